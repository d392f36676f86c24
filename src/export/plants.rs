//! A model's plants: each mesh once, with the transforms of its instances.

use super::work::unorm16;
use crate::files::mesh::{GltfMaterial, InstancedMesh, Piece};
use crate::lattice::LimitError;
use crate::look::{Colour, Plant, PlantMesh, PlantVertex, plant_mesh};
use crate::mesh::{Instance, TriangleMesh};
use glam::{DAffine3, DVec3, Vec3};
use std::collections::BTreeMap;

/// Each is a node of the file, and importers take minutes over a tenth as many.
const MAX_PLANTS: usize = 1_000_000;

/// Where each LOD of a plant ends in a view, in multiples of its height, as in the window.
const LOD_ENDS: [f64; 3] = [9.0, 32.0, 150.0];

/// The gap between the two sides of a leaf, in plant heights.
const LEAF_THICKNESS: f64 = 1e-3;

/// The plants that have been found so far.
#[derive(Default)]
pub(super) struct Plants {
    /// By kind, variant and LOD.
    instances: BTreeMap<[u8; 3], Vec<DAffine3>>,
    count: usize,
}

impl Plants {
    /// Adds a plant, at the LOD that it has from `eye` if there is one.
    pub fn add(
        &mut self,
        plant: &Instance,
        to_world: DAffine3,
        eye: Option<DVec3>,
    ) -> Result<(), LimitError> {
        let distance = eye.map_or(0.0, |eye| eye.distance(to_world.translation));
        let lod = LOD_ENDS.iter().position(|end| distance <= end * f64::from(plant.size));
        let Some(lod) = lod else { return Ok(()) };
        self.count += 1;
        if self.count > MAX_PLANTS {
            return Err(LimitError(
                "the limit is a million plants, and this has more: take less land, or leave out \
                 the ground cover"
                    .to_owned(),
            ));
        }
        self.instances.entry([plant.kind, plant.variant, lod as u8]).or_default().push(to_world);
        Ok(())
    }

    pub fn into_meshes(self, kinds: &[Plant]) -> Vec<InstancedMesh> {
        let mesh = |([kind, variant, lod], instances): ([u8; 3], _)| {
            let plant = kinds.get(usize::from(kind))?;
            let name = format!("{:?}{kind}", plant.shape).to_lowercase();
            let letter = char::from(b'a' + variant % 26);
            let piece = Piece {
                name: if lod == 0 {
                    format!("{name}{letter}")
                } else {
                    format!("{name}{letter}_far{lod}")
                },
                material: GltfMaterial::Plant { name, emission: emission(plant) },
                ..two_sided(&plant_mesh(plant, variant, lod))
            };
            Some(InstancedMesh { piece, instances })
        };
        self.instances.into_iter().filter_map(mesh).collect()
    }
}

/// The mean light that a plant gives, since glTF has no emission for each vertex.
fn emission(plant: &Plant) -> Vec3 {
    let vertices = plant_mesh(plant, 0, 0).vertices;
    let light = |it: &PlantVertex| Colour(it.colour).linear() * f32::from(it.glow) / 255.0;
    let mean = plant.glow * vertices.iter().map(light).sum::<Vec3>() / vertices.len() as f32;
    mean / mean.max_element().max(1.0)
}

/// A plant's mesh with a back for each triangle.
///
/// Leaves are sheets that are lit by one normal from both sides. A double-sided material would
/// reverse it on their backs, and leave half of every crown dark.
fn two_sided(PlantMesh { vertices, indices }: &PlantMesh) -> Piece<'static> {
    let positions = vertices.iter().map(|it| Vec3::from(it.position).as_dvec3()).collect();
    let fronts = indices.as_chunks::<3>().0.iter().map(|triangle| triangle.map(u32::from));
    let mut mesh = TriangleMesh::with_area_normals(positions, fronts.clone().collect());
    // A path tracer culls no face, so the backs must not coincide with the fronts.
    let behind = |(&at, facing): (&DVec3, &Vec3)| at - facing.as_dvec3() * LEAF_THICKNESS;
    let backs: Vec<_> = mesh.positions.iter().zip(&mesh.normals).map(behind).collect();
    mesh.positions.extend(backs);
    mesh.triangles.extend(fronts.map(|[a, b, c]| [a, c, b].map(|it| it + vertices.len() as u32)));
    let both_sides = || vertices.iter().chain(vertices);
    mesh.normals = both_sides().map(|vertex| vertex.normal.into()).collect();
    let colours = both_sides().map(|vertex| unorm16(Colour(vertex.colour).linear())).collect();
    Piece { colours, ..Piece::owned(mesh) }
}
