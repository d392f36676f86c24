//! Builds worlds off the frame thread, one at a time, always the newest that was asked for.

use super::shelf::{Choice, Entry, Kept, Loaded, formula_of};
use crate::app::args::Origin;
use crate::app::failure::Failure;
use crate::files::read_world_file;
use crate::heightfield::Report;
use crate::walk::find_footing;
use crate::world::{Start, World, WorldSource};
use glam::DVec3;
use std::ops::ControlFlow::{Break, Continue};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::JoinHandle;

/// A world to build.
pub(super) enum Order {
    /// The same world with other values or another formula.
    Reshape(WorldSource),
    /// The world's file, read again.
    Reload(PathBuf, Tuning),
    /// Another world altogether.
    Visit(Choice),
}

/// What the controls have set over a file. Each part outlasts a reload unless the file changed it too.
#[derive(Default)]
pub(super) struct Tuning {
    pub draft: Option<WorldSource>,
    /// What is in the formula box, which may be half-typed.
    pub formula: String,
    pub over: Loaded,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sort {
    Reshape,
    Reload,
    Visit,
}

impl Order {
    fn sort(&self) -> Sort {
        match self {
            Self::Reshape(_) => Sort::Reshape,
            Self::Reload(..) => Sort::Reload,
            Self::Visit(_) => Sort::Visit,
        }
    }

    fn is_load(&self) -> bool {
        self.sort() != Sort::Reshape
    }
}

pub(super) struct Built {
    pub world: World,
    /// `None` for a world that was only reshaped.
    pub loaded: Option<Loaded>,
    /// For a world to visit: where it came from, and where the player goes.
    pub visit: Option<(Origin, Start)>,
    pub home: Start,
    /// Whether there is any place to stand.
    pub has_footing: bool,
    /// Why a world that is returned to comes as it was kept, and not as its file now has it.
    pub file_error: Option<String>,
}

pub(super) struct Outcome {
    pub built: Result<Built, Failure>,
    pub sort: Sort,
}

/// A build on its thread.
struct Running {
    thread: JoinHandle<Result<Built, Failure>>,
    sort: Sort,
    is_unwanted: Arc<AtomicBool>,
}

#[derive(Default)]
pub(super) struct Builder {
    running: Option<Running>,
    waiting: Option<Order>,
}

impl Builder {
    /// A file that is saved again breaks off the build before it. A slider does not, so that
    /// dragging shows progress, and it is ignored while another text is on its way.
    pub fn order(&mut self, order: Order) {
        if order.is_load() {
            self.running.iter().for_each(|running| running.is_unwanted.store(true, Relaxed));
        } else if self.is_loading() {
            return;
        }
        self.waiting = Some(order);
    }

    pub fn is_busy(&self) -> bool {
        self.running.is_some() || self.waiting.is_some()
    }

    /// Whether another text is on its way, which will outdate the controls.
    pub fn is_loading(&self) -> bool {
        self.running.as_ref().is_some_and(|running| running.sort != Sort::Reshape)
            || self.waiting.as_ref().is_some_and(Order::is_load)
    }

    /// Gives a finished build, or else starts the waiting one from the world as it stands.
    pub fn poll(&mut self, current: &World, eye: DVec3) -> Option<Outcome> {
        if let Some(finished) = self.running.take_if(|running| running.thread.is_finished())
            && !finished.is_unwanted.load(Relaxed)
        {
            let panicked = |_| Err("building the world panicked".into());
            let built = finished.thread.join().unwrap_or_else(panicked);
            return Some(Outcome { built, sort: finished.sort });
        }
        if self.running.is_none() {
            let (order, current) = (self.waiting.take()?, current.clone());
            let (sort, is_unwanted) = (order.sort(), Arc::<AtomicBool>::default());
            let flag = Arc::clone(&is_unwanted);
            let mut report = move |_| if flag.load(Relaxed) { Break(()) } else { Continue(()) };
            let thread = std::thread::spawn(move || {
                Ok(build(order, &current, &mut report)?.seek_footing(eye))
            });
            self.running = Some(Running { thread, sort, is_unwanted });
        }
        None
    }
}

impl Built {
    fn new(world: World, loaded: Option<Loaded>) -> Self {
        let home = world.start();
        Self { world, loaded, visit: None, home, has_footing: !home.flying, file_error: None }
    }

    /// A start in flight has not looked for a footing, or has missed a small one far off.
    fn seek_footing(mut self, eye: DVec3) -> Self {
        let eye = self.visit.as_ref().map_or(eye, |(_, place)| place.eye);
        self.has_footing = self.has_footing
            || find_footing(self.world.density(), self.world.cell(), eye).is_some();
        self
    }
}

fn build(order: Order, current: &World, report: &mut Report<'_>) -> Result<Built, Failure> {
    match order {
        Order::Reshape(source) => {
            // What the user or a host set beside the text stays: the sun, the water, the cell.
            let world = World::build_reporting(source, Some(current), report)?
                .with_name(current.name())
                .with_cell(current.cell())?
                .with_view(current.view())?
                .with_look(current.look().clone())?;
            Ok(Built::new(world, None))
        }
        Order::Reload(path, tuning) => reload(&path, &tuning, current, report),
        Order::Visit(Choice::Afresh(Entry { origin, name })) => {
            let source = match origin.file() {
                Some(path) => read_world_file(path)?,
                None => WorldSource::built_in(&name)?,
            };
            let world = World::build_reporting(source, None, report)?;
            let loaded = Loaded::of(&world);
            let built = Built::new(world, Some(loaded));
            Ok(Built { visit: Some((origin, built.home)), ..built })
        }
        Order::Visit(Choice::AsLeft(kept)) => {
            let Kept { entry: Entry { origin, .. }, world, loaded, home, place } = *kept;
            // Its file may have been saved meanwhile.
            let reloaded = origin.file().map(|path| {
                let (draft, formula) = (world.source().cloned(), formula_of(&world).into());
                reload(path, &Tuning { draft, formula, over: loaded.clone() }, &world, report)
            });
            let built = match reloaded {
                Some(Ok(built)) => built,
                unread => {
                    let file_error = unread.and_then(Result::err).map(|error| error.to_string());
                    Built { home, file_error, ..Built::new(world, Some(loaded)) }
                }
            };
            Ok(Built { visit: Some((origin, place)), ..built })
        }
    }
}

fn reload(
    path: &Path,
    tuning: &Tuning,
    current: &World,
    report: &mut Report<'_>,
) -> Result<Built, Failure> {
    let mut source = read_world_file(path)?;
    tuning.draft.iter().for_each(|old| source.keep_overrides_of(old));
    let mut world = World::build_reporting(source.clone(), Some(current), report)?;
    let loaded = Loaded::of(&world);
    if loaded.formula == tuning.over.formula {
        // The latest that still builds.
        let typed = [&tuning.formula, formula_of(current)].into_iter();
        let retyped = typed
            .take_while(|formula| *formula != loaded.formula)
            .find_map(|formula| world.rebuild(source.with_formula(formula).ok()?).ok());
        world = retyped.unwrap_or(world);
    }
    if loaded.sun == tuning.over.sun {
        world = world.with_sun(current.look().sky.sun);
    }
    Ok(Built::new(world, Some(loaded)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_save_breaks_off_an_endless_build_and_no_slider_takes_it_back() {
        let source = |text: &str| WorldSource::new("w.toml", text);
        let endless =
            "density = '-y'\n[heightfields.h]\nmode = 'faults'\nsize = 2000\nweathering = 100000";
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "name = 'saved'\ndensity = '-y'").unwrap();
        let (current, mut builder) = (World::new(|_: DVec3| -1.0), Builder::default());
        builder.order(Order::Reshape(source(endless)));
        assert!(builder.poll(&current, DVec3::ZERO).is_none());
        builder.order(Order::Reload(file.path().to_owned(), Tuning::default()));
        builder.order(Order::Reshape(source("name = 'stale'\ndensity = '-y'")));
        let mut names = Vec::new();
        while builder.is_busy() {
            let outcome = builder.poll(&current, DVec3::ZERO);
            names.extend(outcome.map(|outcome| outcome.built.unwrap().world.name().to_owned()));
            std::thread::yield_now();
        }
        assert_eq!(names, ["saved"]);
    }

    #[test]
    fn a_small_far_raft_counts_as_a_footing_for_whoever_is_on_it() {
        let text = "density = 'box(x - 90000, y, z, 30, 5, 30)'";
        let built = Built::new(World::build(WorldSource::new("w.toml", text)).unwrap(), None);
        assert!(built.seek_footing(DVec3::new(90_000.0, 6.7, 0.0)).has_footing);
    }

    #[test]
    fn a_world_whose_file_is_gone_is_returned_to_as_it_was_kept() {
        let folder = tempfile::tempdir().unwrap();
        let world = World::build(WorldSource::new("w.toml", "density = '7 - y'")).unwrap();
        let kept = Kept {
            entry: Entry { origin: Origin::File(folder.path().join("w.toml")), name: "w".into() },
            loaded: Loaded::of(&world),
            world: world.clone(),
            home: Start::default(),
            place: Start::default(),
        };
        let order = Order::Visit(Choice::AsLeft(Box::new(kept)));
        let built = build(order, &world, &mut |_| Continue(())).unwrap();
        assert_eq!(formula_of(&built.world), "7 - y");
        assert!(built.file_error.unwrap().contains("w.toml"));
    }

    #[test]
    fn a_typed_formula_and_a_moved_sun_outlast_a_reload_unless_the_file_changed_them() {
        let text =
            |density: &str, sun: u32| format!("density = '{density}'\n[sky]\nsun = [{sun}, 9]");
        let world = |text: String| World::build(WorldSource::new("w.toml", &text)).unwrap();
        let (opened, tuned) = (world(text("-y", 1)), world(text("5 - y", 2)));
        let file = tempfile::NamedTempFile::new().unwrap();
        for (saved, in_box, formula, sun) in [
            (text("-y", 1), "5 - y", "5 - y", 2.0),
            (text("-y", 3), "5 - y +", "5 - y", 3.0),
            (text("-y", 1) + "\n[params]\nnew = 1", "new - y", "new - y", 2.0),
            (text("7 - y", 1), "5 - y", "7 - y", 2.0),
        ] {
            std::fs::write(&file, &saved).unwrap();
            let tuning = Tuning { draft: None, formula: in_box.into(), over: Loaded::of(&opened) };
            let built = reload(file.path(), &tuning, &tuned, &mut |_| Continue(())).unwrap();
            assert_eq!((formula_of(&built.world), built.world.look().sky.sun[0]), (formula, sun));
            assert_eq!(built.loaded.unwrap().text, saved);
        }
    }
}
