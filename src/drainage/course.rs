//! Turns a solved basin into nodes that can be drawn. Rivers are smoothed, so that the lattice does
//! not show in them, and meander where they are gentle.

use super::basin::Basin;
use super::graph::{DIRECTIONS, Lattice};
use super::scale::FREEBOARD;
use glam::Vec2;
use std::f32::consts::TAU;

/// The farthest that a node is moved from its anchor, in spacings.
pub(super) const MAX_OFFSET: f32 = 0.85;
/// The metres by which the beds of lakes are deepened.
const LAKE_CUT: f32 = 2.0;

/// A meander's length in river widths, and its least length in spacings.
const MEANDER_WIDTHS: f32 = 13.0;
const SHORTEST_MEANDER: f32 = 2.1;
/// Its amplitude over its length, and its greatest amplitude in spacings.
const MEANDER_AMPLITUDE: f32 = 0.15;
const WIDEST_MEANDER: f32 = 0.6;
/// The slope at which meanders have half their amplitude.
const MEANDER_SLOPE: f32 = 0.2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cover {
    Land,
    Lake,
    Sea,
}

/// All that the surface needs to know of a node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub cover: Cover,
    /// The direction in which it drains.
    pub outflow: Option<u8>,
    /// Whether it brings the most water to the node that it drains to.
    pub is_main_stem: bool,
    /// Whether no stream flows into it.
    pub is_source: bool,
    /// From its anchor to its position.
    pub offset: Vec2,
    /// The direction of its river, or zero if it has none.
    pub tangent: Vec2,
    pub area: u32,
    /// The half width of its river, were it to have one.
    pub half_width: f32,
    /// The level of its water, and of that one node up its main stem.
    pub level: f32,
    pub level_upstream: f32,
    /// The height of the valley's floor or the lake's bed, and how far that is below the land's own.
    pub floor: f32,
    pub cut: f32,
    /// The slope of its steepest edge, up or down, and of its steepest one down.
    pub steepness: f32,
    pub descent: f32,
}

impl Node {
    pub fn sea(height: f32, jitter: Vec2, level: f32) -> Self {
        Self {
            cover: Cover::Sea,
            outflow: None,
            is_main_stem: false,
            is_source: true,
            offset: jitter,
            tangent: Vec2::ZERO,
            area: 1,
            half_width: 0.0,
            level,
            level_upstream: level,
            floor: height,
            cut: 0.0,
            steepness: 0.0,
            descent: 0.0,
        }
    }
}

/// The node of each member. Those of the sea are of no use, since other basins share them.
pub(super) fn lay_out(basin: &Basin, lattice: &Lattice) -> Vec<Node> {
    let mut nodes: Vec<_> = (0..basin.members.len()).map(|index| node(basin, index)).collect();
    for (index, member) in basin.members.iter().enumerate() {
        let mut floors = member.heights_around;
        member.links().for_each(|(way, next)| floors[way] = nodes[next].floor);
        let node = &mut nodes[index];
        for slope in floors.map(|floor| (node.floor - floor) / basin.scale.spacing) {
            (node.steepness, node.descent) =
                (node.steepness.max(slope.abs()), node.descent.max(slope));
        }
    }
    let stems = main_stems(basin);
    for (index, &stem) in stems.iter().enumerate() {
        if let Some(stem) = stem {
            nodes[stem].is_main_stem = !basin.is_sea(index);
            nodes[index].is_source = !basin.scale.has_stream(basin.areas[stem]);
            if !nodes[index].is_source {
                nodes[index].level_upstream = basin.levels[stem];
            }
        }
    }
    let is_in_river = |index: usize| nodes[index].cover == Cover::Land && !nodes[index].is_source;
    let bends = basin.edges().filter(|&(index, _)| is_in_river(index));
    let bends = bends.filter_map(|(at, after)| Some(Bend { before: stems[at]?, at, after }));
    let bends: Vec<_> = bends.collect();
    smooth(basin, &bends, &mut nodes);
    meander(basin, lattice, &bends, &mut nodes);
    nodes
}

fn node(basin: &Basin, index: usize) -> Node {
    let (member, level) = (&basin.members[index], basin.levels[index]);
    let mut node = Node::sea(member.height, member.jitter, level);
    if !basin.is_sea(index) {
        (node.outflow, node.area) = (basin.outflows[index], basin.areas[index]);
        let fall = basin.receiver(index).map_or(0.0, |receiver| level - basin.levels[receiver]);
        node.half_width = basin.scale.half_width(node.area, fall / basin.scale.spacing);
        (node.cover, node.floor) = if member.height < level || node.outflow.is_none() {
            (Cover::Lake, member.height.min(level) - LAKE_CUT)
        } else {
            (Cover::Land, level + FREEBOARD)
        };
        node.cut = (member.height - node.floor).max(0.0);
    }
    node
}

/// For each member, the one that brings it the most water.
fn main_stems(basin: &Basin) -> Vec<Option<usize>> {
    let mut stems = vec![None; basin.members.len()];
    for (index, receiver) in basin.edges() {
        if stems[receiver].is_none_or(|stem: usize| basin.areas[index] > basin.areas[stem]) {
            stems[receiver] = Some(index);
        }
    }
    stems
}

/// Three members in a row along a river.
struct Bend {
    before: usize,
    at: usize,
    after: usize,
}

impl Bend {
    /// The edge that leads to its middle, and the one that leads on.
    fn edges(&self, basin: &Basin, nodes: &[Node]) -> [Vec2; 2] {
        [(self.before, self.at), (self.at, self.after)].map(|(from, to)| {
            let way = nodes[from].outflow.map_or(Vec2::ZERO, |way| DIRECTIONS[usize::from(way)]);
            way * basin.scale.spacing + nodes[to].offset - nodes[from].offset
        })
    }
}

/// Laplacian smoothing along each main stem.
fn smooth(basin: &Basin, bends: &[Bend], nodes: &mut [Node]) {
    for _ in 0..2 {
        let edges: Vec<_> = bends.iter().map(|bend| bend.edges(basin, nodes)).collect();
        for (bend, [arriving, leaving]) in bends.iter().zip(edges) {
            nodes[bend.at].offset += 0.25 * (leaving - arriving);
        }
    }
}

/// Swings each river from side to side by a sine, whose phase advances unevenly from its mouth.
fn meander(basin: &Basin, lattice: &Lattice, bends: &[Bend], nodes: &mut [Node]) {
    let spacing = basin.scale.spacing;
    let edges: Vec<_> = bends.iter().map(|bend| bend.edges(basin, nodes)).collect();
    let mut phases = vec![0.0; nodes.len()];
    for (bend, [arriving, leaving]) in bends.iter().zip(edges) {
        let random = lattice.random(basin.members[bend.at].id, 2);
        let width = 2.0 * nodes[bend.at].half_width;
        let length = (MEANDER_WIDTHS * width + SHORTEST_MEANDER * spacing) * (1.0 + 0.3 * random.x);
        let phase = phases[bend.after] + leaving.length() / length;
        phases[bend.at] = if phase >= 1.0 { phase - 1.0 } else { phase };
        let slope = (basin.levels[bend.before] - basin.levels[bend.after]) / (2.0 * spacing);
        let amplitude = (MEANDER_AMPLITUDE * length).min(WIDEST_MEANDER * spacing)
            * (0.8 + 0.2 * random.y)
            / (1.0 + slope / MEANDER_SLOPE);
        let (sine, cosine) = libm::sincosf(TAU * phases[bend.at]);
        let ahead = (arriving + leaving).normalize_or_zero();
        let node = &mut nodes[bend.at];
        node.offset += ahead.perp() * (amplitude * sine);
        node.offset = node.offset.clamp_length_max(MAX_OFFSET * spacing);
        // The phase grows upstream.
        let turn = -amplitude * cosine * TAU / length;
        node.tangent = (ahead + ahead.perp() * turn).normalize_or_zero();
    }
}
