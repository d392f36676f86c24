//! Simplified models, measured against their densities and their topology.

use crate::gltf::{Object, glb_of, read_glb};
use crate::{audit, between, bits, go_on, white_noise, world};
use farfield::export::{Model, ModelOptions};
use farfield::glam::DVec3;
use farfield::lattice::Bounds;
use farfield::mesh::{Normals, TriangleMesh};
use farfield::stream::Streamer;
use farfield::world::World;
use std::collections::HashMap;

fn pieces(model: &Model) -> Vec<TriangleMesh> {
    read_glb(&glb_of(model)).iter().map(Object::in_world).collect()
}

fn model(world: &World, bounds: Bounds, change: impl FnOnce(&mut ModelOptions)) -> Model {
    let mut options = ModelOptions::default();
    change(&mut options);
    Model::of_box(world, bounds, &options, &mut go_on).unwrap()
}

/// The farthest that points all over the triangles lie from the density's zero, by its gradient.
fn greatest_error(world: &World, pieces: &[TriangleMesh]) -> f64 {
    const STEPS: u32 = 5;
    let density = |at: DVec3| world.density().value(at);
    let distance = |at: DVec3| {
        let rises = DVec3::AXES.map(|axis| density(at + axis * 0.1) - density(at - axis * 0.1));
        density(at).abs() * 0.2 / DVec3::from(rises).length()
    };
    let points = pieces.iter().flat_map(TriangleMesh::world_triangles).flat_map(|[a, b, c]| {
        let steps = (0..=STEPS).flat_map(|i| (0..=STEPS - i).map(move |j| [i, j].map(f64::from)));
        steps.map(move |[i, j]| a + ((b - a) * i + (c - a) * j) / f64::from(STEPS))
    });
    points.map(distance).fold(0.0, f64::max)
}

/// Whether the triangles at some vertex of a closed mesh form more than one fan.
fn is_pinched(pieces: &[TriangleMesh]) -> bool {
    let mut fans = HashMap::<_, HashMap<_, _>>::new();
    for [a, b, c] in pieces.iter().flat_map(TriangleMesh::world_triangles).map(|it| it.map(bits)) {
        for [hub, from, to] in [[a, b, c], [b, c, a], [c, a, b]] {
            fans.entry(hub).or_default().insert(from, to);
        }
    }
    fans.into_values().any(|mut fan| {
        let mut next = fan.keys().next().copied();
        while let Some(from) = next {
            next = fan.remove(&from);
        }
        !fan.is_empty()
    })
}

#[test]
fn the_surface_moves_by_about_the_tolerance_and_no_more() {
    let ball = world("density = 'sphere(x - 0.3, y, z, 30)'");
    let waves = world("density = '4*sin(x/9)*cos(z/13) - y'");
    for (world, bounds) in
        [(ball, between([-33; 3], [33; 3])), (waves, between([0, -9, 0], [150, 9, 90]))]
    {
        let mut before = model(&world, bounds, |_| {}).triangle_count();
        for tolerance in [0.1, 0.4, 1.5] {
            let simple = model(&world, bounds, |it| it.simplify = Some(tolerance));
            let error = greatest_error(&world, &pieces(&simple)) / tolerance;
            assert!((0.3..1.25).contains(&error), "{error} times {tolerance} m");
            assert!(simple.triangle_count() < before);
            before = simple.triangle_count();
        }
    }
}

#[test]
fn a_tenth_of_a_metre_leaves_a_fifth_of_hills_and_the_same_border() {
    let (hills, bounds) =
        (World::built_in("hills").unwrap(), between([-100, -60, -100], [100, 120, 100]));
    let [full, simple] =
        [None, Some(0.1)].map(|metres| pieces(&model(&hills, bounds, |it| it.simplify = metres)));
    assert!(greatest_error(&hills, &simple) < 0.125);
    let [full, simple] = [audit(&full), audit(&simple)];
    assert!(5 * simple.triangles <= full.triangles);
    assert_eq!(simple.unpaired.len(), full.unpaired.len());
    assert_eq!((simple.cracks(bounds.min, bounds.max).len(), simple.non_manifold), (0, 0));
}

#[test]
fn a_closed_mesh_stays_closed_and_manifold_with_every_speck() {
    let sponge = world("density = 'perlin(x/4, y/4, z/4)'");
    let wafer = world("density = '0.6 - abs(y - 3*sin(x/17))'");
    let specks = World::new(|at| white_noise(at, 1) - 0.7);
    for (world, bounds, per_chunk, normals) in [
        (&sponge, between([-10; 3], [10; 3]), false, Normals::Area),
        (&sponge, between([-8; 3], [8; 3]), true, Normals::Area),
        (&sponge, between([-6; 3], [6; 3]), false, Normals::Flat),
        (&wafer, between([-70, -9, -40], [70, 9, 40]), false, Normals::Area),
        (&wafer, between([-40, -9, -40], [40, 9, 40]), true, Normals::Area),
        (&specks, between([-7; 3], [7; 3]), false, Normals::Area),
    ] {
        let [full, fine, coarse] = [None, Some(0.05), Some(5.0)].map(|metres| {
            pieces(&model(world, bounds, |it| {
                (it.closed, it.per_chunk, it.normals) = (true, per_chunk, normals);
                it.simplify = metres;
            }))
        });
        let full = audit(&full);
        for simple in [fine, coarse] {
            assert!(!is_pinched(&simple), "{bounds:?}");
            let simple = audit(&simple);
            assert!(simple.is_closed() && simple.triangles <= full.triangles, "{bounds:?}");
            assert!(simple.pieces >= full.pieces, "{bounds:?}");
        }
    }
}

#[test]
fn flat_shading_gives_the_remaining_triangles_their_own_normals() {
    let (ball, bounds) = (world("density = 'sphere(x, y, z, 12.5)'"), between([-14; 3], [14; 3]));
    let simple = model(&ball, bounds, |it| (it.normals, it.simplify) = (Normals::Flat, Some(0.3)));
    assert!(4 * simple.triangle_count() < model(&ball, bounds, |_| {}).triangle_count());
    let mesh = &pieces(&simple)[0];
    for (triangle, [a, b, c]) in mesh.triangles.iter().zip(mesh.world_triangles()) {
        let face = (b - a).cross(c - a).normalize().as_vec3();
        assert!(triangle.iter().all(|&it| mesh.normals[it as usize].abs_diff_eq(face, 1e-3)));
    }
}

#[test]
fn a_view_stays_watertight_across_its_lod_levels() {
    let (planet, eye) = (world("density = 'sphere(x-0.3, y-0.2, z-0.1, 150)'"), DVec3::X * 152.0);
    let (mut settings, mut options) = (planet.settings(), ModelOptions::default());
    (settings.view, settings.detail, options.simplify) = (400.0, 1, Some(0.3));
    let mut streamer = Streamer::new(planet.land(), settings).unwrap();
    streamer.settle(eye, &mut (), |_| {});
    assert!(streamer.draws().iter().any(|draw| draw.seams != crate::NONE));
    let full: usize = streamer.draws().iter().map(|it| it.mesh.triangle_count(it.seams)).sum();
    let simple =
        audit(&pieces(&Model::of_view(&planet, &streamer, eye, &options, &mut go_on).unwrap()));
    assert_eq!((simple.unpaired.len(), simple.non_manifold, simple.euler), (0, 0, 2));
    assert!(2 * simple.triangles < full, "{} of {full}", simple.triangles);
}

#[test]
fn a_patch_of_colour_on_level_ground_survives() {
    let world = world(
        r##"
density = "-y"
materials = [{ colour = "#c00" }, { colour = "#0c0", formula = "8 - length(x - 5, z)" }]"##,
    );
    let bounds = between([-40, -2, -40], [40, 2, 40]);
    let simple = model(&world, bounds, |it| (it.colours, it.simplify) = (true, Some(0.1)));
    assert!(5 * simple.triangle_count() < 2 * 80 * 80);
    let land = &read_glb(&glb_of(&simple))[0];
    let vertices = land.colours();
    let mut inside = 0;
    for triangle in &land.mesh.local.triangles {
        let [a, b, c] = triangle.map(|index| vertices[index as usize]);
        let (middle, colour) = ((a.0 + b.0 + c.0) / 3.0, (a.1 + b.1 + c.1) / 3.0);
        match middle.distance(DVec3::X * 5.0) {
            ..6.0 => {
                assert!(colour.y > 5.0 * colour.x, "{colour} at {middle}");
                inside += 1;
            }
            9.5.. => assert!(colour.x > 5.0 * colour.y, "{colour} at {middle}"),
            _ => {}
        }
    }
    assert!(inside > 0);
}
