//! A mountain in one dimension, and the ridge that shows it.

use super::heightmap::Heightmap;
use super::mountain::Relief;
use super::net::Net;
use super::random::Random;
use glam::DVec2;

/// How far each flank of a ridge reaches from the crest, as a share of the crest's length.
const FLANK_REACH: f64 = 0.25;

/// Rows in each flank, at most. A ridge has fewer where its crest is coarse, or very fine.
const FLANK_ROWS: usize = 128;
const FLANK_POINTS: usize = 1 << 20;

/// Splits each segment at its middle.
pub(super) fn refine(coarse: &Net, relief: Relief, random: Random) -> Net {
    let displace = relief.displace(coarse.across.x);
    let old = &coarse.map.heights;
    let map = Heightmap::from_fn(2 * old.len() - 1, 1, |column, _| match column % 2 {
        0 => old[column / 2],
        _ => displace((old[column / 2] + old[column / 2 + 1]) * 0.5, random.signed(column)),
    });
    Net::centred(map, DVec2::splat(coarse.across.x * 0.5))
}

/// Land whose crest along z = 0 is exactly `crest`, with a flank falling away on each side.
pub(super) fn ridge(crest: &[f32], spacing: f64) -> Net {
    let columns = crest.len();
    let flank = (((columns - 1) as f64 * FLANK_REACH) as usize).min(FLANK_POINTS / columns);
    let flank = flank.clamp(1, FLANK_ROWS);
    let foot = crest.iter().copied().fold(0.0, f32::min);
    let top = crest.iter().copied().fold(foot, f32::max);
    let mut map = Heightmap::flat(columns, 2 * flank + 1);
    map.row_mut(flank).copy_from_slice(crest);
    let mut line = crest.to_vec();
    for step in 1..=flank {
        line = softened(&line);
        let out = step as f32 / flank as f32;
        for (slot, height) in map.row_mut(flank + step).iter_mut().zip(&line) {
            // A peak sends out a longer spur than a pass does.
            let reach = 0.25 + 0.75 * (height - foot) / (top - foot).max(f32::MIN_POSITIVE);
            let left = (1.0 - out / reach).max(0.0);
            *slot = foot + (height - foot) * left * (0.3 + 0.7 * left);
        }
        map.heights.copy_within(
            (flank + step) * columns..(flank + step + 1) * columns,
            (flank - step) * columns,
        );
    }
    let row_spacing = spacing * (columns - 1) as f64 * FLANK_REACH / flank as f64;
    Net::centred(map, DVec2::new(spacing, row_spacing))
}

/// Small notches fade down the slope, as they do under scree.
fn softened(line: &[f32]) -> Vec<f32> {
    let last = line.len() - 1;
    let around = |index: usize| line[index.saturating_sub(1)] + line[(index + 1).min(last)];
    (0..=last).map(|index| line[index] * 0.5 + around(index) * 0.25).collect()
}
