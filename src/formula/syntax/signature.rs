//! How each function is called: for the check of a call, for help, and for an editor's completion.

use super::builtins::{
    Callee, FIRST_FUNCTIONS, FIRST_VALUES, FunctionRow, KEYWORDS, LATER_FUNCTIONS, LATER_VALUES,
    MANY,
};
use crate::formula::error::{FormulaError, Span, quoted};
use std::ops::RangeInclusive;

/// A function, and how to call it.
#[derive(Clone, Debug)]
pub struct Signature {
    pub name: String,
    pub callee: Callee,
    /// The positional arguments, as help shows them.
    pub arguments: String,
    /// How many there may be. Where the callee has a [`group`](Callee::group), a vector counts as
    /// its components.
    pub count: RangeInclusive<usize>,
}

impl Signature {
    pub(super) fn built_in((name, callee, arguments, count, _): &FunctionRow) -> Self {
        let (name, arguments) = (name.to_string(), arguments.to_string());
        Self { name, callee: *callee, arguments, count: count.clone() }
    }

    fn usage(&self) -> String {
        let named_args: String = (self.callee.named_args().iter())
            .map(|named_arg| {
                format!(", {}={}", named_arg.name(), named_arg.default_value(self.callee))
            })
            .collect();
        format!("{}({}{named_args})", self.name, self.arguments)
    }

    /// An error in a call, with the right way as its help.
    pub fn error(&self, span: Span, complaint: &str) -> FormulaError {
        FormulaError::new(span, format!("{} {complaint}", quoted(&self.name)))
            .with_help(format!("call it as `{}`", self.usage()))
    }

    /// The error for a call with a wrong number of positional arguments, each of which is a `noun`.
    pub fn count_error(&self, given: usize, noun: &str, span: Span) -> FormulaError {
        let wanted = match (*self.count.start(), *self.count.end()) {
            (1, 1) => format!("1 {noun}"),
            (least, MANY) => format!("{least} or more {noun}s"),
            (least, most) if least == most => format!("{least} {noun}s"),
            (least, most) if least + 1 == most => format!("{least} or {most} {noun}s"),
            (least, most) => format!("{least} to {most} {noun}s"),
        };
        self.error(span, &format!("takes {wanted}, not {given}"))
    }

    /// Whether this many arguments may be right, before it is known which of them are vectors.
    pub(super) fn may_take(&self, given: usize) -> bool {
        let most_numbers = if self.callee.group().is_some() { 3 * given } else { given };
        given <= *self.count.end() && most_numbers >= *self.count.start()
    }
}

/// A word of the formula language, for an editor's completion.
///
/// Not part of the promised API.
#[derive(Clone, Debug, serde::Serialize)]
#[doc(hidden)]
pub struct BuiltInName {
    pub name: &'static str,
    /// `keyword`, `value` or `function`.
    pub kind: &'static str,
    /// How it is written, with any arguments.
    pub signature: String,
    pub summary: &'static str,
}

/// Every keyword, built-in value and built-in function.
///
/// Not part of the promised API.
#[doc(hidden)]
pub fn built_in_names() -> Vec<BuiltInName> {
    let entry = |name, kind, signature, summary| BuiltInName { name, kind, signature, summary };
    let keywords = KEYWORDS
        .iter()
        .map(|&[name, statement, summary]| entry(name, "keyword", statement.to_owned(), summary));
    let values = (FIRST_VALUES.iter().chain(LATER_VALUES))
        .map(|&(name, _, summary)| entry(name, "value", name.to_owned(), summary));
    let functions =
        FIRST_FUNCTIONS.iter().chain(LATER_FUNCTIONS).map(|row @ &(name, .., summary)| {
            entry(name, "function", Signature::built_in(row).usage(), summary)
        });
    keywords.chain(values).chain(functions).collect()
}
