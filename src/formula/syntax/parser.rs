//! The parser: from tokens to postfix code.
//!
//! Operators wait on a stack of their own (Dijkstra's shunting yard), so only brackets recurse, and
//! their depth is limited.

use super::builtins::NamedArg;
use super::lexer::{Token, TokenKind, tokens};
use super::names::{DefinedIn, HostNames, Names, Signature};
use super::{Callee, Instruction, Opcode, Operator, PostfixCode};
use crate::formula::error::{FormulaError, Span, nearest_name, quoted};
use std::collections::HashSet;

const MAX_DEPTH: usize = 200;

/// A leading minus binds more tightly than `*`, and less than `^`.
const NEGATE_PRECEDENCE: u8 = 7;

fn precedence(operator: Operator) -> u8 {
    match operator {
        Operator::Or => 1,
        Operator::And => 2,
        Operator::Equal | Operator::NotEqual => 3,
        Operator::Less | Operator::LessOrEqual | Operator::Greater | Operator::GreaterOrEqual => 4,
        Operator::Add | Operator::Subtract => 5,
        Operator::Multiply | Operator::Divide | Operator::Remainder => 6,
        Operator::Power => 8,
    }
}

type Parsed<T = ()> = Result<T, FormulaError>;

pub fn parse(text: &str, host: &HostNames) -> Parsed<PostfixCode> {
    let mut parser = Parser {
        text,
        tokens: tokens(text)?,
        next: 0,
        depth: 0,
        indent: 0,
        names: Names::new(host),
        variables: 0,
        defining: None,
        code: Vec::new(),
        functions: Vec::new(),
        discarded: Vec::new(),
    };
    let density = parser.statements()?;
    parser.code.extend(density);
    let (unused, used_from_host) = parser.names.usage();
    let Parser { functions, code: main, discarded, .. } = parser;
    Ok(PostfixCode { functions, main, unused, discarded, used_from_host })
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    next: usize,
    /// How many brackets are open.
    depth: usize,
    /// The indent of the line where the current statement began.
    indent: usize,
    names: Names<'a>,
    variables: usize,
    /// The name of the function whose body is being parsed.
    defining: Option<&'a str>,
    code: Vec<Instruction>,
    functions: Vec<Vec<Instruction>>,
    discarded: Vec<Span>,
}

impl<'a> Parser<'a> {
    /// Reads the whole text, and gives the code of its last bare expression.
    fn statements(&mut self) -> Parsed<Vec<Instruction>> {
        let mut density: Option<(Vec<Instruction>, Span)> = None;
        loop {
            while self.accept(TokenKind::Semicolon) {}
            let first = self.peek(0);
            self.indent = first.indent;
            if first.kind == TokenKind::End {
                return density.map(|(code, _)| code).ok_or_else(|| no_density(first.span));
            } else if self.accept_keyword("let") {
                self.variable()?;
            } else if self.accept_keyword("fn") {
                self.function()?;
            } else {
                let code = self.detached_expression()?;
                let earlier = density.replace((code, self.since(first)));
                self.discarded.extend(earlier.map(|(_, span)| span));
            }
            self.end_of_statement(first)?;
        }
    }

    fn end_of_statement(&self, first: Token) -> Parsed {
        let next = self.peek(0);
        let unexpected = || self.expected("an operator or the end of the line");
        Err(match next.kind {
            TokenKind::Semicolon => return Ok(()),
            TokenKind::Close => FormulaError::new(next.span, "this `)` closes no bracket"),
            _ if next.starts_line => return Ok(()),
            TokenKind::Equals => {
                unexpected().with_help("write `let name = value` to name, `==` to compare")
            }
            TokenKind::Comma => unexpected().with_help("write decimals with a point, as in `0.5`"),
            TokenKind::Name if first.kind == TokenKind::Name && self.since(first) == first.span => {
                unexpected()
                    .with_help("a statement is `let name = value`, `fn name(a) = value` or a value")
            }
            _ => unexpected().with_help("to multiply, write `*`"),
        })
    }

    fn variable(&mut self) -> Parsed {
        let name = self.expect(TokenKind::Name, "a name")?.span;
        self.expect(TokenKind::Equals, "`=`")?;
        self.expression()?;
        self.emit(Opcode::Store, name);
        let opcode = Opcode::Variable(self.variables);
        self.names.values.define(self.slice(name), opcode, DefinedIn::Text(name));
        self.variables += 1;
        Ok(())
    }

    fn function(&mut self) -> Parsed {
        let name = self.expect(TokenKind::Name, "a name")?.span;
        self.expect(TokenKind::Open, "`(` and the function's arguments")?;
        let (mut arguments, mut seen) = (Vec::new(), HashSet::new());
        while !self.accept(TokenKind::Close) {
            let span = self.expect(TokenKind::Name, "an argument's name")?.span;
            let argument = self.slice(span);
            if !seen.insert(argument) {
                return Err(FormulaError::new(
                    span,
                    format!("{} is named twice", quoted(argument)),
                ));
            }
            self.names.values.define(
                argument,
                Opcode::Argument(arguments.len()),
                DefinedIn::Text(span),
            );
            arguments.push(argument);
            if self.peek(0).kind != TokenKind::Close {
                self.expect(TokenKind::Comma, "`,` or `)`")?;
            }
        }
        self.expect(TokenKind::Equals, "`=`")?;
        self.defining = Some(self.slice(name));
        let body = self.detached_expression()?;
        self.defining = None;
        arguments.iter().rev().for_each(|argument| self.names.values.forget(argument));
        let signature = Signature {
            callee: Callee::Defined(self.functions.len()),
            arguments: arguments.join(", "),
            count: arguments.len()..=arguments.len(),
        };
        self.names.functions.define(self.slice(name), signature, DefinedIn::Text(name));
        self.functions.push(body);
        Ok(())
    }

    fn detached_expression(&mut self) -> Parsed<Vec<Instruction>> {
        let start = self.code.len();
        self.expression()?;
        Ok(self.code.split_off(start))
    }

    fn expression(&mut self) -> Parsed {
        let mut waiting: Vec<(u8, Instruction)> = Vec::new();
        loop {
            while let TokenKind::Operator(sign @ (Operator::Add | Operator::Subtract)) =
                self.peek(0).kind
            {
                let span = self.advance().span;
                if sign == Operator::Subtract {
                    waiting.push((NEGATE_PRECEDENCE, Instruction { opcode: Opcode::Negate, span }));
                }
            }
            self.operand()?;
            let next = self.peek(0);
            let goes_on = self.depth > 0 || !next.starts_line || next.indent > self.indent;
            let (TokenKind::Operator(operator), true) = (next.kind, goes_on) else { break };
            self.advance();
            // Nothing binds more tightly than `^`, and it is right-associative.
            let rank = precedence(operator);
            while let Some((_, done)) =
                waiting.pop_if(|(earlier, _)| *earlier >= rank && operator != Operator::Power)
            {
                self.code.push(done);
            }
            waiting
                .push((rank, Instruction { opcode: Opcode::Operator(operator), span: next.span }));
        }
        self.code.extend(waiting.into_iter().rev().map(|(_, instruction)| instruction));
        Ok(())
    }

    fn operand(&mut self) -> Parsed {
        let (token, after) = (self.peek(0), self.peek(1));
        let opcode = match token.kind {
            TokenKind::Number(value) => Opcode::Number(value),
            TokenKind::Name if self.is_keyword("let") || self.is_keyword("fn") => {
                return Err(self
                    .expected("a value")
                    .with_help("the statement before is unfinished"));
            }
            TokenKind::Name
                if after.kind == TokenKind::Open && (self.depth > 0 || !after.starts_line) =>
            {
                return self.call();
            }
            TokenKind::Name => self.names.value(self.slice(token.span), token.span)?,
            TokenKind::Open => {
                let open = self.open()?;
                self.expression()?;
                return self.close(open, "an operator or `)`");
            }
            _ => return Err(self.expected("a value")),
        };
        self.advance();
        self.emit(opcode, token.span);
        Ok(())
    }

    fn call(&mut self) -> Parsed {
        let name = self.advance();
        let function = self.callee(name.span)?;
        let open = self.open()?;
        let (mut positional, mut named_args) = (0, Vec::new());
        while !matches!(self.peek(0).kind, TokenKind::Close | TokenKind::End) {
            if (self.peek(0).kind, self.peek(1).kind) == (TokenKind::Name, TokenKind::Equals) {
                named_args.push(self.named_arg(function, &named_args)?);
            } else if named_args.is_empty() {
                positional += 1;
            } else {
                let complaint = "takes its named arguments last";
                return Err(self.names.call_error(function, self.peek(0).span, complaint));
            }
            self.expression()?;
            if !self.accept(TokenKind::Comma) {
                break;
            }
        }
        self.close(open, "an operator, `,` or `)`")?;
        self.names.check_count(function, positional, self.since(name))?;
        let callee = self.names.functions.entries[function].meaning.callee;
        self.emit(Opcode::Call { callee, positional, named_args }, self.since(name));
        Ok(())
    }

    fn callee(&mut self, span: Span) -> Parsed<usize> {
        let name = self.slice(span);
        self.names.function(name, span).map_err(|error| match self.defining == Some(name) {
            true => FormulaError::new(span, format!("{} calls itself", quoted(name)))
                .with_help("there is no recursion: a function sees only the names before it"),
            false => error,
        })
    }

    /// Reads `name =` in a call.
    fn named_arg(&mut self, function: usize, given: &[NamedArg]) -> Parsed<NamedArg> {
        let span = self.advance().span;
        self.advance();
        let name = self.slice(span);
        let known = self.names.functions.entries[function].meaning.named_args();
        let complaint = match known.iter().find(|known| known.name().eq_ignore_ascii_case(name)) {
            Some(named_arg) if !given.contains(named_arg) => return Ok(*named_arg),
            Some(_) => format!("is given {} twice", quoted(name)),
            None => {
                let nearest = nearest_name(name, known.iter().map(|known| known.name()));
                let hint = nearest.map(|nearest| format!("; did you mean `{nearest}`?"));
                format!("has no named argument {}{}", quoted(name), hint.unwrap_or_default())
            }
        };
        Err(self.names.call_error(function, span, &complaint))
    }

    fn open(&mut self) -> Parsed<Span> {
        let span = self.advance().span;
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            let message = format!("brackets are nested past the limit of {MAX_DEPTH} deep");
            return Err(
                FormulaError::new(span, message).with_help("name the inner parts with `let`")
            );
        }
        Ok(span)
    }

    fn close(&mut self, open: Span, wanted: &str) -> Parsed {
        self.depth -= 1;
        let next = self.peek(0);
        if next.kind != TokenKind::Close && (next.starts_line || next.kind == TokenKind::Semicolon)
        {
            let error = FormulaError::new(open, "this `(` is never closed");
            return Err(error.with_help(self.expected(wanted).message()));
        }
        self.expect(TokenKind::Close, wanted).map(drop)
    }

    fn peek(&self, ahead: usize) -> Token {
        self.tokens[(self.next + ahead).min(self.tokens.len() - 1)]
    }

    fn advance(&mut self) -> Token {
        let token = self.peek(0);
        self.next += 1;
        token
    }

    fn accept(&mut self, kind: TokenKind) -> bool {
        let found = self.peek(0).kind == kind;
        self.next += usize::from(found);
        found
    }

    /// In another letter case, a word is a keyword only if a name follows on its line.
    fn is_keyword(&self, keyword: &str) -> bool {
        let (word, after) = (self.slice(self.peek(0).span), self.peek(1));
        word == keyword
            || word.eq_ignore_ascii_case(keyword)
                && after.kind == TokenKind::Name
                && !after.starts_line
    }

    fn accept_keyword(&mut self, keyword: &str) -> bool {
        self.is_keyword(keyword) && self.accept(TokenKind::Name)
    }

    fn expect(&mut self, kind: TokenKind, wanted: &str) -> Parsed<Token> {
        if self.peek(0).kind == kind { Ok(self.advance()) } else { Err(self.expected(wanted)) }
    }

    fn expected(&self, wanted: &str) -> FormulaError {
        let Token { kind, span, .. } = self.peek(0);
        let found = match kind {
            TokenKind::End => "the end of the formula".to_owned(),
            _ => quoted(self.slice(span)),
        };
        FormulaError::new(span, format!("expected {wanted}, found {found}"))
    }

    fn slice(&self, span: Span) -> &'a str {
        &self.text[span.range()]
    }

    /// The span from `first` to the last token read.
    fn since(&self, first: Token) -> Span {
        first.span.to(self.tokens[self.next - 1].span)
    }

    fn emit(&mut self, opcode: Opcode, span: Span) {
        self.code.push(Instruction { opcode, span });
    }
}

fn no_density(end: Span) -> FormulaError {
    FormulaError::new(end, "the formula has no value")
        .with_help("end it with the density: `-y` is flat ground")
}
