//! Builds worlds off the frame thread, one at a time, always the newest that was asked for.

use crate::app::args::Origin;
use crate::app::failure::Failure;
use crate::files::read_world_file;
use crate::heightfield::Report;
use crate::walk::find_footing;
use crate::world::{Start, World, WorldSource};
use std::ops::ControlFlow::{Break, Continue};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::JoinHandle;

/// A world to build.
pub(super) enum Order {
    /// The same world with other values or another formula.
    Reshape(WorldSource),
    /// The world's file, read again. What the controls have set over it holds, unless the file
    /// changed it too.
    Reload(PathBuf, Option<WorldSource>),
    /// Another world altogether, with its own start.
    Visit(Origin, String),
}

impl Order {
    fn is_load(&self) -> bool {
        !matches!(self, Self::Reshape(_))
    }
}

pub(super) struct Built {
    pub world: World,
    pub is_reshaped: bool,
    /// For a world to visit: where it came from. The player then goes to its start.
    pub visit: Option<Origin>,
    pub start: Start,
    /// Whether there is any place to stand.
    pub has_footing: bool,
}

/// A build on its thread.
struct Running {
    thread: JoinHandle<Result<Built, Failure>>,
    is_load: bool,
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
        self.running.as_ref().is_some_and(|running| running.is_load)
            || self.waiting.as_ref().is_some_and(Order::is_load)
    }

    /// Gives a finished build, or else starts the waiting one from the world as it stands.
    pub fn poll(&mut self, current: &World) -> Option<Result<Built, Failure>> {
        if let Some(finished) = self.running.take_if(|running| running.thread.is_finished())
            && !finished.is_unwanted.load(Relaxed)
        {
            let panicked = |_| Err("building the world panicked".into());
            return Some(finished.thread.join().unwrap_or_else(panicked));
        }
        if self.running.is_none() {
            let (order, current) = (self.waiting.take()?, current.clone());
            let (is_load, is_unwanted) = (order.is_load(), Arc::<AtomicBool>::default());
            let flag = Arc::clone(&is_unwanted);
            let mut report = move |_| if flag.load(Relaxed) { Break(()) } else { Continue(()) };
            let thread = std::thread::spawn(move || build(order, &current, &mut report));
            self.running = Some(Running { thread, is_load, is_unwanted });
        }
        None
    }
}

fn build(order: Order, current: &World, report: &mut Report<'_>) -> Result<Built, Failure> {
    let is_reshaped = !order.is_load();
    let (world, visit) = match order {
        Order::Reshape(source) => {
            let world = World::build_reporting(source, Some(current), report)?;
            // The sun and the water stay where the user put them.
            (world.with_like_look(current.look().clone()), None)
        }
        Order::Reload(path, draft) => {
            let mut source = read_world_file(&path)?;
            draft.iter().for_each(|old| source.keep_overrides_of(old));
            (World::build_reporting(source, Some(current), report)?, None)
        }
        Order::Visit(origin, name) => {
            let source = match origin.file() {
                Some(path) => read_world_file(path)?,
                None => WorldSource::built_in(&name)?,
            };
            (World::build_reporting(source, None, report)?, Some(origin))
        }
    };
    let start = world.start();
    // A start in flight has not looked for any.
    let has_footing = !start.found_no_surface
        && (!start.flying || find_footing(world.density(), world.cell(), start.eye).is_some());
    Ok(Built { world, is_reshaped, visit, start, has_footing })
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
        let (current, mut builder) = (World::new(|_: glam::DVec3| -1.0), Builder::default());
        builder.order(Order::Reshape(source(endless)));
        assert!(builder.poll(&current).is_none());
        builder.order(Order::Reload(file.path().to_owned(), None));
        builder.order(Order::Reshape(source("name = 'stale'\ndensity = '-y'")));
        let mut names = Vec::new();
        while builder.is_busy() {
            names
                .extend(builder.poll(&current).map(|built| built.unwrap().world.name().to_owned()));
            std::thread::yield_now();
        }
        assert_eq!(names, ["saved"]);
    }
}
