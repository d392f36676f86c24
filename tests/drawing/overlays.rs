//! The overlays, the brush and models.

use crate::fixture::*;
use farfield::glam::{DVec3, Vec3};
use farfield::lattice::Bounds;
use farfield::mesh::TriangleMesh;
use farfield::render::{BrushPreview, BrushShape, Model, Overlay};
use std::collections::BTreeSet;

#[test]
fn the_normals_overlay_shows_a_balls_normals() {
    let centre = DVec3::new(0.3, 0.2, -30.0);
    let mut fixture = Fixture::new(move |p: DVec3| 12.0 - p.distance(centre), DVec3::ZERO, 64.0);
    let picture = fixture.overlay(Overlay::Normals);
    for normal in [DVec3::Z, DVec3::new(0.6, 0.0, 0.8), DVec3::new(-0.36, -0.48, 0.8)] {
        let shown = fixture.colour_at(&picture, centre + 12.0 * normal) / 127.5 - 1.0;
        assert!(shown.abs_diff_eq(normal.as_vec3(), 0.05), "{shown} for {normal}");
    }
    let facets = fixture.picture_with(|f| (f.overlay, f.flat) = (Some(Overlay::Normals), true));
    assert!(
        share_differing(&picture, &facets, 1) > 0.05
            && share_differing(&picture, &facets, 25) == 0.0
    );
}

#[test]
fn levels_and_zones_give_each_chunk_the_hue_of_its_number() {
    let mut fixture = Fixture::new(plain, DVec3::Y * 20.0, 1000.0);
    fixture.camera.eye.y = 900.0;
    fixture = fixture.looking(0.0, -89.0);
    for overlay in [Overlay::Levels, Overlay::Zones] {
        let picture = fixture.overlay(overlay);
        let in_sight =
            fixture.streamer.draws().iter().filter(|d| d.mesh.bounds().centre().length() < 450.0);
        let samples: Vec<(u32, Vec3)> = in_sight
            .map(|draw| {
                let number = if overlay == Overlay::Zones {
                    draw.zone
                } else {
                    draw.mesh.key().level.into()
                };
                (number, fixture.colour_at(&picture, draw.mesh.bounds().centre()).normalize())
            })
            .collect();
        assert!(samples.iter().map(|(number, _)| number).collect::<BTreeSet<_>>().len() >= 2);
        for (a, b) in samples.iter().flat_map(|a| samples.iter().map(move |b| (a, b))) {
            assert_eq!(a.0 == b.0, a.1.distance(b.1) < 0.05, "{overlay}: {a:?} and {b:?}");
        }
    }
}

/// Whether the two pictures differ within a few centimetres of a place.
fn marked(
    fixture: &Fixture,
    before: &image::RgbaImage,
    after: &image::RgbaImage,
    at: DVec3,
) -> bool {
    let nudges = [DVec3::ZERO, DVec3::X, DVec3::NEG_X, DVec3::Z, DVec3::NEG_Z];
    let changed =
        |p: DVec3| fixture.colour_at(before, p).distance(fixture.colour_at(after, p)) > 8.0;
    nudges.iter().any(|nudge| changed(at + 0.04 * *nudge))
}

#[test]
fn the_wire_overlay_draws_along_the_cells() {
    let mut fixture = Fixture::new(plain, DVec3::Y * 4.0, 64.0).looking(0.0, -80.0);
    let (bare, wired) = (fixture.picture(), fixture.overlay(Overlay::Wire));
    assert!(marked(&fixture, &bare, &wired, DVec3::new(1.0, 0.25, -0.5)));
    assert!(!marked(&fixture, &bare, &wired, DVec3::new(0.5, 0.25, -0.2)));
}

#[test]
fn each_brush_marks_the_ground_that_it_would_touch() {
    let origin = DVec3::new(1e9, 0.0, -1e9);
    let mut fixture = Fixture::new(plain, origin + DVec3::Y * 30.0, 100.0).looking(0.0, -89.0);
    let bare = fixture.picture();
    // The middle is 4 m up, so a sphere of 5 m cuts the ground in a circle of 3 m.
    let places = [(1.4, 1.4), (2.8, 2.8), (4.4, 4.4), (8.0, 3.0)];
    for (shape, reached) in [(BrushShape::Sphere, 1), (BrushShape::Disc, 2), (BrushShape::Box, 3)] {
        let centre = origin + DVec3::Y * 4.25;
        let brush = BrushPreview { shape, centre, radius: 5.0, colour: [1.0, 0.0, 1.0] };
        let picture = fixture.picture_with(|frame| frame.brush = Some(brush));
        for (i, (x, z)) in places.into_iter().enumerate() {
            let is_marked = marked(&fixture, &bare, &picture, origin + DVec3::new(x, 0.25, z));
            assert_eq!(is_marked, i < reached, "{shape:?} at {x}, {z}");
        }
    }
}

#[test]
fn outlines_trace_a_boxs_edges() {
    let mut fixture = Fixture::new(|_: DVec3| -1.0, DVec3::Y * 5.0, 64.0).looking(0.0, -89.0);
    let bare = fixture.picture();
    let outlines = [Bounds::new(DVec3::new(-1.0, -3.0, -1.0), DVec3::new(1.0, 0.0, 1.0))];
    let picture = fixture.picture_with(|frame| frame.outlines = &outlines);
    assert!(
        marked(&fixture, &bare, &picture, DVec3::X)
            && !marked(&fixture, &bare, &picture, DVec3::ZERO)
    );
}

#[test]
fn a_model_is_drawn_like_streamed_land_and_can_bring_its_own_wire() {
    let origin = DVec3::new(-3e9, 0.0, 1e9);
    let mut fixture = Fixture::new(plain, origin + DVec3::Y * 4.0, 64.0).looking(0.0, -80.0);
    let streamed = fixture.overlay(Overlay::Normals);
    let corners = [(-9.0, -9.0), (-9.0, 9.0), (9.0, 9.0), (9.0, -9.0)];
    let positions = corners.map(|(x, z)| origin + DVec3::new(x, 0.25, z));
    let square = TriangleMesh::with_area_normals(positions.into(), vec![[0, 1, 2], [0, 2, 3]]);
    fixture.renderer.set_model(Some(Model::new(&square, &[])));
    let draw = |fixture: &mut Fixture, overlay| {
        fixture.picture_with(|f| (f.draws, f.overlay) = (&[], overlay))
    };
    assert_eq!(share_differing(&streamed, &draw(&mut fixture, Some(Overlay::Normals)), 1), 0.0);
    assert_eq!(fixture.stats.triangles, 2);

    let bare = draw(&mut fixture, None);
    let diagonals = |fixture: &mut Fixture| {
        let wired = draw(fixture, Some(Overlay::Wire));
        [-1.0, 1.0].map(|x| marked(fixture, &bare, &wired, origin + DVec3::new(x, 0.25, -1.0)))
    };
    assert_eq!(diagonals(&mut fixture), [true, false]);
    fixture.renderer.set_model(Some(Model::new(&square, &[[1, 3]])));
    assert_eq!(diagonals(&mut fixture), [false, true]);
    fixture.renderer.set_model(None);
    draw(&mut fixture, None);
    assert_eq!(fixture.stats.triangles, 0);
}
