//! The one system that streams: it finds the eye and the points of interest, and updates each
//! terrain's streamer with its layers as the sink.
//!
//! It has the whole `World`, so that spawning happens inside the streamer's frame budget rather
//! than in commands after it. A terrain that is at rest costs it a few comparisons.

use crate::asset::WorldAsset;
use crate::convert::{ToBevy, ToFarfield};
use crate::layer::{LayerFactories, LayerSink, Stage};
use crate::origin::{self, FloatingOrigin, PlaceAt, TerrainCamera};
use crate::terrain::{Focus, Pending, Running, Terrain};
use bevy::ecs::schedule::ScheduleLabel;
use bevy::math::DVec3;
use bevy::prelude::*;
use bevy::tasks::AsyncComputeTaskPool;
use farfield::lattice::Bounds;
use farfield::stream::{Settings, Streamer, Swap, Task};
use std::time::Duration;

/// How long meshing holds a thread of Bevy's pool before other tasks get their turn.
const TASK_TIME: Duration = Duration::from_millis(2);

/// The budget is for a frame this long or shorter. After a longer one it grows in step, up to this
/// many times. Otherwise a slow machine would take minutes to fill its view.
const BUDGETED_FRAME: Duration = Duration::from_millis(20);
const MAX_BUDGET_FACTOR: f64 = 50.0;

/// The schedule in which terrain streams, between `Update` and `PostUpdate`.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
pub struct StreamTerrain;

/// Keeps the land around an entity loaded at full detail, with colliders, wherever the camera is.
///
/// That land is not drawn any finer. Avian's moving bodies need none: they load their own ground.
#[derive(Component, Clone, Copy, Debug)]
#[require(Transform)]
#[non_exhaustive]
pub struct PointOfInterest {
    /// Metres along each axis. Anything over 250 cells counts as about that many.
    pub reach: f32,
}

impl PointOfInterest {
    /// A point that keeps `reach` metres loaded.
    pub fn new(reach: f32) -> Self {
        Self { reach }
    }
}

/// The ground that physics wants loaded for a body.
#[derive(Component, Clone, Copy)]
pub(crate) struct WantedGround {
    pub wanted: Focus,
    /// What the streamers were last given. Colliders exist only within that.
    pub asked_for: Option<Bounds>,
}

pub(crate) fn stream(
    ecs: &mut World,
    terrains: &mut QueryState<(Entity, &Terrain)>,
    cameras: &mut QueryState<Entity, With<TerrainCamera>>,
    to_place: &mut QueryState<(Entity, &PlaceAt)>,
    points: &mut QueryState<(Entity, &PointOfInterest)>,
    bodies: &mut QueryState<&mut WantedGround>,
) {
    let camera = cameras.iter(ecs).next();
    let mut places = Vec::from_iter(to_place.iter(ecs).map(|(it, &place)| (it, place)));
    // The camera goes first, so that the others are rounded against its origin.
    places.sort_by_key(|&(entity, _)| !origin::carries(ecs, entity, camera));
    for (entity, place) in places {
        let (position, rotation) = match place {
            PlaceAt::Position(position) => (position, None),
            PlaceAt::Start => {
                let world = terrains.iter(ecs).find_map(|(_, terrain)| terrain.world());
                let Some(start) = world.map(|world| world.start()) else { continue };
                let [yaw, pitch] = start.look.map(|degrees| degrees.to_radians() as f32);
                (start.eye.to_bevy(), Some(Quat::from_euler(EulerRot::YXZ, -yaw, pitch, 0.0)))
            }
        };
        if origin::carries(ecs, entity, camera) {
            origin::follow(ecs, position);
        }
        origin::place(ecs, entity, position, rotation);
    }
    // A camera that waits to be placed would load land that it will never see.
    let camera = camera.filter(|&camera| ecs.get::<PlaceAt>(camera).is_none());
    let (eye, forward) = camera.map(|camera| pose(ecs, camera)).unzip();
    eye.into_iter().for_each(|eye| origin::follow(ecs, eye));

    let mut boxes = Vec::new();
    for mut body in bodies.iter_mut(ecs) {
        body.asked_for = Some(body.wanted.bounds);
        boxes.push(body.wanted);
    }
    for (entity, point) in points.iter(ecs) {
        let centre = pose(ecs, entity).0.to_farfield();
        boxes.push(Focus { bounds: Bounds::around(centre, point.reach.into()), centre });
    }
    let assets = ecs.get_resource::<Assets<WorldAsset>>();
    let with_work = terrains.iter(ecs).filter_map(|(entity, terrain)| {
        let asset = assets.and_then(|assets| terrain.newer_asset(assets));
        let rest = terrain.running.as_ref().and_then(|running| running.at_rest.as_ref());
        let is_at_rest = rest.is_some_and(|rest| rest.0 == eye && rest.1 == boxes);
        (asset.is_some() || !terrain.pending.is_empty() || !is_at_rest).then_some((entity, asset))
    });
    for (entity, asset) in Vec::from_iter(with_work) {
        if let Some((mut terrain, asset)) = ecs.get_mut::<Terrain>(entity).zip(asset) {
            terrain.take_asset(asset);
        }
        update(Stage { ecs, terrain: entity, eye }, forward.unwrap_or_default(), &boxes);
    }
}

/// An entity's world position, and the way that it faces.
fn pose(ecs: &World, entity: Entity) -> (DVec3, Vec3) {
    let transform = origin::global_transform(ecs, entity).affine();
    let position = ecs.resource::<FloatingOrigin>().to_world(transform.translation.into());
    (position, -Vec3::from(transform.z_axis))
}

/// One frame of one terrain.
fn update(mut stage: Stage<'_>, forward: Vec3, boxes: &[Focus]) {
    let Some(mut running) = catch_up(&mut stage) else { return };
    let Running { streamer, layers, at_rest, budget } = &mut *running;
    let frame = stage.ecs.get_resource::<Time<Real>>().map_or(Duration::ZERO, Time::delta);
    let factor = frame.div_duration_f64(BUDGETED_FRAME).clamp(1.0, MAX_BUDGET_FACTOR);
    let mut settings = streamer.settings();
    settings.budget = budget.saturating_mul(factor as u32);
    // A budget has no limit to be past.
    _ = streamer.set_settings(settings);
    let cell = streamer.settings().cell;
    let allowed: Vec<_> = boxes.iter().filter_map(|it| it.within_limits(cell)).collect();
    if let Err(error) = streamer.set_points_of_interest(&allowed) {
        warn_once!("the points of interest stay where they were: {error}");
    }
    let (eye, mut sink) = (stage.eye, LayerSink { layers, stage });
    match eye {
        Some(eye) => {
            streamer.update(eye.to_farfield(), forward.as_dvec3().to_farfield(), &mut sink)
        }
        None => streamer.update_without_eye(&mut sink),
    }
    streamer.take_notices().iter().for_each(|notice| warn!("{notice}"));
    let mut stage = sink.stage;
    let busy = layers.iter_mut().map(|layer| layer.refine(&mut stage)).filter(|&it| it).count();
    *at_rest = (busy == 0 && streamer.is_settled()).then(|| (eye, boxes.to_vec()));
    // An observer may have replaced the terrain meanwhile.
    if let Some(mut terrain) = stage.ecs.get_mut::<Terrain>(stage.terrain)
        && terrain.is_lent
    {
        let terrain = terrain.bypass_change_detection();
        (terrain.running, terrain.is_lent) = (Some(running), false);
    }
}

/// Takes a terrain's streamer out of it, and tells that of the changes since the last frame.
fn catch_up(stage: &mut Stage<'_>) -> Option<Box<Running>> {
    let mut terrain = stage.ecs.get_mut::<Terrain>(stage.terrain)?;
    let terrain = terrain.bypass_change_detection();
    terrain.world()?;
    terrain.is_lent = true;
    let (running, pending) = (terrain.running.take(), std::mem::take(&mut terrain.pending));
    if pending.is_empty() && running.is_some() {
        return running;
    }
    let (world, settings) = terrain.world().map(|it| (it.clone(), settings(it, &*terrain.tune)))?;
    let Pending { has_new_world, edited, .. } = pending;
    let (streamer, mut layers) = match running {
        Some(running) => (Some(running.streamer), running.layers),
        None => {
            (None, stage.ecs.resource::<LayerFactories>().0.iter().map(|make| make()).collect())
        }
    };
    if has_new_world {
        layers.iter_mut().for_each(|layer| layer.set_world(&world, stage.ecs));
    }
    let land = || layers.iter().fold(world.land(), |land, layer| layer.decorate(land));
    let streamer = match streamer {
        Some(mut streamer) => {
            streamer.set_settings(settings).ok()?;
            if has_new_world {
                streamer.replace(land(), Swap::Sharp);
            } else if !edited.is_empty() {
                streamer.change(land(), &edited);
            }
            streamer
        }
        None => Streamer::with_pool(land(), settings, spawn).ok()?,
    };
    Some(Box::new(Running { streamer, layers, at_rest: None, budget: settings.budget }))
}

/// A world's settings for Bevy's task pool, as the game tunes them. They are within the limits.
fn settings(world: &farfield::world::World, tune: &dyn Fn(&mut Settings)) -> Settings {
    let mut plain = world.settings();
    // With no threads, a task would run on the frame thread outside the budget.
    plain.threads = bevy::tasks::cfg::multi_threaded! {
        if { AsyncComputeTaskPool::try_get().map_or(0, |pool| pool.thread_num().min(64)) } else { 0 }
    };
    plain.max_task_time = Some(TASK_TIME);
    let mut tuned = plain;
    tune(&mut tuned);
    tuned.cell = plain.cell;
    tuned.threads = tuned.threads.min(plain.threads);
    // A world with rivers has a limit of its own on the view.
    if let Err(error) = tuned.check().and_then(|()| world.clone().with_view(tuned.view)) {
        error!("the terrain's settings are ignored: {error}");
        return plain;
    }
    tuned
}

fn spawn(task: Task) {
    AsyncComputeTaskPool::get().spawn(async move { task() }).detach();
}
