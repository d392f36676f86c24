//! Erosion noise: branching gullies that run down the slopes of a height, for `erode`.
//!
//! An octave lays stripes along the slope. Each corner of a lattice cell has a plane wave with a
//! random phase, and the four are blended as complex numbers and normalised, as in phasor noise.
//! Where their phases disagree, a stripe forks. The next octave follows the slope of the walls so
//! far, so its gullies branch off those. Towards a crest or a gully's floor it fades to the value
//! that the coarser octave has there, which keeps both sharp and unbroken.
//!
//! The idea is that of the erosion filters by Clay John, Fewes and Rune Skovbo Johansen.
//!
//! Guarantees: a value lies within ±[`Gullies::REACH`] and is never NaN. It is continuous wherever
//! the height is, is 0 on level ground, and has the same bits on every CPU.
//! Does not: make real drainage. A gully may end in a hollow.

use super::OCTAVES_PER_SPLIT;
use super::octave::{KEY_MIXER, KEY_STEPS, LatticeCoord, Octave, load_wide, splitmix64};
use crate::density::simd::{Doubles, LANES, Singles};
use fearless_simd::{Level, dispatch, prelude::*};

/// The side of a lattice cell, in stripes. Larger cells give longer gullies, which bend more where
/// the slope turns.
const STRIPES_PER_CELL: f32 = 1.1;

/// Gullies have their full depth where the height rises by this many depths over a stripe's width.
const FULL_RISE: f32 = 0.7;

/// How much curvature adds to [`FULL_RISE`]. Around a summit or a saddle the slope turns too fast
/// for stripes to follow.
const RISE_PER_BEND: f32 = 1.0;

/// The curvature, in depths, at which a summit is lifted by half of the depth.
const HALF_LIFT_BEND: f32 = 0.75;

/// How far a hollow sinks, over how far a summit is lifted.
const HOLLOW_SHARE: f32 = 0.6;

/// A blended wave that is weaker than this is not normalised, so a fork is no cliff.
const WEAKEST_WAVE: f32 = 0.5;

/// How far the profile moves from a cosine towards a V.
const SHARPNESS: f32 = 0.25;

/// A wall has its full share of finer gullies where the sine of its wave is above this.
const WALL_SINE: f32 = 0.8;

/// How much of a coarser crest's fade each octave undoes, so that fine gullies come closer to it.
const RECOVERY: f32 = 0.6;

/// A rise above this, in depths, counts as level ground, since its square would overflow.
const STEEPEST: f32 = 1e18;

/// Keeps a division by the length of a slope finite.
const TINY: f32 = 1e-12;

/// How many numbers describe a place: x, z, the depth, and the height at [`Gullies::stencil`].
const GULLY_INPUTS: usize = 8;

/// A list for each input. A list of one pack is broadcast to every place.
type Places<'a> = [&'a [Doubles]; GULLY_INPUTS];

/// A seeded pattern of gullies. Its values are shares of the depth, to be added to the height.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Gullies {
    octaves: Vec<Octave>,
}

impl Gullies {
    /// Just under 1, so that rounding cannot take a height further than the depth.
    pub const REACH: f32 = 1.0 - 1.0 / 1024.0;

    /// Gullies of which the widest are `size` apart. Each octave is half as wide and as deep.
    pub fn new(size: f64, octaves: usize, seed: u64) -> Self {
        let total = 2.0 - 2.0 / f64::from(1 << octaves);
        let octave = |i: usize| {
            let scale = f64::from(1 << i);
            let frequency = scale / (size * f64::from(STRIPES_PER_CELL));
            let (seed, doubles) =
                (splitmix64(!seed) ^ i as u64, !i.is_multiple_of(OCTAVES_PER_SPLIT));
            Octave::new(seed, frequency, (1.0 / (scale * total)) as f32, doubles)
        };
        Self { octaves: (0..octaves).map(octave).collect() }
    }

    /// The offsets along x and z at which the height is needed.
    ///
    /// Its slope and curvature are central differences over a whole stripe. Unlike derivatives,
    /// those are continuous across a crease, and ignore bumps that are finer than the gullies.
    pub fn stencil(size: f64) -> [[f64; 2]; 5] {
        let step = 0.5 * size;
        [[0.0, 0.0], [step, 0.0], [-step, 0.0], [0.0, step], [0.0, -step]]
    }

    pub fn octaves(&self) -> usize {
        self.octaves.len()
    }

    /// The value at one place.
    pub fn at(&self, level: Level, place: [f64; GULLY_INPUTS]) -> f32 {
        let packs = place.map(|input| [Doubles::splat(input)]);
        let mut value = [Singles::default()];
        self.at_places(level, packs.each_ref().map(|pack| &pack[..]), 1, &mut value);
        value[0].0[0]
    }

    /// Writes the values at the first `count` places.
    pub fn at_places(&self, level: Level, places: Places<'_>, count: usize, out: &mut [Singles]) {
        dispatch!(level, simd => self.run(simd, places, count, bytemuck::cast_slice_mut(out)));
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, places: Places<'_>, count: usize, out: &mut [f32]) {
        let width = S::f32s::LEN;
        for (i, out) in out.chunks_exact_mut(width).take(count.div_ceil(width)).enumerate() {
            let first = i * width;
            let [x, z, depth, heights @ ..] =
                places.map(|list| &list[(first / LANES).min(list.len() - 1)].0[first % LANES..]);
            let mut wall = Wall::of_height(simd, depth, heights);
            let mut sum = S::f32s::splat(simd, 0.0);
            let [mut cell_x, mut cell_z] = [LatticeCoord::origin(simd); 2];
            for octave in &self.octaves {
                [cell_x, cell_z] = if octave.doubles_previous {
                    [cell_x.doubled(), cell_z.doubled()]
                } else {
                    let cell_x = LatticeCoord::of(load_wide(simd, x), octave, 0);
                    [cell_x, LatticeCoord::of(load_wide(simd, z), octave, 2)]
                };
                wall.carve(cell_x, cell_z, octave);
                sum += wall.profile * octave.weight;
            }
            let value = sum.min(Self::REACH).max(-Self::REACH);
            sum.is_nan().select(S::f32s::splat(simd, 0.0), value).store_slice(out);
        }
    }
}

/// The ground that the next octave is cut into, at one place in each lane.
struct Wall<S: Simd> {
    /// The way uphill, along x and z. Its length starts at 1, and grows with each steer.
    uphill: [S::f32s; 2],
    /// The next octave's share of the profile: 0 on level ground and on crests, and 1 on walls.
    mask: S::f32s,
    /// The last octave's value: 1 on a crest, and −1 on a floor.
    profile: S::f32s,
}

impl<S: Simd> Wall<S> {
    /// The ground before any octave. It counts as level where a height is not finite.
    #[inline(always)]
    fn of_height(simd: S, depth: &[f64], [here, around @ ..]: [&[f64]; 5]) -> Self {
        let zero = S::f32s::splat(simd, 0.0);
        let ([here_low, here_high], [low, high]) = (load_wide(simd, here), load_wide(simd, depth));
        let per_depth = (zero + 1.0) / low.narrow(high);
        let mut rises = [zero; 4];
        for (rise, height) in rises.iter_mut().zip(around) {
            let [low, high] = load_wide(simd, height);
            let depths = (low - here_low).narrow(high - here_high) * per_depth;
            *rise = depths.abs().simd_lt(STEEPEST).select(depths, zero);
        }
        let [east, west, south, north] = rises;
        let (slope, bends) = ([east - west, south - north], [east + west, south + north]);
        let rise = length::<S>(slope);
        let full_rise = (bends[0].abs() + bends[1].abs()) * RISE_PER_BEND + FULL_RISE;
        let convexity = -(bends[0] + bends[1]);
        let lift = convexity / (convexity.abs() + HALF_LIFT_BEND);
        let per_rise = (zero + 1.0) / (rise + TINY);
        Self {
            uphill: [slope[0] * per_rise, slope[1] * per_rise],
            mask: ease_out::<S>(rise / full_rise),
            profile: lift.simd_lt(0.0).select(lift * HOLLOW_SHARE, lift),
        }
    }

    /// Cuts one octave of gullies, and leaves their walls as the ground for the next.
    #[inline(always)]
    fn carve(&mut self, x: LatticeCoord<S>, z: LatticeCoord<S>, octave: &Octave) {
        let one = S::f32s::splat(x.offset.token(), 1.0);
        let per_length = one / (length::<S>(self.uphill) + TINY);
        let across = [-self.uphill[1] * per_length, self.uphill[0] * per_length];
        let wave = stripes(x, z, across, octave);
        let per_strength = one / length::<S>(wave).max(WEAKEST_WAVE);
        let (cosine, sine) = (wave[0] * per_strength, wave[1] * per_strength);

        let profile = cosine * (one - sine.abs() * SHARPNESS);
        self.profile += (profile - self.profile) * self.mask;
        // The cosine rises against its sine. Where that is 0 the steer jumps, but the new mask is 0.
        let steer = sine.simd_lt(0.0).select(-self.mask, self.mask);
        self.uphill = [self.uphill[0] - across[0] * steer, self.uphill[1] - across[1] * steer];
        let recovered = self.mask + self.mask * (one - self.mask) * RECOVERY;
        self.mask = recovered * ease_out::<S>(sine.abs() * (1.0 / WALL_SINE));
    }
}

/// The cosine and sine of the four corners' waves, blended. The waves travel along `across`.
#[inline(always)]
fn stripes<S: Simd>(
    x: LatticeCoord<S>,
    z: LatticeCoord<S>,
    across: [S::f32s; 2],
    octave: &Octave,
) -> [S::f32s; 2] {
    const TURNS_PER_KEY: f32 = 1.0 / (1u64 << u32::BITS) as f32;
    let mut sum = [S::f32s::splat(x.offset.token(), 0.0); 2];
    let x_sides = CellSide::both(x, across[0], octave, 0);
    for z_side in CellSide::both(z, across[1], octave, 2) {
        for x_side in &x_sides {
            let hash: S::i32s = ((x_side.key ^ z_side.key) * KEY_MIXER).bitcast();
            let phase = hash.to_float::<S::f32s>() * TURNS_PER_KEY;
            let [cosine, sine] = phasor::<S>(x_side.turns + z_side.turns + phase);
            let weight = x_side.weight * z_side.weight;
            sum = [sum[0] + cosine * weight, sum[1] + sine * weight];
        }
    }
    sum
}

/// One axis's part in the two corners on one side of a cell.
struct CellSide<S: Simd> {
    key: S::u32s,
    weight: S::f32s,
    /// The phase that the wave gains along this axis, on its way from that side.
    turns: S::f32s,
}

impl<S: Simd> CellSide<S> {
    #[inline(always)]
    fn both(at: LatticeCoord<S>, across: S::f32s, octave: &Octave, axis: usize) -> [Self; 2] {
        let (key, offset, rate) = (at.key(octave, axis), at.offset, across * STRIPES_PER_CELL);
        // The S-curve 3t² − 2t³, expanded about t = ½.
        let tilt = (offset * offset * -2.0 + 1.5) * offset;
        [
            Self { key, weight: -tilt + 0.5, turns: (offset + 0.5) * rate },
            Self { key: key + KEY_STEPS[axis], weight: tilt + 0.5, turns: (offset - 0.5) * rate },
        ]
    }
}

/// The cosine and sine of an angle in turns, to about 0.05, and smooth from one turn to the next.
#[inline(always)]
fn phasor<S: Simd>(turns: S::f32s) -> [S::f32s; 2] {
    let t = turns - turns.round_ties_even();
    let square = t * t;
    // The double-angle formulas, with polynomials for half of the angle.
    let taper = square * -4.0 + 1.0;
    let (half_sine, twice_half_cosine) = (t * (taper + 2.0), taper * (-square + 2.0));
    [half_sine * half_sine * -2.0 + 1.0, half_sine * twice_half_cosine]
}

#[inline(always)]
fn length<S: Simd>([a, b]: [S::f32s; 2]) -> S::f32s {
    (a * a + b * b).sqrt()
}

/// A parabola that rises from 0 at 0, and levels out at 1 from 1 on.
#[inline(always)]
fn ease_out<S: Simd>(t: S::f32s) -> S::f32s {
    let t = t.min(1.0);
    t * (-t + 2.0)
}
