//! What a host supplies to the viewer: a clock, background tasks, workers, input devices, a log and
//! storage.

use super::failure::Failure;
use super::task::{PendingTask, Task, TaskHandle};
use crate::edit::Editor;
use crate::files::save::SaveContents;
use crate::files::{Existing, OpenedWorld};
use crate::heightfield::{Heightmap, Recipe};
use crate::lattice::LimitError;
use crate::render::{Fence, Gpu};
use crate::stream::{Land, Settings, Streamer};
use crate::world::{ReadOptions, Start, WorldSource};
use glam::DVec2;
use std::collections::BTreeSet;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use std::time::Duration;
use winit::keyboard::KeyCode;

/// The host's services. They are called only on the frame thread, except for its [`Storage`].
/// The defaults suit a host that cannot block, and has no devices or figures to offer.
#[expect(unused_variables, reason = "the names document the arguments")]
pub trait Platform {
    /// A monotonic clock: the time since some fixed moment.
    fn now(&self) -> Duration;

    /// Lets `time` pass.
    fn sleep(&self, time: Duration) {}

    /// Waits until the GPU has passed the fence.
    fn wait_for_gpu(&self, gpu: &Gpu, fence: &Fence) {}

    /// Runs a task off the frame thread: on another thread, or through a
    /// [`TaskPool`](super::task::TaskPool).
    fn spawn(&self, task: PendingTask);

    /// Runs `work` after all that was queued before it, off the frame thread if the host can.
    fn queue_write(&self, work: Box<dyn FnOnce() + Send>) {
        work();
    }

    /// Waits for all that was queued.
    fn finish_writes(&self) {}

    /// All the gamepads as one, or `None` if there is none. It must not wait for a device.
    fn gamepad(&self) -> Option<Gamepad> {
        None
    }

    /// The character that a key types by itself in the user's layout, where the host can tell.
    fn key_character(&self, key: KeyCode) -> Option<char> {
        None
    }

    /// A streamer that runs its jobs where the host wants them: on threads, in a pool, or inline.
    fn new_streamer(&self, land: Land, settings: Settings) -> Result<Streamer, LimitError>;

    fn storage(&self) -> Arc<dyn Storage>;

    /// Writes a line to the terminal or the console.
    fn log(&self, severity: Severity, line: &dyn Display) {}

    /// Shows that a task is under way, until the result is dropped. `task` is its label.
    fn show_progress(&self, task: &'static str) -> ProgressBar {
        Box::new(drop)
    }

    /// Whether something outside the window, such as Ctrl-C, has asked the viewer to stop.
    fn is_interrupted(&self) -> bool {
        false
    }

    /// How many threads can run at once.
    fn cores(&self) -> usize {
        1
    }

    fn cpu_name(&self) -> String {
        "unknown".to_owned()
    }

    /// The resident memory of the whole process, or 0 where the system does not say.
    fn memory_bytes(&self) -> usize {
        0
    }

    /// The system's own high-water mark of that memory, or 0 where it keeps none.
    fn peak_memory_bytes(&self) -> usize {
        0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Note,
    Warning,
    Error,
}

/// The state of a gamepad. Its sticks point right and up, from −1 to 1, and have no dead zone yet.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Gamepad {
    pub left_stick: DVec2,
    pub right_stick: DVec2,
    /// The buttons that have been down at any moment since the host was last asked.
    pub buttons: BTreeSet<GamepadButton>,
}

/// The four face buttons go by the compass, since each maker has other letters for them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum GamepadButton {
    South,
    East,
    West,
    North,
    LeftBumper,
    RightBumper,
    LeftTrigger,
    RightTrigger,
    LeftStick,
    Select,
    Start,
    DPadUp,
    DPadDown,
    DPadLeft,
    DPadRight,
}

/// Call it with the share of the work that is done, from 0 to 1.
pub type ProgressBar = Box<dyn Fn(f64)>;

/// The host's files. A path means whatever the host makes of it. Background tasks read through
/// this too, so it is shared between threads.
pub trait Storage: Send + Sync {
    /// Reads a world file with all that it names, or a bare shader or elevation file.
    fn read_world(&self, path: &Path, options: &ReadOptions) -> Result<OpenedWorld, Failure>;

    /// Writes a world file. `read_from` is the file that its imports are relative to.
    fn write_world(
        &self,
        path: &Path,
        source: &WorldSource,
        read_from: Option<&Path>,
        existing: Existing,
    ) -> Result<(), Failure>;

    /// Whether both paths lead to one existing file.
    fn is_same_file(&self, a: &Path, b: &Path) -> bool;

    /// A world file and the files that it imports, even if it does not load.
    fn world_dependencies(&self, path: &Path) -> Vec<PathBuf>;

    /// Watches `files` until the result is dropped.
    fn watch(&self, files: &[PathBuf]) -> Result<Box<dyn FileWatcher>, Failure>;

    fn read_heightmap(&self, path: &Path, recipe: &Recipe) -> Result<Heightmap, Failure>;

    fn read_save(&self, path: &Path) -> Result<SaveContents, Failure>;

    /// Becomes the one writer of a save, and returns what it holds.
    fn open_save(&self, path: &Path) -> Result<(Box<dyn SaveWriter>, SaveContents), Failure>;

    /// Starts a new save in a place of the host's choosing, without waiting for it to be written.
    fn create_save(
        &self,
        world_name: &str,
        contents: SaveContents,
    ) -> Result<Box<dyn SaveWriter>, Failure>;

    fn path_of(&self, file: UserFile) -> Result<PathBuf, Failure>;

    /// A path that no file has yet, in a folder of the host's choosing that exists.
    fn new_path(&self, output: Output, world_name: &str) -> Result<PathBuf, Failure>;

    /// Reads a small text file. One that does not exist is empty.
    fn read_text(&self, path: &Path) -> Result<String, Failure>;

    /// Writes a file whole or not at all, and makes its folder if need be.
    fn write_file(&self, path: &Path, bytes: &[u8], existing: Existing) -> Result<(), Failure>;

    /// Renames a damaged file, replacing no other, and returns its new path.
    fn set_aside(&self, path: &Path) -> Result<PathBuf, Failure>;
}

/// A file that the viewer keeps for the user.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UserFile {
    Settings,
    Bookmarks,
}

/// A kind of file that the viewer makes when the user asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    Screenshot,
    Route,
    /// A world file with changes that no flag could stand for.
    World,
    /// A model or a map, with this extension.
    Export(&'static str),
}

impl Output {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Screenshot => "png",
            Self::Route => "csv",
            Self::World => "toml",
            Self::Export(extension) => extension,
        }
    }
}

/// A world's name as the start of a file's name. It is the user's text, and must not lead out of
/// the folder.
pub fn file_stem_for(world_name: &str) -> String {
    const MAX_CHARS: usize = 40;
    let words = world_name.trim_end_matches(".toml").rsplit(['/', '\\']).next().unwrap_or_default();
    let words: Vec<_> =
        words.split(|c: char| !c.is_alphanumeric()).filter(|w| !w.is_empty()).collect();
    let stem: String = words.join("-").to_lowercase().chars().take(MAX_CHARS).collect();
    if stem.is_empty() { "world".into() } else { stem }
}

pub trait FileWatcher {
    /// True once for each time that a watched file has been saved.
    fn take_change(&mut self) -> bool;
}

/// An open save. Only [`close`](Self::close) may wait for storage.
pub trait SaveWriter {
    fn path(&self) -> &Path;

    /// Makes the save's edits those of `editor`.
    fn set_edits(&mut self, editor: &Editor);

    /// Replaces the world under the edits with one that has the same density.
    fn set_source(&mut self, source: WorldSource);

    /// `None` restores the world's own level.
    fn set_water_level(&mut self, level: Option<f64>);

    fn set_place(&mut self, place: Start);

    /// Why changes are not being stored, while that is so. The host keeps retrying.
    fn failure(&self) -> Option<String>;

    fn close(self: Box<Self>) -> Result<(), Failure>;
}

/// Has the host run the task that `prepare` makes. See [`PendingTask::new`].
pub fn start_task<T: Task>(
    platform: &dyn Platform,
    prepare: impl FnOnce() -> Result<T, Failure> + Send + 'static,
) -> TaskHandle<T::Output> {
    let (task, handle) = PendingTask::new(prepare);
    platform.spawn(task);
    handle
}
