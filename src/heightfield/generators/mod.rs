//! The algorithms behind the modes.
//!
//! | module | modes |
//! |---|---|
//! | `tiling` | `spline`, `fractal`, `diamond-square` and `mixed` |
//! | `faults` | `faults` |
//! | `mountains` | `triangles`, `squares` and `profile` |
//! | `hexagons` | `hexagons` |
//! | `island` | `island` |

pub(super) mod faults;
pub(super) mod hexagons;
pub(super) mod island;
pub(super) mod mountains;
pub(super) mod rng;
pub(super) mod tiling;
