//! What the tests of the program share. Use it with `#[path = "../support/mod.rs"] mod support;`.

#![allow(dead_code, reason = "each test binary uses its own part of this")]

pub mod desktop;
pub mod program;
pub mod screenshot;

use std::time::{Duration, Instant};

/// Long, since frames are drawn in software, perhaps beside other tests. It limits only a hang.
const TIME_OUT: Duration = Duration::from_secs(180);

/// Calls `attempt` until it gives something. Returns `None` after the time-out.
pub fn poll<T>(mut attempt: impl FnMut() -> Option<T>) -> Option<T> {
    let start = Instant::now();
    loop {
        let found = attempt();
        if found.is_some() || start.elapsed() > TIME_OUT {
            return found;
        }
        std::thread::sleep(Duration::from_millis(100));
    }
}
