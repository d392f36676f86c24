//! Saves in memory, for a host with no disk or thread. Their bytes are those of a `.farfield` file.

use super::contents::SaveContents;
use super::database::{self, Committer};
use super::error::SaveFault;
use super::format::{Changes, Written, is_storable};
use super::memory_file::MemoryFile;
use crate::edit::Editor;
use crate::world::{Start, WorldSource};

impl SaveContents {
    /// The bytes of a `.farfield` file that holds these contents. It needs no disk and no thread.
    ///
    /// # Errors
    /// If the contents cannot be stored in a save.
    pub fn to_bytes(&self) -> Result<Vec<u8>, SaveFault> {
        let file = MemoryFile::default();
        database::create(file.clone(), &self.clone().into()).map_err(SaveFault::from_store)?;
        Ok(file.to_vec())
    }

    /// Reads the bytes of a `.farfield` file.
    ///
    /// # Errors
    /// If they are no save, a damaged one, or one from a later version.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, SaveFault> {
        MemorySave::read(&MemoryFile::restored(bytes.to_vec()))
    }
}

/// The writer of a save in a [`MemoryFile`], as [`Save`](super::Save) is of one on disk. Each change
/// is committed before its method returns. One that fails is tried again with the next.
///
/// Not part of the promised API.
pub struct MemorySave {
    committer: Committer<MemoryFile>,
    written: Written,
    pending: Changes,
    fault: Option<SaveFault>,
}

impl MemorySave {
    /// Reads a save, and never changes it.
    pub fn read(file: &MemoryFile) -> Result<SaveContents, SaveFault> {
        database::read(file, &mut || ()).map(|(saved, _)| saved)
    }

    /// Opens a save, and returns its contents too. The caller keeps other writers out.
    pub fn open(file: MemoryFile) -> Result<(Self, SaveContents), SaveFault> {
        let (saved, corrected_flags) = database::read(&file, &mut || ())?;
        let (committer, written) = (Committer::new(file, corrected_flags), Written::new(&saved));
        Ok((Self { committer, written, pending: Changes::default(), fault: None }, saved))
    }

    /// Makes the save's edits those of `editor`, writing only what differs.
    pub fn follow(&mut self, editor: &Editor) {
        if let Some((kept, added)) = self.written.edits.follow(editor) {
            self.pending.set_edits(kept, added);
            self.commit();
        }
    }

    /// Replaces the world under the edits.
    pub fn set_source(&mut self, source: WorldSource) {
        let has_new_heightmaps = self.written.follow_heightmaps(&source);
        self.pending.set_source(source, has_new_heightmaps);
        self.commit();
    }

    /// Sets the water level. `None` restores the world's own.
    pub fn set_water_level(&mut self, level: Option<f64>) {
        self.pending.water_level = Some(level);
        self.commit();
    }

    /// Sets where the player is, unless that is not finite.
    pub fn set_place(&mut self, place: Start) {
        if is_storable(&place) {
            self.pending.place = Some(place);
            self.commit();
        }
    }

    fn commit(&mut self) {
        self.fault = self.committer.commit(&self.pending).err().map(SaveFault::from_store);
        if self.fault.is_none() {
            self.pending = Changes::default();
        }
    }

    /// Why the last commit failed. Only a lack of memory can cause that.
    pub fn failure(&self) -> Option<&SaveFault> {
        self.fault.as_ref()
    }

    /// Tries once more what has failed, and compacts the file.
    pub fn close(&mut self) -> Result<(), SaveFault> {
        if self.fault.is_some() {
            self.commit();
        }
        // The commits hold without it.
        let _ = self.committer.close();
        self.fault.clone().map_or(Ok(()), Err)
    }
}

impl std::fmt::Debug for MemorySave {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("MemorySave").finish_non_exhaustive()
    }
}
