//! Builds worlds off the frame thread, one at a time, always the newest that was asked for.

use crate::app::args::Origin;
use crate::app::failure::Failure;
use crate::files::read_world_file;
use crate::world::{Start, World, WorldSource};
use std::path::PathBuf;
use std::thread::JoinHandle;

/// A world to build.
pub(super) enum Order {
    /// The same world with other values or another formula.
    Reshape(WorldSource),
    /// The world's file, read again. What was set over it holds, unless the file changed it too.
    Reload(PathBuf),
    /// Another world altogether, with its own start.
    Visit(Origin, String),
}

pub(super) struct Built {
    pub world: World,
    pub is_reshaped: bool,
    /// For a world to visit: where it came from. The player then goes to its start.
    pub visit: Option<Origin>,
    pub start: Start,
}

#[derive(Default)]
pub(super) struct Builder {
    running: Option<JoinHandle<Result<Built, Failure>>>,
    waiting: Option<Order>,
}

impl Builder {
    pub fn order(&mut self, order: Order) {
        self.waiting = Some(order);
    }

    pub fn is_busy(&self) -> bool {
        self.running.is_some() || self.waiting.is_some()
    }

    /// Gives a finished build, or else starts the waiting one from the world as it stands.
    pub fn poll(&mut self, current: &World) -> Option<Result<Built, Failure>> {
        if let Some(finished) = self.running.take_if(|thread| thread.is_finished()) {
            return Some(
                finished.join().unwrap_or_else(|_| Err("building the world panicked".into())),
            );
        }
        if self.running.is_none() {
            let (order, current) = (self.waiting.take()?, current.clone());
            self.running = Some(std::thread::spawn(move || build(order, &current)));
        }
        None
    }
}

fn build(order: Order, current: &World) -> Result<Built, Failure> {
    let is_reshaped = matches!(order, Order::Reshape(_));
    let (world, visit) = match order {
        // The sun and the water stay where the user put them.
        Order::Reshape(source) => {
            (current.rebuild(source)?.with_like_look(current.look().clone()), None)
        }
        Order::Reload(path) => (reload(read_world_file(&path)?, current)?, None),
        Order::Visit(origin, name) => {
            let source = match origin.file() {
                Some(path) => read_world_file(path)?,
                None => WorldSource::built_in(&name)?,
            };
            (World::build(source)?, Some(origin))
        }
    };
    Ok(Built { start: world.start(), world, is_reshaped, visit })
}

fn reload(mut source: WorldSource, current: &World) -> Result<World, Failure> {
    if let Some(old) = current.source() {
        source.keep_overrides_of(old);
    }
    Ok(current.rebuild(source)?)
}
