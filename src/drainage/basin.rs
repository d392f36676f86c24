//! Solves one basin: where each node drains to, the area that drains through it, and the level of
//! its water.
//!
//! A round is a priority-flood (Barnes, Lehman and Mulla, 2014) inland from the sea, which sets each
//! level as it goes. From its neighbour downstream, the level rises at the steady slope of the
//! stream-power law (Braun and Willett, 2013), but stays within a limited cut below the land. So a
//! low sill is breached, and a high one dams a lake. The areas of one round set the slopes and the
//! cuts of the next, so that large streams deepen their valleys and capture their neighbours.
//!
//! Guarantees: no level is below that of the node it drains to, and no neighbour of a lake has a
//! level below the lake's. Ties are broken by index.

use super::graph::{DIRECTIONS, NodeId, sort_key};
use super::scale::{FREEBOARD, Scale};
use glam::Vec2;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

const ROUNDS: usize = 3;
/// The share of a node's cut that the nodes which drain to it may have too. It widens valleys.
const INHERITED_CUT: f32 = 0.8;
/// The share of its deepest cut that water makes even where the land is gentler than its slope.
const LEAST_CUT: f32 = 0.35;
/// The share of an inherited cut that counts towards that.
const SPREAD_CUT: f32 = 0.3;
/// The share of a cut that is made in the hardest rock.
const HARD_ROCK_CUT: f32 = 0.25;
/// How fast cuts may deepen away from the basin's border, where they must match those beyond.
const BORDER_SLOPE: f32 = 0.15;
/// The metres by which lakes stay below the basin's border.
const BORDER_CLEARANCE: f32 = 2.0;
/// In a basin with no sea, the share of the land that the lake at its lowest place may cover.
const END_LAKE_SHARE: f32 = 0.02;

/// Stands for a neighbour in another basin.
pub(super) const OUTSIDE: u32 = u32::MAX;

/// A node of a basin, or of the sea on its coast.
pub(super) struct Member {
    pub id: NodeId,
    pub height: f32,
    pub jitter: Vec2,
    /// From 0 to 1. Rivers cut gorges in soft rock, and hard rock dams lakes.
    pub softness: f32,
    /// A random factor on the slopes that lead to it. Without it, gullies on an even slope would
    /// run side by side along the lattice.
    pub pull: f32,
    /// The index of the member in each direction, and the height there.
    pub neighbours: [u32; 6],
    pub heights_around: [f32; 6],
}

impl Member {
    /// The direction and the index of each neighbour in the basin.
    pub fn links(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let all = self.neighbours.into_iter().enumerate();
        all.filter(|&(_, index)| index != OUTSIDE).map(|(way, index)| (way, index as usize))
    }
}

/// A solved basin. Each list has an entry for each member.
pub(super) struct Basin {
    pub scale: Scale,
    pub members: Vec<Member>,
    /// The direction in which it drains. The sea and the middle of the end lake have none.
    pub outflows: Vec<Option<u8>>,
    /// The nodes that drain through it, itself included.
    pub areas: Vec<u32>,
    pub levels: Vec<f32>,
    /// Every index, each after the one that it drains to.
    pub order: Vec<u32>,
}

/// What limits the level of a member in one round.
#[derive(Clone, Copy)]
struct Limits {
    /// The rise over one edge at the steady slope.
    rise: f32,
    lowest: f32,
    highest: f32,
}

impl Basin {
    pub fn solve(scale: Scale, members: Vec<Member>) -> Self {
        let count = members.len();
        let (outflows, areas, levels) = (vec![None; count], vec![1; count], vec![0.0; count]);
        let mut basin = Self { scale, members, outflows, areas, levels, order: Vec::new() };
        let (outlets, rings) = (basin.outlets(), basin.rings());
        for _ in 0..ROUNDS {
            basin.flood(&outlets, &basin.limits(&rings));
            basin.sum_areas();
        }
        basin
    }

    pub fn is_sea(&self, index: usize) -> bool {
        self.members[index].height < self.scale.sea
    }

    /// The member that this one drains to.
    pub fn receiver(&self, index: usize) -> Option<usize> {
        self.outflows[index].map(|way| self.members[index].neighbours[usize::from(way)] as usize)
    }

    /// Each member that drains to another, with that one. It goes upstream.
    pub fn edges(&self) -> impl DoubleEndedIterator<Item = (usize, usize)> {
        let indices = self.order.iter().map(|&index| index as usize);
        indices.filter_map(|index| Some((index, self.receiver(index)?)))
    }

    fn is_on_border(&self, index: usize) -> bool {
        !self.is_sea(index) && self.members[index].neighbours.contains(&OUTSIDE)
    }

    /// Where the water ends, and at what level: the sea, or else a lake at the lowest place.
    fn outlets(&self) -> Vec<(usize, f32)> {
        let all = 0..self.members.len();
        let coast: Vec<_> = all.clone().filter(|&index| self.is_sea(index)).collect();
        if !coast.is_empty() {
            return coast.into_iter().map(|index| (index, self.scale.sea)).collect();
        }
        let height = |index: usize| self.members[index].height;
        let mut by_height: Vec<_> = all.clone().map(|i| (sort_key(height(i)), i)).collect();
        let lowest = by_height.iter().min().map_or(0, |&(_, index)| index);
        let flooded = (END_LAKE_SHARE * by_height.len() as f32) as usize;
        let shore = height(by_height.select_nth_unstable(flooded).1.1);
        let border = all.filter(|&index| self.is_on_border(index));
        let level = border.fold(shore, |level, i| level.min(height(i) - BORDER_CLEARANCE));
        vec![(lowest, level.max(self.scale.sea))]
    }

    /// The number of edges from each member to the border.
    fn rings(&self) -> Vec<u16> {
        let mut rings = vec![u16::MAX; self.members.len()];
        let mut queue: VecDeque<_> = (0..rings.len()).filter(|&i| self.is_on_border(i)).collect();
        queue.iter().for_each(|&index| rings[index] = 0);
        while let Some(index) = queue.pop_front() {
            for (_, next) in self.members[index].links() {
                if rings[next] == u16::MAX {
                    rings[next] = rings[index] + 1;
                    queue.push_back(next);
                }
            }
        }
        rings
    }

    /// The limits that follow from the last round's areas.
    fn limits(&self, rings: &[u16]) -> Vec<Limits> {
        let (scale, shallowest) = (&self.scale, self.scale.deepest_cut(1));
        let cut = |(member, &area): (&Member, &u32)| {
            let share = HARD_ROCK_CUT + (1.0 - HARD_ROCK_CUT) * member.softness;
            shallowest + share * (scale.deepest_cut(area) - shallowest)
        };
        let mut cuts: Vec<_> = self.members.iter().zip(&self.areas).map(cut).collect();
        let own_cuts = cuts.clone();
        for (index, receiver) in self.edges().filter(|&(_, receiver)| !self.is_sea(receiver)) {
            cuts[index] = cuts[index].max(cuts[receiver] * INHERITED_CUT);
        }
        // A lake that reached the border would spill over it, so its outlet is cut below that.
        let ceiling = |(member, &ring): (&Member, &u16)| match ring {
            0 => member.height - BORDER_CLEARANCE.min(shallowest),
            _ => f32::INFINITY,
        };
        let mut ceilings: Vec<_> = self.members.iter().zip(rings).map(ceiling).collect();
        for (index, receiver) in self.edges().rev() {
            ceilings[receiver] = ceilings[receiver].min(ceilings[index]);
        }
        let limits = self.members.iter().enumerate().map(|(index, member)| {
            let by_border = shallowest + f32::from(rings[index]) * BORDER_SLOPE * scale.spacing;
            let spread = own_cuts[index] + SPREAD_CUT * (cuts[index] - own_cuts[index]);
            let least_cut = LEAST_CUT * (spread.min(by_border) - shallowest);
            let highest = ceilings[index].min(member.height - FREEBOARD - least_cut);
            Limits {
                rise: scale.steady_slope(self.areas[index]) * scale.spacing,
                lowest: highest.min(member.height - cuts[index].min(by_border)),
                highest,
            }
        });
        limits.collect()
    }

    /// Visits the members in order of level, and among equal levels the most deeply cut first.
    fn flood(&mut self, outlets: &[(usize, f32)], limits: &[Limits]) {
        const UNSEEN: u32 = u32::MAX;
        const QUEUED: u32 = UNSEEN - 1;
        let entry = |index: usize, level: f32| {
            let [level, lowest] = [level, limits[index].lowest].map(|it| u128::from(sort_key(it)));
            Reverse(level << 64 | lowest << 32 | index as u128)
        };
        // Each member's place in the order, once it has one.
        let mut ranks = vec![UNSEEN; self.members.len()];
        let mut queue = BinaryHeap::new();
        self.order.clear();
        for &(index, level) in outlets {
            (self.levels[index], ranks[index]) = (level, QUEUED);
            queue.push(entry(index, level));
        }
        while let Some(Reverse(key)) = queue.pop() {
            let index = key as u32 as usize;
            let (member, level) = (&self.members[index], self.levels[index]);
            let mut steepest = (-1.0, 0, None);
            for (way, next) in member.links() {
                if ranks[next] == UNSEEN {
                    let Limits { rise, lowest, highest } = limits[next];
                    self.levels[next] = (level + rise).min(highest).max(lowest).max(level);
                    ranks[next] = QUEUED;
                    queue.push(entry(next, self.levels[next]));
                } else if ranks[next] != QUEUED {
                    let edge = DIRECTIONS[way] * self.scale.spacing + self.members[next].jitter
                        - member.jitter;
                    let drop = level - self.levels[next];
                    // Its square, which is as good to compare.
                    let slope = self.members[next].pull * drop * drop / edge.length_squared();
                    if slope > steepest.0 || slope == steepest.0 && ranks[next] < steepest.1 {
                        steepest = (slope, ranks[next], Some(way as u8));
                    }
                }
            }
            self.outflows[index] = steepest.2.filter(|_| !self.is_sea(index));
            ranks[index] = self.order.len() as u32;
            self.order.push(index as u32);
        }
    }

    fn sum_areas(&mut self) {
        let mut areas = vec![1; self.members.len()];
        for (index, receiver) in self.edges().rev() {
            areas[receiver] += areas[index];
        }
        self.areas = areas;
    }
}
