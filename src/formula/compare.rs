//! Tells whether two formulas compute the same thing, so that a reload can keep the terrain.

use super::Formula;
use super::compile::Op;

impl Formula {
    /// Whether both are the same expression once compiled. Comments, names and unused definitions
    /// do not count. The host's functions are taken to be equal if their names are.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn computes_same_as(&self, other: &Self) -> bool {
        let (ours, theirs) = (&self.0.tape, &other.0.tape);
        let mut partners = vec![None; ours.nodes.len()];
        let mut pairs = vec![(ours.root(), theirs.root())];
        while let Some((a, b)) = pairs.pop() {
            let operands = (ours.operands(a), theirs.operands(b));
            match partners[a].replace(b) {
                Some(partner) if partner == b => {}
                None if self.is_same_op(ours.nodes[a].op, other, theirs.nodes[b].op)
                    && operands.0.len() == operands.1.len() =>
                {
                    pairs.extend(operands.0.iter().copied().zip(operands.1.iter().copied()));
                }
                _ => return false,
            }
        }
        true
    }

    fn is_same_op(&self, op: Op, other: &Self, other_op: Op) -> bool {
        let (ours, theirs) = (&self.0.tape.tables, &other.0.tape.tables);
        match (op, other_op) {
            (Op::Curve(a), Op::Curve(b)) => ours.curves[a] == theirs.curves[b],
            (Op::Noise(a), Op::Noise(b)) => ours.noises[a] == theirs.noises[b],
            (Op::Gullies(a), Op::Gullies(b)) => ours.gullies[a] == theirs.gullies[b],
            (Op::Call(a), Op::Call(b)) => match self.0.function_names.get(a) {
                Some(name) => other.0.function_names.get(b) == Some(name),
                None => (ours.functions[a].table())
                    .is_some_and(|table| theirs.functions[b].table() == Some(table)),
            },
            _ => op == other_op,
        }
    }
}
