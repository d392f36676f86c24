//! A save's file: making, reading, locking and committing to it.
//!
//! A save is always read from a copy in memory. redb checks and, after a kill, repairs that copy,
//! so reading changes nothing, and works on a read-only file and beside a writer.

use super::contents::SaveContents;
use super::error::{SaveError, SaveFault};
use super::journal::JournaledFile;
use super::locks::Lock;
use super::tables::{self, Changes};
use crate::files::output::{Existing, write_whole};
use redb::backends::{FileBackend, InMemoryBackend};
use redb::{BackendError, CompactionMode, Database, DatabaseError, StorageBackend};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::Arc;

/// How every redb file starts.
const MAGIC: &[u8] = b"redb\x1a\n\xa9\r\n";
/// Covers the header, which every commit changes.
const HEADER_BYTES: u64 = 512;
/// Copies tried of a file that keeps changing.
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
    let written = write_whole(path, Existing::Keep, |file| {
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
    let copy = steady_copy(file)?;
    match builder().set_check_integrity_on_open(true).create_with_backend(copy) {
        Ok(database) => tables::read(&database),
        Err(DatabaseError::UpgradeRequired(_)) => Err(SaveFault::NotASave),
        Err(DatabaseError::Storage(redb::StorageError::Corrupted(what))) => {
            Err(SaveFault::Damaged(what))
        }
        Err(error) => Err(SaveFault::damaged(error)),
    }
}

/// Copies the file between two commits. A commit never overwrites the pages of the one before.
fn steady_copy(file: &Arc<FileBackend>) -> Result<InMemoryBackend, SaveFault> {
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
        // A commit may shorten the file after its last word in the header.
        let was_cut = copy.as_ref().is_err_and(|e| e.kind() == std::io::ErrorKind::UnexpectedEof);
        if !was_cut && header().map_err(SaveFault::from_io)? == before {
            return copy.map_err(SaveFault::from_io);
        }
        pause = pause.or_else(|| Lock::pause_writer(file));
    }
    Err(SaveFault::InUse)
}

/// redb calls such a file corrupt. Each of its two commit slots opens with the file's version.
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
pub(super) struct Store {
    database: Option<Database>,
    file: JournaledFile,
    /// Declared after the database, so that it outlasts it.
    lock: Lock,
    /// Whether enough has changed for packing the file to be worth its time.
    is_loose: bool,
}

impl Store {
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
        // The system lets an administrator write to it, but its owner's wish is plain.
        if file.metadata().map_err(SaveFault::from_io)?.permissions().readonly() {
            return Err(SaveFault::ReadOnly);
        }
        let file = Arc::new(FileBackend::new(file));
        let lock = Lock::write(&file)?;
        let saved = read(&file)?;
        Ok((Self { database: None, file: JournaledFile::new(file), lock, is_loose: false }, saved))
    }

    /// Puts the changes on disk, all or none. It may be called again after a failure.
    pub fn commit(&mut self, changes: &Changes) -> Result<(), SaveFault> {
        self.lock.wait_for_readers();
        let opened = match self.database.take() {
            Some(database) => Ok(database),
            None => builder().create_with_backend(self.file.clone()).map_err(redb::Error::from),
        };
        let committed = opened.and_then(|database| changes.commit(&database).map(|()| database));
        self.database = Some(self.settle(committed)?);
        self.is_loose |= changes.edits.is_some() || changes.source.is_some();
        Ok(())
    }

    /// Packs the file and marks it as closed. Every commit is safe without that, so a failure
    /// here is taken back and is no error.
    pub fn close(mut self) {
        let Some(mut database) = self.database.take() else { return };
        self.lock.wait_for_readers();
        let is_loose = self.is_loose;
        let tidy = move || -> Result<(), redb::Error> {
            if is_loose {
                database.compact(CompactionMode::Maximum)?;
            }
            Ok(database.close()?)
        };
        let _ = self.settle(tidy());
    }

    /// Keeps the writes of a success, and takes back those of a failure.
    fn settle<T>(&self, outcome: Result<T, redb::Error>) -> Result<T, SaveFault> {
        if outcome.is_ok() {
            self.file.keep();
        } else {
            // The first failure is the one to report, and the file is sound either way.
            let _ = self.file.roll_back();
        }
        outcome.map_err(SaveFault::from_store)
    }
}
