//! `stream`.

use super::plain;
use farfield::glam::{DVec3, I64Vec3, UVec3};
use farfield::lattice::Bounds;
use farfield::mesh::{ChunkMesh, Normals};
use farfield::stream::{
    Decorator, Draw, Land, Limit, MEGABYTE, MeshId, MeshSink, Notice, Settings, Shift, Stats,
    Streamer, Swap, Task, Timing, WrappingArray,
};
use std::collections::HashMap;
use std::sync::{Arc, mpsc};
use std::time::Duration;

const EYE: DVec3 = DVec3::new(5.0, 2.0, 5.0);

/// Stands for an engine's GPU buffers.
#[derive(Default)]
struct Uploads(HashMap<u64, Arc<ChunkMesh>>);

impl MeshSink for Uploads {
    fn add(&mut self, id: MeshId, mesh: &Arc<ChunkMesh>) {
        assert!(self.0.insert(id.into(), mesh.clone()).is_none(), "{id:?} was added twice");
    }

    fn remove(&mut self, id: MeshId) {
        assert!(self.0.remove(&id.into()).is_some(), "{id:?} was never added");
    }
}

fn short_view() -> Settings {
    let mut settings = Settings::default();
    (settings.view, settings.detail, settings.threads) = (150.0, 1, 0);
    settings
}

fn settled(land: Land, settings: Settings) -> Streamer {
    let mut streamer = Streamer::new(land, settings).unwrap();
    streamer.settle(EYE, &mut (), |_: &Stats| {});
    streamer
}

fn highest_vertex(streamer: &Streamer) -> f64 {
    let corners = streamer.draws().iter().flat_map(|draw| draw.mesh.world_triangles(draw.seams));
    corners.flatten().map(|corner| corner.y).fold(f64::MIN, f64::max)
}

#[test]
fn settings_keep_their_defaults_and_limits() {
    let mut settings = Settings::default();
    assert_eq!((settings.cell, settings.view, settings.detail), (1.0, 8000.0, 4));
    assert_eq!((settings.memory, settings.cache, MEGABYTE), (512 << 20, 128 << 20, 1 << 20));
    assert_eq!((settings.budget, settings.normals), (Duration::from_millis(2), Normals::Area));
    assert_eq!((settings.max_triangles, settings.max_meshes_per_frame), (None, None));
    assert!(settings.threads >= 1 && settings.check().is_ok());

    let mut streamer = Streamer::new(Land::new(plain), short_view()).unwrap();
    settings.detail = 33;
    assert!(settings.check().unwrap_err().to_string().contains("from 1 to 32"));
    assert!(Streamer::new(Land::new(plain), settings).is_err());
    assert!(streamer.set_settings(settings).is_err() && streamer.settings() == short_view());
}

#[test]
fn updates_hand_each_drawn_mesh_to_the_sink() {
    let mut settings = short_view();
    settings.max_meshes_per_frame = Some(3);
    let mut streamer = Streamer::new(Land::new(plain), settings).unwrap();
    let mut uploads = Uploads::default();
    for _ in 0..10_000 {
        let before = uploads.0.len();
        streamer.update(EYE, DVec3::NEG_Z, &mut uploads);
        assert!(uploads.0.len() <= before + 3);
        let is_uploaded = |draw: &Draw| Arc::ptr_eq(&uploads.0[&draw.id.into()], &draw.mesh);
        assert!(streamer.draws().iter().all(is_uploaded));
    }
    assert!(streamer.is_settled() && streamer.has_full_detail() && !streamer.has_hole());

    let (stats, draws) = (streamer.stats(), streamer.draws());
    assert_eq!((stats.drawn, stats.chunks, stats.queued), (draws.len(), uploads.0.len(), 0));
    assert_eq!(
        stats.triangles,
        draws.iter().map(|it| it.mesh.triangle_count(it.seams)).sum::<usize>()
    );
    assert!(stats.meshed - stats.empty >= stats.chunks as u64 && stats.shortfall.is_none());
    assert_eq!(stats.bytes(), stats.mesh_bytes + stats.cache_bytes + stats.flight_bytes);
    let Timing { total, transfers, jobs, .. } = stats.last_update;
    assert!(transfers + jobs <= total);
    assert!(draws.iter().any(|draw| draw.zone == 0) && draws.iter().any(|draw| draw.zone > 0));

    let rings = streamer.level_bounds();
    assert!(rings.len() == stats.levels && rings[0].size().x < rings[1].size().x);
    assert!(rings.last().unwrap().contains(EYE + 150.0));

    streamer.settle(EYE + DVec3::X * 1e4, &mut uploads, |_| {});
    streamer.settle(EYE, &mut uploads, |_| {});
    assert!(streamer.stats().cache_hits > 0 && streamer.stats().chunks == uploads.0.len());
    assert!(streamer.draws().is_sorted_by_key(|draw| draw.mesh.key().level));
}

#[test]
fn a_host_can_run_the_jobs() {
    let (queue, tasks) = mpsc::channel::<Task>();
    let mut settings = short_view();
    settings.threads = 2;
    let spawn = move |task| queue.send(task).unwrap();
    let mut streamer = Streamer::with_pool(Land::new(plain), settings, spawn).unwrap();
    streamer.update(EYE, DVec3::NEG_Z, &mut ());
    assert!(streamer.draws().is_empty() && streamer.has_hole());
    for _ in 0..10_000 {
        tasks.try_iter().for_each(|task| task());
        streamer.update(EYE, DVec3::NEG_Z, &mut ());
    }
    assert!(streamer.is_settled() && highest_vertex(&streamer) == 0.25);
}

#[test]
fn land_is_replaced_whole_or_changed_within_boxes() {
    let mut streamer = settled(Land::new(plain), short_view());
    let mound = |at: DVec3| plain(at).max(4.0 - at.length());
    streamer.change(Land::new(mound), &[Bounds::around(DVec3::ZERO, 16.0)]);
    assert!(streamer.is_changing() && highest_vertex(&streamer) == 0.25);
    streamer.settle(EYE, &mut (), |_| {});
    assert!(!streamer.is_changing() && highest_vertex(&streamer) > 3.9);

    for (swap, height) in [(Swap::Sharp, 8.5), (Swap::Coarse, -2.5)] {
        streamer.replace(Land::new(move |at: DVec3| height - at.y), swap);
        streamer.settle(EYE, &mut (), |_| {});
        assert_eq!(highest_vertex(&streamer), height);
    }
}

#[test]
fn a_decorator_runs_on_every_mesh() {
    struct Stamp;
    impl Decorator for Stamp {
        fn decorate(&self, mesh: &mut ChunkMesh) {
            mesh.set_attributes(0, [7; 6]);
        }
    }
    let changed = Bounds::around(EYE, 1.0);
    assert_eq!(Stamp.influence(changed, 2.0), changed);
    let land = Land::new(plain).with_decorator(Stamp);
    assert_eq!(land.density().value(DVec3::ZERO), 0.25);
    let streamer = settled(land, short_view());
    assert!(!streamer.draws().is_empty());
    assert!(streamer.draws().iter().all(|draw| draw.mesh.vertices()[0].attributes == [7; 6]));
}

#[test]
fn trouble_is_told_in_notices() {
    let notices = |land, settings| settled(land, settings).take_notices();
    let nan = notices(Land::new(|_: DVec3| f64::NAN), short_view());
    assert!(matches!(nan[..], [Notice::NotANumber { at, .. }] if at.is_finite()), "{nan:?}");

    let faulty = |at: DVec3| if at == DVec3::ONE { panic!("on purpose") } else { plain(at) };
    let panics = notices(Land::new(faulty), short_view());
    let [Notice::Panic { chunk, message, .. }] = &panics[..] else { panic!("{panics:?}") };
    assert!(chunk.level == 0 && message == "on purpose");

    let mut capped = short_view();
    (capped.detail, capped.max_triangles) = (3, Some(1000));
    let losses = notices(Land::new(plain), capped);
    let Some(Notice::GaveUp(shortfall)) = losses.last() else { panic!("{losses:?}") };
    assert_eq!((shortfall.limit, shortfall.finest_cell), (Limit::Triangles(1000), Some(1.0)));
    assert!(shortfall.full_detail_within < 150.0);
    assert!(shortfall.to_string().contains("over 1000 triangles"), "{shortfall}");
}

#[test]
fn a_wrapping_array_reuses_the_slots_that_leave() {
    let mut array = WrappingArray::new(1, I64Vec3::ZERO, |index| index);
    assert_eq!((array.radius(), array.iter().count(), array.in_zone(1).count()), (1, 27, 26));
    assert_eq!(array.outward().next(), Some(I64Vec3::ZERO));
    assert_eq!(array.slot(I64Vec3::new(-1, 3, 4)), UVec3::new(2, 0, 1));

    let mut zones = Vec::new();
    array.move_to(I64Vec3::X, |shift, value| match shift {
        Shift::Reused { left, entered, zone, .. } => {
            assert_eq!((*value, entered - left, zone), (left, I64Vec3::X * 3, 1));
            *value = entered;
        }
        Shift::Nearer { index, from, to, .. } => zones.push((index.x, "nearer", from, to)),
        Shift::Farther { index, from, to, .. } => zones.push((index.x, "farther", from, to)),
        _ => {}
    });
    zones.sort_unstable();
    assert_eq!(zones, [(0, "farther", 0, 1), (1, "nearer", 1, 0)]);
    assert!(array.iter_mut().all(|(index, value)| index == *value));
    assert_eq!((array.centre(), array.zone(I64Vec3::ZERO)), (I64Vec3::X, Some(1)));
    *array.get_mut(I64Vec3::X).unwrap() = I64Vec3::MAX;
    assert_eq!((array.get(I64Vec3::X), array.get(I64Vec3::NEG_X)), (Some(&I64Vec3::MAX), None));
}
