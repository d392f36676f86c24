//! Name resolution: the symbol tables for values and functions.
//!
//! Values and functions have separate namespaces, so `let floor = -y` leaves `floor(x)` working.

use super::builtins::{BUILTINS, MANY, NamedArg, OTHER_NAMES};
use super::{Callee, Opcode};
use crate::formula::error::{FormulaError, Span, nearest_name, quoted};
use crate::formula::function::Function;
use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// The names that the host program adds to the language. Later ones shadow earlier ones.
#[derive(Clone, Default)]
pub struct HostNames {
    pub params: Vec<(String, f64)>,
    pub functions: Vec<(String, Arc<dyn Function>)>,
}

/// A function, and how to call it.
pub struct Signature {
    pub callee: Callee,
    /// The positional arguments, as help shows them.
    pub arguments: String,
    pub count: RangeInclusive<usize>,
}

impl Signature {
    pub fn named_args(&self) -> &'static [NamedArg] {
        match self.callee {
            Callee::Builtin(builtin) => builtin.named_args(),
            _ => &[],
        }
    }
}

/// Where a name was defined.
#[derive(Clone, Copy)]
pub enum DefinedIn {
    Language,
    Host,
    Text(Span),
}

pub struct Symbol<'a, T> {
    pub name: &'a str,
    pub meaning: T,
    defined_in: DefinedIn,
    used: bool,
}

/// One namespace. A look-up takes constant time.
pub struct SymbolTable<'a, T> {
    pub entries: Vec<Symbol<'a, T>>,
    /// The indices of the symbols with each exact spelling. The last shadows the others.
    exact: HashMap<&'a str, Vec<usize>>,
    /// The spellings in scope, by their lower case.
    spellings: HashMap<String, Vec<&'a str>>,
}

impl<'a, T> SymbolTable<'a, T> {
    fn new() -> Self {
        Self { entries: Vec::new(), exact: HashMap::new(), spellings: HashMap::new() }
    }

    pub fn define(&mut self, name: &'a str, meaning: T, defined_in: DefinedIn) {
        let name = canonical_name(name);
        let entries = self.exact.entry(name).or_default();
        if entries.is_empty() {
            self.spellings.entry(name.to_lowercase()).or_default().push(name);
        }
        entries.push(self.entries.len());
        self.entries.push(Symbol { name, meaning, defined_in, used: false });
    }

    /// Ends the scope of `name`, which must be the last defined of those in scope.
    pub fn forget(&mut self, name: &str) {
        let name = canonical_name(name);
        let Some(entries) = self.exact.get_mut(name) else { return };
        entries.pop();
        if entries.is_empty() {
            self.spellings.entry(name.to_lowercase()).or_default().pop();
        }
    }

    /// The symbol with this exact spelling, or else the only one that differs in letter case alone.
    fn find(&self, name: &str) -> Option<usize> {
        let name = canonical_name(name);
        let exact = |name: &str| self.exact.get(name)?.last().copied();
        exact(name).or_else(|| match self.spellings.get(&name.to_lowercase())?[..] {
            [only] => exact(only),
            _ => None,
        })
    }

    /// Finds a symbol, and marks it as used.
    fn take(&mut self, name: &str) -> Option<usize> {
        self.find(name).inspect(|&index| self.entries[index].used = true)
    }

    fn unknown(&self, sort: &str, name: &str, span: Span) -> FormulaError {
        let error = FormulaError::new(span, format!("unknown {sort} {}", quoted(name)));
        if let Some([a, b, ..]) = self.spellings.get(&name.to_lowercase()).map(Vec::as_slice) {
            return error.with_help(format!("did you mean {} or {}?", quoted(a), quoted(b)));
        }
        match nearest_name(name, self.spellings.values().flatten().copied()) {
            Some(nearest) => error.with_help(format!("did you mean {}?", quoted(nearest))),
            None => error,
        }
    }

    fn uses(&self) -> impl Iterator<Item = (&'a str, DefinedIn, bool)> {
        self.entries.iter().map(|entry| (entry.name, entry.defined_in, entry.used))
    }
}

fn canonical_name(name: &str) -> &str {
    if name == "π" { "pi" } else { name }
}

pub struct Names<'a> {
    pub values: SymbolTable<'a, Opcode>,
    pub functions: SymbolTable<'a, Signature>,
}

impl<'a> Names<'a> {
    pub fn new(host: &'a HostNames) -> Self {
        let (mut values, mut functions) = (SymbolTable::new(), SymbolTable::new());
        for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
            values.define(name, Opcode::Axis(axis), DefinedIn::Language);
        }
        values.define("pi", Opcode::Number(std::f64::consts::PI), DefinedIn::Language);
        for (name, builtin, arguments, count) in BUILTINS {
            let (callee, arguments) = (Callee::Builtin(*builtin), arguments.to_string());
            let signature = Signature { callee, arguments, count: count.clone() };
            functions.define(name, signature, DefinedIn::Language);
        }
        for (name, value) in &host.params {
            values.define(name, Opcode::Number(*value), DefinedIn::Host);
        }
        for (index, (name, function)) in host.functions.iter().enumerate() {
            let arity = function.arity();
            let letters: Vec<String> = ('a'..='z').take(arity).map(String::from).collect();
            let (callee, arguments) = (Callee::Host(index), letters.join(", "));
            let signature = Signature { callee, arguments, count: arity..=arity };
            functions.define(name, signature, DefinedIn::Host);
        }
        Self { values, functions }
    }

    /// The opcode that pushes the value called `name`.
    pub fn value(&mut self, name: &str, span: Span) -> Result<Opcode, FormulaError> {
        if let Some(index) = self.values.take(name) {
            return Ok(self.values.entries[index].meaning.clone());
        }
        Err(match self.functions.find(name) {
            Some(function) => {
                self.call_error(function, span, "is a function, and needs its arguments")
            }
            None => self.values.unknown("name", name, span),
        })
    }

    /// The index in `functions` of the one called `name`.
    pub fn function(&mut self, name: &str, span: Span) -> Result<usize, FormulaError> {
        if let Some(index) = self.functions.take(name) {
            return Ok(index);
        }
        if self.values.find(name).is_some() {
            let error = FormulaError::new(span, format!("{} is not a function", quoted(name)));
            return Err(error.with_help("to multiply, put `*` before the bracket"));
        }
        let error = self.functions.unknown("function", name, span);
        Err(match OTHER_NAMES.iter().find(|(other, _)| other.eq_ignore_ascii_case(name)) {
            Some((_, ours)) => error.with_help(format!("did you mean `{ours}`?")),
            None => error,
        })
    }

    /// An error in a call, with the function's signature as its help.
    pub fn call_error(&self, function: usize, span: Span, complaint: &str) -> FormulaError {
        let Symbol { name, meaning, .. } = &self.functions.entries[function];
        let named_args = meaning.named_args().iter();
        let named_args: String = named_args
            .map(|named_arg| format!(", {}={}", named_arg.name(), named_arg.default_value()))
            .collect();
        FormulaError::new(span, format!("{} {complaint}", quoted(name)))
            .with_help(format!("call it as `{name}({}{named_args})`", meaning.arguments))
    }

    /// Refuses a call with too few or too many positional arguments.
    pub fn check_count(
        &self,
        function: usize,
        given: usize,
        span: Span,
    ) -> Result<(), FormulaError> {
        let count = &self.functions.entries[function].meaning.count;
        let wanted = match (*count.start(), *count.end()) {
            _ if count.contains(&given) => return Ok(()),
            (1, 1) => "1 argument".to_owned(),
            (least, MANY) => format!("{least} or more arguments"),
            (least, most) if least == most => format!("{least} arguments"),
            (least, most) if least + 1 == most => format!("{least} or {most} arguments"),
            (least, most) => format!("{least} to {most} arguments"),
        };
        Err(self.call_error(function, span, &format!("takes {wanted}, not {given}")))
    }

    /// The names that the text defined and never used, and those of the host's that it used.
    pub fn usage(&self) -> (Vec<Span>, Vec<String>) {
        let (mut unused, mut from_host) = (Vec::new(), Vec::new());
        for (name, defined_in, used) in self.values.uses().chain(self.functions.uses()) {
            match defined_in {
                DefinedIn::Text(span) if !used && !name.starts_with('_') => unused.push(span),
                DefinedIn::Host if used => from_host.push(name.to_owned()),
                _ => {}
            }
        }
        unused.sort_by_key(|span| span.start);
        (unused, from_host)
    }
}
