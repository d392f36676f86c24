//! A moving eye: order, budget, cache and bounds.

use crate::rig::{Rig, formula, land, lockstep};
use crossbeam_channel::bounded;
use farfield::glam::DVec3;
use farfield::stream::MEGABYTE;
use std::time::Duration;

const HILLS: &str = "9 * perlin(x/70, z/70) + 14.5 - y";
const EYE: DVec3 = DVec3::new(5.0, 20.0, 5.0);

#[test]
fn a_late_result_never_lands_in_a_reused_slot() {
    let ((started, has_started), (release, gate)) = (bounded(1), bounded::<()>(0));
    let slope = |at: DVec3| 10.5 + at.x / 100.0 - at.y;
    let gated = move |at: DVec3| {
        if at == DVec3::splat(16.0) {
            let _ = started.try_send(());
            let _ = gate.recv();
        }
        slope(at)
    };
    let mut settings = lockstep(20.0, 1);
    settings.threads = 1;
    let mut rig = Rig::new(land(gated), settings, EYE);
    rig.run_until(|_| has_started.try_recv().is_ok());
    // A worker that woke late may have meshed another chunk first.
    rig.sink.added.clear();
    // Three slots of two chunks are the whole window, so the same slot now holds another place.
    rig.eye.x += 3.0 * 64.0;
    rig.frame();
    drop(release);
    rig.settle();
    assert!(rig.sink.added.iter().map(|key| key.index.x).min() >= Some(4));
    assert!(rig.streamer.stats().cancelled > 0, "queued jobs of the old window are dropped");
    rig.assert_is_as_fresh(land(slope));
}

#[test]
fn outrunning_the_worker_for_100_km_leaves_nothing_behind() {
    let mut settings = lockstep(1000.0, 2);
    settings.cache = 4 * MEGABYTE;
    let mut rig = Rig::settled(formula(HILLS), settings, EYE);
    let full = rig.streamer.stats();
    // With no budget a frame runs one job, far fewer than 50 m of flight asks for.
    rig.adjust(|settings| settings.budget = Duration::ZERO);
    for _ in 0..2000 {
        rig.eye.x += 50.0;
        rig.frame();
        let stats = rig.streamer.stats();
        let in_sink: usize = rig.sink.resident.values().map(|mesh| mesh.bytes()).sum();
        assert!(stats.queued <= 216 * full.levels && stats.chunks <= 2 * full.chunks, "{stats:?}");
        assert!(in_sink.max(stats.bytes()) <= 2 * full.mesh_bytes + settings.cache, "{stats:?}");
    }
    assert!(rig.jobs_run() > full.meshed && !rig.streamer.has_full_detail());
    rig.settle();
    assert!(rig.streamer.stats().cache_bytes <= settings.cache);
    rig.assert_is_as_fresh(formula(HILLS));
}

#[test]
fn frees_count_against_the_budget() {
    // A sleep is never shorter than asked, so a slow machine only removes fewer in a frame.
    let most_removals_in_a_frame = |budget| {
        let mut rig = Rig::settled(formula("3.5 - y"), lockstep(2000.0, 6), DVec3::splat(-1.0));
        rig.adjust(|settings| settings.budget = budget);
        rig.sink.removal_time = Duration::from_micros(250);
        rig.eye = DVec3::ONE;
        let (mut before, mut most) = (0, 0);
        rig.run_until(|rig| {
            most = most.max(rig.sink.removed - std::mem::replace(&mut before, rig.sink.removed));
            rig.streamer.is_settled()
        });
        assert!(rig.sink.removed > 200, "{}", rig.sink.removed);
        most
    };
    let most = most_removals_in_a_frame(Duration::from_millis(2));
    assert!(most <= 8, "{most} removals of 0.25 ms each overran 2 ms");
    assert!(most_removals_in_a_frame(Duration::MAX) > 200);
}

#[test]
fn pacing_over_a_border_meshes_nothing_again() {
    let jobs_in_each_lap = |cache| {
        let mut settings = lockstep(500.0, 2);
        settings.cache = cache;
        let mut rig = Rig::settled(formula(HILLS), settings, EYE);
        [(); 3].map(|()| {
            let before = rig.jobs_run();
            for x in [-5.0, 5.0] {
                rig.eye.x = x;
                rig.run_until(|rig| rig.streamer.is_settled());
            }
            rig.jobs_run() - before
        })
    };
    assert!(matches!(jobs_in_each_lap(64 * MEGABYTE), [(1..), 0, 0]));
    assert!(matches!(jobs_in_each_lap(0), [(1..), (1..), (1..)]));
}

#[test]
fn the_coarsest_level_comes_first_then_the_eye_then_what_is_in_view() {
    let mut settings = lockstep(500.0, 4);
    settings.budget = Duration::ZERO;
    let mut rig = Rig::new(formula("3.5 - y"), settings, DVec3::new(32.0, 5.0, 32.0));
    rig.run_until(|rig| !rig.streamer.has_hole());
    assert!(!rig.sink.added.is_empty() && rig.sink.added.iter().all(|key| key.level == 2));

    rig.run_until(|rig| rig.streamer.has_full_detail());
    let is_outer = |index: i64| !(-2..4).contains(&index);
    let mut finer = rig.sink.added.iter().filter(|key| key.level < 2);
    assert!(finer.clone().any(|key| key.level == 0));
    assert!(!finer.any(|key| is_outer(key.index.x) || is_outer(key.index.z)));

    // The queue was made facing +x. A turn must put it in a new order.
    rig.forward = DVec3::NEG_X;
    rig.run_until(|rig| rig.streamer.is_settled());
    let place = |x| {
        let finest = |key: &farfield::lattice::ChunkKey| (key.level, key.index.to_array());
        rig.sink.added.iter().position(|key| finest(key) == (0, [x, 0, 0])).unwrap()
    };
    assert!(place(-4) < place(5));
}

#[test]
fn a_still_eye_in_a_settled_world_has_no_jobs() {
    let mut settings = lockstep(300.0, 2);
    settings.threads = 2;
    let mut rig = Rig::settled(formula(HILLS), settings, EYE);
    let (before, ids) = (rig.streamer.stats(), rig.ids());
    assert!(before.meshed > 0 && !ids.is_empty());
    for turn in 0..20 {
        rig.forward = DVec3::X.rotate_y(f64::from(turn));
        rig.frame();
        assert!(rig.streamer.is_settled());
    }
    let after = rig.streamer.stats();
    assert_eq!((after.meshed, after.skipped, after.queued), (before.meshed, before.skipped, 0));
    assert_eq!(rig.ids(), ids);
}
