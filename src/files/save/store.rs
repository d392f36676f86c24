//! A save's file: creating, reading and committing to it.
//!
//! A save is always read from a copy in memory. redb checks and, after a kill, repairs that copy,
//! so reading changes nothing, and works on a read-only file and beside a writer.

use super::contents::SaveContents;
use super::error::{SaveError, SaveFault};
use super::file::{Lock, SaveFile};
use super::format::{self, Changes};
use super::journal::JournaledFile;
use crate::files::output::{Existing, write_atomically};
use redb::backends::InMemoryBackend;
use redb::{BackendError, CompactionMode, Database, DatabaseError, StorageBackend};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::Arc;

/// How every redb file starts.
const MAGIC: &[u8] = b"redb\x1a\n\xa9\r\n";
/// Covers the header, which every commit changes.
const HEADER_BYTES: u64 = 512;
/// Where the header has its flags, and the flag that says which commit slot is in force.
const FLAGS_AT: usize = 9;
const PRIMARY_SLOT_FLAG: u8 = 1;
/// Where the header's two commit slots start, and where in each its transaction's id is.
const SLOTS_AT: [usize; 2] = [64, 192];
const TRANSACTION_ID_AT: usize = 104;
/// How many times to try to copy a file that keeps changing.
const COPY_ATTEMPTS: usize = 200;
const COPY_BLOCK_BYTES: u64 = 1 << 20;
const CACHE_BYTES: usize = 16 << 20;

/// Reads a save, and never changes it. It may have a writer, or have been left by a killed one.
pub fn read_save(path: &Path) -> Result<SaveContents, SaveError> {
    let file = File::open(path).and_then(SaveFile::new).map_err(SaveFault::from_io);
    let saved = file.and_then(|file| read(&Arc::new(file))).map(|(saved, _)| saved);
    saved.map_err(|fault| fault.at(path))
}

/// Writes a new save, whole or not at all. It never replaces a file.
pub fn write_save(path: &Path, saved: &SaveContents) -> Result<(), SaveError> {
    create(path, &saved.clone().into()).map_err(|fault| fault.at(path))
}

pub(super) fn create(path: &Path, contents: &Changes) -> Result<(), SaveFault> {
    let fill = |file: File| -> Result<(), redb::Error> {
        let mut database = builder().create_with_backend(SaveFile::new(file)?)?;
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

/// Reads the newest commit that is whole. If the header has the other one in force, this also
/// returns the flags that correct it.
///
/// No checksum covers the flags, and redb trusts them. So one flipped bit would otherwise bring back
/// the commit before the last, and lose edits silently.
fn read(file: &Arc<SaveFile>) -> Result<(SaveContents, Option<u8>), SaveFault> {
    let (copy, header) = consistent_snapshot(file)?;
    let Some(flags) = flags_for_newer_commit(&header) else {
        return Ok((read_copy(copy)?, None));
    };
    copy.write(FLAGS_AT as u64, &[flags]).map_err(SaveFault::from_io)?;
    match read_copy(copy) {
        Ok(saved) => Ok((saved, Some(flags))),
        // Its writer had not finished it, so it was never reported as saved.
        Err(_) => Ok((read_copy(consistent_snapshot(file)?.0)?, None)),
    }
}

/// The header's flags with the other commit slot in force, if that one is newer.
fn flags_for_newer_commit(header: &[u8]) -> Option<u8> {
    let id = |slot: usize| {
        let bytes = header.get(SLOTS_AT[slot] + TRANSACTION_ID_AT..)?.first_chunk()?;
        Some(u64::from_le_bytes(*bytes))
    };
    let flags = *header.get(FLAGS_AT)?;
    let primary = usize::from(flags & PRIMARY_SLOT_FLAG);
    (id(1 - primary)? > id(primary)?).then_some(flags ^ PRIMARY_SLOT_FLAG)
}

fn read_copy(copy: InMemoryBackend) -> Result<SaveContents, SaveFault> {
    match builder().set_check_integrity_on_open(true).create_with_backend(copy) {
        Ok(database) => format::read(&database),
        Err(DatabaseError::UpgradeRequired(_)) => Err(SaveFault::NotASave),
        Err(DatabaseError::Storage(redb::StorageError::Corrupted(what))) => {
            Err(SaveFault::Damaged(what))
        }
        Err(error) => Err(SaveFault::damaged(error)),
    }
}

/// Copies the file between two commits, and returns its header too. A commit never overwrites the
/// pages of the one before.
fn consistent_snapshot(file: &Arc<SaveFile>) -> Result<(InMemoryBackend, Vec<u8>), SaveFault> {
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
        let copy = copy(file).map_err(io::Error::from);
        // A commit may truncate the file after its last write to the header.
        let was_cut = copy.as_ref().is_err_and(|e| e.kind() == ErrorKind::UnexpectedEof);
        if !was_cut && header().map_err(SaveFault::from_io)? == before {
            return Ok((copy.map_err(SaveFault::from_io)?, before));
        }
        pause = pause.or_else(|| Lock::pause_writer(file));
    }
    Err(SaveFault::InUse)
}

/// Whether a later redb wrote the file, which this one would call corrupt. Each of the header's two
/// commit slots starts with the file's version.
fn is_from_a_later_redb(header: &[u8]) -> bool {
    const VERSION: u8 = 3;
    matches!(SLOTS_AT.map(|at| header.get(at)), [Some(a), Some(b)] if a == b && *a > VERSION)
}

fn copy(file: &SaveFile) -> Result<InMemoryBackend, BackendError> {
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
    /// The header's flags as they were read, if the file's own are yet to be corrected.
    corrected_flags: Option<u8>,
    /// Whether enough has changed for compaction to be worth its time.
    needs_compaction: bool,
}

impl LockedSave {
    /// Locks a save, and reads it.
    pub fn open(path: &Path) -> Result<(Self, SaveContents), SaveFault> {
        let file = Arc::new(SaveFile::open_to_write(path)?);
        let lock = Lock::write(&file)?;
        let (saved, corrected_flags) = read(&file)?;
        let file = JournaledFile::new(file);
        Ok((Self { database: None, file, lock, corrected_flags, needs_compaction: false }, saved))
    }

    /// Puts the changes on disk, all or none. It may be called again after a failure.
    pub fn commit(&mut self, changes: &Changes) -> Result<(), SaveFault> {
        if self.file.is_deleted() {
            return Err(SaveFault::Io("the save was deleted or replaced while it was open".into()));
        }
        self.lock.wait_for_readers();
        let opened = self.database.take().map_or_else(|| self.open_database(), Ok);
        let committed = opened.and_then(|database| changes.commit(&database).map(|()| database));
        self.database = Some(self.keep_or_roll_back(committed)?);
        self.corrected_flags = None;
        self.needs_compaction |= changes.edits.is_some() || changes.source.is_some();
        Ok(())
    }

    /// Opens the database at the commit that was read.
    fn open_database(&self) -> Result<Database, redb::Error> {
        if let Some(flags) = self.corrected_flags {
            let correct = || {
                // A commit's pages must be on disk before it is in force.
                self.file.sync_data()?;
                self.file.write(FLAGS_AT as u64, &[flags])?;
                self.file.sync_data()
            };
            correct().map_err(io::Error::from)?;
        }
        Ok(builder().create_with_backend(self.file.clone())?)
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
