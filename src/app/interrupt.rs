//! Ctrl-C, and other requests to stop: no partial file is left, and a window closes its save first.

use super::failure::Failure;
use crate::files::remove_temporary_files;
use std::sync::atomic::{AtomicBool, Ordering};

/// What shells report for a process ended by Ctrl-C.
pub(super) const EXIT_CODE: i32 = 130;

static IS_DEFERRED: AtomicBool = AtomicBool::new(false);
static WAS_ASKED: AtomicBool = AtomicBool::new(false);

pub(super) fn install() {
    #[cfg(unix)]
    let is_under_nohup = ignore(libc::SIGHUP);
    // If it fails, Ctrl-C keeps its default, and still no output file is ever seen half written.
    let _ = ctrlc::set_handler(|| {
        let is_first = !WAS_ASKED.swap(true, Ordering::SeqCst);
        if !(is_first && IS_DEFERRED.load(Ordering::SeqCst)) {
            exit(EXIT_CODE);
        }
    });
    #[cfg(unix)]
    {
        if is_under_nohup {
            ignore(libc::SIGHUP);
        }
        // A write past `ulimit -f` then fails with an error that we can report and undo.
        ignore(libc::SIGXFSZ);
    }
}

/// Returns whether the signal was ignored already.
#[cfg(unix)]
fn ignore(signal: libc::c_int) -> bool {
    // SAFETY: ignoring a signal installs no handler, so no code runs in a signal's context.
    unsafe { libc::signal(signal, libc::SIG_IGN) == libc::SIG_IGN }
}

/// Ends the process, and leaves no partial file.
pub(super) fn exit(code: i32) {
    remove_temporary_files(|| std::process::exit(code));
}

/// Runs `work`, which polls [`was_asked`] and winds down. A second Ctrl-C does not wait for it.
/// A failure in winding down is returned, so that the user hears of it.
pub(super) fn defer(work: impl FnOnce() -> Result<(), Failure>) -> Result<(), Failure> {
    IS_DEFERRED.store(true, Ordering::SeqCst);
    let outcome = work();
    IS_DEFERRED.store(false, Ordering::SeqCst);
    if was_asked() && outcome.is_ok() {
        exit(EXIT_CODE);
    }
    outcome
}

pub(super) fn was_asked() -> bool {
    WAS_ASKED.load(Ordering::SeqCst)
}
