//! The light that glowing plants and materials cast, as the decorator bakes it into vertices.

use crate::light::HOLLOW_HILLS;
use crate::scene::{Scene, plants_of};
use farfield::glam::{DVec3, Vec3};
use farfield::look::MAX_GLOW;
use farfield::mesh::ChunkMesh;
use std::collections::HashMap;

/// Each vertex's position, and the linear light that falls on it.
fn glows(meshes: &[ChunkMesh]) -> Vec<(DVec3, Vec3)> {
    let of_mesh = |mesh: &ChunkMesh| -> Vec<_> {
        let bytes = mesh.extras().iter().map(|extras| extras.glow).chain(std::iter::repeat([0; 3]));
        let light =
            bytes.map(|bytes| (Vec3::from(bytes.map(f32::from)) / 255.0).powf(2.0) * MAX_GLOW);
        mesh.vertices().iter().map(|vertex| mesh.world_position(vertex)).zip(light).collect()
    };
    meshes.iter().flat_map(of_mesh).collect()
}

#[test]
fn a_crystal_casts_a_pool_of_its_colour_that_fades_with_distance() {
    let crystals = |glow: f32| {
        let kind = "shape = 'crystal', colour = '#ff2000', accent = '#ff2000', size = [3, 3]";
        Scene::new("0.5 - y", &format!("plants = [{{{kind}, spacing = 40, glow = {glow}}}]"))
    };
    let scene = crystals(1.0);
    let feet: Vec<_> = plants_of(&scene.chunks(2, [-128, 0, -128], [256, 128, 256]));
    for level in [0, 1] {
        // The sum and the count of the red light, by whole metres from the nearest crystal.
        let mut rings = [[0.0; 2]; 16];
        for (at, light) in glows(&scene.chunks(level, [0; 3], [128, 64, 128])) {
            let distance = feet.iter().map(|(foot, _)| foot.distance(at)).fold(15.0, f64::min);
            assert!(light.y <= 0.03 * light.x + 1e-3 && light.z == 0.0, "{light}");
            assert!(light.x > 0.0 || distance > 9.0, "none at {at} on level {level}");
            let [sum, count] = &mut rings[distance as usize];
            (*sum, *count) = (*sum + light.x, *count + 1.0);
        }
        let means = rings.map(|[sum, count]| sum / count);
        assert!(means[1] > 0.5 && means[15] == 0.0, "{means:?}");
        assert!(means[1..13].is_sorted_by(|near, far| near > far), "{means:?}");
    }
    let dull = crystals(0.0).chunks(0, [0; 3], [64, 32, 64]);
    assert!(glows(&dull).iter().all(|(_, light)| *light == Vec3::ZERO));
}

#[test]
fn a_glowing_floor_lights_its_ceiling_and_not_the_room_behind_a_wall() {
    // Two rooms 7 m high. Between them is a wall 7 m thick, or none.
    let rooms = |half_wall: f64| {
        let formula = format!("max(abs(y - 4) - 3.5, {half_wall} - abs(x))");
        let lava = "{colour = '#00ff00', glow = 1, slope = [0, 30], formula = '-x - 3'}";
        let scene =
            Scene::new(&formula, &format!("sky.underground = true\nmaterials = [{{}}, {lava}]"));
        glows(&scene.chunks(0, [-32, 0, 0], [32; 3]))
    };
    let brightest = |glows: &[(DVec3, Vec3)], is_wanted: fn(DVec3) -> bool| {
        glows.iter().filter(|(at, _)| is_wanted(*at)).map(|(_, light)| light.y).fold(0.0, f32::max)
    };
    let (walled, open) = (rooms(3.5), rooms(-9.0));
    assert!(brightest(&walled, |at| at.x < -8.0 && at.y > 7.0) > 0.1);
    assert!(brightest(&open, |at| at.x > 4.0) > 0.001);
    assert_eq!(brightest(&walled, |at| at.x > 3.9), 0.0);
}

#[test]
fn chunks_agree_on_the_glow_of_every_vertex_that_they_share() {
    let look = "
        materials = [{}, {glow = 1, formula = '4*perlin(x/20, y/20, z/20) - 1'}]
        plants = [{shape = 'mushroom', size = [2, 5], glow = 1, under = 'any'}]";
    let scene = Scene::new(HOLLOW_HILLS, look);
    for (level, far) in [(0, 0), (1, 0), (0, 9_000_000_000_i64)] {
        let side = 32 << level;
        let meshes = scene.chunks(level, [far - side, -side, -side], [far + side, side, side]);
        let (mut seen, mut shared) = (HashMap::new(), 0);
        let normals = meshes.iter().flat_map(|mesh| mesh.vertices()).map(|it| it.packed_normal);
        for ((at, light), normal) in glows(&meshes).into_iter().zip(normals) {
            if let Some(other) = seen.insert((at.to_array().map(f64::to_bits), normal), light) {
                assert_eq!(light, other, "at {at} on level {level}");
                shared += usize::from(light != Vec3::ZERO);
            }
        }
        assert!(shared > 300, "{shared}");
    }
}
