//! Inlines every function call, by running the postfix code once with graph nodes for values.
//!
//! Calls go on an explicit stack of frames, and all work is counted, so a chain of functions can
//! neither overflow the thread's stack nor take long to refuse.

use super::graph::Graph;
use super::lower::{Argument, Call};
use super::op::{Op, OpTables, Unary};
use super::tape::Tape;
use crate::formula::error::{FormulaError, Span};
use crate::formula::syntax::{
    Builtin, Callee, HostNames, Instruction, NamedArg, Opcode, PostfixCode,
};
use fearless_simd::Level;

const MAX_OPERATIONS: usize = 100_000;

/// The most instructions that are run. Functions that only pass values on make no operation, so
/// they need a limit of their own.
const MAX_INSTRUCTIONS: usize = 40 * MAX_OPERATIONS;

/// A call frame: a body of code that is being run.
struct Frame<'a> {
    rest: std::slice::Iter<'a, Instruction>,
    /// Where its arguments start on the stack.
    base: usize,
    call: Span,
}

struct Expander<'a> {
    code: &'a PostfixCode,
    seed: u64,
    graph: Graph,
    stack: Vec<Argument>,
    variables: Vec<Argument>,
    frames: Vec<Frame<'a>>,
    operations: usize,
}

pub fn expand(
    code: &PostfixCode,
    host: &HostNames,
    seed: u64,
    level: Level,
) -> Result<Tape, FormulaError> {
    let functions = host.functions.iter().map(|(_, function)| function.clone()).collect();
    let mut expander = Expander {
        code,
        seed,
        graph: Graph::new(OpTables { curves: Vec::new(), noises: Vec::new(), functions, level }),
        stack: Vec::new(),
        variables: Vec::new(),
        frames: vec![Frame { rest: code.main.iter(), base: 0, call: Span::default() }],
        operations: 0,
    };
    let mut instructions = 0;
    while let Some(frame) = expander.frames.last_mut() {
        let (base, call) = (frame.base, frame.call);
        let Some(instruction) = frame.rest.next() else {
            expander.frames.pop();
            let result = expander.stack[expander.stack.len() - 1].id;
            expander.stack.truncate(base);
            expander.stack.push(Argument { id: result, span: call });
            continue;
        };
        expander.run(instruction, base)?;
        instructions += 1;
        if expander.operations > MAX_OPERATIONS || instructions > MAX_INSTRUCTIONS {
            let outermost = expander.frames.get(1).map_or(instruction.span, |frame| frame.call);
            let message =
                "the formula passes the limit of 100,000 operations, once functions are expanded";
            return Err(FormulaError::new(outermost, message)
                .with_help("name a value with `let` to use it many times at no further cost"));
        }
    }
    Ok(Tape::new(expander.graph, expander.stack[0].id))
}

impl Expander<'_> {
    fn run(&mut self, instruction: &Instruction, base: usize) -> Result<(), FormulaError> {
        let Instruction { opcode, span } = instruction;
        let top = self.stack.len();
        self.graph.span = *span;
        let (taken, id) = match *opcode {
            Opcode::Number(value) => (0, self.graph.constant(value)),
            Opcode::Axis(axis) => (0, self.graph.axis(axis)),
            Opcode::Argument(index) => (0, self.stack[base + index].id),
            Opcode::Variable(index) => (0, self.variables[index].id),
            Opcode::Store => {
                self.variables.extend(self.stack.pop());
                return Ok(());
            }
            Opcode::Negate => {
                // Negating a constant does not count toward the limit on operations.
                let operand = self.stack[top - 1].id;
                self.operations += usize::from(self.graph.value(operand).is_none());
                (1, self.graph.unary(Unary::Negate, operand))
            }
            Opcode::Operator(operator) => {
                self.operations += 1;
                (2, self.graph.operator(operator, self.stack[top - 2].id, self.stack[top - 1].id))
            }
            Opcode::Call { callee: Callee::Defined(function), positional, .. } => {
                let rest = self.code.functions[function].iter();
                self.frames.push(Frame { rest, base: top - positional, call: *span });
                return Ok(());
            }
            Opcode::Call { callee: Callee::Host(function), positional, .. } => {
                self.operations += 1;
                let operands: Vec<_> =
                    self.stack[top - positional..].iter().map(|value| value.id).collect();
                (positional, self.graph.node(Op::Call(function), &operands))
            }
            Opcode::Call { callee: Callee::Builtin(builtin), positional, ref named_args } => {
                (positional + named_args.len(), self.builtin(builtin, positional, named_args)?)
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
        named_args: &[NamedArg],
    ) -> Result<usize, FormulaError> {
        let joins =
            matches!(builtin, Builtin::Min | Builtin::Max | Builtin::Union | Builtin::Intersect);
        self.operations += if joins { count - 1 } else { 1 };
        let (positional, named_values) =
            self.stack[self.stack.len() - named_args.len() - count..].split_at(count);
        self.graph.call(&Call {
            builtin,
            positional,
            named_args,
            named_values,
            world_seed: self.seed,
        })
    }
}
