//! Vertices in SIMD lanes. A *pack* is as many of them as one vector of the CPU has lanes.
//!
//! A vertex is four words, so a pack is a transposition away from the mesh, and each pass loads its
//! own. Callers run under `dispatch!`, and everything here must be inlined into them.
//!
//! Guarantees: a lane's result depends on its own vertex alone, whatever the instruction set.

use crate::density::simd::LANES;
use crate::lattice::CHUNK_CELLS;
use crate::mesh::{ChunkMesh, Vertex};
use bytemuck::{Pod, cast_slice, cast_slice_mut};
use fearless_simd::prelude::*;

/// An `f64` for each lane of a pack.
pub(super) type Wide<S> = [<S as Simd>::f64s; 2];

/// One pack of a mesh's vertices.
#[derive(Clone, Copy)]
pub(super) struct VertexPack<S: Simd> {
    /// From the lowest bits: x and y; z, ambient occlusion and sky visibility; masks; normal.
    words: [S::u32s; 4],
}

impl<S: Simd> VertexPack<S> {
    /// Loads the first of some vertices. If they are too few, the last fills the other lanes.
    #[inline(always)]
    pub fn load(simd: S, vertices: &[Vertex]) -> Self {
        Self { words: load_transposed(simd, vertices) }
    }

    /// The fixed-point positions.
    #[inline(always)]
    pub fn steps(&self) -> [S::u32s; 3] {
        [self.words[0] & 0xffff, self.words[0] >> 16, self.words[1] & 0xffff]
    }

    /// The fixed-point positions, times `scale`.
    #[inline(always)]
    pub fn position(&self, scale: f32) -> [S::f32s; 3] {
        let [x, y, z] = self.steps();
        [to_float::<S>(x) * scale, to_float::<S>(y) * scale, to_float::<S>(z) * scale]
    }

    /// One axis of [`ChunkMesh::world_position`].
    #[inline(always)]
    pub fn world_coordinate(&self, mesh: &ChunkMesh, axis: usize) -> Wide<S> {
        let (low, high) = self.position(f32::from(Vertex::STEPS_PER_CELL).recip())[axis].widen();
        let (corner, spacing) = ((mesh.key().index[axis] * CHUNK_CELLS) as f64, mesh.spacing());
        [(low + corner) * spacing, (high + corner) * spacing]
    }

    /// As [`Vertex::normal`].
    #[inline(always)]
    pub fn normal(&self) -> [S::f32s; 3] {
        let packed = self.words[3].cast_signed();
        let x = (packed << 16 >> 16).to_float::<S::f32s>() / f32::from(i16::MAX);
        let y = (packed >> 16).to_float::<S::f32s>() / f32::from(i16::MAX);
        let z = -(x.abs() + y.abs()) + 1.0;
        let fold = (-z).max(0.0);
        let flat = [x - fold.copysign(x), y - fold.copysign(y), z];
        scaled::<S>(flat, dot::<S>(flat, flat).sqrt().recip())
    }

    /// The lanes whose normal has a y above 0.
    #[inline(always)]
    pub fn faces_up(&self) -> S::mask32s {
        (self.words[3].cast_signed() >> 16).simd_gt(0)
    }

    /// Sky visibility, from 0 to 255.
    #[inline(always)]
    pub fn sky(&self) -> S::f32s {
        to_float::<S>(self.words[1] >> 24)
    }

    /// A material's mask, from 0 to 15.
    #[inline(always)]
    pub fn mask(&self, material: usize) -> S::f32s {
        to_float::<S>(self.words[2] >> (4 * material as u32) & 15)
    }
}

/// Loads a row of four words for each lane, as a vector for each word. If the rows are too few, the
/// last fills the other lanes.
#[inline(always)]
pub(super) fn load_transposed<S: Simd, T: Pod>(simd: S, rows: &[T]) -> [S::u32s; 4] {
    let (mut rows, mut padded) = (rows, None);
    if rows.len() < S::u32s::LEN {
        let padded = padded.insert([rows[rows.len() - 1]; LANES]);
        padded[..rows.len()].copy_from_slice(rows);
        rows = padded;
    }
    let bytes: &[u8] = cast_slice(&rows[..S::u32s::LEN]);
    let mut parts = [S::u32s::splat(simd, 0); 4];
    for (part, bytes) in parts.iter_mut().zip(bytes.chunks_exact(S::u8s::LEN)) {
        *part = S::u8s::from_slice(simd, bytes).bitcast();
    }
    let (low, high) = (parts[0].deinterleave(parts[1]), parts[2].deinterleave(parts[3]));
    let ((a, c), (b, d)) = (low.0.deinterleave(high.0), low.1.deinterleave(high.1));
    [a, b, c, d]
}

/// [`load_transposed`], for rows of four floats.
#[inline(always)]
pub(super) fn load_floats<S: Simd, T: Pod>(simd: S, rows: &[T]) -> [S::f32s; 4] {
    let [a, b, c, d] = load_transposed(simd, rows);
    [a.bitcast(), b.bitcast(), c.bitcast(), d.bitcast()]
}

/// The inverse of [`load_transposed`]. Lanes for which there is no row are dropped.
#[inline(always)]
pub(super) fn store_transposed<S: Simd, T: Pod>([a, b, c, d]: [S::u32s; 4], rows: &mut [T]) {
    let (even, odd) = (a.interleave(c), b.interleave(d));
    let (low, high) = (even.0.interleave(odd.0), even.1.interleave(odd.1));
    let mut all = [T::zeroed(); LANES];
    let is_short = rows.len() < S::u32s::LEN;
    let bytes: &mut [u8] =
        cast_slice_mut(if is_short { &mut all[..S::u32s::LEN] } else { &mut rows[..S::u32s::LEN] });
    for (part, bytes) in
        [low.0, low.1, high.0, high.1].iter().zip(bytes.chunks_exact_mut(S::u8s::LEN))
    {
        part.bitcast::<S::u8s>().store_slice(bytes);
    }
    if is_short {
        rows.copy_from_slice(&all[..rows.len()]);
    }
}

/// [`store_transposed`], for rows of four floats.
#[inline(always)]
pub(super) fn store_floats<S: Simd, T: Pod>([a, b, c, d]: [S::f32s; 4], rows: &mut [T]) {
    store_transposed::<S, T>([a.to_bits(), b.to_bits(), c.to_bits(), d.to_bits()], rows);
}

/// The first of some numbers, one for each lane.
#[inline(always)]
pub(super) fn load_wide<S: Simd>(simd: S, values: &[f64; LANES]) -> Wide<S> {
    let (low, high) = values[..S::f32s::LEN].split_at(S::f64s::LEN);
    [S::f64s::from_slice(simd, low), S::f64s::from_slice(simd, high)]
}

/// For words below 2³¹, which every CPU converts in one instruction.
#[inline(always)]
pub(super) fn to_float<S: Simd>(words: S::u32s) -> S::f32s {
    words.cast_signed().to_float()
}

/// Truncates numbers that are neither negative nor NaN, as `as u8` would.
#[inline(always)]
pub(super) fn to_byte<S: Simd>(values: S::f32s) -> S::u32s {
    values.min(255.0).to_int::<S::i32s>().cast_unsigned()
}

#[inline(always)]
pub(super) fn dot<S: Simd>(a: [S::f32s; 3], b: [S::f32s; 3]) -> S::f32s {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
pub(super) fn scaled<S: Simd>([x, y, z]: [S::f32s; 3], scale: S::f32s) -> [S::f32s; 3] {
    [x * scale, y * scale, z * scale]
}

/// 0, 1, 2 and so on.
#[inline(always)]
fn lane_numbers<S: Simd>(simd: S) -> S::u32s {
    const NUMBERS: [u32; LANES] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
    S::u32s::from_slice(simd, &NUMBERS[..S::u32s::LEN])
}

/// The lanes in which a mask is set, of the first `count`.
#[inline(always)]
pub(super) fn lanes<S: Simd>(mask: S::mask32s, count: usize) -> impl Iterator<Item = usize> {
    let mut bits = mask.to_bitmask() & !(u64::MAX << count.min(LANES));
    std::iter::from_fn(move || {
        let lane = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// The indices of those of some vertices that pass a test, which is made a pack at a time.
#[inline(always)]
pub(super) fn select<S: Simd>(
    simd: S,
    vertices: &[Vertex],
    passes: impl Fn(&VertexPack<S>) -> S::mask32s,
) -> Vec<u32> {
    let (mut indices, mut len) = (vec![0; vertices.len() + LANES], 0);
    for first in (0..vertices.len()).step_by(S::u32s::LEN) {
        let numbers = lane_numbers(simd) + first as u32;
        let mask = passes(&VertexPack::load(simd, &vertices[first..]))
            & numbers.simd_lt(vertices.len() as u32);
        numbers.compress(mask).store_slice(&mut indices[len..][..S::u32s::LEN]);
        len += mask.to_bitmask().count_ones() as usize;
    }
    indices.truncate(len);
    indices
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::density::simd;
    use crate::look::rng::Rng;
    use fearless_simd::dispatch;

    fn check<S: Simd>(simd: S, vertices: &[Vertex]) {
        for vertices in vertices.chunks(S::f32s::LEN) {
            let pack = VertexPack::load(simd, vertices);
            for (lane, vertex) in vertices.iter().enumerate() {
                assert_eq!(pack.steps().map(|it| it[lane] as u16), vertex.position);
                assert_eq!(pack.normal().map(|it| it[lane]), vertex.normal().to_array());
                assert_eq!(pack.sky()[lane], f32::from(vertex.attributes[1]));
                assert_eq!(pack.mask(3)[lane], f32::from(vertex.attributes[3] >> 4));
            }
            let mut stored: Vec<Vertex> = vec![bytemuck::Zeroable::zeroed(); vertices.len()];
            store_transposed::<S, _>(pack.words, &mut stored);
            assert_eq!(stored, vertices);
        }
    }

    #[test]
    fn a_pack_holds_what_its_vertices_do_with_every_instruction_set() {
        let mut rng = Rng::new(1);
        let random = |_| bytemuck::cast([rng.next_u64(), rng.next_u64()]);
        let vertices: Vec<Vertex> = (0..1003).map(random).collect();
        for (_, level) in simd::levels() {
            dispatch!(level, simd => check(simd, &vertices));
        }
    }
}
