//! Sums the light on a chunk's vertices. Lengths are in cells of level 0.
//!
//! The vertices are sorted into *groups* of 2³ bins. Each group finds the lights that reach it, and
//! then sums them over one pack of its vertices at a time.

use super::super::packs::{Selection, VertexPack, dot, lane_numbers, to_byte};
use super::{BIN_CELLS, Light, MAX_GLOW};
use crate::density::simd::{LANES, Singles};
use crate::lattice::CHUNK_CELLS;
use crate::mesh::{ChunkMesh, Vertex};
use fearless_simd::prelude::*;
use glam::{IVec3, UVec3, Vec3};

/// How far light wraps round a surface, and round the edge of an area light.
const WRAP: f32 = 0.2;

/// The spheres that some lights shine within, laid out to be tested many at a time.
#[derive(Default)]
pub(super) struct Spheres {
    /// The x, y and z of the centres, and the squared radii, which are 0 in spare lanes.
    packs: Vec<[Singles; 4]>,
    len: usize,
}

impl Spheres {
    pub fn push(&mut self, centre: Vec3, radius: f32) {
        if self.len.is_multiple_of(LANES) {
            self.packs.push(Default::default());
        }
        let values = centre.extend(radius * radius).to_array();
        for (list, value) in self.packs[self.len / LANES].iter_mut().zip(values) {
            list.0[self.len % LANES] = value;
        }
        self.len += 1;
    }

    /// Selects those that reach into a box.
    #[inline(always)]
    pub fn reaching<S: Simd>(&self, simd: S, [min, max]: [Vec3; 2], found: &mut Selection) {
        found.reset(self.len);
        for (index, pack) in self.packs.iter().enumerate() {
            for first in (0..LANES).step_by(S::f32s::LEN) {
                let (own, mut squared) = (first..first + S::f32s::LEN, S::f32s::splat(simd, 0.0));
                for axis in 0..3 {
                    let centre = S::f32s::from_slice(simd, &pack[axis].0[own.clone()]);
                    let gap = centre - centre.max(min[axis]).min(max[axis]);
                    squared += gap * gap;
                }
                let reaches = squared.simd_lt(S::f32s::from_slice(simd, &pack[3].0[own]));
                found.add(simd, index * LANES + first, reaches);
            }
        }
    }
}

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
    bins: &'a [u64; 8],
}

impl Lamp<'_> {
    /// Which it reaches of the 2³ bins from `first` on: bit `16 * z + 8 * x + y`. The bits of bins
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
#[derive(Default)]
pub(super) struct Lamps<'a> {
    lamps: Vec<Lamp<'a>>,
    spheres: Spheres,
}

impl<'a> Lamps<'a> {
    /// Adds a light of the region whose corner is at `offset` from the chunk's.
    #[inline]
    pub fn push(&mut self, light: &'a Light, offset: IVec3) {
        let Light { emitter, range, first_bin, bins } = light;
        let position = emitter.position + offset.as_vec3();
        self.spheres.push(position, *range);
        self.lamps.push(Lamp {
            position,
            intensity: emitter.intensity,
            normal: emitter.normal,
            squared_radius: emitter.radius * emitter.radius,
            inverse_squared_range: (range * range).recip(),
            lobe: if emitter.normal == Vec3::ZERO { 1.0 } else { WRAP },
            first_bin: first_bin + offset / BIN_CELLS,
            bins,
        });
    }

    /// Encodes the light that falls on each vertex of the chunk into its extras.
    #[inline(always)]
    pub fn bake<S: Simd>(&self, simd: S, mesh: &mut ChunkMesh) {
        if self.lamps.is_empty() {
            return;
        }
        let groups = Groups::new(mesh);
        let (extras, bin_shift) = (mesh.extras_mut(), groups.bin_shift);
        let cells_per_step = cells_per_step(bin_shift);
        let (mut near, mut reaching) = (Selection::default(), Vec::new());
        for group in groups.ends.array_windows().filter(|[start, end]| start < end) {
            let group = group[0] as usize..group[1] as usize;
            let [min, max] = bounds(simd, &groups.vertices[group.start..], group.len());
            let within = [min.as_vec3() * cells_per_step, max.as_vec3() * cells_per_step];
            self.spheres.reaching(simd, within, &mut near);
            let first_bin = (min.as_ivec3() >> bin_shift) & !1;
            reaching.clear();
            for lamp in near.of(&self.lamps) {
                let bins = lamp.reached_bins(first_bin);
                reaching.push((lamp, bins));
                reaching.truncate(reaching.len() - usize::from(bins == 0));
            }
            for first in group.clone().step_by(S::f32s::LEN) {
                // Lanes past the end of the group hold other vertices, and are dropped.
                let pack = VertexPack::load(simd, &groups.vertices[first..]);
                let colours = encode::<S>(sum_light(simd, &pack, bin_shift, &reaching));
                for (&index, colour) in
                    groups.indices[first..group.end].iter().zip(colours.as_slice())
                {
                    let [glow @ .., _] = colour.to_le_bytes();
                    extras[index as usize].glow = glow;
                }
            }
        }
    }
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
    let [x, y, z] = pack.steps();
    let bit = (z >> bin_shift & 1) << 4 | (x >> bin_shift & 1) << 3 | y >> bin_shift & 1;
    let (own_bin, zero) = (S::u32s::splat(simd, 1) << bit, S::f32s::splat(simd, 0.0));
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

/// The AABB of the first `count` of some vertices, in steps. A pack of others must follow them.
#[inline(always)]
fn bounds<S: Simd>(simd: S, vertices: &[Vertex], count: usize) -> [UVec3; 2] {
    let (mut low, mut high) = ([S::u32s::splat(simd, u32::MAX); 3], [S::u32s::splat(simd, 0); 3]);
    for first in (0..count).step_by(S::u32s::LEN) {
        let is_own = lane_numbers(simd).simd_lt((count - first) as u32);
        for (axis, steps) in
            VertexPack::load(simd, &vertices[first..]).steps().into_iter().enumerate()
        {
            low[axis] = is_own.select(low[axis].min(steps), low[axis]);
            high[axis] = is_own.select(high[axis].max(steps), high[axis]);
        }
    }
    [
        UVec3::new(low[0].reduce_min(), low[1].reduce_min(), low[2].reduce_min()),
        UVec3::new(high[0].reduce_max(), high[1].reduce_max(), high[2].reduce_max()),
    ]
}

/// A chunk's vertices, sorted by group. Those of the far faces have groups of their own.
struct Groups {
    /// The log₂ of a bin's side in steps.
    bin_shift: u32,
    /// They are followed by a pack of padding.
    vertices: Vec<Vertex>,
    /// The index of each in the mesh.
    indices: Vec<u32>,
    /// Zero, and then where each group ends.
    ends: Vec<u32>,
}

impl Groups {
    /// A counting sort.
    fn new(mesh: &ChunkMesh) -> Self {
        let bin_shift =
            ((BIN_CELLS as u32 * u32::from(Vertex::STEPS_PER_CELL)) >> mesh.key().level).ilog2();
        let side = ((CHUNK_CELLS as usize) << mesh.key().level) / (2 * BIN_CELLS as usize) + 1;
        let mut counts = vec![0u32; side.pow(3) + 1];
        let place = |vertex: &Vertex| {
            let along = |axis: usize| usize::from(vertex.position[axis]) >> (bin_shift + 1);
            let group = (along(1) * side + along(2)) * side + along(0);
            counts[group + 1] += 1;
            (group as u32, counts[group + 1] - 1)
        };
        let places: Vec<_> = mesh.vertices().iter().map(place).collect();
        let (mut ends, mut total) = (counts, 0);
        for end in &mut ends {
            total += *end;
            *end = total;
        }
        let mut vertices = vec![mesh.vertices()[0]; places.len() + LANES];
        let mut indices = vec![0; places.len()];
        for ((index, vertex), (group, rank)) in (0..).zip(mesh.vertices()).zip(places) {
            let slot = (ends[group as usize] + rank) as usize;
            (vertices[slot], indices[slot]) = (*vertex, index);
        }
        Self { bin_shift, vertices, indices, ends }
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
