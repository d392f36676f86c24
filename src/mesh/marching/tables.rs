//! The case tables: the triangles for each pattern of rock and air in a cell. `table_generator.rs`
//! generates them.
//!
//! Bit `n` of a case is set where sample `n` is rock. A triangle is three edges, and an edge is
//! its two samples as hexadecimal digits, the lower first.
//!
//! ```text
//!      cube            transition cell, seen from the coarse side
//!    6-----7
//!   /|    /|           6--7--8    6-----8
//!  4-----5 |    y      |  |  |    |     |    v
//!  | 2---|-3    | z    3--4--5    |     |    |
//!  |/    |/     |/     |  |  |    |     |    |
//!  0-----1      +--x   0--1--2    0-----2    +--u
//!                       fine       coarse
//! ```

use crate::density::is_rock;

/// Two samples of a cell, between which the surface passes.
pub(super) type Edge = u8;

/// The cases of a cube.
pub(super) const CUBE: [&[[Edge; 3]]; 256] = include!("../../../tables/cube.rs");

/// The cases of a transition cell.
pub(super) static TRANSITION: [&[[Edge; 3]]; 512] = include!("../../../tables/transition.rs");

/// The case of a cell with these samples.
#[inline(always)]
pub(super) fn case_of<const N: usize>(samples: [f32; N]) -> usize {
    (0..N).map(|i| usize::from(is_rock(samples[i])) << i).sum()
}

/// The samples at the low and the high end of an edge.
pub(super) const fn ends(edge: Edge) -> [usize; 2] {
    [edge as usize >> 4, edge as usize & 0xf]
}

/// Where a cube's sample lies, along x, y and z.
pub(super) const fn cube_corner(sample: usize) -> [usize; 3] {
    [sample & 1, sample >> 2, (sample >> 1) & 1]
}

/// The low end of a cube's edge, and the axis that it runs along.
pub(super) const fn cube_edge(edge: Edge) -> ([usize; 3], usize) {
    let [low, high] = ends(edge);
    let [_, along_y, along_z] = cube_corner(high - low);
    (cube_corner(low), along_y + 2 * along_z)
}

/// Where a transition cell's sample lies, along u and v.
pub(super) const fn transition_corner(sample: usize) -> [usize; 2] {
    [sample % 3, sample / 3]
}
