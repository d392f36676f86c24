//! What a host can plug in, and what happens when that misbehaves.

use crate::rig::{Rig, formula, land, lockstep};
use crossbeam_channel::unbounded;
use farfield::glam::{DVec3, I64Vec3};
use farfield::lattice::{Bounds, ChunkKey};
use farfield::mesh::{ChunkMesh, Seams};
use farfield::stream::{Decorator, MEGABYTE, Notice, Streamer};
use std::time::Duration;

const HILLS: &str = "9 * perlin(x/70, y/70, z/70, octaves=2) + 14.5 - y";
const EYE: DVec3 = DVec3::new(5.0, 20.0, 5.0);

#[test]
fn a_panic_costs_one_chunk_and_one_notice() {
    let brittle = |at: DVec3| {
        assert!(at != DVec3::new(47.0, 15.0, 15.0), "a sore spot");
        10.5 - at.y
    };
    for threads in [0, 1] {
        let mut settings = lockstep(100.0, 1);
        settings.threads = threads;
        let mut rig = Rig::settled(land(brittle), settings, EYE);
        let sore = ChunkKey::new(0, I64Vec3::X);
        let notices = rig.streamer.take_notices();
        let [Notice::Panic { chunk, message, .. }] = &notices[..] else { panic!("{notices:?}") };
        assert_eq!((*chunk, message.as_str()), (sore, "a sore spot"));
        assert!(notices[0].to_string().contains("chunk (1, 0, 0) of level 0"));

        let mut whole = Rig::settled(formula("10.5 - y"), settings, EYE).picture();
        assert!(whole.remove(&sore).is_some() && rig.picture() == whole);
        assert!(rig.streamer.has_hole());
        rig.eye.x += 128.0;
        rig.settle();
        assert!(!rig.streamer.has_hole() && rig.streamer.take_notices().is_empty());
    }
}

#[test]
fn nan_is_reported_once_with_a_place() {
    let mut rig = Rig::settled(formula("sqrt(y) - 3"), lockstep(200.0, 1), EYE);
    let notices = rig.streamer.take_notices();
    assert!(matches!(notices[..], [Notice::NotANumber { at, .. }] if at.y < 0.0), "{notices:?}");
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let alone = Rig::settled(formula(HILLS), lockstep(300.0, 2), EYE);
    assert!(!alone.streamer.draws().is_empty());
    for threads in [1, 8] {
        let mut settings = lockstep(300.0, 2);
        settings.threads = threads;
        let rig = Rig::settled(formula(HILLS), settings, EYE);
        let pairs = rig.streamer.draws().iter().zip(alone.streamer.draws());
        assert!(
            pairs.into_iter().all(|(a, b)| a.mesh == b.mesh) && rig.picture() == alone.picture()
        );
    }
}

#[test]
fn the_number_of_threads_can_change_under_load() {
    let mut rig = Rig::new(formula(HILLS), lockstep(300.0, 2), EYE);
    for threads in [2, 0, 3, 1] {
        rig.adjust(|settings| settings.threads = threads);
        rig.frame();
    }
    rig.run_until(|rig| rig.streamer.is_settled());
    rig.assert_is_as_fresh(formula(HILLS));
}

#[test]
fn jobs_run_on_the_hosts_pool_and_nowhere_else() {
    let (spawn, tasks) = unbounded();
    let mut settings = lockstep(300.0, 2);
    settings.threads = 2;
    let streamer = Streamer::with_pool(formula(HILLS), settings, move |task| _ = spawn.send(task));
    let mut rig = Rig::around(streamer.unwrap(), EYE);
    (0..10).for_each(|_| rig.frame());
    assert_eq!((tasks.len(), rig.jobs_run()), (2, 0));

    // A pool that drops its tasks is given others.
    tasks.try_iter().for_each(drop);
    rig.run_until(|rig| {
        tasks.try_iter().for_each(|task| task());
        rig.streamer.is_settled()
    });
    rig.assert_is_as_fresh(formula(HILLS));

    // This pool never runs while `settle` holds the thread, and that must not hang it.
    rig.eye.x += 200.0;
    rig.settle();
    rig.assert_is_as_fresh(formula(HILLS));
}

#[test]
fn a_task_whose_time_is_up_hands_the_rest_to_another() {
    let tasks_for_one_frame = |max_task_time| {
        let (spawn, tasks) = unbounded();
        let mut settings = lockstep(300.0, 2);
        (settings.threads, settings.max_task_time) = (1, max_task_time);
        let streamer = Streamer::with_pool(formula(HILLS), settings, move |it| _ = spawn.send(it));
        let mut rig = Rig::around(streamer.unwrap(), EYE);
        rig.frame();
        let jobs = rig.streamer.stats().queued;
        let run = |task: farfield::stream::Task| {
            task();
            assert!(tasks.len() <= 1, "more tasks are out than `threads`");
        };
        let count = tasks.try_iter().map(run).count();
        rig.run_until(|rig| {
            tasks.try_iter().for_each(run);
            rig.streamer.is_settled()
        });
        rig.assert_is_as_fresh(formula(HILLS));
        (count, jobs)
    };
    assert_eq!(tasks_for_one_frame(None).0, 1);
    assert_eq!(tasks_for_one_frame(Some(Duration::MAX)).0, 1);
    let (tasks, jobs) = tasks_for_one_frame(Some(Duration::ZERO));
    assert!(tasks == jobs && jobs > 8, "{tasks} tasks for {jobs} jobs");
}

#[test]
fn no_frame_uploads_more_meshes_than_the_cap() {
    let mut settings = lockstep(300.0, 2);
    settings.max_meshes_per_frame = Some(5);
    let (mut before, mut most) = (0, 0);
    Rig::new(formula(HILLS), settings, EYE).run_until(|rig| {
        let total = rig.sink.added.len();
        most = most.max(total - std::mem::replace(&mut before, total));
        rig.streamer.is_settled()
    });
    assert_eq!(most, 5);
}

/// Marks each mesh, and says that a change shows on all the land under it.
struct Marker(u8);

impl Decorator for Marker {
    fn decorate(&self, mesh: &mut ChunkMesh) {
        mesh.set_attributes(0, [self.0; 6]);
    }

    fn influence(&self, changed: Bounds, _: f64) -> Bounds {
        Bounds::new(changed.min.with_y(f64::NEG_INFINITY), changed.max)
    }
}

#[test]
fn a_decorator_runs_on_each_mesh_and_again_wherever_a_change_influences_it() {
    let marked = |mark| formula("10.5 - y").with_decorator(Marker(mark));
    let mut rig = Rig::settled(marked(1), lockstep(100.0, 1), EYE);
    rig.streamer.change(marked(2), &[Bounds::around(DVec3::new(16.0, 900.0, 16.0), 1.0)]);
    rig.settle();
    let under = ChunkKey::new(0, I64Vec3::ZERO);
    assert!(rig.picture().contains_key(&under) && rig.picture().len() > 1);
    for draw in rig.streamer.draws() {
        let is_under = draw.mesh.key() == under;
        assert_eq!(draw.mesh.vertices()[0].attributes, [1 + u8::from(is_under); 6]);
    }
}

/// Adds one to the mark that the decorator before it left.
struct Increment;

impl Decorator for Increment {
    fn decorate(&self, mesh: &mut ChunkMesh) {
        mesh.set_attributes(0, mesh.vertices()[0].attributes.map(|mark| mark.wrapping_add(1)));
    }
}

#[test]
fn chained_decorators_run_in_order_and_keep_the_influence_of_each() {
    let first = |mark| formula("10.5 - y").with_decorator(Marker(mark)).and_decorator(Increment);
    let last = |mark| formula("10.5 - y").and_decorator(Increment).and_decorator(Marker(mark));
    for (marked, added) in [(&first as &dyn Fn(u8) -> _, 1), (&last, 0)] {
        let mut rig = Rig::settled(marked(10), lockstep(100.0, 1), EYE);
        rig.streamer.change(marked(20), &[Bounds::around(DVec3::new(16.0, 900.0, 16.0), 1.0)]);
        rig.settle();
        let mark_at =
            |x| rig.picture()[&ChunkKey::new(0, I64Vec3::X * x)].0.vertices()[0].attributes;
        assert_eq!([0, 1].map(mark_at), [[20 + added; 6], [10 + added; 6]]);
    }
}

#[test]
fn payloads_are_cooked_once_on_a_worker_and_count_against_the_memory() {
    struct Cooked(usize, std::thread::ThreadId);
    let cooked = formula(HILLS)
        .with_decorator(Marker(7))
        .and_payload(|mesh| Some((mesh.vertices()[0].attributes[0], 0)))
        .and_payload(|mesh| {
            let cooked = Cooked(mesh.triangle_count(Seams::default()), std::thread::current().id());
            (mesh.key().level == 0).then_some((cooked, MEGABYTE))
        });
    let mut settings = lockstep(300.0, 2);
    settings.threads = 1;
    let plain = Rig::settled(formula(HILLS).with_decorator(Marker(7)), settings, EYE);
    let mut rig = Rig::settled(cooked, settings, EYE);
    assert!(rig.picture() == plain.picture());
    let finest = rig.sink.resident.values().filter(|mesh| mesh.key().level == 0).count();
    assert!(finest > 0);
    assert_eq!(
        rig.streamer.stats().mesh_bytes,
        plain.streamer.stats().mesh_bytes + finest * MEGABYTE
    );

    // They come back from the cache with their meshes.
    for step in [64.0, -64.0] {
        rig.eye.x += step;
        let jobs = rig.jobs_run();
        rig.settle();
        assert_eq!(rig.jobs_run() == jobs, step < 0.0);
    }
    for mesh in rig.sink.resident.values() {
        assert_eq!((mesh.payload::<u8>(), mesh.payload::<u16>()), (Some(&7), None));
        assert_eq!(mesh.payload::<Cooked>().is_some(), mesh.key().level == 0);
        if let Some(&Cooked(triangles, thread)) = mesh.payload() {
            assert_eq!(triangles, mesh.triangle_count(Seams::default()));
            assert_ne!(thread, std::thread::current().id());
        }
    }
}
