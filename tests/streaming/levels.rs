//! LOD levels: cover, cracks and reach.

use crate::audit::Audit;
use crate::rig::{Rig, formula, lockstep};
use farfield::glam::DVec3;
use farfield::lattice::{Bounds, ChunkKey, max_coordinate};
use farfield::stream::{Draw, Settings};

#[test]
fn a_sphere_across_five_levels_is_one_closed_piece() {
    let sphere = formula("sphere(x-0.3, y-0.2, z-0.1, 900)");
    let rig = Rig::settled(sphere, lockstep(2000.0, 4), DVec3::X * 905.0);
    let draws = rig.streamer.draws();
    let audit = Audit::new(draws.iter().flat_map(|draw| draw.mesh.world_triangles(draw.seams)));
    assert!(audit.is_closed(), "{} unpaired, {} crowded", audit.unpaired.len(), audit.non_manifold);
    assert_eq!((audit.pieces, audit.euler), (1, 2));
    assert_eq!([draws[0].mesh.key().level, draws[draws.len() - 1].mesh.key().level], [0, 4]);
}

#[test]
fn the_coarser_draw_sets_of_that_sphere_are_closed_too() {
    let sphere = formula("sphere(x-0.3, y-0.2, z-0.1, 900)");
    let rig = Rig::settled(sphere, lockstep(2000.0, 2), DVec3::X * 905.0);
    for level in [0, 1, 3, u8::MAX] {
        let draws = rig.streamer.coarse_draws(level);
        let audit = Audit::new(draws.iter().flat_map(|draw| draw.mesh.world_triangles(draw.seams)));
        assert!(audit.is_closed() && audit.euler == 2, "at level {level}");
        let finest = draws.iter().map(|draw| draw.mesh.key().level).min().unwrap();
        assert!(finest == level || (level == u8::MAX && finest > 3), "{finest} for {level}");
        assert_eq!(draws.len() == rig.streamer.draws().len(), level == 0);
    }
}

#[test]
fn each_ground_point_is_covered_once_in_every_frame() {
    let mut threaded = Settings::default();
    (threaded.view, threaded.threads) = (2000.0, 1);
    assert!(fly_over_a_plane(threaded) > 0);
    // How many meshes a worker thread brings is up to the machine. Inline jobs always keep up.
    assert!(fly_over_a_plane(lockstep(2000.0, 4)) > 100);
}

/// Checks the cover in each frame of a flight, and returns how many meshes were added during it.
fn fly_over_a_plane(mut settings: Settings) -> usize {
    settings.max_meshes_per_frame = Some(1);
    let mut rig = Rig::settled(formula("-y"), settings, DVec3::new(300.0, 2.0, 0.0));
    let at_start = rig.sink.added.len();
    rig.run_until(|rig| {
        let drawn = rig.picture();
        for step in
            (-15..=15).flat_map(|x| (-15..=15).map(move |z| DVec3::new(x.into(), 0.0, z.into())))
        {
            // The points lie closer together near the eye, as the chunks do.
            let point = (rig.eye + step * step.abs() * 4.4).with_y(-0.001);
            let covers = |&level: &u8| drawn.contains_key(&ChunkKey::containing(point, level, 1.0));
            assert_eq!((0..8).filter(covers).count(), 1, "at {point}");
        }
        assert!(!rig.streamer.has_hole());
        rig.eye += DVec3::new(0.8, 0.0, 0.6) * 50.0 / 60.0;
        rig.eye.x > 750.0
    });
    rig.sink.added.len() - at_start
}

#[test]
fn a_withheld_or_doubled_chunk_counts_as_a_hole() {
    let rig = Rig::settled(formula("3.5 - y"), lockstep(400.0, 2), DVec3::Y * 5.0);
    let draws = rig.streamer.draws();
    assert!(!rig.streamer.has_hole());
    let is_near = |draw: &Draw| draw.mesh.key().bounds(1.0).touches(Bounds::around(rig.eye, 200.0));
    assert!(draws.iter().any(is_near) && !draws.iter().all(is_near));
    for draw in draws {
        let is_near = is_near(draw);
        assert_eq!(rig.streamer.has_hole_in(draws.iter().filter(|it| it.id != draw.id)), is_near);
        assert_eq!(rig.streamer.has_hole_in(draws.iter().chain([draw])), is_near);
    }
}

#[test]
fn tiny_and_huge_views_reach_as_far_as_asked() {
    for (view, detail, cell) in
        [(0.001, 1, 1.0), (1e6, 1, 1.0), (1e6, 2, 0.001), (1e6, 3, 1000.0), (100.0, 5, 0.25)]
    {
        let mut settings = lockstep(view, detail);
        settings.cell = cell;
        let rig = Rig::settled(formula("-y"), settings, DVec3::new(-0.1, cell, 7.0));
        rig.assert_is_watertight();
        assert!(rig.streamer.has_full_detail());
        let boxes = rig.streamer.level_bounds();
        assert!(!boxes.is_empty());
        for (level, bounds) in boxes.iter().enumerate() {
            let is_top = level + 1 == boxes.len();
            let reach =
                if is_top { view } else { f64::from(detail) * cell * (32u64 << level) as f64 };
            assert!(bounds.contains(rig.eye - reach) && bounds.contains(rig.eye + reach));
        }
    }
}

#[test]
fn the_edge_of_the_world_streams_like_anywhere_else() {
    for cell in [1.0, 1.0 / 512.0] {
        let mut settings = lockstep(300.0 * cell, 2);
        settings.cell = cell;
        let ground = formula(&format!("{cell} * (3.5 + 3*perlin(x/{cell}/20, z/{cell}/20)) - y"));
        let mut rig = Rig::settled(
            ground,
            settings,
            DVec3::new(max_coordinate(cell), 0.0, -max_coordinate(cell)),
        );
        rig.assert_is_watertight();
        let at_edge = rig.ids();
        for past in [DVec3::new(1e300, 0.0, -1e300), DVec3::NAN, DVec3::INFINITY] {
            (rig.eye, rig.forward) = (past, past);
            rig.frame();
            assert_eq!(rig.ids(), at_edge);
        }
    }
}

#[test]
fn a_new_view_or_detail_keeps_the_land_whole() {
    let hills = || formula("9 * perlin(x/70, z/70) + 14.5 - y");
    let mut rig = Rig::settled(hills(), lockstep(400.0, 2), DVec3::Y * 20.0);
    for (view, detail) in [(750.0, 2), (750.0, 4), (200.0, 4), (200.0, 2)] {
        rig.adjust(|settings| (settings.view, settings.detail) = (view, detail));
        assert!(!rig.streamer.is_settled());
        rig.run_until(|rig| {
            assert!(rig.streamer.has_full_detail() && !rig.streamer.has_hole());
            rig.streamer.is_settled()
        });
        rig.assert_is_as_fresh(hills());
    }
}
