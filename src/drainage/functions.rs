//! The three functions of x and z that formulas get, with their intervals.

use super::cache::recall_or_compute;
use super::divides::Divides;
use super::graph::{MAX_WARP, floor};
use super::patch::{Extremes, PATCH_BITS, PATCH_SIDE, Patch};
use super::sites::MAX_HEIGHT;
use super::surface::{Blend, LANES, OVERSHOOT, Waters, flow_at};
use super::{Rivers, patches_of};
use crate::density::Interval;
use crate::density::simd::chosen_level;
use crate::formula::{Channel, Function};
use crate::lattice::{Bounds, Grid};
use fearless_simd::dispatch;
use glam::{DVec2, DVec3, I64Vec2, Vec2};
use std::sync::Arc;

/// There are no rivers beyond this many metres from the origin.
const EDGE: f64 = 1e14;
/// The widest region, in cells, that is solved for the sake of its interval.
const WIDEST_BOUNDED: i64 = 80;

/// The names of the ground, the water and the flow of the rivers called `name`.
pub(crate) fn function_names(name: &str) -> [String; 3] {
    ["", "_water", "_flow"].map(|suffix| format!("{name}{suffix}"))
}

/// The x of each column and the z of each row, if many places are an ascending grid in rows along x.
fn as_grid<'a>(x: &'a [f64], z: &[f64]) -> Option<(&'a [f64], Vec<f64>)> {
    const FEWEST: usize = 32;
    let width = z.iter().take_while(|&&it| it == z[0]).count().max(1);
    let is_row =
        |(x_of_row, z): (&[f64], &[f64])| *x_of_row == x[..width] && z.iter().all(|&it| it == z[0]);
    let is_grid =
        x.len() >= FEWEST.max(2 * width) && x.chunks(width).zip(z.chunks(width)).all(is_row);
    let grid = is_grid.then(|| (&x[..width], Vec::from_iter(z.iter().step_by(width).copied())));
    grid.filter(|(columns, rows)| [*columns, rows].iter().all(|it| it.is_sorted_by(|a, b| a < b)))
}

/// A place, as a position in a cell of a patch.
#[derive(Clone, Copy)]
struct Spot {
    patch: I64Vec2,
    cell: usize,
    position: Vec2,
}

impl Rivers {
    /// The ground, the water and the flow.
    pub fn functions(self: &Arc<Self>) -> [Arc<dyn Function>; 3] {
        [Quantity::Ground, Quantity::Water, Quantity::Flow]
            .map(|quantity| Arc::new(RiverFunction { rivers: self.clone(), quantity }) as _)
    }

    fn cell_of(&self, position: DVec2) -> I64Vec2 {
        let cells = position / self.lattice.spacing;
        I64Vec2::new(floor(cells.x), floor(cells.y))
    }

    fn corner_of(&self, patch: I64Vec2) -> DVec2 {
        (patch << PATCH_BITS).as_dvec2() * self.lattice.spacing
    }

    #[inline]
    fn spot(&self, x: f64, z: f64) -> Option<Spot> {
        (x.abs() < EDGE && z.abs() < EDGE).then(|| {
            let position = self.lattice.warp(DVec2::new(x, z));
            let cell = self.cell_of(position);
            let (patch, within) = (cell >> PATCH_BITS, cell & (PATCH_SIDE as i64 - 1));
            let cell = within.y as usize * PATCH_SIDE + within.x as usize;
            Spot { patch, cell, position: (position - self.corner_of(patch)).as_vec2() }
        })
    }

    /// The first and the last cell that the warp may take a rectangle to. `None` past the edge.
    pub(super) fn cells_over(&self, min: DVec2, max: DVec2) -> Option<[I64Vec2; 2]> {
        let margin = 1.01 * MAX_WARP * self.lattice.spacing;
        let is_inside = [min, max].iter().all(|end| end.abs().cmplt(DVec2::splat(EDGE)).all());
        is_inside.then(|| [self.cell_of(min - margin), self.cell_of(max + margin)])
    }

    /// Gives `visit` each run of places that share a cell, with their part of `results`. Places
    /// past the edge are passed over.
    #[inline(always)]
    fn for_each_run(
        &self,
        [x, z]: [&[f64]; 2],
        results: &mut [f64],
        mut visit: impl FnMut(&Patch, usize, &[Vec2], &mut [f64]),
    ) {
        let mut spots = x.iter().zip(z).map(|(&x, &z)| self.spot(x, z)).enumerate().peekable();
        let mut current: Option<(I64Vec2, Arc<Patch>)> = None;
        while let Some((index, spot)) = spots.next() {
            let Some(Spot { patch: key, cell, position }) = spot else { continue };
            let (mut positions, mut count) = ([position; LANES], 1);
            let is_alike = |next: Spot| (next.patch, next.cell) == (key, cell);
            while count < LANES
                && let Some((_, Some(next))) = spots.next_if(|(_, it)| it.is_some_and(is_alike))
            {
                positions[count] = next.position;
                count += 1;
            }
            current.take_if(|(held, _)| *held != key);
            let (_, patch) = current.get_or_insert_with(|| (key, self.patch(key)));
            visit(patch, cell, &positions[..count], &mut results[index..index + count]);
        }
    }

    /// The land's own heights, rounded to `f32` as a grid's samples are. Places that form a grid,
    /// as a chunk's do, are sampled as one, which is several times as fast.
    fn sample_heights(&self, [x, z]: [&[f64]; 2], heights: &mut [f64]) {
        let point = |(&x, &z): (&f64, &f64)| DVec3::new(x, 0.0, z);
        if let Some((columns, rows)) = as_grid(x, z) {
            let mut samples = vec![0.0; heights.len()];
            self.height.fill(&Grid { x: columns, y: &[0.0], z: &rows }, &mut samples);
            heights.iter_mut().zip(samples).for_each(|(height, sample)| *height = sample.into());
            return;
        }
        match heights {
            [only] => *only = self.height.value(point((&x[0], &z[0]))),
            _ => self.height.values(&Vec::from_iter(x.iter().zip(z).map(point)), heights),
        }
        heights.iter_mut().for_each(|height| *height = f64::from(*height as f32));
    }

    /// Turns the land's own `heights` at some places into the ground's.
    fn carve(&self, places: [&[f64]; 2], heights: &mut [f64]) {
        let level = chosen_level();
        self.for_each_run(places, heights, |patch, cell, positions, heights| {
            let (mut x, mut z) = ([0.0; LANES], [0.0; LANES]);
            for (lane, position) in positions.iter().enumerate() {
                (x[lane], z[lane]) = (position.x, position.y);
            }
            let blend = dispatch!(level, _ => Blend::of(patch, cell, &x, &z));
            let has_water = patch.extremes[cell].highest_water > f32::NEG_INFINITY;
            for (lane, height) in heights.iter_mut().enumerate() {
                if height.abs() <= MAX_HEIGHT {
                    let mut ground = blend.apply(lane, *height, self.scale.sea);
                    if has_water {
                        let waters = Waters::at(patch, cell, positions[lane]);
                        ground = waters.shape(ground, self.scale.sea);
                    }
                    *height = ground.max(self.lowest_cut(*height));
                }
            }
        });
    }

    /// No water is below the sea, so land of this height is cut no deeper than a bed below both.
    fn lowest_cut(&self, height: f64) -> f64 {
        height.min(self.scale.sea.into()) - f64::from(self.scale.deepest_bed())
    }

    /// Those of the shapes in a rectangle, unless that would mean solving much land.
    fn extremes(&self, min: DVec2, max: DVec2) -> Option<Extremes> {
        let cells @ [first, last] = self.cells_over(min, max)?;
        ((last - first).max_element() < WIDEST_BOUNDED).then(|| {
            patches_of(cells).fold(Extremes::NONE, |extremes, key| {
                let (patch, corner) = (self.patch(key), key << PATCH_BITS);
                let inside = |cell: I64Vec2| cell.clamp(corner, corner + (PATCH_SIDE as i64 - 1));
                let [from, to] = [first, last].map(|cell| (inside(cell) - corner).as_usizevec2());
                let rows = (from.y..=to.y).map(|z| &patch.extremes[z * PATCH_SIDE..]);
                rows.flat_map(|row| &row[from.x..=to.x]).copied().fold(extremes, Extremes::join)
            })
        })
    }

    /// The interval of the land's own height within `margin` of a rectangle.
    fn heights(&self, min: DVec2, max: DVec2, margin: f64) -> Interval {
        let [min, max] = [min - margin, max + margin].map(|it| DVec3::new(it.x, 0.0, it.y));
        self.height.bounds(Bounds { min, max })
    }

    /// No floor and no water near a rectangle is higher than this.
    fn highest_near(&self, min: DVec2, max: DVec2) -> f64 {
        let land = self.heights(min, max, Divides::widest_basin(&self.scale)).high;
        land.max(self.scale.sea.into()).max(-MAX_HEIGHT) + f64::from(OVERSHOOT)
    }

    fn ground_bounds(&self, min: DVec2, max: DVec2) -> Interval {
        let land = self.heights(min, max, 0.0);
        let (low, high) = match self.extremes(min, max) {
            Some(it) => {
                let low = (land.low - f64::from(it.deepest_cut)).min(it.lowest.into());
                (low, land.high.max(it.highest.max(it.highest_water).into()))
            }
            None => (self.lowest_cut(land.low), self.highest_near(min, max)),
        };
        let slack = |bound: f64| f64::from(OVERSHOOT) + 1e-5 * bound.abs();
        Interval::new(low - slack(low), high + slack(high))
    }

    /// See [`Function::channels`].
    fn channels(&self, min: DVec2, max: DVec2, least_half_width: f64, found: &mut Vec<Channel>) {
        // A piece is found in the patch where it starts, and all its water is this near to its start.
        let margin = 1.5 * self.lattice.spacing;
        let cells = self.cells_over(min - margin, max + margin);
        for key in cells.into_iter().flat_map(patches_of) {
            let corner = self.corner_of(key);
            for stream in &self.patch(key).streams.shapes {
                let start = corner + stream.line.start.as_dvec2();
                let half_widths = [stream.half_width.start, stream.half_width.end].map(f64::from);
                if stream.is_submerged == 0
                    && half_widths[1] >= least_half_width
                    && start.cmpge(min - margin).all()
                    && start.cmple(max + margin).all()
                    && self.cell_of(start) >> PATCH_BITS == key
                {
                    let ends = [start, start + stream.line.along.as_dvec2()];
                    found.push(Channel {
                        ends: ends.map(|end| self.lattice.unwarp(end, 3)),
                        levels: [stream.level.start, stream.level.end].map(f64::from),
                        half_widths,
                    });
                }
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Ground,
    Water,
    Flow,
}

struct RiverFunction {
    rivers: Arc<Rivers>,
    quantity: Quantity,
}

impl Function for RiverFunction {
    fn arity(&self) -> usize {
        2
    }

    fn call(&self, arguments: &[f64]) -> f64 {
        let mut result = [0.0];
        self.call_pairs([&arguments[..1], &arguments[1..2]], &mut result);
        result[0]
    }

    fn call_pairs(&self, places: [&[f64]; 2], results: &mut [f64]) {
        let rivers = &*self.rivers;
        match self.quantity {
            Quantity::Ground => recall_or_compute(rivers.id, places, results, |places, it| {
                rivers.sample_heights(places, it);
                rivers.carve(places, it);
            }),
            Quantity::Water => {
                results.fill(f64::NAN);
                rivers.for_each_run(places, results, |patch, cell, positions, results| {
                    for (result, &position) in results.iter_mut().zip(positions) {
                        *result = Waters::at(patch, cell, position).level();
                    }
                });
            }
            Quantity::Flow => {
                let least = rivers.scale.square_metres(1);
                results.fill(least.into());
                rivers.for_each_run(places, results, |patch, cell, positions, results| {
                    for (result, &position) in results.iter_mut().zip(positions) {
                        *result = flow_at(patch, cell, position).max(least).into();
                    }
                });
            }
        }
    }

    fn bounds(&self, arguments: &[Interval]) -> Interval {
        let (rivers, [x, z]) = (&*self.rivers, [arguments[0], arguments[1]]);
        let (min, max) = (DVec2::new(x.low, z.low), DVec2::new(x.high, z.high));
        match self.quantity {
            Quantity::Ground if x.low.min(z.low) == f64::NEG_INFINITY => Interval::EVERYTHING,
            Quantity::Ground => rivers.ground_bounds(min, max),
            Quantity::Water => {
                let highest = rivers.extremes(min, max).map(|it| f64::from(it.highest_water));
                let high = highest.unwrap_or_else(|| rivers.highest_near(min, max));
                let rounding = if high.is_finite() { 1e-5 * high.abs() + 1e-3 } else { 0.0 };
                Interval::new(f64::NEG_INFINITY, high + rounding)
            }
            Quantity::Flow => {
                let least = rivers.scale.square_metres(1);
                let most = rivers.extremes(min, max).map_or(f32::MAX, |it| it.greatest_flow);
                Interval::new(least.into(), most.max(least).into())
            }
        }
    }

    fn channels(
        &self,
        min: DVec2,
        max: DVec2,
        least_half_width: f64,
        found: &mut Vec<Channel>,
    ) -> bool {
        let is_water = self.quantity == Quantity::Water;
        if is_water {
            self.rivers.channels(min, max, least_half_width, found);
        }
        is_water
    }
}
