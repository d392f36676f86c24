//! Sums the light on a chunk's vertices. Lengths are in cells of level 0.
//!
//! The vertices are sorted into *groups* of 2³ bins. Each group finds the lights that reach it, and
//! then sums them over one pack of its vertices at a time.

use super::super::packs::{VertexPack, dot, to_byte};
use super::boxes::{BinBoxes, members};
use super::light::Bins;
use super::{BIN_CELLS, Light, Lights, MAX_GLOW};
use crate::density::simd::LANES;
use crate::lattice::CHUNK_CELLS;
use crate::mesh::{ChunkMesh, Vertex};
use fearless_simd::prelude::*;
use glam::{IVec3, UVec3, Vec3};
use std::ops::Range;

/// How far light wraps round a surface, and round the edge of an area light.
const WRAP: f32 = 0.2;

/// A light in one chunk's frame, with what its shading needs worked out.
struct Lamp<'a> {
    position: Vec3,
    intensity: Vec3,
    normal: Vec3,
    squared_radius: f32,
    inverse_squared_range: f32,
    /// Its brightness at right angles to its normal.
    lobe: f32,
    first_bin: IVec3,
    bins: &'a Bins,
}

impl Lamp<'_> {
    /// Which it reaches of the 2³ bins from `first` on: by [`bin_in_group`]. The bits of bins
    /// beyond its own 8³ mean nothing, but those are out of its range.
    #[inline(always)]
    fn reached_bins(&self, first: IVec3) -> u32 {
        let IVec3 { x, y, z } = first - self.first_bin;
        let layer =
            |z: i32| self.bins[z as usize % 8].rotate_right((8 * x + y) as u32) as u32 & 0x0303;
        layer(z) | layer(z + 1) << 16
    }

    /// The share of its intensity that falls on each of a pack of vertices, if nothing is between.
    #[inline(always)]
    fn share<S: Simd>(&self, position: [S::f32s; 3], normal: [S::f32s; 3]) -> S::f32s {
        let Self { position: from, normal: aim, .. } = *self;
        let ray = [position[0] - from.x, position[1] - from.y, position[2] - from.z];
        let squared = dot::<S>(ray, ray);
        let inverse = inverse_sqrt::<S>(squared + self.squared_radius);
        let facing = -(dot::<S>(ray, normal) * inverse) + WRAP;
        let lobe = (ray[0] * aim.x + ray[1] * aim.y + ray[2] * aim.z) * inverse + self.lobe;
        // The window takes the inverse-square law smoothly to zero at the light's range.
        let falloff = (-(squared * self.inverse_squared_range) + 1.0).max(0.0) * inverse;
        facing.max(0.0) * lobe.max(0.0) * (falloff * falloff)
    }
}

/// One over the square root, to within 0.07%: a guess from the bits, and one tuned Newton step.
/// Unlike the CPU's own estimate, it is the same everywhere.
#[inline(always)]
fn inverse_sqrt<S: Simd>(value: S::f32s) -> S::f32s {
    let bits = S::u32s::splat(value.token(), 0x5f1f_fff9) - (value.to_bits() >> 1);
    let guess = S::f32s::from_bits(bits);
    guess * 0.703_952_25 * (-(value * guess * guess) + 2.389_244_6)
}

/// The lights that reach one chunk, in the order that they are summed.
pub(super) struct Lamps<'a> {
    /// The chunk's side in bins.
    side: i32,
    lamps: Vec<Lamp<'a>>,
    boxes: BinBoxes,
}

impl<'a> Lamps<'a> {
    /// None yet, for a chunk of an LOD level.
    pub fn new(level: u8) -> Self {
        let side = ((CHUNK_CELLS as i32) << level) / BIN_CELLS;
        Self { side, lamps: Vec::new(), boxes: BinBoxes::default() }
    }

    /// Adds those that reach the chunk, of the lights of a region whose corner is at `offset` from
    /// the chunk's.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, lights: &'a Lights, offset: IVec3) {
        let shift = offset / BIN_CELLS;
        for word in 0..lights.boxes.words() {
            let mut near = u64::MAX;
            for axis in 0..3 {
                near &= lights.boxes.overlapping(
                    simd,
                    word,
                    axis,
                    [-shift[axis], self.side - shift[axis]],
                );
            }
            for index in members(word, near) {
                let Light { emitter, range, first_bin, bins } = &lights.all[index];
                let [low, high] = lights.boxes.get(index);
                self.boxes.push([low + shift, high + shift]);
                self.lamps.push(Lamp {
                    position: emitter.position + offset.as_vec3(),
                    intensity: emitter.intensity,
                    normal: emitter.normal,
                    squared_radius: emitter.radius * emitter.radius,
                    inverse_squared_range: (range * range).recip(),
                    lobe: if emitter.normal == Vec3::ZERO { 1.0 } else { WRAP },
                    first_bin: first_bin + shift,
                    bins,
                });
            }
        }
    }

    /// Encodes the light that falls on each vertex of the chunk into its extras.
    #[inline(always)]
    pub fn bake<S: Simd>(&self, simd: S, mesh: &mut ChunkMesh) {
        if self.lamps.is_empty() {
            return;
        }
        let (side, words) = (self.side as usize / 2 + 1, self.boxes.words());
        // For each slab of groups and each axis, the set of the lamps that overlap it.
        let mut slabs = Vec::with_capacity(side * 3 * words);
        for first in (0..=self.side).step_by(2) {
            for axis in 0..3 {
                for word in 0..words {
                    slabs.push(self.boxes.overlapping(simd, word, axis, [first, first + 1]));
                }
            }
        }
        let groups = Groups::new(simd, mesh, side);
        let mut reaching = vec![(&self.lamps[0], 0); self.lamps.len() + 1];
        for group in &groups.all {
            let slab =
                |axis: usize| &slabs[(3 * group.place[axis] as usize + axis) * words..][..words];
            let mut count = 0;
            for (word, ((x, y), z)) in slab(0).iter().zip(slab(1)).zip(slab(2)).enumerate() {
                for lamp in members(word, x & y & z).map(|index| &self.lamps[index]) {
                    let bins = lamp.reached_bins(2 * group.place) & group.bins;
                    reaching[count] = (lamp, bins);
                    count += usize::from(bins != 0);
                }
            }
            if count == 0 {
                continue;
            }
            let extras = mesh.extras_mut();
            for first in group.vertices.clone().step_by(S::f32s::LEN) {
                // Lanes past the end of the group hold other vertices, and are dropped.
                let pack = VertexPack::load(simd, &groups.vertices[first..]);
                let colours =
                    encode::<S>(sum_light(simd, &pack, groups.bin_shift, &reaching[..count]));
                let indices = &groups.indices[first..group.vertices.end];
                for (&index, colour) in indices.iter().zip(colours.as_slice()) {
                    let [glow @ .., _] = colour.to_le_bytes();
                    extras[index as usize].glow = glow;
                }
            }
        }
    }
}

/// The number of each vertex's bin within its group: `16 * z + 8 * x + y`.
#[inline(always)]
fn bin_in_group<S: Simd>(pack: &VertexPack<S>, bin_shift: u32) -> S::u32s {
    let [x, y, z] = pack.steps();
    (z >> bin_shift & 1) << 4 | (x >> bin_shift & 1) << 3 | y >> bin_shift & 1
}

fn cells_per_step(bin_shift: u32) -> f32 {
    BIN_CELLS as f32 / (1 << bin_shift) as f32
}

/// The light on a pack of one group's vertices. Each lamp comes with the bins that it reaches there.
#[inline(always)]
fn sum_light<S: Simd>(
    simd: S,
    pack: &VertexPack<S>,
    bin_shift: u32,
    lamps: &[(&Lamp, u32)],
) -> [S::f32s; 3] {
    let own_bin = S::u32s::splat(simd, 1) << bin_in_group(pack, bin_shift);
    let zero = S::f32s::splat(simd, 0.0);
    let (position, normal) = (pack.position(cells_per_step(bin_shift)), pack.normal());
    let mut sums = [zero; 3];
    for &(lamp, bins) in lamps {
        let share = (own_bin & bins).simd_eq(0).select(zero, lamp.share::<S>(position, normal));
        for (sum, intensity) in sums.iter_mut().zip(lamp.intensity.to_array()) {
            *sum += share * intensity;
        }
    }
    sums
}

/// The bytes of `VertexExtras::glow`, lowest first.
#[inline(always)]
fn encode<S: Simd>(light: [S::f32s; 3]) -> S::u32s {
    // The brightest light is dimmed as a whole, so that it keeps its hue.
    let scale = light[0].max(light[1]).max(light[2]).max(MAX_GLOW).recip();
    let mut bytes = S::u32s::splat(scale.token(), 0);
    for channel in light.into_iter().rev() {
        bytes = bytes << 8 | to_byte::<S>((channel * scale).max_precise(0.0).sqrt() * 255.0 + 0.5);
    }
    bytes
}

/// A chunk's vertices, sorted by group. Those of the far faces have groups of their own.
struct Groups {
    /// The log₂ of a bin's side in steps.
    bin_shift: u32,
    /// They are followed by a pack of padding.
    vertices: Vec<Vertex>,
    /// The index of each in the mesh.
    indices: Vec<u32>,
    /// The groups that have any.
    all: Vec<Group>,
}

struct Group {
    /// In groups from the chunk's corner.
    place: IVec3,
    /// Its bins that hold a vertex, by [`bin_in_group`].
    bins: u32,
    vertices: Range<usize>,
}

impl Groups {
    /// A counting sort into `side`³ groups.
    #[inline(always)]
    fn new<S: Simd>(simd: S, mesh: &ChunkMesh, side: usize) -> Self {
        const BIN_BITS: u32 = 5;
        let bin_shift =
            ((BIN_CELLS as u32 * u32::from(Vertex::STEPS_PER_CELL)) >> mesh.key().level).ilog2();
        let (unsorted, shift) = (mesh.vertices(), bin_shift + 1);
        let mut keys = Vec::with_capacity(unsorted.len() + LANES);
        for vertices in unsorted.chunks(S::u32s::LEN) {
            let pack = VertexPack::load(simd, vertices);
            let [x, y, z] = pack.steps();
            let group = ((y >> shift) * side as u32 + (z >> shift)) * side as u32 + (x >> shift);
            keys.extend_from_slice((group << BIN_BITS | bin_in_group(&pack, bin_shift)).as_slice());
        }
        // For each group, the count of its vertices and later its next slot, and its bins.
        let mut tallies = vec![[0u32; 2]; side.pow(3)];
        for key in &keys[..unsorted.len()] {
            let [count, bins] = &mut tallies[(key >> BIN_BITS) as usize];
            (*count, *bins) = (*count + 1, *bins | 1 << (key % (1 << BIN_BITS)));
        }
        let (mut all, mut total) = (Vec::with_capacity(tallies.len()), 0);
        for (index, [count, bins]) in (0..).zip(&mut tallies).filter(|(_, [count, _])| *count > 0) {
            let (side, start) = (side as u32, total);
            total += std::mem::replace(count, start);
            let place =
                UVec3::new(index % side, index / side / side, index / side % side).as_ivec3();
            all.push(Group { place, bins: *bins, vertices: start as usize..total as usize });
        }
        let mut indices = vec![0; unsorted.len()];
        for (index, key) in (0..).zip(&keys[..unsorted.len()]) {
            let [slot, _] = &mut tallies[(key >> BIN_BITS) as usize];
            indices[*slot as usize] = index;
            *slot += 1;
        }
        let mut vertices = Vec::with_capacity(unsorted.len() + LANES);
        vertices.extend(indices.iter().map(|&index| unsorted[index as usize]));
        vertices.extend([unsorted[0]; LANES]);
        Self { bin_shift, vertices, indices, all }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::density::simd::chosen_level;
    use fearless_simd::dispatch;

    fn error_at<S: Simd>(simd: S, value: f32) -> f32 {
        inverse_sqrt::<S>(S::f32s::splat(simd, value))[0] * value.sqrt() - 1.0
    }

    #[test]
    fn the_inverse_square_root_is_as_close_as_it_says() {
        for value in (1..4000).map(|step| step as f32 / 16.0) {
            assert!(
                dispatch!(chosen_level(), simd => error_at(simd, value)).abs() < 7e-4,
                "{value}"
            );
        }
    }
}
