//! Edits between machines: their bytes, the checks on one that was received, and those that a box
//! depends on.

use super::brush::{Brush, SLOPES, check_brush};
use super::editor::{Edit, Editor};
use super::kernel::stroke_bounds;
use super::smoothing::read_bounds;
use crate::codec::{self, Codec, CodecError, Decoder, Encoder, Kind};
use crate::lattice::{Bounds, LimitError};

/// The triangles that touch a box, and their normals, depend on samples this many cells outside it.
const MARGIN_CELLS: f64 = 2.0;

/// A list of edits as bytes. See [`codec`] for what they are good for.
///
/// ```
/// use farfield::edit::{Brush, Edge, Editor, Shape, edits_from_bytes, edits_to_bytes};
/// use farfield::glam::DVec3;
///
/// let mut editor = Editor::new(|at: DVec3| -at.y, 1.0);
/// editor.apply(editor.stroke(Brush::Dig(Shape::Sphere), Edge::Hard, DVec3::ZERO, 3.0)?);
/// assert_eq!(edits_from_bytes(&edits_to_bytes(editor.edits()))?, editor.edits());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn edits_to_bytes(edits: &[Edit]) -> Vec<u8> {
    codec::to_bytes(Kind::Edits, |to| to.put_each(edits))
}

/// Reads what [`edits_to_bytes`] wrote.
///
/// # Errors
/// If the bytes are cut short or of another version, or hold an edit that no editor can have made.
pub fn edits_from_bytes(bytes: &[u8]) -> Result<Vec<Edit>, CodecError> {
    codec::from_bytes(Kind::Edits, bytes)
}

/// An edit is sent as the record that a save keeps.
impl Codec for Edit {
    fn encode(&self, to: &mut Encoder<'_>) {
        to.put(&self.to_record());
    }

    fn decode(from: &mut Decoder<'_>) -> Result<Self, CodecError> {
        Self::from_record(&from.get()?).ok_or_else(|| CodecError::damaged("an edit makes no sense"))
    }
}

impl Editor {
    /// Applies an edit that may come from anywhere, such as a network. It has the limits of
    /// [`stroke`](Self::stroke), which [`apply`](Self::apply) does not check again.
    ///
    /// # Errors
    /// If the edit is past a limit in this world. Then nothing changes.
    pub fn try_apply(&mut self, edit: impl Into<Edit>) -> Result<Bounds, LimitError> {
        let edit = edit.into();
        match edit {
            Edit::Stroke(stroke) => {
                self.check_stroke(stroke.brush, stroke.centre, stroke.radius)?;
                let (slope, low, high) = (stroke.slope, *SLOPES.start(), *SLOPES.end());
                if !(low as f32..=high as f32).contains(&slope) {
                    return Err(LimitError(format!(
                        "a stroke's slope of {slope:e} is past the limit: it must be from {low:e} \
                         to {high:e}"
                    )));
                }
            }
            Edit::Planting(planting) => check_brush(planting.centre, planting.radius, self.cell())?,
        }
        Ok(self.apply(edit))
    }

    /// The edits that shape the terrain in a box, oldest first. A new editor that applies them has
    /// the same density, triangles of LOD level 0 and plantings there, to the bit.
    ///
    /// The lists of two boxes cannot be merged: for another box, start from a new editor.
    ///
    /// Some may lie outside the box, since a smoothing stroke reads the land around it. Coarser LOD
    /// levels and baked lighting look farther, so for those pass a larger box. The time grows with
    /// the number of all edits.
    ///
    /// ```
    /// use farfield::{edit::Editor, glam::DVec3, lattice::Bounds};
    ///
    /// let mut editor = Editor::new(|at: DVec3| -at.y, 1.0);
    /// editor.dig(DVec3::ZERO, 3.0)?;
    /// editor.build(DVec3::X * 500.0, 3.0)?;
    /// assert_eq!(editor.edits_within(Bounds::around(DVec3::ZERO, 100.0)), editor.edits()[..1]);
    /// # Ok::<(), farfield::lattice::LimitError>(())
    /// ```
    #[doc(alias("interest management", "replication"))]
    pub fn edits_within(&self, bounds: Bounds) -> Vec<Edit> {
        let cell = self.cell();
        let bounds = bounds.grown(MARGIN_CELLS * cell);
        // Where the density must be right before the edits kept so far, and the AABB of all that.
        let (mut regions, mut all) = (vec![bounds], bounds);
        let mut is_needed = |edit: &Edit| match edit {
            Edit::Planting(planting) => planting.bounds().touches(bounds),
            Edit::Stroke(stroke) => {
                let reach = stroke_bounds(stroke, cell);
                let matters = reach.touches(all) && regions.iter().any(|it| it.touches(reach));
                if matters && stroke.brush == Brush::Smooth {
                    let read = read_bounds(cell, stroke.centre, stroke.radius);
                    if !regions.iter().any(|it| it.encloses(read)) {
                        regions.push(read);
                        all = all.union(read);
                    }
                }
                matters
            }
        };
        let mut edits: Vec<_> = self.edits().iter().rev().copied().filter(&mut is_needed).collect();
        edits.reverse();
        edits
    }
}
