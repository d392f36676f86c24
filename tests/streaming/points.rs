//! Points of interest: small boxes at full detail, beside the eye or with none.

use crate::rig::{Rig, formula, lockstep};
use farfield::edit::{Brush, Edge, Editor, Shape};
use farfield::formula::Formula;
use farfield::glam::DVec3;
use farfield::lattice::Bounds;
use farfield::mesh::Seams;
use farfield::stream::{Land, MEGABYTE, Notice, Swap};

const FLAT: &str = "10.5 - y";
const EYE: DVec3 = DVec3::new(5.0, 20.0, 5.0);

/// A box that lies in two by two columns of chunks, `chunks` east of the origin.
fn point(chunks: f64) -> Bounds {
    Bounds::around(DVec3::new(32.0 * chunks, 10.0, 0.0), 8.0)
}

fn server(land: Land, points: &[Bounds]) -> Rig {
    let mut rig = Rig::new(land, lockstep(300.0, 2), EYE);
    rig.streamer.set_points_of_interest(points).unwrap();
    rig.streamer.settle_without_eye(&mut rig.sink);
    rig
}

/// The lowest corner of all the triangles that the points hold.
fn lowest(rig: &Rig) -> f64 {
    let triangles =
        rig.sink.loaded.values().flat_map(|mesh| mesh.world_triangles(Seams::default()));
    triangles.flatten().map(|corner| corner.y).fold(f64::INFINITY, f64::min)
}

#[test]
fn a_server_loads_just_the_boxes_and_draws_nothing() {
    let points = [point(0.0), point(3e8)];
    let rig = server(formula(FLAT), &points);
    assert!(rig.streamer.draws().is_empty() && rig.sink.added.is_empty());
    assert_eq!((rig.jobs_run(), rig.streamer.interest_meshes().count()), (8, 8));
    for (id, mesh) in rig.streamer.interest_meshes() {
        assert!(rig.sink.loaded[&id] == *mesh && mesh.key().level == 0);
        assert_eq!(mesh.triangle_count(Seams::default()), 2 * 32 * 32);
    }
    assert!(points.iter().all(|&point| rig.streamer.is_loaded(point)));
    assert!(!rig.streamer.is_loaded(point(1.0)) && !rig.streamer.is_loaded(point(0.0).grown(1e9)));
}

#[test]
fn points_in_one_place_share_their_jobs_and_those_apart_do_not() {
    let together = server(formula(FLAT), &[point(0.0); 32]);
    let apart: Vec<_> = (0..32).map(|number| point(100.0 * f64::from(number))).collect();
    assert_eq!((together.jobs_run(), server(formula(FLAT), &apart).jobs_run()), (4, 4 * 32));
}

#[test]
fn the_eye_and_the_points_share_meshes_and_the_cache() {
    let alone = Rig::settled(formula(FLAT), lockstep(300.0, 2), EYE);
    assert!(alone.streamer.is_loaded(point(0.0)) && !alone.streamer.is_loaded(point(7.0)));

    // The eye comes to a point.
    let mut rig = server(formula(FLAT), &[point(0.0)]);
    rig.settle();
    assert_eq!(rig.jobs_run(), alone.jobs_run());

    // A point comes to the eye, and has its ground in the same update.
    rig.streamer.set_points_of_interest(&[point(1.0)]).unwrap();
    assert!(!rig.streamer.is_loaded(point(1.0)), "it is only drawn so far");
    rig.frame();
    assert!(rig.streamer.is_loaded(point(1.0)) && rig.sink.loaded.len() == 4);

    for chunks in [500.0, 1.0, 500.0] {
        rig.streamer.set_points_of_interest(&[point(chunks)]).unwrap();
        assert!(!rig.streamer.is_settled());
        rig.settle();
    }
    assert_eq!(rig.jobs_run(), alone.jobs_run() + 4);
}

#[test]
fn an_edit_and_new_land_reach_a_far_point_with_no_frame_between_that_lacks_ground() {
    let far = point(1000.0);
    let mut editor = Editor::new(Formula::new(FLAT).unwrap(), 1.0);
    let mut rig = Rig::new(Land::new(editor.density()), lockstep(300.0, 2), EYE);
    rig.streamer.set_points_of_interest(&[far]).unwrap();
    rig.settle();
    let until_shown = |rig: &mut Rig| {
        let before = lowest(rig);
        rig.run_until(|rig| {
            assert!(rig.streamer.is_loaded(far) && rig.sink.loaded.len() == 4);
            assert_eq!(lowest(rig) == before, rig.streamer.is_changing());
            !rig.streamer.is_changing()
        });
    };
    let pit = editor.stroke(Brush::Dig(Shape::Sphere), Edge::Hard, far.centre(), 5.0).unwrap();
    let changed = editor.apply(pit);
    rig.streamer.change(Land::new(editor.density()), &[changed]);
    until_shown(&mut rig);
    assert!((lowest(&rig) - 5.0).abs() < 0.1, "{}", lowest(&rig));

    rig.streamer.replace(formula("12.5 - y"), Swap::Coarse);
    until_shown(&mut rig);
    assert_eq!(lowest(&rig), 12.5);
}

#[test]
fn points_past_the_memory_limit_are_left_out_until_there_is_room() {
    let points: Vec<_> = (0..40).map(|number| point(100.0 * f64::from(number))).collect();
    let mut rig = server(formula(FLAT), &points);
    let loaded = |rig: &Rig| points.iter().filter(|&&point| rig.streamer.is_loaded(point)).count();
    for (megabytes, expected) in [(4, 1..40), (512, 40..41)] {
        rig.adjust(|settings| settings.memory = megabytes * MEGABYTE);
        rig.streamer.settle_without_eye(&mut rig.sink);
        assert!(expected.contains(&loaded(&rig)), "{}", loaded(&rig));
        assert!(rig.streamer.stats().bytes() <= megabytes * MEGABYTE);
    }
    assert!(matches!(rig.streamer.take_notices()[..], [Notice::NoRoomForPoints { .. }]));
}

#[test]
fn points_at_the_memory_limit_keep_their_ground_through_edits_and_swaps() {
    let points: Vec<_> = (0..40).map(|number| point(100.0 * f64::from(number))).collect();
    let mut settings = lockstep(300.0, 2);
    settings.memory = 8 * MEGABYTE;
    let mut rig = Rig::new(formula(FLAT), settings, EYE);
    rig.streamer.set_points_of_interest(&points).unwrap();
    let held = |rig: &mut Rig| {
        rig.streamer.settle_without_eye(&mut rig.sink);
        rig.sink.loaded.values().map(|mesh| mesh.key()).collect::<std::collections::HashSet<_>>()
    };
    let before = held(&mut rig);
    assert!((20..160).contains(&before.len()), "{}", before.len());
    rig.streamer.replace(formula("11.5 - y"), Swap::Sharp);
    assert!(held(&mut rig) == before && lowest(&rig) == 11.5);
    rig.streamer.change(formula("12.5 - y"), &[Bounds::around(DVec3::ZERO, 1e6)]);
    assert!(held(&mut rig) == before && lowest(&rig) == 12.5);
}

#[test]
fn the_detail_that_the_eye_gave_up_to_points_comes_back_when_they_go() {
    let mut rig = Rig::settled(formula(FLAT), lockstep(2000.0, 4), EYE);
    let memory = rig.streamer.stats().mesh_bytes * 5 / 4;
    rig.adjust(|settings| settings.memory = memory);
    let points: Vec<_> = (1..100).map(|number| point(100.0 * f64::from(number))).collect();
    for points in [&[][..], &points, &[]] {
        rig.streamer.set_points_of_interest(points).unwrap();
        rig.settle();
        assert_eq!(rig.streamer.stats().shortfall.is_some(), !points.is_empty());
    }
}

#[test]
fn a_box_past_a_limit_is_refused_by_its_number_and_the_last_ones_stay() {
    let mut rig = server(formula(FLAT), &[point(0.0)]);
    let not_a_number = Bounds { min: DVec3::NAN, max: DVec3::ZERO };
    for (points, words) in [
        (vec![point(0.0), point(0.0).grown(300.0)], "point of interest 1: a box of 616 m"),
        (vec![point(1e9)], "point of interest 0: the coordinate"),
        (vec![not_a_number], "the coordinate NaN"),
        (vec![point(0.0).grown(240.0); 300], "262,144 chunks"),
    ] {
        let refusal = rig.streamer.set_points_of_interest(&points).unwrap_err().to_string();
        assert!(refusal.contains(words), "{refusal}");
    }
    assert!(rig.streamer.is_settled() && rig.streamer.is_loaded(point(0.0)));
}
