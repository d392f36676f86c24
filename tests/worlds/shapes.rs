//! The meshes of plants.

use crate::scene::look;
use farfield::glam::Vec3;
use farfield::look::{PLANT_VARIANTS, PlantMesh, plant_mesh};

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
fn each_detail_is_cheaper_than_the_last() {
    for (shape, details) in each_plant() {
        let [near, middle, far] = details.map(|mesh| mesh.indices.len() / 3);
        assert!(near > middle && middle > far && far > 0, "{shape}: {near}, {middle}, {far}");
        assert!(near <= 1400 && middle <= 400 && far <= 36, "{shape}: {near}, {middle}, {far}");
    }
}

#[test]
fn no_two_variants_are_alike() {
    let all: Vec<_> = each_plant().collect();
    for (index, (shape, details)) in all.iter().enumerate() {
        assert!(all[..index].iter().all(|(_, other)| other[0] != details[0]), "{shape}");
    }
}
