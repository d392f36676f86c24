//! Writes to a save from a thread of its own.
//!
//! Guarantees: changes reach the disk in order, as soon as it takes them; those that arrive during
//! one commit share the next. After a failure they are held, and tried again until they fit.

use super::contents::SaveContents;
use super::error::{SaveError, SaveFault};
use super::records::is_storable;
use super::store::{self, Store, write_save};
use super::tables::Changes;
use crate::edit::{Edit, Editor};
use crate::world::{Start, WorldSource};
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded, unbounded};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

const RETRY_AFTER: Duration = Duration::from_millis(500);

enum Request {
    Change(Box<dyn FnOnce(&mut Changes) + Send>),
    /// Asks to be told the outcome, once all before it has been tried.
    Flush(Sender<Result<(), SaveFault>>),
}

/// The one writer of a save. Only [`flush`](Self::flush) and closing wait for the disk.
///
/// Dropping it closes the save too, but cannot report a failure.
pub struct Save {
    path: PathBuf,
    /// The edits that the file will hold once the thread has caught up.
    edits: Vec<Edit>,
    /// What the editor followed last calls them, so that they need not all be compared again.
    serials: Vec<u64>,
    /// Gone once it is closing.
    requests: Option<Sender<Request>>,
    fault: Arc<Mutex<Option<SaveFault>>>,
    thread: Option<JoinHandle<()>>,
}

impl Save {
    /// Starts a save of a world. It never replaces a file.
    pub fn create(path: &Path, source: &WorldSource) -> Result<Self, SaveError> {
        write_save(path, &SaveContents::new(source.clone()))?;
        Self::open(path).map(|(save, _)| save)
    }

    /// Becomes a save's writer, and gives what it holds.
    pub fn open(path: &Path) -> Result<(Self, SaveContents), SaveError> {
        let (store, saved) = Store::open(path).map_err(|fault| fault.at(path))?;
        let save = Self::spawn(path, saved.edits.clone(), Some(store), None)?;
        Ok((save, saved))
    }

    /// Starts a save, and any folders that it needs, without waiting for the disk.
    /// A failure shows in [`failure`](Self::failure).
    pub fn create_in_background(path: &Path, saved: SaveContents) -> Result<Self, SaveError> {
        Self::spawn(path, saved.edits.clone(), None, Some(saved.into()))
    }

    fn spawn(
        path: &Path,
        edits: Vec<Edit>,
        store: Option<Store>,
        pending: Option<Changes>,
    ) -> Result<Self, SaveError> {
        let (requests, inbox) = unbounded();
        let fault = Arc::default();
        let is_made = store.is_some();
        let scribe =
            Scribe { path: path.to_owned(), is_made, store, pending, fault: Arc::clone(&fault) };
        let thread = thread::Builder::new().name("save".into()).spawn(move || scribe.run(&inbox));
        let thread = Some(thread.map_err(|error| SaveFault::from_io(error).at(path))?);
        Ok(Self {
            path: path.to_owned(),
            edits,
            serials: Vec::new(),
            requests: Some(requests),
            fault,
            thread,
        })
    }

    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    fn send(&self, request: Request) {
        // If the thread is gone, the next flush says so.
        let _ = self.requests.as_ref().map(|requests| requests.send(request));
    }

    fn change(&self, change: impl FnOnce(&mut Changes) + Send + 'static) {
        self.send(Request::Change(Box::new(change)));
    }

    /// Makes the save's edits those of `editor`, writing only what differs.
    pub fn follow(&mut self, editor: &Editor) {
        let (edits, serials) = (editor.edits(), editor.serials());
        let same_serial = self.serials.iter().zip(serials).rposition(|(old, new)| old == new);
        let known = same_serial.map_or(0, |last| last + 1);
        self.serials.splice(known.., serials[known..].iter().copied());
        let pairs = self.edits[known..].iter().zip(&edits[known..]);
        let kept = known + pairs.take_while(|(old, new)| old == new).count();
        if kept < self.edits.len().max(edits.len()) {
            let added = edits[kept..].to_vec();
            self.edits.splice(kept.., added.iter().copied());
            self.change(move |changes| changes.set_edits(kept, added));
        }
    }

    /// Sets the water level. `None`, or a level that is not finite, restores the world's own.
    pub fn set_water_level(&mut self, level: Option<f64>) {
        self.change(move |changes| changes.water_level = Some(level));
    }

    /// Sets where the player is, unless that is not finite.
    pub fn set_place(&mut self, place: Start) {
        if is_storable(&place) {
            self.change(move |changes| changes.place = Some(place));
        }
    }

    /// Why changes are not reaching the disk, while that is so.
    pub fn failure(&self) -> Option<SaveError> {
        let fault = self.fault.lock().unwrap_or_else(PoisonError::into_inner).clone();
        fault.map(|fault| fault.at(&self.path))
    }

    /// Waits until every change so far is safe on disk.
    pub fn flush(&self) -> Result<(), SaveError> {
        let (reply, outcome) = bounded(1);
        self.send(Request::Flush(reply));
        let stopped = |_| Err(SaveFault::Io("the thread that writes the save has stopped".into()));
        outcome.recv().unwrap_or_else(stopped).map_err(|fault| fault.at(&self.path))
    }

    /// Writes what is left, packs the file and lets other writers have it.
    pub fn close(self) -> Result<(), SaveError> {
        self.flush()
    }
}

impl Drop for Save {
    fn drop(&mut self) {
        self.requests = None;
        // A panic there has been printed already.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

/// The thread's side.
struct Scribe {
    path: PathBuf,
    is_made: bool,
    store: Option<Store>,
    pending: Option<Changes>,
    fault: Arc<Mutex<Option<SaveFault>>>,
}

impl Scribe {
    fn run(mut self, inbox: &Receiver<Request>) {
        let mut waiting: Vec<Sender<_>> = Vec::new();
        loop {
            let outcome = self.write();
            *self.fault.lock().unwrap_or_else(PoisonError::into_inner) = outcome.clone().err();
            for reply in waiting.drain(..) {
                let _ = reply.send(outcome.clone());
            }
            let first = match outcome {
                Ok(()) => inbox.recv().map_err(RecvTimeoutError::from),
                Err(_) => inbox.recv_timeout(RETRY_AFTER),
            };
            if matches!(first, Err(RecvTimeoutError::Disconnected)) {
                break;
            }
            // Only those already here, so that a steady stream cannot put the commit off.
            for request in first.into_iter().chain(inbox.try_iter().take(inbox.len())) {
                match request {
                    Request::Change(change) => change(self.pending.get_or_insert_default()),
                    Request::Flush(reply) => waiting.push(reply),
                }
            }
        }
        if let Some(store) = self.store {
            store.close();
        }
    }

    fn write(&mut self) -> Result<(), SaveFault> {
        if let Some(contents) = self.pending.as_ref().filter(|_| !self.is_made) {
            let folder = self.path.parent().map_or(Ok(()), std::fs::create_dir_all);
            folder.map_err(|error| SaveFault::Io(error.to_string()))?;
            store::create(&self.path, contents)?;
            (self.is_made, self.pending) = (true, None);
        }
        let store = match &mut self.store {
            Some(store) => store,
            None => self.store.insert(Store::open(&self.path)?.0),
        };
        self.pending.iter().try_for_each(|changes| store.commit(changes))?;
        self.pending = None;
        Ok(())
    }
}

impl std::fmt::Debug for Save {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Save").field("path", &self.path).finish_non_exhaustive()
    }
}
