//! Perlin noise in some of a chunk's bricks, and its interval in all of them.
//!
//! The stages are those of the grid path. Each column of bricks keeps the noise on the two lattice
//! planes that it last lay between, so most samples take only the last stage. Of two adjacent
//! planes, one has an even key and one an odd key. They are kept in that order, and not as floor
//! and ceiling, so neither ever moves. The blend is symmetric, so no bit changes.

use super::grid::{AxisSamples, GridScratch, NoiseGrid, load, locate_samples};
use super::octave::KEY_STEPS;
use super::perlin::{FadeWeights, LatticeEdge, Ramp};
use super::{Fractal, NoiseKind};
use crate::density::Interval;
use crate::density::bricks::{BRICK_ROW, BRICK_SIDE, BRICKS, Brick, SIDE};
use crate::density::simd::{Doubles, LANES, Singles, ensure_len};
use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::{Level, dispatch, prelude::*};
use std::array;

/// Points along a side of the bricks, with the last one's repeats.
const PADDED_SIDE: usize = BRICKS * BRICK_SIDE;

/// The packs that hold one layer of the bricks' corners.
const CORNER_PACKS: usize = (BRICK_ROW * BRICK_ROW).div_ceil(LANES);

/// One noise over one chunk, in buffers that a thread reuses.
#[derive(Clone, Default)]
pub(crate) struct BrickNoise {
    octaves: Vec<OctaveColumns>,
    /// The sum of the smooth octaves at the lowest point of each brick.
    corners: Vec<Singles>,
    /// How far the noise may lie below and above those of a brick's corners, unless no octave is
    /// smooth.
    errors: Option<[f64; 2]>,
}

/// The keys and fade weights along x or z of the points in a layer of a brick.
#[derive(Clone, Copy, Default)]
struct PackAxis {
    weights: [Singles; 4],
    keys: [u32; LANES],
    is_in_one_cell: bool,
}

/// The value and the slope of a [`Ramp`] at each point in a layer of a brick.
type PackRamp = [Singles; 2];

/// The even and the odd lattice plane around a layer of samples.
#[derive(Clone, Copy, Default)]
struct Layer {
    /// The y terms of their keys.
    keys: [u32; 2],
    /// The [`FadeWeights`] of their values, and then of their slopes.
    weights: [f32; 4],
}

/// Keys that no even and odd plane have.
const NO_PLANES: [u32; 2] = [1, 0];

#[derive(Clone, Default)]
struct OctaveColumns {
    x: [PackAxis; BRICKS],
    z: [PackAxis; BRICKS],
    y: [[Layer; BRICK_SIDE]; BRICKS],
    /// For each column of bricks, the [`Layer::keys`] of its `planes`.
    keys: [[[u32; 2]; BRICKS]; BRICKS],
    planes: [[[PackRamp; 2]; BRICKS]; BRICKS],
}

impl BrickNoise {
    /// Starts on a chunk, given the noise's finite `arguments` along x, y and z.
    pub fn prepare(
        &mut self,
        fractal: &Fractal,
        level: Level,
        arguments: [&[f64; SIDE]; 3],
        scratch: &mut GridScratch,
    ) {
        let lists = arguments.map(|list| every(1, list));
        let grid = cube(&lists, PADDED_SIDE);
        let columns = ensure_len(&mut self.octaves, fractal.octaves.len());
        for (octave, columns) in fractal.octaves.iter().zip(columns) {
            let (scale, axes) = (fractal.scale(octave), &mut scratch.axes);
            dispatch!(level, simd => {
                locate_samples(simd, &grid, 3, octave, scale, axes);
                for brick in 0..BRICKS {
                    columns.x[brick].set(&axes[0], brick, |lane| lane % BRICK_SIDE);
                    columns.z[brick].set(&axes[2], brick, |lane| lane / BRICK_SIDE);
                }
            });
            for (y, layer) in columns.y.as_flattened_mut().iter_mut().enumerate() {
                *layer = Layer::new(&axes[1], y);
            }
            columns.keys = [[NO_PLANES; BRICKS]; BRICKS];
        }
        self.errors = self.sample_corners(fractal, level, arguments, scratch);
    }

    /// Fills `corners`, and returns the `errors`.
    fn sample_corners(
        &mut self,
        fractal: &Fractal,
        level: Level,
        arguments: [&[f64; SIDE]; 3],
        scratch: &mut GridScratch,
    ) -> Option<[f64; 2]> {
        let lists = arguments.map(|list| every(BRICK_SIDE, list));
        let corners = lists.each_ref().map(|list| &cast_slice::<_, f64>(list)[..BRICKS]);
        let gaps = corners.map(|at| Interval::around(at.windows(2).map(|it| it[1] - it[0])).size());
        let size = Interval::around(corners.into_iter().flatten().copied()).size();
        let (smooth, errors) = fractal.smooth_octaves(gaps, size);
        // Only then does each brick lie between its corners.
        let is_monotone = |list: &[f64; SIDE]| list.is_sorted() || list.iter().rev().is_sorted();
        (smooth > 0 && arguments.into_iter().all(is_monotone)).then(|| {
            let out = ensure_len(&mut self.corners, BRICK_ROW * CORNER_PACKS);
            fractal.partial_grid(level, smooth, &cube(&lists, BRICK_ROW), scratch, out);
            errors
        })
    }

    /// Writes the ends of the noise's interval at each [place](Brick::place) in a layer of bricks,
    /// or unbounded ends.
    #[inline(always)]
    pub fn enclose<const N: usize>(&self, y: usize, lows: &mut [f64; N], highs: &mut [f64; N]) {
        let Some([below, above]) = self.errors else {
            (*lows, *highs) = ([f64::NEG_INFINITY; N], [f64::INFINITY; N]);
            return;
        };
        const LAYER: usize = CORNER_PACKS * LANES;
        let corners: &[f32] = &cast_slice(&self.corners)[y * LAYER..][..2 * LAYER];
        // Two loops, so that the first has whole vectors of `f32`.
        let (mut least, mut greatest) = ([0.0; N], [0.0; N]);
        for place in 0..N {
            let (mut low, mut high) = (corners[place], corners[place]);
            for offset in [0, 1, BRICK_ROW, BRICK_ROW + 1] {
                for value in [corners[place + offset], corners[place + offset + LAYER]] {
                    low = if value < low { value } else { low };
                    high = if value > high { value } else { high };
                }
            }
            (least[place], greatest[place]) = (low, high);
        }
        for place in 0..N {
            lows[place] = f64::from(least[place]) - below;
            highs[place] = f64::from(greatest[place]) + above;
        }
    }

    /// Writes a pack for each layer of each of `bricks`, with the bits of [`Fractal::on_grid`].
    pub fn fill(&mut self, fractal: &Fractal, level: Level, bricks: &[Brick], out: &mut [Doubles]) {
        let octaves = &mut self.octaves[..fractal.octaves.len()];
        let ridged = fractal.kind == NoiseKind::Ridged;
        dispatch!(level, simd => for (&brick, out) in bricks.iter().zip(out.as_chunks_mut().0) {
            let out: &mut [Doubles; BRICK_SIDE] = out;
            let mut sums = [Singles([if ridged { 1.0 } else { 0.0 }; LANES]); BRICK_SIDE];
            for octave in octaves.iter_mut() {
                octave.add(simd, brick, ridged, &mut sums);
            }
            for (out, sums) in out.iter_mut().zip(&sums) {
                widen(simd, sums, out);
            }
        });
    }
}

#[inline(always)]
fn widen<S: Simd>(simd: S, singles: &Singles, doubles: &mut Doubles) {
    let width = S::f32s::LEN;
    for lane in (0..LANES / width).map(|vector| vector * width) {
        let (low, high): (S::f64s, S::f64s) = load(simd, &singles.0, lane).widen();
        low.store_slice(&mut doubles.0[lane..lane + width / 2]);
        high.store_slice(&mut doubles.0[lane + width / 2..lane + width]);
    }
}

type List = [Doubles; PADDED_SIDE.div_ceil(LANES)];

/// The arguments that are `step` apart, and then repeats of the last.
fn every(step: usize, arguments: &[f64; SIDE]) -> List {
    let mut list = List::default();
    for (i, value) in cast_slice_mut(&mut list).iter_mut().enumerate() {
        *value = arguments[(i * step).min(SIDE - 1)];
    }
    list
}

fn cube(lists: &[List; 3], side: usize) -> NoiseGrid<'_> {
    let coordinates = lists.each_ref().map(|list| &list[..]);
    NoiseGrid { coordinates, sides: [side; 3], layers: u64::MAX }
}

impl PackAxis {
    /// Spreads one brick's samples along an axis over the lanes.
    #[inline(always)]
    fn set(&mut self, axis: &AxisSamples, brick: usize, sample_of: impl Fn(usize) -> usize) {
        let keys = axis.keys.as_chunks::<BRICK_SIDE>().0[brick];
        self.is_in_one_cell = keys == [keys[0]; BRICK_SIDE];
        self.keys = array::from_fn(|lane| keys[sample_of(lane)]);
        for (pack, list) in self.weights.iter_mut().zip(&axis.weights) {
            let weights = list.as_chunks::<BRICK_SIDE>().0[brick];
            pack.0 = array::from_fn(|lane| weights[sample_of(lane)]);
        }
    }

    /// The keys and weights of the vector that starts at `lane`.
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, lane: usize) -> (S::u32s, FadeWeights<S>) {
        let [a, b, c, d] = &self.weights;
        let weights = FadeWeights {
            values: [load(simd, &a.0, lane), load(simd, &b.0, lane)],
            slopes: [load(simd, &c.0, lane), load(simd, &d.0, lane)],
        };
        (S::u32s::from_slice(simd, &self.keys[lane..lane + S::u32s::LEN]), weights)
    }
}

impl Layer {
    fn new(axis: &AxisSamples, y: usize) -> Self {
        let (floor, [a, b, c, d]) = (axis.keys[y], axis.weights.each_ref().map(|list| list[y]));
        let ceiling = floor.wrapping_add(KEY_STEPS[1]);
        if floor.is_multiple_of(2) {
            Self { keys: [floor, ceiling], weights: [a, b, c, d] }
        } else {
            Self { keys: [ceiling, floor], weights: [b, a, d, c] }
        }
    }

    /// Adds the blend of two planes to a layer's sums.
    #[inline(always)]
    fn add<S: Simd>(&self, simd: S, planes: &[PackRamp; 2], ridged: bool, sums: &mut Singles) {
        let ([a, b, c, d], width) = (self.weights, S::f32s::LEN);
        let weights = FadeWeights::<S> {
            values: [S::f32s::splat(simd, a), S::f32s::splat(simd, b)],
            slopes: [S::f32s::splat(simd, c), S::f32s::splat(simd, d)],
        };
        // Setting a term's sign bit makes the sum subtract its magnitude, with no branch.
        let sign = S::u32s::splat(simd, u32::from(ridged) << 31);
        let [[a, b], [c, d]] = planes;
        for lane in (0..LANES / width).map(|vector| vector * width) {
            let even = Ramp { value: load(simd, &a.0, lane), slope: load(simd, &b.0, lane) };
            let odd = Ramp { value: load(simd, &c.0, lane), slope: load(simd, &d.0, lane) };
            let term = weights.blend_ramps(even, odd);
            let term: S::f32s = (term.bitcast::<S::u32s>() | sign).bitcast();
            (load(simd, &sums.0, lane) + term).store_slice(&mut sums.0[lane..lane + width]);
        }
    }
}

impl OctaveColumns {
    /// Adds this octave to the sums of one brick.
    #[inline(always)]
    fn add<S: Simd>(
        &mut self,
        simd: S,
        brick: Brick,
        ridged: bool,
        sums: &mut [Singles; BRICK_SIDE],
    ) {
        let (x, z) = (&self.x[brick.x], &self.z[brick.z]);
        let (keys, planes) = (&mut self.keys[brick.z][brick.x], &mut self.planes[brick.z][brick.x]);
        let layers = &self.y[brick.y];
        // With no plane to compute on the way, the two stay in registers.
        if layers.iter().fold(true, |all, layer| all & (layer.keys == *keys)) {
            let planes = *planes;
            for (layer, sums) in layers.iter().zip(sums) {
                layer.add(simd, &planes, ridged, sums);
            }
            return;
        }
        for (layer, sums) in layers.iter().zip(sums) {
            for ((key, wanted), plane) in keys.iter_mut().zip(layer.keys).zip(&mut *planes) {
                if std::mem::replace(key, wanted) != wanted {
                    fill_plane(simd, x, wanted, z, plane);
                }
            }
            layer.add(simd, planes, ridged, sums);
        }
    }
}

/// Writes the noise on the lattice plane whose keys have the term `y_key`.
#[inline(always)]
fn fill_plane<S: Simd>(simd: S, x: &PackAxis, y_key: u32, z: &PackAxis, plane: &mut PackRamp) {
    // Every vector holds whole rows along x.
    let ((x_key, x), width) = (x.load(simd, 0), S::f32s::LEN);
    let mut edges = edges_around(x_key, &x, y_key, z.load(simd, 0).0);
    for lane in (0..LANES / width).map(|vector| vector * width) {
        let (z_key, z_weights) = z.load(simd, lane);
        if lane > 0 && !z.is_in_one_cell {
            edges = edges_around(x_key, &x, y_key, z_key);
        }
        let ramp = edges.0.face(edges.1, &z_weights);
        ramp.value.store_slice(&mut plane[0].0[lane..lane + width]);
        ramp.slope.store_slice(&mut plane[1].0[lane..lane + width]);
    }
}

/// The lattice edges along x that lie before and after some rows of samples.
#[inline(always)]
fn edges_around<S: Simd>(
    x_key: S::u32s,
    x: &FadeWeights<S>,
    y_key: u32,
    z_key: S::u32s,
) -> (LatticeEdge<S>, LatticeEdge<S>) {
    let near = LatticeEdge::new::<3>(x_key, z_key ^ y_key, x);
    (near, LatticeEdge::new::<3>(x_key, (z_key + KEY_STEPS[2]) ^ y_key, x))
}
