//! Compiles pruned steps into a *program*, which computes them for a batch of values at a time.
//!
//! Copies vanish, and constants become immediates. Chains of cheap operations become code for the
//! accumulator machine, which stores a result only if a later instruction loads it. Every other
//! operation is one pass of its kernel. The caller supplies the *inputs*, such as coordinates.

use super::accumulator::{Address, Instruction, Opcode, STRIPE_PACKS, execute};
use super::kernels::{Location, Registers};
use crate::density::simd::{Doubles, ensure_len};
use crate::formula::compile::{NodeId, Op, Step, StepKind, Tape, TapeNode};
use fearless_simd::dispatch;
use std::ops::Range;

/// The most inputs that one chain reads. All of them hold a buffer for as long as it runs.
const MAX_CHAIN_INPUTS: usize = 12;

/// One pass over a batch. Each but a chain writes one node's values, from the pack `out` on.
enum Pass {
    Input { node: NodeId, out: usize },
    Constant { node: NodeId, out: usize, value: f64 },
    Kernel { node: NodeId, out: usize },
    Chain(Range<usize>),
}

/// What the compiler knows of a node.
#[derive(Clone, Copy, Default)]
struct Value {
    /// The node that it is a copy of, or else itself.
    source: NodeId,
    last_reader: NodeId,
    constant: Option<f64>,
    /// The first pack of the buffer that holds it.
    buffer: Option<usize>,
    /// Whether a chain stored it, so that it is not uniform.
    is_stored: bool,
}

/// A register allocator for buffers of one length.
#[derive(Default)]
struct Buffers {
    packs: usize,
    /// The pack after the last buffer.
    end: usize,
    /// Those that the current chain has not used.
    idle: Vec<usize>,
    /// Those that it is done with, and may store in.
    spare: Vec<usize>,
    /// Those that it is done with, but that may hold a uniform value, which every stripe reads.
    retired: Vec<usize>,
}

impl Buffers {
    fn take_idle(&mut self) -> usize {
        self.idle.pop().unwrap_or_else(|| {
            self.end += self.packs;
            self.end - self.packs
        })
    }

    fn end_chain(&mut self) {
        self.idle.extend(self.retired.drain(..).chain(self.spare.drain(..)));
    }
}

/// A compiled program, in memory that a thread reuses.
#[derive(Default)]
pub struct Program {
    passes: Vec<Pass>,
    code: Vec<Instruction>,
    /// For each instruction, the nodes that it reads and the one that it computes.
    nodes: Vec<[NodeId; 3]>,
    values: Vec<Value>,
    buffers: Buffers,
    /// Where the current chain starts in `code`, and how many inputs it has.
    chain: (usize, usize),
    /// The node that the accumulator holds.
    accumulator: Option<NodeId>,
}

impl Program {
    /// Compiles `steps` for batches of up to `packs` packs, with buffers from the pack `first` on.
    /// The steps may read no node but each other and constants, except for those that are inputs.
    pub fn compile(
        &mut self,
        tape: &Tape,
        steps: &[Step],
        (first, packs): (usize, usize),
        is_input: impl Fn(&TapeNode) -> bool,
    ) {
        self.passes.clear();
        self.code.clear();
        self.nodes.clear();
        self.buffers.idle.clear();
        (self.buffers.end, self.buffers.packs) = (first, packs.next_multiple_of(STRIPE_PACKS));
        self.chain = (0, 0);
        self.find_sources(tape, steps, &is_input);
        for &Step { node, kind } in steps {
            let op = tape.nodes[node].op;
            if kind != StepKind::Compute || op == Op::Broadcast || is_input(&tape.nodes[node]) {
                continue;
            }
            match Opcode::of(op) {
                Some(opcode) => self.add_instruction(node, opcode, tape.operands(node)),
                None => self.add_kernel(node, tape.operands(node)),
            }
        }
        self.end_chain();
        self.load(self.values[tape.root()].source);
    }

    /// Resolves copies, and finds each value's last reader.
    fn find_sources(&mut self, tape: &Tape, steps: &[Step], is_input: impl Fn(&TapeNode) -> bool) {
        let values = ensure_len(&mut self.values, tape.nodes.len());
        let source_of = |values: &mut [Value], id: NodeId| {
            if let Op::Constant(value) = tape.nodes[id].op {
                values[id] = Value { source: id, constant: Some(value.get()), ..Value::default() };
            }
            values[id].source
        };
        for &Step { node, kind } in steps {
            let mut value = Value { source: node, ..Value::default() };
            match kind {
                StepKind::Constant(constant) => value.constant = Some(constant),
                StepKind::Copy(operand) => value.source = source_of(values, operand),
                StepKind::Compute if is_input(&tape.nodes[node]) => {}
                StepKind::Compute if tape.nodes[node].op == Op::Broadcast => {
                    value.source = source_of(values, tape.operands(node)[0]);
                }
                StepKind::Compute => {
                    for &operand in tape.operands(node) {
                        let source = source_of(values, operand);
                        values[source].last_reader = node;
                    }
                }
            }
            values[node] = value;
        }
        let density = values[tape.root()].source;
        values[density].last_reader = NodeId::MAX;
    }

    fn add_instruction(
        &mut self,
        node: NodeId,
        (opcode, parameter): (Opcode, f64),
        ids: &[NodeId],
    ) {
        if self.chain.1 >= MAX_CHAIN_INPUTS {
            self.end_chain();
        }
        let (a, b) = (self.values[ids[0]].source, self.values[ids[ids.len() - 1]].source);
        let is_backwards = self.accumulator == Some(b) || self.values[a].constant.is_some();
        let swapped = opcode.swapped().filter(|_| is_backwards);
        let (opcode, a, b) = swapped.map_or((opcode, a, b), |opcode| (opcode, b, a));
        // A unary operation ignores its immediate.
        let immediate = if ids.len() == 1 { Some(0.0) } else { self.values[b].constant };
        let loads = self.accumulator != Some(a);
        if loads || self.values[a].last_reader != node || (a == b && immediate.is_none()) {
            self.store_accumulator();
        }
        if loads {
            self.load(a);
        }
        if immediate.is_none() {
            self.load(b);
        }
        let operands = Default::default();
        self.code.push(Instruction { opcode, loads, immediate, operands, parameter, store: None });
        self.nodes.push([a, b, node]);
        self.accumulator = Some(node);
        self.release(a, node);
        self.release(b, node);
    }

    fn add_kernel(&mut self, node: NodeId, operands: &[NodeId]) {
        self.end_chain();
        operands.iter().for_each(|&id| self.load(self.values[id].source));
        let out = self.buffers.take_idle();
        self.values[node].buffer = Some(out);
        self.passes.push(Pass::Kernel { node, out });
        operands.iter().for_each(|&id| self.release(self.values[id].source, node));
        self.end_chain();
    }

    /// Makes sure that a node is in a buffer before the current chain runs, unless that chain
    /// stores it.
    fn load(&mut self, node: NodeId) {
        if self.values[node].buffer.is_none() {
            let out = self.buffers.take_idle();
            self.values[node].buffer = Some(out);
            self.chain.1 += 1;
            self.passes.push(match self.values[node].constant {
                Some(value) => Pass::Constant { node, out, value },
                None => Pass::Input { node, out },
            });
        }
    }

    fn store_accumulator(&mut self) {
        if let (Some(node), Some(last)) = (self.accumulator.take(), self.code.last_mut()) {
            let out = self.buffers.spare.pop().unwrap_or_else(|| self.buffers.take_idle());
            last.store = Some(out as u32);
            (self.values[node].buffer, self.values[node].is_stored) = (Some(out), true);
        }
    }

    /// Frees a node's buffer, if `reader` is the last to need it.
    fn release(&mut self, node: NodeId, reader: NodeId) {
        let (value, Buffers { spare, retired, .. }) = (&mut self.values[node], &mut self.buffers);
        if value.last_reader == reader
            && let Some(buffer) = value.buffer.take()
        {
            if value.is_stored { spare } else { retired }.push(buffer);
        }
    }

    fn end_chain(&mut self) {
        self.store_accumulator();
        if self.chain.0 < self.code.len() {
            self.passes.push(Pass::Chain(self.chain.0..self.code.len()));
        }
        self.chain = (self.code.len(), 0);
        self.buffers.end_chain();
    }

    /// Computes a batch of `count` values, and returns where the density's are.
    ///
    /// `input` is given a node and the first pack of a buffer. It writes the node's values there,
    /// or finds them before the program's buffers, and returns where they are.
    #[inline]
    pub fn run(
        &mut self,
        tape: &Tape,
        registers: &mut Registers,
        count: usize,
        mut input: impl FnMut(&mut Registers, NodeId, usize) -> Location,
    ) -> Location {
        registers.reserve(tape, self.buffers.end);
        for pass in &self.passes {
            let (node, out, location) = match *pass {
                Pass::Input { node, out } => (node, out, input(registers, node, out)),
                Pass::Constant { node, out, value } => (node, out, registers.splat(value, out)),
                Pass::Kernel { node, out } => {
                    for &id in tape.operands(node) {
                        registers.locations[id] = registers.locations[self.values[id].source];
                    }
                    registers.run(tape, Step { node, kind: StepKind::Compute }, out, count);
                    (node, out, registers.locations[node])
                }
                Pass::Chain(ref range) => {
                    let (code, nodes) = (&mut self.code[range.clone()], &self.nodes[range.clone()]);
                    run_chain(tape, code, nodes, registers, count);
                    continue;
                }
            };
            registers.locations[node] = if location.is_uniform() {
                let pack = Doubles::splat(registers.get(location, 0));
                registers.packs[out..out + STRIPE_PACKS].fill(pack);
                Location { start: out, ..location }
            } else {
                location
            };
        }
        registers.locations[self.values[tape.root()].source]
    }
}

/// Gives each instruction its operands' addresses, which for inputs may change from batch to batch,
/// and runs them.
fn run_chain(
    tape: &Tape,
    code: &mut [Instruction],
    nodes: &[[NodeId; 3]],
    Registers { packs, locations, .. }: &mut Registers,
    count: usize,
) {
    for (instruction, &[a, b, result]) in code.iter_mut().zip(nodes) {
        let address = |Location { start, stride }| Address {
            start: start as u32,
            mask: (stride as u32).wrapping_neg(),
        };
        instruction.operands = [address(locations[a]), address(locations[b])];
        if let Some(start) = instruction.store {
            locations[result] = Location::varying(start as usize);
        }
    }
    let (code, packs) = (&*code, &mut packs[..]);
    dispatch!(tape.tables.level, simd => execute(simd, code, packs, count));
}

#[cfg(test)]
mod tests {
    use crate::density::{Density, simd};
    use crate::formula::Formula;
    use glam::DVec3;
    use std::sync::Arc;

    /// These reach every opcode, a kernel, and constants and repeats in each place.
    const FORMS: &str = "-A; subtract(A, B); abs(A); A^2; sqrt(A); floor(A); smoothstep(0, 1, A); \
        A + B; A - B; A*B; A/B; mod(A, B); min(A, B); max(A, B); 0.3*A + B; 0.3*A - B; \
        length(A, B); sqrt(A^2 + B); max(2 - abs(A - B), 0); union(A, B, smooth=2); \
        intersect(A, B, smooth=2); atan2(A, B)";

    #[test]
    fn programs_give_the_values_of_single_points_with_operands_in_either_order() {
        let odd = [0.0, -0.0, 0.4, 1.0, -2.5, 3.0, 1e300, f64::INFINITY, -f64::INFINITY, f64::NAN];
        let points: Vec<DVec3> =
            (0..1000).map(|i| DVec3::new(odd[i % 10], odd[i / 10 % 10], odd[i / 100])).collect();
        let operands = [["a", "b"], ["b", "a"], ["b", "b"], ["1.5", "b"], ["a", "-1.5"]];
        for form in FORMS.split("; ") {
            for ([a, b], rest) in operands.into_iter().flat_map(|it| [(it, ""), (it, " + a*b")]) {
                let form = form.replace('A', a).replace('B', b);
                let text = format!("let a = if(z, x, y); let b = max(y - x*z, z); ({form}){rest}");
                let mut formula = Formula::new(&text).unwrap();
                for (name, level) in simd::levels() {
                    Arc::get_mut(&mut formula.0).unwrap().tape.tables.level = level;
                    let mut values = vec![0.0; points.len()];
                    formula.values(&points, &mut values);
                    for (&point, value) in points.iter().zip(values) {
                        let plain = formula.value(point);
                        let agree = plain == value || plain.is_nan() && value.is_nan();
                        assert!(agree, "{text} with {name} at {point}: {value}, not {plain}");
                    }
                }
            }
        }
    }
}
