//! Name resolution: the symbol tables for values and functions.
//!
//! Values and functions have separate namespaces, so `let floor = -y` leaves `floor(x)` working.
//!
//! Guarantees: a name that a formula could use in the first release means what it did there. All
//! names that have come within reach since are looked up only after those.

use super::builtins::{Callee, FIRST_FUNCTIONS, FIRST_VALUES, LATER_FUNCTIONS, LATER_VALUES};
use super::{Opcode, Signature, hints};
use crate::formula::error::{FormulaError, Span, nearest_name, quoted};
use std::collections::HashMap;

/// The most names that help lists.
const MAX_LISTED: usize = 20;

/// The names that the host program adds to the language. Later ones shadow earlier ones.
#[derive(Clone, Default)]
pub struct HostNames {
    pub params: Vec<(String, f64)>,
    pub functions: Vec<Signature>,
}

impl HostNames {
    pub fn add_function(&mut self, name: String, callee: Callee, arity: usize) {
        let first = if let Callee::Shader(_) = callee { 'x' } else { 'a' };
        let letters: Vec<String> = (first..='z').take(arity).map(String::from).collect();
        let (arguments, count) = (letters.join(", "), arity..=arity);
        self.functions.push(Signature { name, callee, arguments, count });
    }
}

/// Where a name was defined.
#[derive(Clone, Copy, PartialEq)]
pub enum DefinedIn {
    FirstRelease,
    LaterRelease,
    Host,
    Text(Span),
}

pub struct Symbol<'a, T> {
    pub name: &'a str,
    pub meaning: T,
    defined_in: DefinedIn,
    used: bool,
}

/// Names, each with the index of its symbol. A look-up takes constant time.
#[derive(Default)]
struct Scope<'a> {
    /// The symbols with each exact spelling. The last shadows the others.
    exact: HashMap<&'a str, Vec<usize>>,
    /// The spellings in scope, by their lower case.
    spellings: HashMap<String, Vec<&'a str>>,
}

impl<'a> Scope<'a> {
    fn add(&mut self, name: &'a str, symbol: usize) {
        let symbols = self.exact.entry(name).or_default();
        if symbols.is_empty() {
            self.spellings.entry(name.to_lowercase()).or_default().push(name);
        }
        symbols.push(symbol);
    }

    fn exactly(&self, name: &str) -> Option<usize> {
        self.exact.get(name)?.last().copied()
    }

    fn spellings_of(&self, name: &str) -> &[&'a str] {
        self.spellings.get(&name.to_lowercase()).map_or(&[], Vec::as_slice)
    }

    /// The only symbol that differs from `name` in letter case alone.
    fn loosely(&self, name: &str) -> Option<usize> {
        match self.spellings_of(name) {
            [only] => self.exactly(only),
            _ => None,
        }
    }
}

/// One namespace.
pub struct SymbolTable<'a, T> {
    pub entries: Vec<Symbol<'a, T>>,
    /// The first release's built-ins, the host's names and the text's own.
    main: Scope<'a>,
    later_built_ins: Scope<'a>,
    /// In a mask, the names of the density.
    shared: Scope<'a>,
    /// How many of `entries` were there when the mask began.
    shared_entries: usize,
    uses_shared: bool,
}

impl<'a, T> SymbolTable<'a, T> {
    fn new() -> Self {
        let [main, later_built_ins, shared] = Default::default();
        let entries = Vec::new();
        Self { entries, main, later_built_ins, shared, shared_entries: 0, uses_shared: false }
    }

    pub fn define(&mut self, name: &'a str, meaning: T, defined_in: DefinedIn) {
        let name = canonical_name(name);
        let is_later = defined_in == DefinedIn::LaterRelease;
        let scope = if is_later { &mut self.later_built_ins } else { &mut self.main };
        scope.add(name, self.entries.len());
        self.entries.push(Symbol { name, meaning, defined_in, used: false });
    }

    /// Ends the scope of `name`, which must be the last defined of those in scope.
    pub fn forget(&mut self, name: &str) {
        let name = canonical_name(name);
        let Some(symbols) = self.main.exact.get_mut(name) else { return };
        symbols.pop();
        if symbols.is_empty() {
            self.main.spellings.entry(name.to_lowercase()).or_default().pop();
        }
    }

    /// Puts every name that the texts have defined behind the built-in ones and the host's.
    fn begin_mask(&mut self) {
        (self.shared, self.shared_entries) = (std::mem::take(&mut self.main), self.entries.len());
        for (index, symbol) in self.entries.iter().enumerate() {
            if matches!(symbol.defined_in, DefinedIn::FirstRelease | DefinedIn::Host) {
                self.main.add(symbol.name, index);
            }
        }
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        let (name, others) = (canonical_name(name), [&self.later_built_ins, &self.shared]);
        (self.main.exactly(name).or_else(|| self.main.loosely(name)))
            .or_else(|| others.iter().find_map(|scope| scope.exactly(name)))
            .or_else(|| others.iter().find_map(|scope| scope.loosely(name)))
    }

    /// The built-in of this name in any letter case, whatever hides it.
    pub fn built_in(&self, name: &str) -> Option<usize> {
        let mut built_ins = self.entries.iter().take_while(|symbol| {
            matches!(symbol.defined_in, DefinedIn::FirstRelease | DefinedIn::LaterRelease)
        });
        built_ins.position(|symbol| symbol.name.eq_ignore_ascii_case(name))
    }

    /// Finds a symbol, and marks it as used.
    fn take(&mut self, name: &str) -> Option<usize> {
        let index = self.find(name)?;
        let symbol = &mut self.entries[index];
        symbol.used = true;
        self.uses_shared |=
            index < self.shared_entries && matches!(symbol.defined_in, DefinedIn::Text(_));
        Some(index)
    }

    /// Help that names what `name` may be a typo for.
    fn suggestion(&self, name: &str) -> Option<String> {
        let scopes = [&self.main, &self.later_built_ins, &self.shared];
        if let Some([a, b, ..]) =
            scopes.iter().map(|scope| scope.spellings_of(name)).find(|all| all.len() > 1)
        {
            return Some(format!("did you mean {} or {}?", quoted(a), quoted(b)));
        }
        let known = scopes.iter().flat_map(|scope| scope.spellings.values().flatten().copied());
        nearest_name(name, known).map(|nearest| format!("did you mean {}?", quoted(nearest)))
    }

    fn uses(&self) -> impl Iterator<Item = (&'a str, DefinedIn, bool)> {
        self.entries.iter().map(|entry| (entry.name, entry.defined_in, entry.used))
    }
}

fn canonical_name(name: &str) -> &str {
    if name == "π" { "pi" } else { name }
}

pub struct Names<'a> {
    /// All that is being parsed.
    text: &'a str,
    pub values: SymbolTable<'a, Opcode>,
    pub functions: SymbolTable<'a, Signature>,
}

impl<'a> Names<'a> {
    pub fn new(text: &'a str, host: &'a HostNames) -> Self {
        let (mut values, mut functions) = (SymbolTable::new(), SymbolTable::new());
        for (value_rows, function_rows, release) in [
            (FIRST_VALUES, FIRST_FUNCTIONS, DefinedIn::FirstRelease),
            (LATER_VALUES, LATER_FUNCTIONS, DefinedIn::LaterRelease),
        ] {
            for (name, opcode, _) in value_rows {
                values.define(name, opcode.clone(), release);
            }
            for row @ (name, ..) in function_rows {
                functions.define(name, Signature::built_in(row), release);
            }
        }
        for (name, value) in &host.params {
            values.define(name, Opcode::Number(*value), DefinedIn::Host);
        }
        for signature in &host.functions {
            functions.define(&signature.name, signature.clone(), DefinedIn::Host);
        }
        Self { text, values, functions }
    }

    /// From here on, the names that the texts have defined give way to all others.
    pub fn begin_mask(&mut self) {
        self.values.begin_mask();
        self.functions.begin_mask();
    }

    /// Whether a mask has used a name from before it began.
    pub fn uses_shared(&self) -> bool {
        self.values.uses_shared || self.functions.uses_shared
    }

    /// The value whose name stands at `span`.
    pub fn value(&mut self, span: Span) -> Result<&Symbol<'a, Opcode>, FormulaError> {
        let name = &self.text[span.range()];
        if let Some(index) = self.values.take(name) {
            return Ok(&self.values.entries[index]);
        }
        if let Some(function) = self.functions.find(name) {
            return Err(self
                .signature(function)
                .error(span, "is a function, and needs its arguments"));
        }
        let is_value = |letter: char| self.values.find(&letter.to_string()).is_some();
        let product = (name.len() <= 3 && name.chars().all(is_value)).then(|| {
            let letters: Vec<String> = name.chars().map(String::from).collect();
            format!("to multiply, write `{}`", letters.join("*"))
        });
        Err(self.unknown("name", span, product.or_else(|| self.values.suggestion(name))))
    }

    /// The index in `functions` of the one whose name stands at `span`.
    pub fn function(&mut self, span: Span) -> Result<usize, FormulaError> {
        let name = &self.text[span.range()];
        if let Some(index) = self.functions.take(name) {
            return Ok(index);
        }
        if self.values.find(name).is_some() {
            let error = FormulaError::new(span, format!("{} is not a function", quoted(name)));
            return Err(error.with_help("to multiply, put `*` before the bracket"));
        }
        Err(self.unknown_function(span))
    }

    /// The opcode for the constant whose name stands at `span`, after a prefix such as `Math.`.
    pub fn library_value(&self, span: Span) -> Result<Opcode, FormulaError> {
        let name = &self.text[span.range()];
        match (self.values.built_in(name), self.functions.built_in(name)) {
            (Some(index), _) => Ok(self.values.entries[index].meaning.clone()),
            (_, Some(index)) => {
                Err(self.signature(index).error(span, "is a function, and needs its arguments"))
            }
            _ => Err(self.unknown("name", span, hints::for_function(name))),
        }
    }

    /// Like [`function`](Self::function), after such a prefix.
    pub fn library_function(&self, span: Span) -> Result<usize, FormulaError> {
        let name = &self.text[span.range()];
        let ours = hints::library_function(name).unwrap_or(name);
        self.functions.built_in(ours).ok_or_else(|| self.unknown_function(span))
    }

    pub fn signature(&self, function: usize) -> &Signature {
        &self.functions.entries[function].meaning
    }

    fn unknown_function(&self, span: Span) -> FormulaError {
        let name = &self.text[span.range()];
        let guess = hints::for_function(name).or_else(|| self.functions.suggestion(name));
        self.unknown("function", span, guess)
    }

    /// `guess` is the help, unless the word is known from another language.
    fn unknown(&self, sort: &str, span: Span, guess: Option<String>) -> FormulaError {
        let name = &self.text[span.range()];
        let error = FormulaError::unknown_name(span, sort, name);
        let hint = hints::for_macro(name, self.text).or_else(|| hints::for_word(name));
        match hint.map(str::to_owned).or(guess) {
            Some(help) => error.with_help(help),
            None => error,
        }
    }

    /// Help that lists the values in scope that the texts have defined.
    pub fn list_of_variables(&self) -> String {
        let symbols = self.values.entries.iter().enumerate().filter(|&(index, symbol)| {
            matches!(symbol.defined_in, DefinedIn::Text(_))
                && self.values.find(symbol.name) == Some(index)
        });
        let mut names: Vec<String> =
            symbols.take(MAX_LISTED + 1).map(|(_, symbol)| quoted(symbol.name)).collect();
        if let Some(last) = names.get_mut(MAX_LISTED) {
            *last = "and more".to_owned();
        }
        match names.is_empty() {
            true => "the density names no value with `let`".to_owned(),
            false => format!("the density names {}", names.join(", ")),
        }
    }

    /// The names that the texts defined and never used, and those of the host's that they used.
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
