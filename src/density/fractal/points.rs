//! Noise at arbitrary points, a vector of them at a time.

use super::grid::{AxisSamples, MAX_SIDE, NoiseGrid, load, locate_samples};
use super::octave::{LatticeCoord, Octave, load_wide};
use super::perlin::{blend_cell, perlin_2d, perlin_3d};
use super::simplex::{simplex_2d, simplex_3d, skew};
use super::worley::{voronoi, worley};
use super::{Fractal, NoiseKind, add_term, empty_sum};
use crate::density::simd::{Doubles, LANES, Singles};
use fearless_simd::{Level, dispatch, prelude::*};

/// The kinds of kernel, as values for a const generic.
const PERLIN: u8 = 0;
const SIMPLEX: u8 = 1;
const WORLEY: u8 = 2;
const VORONOI: u8 = 3;

/// Lists of x, y and z. A list of one pack is broadcast to every point.
type Points<'a> = [&'a [Doubles]; 3];

impl Fractal {
    /// The noise at one point.
    pub fn at(&self, level: Level, point: [f64; 3]) -> f32 {
        let [x, y, z] = point.map(|coordinate| [Doubles::splat(coordinate)]);
        let mut value = [Singles::default()];
        self.at_points(level, [&x, &y, &z], 1, &mut value);
        value[0].0[0]
    }

    /// Writes the noise at the first `count` points.
    pub fn at_points(&self, level: Level, points: Points<'_>, count: usize, out: &mut [Singles]) {
        self.partial_sums(level, self.kind, &self.octaves, points, count, out);
    }

    /// Like [`at_points`](Self::at_points), with only the first few `octaves`, and any `kind` of
    /// basis function.
    pub(super) fn partial_sums(
        &self,
        level: Level,
        kind: NoiseKind,
        octaves: &[Octave],
        points: Points<'_>,
        count: usize,
        out: &mut [Singles],
    ) {
        let out = bytemuck::cast_slice_mut(out);
        let job = PointBatch { fractal: self, kind, octaves, points, count };
        match (kind, self.dimensions) {
            (NoiseKind::Perlin | NoiseKind::Ridged, 2) => {
                dispatch!(level, s => job.run::<_, PERLIN, 2>(s, out))
            }
            (NoiseKind::Perlin | NoiseKind::Ridged, _) => {
                dispatch!(level, s => job.run::<_, PERLIN, 3>(s, out))
            }
            (NoiseKind::Simplex, 2) => dispatch!(level, s => job.run::<_, SIMPLEX, 2>(s, out)),
            (NoiseKind::Simplex, _) => dispatch!(level, s => job.run::<_, SIMPLEX, 3>(s, out)),
            (NoiseKind::Cells, 2) => dispatch!(level, s => job.run::<_, WORLEY, 2>(s, out)),
            (NoiseKind::Cells, _) => dispatch!(level, s => job.run::<_, WORLEY, 3>(s, out)),
            (NoiseKind::CellId | NoiseKind::CellEdge, 2) => {
                dispatch!(level, s => job.run::<_, VORONOI, 2>(s, out))
            }
            (NoiseKind::CellId | NoiseKind::CellEdge, _) => {
                dispatch!(level, s => job.run::<_, VORONOI, 3>(s, out))
            }
        }
    }
}

/// The inputs of one call of a kernel.
struct PointBatch<'a> {
    fractal: &'a Fractal,
    kind: NoiseKind,
    octaves: &'a [Octave],
    points: Points<'a>,
    count: usize,
}

impl PointBatch<'_> {
    #[inline(always)]
    fn run<S: Simd, const KERNEL: u8, const D: usize>(&self, simd: S, out: &mut [f32]) {
        let ridged = KERNEL == PERLIN && self.kind == NoiseKind::Ridged;
        let width = S::f32s::LEN;
        // The widest vectors come with registers enough for the one long loop.
        if KERNEL == PERLIN && D == 3 && width < LANES && self.suits_stages() {
            return self.run_in_stages(simd, out);
        }
        for (i, out) in out.chunks_exact_mut(width).take(self.count.div_ceil(width)).enumerate() {
            let mut point = [
                load_wide(simd, self.coordinates(0, i * width)),
                load_wide(simd, self.coordinates(if D == 2 { 0 } else { 1 }, i * width)),
                load_wide(simd, self.coordinates(2, i * width)),
            ];
            if KERNEL == SIMPLEX {
                point = skew::<S, D>(point);
            }
            let mut sum = empty_sum(simd, ridged);
            let [mut x, mut y, mut z] = [LatticeCoord::origin(simd); 3];
            for octave in self.octaves {
                [x, y, z] = if octave.doubles_previous {
                    [x.doubled(), y.doubled(), z.doubled()]
                } else {
                    let x = LatticeCoord::of(point[0], octave, 0);
                    [
                        x,
                        LatticeCoord::of(point[1], octave, 1),
                        LatticeCoord::of(point[2], octave, 2),
                    ]
                };
                let scale = self.fractal.scale(octave);
                let term = match (KERNEL, D) {
                    (PERLIN, 2) => perlin_2d(x, z, octave, scale),
                    (PERLIN, _) => perlin_3d([x, y, z], octave, scale),
                    (SIMPLEX, 2) => simplex_2d(x, z, octave) * scale,
                    (SIMPLEX, _) => simplex_3d([x, y, z], octave) * scale,
                    (WORLEY, _) => worley::<S, D>([x, y, z], octave) * scale,
                    _ => {
                        voronoi::<S, D>([x, y, z], octave, self.kind == NoiseKind::CellEdge) * scale
                    }
                };
                sum = add_term::<S>(sum, term, ridged);
            }
            sum.store_slice(out);
        }
    }

    /// Whether there are many points, and no list stands for all of them with one pack.
    fn suits_stages(&self) -> bool {
        self.count >= MAX_SIDE && self.points.iter().all(|list| list.len() > 1)
    }

    /// Like `run` for 3D Perlin noise, in two short loops for each octave: one for the keys and
    /// weights, and one for the blend. The CPU overlaps short iterations better than long ones.
    #[inline(always)]
    fn run_in_stages<S: Simd>(&self, simd: S, out: &mut [f32]) {
        let (ridged, width) = (self.kind == NoiseKind::Ridged, S::f32s::LEN);
        let mut axes: [AxisSamples; 3] = Default::default();
        for (i, sums) in out[..self.count.next_multiple_of(width)].chunks_mut(MAX_SIDE).enumerate()
        {
            let coordinates = self.points.map(|list| &list[i * MAX_SIDE / LANES..]);
            let lists = NoiseGrid { coordinates, sides: [sums.len(); 3], layers: 0 };
            sums.chunks_exact_mut(width).for_each(|sum| empty_sum(simd, ridged).store_slice(sum));
            for octave in self.octaves {
                locate_samples(simd, &lists, 3, octave, self.fractal.scale(octave), &mut axes);
                let [x, y, z] = &axes;
                for (start, sum) in (0..MAX_SIDE).step_by(width).zip(sums.chunks_exact_mut(width)) {
                    let keys = [
                        x.keys_from(simd, start),
                        y.keys_from(simd, start),
                        z.keys_from(simd, start),
                    ];
                    let (x, z) = (x.weights_from(simd, start), z.weights_from(simd, start));
                    let term = blend_cell(keys, [&x, &y.weights_from(simd, start), &z]);
                    add_term::<S>(load(simd, sum, 0), term, ridged).store_slice(sum);
                }
            }
        }
    }

    /// One axis of the points, from `first` to the end of its pack.
    #[inline(always)]
    fn coordinates(&self, axis: usize, first: usize) -> &[f64] {
        let list = self.points[axis];
        &list[(first / LANES).min(list.len() - 1)].0[first % LANES..]
    }
}
