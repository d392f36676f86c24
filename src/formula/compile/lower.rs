//! Lowers each operator and built-in function to the tape's operations.
//!
//! Sums over x, y and z take x and z first, so that part is done once a column.

use super::graph::{Graph, NodeId};
use super::op::{Binary, FloatBits, Op, Ternary, Unary};
use crate::density::fractal::{FbmParams, NoiseKind, splitmix64};
use crate::formula::error::{FormulaError, Span};
use crate::formula::syntax::{Builtin, Callee, NamedArg, Operator};
use std::f64::consts::PI;

const MAX_OCTAVES: f64 = 24.0;

/// The largest gain or lacunarity, and the largest `smooth`. Beyond them, a 24th power or a blend's
/// arithmetic would overflow.
const MAX_RATIO: f64 = 1e6;
const MAX_SMOOTH: f64 = 1e100;

/// Whole powers up to this are done by multiplying.
const MAX_MULTIPLIED_POWER: f64 = 64.0;

/// A number, and the text that it came from.
#[derive(Clone, Copy)]
pub struct Argument {
    pub id: NodeId,
    pub span: Span,
}

/// A call to a built-in function, with a number of arguments that it accepts.
pub struct Call<'a> {
    pub builtin: Builtin,
    pub positional: &'a [Argument],
    pub named_args: &'a [NamedArg],
    /// The value of each of `named_args`.
    pub named_values: &'a [Argument],
    pub world_seed: u64,
}

impl Graph {
    pub fn operator(&mut self, operator: Operator, a: NodeId, b: NodeId) -> NodeId {
        let (zero, one) = (self.constant(0.0), self.constant(1.0));
        match operator {
            Operator::Or | Operator::And => {
                let [a, b] = [a, b].map(|test| self.binary(Binary::Less, zero, test));
                self.binary(if operator == Operator::Or { Binary::Max } else { Binary::Min }, a, b)
            }
            Operator::Equal => self.binary(Binary::Equal, a, b),
            Operator::NotEqual => {
                let equal = self.binary(Binary::Equal, a, b);
                self.minus(one, equal)
            }
            Operator::Less => self.binary(Binary::Less, a, b),
            Operator::LessOrEqual => self.binary(Binary::LessOrEqual, a, b),
            Operator::Greater => self.binary(Binary::Less, b, a),
            Operator::GreaterOrEqual => self.binary(Binary::LessOrEqual, b, a),
            Operator::Add => self.binary(Binary::Add, a, b),
            Operator::Subtract => self.minus(a, b),
            Operator::Multiply => self.binary(Binary::Multiply, a, b),
            Operator::Divide => self.binary(Binary::Divide, a, b),
            Operator::Remainder => self.binary(Binary::Modulo, a, b),
            Operator::Power => self.power(a, b),
        }
    }

    pub fn call(&mut self, call: &Call<'_>) -> Result<NodeId, FormulaError> {
        let v: Vec<NodeId> = call.positional.iter().map(|argument| argument.id).collect();
        Ok(match call.builtin {
            Builtin::Abs => self.unary(Unary::Abs, v[0]),
            Builtin::Sign => self.unary(Unary::Sign, v[0]),
            Builtin::Floor => self.unary(Unary::Floor, v[0]),
            Builtin::Ceil => self.unary(Unary::Ceil, v[0]),
            Builtin::Round => self.unary(Unary::Round, v[0]),
            Builtin::Sqrt => self.unary(Unary::Sqrt, v[0]),
            Builtin::Exp => self.unary(Unary::Exp, v[0]),
            Builtin::Log => self.unary(Unary::Log, v[0]),
            Builtin::Exp2 => self.unary(Unary::Exp2, v[0]),
            Builtin::Log2 => self.unary(Unary::Log2, v[0]),
            Builtin::Sin => self.unary(Unary::Sin, v[0]),
            Builtin::Cos => self.unary(Unary::Cos, v[0]),
            Builtin::Tan => self.unary(Unary::Tan, v[0]),
            Builtin::Asin => self.unary(Unary::Asin, v[0]),
            Builtin::Acos => self.unary(Unary::Acos, v[0]),
            Builtin::Sinh => self.unary(Unary::Sinh, v[0]),
            Builtin::Cosh => self.unary(Unary::Cosh, v[0]),
            Builtin::Tanh => self.unary(Unary::Tanh, v[0]),
            Builtin::Step => self.binary(Binary::LessOrEqual, v[0], v[1]),
            Builtin::Mod => self.binary(Binary::Modulo, v[0], v[1]),
            Builtin::Atan => match v[..] {
                [y, x] => self.binary(Binary::Atan2, y, x),
                _ => self.with_constant(Binary::Atan2, v[0], 1.0),
            },
            Builtin::Radians => self.with_constant(Binary::Multiply, v[0], PI / 180.0),
            Builtin::Degrees => self.with_constant(Binary::Multiply, v[0], 180.0 / PI),
            Builtin::Pow => self.power(v[0], v[1]),
            Builtin::Fract => self.with_constant(Binary::Modulo, v[0], 1.0),
            Builtin::Mix => self.node(Op::Ternary(Ternary::Mix), &v),
            Builtin::If => match self.value(v[0]) {
                Some(test) => v[if test > 0.0 { 1 } else { 2 }],
                None => self.node(Op::Ternary(Ternary::If), &v),
            },
            Builtin::Min => self.fold(Op::Binary(Binary::Min), &v),
            Builtin::Max => self.fold(Op::Binary(Binary::Max), &v),
            Builtin::Clamp => self.clamp(v[0], v[1], v[2]),
            Builtin::Saturate => {
                let [low, high] = [0.0, 1.0].map(|end| self.constant(end));
                self.clamp(v[0], low, high)
            }
            Builtin::Smoothstep => {
                let (offset, width) = (self.minus(v[2], v[0]), self.minus(v[1], v[0]));
                let fraction = self.binary(Binary::Divide, offset, width);
                self.unary(Unary::Smoothstep, fraction)
            }
            Builtin::Repeat => {
                let half = self.with_constant(Binary::Multiply, v[1], 0.5);
                let shifted = self.binary(Binary::Add, v[0], half);
                let wrapped = self.binary(Binary::Modulo, shifted, v[1]);
                self.minus(wrapped, half)
            }
            Builtin::Length => self.length(&v),
            Builtin::Curve => self.curve_call(call.positional)?,
            Builtin::Noise(kind) => self.noise_call(kind, call, &v)?,
            Builtin::Erode => self.erode_call(call)?,
            Builtin::Hash => {
                let zero = self.constant(0.0);
                let cell = [0, 1, 2].map(|i| v.get(i).copied().unwrap_or(zero));
                self.node(Op::Hash(self.seed(call)?), &cell)
            }
            Builtin::Sphere | Builtin::Box | Builtin::Torus | Builtin::Cylinder => {
                self.shape(call.builtin, &v)
            }
            Builtin::Union | Builtin::Intersect | Builtin::Subtract => self.csg(call, v)?,
        })
    }

    pub(super) fn minus(&mut self, a: NodeId, b: NodeId) -> NodeId {
        self.binary(Binary::Subtract, a, b)
    }

    fn with_constant(&mut self, op: Binary, a: NodeId, b: f64) -> NodeId {
        let b = self.constant(b);
        self.binary(op, a, b)
    }

    pub(super) fn clamp(&mut self, v: NodeId, low: NodeId, high: NodeId) -> NodeId {
        let raised = self.binary(Binary::Max, v, low);
        self.binary(Binary::Min, raised, high)
    }

    pub(super) fn fold(&mut self, op: Op, values: &[NodeId]) -> NodeId {
        values[1..].iter().fold(values[0], |sum, &next| self.node(op, &[sum, next]))
    }

    pub fn power(&mut self, base: NodeId, exponent: NodeId) -> NodeId {
        let whole = match self.value(exponent) {
            Some(0.0) => return self.constant(1.0),
            Some(0.5) => return self.unary(Unary::Sqrt, base),
            Some(power) if power.fract() == 0.0 && power.abs() <= MAX_MULTIPLIED_POWER => {
                power as i32
            }
            _ => return self.binary(Binary::Power, base, exponent),
        };
        let mut product = base;
        for bit in (0..whole.unsigned_abs().ilog2()).rev() {
            product = self.unary(Unary::Square, product);
            if whole.unsigned_abs() >> bit & 1 == 1 {
                product = self.binary(Binary::Multiply, product, base);
            }
        }
        let one = self.constant(1.0);
        if whole < 0 { self.binary(Binary::Divide, one, product) } else { product }
    }

    pub(super) fn length(&mut self, parts: &[NodeId]) -> NodeId {
        if let [only] = *parts {
            return self.unary(Unary::Abs, only);
        }
        let mut squares: Vec<NodeId> =
            parts.iter().map(|&part| self.unary(Unary::Square, part)).collect();
        squares[1..].reverse();
        let sum = self.fold(Op::Binary(Binary::Add), &squares);
        self.unary(Unary::Sqrt, sum)
    }

    fn shape(&mut self, shape: Builtin, v: &[NodeId]) -> NodeId {
        if shape == Builtin::Sphere {
            let distance = self.length(&v[..3]);
            return self.minus(v[3], distance);
        }
        if shape == Builtin::Box {
            let beyond = [0, 1, 2].map(|axis| self.beyond(v[axis], v[axis + 3]));
            return self.box_sdf(&beyond);
        }
        let from_axis = self.length(&[v[0], v[2]]);
        let outward = self.minus(from_axis, v[3]);
        if shape == Builtin::Torus {
            let from_ring = self.length(&[outward, v[1]]);
            return self.minus(v[4], from_ring);
        }
        let upward = self.beyond(v[1], v[4]);
        self.box_sdf(&[outward, upward])
    }

    /// How far a coordinate lies outside `−half..half`.
    fn beyond(&mut self, coordinate: NodeId, half: NodeId) -> NodeId {
        let size = self.unary(Unary::Abs, coordinate);
        self.minus(size, half)
    }

    /// The signed distance to walls that meet at right angles, positive inside, given how far
    /// beyond each a point lies. It is the usual SDF of a box, negated.
    fn box_sdf(&mut self, beyond: &[NodeId]) -> NodeId {
        // `Min` keeps NaN and `Max` drops it, so this takes the least depth, not the greatest
        // distance.
        let mut depths: Vec<NodeId> =
            beyond.iter().map(|&offset| self.unary(Unary::Negate, offset)).collect();
        let gaps: Vec<NodeId> =
            depths.iter().map(|&d| self.with_constant(Binary::Min, d, 0.0)).collect();
        depths[1..].reverse();
        let least = self.fold(Op::Binary(Binary::Min), &depths);
        let (inside, outside) = (self.with_constant(Binary::Max, least, 0.0), self.length(&gaps));
        self.minus(inside, outside)
    }

    fn csg(&mut self, call: &Call<'_>, mut parts: Vec<NodeId>) -> Result<NodeId, FormulaError> {
        let allowed = |width| (0.0..=MAX_SMOOTH).contains(&width);
        let width = self.named_arg(call, NamedArg::Smooth, allowed, "0 or more, up to 1e100")?;
        if call.builtin == Builtin::Subtract {
            parts[1] = self.unary(Unary::Invert, parts[1]);
        }
        let op = match (call.builtin == Builtin::Union, width.is_normal()) {
            (true, true) => Op::SmoothMax(FloatBits::of(width)),
            (true, false) => Op::Binary(Binary::Max),
            (false, true) => Op::SmoothMin(FloatBits::of(width)),
            (false, false) => Op::Binary(Binary::Min),
        };
        Ok(self.fold(op, &parts))
    }

    fn noise_call(
        &mut self,
        kind: NoiseKind,
        call: &Call<'_>,
        v: &[NodeId],
    ) -> Result<NodeId, FormulaError> {
        let ratio = |ratio| (0.0..=MAX_RATIO).contains(&ratio);
        let octaves = self.octaves(call)?;
        let gain = self.named_arg(call, NamedArg::Gain, ratio, "0 or more, up to 1e6")?;
        let lacunarity = self.named_arg(
            call,
            NamedArg::Lacunarity,
            |r| r > 0.0 && ratio(r),
            "above 0, up to 1e6",
        )?;
        let fbm = FbmParams { octaves, gain, lacunarity };
        Ok(self.noise(kind, fbm, self.seed(call)?, v))
    }

    pub(super) fn octaves(&self, call: &Call<'_>) -> Result<usize, FormulaError> {
        let count = |n: f64| n.fract() == 0.0 && (1.0..=MAX_OCTAVES).contains(&n);
        let rule = "a whole number from 1 to the limit of 24";
        Ok(self.named_arg(call, NamedArg::Octaves, count, rule)? as usize)
    }

    pub(super) fn seed(&self, call: &Call<'_>) -> Result<u64, FormulaError> {
        let own = self.named_arg(call, NamedArg::Seed, f64::is_finite, "a finite number")?;
        Ok(splitmix64(splitmix64(call.world_seed) ^ own.to_bits()))
    }

    fn named_arg(
        &self,
        call: &Call<'_>,
        named_arg: NamedArg,
        allowed: impl Fn(f64) -> bool,
        rule: &str,
    ) -> Result<f64, FormulaError> {
        let Some(index) = call.named_args.iter().position(|&given| given == named_arg) else {
            return Ok(named_arg.default_value(Callee::Builtin(call.builtin)));
        };
        let (argument, name) = (call.named_values[index], format!("`{}`", named_arg.name()));
        match self.required_constant(argument, &name)? {
            value if allowed(value) => Ok(value),
            value => Err(FormulaError::new(
                argument.span,
                format!("{name} must be {rule}, not {value:?}"),
            )),
        }
    }

    pub(super) fn required_constant(
        &self,
        argument: Argument,
        what: &str,
    ) -> Result<f64, FormulaError> {
        self.value(argument.id).ok_or_else(|| {
            FormulaError::new(argument.span, format!("{what} must be constant")).with_help(
                "it may use numbers and parameters, but nothing that depends on x, y or z",
            )
        })
    }

    fn curve_call(&mut self, arguments: &[Argument]) -> Result<NodeId, FormulaError> {
        let usage =
            "call it as `curve(v, in0, out0, in1, out1, ...)`, with each `in` above the last";
        let refusal = |span, message| FormulaError::new(span, message).with_help(usage);
        let (pairs, odd) = arguments[1..].as_chunks::<2>();
        if let [odd] = odd {
            return Err(refusal(odd.span, "this point of the curve has an `in` but no `out`"));
        }
        let mut points: Vec<[f64; 2]> = Vec::new();
        for pair in pairs {
            let [input, output] = pair.map(|part| self.required_constant(part, "a curve's point"));
            let point = [input?, output?];
            if points.last().is_some_and(|last| last[0] >= point[0]) {
                return Err(refusal(pair[0].span, "a curve's points must be in rising order"));
            }
            points.push(point);
        }
        let too_large = refusal(self.span, "this curve's points are too large, too close or NaN");
        self.curve(&points, arguments[0].id).ok_or(too_large)
    }
}
