//! Edits between machines: those within a box, those received, and a world's own editor.

use super::*;
use farfield::edit::{Edit, PlantingKind, edits_from_bytes, edits_to_bytes};
use farfield::mesh::{BoxOptions, TriangleMesh, mesh_box};
use farfield::stream::Streamer;
use farfield::world::World;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn hills(at: DVec3) -> f64 {
    1.5 * (at.x / 3.0).sin() * (at.z / 4.0).cos() - at.y
}

/// The triangles in a box, and the density's bits at points all through it.
fn terrain(edits: &[Edit], bounds: Bounds) -> (TriangleMesh, Vec<u64>) {
    let density = Editor::new(hills, 1.0).replay(edits).density();
    let parts = (0..1000).map(|n| DVec3::from([n % 10, n / 10 % 10, n / 100].map(f64::from)) / 9.0);
    let values = parts.map(|part| density.value(bounds.min + part * bounds.size()).to_bits());
    (mesh_box(&*density, bounds, &BoxOptions::default()).unwrap(), values.collect())
}

#[test]
fn a_chain_of_smoothing_strokes_brings_in_what_it_read_and_nothing_later() {
    let (mut editor, bounds) = (Editor::new(hills, 1.0), Bounds::around(DVec3::ZERO, 4.0));
    editor.build(DVec3::X * 200.0, 5.0).unwrap();
    editor.build(DVec3::X * 19.0, 6.0).unwrap();
    for x in [16.0, 7.0] {
        strike(&mut editor, Brush::Smooth, Edge::Soft, DVec3::X * x, 8.0);
    }
    editor.dig(DVec3::X * 16.0, 3.0).unwrap();
    let (all, sent) = (editor.edits(), editor.edits_within(bounds));
    assert_eq!(sent, all[1..4]);
    assert!(terrain(&sent, bounds) == terrain(all, bounds));
    assert!(terrain(&sent[1..], bounds) != terrain(all, bounds));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 12,
        max_shrink_iters: 0,
        rng_seed: RngSeed::Fixed(1),
        ..Default::default()
    })]

    #[test]
    fn the_edits_within_a_box_give_the_same_terrain_and_plantings_there(
        uses in prop::collection::vec((0..12usize, -60.0..60.0, -6.0..6.0, 0.5..7.0), 60),
        middle in -20.0..20.0,
    ) {
        let mut editor = Editor::new(hills, 1.0);
        for (n, (kind, x, z, radius)) in uses.into_iter().enumerate() {
            let (centre, edge) = (DVec3::new(x, z / 3.0, z), [Edge::Hard, Edge::Soft][n % 2]);
            if kind == 11 {
                editor.apply(editor.planting(PlantingKind::Grow, centre, radius).unwrap());
            } else {
                strike(&mut editor, *BRUSHES.get(kind).unwrap_or(&Brush::Smooth), edge, centre, radius);
            }
        }
        let bounds = Bounds::around(DVec3::X * middle, 4.3);
        let sent = edits_from_bytes(&edits_to_bytes(&editor.edits_within(bounds))).unwrap();
        prop_assert!(sent.len() < editor.edits().len());
        prop_assert!(terrain(&sent, bounds) == terrain(editor.edits(), bounds));
        let mut plantings = editor.plantings().filter(|it| it.bounds().touches(bounds));
        prop_assert!(plantings.all(|planting| sent.contains(&planting.into())));
    }
}

#[test]
fn the_edits_within_a_chunk_of_the_outermost_ring_give_the_same_streamed_meshes() {
    let world = World::built_in("hills").unwrap().with_view(60.0).unwrap();
    let eye = world.start().eye;
    let stream = |edits: &[Edit]| {
        let (world, mut settings) =
            (world.clone().with_edits(&world.editor().replay(edits)), world.settings());
        settings.detail = 1;
        let mut streamer = Streamer::new(world.land(), settings).unwrap();
        streamer.settle(eye, &mut (), |_| {});
        let mut meshes: Vec<_> = streamer.draws().iter().map(|it| it.mesh.to_bytes()).collect();
        meshes.sort();
        (meshes, streamer.level_bounds())
    };
    let rings = stream(&[]).1;
    let (ring, chunk) = (rings[rings.len() - 1], f64::from(16 << rings.len()) * world.cell());
    let mut editor = world.editor();
    for n in 0..400 {
        let part = (DVec3::new(0.819_17, 0.671_04, 0.549_7) * f64::from(n)).fract() - 0.5;
        let place = ring.centre() + part * (ring.size() + 4.0 * chunk);
        let centre = place.with_y(eye.y + 15.0 + 60.0 * part.y);
        strike(&mut editor, BRUSHES[n as usize % 5], Edge::Hard, centre, 10.0);
    }
    let upwards = DVec3::new(0.0, f64::INFINITY, 0.0);
    let within = |it: Bounds| editor.edits_within(Bounds::new(it.min - upwards, it.max + upwards));
    let (sent, all) = (within(ring.grown(chunk)), stream(editor.edits()));
    assert!(sent.len() < 350 && stream(&sent) == all);
    assert!(stream(&within(ring)) != all, "the margin makes no difference");
}

#[test]
fn an_endless_box_has_every_edit_and_a_box_of_nan_none() {
    let mut editor = Editor::new(hills, 1.0);
    editor.dig(DVec3::splat(1e10), 3.0).unwrap();
    assert_eq!(editor.edits_within(Bounds::around(DVec3::ZERO, f64::INFINITY)), editor.edits());
    assert_eq!(editor.edits_within(Bounds { min: DVec3::NAN, max: DVec3::NAN }), []);
}

#[test]
fn a_received_edit_past_this_worlds_limits_is_refused_by_name() {
    let (coarse, mut fine) = (Editor::new(hills, 1000.0), Editor::new(hills, 0.001));
    let steep = coarse.stroke(DIG, Edge::Hard, DVec3::ZERO, 1.0).unwrap();
    let mut bytes = edits_to_bytes(&[steep.into()]);
    *bytes.last_chunk_mut().unwrap() = f32::MAX.to_le_bytes();
    let refused: [(Edit, _); 4] = [
        (coarse.stroke(Brush::Smooth, Edge::Soft, DVec3::ZERO, 1e6).unwrap().into(), "radius"),
        (coarse.stroke(DIG, Edge::Hard, DVec3::X * 5e9, 1.0).unwrap().into(), "coordinate"),
        (coarse.planting(PlantingKind::Grow, DVec3::ZERO, 2.0).unwrap().into(), "radius"),
        (edits_from_bytes(&bytes).unwrap()[0], "slope"),
    ];
    for (edit, cause) in refused {
        assert!(fine.try_apply(edit).unwrap_err().to_string().contains(cause));
    }
    assert!(fine.dig(DVec3::NAN, 1.0).is_err() && fine.build(DVec3::ZERO, f64::INFINITY).is_err());
    assert_eq!(fine.edits(), []);
}

#[test]
fn received_smoothing_strokes_stop_at_their_limit() {
    let mut editor = Editor::new(|at: DVec3| -at.y, 1.0);
    let sender = editor.clone();
    let stroke =
        |n: u32| sender.stroke(Brush::Smooth, Edge::Soft, DVec3::X * f64::from(9 * n), 0.01);
    let accepted =
        (0..10_001).take_while(|&n| editor.try_apply(stroke(n).unwrap()).is_ok()).count();
    assert_eq!(accepted, 10_000);
}

#[test]
fn damaged_edits_that_are_accepted_can_be_meshed() {
    let (bounds, mut accepted) = (Bounds::around(DVec3::splat(2.5), 2.0), 0);
    for brush in [DIG, Brush::Flatten, Brush::Smooth] {
        let stroke = Editor::new(hills, 1.0).stroke(brush, Edge::Soft, DVec3::ONE, 3.0).unwrap();
        let bytes = edits_to_bytes(&[stroke.into()]);
        for (at, byte) in (0..bytes.len()).flat_map(|at| [0, 0x40, 0x7f, 0xff].map(|it| (at, it))) {
            let (mut damaged, mut editor) = (bytes.clone(), Editor::new(hills, 1.0));
            damaged[at] = byte;
            for edit in edits_from_bytes(&damaged).unwrap_or_default() {
                accepted += usize::from(editor.try_apply(edit).is_ok());
            }
            let mesh = mesh_box(&*editor.density(), bounds, &BoxOptions::default()).unwrap();
            assert!(mesh.positions.iter().all(|position| position.is_finite()));
        }
    }
    assert!(accepted > 300, "{accepted}");
}

#[test]
fn a_world_of_a_closure_is_edited_streamed_and_walked_with_its_own_cell() {
    let world = World::new(|at: DVec3| -at.y).with_cell(0.25).unwrap().with_view(8.0).unwrap();
    let depth =
        |world: &World| world.cast_ray(DVec3::Y * 5.0, DVec3::NEG_Y, 9.0).unwrap().position.y;
    let mut editor = world.editor();
    assert!(editor.dig(DVec3::ZERO, 251.0).is_err());
    assert!(editor.dig(DVec3::ZERO, 2.0).unwrap().contains(DVec3::NEG_Y * 2.0));
    editor.apply(editor.planting(PlantingKind::Clear, DVec3::ZERO, 2.0).unwrap());
    editor.build(DVec3::ZERO, 0.6).unwrap();
    let world = world.with_edits(&editor);
    assert!((depth(&world) - 0.6).abs() < 0.01);

    // Its next editor holds those edits, over the land from before them.
    let mut next = world.editor();
    assert_eq!(next.edits(), editor.edits());
    next.undo();
    next.undo();
    let world = world.with_edits(&next);
    assert!((depth(&world) + 2.0).abs() < 0.01 && next.plantings().count() == 0);

    assert_eq!(world.streamer().unwrap().settings(), world.settings());
    assert!(world.body().eye().abs_diff_eq(world.start().eye, 1e-9) && !world.body().is_flying());
    assert!(World::new(|_: DVec3| -1.0).body().is_flying());
}
