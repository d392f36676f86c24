//! Runs postfix code once, with graph nodes for values, so that every function call is expanded.
//!
//! Calls go on a stack of frames of our own, and all work is counted, so a chain of functions can
//! neither overflow the thread's stack nor take long to refuse.

use super::graph::Graph;
use super::lower::{Argument, Call};
use super::op::{Op, Tables, Unary};
use super::tape::Program;
use crate::formula::error::{FormulaError, Span};
use crate::formula::syntax::{Action, Builtin, Callee, Host, Instruction, Script, Setting};
use fearless_simd::Level;

const MAX_OPERATIONS: usize = 100_000;

/// Functions can pass values around without end and never operate on them, so that is limited too.
const MAX_INSTRUCTIONS: usize = 40 * MAX_OPERATIONS;

/// A body of code that is being run.
struct Frame<'a> {
    rest: std::slice::Iter<'a, Instruction>,
    /// Where its arguments start on the stack.
    base: usize,
    call: Span,
}

struct Machine<'a> {
    script: &'a Script,
    seed: u64,
    graph: Graph,
    stack: Vec<Argument>,
    variables: Vec<Argument>,
    frames: Vec<Frame<'a>>,
    operations: usize,
}

pub fn expand(
    script: &Script,
    host: &Host,
    seed: u64,
    level: Level,
) -> Result<Program, FormulaError> {
    let functions = host.functions.iter().map(|(_, function)| function.clone()).collect();
    let mut machine = Machine {
        script,
        seed,
        graph: Graph::new(Tables { curves: Vec::new(), noises: Vec::new(), functions, level }),
        stack: Vec::new(),
        variables: Vec::new(),
        frames: vec![Frame { rest: script.main.iter(), base: 0, call: Span::default() }],
        operations: 0,
    };
    let mut instructions = 0;
    while let Some(frame) = machine.frames.last_mut() {
        let (base, call) = (frame.base, frame.call);
        let Some(instruction) = frame.rest.next() else {
            machine.frames.pop();
            let result = machine.stack[machine.stack.len() - 1].id;
            machine.stack.truncate(base);
            machine.stack.push(Argument { id: result, span: call });
            continue;
        };
        machine.run(instruction, base)?;
        instructions += 1;
        if machine.operations > MAX_OPERATIONS || instructions > MAX_INSTRUCTIONS {
            let outermost = machine.frames.get(1).map_or(instruction.span, |frame| frame.call);
            let message =
                "the formula passes the limit of 100,000 operations, once functions are expanded";
            return Err(FormulaError::new(outermost, message)
                .with_help("name a value with `let` to use it many times at no further cost"));
        }
    }
    Ok(Program::new(machine.graph, machine.stack[0].id))
}

impl Machine<'_> {
    fn run(&mut self, instruction: &Instruction, base: usize) -> Result<(), FormulaError> {
        let Instruction { action, span } = instruction;
        let top = self.stack.len();
        self.graph.span = *span;
        let (taken, id) = match *action {
            Action::Number(value) => (0, self.graph.constant(value)),
            Action::Axis(axis) => (0, self.graph.axis(axis)),
            Action::Argument(index) => (0, self.stack[base + index].id),
            Action::Variable(index) => (0, self.variables[index].id),
            Action::Store => {
                self.variables.extend(self.stack.pop());
                return Ok(());
            }
            Action::Negate => {
                // The sign of a number is no operation.
                let operand = self.stack[top - 1].id;
                self.operations += usize::from(self.graph.value(operand).is_none());
                (1, self.graph.unary(Unary::Negate, operand))
            }
            Action::Operator(operator) => {
                self.operations += 1;
                (2, self.graph.operator(operator, self.stack[top - 2].id, self.stack[top - 1].id))
            }
            Action::Call { callee: Callee::Defined(function), plain, .. } => {
                let rest = self.script.functions[function].iter();
                self.frames.push(Frame { rest, base: top - plain, call: *span });
                return Ok(());
            }
            Action::Call { callee: Callee::Host(function), plain, .. } => {
                self.operations += 1;
                let operands: Vec<_> =
                    self.stack[top - plain..].iter().map(|value| value.id).collect();
                (plain, self.graph.node(Op::Call(function), &operands))
            }
            Action::Call { callee: Callee::Builtin(builtin), plain, ref settings } => {
                (plain + settings.len(), self.builtin(builtin, plain, settings)?)
            }
        };
        let span = self.stack.drain(top - taken..).fold(*span, |span, value| span.to(value.span));
        self.stack.push(Argument { id, span });
        Ok(())
    }

    fn builtin(
        &mut self,
        builtin: Builtin,
        count: usize,
        settings: &[Setting],
    ) -> Result<usize, FormulaError> {
        let joins =
            matches!(builtin, Builtin::Min | Builtin::Max | Builtin::Union | Builtin::Intersect);
        self.operations += if joins { count - 1 } else { 1 };
        let (plain, named) =
            self.stack[self.stack.len() - settings.len() - count..].split_at(count);
        self.graph.call(&Call { builtin, plain, settings, named, world_seed: self.seed })
    }
}
