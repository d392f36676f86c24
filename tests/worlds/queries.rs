//! The materials and plants at a place, against those of the streamed meshes.

use farfield::glam::{DVec3, Vec3};
use farfield::lattice::Bounds;
use farfield::look::{Colour, MaterialShader, plant_transform};
use farfield::mesh::{ChunkMesh, Seams};
use farfield::stream::Streamer;
use farfield::world::{World, WorldSource};
use std::sync::Arc;

/// The LOD 0 meshes that a streamer makes for a box.
fn streamed(world: &World, bounds: Bounds) -> Vec<Arc<ChunkMesh>> {
    let mut streamer = Streamer::new(world.land(), world.settings()).unwrap();
    streamer.set_points_of_interest(&[bounds]).unwrap();
    streamer.settle_without_eye(&mut ());
    streamer.interest_meshes().map(|(_, mesh)| mesh.clone()).collect()
}

#[test]
fn the_plants_in_a_box_are_those_that_its_chunks_are_given() {
    for name in ["frontier", "caves", "lake"] {
        let world = World::built_in(name).unwrap();
        let eye = world.start().eye;
        let meshes = streamed(&world, Bounds::around(eye, 60.0));
        let mut count = 0;
        for (offset, reach, kinds) in [(0.0, 50.0, 0..2), (0.0, 45.0, 0..16), (9.7, 6.3, 0..16)] {
            let bounds = Bounds::around(eye + DVec3::new(offset, 0.0, -offset), reach);
            let all = meshes.iter().flat_map(|mesh| {
                let placed = |it| plant_transform(it, mesh.origin());
                mesh.instances().iter().map(move |it| (it.kind, it.variant, placed(it)))
            });
            let expected =
                all.filter(|it| kinds.contains(&it.0) && bounds.contains(it.2.translation));
            let found = world.plants_in(bounds, |kind| kinds.contains(&kind)).unwrap();
            let found = found.iter().map(|it| (it.kind, it.variant, it.transform));
            let sorted = |plants: Vec<(u8, u8, farfield::glam::DAffine3)>| {
                let bits =
                    plants.iter().map(|it| (it.0, it.1, it.2.to_cols_array().map(f64::to_bits)));
                let mut bits: Vec<_> = bits.collect();
                bits.sort_unstable();
                bits
            };
            let expected = sorted(expected.collect());
            assert!(sorted(found.collect()) == expected, "{name}, within {reach} m");
            count += expected.len();
        }
        assert!(count > 20, "{name} has {count}");
    }
}

#[test]
fn queries_follow_an_edit_that_comes_after_them() {
    let (world, eye) = (World::new(|at: DVec3| 0.5 - at.y), DVec3::new(5.3, 2.0, 5.6));
    let underfoot = world.cast_ray(eye, DVec3::NEG_Y, 10.0).unwrap().position;
    assert!(world.shade(underfoot).is_some());

    let mut editor = world.editor();
    editor.dig(underfoot, 4.0).unwrap();
    let dug = world.clone().with_edits(&editor);
    let floor = dug.cast_ray(eye, DVec3::NEG_Y, 10.0).unwrap().position;
    assert!(dug.shade(underfoot).is_none() && dug.shade(floor).is_some());
    assert!(world.shade(underfoot).is_some() && world.shade(floor).is_none());
}

#[test]
fn a_search_for_plants_past_a_limit_is_refused() {
    let world = World::built_in("hills").unwrap();
    let refusal = |bounds| world.plants_in(bounds, |_| true).unwrap_err().to_string();
    assert!(refusal(Bounds::around(DVec3::ZERO, 1000.0)).contains("4,096"));
    assert!(refusal(Bounds::around(DVec3::splat(1e11), 1.0)).contains("1e10"));
}

#[test]
fn a_point_is_shaded_as_the_streamed_triangle_that_it_lies_on() {
    for name in ["frontier", "caves"] {
        let world = World::built_in(name).unwrap();
        let shader = MaterialShader::new(world.look());
        let mut count = 0;
        for mesh in streamed(&world, Bounds::around(world.start().eye, 35.0)) {
            for corners in mesh.triangles(Seams::default()).into_iter().step_by(397) {
                let vertices = corners.map(|index| mesh.vertices()[index as usize]);
                let centre = vertices.iter().map(|it| mesh.world_position(it)).sum::<DVec3>() / 3.0;
                let colours = corners.iter().map(|&it| shader.vertex(&mesh, it as usize).colour());
                let found = world.shade(centre).unwrap();
                let error = found.colour().distance(colours.sum::<Vec3>() / 3.0);
                assert!(error < 0.01, "{name} is off by {error} at {centre}");
                let sky =
                    vertices.iter().map(|it| f32::from(it.attributes[1])).sum::<f32>() / 765.0;
                assert!((found.sky - sky).abs() < 1e-3, "{name} at {centre}");
                count += 1;
            }
        }
        assert!(count > 30, "{name} has {count}");
    }
}

#[test]
fn a_ray_hit_has_the_material_that_the_rules_put_there() {
    let text = "density = '0.2*x - y'
        [water]
        level = 7
        [[materials]]
        colour = '#ff0000'
        [[materials]]
        colour = '#0000ff'
        height = [100, inf]";
    let world = World::build(WorldSource::new("slope.toml", text)).unwrap();
    for (x, material, colour) in [(0.0, 0, Colour::hex(0xff0000)), (1024.0, 1, Colour::hex(0xff))] {
        let from = DVec3::new(x, 500.0, 0.0);
        let hit = farfield::walk::cast_ray(&**world.density(), 1.0, from, DVec3::NEG_Y, 600.0);
        let shaded = world.shade(hit.unwrap().position).unwrap();
        assert!(shaded.material() == material && shaded.weights[material] > 0.999, "{shaded:?}");
        assert!((shaded.water_depth.unwrap() - (7.0 - 0.2 * x as f32)).abs() < 0.01, "{shaded:?}");
        assert!(shaded.albedo.normalize().distance(colour.linear()) < 1e-3 && shaded.sky > 0.99);
    }
    assert_eq!([DVec3::Y, DVec3::NAN, DVec3::splat(1e300)].map(|at| world.shade(at)), [None; 3]);
}
