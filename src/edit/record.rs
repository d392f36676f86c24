//! Edits for those who keep a copy of them, such as a save or a worker: each edit as bytes, and
//! what has changed since the copy was made.
//!
//! docs/editing.md describes the record. Its numbers are little-endian.

use super::brush::{Brush, Edge, Planting, PlantingKind, Shape, Stroke, check_brush};
use super::editor::{Edit, Editor};
use crate::lattice::CELL_RANGE;
use glam::DVec3;

/// Where the slope is, after the kind byte and the four `f64` of the centre and radius.
const SLOPE_AT: usize = 33;

// A stroke's kind byte has its brush in the low five bits, then two bits of narrowing, then one for
// a soft edge.
const BRUSH_MASK: u8 = 0x1f;
const NARROWING_SHIFT: u32 = 5;
const SOFT: u8 = 0x80;
const GROW: u8 = 16;
const CLEAR: u8 = 17;
/// The brushes, indexed by kind.
const BRUSHES: [Brush; 6] = [
    Brush::Dig(Shape::Sphere),
    Brush::Build(Shape::Sphere),
    Brush::Dig(Shape::Box),
    Brush::Build(Shape::Box),
    Brush::Flatten,
    Brush::Smooth,
];

fn kind_of(brush: Brush) -> u8 {
    match brush {
        Brush::Dig(Shape::Sphere) => 0,
        Brush::Build(Shape::Sphere) => 1,
        Brush::Dig(Shape::Box) => 2,
        Brush::Build(Shape::Box) => 3,
        Brush::Flatten => 4,
        Brush::Smooth => 5,
    }
}

/// Not part of the promised API.
#[doc(hidden)]
impl Edit {
    /// The size of a record.
    pub const RECORD_BYTES: usize = 37;

    /// All of the edit, as bytes.
    pub fn to_record(&self) -> [u8; Self::RECORD_BYTES] {
        let (kind, centre, radius, slope) = match *self {
            Self::Stroke(Stroke { brush, edge, centre, radius, slope, narrowing }) => {
                let soft = if edge == Edge::Soft { SOFT } else { 0 };
                (kind_of(brush) | (narrowing << NARROWING_SHIFT) | soft, centre, radius, slope)
            }
            Self::Planting(Planting { centre, radius, kind }) => {
                (if kind == PlantingKind::Grow { GROW } else { CLEAR }, centre, radius, 0.0)
            }
        };
        let mut record = [kind; Self::RECORD_BYTES];
        let numbers = centre.extend(radius).to_array().map(f64::to_le_bytes);
        record[1..SLOPE_AT].copy_from_slice(numbers.as_flattened());
        record[SLOPE_AT..].copy_from_slice(&slope.to_le_bytes());
        record
    }

    /// `None` for a record that no editor can have made.
    pub fn from_record(record: &[u8; Self::RECORD_BYTES]) -> Option<Self> {
        let numbers = <[_; 4]>::try_from(record[1..SLOPE_AT].as_chunks().0).ok()?;
        let [x, y, z, radius] = numbers.map(f64::from_le_bytes);
        let centre = DVec3::new(x, y, z);
        // The limits on a brush are widest under the coarsest cell.
        check_brush(centre, radius, *CELL_RANGE.end()).ok()?;
        let planting = |kind| Some(Planting { centre, radius, kind }.into());
        match record[0] {
            GROW => planting(PlantingKind::Grow),
            CLEAR => planting(PlantingKind::Clear),
            kind => {
                let brush = *BRUSHES.get(usize::from(kind & BRUSH_MASK))?;
                let edge = if kind & SOFT == 0 { Edge::Hard } else { Edge::Soft };
                let narrowing = (kind & !SOFT) >> NARROWING_SHIFT;
                let slope = f32::from_le_bytes(*record.last_chunk()?);
                let stroke = Stroke { brush, edge, centre, radius, slope, narrowing };
                let is_valid = (slope.is_normal() && slope > 0.0)
                    && (narrowing == 0 || stroke.has_fillet())
                    && (brush != Brush::Smooth || edge == Edge::Soft);
                is_valid.then_some(stroke.into())
            }
        }
    }

    /// Whether a save of format 1 can hold it.
    pub(crate) fn is_in_format_1(&self) -> bool {
        !matches!(self, Self::Stroke(it) if it.brush == Brush::Smooth || it.narrowing != 0)
    }
}

/// Remembers which edits a copy holds, to find how an editor differs from it.
///
/// Not part of the promised API.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct EditFollower {
    edits: Vec<Edit>,
    /// The serial numbers of those edits in the editor last followed, so that they need not all be
    /// compared again.
    serials: Vec<u64>,
}

impl EditFollower {
    /// For a copy that starts with these edits.
    pub fn new(edits: Vec<Edit>) -> Self {
        Self { edits, serials: Vec::new() }
    }

    /// The edits that the copy holds.
    pub fn edits(&self) -> &[Edit] {
        &self.edits
    }

    /// Returns how many edits the copy should keep, and those to put after them, if it differs from
    /// `editor`. From then on the copy is taken to hold those.
    pub fn follow(&mut self, editor: &Editor) -> Option<(usize, Vec<Edit>)> {
        let (edits, serials) = (editor.edits(), editor.serials());
        let same_serial = self.serials.iter().zip(serials).rposition(|(old, new)| old == new);
        let known = same_serial.map_or(0, |last| last + 1);
        self.serials.splice(known.., serials[known..].iter().copied());
        let pairs = self.edits[known..].iter().zip(&edits[known..]);
        let kept = known + pairs.take_while(|(old, new)| old == new).count();
        (kept < self.edits.len().max(edits.len())).then(|| {
            self.edits.splice(kept.., edits[kept..].iter().copied());
            (kept, edits[kept..].to_vec())
        })
    }
}
