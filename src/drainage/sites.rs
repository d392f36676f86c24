//! The heights at a lattice's nodes, sampled a block at a time as they are asked for, and the
//! steepest way down from each.

use super::graph::{DIRECTIONS, Lattice, NodeId, neighbour};
use crate::density::Density;
use glam::{DVec3, I64Vec2, Vec2};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A block is 2 to this power nodes a side.
const BLOCK_BITS: i64 = 4;
const BLOCK_SIDE: i64 = 1 << BLOCK_BITS;
const BLOCK_SITES: usize = (BLOCK_SIDE * BLOCK_SIDE) as usize;

/// Heights are clamped to this many metres either way, so that their sums stay finite.
pub(super) const MAX_HEIGHT: f64 = 1e7;

/// A sampled node, with what its owner has found out about it.
#[derive(Clone, Copy, Default)]
pub(super) struct Site<Memo> {
    pub height: f32,
    pub jitter: Vec2,
    /// The direction of steepest descent once it is known, and `None` within that for a pit.
    downhill: Option<Option<u8>>,
    pub memo: Memo,
}

struct Block<Memo> {
    key: I64Vec2,
    last_used: u64,
    sites: Box<[Site<Memo>]>,
}

/// A sparse grid of sites. All that it holds can be found again, so any block may be forgotten.
pub(super) struct Sites<Memo> {
    pub lattice: Lattice,
    height: Arc<dyn Density>,
    sea: f32,
    blocks: Vec<Block<Memo>>,
    indices: FxHashMap<I64Vec2, usize>,
    /// The index of the block that was used last.
    current: usize,
    clock: u64,
}

impl<Memo: Copy + Default> Sites<Memo> {
    /// `height` is sampled at y = 0.
    pub fn new(lattice: Lattice, height: Arc<dyn Density>, sea: f32) -> Self {
        let (blocks, indices) = Default::default();
        Self { lattice, height, sea, blocks, indices, current: 0, clock: 0 }
    }

    #[inline]
    pub fn at(&mut self, node: NodeId) -> &mut Site<Memo> {
        let key = node >> BLOCK_BITS;
        if self.blocks.get(self.current).is_none_or(|block| block.key != key) {
            self.enter(key);
        }
        let within = node & (BLOCK_SIDE - 1);
        &mut self.blocks[self.current].sites[(within.y * BLOCK_SIDE + within.x) as usize]
    }

    #[inline]
    pub fn is_sea(&mut self, node: NodeId) -> bool {
        self.at(node).height < self.sea
    }

    /// The neighbour that the steepest edge leads down to. A pit and the sea have none.
    pub fn downhill(&mut self, node: NodeId) -> Option<NodeId> {
        let direction = self.at(node).downhill.unwrap_or_else(|| {
            let direction = if self.is_sea(node) { None } else { self.steepest(node) };
            self.at(node).downhill = Some(direction);
            direction
        });
        direction.map(|direction| neighbour(node, direction.into()))
    }

    fn steepest(&mut self, node: NodeId) -> Option<u8> {
        let Site { height, jitter, .. } = *self.at(node);
        let spacing = self.lattice.spacing as f32;
        let mut steepest = (0.0, None);
        for (direction, unit) in DIRECTIONS.into_iter().enumerate() {
            let next = self.at(neighbour(node, direction));
            let slope = (height - next.height) / (unit * spacing + next.jitter - jitter).length();
            if slope > steepest.0 {
                steepest = (slope, Some(direction as u8));
            }
        }
        steepest.1
    }

    pub fn bytes(&self) -> usize {
        self.blocks.len() * BLOCK_SITES * size_of::<Site<Memo>>()
    }

    /// If it holds more than `limit` bytes, forgets the blocks that were used longest ago.
    pub fn trim(&mut self, limit: usize) {
        if self.bytes() > limit {
            self.blocks.sort_unstable_by_key(|block| std::cmp::Reverse(block.last_used));
            self.blocks.truncate(limit / 4 * 3 / (BLOCK_SITES * size_of::<Site<Memo>>()));
            self.indices = self.blocks.iter().map(|block| block.key).zip(0..).collect();
        }
    }

    fn enter(&mut self, key: I64Vec2) {
        self.current = self.indices.get(&key).copied().unwrap_or_else(|| {
            self.blocks.push(Block { key, last_used: 0, sites: self.sample(key) });
            self.indices.insert(key, self.blocks.len() - 1);
            self.blocks.len() - 1
        });
        self.clock += 1;
        self.blocks[self.current].last_used = self.clock;
    }

    /// Where the height is NaN there is no land, which drains as the sea does.
    fn sample(&self, key: I64Vec2) -> Box<[Site<Memo>]> {
        let nodes: [NodeId; BLOCK_SITES] = std::array::from_fn(|index| {
            key * BLOCK_SIDE + I64Vec2::new(index as i64 % BLOCK_SIDE, index as i64 / BLOCK_SIDE)
        });
        let points = nodes.map(|node| {
            let place = self.lattice.unwarp(self.lattice.position(node), 1);
            DVec3::new(place.x, 0.0, place.y)
        });
        let mut heights = [0.0; BLOCK_SITES];
        self.height.values(&points, &mut heights);
        let site = |(node, height): (NodeId, f64)| Site {
            height: match height.is_nan() {
                true => self.sea - 1.0,
                false => height.clamp(-MAX_HEIGHT, MAX_HEIGHT) as f32,
            },
            jitter: self.lattice.jitter(node),
            ..Site::default()
        };
        nodes.into_iter().zip(heights).map(site).collect()
    }
}
