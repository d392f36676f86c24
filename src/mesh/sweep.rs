//! Marching cubes over one block, a layer at a time, with area-weighted normals.
//! Lorensen and Cline, 1987.
//!
//! Each layer passes through a few short loops, none of which branches on the terrain:
//! 1. Shifts and XORs of the rock bits give the edges and cells that the surface crosses.
//! 2. Each crossed edge gets a vertex, kept in a slot whose number follows from the edge alone.
//! 3. Each crossed cell adds its own number to a row of the table, which gives its corners' slots.
//! 4. Each triangle adds its normal to those three slots.
//!
//! One ring of ghost cells around the chunk adds to the normals but is not emitted. Positions are
//! whole numbers of steps, and no sum passes 2²⁴, so all of this is exact in `f32`: neighbours get
//! the same normal in whatever order they add.

use super::Vertex;
use super::block::{Block, CELLS, LAYER_WORDS, LayerBits, MARGIN, SIDE, STRIDES, boxed};
use super::cube::crossing;
use super::tables::{CUBE, cube_edge};
use super::vertex::pack_normal;
use fearless_simd::{Level, dispatch};
use glam::Vec3A;
use std::array;

/// The first and the last sample of the ghost ring, along any axis.
const FIRST: usize = MARGIN - 1;
const LAST: usize = MARGIN + CELLS + 1;

/// Words of a layer's bits that reach the last sample of the ghost ring.
const WORDS: usize = (LAST * SIDE + LAST + 1).div_ceil(64);
/// A point is a sample's number within its layer. All that the sweep visits are below this.
const POINTS: usize = WORDS * 64;
/// A power of two above any point. Indexing modulo such a size needs no bounds check.
const POINT_ROOM: usize = POINTS.next_power_of_two();
/// Slots for a layer's edges along all three axes.
const LAYER_SLOTS: usize = (3 * POINTS).next_power_of_two();
/// Two layers are live at a time, and take turns in the two halves.
const SLOTS: usize = 2 * LAYER_SLOTS;

/// Room for the corners of a cube's five triangles, rounded up to a whole vector.
const CELL_CORNERS: usize = 16;
/// Where the ghost cells' corners start in their list, past any that the chunk's own could need.
const GHOST_CORNERS: u16 = 1 << 15;

/// What starts at a point: the edges along x, y and z are 0, 1 and 2, and this is the cell.
const CELL: usize = 3;

/// Whether the edge or cell of this `kind` that starts at `point` lies within `first..=last` along
/// both x and z.
const fn lies_within(point: usize, kind: usize, first: usize, last: usize) -> bool {
    let (x, z) = (point % SIDE, point / SIDE);
    let end_x = x + (kind == 0 || kind == CELL) as usize;
    let end_z = z + (kind == 2 || kind == CELL) as usize;
    first <= x && end_x <= last && first <= z && end_z <= last
}

/// For each kind, the points where it lies within the ghost ring.
static VISITED: [[u64; WORDS]; 4] = {
    let mut bits = [[0; WORDS]; 4];
    let mut i = 0;
    while i < 4 * POINTS {
        let (kind, point) = (i / POINTS, i % POINTS);
        bits[kind][point / 64] |= (lies_within(point, kind, FIRST, LAST) as u64) << (point % 64);
        i += 1;
    }
    bits
};

/// For each point, a bit for each kind that belongs to the chunk itself.
static OWNED: [u8; POINT_ROOM] = {
    let mut kinds = [0; POINT_ROOM];
    let mut i = 0;
    while i < 4 * POINTS {
        let (kind, point) = (i / POINTS, i % POINTS);
        kinds[point] |= (lies_within(point, kind, MARGIN, MARGIN + CELLS) as u8) << kind;
        i += 1;
    }
    kinds
};

/// The slot of the edge along `axis` from `point` of layer `y`, before wrapping to [`SLOTS`].
const fn slot_of(y: usize, axis: usize, point: usize) -> usize {
    y % 2 * LAYER_SLOTS + axis * POINTS + point
}

/// The cube table, with each edge as the distance from its cell's first slot to its own.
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
            cases.slots[case][i] = slot_of(y, axis, z * SIDE + x) as u16;
            i += 1;
        }
        case += 1;
    }
    cases
};

/// A vertex while triangles are still being added around it.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Slot {
    /// In steps from the chunk's low corner.
    position: Vec3A,
    normal_sum: Vec3A,
}

/// The vertices that one layer gave the chunk.
struct LayerVertices {
    slots: Box<[u16; LAYER_SLOTS]>,
    count: usize,
    first_index: usize,
}

/// The sweep's working memory, reused from chunk to chunk.
pub(super) struct Sweep {
    points: Box<[u16; POINT_ROOM]>,
    slots: Box<[Slot; SLOTS]>,
    /// The index of each slot's vertex. It means nothing for a ghost.
    indices: Box<[u32; SLOTS]>,
    layers: [LayerVertices; 2],
    /// The slots of one layer's triangles.
    corners: Box<[u16; (1 << u16::BITS) + CELL_CORNERS]>,
    /// The x, y and z of one layer's normals, apart so that they pack a vector at a time.
    sums: Box<[[f32; LAYER_SLOTS]; 3]>,
    packed: Box<[[i16; 2]; LAYER_SLOTS]>,
}

impl Sweep {
    pub(super) fn new() -> Self {
        let layer = |_| LayerVertices { slots: boxed(0), count: 0, first_index: 0 };
        Self {
            points: boxed(0),
            slots: boxed(Slot::default()),
            indices: boxed(0),
            layers: array::from_fn(layer),
            corners: boxed(0),
            sums: boxed([0.0; LAYER_SLOTS]),
            packed: boxed([0; 2]),
        }
    }

    /// Replaces `vertices` and `indices` with the surface inside the block's chunk.
    pub(super) fn run(
        &mut self,
        level: Level,
        block: &Block,
        vertices: &mut Vec<Vertex>,
        indices: &mut Vec<u32>,
    ) {
        vertices.clear();
        indices.clear();
        let mut vertex_count = 0;
        for y in FIRST..=LAST {
            vertex_count += dispatch!(level, _ => self.place_layer(block, y, vertex_count));
            if y > FIRST {
                dispatch!(level, _ => self.join_layer(block, y - 1, indices));
                dispatch!(level, _ => self.finish_layer(y - 1, vertices));
            }
        }
    }

    /// Places the vertices on the edges that start in layer `y`. Returns how many are the chunk's.
    #[inline(always)]
    fn place_layer(&mut self, block: &Block, y: usize, first_index: usize) -> usize {
        self.layers[y % 2].count = 0;
        self.layers[y % 2].first_index = first_index;
        let (rock, above) = (block.rock(y), block.rock(y + 1));
        self.place::<0>(block, y, |i| rock[i] ^ shifted(rock, i, 1));
        self.place::<2>(block, y, |i| rock[i] ^ shifted(rock, i, SIDE));
        if y < LAST {
            self.place::<1>(block, y, |i| rock[i] ^ above[i]);
        }
        self.layers[y % 2].count
    }

    #[inline(always)]
    fn place<const AXIS: usize>(
        &mut self,
        block: &Block,
        y: usize,
        crossed: impl Fn(usize) -> u64,
    ) {
        let count = list_points(crossed, &VISITED[AXIS], &mut self.points);
        let samples = block.window(y);
        let layer = &mut self.layers[y % 2];
        let is_own_layer = MARGIN <= y && y + usize::from(AXIS == 1) <= MARGIN + CELLS;
        let steps = f32::from(Vertex::STEPS_PER_CELL);
        let origin = Vec3A::new(0.0, y as f32, 0.0) - MARGIN as f32;
        let mut owned = layer.count;
        for &point in &self.points[..count] {
            let point = usize::from(point) % POINT_ROOM;
            let along = crossing(samples[point], samples[point + STRIDES[AXIS]]);
            let start = origin + Vec3A::new((point % SIDE) as f32, 0.0, (point / SIDE) as f32);
            let position = start * steps + Vec3A::AXES[AXIS] * along;
            let slot = slot_of(y, AXIS, point) % SLOTS;
            self.slots[slot] = Slot { position, normal_sum: Vec3A::ZERO };
            // A ghost is written too, but not counted, so the next vertex takes its place.
            self.indices[slot] = (layer.first_index + owned) as u32;
            layer.slots[owned % LAYER_SLOTS] = slot as u16;
            owned += usize::from((OWNED[point] >> AXIS) & u8::from(is_own_layer));
        }
        layer.count = owned;
    }

    /// Triangulates the cells between layer `y` and the next.
    #[inline(always)]
    fn join_layer(&mut self, block: &Block, y: usize, indices: &mut Vec<u32>) {
        let (own_end, ghost_end) = self.list_corners(block, y);
        let own = &self.corners[..own_end];
        add_normals(own, &mut self.slots);
        add_normals(&self.corners[GHOST_CORNERS.into()..ghost_end], &mut self.slots);
        indices.extend(own.iter().map(|&slot| self.indices[usize::from(slot) % SLOTS]));
    }

    /// Returns where the chunk's own corners end in the list, and where the ghosts' do.
    #[inline(always)]
    fn list_corners(&mut self, block: &Block, y: usize) -> (usize, usize) {
        let (below, above) = (block.rock(y), block.rock(y + 1));
        // A cell is crossed if any of its corners differs from the first.
        let crossed = |i| {
            let differs =
                |by| (below[i] ^ shifted(below, i, by)) | (below[i] ^ shifted(above, i, by));
            (below[i] ^ above[i]) | differs(1) | differs(SIDE) | differs(SIDE + 1)
        };
        let count = list_points(crossed, &VISITED[CELL], &mut self.points);
        let (below, above) = (as_bytes(below), as_bytes(above));
        let is_own_layer = (MARGIN..MARGIN + CELLS).contains(&y);
        let (mut own_end, mut ghost_end) = (0, GHOST_CORNERS);
        for &point in &self.points[..count] {
            let point = usize::from(point) % POINT_ROOM;
            let case = case_at(&below, &above, point);
            let is_own = u16::from((OWNED[point] >> CELL) & u8::from(is_own_layer));
            let end = std::hint::select_unpredictable(is_own == 1, own_end, ghost_end);
            // A whole row is written, and the next cell overwrites what this one did not need.
            let first_slot = slot_of(y, 0, point) as u16;
            let row = &mut self.corners[end.into()..][..CELL_CORNERS];
            row.copy_from_slice(&CASES.slots[case].map(|slot| slot.wrapping_add(first_slot)));
            let corners = u16::from(CASES.corner_counts[case]);
            own_end += corners * is_own;
            ghost_end += corners * (1 - is_own);
        }
        (own_end.into(), ghost_end.into())
    }

    /// Emits the vertices of layer `y`, whose triangles have all been added.
    #[inline(always)]
    fn finish_layer(&mut self, y: usize, vertices: &mut Vec<Vertex>) {
        let layer = &self.layers[y % 2];
        let slots = layer.slots[..layer.count].iter();
        let slots = slots.map(|&slot| &self.slots[usize::from(slot) % SLOTS]);
        let [x, y, z] = &mut *self.sums;
        for (i, slot) in slots.clone().enumerate() {
            [x[i], y[i], z[i]] = slot.normal_sum.to_array();
        }
        for (i, packed) in self.packed[..layer.count].iter_mut().enumerate() {
            *packed = pack_normal([x[i], y[i], z[i]]);
        }
        let finished = slots.zip(self.packed.iter());
        vertices.extend(finished.map(|(slot, &normal)| Vertex::new(slot.position, normal)));
    }
}

/// Word `i` of the bits of the samples that lie `by` further on.
#[inline(always)]
fn shifted(bits: &LayerBits, i: usize, by: usize) -> u64 {
    (bits[i] >> by) | (bits[i + 1] << (64 - by))
}

/// Lists the points whose bit is set in both `word(i)` and `mask`. Returns how many there are.
#[inline(always)]
fn list_points(
    word: impl Fn(usize) -> u64,
    mask: &[u64; WORDS],
    points: &mut [u16; POINT_ROOM],
) -> usize {
    /// Bits taken between two looks at whether any are left. Most words need only the one look.
    const BATCH: usize = 4;
    let mut words = *mask;
    for (i, bits) in words.iter_mut().enumerate() {
        *bits &= word(i);
    }
    if words.iter().fold(0, |any, bits| any | bits) == 0 {
        return 0;
    }
    let mut count = 0;
    for (i, mut bits) in words.into_iter().enumerate() {
        let mut end = count;
        count += bits.count_ones() as usize;
        loop {
            for point in &mut points[end..end + BATCH] {
                *point = (i * 64) as u16 + bits.trailing_zeros() as u16;
                bits &= bits.wrapping_sub(1);
            }
            end += BATCH;
            if bits == 0 {
                break;
            }
        }
    }
    count
}

/// A layer's bits, laid out so that a word can be read from the byte of any point.
type LayerBytes = [u8; POINT_ROOM / 8 + 8];

#[inline(always)]
fn as_bytes(bits: &LayerBits) -> LayerBytes {
    let mut bytes = [0; _];
    bytes[..LAYER_WORDS * 8].copy_from_slice(bits.map(u64::to_le_bytes).as_flattened());
    bytes
}

/// The case of the cube whose low corner is `point`.
#[inline(always)]
fn case_at(below: &LayerBytes, above: &LayerBytes, point: usize) -> usize {
    /// Two neighbours in one row, and the two in the next.
    const SQUARE: u64 = 0b11 | (0b11 << SIDE);
    let square = |bytes: &LayerBytes| {
        let word = bytes[point / 8..].first_chunk().expect("the bytes are padded by a word");
        (u64::from_le_bytes(*word) >> (point % 8)) & SQUARE
    };
    let both = square(below) | (square(above) << 4);
    usize::from((both | (both >> (SIDE - 2))) as u8)
}

/// Adds each triangle's normal, as long as twice its area, to its three corners.
#[inline(always)]
fn add_normals(corners: &[u16], slots: &mut [Slot; SLOTS]) {
    for &[a, b, c] in corners.as_chunks().0 {
        let [a, b, c] = [usize::from(a) % SLOTS, usize::from(b) % SLOTS, usize::from(c) % SLOTS];
        let apex = slots[a].position;
        let normal = (slots[b].position - apex).cross(slots[c].position - apex);
        slots[a].normal_sum += normal;
        slots[b].normal_sum += normal;
        slots[c].normal_sum += normal;
    }
}
