//! Notices when files are saved.
//!
//! It watches their folders, since many editors save by renaming a new file over the old one. It
//! also polls, since NFS, SMB and WSL2 send no event for a change that was made from the other side.

use crate::viewer::platform::FileWatcher;
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

/// A save is several writes. It counts as done after this long with no more.
const DEBOUNCE: Duration = Duration::from_millis(60);
const POLL_PERIOD: Duration = Duration::from_millis(500);

pub(super) struct Watcher {
    /// `None` where the system refuses, as when its count of watches has run out.
    _system: Option<RecommendedWatcher>,
    /// The polling thread ends once this and the system's watcher are dropped.
    _events: Sender<()>,
    saves: Receiver<()>,
}

impl Watcher {
    pub fn new(files: &[PathBuf]) -> io::Result<Self> {
        let ((event_sender, events), (save_sender, saves)) =
            (crossbeam_channel::bounded(1), crossbeam_channel::bounded(1));
        let system = watch_folders(files, event_sender.clone()).ok();
        let (files, stamps) = (files.to_owned(), stamps(files));
        // A network mount may take seconds to answer, so no frame waits for a poll.
        std::thread::Builder::new()
            .name("watcher".to_owned())
            .spawn(move || report_saves(&files, stamps, &events, &save_sender))?;
        Ok(Self { _system: system, _events: event_sender, saves })
    }
}

impl FileWatcher for Watcher {
    fn take_change(&mut self) -> bool {
        self.saves.try_recv().is_ok()
    }
}

/// Has the system send to `events` whenever one of `files` changes.
fn watch_folders(files: &[PathBuf], events: Sender<()>) -> notify::Result<RecommendedWatcher> {
    // A symlink is saved either by replacing it or through it.
    let files: Vec<_> = files
        .iter()
        .flat_map(|file| [in_real_folder(file), file.canonicalize().ok()])
        .flatten()
        .collect();
    let folders: Vec<_> =
        files.iter().filter_map(|file| file.parent()).map(Path::to_owned).collect();
    let mut watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
        if let Ok(event) = event
            && !matches!(event.kind, EventKind::Access(_))
            && event.paths.iter().any(|path| files.contains(path))
        {
            // One that is waiting already will do.
            let _ = events.try_send(());
        }
    })?;
    folders.iter().try_for_each(|folder| watcher.watch(folder, RecursiveMode::NonRecursive))?;
    Ok(watcher)
}

fn in_real_folder(file: &Path) -> Option<PathBuf> {
    let file = std::path::absolute(file).ok()?;
    Some(file.parent()?.canonicalize().ok()?.join(file.file_name()?))
}

/// Sends to `saves` when the files have changed and then been left alone, until `events` closes.
fn report_saves(files: &[PathBuf], mut last: Stamps, events: &Receiver<()>, saves: &Sender<()>) {
    let mut is_changing = false;
    loop {
        let event = events.recv_timeout(if is_changing { DEBOUNCE } else { POLL_PERIOD });
        if event == Err(RecvTimeoutError::Disconnected) {
            return;
        }
        let now = stamps(files);
        let was_changing = std::mem::replace(&mut is_changing, event.is_ok() || now != last);
        if was_changing && !is_changing {
            let _ = saves.try_send(());
        }
        last = now;
    }
}

/// Each file's length and time of writing, or `None` if it is missing.
type Stamps = Vec<Option<(u64, SystemTime)>>;

fn stamps(files: &[PathBuf]) -> Stamps {
    let stamp = |file: &PathBuf| {
        // Opening a pipe would block.
        let mut metadata = fs::metadata(file).ok().filter(fs::Metadata::is_file)?;
        // NFS answers from its cache for up to a minute, except for a file that was just opened.
        if cfg!(unix) {
            metadata = fs::File::open(file).ok()?.metadata().ok()?;
        }
        Some((metadata.len(), metadata.modified().ok()?))
    };
    files.iter().map(stamp).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_save_is_noticed_however_it_is_made() {
        let [here, elsewhere] = [(); 2].map(|()| tempfile::tempdir().unwrap());
        let (file, link) = (here.path().join("a.toml"), elsewhere.path().join("b.toml"));
        let (draft, late) = (here.path().join("a.tmp"), here.path().join("not yet").join("c.csv"));
        fs::write(&file, "").unwrap();
        fs::hard_link(&file, &link).unwrap();
        let saves: [&dyn Fn() -> io::Result<()>; 4] = [
            &|| fs::write(&file, "in place"),
            // As on a network mount, the watched folder hears nothing of this.
            &|| fs::write(&link, "through a link"),
            &|| fs::write(&draft, "by renaming").and_then(|()| fs::rename(&draft, &file)),
            &|| fs::create_dir(late.parent().unwrap()).and_then(|()| fs::write(&late, "1")),
        ];
        for (index, save) in saves.iter().enumerate() {
            let watcher = Watcher::new(&[file.clone(), late.clone()]).unwrap();
            save().unwrap();
            assert_eq!(watcher.saves.recv_timeout(Duration::from_secs(60)), Ok(()), "save {index}");
        }
    }
}
