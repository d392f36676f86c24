//! The list of edits, with undo and redo.

use super::brush::{Brush, Edge, Planting, PlantingKind, Shape, Stroke, check_brush};
use super::calibration::calibrate;
use super::edited::Edited;
use super::kernel::StrokeKernel;
use super::octree::IndexedStroke;
use crate::density::Density;
use crate::lattice::{Bounds, LimitError};
use glam::DVec3;
use std::sync::Arc;

/// The most smoothing strokes in force. Each holds up to 14 kB, and is worked out again whenever its
/// save is opened.
pub(crate) const MAX_SMOOTHING_STROKES: usize = 10_000;

/// One step that can be undone.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Edit {
    /// A change to the density.
    Stroke(Stroke),
    /// A change to the scatter of plants.
    Planting(Planting),
}

impl From<Stroke> for Edit {
    fn from(stroke: Stroke) -> Self {
        Self::Stroke(stroke)
    }
}

impl From<Planting> for Edit {
    fn from(planting: Planting) -> Self {
        Self::Planting(planting)
    }
}

/// The edit history of one world, with undo and redo. Each change returns the AABB to remesh.
#[derive(Clone, Debug)]
#[doc(alias("sculpt", "terraform", "CSG"))]
pub struct Editor {
    land: Edited,
    cell: f64,
    edits: Vec<Edit>,
    /// The serial number of each of `edits`.
    serials: Vec<u64>,
    undone: Vec<Edit>,
    /// The plantings among `edits`.
    plantings: Vec<Planting>,
    /// How many of `edits` are smoothing strokes.
    smoothing_strokes: usize,
}

/// A new serial number. It is unique in the process, since clones of an editor share their
/// checkpoints.
fn next_serial() -> u64 {
    use std::sync::atomic::{AtomicU64, Ordering};
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

impl Editor {
    /// An editor over `base`, whose finest cell is `cell` metres.
    pub fn new(base: impl Density + 'static, cell: f64) -> Self {
        Self {
            land: Edited::new(Arc::new(base), cell),
            cell,
            edits: Vec::new(),
            serials: Vec::new(),
            undone: Vec::new(),
            plantings: Vec::new(),
            smoothing_strokes: 0,
        }
    }

    /// This editor after some edits, such as a save's.
    pub fn replay(mut self, edits: &[Edit]) -> Self {
        for &edit in edits {
            self.apply(edit);
        }
        self
    }

    /// This editor after the edits of `other`, which edits another world.
    ///
    /// Unlike [`replay`](Self::replay), this scales each stroke to this world's density. Where the
    /// two worlds are alike, a stroke stays exactly as it is.
    ///
    /// # Errors
    /// If an edit is past a limit here, as it can be where the cell is smaller.
    pub fn carry(mut self, other: &Self) -> Result<Self, LimitError> {
        for (number, &edit) in (1u64..).zip(other.edits()) {
            let carried = match edit {
                Edit::Stroke(old) => {
                    self.stroke(old.brush, old.edge, old.centre, old.radius).map(|new| {
                        let is_alike = new == old || new == other.recalibrated(old);
                        Edit::from(if is_alike { old } else { new })
                    })
                }
                Edit::Planting(old) => {
                    self.planting(old.kind, old.centre, old.radius).map(Edit::from)
                }
            };
            self.apply(carried.map_err(|limit| LimitError(format!("edit {number}: {limit}")))?);
        }
        Ok(self)
    }

    /// Undoes all but the first `kept` edits, and applies `added`. This is how a copy of an editor
    /// takes the changes that an [`EditFollower`](super::EditFollower) finds.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn splice(&mut self, kept: usize, added: &[Edit]) {
        while self.edits.len() > kept {
            self.undo();
        }
        self.undone.clear();
        for &edit in added {
            self.push(edit);
        }
    }

    /// Makes a stroke, scaled to this world's density, without applying it. It may be anywhere,
    /// loaded or not.
    pub fn stroke(
        &self,
        brush: Brush,
        edge: Edge,
        centre: DVec3,
        radius: f64,
    ) -> Result<Stroke, LimitError> {
        self.check_stroke(brush, centre, radius)?;
        Ok(calibrate(&*self.land.base, self.cell, brush, edge, centre, radius))
    }

    /// Refuses a stroke that would be past a limit if it were applied next.
    pub(super) fn check_stroke(
        &self,
        brush: Brush,
        centre: DVec3,
        radius: f64,
    ) -> Result<(), LimitError> {
        check_brush(centre, radius, self.cell)?;
        if brush == Brush::Smooth && self.smoothing_strokes >= MAX_SMOOTHING_STROKES {
            return Err(LimitError("this is past the limit of 10,000 smoothing strokes".into()));
        }
        Ok(())
    }

    /// Digs a sphere with a hard edge: makes that [`stroke`](Self::stroke) and applies it.
    ///
    /// # Errors
    /// If the centre or the radius is past its limit.
    pub fn dig(&mut self, centre: DVec3, radius: f64) -> Result<Bounds, LimitError> {
        let stroke = self.stroke(Brush::Dig(Shape::Sphere), Edge::Hard, centre, radius)?;
        Ok(self.apply(stroke))
    }

    /// Builds a sphere with a hard edge: makes that [`stroke`](Self::stroke) and applies it.
    ///
    /// # Errors
    /// If the centre or the radius is past its limit.
    pub fn build(&mut self, centre: DVec3, radius: f64) -> Result<Bounds, LimitError> {
        let stroke = self.stroke(Brush::Build(Shape::Sphere), Edge::Hard, centre, radius)?;
        Ok(self.apply(stroke))
    }

    /// The stroke that the same use of its brush makes in this world.
    pub(crate) fn recalibrated(&self, stroke: Stroke) -> Stroke {
        let Stroke { brush, edge, centre, radius, .. } = stroke;
        calibrate(&*self.land.base, self.cell, brush, edge, centre, radius)
    }

    /// Makes a planting, without applying it. It has a stroke's limits.
    pub fn planting(
        &self,
        kind: PlantingKind,
        centre: DVec3,
        radius: f64,
    ) -> Result<Planting, LimitError> {
        check_brush(centre, radius, self.cell).map(|()| Planting { centre, radius, kind })
    }

    /// Applies an edit. What was undone can no longer be redone.
    ///
    /// For an edit that another editor made, use [`try_apply`](Self::try_apply).
    pub fn apply(&mut self, edit: impl Into<Edit>) -> Bounds {
        self.undone.clear();
        self.push(edit.into())
    }

    /// Takes back the latest edit, if there is one.
    pub fn undo(&mut self) -> Option<Bounds> {
        let edit = self.edits.pop()?;
        self.serials.pop();
        self.undone.push(edit);
        match edit {
            Edit::Stroke(stroke) => {
                self.smoothing_strokes -= usize::from(stroke.brush == Brush::Smooth);
                self.land.octree.pop().map(|entry| entry.kernel.bounds())
            }
            Edit::Planting(_) => self.plantings.pop().map(|planting| planting.bounds()),
        }
    }

    /// Applies again the edit undone last, if there is one.
    pub fn redo(&mut self) -> Option<Bounds> {
        self.undone.pop().map(|edit| self.push(edit))
    }

    fn push(&mut self, edit: Edit) -> Bounds {
        let serial = next_serial();
        self.edits.push(edit);
        self.serials.push(serial);
        match edit {
            Edit::Stroke(stroke) => {
                self.smoothing_strokes += usize::from(stroke.brush == Brush::Smooth);
                let kernel = StrokeKernel::new(&stroke, self.cell, &self.land);
                let bounds = kernel.bounds();
                self.land.octree.push(IndexedStroke { serial, kernel });
                bounds
            }
            Edit::Planting(planting) => {
                self.plantings.push(planting);
                planting.bounds()
            }
        }
    }

    /// An immutable snapshot of the edited density. This takes constant time, however many strokes
    /// there are.
    pub fn density(&self) -> Arc<dyn Density> {
        Arc::new(self.land.clone())
    }

    /// The edits in force, oldest first.
    pub fn edits(&self) -> &[Edit] {
        &self.edits
    }

    /// The serial number of each edit in force, which also identifies all the edits before it.
    pub(crate) fn serials(&self) -> &[u64] {
        &self.serials
    }

    /// The finest cell, in metres.
    pub(crate) fn cell(&self) -> f64 {
        self.cell
    }

    /// The edits that can be redone, the next one last.
    pub fn undone(&self) -> &[Edit] {
        &self.undone
    }

    /// The plantings among the edits, oldest first.
    pub fn plantings(&self) -> impl Iterator<Item = Planting> {
        self.plantings.iter().copied()
    }
}
