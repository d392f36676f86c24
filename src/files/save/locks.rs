//! How a save's writer and its readers keep out of each other's way, where the file system has locks.
//!
//! The locked bytes lie far past the end, since Windows stops others from reading what is locked,
//! in the range that redb leaves to its backends.

use super::error::SaveFault;
use redb::backends::FileBackend;
use redb::{BackendError, StorageBackend};
use std::ops::Bound;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Held by the one writer for as long as it has the save open.
const WRITER_BYTE: Bound<u64> = Bound::Included((1 << 62) + 1023);
/// Shared by readers that have asked the writer to pause.
const PAUSE_BYTE: Bound<u64> = Bound::Included((1 << 62) + 1022);

/// The longest that readers hold up a commit, so that a stopped one cannot keep edits off the disk.
const LONGEST_PAUSE: Duration = Duration::from_millis(700);
const PAUSE_POLL: Duration = Duration::from_millis(2);

pub(super) struct Lock {
    file: Arc<FileBackend>,
    byte: Bound<u64>,
}

impl Lock {
    /// Keeps other writers out.
    pub fn write(file: &Arc<FileBackend>) -> Result<Self, SaveFault> {
        match file.try_lock_range(WRITER_BYTE, WRITER_BYTE) {
            Ok(true) | Err(BackendError::Unsupported) => {
                Ok(Self { file: Arc::clone(file), byte: WRITER_BYTE })
            }
            Ok(false) => Err(SaveFault::InUse),
            Err(error) => Err(SaveFault::from_io(error)),
        }
    }

    /// Asks the writer to start no commit, so that a large file can be copied between two.
    pub fn pause_writer(file: &Arc<FileBackend>) -> Option<Self> {
        let is_held = file.try_lock_shared_range(PAUSE_BYTE, PAUSE_BYTE).unwrap_or(false);
        is_held.then(|| Self { file: Arc::clone(file), byte: PAUSE_BYTE })
    }

    /// Waits a while for the readers that have asked for a pause.
    pub fn wait_for_readers(&self) {
        let start = Instant::now();
        while self.file.query_lock_range(PAUSE_BYTE, PAUSE_BYTE).unwrap_or(false)
            && start.elapsed() < LONGEST_PAUSE
        {
            std::thread::sleep(PAUSE_POLL);
        }
    }
}

impl Drop for Lock {
    /// Closing the file is not enough: a child process that is just starting shares its lock.
    fn drop(&mut self) {
        let _ = self.file.unlock_range(self.byte, self.byte);
    }
}
