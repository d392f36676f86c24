//! Perlin noise on a grid, with each stage of the interpolation shared among samples.
//!
//! ```text
//! edges   for each lattice (y, z) in reach:   blend along x    lanes run along x
//! planes  for each lattice y in reach:        blend along z    lanes run along x
//! layers  for each sample y:                  blend along y    lanes run over the whole layer
//! ```
//!
//! Only the last stage runs once a sample, and it is four multiplies and four adds. Only lattice
//! lines beside a sample are visited, so an octave finer than the grid costs no more than it would
//! point by point. Coordinates may come in any order.

use super::octave::{KEY_STEPS, LatticeCoord, Octave, load_wide};
use super::perlin::{FadeWeights, LatticeEdge, Ramp};
use super::{Fractal, NoiseKind, add_term, empty_sum};
use crate::density::simd::{Doubles, LANES, Singles, ensure_len, packs};
use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::{Level, dispatch, prelude::*};
use std::ops::Range;

/// The most samples along an axis.
pub(crate) const MAX_SIDE: usize = 64;

/// The arguments of a noise, where each varies along its own axis.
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
    pub(super) axes: [AxisSamples; 3],
    lines: LatticeLines,
    planes: [LatticePlane; 2],
    /// For each line of a plane and each vector of x, the three components of a [`LatticeEdge`].
    edges: Vec<Singles>,
}

/// The lattice lines across z that have a row of samples beside them.
#[derive(Default)]
struct LatticeLines {
    /// The z term of each line's hash key.
    keys: Vec<u32>,
    /// For each cell along z: the rows of samples in it, and the index in `keys` of the line before
    /// it.
    cells: Vec<(Range<usize>, usize)>,
}

impl LatticeLines {
    /// Lists the lines around some rows of samples. `rows` has the key of the line before each row.
    fn find(&mut self, rows: &[u32]) {
        self.keys.clear();
        self.cells.clear();
        let mut first = 0;
        for cell in rows.chunk_by(|a, b| a == b) {
            if self.keys.last() != Some(&cell[0]) {
                self.keys.push(cell[0]);
            }
            self.cells.push((first..first + cell.len(), self.keys.len() - 1));
            self.keys.push(cell[0].wrapping_add(KEY_STEPS[2]));
            first += cell.len();
        }
    }
}

/// The lattice coordinates, keys and fade weights of the samples along one axis, for the current
/// octave.
#[derive(Clone)]
#[repr(C, align(64))]
pub(super) struct AxisSamples {
    cells: [u32; MAX_SIDE],
    offsets: [f32; MAX_SIDE],
    pub keys: [u32; MAX_SIDE],
    pub weights: [[f32; MAX_SIDE]; 4],
}

impl Default for AxisSamples {
    fn default() -> Self {
        let (whole, real) = ([0; MAX_SIDE], [0.0; MAX_SIDE]);
        Self { cells: whole, offsets: real, keys: whole, weights: [real; 4] }
    }
}

/// The noise on one horizontal plane of the lattice, at each x and z of the grid.
#[derive(Default)]
struct LatticePlane {
    /// The y term of the plane's hash keys, if the buffers hold a plane of the current octave.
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
        self.partial_grid(level, self.octaves.len(), grid, scratch, out);
    }

    /// Like [`on_grid`](Self::on_grid), with only the first few `octaves`.
    pub(super) fn partial_grid(
        &self,
        level: Level,
        octaves: usize,
        grid: &NoiseGrid<'_>,
        scratch: &mut GridScratch,
        out: &mut [Singles],
    ) {
        debug_assert!(self.kind.is_separable());
        let [nx, _, nz] = grid.sides;
        let layer = packs(nx * nz);
        for plane in &mut scratch.planes {
            // The last vector of the last row may be stored past the end of the layer.
            ensure_len(&mut plane.values, layer + 1);
            ensure_len(&mut plane.slopes, layer + 1);
        }
        for (i, octave) in self.octaves[..octaves].iter().enumerate() {
            let (scale, axes) = (self.scale(octave), &mut scratch.axes);
            dispatch!(level, simd => locate_samples(simd, grid, self.dimensions, octave, scale, axes));
            scratch.lines.find(&axes[2].keys[..nz]);
            let edges = cast_slice_mut(ensure_len(
                &mut scratch.edges,
                3 * packs(nx) * scratch.lines.keys.len(),
            ));
            let (lines, ridged) = (&scratch.lines, self.kind == NoiseKind::Ridged);
            let mut pass = OctavePass { axes, lines, edges, grid, first: i == 0, ridged };
            if self.dimensions == 2 {
                dispatch!(level, simd => pass.add_2d(simd, &mut scratch.planes[0], &mut out[..layer]));
            } else {
                dispatch!(level, simd => pass.add_3d(simd, &mut scratch.planes, out));
            }
        }
    }
}

#[inline(always)]
pub(super) fn locate_samples<S: Simd>(
    simd: S,
    grid: &NoiseGrid<'_>,
    dimensions: usize,
    octave: &Octave,
    scale: f32,
    axes: &mut [AxisSamples; 3],
) {
    // The axis that is blended last carries the octave's scale.
    let (used, last): (&[usize], _) = if dimensions == 2 { (&[0, 2], 2) } else { (&[0, 1, 2], 1) };
    for &index in used {
        let (axis, coordinates) = (&mut axes[index], cast_slice(grid.coordinates[index]));
        for start in (0..grid.sides[index]).step_by(S::f32s::LEN) {
            let lanes = start..start + S::f32s::LEN;
            let coord = if octave.doubles_previous {
                let cell = S::u32s::from_slice(simd, &axis.cells[lanes.clone()]);
                let offset = S::f32s::from_slice(simd, &axis.offsets[lanes.clone()]);
                LatticeCoord::<S> { cell, offset }.doubled()
            } else {
                LatticeCoord::of(load_wide(simd, &coordinates[start..]), octave, index)
            };
            coord.cell.store_slice(&mut axis.cells[lanes.clone()]);
            coord.offset.store_slice(&mut axis.offsets[lanes.clone()]);
            coord.key(octave, index).store_slice(&mut axis.keys[lanes.clone()]);
            let FadeWeights::<S> { values, slopes } =
                FadeWeights::at(coord.offset, if index == last { scale } else { 1.0 });
            let weights = [values[0], values[1], slopes[0], slopes[1]];
            for (weight, list) in weights.iter().zip(&mut axis.weights) {
                weight.store_slice(&mut list[lanes.clone()]);
            }
        }
    }
}

impl AxisSamples {
    /// The keys of a vector of samples.
    #[inline(always)]
    pub fn keys_from<S: Simd>(&self, simd: S, start: usize) -> S::u32s {
        S::u32s::from_slice(simd, &self.keys[start..start + S::u32s::LEN])
    }

    /// The weights of a vector of samples.
    #[inline(always)]
    pub fn weights_from<S: Simd>(&self, simd: S, start: usize) -> FadeWeights<S> {
        let [a, b, c, d] = &self.weights;
        FadeWeights {
            values: [load(simd, a, start), load(simd, b, start)],
            slopes: [load(simd, c, start), load(simd, d, start)],
        }
    }

    /// The weights of one sample, in every lane.
    #[inline(always)]
    fn weights_of<S: Simd>(&self, simd: S, sample: usize) -> FadeWeights<S> {
        let [a, b, c, d] = &self.weights;
        FadeWeights {
            values: [S::f32s::splat(simd, a[sample]), S::f32s::splat(simd, b[sample])],
            slopes: [S::f32s::splat(simd, c[sample]), S::f32s::splat(simd, d[sample])],
        }
    }
}

#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, list: &[f32], start: usize) -> S::f32s {
    S::f32s::from_slice(simd, &list[start..start + S::f32s::LEN])
}

/// The state for adding one octave to the sum.
struct OctavePass<'a> {
    axes: &'a [AxisSamples; 3],
    lines: &'a LatticeLines,
    edges: &'a mut [f32],
    grid: &'a NoiseGrid<'a>,
    first: bool,
    ridged: bool,
}

impl OctavePass<'_> {
    #[inline(always)]
    fn add_2d<S: Simd>(&mut self, simd: S, plane: &mut LatticePlane, out: &mut [Singles]) {
        self.fill_plane::<S, 2>(simd, 0, plane);
        let terms = cast_slice(&plane.values).chunks_exact(S::f32s::LEN);
        for (out, term) in cast_slice_mut(out).chunks_exact_mut(S::f32s::LEN).zip(terms) {
            accumulate(simd, load(simd, term, 0), self.first, self.ridged, out);
        }
    }

    #[inline(always)]
    fn add_3d<S: Simd>(&mut self, simd: S, planes: &mut [LatticePlane; 2], out: &mut [Singles]) {
        let [nx, ny, nz] = self.grid.sides;
        let len = packs(nx * nz);
        (planes[0].key, planes[1].key) = (None, None);
        let mut wanted = self.grid.layers & u64::MAX >> (MAX_SIDE - ny);
        while wanted != 0 {
            let y = wanted.trailing_zeros() as usize;
            let below = self.axes[1].keys[y];
            let keys = [below, below.wrapping_add(KEY_STEPS[1])];
            if planes[1].key == Some(keys[0]) || planes[0].key == Some(keys[1]) {
                planes.swap(0, 1);
            }
            for (plane, key) in planes.iter_mut().zip(keys) {
                if plane.key != Some(key) {
                    self.fill_plane::<S, 3>(simd, key, plane);
                }
            }
            // Loading the two planes is most of the work, so layers between the same two share the
            // loads. The weights of four need the many registers that the widest vectors come with.
            let in_cell = self.axes[1].keys[y..ny].iter().take_while(|&&key| key == below).count();
            let out = &mut out[y * len..];
            let done = match in_cell.min((wanted >> y).trailing_ones() as usize) {
                4.. if S::f32s::LEN == LANES => {
                    self.add_run::<S, 4>(simd, planes, y, &mut out[..4 * len])
                }
                2.. => self.add_run::<S, 2>(simd, planes, y, &mut out[..2 * len]),
                _ => self.add_run::<S, 1>(simd, planes, y, &mut out[..len]),
            };
            wanted &= !(((1 << done) - 1) << y);
        }
    }

    /// Interpolates between two planes, and adds to the sums of the `N` layers from `y` on. Returns
    /// `N`. It is not inlined, so that the weights have the registers to themselves.
    #[inline(never)]
    fn add_run<S: Simd, const N: usize>(
        &self,
        simd: S,
        planes: &[LatticePlane; 2],
        y: usize,
        out: &mut [Singles],
    ) -> usize {
        simd.vectorize(
            #[inline(always)]
            || {
                let mut weights = [self.axes[1].weights_of(simd, y); N];
                for (i, weights) in weights.iter_mut().enumerate() {
                    *weights = self.axes[1].weights_of(simd, y + i);
                }
                // One loop for each case, so that none has a branch in it.
                match (self.first, self.ridged) {
                    (true, false) => blend_planes(&weights, planes, true, false, out),
                    (false, false) => blend_planes(&weights, planes, false, false, out),
                    (first, true) => blend_planes(&weights, planes, first, true, out),
                }
            },
        );
        N
    }

    #[inline(always)]
    fn fill_plane<S: Simd, const D: usize>(
        &mut self,
        simd: S,
        y_key: u32,
        plane: &mut LatticePlane,
    ) {
        let (nx, [x, _, z], width) = (self.grid.sides[0], self.axes, S::f32s::LEN);
        let values: &mut [f32] = cast_slice_mut(&mut plane.values);
        let slopes: &mut [f32] = &mut cast_slice_mut(&mut plane.slopes)[..values.len()];
        plane.key = Some(y_key);
        let columns = nx.div_ceil(width);
        let line_len = 3 * width * columns;
        for column in 0..columns {
            let start = column * width;
            let x_key = x.keys_from(simd, start);
            let x_weights = x.weights_from(simd, start);
            for (key, line) in self.lines.keys.iter().zip(self.edges.chunks_exact_mut(line_len)) {
                let edge =
                    LatticeEdge::new::<D>(x_key, S::u32s::splat(simd, key ^ y_key), &x_weights);
                let parts = &mut line[3 * start..][..3 * width];
                edge.along_z.value.store_slice(&mut parts[..width]);
                edge.along_z.slope.store_slice(&mut parts[width..2 * width]);
                edge.y_slope.store_slice(&mut parts[2 * width..]);
            }
        }
        for (rows, line) in &self.lines.cells {
            let (near, far) = self.edges[line * line_len..][..2 * line_len].split_at(line_len);
            // A row's last vector spills into the next row, which then overwrites it.
            for row in rows.clone() {
                let weights = z.weights_of(simd, row);
                let edges = near.chunks_exact(3 * width).zip(far.chunks_exact(3 * width));
                let values = values[row * nx..][..columns * width].chunks_exact_mut(width);
                let slopes = slopes[row * nx..][..columns * width].chunks_exact_mut(width);
                for ((near, far), (value, slope)) in edges.zip(values.zip(slopes)) {
                    let ramp = load_edge(simd, near).face(load_edge(simd, far), &weights);
                    ramp.value.store_slice(value);
                    if D == 3 {
                        ramp.slope.store_slice(slope);
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn load_edge<S: Simd>(simd: S, parts: &[f32]) -> LatticeEdge<S> {
    let along_z = Ramp { value: load(simd, parts, 0), slope: load(simd, parts, S::f32s::LEN) };
    LatticeEdge { along_z, y_slope: load(simd, parts, 2 * S::f32s::LEN) }
}

/// Adds a layer to `out` for each of `weights`. The `first` octave starts the sums.
#[inline(always)]
fn blend_planes<S: Simd, const N: usize>(
    weights: &[FadeWeights<S>; N],
    [floor, ceiling]: &[LatticePlane; 2],
    first: bool,
    ridged: bool,
    out: &mut [Singles],
) {
    let (simd, width) = (weights[0].values[0].token(), S::f32s::LEN);
    // Slices of one known length need no bounds checks in the loop.
    let len = out.len() / N;
    let (a, b) = (&floor.values[..len], &floor.slopes[..len]);
    let (c, d) = (&ceiling.values[..len], &ceiling.slopes[..len]);
    let mut layers = out.chunks_exact_mut(len);
    let mut layers = [(); N].map(|()| layers.next().unwrap_or_default());
    assert!(layers.iter().all(|layer| layer.len() == len));
    for i in 0..len {
        for lane in (0..LANES / width).map(|vector| vector * width) {
            let floor = Ramp { value: load(simd, &a[i].0, lane), slope: load(simd, &b[i].0, lane) };
            let ceiling =
                Ramp { value: load(simd, &c[i].0, lane), slope: load(simd, &d[i].0, lane) };
            for (layer, weights) in layers.iter_mut().zip(weights) {
                let term = weights.blend_ramps(floor, ceiling);
                accumulate(simd, term, first, ridged, &mut layer[i].0[lane..lane + width]);
            }
        }
    }
}

#[inline(always)]
fn accumulate<S: Simd>(simd: S, term: S::f32s, first: bool, ridged: bool, sums: &mut [f32]) {
    let sum = if first { empty_sum(simd, ridged) } else { load(simd, sums, 0) };
    add_term::<S>(sum, term, ridged).store_slice(sums);
}
