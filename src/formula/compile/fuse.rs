//! Operator fusion: merges cheap per-sample operations into the nodes that read them, since each
//! step has a cost of its own, both to run and to bound.
//!
//! Guarantees: each step is still rounded, so no bit changes.

use super::graph::{Graph, NodeId};
use super::op::{Axes, Binary, FloatBits, Fused, Op, Unary};

/// Rewrites each node that can absorb an operand. An absorbed node is dropped later as dead code,
/// unless another node still reads it.
pub fn fuse(graph: &mut Graph) {
    // In reverse order, so that each node finds its operands not yet fused.
    for id in (0..graph.nodes.len()).rev() {
        if let Some((op, operands)) = fused(graph, id) {
            (graph.nodes[id].op, graph.nodes[id].operands) = (Op::Fused(op), operands.into());
        }
    }
}

fn fused(graph: &Graph, id: NodeId) -> Option<(Fused, [NodeId; 2])> {
    let either_way = |a: NodeId, b: NodeId| [[a, b], [b, a]].into_iter();
    let factor = FloatBits::of;
    match in_volume(graph, id)? {
        (Op::Binary(Binary::Add), &[a, b]) => either_way(a, b).find_map(|[a, b]| {
            scaled(graph, a).map(|(a, by)| (Fused::ScaleAdd(factor(by)), [a, b]))
        }),
        (Op::Binary(Binary::Subtract), &[a, b]) => scaled(graph, a)
            .map(|(a, by)| (Fused::ScaleSubtract(factor(by)), [a, b]))
            .or_else(|| scaled(graph, b).map(|(b, by)| (Fused::ScaleAdd(factor(-by)), [b, a]))),
        (Op::Unary(Unary::Sqrt), &[sum]) => {
            let (Op::Binary(Binary::Add), &[a, b]) = in_volume(graph, sum)? else { return None };
            either_way(a, b).find_map(|[a, b]| match (squared(graph, a)?, squared(graph, b)) {
                (a, Some(b)) => Some((Fused::Length, [a, b])),
                (a, None) => Some((Fused::SquareAddRoot, [a, b])),
            })
        }
        (Op::Binary(Binary::Max), &[a, b]) => {
            let [rest, _] = either_way(a, b).find(|&[_, zero]| graph.value(zero) == Some(0.0))?;
            let (Op::Binary(Binary::Subtract), &[width, gap]) = in_volume(graph, rest)? else {
                return None;
            };
            let (Op::Unary(Unary::Abs), &[difference]) = in_volume(graph, gap)? else {
                return None;
            };
            let (Op::Binary(Binary::Subtract), &[a, b]) = in_volume(graph, difference)? else {
                return None;
            };
            Some((Fused::Overlap(factor(graph.value(width)?)), [a, b]))
        }
        _ => None,
    }
}

/// A node's operation and operands, unless it is hoisted and so costs next to nothing.
fn in_volume(graph: &Graph, id: NodeId) -> Option<(Op, &[NodeId])> {
    let node = &graph.nodes[id];
    (node.axes == Axes::ALL).then_some((node.op, &node.operands))
}

/// Matches `a * constant`. A factor that varies is not fused: it may be a mask, and where a mask is
/// zero the other side is pruned.
fn scaled(graph: &Graph, id: NodeId) -> Option<(NodeId, f64)> {
    let (Op::Binary(Binary::Multiply), &[a, b]) = in_volume(graph, id)? else { return None };
    let found = graph.value(b).map(|by| (a, by)).or_else(|| Some((b, graph.value(a)?)));
    found.filter(|&(_, by)| by != 0.0)
}

fn squared(graph: &Graph, id: NodeId) -> Option<NodeId> {
    let (Op::Unary(Unary::Square), &[a]) = in_volume(graph, id)? else { return None };
    Some(a)
}

#[cfg(test)]
mod tests {
    use crate::density::Density;
    use crate::formula::Formula;
    use glam::DVec3;

    #[test]
    fn fused_forms_give_the_bits_of_the_plain_arithmetic() {
        type Plain = fn(f64, f64, f64) -> f64;
        let forms: [(&str, Plain); 8] = [
            ("2.2*a + b", |a, b, _| 2.2 * a + b),
            ("y + a*0.3", |a, _, y| y + a * 0.3),
            ("2.2*a - b", |a, b, _| 2.2 * a - b),
            ("a - 2.2*b", |a, b, _| a - 2.2 * b),
            ("max(900 - abs(a - b), 0)", |a, b, _| (900.0 - (a - b).abs()).max(0.0)),
            ("length(a, b)", |a, b, _| (a * a + b * b).sqrt()),
            ("length(y, a)", |a, _, y| (y * y + a * a).sqrt()),
            ("3*a - sqrt(3*a + b*b)", |a, b, _| 3.0 * a - (3.0 * a + b * b).sqrt()),
        ];
        for (text, plain) in forms {
            let formula =
                Formula::new(&format!("let a = x*y*z; let b = x + y - z; {text}")).unwrap();
            for DVec3 { x, y, z } in (1..50).map(|i| DVec3::new(0.7, 1.3, 0.11) * f64::from(i)) {
                let value = formula.value(DVec3::new(x, y, z));
                assert_eq!(value, plain(x * y * z, x + y - z, y), "{text}");
            }
        }
    }
}
