//! The window's title, which carries the frame rate and the player's place.

use super::tool::{Stage, Tool};
use std::time::{Duration, Instant};
use winit::window::Window;

const PERIOD: Duration = Duration::from_millis(500);
const MAX_NAME_CHARS: usize = 80;

pub(super) struct Title {
    frames: u64,
    /// The count of frames when the title was last set, and when that was.
    frames_then: u64,
    since: Instant,
}

impl Title {
    pub fn new() -> Self {
        Self { frames: 0, frames_then: 0, since: Instant::now() }
    }

    pub fn count_frame(&mut self, window: &Window, stage: &mut Stage, tools: &[&mut dyn Tool]) {
        self.frames += 1;
        let elapsed = self.since.elapsed();
        if elapsed < PERIOD {
            return;
        }
        stage.fps = (self.frames - self.frames_then) as f64 / elapsed.as_secs_f64();
        (self.frames_then, self.since) = (self.frames, Instant::now());

        let session = &stage.session;
        let (eye, [yaw, pitch]) = (session.player.eye(), session.player.look());
        let mut parts = vec![
            format!(
                "Farfield: {}",
                session.world().name().chars().take(MAX_NAME_CHARS).collect::<String>()
            ),
            format!("{:.0} fps", stage.fps),
            format!("at {:.2}, {:.2}, {:.2}", eye.x, eye.y, eye.z),
            format!("look {yaw:.0}, {pitch:.0}"),
            format!("frame {}", self.frames),
            format!("meshed {}", session.streamer.stats().meshed),
        ];
        parts.extend(tools.iter().filter_map(|tool| tool.status()));
        // A world's name is the user's text, and X11 cannot take a NUL.
        window.set_title(&parts.join(" | ").replace(char::is_control, " "));
    }
}
