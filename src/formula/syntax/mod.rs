//! From text to postfix code, with every name resolved and every call's arguments counted.

mod builtins;
mod code;
mod lexer;
mod names;
mod parser;

pub(super) use builtins::{Builtin, Setting};
pub(super) use code::{Action, Callee, Instruction, Operator, Script};
pub(crate) use lexer::continues_name;
pub(super) use names::Host;
pub(super) use parser::parse;
