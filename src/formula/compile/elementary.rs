//! Branch-free `sin`, `cos`, `atan2`, `exp` and `exp2`, so that loops of them vectorise.
//!
//! Each reduces its argument to near zero, sums a Taylor series there, and undoes the reduction.
//! Guarantees: a result is within two units in the last place of the true one. At a zero of `sin`
//! or `cos`, the error is within 10⁻³¹ times the angle. There is no fused multiply-add, which not
//! every CPU has, so all give the same bits.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI};

/// Adding this rounds a number to an integer, which then stands in the lowest bits of the sum.
pub(super) const ROUNDER: f64 = (3u64 << 51) as f64;
const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;

/// π/2 split into parts, for Cody–Waite range reduction. Each part but the last has so few bits
/// that any multiple below 2³⁵ is exact.
const FRAC_PI_2_PARTS: [f64; 4] = {
    let (high, higher) = (leading(FRAC_PI_2, 36), leading(FRAC_PI_2, 18));
    [higher, high - higher, FRAC_PI_2 - high, 6.123_233_995_736_766e-17]
};

/// The largest angle that the range reduction handles, in radians: a little under 2³⁵ quarter
/// turns.
const LARGEST_NEAR_ANGLE: f64 = 5e10;

/// ln 2 split into two parts, of which the first has exact multiples.
const LN_2_PARTS: [f64; 2] =
    [leading(LN_2, 40), LN_2 - leading(LN_2, 40) + 2.319_046_813_846_299_6e-17];

const ATAN_OF_HALF: f64 = 0.463_647_609_000_806_1;

/// `value` truncated to its first `bits` significant bits.
const fn leading(value: f64, bits: u32) -> f64 {
    f64::from_bits(value.to_bits() & u64::MAX << (f64::MANTISSA_DIGITS - bits))
}

/// 1/n! for n from `first` on, in strides of `step`.
const fn inverse_factorials<const N: usize>(first: usize, step: usize) -> [f64; N] {
    let (mut terms, mut factorial, mut n) = ([0.0; N], 1.0, 1);
    while n < first + N * step {
        factorial *= n as f64;
        if n >= first && (n - first).is_multiple_of(step) {
            terms[(n - first) / step] = 1.0 / factorial;
        }
        n += 1;
    }
    terms
}

/// The polynomial with these coefficients, lowest first. Its even and odd terms are two separate
/// Horner chains, so that the CPU can work on both at once.
#[inline(always)]
fn polynomial<const N: usize>(terms: [f64; N], x: f64) -> f64 {
    const { assert!(N.is_multiple_of(2)) };
    let (square, mut even, mut odd) = (x * x, terms[N - 2], terms[N - 1]);
    for pair in (0..N / 2 - 1).rev() {
        even = even * square + terms[2 * pair];
        odd = odd * square + terms[2 * pair + 1];
    }
    even + odd * x
}

/// Whether an angle is too large for [`near_sin`] and [`near_cos`].
#[inline(always)]
pub fn is_far(angle: f64) -> bool {
    angle.abs() > LARGEST_NEAR_ANGLE
}

#[inline(always)]
pub fn near_sin(angle: f64) -> f64 {
    shifted_sin(angle, 0)
}

#[inline(always)]
pub fn near_cos(angle: f64) -> f64 {
    shifted_sin(angle, 1)
}

/// The sine of `angle` plus `more` quarter turns.
#[inline(always)]
fn shifted_sin(angle: f64, more: u64) -> f64 {
    let rounded = angle * FRAC_2_PI + ROUNDER;
    let (quarters, [a, b, c, d]) = (rounded - ROUNDER, FRAC_PI_2_PARTS);
    let reduced = angle - quarters * a - quarters * b - quarters * c - quarters * d;
    let minus_square = -(reduced * reduced);
    let sin = reduced
        + reduced
            * minus_square
            * polynomial(const { inverse_factorials::<8>(3, 2) }, minus_square);
    let cos =
        1.0 + minus_square * polynomial(const { inverse_factorials::<8>(2, 2) }, minus_square);
    let quadrant = rounded.to_bits().wrapping_add(more);
    let size = if quadrant & 1 == 0 { sin } else { cos };
    f64::from_bits(size.to_bits() ^ (quadrant & 2) << 62)
}

/// The angle of the point (`x`, `y`). Either zero counts as a positive one.
#[inline(always)]
pub fn atan2(y: f64, x: f64) -> f64 {
    const INVERSE_ODDS: [f64; 14] = {
        let (mut terms, mut i) = ([0.0; 14], 0);
        while i < terms.len() {
            terms[i] = 1.0 / (2 * i + 3) as f64;
            i += 1;
        }
        terms
    };
    let is_steep = y.abs() > x.abs();
    let (rise, run) = if is_steep { (x.abs(), y.abs()) } else { (y.abs(), x.abs()) };
    // 0/0 and ∞/∞ would be NaN, so equal sides are a special case.
    let slope = if rise == run { f64::from(run > 0.0) } else { rise / run };
    let (known, its_angle) = if slope < 0.3 { (0.0, 0.0) } else { (0.5, ATAN_OF_HALF) };
    let (known, its_angle) = if slope < 0.75 { (known, its_angle) } else { (1.0, FRAC_PI_4) };
    let reduced = (slope - known) / (1.0 + slope * known);
    let minus_square = -(reduced * reduced);
    let angle =
        its_angle + (reduced + reduced * minus_square * polynomial(INVERSE_ODDS, minus_square));
    let angle = if is_steep { FRAC_PI_2 - angle } else { angle };
    let angle = if x < 0.0 { PI - angle } else { angle };
    if y < 0.0 { -angle } else { angle }
}

#[inline(always)]
pub fn exp(power: f64) -> f64 {
    // Beyond these the result is zero or infinite already.
    let power = power.clamp(-750.0, 710.0);
    let doublings = power * LOG2_E + ROUNDER - ROUNDER;
    let reduced = power - doublings * LN_2_PARTS[0] - doublings * LN_2_PARTS[1];
    doubled_exp(reduced, doublings)
}

/// Exact for a whole `power`.
#[inline(always)]
pub fn exp2(power: f64) -> f64 {
    let power = power.clamp(-1080.0, 1025.0);
    let doublings = power + ROUNDER - ROUNDER;
    doubled_exp((power - doublings) * LN_2, doublings)
}

/// e to the power `reduced`, which is near zero, times two to the whole power `doublings`.
#[inline(always)]
fn doubled_exp(reduced: f64, doublings: f64) -> f64 {
    let near_one = 1.0
        + (reduced
            + reduced * reduced * polynomial(const { inverse_factorials::<12>(2, 1) }, reduced));
    // The power of two is applied in two halves, since the whole may be past what an `f64` holds.
    let half = doublings * 0.5 + ROUNDER - ROUNDER;
    near_one * exp2_whole(half) * exp2_whole(doublings - half)
}

#[inline(always)]
fn exp2_whole(whole: f64) -> f64 {
    let bias = f64::from(f64::MAX_EXP - 1);
    f64::from_bits((whole + (ROUNDER + bias)).to_bits() << FRACTION_BITS)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::density::fractal::splitmix64;

    /// Seeded numbers of either sign, spread evenly over the powers of ten up to `largest`.
    fn numbers(seed: u64, largest: f64) -> impl Iterator<Item = f64> {
        (0..200_000).map(move |i| {
            let bits = splitmix64(seed << 32 | i);
            let share = (bits >> 11) as f64 / (1u64 << 53) as f64;
            let size = largest * (1e-3 / largest).powf(share);
            if bits & 1 == 0 { size } else { -size }
        })
    }

    #[track_caller]
    fn assert_close(ours: f64, truth: f64, arguments: &[f64]) {
        let apart = ours.to_bits().abs_diff(truth.to_bits());
        let are_alike = apart <= 2 || ours == truth || (ours.is_nan() && truth.is_nan());
        assert!(are_alike, "{ours:e} is not {truth:e}, at {arguments:?}");
    }

    #[test]
    fn sin_and_cos_match_libm_even_at_their_zeros() {
        for zero in numbers(5, 1e10).map(|half_turns| half_turns.round() * PI) {
            // MinGW's own sine loses most of its digits here.
            let truth = libm::sin(zero);
            assert!((near_sin(zero) - truth).abs() <= 1e-31 * zero.abs() + 4e-16 * truth.abs());
        }
        for angle in numbers(1, LARGEST_NEAR_ANGLE).chain([f64::NAN]) {
            assert_close(near_sin(angle), libm::sin(angle), &[angle]);
            assert_close(near_cos(angle), libm::cos(angle), &[angle]);
        }
        assert_eq!([near_sin(FRAC_PI_2), near_cos(0.0), near_cos(PI)], [1.0, 1.0, -1.0]);
    }

    #[test]
    fn atan2_matches_the_standard_library_in_every_quadrant_and_at_every_extreme() {
        let sizes = [5e-324, 1e-300, 1.0, 1e300, f64::MAX, f64::INFINITY, f64::NAN];
        let odd: Vec<f64> = sizes.iter().flat_map(|&size| [size, -size]).chain([0.0]).collect();
        let odd_pairs = odd.iter().flat_map(|&y| odd.iter().map(move |&x| (y, x)));
        for (y, x) in numbers(2, 10.0).zip(numbers(3, 10.0)).chain(odd_pairs) {
            assert_close(atan2(y, x), y.atan2(x), &[y, x]);
        }
        assert_eq!(
            [atan2(2.0, 2.0), atan2(1.0, -0.0), atan2(-0.0, -1.0)],
            [FRAC_PI_4, FRAC_PI_2, PI]
        );
    }

    #[test]
    fn exp_matches_the_standard_library_down_to_zero_and_up_to_infinity() {
        let ends = [-745.0, -740.0, 709.78, 709.79, f64::NEG_INFINITY, f64::INFINITY, f64::NAN];
        for power in numbers(4, 800.0).chain(ends) {
            assert_close(exp(power), power.exp(), &[power]);
        }
        assert_eq!([exp(0.0), exp(-1e9)], [1.0, 0.0]);
    }

    #[test]
    fn exp2_matches_the_standard_library_and_is_exact_for_whole_powers() {
        for power in numbers(6, 1100.0).chain([f64::NEG_INFINITY, f64::INFINITY, f64::NAN]) {
            assert_close(exp2(power), power.exp2(), &[power]);
        }
        assert!((0..64).all(|power| exp2(power.into()) == (1u64 << power) as f64));
    }
}
