//! Sculpting: brush strokes as constructive solid geometry (CSG) over a density, with undo and
//! redo.
//!
//! Guarantees: the terrain follows from the base density and the list of edits alone. A stroke has
//! a finite reach, and its result at a point depends only on the point and the edits before
//! it. An edited world therefore has one value at each position, to the bit, from every chunk and
//! LOD level, and no stroke opens a crack.
//! Does not: know of files. [`crate::files::save`] keeps edits on disk.
//!
//! ```
//! use farfield::edit::{Brush, Edge, Editor, Shape};
//! use farfield::{Density, glam::DVec3};
//!
//! let mut editor = Editor::new(|at: DVec3| -at.y, 1.0);
//! let pit = editor.stroke(Brush::Dig(Shape::Sphere), Edge::Hard, DVec3::ZERO, 3.0)?;
//! let to_remesh = editor.apply(pit);
//! assert!(to_remesh.contains(DVec3::NEG_Y) && editor.density().value(DVec3::NEG_Y) < 0.0);
//! editor.undo();
//! assert_eq!(editor.density().value(DVec3::NEG_Y), 1.0);
//! # Ok::<(), farfield::lattice::LimitError>(())
//! ```

mod brush;
mod calibration;
mod checkpoints;
mod edited;
mod editor;
mod kernel;
mod octree;
mod record;
mod sharing;
mod smoothing;

pub(crate) use brush::check_brush;
#[doc(hidden)]
pub use brush::{BLENDS, SLOPES};
pub use brush::{Brush, Edge, MAX_RADIUS_CELLS, Planting, PlantingKind, Shape, Stroke};
pub(crate) use editor::MAX_SMOOTHING_STROKES;
pub use editor::{Edit, Editor};
#[doc(hidden)]
pub use record::EditFollower;
pub use sharing::{edits_from_bytes, edits_to_bytes};
