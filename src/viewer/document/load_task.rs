//! The task that builds a world for the document: after a change, a saved file or a visit.

use super::current::Origin;
use super::recent::{AsRead, RecentWorld, Visit, WorldEntry, formula_of};
use crate::codec::{Codec, CodecError, Decoder, Encoder, fields};
use crate::files::OpenedWorld;
use crate::files::save::SaveContents;
use crate::heightfield::ProgressCallback;
use crate::viewer::failure::Failure;
use crate::viewer::opening::build_saved;
use crate::viewer::platform::Storage;
use crate::viewer::task::Task;
use crate::walk::find_footing;
use crate::world::{Start, World, WorldSource};
use glam::DVec3;
use std::path::{Path, PathBuf};

/// A world to build.
pub(super) enum LoadRequest {
    /// The same world with other values or another formula.
    Rebuild(WorldSource),
    /// The world's file, read again.
    Reload(PathBuf, Overrides),
    /// Another text for the world, from an editor. It may lack heightmaps that it now imports.
    Retype(WorldSource, Overrides),
    /// Another world altogether.
    Visit(Visit),
}

/// What the user has set in the window. Each part outlasts a reload unless the file changed it too.
#[derive(Default)]
pub(super) struct Overrides {
    /// Holds the seed and the parameters.
    pub source: Option<WorldSource>,
    /// The formula as typed, which may not compile.
    pub formula: String,
    /// What the file said before these were set.
    pub as_read: AsRead,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum LoadKind {
    Rebuild,
    Reload,
    Visit,
}

impl LoadRequest {
    pub fn kind(&self) -> LoadKind {
        match self {
            Self::Rebuild(_) => LoadKind::Rebuild,
            Self::Reload(..) | Self::Retype(..) => LoadKind::Reload,
            Self::Visit(_) => LoadKind::Visit,
        }
    }

    pub fn reads_text(&self) -> bool {
        self.kind() != LoadKind::Rebuild
    }

    /// The world file to read for it, and the source that was last read from there, if any.
    fn file<'a>(&'a self, current: &'a World) -> Option<(&'a Path, Option<&'a WorldSource>)> {
        match self {
            Self::Rebuild(_) | Self::Retype(..) => None,
            Self::Reload(path, overrides) => Some((path, overrides.source.as_ref())),
            Self::Visit(Visit::Fresh(entry)) => {
                Some((entry.origin.file()?, current.source().filter(|it| it.name == entry.name)))
            }
            Self::Visit(Visit::Resume(recent)) => {
                Some((recent.entry.origin.file()?, recent.world.source()))
            }
        }
    }
}

pub(in crate::viewer) struct LoadedWorld {
    pub world: World,
    /// `None` for a world that was only rebuilt.
    pub(super) as_read: Option<AsRead>,
    /// For a world to visit: where it came from, and where the player goes.
    pub visit: Option<(Origin, Start)>,
    pub home: Start,
    /// Whether there is any place to stand.
    pub has_footing: bool,
    /// Why a resumed world could not be read again from its file, and comes as it was left.
    pub file_error: Option<Failure>,
    /// What the readers of its files had to say.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// The task of meeting a request. It has read all that it needs, so it can run anywhere.
pub(in crate::viewer) struct LoadWorld {
    request: LoadRequest,
    /// What the request's file or save holds, if it has one.
    file: Option<Result<OpenedWorld, Failure>>,
    save: Option<Result<SaveContents, Failure>>,
    current: World,
    eye: DVec3,
}

impl LoadWorld {
    pub(super) fn new(
        request: LoadRequest,
        current: World,
        eye: DVec3,
        storage: &dyn Storage,
    ) -> Self {
        let file = request.file(&current).map(|(path, earlier)| {
            storage.read_world(path, &earlier.map(WorldSource::read_options).unwrap_or_default())
        });
        let file = match &request {
            LoadRequest::Retype(source, _) => Some(read_new_heightmaps(source.clone(), storage)),
            _ => file,
        };
        let save = match &request {
            LoadRequest::Visit(Visit::Fresh(entry)) => entry.origin.save(),
            _ => None,
        };
        let save = save.map(|path| storage.read_save(path));
        Self { request, file, save, current, eye }
    }
}

fn read_new_heightmaps(
    mut source: WorldSource,
    storage: &dyn Storage,
) -> Result<OpenedWorld, Failure> {
    for (name, from, recipe) in source.imports()? {
        if !source.heightmaps.contains_key(&name) {
            let read = storage.read_heightmap(Path::new(&from), &recipe);
            let refuse = |cause| source.error_at(&format!("heightfields.{name}.from"), cause);
            let heightmap = read.map_err(refuse)?;
            source.heightmaps.insert(name, heightmap.into());
        }
    }
    Ok(source.into())
}

impl Task for LoadWorld {
    const NAME: &'static str = "building the world";
    type Output = LoadedWorld;

    fn run(self, report: &mut ProgressCallback<'_>) -> Result<LoadedWorld, Failure> {
        let (mut notes, mut warnings) = Default::default();
        let file = self.file.map(|read| {
            read.map(|opened| {
                (notes, warnings) = (opened.notes, opened.warnings);
                opened.source
            })
        });
        let loaded = load(self.request, file, self.save.transpose()?, &self.current, report)?;
        Ok(LoadedWorld { notes, warnings, ..loaded }.seek_footing(self.eye))
    }

    fn survey(loaded: LoadedWorld) -> Result<LoadedWorld, Failure> {
        Ok(LoadedWorld { world: loaded.world.surveyed(loaded.home)?, ..loaded })
    }
}

impl LoadedWorld {
    fn new(world: World, as_read: Option<AsRead>) -> Self {
        let home = world.start();
        let (has_footing, notes, warnings) = (!home.flying, Vec::new(), Vec::new());
        Self { world, as_read, visit: None, home, has_footing, file_error: None, notes, warnings }
    }

    /// Looks for a place to stand near the eye, if the world starts in flight, since a flying start
    /// does not prove that there is no ground.
    fn seek_footing(mut self, eye: DVec3) -> Self {
        let eye = self.visit.as_ref().map_or(eye, |(_, place)| place.eye);
        self.has_footing = self.has_footing
            || find_footing(self.world.density(), self.world.cell(), eye).is_some();
        self
    }
}

fn load(
    request: LoadRequest,
    file: Option<Result<WorldSource, Failure>>,
    save: Option<SaveContents>,
    current: &World,
    report: &mut ProgressCallback<'_>,
) -> Result<LoadedWorld, Failure> {
    match request {
        LoadRequest::Rebuild(source) => {
            // What was set apart from the text stays: the sun, the water, the cell.
            let world = World::build_with_progress(source, Some(current), report)?
                .with_name(current.name())
                .with_cell(current.cell())?
                .with_view(current.view())?;
            let mut look = current.look().clone();
            // But a sea whose level is a parameter follows its slider.
            if world.written_sea() != current.written_sea() {
                look.water.clone_from(&world.look().water);
                look.inland_water.clone_from(&world.look().inland_water);
            }
            Ok(LoadedWorld::new(world.with_look(look)?, None))
        }
        LoadRequest::Reload(_, overrides) | LoadRequest::Retype(_, overrides) => {
            reload(file.ok_or("the file was not read")??, &overrides, current, report)
        }
        LoadRequest::Visit(Visit::Fresh(WorldEntry { origin, name })) => {
            let contents = match (save, file) {
                (Some(saved), _) => saved,
                (None, Some(source)) => SaveContents::new(source?),
                (None, None) => SaveContents::new(WorldSource::built_in(&name)?),
            };
            let (world, place) = build_saved(contents, report)?;
            let as_read = AsRead::of(&world);
            let loaded = LoadedWorld::new(world, Some(as_read));
            Ok(LoadedWorld { visit: Some((origin, place.unwrap_or(loaded.home))), ..loaded })
        }
        LoadRequest::Visit(Visit::Resume(recent)) => {
            let RecentWorld {
                entry: WorldEntry { origin, .. }, world, as_read, home, place, ..
            } = *recent;
            // Its file may have been saved meanwhile.
            let reloaded = file.map(|read| {
                let (source, formula) = (world.source().cloned(), formula_of(&world).into());
                let overrides = Overrides { source, formula, as_read: as_read.clone() };
                reload(read?, &overrides, &world, report)
            });
            let loaded = match reloaded {
                Some(Ok(loaded)) => loaded,
                unread => {
                    let file_error = unread.and_then(Result::err);
                    LoadedWorld { home, file_error, ..LoadedWorld::new(world, Some(as_read)) }
                }
            };
            Ok(LoadedWorld { visit: Some((origin, place)), ..loaded })
        }
    }
}

fn reload(
    mut source: WorldSource,
    overrides: &Overrides,
    current: &World,
    report: &mut ProgressCallback<'_>,
) -> Result<LoadedWorld, Failure> {
    overrides.source.iter().for_each(|old| source.keep_overrides_of(old));
    let mut world = World::build_with_progress(source.clone(), Some(current), report)?;
    let as_read = AsRead::of(&world);
    if let Some(old) = &overrides.source {
        // The look keeps each change that was made in the window, unless the file changed that key.
        let merged = source.with_look_changes_between(&overrides.as_read.text, &old.text)?;
        if merged.text != source.text
            && let Ok(restyled) = world.rebuild(merged.clone())
        {
            (world, source) = (restyled, merged);
        }
    }
    if as_read.formula == overrides.as_read.formula {
        // The file kept its formula, so take the newest typed one that still builds.
        let typed = [&overrides.formula, formula_of(current)].into_iter();
        let retyped = typed
            .take_while(|formula| *formula != as_read.formula)
            .find_map(|formula| world.rebuild(source.with_formula(formula).ok()?).ok());
        world = retyped.unwrap_or(world);
    }
    if as_read.sun == overrides.as_read.sun {
        world = world.with_sun(current.look().sky.sun);
    }
    if as_read.time == overrides.as_read.time {
        world = world.with_time(current.look().sky.time);
    }
    Ok(LoadedWorld::new(world, Some(as_read)))
}

fields!(LoadWorld { request, file, save, current, eye });
fields!(OpenedWorld { source, notes, warnings });
fields!(LoadedWorld { world, as_read, visit, home, has_footing, file_error, notes, warnings });
fields!(Overrides { source, formula, as_read });
fields!(AsRead { text, formula, sun, time });
fields!(RecentWorld { entry, world, as_read, file, home, place });
fields!(WorldEntry { origin, name });

impl Codec for LoadRequest {
    fn encode(&self, to: &mut Encoder<'_>) {
        match self {
            Self::Rebuild(source) => to.put(&0u8).put(source),
            Self::Reload(path, overrides) => to.put(&1u8).put(path).put(overrides),
            Self::Visit(Visit::Fresh(entry)) => to.put(&2u8).put(entry),
            Self::Visit(Visit::Resume(recent)) => to.put(&3u8).put(&**recent),
            Self::Retype(source, overrides) => to.put(&4u8).put(source).put(overrides),
        };
    }

    fn decode(from: &mut Decoder<'_>) -> Result<Self, CodecError> {
        Ok(match from.get_variant(5)? {
            0 => Self::Rebuild(from.get()?),
            1 => Self::Reload(from.get()?, from.get()?),
            2 => Self::Visit(Visit::Fresh(from.get()?)),
            3 => Self::Visit(Visit::Resume(Box::new(from.get()?))),
            _ => Self::Retype(from.get()?, from.get()?),
        })
    }
}

impl Codec for Origin {
    fn encode(&self, to: &mut Encoder<'_>) {
        match self {
            Self::Memory => to.put(&0u8),
            Self::File(path) => to.put(&1u8).put(path),
            Self::Save(path) => to.put(&2u8).put(path),
        };
    }

    fn decode(from: &mut Decoder<'_>) -> Result<Self, CodecError> {
        Ok(match from.get_variant(3)? {
            0 => Self::Memory,
            1 => Self::File(from.get()?),
            _ => Self::Save(from.get()?),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::viewer::platform::Platform;
    use crate::viewer::test_platform::TestPlatform;
    use std::ops::ControlFlow::Continue;

    const FILE: &str = "w.toml";

    fn source(text: &str) -> WorldSource {
        WorldSource::new(FILE, text)
    }

    #[test]
    fn a_small_far_raft_counts_as_a_footing_for_whoever_is_on_it() {
        let text = "density = 'box(x - 90000, y, z, 30, 5, 30)'";
        let loaded = LoadedWorld::new(World::build(source(text)).unwrap(), None);
        assert!(loaded.seek_footing(DVec3::new(90_000.0, 6.7, 0.0)).has_footing);
    }

    #[test]
    fn a_world_whose_file_is_gone_is_resumed_as_it_was_left() {
        let world = World::build(source("density = '7 - y'")).unwrap();
        let recent = RecentWorld {
            entry: WorldEntry { origin: Origin::File(FILE.into()), name: "w".into() },
            as_read: AsRead::of(&world),
            world: world.clone(),
            file: None,
            home: Start::default(),
            place: Start::default(),
        };
        let request = LoadRequest::Visit(Visit::Resume(Box::new(recent)));
        let storage = TestPlatform::default().storage();
        let task = LoadWorld::new(request, world, DVec3::ZERO, &*storage);
        let loaded = task.run(&mut |_| Continue(())).unwrap();
        assert_eq!(formula_of(&loaded.world), "7 - y");
        assert!(loaded.file_error.unwrap().to_string().contains(FILE));
    }

    #[test]
    fn a_typed_formula_and_a_moved_sun_outlast_a_reload_unless_the_file_changed_them() {
        let text =
            |density: &str, sun: u32| format!("density = '{density}'\n[sky]\nsun = [{sun}, 9]");
        let world = |text: String| World::build(source(&text)).unwrap();
        let (opened, changed) = (world(text("-y", 1)), world(text("5 - y", 2)));
        for (saved, typed, formula, sun) in [
            (text("-y", 1), "5 - y", "5 - y", 2.0),
            (text("-y", 3), "5 - y +", "5 - y", 3.0),
            (text("-y", 1) + "\n[params]\nnew = 1", "new - y", "new - y", 2.0),
            (text("7 - y", 1), "5 - y", "7 - y", 2.0),
        ] {
            let overrides =
                Overrides { source: None, formula: typed.into(), as_read: AsRead::of(&opened) };
            let loaded =
                reload(source(&saved), &overrides, &changed, &mut |_| Continue(())).unwrap();
            assert_eq!((formula_of(&loaded.world), loaded.world.look().sky.sun[0]), (formula, sun));
            assert_eq!(loaded.as_read.unwrap().text, saved);
        }
    }
}
