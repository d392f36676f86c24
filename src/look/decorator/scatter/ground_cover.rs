//! Scatters ground cover over a level 0 mesh: a random number of plants in each cell of the xz plane,
//! for each time that the mesh crosses it.

use super::super::masks;
use super::super::packs::{VertexPack, lanes};
use super::super::patches::Patches;
use super::super::scatter_rules::{PlantRules, Site};
use super::super::surface_points::SurfacePoint;
use super::{ChunkScatter, Finalists};
use crate::density::simd::{LANES, chosen_level};
use crate::lattice::CHUNK_CELLS;
use crate::look::rng::Rng;
use crate::mesh::{Instance, Vertex};
use fearless_simd::{dispatch, prelude::*};
use glam::{I64Vec3, UVec3, Vec2, Vec3, Vec3Swizzles};

/// A cell of the xz plane in which ground cover may grow.
struct CoverCell {
    /// The vertex at its minimum x and z, and that vertex's normal.
    vertex: Vertex,
    normal: Vec3,
    /// The hash of its place, from which every kind's RNG is forked.
    hash: u64,
    /// A bit for each kind that has a candidate in it.
    kinds: u32,
}

/// The cell of a chunk that holds a position in steps.
#[inline(always)]
fn cell_of(steps: [u32; 3]) -> I64Vec3 {
    (UVec3::from(steps) / u32::from(Vertex::STEPS_PER_CELL)).as_i64vec3()
}

impl ChunkScatter<'_> {
    pub(super) fn ground_cover(&self, kinds: &[&PlantRules]) -> Vec<Instance> {
        let mut finalists = Finalists::new(self.scatter_rules, &self.brush);
        let mut patches: Vec<_> = kinds.iter().map(|rules| rules.patches()).collect();
        dispatch!(chosen_level(), simd => {
            for cell in self.sown_cells(simd, kinds) {
                self.add_cover_candidates(kinds, &mut patches, &cell, &mut finalists);
            }
        });
        finalists.admitted()
    }

    /// The cells that have a candidate of some kind. Most have none, so this hashes them all in
    /// loops with no branch, which vectorise.
    #[inline(always)]
    fn sown_cells<S: Simd>(&self, simd: S, kinds: &[&PlantRules]) -> Vec<CoverCell> {
        let (corner, all) = (self.mesh.key().index * CHUNK_CELLS, self.column_vertices.all());
        let mut cells = Vec::with_capacity(all.len());
        for vertices in all.chunks(S::f32s::LEN) {
            let pack = VertexPack::load(simd, vertices);
            let (normals, [x, y, z]) = (pack.normal(), pack.steps());
            let suited = self.suited_kinds(simd, kinds, &pack, normals[1]);
            if suited.simd_eq(0).all_true() {
                continue;
            }
            let mut hashes = [0; LANES];
            for (lane, hash) in hashes[..S::f32s::LEN].iter_mut().enumerate() {
                let at = corner + cell_of([x[lane], y[lane], z[lane]]);
                *hash = Rng::new(0).fork_2d(at.xz()).fork(at.y).next_u64();
            }
            let mut sown = S::u32s::splat(simd, 0);
            for (bit, rules) in kinds.iter().enumerate() {
                let suits = (suited & 1 << bit).simd_ne(0);
                if suits.any_true() {
                    let mut counts = [0.0; LANES];
                    for (count, &hash) in counts.iter_mut().zip(&hashes[..S::f32s::LEN]) {
                        *count = rules.cover_count(hash).0;
                    }
                    let counts = S::f32s::from_slice(simd, &counts[..S::f32s::LEN]);
                    sown = (suits & counts.simd_ge(1.0)).select(sown | 1 << bit, sown);
                }
            }
            for lane in lanes::<S>(sown.simd_ne(0), vertices.len()) {
                if self.columns.contains((corner + cell_of([x[lane], y[lane], z[lane]])).xz()) {
                    let normal = Vec3::new(normals[0][lane], normals[1][lane], normals[2][lane]);
                    cells.push(CoverCell {
                        vertex: vertices[lane],
                        normal,
                        hash: hashes[lane],
                        kinds: sown[lane],
                    });
                }
            }
        }
        cells
    }

    /// For each of a pack of vertices, a bit for each kind that its slope suits.
    ///
    /// The kinds that grow on certain materials are left out where the masks allow none of those.
    /// They go all together, since a cell's first such candidate finds the weights for the rest.
    #[inline(always)]
    fn suited_kinds<S: Simd>(
        &self,
        simd: S,
        kinds: &[&PlantRules],
        pack: &VertexPack<S>,
        upness: S::f32s,
    ) -> S::u32s {
        let (mut suited, mut choosy) = (S::u32s::splat(simd, 0), 0u32);
        let mut is_allowed = S::mask32s::splat(simd, self.brush.has_grow);
        for (bit, rules) in kinds.iter().enumerate() {
            suited = rules.suits_slopes::<S>(upness).select(suited | 1 << bit, suited);
            for &material in &rules.materials {
                choosy |= 1 << bit;
                is_allowed |= pack.mask(material).simd_gt(if material == 0 { -1.0 } else { 0.0 });
            }
        }
        is_allowed.select(suited, suited & !choosy)
    }

    #[inline(always)]
    fn add_cover_candidates<'a>(
        &self,
        kinds: &[&'a PlantRules],
        patches: &mut [Patches],
        cell: &CoverCell,
        finalists: &mut Finalists<'a>,
    ) {
        let CoverCell { ref vertex, normal, hash, .. } = *cell;
        let (base, sky) = (self.mesh.world_position(vertex), vertex.attributes[1]);
        let (mut weights, mut corner_rises) = (None, None);
        for (bit, (&rules, patches)) in kinds.iter().zip(patches).enumerate() {
            if cell.kinds >> bit & 1 == 0 {
                continue;
            }
            let (count, mut rng) = rules.cover_count(hash);
            for number in 0..count as i64 {
                let (u, v) = (rng.next_f32(), rng.next_f32());
                let [sky_random, patch_random, material_random] =
                    [rng.next_f32(), rng.next_f32(), rng.next_f32()];
                let place = base.xz() + Vec2::new(u, v).as_dvec2() * self.scatter_rules.cell;
                let is_in_patch = patches.contains(place, patch_random);
                if !is_in_patch && !self.brush.has_grow {
                    continue;
                }
                let corner_rises = corner_rises
                    .get_or_insert_with(|| self.column_vertices.corner_rises(vertex, normal));
                let rise = corner_rises.dot(Vec3::new(u * (1.0 - v), (1.0 - u) * v, u * v));
                let position =
                    place.extend(base.y + f64::from(rise) * self.scatter_rules.cell).xzy();
                let point = SurfacePoint { position, normal };
                let weigh =
                    || self.scatter_rules.weights(&point, sky, masks::unpack(vertex.attributes));
                let is_natural = is_in_patch
                    && rules.suits_material(|| *weights.get_or_insert_with(weigh), material_random);
                if (is_natural || self.brush.has_grow) && rules.suits_sky(sky, sky_random) {
                    let rng = rng.fork(number);
                    let plant = rules.instance(&point, self.mesh.origin(), sky, rng);
                    finalists.push(Site { rules, position, rng, is_natural }, plant);
                }
            }
        }
    }
}
