//! Interval arithmetic on a whole layer of bricks at a time, in SIMD.
//!
//! Guarantees: as for `Enclosure`, which it follows. Each result is cut down to its node's
//! interval over the whole layer, which must be finite, so no rule here meets NaN or infinity.

use crate::density::Interval;
use crate::density::bricks::{BRICK_ROW, BRICKS};
use crate::density::simd::LANES;
use crate::formula::compile::{
    Binary, Fused, NodeId, Op, StepKind, Ternary, Unary, smooth_max, smooth_min,
};
use crate::formula::eval::enclosure::{ROUNDING, greater, lesser};
use fearless_simd::{Level, dispatch, prelude::*};

/// The places in a layer of bricks, rounded up to whole packs.
const PLACES: usize = (BRICKS * BRICK_ROW).next_multiple_of(LANES);

const ZEROS: &[f64; PLACES] = &[0.0; PLACES];

/// An interval for each place in a layer of bricks.
#[derive(Clone)]
#[repr(C, align(64))]
pub struct LayerIntervals {
    pub lows: [f64; PLACES],
    pub highs: [f64; PLACES],
}

impl Default for LayerIntervals {
    fn default() -> Self {
        Self { lows: *ZEROS, highs: *ZEROS }
    }
}

impl LayerIntervals {
    #[inline(always)]
    fn at(&self, place: usize) -> Interval {
        Interval::new(self.lows[place], self.highs[place])
    }

    #[inline(always)]
    pub fn set(&mut self, place: usize, range: Interval) {
        (self.lows[place], self.highs[place]) = (range.low, range.high);
    }

    #[inline(always)]
    pub fn fill(&mut self, range: Interval) {
        self.lows.fill(range.low);
        self.highs.fill(range.high);
    }

    #[inline(always)]
    pub fn clamp(&mut self, limit: Interval) {
        (0..PLACES).for_each(|place| self.set(place, within(self.at(place), limit)));
    }

    /// A bit for each place where no value is below `least`.
    #[inline(always)]
    pub fn at_least<S: Simd>(&self, simd: S, least: f64) -> u128 {
        exceeds(simd, &self.lows, ZEROS, least)
    }

    /// A bit for each place where no value is above `most`.
    #[inline(always)]
    pub fn at_most<S: Simd>(&self, simd: S, most: f64) -> u128 {
        exceeds(simd, ZEROS, &self.highs, -most)
    }

    /// Sets each interval to that of `op` on `operands`, within `limit`. `ranges` are the operands'
    /// intervals over the layer. With no rule for `op`, each is `limit` itself.
    ///
    /// Inlined into a loop, it would set up every rule before choosing one.
    #[inline(never)]
    pub fn apply(
        &mut self,
        level: Level,
        op: Op,
        operands: [&Self; 3],
        ranges: &[Interval; 3],
        limit: Interval,
    ) {
        dispatch!(level, _ => self.apply_rule(op, operands, ranges, limit));
    }

    #[inline(always)]
    fn apply_rule(
        &mut self,
        op: Op,
        operands: [&Self; 3],
        ranges: &[Interval; 3],
        limit: Interval,
    ) {
        macro_rules! rules {
            ($($pattern:pat $(if $guard:expr)? => |$($operand:ident),+| $result:expr,)*) => {
                match op {
                    $($pattern $(if $guard)? => for place in 0..PLACES {
                        let [$($operand),+, ..] =
                            [operands[0].at(place), operands[1].at(place), operands[2].at(place)];
                        self.set(place, within($result, limit));
                    },)*
                    _ => self.fill(limit),
                }
            };
        }
        let (constant, is_constant) = (ranges[1].low, is_point(ranges[1]));
        // Any rounding error of a blend is that of numbers no larger than this.
        let size = || 2.0 * (ranges[0].size() + ranges[1].size());
        let mixed_size = || size() * (1.0 + ranges[2].size());
        rules! {
            Op::Unary(Unary::Negate | Unary::Invert) => |a| negate(a),
            Op::Unary(Unary::Abs) => |a| abs(a),
            Op::Unary(Unary::Square) => |a| square(a),
            Op::Unary(Unary::Sqrt) => |a| ends(a, f64::sqrt),
            Op::Unary(Unary::Floor) => |a| ends(a, f64::floor),
            Op::Unary(Unary::Smoothstep) => |a| smoothstep(a),
            Op::Binary(Binary::Add) => |a, b| add(a, b),
            Op::Binary(Binary::Subtract) => |a, b| add(a, negate(b)),
            Op::Binary(Binary::Multiply) if is_constant => |a| scale(a, constant),
            Op::Binary(Binary::Multiply) if is_point(ranges[0]) => |_a, b| scale(b, ranges[0].low),
            Op::Binary(Binary::Multiply) => |a, b| union(scale(a, b.low), scale(a, b.high)),
            Op::Binary(Binary::Divide) if is_constant => |a| sorted(ends(a, |a| a / constant)),
            Op::Binary(Binary::Modulo) if is_constant => |a| modulo(a, constant),
            Op::Binary(Binary::Min | Binary::MinNumber) => |a, b| both_ends(a, b, lesser),
            Op::Binary(Binary::Max) => |a, b| both_ends(a, b, greater),
            Op::Binary(Binary::Less | Binary::LessOrEqual) => |a, b| less(a, b),
            Op::Ternary(Ternary::If) => |test, a, b| select(test, a, b),
            Op::Ternary(Ternary::Mix) => |a, b, t| widen(mix(a, b, t), mixed_size()),
            Op::Fused(Fused::ScaleAdd(by)) => |a, b| add(scale(a, by.get()), b),
            Op::Fused(Fused::ScaleSubtract(by)) => |a, b| add(scale(a, by.get()), negate(b)),
            Op::Fused(Fused::SquareAddRoot) => |a, b| ends(add(square(a), b), f64::sqrt),
            Op::Fused(Fused::Length) => |a, b| ends(add(square(a), square(b)), f64::sqrt),
            Op::Fused(Fused::Overlap(width)) => |a, b| overlap(a, b, width.get()),
            Op::SmoothMin(width) => |a, b| blend(a, b, width.get(), size(), smooth_min),
            Op::SmoothMax(width) => |a, b| blend(a, b, width.get(), size(), smooth_max),
        }
    }
}

/// Writes the intervals of `a` modulo `period`, within `limit`, in two parts: the values before it
/// wraps and those after. Where it does not wrap, both are the whole.
#[inline(always)]
pub fn split_modulo(
    a: &LayerIntervals,
    period: f64,
    limit: Interval,
    [before, after]: &mut [LayerIntervals; 2],
) {
    for place in 0..PLACES {
        let a = a.at(place);
        let Interval { low, high } = ends(a, |end| Binary::Modulo.apply(end, period));
        let wraps = (a.high / period).floor() - (a.low / period).floor();
        let (is_whole, is_known) = (wraps == 0.0, wraps.abs() <= 1.0);
        let from = |is_tight: bool| if is_tight { low } else { limit.low };
        let to = |is_tight: bool| if is_tight { high } else { limit.high };
        before.set(place, within(Interval::new(from(is_known), to(is_whole)), limit));
        after.set(place, within(Interval::new(from(is_whole), to(is_known)), limit));
    }
}

/// Whether `op` on operands with these `ranges` only scales or wraps one of them by a constant. Its
/// rule then reads no intervals of that constant, and it has no shortcut worth finding.
#[inline(always)]
pub fn is_scaling(op: Op, &[a, b, _]: &[Interval; 3]) -> bool {
    match op {
        Op::Binary(Binary::Multiply) => is_point(a) != is_point(b),
        Op::Binary(Binary::Divide | Binary::Modulo) => is_point(b) && !is_point(a),
        _ => false,
    }
}

#[inline(always)]
fn is_point(a: Interval) -> bool {
    a.low == a.high
}

/// Tells `found` of each simpler step that may stand for `op`, with a bit for each place where it
/// does. `ids` are the operands' nodes.
#[inline(always)]
pub fn find_shortcuts<S: Simd>(
    simd: S,
    op: Op,
    (ids, [a, b, c]): (&[NodeId], [&LayerIntervals; 3]),
    result: &LayerIntervals,
    mut found: impl FnMut(StepKind, u128),
) {
    let copy = |operand: usize| StepKind::Copy(ids[operand]);
    let gap = if let Op::SmoothMin(width) | Op::SmoothMax(width) = op { width.get() } else { 0.0 };
    // The value that a test is on, and what stands for the operation where that is 0 and 1.
    let (tested, at_zero, at_one) = match op {
        Op::Binary(Binary::Min | Binary::MinNumber | Binary::Max)
        | Op::SmoothMin(_)
        | Op::SmoothMax(_) => {
            let is_max = matches!(op, Op::Binary(Binary::Max) | Op::SmoothMax(_));
            found(copy(usize::from(!is_max)), exceeds(simd, &a.lows, &b.highs, gap));
            return found(copy(usize::from(is_max)), exceeds(simd, &b.lows, &a.highs, gap));
        }
        Op::Ternary(Ternary::If) => {
            found(copy(1), a.at_least(simd, f64::MIN_POSITIVE));
            return found(copy(2), a.at_most(simd, 0.0));
        }
        Op::Ternary(Ternary::Mix) => (c, copy(0), Some(copy(1))),
        Op::Unary(Unary::Smoothstep) | Op::Binary(Binary::Less | Binary::LessOrEqual) => {
            (result, StepKind::Constant(0.0), Some(StepKind::Constant(1.0)))
        }
        Op::Binary(Binary::Multiply) | Op::Fused(Fused::Overlap(_)) => {
            (result, StepKind::Constant(0.0), None)
        }
        _ => return,
    };
    for (value, kind) in [(0.0, Some(at_zero)), (1.0, at_one)] {
        if let Some(kind) = kind {
            found(kind, tested.at_least(simd, value) & tested.at_most(simd, value));
        }
    }
}

/// A bit for each place where `a - b` is at least `gap`.
#[inline(always)]
fn exceeds<S: Simd>(simd: S, a: &[f64; PLACES], b: &[f64; PLACES], gap: f64) -> u128 {
    let (width, mut bits) = (S::f64s::LEN, 0);
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0).rev() {
        let mut pack = 0;
        for lane in (0..LANES / width).map(|vector| vector * width) {
            let a = S::f64s::from_slice(simd, &a[lane..lane + width]);
            let b = S::f64s::from_slice(simd, &b[lane..lane + width]);
            pack |= (a - b).simd_ge(S::f64s::splat(simd, gap)).to_bitmask() << lane;
        }
        bits = bits << LANES | u128::from(pack);
    }
    bits
}

#[inline(always)]
fn within(a: Interval, limit: Interval) -> Interval {
    Interval::new(greater(a.low, limit.low), lesser(a.high, limit.high))
}

#[inline(always)]
fn union(a: Interval, b: Interval) -> Interval {
    Interval::new(lesser(a.low, b.low), greater(a.high, b.high))
}

#[inline(always)]
fn ends(a: Interval, f: impl Fn(f64) -> f64) -> Interval {
    Interval::new(f(a.low), f(a.high))
}

#[inline(always)]
fn both_ends(a: Interval, b: Interval, f: impl Fn(f64, f64) -> f64) -> Interval {
    Interval::new(f(a.low, b.low), f(a.high, b.high))
}

#[inline(always)]
fn sorted(a: Interval) -> Interval {
    Interval::new(lesser(a.low, a.high), greater(a.low, a.high))
}

/// Widens by the rounding error of numbers as large as `size`.
#[inline(always)]
fn widen(a: Interval, size: f64) -> Interval {
    let slack = ROUNDING * size + f64::MIN_POSITIVE;
    Interval::new(a.low - slack, a.high + slack)
}

#[inline(always)]
fn negate(a: Interval) -> Interval {
    Interval::new(-a.high, -a.low)
}

#[inline(always)]
fn abs(a: Interval) -> Interval {
    Interval::new(greater(greater(a.low, -a.high), 0.0), greater(a.high, -a.low))
}

#[inline(always)]
fn square(a: Interval) -> Interval {
    ends(abs(a), |size| size * size)
}

#[inline(always)]
fn add(a: Interval, b: Interval) -> Interval {
    both_ends(a, b, |a, b| a + b)
}

#[inline(always)]
fn scale(a: Interval, factor: f64) -> Interval {
    sorted(ends(a, |end| end * factor))
}

#[inline(always)]
fn smoothstep(a: Interval) -> Interval {
    let Interval { low, high } = widen(ends(a, |end| Unary::Smoothstep.apply(end)), 1.0);
    Interval::new(if a.low >= 1.0 { 1.0 } else { low }, if a.high <= 0.0 { 0.0 } else { high })
}

#[inline(always)]
fn modulo(a: Interval, period: f64) -> Interval {
    let folded = ends(a, |end| Binary::Modulo.apply(end, period));
    let wraps = (a.low / period).floor() != (a.high / period).floor();
    if wraps { Interval::EVERYTHING } else { folded }
}

/// Holds for both `<` and `<=`.
#[inline(always)]
fn less(a: Interval, b: Interval) -> Interval {
    Interval::new(Binary::Less.apply(a.high, b.low), Binary::LessOrEqual.apply(a.low, b.high))
}

#[inline(always)]
fn select(test: Interval, a: Interval, b: Interval) -> Interval {
    union(if test.high > 0.0 { a } else { b }, if test.low > 0.0 { a } else { b })
}

#[inline(always)]
fn mix(a: Interval, b: Interval, fraction: Interval) -> Interval {
    let at = |t: f64| add(scale(a, 1.0 - t), scale(b, t));
    union(at(fraction.low), at(fraction.high))
}

#[inline(always)]
fn overlap(a: Interval, b: Interval, width: f64) -> Interval {
    ends(negate(abs(add(a, negate(b)))), |gap| greater(width + gap, 0.0))
}

#[inline(always)]
fn blend(
    a: Interval,
    b: Interval,
    width: f64,
    size: f64,
    f: impl Fn(f64, f64, f64) -> f64,
) -> Interval {
    widen(both_ends(a, b, |a, b| f(a, b, width)), size + 2.0 * width)
}
