//! The triangles of one cell, from the mesher's table.

use crate::density::is_rock;
use crate::mesh::Vertex;
use glam::DVec3;

const CASES: [&[[u8; 3]]; 256] = include!("../../tables/cube.rs");

/// Corner `i` lies at `(i & 1, i >> 1 & 1, i >> 2)`. Positions are in the unit cell.
pub(super) fn cell_triangles(corners: [f32; 8]) -> impl Iterator<Item = [DVec3; 3]> {
    // The table counts z before y.
    let samples = [0, 1, 4, 5, 2, 3, 6, 7].map(|i| f64::from(corners[i]).max(f64::from(f32::MIN)));
    let samples = samples.map(|sample| sample.min(f64::from(f32::MAX)));
    let case = (0..8).filter(|&i| is_rock(samples[i] as f32)).map(|i| 1 << i).sum::<usize>();
    let place = |i: usize| DVec3::new((i & 1) as f64, (i >> 2) as f64, ((i >> 1) & 1) as f64);
    let steps = f64::from(Vertex::STEPS_PER_CELL);
    let vertex = move |edge: u8| {
        let (low, high) = (usize::from(edge >> 4), usize::from(edge & 0xf));
        let share = samples[low] / (samples[low] - samples[high]);
        place(low) + place(high - low) * (share * steps).round().clamp(1.0, steps - 1.0) / steps
    };
    CASES[case].iter().map(move |triangle| triangle.map(vertex))
}
