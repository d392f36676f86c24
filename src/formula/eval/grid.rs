//! A program over a grid, doing as little as the ranges allow.
//!
//! 1. Ranges over the whole grid drop the steps that cannot matter, or settle it outright.
//! 2. The hoisted steps run, and the ranges of their results are measured.
//! 3. With those, ranges over each slab of a few layers settle the grid, or drop further steps.
//! 4. Layers that are far from any surface get a stand-in value, if the caller allows it.
//! 5. What is left of the volume runs.

use super::enclosure::Enclosure;
use super::prune::NoiseRange;
use super::tile::Tile;
use super::{Scratch, Slab, each_layer};
use crate::density::fractal::MAX_SIDE;
use crate::density::simd::at_least;
use crate::density::{Interval, Sampled};
use crate::formula::compile::{Axes, Fate, Op, Pool, Program};
use crate::lattice::Grid;
use std::ops::Range;

/// The most that a tile's planes and volumes of noise may take. A huge formula gets small tiles.
const MAX_TILE_BYTES: usize = 32 << 20;

/// About how many points it takes for a closer look at ranges to pay.
const POINTS_PER_SLAB: usize = 4096;

/// Fills `samples`. Given a `margin`, it may stop once the points inside that are proved alike.
pub fn fill(
    program: &Program,
    grid: &Grid<'_>,
    margin: Option<usize>,
    samples: &mut [f32],
    scratch: &mut Scratch,
) -> Sampled {
    if grid.is_empty() {
        return Sampled::Filled;
    }
    let side = tile_side(program);
    let sides = [grid.x, grid.y, grid.z].map(<[f64]>::len);
    if sides.iter().all(|&length| length <= side) {
        let margin =
            margin.filter(|&margin| sides.iter().all(|&length| margin < length.div_ceil(2)));
        return Tile::new(program, grid).fill(margin, samples, scratch);
    }
    let mut buffer = std::mem::take(&mut scratch.tile);
    for (k, y) in grid.y.chunks(side).enumerate() {
        for (j, z) in grid.z.chunks(side).enumerate() {
            for (i, x) in grid.x.chunks(side).enumerate() {
                let part = Grid { x, y, z };
                let values = at_least(&mut buffer, part.len());
                Tile::new(program, &part).fill(None, values, scratch);
                for (row, values) in values.chunks_exact(x.len()).enumerate() {
                    let start =
                        grid.index(i * side, k * side + row / z.len(), j * side + row % z.len());
                    samples[start..start + x.len()].copy_from_slice(values);
                }
            }
        }
    }
    scratch.tile = buffer;
    Sampled::Filled
}

fn tile_side(program: &Program) -> usize {
    let planes = program.slots[Pool::Plane as usize] * size_of::<f64>();
    // A formula with thousands of noises would overflow a 32-bit `usize` here.
    let bytes = |side: usize| {
        (side * side).saturating_mul(planes + side * program.grid_volumes * size_of::<f32>())
    };
    (1..=MAX_SIDE).rev().find(|&side| bytes(side) <= MAX_TILE_BYTES).unwrap_or(1)
}

/// A bit for each of some layers.
fn bits(layers: Range<usize>) -> u64 {
    layers.fold(0, |bits, y| bits | 1 << y)
}

fn verdict(range: Interval) -> Option<Sampled> {
    let rock = range.is_all_rock().then_some(Sampled::AllRock);
    rock.or(range.is_all_air().then_some(Sampled::AllAir))
}

impl Tile<'_> {
    fn fill(&self, margin: Option<usize>, samples: &mut [f32], scratch: &mut Scratch) -> Sampled {
        let settled = self.plan(margin.is_some(), scratch);
        if let Some(alike) = settled {
            return alike;
        }
        self.run_hoisted(scratch);
        if let Some(alike) = margin.and_then(|margin| self.settle(margin, scratch)) {
            return alike;
        }
        let reach = margin.filter(|&margin| margin > 0);
        let alike = self.plan_slabs(reach.is_some(), scratch);
        let [rock, air] =
            alike.map(|layers| reach.map_or(0, |reach| self.deep_inside(layers, reach)));
        let layer = self.count(Axes::XZ);
        for (layers, stand_in) in [(rock, 1.0), (air, -1.0)] {
            each_layer(layers).for_each(|y| samples[y * layer..][..layer].fill(stand_in));
        }
        scratch.slabs.iter_mut().for_each(|slab| slab.layers &= !(rock | air));
        self.run_volume(scratch, samples);
        if rock | air == 0 { Sampled::Filled } else { Sampled::NearSurface }
    }

    /// Those of `layers` that have no other layer of the tile within `reach`.
    fn deep_inside(&self, layers: u64, reach: usize) -> u64 {
        let others = bits(0..self.sides[1]) & !layers;
        layers & !(0..reach).fold(others, |near, _| near | near << 1 | near >> 1)
    }

    fn is_large(&self) -> bool {
        self.count(Axes::ALL) >= POINTS_PER_SLAB
    }

    /// Chooses the steps for the whole tile, unless it `may_skip` and finds its points alike.
    fn plan(&self, may_skip: bool, scratch: &mut Scratch) -> Option<Sampled> {
        let (program, Scratch { ranges, plan, .. }) = (self.program, scratch);
        if !may_skip && !program.has_choices {
            plan.clone_from(&program.steps);
            return None;
        }
        let region = self.region();
        let settled = |range| verdict(range).filter(|_| may_skip);
        settled(ranges.replan(program, plan, &region, NoiseRange::Amplitude)).or_else(|| {
            // Hoisted noise is about to be measured, which is better still.
            let mut volume = program.split(plan).1.iter();
            let noisy = volume.any(|step| matches!(program.nodes[step.node].op, Op::Noise(_)));
            let closer = noisy && self.is_large();
            closer
                .then(|| ranges.replan(program, plan, &region, NoiseRange::Sampled))
                .and_then(settled)
        })
    }

    /// What the points inside `margin` all are, if the hoisted values prove them alike.
    fn settle(&self, margin: usize, scratch: &mut Scratch) -> Option<Sampled> {
        let layers = margin..self.sides[1] - margin;
        let whole = self.enclose_layers(&layers, Some(margin), scratch);
        verdict(whole).or_else(|| {
            let mut verdicts =
                self.slabs(layers).map(|slab| verdict(self.enclose_layers(&slab, None, scratch)));
            let first = verdicts.next()??;
            verdicts.all(|verdict| verdict == Some(first)).then_some(first)
        })
    }

    /// Chooses each slab's steps. Gives the layers that it proved rock, and those it proved air
    /// and free of NaN; unless it `wants_signs`, it may not look.
    fn plan_slabs(&self, wants_signs: bool, scratch: &mut Scratch) -> [u64; 2] {
        scratch.slabs.clear();
        scratch.slab_steps.clear();
        let (layers, mut rock, mut air) = (0..self.sides[1], 0, 0);
        if !(self.is_large() && (wants_signs || self.program.has_choices)) {
            scratch.slab_steps.extend(self.program.split(&scratch.plan).1);
            scratch.slabs.push(Slab { layers: bits(layers), steps: 0..scratch.slab_steps.len() });
            return [rock, air];
        }
        for slab in self.slabs(layers) {
            let range = self.enclose_layers(&slab, (slab.start == 0).then_some(0), scratch);
            let (layers, start) = (bits(slab), scratch.slab_steps.len());
            if range.is_all_rock() {
                rock |= layers;
            } else if range.is_all_air() && range.low > f64::NEG_INFINITY {
                air |= layers;
            }
            scratch.ranges.prune(self.program, &mut scratch.slab_steps);
            scratch.slabs.push(Slab { layers, steps: start..scratch.slab_steps.len() });
        }
        [rock, air]
    }

    fn slabs(&self, layers: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
        let thickness = POINTS_PER_SLAB.div_ceil(self.count(Axes::XZ));
        layers.clone().step_by(thickness).map(move |y| y..layers.end.min(y + thickness))
    }

    /// The density's range in some layers, from the hoisted values there. Columns are measured
    /// inside `margin` if one is given; otherwise their last measure stands.
    fn enclose_layers(
        &self,
        layers: &Range<usize>,
        margin: Option<usize>,
        scratch: &mut Scratch,
    ) -> Interval {
        let (program, Scratch { ranges, plan, registers, .. }) = (self.program, scratch);
        let volume = program.split(plan).1;
        for step in volume {
            if step.fate == Fate::Compute && program.nodes[step.node].op == Op::Spread {
                let source = program.operands(step.node)[0];
                if margin.is_some() || program.nodes[source].axes.has(1) {
                    ranges.of[source] =
                        self.measure(registers, source, layers, margin.unwrap_or(0));
                }
            }
        }
        // No step of the volume reads a coordinate directly.
        ranges.enclose(program, volume, &[Enclosure::ANYTHING; 3], NoiseRange::Kept)
    }
}
