//! Bakes the water into a chunk's vertices, and the materials' `shore` rules into their masks.
//!
//! Guarantees: a vertex's water depends only on that vertex and on the spacing of its own lattice.
//! So chunks that share a vertex agree on it, as do a transition strip and its coarser neighbour. A
//! sea with no region, and water that intervals show to be elsewhere, touch no vertex.
//! Does not: find water that stands on no ground, such as the side of a region in open air.

use super::field::{Level, WaterBody, WaterField};
use super::sites::{Lattice, RIBBON_RISE};
use super::vertex::VertexWater;
use crate::density::Density;
use crate::look::material::{MAX_MATERIALS, Material};
use crate::mesh::{ChunkMesh, Vertex};
use glam::{DVec3, Vec3Swizzles};

/// Water is baked up to this many cells above its level, which takes in every corner of a triangle
/// that the shoreline crosses.
const REACH: f64 = 1.25;
/// And this many metres higher, for the wet band along a shore.
const WET_BAND: f64 = 1.0;
/// Water this many cells to the side of a vertex can change it.
const SIDEWAYS: f64 = 5.0;

/// The least distance over which a `shore` rule fades, in metres.
const SHORE_FADE: f32 = 0.4;

/// A vertex that is in or near the water.
pub(in crate::look) struct Bank {
    index: usize,
    /// Its height above the water, and the spacing of its lattice, in metres.
    height: f32,
    spacing: f32,
}

/// What bakes a world's water.
#[derive(Clone)]
pub(in crate::look) struct WaterBaker {
    pub field: WaterField,
    /// The index and the band of each material that has a `shore` rule.
    shores: Vec<(usize, [f32; 2])>,
}

impl WaterBaker {
    pub fn new(field: WaterField, materials: &[Material]) -> Self {
        let listed = materials.iter().take(MAX_MATERIALS).enumerate();
        // A dry place has the height `f32::MAX`, which a band that ends there must hold in full.
        let open = |end: f32| if end == f32::MAX { f32::INFINITY } else { end };
        Self {
            field,
            shores: listed.filter_map(|(at, it)| Some((at, it.shore?.map(open)))).collect(),
        }
    }

    /// Whether the two bake alike, given the same formulas.
    pub fn bakes_like(&self, other: &Self) -> bool {
        let reads_sea = self.field.sea_region.is_some() || !self.shores.is_empty();
        self.shores == other.shores && (!reads_sea || self.field.sea_level == other.field.sea_level)
    }

    pub fn has_shore(&self, material: usize) -> bool {
        self.shores.iter().any(|&(it, _)| it == material)
    }

    /// The masks that the `shore` rules give the materials at some places on the ground.
    pub fn shore_masks(&self, places: &[DVec3]) -> Vec<[f32; MAX_MATERIALS]> {
        let masks_at = |height: f32| {
            let mut masks = [1.0; MAX_MATERIALS];
            for &(material, band) in &self.shores {
                masks[material] = share_in_band(band, height, SHORE_FADE);
            }
            masks
        };
        let heights = self.field.heights_above(places, self.highest_shore() + SHORE_FADE);
        heights.into_iter().map(masks_at).collect()
    }

    fn highest_shore(&self) -> f32 {
        highest_end(self.shores.iter().map(|(_, band)| *band))
    }

    /// Whether a vertex of a baked mesh is under water. `height` is its y.
    pub fn covers(&self, mesh: &ChunkMesh, index: usize, height: f64) -> bool {
        let water = mesh.extras().get(index).map(VertexWater::unpack).unwrap_or_default();
        water.depth > 0.0 || (!water.no_sea && self.field.sea_level.is_some_and(|sea| height < sea))
    }

    /// Fills in the water of a mesh's extras, and returns what the `shore` rules need of it.
    pub fn bake(&self, mesh: &mut ChunkMesh, density: &dyn Density) -> Vec<Bank> {
        let has_shores = !self.shores.is_empty();
        let (bounds, above) = (mesh.bounds(), WET_BAND + f64::from(self.highest_shore()));
        // The vertices that only strips use lie on the lattice of the next LOD level.
        let coarse_spacing = 2.0 * mesh.spacing();
        let with_levels = |body: WaterBody| {
            let levels = body.level_bounds(bounds.grown(SIDEWAYS * coarse_spacing));
            let cells = if matches!(body.level, Level::Flat(_)) { REACH } else { RIBBON_RISE };
            let is_near = levels.high + cells * coarse_spacing + above > bounds.min.y;
            is_near.then_some((body, levels))
        };
        let is_baked = |it: &WaterBody| has_shores || it.inland.is_some() || it.region.is_some();
        let bodies: Vec<_> = self.field.bodies().filter(is_baked).filter_map(with_levels).collect();
        let mut banks = Vec::new();
        if bodies.is_empty() {
            return banks;
        }
        let mut baked = vec![(VertexWater::default(), f32::MAX); mesh.vertices.len()];
        let lattices = Lattice::both_of(mesh, density, |spacing| REACH * spacing + above);
        for lattice in &lattices {
            for (body, levels) in &bodies {
                let may_end = levels.low == f64::NEG_INFINITY;
                match body.inland {
                    None => lattice.add_sea(body, &mut baked),
                    Some(index) => lattice.add_inland(body, index as u8, may_end, &mut baked),
                }
            }
        }
        for (indices, spacing) in lattices.map(Lattice::into_vertices) {
            for index in indices {
                let (water, height) = baked[index];
                if water != VertexWater::default() {
                    water.pack(&mut mesh.extras_mut()[index]);
                }
                if has_shores && height != f32::MAX {
                    banks.push(Bank { index, height, spacing: spacing as f32 });
                }
            }
        }
        banks
    }

    /// The packed masks that the `shore` rules give far from any water, where each band allows its
    /// material fully or not at all.
    pub fn dry_masks(&self) -> u32 {
        let shut = self.shores.iter().filter(|it| share_in_band(it.1, f32::MAX, SHORE_FADE) == 0.0);
        shut.fold(u32::MAX, |masks, (material, _)| masks ^ 15 << (4 * material))
    }

    /// Applies the `shore` rules to the material masks of a mesh, which has these `banks`.
    pub fn mask_shores(&self, mesh: &mut ChunkMesh, banks: &[Bank]) {
        if self.shores.is_empty() {
            return;
        }
        let masked = |bank: &Bank| self.masked(mesh.vertices[bank.index], bank);
        let (masked, dry_masks) = (Vec::from_iter(banks.iter().map(masked)), self.dry_masks());
        for vertex in &mut mesh.vertices {
            let [_, _, masks @ ..] = &mut vertex.attributes;
            *masks = (u32::from_le_bytes(*masks) & dry_masks).to_le_bytes();
        }
        banks.iter().zip(masked).for_each(|(bank, vertex)| mesh.vertices[bank.index] = vertex);
    }

    /// A band is averaged over the heights that the vertex stands for, so one that is too narrow
    /// for a coarse mesh fades instead of flickering.
    fn masked(&self, mut vertex: Vertex, &Bank { height, spacing, .. }: &Bank) -> Vertex {
        let spread = (spacing * vertex.normal().xz().length()).max(SHORE_FADE);
        for &(material, band) in &self.shores {
            let (byte, shift) = (&mut vertex.attributes[2 + material / 2], 4 * (material % 2));
            let mask = f32::from(*byte >> shift & 15) * share_in_band(band, height, spread);
            *byte = *byte & !(15 << shift) | ((mask + 0.5) as u8) << shift;
        }
        vertex
    }
}

/// The height above the water beyond which none of some `shore` bands changes.
pub(in crate::look) fn highest_end(bands: impl Iterator<Item = [f32; 2]>) -> f32 {
    bands.flatten().filter(|end| end.is_finite()).fold(0.0, f32::max)
}

/// The share of a span of heights, `spread` metres long about `height`, that lies in a band.
fn share_in_band([low, high]: [f32; 2], height: f32, spread: f32) -> f32 {
    let share = |within: f32| (0.5 + within / spread).clamp(0.0, 1.0);
    (share(height - low) + share(high - height) - 1.0).max(0.0)
}
