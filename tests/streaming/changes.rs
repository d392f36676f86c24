//! Replacing the land, and changing it within a box.

use crate::rig::{Rig, formula, lockstep};
use farfield::glam::DVec3;
use farfield::lattice::Bounds;
use farfield::mesh::Normals;
use farfield::stream::{Land, MEGABYTE, Swap};
use std::collections::BTreeSet;
use std::time::Duration;

const EYE: DVec3 = DVec3::new(5.0, 20.0, 5.0);
const RADIUS: f64 = 6.0;

fn plane(height: u32) -> Land {
    formula(&format!("{height} + 0.5 - y"))
}

/// The heights of the planes that are drawn.
fn heights(rig: &Rig) -> BTreeSet<u32> {
    rig.streamer.draws().iter().map(|draw| draw.mesh.bounds().max.y as u32).collect()
}

/// The plane, with a ball that changes nothing beyond its radius.
fn with_ball(ball: DVec3, radius: f64) -> Land {
    let DVec3 { x, y, z } = ball;
    formula(&format!(
        "let ball = sphere(x - ({x}), y - ({y}), z - ({z}), {radius})
         if(ball, max(ball, 0.5 - y), 0.5 - y)"
    ))
}

#[test]
fn replacing_the_world_three_times_settles_on_the_last() {
    let mut settings = lockstep(500.0, 2);
    settings.threads = 1;
    let mut rig = Rig::settled(plane(0), settings, EYE);
    for height in 1..=3 {
        rig.streamer.replace(plane(height), Swap::Sharp);
        rig.frame();
    }
    rig.run_until(|rig| rig.streamer.is_settled());
    rig.assert_is_as_fresh(plane(3));
}

#[test]
fn a_sharp_swap_is_one_frame_with_full_detail_on_both_sides() {
    let mut rig = Rig::settled(plane(0), lockstep(500.0, 4), EYE);
    let old = rig.ids();
    rig.adjust(|settings| settings.max_meshes_per_frame = Some(3));
    rig.streamer.replace(plane(9), Swap::Sharp);
    let frames = rig.run_until(|rig| {
        assert!(rig.streamer.has_full_detail() && !rig.streamer.has_hole());
        rig.ids() != old
    });
    assert!(frames > 10 && !rig.streamer.is_changing());
    assert_eq!(heights(&rig), [9].into());
}

#[test]
fn a_new_land_in_every_frame_still_shows_and_coarse_shows_sooner() {
    let lands_seen = |swap| {
        let mut rig = Rig::settled(plane(0), lockstep(500.0, 2), EYE);
        let mut seen = BTreeSet::new();
        for height in 1..30 {
            rig.streamer.replace(plane(height), swap);
            rig.frame();
            assert!(heights(&rig).len() == 1 && !rig.streamer.has_hole());
            seen.extend(heights(&rig));
        }
        rig.settle();
        rig.assert_is_as_fresh(plane(29));
        seen.len()
    };
    let (sharp, coarse) = (lands_seen(Swap::Sharp), lands_seen(Swap::Coarse));
    assert!(sharp > 2 && coarse > sharp, "{sharp} and {coarse}");
}

#[test]
fn a_swap_ends_though_the_eye_outruns_detail_or_memory_holds_one_land() {
    let mut rig = Rig::settled(plane(0), lockstep(4000.0, 2), EYE);
    rig.adjust(|settings| settings.max_meshes_per_frame = Some(4));
    rig.streamer.replace(plane(9), Swap::Sharp);
    rig.run_until(|rig| {
        rig.eye.x += 100.0;
        assert!(rig.eye.x < 20e3 && !rig.streamer.has_hole());
        heights(rig) == [9].into()
    });

    let mut settings = lockstep(500.0, 2);
    settings.memory = 6 * MEGABYTE;
    let mut rig = Rig::settled_by_frames(plane(0), settings, EYE);
    rig.streamer.replace(plane(9), Swap::Sharp);
    rig.run_until(|rig| {
        assert!(rig.streamer.stats().bytes() <= settings.memory && !rig.streamer.has_hole());
        rig.streamer.is_settled()
    });
    assert_eq!(heights(&rig), [9].into());
}

#[test]
fn a_new_cell_or_kind_of_normal_meshes_the_land_afresh() {
    let mut rig = Rig::settled(plane(0), lockstep(200.0, 2), EYE);
    rig.adjust(|settings| (settings.cell, settings.normals) = (2.0, Normals::Flat));
    rig.run_until(|rig| {
        assert!(!rig.streamer.has_hole());
        rig.streamer.is_settled()
    });
    rig.assert_is_as_fresh(plane(0));
}

#[test]
fn all_that_a_change_touches_changes_in_one_frame_and_nothing_else() {
    let mut rig = Rig::settled(plane(0), lockstep(500.0, 2), EYE);
    rig.adjust(|settings| settings.budget = Duration::ZERO);
    let (old, ball) = (rig.ids(), DVec3::new(32.0, 8.0, 32.0));
    rig.streamer.change(with_ball(ball, RADIUS), &[Bounds::around(ball, RADIUS)]);
    assert!(rig.run_until(|rig| rig.ids() != old) > 4);
    assert!(!rig.streamer.is_changing());
    assert_eq!(rig.ids().difference(&old).count(), 4);
    rig.assert_is_watertight();
    rig.settle();
    rig.assert_is_as_fresh(with_ball(ball, RADIUS));
}

#[test]
fn a_change_goes_ahead_of_other_work() {
    let mut settings = lockstep(500.0, 4);
    settings.budget = Duration::ZERO;
    let mut rig = Rig::new(plane(0), settings, EYE);
    rig.run_until(|rig| rig.streamer.has_full_detail());
    let (before, changed) = (rig.sink.added.len(), Bounds::around(DVec3::splat(16.0), RADIUS));
    rig.streamer.change(with_ball(changed.centre(), RADIUS), &[changed]);
    rig.run_until(|rig| !rig.streamer.is_changing());
    let added = rig.sink.added[before..].iter();
    assert!(added.clone().any(|key| key.bounds(1.0).touches(changed)));
    // The one job that was already at the head of the queue runs first.
    assert!(added.filter(|key| !key.bounds(1.0).touches(changed)).count() <= 1);
    assert!(rig.streamer.stats().queued > 100);
}

#[test]
fn a_change_does_not_wait_while_the_same_density_is_meshed_afresh() {
    let (land, ball) = (plane(0), DVec3::new(16.0, 8.0, 16.0));
    let mut rig = Rig::settled(land.clone(), lockstep(500.0, 2), EYE);
    rig.adjust(|settings| settings.budget = Duration::ZERO);
    let old = rig.ids();
    rig.streamer.replace(Land::new(land.density().clone()), Swap::Sharp);
    rig.frame();
    rig.streamer.change(with_ball(ball, RADIUS), &[Bounds::around(ball, RADIUS)]);
    rig.run_until(|rig| rig.ids() != old);
    assert_eq!(rig.ids().difference(&old).count(), 1);
    rig.assert_is_watertight();
    rig.settle();
    rig.assert_is_as_fresh(with_ball(ball, RADIUS));
}

#[test]
fn a_change_reaches_cached_and_known_empty_chunks() {
    for ball in [DVec3::new(10.0, 3.0, 10.0), DVec3::new(16.0, 80.0, 16.0)] {
        for is_away in [false, true] {
            let mut rig = Rig::settled(plane(0), lockstep(300.0, 2), EYE);
            rig.eye.x += if is_away { 5000.0 } else { 0.0 };
            rig.settle();
            rig.streamer.change(with_ball(ball, RADIUS), &[Bounds::around(ball, RADIUS)]);
            rig.settle();
            rig.eye = EYE;
            rig.settle();
            assert_eq!(rig.streamer.stats().cache_hits > 0, is_away);
            rig.assert_is_as_fresh(with_ball(ball, RADIUS));
        }
    }
}

#[test]
fn a_stream_of_changes_keeps_showing_and_the_land_under_it_sharpens() {
    let mut rig = Rig::new(plane(0), lockstep(300.0, 2), EYE);
    rig.adjust(|settings| settings.max_meshes_per_frame = Some(8));
    rig.run_until(|rig| !rig.streamer.has_hole());
    let (ball, mut tops) = (DVec3::new(32.0, 2.0, 0.0), BTreeSet::<u32>::new());
    let radius = |frame: u32| 2.0 + f64::from(frame) / 2.0;
    for frame in 0..40 {
        rig.streamer.change(with_ball(ball, radius(frame)), &[Bounds::around(ball, radius(frame))]);
        rig.frame();
        tops.extend(heights(&rig).pop_last());
        if frame > 30 {
            rig.assert_is_watertight();
        }
    }
    assert!(tops.len() > 8 && rig.streamer.has_full_detail(), "{tops:?}");
    rig.settle();
    rig.assert_is_as_fresh(with_ball(ball, radius(39)));
}

#[test]
fn a_change_may_be_everywhere_nowhere_or_of_land_not_yet_shown() {
    let mut rig = Rig::settled(plane(0), lockstep(200.0, 2), EYE);
    rig.streamer.change(plane(4), &[Bounds::around(DVec3::ZERO, f64::INFINITY)]);
    rig.streamer.change(plane(4), &[]);
    rig.settle();
    rig.assert_is_as_fresh(plane(4));

    rig.streamer.replace(plane(0), Swap::Sharp);
    (0..2).for_each(|_| rig.frame());
    let boxes: Vec<_> =
        (0..500).map(|x| Bounds::around(EYE + DVec3::X * f64::from(x), RADIUS)).collect();
    rig.streamer.change(with_ball(EYE + DVec3::X * 90.0, RADIUS), &boxes);
    rig.settle();
    rig.assert_is_as_fresh(with_ball(EYE + DVec3::X * 90.0, RADIUS));
}
