//! A save's open file, and the locks that coordinate its writer and its readers.
//!
//! The locked bytes lie far past the end of the file, since Windows stops others from reading what
//! is locked. Where the file system has no locks, nothing keeps a second writer out.

use super::error::SaveFault;
use crate::files::system;
use redb::backends::FileBackend;
use redb::{BackendError, StorageBackend};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::ops::Bound::Included;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A storage backend through which redb takes no locks: [`Lock`] holds them instead, even while
/// the database is closed.
#[derive(Debug)]
pub(super) struct SaveFile {
    backend: FileBackend,
    /// The same file, for the calls that the backend does not offer.
    handle: File,
    /// Whether it was in a folder when it was opened. Some file systems count no links at all.
    had_name: bool,
}

impl SaveFile {
    pub fn new(file: File) -> io::Result<Self> {
        let handle = file.try_clone()?;
        Ok(Self { backend: FileBackend::new(file), had_name: has_name(&handle), handle })
    }

    pub fn open_to_write(path: &Path) -> Result<Self, SaveFault> {
        let mut options = File::options();
        // FILE_SHARE_READ and FILE_SHARE_WRITE alone, so that it cannot be deleted while it is open.
        #[cfg(windows)]
        std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, 1 | 2);
        let file =
            options.read(true).write(true).open(path).map_err(|error| match error.kind() {
                ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => SaveFault::ReadOnly,
                _ => SaveFault::from_io(error),
            })?;
        // The system lets an administrator write to a read-only file, so check the permission too.
        if file.metadata().map_err(SaveFault::from_io)?.permissions().readonly() {
            return Err(SaveFault::ReadOnly);
        }
        Self::new(file).map_err(SaveFault::from_io)
    }

    /// Whether the file has been deleted or replaced. Writes would still succeed, and be lost.
    pub fn is_deleted(&self) -> bool {
        self.had_name && !has_name(&self.handle)
    }
}

#[cfg(unix)]
fn has_name(file: &File) -> bool {
    use std::os::unix::fs::MetadataExt;
    !file.metadata().is_ok_and(|metadata| metadata.nlink() == 0)
}

#[cfg(not(unix))]
fn has_name(_: &File) -> bool {
    true
}

impl StorageBackend for SaveFile {
    fn len(&self) -> Result<u64, BackendError> {
        self.backend.len()
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        self.backend.read(offset, out)
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        self.backend.set_len(length)
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        Ok(system::sync(&self.handle)?)
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        self.backend.write(offset, data)
    }
}

/// The bytes that make up a lock. Every system takes the first, so that programs on different
/// systems exclude each other on a shared disk. The first release knows only the second, which
/// redb keeps for itself on Windows.
const fn lock_bytes(portable: u64, original: u64) -> [Option<u64>; 2] {
    [Some(portable), if cfg!(windows) { None } else { Some(original) }]
}

/// Held by the one writer for as long as it has the save open.
const WRITER_BYTES: [Option<u64>; 2] = lock_bytes((1 << 62) - 1, (1 << 62) + 1023);
/// Shared by readers that have asked the writer to pause.
const PAUSE_BYTES: [Option<u64>; 2] = lock_bytes((1 << 62) - 2, (1 << 62) + 1022);

/// The longest that readers hold up a commit, so that a stopped one cannot keep edits off the disk.
const LONGEST_PAUSE: Duration = Duration::from_millis(700);
const PAUSE_POLL: Duration = Duration::from_millis(2);

/// A byte-range lock on a save, until it is dropped.
pub(super) struct Lock {
    file: Arc<SaveFile>,
    held: Vec<u64>,
}

impl Lock {
    /// Keeps other writers out.
    pub fn write(file: &Arc<SaveFile>) -> Result<Self, SaveFault> {
        let mut lock = Self { file: Arc::clone(file), held: Vec::new() };
        for byte in WRITER_BYTES.into_iter().flatten() {
            match file.backend.try_lock_range(Included(byte), Included(byte)) {
                Ok(true) => lock.held.push(byte),
                Ok(false) => return Err(SaveFault::InUse),
                Err(BackendError::Unsupported) => {}
                Err(error) => return Err(SaveFault::from_io(error)),
            }
        }
        Ok(lock)
    }

    /// Asks the writer to start no commit, so that a large file can be copied between two.
    pub fn pause_writer(file: &Arc<SaveFile>) -> Option<Self> {
        let take = |&byte: &u64| {
            file.backend.try_lock_shared_range(Included(byte), Included(byte)).unwrap_or(false)
        };
        let held: Vec<_> = PAUSE_BYTES.into_iter().flatten().filter(take).collect();
        (!held.is_empty()).then(|| Self { file: Arc::clone(file), held })
    }

    /// Waits a while for the readers that have asked for a pause.
    pub fn wait_for_readers(&self) {
        let is_held = |byte| {
            self.file.backend.query_lock_range(Included(byte), Included(byte)).unwrap_or(false)
        };
        let start = Instant::now();
        while PAUSE_BYTES.into_iter().flatten().any(is_held) && start.elapsed() < LONGEST_PAUSE {
            std::thread::sleep(PAUSE_POLL);
        }
    }
}

impl Drop for Lock {
    /// Unlocks explicitly, since a child process that is just starting shares the file and its
    /// lock.
    fn drop(&mut self) {
        for &byte in &self.held {
            let _ = self.file.backend.unlock_range(Included(byte), Included(byte));
        }
    }
}
