//! Single-direction (D8) flow routing on a raster: where each point drains, in what order, and how
//! much area drains through it.
//!
//! Plain steepest descent draws parallel stripes along the grid's eight directions. So each slope
//! gets a random weight before the steepest is chosen, after Fairfield and Leymarie, 1991.

use crate::density::simd::chosen_level;
use crate::heightfield::generators::rng::CounterRng;
use fearless_simd::dispatch;
use glam::DVec2;

/// The steps along x and z to a point's neighbours. Direction `7 - d` is the opposite of `d`.
const STEPS: [[isize; 2]; 8] =
    [[-1, -1], [0, -1], [1, -1], [-1, 0], [1, 0], [-1, 1], [0, 1], [1, 1]];
const NORTH: usize = 1;
const WEST: usize = 3;

/// The direction of a sink: a point that drains to no other.
pub const SINK: u8 = 8;

/// A slope's random weight is this, plus a whole number from 0 to 15.
const LEAST_WEIGHT: f32 = 1.0;

/// The shape of a grid. Its points are numbered row after row.
#[derive(Clone, Copy)]
pub struct Raster {
    pub columns: usize,
    pub rows: usize,
    pub wraps: bool,
    /// One over the distance to the neighbour in each direction, where a cell's area is 1.
    pub nearness: [f32; 8],
}

impl Raster {
    pub fn new(columns: usize, rows: usize, wraps: bool, spacing: DVec2) -> Self {
        let sides = spacing / spacing.element_product().sqrt();
        let distance = |[x, z]: [isize; 2]| (sides * DVec2::new(x as f64, z as f64)).length();
        Self { columns, rows, wraps, nearness: STEPS.map(|step| distance(step).recip() as f32) }
    }

    /// One over a cell's sides along x and z.
    pub fn nearness_along_axes(&self) -> DVec2 {
        DVec2::new(self.nearness[WEST].into(), self.nearness[NORTH].into())
    }

    /// The neighbour in each direction, or `point` itself where that would be off the map.
    #[inline]
    pub fn neighbours(&self, point: usize) -> [usize; 8] {
        let (column, row) = (point % self.columns, point / self.columns);
        if column > 0 && row > 0 && column + 1 < self.columns && row + 1 < self.rows {
            return self.offsets().map(|offset| point.wrapping_add_signed(offset));
        }
        let stepped = |index: usize, step: isize, count: usize| {
            let wrapped = (index + count).wrapping_add_signed(step) % count;
            (self.wraps || index.checked_add_signed(step) == Some(wrapped)).then_some(wrapped)
        };
        STEPS.map(|[x, z]| {
            let place = stepped(column, x, self.columns).zip(stepped(row, z, self.rows));
            place.map_or(point, |(column, row)| row * self.columns + column)
        })
    }

    /// What a step in each direction adds to the number of a point that is not on the border.
    #[inline(always)]
    fn offsets(&self) -> [isize; 8] {
        STEPS.map(|[x, z]| z * self.columns as isize + x)
    }

    /// The direction of the steepest weighted descent, or [`SINK`]. Each weight takes four of
    /// `bits`.
    #[inline(always)]
    fn descent(&self, height: f32, around: impl Fn(usize) -> f32, bits: u32) -> u32 {
        let (mut steepest, mut chosen) = (0.0, u32::from(SINK));
        for direction in 0..8 {
            let weight = LEAST_WEIGHT + (bits >> (4 * direction) & 15) as i32 as f32;
            let slope = (height - around(direction)) * self.nearness[direction] * weight;
            if slope > steepest {
                (steepest, chosen) = (slope, direction as u32);
            }
        }
        chosen
    }
}

/// A forest over a raster's points, whose roots are the sinks.
pub struct FlowGraph {
    pub raster: Raster,
    /// The neighbour that each point drains to. A sink is its own receiver.
    pub receivers: Vec<u32>,
    /// The direction of each receiver.
    pub directions: Vec<u8>,
    /// How many points drain through each, itself included.
    pub areas: Vec<u32>,
    /// Every point, before its receiver.
    order: Vec<u32>,
    /// How many of each point's donors are not yet in `order`.
    waiting: Vec<u8>,
}

impl FlowGraph {
    pub fn new(raster: Raster) -> Self {
        let points = raster.columns * raster.rows;
        Self {
            raster,
            receivers: vec![0; points],
            directions: vec![SINK; points],
            areas: vec![0; points],
            order: Vec::with_capacity(points),
            waiting: vec![0; points],
        }
    }

    /// Gives each point a lower neighbour as its receiver, if it has one.
    pub fn route(&mut self, heights: &[f32], rng: CounterRng) {
        let Raster { columns, rows, .. } = self.raster;
        for row in 0..rows {
            let points = row * columns..(row + 1) * columns;
            if row == 0 || row + 1 == rows || columns < 3 {
                points.for_each(|point| self.route_point(point, heights, rng));
                continue;
            }
            self.route_point(points.start, heights, rng);
            dispatch!(chosen_level(), _ => self.route_inner_points(points.start + 1, heights, rng));
            self.route_point(points.end - 1, heights, rng);
        }
    }

    fn route_point(&mut self, point: usize, heights: &[f32], rng: CounterRng) {
        let neighbours = self.raster.neighbours(point);
        let around = |direction: usize| heights[neighbours[direction]];
        let direction = self.raster.descent(heights[point], around, rng.bits(point as u32));
        self.receivers[point] = *neighbours.get(direction as usize).unwrap_or(&point) as u32;
        self.directions[point] = direction as u8;
    }

    /// Like `route_point` for all of a row but its ends, in loops that vectorise.
    #[inline(always)]
    fn route_inner_points(&mut self, first: usize, heights: &[f32], rng: CounterRng) {
        let (raster, count) = (self.raster, self.raster.columns - 2);
        let offsets = raster.offsets();
        let (here, mut around) = (&heights[first..][..count], [&heights[..0]; 8]);
        for (row, offset) in around.iter_mut().zip(offsets) {
            *row = &heights[first.wrapping_add_signed(offset)..][..count];
        }
        let directions = &mut self.directions[first..][..count];
        for i in 0..count {
            let bits = rng.bits((first + i) as u32);
            directions[i] = raster.descent(here[i], |direction| around[direction][i], bits) as u8;
        }
        let receivers = self.receivers[first..].iter_mut().zip(first..);
        for ((receiver, point), &direction) in receivers.zip(&*directions) {
            let offset = offsets.get(usize::from(direction)).unwrap_or(&0);
            *receiver = point.wrapping_add_signed(*offset) as u32;
        }
    }

    /// Makes `point` drain to `receiver` in `direction`, and reverses the path from it to its sink,
    /// so that all which drained to that sink now drains through `point`.
    pub fn reroot(&mut self, mut point: u32, mut receiver: u32, mut direction: u8) {
        loop {
            let next = std::mem::replace(&mut self.receivers[point as usize], receiver);
            let onward = std::mem::replace(&mut self.directions[point as usize], direction);
            if onward == SINK {
                return;
            }
            (point, receiver, direction) = (next, point, 7 - onward);
        }
    }

    /// Sorts the points topologically, and sums their areas on the way.
    ///
    /// From each source it goes downstream until it meets a point that waits for another donor.
    /// Unlike a queue of ready points, that keeps neighbours together, and so in the CPU's cache.
    pub fn accumulate(&mut self) {
        const SORTED: u8 = u8::MAX;
        let Self { receivers, areas, order, waiting, .. } = self;
        areas.fill(1);
        waiting.fill(0);
        order.clear();
        for (point, &receiver) in receivers.iter().enumerate() {
            waiting[receiver as usize] += u8::from(receiver as usize != point);
        }
        for mut point in 0..receivers.len() {
            while waiting[point] == 0 {
                waiting[point] = SORTED;
                order.push(point as u32);
                let receiver = receivers[point] as usize;
                if receiver != point {
                    areas[receiver] += areas[point];
                    waiting[receiver] -= 1;
                }
                point = receiver;
            }
        }
    }

    /// Every point, after its receiver, as [`accumulate`](Self::accumulate) last sorted them.
    pub fn upstream(&self) -> impl Iterator<Item = usize> {
        self.order.iter().rev().map(|&point| point as usize)
    }
}
