//! Scatters plants over one chunk.
//!
//! Ground cover is scattered on the level 0 mesh itself. Taller plants use a jittered grid over the
//! xz plane: each of its squares picks one column of the level 0 lattice, and a plant stands where
//! the isosurface crosses that column. A coarse mesh only estimates where to search.
//!
//! Guarantees: a plant has the same position, size and shape on every LOD level that shows it.
//! Does not: show a plant on a level whose mesh has lost its ledge, or whose sky visibility there,
//! as at a cave mouth, fails its rule.

use super::masks;
use super::packs::{VertexPack, lanes};
use super::patches::Patches;
use super::scatter_rules::{BrushMarks, Columns, PlantRules, ScatterRules, Site};
use super::surface_points::{ColumnVertices, CrossingEstimate, SurfacePoint, find_surface_points};
use crate::density::simd::{LANES, chosen_level};
use crate::lattice::CHUNK_CELLS;
use crate::look::rng::Rng;
use crate::mesh::{ChunkMesh, Instance, Vertex};
use fearless_simd::{dispatch, prelude::*};
use glam::{I64Vec2, I64Vec3, UVec3, Vec2, Vec3, Vec3Swizzles};

/// The plant instances in some columns of a mesh, whose vertex attributes must already be filled
/// in. Only the kinds that `wants` accepts are scattered.
pub(super) fn scatter(
    scatter_rules: &ScatterRules,
    mesh: &ChunkMesh,
    columns: Columns,
    wants: impl Fn(&PlantRules) -> bool,
) -> Vec<Instance> {
    let is_shown = |rules: &&PlantRules| mesh.key().level < rules.levels && wants(rules);
    let shown = || scatter_rules.kinds.iter().filter(is_shown);
    // The level 0 isosurface may lie a little outside a coarse mesh's bounds.
    let region = mesh.bounds().grown(4.0 * mesh.spacing());
    if shown().next().is_none() || region.max.y < scatter_rules.lowest_ground() {
        return Vec::new();
    }
    let brush = scatter_rules.brush_in(region);
    let may_grow = |rules: &&PlantRules| {
        brush.has_grow || rules.grows_naturally_between(region.min.y, region.max.y)
    };
    let (cover, tall): (Vec<_>, Vec<_>) =
        shown().filter(may_grow).partition(|r| r.is_ground_cover());
    if cover.is_empty() && tall.is_empty() {
        return Vec::new();
    }
    let chunk = ChunkScatter {
        scatter_rules,
        mesh,
        columns,
        column_vertices: ColumnVertices::new(mesh),
        brush,
        lowest_ground: scatter_rules.lowest_ground(),
    };
    let mut plants = chunk.tall_plants(&tall);
    if !cover.is_empty() {
        plants.extend(chunk.ground_cover(&cover));
    }
    plants
}

/// The inputs for scattering over one chunk.
struct ChunkScatter<'a> {
    scatter_rules: &'a ScatterRules,
    mesh: &'a ChunkMesh,
    /// The part of the chunk to scatter over.
    columns: Columns,
    column_vertices: ColumnVertices,
    brush: BrushMarks<'a>,
    lowest_ground: f64,
}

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

/// A candidate for a tall plant, whose exact surface point is still to be found.
struct TallCandidate<'a> {
    rules: &'a PlantRules,
    estimate: CrossingEstimate,
    rng: Rng,
    is_in_patch: bool,
    sky: u8,
}

/// Candidates that have their surface points, and await the final test.
#[derive(Default)]
pub(super) struct Finalists<'a> {
    sites: Vec<Site<'a>>,
    /// What each will be if it passes.
    plants: Vec<Instance>,
}

impl<'a> Finalists<'a> {
    pub fn push(&mut self, site: Site<'a>, plant: Instance) {
        self.sites.push(site);
        self.plants.push(plant);
    }

    /// The plants that pass.
    pub fn admitted(mut self, rules: &ScatterRules, brush: &BrushMarks) -> Vec<Instance> {
        let mut verdicts = rules.admit(brush, &self.sites).into_iter();
        self.plants.retain(|_| verdicts.next() == Some(true));
        self.plants
    }
}

impl ChunkScatter<'_> {
    fn ground_cover(&self, kinds: &[&PlantRules]) -> Vec<Instance> {
        let mut finalists = Finalists::default();
        let mut patches: Vec<_> = kinds.iter().map(|rules| rules.patches()).collect();
        dispatch!(chosen_level(), simd => {
            for cell in self.sown_cells(simd, kinds) {
                self.add_cover_candidates(kinds, &mut patches, &cell, &mut finalists);
            }
        });
        finalists.admitted(self.scatter_rules, &self.brush)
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
            let mut hashes = [0; LANES];
            for (lane, hash) in hashes[..S::f32s::LEN].iter_mut().enumerate() {
                let at = corner + cell_of([x[lane], y[lane], z[lane]]);
                *hash = Rng::new(0).fork_2d(at.xz()).fork(at.y).next_u64();
            }
            let mut sown = S::u32s::splat(simd, 0);
            for (bit, rules) in kinds.iter().enumerate() {
                let suits = rules.suits_slopes::<S>(normals[1]);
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

    fn tall_plants(&self, kinds: &[&PlantRules]) -> Vec<Instance> {
        let scatter_rules = self.scatter_rules;
        let candidates = dispatch!(chosen_level(), _ => self.tall_candidates(kinds));
        let estimates: Vec<_> = candidates.iter().map(|candidate| candidate.estimate).collect();
        let points = find_surface_points(
            &*scatter_rules.density,
            scatter_rules.cell,
            &estimates,
            self.search_radius(),
        );
        let found = candidates
            .iter()
            .zip(points)
            .filter_map(|(candidate, point)| Some((candidate, point?)));
        let mut located: Vec<_> =
            found.filter(|(candidate, point)| candidate.rules.suits_slope(point.normal)).collect();
        // Two crossings of a coarse mesh may refine to the same point. This also drops a kind's
        // first plant if it stands on the last of the kind before, so it needs the whole chunk's.
        located.dedup_by_key(|(_, point)| point.position);
        located.retain(|(candidate, _)| self.columns.contains(candidate.estimate.column));

        let positions: Vec<_> = located.iter().map(|(_, point)| point.position).collect();
        let mut finalists = Finalists::default();
        for ((candidate, point), masks) in located.iter().zip(scatter_rules.masks_at(&positions)) {
            let (&&TallCandidate { rules, rng, sky, .. }, position) = (candidate, point.position);
            let mut own = rules.plant_rng(rng, (position.y / scatter_rules.cell).floor() as i64);
            let random = own.next_f32();
            let is_natural = candidate.is_in_patch
                && rules.suits_material(|| scatter_rules.weights(point, sky, masks), random);
            if is_natural || self.brush.has_grow {
                let plant = rules.instance(point, self.mesh.origin(), sky, own);
                finalists.push(Site { rules, position, rng, is_natural }, plant);
            }
        }
        finalists.admitted(scatter_rules, &self.brush)
    }

    #[inline(always)]
    fn tall_candidates<'a>(&self, kinds: &[&'a PlantRules]) -> Vec<TallCandidate<'a>> {
        let mut candidates = Vec::new();
        for rules in kinds {
            let mut patches = rules.patches();
            for (column, rng) in rules.jittered_columns(Columns::of_chunk(self.mesh.key())) {
                self.add_tall_candidates(rules, &mut patches, column, rng, &mut candidates);
            }
        }
        candidates
    }

    /// How many level 0 cells the level 0 isosurface may lie from this mesh.
    fn search_radius(&self) -> i64 {
        match self.mesh.key().level {
            0 => 0,
            level => 2 << level,
        }
    }

    /// Adds a candidate at each crossing of this mesh's column nearest to `column`, unless the
    /// kind's rules already exclude it.
    #[inline(always)]
    fn add_tall_candidates<'a>(
        &self,
        rules: &'a PlantRules,
        patches: &mut Patches,
        column: I64Vec2,
        mut rng: Rng,
        candidates: &mut Vec<TallCandidate<'a>>,
    ) {
        let (key, cell) = (self.mesh.key(), self.scatter_rules.cell);
        let nearest = (column + (1 << key.level) / 2) >> key.level;
        let local = (nearest - key.index.xz() * CHUNK_CELLS).as_usizevec2();
        if !self.column_vertices.crosses(local.x, local.y) {
            return;
        }
        let is_in_patch = patches.contains(column.as_dvec2() * cell, rng.next_f32());
        if !is_in_patch && !self.brush.has_grow {
            return;
        }
        let sky_random = rng.next_f32();
        let offset = (column - (nearest << key.level)).as_vec2();
        let margin = 2.0 * (self.search_radius() + 1) as f64 * cell;
        for vertex in self.column_vertices.column(local.x, local.y) {
            let (height, normal) = (self.mesh.world_position(vertex).y, vertex.normal());
            let (faces_up, sky) = (normal.y > 0.0, vertex.attributes[1]);
            let is_possible = height + margin > self.lowest_ground
                && (self.brush.has_grow
                    || rules.grows_naturally_between(height - margin, height + margin));
            if is_possible && rules.may_face(faces_up) && rules.suits_sky(sky, sky_random) {
                let most = offset.length();
                let rise = (-offset.dot(normal.xz()) / normal.y).max(-most).min(most);
                let layer = (height / cell + f64::from(rise)).floor() as i64;
                let estimate = CrossingEstimate { column, layer, faces_up };
                candidates.push(TallCandidate { rules, estimate, rng, is_in_patch, sky });
            }
        }
    }
}
