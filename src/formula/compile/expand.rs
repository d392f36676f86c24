//! Inlines every function call and splits every vector, by running the postfix code once with graph
//! nodes for numbers.
//!
//! Calls go on an explicit stack of frames, and all work is counted, so a chain of functions can
//! neither overflow the thread's stack nor take long to refuse.

use super::graph::{Graph, Inline, NodeId};
use super::lower::{Argument, Call};
use super::op::{Op, OpTables, Unary};
use super::tape::Tape;
use super::vector::{Value, common_width, spread};
use crate::formula::error::{FormulaError, Span};
use crate::formula::function::Function;
use crate::formula::syntax::{
    Builtin, Callee, Instruction, NamedArg, Opcode, Operator, PostfixCode, Signature, VectorBuiltin,
};
use fearless_simd::Level;
use std::collections::HashMap;
use std::sync::Arc;

const MAX_OPERATIONS: usize = 100_000;

/// The most instructions that are run. Functions that only pass values on make no operation, so
/// they need a limit of their own.
const MAX_INSTRUCTIONS: usize = 40 * MAX_OPERATIONS;

/// What each segment of a `path` or a `capsule` counts as.
const SEGMENT_OPERATIONS: usize = 20;

/// What the host program gives a formula.
#[derive(Clone, Copy)]
pub struct Host<'a> {
    pub seed: u64,
    pub params: &'a [(String, f64)],
    pub functions: &'a [Arc<dyn Function>],
    pub shaders: &'a [&'a dyn Inline],
}

/// A call frame: a body of code that is being run.
struct Frame<'a> {
    rest: std::slice::Iter<'a, Instruction>,
    /// Where its arguments start on the stack.
    base: usize,
    call: Span,
}

struct Expander<'a> {
    code: &'a PostfixCode,
    host: Host<'a>,
    graph: Graph,
    stack: Vec<Value>,
    variables: Vec<Value>,
    frames: Vec<Frame<'a>>,
    /// The result of each shader at each position that it has been called with.
    inlined: HashMap<(usize, [NodeId; 3]), NodeId>,
    operations: usize,
}

pub fn expand(code: &PostfixCode, host: Host<'_>, level: Level) -> Result<Tape, FormulaError> {
    let mut expander = Expander {
        code,
        host,
        graph: Graph::new(OpTables::new(host.functions.to_vec(), level)),
        stack: Vec::new(),
        variables: vec![Value::default(); code.variables],
        frames: Vec::new(),
        inlined: HashMap::new(),
        operations: 0,
    };
    expander.run_all(&code.shared)?;
    expander.run_all(&code.main)?;
    let root = expander.stack[0].at_span(code.value).number("the formula's value")?;
    Ok(Tape::new(expander.graph, root))
}

impl<'a> Expander<'a> {
    /// Runs top-level code, with the whole of each limit.
    fn run_all(&mut self, code: &'a [Instruction]) -> Result<(), FormulaError> {
        self.frames = vec![Frame { rest: code.iter(), base: 0, call: Span::default() }];
        self.operations = 0;
        let mut instructions = 0;
        loop {
            let depth = self.frames.len();
            let Frame { rest, base, call } = &mut self.frames[depth - 1];
            let (base, call) = (*base, *call);
            match rest.next() {
                Some(instruction) => {
                    self.run(instruction, base)?;
                    instructions += 1;
                    if instructions > MAX_INSTRUCTIONS {
                        return Err(self.past_the_limit());
                    }
                }
                None if depth == 1 => return Ok(()),
                None => {
                    self.frames.pop();
                    let result = self.stack[self.stack.len() - 1];
                    self.stack.truncate(base);
                    self.stack.push(result.at_span(call));
                }
            }
        }
    }

    /// Counts operations that are about to be made.
    fn count(&mut self, operations: usize) -> Result<(), FormulaError> {
        self.operations = self.operations.saturating_add(operations);
        if self.operations > MAX_OPERATIONS { Err(self.past_the_limit()) } else { Ok(()) }
    }

    fn past_the_limit(&self) -> FormulaError {
        let outermost = self.frames.get(1).map_or(self.graph.span, |frame| frame.call);
        let message =
            "the formula passes the limit of 100,000 operations, once functions are expanded";
        FormulaError::new(outermost, message)
            .with_help("name a value with `let` to use it many times at no further cost")
    }

    fn run(&mut self, instruction: &Instruction, base: usize) -> Result<(), FormulaError> {
        let Instruction { ref opcode, span } = *instruction;
        let top = self.stack.len();
        self.graph.span = span;
        let (taken, result) = match *opcode {
            Opcode::Number(value) => (0, Value::new([self.graph.constant(value)])),
            Opcode::Axis(axis) => (0, Value::new([self.graph.axis(axis)])),
            Opcode::Position => (0, Value::new((0..3).map(|axis| self.graph.axis(axis)))),
            Opcode::Argument(index) => (0, self.stack[base + index]),
            Opcode::Variable(index) => (0, self.variables[index]),
            Opcode::Store(index) => {
                self.variables[index] = self.stack.remove(top - 1);
                return Ok(());
            }
            Opcode::Negate => (1, self.negated(self.stack[top - 1])?),
            Opcode::Operator(operator) => {
                (2, self.operator(operator, self.stack[top - 2], self.stack[top - 1])?)
            }
            Opcode::Chain { comparison, is_first } => return self.chain(comparison, is_first),
            Opcode::Swizzle(swizzle) => (1, self.stack[top - 1].swizzled(swizzle, span)?),
            Opcode::Replace(swizzle) => {
                (2, self.stack[top - 2].replaced(swizzle, self.stack[top - 1], span)?)
            }
            Opcode::Call { function, positional, ref named_args } => {
                let signature = &self.code.signatures[function];
                let Some(result) = self.call(signature, positional, named_args)? else {
                    return Ok(());
                };
                (positional + named_args.len(), result)
            }
        };
        let span = self.stack.drain(top - taken..).fold(span, |span, value| span.to(value.span));
        self.stack.push(result.at_span(span));
        Ok(())
    }

    fn negated(&mut self, value: Value) -> Result<Value, FormulaError> {
        // Negating a constant does not count toward the limit on operations.
        let components = value.components().iter();
        self.count(components.clone().filter(|&&id| self.graph.value(id).is_none()).count())?;
        Ok(Value::new(components.map(|&id| self.graph.unary(Unary::Negate, id))))
    }

    fn operator(&mut self, operator: Operator, a: Value, b: Value) -> Result<Value, FormulaError> {
        self.count(common_width(&[a, b])?)?;
        Ok(self.graph.vector_operator(operator, a, b)?.at_span(a.span.to(b.span)))
    }

    fn chain(&mut self, comparison: Operator, is_first: bool) -> Result<(), FormulaError> {
        let top = self.stack.len();
        let right = self.stack[top - 1];
        let mut test = self.operator(comparison, self.stack[top - 2], right)?;
        if !is_first {
            test = self.operator(Operator::And, self.stack[top - 3], test)?;
        }
        self.stack.truncate(top - if is_first { 2 } else { 3 });
        self.stack.extend([test, right]);
        Ok(())
    }

    /// Returns the result of a call, unless that is to come from a new frame.
    fn call(
        &mut self,
        signature: &Signature,
        positional: usize,
        named_args: &[NamedArg],
    ) -> Result<Option<Value>, FormulaError> {
        let (span, base) = (self.graph.span, self.stack.len() - named_args.len() - positional);
        let given = &self.stack[base..base + positional];
        let values = match signature.callee.group() {
            Some(group) => spread(signature, group, given, span)?,
            None => given.to_vec(),
        };
        Ok(Some(match signature.callee {
            Callee::Defined(function) => {
                self.frames.push(Frame {
                    rest: self.code.functions[function].iter(),
                    base,
                    call: span,
                });
                return Ok(None);
            }
            Callee::Builtin(builtin) => self.builtin(builtin, &values, named_args)?,
            Callee::Vector(builtin) => {
                self.count(match builtin {
                    VectorBuiltin::Construct(_) => 0,
                    VectorBuiltin::Capsule => SEGMENT_OPERATIONS,
                    VectorBuiltin::Path => SEGMENT_OPERATIONS.saturating_mul(positional - 2),
                    _ => values.iter().map(|value| value.components().len()).sum(),
                })?;
                self.graph.vector_call(builtin, signature, &values)?
            }
            Callee::Host(function) => {
                self.count(1)?;
                let operands: Vec<NodeId> = values.iter().map(|value| value.at(0)).collect();
                Value::new([self.graph.node(Op::Call(function), &operands)])
            }
            Callee::Shader(shader) => {
                Value::new([self.shader(shader, [0, 1, 2].map(|axis| values[axis].at(0)))?])
            }
        }))
    }

    /// Calls a function of numbers once for each component. Its named arguments are on the stack.
    fn builtin(
        &mut self,
        builtin: Builtin,
        values: &[Value],
        named_args: &[NamedArg],
    ) -> Result<Value, FormulaError> {
        let width = common_width(values)?;
        let joins =
            matches!(builtin, Builtin::Min | Builtin::Max | Builtin::Union | Builtin::Intersect);
        self.count(width * if joins { values.len() - 1 } else { 1 })?;
        if builtin == Builtin::Erode {
            self.count(self.graph.erosion_operations(values[0].at(0)))?;
        }
        let mut named_values = Vec::new();
        for (value, name) in
            self.stack[self.stack.len() - named_args.len()..].iter().zip(named_args)
        {
            let id = value.number(&format!("`{}`", name.name()))?;
            named_values.push(Argument { id, span: value.span });
        }
        let mut results = Vec::new();
        for axis in 0..width {
            let component = |value: &Value| Argument { id: value.at(axis), span: value.span };
            results.push(self.graph.call(&Call {
                builtin,
                positional: &values.iter().map(component).collect::<Vec<_>>(),
                named_args,
                named_values: &named_values,
                world_seed: self.host.seed,
            })?);
        }
        Ok(Value::new(results))
    }

    fn shader(&mut self, index: usize, at: [NodeId; 3]) -> Result<NodeId, FormulaError> {
        if let Some(&known) = self.inlined.get(&(index, at)) {
            return Ok(known);
        }
        let shader = self.host.shaders[index];
        self.count(shader.operations())?;
        let density = shader.inline(&mut self.graph, at, self.host.params)?;
        self.inlined.insert((index, at), density);
        Ok(density)
    }
}
