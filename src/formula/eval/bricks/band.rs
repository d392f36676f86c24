//! Prunes a wide union down to the shapes that come near the isosurface.
//!
//! A shape that is all air in a chunk may still be the nearest one somewhere, so exact pruning must
//! keep it. But the mesher needs only a *narrow band* of values around zero, and signs elsewhere.
//! `min`, `max` and negation commute with clamping to that band. So where they alone lead to the
//! density, an operand that stays beyond the band can be dropped, and no value in the band changes.
//!
//! The band's width is a guess, since a density need not be a distance. It is checked afterwards.

use crate::density::Sampled;
use crate::density::bricks::{BrickSet, ChunkEdits, SIDE};
use crate::formula::compile::StepKind;
use crate::formula::eval::Scratch;
use crate::formula::eval::prune::NoiseBounds;
use crate::formula::eval::tile::Tile;
use fearless_simd::{dispatch, prelude::*};

/// The fewest unions and intersections, after exact pruning, that make a band worth trying.
const FEWEST_JOINS: usize = 6;

/// How far the band reaches each way, as a share of the density's interval over the chunk. For a
/// distance that is three cells or more, and the mesher's longest edges are two.
const REACH: f64 = 0.1;

/// A bit for each sample along x, in each row along z of each layer.
type RowBits = [[u64; SIDE]; SIDE];

impl Tile<'_> {
    /// Fills a chunk that has just been planned, if its plan is a wide union and the band turns out
    /// wide enough. Otherwise it leaves that plan as it was.
    pub fn fill_in_band(&self, samples: &mut [f32], scratch: &mut Scratch) -> Option<Sampled> {
        let (tape, Scratch { intervals, plan, .. }) = (self.tape, &mut *scratch);
        let computed = tape.split(plan).1.iter().filter(|step| step.kind == StepKind::Compute);
        let joins = computed.filter(|step| tape.nodes[step.node].is_join).count();
        let range = intervals.of[tape.root()].interval();
        let reach = REACH * (range.high - range.low);
        if joins < FEWEST_JOINS || !(reach as f32).is_normal() {
            return None;
        }
        intervals.band = Some(reach);
        intervals.replan(tape, plan, &self.region(), NoiseBounds::Kept);
        // All bricks are filled, since `is_surface_within` reads every sample's sign.
        let sampled = self.fill_planned(BrickSet::ALL, &ChunkEdits::default(), samples, scratch);
        scratch.intervals.band = None;
        let holds = |sampled: &Sampled| {
            sampled.is_skipped()
                || dispatch!(tape.tables.level, simd => is_surface_within(simd, samples, reach))
        };
        let sampled = sampled.filter(holds);
        if sampled.is_none() {
            self.plan(true, scratch);
        }
        sampled
    }
}

/// Whether each sample that a lattice edge joins to one of the other sign is within `reach` of
/// zero. The edges include those of the coarser lattice, between even indices.
#[inline(always)]
fn is_surface_within<S: Simd>(simd: S, samples: &[f32], reach: f64) -> bool {
    const EVEN: u64 = u64::MAX / 3;
    let [mut rock, mut far]: [RowBits; 2] = [[[0; SIDE]; SIDE]; 2];
    let (limit, width) = (S::f32s::splat(simd, (reach as f32).next_down()), S::f32s::LEN);
    let rows = rock.as_flattened_mut().iter_mut().zip(far.as_flattened_mut());
    for ((rock, far), row) in rows.zip(samples.as_chunks::<SIDE>().0) {
        // The last vector overlaps the one before.
        for x in (0..SIDE.div_ceil(width)).map(|vector| (vector * width).min(SIDE - width)) {
            let values = S::f32s::from_slice(simd, &row[x..x + width]);
            *rock |= values.simd_gt(S::f32s::splat(simd, 0.0)).to_bitmask() << x;
            *far |= values.abs().simd_ge(limit).to_bitmask() << x;
        }
    }
    // The edges of some length that start in a row, cross the isosurface, and have an end too far.
    let faults = |y: usize, z: usize, step: usize| {
        let (own_rock, own_far, starts) = (rock[y][z], far[y][z], (1 << (SIDE - step)) - 1);
        let to_row = |y: usize, z: usize| {
            if y.max(z) < SIDE { (own_rock ^ rock[y][z]) & (own_far | far[y][z]) } else { 0 }
        };
        let along_x = (own_rock ^ own_rock >> step) & (own_far | own_far >> step) & starts;
        along_x | to_row(y + step, z) | to_row(y, z + step)
    };
    let mut found = 0;
    for y in 0..SIDE {
        for z in 0..SIDE {
            found |= faults(y, z, 1) | if (y | z) % 2 == 0 { faults(y, z, 2) & EVEN } else { 0 };
        }
    }
    found == 0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::density::simd::levels;

    #[test]
    fn a_far_sample_fails_the_check_only_at_an_end_of_an_edge_that_crosses() {
        // One sample of rock, one of far air, and whether an edge joins them.
        for (rock, far, are_joined) in [
            ([5, 5, 5], [6, 5, 5], true),
            ([5, 5, 5], [5, 4, 5], true),
            ([36, 5, 35], [36, 5, 36], true),
            ([34, 6, 6], [36, 6, 6], true),
            ([6, 6, 6], [6, 4, 6], true),
            ([6, 6, 6], [6, 6, 8], true),
            ([5, 6, 6], [7, 6, 6], false),
            ([5, 5, 5], [6, 6, 5], false),
            ([36, 5, 5], [0, 5, 6], false),
        ] {
            let mut samples = vec![-1.0; SIDE.pow(3)];
            let index = |[x, y, z]: [usize; 3]| (y * SIDE + z) * SIDE + x;
            (samples[index(rock)], samples[index(far)]) = (1.0, -3.0);
            for (name, level) in levels() {
                let holds = dispatch!(level, simd => is_surface_within(simd, &samples, 3.0));
                assert_eq!(holds, !are_joined, "{rock:?} and {far:?} with {name}");
            }
        }
    }
}
