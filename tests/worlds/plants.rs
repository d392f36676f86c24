//! Plants: where they are scattered, and their meshes.

use crate::scene::{Scene, density, look, plants_of};
use farfield::edit::{Brush, Edge, Editor, PlantingKind, Shape};
use farfield::glam::{DVec3, Vec3, Vec3Swizzles};
use farfield::look::{PLANT_VARIANTS, PlantMesh, plant_mesh};
use farfield::mesh::{Instance, Normals};
use farfield::walk::cast_ray;

const HILLS: &str = "40 * perlin(x/90, z/90, octaves=4) + perlin(x/7, y/7, z/7) - y";
const MEADOW: &str = "plants = [{shape = 'tree', spacing = 5}, {shape = 'grass'}]";
const KINDS: [u8; 2] = [0, 1];

fn count(plants: &[(DVec3, Instance)], kind: u8, is_wanted: impl Fn(DVec3) -> bool) -> usize {
    plants.iter().filter(|(foot, plant)| plant.kind == kind && is_wanted(*foot)).count()
}

/// A look that applies `rule` to a tall plant and to ground cover, which are scattered differently.
fn both_with(rule: &str) -> String {
    format!("plants = [{{spacing = 3, {rule}}}, {{shape = 'grass', {rule}}}]\n")
}

#[test]
fn the_three_finest_lods_have_the_same_plants_and_the_next_has_none() {
    let look = "
        materials = [{}, {name = 'moss', formula = '0.7 + 3*perlin(x/20, z/20)'}]
        plants = [{spacing = 4, on = ['moss'], cover = 0.7, patch = 30, height = [-9, 12]}, {shape = 'reeds'}]";
    let scene = Scene::new(HILLS, look);
    for far in [0, -9_600_000_000_i64] {
        let on = |level| plants_of(&scene.chunks(level, [far, -128, 0], [far + 128, 128, 128]));
        let finest = on(0);
        assert!(KINDS.iter().all(|&kind| count(&finest, kind, |_| true) > 50));
        for coarser in [on(1), on(2)] {
            assert_eq!(coarser.len(), finest.len());
            for ((foot, plant), (fine_foot, fine)) in coarser.iter().zip(&finest) {
                assert!(foot.distance(*fine_foot) < 1e-4, "{foot} is not {fine_foot}");
                assert_eq!(Instance { position: fine.position, sky: fine.sky, ..*plant }, *fine);
            }
        }
    }
    assert!(plants_of(&scene.chunks(3, [0, -256, 0], [256; 3])).is_empty());
}

#[test]
fn plants_stand_on_the_finest_surface_whatever_the_lod() {
    let scene = Scene::new(HILLS, MEADOW);
    for level in [0, 2] {
        let plants = scene.plants(level);
        assert!(plants.len() > 200);
        for (foot, plant) in plants.iter().step_by(plants.len() / 200) {
            let ground = cast_ray(&*scene.density, 1.0, foot + DVec3::Y, -DVec3::Y, 2.0).unwrap();
            // Ground cover lies between the vertices, where the mesh bends a little.
            let allowed = [0.01, 0.12][usize::from(plant.kind)];
            assert!(ground.position.distance(*foot) < allowed, "{foot} over {}", ground.position);
        }
    }
}

#[test]
fn spacing_and_cover_set_how_many_grow() {
    let plants = Scene::new("-y", MEADOW).plants(0);
    for (kind, spacing) in [(0, 5.0), (1, 1.2)] {
        let ratio = count(&plants, kind, |_| true) as f64 / (128.0_f64 / spacing).powi(2);
        assert!((ratio - 1.0).abs() < 0.05, "{ratio} of kind {kind}");
    }
    assert!(plants.windows(2).all(|pair| pair[0].0 != pair[1].0));
    let patchy = Scene::new("-y", "plants = [{spacing = 3, cover = 0.3, patch = 8}]").plants(0);
    let share = patchy.len() as f64 / (128.0_f64 / 3.0).powi(2);
    assert!((share - 0.3).abs() < 0.07, "{share}");
}

#[test]
fn the_seed_moves_trees_and_flat_shading_neither_moves_nor_repeats_plants() {
    let mut scene = Scene::new("0.3*x - y", MEADOW);
    let trees =
        |scene: &Scene| scene.plants(0).into_iter().filter(|p| p.1.kind == 0).collect::<Vec<_>>();
    let (smooth_trees, smooth_count) = (trees(&scene), scene.plants(0).len());
    assert_ne!(smooth_trees, trees(&Scene::over(scene.density.clone(), MEADOW, 2)));
    scene.normals = Normals::Flat;
    assert_eq!(smooth_trees, trees(&scene));
    // Ground cover takes its slope from the mesh, where a sliver may face any way.
    assert!(scene.plants(0).len().abs_diff(smooth_count) < smooth_count / 50);
}

#[test]
fn each_rule_keeps_plants_to_its_side_of_a_line() {
    let east = "materials = [{}, {name = 'east', formula = 'x - 64'}]";
    let roofed = "max(0.5 - y, min(90 - x, 10 - abs(y - 22)))";
    // Each case allows plants only where x is over 64.
    for (formula, look) in [
        ("0.25*x - y", both_with("height = [16, 99]")),
        ("0.25*x - y", both_with("slope = [0, 35]") + "water.level = 16"),
        ("min(x, 64) - y", both_with("slope = [0, 30]")),
        ("max(x, 65) - y", both_with("slope = [40, 50]")),
        ("0.5 - y", both_with("on = ['east']") + east),
        (roofed, both_with("under = 'sky', height = [0, 5]")),
    ] {
        let plants = Scene::new(formula, &look).plants(0);
        for kind in KINDS {
            assert_eq!(count(&plants, kind, |foot| foot.x < 63.4), 0, "{look}");
            assert!(count(&plants, kind, |foot| foot.x > 96.0) > 300, "{look}");
        }
    }
}

#[test]
fn crystals_grow_from_a_caves_floor_and_ceiling_but_not_outdoors() {
    let look = "plants = [{shape = 'crystal', under = 'rock', slope = [0, 180]}]";
    let plants = Scene::new("subtract(40.5 - y, 6 - abs(y - 10.5))", look).plants(1);
    let growing = |height: f64, up: i8| {
        plants.iter().filter(|(foot, plant)| foot.y == height && plant.up == [0, up, 0]).count()
    };
    assert!(growing(4.5, 127) > 150 && growing(16.5, -127) > 150);
    assert_eq!(growing(4.5, 127) + growing(16.5, -127), plants.len());
}

#[test]
fn plants_go_with_the_ground_that_is_dug_away() {
    let (base, centre) = (density("0.5 - y"), DVec3::new(64.0, 14.0, 64.0));
    let mut editor = Editor::new(base.clone(), 1.0);
    editor.apply(editor.stroke(Brush::Dig(Shape::Sphere), Edge::Hard, centre, 24.0).unwrap());
    let mut dug = Scene::over(editor.density(), MEADOW, 1);
    let is_in_pit = |foot: DVec3| foot.y < 0.2;
    assert!(KINDS.iter().all(|&kind| count(&dug.plants(0), kind, is_in_pit) > 5));

    dug.decorator = dug.decorator.with_unedited(base.clone());
    for level in 0..3 {
        let [before, after] =
            [&Scene::over(base.clone(), MEADOW, 1), &dug].map(|s| s.plants(level));
        for kind in KINDS {
            assert_eq!(count(&after, kind, is_in_pit), 0);
            let is_outside = |foot: DVec3| foot.xz().distance(centre.xz()) > 24.0;
            // Grass is too small to be placed on the coarser LOD levels.
            assert!(count(&before, kind, is_outside) > 100 || (kind == 1 && level > 0));
            assert_eq!(count(&after, kind, is_outside), count(&before, kind, is_outside));
        }
    }
}

#[test]
fn the_brush_sows_and_clears_and_the_latest_mark_wins() {
    let centre = DVec3::new(64.0, 0.5, 64.0);
    let marks =
        [(PlantingKind::Grow, 50.0), (PlantingKind::Clear, 30.0), (PlantingKind::Grow, 15.0)];
    let mut scene = Scene::new("0.5 - y", &both_with("cover = 0"));
    assert!(scene.plants(0).is_empty());
    let editor = Editor::new(scene.density.clone(), 1.0);
    let plantings = marks.map(|(kind, radius)| editor.planting(kind, centre, radius).unwrap());
    scene.decorator = scene.decorator.with_plantings(plantings);
    let plants = scene.plants(0);
    for kind in KINDS {
        let ring =
            |from, to| count(&plants, kind, |foot| (from..to).contains(&foot.distance(centre)));
        assert!(ring(0.0, 15.0) > 50 && ring(30.0, 50.0) > 400);
        assert_eq!(ring(15.01, 29.99) + ring(50.01, 999.0), 0);
    }
}

#[test]
fn a_tiny_spacing_does_not_flood_a_chunk() {
    let look = "plants = [{spacing = 0.001}, {shape = 'grass', spacing = 0.001}]";
    let plants = plants_of(&Scene::new("0.5 - y", look).chunks(0, [0; 3], [32; 3]));
    assert!((4000..5000).contains(&plants.len()), "{}", plants.len());
}

const SHAPES: &str = "grass flowers reeds fern bush tree pine palm mushroom crystal spike boulder";

fn each_plant() -> impl Iterator<Item = (&'static str, [PlantMesh; 3])> {
    SHAPES.split(' ').flat_map(|shape| {
        let plant = look(&format!("plants = [{{shape = '{shape}'}}]")).plants.remove(0);
        (0..PLANT_VARIANTS)
            .map(move |v| (shape, [0, 1, 2].map(|detail| plant_mesh(&plant, v, detail))))
    })
}

#[test]
fn every_mesh_is_sound_and_about_one_unit_high() {
    for (shape, details) in each_plant() {
        for mesh in &details {
            assert!(mesh.indices.len().is_multiple_of(3), "{shape}");
            assert!(mesh.indices.iter().all(|&index| usize::from(index) < mesh.vertices.len()));
            assert!(mesh.vertices.iter().all(|v| Vec3::from(v.normal).is_normalized()), "{shape}");
            assert!(mesh.vertices.iter().all(|v| Vec3::from(v.position).length() < 2.0), "{shape}");
            let top = mesh.vertices.iter().map(|v| v.position[1]).fold(0.0, f32::max);
            assert!((0.6..1.25).contains(&top), "{shape} is {top} high");
        }
        let roots = details[0].vertices.iter().filter(|vertex| vertex.position[1] < -0.05);
        assert_eq!(roots.map(|vertex| vertex.sway).reduce(f32::max), Some(0.0), "{shape}");
    }
}

#[test]
fn each_plant_lod_is_cheaper_than_the_last() {
    for (shape, details) in each_plant() {
        let [near, middle, far] = details.map(|mesh| mesh.indices.len() / 3);
        assert!(near > middle && middle > far && far > 0, "{shape}: {near}, {middle}, {far}");
        assert!(near <= 1400 && middle <= 400 && far <= 36, "{shape}: {near}, {middle}, {far}");
    }
}

#[test]
fn no_two_variants_are_alike() {
    let all: Vec<_> = each_plant().collect();
    assert!(all.len() > SHAPES.split(' ').count(), "no shape has two variants");
    for (index, (shape, details)) in all.iter().enumerate() {
        assert!(all[..index].iter().all(|(_, other)| other[0] != details[0]), "{shape}");
    }
}
