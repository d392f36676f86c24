//! Builds the world that a session opens with, in the background, for a host that cannot wait.

use super::failure::Failure;
use super::platform::{Platform, start_task};
use super::player::start_at;
use super::task::{Task, TaskHandle};
use super::values::Place;
use crate::codec::{Codec, CodecError, Decoder, Encoder, fields};
use crate::files::save::SaveContents;
use crate::heightfield::ProgressCallback;
use crate::world::{Start, World};

/// The task of building a world, and of finding where the player starts.
pub struct OpenWorld {
    /// For a world that is no save, [`SaveContents::new`].
    pub contents: SaveContents,
    /// Where to start instead, as with `--at`.
    pub at: Option<Place>,
}

pub struct Opened {
    /// With its edits and its water.
    pub world: World,
    pub start: Start,
    /// The world's own start.
    pub home: Start,
    /// See [`World::suggested_unit`].
    pub suggested_unit: Option<(f64, f64)>,
}

impl OpenWorld {
    pub fn start(self, platform: &dyn Platform) -> TaskHandle<Opened> {
        start_task(platform, move || Ok(self))
    }
}

impl Task for OpenWorld {
    const NAME: &'static str = "opening the world";
    type Output = Opened;

    fn run(self, report: &mut ProgressCallback<'_>) -> Result<Opened, Failure> {
        let (world, place) = build_saved(self.contents, report)?;
        let home = world.start();
        let world = place.into_iter().fold(world, World::with_start);
        let start = match self.at {
            Some(at) => start_at(&world, at)?,
            None => place.unwrap_or(home),
        };
        Ok(Opened { suggested_unit: world.suggested_unit(), world, start, home })
    }

    fn survey(opened: Opened) -> Result<Opened, Failure> {
        Ok(Opened { world: opened.world.surveyed(opened.home)?, ..opened })
    }
}

/// Builds a world with its edits and its water. It keeps its own start, and the player's saved
/// place is returned beside it.
pub(super) fn build_saved(
    mut contents: SaveContents,
    report: &mut ProgressCallback<'_>,
) -> Result<(World, Option<Start>), Failure> {
    let place = contents.place.take();
    let world = World::build_with_progress(contents.source.clone(), None, report)?;
    Ok((contents.apply_to(world), place))
}

fields!(OpenWorld { contents, at });
fields!(Opened { world, start, home, suggested_unit });
fields!(SaveContents { source, edits, water_level, place });

impl Codec for Place {
    fn encode(&self, to: &mut Encoder<'_>) {
        match self {
            Self::Eye(eye) => to.put(&true).put(eye),
            Self::Ground(place) => to.put(&false).put(place),
        };
    }

    fn decode(from: &mut Decoder<'_>) -> Result<Self, CodecError> {
        Ok(if from.get()? { Self::Eye(from.get()?) } else { Self::Ground(from.get()?) })
    }
}
