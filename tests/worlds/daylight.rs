//! Daylight reaches only the air that is joined to the sky nearby, on every LOD level.

use crate::light::{SKY, range, vertices};
use crate::scene::{Scene, density, plants_of};
use farfield::Density;
use farfield::edit::{Brush, Edge, Editor, Shape};
use farfield::glam::DVec3;
use farfield::mesh::ChunkMesh;
use std::collections::HashMap;
use std::sync::Arc;

const MEADOW: &str = "
    materials = [{}, {name = 'grass', under = 'sky'}]
    plants = [{}, {shape = 'grass', on = ['grass']}]";

/// The chunks of a level that touch a box.
fn around(scene: &Scene, level: u8, from: [i64; 3], to: [i64; 3]) -> Vec<ChunkMesh> {
    let side = 32 << level;
    let down = |at: i64| at.div_euclid(side) * side;
    scene.chunks(level, from.map(down), to.map(|at| down(at) + side))
}

#[test]
fn a_sealed_cavern_is_dark_and_bare_however_tall_on_every_level() {
    // The half height, the depth of the middle and the half width. The last has a roof of 10 m.
    for (half, depth, width, levels) in
        [(22, 300, 60, 0..7), (150, 450, 60, 0..7), (150, 450, 900, 2..7), (150, 160, 60, 0..3)]
    {
        let formula = format!("subtract(-y, box(x, y + {depth}, z, {width}, {half}, {width}))");
        let scene = Scene::new(&formula, MEADOW);
        for level in levels {
            let meshes = around(&scene, level, [0, -depth - half - 1, 0], [63, 0, 63]);
            let case = format!("{formula} on level {level}");
            assert_eq!(range(&meshes, SKY, |at| at.y < -5.0), [0, 0], "{case}");
            assert_eq!(range(&meshes, SKY, |at| at.y >= -5.0), [255, 255], "{case}");
            let near = plants_of(&meshes).into_iter().map(|(foot, _)| foot.y);
            let far = meshes.iter().flat_map(|mesh| {
                mesh.far_instances().iter().map(|it| mesh.origin().y + f64::from(it.position[1]))
            });
            let feet: Vec<_> = near.chain(far).collect();
            assert!(feet.iter().all(|&height| height > -5.0), "{case}");
            assert!(level > 2 || feet.len() > 10, "{case}");
        }
    }
}

#[test]
fn a_tall_hall_above_ground_is_dark_within_thin_walls_and_lit_without_them() {
    let hall = |air_width: f64| {
        let shell = format!(
            "subtract(box(x, y, z, 110, 130, 110), box(x, y, z, {air_width}, 120, {air_width}))"
        );
        Scene::new(&format!("max(0.5 - y, {shell})"), "")
    };
    let is_floor = |at: DVec3| at.y < 1.0 && at.x < 99.0 && at.z < 99.0;
    for level in 0..2 {
        let [walled, open] =
            [100.5, 200.0].map(|width| around(&hall(width), level, [0; 3], [127, 0, 31]));
        assert_eq!(range(&walled, SKY, is_floor), [0, 0], "level {level}");
        assert_eq!(range(&walled, SKY, |at| at.x > 109.5)[0], 255, "level {level}");
        assert_eq!(range(&open, SKY, is_floor), [255, 255], "level {level}");
    }
}

#[test]
fn a_shaft_lights_the_floor_below_it_and_a_long_tunnel_lights_no_cavern() {
    let hill = "max(0.5 - y, box(x, y, z, 400, 500, 400))";
    let cavern = format!("subtract({hill}, box(x, y - 150, z, 200, 149.5, 200))");
    let shaft = Scene::new(&format!("subtract({cavern}, min(y - 9, 10 - length(x, z)))"), "");
    let tunnel =
        Scene::new(&format!("subtract({cavern}, box(x - 300, y - 20, z, 200, 19.5, 20))"), "");
    for level in 0..3 {
        let floor = around(&shaft, level, [0; 3], [127, 0, 31]);
        assert_eq!(range(&floor, SKY, |at| at.length() < 8.0), [255, 255], "level {level}");
        assert_eq!(range(&floor, SKY, |at| at.length() > 100.0), [0, 0], "level {level}");
        let floor = around(&tunnel, level, [0; 3], [415, 0, 0]);
        assert_eq!(range(&floor, SKY, |at| at.x < 300.0), [0, 0], "level {level}");
        assert_eq!(range(&floor, SKY, |at| at.x > 399.0 && at.y < 1.0)[0], 255, "level {level}");
    }
}

#[test]
fn the_land_under_a_wide_island_stays_green_on_every_level() {
    // The second island is 5 km wide, over hills, and has a ragged underside.
    let ragged = "min(2500 - length(x, z), 900 - y, y - 500 + 150*perlin(x/200, z/200))";
    for formula in [
        "max(0.5 - y, box(x, y - 110, z, 900, 20, 900))".to_owned(),
        format!("max(30 + 25*perlin(x/150, z/150) - y, {ragged})"),
    ] {
        let scene = Scene::new(&formula, MEADOW);
        for level in 0..8 {
            let meshes = around(&scene, level, [0; 3], [63, 63, 63]);
            assert_eq!(range(&meshes, SKY, |at| at.y < 64.0), [255, 255], "level {level}");
            let plants = plants_of(&meshes);
            assert!(level > 2 || plants.iter().filter(|(foot, _)| foot.y < 64.0).count() > 10);
        }
    }
}

#[test]
fn a_cave_mouth_is_dark_from_afar_though_no_node_lies_in_it() {
    let formula = "subtract(max(0.5 - y, min(x - 0.5, 60.5 - y)), 11 - length(y - 16, z - 80))";
    let scene = Scene::new(formula, "");
    for level in 2..5 {
        let meshes = around(&scene, level, [-1, 0, 0], [127, 63, 127]);
        let is_inside =
            |at: DVec3| at.x > 30.0 + f64::from(5 << level) / 4.0 && (2.0..40.0).contains(&at.y);
        assert_eq!(range(&meshes, SKY, is_inside), [0, 0], "level {level}");
        assert_eq!(range(&meshes, SKY, |at| at.x < -1.0 || at.y > 59.0)[0], 255, "level {level}");
    }
}

#[test]
fn neighbouring_levels_agree_closely_in_and_around_tunnels() {
    let tunnels = "10 - length(150*perlin(x/130, z/130, seed=5), y - 22)";
    let scene = Scene::new(&format!("subtract(25 + 90*perlin(x/110, z/110) - y, {tunnels})"), "");
    // Each level's mean in blocks of 16 m, and the number of vertices behind it.
    let means = |level: u8| {
        let mut blocks = HashMap::<_, [f64; 2]>::new();
        for (at, attributes) in vertices(&scene.chunks(level, [0; 3], [256, 128, 256])) {
            let [sum, count] = blocks.entry((at / 16.0).floor().as_ivec3()).or_default();
            (*sum, *count) = (*sum + f64::from(attributes[SKY]) / 255.0, *count + 1.0);
        }
        blocks
    };
    for [fine, coarse] in [0, 1, 2].map(means).array_windows() {
        let pairs = coarse.iter().filter_map(|(block, coarse)| Some((fine.get(block)?, coarse)));
        let (mut error, mut total) = (0.0, 0.0);
        for ([a, many], [b, count]) in pairs.filter(|([a, _], [b, _])| a + b > 0.0) {
            (error, total) = (error + count * (a / many - b / count).abs(), total + count);
        }
        assert!(total > 1000.0 && error / total < 0.05, "{} over {total}", error / total);
    }
}

#[test]
fn neither_bounds_nor_the_order_of_chunks_changes_a_bit() {
    let bounded = density(
        "let tunnels = 60 * (0.1 - abs(perlin(x/50, y/40, z/50)))
        max(subtract(20 - y, tunnels), box(x, y - 150, z, 90, 20, 700))",
    );
    let unbounded: Arc<dyn Density> = Arc::new(Unbounded(bounded.clone()));
    for level in [0, 3] {
        let side = 32 << level;
        let together =
            Scene::over(bounded.clone(), "", 1).chunks(level, [0; 3], [4 * side, side, side]);
        let alone = |x: i64| {
            Scene::over(unbounded.clone(), "", 1).chunks(
                level,
                [x * side, 0, 0],
                [(x + 1) * side, side, side],
            )
        };
        let apart: Vec<_> = (0..4).flat_map(alone).collect();
        assert!(together.len() == 4 && vertices(&together).eq(vertices(&apart)), "level {level}");
    }
}

/// A density that proves nothing about any region.
struct Unbounded(Arc<dyn Density>);

impl Density for Unbounded {
    fn value(&self, position: DVec3) -> f64 {
        self.0.value(position)
    }

    fn fill(&self, grid: &farfield::lattice::Grid<'_>, samples: &mut [f32]) {
        self.0.fill(grid, samples);
    }
}

#[test]
fn strokes_let_daylight_down_a_deep_shaft_and_keep_it_out_of_a_dome() {
    let base = density("subtract(0.5 - y, box(x, y + 300, z, 60, 22, 60))");
    let mut editor = Editor::new(base.clone(), 1.0);
    let mut stroke = |brush, centre: [f64; 3], radius| {
        editor.apply(editor.stroke(brush, Edge::Hard, centre.into(), radius).unwrap());
    };
    for step in 0..20 {
        stroke(Brush::Dig(Shape::Sphere), [0.0, -15.0 * f64::from(step), 0.0], 12.0);
    }
    stroke(Brush::Build(Shape::Sphere), [256.0, 0.0, 0.0], 36.0);
    stroke(Brush::Dig(Shape::Sphere), [256.0, 0.0, 0.0], 24.0);
    stroke(Brush::Build(Shape::Sphere), [512.0, 160.0, 0.0], 80.0);
    let mut scene = Scene::over(editor.density(), "", 1);
    scene.decorator = scene.decorator.with_unedited(base);
    let sky = |at: [i64; 3], radius: f64| {
        let centre = DVec3::from(at.map(|it| it as f64));
        range(&around(&scene, 0, at, at.map(|it| it + 20)), SKY, |at| at.distance(centre) < radius)
    };
    assert_eq!(sky([0, -322, 0], 5.0), [255, 255]);
    assert_eq!(sky([256, -24, 0], 8.0), [0, 0]);
    assert_eq!(sky([512, 0, 0], 30.0), [255, 255], "under a built island");
}
