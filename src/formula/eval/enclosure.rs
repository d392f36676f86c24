//! Interval arithmetic that tracks NaN.
//!
//! Guarantees: a result holds every value that the operation, as it is really computed, gives for
//! operands in the intervals. Rounding is monotone, so for the basic operations it is enough to
//! compute the ends in the same way. The rest are widened by a few units in the last place.

use crate::density::Interval;
use crate::formula::compile::{Binary, Fused, IntegerOp, IntegerType, Unary};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

/// Several times the error of any elementary function, relative to its result.
pub const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// Beyond this angle, rounding could hide a peak from [`Enclosure::comes_near`].
const LARGEST_ANGLE: f64 = 1e11;

/// An interval with a NaN flag: the value lies from `low` to `high`, or may be NaN if `nan` is set.
#[derive(Clone, Copy, Debug, Default)]
pub struct Enclosure {
    pub low: f64,
    pub high: f64,
    pub nan: bool,
}

/// One instruction, unlike `f64::min`. If `a` is NaN, the result is `b`.
#[inline(always)]
pub fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// Likewise.
#[inline(always)]
pub fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Enclosure {
    pub const ANYTHING: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY, nan: true };

    /// Ends that are NaN or out of order give [`Self::ANYTHING`].
    #[inline]
    pub fn new(low: f64, high: f64, nan: bool) -> Self {
        if low <= high { Self { low, high, nan } } else { Self::ANYTHING }
    }

    #[inline]
    pub fn exactly(value: f64) -> Self {
        Self::new(value, value, false)
    }

    #[inline]
    pub fn within(range: Interval, nan: bool) -> Self {
        Self::new(range.low, range.high, nan)
    }

    /// A copy that is read field by field. Reading several fields at once stalls the CPU if they
    /// were just written one by one.
    #[inline(always)]
    pub fn read(&self) -> Self {
        Self { low: self.low, high: self.high, nan: self.nan }
    }

    /// Likewise, an assignment field by field.
    #[inline(always)]
    pub fn write(&mut self, other: Self) {
        (self.low, self.high, self.nan) = (other.low, other.high, other.nan);
    }

    /// The smallest enclosure of some values.
    pub fn of(values: impl Iterator<Item = f64> + Clone) -> Self {
        Self::within(Interval::around(values.clone()), values.into_iter().any(f64::is_nan))
    }

    /// As a public [`Interval`], which starts at −∞ where NaN may occur.
    #[inline]
    pub fn interval(self) -> Interval {
        Interval::new(if self.nan { f64::NEG_INFINITY } else { self.low }, self.high)
    }

    /// The interval of the values that are not NaN.
    #[inline]
    pub fn numbers(self) -> Interval {
        Interval::new(self.low, self.high)
    }

    /// The value, if there is only one that it can be.
    #[inline]
    pub fn only_value(self) -> Option<f64> {
        (self.low == self.high && !self.nan).then_some(self.low)
    }

    /// The greatest absolute value.
    #[inline]
    pub fn size(self) -> f64 {
        self.numbers().size()
    }

    pub fn is_finite(self) -> bool {
        !self.nan && self.is_bounded()
    }

    #[inline]
    fn is_bounded(self) -> bool {
        self.low > f64::NEG_INFINITY && self.high < f64::INFINITY
    }

    #[inline]
    fn holds_zero(self) -> bool {
        self.low <= 0.0 && self.high >= 0.0
    }

    pub fn union(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high), self.nan || other.nan)
    }

    /// Widened by the rounding error of numbers as large as its ends, or as `size`.
    #[inline]
    fn widened(self, size: f64) -> Self {
        let slack = |end: f64| ROUNDING * (end.abs() + size).min(f64::MAX) + f64::MIN_POSITIVE;
        Self::new(self.low - slack(self.low), self.high + slack(self.high), self.nan)
    }

    #[inline]
    fn clamped(self, low: f64, high: f64) -> Self {
        Self::new(self.low.max(low).min(high), self.high.min(high).max(low), self.nan)
    }

    /// Whether the interval comes near `angle`, or near it plus any multiple of `period`.
    fn comes_near(self, angle: f64, period: f64) -> bool {
        const NEAR: f64 = 1e-4;
        let (first, last) = ((self.low - angle) / period, (self.high - angle) / period);
        self.size() > LARGEST_ANGLE || (first - NEAR).ceil() <= last + NEAR
    }

    #[inline(always)]
    pub fn negated(self) -> Self {
        Self { low: -self.high, high: -self.low, nan: self.nan }
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        let Self { low, high, nan } = self;
        Self { low: greater(greater(low, -high), 0.0), high: greater(high, -low), nan }
    }

    #[inline(always)]
    pub fn squared(self) -> Self {
        let Self { low, high, nan } = self.abs();
        Self { low: low * low, high: high * high, nan }
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let Self { low, high, nan } = self;
        Self {
            low: greater(low, 0.0).sqrt(),
            high: greater(high, 0.0).sqrt(),
            nan: nan || low < 0.0,
        }
    }

    #[inline(always)]
    pub fn plus(self, b: Self) -> Self {
        let clash = (self.high + b.low).is_nan() | (self.low + b.high).is_nan();
        Self::new(self.low + b.low, self.high + b.high, self.nan | b.nan | clash)
    }

    #[inline(always)]
    pub fn times(self, b: Self) -> Self {
        if !b.is_bounded() && self.holds_zero() || !self.is_bounded() && b.holds_zero() {
            return Self::ANYTHING;
        }
        self.numeric_corners(b, |a, b| a * b)
    }

    #[inline(always)]
    pub fn over(self, b: Self) -> Self {
        if b.holds_zero() && self.holds_zero() || !b.is_bounded() && !self.is_bounded() {
            return Self::ANYTHING;
        } else if b.low < 0.0 && b.high >= 0.0 {
            return Self { nan: self.nan || b.nan, ..Self::ANYTHING };
        }
        self.numeric_corners(b, |a, b| a / (b + 0.0))
    }

    #[inline(always)]
    pub fn min(self, b: Self) -> Self {
        Self::new(lesser(self.low, b.low), lesser(self.high, b.high), self.nan | b.nan)
    }

    #[inline(always)]
    pub fn max(self, b: Self) -> Self {
        // Where one is NaN, the result is the other.
        let low = greater(greater(self.interval().low, b.interval().low), lesser(self.low, b.low));
        Self::new(low, greater(self.high, b.high), self.nan & b.nan)
    }

    pub fn unary(self, op: Unary) -> Self {
        let Self { low, high, nan } = self;
        let ends = |of: Self| {
            Self::within(Interval::around([of.low, of.high].map(|v| op.apply(v))), of.nan)
        };
        let domain = |from: f64, to: f64| Self {
            nan: nan || low < from || high > to,
            ..self.clamped(from, to)
        };
        if let Some(value) = self.only_value() {
            return Self::exactly(op.apply(value));
        }
        match op {
            Unary::Negate => self.negated(),
            Unary::Invert => Self { low: -high, high: -self.interval().low, nan: false },
            Unary::Abs => self.abs(),
            Unary::Square => self.squared(),
            Unary::Sqrt => self.sqrt(),
            Unary::Sign | Unary::Floor | Unary::Round => ends(self),
            Unary::Ceil | Unary::Trunc | Unary::RoundEven => ends(self),
            Unary::ToInteger(_) => {
                let numbers = ends(Self { nan: false, ..self });
                if nan { numbers.union(Self::exactly(0.0)) } else { numbers }
            }
            // The bits of the floats of one sign are in the order of their sizes.
            Unary::FloatToBits if !nan && (low >= 0.0 || high < 0.0) => ends(self),
            Unary::FloatToBits => Self::every(IntegerType::Unsigned),
            Unary::BitsToFloat if low >= 0.0 && high <= f32::INFINITY.to_bits().into() && !nan => {
                ends(self)
            }
            Unary::BitsToFloat => Self::ANYTHING,
            Unary::Smoothstep | Unary::Smootherstep if high <= 0.0 || low >= 1.0 => ends(self),
            Unary::Smoothstep => ends(self).widened(0.0).clamped(0.0, 1.0),
            // Its terms reach 15 and cancel, so its rounding is that of numbers as large.
            Unary::Smootherstep => ends(self).widened(15.0).clamped(0.0, 1.0),
            Unary::Sinh => ends(self).widened(0.0),
            Unary::Cosh => ends(self.unary(Unary::Abs)).widened(0.0),
            Unary::Exp | Unary::Exp2 => ends(self).widened(0.0).clamped(0.0, f64::INFINITY),
            Unary::Log | Unary::Log2 => ends(domain(0.0, f64::INFINITY)).widened(0.0),
            Unary::Asin | Unary::Acos => ends(domain(-1.0, 1.0)).widened(0.0),
            Unary::Tanh => ends(self).widened(0.0).clamped(-1.0, 1.0),
            Unary::Sin | Unary::Cos if !self.is_bounded() => Self::new(-1.0, 1.0, true),
            Unary::Sin | Unary::Cos => {
                let peak = if op == Unary::Sin { FRAC_PI_2 } else { 0.0 };
                let ends = ends(self).widened(1.0).clamped(-1.0, 1.0);
                let low = if self.comes_near(peak + PI, TAU) { -1.0 } else { ends.low };
                Self::new(low, if self.comes_near(peak, TAU) { 1.0 } else { ends.high }, nan)
            }
            Unary::Tan if self.comes_near(FRAC_PI_2, PI) => {
                Self { nan: !self.is_finite(), ..Self::ANYTHING }
            }
            Unary::Tan => ends(self).widened(0.0),
        }
    }

    pub fn binary(self, op: Binary, b: Self) -> Self {
        let (a, nan) = (self, self.nan || b.nan);
        let truth = |always: bool, never: bool| {
            Self::new(f64::from(always && !nan), f64::from(!never), false)
        };
        match op {
            Binary::Add => a.plus(b),
            Binary::Subtract => a.plus(b.negated()),
            Binary::Multiply => a.times(b),
            Binary::Divide => a.over(b),
            Binary::Modulo => a.modulo(b),
            Binary::Min => a.min(b),
            Binary::Max => a.max(b),
            Binary::MinNumber => a.negated().max(b.negated()).negated(),
            Binary::Integer(op, ty) => a.integer(op, ty, b),
            Binary::Less => truth(a.high < b.low, a.low >= b.high),
            Binary::LessOrEqual => truth(a.high <= b.low, a.low > b.high),
            Binary::Equal => {
                truth(a.high <= b.low && b.high <= a.low, a.high < b.low || b.high < a.low)
            }
            Binary::Power => a.power(b),
            // `atan2` has its branch cut along the negative half of the second argument's axis.
            Binary::Atan2 if b.low <= 0.0 && a.holds_zero() => Self::new(-PI, PI, nan),
            Binary::Atan2 => a.corners(b, |a, b| Binary::Atan2.apply(a, b)).widened(0.0),
        }
    }

    #[inline(always)]
    pub fn fused(self, op: Fused, b: Self) -> Self {
        match op {
            Fused::ScaleAdd(factor) => self.times(Self::exactly(factor.get())).plus(b),
            Fused::ScaleSubtract(factor) => {
                self.times(Self::exactly(factor.get())).plus(b.negated())
            }
            Fused::SquareAddRoot => self.squared().plus(b).sqrt(),
            Fused::Length => self.squared().plus(b.squared()).sqrt(),
            Fused::Overlap(width) => {
                let gap = self.plus(b.negated()).abs();
                Self::exactly(width.get()).plus(gap.negated()).max(Self::exactly(0.0))
            }
        }
    }

    /// The enclosure of `f` from its four corners, for an `f` that is monotone in each operand.
    #[inline(always)]
    fn corners(self, b: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        let corners =
            [f(self.low, b.low), f(self.low, b.high), f(self.high, b.low), f(self.high, b.high)];
        Self::within(Interval::around(corners), self.nan || b.nan)
    }

    /// Like `corners` but quicker, for an `f` that gives no NaN at any of them.
    #[inline(always)]
    fn numeric_corners(self, b: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        let [p, q, r, s] =
            [f(self.low, b.low), f(self.low, b.high), f(self.high, b.low), f(self.high, b.high)];
        let low = lesser(lesser(p, q), lesser(r, s));
        Self { low, high: greater(greater(p, q), greater(r, s)), nan: self.nan | b.nan }
    }

    fn every(ty: IntegerType) -> Self {
        Self::new(ty.least(), ty.greatest(), false)
    }

    fn integer(self, op: IntegerOp, ty: IntegerType, b: Self) -> Self {
        /// Below this size, operands keep their lowest bits, and sums and products are exact.
        const EXACT: f64 = (1u64 << 51) as f64;
        if let (Some(a), Some(b)) = (self.only_value(), b.only_value()) {
            return Self::exactly(op.apply(ty, a, b));
        }
        let ceiling = |of: Self| {
            (!of.nan && of.low >= 0.0 && of.high <= ty.greatest()).then_some(of.high as u32)
        };
        let up_to = |high: Option<u32>| {
            high.map_or(Self::every(ty), |high| Self::new(0.0, high.into(), false))
        };
        // A shader whose types are wrong can give fractions, which the operation rounds.
        let [a, b] = [self, b].map(|operand| operand.unary(Unary::RoundEven));
        let unwrapped = match op {
            IntegerOp::Add => a.binary(Binary::Add, b),
            IntegerOp::Subtract => a.binary(Binary::Subtract, b),
            IntegerOp::Multiply => a.binary(Binary::Multiply, b),
            IntegerOp::And => return up_to(ceiling(a).into_iter().chain(ceiling(b)).min()),
            IntegerOp::Or | IntegerOp::Xor => {
                let unused = ceiling(a).zip(ceiling(b)).map(|(a, b)| (a | b).leading_zeros());
                return up_to(unused.map(|bits| u32::MAX.unbounded_shr(bits)));
            }
        };
        let period = ty.greatest() - ty.least() + 1.0;
        let wraps = |end: f64| ((end - ty.least()) / period).floor() * period;
        let Self { low, high, nan } = unwrapped;
        if nan || unwrapped.size().max(a.size()).max(b.size()) >= EXACT || wraps(low) != wraps(high)
        {
            return Self::every(ty);
        }
        Self::new(low - wraps(low), high - wraps(low), false)
    }

    fn modulo(self, b: Self) -> Self {
        let nan = !self.is_finite() || !b.is_finite() || b.holds_zero();
        let one_period = |period: f64| (self.low / period).floor() == (self.high / period).floor();
        if !nan && b.only_value().is_some_and(one_period) {
            return self.corners(b, |a, b| Binary::Modulo.apply(a, b));
        }
        Self::new(b.low.min(0.0), b.high.max(0.0), nan)
    }

    fn power(self, exponent: Self) -> Self {
        if self.nan || !exponent.is_finite() {
            return Self::ANYTHING;
        }
        let sizes = self.unary(Unary::Abs).corners(exponent, |a, b| Binary::Power.apply(a, b));
        let sizes = sizes.widened(0.0).clamped(0.0, f64::INFINITY);
        match exponent.only_value() {
            _ if self.low >= 0.0 => sizes,
            Some(power) if power.fract() != 0.0 => Self { nan: true, ..sizes },
            Some(power) if (power / 2.0).fract() == 0.0 => sizes,
            whole => Self::new(-sizes.high, sizes.high, whole.is_none()),
        }
    }

    /// A smooth minimum or maximum, given the `sharp` one that it rounds off.
    #[inline(always)]
    pub fn blend(
        self,
        b: Self,
        sharp: Binary,
        width: f64,
        f: impl Fn(f64, f64, f64) -> f64,
    ) -> Self {
        let sharp_range = if sharp == Binary::Min { self.min(b) } else { self.max(b) };
        let blend =
            Self::new(f(self.low, b.low, width), f(self.high, b.high, width), sharp_range.nan);
        match (sharp, blend.widened(width)) {
            (Binary::Min, blend) => blend.clamped(f64::NEG_INFINITY, sharp_range.high),
            (_, blend) if self.nan || b.nan => Self { low: sharp_range.low, ..blend },
            (_, blend) => blend.clamped(sharp_range.low, f64::INFINITY),
        }
    }

    pub fn mix(self, b: Self, fraction: Self) -> Self {
        let size = (self.size() + b.size()) * (1.0 + fraction.size());
        if !(2.0 * size).is_finite() {
            return Self::ANYTHING;
        }
        let at = |t: f64| self.corners(b, |a, b| a * (1.0 - t) + b * t);
        let mixed = at(fraction.low).union(at(fraction.high)).widened(size);
        Self { nan: mixed.nan || fraction.nan, ..mixed }
    }
}
