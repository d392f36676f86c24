//! Ctrl-C: no partial file is left, and an open window closes its save first.

use crate::files::remove_unfinished;
use std::sync::atomic::{AtomicBool, Ordering};

/// What shells report for a process ended by Ctrl-C.
const EXIT_CODE: i32 = 130;

static IS_DEFERRED: AtomicBool = AtomicBool::new(false);
static WAS_ASKED: AtomicBool = AtomicBool::new(false);

pub(super) fn install() {
    // If it fails, Ctrl-C keeps its default, and still no output file is ever seen half written.
    let _ = ctrlc::set_handler(|| {
        let is_first = !WAS_ASKED.swap(true, Ordering::SeqCst);
        if !(is_first && IS_DEFERRED.load(Ordering::SeqCst)) {
            exit();
        }
    });
}

fn exit() {
    remove_unfinished(|| std::process::exit(EXIT_CODE));
}

/// Runs `work`, which polls [`was_asked`] and winds down. A second Ctrl-C does not wait for it.
pub(super) fn defer<T>(work: impl FnOnce() -> T) -> T {
    IS_DEFERRED.store(true, Ordering::SeqCst);
    let outcome = work();
    IS_DEFERRED.store(false, Ordering::SeqCst);
    if was_asked() {
        exit();
    }
    outcome
}

pub(super) fn was_asked() -> bool {
    WAS_ASKED.load(Ordering::SeqCst)
}
