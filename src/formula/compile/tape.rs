//! The graph, laid out for running over a grid.
//!
//! A value is computed only along the axes that it varies with: on a 37³ grid, 37 times for `y/30`
//! and 37² times for a height. Those values are *hoisted*: they come first. The rest, which vary in
//! all three, make up the *volume*, and run a block of one layer at a time.
//!
//! An operation's operands vary just as it does, or are constant; [`Op::Spread`] makes them so.
//! Noise on the grid path is the exception, as it wants one list an axis.

use super::fuse::fuse;
use super::graph::{Graph, Id};
use super::op::{Axes, Binary, Op, Tables, Ternary, Unary};
use crate::formula::error::Span;
use std::collections::HashMap;

/// Buffers of one size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pool {
    /// For constants, and values along one axis.
    Line,
    Plane,
    Block,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub op: Op,
    pub axes: Axes,
    /// Whether this is a noise that takes the grid path.
    pub on_grid: bool,
    /// Its buffer within its pool.
    pub slot: usize,
    /// Its buffer when scattered points are evaluated, and nothing is hoisted.
    pub point_slot: usize,
    operands: std::ops::Range<usize>,
}

impl Node {
    pub fn pool(&self) -> Pool {
        [Pool::Line, Pool::Line, Pool::Plane, Pool::Block][self.axes.count()]
    }
}

/// How a node gets its value within some region.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fate {
    Compute,
    /// It equals this other node, one of its operands.
    Copy(Id),
    Constant(f64),
}

/// A node whose value is needed.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub node: Id,
    pub fate: Fate,
}

pub struct Program {
    /// Each comes after its operands. The last is the density, and is in the volume.
    pub nodes: Vec<Node>,
    /// The text that each node came from.
    pub spans: Vec<Span>,
    /// Every node, as a step that holds everywhere.
    pub steps: Vec<Step>,
    pub tables: Tables,
    /// How many buffers each [`Pool`] needs.
    pub slots: [usize; 3],
    pub point_slots: usize,
    /// How many noises of the volume take the grid path.
    pub grid_volumes: usize,
    /// Whether some operation may ignore an operand, so that ranges may save work.
    pub has_choices: bool,
    operands: Vec<Id>,
}

/// A node, before it has its place in the order.
struct Draft {
    op: Op,
    axes: Axes,
    on_grid: bool,
    operands: Vec<Id>,
    span: Span,
}

impl Program {
    pub fn new(mut graph: Graph, root: Id) -> Self {
        fuse(&mut graph);
        let drafts = with_spreads(&graph, root);
        let mut order: Vec<Id> = (0..drafts.len()).collect();
        order.sort_by_key(|&id| drafts[id].axes == Axes::ALL);
        let mut renamed = vec![0; drafts.len()];
        let mut program = Self {
            nodes: Vec::new(),
            spans: Vec::new(),
            steps: Vec::new(),
            tables: graph.tables,
            slots: [0; 3],
            point_slots: 0,
            grid_volumes: drafts.iter().filter(|d| d.on_grid && d.axes == Axes::ALL).count(),
            has_choices: drafts.iter().any(|draft| may_ignore_an_operand(draft.op)),
            operands: Vec::new(),
        };
        for (id, old) in order.into_iter().enumerate() {
            let Draft { op, axes, on_grid, ref operands, span } = drafts[old];
            renamed[old] = id;
            let first = program.operands.len();
            program.operands.extend(operands.iter().map(|&operand| renamed[operand]));
            let operands = first..program.operands.len();
            program.nodes.push(Node { op, axes, on_grid, slot: 0, point_slot: 0, operands });
            program.spans.push(span);
            let fate = if let Op::Constant(value) = op {
                Fate::Constant(value.get())
            } else {
                Fate::Compute
            };
            program.steps.push(Step { node: id, fate });
        }
        let (slots, counts) = program.assign_slots(Node::pool);
        let (point_slots, point_counts) = program.assign_slots(|_| Pool::Block);
        for (id, node) in program.nodes.iter_mut().enumerate() {
            (node.slot, node.point_slot) = (slots[id], point_slots[id]);
        }
        Self { slots: counts, point_slots: point_counts[Pool::Block as usize], ..program }
    }

    #[inline]
    pub fn operands(&self, node: Id) -> &[Id] {
        &self.operands[self.nodes[node].operands.clone()]
    }

    pub fn root(&self) -> Id {
        self.nodes.len() - 1
    }

    /// Splits steps into the hoisted ones and those of the volume.
    pub fn split<'a>(&self, steps: &'a [Step]) -> (&'a [Step], &'a [Step]) {
        steps.split_at(steps.partition_point(|step| self.nodes[step.node].axes != Axes::ALL))
    }

    /// Gives each node a buffer, which is reused once its last reader has run. Hoisted values that
    /// blocks read are read many times over, so they keep theirs.
    fn assign_slots(&self, pool: impl Fn(&Node) -> Pool) -> (Vec<usize>, [usize; 3]) {
        let mut last_reader = vec![None; self.nodes.len()];
        for (id, node) in self.nodes.iter().enumerate() {
            for &operand in self.operands(id) {
                let kept = pool(node) == Pool::Block && pool(&self.nodes[operand]) != Pool::Block;
                last_reader[operand] = (!kept).then_some(id);
            }
        }
        let (mut slots, mut counts) = (Vec::new(), [0; 3]);
        let mut free: [Vec<usize>; 3] = Default::default();
        for (id, node) in self.nodes.iter().enumerate() {
            let own = pool(node) as usize;
            slots.push(free[own].pop().unwrap_or(counts[own]));
            counts[own] = counts[own].max(slots[id] + 1);
            for &operand in self.operands(id) {
                if last_reader[operand].take_if(|reader| *reader == id).is_some() {
                    free[pool(&self.nodes[operand]) as usize].push(slots[operand]);
                }
            }
        }
        (slots, counts)
    }
}

fn may_ignore_an_operand(op: Op) -> bool {
    use {Binary::*, Ternary::*};
    // Masks made by the last few can be zero, and so silence what they multiply.
    matches!(
        op,
        Op::Binary(Min | Max) | Op::Ternary(If | Mix) | Op::SmoothMin(_) | Op::SmoothMax(_)
    ) || matches!(op, Op::Binary(Less | LessOrEqual) | Op::Unary(Unary::Ease) | Op::Curve(_))
}

/// The nodes that `root` needs, with a spread wherever an operand varies less than its reader.
fn with_spreads(graph: &Graph, root: Id) -> Vec<Draft> {
    let mut needed = vec![false; root + 1];
    needed[root] = true;
    for id in (0..=root).rev() {
        if needed[id] {
            graph.nodes[id].operands.iter().for_each(|&operand| needed[operand] = true);
        }
    }
    let mut drafts = Drafts::default();
    let mut renamed = vec![0; root + 1];
    for (id, node) in graph.nodes[..=root].iter().enumerate().filter(|&(id, _)| needed[id]) {
        let on_grid = takes_grid_path(graph, id);
        let operands = node.operands.iter().map(|&operand| {
            let as_it_is = on_grid || graph.nodes[operand].axes == Axes::NONE;
            if as_it_is {
                renamed[operand]
            } else {
                drafts.spread(renamed[operand], node.axes, node.span)
            }
        });
        let operands = operands.collect();
        renamed[id] = drafts.list.len();
        drafts.list.push(Draft {
            op: node.op,
            axes: node.axes,
            on_grid,
            operands,
            span: node.span,
        });
    }
    drafts.spread(renamed[root], Axes::ALL, graph.nodes[root].span);
    drafts.list
}

/// Whether a node is a separable noise, and each argument follows an axis of its own or none.
fn takes_grid_path(graph: &Graph, id: Id) -> bool {
    let node = &graph.nodes[id];
    let Op::Noise(noise) = node.op else { return false };
    let counts = node.operands.iter().map(|&operand| graph.nodes[operand].axes.count());
    graph.tables.noises[noise].kind().is_separable()
        && node.axes.count() >= 2
        && counts.clone().all(|count| count <= 1)
        && counts.sum::<usize>() == node.axes.count()
}

#[derive(Default)]
struct Drafts {
    list: Vec<Draft>,
    spreads: HashMap<(Id, Axes), Id>,
}

impl Drafts {
    fn spread(&mut self, mut id: Id, axes: Axes, span: Span) -> Id {
        let own = self.list[id].axes;
        if own == axes {
            return id;
        }
        // A layer can read a plane of x and z where it lies, with no copy.
        if axes == Axes::ALL && own.count() == 1 && own != Axes::Y {
            id = self.spread(id, Axes::XZ, span);
        }
        *self.spreads.entry((id, axes)).or_insert_with(|| {
            self.list.push(Draft {
                op: Op::Spread,
                axes,
                on_grid: false,
                operands: vec![id],
                span,
            });
            self.list.len() - 1
        })
    }
}
