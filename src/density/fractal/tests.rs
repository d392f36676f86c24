//! Compares the kernels with textbook noise in `f64`, and derives the limits that `bounds` relies
//! on.

use super::bounds::{PERLIN_CURVATURE, PERLIN_SLOPE, SIMPLEX_CURVATURE};
use super::octave::*;
use super::*;
use crate::density::simd::levels;
use glam::{DVec3, I64Vec3};

/// An octave in two dimensions lies in the plane y = 0.
fn flatten(point: DVec3, dimensions: usize) -> DVec3 {
    if dimensions == 2 { point.with_y(0.0) } else { point }
}

/// The integer points from 0 to `last` along each axis in use.
fn steps(last: i64, dimensions: usize) -> impl Iterator<Item = DVec3> {
    let side = last + 1;
    (0..side.pow(dimensions as u32))
        .map(move |i| I64Vec3::new(i % side, i / side / side, i / side % side).as_dvec3())
}

/// One of the sixteen gradients, scaled as in the finished noise.
fn gradient(kind: NoiseKind, dimensions: usize, pick: usize) -> DVec3 {
    let scale = match (kind, dimensions) {
        (NoiseKind::Simplex, 2) => simplex::SCALE_2D,
        (NoiseKind::Simplex, _) => simplex::SCALE_3D,
        (_, 2) => perlin::SCALE_2D,
        _ => perlin::SCALE_3D,
    };
    f64::from(scale)
        * match dimensions {
            2 => {
                DVec3::new(GRADIENTS_2D[0][pick].into(), 0.0, GRADIENTS_2D[1][pick].into())
                    * 2f64.powi(24)
            }
            _ => {
                DVec3::from(GRADIENTS_3D.map(|axis| axis[pick].into()))
                    * f64::from(GRADIENT_3D_UNIT)
            }
        }
}

/// The vector that a corner's gradient is dotted with, at `offset` from that corner in the lattice
/// of cubes.
fn influence(kind: NoiseKind, dimensions: usize, offset: DVec3) -> DVec3 {
    if kind == NoiseKind::Simplex {
        let n = dimensions as f64;
        let offset =
            flatten(offset - offset.element_sum() * (1.0 - (n + 1.0).powf(-0.5)) / n, dimensions);
        return offset * (0.5 - offset.length_squared()).max(0.0).powi(4);
    }
    let fade = |t: f64| 6.0 * t.powi(5) - 15.0 * t.powi(4) + 10.0 * t.powi(3);
    offset * (1.0 - offset.abs()).map(fade).element_product()
}

fn skewed(point: DVec3, dimensions: usize) -> DVec3 {
    let n = dimensions as f64;
    flatten(point + point.element_sum() * ((n + 1.0).sqrt() - 1.0) / n, dimensions)
}

fn textbook_octave(kind: NoiseKind, dimensions: usize, octave: &Octave, point: DVec3) -> f64 {
    let key = |corner: DVec3| {
        let part = |axis: usize| {
            (corner[axis] as i64 as u32)
                .wrapping_mul(KEY_STEPS[axis])
                .wrapping_add(octave.salts[axis])
        };
        part(0) ^ part(2) ^ if dimensions == 3 { part(1) } else { 0 }
    };
    if kind == NoiseKind::Cells {
        // Searches a ring further out than the kernel does.
        let distance = |step: DVec3| {
            let cell = point.floor() + flatten(step - 2.0, dimensions);
            let bits = (key(cell) ^ key(cell) >> 15).wrapping_mul(KEY_MIXER);
            let jitter = [0, 22, 11]
                .map(|shift| f64::from(((bits ^ bits >> 16) << shift) as i32) / 2f64.powi(32));
            flatten(cell + 0.5 + DVec3::from(jitter) - point, dimensions).length()
        };
        return 2.0 * steps(4, dimensions).map(distance).fold(1.0, f64::min) - 1.0;
    }
    let term = |corner: DVec3| {
        let pick = key(corner).wrapping_mul(KEY_MIXER) >> 28;
        gradient(kind, dimensions, pick as usize).dot(influence(kind, dimensions, point - corner))
    };
    let sum: f64 = steps(1, dimensions).map(|step| term(point.floor() + step)).sum();
    if kind == NoiseKind::Ridged { 1.0 - 2.0 * sum.abs() } else { sum }
}

fn textbook(fractal: &Fractal, point: DVec3) -> f64 {
    let (kind, dimensions) = (fractal.kind, fractal.dimensions);
    let point = flatten(point, dimensions);
    let point = if kind == NoiseKind::Simplex { skewed(point, dimensions) } else { point };
    let (mut centred, mut sum) = (DVec3::ZERO, 0.0);
    for octave in &fractal.octaves {
        let fresh = point * octave.frequency + DVec3::from(octave.shifts);
        centred = if octave.doubles_previous { 2.0 * centred } else { fresh };
        let coord = flatten(centred + 0.5, dimensions);
        sum += f64::from(octave.weight) * textbook_octave(kind, dimensions, octave, coord);
    }
    sum
}

#[test]
fn every_vector_path_gives_the_textbook_noise_and_the_same_bits() {
    for kind in [NoiseKind::Perlin, NoiseKind::Simplex, NoiseKind::Ridged, NoiseKind::Cells] {
        for (dimensions, octaves, lacunarity) in
            [(2, 1, 2.0), (3, 1, 2.0), (2, 3, 1.9), (3, 6, 2.0)]
        {
            let fractal =
                Fractal::new(kind, dimensions, FbmParams { octaves, gain: 0.5, lacunarity }, 9);
            for i in 0..600 {
                let reach = [10.0, 1e4, 1e10][i as usize % 3];
                let point = [0, 1, 2]
                    .map(|axis| splitmix64(3 * i + axis) as i64 as f64 / i64::MAX as f64 * reach);
                let values: Vec<f32> =
                    levels().iter().map(|&(_, level)| fractal.at(level, point)).collect();
                assert!(
                    values.iter().all(|value| value.to_bits() == values[0].to_bits()),
                    "{kind:?}: {values:?}"
                );
                // Skewing rounds a coordinate of 10¹⁰ in its last place, which is 2·10⁻⁶.
                let allowed = if kind == NoiseKind::Simplex && reach > 1e4 { 1e-4 } else { 1e-5 };
                let error = f64::from(values[0]) - textbook(&fractal, point.into());
                assert!(
                    error.abs() < allowed,
                    "{kind:?} in {dimensions}D is off by {error} at {point:?}"
                );
            }
        }
    }
}

/// The most that an octave's value, slope and second derivative along x can be. The corners are
/// independent, so at each point every one takes the gradient that adds most.
fn worst_case(kind: NoiseKind, dimensions: usize) -> [f64; 3] {
    const H: f64 = 1e-4;
    let last = if dimensions == 2 { 200 } else { 30 };
    let along_x = if kind == NoiseKind::Simplex { skewed(DVec3::X, dimensions) } else { DVec3::X };
    let gradients: Vec<DVec3> = (0..16).map(|pick| gradient(kind, dimensions, pick)).collect();
    let mut worst = [0.0; 3];
    for coord in steps(last, dimensions).map(|step| step / last as f64) {
        let mut sums = DVec3::ZERO;
        for corner in steps(1, dimensions) {
            let [a, b, c] =
                [-H, 0.0, H].map(|h| influence(kind, dimensions, coord - corner + h * along_x));
            let most = |v: DVec3| gradients.iter().map(|g| g.dot(v)).fold(0.0, f64::max);
            sums += DVec3::from([b, (c - a) / (2.0 * H), (a - 2.0 * b + c) / (H * H)].map(most));
        }
        worst = sums.max(worst.into()).into();
    }
    worst
}

#[test]
fn the_limits_behind_bounds_hold_for_the_worst_gradients() {
    for dimensions in [2, 3] {
        let [peak, slope, curvature] = worst_case(NoiseKind::Perlin, dimensions);
        assert!((0.9..0.9995).contains(&peak) && slope < PERLIN_SLOPE, "{peak}, {slope}");
        assert!(
            (0.9..0.995).contains(&(curvature / PERLIN_CURVATURE[dimensions - 2])),
            "{curvature}"
        );
        let [peak, _, curvature] = worst_case(NoiseKind::Simplex, dimensions);
        assert!((0.9..0.995).contains(&peak), "{peak}");
        assert!(
            (0.9..0.99).contains(&(curvature / SIMPLEX_CURVATURE[dimensions - 2])),
            "{curvature}"
        );
    }
}
