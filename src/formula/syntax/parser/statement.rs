//! Statements and blocks: definitions, in our own form and in those of other languages, and values.

use super::{Parsed, Parser};
use crate::formula::error::{FormulaError, Span, quoted};
use crate::formula::syntax::builtins::DECLARATION_WORDS;
use crate::formula::syntax::lexer::{Token, TokenKind};
use crate::formula::syntax::names::DefinedIn;
use crate::formula::syntax::{Callee, Instruction, Opcode, Operator, Signature, hints};
use std::collections::HashSet;

/// The code of a value, kept aside until it is known to be the last.
pub struct BareValue {
    pub code: Vec<Instruction>,
    pub span: Span,
}

/// The name that a statement defines.
#[derive(Clone, Copy)]
pub enum Definition {
    Variable(Span),
    Function(Span),
}

enum Statement {
    Definition(Definition),
    Value(BareValue),
}

/// What a list of statements ended with.
#[derive(Default)]
pub struct Statements {
    pub value: Option<BareValue>,
    pub last_definition: Option<Definition>,
}

impl<'a> Parser<'a> {
    /// Reads statements up to the end of the text, or of the block.
    pub(super) fn statements(&mut self) -> Parsed<Statements> {
        let (mut read, mut has_returned) = (Statements::default(), false);
        loop {
            while self.accept(TokenKind::Semicolon) {}
            let first = self.peek(0);
            self.indent = first.indent;
            if first.kind == TokenKind::End || first.kind == TokenKind::CloseBlock && self.depth > 0
            {
                return Ok(read);
            } else if has_returned {
                return Err(self.after_return());
            }
            has_returned = self.sees_return() && self.accept(TokenKind::Name);
            match if has_returned { self.bare_value()? } else { self.statement()? } {
                Statement::Definition(definition) => read.last_definition = Some(definition),
                Statement::Value(value) => {
                    let earlier = read.value.replace(value);
                    self.output.discarded.extend(earlier.map(|earlier| earlier.span));
                }
            }
        }
    }

    /// Reads `{ statements }`, whose names end with it.
    pub(super) fn block(&mut self) -> Parsed {
        let open = self.open()?;
        let (outer, scope) = ((self.is_in_brackets, self.indent), self.locals.len());
        self.is_in_brackets = false;
        let value = self.statements()?.value;
        (self.is_in_brackets, self.indent) = outer;
        self.end_scope(scope);
        self.depth -= 1;
        match (self.accept(TokenKind::CloseBlock), value) {
            (true, Some(value)) => self.code.extend(value.code),
            (true, None) => {
                let error = FormulaError::new(open, "this block has no value");
                return Err(error.with_help("end it with one, as in `{ let b = a*a; b + 1 }`"));
            }
            (false, _) => return Err(FormulaError::new(open, "this `{` is never closed")),
        }
        Ok(())
    }

    fn statement(&mut self) -> Parsed<Statement> {
        if self.is_keyword("let") {
            self.advance();
            return self.variables(false);
        }
        let is_fn = self.is_keyword("fn") && self.accept(TokenKind::Name);
        let is_declared = !is_fn && self.skip_declaration_words();
        if is_fn || is_declared && self.peek(1).kind == TokenKind::Open || self.sees_function() {
            self.function().map(Statement::Definition)
        } else if is_declared || self.sees_assignment() {
            self.variables(self.depth == 0)
        } else {
            self.bare_value()
        }
    }

    fn bare_value(&mut self) -> Parsed<Statement> {
        let (first, start) = (self.peek(0), self.code.len());
        if first.kind == TokenKind::CloseBlock && self.depth == 0 {
            return Err(unopened(first));
        }
        self.expression()?;
        let value = BareValue { code: self.code.split_off(start), span: self.since(first) };
        self.end_of_statement()?;
        Ok(Statement::Value(value))
    }

    fn end_of_statement(&self) -> Parsed {
        let next = self.peek(0);
        match next.kind {
            TokenKind::Semicolon => Ok(()),
            TokenKind::CloseBlock if self.depth > 0 => Ok(()),
            TokenKind::Close | TokenKind::CloseBlock => Err(unopened(next)),
            _ if next.starts_line => Ok(()),
            _ => Err(self.expected_operator("an operator or the end of the line")),
        }
    }

    /// Steps over words such as `const` and `float` before a name. Returns whether there were any.
    fn skip_declaration_words(&mut self) -> bool {
        let start = self.next;
        while self.sees_word(DECLARATION_WORDS) && self.name_follows() {
            self.advance();
        }
        self.next > start
    }

    fn sees_return(&self) -> bool {
        let word = self.slice(self.peek(0).span);
        let is_call = || self.sees_call() && self.names.functions.find(word).is_some();
        self.sees_word(&["return"])
            && !(self.names.values.find(word).is_some() || is_call())
            && !(self.sees_assignment() || self.sees_function())
    }

    /// Whether `name(a, b) =` comes next.
    fn sees_function(&self) -> bool {
        let kind = |ahead| self.peek(ahead).kind;
        self.sees(&[TokenKind::Name, TokenKind::Open])
            && (2..)
                .find(|&ahead| !matches!(kind(ahead), TokenKind::Name | TokenKind::Comma))
                .is_some_and(|end| {
                    (kind(end), kind(end + 1)) == (TokenKind::Close, TokenKind::Equals)
                })
    }

    /// Whether `name =` comes next, or such as `name.xz +=`.
    fn sees_assignment(&self) -> bool {
        let target = if self.sees(&[TokenKind::Name, TokenKind::Dot]) { 3 } else { 1 };
        let sign = target + usize::from(self.assignment_operator(target).is_some());
        self.sees(&[TokenKind::Name]) && self.peek(sign).kind == TokenKind::Equals
    }

    /// The operator of `+=`, `-=`, `*=` or `/=`, if one of those lies so many tokens ahead.
    fn assignment_operator(&self, ahead: usize) -> Option<Operator> {
        use Operator::{Add, Divide, Multiply, Subtract};
        match (self.peek(ahead).kind, self.peek(ahead + 1).kind) {
            (TokenKind::Operator(it @ (Add | Subtract | Multiply | Divide)), TokenKind::Equals) => {
                Some(it)
            }
            _ => None,
        }
    }

    /// Reads `a = 1` or `a = 1, b = 2`. If it `may_be_height`, a last `y = h` is the value `h - y`.
    fn variables(&mut self, may_be_height: bool) -> Parsed<Statement> {
        loop {
            let (first, start) = (self.peek(0), self.code.len());
            let is_height =
                may_be_height && self.sees_word(&["y"]) && self.peek(1).kind == TokenKind::Equals;
            let name = self.assignment()?;
            if is_height && self.is_at_end() {
                self.load(first.span)?;
                self.emit(Opcode::Operator(Operator::Subtract), first.span);
                let code = self.code.split_off(start);
                return Ok(Statement::Value(BareValue { code, span: self.since(first) }));
            }
            let variable = self.output.variables;
            self.output.variables += 1;
            self.emit(Opcode::Store(variable), first.span);
            self.define_local(name, Opcode::Variable(variable), first.span);
            if !self.sees(&[TokenKind::Comma, TokenKind::Name, TokenKind::Equals]) {
                self.end_of_statement()?;
                return Ok(Statement::Definition(Definition::Variable(first.span)));
            }
            self.advance();
        }
    }

    /// Reads `name = value`, and leaves the name's new value on the stack. `name.xz += value` and
    /// the like build on its old one. Returns the name.
    fn assignment(&mut self) -> Parsed<&'a str> {
        let target = self.expect(TokenKind::Name, "a name")?;
        let mut name = self.slice(target.span);
        let swizzle = if self.accept(TokenKind::Dot) { Some(self.swizzle()?) } else { None };
        let span = self.since(target);
        if let Some(swizzle) = swizzle {
            let axes = swizzle.axes();
            if (1..axes.len()).any(|index| axes[..index].contains(&axes[index])) {
                return Err(FormulaError::new(span, "this sets a component twice"));
            }
            name = self.load(target.span)?;
        }
        let operator = self.assignment_operator(0);
        if operator.is_some() {
            self.advance();
            name = self.load(target.span)?;
            self.code.extend(swizzle.map(|it| Instruction { opcode: Opcode::Swizzle(it), span }));
        }
        if self.sees(&[TokenKind::Name]) && !self.peek(0).starts_line {
            return Err(self.expected("`=`").with_help(hints::TYPES));
        }
        self.expect(TokenKind::Equals, "`=`")?;
        self.expression()?;
        let opcodes =
            operator.map(Opcode::Operator).into_iter().chain(swizzle.map(Opcode::Replace));
        self.code.extend(opcodes.map(|opcode| Instruction { opcode, span }));
        Ok(name)
    }

    fn is_at_end(&self) -> bool {
        let mut rest = self.tokens[self.next..].iter().map(|token| token.kind);
        rest.find(|&kind| kind != TokenKind::Semicolon) == Some(TokenKind::End)
    }

    /// Reads `name(a, b) = value`, or `name(a, b) { statements }`.
    fn function(&mut self) -> Parsed<Definition> {
        let span = self.expect(TokenKind::Name, "a name")?.span;
        if self.depth > 0 {
            let error = FormulaError::new(span, "a function cannot be defined inside a block");
            return Err(error.with_help("define it before the block"));
        }
        let (name, scope, start) = (self.slice(span), self.locals.len(), self.code.len());
        self.parameters()?;
        let arguments = self.locals[scope..].join(", ");
        let count = self.locals.len() - scope;
        self.defining = Some(name);
        if self.sees(&[TokenKind::OpenBlock]) {
            self.block()?;
        } else {
            self.expect(TokenKind::Equals, "`=`")?;
            self.expression()?;
            self.end_of_statement()?;
        }
        self.defining = None;
        self.end_scope(scope);
        let callee = Callee::Defined(self.output.functions.len());
        let signature =
            Signature { name: name.to_owned(), callee, arguments, count: count..=count };
        self.names.functions.define(name, signature, DefinedIn::Text(span));
        self.output.functions.push(self.code.split_off(start));
        Ok(Definition::Function(span))
    }

    /// Reads `(a, b)`, and defines each name.
    fn parameters(&mut self) -> Parsed {
        self.expect(TokenKind::Open, "`(` and the function's arguments")?;
        let mut seen = HashSet::new();
        while !self.accept(TokenKind::Close) {
            self.skip_declaration_words();
            let span = self.expect(TokenKind::Name, "an argument's name")?.span;
            let name = self.slice(span);
            self.define_local(name, Opcode::Argument(seen.len()), span);
            if !seen.insert(name) {
                return Err(FormulaError::new(span, format!("{} is named twice", quoted(name))));
            }
            if self.sees(&[TokenKind::Name]) {
                return Err(self.expected("`,` or `)`").with_help(hints::TYPES));
            } else if !self.sees(&[TokenKind::Close]) {
                self.expect(TokenKind::Comma, "`,` or `)`")?;
            }
        }
        Ok(())
    }

    fn define_local(&mut self, name: &'a str, opcode: Opcode, span: Span) {
        self.names.values.define(name, opcode, DefinedIn::Text(span));
        self.locals.push(name);
    }

    /// Forgets all but the first `kept` variables and arguments.
    fn end_scope(&mut self, kept: usize) {
        self.locals.drain(kept..).rev().for_each(|name| self.names.values.forget(name));
    }

    fn after_return(&self) -> FormulaError {
        match self.peek(0) {
            next if next.kind == TokenKind::CloseBlock => unopened(next),
            next => FormulaError::new(next.span, "nothing may follow `return`")
                .with_help("to carry its value on in the next line, indent that line"),
        }
    }

    /// The error for a text that ends with no value.
    pub(super) fn no_value(&self, last_definition: Option<Definition>) -> FormulaError {
        let help = match last_definition {
            None => "end it with a value: as a density, `-y` is flat ground".to_owned(),
            Some(Definition::Variable(name)) => match self.slice(name) {
                "y" => "for a height, end it with a plain `y = height`".to_owned(),
                "z" => "y is up, so a height is `y = ...`, in terms of x and z".to_owned(),
                name => {
                    let [alone, height] = [name, &format!("{name} - y")].map(quoted);
                    format!("end it with the density: {alone}, or {height} if that is a height")
                }
            },
            Some(Definition::Function(name)) => {
                let name = self.slice(name);
                let [sdf, height] =
                    [format!("-{name}(p)"), format!("{name}(x, z) - y")].map(|it| quoted(&it));
                format!("end it with a call, such as {sdf} for an SDF, or {height} for a height")
            }
        };
        FormulaError::new(self.peek(0).span, "the formula has no value").with_help(help)
    }
}

/// The error for a closing bracket with no opening one.
fn unopened(token: Token) -> FormulaError {
    let is_round = token.kind == TokenKind::Close;
    let message = if is_round { "this `)` closes no bracket" } else { "this `}` closes no block" };
    FormulaError::new(token.span, message)
}
