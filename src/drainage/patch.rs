//! A square of the network as shapes, sorted into cells so that a place meets only those near it.

use super::graph::{NodeId, neighbour};
use super::network::Network;
use super::scale::bed_depth;
use super::shapes::{Pool, Segment, Shapes, Stream, Valley};
use super::surface::STREAM_REACH;
use crate::codec::{Codec, CodecError, Decoder, Encoder};
use bytemuck::{Pod, Zeroable};
use glam::{I64Vec2, Vec2};
use std::f32::consts::FRAC_1_SQRT_2;

/// A patch is 2 to this power cells a side. A cell is one spacing wide.
pub(super) const PATCH_BITS: i64 = 5;
pub(super) const PATCH_SIDE: usize = 1 << PATCH_BITS;
const CELLS: usize = PATCH_SIDE * PATCH_SIDE;
/// No shape of a node that is more columns or rows than this from a patch acts on it.
const HALO: i64 = 5;

/// Shapes, with a list for each cell of those that act on it.
pub(super) struct Binned<T> {
    pub shapes: Vec<T>,
    /// Where each cell's list starts in `entries`, and where the last one ends.
    starts: Vec<u32>,
    entries: Vec<u16>,
}

impl<T> Binned<T> {
    /// `extent` gives a shape's line, and the distance from that within which it acts.
    fn new(all: Vec<T>, cell: f32, extent: impl Fn(&T) -> (Segment, f32)) -> Self {
        let (mut shapes, mut pairs) = (Vec::new(), Vec::new());
        for shape in all {
            let ((line, reach), before) = (extent(&shape), pairs.len());
            let ends = [line.start, line.start + line.along];
            let low = ((ends[0].min(ends[1]) - reach) / cell).as_usizevec2();
            let high = ((ends[0].max(ends[1]) + reach) / cell + 1.0).as_usizevec2();
            for z in low.y..high.y.min(PATCH_SIDE) {
                for x in low.x..high.x.min(PATCH_SIDE) {
                    let centre = (Vec2::new(x as f32, z as f32) + 0.5) * cell;
                    if line.nearest(centre).1 < reach + FRAC_1_SQRT_2 * cell {
                        pairs.push(((z * PATCH_SIDE + x) as u16, shapes.len() as u16));
                    }
                }
            }
            shapes.extend((pairs.len() > before).then_some(shape));
        }
        // A counting sort by cell.
        let mut starts = vec![0; CELLS + 1];
        pairs.iter().for_each(|&(cell, _)| starts[usize::from(cell)] += 1);
        (1..=CELLS).for_each(|cell| starts[cell] += starts[cell - 1]);
        let mut entries = vec![0; pairs.len()];
        for (cell, shape) in pairs.into_iter().rev() {
            starts[usize::from(cell)] -= 1;
            entries[starts[usize::from(cell)] as usize] = shape;
        }
        shapes.shrink_to_fit();
        Self { shapes, starts, entries }
    }

    #[inline(always)]
    pub fn in_cell(&self, cell: usize) -> impl Iterator<Item = &T> + Clone {
        let entries = &self.entries[self.starts[cell] as usize..self.starts[cell + 1] as usize];
        entries.iter().map(|&entry| &self.shapes[usize::from(entry)])
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.shapes) + size_of_val(&*self.starts) + size_of_val(&*self.entries)
    }
}

/// The extremes of the shapes that act on some cells, from which intervals follow.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Extremes {
    /// Of the floors of valleys and the beds of rivers.
    pub lowest: f32,
    pub highest: f32,
    pub deepest_cut: f32,
    /// −∞ where there is no water.
    pub highest_water: f32,
    pub greatest_flow: f32,
}

impl Extremes {
    pub const NONE: Self = Self {
        lowest: f32::INFINITY,
        highest: f32::NEG_INFINITY,
        deepest_cut: 0.0,
        highest_water: f32::NEG_INFINITY,
        greatest_flow: 0.0,
    };

    pub fn join(self, other: Self) -> Self {
        Self {
            lowest: self.lowest.min(other.lowest),
            highest: self.highest.max(other.highest),
            deepest_cut: self.deepest_cut.max(other.deepest_cut),
            highest_water: self.highest_water.max(other.highest_water),
            greatest_flow: self.greatest_flow.max(other.greatest_flow),
        }
    }
}

pub(super) struct Patch {
    pub valleys: Binned<Valley>,
    pub streams: Binned<Stream>,
    pub pools: Binned<Pool>,
    /// Those of each cell.
    pub extremes: Vec<Extremes>,
}

impl Patch {
    /// The patch whose corner is `key` patches from the origin of graph space.
    pub fn new(key: I64Vec2, network: &Network) -> Self {
        let Shapes { valleys, streams, pools } = gather(key, network);
        let cell = network.scale.spacing;
        let stream_reach = |it: &Stream| it.half_width.start.max(it.half_width.end) + STREAM_REACH;
        let mut patch = Self {
            valleys: Binned::new(valleys, cell, |it| (it.line, it.reach)),
            streams: Binned::new(streams, cell, |it| (it.line, stream_reach(it))),
            pools: Binned::new(pools, cell, |it| (it.line(), it.radius)),
            extremes: Vec::new(),
        };
        patch.extremes = (0..CELLS).map(|cell| patch.measure(cell)).collect();
        patch
    }

    pub fn bytes(&self) -> usize {
        let shapes = self.valleys.bytes() + self.streams.bytes() + self.pools.bytes();
        shapes + size_of_val(&*self.extremes)
    }

    fn measure(&self, cell: usize) -> Extremes {
        let valleys = self.valleys.in_cell(cell).map(|it| Extremes {
            lowest: it.floor.start.min(it.floor.end),
            highest: it.floor.start.max(it.floor.end),
            deepest_cut: it.cut.start.max(it.cut.end),
            greatest_flow: it.flow,
            ..Extremes::NONE
        });
        let streams = self.streams.in_cell(cell).map(|it| Extremes {
            lowest: it.level.end - bed_depth(it.half_width.start.max(it.half_width.end)),
            highest_water: it.level.start + it.head,
            ..Extremes::NONE
        });
        let pools = self
            .pools
            .in_cell(cell)
            .map(|it| Extremes { highest_water: it.level, ..Extremes::NONE });
        valleys.chain(streams).chain(pools).fold(Extremes::NONE, Extremes::join)
    }
}

/// The shapes of every node in a patch and its halo.
fn gather(key: I64Vec2, network: &Network) -> Shapes {
    let lattice = &network.lattice;
    let [corner, far_corner] =
        [key, key + 1].map(|key| (key << PATCH_BITS).as_dvec2() * lattice.spacing);
    // One more ring has the nodes that the halo drains to.
    let [first, last] =
        [lattice.node_near(corner) - HALO - 1, lattice.node_near(far_corner) + HALO + 1];
    let rows = (first.y..=last.y).map(|z| (first.x..=last.x).map(move |x| NodeId::new(x, z)));
    let ids: Vec<_> = rows.flatten().collect();
    let nodes = network.nodes(&ids);
    let placed = |id: NodeId| {
        let node = &nodes[((id.y - first.y) * (last.x - first.x + 1) + id.x - first.x) as usize];
        (node, (lattice.anchor(id) - corner).as_vec2() + node.offset)
    };
    let mut shapes = Shapes::default();
    for id in ids.into_iter().filter(|id| id.cmpgt(first).all() && id.cmplt(last).all()) {
        let from = placed(id);
        let to = from.0.outflow.map_or(from, |way| placed(neighbour(id, way.into())));
        shapes.add(&network.scale, from, to);
    }
    shapes
}

impl<T: Pod> Codec for Binned<T> {
    fn encode(&self, to: &mut Encoder<'_>) {
        to.put_slice(&self.shapes).put_slice(&self.starts).put_slice(&self.entries);
    }

    fn decode(from: &mut Decoder<'_>) -> Result<Self, CodecError> {
        let it =
            Self { shapes: from.get_vec()?, starts: from.get_vec()?, entries: from.get_vec()? };
        let is_whole = it.starts.len() == CELLS + 1
            && it.starts.is_sorted()
            && it.starts[CELLS] as usize == it.entries.len()
            && it.entries.iter().all(|&entry| usize::from(entry) < it.shapes.len());
        CodecError::unless(is_whole, "a river's cells list shapes that it lacks").map(|()| it)
    }
}

impl Codec for Patch {
    fn encode(&self, to: &mut Encoder<'_>) {
        to.put(&self.valleys).put(&self.streams).put(&self.pools).put_slice(&self.extremes);
    }

    fn decode(from: &mut Decoder<'_>) -> Result<Self, CodecError> {
        let (valleys, streams, pools) = (from.get()?, from.get()?, from.get()?);
        let patch = Self { valleys, streams, pools, extremes: from.get_vec()? };
        CodecError::unless(patch.extremes.len() == CELLS, "a river lacks cells").map(|()| patch)
    }
}
