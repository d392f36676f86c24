//! The lexer: from text to tokens. Other spellings that people type or paste, such as `×` and `**`,
//! give the same tokens as the plain ones.

use super::Operator;
use crate::formula::error::{FormulaError, Span, quoted};

/// Columns from one tab stop to the next, for comparing indents.
const TAB_WIDTH: usize = 4;

/// Longer spellings come before those that they start with.
const SYMBOLS: &[(&[&str], TokenKind)] = &[
    (&["**", "^"], TokenKind::Operator(Operator::Power)),
    (&["||"], TokenKind::Operator(Operator::Or)),
    (&["&&"], TokenKind::Operator(Operator::And)),
    (&["=="], TokenKind::Operator(Operator::Equal)),
    (&["!=", "≠"], TokenKind::Operator(Operator::NotEqual)),
    (&["<=", "≤"], TokenKind::Operator(Operator::LessOrEqual)),
    (&[">=", "≥"], TokenKind::Operator(Operator::GreaterOrEqual)),
    (&["<"], TokenKind::Operator(Operator::Less)),
    (&[">"], TokenKind::Operator(Operator::Greater)),
    (&["+"], TokenKind::Operator(Operator::Add)),
    (&["-", "−", "–", "‐", "‑"], TokenKind::Operator(Operator::Subtract)),
    (&["*", "×", "·", "⋅", "∗"], TokenKind::Operator(Operator::Multiply)),
    (&["/", "÷", "∕"], TokenKind::Operator(Operator::Divide)),
    (&["%"], TokenKind::Operator(Operator::Remainder)),
    (&["("], TokenKind::Open),
    (&[")"], TokenKind::Close),
    (&[","], TokenKind::Comma),
    (&["="], TokenKind::Equals),
    (&[";"], TokenKind::Semicolon),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TokenKind {
    Number(f64),
    Name,
    Operator(Operator),
    Open,
    Close,
    Comma,
    Equals,
    Semicolon,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
    /// Whether it is the first token on its line.
    pub starts_line: bool,
    /// How far its line is indented, in columns.
    pub indent: usize,
}

/// The tokens of `text`, ending with [`TokenKind::End`].
pub fn tokens(text: &str) -> Result<Vec<Token>, FormulaError> {
    let mut tokens: Vec<Token> = Vec::new();
    let (mut start, mut starts_line, mut indent) = (0, true, 0);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        if is_line_end(first) {
            (starts_line, indent) = (true, 0);
            start += first.len_utf8();
        } else if first.is_whitespace() || is_invisible(first) {
            if starts_line && first.is_whitespace() {
                indent += if first == '\t' { TAB_WIDTH - indent % TAB_WIDTH } else { 1 };
            }
            start += first.len_utf8();
        } else if first == '#' || rest.starts_with("//") {
            start += rest.find(is_line_end).unwrap_or(rest.len());
        } else {
            let (kind, end) = token(text, start, first)?;
            tokens.push(Token { kind, span: Span { start, end }, starts_line, indent });
            (start, starts_line) = (end, false);
        }
    }
    let end = tokens.last().map_or(0, |last| last.span.end);
    tokens.push(Token {
        kind: TokenKind::End,
        span: Span { start: end, end },
        starts_line: true,
        indent,
    });
    Ok(tokens)
}

fn is_line_end(c: char) -> bool {
    matches!(c, '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

/// Whether `c` is a zero-width character, such as come with text copied from a web page.
fn is_invisible(c: char) -> bool {
    matches!(c, '\u{feff}' | '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}'..='\u{2061}')
}

pub(crate) fn continues_name(c: char) -> bool {
    c.is_alphabetic() || c.is_ascii_digit() || c == '_'
}

/// The token that begins with `first` at `start`, and where it ends.
fn token(text: &str, start: usize, first: char) -> Result<(TokenKind, usize), FormulaError> {
    let rest = &text[start..];
    if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
        return number(text, start);
    }
    if continues_name(first) {
        return Ok((
            TokenKind::Name,
            start + rest.find(|c| !continues_name(c)).unwrap_or(rest.len()),
        ));
    }
    for (spellings, kind) in SYMBOLS {
        if let Some(spelling) = spellings.iter().find(|spelling| rest.starts_with(**spelling)) {
            return Ok((*kind, start + spelling.len()));
        }
    }
    Err(unexpected_character(first, Span { start, end: start + first.len_utf8() }))
}

fn number(text: &str, start: usize) -> Result<(TokenKind, usize), FormulaError> {
    let digits_from = |at: usize| at + text[at..].bytes().take_while(u8::is_ascii_digit).count();
    let past = |at: usize, marks: &[char]| {
        text[at..].strip_prefix(marks).map(|rest| text.len() - rest.len())
    };
    let mut end = digits_from(start);
    end = past(end, &['.']).map_or(end, digits_from);
    if let Some(exponent) = past(end, &['e', 'E']) {
        let digits = past(exponent, &['+', '-', '−']).unwrap_or(exponent);
        if digits_from(digits) > digits {
            end = digits_from(digits);
        }
    }
    let digits = &text[start..end];
    let suffixed = past(end, &['f', 'F']).unwrap_or(end);
    let tail = text[suffixed..].find(|c| !continues_name(c) && c != '.');
    let span = Span { start, end: tail.map_or(text.len(), |tail| suffixed + tail) };
    if span.end > suffixed {
        let error =
            FormulaError::new(span, format!("{} is not a number", quoted(&text[span.range()])));
        let tail = &text[end..span.end];
        let product = quoted(&format!("{digits} * {tail}"));
        return Err(match tail.starts_with(char::is_alphabetic) {
            true => error.with_help(format!("to multiply, write {product}")),
            false => error,
        });
    }
    match digits.replace('−', "-").parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((TokenKind::Number(value), span.end)),
        _ => Err(FormulaError::new(span, format!("{} is too large a number", quoted(digits)))),
    }
}

fn unexpected_character(character: char, span: Span) -> FormulaError {
    let shown = match character {
        '"' | '\'' | '\\' => character.to_string(),
        _ => character.escape_debug().to_string(),
    };
    let error = FormulaError::new(span, format!("`{shown}` has no meaning in a formula"));
    error.with_help(match character {
        '[' | ']' | '{' | '}' => "use round brackets",
        '&' => "write `&&` for \"and\"",
        '|' => "write `||` for \"or\", and `abs(v)` for a size",
        '?' | ':' => "to choose between two values, write `if(test, a, b)`",
        '!' => "write `test <= 0` for \"not\", and `!=` for \"differs\"",
        '²' | '³' => "write a power as `x^2`",
        '√' => "write `sqrt(v)`",
        '.' => "there are no vectors: the position is `x`, `y` and `z`",
        '\\' => "a line goes on by itself after an operator, or inside brackets",
        '"' | '\'' | '“' | '”' | '‘' | '’' => "leave out the quotes",
        _ => "a formula is made of numbers, names, round brackets and + - * / % ^ < > = ,",
    })
}
