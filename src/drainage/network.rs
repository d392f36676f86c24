//! The drainage network: what each node drains to, solved a basin at a time and remembered.
//!
//! Threads sample the height and find their basins in turn, and then flood them side by side. No
//! two solve the same one.

use super::basin::{Basin, Member, OUTSIDE};
use super::course::{Node, lay_out};
use super::divides::{Divides, FINE_STEPS, Label};
use super::graph::{Lattice, NodeId, neighbour};
use super::scale::Scale;
use super::sites::Sites;
use crate::density::Density;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

/// The most bytes of fine and of coarse sites that are kept between requests.
const FINE_BYTES: usize = 20 << 20;
const COARSE_BYTES: usize = 2 << 20;

/// The width of regions of hard and of soft rock, in spacings.
const ROCK_SPACINGS: f64 = 28.0;
/// How much the pull of nodes varies either way.
const UNEVEN_PULL: f32 = 0.7;

/// A panic in the height's formula leaves nothing half done that could change a result.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Clone, Copy, Default)]
struct Memo {
    label: Option<Label>,
    /// The search that last took it as a member, and its index among that one's.
    search: u32,
    index: u32,
    solved: Option<Node>,
}

pub(super) struct Network {
    pub scale: Scale,
    pub lattice: Lattice,
    finder: Mutex<BasinFinder>,
    /// Signalled whenever a basin has been solved.
    solved: Condvar,
    bytes: AtomicUsize,
}

impl Network {
    pub fn new(scale: Scale, height: Arc<dyn Density>, seed: u64) -> Self {
        let lattice = Lattice::new(scale.spacing.into(), seed);
        let finder = Mutex::new(BasinFinder {
            divides: Divides::new(&scale, height.clone(), seed),
            sites: Sites::new(lattice, height, scale.sea),
            searches: 0,
            solving: Vec::new(),
        });
        Self { scale, lattice, finder, solved: Condvar::new(), bytes: AtomicUsize::new(0) }
    }

    /// Some nodes as solved. Each is the same whichever node of its basin was asked for first.
    pub fn nodes(&self, ids: &[NodeId]) -> Vec<Node> {
        let mut nodes = vec![None; ids.len()];
        let mut finder = lock(&self.finder);
        loop {
            let mut unclaimed = None;
            for (node, &id) in nodes.iter_mut().zip(ids).filter(|(node, _)| node.is_none()) {
                let site = *finder.sites.at(id);
                let is_sea = site.height < self.scale.sea;
                let sea = is_sea.then(|| Node::sea(site.height, site.jitter, self.scale.sea));
                *node = sea.or(site.memo.solved);
                if node.is_none() && !finder.solving.contains(&site.memo.search) {
                    unclaimed = unclaimed.or(Some(id));
                }
            }
            finder = match unclaimed {
                Some(id) => self.solve_basin_of(id, finder),
                None if nodes.iter().all(Option::is_some) => break,
                None => self.solved.wait(finder).unwrap_or_else(PoisonError::into_inner),
            };
        }
        finder.sites.trim(FINE_BYTES);
        finder.divides.trim(COARSE_BYTES);
        self.bytes.store(finder.sites.bytes() + finder.divides.bytes(), Relaxed);
        nodes.into_iter().flatten().collect()
    }

    pub fn bytes(&self) -> usize {
        self.bytes.load(Relaxed)
    }

    /// The lock is released while the basin is solved.
    fn solve_basin_of<'a>(
        &'a self,
        id: NodeId,
        mut finder: MutexGuard<'a, BasinFinder>,
    ) -> MutexGuard<'a, BasinFinder> {
        let _span = tracing::info_span!("basin").entered();
        let ids = finder.find_members(id);
        let members = ids.iter().map(|&id| finder.member(id)).collect();
        let search = finder.searches;
        finder.solving.push(search);
        drop(finder);
        let nodes = lay_out(&Basin::solve(self.scale, members), &self.lattice);
        let mut finder = lock(&self.finder);
        // Writing may sample heights again, and if that panics no thread must be left waiting.
        finder.solving.retain(|&other| other != search);
        self.solved.notify_all();
        for (node, id) in nodes.into_iter().zip(ids) {
            finder.sites.at(id).memo.solved = Some(node);
        }
        finder
    }
}

/// The land that has been sampled, and how it divides into basins.
struct BasinFinder {
    sites: Sites<Memo>,
    divides: Divides,
    /// The number of the latest search for a basin's members, and of those still being solved.
    searches: u32,
    solving: Vec<u32>,
}

impl BasinFinder {
    /// The land that is joined to `start` and has its label, and the sea that touches that land.
    /// They are numbered in an order that does not depend on `start`.
    fn find_members(&mut self, start: NodeId) -> Vec<NodeId> {
        self.searches = self.searches.wrapping_add(1).max(1);
        let (label, search) = (self.label(start), self.searches);
        self.sites.at(start).memo.search = search;
        let (mut members, mut open) = (vec![start], vec![start]);
        while let Some(id) = open.pop() {
            for next in (0..6).map(|direction| neighbour(id, direction)) {
                if self.sites.at(next).memo.search == search {
                    continue;
                }
                let is_sea = self.sites.is_sea(next);
                if is_sea || self.label(next) == label {
                    self.sites.at(next).memo.search = search;
                    members.push(next);
                    open.extend((!is_sea).then_some(next));
                }
            }
        }
        members.sort_unstable_by_key(|id| ((id.y - start.y) << 32) + (id.x - start.x));
        for (&id, index) in members.iter().zip(0..) {
            self.sites.at(id).memo.index = index;
        }
        members
    }

    fn member(&mut self, id: NodeId) -> Member {
        let site = *self.sites.at(id);
        let mut heights_around = [0.0; 6];
        let neighbours = std::array::from_fn(|direction| {
            let next = self.sites.at(neighbour(id, direction));
            heights_around[direction] = next.height;
            if next.memo.search == self.searches { next.memo.index } else { OUTSIDE }
        });
        let lattice = &self.sites.lattice;
        let softness = 0.5 + 0.5 * lattice.noise(lattice.anchor(id), ROCK_SPACINGS, 3).x;
        let pull = 1.0 + UNEVEN_PULL * lattice.random(id, 4).x;
        Member {
            id,
            softness,
            pull,
            height: site.height,
            jitter: site.jitter,
            neighbours,
            heights_around,
        }
    }

    fn label(&mut self, id: NodeId) -> Label {
        self.sites.at(id).memo.label.unwrap_or_else(|| {
            let mut end = id;
            for _ in 0..FINE_STEPS {
                let Some(next) = self.sites.downhill(end) else { break };
                end = next;
            }
            let label = self.divides.label(self.sites.lattice.anchor(end));
            *self.sites.at(id).memo.label.insert(label)
        })
    }
}
