//! Evaluates a tape over a grid, skipping what interval arithmetic shows cannot matter.
//!
//! 1. Intervals over the whole grid prune the tape, or prove the grid all rock or all air.
//! 2. The hoisted steps run, and the intervals of their results are measured.
//! 3. With those, intervals over each *slab* of a few layers prove the same, or prune further.
//! 4. Layers that are far from any surface get a stand-in value, if the caller allows it.
//! 5. What is left of the volume runs.
//!
//! For the mesher, `bricks` takes the place of the last three, where it can.

use super::enclosure::Enclosure;
use super::kernels::Registers;
use super::prune::{NodeIntervals, NoiseBounds};
use super::tile::Tile;
use super::{Scratch, Slab, bits, each_layer};
use crate::density::bricks::{BrickSet, ChunkEdits, ChunkGrid, MARGIN, SIDE};
use crate::density::fractal::MAX_SIDE;
use crate::density::simd::ensure_len;
use crate::density::{Interval, Sampled};
use crate::formula::compile::{Axes, BufferClass, Op, Step, StepKind, Tape};
use crate::lattice::Grid;
use std::ops::Range;

/// The most that a tile's planes and volumes of noise may take. A huge formula gets small tiles.
const MAX_TILE_BYTES: usize = 32 << 20;

/// About how many points a region needs before its own interval pass saves more than it costs.
const POINTS_PER_SLAB: usize = 4096;

/// Fills `samples`. Given a `margin`, it may stop once the points inside that margin are proved all
/// rock or all air.
pub fn fill(
    tape: &Tape,
    grid: &Grid<'_>,
    margin: Option<usize>,
    samples: &mut [f32],
    scratch: &mut Scratch,
) -> Sampled {
    if grid.is_empty() {
        return Sampled::Filled;
    }
    let side = tile_side(tape);
    let sides = [grid.x, grid.y, grid.z].map(<[f64]>::len);
    if sides.iter().all(|&length| length <= side) {
        let margin =
            margin.filter(|&margin| sides.iter().all(|&length| margin < length.div_ceil(2)));
        return Tile::new(tape, grid).fill(margin, samples, scratch);
    }
    let mut buffer = std::mem::take(&mut scratch.tile);
    for (k, y) in grid.y.chunks(side).enumerate() {
        for (j, z) in grid.z.chunks(side).enumerate() {
            for (i, x) in grid.x.chunks(side).enumerate() {
                let part = Grid { x, y, z };
                let values = ensure_len(&mut buffer, part.len());
                Tile::new(tape, &part).fill(None, values, scratch);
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

/// Fills `samples` as far as the mesher and any `edits` need them: brick by brick, where that is
/// quicker.
pub fn fill_chunk(
    tape: &Tape,
    chunk: ChunkGrid<'_>,
    edits: Option<&ChunkEdits>,
    samples: &mut [f32],
    scratch: &mut Scratch,
) -> Sampled {
    let (grid, unedited) = (chunk.grid(), ChunkEdits::default());
    let edits = edits.unwrap_or(&unedited);
    // The fallback to whole layers cannot tell where strokes reach, so with any stroke it gets no
    // margin, and writes every sample exactly.
    let margin = edits.bricks.is_empty().then_some(MARGIN);
    // A bare noise has no arithmetic to save, and is quickest in whole layers.
    if tile_side(tape) < SIDE || tape.nodes[tape.root()].on_grid {
        return fill(tape, &grid, margin, samples, scratch);
    }
    let tile = Tile::new(tape, &grid);
    (tile.plan(true, scratch).filter(|&proved| edits.keep(proved)))
        .or_else(|| margin.and_then(|_| tile.fill_in_band(samples, scratch)))
        .or_else(|| tile.fill_planned(chunk.bricks_read(), edits, samples, scratch))
        .unwrap_or_else(|| tile.fill_layers(margin, samples, scratch))
}

fn tile_side(tape: &Tape) -> usize {
    let planes = tape.slots[BufferClass::Plane as usize] * size_of::<f64>();
    // A formula with thousands of noises would overflow a 32-bit `usize` here.
    let bytes = |side: usize| {
        (side * side).saturating_mul(planes + side * tape.grid_volumes * size_of::<f32>())
    };
    (1..=MAX_SIDE).rev().find(|&side| bytes(side) <= MAX_TILE_BYTES).unwrap_or(1)
}

fn uniform_sign(range: Interval) -> Option<Sampled> {
    let rock = range.is_all_rock().then_some(Sampled::AllRock);
    rock.or(range.is_all_air().then_some(Sampled::AllAir))
}

impl Tile<'_> {
    fn fill(&self, margin: Option<usize>, samples: &mut [f32], scratch: &mut Scratch) -> Sampled {
        let proved = self.plan(margin.is_some(), scratch);
        if let Some(uniform) = proved {
            return uniform;
        }
        self.run_hoisted(scratch);
        self.fill_layers(margin, samples, scratch)
    }

    /// Runs a chunk's hoisted steps, and then proves it uniform or fills the bricks that will be
    /// `read`. Returns `None` if whole layers would do better.
    pub fn fill_planned(
        &self,
        read: BrickSet,
        edits: &ChunkEdits,
        samples: &mut [f32],
        scratch: &mut Scratch,
    ) -> Option<Sampled> {
        self.run_hoisted_in_column(scratch);
        let range = self.enclose_layers(&(MARGIN..SIDE - MARGIN), Some(MARGIN), scratch);
        let proved = uniform_sign(range).filter(|&proved| edits.keep(proved));
        proved.or_else(|| self.fill_bricks(read, edits, samples, scratch))
    }

    /// Fills a tile whose hoisted steps have run.
    fn fill_layers(
        &self,
        margin: Option<usize>,
        samples: &mut [f32],
        scratch: &mut Scratch,
    ) -> Sampled {
        if let Some(uniform) = margin.and_then(|margin| self.prove_uniform(margin, scratch)) {
            return uniform;
        }
        let reach = margin.filter(|&margin| margin > 0);
        let uniform = self.plan_slabs(reach.is_some(), scratch);
        let [rock, air] =
            uniform.map(|layers| reach.map_or(0, |reach| self.deep_inside(layers, reach)));
        let layer = self.count(Axes::XZ);
        for (layers, stand_in) in [(rock, 1.0), (air, -1.0)] {
            each_layer(layers).for_each(|y| samples[y * layer..][..layer].fill(stand_in));
        }
        scratch.slabs.iter_mut().for_each(|slab| slab.layers &= !(rock | air));
        self.run_volume(scratch, samples);
        if rock | air == 0 { Sampled::Filled } else { Sampled::NearSurface }
    }

    /// Those of `layers` that are more than `reach` layers from any that is not among them.
    fn deep_inside(&self, layers: u64, reach: usize) -> u64 {
        let others = bits(0..self.sides[1]) & !layers;
        layers & !(0..reach).fold(others, |near, _| near | near << 1 | near >> 1)
    }

    fn is_large(&self) -> bool {
        self.count(Axes::ALL) >= POINTS_PER_SLAB
    }

    /// Prunes the tape for the whole tile. If it `may_skip`, it also returns the sign of a tile
    /// that it proves all rock or all air.
    pub fn plan(&self, may_skip: bool, scratch: &mut Scratch) -> Option<Sampled> {
        let (tape, Scratch { intervals, plan, .. }) = (self.tape, scratch);
        if !may_skip && !tape.has_choices {
            plan.clone_from(&tape.steps);
            return None;
        }
        let region = self.region();
        let proved = |range| uniform_sign(range).filter(|_| may_skip);
        proved(intervals.replan(tape, plan, &region, NoiseBounds::Amplitude)).or_else(|| {
            // Only noise in the volume is worth bounding by samples: hoisted noise is about to be
            // computed, and its exact interval measured.
            let mut volume = tape.split(plan).1.iter();
            let noisy = volume.any(|step| matches!(tape.nodes[step.node].op, Op::Noise(_)));
            let closer = noisy && self.is_large();
            closer
                .then(|| intervals.replan(tape, plan, &region, NoiseBounds::Sampled))
                .and_then(proved)
        })
    }

    /// Whether the hoisted values prove the points inside `margin` all rock or all air.
    fn prove_uniform(&self, margin: usize, scratch: &mut Scratch) -> Option<Sampled> {
        let layers = margin..self.sides[1] - margin;
        let whole = self.enclose_layers(&layers, Some(margin), scratch);
        uniform_sign(whole).or_else(|| {
            let mut signs = self
                .slabs(layers)
                .map(|slab| uniform_sign(self.enclose_layers(&slab, None, scratch)));
            let first = signs.next()??;
            signs.all(|uniform_sign| uniform_sign == Some(first)).then_some(first)
        })
    }

    /// Prunes the tape for each slab. Returns the layers that it proved rock, and those that it
    /// proved air and free of NaN. Unless it `wants_signs`, it may return none.
    fn plan_slabs(&self, wants_signs: bool, scratch: &mut Scratch) -> [u64; 2] {
        scratch.slabs.clear();
        scratch.slab_steps.clear();
        let (layers, mut rock, mut air) = (0..self.sides[1], 0, 0);
        if !(self.is_large() && (wants_signs || self.tape.has_choices)) {
            scratch.slab_steps.extend(self.tape.split(&scratch.plan).1);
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
            scratch.intervals.prune(self.tape, &mut scratch.slab_steps);
            scratch.slabs.push(Slab { layers, steps: start..scratch.slab_steps.len() });
        }
        [rock, air]
    }

    fn slabs(&self, layers: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
        let thickness = POINTS_PER_SLAB.div_ceil(self.count(Axes::XZ));
        layers.clone().step_by(thickness).map(move |y| y..layers.end.min(y + thickness))
    }

    fn enclose_layers(
        &self,
        layers: &Range<usize>,
        margin: Option<usize>,
        scratch: &mut Scratch,
    ) -> Interval {
        let Scratch { intervals, plan, registers, .. } = scratch;
        self.enclose_volume(self.tape.split(plan).1, layers, margin, registers, intervals)
    }

    /// The density's interval in some layers, from the hoisted values there. Values that do not
    /// vary with y are measured inside `margin` if one is given; otherwise they keep their last
    /// interval.
    pub fn enclose_volume(
        &self,
        volume: &[Step],
        layers: &Range<usize>,
        margin: Option<usize>,
        registers: &Registers,
        intervals: &mut NodeIntervals,
    ) -> Interval {
        let tape = self.tape;
        for step in volume {
            if matches!((step.kind, tape.nodes[step.node].op), (StepKind::Compute, Op::Broadcast)) {
                let source = tape.operands(step.node)[0];
                if margin.is_some() || tape.nodes[source].axes.has(1) {
                    intervals.of[source] =
                        self.measure(registers, source, layers, margin.unwrap_or(0));
                }
            }
        }
        // No step of the volume reads a coordinate directly.
        intervals.enclose(tape, volume, &[Enclosure::ANYTHING; 3], NoiseBounds::Kept)
    }
}
