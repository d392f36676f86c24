//! A save's file: creating, reading, locking and committing to it.
//!
//! A save is always read from a copy in memory. redb checks and, after a kill, repairs that copy,
//! so reading changes nothing, and works on a read-only file and beside a writer.

use super::contents::SaveContents;
use super::error::{SaveError, SaveFault};
use super::format::{self, Changes};
use super::journal::JournaledFile;
use crate::files::output::{Existing, write_atomically};
use redb::backends::{FileBackend, InMemoryBackend};
use redb::{BackendError, CompactionMode, Database, DatabaseError, StorageBackend};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::ops::Bound;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How every redb file starts.
const MAGIC: &[u8] = b"redb\x1a\n\xa9\r\n";
/// Covers the header, which every commit changes.
const HEADER_BYTES: u64 = 512;
/// How many times to try to copy a file that keeps changing.
const COPY_ATTEMPTS: usize = 200;
const COPY_BLOCK_BYTES: u64 = 1 << 20;
const CACHE_BYTES: usize = 16 << 20;

/// Reads a save, and never changes it. It may have a writer, or have been left by a killed one.
pub fn read_save(path: &Path) -> Result<SaveContents, SaveError> {
    let file = File::open(path).map_err(SaveFault::from_io);
    file.and_then(|file| read(&Arc::new(FileBackend::new(file)))).map_err(|fault| fault.at(path))
}

/// Writes a new save, whole or not at all. It never replaces a file.
pub fn write_save(path: &Path, saved: &SaveContents) -> Result<(), SaveError> {
    create(path, &saved.clone().into()).map_err(|fault| fault.at(path))
}

pub(super) fn create(path: &Path, contents: &Changes) -> Result<(), SaveFault> {
    let fill = |file: File| -> Result<(), redb::Error> {
        let mut database = builder().create_with_backend(FileBackend::new(file))?;
        contents.commit(&database)?;
        database.compact(CompactionMode::Maximum)?;
        Ok(database.close()?)
    };
    let written = write_atomically(path, Existing::Keep, |file| {
        fill(file.get_ref().try_clone()?).map_err(|error| match error {
            redb::Error::Io(error) => error,
            other => io::Error::other(other.to_string()),
        })
    });
    written.map_err(SaveFault::from_io)
}

fn builder() -> redb::Builder {
    let mut builder = Database::builder();
    builder.set_cache_size(CACHE_BYTES);
    builder
}

fn read(file: &Arc<FileBackend>) -> Result<SaveContents, SaveFault> {
    let copy = consistent_snapshot(file)?;
    match builder().set_check_integrity_on_open(true).create_with_backend(copy) {
        Ok(database) => format::read(&database),
        Err(DatabaseError::UpgradeRequired(_)) => Err(SaveFault::NotASave),
        Err(DatabaseError::Storage(redb::StorageError::Corrupted(what))) => {
            Err(SaveFault::Damaged(what))
        }
        Err(error) => Err(SaveFault::damaged(error)),
    }
}

/// Copies the file between two commits. A commit never overwrites the pages of the one before.
fn consistent_snapshot(file: &Arc<FileBackend>) -> Result<InMemoryBackend, SaveFault> {
    let header = || {
        let mut header = vec![0; file.len()?.min(HEADER_BYTES) as usize];
        file.read(0, &mut header).map(|()| header)
    };
    let mut pause = None;
    for _ in 0..COPY_ATTEMPTS {
        let before = header().map_err(SaveFault::from_io)?;
        if MAGIC.starts_with(&before) {
            return Err(SaveFault::damaged(format!("it has only {} bytes", before.len())));
        } else if !before.starts_with(MAGIC) {
            return Err(SaveFault::NotASave);
        } else if is_from_a_later_redb(&before) {
            return Err(SaveFault::Newer { format: None });
        }
        let copy = copy(file).map_err(std::io::Error::from);
        // A commit may truncate the file after its last write to the header.
        let was_cut = copy.as_ref().is_err_and(|e| e.kind() == std::io::ErrorKind::UnexpectedEof);
        if !was_cut && header().map_err(SaveFault::from_io)? == before {
            return copy.map_err(SaveFault::from_io);
        }
        pause = pause.or_else(|| Lock::pause_writer(file));
    }
    Err(SaveFault::InUse)
}

/// Whether a later redb wrote the file, which this one would call corrupt. Each of the header's two
/// commit slots starts with the file's version.
fn is_from_a_later_redb(header: &[u8]) -> bool {
    const VERSION: u8 = 3;
    matches!([64, 192].map(|at| header.get(at)), [Some(a), Some(b)] if a == b && *a > VERSION)
}

fn copy(file: &FileBackend) -> Result<InMemoryBackend, BackendError> {
    let (copy, length) = (InMemoryBackend::new(), file.len()?);
    copy.set_len(length)?;
    let mut block = Vec::new();
    for offset in (0..length).step_by(COPY_BLOCK_BYTES as usize) {
        block.resize((length - offset).min(COPY_BLOCK_BYTES) as usize, 0);
        file.read(offset, &mut block)?;
        copy.write(offset, &block)?;
    }
    Ok(copy)
}

/// A save that this process alone may write. Nothing is written until the first commit.
pub(super) struct LockedSave {
    database: Option<Database>,
    file: JournaledFile,
    /// Declared after the database, so that it outlasts it.
    lock: Lock,
    /// Whether enough has changed for compaction to be worth its time.
    needs_compaction: bool,
}

impl LockedSave {
    /// Locks a save, and reads it.
    pub fn open(path: &Path) -> Result<(Self, SaveContents), SaveFault> {
        let file =
            File::options().read(true).write(true).open(path).map_err(|error| {
                match error.kind() {
                    ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
                        SaveFault::ReadOnly
                    }
                    _ => SaveFault::from_io(error),
                }
            })?;
        // The system lets an administrator write to a read-only file, so check the permission too.
        if file.metadata().map_err(SaveFault::from_io)?.permissions().readonly() {
            return Err(SaveFault::ReadOnly);
        }
        let file = Arc::new(FileBackend::new(file));
        let lock = Lock::write(&file)?;
        let saved = read(&file)?;
        Ok((
            Self { database: None, file: JournaledFile::new(file), lock, needs_compaction: false },
            saved,
        ))
    }

    /// Puts the changes on disk, all or none. It may be called again after a failure.
    pub fn commit(&mut self, changes: &Changes) -> Result<(), SaveFault> {
        self.lock.wait_for_readers();
        let opened = match self.database.take() {
            Some(database) => Ok(database),
            None => builder().create_with_backend(self.file.clone()).map_err(redb::Error::from),
        };
        let committed = opened.and_then(|database| changes.commit(&database).map(|()| database));
        self.database = Some(self.keep_or_roll_back(committed)?);
        self.needs_compaction |= changes.edits.is_some() || changes.source.is_some();
        Ok(())
    }

    /// Compacts the file and marks it as closed. Every commit is durable without that, so a failure
    /// here is rolled back and is not reported.
    pub fn close(mut self) {
        let Some(mut database) = self.database.take() else { return };
        self.lock.wait_for_readers();
        let needs_compaction = self.needs_compaction;
        let compact_and_close = move || -> Result<(), redb::Error> {
            if needs_compaction {
                database.compact(CompactionMode::Maximum)?;
            }
            Ok(database.close()?)
        };
        let _ = self.keep_or_roll_back(compact_and_close());
    }

    /// Keeps the writes of a success, and rolls back those of a failure.
    fn keep_or_roll_back<T>(&self, outcome: Result<T, redb::Error>) -> Result<T, SaveFault> {
        if outcome.is_ok() {
            self.file.keep();
        } else {
            // The first failure is the one to report, and the file is sound either way.
            let _ = self.file.roll_back();
        }
        outcome.map_err(SaveFault::from_store)
    }
}

/// Held by the one writer for as long as it has the save open.
const WRITER_BYTE: Bound<u64> = Bound::Included((1 << 62) + 1023);
/// Shared by readers that have asked the writer to pause.
const PAUSE_BYTE: Bound<u64> = Bound::Included((1 << 62) + 1022);

/// The longest that readers hold up a commit, so that a stopped one cannot keep edits off the disk.
const LONGEST_PAUSE: Duration = Duration::from_millis(700);
const PAUSE_POLL: Duration = Duration::from_millis(2);

/// A lock on one byte of a save, which coordinates its writer and its readers where the file system
/// has locks.
///
/// The locked bytes lie far past the end of the file, since Windows stops others from reading what
/// is locked. They are in the range that redb leaves to its backends.
struct Lock {
    file: Arc<FileBackend>,
    byte: Bound<u64>,
}

impl Lock {
    /// Keeps other writers out.
    fn write(file: &Arc<FileBackend>) -> Result<Self, SaveFault> {
        match file.try_lock_range(WRITER_BYTE, WRITER_BYTE) {
            Ok(true) | Err(BackendError::Unsupported) => {
                Ok(Self { file: Arc::clone(file), byte: WRITER_BYTE })
            }
            Ok(false) => Err(SaveFault::InUse),
            Err(error) => Err(SaveFault::from_io(error)),
        }
    }

    /// Asks the writer to start no commit, so that a large file can be copied between two.
    fn pause_writer(file: &Arc<FileBackend>) -> Option<Self> {
        let is_held = file.try_lock_shared_range(PAUSE_BYTE, PAUSE_BYTE).unwrap_or(false);
        is_held.then(|| Self { file: Arc::clone(file), byte: PAUSE_BYTE })
    }

    /// Waits a while for the readers that have asked for a pause.
    fn wait_for_readers(&self) {
        let start = Instant::now();
        while self.file.query_lock_range(PAUSE_BYTE, PAUSE_BYTE).unwrap_or(false)
            && start.elapsed() < LONGEST_PAUSE
        {
            std::thread::sleep(PAUSE_POLL);
        }
    }
}

impl Drop for Lock {
    /// Unlocks explicitly, since a child process that is just starting shares the file and its
    /// lock.
    fn drop(&mut self) {
        let _ = self.file.unlock_range(self.byte, self.byte);
    }
}
