//! The tape: the graph as a flat list, ordered and given buffers for running over a grid.
//!
//! A value is computed only along the axes that it varies with: on a 37³ grid, 37 times for `y/30`
//! and 37² times for a height. Those values are *hoisted*: they come first. The rest, which vary in
//! all three, make up the *volume*, and run a block at a time: part of a layer, a few small
//! layers, or a few bricks.
//!
//! An operation's operands vary along the same axes as it does, or are constant; [`Op::Broadcast`]
//! makes them so. The exception is noise on the *grid path* (`Fractal::on_grid`), which takes one
//! list for each axis.

use super::fuse::fuse;
use super::graph::{Graph, NodeId};
use super::op::{Axes, Binary, Fused, Op, OpTables, Ternary, Unary};
use crate::formula::error::Span;
use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};

static TAPES_MADE: AtomicU64 = AtomicU64::new(0);

/// The size of a node's buffer, which follows from the axes that it varies along.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BufferClass {
    /// For constants, and values along one axis.
    Line,
    /// For values along two axes.
    Plane,
    /// For values along all three, some hundreds at a time.
    Block,
}

impl BufferClass {
    fn of(axes: Axes) -> Self {
        [Self::Line, Self::Line, Self::Plane, Self::Block][axes.count()]
    }
}

#[derive(Clone, Debug)]
pub struct TapeNode {
    pub op: Op,
    pub axes: Axes,
    pub class: BufferClass,
    /// Whether this is a noise that takes the grid path.
    pub on_grid: bool,
    /// Whether this is a `min` or `max` in the volume that reaches the density only through `min`,
    /// `max` and negation: a sharp union or intersection of solids.
    pub is_join: bool,
    /// The number of its buffer, among those of its [`BufferClass`].
    pub slot: usize,
    /// The last node that reads it.
    last_reader: NodeId,
    operands: std::ops::Range<usize>,
}

/// How a node gets its value within some region.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StepKind {
    Compute,
    /// It equals this other node, one of its operands.
    Copy(NodeId),
    Constant(f64),
}

/// A node whose value is needed, and how to get it.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub node: NodeId,
    pub kind: StepKind,
}

pub struct Tape {
    /// A number that no other tape of this process has.
    pub serial: u64,
    /// The nodes in topological order. The last is the density, and is in the volume.
    pub nodes: Vec<TapeNode>,
    /// The text that each node came from.
    pub spans: Vec<Span>,
    /// A step for every node: the unpruned tape, which is valid everywhere.
    pub steps: Vec<Step>,
    pub tables: OpTables,
    /// How many buffers each [`BufferClass`] needs.
    pub slots: [usize; 3],
    /// How many nodes do not vary with y. These *flat* nodes come first.
    pub flat_nodes: usize,
    /// Those of them that the other nodes read.
    pub flat_outputs: Vec<NodeId>,
    /// How many noises of the volume take the grid path.
    pub grid_volumes: usize,
    /// Whether some operation may ignore an operand, so that pruning by intervals may save work.
    pub has_choices: bool,
    operands: Vec<NodeId>,
}

/// A node before it is sorted into the tape.
struct UnsortedNode {
    op: Op,
    axes: Axes,
    on_grid: bool,
    operands: Vec<NodeId>,
    span: Span,
}

impl Tape {
    pub fn new(mut graph: Graph, root: NodeId) -> Self {
        fuse(&mut graph);
        let unsorted = with_broadcasts(&graph, root);
        let mut order: Vec<NodeId> = (0..unsorted.len()).collect();
        order.sort_by_key(|&id| (unsorted[id].axes.has(1), unsorted[id].axes == Axes::ALL));
        let mut renamed = vec![0; unsorted.len()];
        let mut tape = Self {
            serial: TAPES_MADE.fetch_add(1, Ordering::Relaxed),
            nodes: Vec::new(),
            spans: Vec::new(),
            steps: Vec::new(),
            tables: graph.tables,
            slots: [0; 3],
            flat_nodes: unsorted.iter().filter(|node| !node.axes.has(1)).count(),
            flat_outputs: Vec::new(),
            grid_volumes: unsorted.iter().filter(|d| d.on_grid && d.axes == Axes::ALL).count(),
            has_choices: unsorted.iter().any(|node| may_ignore_an_operand(node.op)),
            operands: Vec::new(),
        };
        for (id, old) in order.into_iter().enumerate() {
            let UnsortedNode { op, axes, on_grid, ref operands, span } = unsorted[old];
            renamed[old] = id;
            let first = tape.operands.len();
            tape.operands.extend(operands.iter().map(|&operand| renamed[operand]));
            let operands = first..tape.operands.len();
            for &operand in &tape.operands[first..] {
                tape.nodes[operand].last_reader = id;
            }
            let (slot, last_reader) = (0, id);
            tape.nodes.push(TapeNode {
                op,
                axes,
                class: BufferClass::of(axes),
                on_grid,
                is_join: false,
                slot,
                last_reader,
                operands,
            });
            tape.spans.push(span);
            let kind = if let Op::Constant(value) = op {
                StepKind::Constant(value.get())
            } else {
                StepKind::Compute
            };
            tape.steps.push(Step { node: id, kind });
        }
        tape.flat_outputs = (0..tape.flat_nodes).filter(|&id| tape.is_flat_output(id)).collect();
        tape.mark_joins();
        let (slots, counts) = tape.assign_slots();
        tape.nodes.iter_mut().zip(slots).for_each(|(node, slot)| node.slot = slot);
        Self { slots: counts, ..tape }
    }

    #[inline]
    pub fn operands(&self, node: NodeId) -> &[NodeId] {
        &self.operands[self.nodes[node].operands.clone()]
    }

    /// The nodes whose values a step takes.
    #[inline(always)]
    pub fn reads<'a>(&'a self, step: &'a Step) -> &'a [NodeId] {
        match &step.kind {
            StepKind::Compute => self.operands(step.node),
            StepKind::Copy(operand) => std::slice::from_ref(operand),
            StepKind::Constant(_) => &[],
        }
    }

    /// Whether a node is flat, and one that is not reads it.
    #[inline]
    pub fn is_flat_output(&self, node: NodeId) -> bool {
        node < self.flat_nodes && self.nodes[node].last_reader >= self.flat_nodes
    }

    pub fn root(&self) -> NodeId {
        self.nodes.len() - 1
    }

    /// Whether `operand` is in the volume, and its buffer is free once `node` has read it.
    #[inline]
    pub fn is_last_reader(&self, node: NodeId, operand: NodeId) -> bool {
        self.nodes[operand].last_reader == node && self.nodes[operand].axes == Axes::ALL
    }

    /// If a plane only repeats a line, that line's axis.
    #[inline]
    pub fn line_in(&self, plane: NodeId) -> Option<Axes> {
        (self.nodes[plane].op == Op::Broadcast).then(|| self.nodes[self.operands(plane)[0]].axes)
    }

    /// Splits steps into the hoisted ones and those of the volume.
    pub fn split<'a>(&self, steps: &'a [Step]) -> (&'a [Step], &'a [Step]) {
        steps.split_at(steps.partition_point(|step| self.nodes[step.node].axes != Axes::ALL))
    }

    fn mark_joins(&mut self) {
        let mut is_solid = vec![true; self.nodes.len()];
        for id in (0..self.nodes.len()).rev() {
            let TapeNode { op, axes, .. } = self.nodes[id];
            let is_join = matches!(op, Op::Binary(Binary::Min | Binary::Max));
            let is_negation = matches!(op, Op::Unary(Unary::Negate | Unary::Invert));
            let takes_solids = is_solid[id] && axes == Axes::ALL && (is_join || is_negation);
            self.operands(id).iter().for_each(|&operand| is_solid[operand] &= takes_solids);
            self.nodes[id].is_join = takes_solids && is_join;
        }
    }

    /// Register allocation: gives each node a buffer, which is reused once its last reader has run.
    /// A hoisted value that the volume reads is read for every block, so it keeps its buffer.
    fn assign_slots(&self) -> (Vec<usize>, [usize; 3]) {
        let mut last_reader = vec![None; self.nodes.len()];
        for (id, node) in self.nodes.iter().enumerate() {
            for &operand in self.operands(id) {
                let kept = node.class == BufferClass::Block
                    && self.nodes[operand].class != BufferClass::Block;
                last_reader[operand] = (!kept).then_some(id);
            }
        }
        let (mut slots, mut counts) = (Vec::new(), [0; 3]);
        let mut free: [Vec<usize>; 3] = Default::default();
        for (id, node) in self.nodes.iter().enumerate() {
            let own = node.class as usize;
            slots.push(free[own].pop().unwrap_or(counts[own]));
            counts[own] = counts[own].max(slots[id] + 1);
            for &operand in self.operands(id) {
                if last_reader[operand].take_if(|reader| *reader == id).is_some() {
                    free[self.nodes[operand].class as usize].push(slots[operand]);
                }
            }
        }
        (slots, counts)
    }
}

fn may_ignore_an_operand(op: Op) -> bool {
    use {Binary::*, Ternary::*};
    // The last few make masks. Where a mask is zero, what it multiplies can be pruned.
    matches!(
        op,
        Op::Binary(Min | Max | MinNumber)
            | Op::Ternary(If | Mix)
            | Op::SmoothMin(_)
            | Op::SmoothMax(_)
    ) || matches!(op, Op::Binary(Less | LessOrEqual) | Op::Unary(Unary::Smoothstep) | Op::Curve(_))
        || matches!(op, Op::Fused(Fused::Overlap(_)))
}

/// The nodes that `root` needs, with a broadcast wherever an operand varies along fewer axes than
/// its reader.
fn with_broadcasts(graph: &Graph, root: NodeId) -> Vec<UnsortedNode> {
    let needed = graph.needed_by(root);
    let mut unsorted = UnsortedNodes::default();
    let mut renamed = vec![0; root + 1];
    for (id, node) in graph.nodes[..=root].iter().enumerate().filter(|&(id, _)| needed[id]) {
        let on_grid = takes_grid_path(graph, id);
        let operands = node.operands.iter().map(|&operand| {
            let as_it_is = on_grid || graph.nodes[operand].axes == Axes::NONE;
            if as_it_is {
                renamed[operand]
            } else {
                unsorted.broadcast(renamed[operand], node.axes, node.span)
            }
        });
        let operands = operands.collect();
        renamed[id] = unsorted.list.len();
        unsorted.list.push(UnsortedNode {
            op: node.op,
            axes: node.axes,
            on_grid,
            operands,
            span: node.span,
        });
    }
    unsorted.broadcast(renamed[root], Axes::ALL, graph.nodes[root].span);
    unsorted.list
}

/// Whether a node is a separable noise, and each argument varies along an axis of its own or is
/// constant.
fn takes_grid_path(graph: &Graph, id: NodeId) -> bool {
    let node = &graph.nodes[id];
    let Op::Noise(noise) = node.op else { return false };
    let counts = node.operands.iter().map(|&operand| graph.nodes[operand].axes.count());
    graph.tables.noises[noise].kind().is_separable()
        && node.axes.count() >= 2
        && counts.clone().all(|count| count <= 1)
        && counts.sum::<usize>() == node.axes.count()
}

#[derive(Default)]
struct UnsortedNodes {
    list: Vec<UnsortedNode>,
    broadcasts: HashMap<(NodeId, Axes), NodeId>,
}

impl UnsortedNodes {
    fn broadcast(&mut self, mut id: NodeId, axes: Axes, span: Span) -> NodeId {
        let own = self.list[id].axes;
        if own == axes {
            return id;
        }
        // A layer can read a plane of x and z where it lies, with no copy.
        if axes == Axes::ALL && own.count() == 1 && own != Axes::Y {
            id = self.broadcast(id, Axes::XZ, span);
        }
        *self.broadcasts.entry((id, axes)).or_insert_with(|| {
            self.list.push(UnsortedNode {
                op: Op::Broadcast,
                axes,
                on_grid: false,
                operands: vec![id],
                span,
            });
            self.list.len() - 1
        })
    }
}
