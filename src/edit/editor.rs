//! The list of edits, with undo and redo.

use super::brush::{Brush, Edge, Planting, PlantingKind, Stroke, check_brush, measure_slope};
use super::edited::Edited;
use super::kernel::Kernel;
use super::octree::Entry;
use crate::density::Density;
use crate::lattice::{Bounds, LimitError};
use glam::DVec3;
use std::sync::Arc;

/// One step that can be undone.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Edit {
    /// A change to the rock.
    Stroke(Stroke),
    /// A change to what grows.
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

/// Edits one world. Each change returns the box to remesh.
#[derive(Clone, Debug)]
pub struct Editor {
    land: Edited,
    cell: f64,
    edits: Vec<Edit>,
    /// One for each of `edits`.
    serials: Vec<u64>,
    undone: Vec<Edit>,
}

/// Serials are unique in the process, since clones of an editor share their checkpoints.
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

    /// Makes a stroke that suits this world, without applying it. It may be anywhere.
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

    /// Makes a mark of the plant brush, without applying it. It has a stroke's limits.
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
            Edit::Stroke(_) => self.land.index.pop().map(|entry| entry.kernel.bounds()),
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
                let kernel = Kernel::new(&stroke, self.cell);
                self.land.index.push(Entry { serial, kernel });
                kernel.bounds()
            }
            Edit::Planting(planting) => planting.bounds(),
        }
    }

    /// The land as it now stands, which later edits never change. This costs the same however many strokes there are.
    pub fn density(&self) -> Arc<dyn Density> {
        Arc::new(self.land.clone())
    }

    /// The edits in force, oldest first.
    pub fn edits(&self) -> &[Edit] {
        &self.edits
    }

    /// Names each edit in force, and with it all those before it.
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
