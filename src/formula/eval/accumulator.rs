//! An accumulator machine, which runs a chain of cheap operations with the running value in SIMD
//! registers. A pass over memory for each operation would be bound by loads and stores, and would
//! leave the other units idle during a division.
//!
//! Guarantees: each opcode gives the bits of its scalar definition, but for the sign of a zero.

use crate::density::simd::{Doubles, LANES};
use crate::formula::compile::{Binary, Fused, Op, Unary};
use bytemuck::cast_slice_mut;
use fearless_simd::prelude::*;

/// Vectors in the accumulator: half of the registers that AVX2 has.
const VECTORS: usize = 8;

/// The packs that the widest accumulator holds. Buffers are multiples of this long.
pub const STRIPE_PACKS: usize = 4;

/// An operation on the accumulator. Each `Swapped` one takes the accumulator as its second operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opcode {
    Negate,
    Invert,
    Abs,
    Square,
    Sqrt,
    Floor,
    Smoothstep,
    Add,
    Subtract,
    SwappedSubtract,
    Multiply,
    Divide,
    Modulo,
    Min,
    Max,
    ScaleAdd,
    SwappedScaleAdd,
    ScaleSubtract,
    SwappedScaleSubtract,
    SquareAddRoot,
    SwappedSquareAddRoot,
    Length,
    Overlap,
    SmoothMin,
    SmoothMax,
}

impl Opcode {
    /// The opcode for `op`, and its factor or width, if the machine has one.
    #[inline]
    pub fn of(op: Op) -> Option<(Self, f64)> {
        Some(match op {
            Op::Unary(Unary::Negate) => (Self::Negate, 0.0),
            Op::Unary(Unary::Invert) => (Self::Invert, 0.0),
            Op::Unary(Unary::Abs) => (Self::Abs, 0.0),
            Op::Unary(Unary::Square) => (Self::Square, 0.0),
            Op::Unary(Unary::Sqrt) => (Self::Sqrt, 0.0),
            Op::Unary(Unary::Floor) => (Self::Floor, 0.0),
            Op::Unary(Unary::Smoothstep) => (Self::Smoothstep, 0.0),
            Op::Binary(Binary::Add) => (Self::Add, 0.0),
            Op::Binary(Binary::Subtract) => (Self::Subtract, 0.0),
            Op::Binary(Binary::Multiply) => (Self::Multiply, 0.0),
            Op::Binary(Binary::Divide) => (Self::Divide, 0.0),
            Op::Binary(Binary::Modulo) => (Self::Modulo, 0.0),
            Op::Binary(Binary::Min) => (Self::Min, 0.0),
            Op::Binary(Binary::Max) => (Self::Max, 0.0),
            Op::Fused(Fused::ScaleAdd(factor)) => (Self::ScaleAdd, factor.get()),
            Op::Fused(Fused::ScaleSubtract(factor)) => (Self::ScaleSubtract, factor.get()),
            Op::Fused(Fused::SquareAddRoot) => (Self::SquareAddRoot, 0.0),
            Op::Fused(Fused::Length) => (Self::Length, 0.0),
            Op::Fused(Fused::Overlap(width)) => (Self::Overlap, width.get()),
            Op::SmoothMin(width) => (Self::SmoothMin, width.get()),
            Op::SmoothMax(width) => (Self::SmoothMax, width.get()),
            _ => return None,
        })
    }

    /// The opcode that gives the same result from the operands in the other order.
    #[inline]
    pub fn swapped(self) -> Option<Self> {
        match self {
            Self::Add | Self::Multiply | Self::Min | Self::Max => Some(self),
            Self::Length | Self::Overlap | Self::SmoothMin | Self::SmoothMax => Some(self),
            Self::Subtract => Some(Self::SwappedSubtract),
            Self::ScaleAdd => Some(Self::SwappedScaleAdd),
            Self::ScaleSubtract => Some(Self::SwappedScaleSubtract),
            Self::SquareAddRoot => Some(Self::SwappedSquareAddRoot),
            _ => None,
        }
    }
}

/// Where an operand lies among the packs.
#[derive(Clone, Copy, Default)]
pub struct Address {
    pub start: u32,
    /// All ones, or zero for a uniform value, whose first [`STRIPE_PACKS`] stand for all.
    pub mask: u32,
}

#[derive(Clone, Copy)]
pub struct Instruction {
    pub opcode: Opcode,
    /// Whether the accumulator is first loaded from the first operand.
    pub loads: bool,
    /// The second operand, if it is a constant.
    pub immediate: Option<f64>,
    pub operands: [Address; 2],
    /// The opcode's factor or width.
    pub parameter: f64,
    /// The first pack of the buffer that the result is stored in, if any.
    pub store: Option<u32>,
}

/// Runs `code` on the first `count` values of its buffers, a *stripe* at a time: as many values as
/// the accumulator holds.
#[inline(always)]
pub fn execute<S: Simd>(simd: S, code: &[Instruction], packs: &mut [Doubles], count: usize) {
    let (width, stripe) = (S::f64s::LEN, VECTORS * S::f64s::LEN);
    let values: &mut [f64] = cast_slice_mut(packs);
    let mut accumulator = [S::f64s::splat(simd, 0.0); VECTORS];
    for pack in (0..count.div_ceil(stripe)).map(|i| (i * stripe / LANES) as u32) {
        let span = |Address { start, mask }| {
            let first = (start + (pack & mask)) as usize * LANES;
            first..first + stripe
        };
        for instruction in code {
            if instruction.loads {
                let source = &values[span(instruction.operands[0])];
                for (i, vector) in accumulator.iter_mut().enumerate() {
                    *vector = S::f64s::from_slice(simd, &source[i * width..][..width]);
                }
            }
            if let Some(value) = instruction.immediate {
                let value = S::f64s::splat(simd, value);
                apply(
                    simd,
                    instruction,
                    &mut accumulator,
                    #[inline(always)]
                    |_| value,
                );
            } else {
                let source = &values[span(instruction.operands[1])];
                apply(
                    simd,
                    instruction,
                    &mut accumulator,
                    #[inline(always)]
                    |i| S::f64s::from_slice(simd, &source[i * width..][..width]),
                );
            }
            if let Some(start) = instruction.store {
                let target = &mut values[span(Address { start, mask: u32::MAX })];
                for (i, vector) in accumulator.iter().enumerate() {
                    vector.store_slice(&mut target[i * width..][..width]);
                }
            }
        }
    }
}

/// Applies an instruction's opcode. `operand` gives each vector of its second operand.
#[inline(always)]
fn apply<S: Simd>(
    simd: S,
    instruction: &Instruction,
    accumulator: &mut [S::f64s; VECTORS],
    operand: impl Fn(usize) -> S::f64s,
) {
    macro_rules! each {
        (|$a:ident, $b:pat_param| $result:expr) => {
            for (i, vector) in accumulator.iter_mut().enumerate() {
                let ($a, $b) = (*vector, operand(i));
                *vector = $result;
            }
        };
    }
    let (k, zero) = (instruction.parameter, S::f64s::splat(simd, 0.0));
    match instruction.opcode {
        Opcode::Negate => each!(|a, _| -a),
        Opcode::Invert => each!(|a, _| a.is_nan().select(S::f64s::splat(simd, f64::INFINITY), -a)),
        Opcode::Abs => each!(|a, _| a.abs()),
        Opcode::Square => each!(|a, _| a * a),
        Opcode::Sqrt => each!(|a, _| a.sqrt()),
        Opcode::Floor => each!(|a, _| a.floor()),
        Opcode::Smoothstep => each!(|a, _| smoothstep(simd, a)),
        Opcode::Add => each!(|a, b| a + b),
        Opcode::Subtract => each!(|a, b| a - b),
        Opcode::SwappedSubtract => each!(|b, a| a - b),
        Opcode::Multiply => each!(|a, b| a * b),
        Opcode::Divide => each!(|a, b| a / (b + zero)),
        Opcode::Modulo => each!(|a, b| modulo(simd, a, b)),
        Opcode::Min => each!(|a, b| min::<S>(a, b)),
        Opcode::Max => each!(|a, b| max::<S>(a, b)),
        Opcode::ScaleAdd => each!(|a, b| a * k + b),
        Opcode::SwappedScaleAdd => each!(|b, a| a * k + b),
        Opcode::ScaleSubtract => each!(|a, b| a * k - b),
        Opcode::SwappedScaleSubtract => each!(|b, a| a * k - b),
        Opcode::SquareAddRoot => each!(|a, b| (a * a + b).sqrt()),
        Opcode::SwappedSquareAddRoot => each!(|b, a| (a * a + b).sqrt()),
        Opcode::Length => each!(|a, b| (a * a + b * b).sqrt()),
        Opcode::Overlap => each!(|a, b| overlap(simd, a, b, k)),
        Opcode::SmoothMin => each!(|a, b| min::<S>(a, b) - fillet(simd, a, b, k)),
        Opcode::SmoothMax => each!(|a, b| max::<S>(a, b) + fillet(simd, a, b, k)),
    }
}

/// If either is NaN, the result is `b`. The vectors' own `min` promises nothing there.
#[inline(always)]
fn lesser<S: Simd>(a: S::f64s, b: S::f64s) -> S::f64s {
    a.simd_lt(b).select(a, b)
}

/// Likewise.
#[inline(always)]
fn greater<S: Simd>(a: S::f64s, b: S::f64s) -> S::f64s {
    a.simd_gt(b).select(a, b)
}

#[inline(always)]
fn min<S: Simd>(a: S::f64s, b: S::f64s) -> S::f64s {
    a.is_nan().select(a, lesser::<S>(a, b))
}

#[inline(always)]
fn max<S: Simd>(a: S::f64s, b: S::f64s) -> S::f64s {
    b.is_nan().select(a, greater::<S>(a, b))
}

#[inline(always)]
fn clamp<S: Simd>(value: S::f64s, low: S::f64s, high: S::f64s) -> S::f64s {
    lesser::<S>(high, greater::<S>(low, value))
}

#[inline(always)]
fn smoothstep<S: Simd>(simd: S, a: S::f64s) -> S::f64s {
    let (zero, one) = (S::f64s::splat(simd, 0.0), S::f64s::splat(simd, 1.0));
    let t = clamp::<S>(a, zero, one);
    // The product is never negative.
    lesser::<S>(one, t * t * (S::f64s::splat(simd, 3.0) - t * 2.0))
}

#[inline(always)]
fn modulo<S: Simd>(simd: S, a: S::f64s, b: S::f64s) -> S::f64s {
    let zero = S::f64s::splat(simd, 0.0);
    clamp::<S>(a - b * (a / b).floor(), lesser::<S>(b, zero), greater::<S>(zero, b))
}

#[inline(always)]
fn overlap<S: Simd>(simd: S, a: S::f64s, b: S::f64s, width: f64) -> S::f64s {
    greater::<S>(S::f64s::splat(simd, width) - (a - b).abs(), S::f64s::splat(simd, 0.0))
}

#[inline(always)]
fn fillet<S: Simd>(simd: S, a: S::f64s, b: S::f64s, width: f64) -> S::f64s {
    let overlap = overlap(simd, a, b, width);
    overlap * (0.25 / width) * overlap
}
