//! Bounds the density over a box.
//!
//! Most of a terrain's tape does not vary with y, and boxes come in stacks, as chunks do. So the
//! intervals of those flat nodes are cached for each column.
//!
//! Guarantees: the result does not depend on what the cache holds.

use super::Scratch;
use super::enclosure::Enclosure;
use super::prune::{NodeIntervals, NoiseBounds};
use crate::density::Interval;
use crate::density::simd::ensure_len;
use crate::formula::compile::Tape;
use crate::lattice::Bounds;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// How many columns the cache holds.
const ENTRIES: usize = 1024;

/// The most flat outputs of a tape that is cached, which limits the cache to 6 MB.
const MAX_OUTPUTS: usize = 256;

/// A direct-mapped cache of the intervals of [`Tape::flat_outputs`].
#[derive(Default)]
pub struct ColumnIntervals(Vec<(Option<[u64; 6]>, Vec<Enclosure>)>);

impl ColumnIntervals {
    /// Gives the flat outputs their `intervals` over `region`.
    fn enclose(
        &mut self,
        tape: &Tape,
        region: &[Enclosure; 3],
        noise: NoiseBounds,
        intervals: &mut NodeIntervals,
    ) {
        let [x, _, z] = region;
        let [a, b, c, d] = [x.low, x.high, z.low, z.high].map(f64::to_bits);
        let flags = (noise as u64) << 2 | u64::from(x.nan) << 1 | u64::from(z.nan);
        let key = [tape.serial, flags, a, b, c, d];
        // Coordinates such as 32.0 differ only in their high bits. Unless those are folded down,
        // they share a few entries.
        let place = FxBuildHasher.hash_one(key.map(|bits| bits ^ bits >> 32)) as usize % ENTRIES;
        let (known, outputs) = &mut ensure_len(&mut self.0, ENTRIES)[place];
        if *known == Some(key) {
            let of = ensure_len(&mut intervals.of, tape.nodes.len());
            return tape.flat_outputs.iter().zip(outputs).for_each(|(&id, range)| of[id] = *range);
        }
        intervals.enclose(tape, &tape.steps[..tape.flat_nodes], region, noise);
        if tape.flat_outputs.len() <= MAX_OUTPUTS {
            outputs.clear();
            outputs.extend(tape.flat_outputs.iter().map(|&id| intervals.of[id]));
            *known = Some(key);
        }
    }
}

/// An interval that holds the density throughout `region`.
pub fn bounds(tape: &Tape, region: Bounds, scratch: &mut Scratch) -> Interval {
    let Scratch { intervals, columns, plan, .. } = scratch;
    let region = [0, 1, 2].map(|axis| Enclosure::new(region.min[axis], region.max[axis], false));
    let steps = &tape.steps[tape.flat_nodes..];
    columns.enclose(tape, &region, NoiseBounds::Amplitude, intervals);
    let rough = intervals.enclose(tape, steps, &region, NoiseBounds::Amplitude);
    if rough.has_one_sign() || tape.tables.noises.is_empty() {
        return rough;
    }
    plan.clear();
    intervals.prune(tape, plan);
    columns.enclose(tape, &region, NoiseBounds::Sampled, intervals);
    intervals.enclose(tape, plan, &region, NoiseBounds::Sampled)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::Formula;
    use glam::DVec3;

    #[test]
    fn cached_columns_give_the_bounds_of_an_empty_cache() {
        let formulas = ["max(40*perlin(x/90, z/90) - y, y - 60 - x/9)", "min(x*z/99 - y, 9 + x)"]
            .map(|text| Formula::new(text).unwrap());
        let mut warm = Scratch::default();
        for i in 0..400 {
            let centre = DVec3::from([i % 3, i % 7 - 3, i % 5].map(f64::from)) * 16.0;
            let (tape, region) = (&formulas[i as usize % 2].0.tape, Bounds::around(centre, 8.0));
            let cold = bounds(tape, region, &mut Scratch::default());
            assert_eq!(bounds(tape, region, &mut warm), cold);
        }
    }
}
