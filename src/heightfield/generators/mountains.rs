//! Fractal mountains by midpoint displacement: the modes `triangles`, `squares` and `profile`.
//!
//! Each has a base lattice and a subdivision step. The mode `hexagons` shares their starting
//! heights and their displacement rule.

use super::rng::CounterRng;
use crate::heightfield::height_lattice::{HeightLattice, OUTSIDE, ROTATE_60};
use crate::heightfield::heightmap::Heightmap;
use glam::DVec2;

/// The lowest random starting height, as a fraction of the dome's height at that point.
const MIN_DOME_FRACTION: f32 = 0.15;

/// The parameters of the random vertical offset that each new point gets.
#[derive(Clone, Copy)]
pub struct Displacement {
    pub roughness: f64,
    pub full_height: f64,
}

impl Displacement {
    /// The displacement of midpoints on edges `width` metres long: a function from the interpolated
    /// height, and a random number from −1 to 1, to the new height. The offset is at most roughness
    /// × width/4 × mean/full height, so valleys come out smoother than peaks.
    pub fn for_edge(self, width: f64) -> impl Fn(f32, f32) -> f32 + Copy {
        let full_height = self.full_height as f32;
        let amplitude = (self.roughness * width / 4.0 / self.full_height) as f32;
        move |mean, random| mean + random * amplitude * mean.clamp(0.0, full_height)
    }

    /// Gives a base lattice random heights, scaled by a dome of `radius` metres and normalised so
    /// that the highest is the full height.
    pub fn randomise_heights(self, lattice: &mut HeightLattice, radius: f64, rng: CounterRng) {
        let dome = |position: DVec2| {
            let inside = (1.0 - position.length_squared() / (radius * radius)).max(0.0);
            (inside * inside.sqrt()) as f32
        };
        // A lattice with no interior point, such as one triangle, would stay flat under the dome.
        let has_inside =
            lattice.points().any(|(column, row, _)| dome(lattice.position(column, row)) > 0.01);
        set_heights(lattice, |index, position| {
            // Squared, so that a few peaks stand over many foothills.
            let random = rng.unit(index) * rng.unit(index);
            let fraction = MIN_DOME_FRACTION + (1.0 - MIN_DOME_FRACTION) * random;
            if has_inside { fraction * dome(position) } else { fraction }
        });
        let (_, highest) = lattice.map.range();
        for height in &mut lattice.map.heights {
            *height = *height / highest * self.full_height as f32;
        }
    }
}

/// Sets a base lattice's heights by sampling `start`, stretched over the lattice's bounding box.
pub fn resample_heights(lattice: &mut HeightLattice, start: &Heightmap) {
    let (low, high) = lattice.extent();
    set_heights(lattice, |_, position| start.bilinear((position - low) / (high - low)));
}

fn set_heights(lattice: &mut HeightLattice, height: impl Fn(usize, DVec2) -> f32) {
    let columns = lattice.map.columns;
    for index in 0..lattice.map.heights.len() {
        if !lattice.map.heights[index].is_nan() {
            lattice.map.heights[index] =
                height(index, lattice.position(index % columns, index / columns));
        }
    }
}

/// A flat equilateral triangle, `side` points and `width` metres a side, centred on the origin.
pub fn triangle_base(side: usize, width: f64) -> HeightLattice {
    let map = Heightmap::from_fn(side, side, |x, z| if x + z < side { 0.0 } else { OUTSIDE });
    let spacing = width / (side - 1) as f64;
    let origin = (DVec2::X + ROTATE_60) * (-width / 3.0);
    HeightLattice { map, origin, column_step: DVec2::X * spacing, row_step: ROTATE_60 * spacing }
}

/// Splits each edge at its midpoint, one triangle into four (Carpenter, 1980).
///
/// A midpoint depends on that edge's ends alone, so the slopes on its two sides are unrelated.
/// That leaves the creases for which this scheme is known.
pub fn subdivide_triangles(
    coarse: &HeightLattice,
    displacement: Displacement,
    rng: CounterRng,
) -> HeightLattice {
    let side = 2 * coarse.map.columns - 1;
    let displace = displacement.for_edge(coarse.column_step.length());
    let mut heights = Vec::with_capacity(side * side);
    for row in 0..side {
        let rng = rng.fork(row as u64);
        let (near, far) = (coarse.map.row(row / 2), coarse.map.row(row.div_ceil(2)));
        heights.extend((0..side - row).map(|column| {
            // The two ends of the edge being split, which may run along a row, a column or a
            // diagonal.
            let (one, other) = (near[column.div_ceil(2)], far[column / 2]);
            let is_old = column % 2 == 0 && row % 2 == 0;
            if is_old { one } else { displace((one + other) * 0.5, rng.signed(column)) }
        }));
        heights.resize((row + 1) * side, OUTSIDE);
    }
    let map = Heightmap { columns: side, rows: side, heights, size: None };
    HeightLattice {
        map,
        origin: coarse.origin,
        column_step: coarse.column_step * 0.5,
        row_step: coarse.row_step * 0.5,
    }
}

/// Replaces the old points with four new ones in each cell (Miller, 1986).
///
/// ```text
/// o-------o
/// | n   n |     Each n is weighted 9, 3, 3, 1 over 16, from the nearest o to the farthest.
/// | n   n |
/// o-------o
/// ```
///
/// Without displacement the limit is a quadratic B-spline, so no edge leaves a crease.
pub fn subdivide_squares(
    coarse: &HeightLattice,
    displacement: Displacement,
    rng: CounterRng,
) -> HeightLattice {
    // Weights of 3 and 1 along each axis in turn make 9, 3, 3, 1.
    let blend = |near: f32, far: f32| near * 0.75 + far * 0.25;
    let displace = displacement.for_edge(coarse.column_step.x);
    let mut fine = Heightmap::flat(2 * coarse.map.columns - 2, 2 * coarse.map.rows - 2);
    let mut line = Vec::with_capacity(coarse.map.columns);
    for row in 0..fine.rows {
        let (near, far) = (coarse.map.row(row.div_ceil(2)), coarse.map.row(row / 2 + 1 - row % 2));
        line.clear();
        line.extend(near.iter().zip(far).map(|(&near, &far)| blend(near, far)));
        let heights = fine.row_mut(row);
        let cells = line.iter().zip(&line[1..]);
        for (pair, (&left, &right)) in heights.as_chunks_mut().0.iter_mut().zip(cells) {
            *pair = [blend(left, right), blend(right, left)];
        }
        let rng = rng.fork(row as u64);
        for (column, height) in heights.iter_mut().enumerate() {
            *height = displace(*height, rng.signed(column));
        }
    }
    HeightLattice::centred(fine, DVec2::new(coarse.column_step.x, coarse.row_step.y) * 0.5)
}

/// Splits each segment of a single row at its midpoint: midpoint displacement in one dimension.
pub fn subdivide_profile(
    coarse: &HeightLattice,
    displacement: Displacement,
    rng: CounterRng,
) -> HeightLattice {
    let displace = displacement.for_edge(coarse.column_step.x);
    let old = &coarse.map.heights;
    let map = Heightmap::from_fn(2 * old.len() - 1, 1, |column, _| match column % 2 {
        0 => old[column / 2],
        _ => displace((old[column / 2] + old[column / 2 + 1]) * 0.5, rng.signed(column)),
    });
    HeightLattice::centred(map, DVec2::splat(coarse.column_step.x * 0.5))
}
