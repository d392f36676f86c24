//! Marching cubes over one block, a layer at a time, with area-weighted normals.
//! Lorensen and Cline, 1987.
//!
//! Each layer passes through a few short loops, none of which branches on the terrain:
//! 1. Shifts and XORs of the sign bits give the active edges and cells, which the isosurface
//!    crosses.
//! 2. Each active edge gets a vertex, kept in a *slot* whose number follows from the edge alone.
//! 3. Each active cell adds its own first slot to its case's row of the table, which gives the
//!    slots of its triangles' corners.
//! 4. Each triangle adds its normal to those three slots, and reads its indices from them.
//!
//! One ring of ghost cells around the chunk adds to the normals but is not emitted. Positions are
//! fixed-point, and no sum passes 2²⁴, so all of this is exact in `f32`: neighbours get the same
//! normal in whatever order they add.

use super::active::{self, CELL, FIRST, LAST, OWNED, POINT_CAPACITY, POINTS, PointList};
use super::block::{Block, CELLS, MARGIN, SIDE, STRIDES, boxed};
use super::cube::crossing;
use super::tables::{CUBE, cube_edge};
use crate::density::simd::{LANES, Singles};
use crate::mesh::vertex::{Vertex, pack_normal};
use fearless_simd::{Level, Simd, dispatch};
use glam::{Vec3A, Vec4};
use std::array;
use std::hint::select_unpredictable;

/// Slots for a layer's edges along all three axes.
const LAYER_SLOTS: usize = (3 * POINTS).next_power_of_two();
/// Slots for two layers, as a ring buffer: even layers use one half, and odd layers the other.
const SLOTS: usize = 2 * LAYER_SLOTS;

/// Room for the corners of a cube's five triangles, rounded up to a whole vector.
const CELL_CORNERS: usize = 16;
/// Where the ghost cells' corners start in their list, past any that the chunk's own could need.
const GHOST_CORNERS: u16 = 1 << 15;

/// Where each point lies in the lowest layer, in steps from the chunk's low corner.
static POSITIONS: [Vec3A; POINT_CAPACITY] = {
    let mut positions = [Vec3A::ZERO; POINT_CAPACITY];
    let mut point = 0;
    while point < POINTS {
        positions[point] = Vec3A::new(to_steps(point % SIDE), 0.0, to_steps(point / SIDE));
        point += 1;
    }
    positions
};

/// How far a sample lies from the chunk's low face, in fixed-point steps.
const fn to_steps(sample: usize) -> f32 {
    (sample as f32 - MARGIN as f32) * Vertex::STEPS_PER_CELL as f32
}

/// The slot of the edge along `axis` from `point` of layer `y`, as the offset of its first float.
/// The slots fill the range of a `u16`, which thus wraps around the ring and needs no bounds check.
const fn slot_of(y: usize, axis: usize, point: usize) -> u16 {
    ((y % 2 * LAYER_SLOTS + axis * POINTS + point) * SLOT_FLOATS) as u16
}

/// The marching-cubes case table, with each edge as the offset of its slot from its cell's first
/// slot.
struct Cases {
    slots: [[u16; CELL_CORNERS]; 256],
    corner_counts: [u8; 256],
}

static CASES: Cases = {
    let mut cases = Cases { slots: [[0; CELL_CORNERS]; 256], corner_counts: [0; 256] };
    let mut case = 0;
    while case < 256 {
        let corners = CUBE[case].as_flattened();
        cases.corner_counts[case] = corners.len() as u8;
        let mut i = 0;
        while i < corners.len() {
            let ([x, y, z], axis) = cube_edge(corners[i]);
            cases.slots[case][i] = slot_of(y, axis, z * SIDE + x);
            i += 1;
        }
        case += 1;
    }
    cases
};

/// The vertices that triangles are still being added around. A slot has a vertex's position, in
/// steps from the chunk's low corner, its index, and then the sum of its normals.
struct Slots<'a>(&'a mut SlotMemory);

type SlotMemory = [Singles; SLOTS * SLOT_FLOATS / LANES + 1];

const SLOT_FLOATS: usize = 8;
const _: () = assert!(SLOTS * SLOT_FLOATS == 1 << u16::BITS);

/// The bits of 2²³. An index is stored with these set, since arithmetic on a position also touches
/// it, and is slow on subnormal numbers.
const INDEX_BIAS: u32 = ((1 << 23) as f32).to_bits();

impl Slots<'_> {
    #[inline(always)]
    fn get(&mut self, slot: u16) -> &mut [[f32; 4]; 2] {
        let floats: &mut [f32] = bytemuck::cast_slice_mut(&mut self.0[..]);
        bytemuck::cast_mut::<[f32; SLOT_FLOATS], _>(
            floats[slot.into()..].first_chunk_mut().expect("the slots are padded"),
        )
    }

    #[inline(always)]
    fn start(&mut self, slot: u16, position: Vec3A, index: u32) {
        let position = all_lanes(position).with_w(f32::from_bits(INDEX_BIAS | index));
        *self.get(slot) = [position.to_array(), [0.0; 4]];
    }

    #[inline(always)]
    fn position(&mut self, slot: u16) -> Vec3A {
        Vec3A::from_vec4(self.get(slot)[0].into())
    }

    /// Adds a triangle's normal, as long as twice its area, to its three corners. Returns their
    /// indices, which mean nothing for a ghost.
    #[inline(always)]
    fn add_triangle(&mut self, [a, b, c]: [u16; 3]) -> [u32; 3] {
        let apex = self.position(a);
        let normal = (self.position(b) - apex).cross(self.position(c) - apex);
        let mut indices = [0; 3];
        for (index, slot) in indices.iter_mut().zip([a, b, c]) {
            let [position, sum] = self.get(slot);
            *index = position[3].to_bits() ^ INDEX_BIAS;
            *sum = (Vec4::from(*sum) + all_lanes(normal)).to_array();
        }
        indices
    }
}

/// A vector with whatever its spare lane holds.
#[inline(always)]
fn all_lanes(vector: Vec3A) -> Vec4 {
    bytemuck::cast(vector)
}

/// The slots of the vertices in one layer that belong to the chunk.
struct LayerVertices {
    slots: Box<[u16; LAYER_SLOTS]>,
    count: usize,
    first_index: usize,
}

/// The sweep's working memory, reused from chunk to chunk. Each loop borrows its buffers before it
/// starts, or it would load their addresses again after every store.
pub struct Sweep {
    points: Box<PointList>,
    slots: Box<SlotMemory>,
    layers: [LayerVertices; 2],
    /// The slots of one layer's triangles.
    corners: Box<[u16; (1 << u16::BITS) + CELL_CORNERS]>,
    /// The x, y and z of one layer's normals, as a structure of arrays so that packing them
    /// vectorises.
    sums: Box<[[f32; LAYER_SLOTS]; 3]>,
    packed: Box<[[i16; 2]; LAYER_SLOTS]>,
}

impl Sweep {
    pub fn new() -> Self {
        let layer = |_| LayerVertices { slots: boxed(0), count: 0, first_index: 0 };
        Self {
            points: boxed(0),
            slots: boxed(Singles::default()),
            layers: array::from_fn(layer),
            corners: boxed(0),
            sums: boxed([0.0; LAYER_SLOTS]),
            packed: boxed([0; 2]),
        }
    }

    /// Replaces `vertices` and `indices` with the surface inside the block's chunk.
    pub fn run(
        &mut self,
        simd_level: Level,
        block: &Block,
        vertices: &mut Vec<Vertex>,
        indices: &mut Vec<u32>,
    ) {
        vertices.clear();
        indices.clear();
        let mut vertex_count = 0;
        for y in FIRST..=LAST {
            vertex_count +=
                dispatch!(simd_level, simd => self.place_layer(simd, block, y, vertex_count));
            if y > FIRST {
                dispatch!(simd_level, simd => self.triangulate_layer(simd, block, y - 1, indices));
                dispatch!(simd_level, _ => self.finish_layer(y - 1, vertices));
            }
        }
    }

    /// Places the vertices on the edges that start in layer `y`. Returns how many are the chunk's.
    #[inline(always)]
    fn place_layer<S: Simd>(
        &mut self,
        simd: S,
        block: &Block,
        y: usize,
        first_index: usize,
    ) -> usize {
        self.layers[y % 2].count = 0;
        self.layers[y % 2].first_index = first_index;
        self.place::<S, 0>(simd, block, y);
        self.place::<S, 2>(simd, block, y);
        if y < LAST {
            self.place::<S, 1>(simd, block, y);
        }
        self.layers[y % 2].count
    }

    #[inline(always)]
    fn place<S: Simd, const AXIS: usize>(&mut self, simd: S, block: &Block, y: usize) {
        let count = active::list_points(simd, &active::find::<AXIS>(block, y), &mut self.points);
        let samples = block.window(y);
        let (mut slots, layer) = (Slots(&mut self.slots), &mut self.layers[y % 2]);
        let (own_slots, first_index) = (&mut *layer.slots, layer.first_index);
        let is_own_layer = MARGIN <= y && y + usize::from(AXIS == 1) <= MARGIN + CELLS;
        let height = Vec3A::Y * to_steps(y);
        let mut owned = layer.count;
        for &point in &self.points[..count] {
            let point = usize::from(point) % POINT_CAPACITY;
            let along = crossing(samples[point], samples[point + STRIDES[AXIS]]);
            let position = POSITIONS[point] + height + Vec3A::AXES[AXIS] * along;
            let slot = slot_of(y, AXIS, point);
            // A ghost is written too, but not counted, so the next vertex takes its place.
            slots.start(slot, position, (first_index + owned) as u32);
            own_slots[owned % LAYER_SLOTS] = slot;
            owned += usize::from((OWNED[point] >> AXIS) & u8::from(is_own_layer));
        }
        layer.count = owned;
    }

    /// Triangulates the cells between layer `y` and the next.
    #[inline(always)]
    fn triangulate_layer<S: Simd>(
        &mut self,
        simd: S,
        block: &Block,
        y: usize,
        indices: &mut Vec<u32>,
    ) {
        let (own_end, ghost_end) = self.list_corners(simd, block, y);
        let (mut slots, start) = (Slots(&mut self.slots), indices.len());
        indices.resize(start + own_end, 0);
        let triangles = indices[start..].as_chunks_mut().0.iter_mut();
        for (triangle, &corners) in triangles.zip(self.corners.as_chunks().0) {
            *triangle = slots.add_triangle(corners);
        }
        for &corners in self.corners[GHOST_CORNERS.into()..ghost_end].as_chunks().0 {
            slots.add_triangle(corners);
        }
    }

    /// Lists the slots of the triangles of layer `y` in `corners`. Returns where the chunk's own
    /// end in that list, and where the ghost cells' do.
    #[inline(always)]
    fn list_corners<S: Simd>(&mut self, simd: S, block: &Block, y: usize) -> (usize, usize) {
        let count = active::list_points(simd, &active::find::<CELL>(block, y), &mut self.points);
        let (below, above) = (active::as_bytes(block.rock(y)), active::as_bytes(block.rock(y + 1)));
        let own_bit = u8::from((MARGIN..MARGIN + CELLS).contains(&y)) << CELL;
        let (corners, mut own_end, mut ghost_end) = (&mut *self.corners, 0, GHOST_CORNERS);
        for &point in &self.points[..count] {
            let point = usize::from(point) % POINT_CAPACITY;
            let case = active::case_at(&below, &above, point);
            let is_own = OWNED[point] & own_bit != 0;
            let end = select_unpredictable(is_own, own_end, ghost_end);
            // A whole row is written, and the next cell overwrites what this one did not need.
            let first_slot = slot_of(y, 0, point);
            let row = &mut corners[end.into()..][..CELL_CORNERS];
            row.copy_from_slice(&CASES.slots[case].map(|slot| slot.wrapping_add(first_slot)));
            let end = end + u16::from(CASES.corner_counts[case]);
            own_end = select_unpredictable(is_own, end, own_end);
            ghost_end = select_unpredictable(is_own, ghost_end, end);
        }
        (own_end.into(), ghost_end.into())
    }

    /// Emits the vertices of layer `y`, whose triangles have all been added.
    #[inline(always)]
    fn finish_layer(&mut self, y: usize, vertices: &mut Vec<Vertex>) {
        let (layer, all_slots) = (&self.layers[y % 2], &mut Slots(&mut self.slots));
        let (slots, [x, y, z]) = (&layer.slots[..layer.count], &mut *self.sums);
        for (i, &slot) in slots.iter().enumerate() {
            [x[i], y[i], z[i], _] = all_slots.get(slot)[1];
        }
        // Whole packs, so that no scalar loop is left over.
        let packed = &mut *self.packed;
        for i in 0..layer.count.next_multiple_of(LANES).min(LAYER_SLOTS) {
            packed[i] = pack_normal([x[i], y[i], z[i]]);
        }
        let finished = slots.iter().zip(packed.iter());
        vertices
            .extend(finished.map(|(&slot, &normal)| Vertex::new(all_slots.position(slot), normal)));
    }
}
