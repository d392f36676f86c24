//! Perlin noise on a grid, where each stage of the interpolation is shared.
//!
//! ```text
//! edges   for each lattice (y, z) in reach:   blend along x    lanes run along x
//! faces   for each lattice y in reach:        blend along z    lanes run along x
//! layers  for each sample y:                  blend along y    lanes run over the whole layer
//! ```
//!
//! Only the last stage runs once a sample, and it is four multiplies and four adds. Only lattice
//! lines beside a sample are visited, so an octave finer than the grid costs no more than it would
//! point by point. Coordinates may come in any order.

use super::octave::{KEY_STEPS, Octave, Place, load_wide};
use super::perlin::{Edge, Ramp, Weights};
use super::sum::{Fractal, Kind, add_term, empty_sum};
use crate::density::simd::{Doubles, LANES, Singles, at_least, packs};
use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::{Level, dispatch, prelude::*};

/// The most samples along an axis.
pub(crate) const MAX_SIDE: usize = 64;

/// The arguments of a noise, where each follows its own axis.
pub(crate) struct NoiseGrid<'a> {
    /// The lists of x, y and z.
    pub coordinates: [&'a [Doubles]; 3],
    /// How long each list is. In two dimensions there is one layer.
    pub sides: [usize; 3],
    /// A bit for each layer that is wanted. The others are left as they were.
    pub layers: u64,
}

/// Buffers that a thread reuses.
#[derive(Default)]
pub(crate) struct GridScratch {
    axes: [Axis; 3],
    faces: [Face; 2],
}

/// Where the samples along one axis lie in the current octave.
#[repr(C, align(64))]
struct Axis {
    cells: [u32; MAX_SIDE],
    offsets: [f32; MAX_SIDE],
    keys: [u32; MAX_SIDE],
    weights: [[f32; MAX_SIDE]; 4],
}

impl Default for Axis {
    fn default() -> Self {
        let (whole, real) = ([0; MAX_SIDE], [0.0; MAX_SIDE]);
        Self { cells: whole, offsets: real, keys: whole, weights: [real; 4] }
    }
}

/// The noise on one level plane of the lattice, at each x and z of the grid.
#[derive(Default)]
struct Face {
    /// y's part in the plane's keys, if the buffers hold a plane of the current octave.
    key: Option<u32>,
    values: Vec<Singles>,
    slopes: Vec<Singles>,
}

impl Fractal {
    /// Writes the noise on `grid`: x fastest, then z, with each layer starting a new pack.
    pub fn on_grid(
        &self,
        level: Level,
        grid: &NoiseGrid<'_>,
        scratch: &mut GridScratch,
        out: &mut [Singles],
    ) {
        debug_assert!(self.kind.is_separable());
        let [nx, _, nz] = grid.sides;
        let layer = packs(nx * nz);
        for face in &mut scratch.faces {
            // The last vector of the last row may hang over the end.
            at_least(&mut face.values, layer + 1);
            at_least(&mut face.slopes, layer + 1);
        }
        for (i, octave) in self.octaves.iter().enumerate() {
            let (scale, axes) = (self.scale(octave), &mut scratch.axes);
            dispatch!(level, simd => place_axes(simd, grid, self.dimensions, octave, scale, axes));
            let pass = Pass { axes, grid, first: i == 0, ridged: self.kind == Kind::Ridged };
            if self.dimensions == 2 {
                dispatch!(level, simd => pass.add_plane(simd, &mut scratch.faces[0], &mut out[..layer]));
            } else {
                dispatch!(level, simd => pass.add_layers(simd, &mut scratch.faces, out));
            }
        }
    }
}

#[inline(always)]
fn place_axes<S: Simd>(
    simd: S,
    grid: &NoiseGrid<'_>,
    dimensions: usize,
    octave: &Octave,
    scale: f32,
    axes: &mut [Axis; 3],
) {
    // The axis that is blended last carries the octave's scale.
    let (used, last): (&[usize], _) = if dimensions == 2 { (&[0, 2], 2) } else { (&[0, 1, 2], 1) };
    for &index in used {
        let (axis, coordinates) = (&mut axes[index], cast_slice(grid.coordinates[index]));
        for start in (0..grid.sides[index]).step_by(S::f32s::LEN) {
            let lanes = start..start + S::f32s::LEN;
            let place = if octave.doubles_previous {
                let cell = S::u32s::from_slice(simd, &axis.cells[lanes.clone()]);
                let offset = S::f32s::from_slice(simd, &axis.offsets[lanes.clone()]);
                Place::<S> { cell, offset }.doubled()
            } else {
                Place::of(load_wide(simd, &coordinates[start..]), octave, index)
            };
            place.cell.store_slice(&mut axis.cells[lanes.clone()]);
            place.offset.store_slice(&mut axis.offsets[lanes.clone()]);
            place.key(octave, index).store_slice(&mut axis.keys[lanes.clone()]);
            let Weights::<S> { values, slopes } =
                Weights::at(place.offset, if index == last { scale } else { 1.0 });
            let weights = [values[0], values[1], slopes[0], slopes[1]];
            for (weight, list) in weights.iter().zip(&mut axis.weights) {
                weight.store_slice(&mut list[lanes.clone()]);
            }
        }
    }
}

impl Axis {
    /// The weights of a vector of samples.
    #[inline(always)]
    fn weights_from<S: Simd>(&self, simd: S, start: usize) -> Weights<S> {
        let [a, b, c, d] = &self.weights;
        Weights {
            values: [load(simd, a, start), load(simd, b, start)],
            slopes: [load(simd, c, start), load(simd, d, start)],
        }
    }

    /// The weights of one sample, in every lane.
    #[inline(always)]
    fn weights_of<S: Simd>(&self, simd: S, sample: usize) -> Weights<S> {
        let [a, b, c, d] = &self.weights;
        Weights {
            values: [S::f32s::splat(simd, a[sample]), S::f32s::splat(simd, b[sample])],
            slopes: [S::f32s::splat(simd, c[sample]), S::f32s::splat(simd, d[sample])],
        }
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, list: &[f32], start: usize) -> S::f32s {
    S::f32s::from_slice(simd, &list[start..start + S::f32s::LEN])
}

/// One octave, on its way into the sum.
struct Pass<'a> {
    axes: &'a [Axis; 3],
    grid: &'a NoiseGrid<'a>,
    first: bool,
    ridged: bool,
}

impl Pass<'_> {
    #[inline(always)]
    fn add_plane<S: Simd>(&self, simd: S, face: &mut Face, out: &mut [Singles]) {
        self.fill_face::<S, 2>(simd, 0, face);
        let terms = cast_slice(&face.values).chunks_exact(S::f32s::LEN);
        for (out, term) in cast_slice_mut(out).chunks_exact_mut(S::f32s::LEN).zip(terms) {
            self.add(simd, S::f32s::from_slice(simd, term), out);
        }
    }

    #[inline(always)]
    fn add_layers<S: Simd>(&self, simd: S, faces: &mut [Face; 2], out: &mut [Singles]) {
        let [nx, ny, nz] = self.grid.sides;
        let (len, width) = (packs(nx * nz) * LANES, S::f32s::LEN);
        (faces[0].key, faces[1].key) = (None, None);
        for (y, out) in cast_slice_mut::<_, f32>(out).chunks_exact_mut(len).take(ny).enumerate() {
            if self.grid.layers >> y & 1 == 0 {
                continue;
            }
            let below = self.axes[1].keys[y];
            let keys = [below, below.wrapping_add(KEY_STEPS[1])];
            if faces[1].key == Some(keys[0]) || faces[0].key == Some(keys[1]) {
                faces.swap(0, 1);
            }
            for (face, key) in faces.iter_mut().zip(keys) {
                if face.key != Some(key) {
                    self.fill_face::<S, 3>(simd, key, face);
                }
            }
            let weights = self.axes[1].weights_of(simd, y);
            let lists = [&faces[0].values, &faces[0].slopes, &faces[1].values, &faces[1].slopes];
            let [a, b, c, d] = lists.map(|list| cast_slice(list)[..len].chunks_exact(width));
            for (out, ((a, b), (c, d))) in out.chunks_exact_mut(width).zip(a.zip(b).zip(c.zip(d))) {
                let floor = Ramp { value: load(simd, a, 0), slope: load(simd, b, 0) };
                let ceiling = Ramp { value: load(simd, c, 0), slope: load(simd, d, 0) };
                self.add(simd, weights.blend_ramps(floor, ceiling), out);
            }
        }
    }

    #[inline(always)]
    fn add<S: Simd>(&self, simd: S, term: S::f32s, out: &mut [f32]) {
        let sum = if self.first { empty_sum(simd, self.ridged) } else { load(simd, out, 0) };
        add_term::<S>(sum, term, self.ridged).store_slice(out);
    }

    #[inline(always)]
    fn fill_face<S: Simd, const D: usize>(&self, simd: S, y_key: u32, face: &mut Face) {
        let ([nx, _, nz], [x, _, z], width) = (self.grid.sides, self.axes, S::f32s::LEN);
        let values: &mut [f32] = cast_slice_mut(&mut face.values);
        let slopes: &mut [f32] = cast_slice_mut(&mut face.slopes);
        face.key = Some(y_key);
        // A row's last vector hangs over into the next row, so it goes first and is written over.
        for column in (0..nx.div_ceil(width)).rev() {
            let start = column * width;
            let x_key = S::u32s::from_slice(simd, &x.keys[start..start + width]);
            let x_weights = x.weights_from(simd, start);
            let mut far_key = z.keys[0];
            let mut far = Edge::new::<D>(x_key, S::u32s::splat(simd, far_key ^ y_key), &x_weights);
            let mut near = far;
            for (row, &key) in z.keys[..nz].iter().enumerate() {
                if key.wrapping_add(KEY_STEPS[2]) != far_key {
                    near = if key == far_key {
                        far
                    } else {
                        Edge::new::<D>(x_key, S::u32s::splat(simd, key ^ y_key), &x_weights)
                    };
                    far_key = key.wrapping_add(KEY_STEPS[2]);
                    far = Edge::new::<D>(x_key, S::u32s::splat(simd, far_key ^ y_key), &x_weights);
                }
                let ramp = near.face(far, &z.weights_of(simd, row));
                let lanes = row * nx + start..row * nx + start + width;
                ramp.value.store_slice(&mut values[lanes.clone()]);
                if D == 3 {
                    ramp.slope.store_slice(&mut slopes[lanes]);
                }
            }
        }
    }
}
