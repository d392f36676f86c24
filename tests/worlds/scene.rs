//! Meshes and paints chunks as a worker does.

use farfield::Density;
use farfield::formula::Formula;
use farfield::glam::{DVec3, I64Vec3, Vec3};
use farfield::lattice::ChunkKey;
use farfield::look::{Look, LookDecorator};
use farfield::mesh::{ChunkMesh, Instance, Mesher, Normals};
use farfield::stream::Decorator;
use std::sync::Arc;

pub fn look(text: &str) -> Look {
    toml::from_str(text).unwrap()
}

pub fn density(formula: &str) -> Arc<dyn Density> {
    Arc::new(Formula::new(formula).unwrap())
}

pub struct Scene {
    pub density: Arc<dyn Density>,
    pub decorator: LookDecorator,
    pub normals: Normals,
}

impl Scene {
    pub fn new(formula: &str, look_text: &str) -> Self {
        Self::over(density(formula), look_text, 1)
    }

    pub fn over(density: Arc<dyn Density>, look_text: &str, seed: u64) -> Self {
        let look = look(look_text);
        look.check().unwrap();
        let formulas = look.materials().iter().map(|material| material.formula.as_deref());
        let masks = formulas.map(|text| Some(Formula::new(text?).unwrap())).collect();
        let decorator = LookDecorator::new(&look, density.clone(), masks, seed, 1.0);
        Self { density, decorator, normals: Normals::Area }
    }

    /// The chunks of one LOD level that fill a box. Its corners are in metres, on chunk borders.
    pub fn chunks(&self, level: u8, from: [i64; 3], to: [i64; 3]) -> Vec<ChunkMesh> {
        let [from, to] = [from, to].map(|corner| I64Vec3::from(corner) / (32 << level));
        let mut mesher = Mesher::new();
        let mut meshes = Vec::new();
        for x in from.x..to.x {
            for y in from.y..to.y {
                for z in from.z..to.z {
                    let key = ChunkKey::new(level, I64Vec3::new(x, y, z));
                    meshes.extend(mesher.chunk(&*self.density, key, 1.0, self.normals).mesh);
                }
            }
        }
        meshes.iter_mut().for_each(|mesh| self.decorator.decorate(mesh));
        meshes
    }

    /// The plants on the 128 m square whose low corner is the origin.
    pub fn plants(&self, level: u8) -> Vec<(DVec3, Instance)> {
        plants_of(&self.chunks(level, [0, -128, 0], [128, 128, 128]))
    }
}

/// Each plant with its world position, in an order that does not depend on the chunks.
pub fn plants_of<'a>(meshes: impl IntoIterator<Item = &'a ChunkMesh>) -> Vec<(DVec3, Instance)> {
    let mut plants = Vec::new();
    for mesh in meshes {
        let foot = |plant: &Instance| mesh.origin() + Vec3::from(plant.position).as_dvec3();
        plants.extend(mesh.instances().iter().map(|plant| (foot(plant), *plant)));
    }
    let order = |(foot, plant): &(DVec3, Instance)| (plant.kind, foot.x, foot.z, foot.y);
    plants.sort_by(|a, b| order(a).partial_cmp(&order(b)).unwrap());
    plants
}
