//! Cuts endless land into basins of bounded size, along its own watersheds.
//!
//! Each node is labelled by where its water ends up. It runs down the fine lattice to a pit, and
//! from there down a coarse one, overflowing each hollow at its lowest pass. The label is the
//! cell of a coarse Voronoi diagram in which that run ends. A basin is a connected set of nodes with one
//! label. So its border follows ridges, and not the cells.
//!
//! Every run is cut short at a fixed distance, which makes a label a function of the land nearby.

use super::graph::{Lattice, NodeId, neighbour, sort_key};
use super::scale::Scale;
use super::sites::Sites;
use crate::density::Density;
use glam::DVec2;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

/// The coarse lattice's spacing over the fine one's.
const COARSENING: f64 = 4.0;
/// The most edges of the fine lattice that a run follows.
pub(super) const FINE_STEPS: usize = 32;
/// The farthest that a run on the coarse lattice goes, in basin widths.
const COARSE_RUN: f64 = 1.1;
/// The spacing of the cells that label the ends of runs, in basin widths.
const CELL: f64 = 0.5;
/// A hollow that is wider than this many basin widths does not overflow.
const WIDEST_HOLLOW: f64 = 0.7;

/// Tells a cell from all those near it.
pub(super) type Label = [u8; 2];

#[derive(Clone, Copy, Default)]
struct Memo {
    label: Option<Label>,
    /// For a pit, where it overflows to once that is known.
    overflow: Option<Option<NodeId>>,
}

/// The coarse lattice, and the labels that have been found on it.
pub(super) struct Divides {
    sites: Sites<Memo>,
    cells: Lattice,
    basin: f64,
}

impl Divides {
    pub fn new(scale: &Scale, height: Arc<dyn Density>, seed: u64) -> Self {
        let coarse = Lattice::new(f64::from(scale.spacing) * COARSENING, seed);
        Self {
            sites: Sites::new(coarse, height, scale.sea),
            cells: Lattice::new(CELL * scale.basin, seed),
            basin: scale.basin,
        }
    }

    /// The most metres between two nodes of one basin.
    pub fn widest_basin(scale: &Scale) -> f64 {
        let fine_run = 2.0 * (FINE_STEPS as f64 + COARSENING) * f64::from(scale.spacing);
        2.0 * (scale.basin * (CELL + COARSE_RUN) + fine_run)
    }

    /// The label of the water whose run on the fine lattice has ended at `position`.
    pub fn label(&mut self, position: DVec2) -> Label {
        let start = self.sites.lattice.node_near(position);
        self.sites.at(start).memo.label.unwrap_or_else(|| {
            let end = self.end_of_run(start);
            let cell = self.cells.nearest(self.sites.lattice.position(end));
            *self.sites.at(start).memo.label.insert([cell.x as u8, cell.y as u8])
        })
    }

    pub fn bytes(&self) -> usize {
        self.sites.bytes()
    }

    pub fn trim(&mut self, limit: usize) {
        self.sites.trim(limit);
    }

    /// Each step leads strictly down, so this ends.
    fn end_of_run(&mut self, start: NodeId) -> NodeId {
        let (lattice, run) = (self.sites.lattice, COARSE_RUN * self.basin);
        let mut node = start;
        while let Some(next) = self.sites.downhill(node).or_else(|| self.overflow(node))
            && lattice.anchor(next).distance_squared(lattice.anchor(start)) <= run * run
        {
            node = next;
        }
        node
    }

    fn overflow(&mut self, pit: NodeId) -> Option<NodeId> {
        self.sites.at(pit).memo.overflow.unwrap_or_else(|| {
            let lower = if self.sites.is_sea(pit) { None } else { self.flood_from(pit) };
            *self.sites.at(pit).memo.overflow.insert(lower)
        })
    }

    /// Floods outwards from a pit, lowest node first, and returns the first that is below it.
    fn flood_from(&mut self, pit: NodeId) -> Option<NodeId> {
        let width = WIDEST_HOLLOW * self.basin / self.sites.lattice.spacing;
        let floor = sort_key(self.sites.at(pit).height);
        let mut shore = BinaryHeap::from([Reverse((floor, pit.to_array()))]);
        let mut seen = FxHashSet::from_iter([pit]);
        for flooded in 0..(width * width) as usize {
            let Reverse((height, node)) = shore.pop()?;
            if height < floor {
                return Some(node.into());
            }
            // On a plain every node is a pit, and flooding from each would take long.
            if flooded == 1 && height == floor {
                return None;
            }
            for next in (0..6).map(|direction| neighbour(node.into(), direction)) {
                if seen.insert(next) {
                    shore.push(Reverse((sort_key(self.sites.at(next).height), next.to_array())));
                }
            }
        }
        None
    }
}
