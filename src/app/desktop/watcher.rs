//! Notices when files are saved.
//!
//! It watches their folders, since many editors save by renaming a new file over the old one.

use crate::viewer::platform::FileWatcher;
use crossbeam_channel::Receiver;
use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// A save is several writes. It counts as done after this long with no more.
const DEBOUNCE: Duration = Duration::from_millis(60);

pub(super) struct Watcher {
    _watcher: RecommendedWatcher,
    changes: Receiver<Instant>,
    last_change: Option<Instant>,
}

impl Watcher {
    pub fn new(files: &[PathBuf]) -> notify::Result<Self> {
        // A symlink is saved either by replacing it or through it.
        let files: Vec<_> = files
            .iter()
            .flat_map(|file| [in_real_folder(file), file.canonicalize().ok()])
            .flatten()
            .collect();
        let folders: Vec<_> =
            files.iter().filter_map(|file| file.parent()).map(Path::to_owned).collect();
        let (sender, changes) = crossbeam_channel::unbounded();
        let mut watcher =
            notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
                if let Ok(event) = event
                    && !matches!(event.kind, EventKind::Access(_))
                    && event.paths.iter().any(|path| files.contains(path))
                {
                    // This fails only once the watcher is being dropped.
                    let _ = sender.send(Instant::now());
                }
            })?;
        folders.iter().try_for_each(|folder| watcher.watch(folder, RecursiveMode::NonRecursive))?;
        Ok(Self { _watcher: watcher, changes, last_change: None })
    }
}

impl FileWatcher for Watcher {
    fn take_change(&mut self) -> bool {
        self.last_change = self.changes.try_iter().last().or(self.last_change);
        self.last_change.take_if(|change| change.elapsed() >= DEBOUNCE).is_some()
    }
}

fn in_real_folder(file: &Path) -> Option<PathBuf> {
    let file = std::path::absolute(file).ok()?;
    Some(file.parent()?.canonicalize().ok()?.join(file.file_name()?))
}
