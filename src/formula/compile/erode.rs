//! Lowers `erode(h, size, depth)` to `h + depth * gullies`, where `gullies` lies from −1 to 1.
//!
//! The gullies need `h` at four places nearby, so the nodes of `h` are copied with x or z shifted.
//! The copies are ordinary nodes: they are hoisted, pruned and take the grid path as `h` does, and
//! any formula will do, whether or not it has a derivative.

use super::graph::{Graph, NodeId};
use super::lower::{Argument, Call};
use super::op::{Axes, Binary, Op};
use crate::density::fractal::Gullies;
use crate::formula::error::FormulaError;
use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;

const SIZE_RANGE: RangeInclusive<f64> = 0.001..=1e9;

impl Graph {
    /// What eroding `height` counts as against the limit on a formula's operations.
    pub(super) fn erosion_operations(&self, height: NodeId) -> usize {
        Gullies::stencil(1.0).len() * self.varying_nodes(height).len()
    }

    pub(super) fn erode_call(&mut self, call: &Call<'_>) -> Result<NodeId, FormulaError> {
        let [height, size, depth] = [0, 1, 2].map(|i| call.positional[i]);
        self.refuse_y(height, "height", "erode the height alone: `erode(h, size, depth) - y`")?;
        self.refuse_y(depth, "depth", "it may be a number, or a formula in x and z")?;
        let size = match self.required_constant(size, "the size of `erode`")? {
            value if SIZE_RANGE.contains(&value) => value,
            value => {
                let message =
                    format!("the size of `erode` must be from 0.001 to 1e9, not {value:?}");
                return Err(FormulaError::new(size.span, message));
            }
        };
        if let Some(value) = self.value(depth.id).filter(|it| !(0.0..f64::INFINITY).contains(it)) {
            let message =
                format!("the depth of `erode` must be finite and 0 or more, not {value:?}");
            return Err(FormulaError::new(depth.span, message));
        }
        let (octaves, seed) = (self.octaves(call)?, self.seed(call)?);
        if self.nodes[height.id].axes == Axes::NONE || self.value(depth.id) == Some(0.0) {
            return Ok(height.id);
        }
        let zero = self.constant(0.0);
        let depth = self.binary(Binary::Max, depth.id, zero);
        let mut inputs = vec![self.axis(0), self.axis(2), depth];
        inputs.extend(Gullies::stencil(size).map(|offset| self.shifted(height.id, offset)));
        let gullies = self.gullies(size, octaves, seed, &inputs);
        let cut = self.binary(Binary::Multiply, depth, gullies);
        Ok(self.binary(Binary::Add, height.id, cut))
    }

    fn refuse_y(&self, argument: Argument, name: &str, help: &str) -> Result<(), FormulaError> {
        if !self.nodes[argument.id].axes.has(1) {
            return Ok(());
        }
        let message = format!("the {name} of `erode` must not depend on y");
        Err(FormulaError::new(argument.span, message).with_help(help))
    }

    /// The nodes that `root` is made of, but for constants. Their order puts operands first.
    fn varying_nodes(&self, root: NodeId) -> BTreeSet<NodeId> {
        let (mut found, mut unvisited) = (BTreeSet::new(), vec![root]);
        while let Some(id) = unvisited.pop() {
            if self.nodes[id].axes != Axes::NONE && found.insert(id) {
                unvisited.extend(&self.nodes[id].operands);
            }
        }
        found
    }

    /// The value of `root` at an offset along x and z.
    fn shifted(&mut self, root: NodeId, [x, z]: [f64; 2]) -> NodeId {
        let call = self.span;
        let mut copies: HashMap<NodeId, NodeId> = HashMap::new();
        for id in self.varying_nodes(root) {
            let node = &self.nodes[id];
            let copied = |operand: &NodeId| *copies.get(operand).unwrap_or(operand);
            let operands: Vec<NodeId> = node.operands.iter().map(copied).collect();
            // A diagnostic about a copy points to the original's text.
            self.span = node.span;
            let copy = match node.op {
                Op::Axis(axis) => {
                    let offset = self.constant([x, 0.0, z][axis]);
                    self.binary(Binary::Add, id, offset)
                }
                op => self.node(op, &operands),
            };
            copies.insert(id, copy);
        }
        self.span = call;
        copies[&root]
    }
}
