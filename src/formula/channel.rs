//! What the formula of a water's level can tell beside its values: whether it is flat, and where
//! its rivers run.

use super::Formula;
use super::compile::Op;
use glam::DVec2;

/// A straight piece of a river's centre line. Each array has the upstream end first.
///
/// Not part of the promised API.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Channel {
    /// The x and z of its ends.
    pub ends: [DVec2; 2],
    /// The height of the water's surface.
    pub levels: [f64; 2],
    /// Metres from the centre line to the water's edge.
    pub half_widths: [f64; 2],
}

impl Formula {
    /// Whether its value may change along x, along y and along z.
    pub(crate) fn varies_along(&self) -> [bool; 3] {
        [0, 1, 2].map(|axis| self.0.tape.nodes.iter().any(|node| node.op == Op::Axis(axis)))
    }

    /// Whether its value may depend on this function of the host's.
    pub(crate) fn calls(&self, name: &str) -> bool {
        let is_it = |index: usize| self.0.function_names.get(index).is_some_and(|it| it == name);
        self.0.tape.nodes.iter().any(|node| matches!(node.op, Op::Call(index) if is_it(index)))
    }

    /// The [channels](super::Function::channels) of the functions that it calls as `f(x, z)`, or
    /// `None` if none of those has any.
    pub(crate) fn channels(
        &self,
        min: DVec2,
        max: DVec2,
        least_half_width: f64,
    ) -> Option<Vec<Channel>> {
        let tape = &self.0.tape;
        let source = |&(mut node): &usize| {
            while tape.nodes[node].op == Op::Broadcast {
                node = tape.operands(node)[0];
            }
            tape.nodes[node].op
        };
        let (mut found, mut has_any) = (Vec::new(), false);
        for (id, node) in tape.nodes.iter().enumerate() {
            if let Op::Call(index) = node.op
                && tape.operands(id).iter().map(source).eq([Op::Axis(0), Op::Axis(2)])
            {
                let function = &tape.tables.functions[index];
                has_any |= function.channels(min, max, least_half_width, &mut found);
            }
        }
        has_any.then_some(found)
    }
}
