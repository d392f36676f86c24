//! Scatters a forest's trees over a coarse mesh.
//!
//! They are on the same jittered grid as on level 0, and draw the same random numbers. Each stands
//! where its column meets a triangle, which costs no sample of the density.

use super::canopy::Stand;
use crate::density::simd::{LANES, chosen_level};
use crate::lattice::CHUNK_CELLS;
use crate::look::decorator::packs::{VertexPack, dot, lanes, load_floats, load_wide, scaled};
use crate::look::decorator::patches::Patches;
use crate::look::decorator::scatter::Finalists;
use crate::look::decorator::scatter_rules::{BrushMarks, Columns, PlantRules, ScatterRules, Site};
use crate::look::decorator::spots::Spots;
use crate::look::decorator::surface_points::SurfacePoint;
use crate::look::material::MAX_MATERIALS;
use crate::look::plant::{FOREST_THINNING, thinning_rank};
use crate::look::rng::Rng;
use crate::mesh::{ChunkMesh, Instance, Vertex};
use fearless_simd::{dispatch, prelude::*};
use glam::{DVec2, I64Vec2, Vec2, Vec3, Vec3A, Vec3Swizzles};

/// Cells along each side of a chunk.
const SIDE: usize = CHUNK_CELLS as usize;

/// A forest's last level starts at half its reach, so it needs only the trees that are drawn beyond.
const LAST_LEVEL_RANKS: u8 = (255.0 * 3.0 / FOREST_THINNING) as u8;

/// The far trees of those stands that have some on this mesh's level.
pub(super) fn scatter(
    scatter_rules: &ScatterRules,
    brush: &BrushMarks,
    stands: &mut [Stand],
    mesh: &ChunkMesh,
) -> Vec<Instance> {
    let level = mesh.key().level;
    let is_far = |Stand { rules, .. }: &&mut Stand| {
        rules.levels <= level && rules.last_forest_level.is_some_and(|last| level <= last)
    };
    let stands: Vec<_> = stands.iter_mut().filter(is_far).collect();
    if stands.is_empty() {
        return Vec::new();
    }
    let floor = Floor::new(mesh, &stands, brush.has_grow);
    let mut finalists = Finalists::new(scatter_rules, brush);
    for (stand, rows) in stands.into_iter().zip(&floor.rows) {
        dispatch!(chosen_level(), simd => floor.add_trees(simd, scatter_rules, stand, rows, &mut finalists));
    }
    finalists.admitted()
}

/// A square of a kind's jittered grid, and its RNG.
#[derive(Clone, Copy)]
struct Square {
    place: I64Vec2,
    rng: Rng,
}

/// Whether a forest's last level draws the tree of the square that has this RNG.
#[inline(always)]
fn outlasts_thinning(rules: &PlantRules, rng: Rng) -> bool {
    const OUTLASTS: [bool; 256] = {
        let (mut table, mut turn) = ([false; 256], 0);
        while turn < table.len() {
            table[turn] = thinning_rank(turn as u8) <= LAST_LEVEL_RANKS;
            turn += 1;
        }
        table
    };
    OUTLASTS[usize::from(PlantRules::turn(Draws::new(rules, PlantRules::jitter(rng).1).own_rng))]
}

/// A column of the level 0 lattice in which a tree may stand.
#[derive(Clone, Copy)]
struct Tree {
    column: I64Vec2,
    /// The column's RNG.
    rng: Rng,
    is_in_patch: bool,
}

/// What a tree draws from its column's RNG, in the order that it does on level 0.
struct Draws {
    patch: f32,
    sky: f32,
    material: f32,
    /// What is left of the column's RNG and of the plant's own.
    column_rng: Rng,
    own_rng: Rng,
}

impl Draws {
    #[inline(always)]
    fn new(rules: &PlantRules, mut column_rng: Rng) -> Self {
        let (patch, sky) = (column_rng.next_f32(), column_rng.next_f32());
        let mut own_rng = rules.plant_rng(column_rng, 0);
        Self { patch, sky, material: own_rng.next_f32(), column_rng, own_rng }
    }
}

/// The triangles of a mesh that trees may stand on, sorted into the cells of the xz plane.
struct Floor<'a> {
    mesh: &'a ChunkMesh,
    triangles: Vec<Triangle>,
    /// The head of each cell's linked list of triangles. An index out of range ends a list.
    last_in_cell: Vec<u32>,
    /// For each stand and each z, a bit for each x whose cell may hold one of its trees.
    rows: Vec<[u32; SIDE]>,
    /// Whether the plant brush may put trees where none grow by themselves.
    is_sown: bool,
}

#[derive(Clone, Copy)]
struct Triangle {
    corners: [u32; 3],
    /// The corners' x and their z, in steps.
    plan: [Vec3A; 2],
    /// The index of the previous one in its cell.
    previous: u32,
}

/// The point of a triangle that is over a tree's column.
#[derive(Clone, Copy)]
struct Footing<'a> {
    tree: &'a Tree,
    corners: [u32; 3],
    /// Its barycentric coordinates, before they are scaled to a sum of 1.
    areas: Vec3A,
}

impl<'a> Floor<'a> {
    fn new(mesh: &'a ChunkMesh, stands: &[&mut Stand], is_sown: bool) -> Self {
        let mut stand_bits = vec![0u16; mesh.vertices.len()];
        for (bit, stand) in stands.iter().enumerate() {
            for (bits, &share) in stand_bits.iter_mut().zip(&stand.shares) {
                *bits |= u16::from(is_sown || share > 0.0) << bit;
            }
        }
        let surface = mesh.indices[..mesh.part_ends[0] as usize].as_chunks::<3>().0;
        let (mut triangles, mut last_in_cell) =
            (Vec::with_capacity(surface.len()), vec![u32::MAX; SIDE * SIDE]);
        let mut stands_in_cell = [0u16; SIDE * SIDE];
        for &corners in surface {
            let bits = corners.iter().fold(0, |bits, &index| bits | stand_bits[index as usize]);
            if bits == 0 {
                continue;
            }
            // Marching cubes keeps each triangle within one cell.
            let position = |corner: usize| mesh.vertices[corners[corner] as usize].position;
            let (a, b, c) = (position(0), position(1), position(2));
            let least = |axis: usize| {
                let least = a[axis].min(b[axis]).min(c[axis]);
                usize::from(least / Vertex::STEPS_PER_CELL).min(SIDE - 1)
            };
            let cell = least(2) * SIDE + least(0);
            let previous = std::mem::replace(&mut last_in_cell[cell], triangles.len() as u32);
            let along = |axis: usize| Vec3A::new(a[axis].into(), b[axis].into(), c[axis].into());
            triangles.push(Triangle { corners, plan: [along(0), along(2)], previous });
            stands_in_cell[cell] |= bits;
        }
        let rows_of = |stand: usize| {
            std::array::from_fn(|z| {
                let cells = stands_in_cell[z * SIDE..][..SIDE].iter().rev();
                cells.fold(0, |row, bits| row << 1 | u32::from(bits >> stand & 1))
            })
        };
        let rows = (0..stands.len()).map(rows_of).collect();
        Self { mesh, triangles, last_in_cell, rows, is_sown }
    }

    /// Adds a kind's trees, within the cells that are set in `rows`. Chance rejects most, so each test
    /// is a pass of its own that does not branch on it.
    #[inline(always)]
    fn add_trees<'r, 's: 'r, S: Simd>(
        &self,
        simd: S,
        scatter_rules: &ScatterRules,
        &mut Stand { rules, ref mut patches, .. }: &mut Stand<'s>,
        rows: &[u32; SIDE],
        finalists: &mut Finalists<'r>,
    ) {
        /// About how many squares go through the passes together. Their lists then stay in the cache.
        const BATCH: usize = 256;
        let (area, level) = (Columns::of_chunk(self.mesh.key()), self.mesh.key().level);
        let Columns { first, last } = rules.squares_over(area);
        let cells = |square: i64, first_column: i64| {
            [square, square + 1].map(|edge| {
                let column = (edge as f64 * rules.spacing).floor() as i64 - first_column;
                (column >> level).clamp(0, SIDE as i64 - 1) as usize
            })
        };
        // For each x of the squares: that x, the RNG forked for it, and a bit for each cell under it.
        let span = |x: i64| {
            let [first, last] = cells(x, area.first.x);
            (x, rules.rng.fork(x), (u32::MAX << first) & (u32::MAX >> (SIDE - 1 - last)))
        };
        let spans: Vec<_> = (first.x..last.x + 1).map(span).collect();
        let is_thinned = rules.last_forest_level == Some(level);
        let (mut squares, mut count) =
            (vec![Square { place: first, rng: rules.rng }; BATCH + spans.len()], 0);
        for z in first.y..last.y + 1 {
            let [near, far] = cells(z, area.first.y);
            let row = rows[near..=far].iter().fold(0, |all, row| all | row);
            for &(x, rng, _) in spans.iter().filter(|(.., span)| span & row != 0) {
                let rng = rng.fork(z);
                squares[count] = Square { place: I64Vec2::new(x, z), rng };
                count += usize::from(!is_thinned || outlasts_thinning(rules, rng));
            }
            if count >= BATCH || z == last.y {
                let squares = &squares[..std::mem::take(&mut count)];
                let trees = self.trees(simd, rules, patches, squares, scatter_rules.cell);
                for footings in self.footings(&trees).chunks(S::f32s::LEN) {
                    self.add_finalists(simd, scatter_rules, rules, footings, finalists);
                }
            }
        }
    }

    /// The trees of those squares whose columns are in this chunk, and in a patch or under the brush.
    #[inline(always)]
    fn trees<S: Simd>(
        &self,
        simd: S,
        rules: &PlantRules,
        patches: &mut Patches,
        squares: &[Square],
        cell: f64,
    ) -> Vec<Tree> {
        let area = Columns::of_chunk(self.mesh.key());
        let (mut trees, width) = (Vec::with_capacity(squares.len()), S::f32s::LEN);
        for squares in squares.chunks(width) {
            let (mut x, mut z, mut random) = ([0.0; LANES], [0.0; LANES], [0.0; LANES]);
            let mut jitters = [(DVec2::ZERO, rules.rng); LANES];
            for (lane, Square { place, rng }) in squares.iter().enumerate() {
                let (jitter, rng) = PlantRules::jitter(*rng);
                (x[lane], z[lane]) = (rules.column_at(place.as_dvec2() + jitter) * cell).into();
                (random[lane], jitters[lane]) = (Draws::new(rules, rng).patch, (jitter, rng));
            }
            let position = [load_wide(simd, &x), load_wide(simd, &z)];
            let in_patch =
                patches.contain(simd, position, S::f32s::from_slice(simd, &random[..width]));
            for lane in lanes::<S>(in_patch | S::mask32s::splat(simd, self.is_sown), squares.len())
            {
                let (jitter, rng) = jitters[lane];
                if let Some(column) = rules.pick_column(squares[lane].place, jitter, area) {
                    trees.push(Tree { column, rng, is_in_patch: in_patch.test(lane) });
                }
            }
        }
        trees
    }

    /// Where the trees' columns meet the triangles that face up.
    #[inline(always)]
    fn footings<'t>(&self, trees: &'t [Tree]) -> Vec<Footing<'t>> {
        /// Moves a column off the lattice's lines, so that it meets one triangle and not two.
        const NUDGE: Vec2 = Vec2::new(0.25, 0.0625);
        let (first, level) = (Columns::of_chunk(self.mesh.key()).first, self.mesh.key().level);
        let mut footings = Vec::with_capacity(trees.len());
        for tree in trees {
            let column = tree.column - first;
            let point = column.as_vec2() * f32::from(Vertex::STEPS_PER_CELL >> level) + NUDGE;
            let cell = (column.y >> level) as usize * SIDE + (column.x >> level) as usize;
            let mut next = self.last_in_cell[cell];
            while let Some(&Triangle { corners, plan, previous }) =
                self.triangles.get(next as usize)
            {
                let areas = (plan[1] - point.y).cross(plan[0] - point.x);
                if areas.cmpgt(Vec3A::ZERO).all() {
                    footings.push(Footing { tree, corners, areas });
                }
                next = previous;
            }
        }
        footings
    }

    /// Applies a kind's rules on slope, sky and materials to one pack of footings.
    #[inline(always)]
    fn add_finalists<'r, S: Simd>(
        &self,
        simd: S,
        scatter_rules: &ScatterRules,
        rules: &'r PlantRules,
        footings: &[Footing],
        finalists: &mut Finalists<'r>,
    ) {
        let (origin, zero) = (self.mesh.origin(), S::f32s::splat(simd, 0.0));
        let (mut corners, mut areas) = ([[self.mesh.vertices[0]; LANES]; 3], [[1.0; 4]; LANES]);
        for (lane, footing) in footings.iter().enumerate() {
            areas[lane][..3].copy_from_slice(&footing.areas.to_array());
            for (corners, index) in corners.iter_mut().zip(footing.corners) {
                corners[lane] = self.mesh.vertices[index as usize];
            }
        }
        let [a, b, c, _] = load_floats(simd, &areas);
        let (mut normal, mut steps, mut sky, mut masks) =
            ([zero; 3], zero, zero, [zero; MAX_MATERIALS]);
        for (corners, area) in corners.iter().zip([a, b, c]) {
            let (pack, weight) = (VertexPack::load(simd, corners), area / (a + b + c));
            for (sum, component) in normal.iter_mut().zip(pack.normal()) {
                *sum += component * weight;
            }
            for (material, sum) in masks.iter_mut().enumerate() {
                *sum += pack.mask(material) * weight;
            }
            steps += pack.position(1.0)[1] * weight;
            sky += pack.sky() * weight;
        }
        let length = dot::<S>(normal, normal).sqrt().max(f32::MIN_POSITIVE);
        let normal = scaled::<S>(normal, length.recip());
        let step = self.mesh.spacing() / f64::from(Vertex::STEPS_PER_CELL);
        let (low, high) = steps.widen();
        let height = (low * step + origin.y).narrow(high * step + origin.y);
        let spots = Spots { height, upness: normal[1], sky: (sky + 0.5).floor(), masks };
        let on_material =
            rules.material_shares(simd, &scatter_rules.pack_layers.weights(simd, &spots));
        let under_sky = rules.sky_shares(&spots);
        for lane in lanes::<S>(rules.suits_slopes::<S>(spots.upness), footings.len()) {
            let Tree { column, rng, is_in_patch } = *footings[lane].tree;
            let draws = Draws::new(rules, rng);
            let is_natural = is_in_patch && on_material[lane] > draws.material;
            if under_sky[lane] > draws.sky && (is_natural || self.is_sown) {
                let place = column.as_dvec2() * scatter_rules.cell;
                let position = place.extend(origin.y + f64::from(steps[lane]) * step).xzy();
                let normal = Vec3::new(normal[0][lane], normal[1][lane], normal[2][lane]);
                let point = SurfacePoint { position, normal };
                let plant = rules.instance(&point, origin, spots.sky[lane] as u8, draws.own_rng);
                finalists.push(Site { rules, position, rng: draws.column_rng, is_natural }, plant);
            }
        }
    }
}
