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

/// A flank is the mean of copies of the crest that run down it at these slants, as spurs do.
const SPUR_SLANTS: [f32; 3] = [-0.55, 0.1, 0.7];

/// How far the flank reaches from the lowest pass, as a share of its reach from the highest peak.
const SHORTEST_SPUR: f32 = 0.4;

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
    let row_spacing = spacing * (columns - 1) as f64 * FLANK_REACH / flank as f64;
    let foot = crest.iter().copied().fold(0.0, f32::min);
    let rise = crest.iter().fold(f32::MIN_POSITIVE, |rise, height| rise.max(height - foot));
    let map = Heightmap::from_fn(columns, 2 * flank + 1, |column, row| {
        if row == flank {
            return crest[column];
        }
        let out = (row as f32 - flank as f32) / flank as f32;
        let along = |slant: f32| {
            let at = column as f32 + slant * out * (columns - 1) as f32 * FLANK_REACH as f32;
            let at = at.clamp(0.0, (columns - 1) as f32);
            let left = (at as usize).min(columns - 2);
            crest[left] + (crest[left + 1] - crest[left]) * (at - left as f32) - foot
        };
        let height = SPUR_SLANTS.into_iter().map(along).sum::<f32>() / SPUR_SLANTS.len() as f32;
        // A peak sends out a longer spur than a pass does, and the slope eases towards the foot.
        let reach = SHORTEST_SPUR + (1.0 - SHORTEST_SPUR) * height / rise;
        let left = (1.0 - out.abs() / reach).max(0.0);
        foot + height * left * (1.0 + left) * 0.5
    });
    Net::centred(map, DVec2::new(spacing, row_spacing))
}
