//! Ambient occlusion, sky visibility and material masks, as the decorator writes them into vertices.

use crate::scene::{Scene, density};
use farfield::edit::{Brush, Edge, Editor, Shape};
use farfield::glam::DVec3;
use farfield::lattice::Bounds;
use farfield::mesh::ChunkMesh;
use farfield::stream::Decorator;
use std::collections::HashMap;

const OCCLUSION: usize = 0;
pub const SKY: usize = 1;

pub const HOLLOW_HILLS: &str = "
    let tunnels = 60 * (0.1 - abs(perlin(x/50, y/40, z/50, seed=2)))
    subtract(50 * perlin(x/70, z/70, octaves=3) - y, tunnels)";

pub fn vertices(meshes: &[ChunkMesh]) -> impl Iterator<Item = (DVec3, [u8; 6])> {
    meshes.iter().flat_map(|m| m.vertices().iter().map(|v| (m.world_position(v), v.attributes)))
}

/// The least and greatest of one attribute, over the vertices that `is_wanted`.
#[track_caller]
pub fn range(meshes: &[ChunkMesh], attribute: usize, is_wanted: impl Fn(DVec3) -> bool) -> [u8; 2] {
    let values = || vertices(meshes).filter(|(at, _)| is_wanted(*at)).map(|(_, a)| a[attribute]);
    [values().min().unwrap(), values().max().unwrap()]
}

#[test]
fn a_plane_is_unoccluded_at_any_tilt_and_scale() {
    for formula in ["-y", "1.3 - y", "1e6*(0.37*x - y)", "1e-6*(0.9*x + 0.6*z - y)", "20.5 - x"] {
        for level in [0, 2, 5] {
            let side = 32 << level;
            let meshes = Scene::new(formula, "").chunks(level, [0, -side, 0], [side; 3]);
            assert!(range(&meshes, OCCLUSION, |_| true)[0] >= 250, "{formula}, level {level}");
            assert_eq!(range(&meshes, SKY, |_| true)[0], 255, "{formula}, level {level}");
        }
    }
}

#[test]
fn the_foot_of_a_wall_is_occluded_and_its_top_is_not() {
    let meshes = Scene::new("max(0.5 - y, min(x - 20.5, 24.5 - y))", "").chunks(0, [0; 3], [32; 3]);
    assert!(range(&meshes, OCCLUSION, |at| at.x > 19.5 && at.y < 1.5)[1] < 180);
    assert!(range(&meshes, OCCLUSION, |at| at.x < 8.0 || at.y > 22.0)[0] >= 250);
}

#[test]
fn a_tunnel_darkens_from_its_mouth_while_the_land_above_stays_lit() {
    let formula = "subtract(max(0.5 - y, min(x - 0.5, 30.5 - y)), 7 - length(y - 8, z - 64))";
    for level in [0, 1] {
        let meshes = Scene::new(formula, "").chunks(level, [-64, 0, 0], [128, 64, 128]);
        let inside = |from, to| range(&meshes, SKY, |at| at.y < 20.0 && (from..to).contains(&at.x));
        assert!(inside(-64.0, 0.6)[0] >= 230);
        let [darkest, lightest] = inside(14.0, 16.0);
        assert!(darkest > 100 && lightest < 220, "{darkest} to {lightest} on level {level}");
        assert_eq!(inside(48.0, 128.0)[1], 0);
        assert_eq!(range(&meshes, SKY, |at| at.y > 30.0)[0], 255);
    }
}

#[test]
fn neither_a_floating_island_nor_the_land_under_it_is_a_cave() {
    let scene = Scene::new("max(0.5 - y, box(x, y - 110, z, 900, 20, 900))", "");
    for level in 0..4 {
        let side = 32 << level;
        assert_eq!(range(&scene.chunks(level, [0; 3], [side, 256, side]), SKY, |_| true)[0], 255);
    }
}

#[test]
fn an_underground_world_has_no_sky_however_tall_its_caverns() {
    let meshes = Scene::new("0.5 - y", "sky.underground = true").chunks(0, [0; 3], [32; 3]);
    assert_eq!(range(&meshes, SKY, |_| true)[1], 0);
}

#[test]
fn chunks_agree_on_every_vertex_that_they_share() {
    let scene = Scene::new(HOLLOW_HILLS, "materials = [{}, {formula = '3*perlin(x/9, y/9, z/9)'}]");
    for (level, far) in [(0, 0), (1, 0), (2, 0), (3, 0), (0, 9_000_000_000_i64)] {
        let side = 64 << level;
        let meshes = scene.chunks(level, [far - side, -side, 0], [far + side, side, side]);
        let (mut seen, mut shared) = (HashMap::new(), 0);
        for (at, attributes) in vertices(&meshes) {
            if let Some(other) = seen.insert(at.to_array().map(f64::to_bits), attributes) {
                assert_eq!(attributes, other, "at {at} on level {level}");
                shared += 1;
            }
        }
        assert!(shared > 1000);
        assert_eq!(range(&meshes, SKY, |_| true), [0, 255]);
    }
}

#[test]
fn each_material_gets_its_own_formula() {
    let formulas = ["x/30", "1", "0", "z/30", "sqrt(-1)", "1 - x/30", "1e300"];
    let listed = formulas.map(|formula| format!(", {{formula = '{formula}'}}")).concat();
    let scene = Scene::new("0.5 - y", &format!("materials = [{{}}{listed}]"));
    let meshes = scene.chunks(0, [0; 3], [32; 3]);
    assert!(vertices(&meshes).count() >= 33 * 33);
    for (at, [_, _, masks @ ..]) in vertices(&meshes) {
        let (x, z) = (at.x / 30.0, at.z / 30.0);
        for (material, share) in [1.0, x, 1.0, 0.0, z, 0.0, 1.0 - x, 1.0].into_iter().enumerate() {
            let mask = f64::from(u32::from_le_bytes(masks) >> (4 * material) & 15);
            assert!((mask - 15.0 * share.clamp(0.0, 1.0)).abs() < 0.51, "{material} at {at}");
        }
    }
}

#[test]
fn a_change_alters_no_light_beyond_its_stated_influence() {
    // A shaft that lets daylight into a low, wide cave.
    let cave = "subtract(30.5 - y, 5 - abs(y - 8))";
    let before = Scene::new(cave, "");
    let after = Scene::new(&format!("if(box(x, y - 24, z, 10, 14, 10), -1, {cave})"), "");
    let changed = Bounds::new(DVec3::new(-10.0, 10.0, -10.0), DVec3::new(10.0, 38.0, 10.0));
    for level in [0, 1] {
        let influence = after.decorator.influence(changed, f64::from(1 << level));
        let [old, new] = [&before, &after].map(|s| s.chunks(level, [0; 3], [128, 64, 64]));
        let key = |at: DVec3| at.to_array().map(f64::to_bits);
        let old: HashMap<_, _> = vertices(&old).map(|(at, light)| (key(at), light)).collect();
        let differs = |(at, light): &(DVec3, _)| old.get(&key(*at)) != Some(light);
        let altered: Vec<_> = vertices(&new).filter(differs).map(|(at, _)| at).collect();
        assert!(altered.iter().any(|at| at.x > 24.0));
        assert!(altered.iter().all(|&at| influence.contains(at)));
    }
}

#[test]
fn a_stroke_alters_no_light_or_glow_beyond_its_stated_influence() {
    // A cavern far down, under an island, with a chimney that the first stroke opens.
    let cavern = "max(box(x, y + 150, z, 500, 20, 500), min(-8 - y, y + 150, 9 - length(x, z)))";
    let base = density(&format!(
        "max(subtract(0.5 - y, {cavern}), box(x - 330, y - 120, z, 300, 9, 300))"
    ));
    let look = "plants = [{shape = 'crystal', under = 'any', glow = 2, spacing = 6}]";
    let before = Scene::over(base.clone(), look, 1);
    for (brush, height) in
        [(Brush::Dig(Shape::Sphere), -2.0), (Brush::Build(Shape::Sphere), -165.0)]
    {
        let mut editor = Editor::new(base.clone(), 1.0);
        editor.apply(editor.stroke(brush, Edge::Hard, DVec3::Y * height, 14.0).unwrap());
        let mut after = Scene::over(editor.density(), look, 1);
        after.decorator = after.decorator.with_unedited(base.clone());
        for level in 0..3 {
            let changed = Bounds::around(DVec3::Y * height, 18.0);
            let influence = after.decorator.influence(changed, f64::from(1 << level));
            let [old, new] = [&before, &after].map(|scene| {
                let meshes = scene.chunks(level, [0, -256, 0], [256, 128, 32 << level]);
                let glow = meshes.iter().flat_map(|mesh| {
                    (0..mesh.vertices().len())
                        .map(|index| mesh.extras().get(index).map_or([0; 3], |it| it.glow))
                });
                let key = |((at, light), glow): ((DVec3, _), _)| {
                    (at.to_array().map(f64::to_bits), (light, glow))
                };
                vertices(&meshes).zip(glow).map(key).collect::<HashMap<_, _>>()
            });
            let altered = new.iter().filter(|(at, baked)| old.get(*at) != Some(baked));
            let altered: Vec<_> =
                altered.map(|(at, _)| DVec3::from(at.map(f64::from_bits))).collect();
            assert!(altered.iter().any(|at| at.y < -160.0), "level {level}");
            assert!(altered.iter().all(|&at| influence.contains(at)), "level {level}");
            assert!(influence.size().x < 200.0);
        }
    }
}

#[test]
fn infinite_and_undefined_densities_are_painted_too() {
    let mut planted = 0;
    for formula in
        ["sqrt(y) - 3", "1/(y - 8)", "if(y - 8.5, -1/0, 1/0)", "cos(pi*x)*cos(pi*y)*cos(pi*z)"]
    {
        let meshes =
            Scene::new(formula, "plants = [{}, {shape = 'grass'}]").chunks(0, [0; 3], [32; 3]);
        assert!(range(&meshes, OCCLUSION, |_| true)[0] > 0, "{formula}");
        for plant in meshes.iter().flat_map(ChunkMesh::instances) {
            assert!(plant.position.iter().all(|c| c.is_finite()), "{formula}");
            planted += 1;
        }
    }
    assert!(planted > 100, "{planted} plants");
}
