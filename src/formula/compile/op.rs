//! The tape's operations, and their scalar definitions.
//!
//! Constant folding, single values and the vector kernels all run these definitions, and the
//! accumulator machine is tested against them. None lets the sign of a zero change anything but the
//! sign of another zero, so a value known to be zero need not be computed.

use super::curve::Curve;
use super::elementary;
use super::integer::{self, IntegerOp, IntegerType};
use crate::density::fractal::{Fractal, Gullies, splitmix64};
use crate::formula::function::Function;
use fearless_simd::Level;
use std::sync::Arc;

/// The axes that a value varies along: a bit each for x, y and z.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Axes(u8);

impl Axes {
    pub const NONE: Self = Self(0);
    pub const Y: Self = Self(0b010);
    pub const XZ: Self = Self(0b101);
    pub const ALL: Self = Self(0b111);

    pub fn only(axis: usize) -> Self {
        Self(1 << axis)
    }

    pub fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn has(self, axis: usize) -> bool {
        self.0 >> axis & 1 == 1
    }

    pub fn count(self) -> usize {
        self.0.count_ones() as usize
    }
}

/// An `f64` that compares and hashes by its bits, so that equal operations can be merged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FloatBits(u64);

impl FloatBits {
    pub fn of(value: f64) -> Self {
        Self(unsigned_zero(value).to_bits())
    }

    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Constant(FloatBits),
    Axis(usize),
    /// Repeats its operand along further axes.
    Broadcast,
    Unary(Unary),
    Binary(Binary),
    Ternary(Ternary),
    Fused(Fused),
    /// The polynomial smooth minimum and maximum of two operands, with the width of the blend.
    SmoothMin(FloatBits),
    SmoothMax(FloatBits),
    /// The hash of three operands, with the seed.
    Hash(u64),
    /// These hold an index into [`OpTables`]. Noise always has three operands.
    Curve(usize),
    Noise(usize),
    Gullies(usize),
    Call(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    /// Swaps rock and air. NaN is air, so it becomes the deepest rock.
    Invert,
    Abs,
    Square,
    Sqrt,
    Sign,
    Floor,
    Round,
    /// The S-curve of `smoothstep`, flat outside 0 to 1.
    Smoothstep,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Tanh,
    Sinh,
    Cosh,
    Exp2,
    Log2,
    Ceil,
    Trunc,
    /// Rounds a half to the even neighbour, where `Round` takes it away from zero.
    RoundEven,
    /// The quintic S-curve 6t⁵ − 15t⁴ + 10t³, flat outside 0 to 1.
    Smootherstep,
    /// Rounds towards zero, and saturates. NaN becomes 0.
    ToInteger(IntegerType),
    /// The bits of the nearest `f32`, as an unsigned integer, and the reverse.
    FloatToBits,
    BitsToFloat,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    /// NaN is air, so it ranks below every number: `Min` keeps it and `Max` drops it.
    Min,
    Max,
    /// A minimum that drops NaN, as a GPU's does.
    MinNumber,
    Less,
    LessOrEqual,
    Equal,
    Power,
    Atan2,
    Integer(IntegerOp, IntegerType),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ternary {
    If,
    Mix,
}

/// Several operations fused into one step of two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fused {
    ScaleAdd(FloatBits),
    ScaleSubtract(FloatBits),
    SquareAddRoot,
    Length,
    /// `max(width - abs(a - b), 0)`, with which a smooth minimum that is written out starts.
    Overlap(FloatBits),
}

#[inline(always)]
fn unsigned_zero(value: f64) -> f64 {
    value + 0.0
}

/// Clamps `value`. Unlike `f64::clamp` this cannot panic. NaN passes through.
#[inline(always)]
pub fn clamp(value: f64, low: f64, high: f64) -> f64 {
    let raised = if low > value { low } else { value };
    if high < raised { high } else { raised }
}

#[inline(always)]
fn truth(test: bool) -> f64 {
    if test { 1.0 } else { 0.0 }
}

impl Unary {
    #[inline(always)]
    pub fn apply(self, a: f64) -> f64 {
        match self {
            Self::Invert if a.is_nan() => f64::INFINITY,
            Self::Negate | Self::Invert => -a,
            Self::Abs => a.abs(),
            Self::Square => a * a,
            Self::Sqrt => a.sqrt(),
            Self::Sign if a.abs() > 0.0 => 1f64.copysign(a),
            Self::Sign => a,
            Self::Floor => a.floor(),
            Self::Round => a.round(),
            Self::Smoothstep => {
                let t = clamp(a, 0.0, 1.0);
                clamp(t * t * (3.0 - 2.0 * t), 0.0, 1.0)
            }
            Self::Exp => elementary::exp(a),
            Self::Log => libm::log(a),
            Self::Sin if elementary::is_far(a) => libm::sin(a),
            Self::Cos if elementary::is_far(a) => libm::cos(a),
            Self::Sin => elementary::near_sin(a),
            Self::Cos => elementary::near_cos(a),
            Self::Tan => libm::tan(a),
            Self::Asin => libm::asin(a),
            Self::Acos => libm::acos(a),
            Self::Tanh => libm::tanh(a),
            Self::Sinh => libm::sinh(a),
            Self::Cosh => libm::cosh(a),
            Self::Exp2 => elementary::exp2(a),
            Self::Log2 => libm::log2(a),
            Self::Ceil => a.ceil(),
            Self::Trunc => a.trunc(),
            Self::RoundEven => a.round_ties_even(),
            Self::Smootherstep => {
                let t = clamp(a, 0.0, 1.0);
                clamp(t * t * t * (t * (t * 6.0 - 15.0) + 10.0), 0.0, 1.0)
            }
            Self::ToInteger(_) if a.is_nan() => 0.0,
            Self::ToInteger(ty) => clamp(a.trunc(), ty.least(), ty.greatest()),
            Self::FloatToBits => integer::float_to_bits(unsigned_zero(a)),
            Self::BitsToFloat => integer::bits_to_float(a),
        }
    }
}

impl Binary {
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / unsigned_zero(b),
            Self::Modulo => {
                let (low, high) = if b < 0.0 { (b, 0.0) } else { (0.0, b) };
                clamp(a - b * (a / b).floor(), low, high)
            }
            Self::Min if (a < b) | a.is_nan() => a,
            Self::Max if (a > b) | b.is_nan() => a,
            Self::MinNumber if (a < b) | b.is_nan() => a,
            Self::Min | Self::Max | Self::MinNumber => b,
            Self::Less => truth(a < b),
            Self::LessOrEqual => truth(a <= b),
            Self::Equal => truth(a == b),
            Self::Power => libm::pow(unsigned_zero(a), b),
            Self::Atan2 => elementary::atan2(a, b),
            Self::Integer(op, ty) => op.apply(ty, a, b),
        }
    }
}

impl Ternary {
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64, c: f64) -> f64 {
        match self {
            Self::If if a > 0.0 => b,
            Self::If => c,
            Self::Mix => a * (1.0 - c) + b * c,
        }
    }
}

impl Fused {
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::ScaleAdd(factor) => a * factor.get() + b,
            Self::ScaleSubtract(factor) => a * factor.get() - b,
            Self::SquareAddRoot => (a * a + b).sqrt(),
            Self::Length => (a * a + b * b).sqrt(),
            Self::Overlap(width) => overlap(a, b, width.get()),
        }
    }
}

#[inline(always)]
fn overlap(a: f64, b: f64, width: f64) -> f64 {
    let overlap = width - (a - b).abs();
    if overlap > 0.0 { overlap } else { 0.0 }
}

/// What a quadratic blend adds to the greater of two values: a quarter of `width` where they meet.
#[inline(always)]
fn fillet(a: f64, b: f64, width: f64) -> f64 {
    let overlap = overlap(a, b, width);
    overlap * (0.25 / width) * overlap
}

#[inline(always)]
pub fn smooth_min(a: f64, b: f64, width: f64) -> f64 {
    Binary::Min.apply(a, b) - fillet(a, b, width)
}

#[inline(always)]
pub fn smooth_max(a: f64, b: f64, width: f64) -> f64 {
    Binary::Max.apply(a, b) + fillet(a, b, width)
}

/// A random number from 0 up to 1 for the unit cell that holds a point.
#[inline(always)]
pub fn hash(seed: u64, a: f64, b: f64, c: f64) -> f64 {
    let cell = |coordinate: f64| unsigned_zero(coordinate.floor()).to_bits();
    let bits = splitmix64(splitmix64(splitmix64(seed ^ cell(a)) ^ cell(b)) ^ cell(c));
    let one_to_two =
        f64::from_bits(1f64.to_bits() | bits >> (u64::BITS + 1 - f64::MANTISSA_DIGITS));
    if a.is_nan() | b.is_nan() | c.is_nan() { f64::NAN } else { one_to_two - 1.0 }
}

/// The curves, noises, gullies and host functions that operations refer to by index.
pub struct OpTables {
    pub curves: Vec<Curve>,
    pub noises: Vec<Fractal>,
    pub gullies: Vec<Gullies>,
    pub functions: Vec<Arc<dyn Function>>,
    pub level: Level,
}

impl OpTables {
    /// Tables that hold only the host's functions so far.
    pub fn new(functions: Vec<Arc<dyn Function>>, level: Level) -> Self {
        Self { curves: Vec::new(), noises: Vec::new(), gullies: Vec::new(), functions, level }
    }

    /// The result of `op` at one position, given the values of its `count` operands.
    #[inline]
    pub fn apply(
        &self,
        op: Op,
        position: [f64; 3],
        count: usize,
        at: impl Fn(usize) -> f64,
    ) -> f64 {
        match op {
            Op::Constant(value) => value.get(),
            Op::Axis(axis) => position[axis],
            Op::Broadcast => at(0),
            Op::Unary(op) => op.apply(at(0)),
            Op::Binary(op) => op.apply(at(0), at(1)),
            Op::Ternary(op) => op.apply(at(0), at(1), at(2)),
            Op::Fused(op) => op.apply(at(0), at(1)),
            Op::SmoothMin(width) => smooth_min(at(0), at(1), width.get()),
            Op::SmoothMax(width) => smooth_max(at(0), at(1), width.get()),
            Op::Hash(seed) => hash(seed, at(0), at(1), at(2)),
            Op::Curve(curve) => self.curves[curve].at(at(0)),
            Op::Noise(noise) => self.noises[noise].at(self.level, [at(0), at(1), at(2)]).into(),
            Op::Gullies(index) => {
                self.gullies[index].at(self.level, std::array::from_fn(at)).into()
            }
            Op::Call(function) => with_list(
                count,
                |i| unsigned_zero(at(i)),
                |arguments| self.functions[function].call(arguments),
            ),
        }
    }
}

/// Gathers a function's arguments, on the stack unless there are very many.
#[inline]
pub fn with_list<T: Copy, R>(
    count: usize,
    at: impl Fn(usize) -> T,
    then: impl FnOnce(&[T]) -> R,
) -> R {
    const ON_STACK: usize = 8;
    if count == 0 || count > ON_STACK {
        return then(&(0..count).map(at).collect::<Vec<T>>());
    }
    let mut list = [at(0); ON_STACK];
    for (i, item) in list.iter_mut().enumerate().take(count).skip(1) {
        *item = at(i);
    }
    then(&list[..count])
}
