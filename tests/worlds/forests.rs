//! Forests on coarse LOD levels: far trees and the canopy, judged against the trees of level 2.

use crate::scene::{Scene, density, plants_of};
use farfield::edit::{Brush, Edge, Editor, PlantingKind, Shape};
use farfield::formula::Formula;
use farfield::glam::{DVec3, Vec3, Vec3Swizzles};
use farfield::mesh::{ChunkMesh, Instance, Seams};
use std::collections::BTreeMap;

/// The chunks over a square that starts at x = `from` and z = 0.
fn square(scene: &Scene, level: u8, from: i64, side: i64) -> Vec<ChunkMesh> {
    let height = (32 << level).max(256);
    scene.chunks(level, [from, -height, 0], [from + side, height, side])
}

fn far_trees(meshes: &[ChunkMesh]) -> Vec<(DVec3, Instance)> {
    let of_mesh = |mesh: &ChunkMesh| -> Vec<_> {
        let foot = |tree: &Instance| mesh.origin() + Vec3::from(tree.position).as_dvec3();
        mesh.far_instances().iter().map(|tree| (foot(tree), *tree)).collect()
    };
    meshes.iter().flat_map(of_mesh).collect()
}

/// All that tells one tree from another, but for its height above sea level.
type Identity = ([i64; 2], u32, [u8; 4]);

fn heights_by_tree(trees: &[(DVec3, Instance)]) -> BTreeMap<Identity, f64> {
    let entry = |&(foot, it): &(DVec3, Instance)| {
        let column = foot.xz().round().as_i64vec2().to_array();
        ((column, it.size.to_bits(), [it.kind, it.variant, it.turn, it.shade]), foot.y)
    };
    let heights: BTreeMap<_, _> = trees.iter().map(entry).collect();
    assert_eq!(heights.len(), trees.len(), "a tree is there twice");
    heights
}

/// The ground that one kind's canopy covers, in square metres from above, where `is_wanted`.
fn canopy_area(meshes: &[ChunkMesh], kind: u8, is_wanted: impl Fn(DVec3) -> bool) -> f64 {
    let mut area = 0.0;
    for mesh in meshes.iter().filter(|mesh| !mesh.extras().is_empty()) {
        for triangle in mesh.triangles(Seams::default()) {
            let corners = triangle.map(|index| index as usize);
            let [a, b, c] = corners.map(|index| mesh.world_position(&mesh.vertices()[index]));
            let bytes = corners.map(|index| mesh.extras()[index].canopy).concat();
            let shares = bytes.iter().filter(|&byte| byte >> 4 == kind).map(|byte| byte & 15);
            let share = f64::from(shares.sum::<u8>()) / 45.0;
            area += share * (b - a).cross(c - a).y / 2.0 * f64::from(is_wanted((a + b + c) / 3.0));
        }
    }
    area
}

#[test]
fn far_trees_are_the_near_ones_and_the_last_level_keeps_three_in_eight() {
    let look =
        "plants = [{cover = 0.5, patch = 150}, {shape = 'bush'}, {shape = 'pine', spacing = 31}]";
    let scene = Scene::new("0.1*z - 60.3 - y", look);
    for from in [0, -9_600_000_000_i64] {
        let mut near = plants_of(&square(&scene, 2, from, 1024));
        // Bushes are too small to form a forest.
        near.retain(|(_, plant)| plant.kind != 1);
        let near = heights_by_tree(&near);
        assert!(near.len() > 3000);
        for (level, share) in [(3, 1.0), (4, 1.0), (5, 0.375)] {
            let meshes = square(&scene, level, from, 1024);
            assert!(plants_of(&meshes).is_empty());
            let far = heights_by_tree(&far_trees(&meshes));
            let strays = far.keys().filter(|tree| !near.contains_key(*tree)).count();
            // Where two kinds pick one column, a near chunk may keep only one of them.
            assert!(strays <= 2, "{strays} on level {level}");
            let mut shifts = far.iter().filter_map(|(tree, height)| Some(height - near.get(tree)?));
            assert!(shifts.all(|shift| shift.abs() < 0.05));
            let found = far.len() as f64 / near.len() as f64;
            assert!((found - share).abs() < 0.02, "{found} on level {level}");
        }
    }
    let beyond = square(&scene, 6, 0, 2048);
    assert!(far_trees(&beyond).is_empty() && canopy_area(&beyond, 0, |_| true) > 1e6);
}

#[test]
fn the_canopy_and_the_far_trees_follow_each_rule_as_near_trees_do() {
    let east = "\nmaterials = [{}, {name = 'east', formula = '(x - 260)/100'}]";
    let roofed = "max(0.5 - y, min(260 - x, 30 - abs(y - 50)))";
    // Each case allows trees only where x is over 256.
    for (formula, rule, more, mask) in [
        ("0.25*x - y", "height = [65, 999]", "", None),
        ("0.25*x - y", "cover = 0.3, patch = 60", "\nwater.level = 65", None),
        ("0.8*min(x - 264, 0) + 0.5 - y", "slope = [0, 30]", "", None),
        ("0.5 - y", "on = ['east']", east, None),
        ("0.5 - y", "cover = 1", "", Some("min(x - 260, 0.4)")),
        (roofed, "height = [0, 5]", "", None),
    ] {
        let mut scene = Scene::new(formula, &format!("plants = [{{spacing = 6, {rule}}}]{more}"));
        let masks = vec![mask.map(|text| Formula::new(text).unwrap())];
        scene.decorator = scene.decorator.with_plant_masks(masks);
        let near = plants_of(&square(&scene, 2, 0, 512)).len() as f64;
        assert!(near > 900.0, "{rule}: {near}");

        let coarse = square(&scene, 3, 0, 512);
        let (far, implied) = (far_trees(&coarse), canopy_area(&coarse, 0, |_| true) / 36.0);
        for count in [far.len() as f64, implied] {
            assert!((count / near - 1.0).abs() < 0.07, "{rule}: {count} against {near}");
        }
        let is_west = |at: DVec3| at.x < 200.0;
        assert!(!far.iter().any(|(foot, _)| is_west(*foot)), "{rule}");
        assert_eq!(canopy_area(&coarse, 0, is_west), 0.0, "{rule}");
    }
}

#[test]
fn the_canopy_keeps_the_two_thickest_kinds_and_the_mean_of_patches_that_are_too_small() {
    let look = "plants = [{spacing = 40}, {cover = 0.4, patch = 9}, {shape = 'pine'}]";
    let meshes = square(&Scene::new("0.5 - y", look), 6, 0, 2048);
    let shares = [0, 1, 2].map(|kind| canopy_area(&meshes, kind, |_| true) / 2048f64.powi(2));
    assert!(DVec3::from(shares).abs_diff_eq(DVec3::new(0.0, 0.4, 1.0), 0.001), "{shares:?}");
}

#[test]
fn a_far_island_has_trees_on_its_top_and_none_in_the_air_or_under_it() {
    let scene = Scene::new("box(x - 500, y - 300, z - 500, 300, 70, 300)", "plants = [{}]");
    let meshes = scene.chunks(5, [0; 3], [1024; 3]);
    let trees = far_trees(&meshes);
    let expected = 0.375 * (600.0_f64 / 12.0).powi(2);
    assert!((0.75..1.05).contains(&(trees.len() as f64 / expected)), "{}", trees.len());
    let is_on_top = |foot: DVec3| foot.y > 355.0 && (foot.xz() - 500.0).abs().max_element() < 300.0;
    assert!(trees.iter().all(|(foot, _)| is_on_top(*foot)));
    assert_eq!(canopy_area(&meshes, 0, |at| at.y < 300.0), 0.0);
    assert_eq!(ChunkMesh::from_bytes(&meshes[0].to_bytes()).unwrap(), meshes[0]);
}

#[test]
fn strokes_and_the_plant_brush_show_from_afar() {
    let (base, centre) = (density("0.5 - y"), DVec3::new(256.0, 0.5, 256.0));
    let mut editor = Editor::new(base.clone(), 1.0);
    let marked = |kind, cover: u8| {
        let mut scene = Scene::over(base.clone(), &format!("plants = [{{cover = {cover}}}]"), 1);
        let mark = editor.planting(kind, centre, 100.0).unwrap();
        scene.decorator = scene.decorator.with_plantings([mark]);
        scene
    };
    let (sown, cleared) = (marked(PlantingKind::Grow, 0), marked(PlantingKind::Clear, 1));
    let above = centre + DVec3::Y * 173.0;
    editor.apply(editor.stroke(Brush::Dig(Shape::Sphere), Edge::Hard, above, 200.0).unwrap());
    let mut dug = Scene::over(editor.density(), "plants = [{}]", 1);
    dug.decorator = dug.decorator.with_unedited(base.clone());

    for (scene, is_inside) in [(sown, true), (cleared, false), (dug, false)] {
        let meshes = square(&scene, 3, 0, 512);
        for (ring, has_trees) in [(0.0..85.0, is_inside), (125.0..200.0, !is_inside)] {
            let in_ring = |at: DVec3| ring.contains(&at.xz().distance(centre.xz()));
            let area = std::f64::consts::PI * (ring.end.powi(2) - ring.start.powi(2));
            let count = far_trees(&meshes).iter().filter(|(foot, _)| in_ring(*foot)).count();
            for covered in [144.0 * count as f64, canopy_area(&meshes, 0, in_ring)] {
                assert!(
                    (covered / area - f64::from(has_trees)).abs() < 0.1,
                    "{covered} in {ring:?}"
                );
            }
        }
    }
}

#[test]
fn a_tiny_spacing_leaves_a_canopy_and_no_flood_of_far_trees() {
    let meshes = square(&Scene::new("0.5 - y", "plants = [{spacing = 0.001}]"), 3, 0, 256);
    assert!(far_trees(&meshes).is_empty() && canopy_area(&meshes, 0, |_| true) > 65_000.0);
}
