//! From text to postfix code, with every name resolved and every call's arguments counted.
//!
//! The code is for a stack machine. It is flat, so nothing recurses over it, however long a chain
//! of operators is.

mod builtins;
mod lexer;
mod names;
mod parser;

pub(super) use builtins::{Builtin, NamedArg};
pub(crate) use lexer::continues_name;
pub(super) use names::HostNames;
pub(super) use parser::parse;

use crate::formula::error::Span;

/// An operator between two values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

/// What a call runs.
#[derive(Clone, Copy, Debug)]
pub enum Callee {
    Builtin(Builtin),
    /// An index into the host's functions.
    Host(usize),
    /// An index into [`PostfixCode::functions`].
    Defined(usize),
}

/// What an instruction does. One that takes values pops them, and pushes its result.
#[derive(Clone, Debug)]
pub enum Opcode {
    Number(f64),
    /// Pushes x, y or z.
    Axis(usize),
    /// Pushes an argument of the function that is running.
    Argument(usize),
    /// Pushes the value that was the nth to be stored.
    Variable(usize),
    /// Pops a value and stores it.
    Store,
    Negate,
    Operator(Operator),
    /// Calls a function. Its positional arguments are on the stack below its named ones.
    Call {
        callee: Callee,
        positional: usize,
        named_args: Vec<NamedArg>,
    },
}

/// An opcode and the text that it came from.
#[derive(Clone, Debug)]
pub struct Instruction {
    pub opcode: Opcode,
    pub span: Span,
}

/// A parsed formula.
#[derive(Debug, Default)]
pub struct PostfixCode {
    /// The body of each `fn`. A body calls only those before it.
    pub functions: Vec<Vec<Instruction>>,
    /// The top-level code, which leaves the density on the stack.
    pub main: Vec<Instruction>,
    /// Names that the text defines and never uses.
    pub unused: Vec<Span>,
    /// Bare expressions before the last, whose values are discarded.
    pub discarded: Vec<Span>,
    /// The host's parameters and functions that the text uses.
    pub used_from_host: Vec<String>,
}
