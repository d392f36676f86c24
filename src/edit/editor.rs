//! The list of edits, with undo and redo.

use super::brush::{Brush, Edge, Planting, PlantingKind, Stroke, check_brush, measure_slope};
use super::edited::Edited;
use super::kernel::StrokeKernel;
use super::octree::IndexedStroke;
use crate::density::Density;
use crate::lattice::{Bounds, LimitError};
use glam::DVec3;
use std::sync::Arc;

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
        }
    }

    /// This editor after some edits, such as a save's.
    pub fn replay(mut self, edits: &[Edit]) -> Self {
        for &edit in edits {
            self.apply(edit);
        }
        self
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
        check_brush(centre, radius, self.cell)?;
        let slope = measure_slope(&*self.land.base, self.cell, centre, radius);
        Ok(Stroke { brush, edge, centre, radius, slope })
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
            Edit::Stroke(_) => self.land.octree.pop().map(|entry| entry.kernel.bounds()),
            Edit::Planting(planting) => Some(planting.bounds()),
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
                let kernel = StrokeKernel::new(&stroke, self.cell);
                self.land.octree.push(IndexedStroke { serial, kernel });
                kernel.bounds()
            }
            Edit::Planting(planting) => planting.bounds(),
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

    /// The edits that can be redone, the next one last.
    pub fn undone(&self) -> &[Edit] {
        &self.undone
    }

    /// The plantings among the edits, oldest first.
    pub fn plantings(&self) -> impl Iterator<Item = Planting> {
        self.edits.iter().filter_map(|edit| match edit {
            Edit::Planting(planting) => Some(*planting),
            Edit::Stroke(_) => None,
        })
    }
}
