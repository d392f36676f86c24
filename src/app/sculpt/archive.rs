//! Which save the window's edits go to.
//!
//! A world that has none, or whose own cannot be written, gets a new one in the user's data folder
//! at its first edit.

use crate::app::args::Origin;
use crate::app::failure::Failure;
use crate::app::terminal::note;
use crate::app::window::Stage;
use crate::files::save::{Save, SaveContents, SaveError, read_save};
use crate::world::Start;
use std::path::{Path, PathBuf};

/// Seconds between saves of a moving player's place.
const PLACE_PERIOD: f64 = 3.0;
const MAX_STEM_CHARS: usize = 40;

#[derive(Default)]
pub(super) struct Archive {
    save: Option<Save>,
    /// The last failure that was shown.
    failure: Option<SaveError>,
    place: Option<Start>,
    since_place: f64,
}

impl Archive {
    /// Becomes the writer of the save that the window opened on, and gives what it holds.
    pub fn open(path: &Path, stage: &mut Stage) -> Result<(Self, SaveContents), Failure> {
        match Save::open(path) {
            Ok((save, saved)) => Ok((Self { save: Some(save), ..Self::default() }, saved)),
            Err(refusal) => {
                let saved = read_save(path)?;
                stage.warn(format_args!("{refusal}. Edits made here will go to a copy."));
                Ok((Self::default(), saved))
            }
        }
    }

    pub fn save(&mut self) -> Option<&mut Save> {
        self.save.as_mut()
    }

    pub fn path(&self) -> Option<&Path> {
        self.save.as_ref().map(Save::path)
    }

    pub fn failure(&self) -> Option<&SaveError> {
        self.failure.as_ref()
    }

    /// Starts a save that holds `saved`. From then on the world's text is the save's own.
    pub fn start(&mut self, saved: SaveContents, stage: &mut Stage) -> Result<(), Failure> {
        let data = dirs::data_dir().ok_or("there is no data folder to start a save in")?;
        let path = free_path(&data.join("farfield").join("saves"), stage.session.world().name());
        self.save = Some(Save::create_in_background(&path, saved)?);
        note(format_args!("Saving to {}", path.display()));
        match stage.session.origin.file().map(Path::to_owned) {
            Some(file) => stage.warn(format_args!(
                "the land is now fixed under its edits, so {} no longer reloads",
                file.display()
            )),
            None => stage.say("Started a save"),
        }
        stage.session.origin = Origin::Save(path);
        Ok(())
    }

    /// Saves the player's place now and then, and reports when saving stops or resumes.
    pub fn update(&mut self, stage: &mut Stage, seconds: f64) {
        self.since_place += seconds;
        if self.since_place >= PLACE_PERIOD {
            self.keep_place(stage);
        }
        let failure = self.save.as_ref().and_then(Save::failure);
        if failure != self.failure {
            match &failure {
                Some(failure) => stage.warn(format_args!("{failure}. Saving will be retried.")),
                None => stage.say("Everything is saved again"),
            }
            self.failure = failure;
        }
    }

    /// A fall is not kept: off an island it has no end, and the save would open in empty sky.
    pub fn keep_place(&mut self, stage: &Stage) {
        let player = &stage.session.player;
        if player.is_falling() {
            return;
        }
        let place = player.place();
        if let Some(save) = &mut self.save
            && self.place.replace(place) != Some(place)
        {
            save.set_place(place);
        }
        self.since_place = 0.0;
    }

    /// Waits for the disk.
    pub fn close(self) -> Result<(), Failure> {
        let closed = self.save.map_or(Ok(()), Save::close);
        closed.map_err(|failure| format!("the latest changes were not saved: {failure}").into())
    }
}

/// The first of `NAME-1.farfield`, `NAME-2.farfield` and so on that is not in `folder`.
fn free_path(folder: &Path, world_name: &str) -> PathBuf {
    // The name is the user's text, and must not lead out of the folder.
    let words = world_name.trim_end_matches(".toml").rsplit(['/', '\\']).next().unwrap_or_default();
    let words: Vec<_> =
        words.split(|c: char| !c.is_alphanumeric()).filter(|w| !w.is_empty()).collect();
    let stem: String = words.join("-").to_lowercase().chars().take(MAX_STEM_CHARS).collect();
    let stem = if stem.is_empty() { "world" } else { &stem };
    let mut paths = (1u64..).map(|number| folder.join(format!("{stem}-{number}.farfield")));
    paths.find(|path| path.symlink_metadata().is_err()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_gives_a_new_file_inside_the_folder() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("hills-1.farfield"), "").unwrap();
        for (name, file) in [
            ("Hills", "hills-2.farfield"),
            ("../../Hollow: hills?.toml", "hollow-hills-1.farfield"),
            ("<formula>", "formula-1.farfield"),
            ("..", "world-1.farfield"),
        ] {
            assert_eq!(free_path(folder.path(), name), folder.path().join(file));
        }
    }
}
