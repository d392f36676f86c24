//! Memory, triangles, and settings that are refused.

use crate::rig::{Rig, formula, lockstep};
use farfield::glam::DVec3;
use farfield::mesh::{ChunkMesh, Normals};
use farfield::stream::{Decorator, Limit, MEGABYTE, Notice, Settings, Shortfall, Streamer, Swap};
use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

const HILLS: &str = "9 * perlin(x/70, z/70) + 14.5 - y";

/// Settles frame by frame, within the memory limit, and returns the last shortfall reported.
fn settle_within_memory(rig: &mut Rig) -> Option<Shortfall> {
    rig.run_until(|rig| {
        let stats = rig.streamer.stats();
        assert!(stats.bytes() <= rig.streamer.settings().memory, "{stats:?}");
        rig.streamer.is_settled()
    });
    let in_sink: usize = rig.sink.resident.values().map(|mesh| mesh.bytes()).sum();
    assert_eq!(in_sink, rig.streamer.stats().mesh_bytes);
    let mut notices = rig.streamer.take_notices();
    notices.pop().map(|notice| match notice {
        Notice::GaveUp(shortfall) => shortfall,
        other => panic!("{other}"),
    })
}

fn assert_stays_still(rig: &mut Rig) {
    let (jobs, ids) = (rig.jobs_run(), rig.ids());
    for _ in 0..100 {
        rig.frame();
        assert!(rig.streamer.is_settled());
    }
    assert_eq!((rig.jobs_run(), rig.ids()), (jobs, ids));
}

/// Has each thread that meshes a chunk hold a clone of the `Arc`, until that thread ends.
struct CountWorkers(Arc<()>);

impl Decorator for CountWorkers {
    fn decorate(&self, _: &mut ChunkMesh) {
        thread_local!(static HELD: Cell<Option<Arc<()>>> = const { Cell::new(None) });
        HELD.set(Some(self.0.clone()));
    }
}

#[test]
fn dense_noise_at_the_default_view_stays_within_memory_and_says_so() {
    let mut settings = Settings::default();
    (settings.memory, settings.threads) = (96 * MEGABYTE, 2);
    let workers = Arc::new(());
    let land = formula("perlin(x/3, y/3, z/3)").with_decorator(CountWorkers(workers.clone()));
    let without_workers = Arc::strong_count(&workers);
    let mut rig = Rig::new(land, settings, DVec3::ZERO);
    let shortfall = settle_within_memory(&mut rig).unwrap();
    assert_eq!(shortfall.limit, Limit::Memory(settings.memory));
    assert!(shortfall.to_string().contains("96 MB of memory: gave up far detail"), "{shortfall}");
    assert!(!rig.streamer.draws().is_empty());
    rig.assert_is_watertight();
    let settled = rig.ids();
    // A job that is no longer wanted may still be running. Replace the workers, wait for the old
    // ones to end, and collect what they sent.
    for threads in [0, settings.threads] {
        rig.adjust(|settings| settings.threads = threads);
    }
    rig.run_until(|rig| {
        assert!(rig.streamer.stats().bytes() <= settings.memory);
        Arc::strong_count(&workers) == without_workers
    });
    rig.frame();
    assert!(rig.ids() == settled, "it had not settled");
    assert_stays_still(&mut rig);
}

#[test]
fn any_number_of_workers_stays_within_memory() {
    for (megabytes, threads) in [(64, 256), (9, 256), (2, 1), (1, 0)] {
        let mut settings = Settings::default();
        (settings.memory, settings.threads) = (megabytes * MEGABYTE, threads);
        settings.view = 500.0;
        let workers = Arc::new(());
        let land = formula("perlin(x/2, y/2, z/2)").with_decorator(CountWorkers(workers.clone()));
        let without_workers = Arc::strong_count(&workers);
        let mut rig = Rig::new(land, settings, DVec3::ZERO);
        assert_eq!(settle_within_memory(&mut rig).unwrap().limit, Limit::Memory(settings.memory));
        assert_eq!(rig.streamer.draws().is_empty(), megabytes < 64);
        assert!(Arc::strong_count(&workers) - without_workers <= megabytes.div_ceil(4));
    }
}

/// Holds back the first `group` meshes, so that they all arrive at once.
struct FinishTogether {
    arrived: AtomicUsize,
    group: usize,
}

impl Decorator for FinishTogether {
    fn decorate(&self, _: &mut ChunkMesh) {
        self.arrived.fetch_add(1, Ordering::SeqCst);
        while self.arrived.load(Ordering::SeqCst) < self.group {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
    }
}

#[test]
fn meshes_far_larger_than_any_before_do_not_overflow_a_full_memory() {
    let mut settings = Settings::default();
    (settings.memory, settings.threads, settings.view) = (32 * MEGABYTE, 8, 4000.0);
    let mut rig = Rig::settled_by_frames(formula(HILLS), settings, DVec3::Y * 20.0);
    assert!(rig.streamer.stats().bytes() > settings.memory * 2 / 3);
    let together = FinishTogether { arrived: AtomicUsize::new(0), group: settings.threads };
    let dense = formula("perlin(x/1.7, y/1.7, z/1.7)").with_decorator(together);
    rig.streamer.replace(dense, Swap::Coarse);
    assert!(settle_within_memory(&mut rig).is_some());
}

#[test]
fn far_detail_goes_before_near_and_comes_back_with_room() {
    let mut rig = Rig::settled(formula(HILLS), lockstep(2000.0, 4), DVec3::Y * 20.0);
    let (whole, bytes) = (rig.picture(), rig.streamer.stats().mesh_bytes);
    rig.adjust(|settings| settings.memory = bytes * 9 / 10);
    rig.frame();
    let shortfall = settle_within_memory(&mut rig).unwrap();
    assert!(shortfall.full_detail_within >= 128.0 && shortfall.finest_cell == Some(1.0));
    let finest = |rig: &Rig| rig.picture().keys().filter(|key| key.level == 0).count();
    assert!(finest(&rig) > 0);
    assert_eq!(finest(&rig), whole.keys().filter(|key| key.level == 0).count());
    rig.assert_is_watertight();
    assert_stays_still(&mut rig);

    // High in the sky there is room again.
    rig.eye.y = 1500.0;
    settle_within_memory(&mut rig);
    assert_eq!(rig.streamer.stats().shortfall, None);
}

#[test]
fn flying_at_the_limit_does_not_thrash() {
    let jobs_to_fly = |memory| {
        let mut settings = lockstep(1000.0, 4);
        settings.memory = memory;
        let mut rig = Rig::settled_by_frames(formula(HILLS), settings, DVec3::Y * 20.0);
        let before = rig.jobs_run();
        for _ in 0..40 {
            rig.eye.x += 20.0;
            settle_within_memory(&mut rig);
            assert!(rig.streamer.has_full_detail() && !rig.streamer.has_hole());
        }
        (rig.jobs_run() - before, rig.streamer.stats().shortfall.is_some())
    };
    let (free, limited) = (jobs_to_fly(512 * MEGABYTE), jobs_to_fly(16 * MEGABYTE));
    assert_eq!((free.1, limited.1), (false, true));
    assert!((1..=free.0).contains(&limited.0), "{limited:?} against {free:?}");
}

#[test]
fn memory_that_holds_no_chunk_settles_on_nothing() {
    let mut settings = lockstep(10.0, 1);
    settings.memory = MEGABYTE;
    let mut rig = Rig::settled(formula("hash(x, y, z) - 0.5"), settings, DVec3::ONE);
    let notice = rig.streamer.take_notices().pop().unwrap();
    assert!(notice.to_string().contains("gave up all land"), "{notice}");
    assert_stays_still(&mut rig);
}

#[test]
fn a_triangle_cap_takes_far_detail_but_never_the_eyes() {
    let mut rig = Rig::settled(formula(HILLS), lockstep(2000.0, 4), DVec3::Y * 20.0);
    let cap = rig.streamer.stats().triangles * 2 / 3;
    rig.adjust(|settings| settings.max_triangles = Some(cap));
    rig.run_until(|rig| {
        let draws = rig.streamer.draws().iter();
        assert!(draws.map(|draw| draw.mesh.triangle_count(draw.seams)).sum::<usize>() <= cap);
        rig.streamer.is_settled()
    });
    assert_eq!(rig.streamer.stats().shortfall.unwrap().limit, Limit::Triangles(cap));
    assert_eq!(rig.streamer.take_notices().len(), 1);
    assert_stays_still(&mut rig);

    rig.adjust(|settings| settings.max_triangles = Some(0));
    rig.settle();
    assert!(rig.streamer.has_full_detail());
    rig.assert_is_watertight();
}

#[test]
fn settings_past_a_limit_are_refused_by_name() {
    type Spoil = fn(&mut Settings);
    let refusals: [(Spoil, &str); 9] = [
        (|it| it.cell = 0.0, "cell"),
        (|it| it.view = 1.1e6, "1,000 km"),
        (|it| it.view = f64::NAN, "view"),
        (|it| it.detail = 0, "from 1 to 32"),
        (|it| it.detail = u32::MAX, "from 1 to 32"),
        (|it| it.memory = 1000, "1 MB"),
        (|it| it.threads = usize::MAX, "256"),
        (|it| it.max_meshes_per_frame = Some(0), "meshes a frame"),
        (|it| it.normals = Normals::Gradient { step: Some(0.0) }, "gradient step"),
    ];
    let good = lockstep(100.0, 1);
    let mut running = Streamer::new(formula("-y"), good).unwrap();
    for (spoil, words) in refusals {
        let mut bad = good;
        spoil(&mut bad);
        let refusal = Streamer::new(formula("-y"), bad).unwrap_err();
        assert!(refusal.to_string().contains(words), "{refusal}");
        assert_eq!((running.set_settings(bad), running.settings()), (Err(refusal), good));
    }
}
