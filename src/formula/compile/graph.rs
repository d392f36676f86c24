//! The expression graph: a DAG in which hash-consing merges common subexpressions.
//!
//! Constants are folded, and a few operations are replaced by cheaper ones. No rewrite changes a
//! value.

use super::curve::Curve;
use super::op::{Axes, Binary, FloatBits, Op, OpTables, Unary};
use crate::density::fractal::{FbmParams, Fractal, Gullies, NoiseKind};
use crate::formula::error::{FormulaError, Span};
use std::collections::HashMap;

/// An index into [`Graph::nodes`]. A node's operands come before it.
pub type NodeId = usize;

pub struct GraphNode {
    pub op: Op,
    pub operands: Vec<NodeId>,
    pub axes: Axes,
    /// The text that first produced this node.
    pub span: Span,
}

pub struct Graph {
    pub nodes: Vec<GraphNode>,
    pub tables: OpTables,
    /// The text that new nodes come from.
    pub span: Span,
    /// How much work [`Inline::inline`] has taken. One limit holds for all its calls.
    pub inlining_work: usize,
    known: HashMap<(Op, Vec<NodeId>), NodeId>,
    known_noises: HashMap<(NoiseKind, [usize; 2], [FloatBits; 2], u64), usize>,
    known_gullies: HashMap<(FloatBits, usize, u64), usize>,
    known_curves: HashMap<Vec<FloatBits>, usize>,
}

/// A density from another language, which formulas can call as `NAME(x, y, z)`.
pub trait Inline: Send + Sync {
    /// What one call counts as against the limit on a formula's operations.
    fn operations(&self) -> usize;

    /// Adds the nodes of the density at a position, given the host's parameters. The new nodes and
    /// any error get [`Graph::span`].
    fn inline(
        &self,
        graph: &mut Graph,
        at: [NodeId; 3],
        params: &[(String, f64)],
    ) -> Result<NodeId, FormulaError>;
}

impl Graph {
    pub fn new(tables: OpTables) -> Self {
        Self {
            nodes: Vec::new(),
            tables,
            span: Span::default(),
            inlining_work: 0,
            known: HashMap::new(),
            known_noises: HashMap::new(),
            known_gullies: HashMap::new(),
            known_curves: HashMap::new(),
        }
    }

    /// The value of a node, if it is constant.
    pub fn value(&self, id: NodeId) -> Option<f64> {
        match self.nodes[id].op {
            Op::Constant(value) => Some(value.get()),
            _ => None,
        }
    }

    /// For each node up to `root`, whether that depends on it.
    pub fn needed_by(&self, root: NodeId) -> Vec<bool> {
        let mut needed = vec![false; root + 1];
        needed[root] = true;
        for id in (0..=root).rev() {
            if needed[id] {
                self.nodes[id].operands.iter().for_each(|&operand| needed[operand] = true);
            }
        }
        needed
    }

    pub fn constant(&mut self, value: f64) -> NodeId {
        self.insert(Op::Constant(FloatBits::of(value)), &[], Axes::NONE)
    }

    pub fn axis(&mut self, axis: usize) -> NodeId {
        self.insert(Op::Axis(axis), &[], Axes::only(axis))
    }

    /// The node for `op` of `operands`, which is a constant if they all are.
    pub fn node(&mut self, op: Op, operands: &[NodeId]) -> NodeId {
        let axes = operands.iter().fold(Axes::NONE, |axes, &id| axes.and(self.nodes[id].axes));
        if axes != Axes::NONE {
            return self.insert(op, operands, axes);
        }
        let operand = |i: usize| self.value(operands[i]).unwrap_or(f64::NAN);
        self.constant(self.tables.apply(op, [f64::NAN; 3], operands.len(), operand))
    }

    fn insert(&mut self, op: Op, operands: &[NodeId], axes: Axes) -> NodeId {
        *self.known.entry((op, operands.to_vec())).or_insert_with(|| {
            self.nodes.push(GraphNode { op, operands: operands.to_vec(), axes, span: self.span });
            self.nodes.len() - 1
        })
    }

    pub fn unary(&mut self, op: Unary, a: NodeId) -> NodeId {
        match (op, self.nodes[a].op, self.nodes[a].operands.as_slice()) {
            (Unary::Negate, Op::Unary(Unary::Negate), &[inner]) => inner,
            (Unary::Negate, Op::Binary(Binary::Subtract), &[left, right]) => {
                self.node(Op::Binary(Binary::Subtract), &[right, left])
            }
            _ => self.node(Op::Unary(op), &[a]),
        }
    }

    pub fn binary(&mut self, op: Binary, a: NodeId, b: NodeId) -> NodeId {
        match (op, self.value(a), self.value(b), self.negated(b)) {
            (Binary::Add | Binary::Subtract, _, Some(0.0), _) => a,
            (Binary::Multiply | Binary::Divide, _, Some(1.0), _) => a,
            (Binary::Add, Some(0.0), ..) | (Binary::Multiply, Some(1.0), ..) => b,
            (Binary::Add, .., Some(inner)) => self.node(Op::Binary(Binary::Subtract), &[a, inner]),
            (Binary::Subtract, .., Some(inner)) => self.node(Op::Binary(Binary::Add), &[a, inner]),
            (Binary::Multiply, ..) if a == b => self.unary(Unary::Square, a),
            (Binary::Divide, _, Some(divisor), _) if has_exact_inverse(divisor) => {
                let inverse = self.constant(1.0 / divisor);
                self.node(Op::Binary(Binary::Multiply), &[a, inverse])
            }
            _ => self.node(Op::Binary(op), &[a, b]),
        }
    }

    fn negated(&self, id: NodeId) -> Option<NodeId> {
        let node = &self.nodes[id];
        (node.op == Op::Unary(Unary::Negate)).then(|| node.operands[0])
    }

    /// The noise of two or three `arguments`.
    pub fn noise(
        &mut self,
        kind: NoiseKind,
        fbm: FbmParams,
        seed: u64,
        arguments: &[NodeId],
    ) -> NodeId {
        let ratios = [fbm.gain, fbm.lacunarity].map(FloatBits::of);
        let key = (kind, [arguments.len(), fbm.octaves], ratios, seed);
        let index = *self.known_noises.entry(key).or_insert_with(|| {
            self.tables.noises.push(Fractal::new(kind, arguments.len(), fbm, seed));
            self.tables.noises.len() - 1
        });
        match *arguments {
            [x, z] => {
                let y = self.constant(0.0);
                self.node(Op::Noise(index), &[x, y, z])
            }
            _ => self.node(Op::Noise(index), arguments),
        }
    }

    /// The gullies of `erode`, as a share of its depth.
    pub fn gullies(&mut self, size: f64, octaves: usize, seed: u64, inputs: &[NodeId]) -> NodeId {
        let key = (FloatBits::of(size), octaves, seed);
        let index = *self.known_gullies.entry(key).or_insert_with(|| {
            self.tables.gullies.push(Gullies::new(size, octaves, seed));
            self.tables.gullies.len() - 1
        });
        self.node(Op::Gullies(index), inputs)
    }

    /// The curve through `points`, unless their numbers overflow.
    pub fn curve(&mut self, points: &[[f64; 2]], v: NodeId) -> Option<NodeId> {
        let key: Vec<FloatBits> =
            points.as_flattened().iter().copied().map(FloatBits::of).collect();
        let next = self.tables.curves.len();
        let index = *self.known_curves.entry(key).or_insert(next);
        if index == next {
            self.tables.curves.push(Curve::through(points)?);
        }
        Some(self.node(Op::Curve(index), &[v]))
    }
}

/// Whether `value` is a power of two whose inverse is one too.
fn has_exact_inverse(value: f64) -> bool {
    let fraction_bits = f64::MANTISSA_DIGITS - 1;
    value.is_normal()
        && (1.0 / value).is_normal()
        && value.to_bits().trailing_zeros() >= fraction_bits
}
