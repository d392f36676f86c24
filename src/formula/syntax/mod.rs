//! From text to postfix code, with every name resolved and every call's arguments counted.
//!
//! The code is for a stack machine. It is flat, so nothing recurses over it, however long a chain
//! of operators is.

mod builtins;
mod lexer;
mod names;
mod parser;

pub(super) use builtins::{Builtin, Setting};
pub(crate) use lexer::continues_name;
pub(super) use names::Host;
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
    /// An index into [`Script::functions`].
    Defined(usize),
}

/// One step. Those that take values pop them, and push their result.
#[derive(Clone, Debug)]
pub enum Action {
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
    /// The plain arguments lie under those for the settings.
    Call {
        callee: Callee,
        plain: usize,
        settings: Vec<Setting>,
    },
}

/// An action and the text that it came from.
#[derive(Clone, Debug)]
pub struct Instruction {
    pub action: Action,
    pub span: Span,
}

/// A whole formula.
#[derive(Debug, Default)]
pub struct Script {
    /// The body of each `fn`. A body calls only those before it.
    pub functions: Vec<Vec<Instruction>>,
    /// Leaves the density on the stack.
    pub main: Vec<Instruction>,
    /// Names that the text defines and never uses.
    pub unused: Vec<Span>,
    /// Bare expressions before the last, whose values go nowhere.
    pub discarded: Vec<Span>,
    /// The host's parameters and functions that it does use.
    pub used_from_host: Vec<String>,
}
