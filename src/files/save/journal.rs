//! A storage backend with an undo journal, so that its writes can be rolled back.
//!
//! redb survives a failed write, but leaves what it had written so far. Rolling that back as well
//! frees the space, and leaves the file exactly as it was after its last commit.

use super::file::SaveFile;
use redb::{BackendError, StorageBackend};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Clones share the file and the journal.
#[derive(Clone, Debug)]
pub(super) struct JournaledFile {
    file: Arc<SaveFile>,
    journal: Arc<Mutex<Vec<Undo>>>,
}

#[derive(Debug)]
enum Undo {
    Write { offset: u64, bytes: Vec<u8> },
    SetLength(u64),
    Sync,
}

impl JournaledFile {
    pub fn new(file: Arc<SaveFile>) -> Self {
        Self { file, journal: Arc::default() }
    }

    pub fn is_deleted(&self) -> bool {
        self.file.is_deleted()
    }

    fn journal(&self) -> MutexGuard<'_, Vec<Undo>> {
        self.journal.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn bytes(&self, offset: u64, length: u64) -> Result<Vec<u8>, BackendError> {
        let mut bytes = vec![0; length as usize];
        self.file.read(offset, &mut bytes)?;
        Ok(bytes)
    }

    /// Journals the file's length, and its bytes from `offset` to `end` or to the end of the file.
    fn record_undo(&self, offset: u64, end: u64) -> Result<(), BackendError> {
        let length = self.file.len()?;
        let bytes = self.bytes(offset, end.min(length).saturating_sub(offset))?;
        self.journal().extend([Undo::Write { offset, bytes }, Undo::SetLength(length)]);
        Ok(())
    }

    /// Makes the writes so far final.
    pub fn keep(&self) {
        self.journal().clear();
    }

    /// Rolls back every write since [`keep`](Self::keep). The file passes backwards through states
    /// that it has been in, so it stays valid even if this fails or is killed.
    pub fn roll_back(&self) -> Result<(), BackendError> {
        let journal = std::mem::take(&mut *self.journal());
        for undo in journal.into_iter().rev() {
            match undo {
                Undo::Write { offset, bytes } => {
                    // A write that failed at first may fail again. That is harmless if the bytes
                    // are already right.
                    if let Err(error) = self.file.write(offset, &bytes)
                        && self.bytes(offset, bytes.len() as u64)? != bytes
                    {
                        return Err(error);
                    }
                }
                Undo::SetLength(length) if length == self.file.len()? => {}
                Undo::SetLength(length) => self.file.set_len(length)?,
                Undo::Sync => self.file.sync_data()?,
            }
        }
        self.file.sync_data()
    }
}

impl StorageBackend for JournaledFile {
    fn len(&self) -> Result<u64, BackendError> {
        self.file.len()
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        self.file.read(offset, out)
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        self.record_undo(length, u64::MAX)?;
        self.file.set_len(length)
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        self.journal().push(Undo::Sync);
        self.file.sync_data()
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        self.record_undo(offset, offset + data.len() as u64)?;
        self.file.write(offset, data)
    }
}
