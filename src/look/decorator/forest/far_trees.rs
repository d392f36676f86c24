//! Scatters a forest's trees over a coarse mesh.
//!
//! They are on the same jittered grid as on level 0, and draw the same random numbers. Each stands
//! where its column meets a triangle, which costs no sample of the density.

use super::canopy::Stand;
use crate::lattice::CHUNK_CELLS;
use crate::look::decorator::masks;
use crate::look::decorator::scatter::Finalists;
use crate::look::decorator::scatter_rules::{BrushMarks, Columns, PlantRules, ScatterRules, Site};
use crate::look::decorator::surface_points::SurfacePoint;
use crate::look::material::MAX_MATERIALS;
use crate::look::plant::{FOREST_THINNING, thinning_rank};
use crate::mesh::{ChunkMesh, Instance, Vertex};
use glam::{I64Vec2, Vec2, Vec3, Vec3Swizzles};

/// Cells along each side of a chunk.
const SIDE: usize = CHUNK_CELLS as usize;

/// A forest's last level starts at half its reach, so it needs only the trees that are drawn beyond.
const LAST_LEVEL_RANKS: u8 = (255.0 * 3.0 / FOREST_THINNING) as u8;

/// The far trees of those stands that have some on this mesh's level.
pub(super) fn scatter(
    scatter_rules: &ScatterRules,
    brush: &BrushMarks,
    stands: &[Stand],
    mesh: &ChunkMesh,
) -> Vec<Instance> {
    let level = mesh.key().level;
    let is_far = |Stand { rules, .. }: &&Stand| {
        rules.levels <= level && rules.last_forest_level.is_some_and(|last| level <= last)
    };
    let stands: Vec<_> = stands.iter().filter(is_far).collect();
    if stands.is_empty() {
        return Vec::new();
    }
    let floor = Floor::new(mesh, &stands, brush.has_grow);
    let mut finalists = Finalists::default();
    for (stand, rows) in stands.iter().zip(&floor.rows) {
        floor.add_trees(scatter_rules, stand.rules, rows, &mut finalists);
    }
    finalists.admitted(scatter_rules, brush)
}

/// The triangles of a mesh that trees may stand on, sorted into the cells of the xz plane.
struct Floor<'a> {
    mesh: &'a ChunkMesh,
    /// Each triangle, with the index of the previous one in its cell: a linked list for each cell.
    triangles: Vec<([u32; 3], Option<u32>)>,
    last_in_cell: Vec<Option<u32>>,
    /// For each stand and each z, a bit for each x whose cell may hold one of its trees.
    rows: Vec<[u32; SIDE]>,
    /// Whether the plant brush may put trees where none grow by themselves.
    is_sown: bool,
}

/// The point of a triangle that is over a column.
struct Footing<'a> {
    corners: [&'a Vertex; 3],
    /// Its barycentric coordinates.
    weights: Vec3,
}

impl<'a> Floor<'a> {
    fn new(mesh: &'a ChunkMesh, stands: &[&Stand], is_sown: bool) -> Self {
        let mut stand_bits = vec![0u16; mesh.vertices.len()];
        for (bit, stand) in stands.iter().enumerate() {
            for (bits, &share) in stand_bits.iter_mut().zip(&stand.shares) {
                *bits |= u16::from(is_sown || share > 0.0) << bit;
            }
        }
        let (last_in_cell, rows) = (vec![None; SIDE * SIDE], vec![[0; SIDE]; stands.len()]);
        let mut floor = Self { mesh, triangles: Vec::new(), last_in_cell, rows, is_sown };
        for &triangle in mesh.indices[..mesh.part_ends[0] as usize].as_chunks::<3>().0 {
            let bits = triangle.iter().fold(0, |bits, &index| bits | stand_bits[index as usize]);
            if bits == 0 {
                continue;
            }
            // Marching cubes keeps each triangle within one cell.
            let [a, b, c] = triangle.map(|index| mesh.vertices[index as usize].position);
            let [x, z] = [0, 2].map(|axis| {
                let least = a[axis].min(b[axis]).min(c[axis]);
                usize::from(least / Vertex::STEPS_PER_CELL).min(SIDE - 1)
            });
            let before = floor.last_in_cell[z * SIDE + x].replace(floor.triangles.len() as u32);
            floor.triangles.push((triangle, before));
            for (bit, rows) in floor.rows.iter_mut().enumerate() {
                rows[z] |= u32::from(bits >> bit & 1) << x;
            }
        }
        floor
    }

    /// Where a column meets the triangles that face up. It counts from the chunk's first.
    fn footings(&self, column: I64Vec2) -> impl Iterator<Item = Footing<'a>> {
        /// Moves the column off the lattice's lines, so that it meets one triangle and not two.
        const NUDGE: Vec2 = Vec2::new(0.25, 0.0625);
        let level = self.mesh.key().level;
        let point = column.as_vec2() * f32::from(Vertex::STEPS_PER_CELL >> level) + NUDGE;
        let cell = (column.y >> level) as usize * SIDE + (column.x >> level) as usize;
        let entry = |index: Option<u32>| index.map(|index| self.triangles[index as usize]);
        let in_cell = std::iter::successors(entry(self.last_in_cell[cell]), move |it| entry(it.1));
        in_cell.filter_map(move |(triangle, _)| {
            let corners = triangle.map(|index| &self.mesh.vertices[index as usize]);
            let [a, b, c] = corners.map(|it| Vec3::from(it.position.map(f32::from)).xz() - point);
            let areas = Vec3::new(c.perp_dot(b), a.perp_dot(c), b.perp_dot(a));
            (areas.min_element() > 0.0)
                .then(|| Footing { corners, weights: areas / areas.element_sum() })
        })
    }

    /// The squares of a kind's jittered grid that overlap a cell which is set in `rows`.
    fn squares(&self, rules: &PlantRules, rows: &[u32; SIDE]) -> Vec<I64Vec2> {
        let area = Columns::of_chunk(self.mesh.key());
        let squares = rules.squares_over(area);
        let cells = |square: i64, first_column: i64| {
            [square, square + 1].map(|edge| {
                let column = (edge as f64 * rules.spacing).floor() as i64 - first_column;
                (column >> self.mesh.key().level).clamp(0, SIDE as i64 - 1) as usize
            })
        };
        let span = |x: i64| {
            let [first, last] = cells(x, area.first.x);
            (x, (u32::MAX << first) & (u32::MAX >> (SIDE - 1 - last)))
        };
        let spans: Vec<_> = (squares.first.x..=squares.last.x).map(span).collect();
        let mut found = Vec::new();
        for z in squares.first.y..=squares.last.y {
            let [first, last] = cells(z, area.first.y);
            let row = rows[first..=last].iter().fold(0, |all, row| all | row);
            let overlapping = spans.iter().filter(|(_, span)| span & row != 0);
            found.extend(overlapping.map(|&(x, _)| I64Vec2::new(x, z)));
        }
        found
    }

    fn add_trees<'r>(
        &self,
        scatter_rules: &ScatterRules,
        rules: &'r PlantRules,
        rows: &[u32; SIDE],
        finalists: &mut Finalists<'r>,
    ) {
        let (area, origin) = (Columns::of_chunk(self.mesh.key()), self.mesh.origin());
        let step = self.mesh.spacing() / f64::from(Vertex::STEPS_PER_CELL);
        let is_last_level = rules.last_forest_level == Some(self.mesh.key().level);
        let mut patches = rules.patches();
        for square in self.squares(rules, rows) {
            let (jitter, mut rng) = rules.jitter(square);
            let [patch_random, sky_random] = [(); 2].map(|()| rng.next_f32());
            let mut own = rules.plant_rng(rng, 0);
            let material_random = own.next_f32();
            if is_last_level && thinning_rank(PlantRules::turn(own)) > LAST_LEVEL_RANKS {
                continue;
            }
            let Some(column) = rules.pick_column(square, jitter, area) else { continue };
            let place = column.as_dvec2() * scatter_rules.cell;
            let is_in_patch = patches.contains(place, patch_random);
            if !(is_in_patch || self.is_sown) {
                continue;
            }
            for footing in self.footings(column - area.first) {
                let normal = footing.blend(Vertex::normal).normalize_or(Vec3::Y);
                let sky = (footing.blend(|it| f32::from(it.attributes[1])) + 0.5) as u8;
                if !(rules.suits_slope(normal) && rules.suits_sky(sky, sky_random)) {
                    continue;
                }
                let height = f64::from(footing.blend(|it| f32::from(it.position[1]))) * step;
                let position = place.extend(origin.y + height).xzy();
                let point = SurfacePoint { position, normal };
                let weights = || scatter_rules.weights(&point, sky, footing.masks());
                let is_natural = is_in_patch && rules.suits_material(weights, material_random);
                let site = Site { rules, position, rng, is_natural };
                finalists.push(site, rules.instance(&point, origin, sky, own));
            }
        }
    }
}

impl Footing<'_> {
    /// Interpolates a value of the triangle's vertices.
    fn blend<T>(&self, value: impl Fn(&Vertex) -> T) -> T
    where
        T: std::ops::Mul<f32, Output = T> + std::ops::Add<Output = T>,
    {
        let [a, b, c] = self.corners.map(value);
        a * self.weights.x + b * self.weights.y + c * self.weights.z
    }

    fn masks(&self) -> [f32; MAX_MATERIALS] {
        let masks = self.corners.map(|corner| masks::unpack(corner.attributes));
        std::array::from_fn(|material| self.weights.dot(masks.map(|it| it[material]).into()))
    }
}
