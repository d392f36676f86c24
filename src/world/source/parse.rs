//! Parses TOML with source spans, and deserialises it leniently into any serde type.
//!
//! Guarantees: keys and choices match in any letter case, an unknown one names the nearest known
//! one, and every error carries the span of the text at fault.

use super::diagnostic::Diagnostic;
use crate::formula::nearest_name;
use serde::Deserialize;
use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeSeed, IntoDeserializer, Visitor};
use std::fmt::Display;
use std::ops::Range;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// Parsed TOML that keeps each value's span in the text.
pub(in crate::world) struct SpannedToml<'a> {
    text: &'a str,
    root: Spanned<DeValue<'a>>,
}

impl<'a> SpannedToml<'a> {
    pub fn parse(text: &'a str) -> Result<Self, Diagnostic> {
        let table = DeTable::parse(text).map_err(|error| {
            let at_fault = error.span().and_then(|span| text.get(span)).unwrap_or_default();
            let help = help_with_syntax(error.message(), at_fault);
            Diagnostic::new(error.message()).with_help(help).at(error.span())
        })?;
        Ok(Self { text, root: Spanned::new(0..0, DeValue::Table(table.into_inner())) })
    }

    pub fn deserialize<'s, T: Deserialize<'s>>(&'s self) -> Result<T, Diagnostic> {
        T::deserialize(ValueDeserializer(&self.root))
    }

    /// The span of the value at a dotted path, or else of the nearest table that encloses it.
    pub fn span(&self, path: &str) -> Option<Range<usize>> {
        locate(&self.root, path).map(Spanned::span)
    }

    /// Converts a diagnostic's span from offsets in the string at `path` to offsets in the file.
    pub fn locate_in_string(&self, path: &str, diagnostic: Diagnostic) -> Diagnostic {
        let span = self.span(path).zip(diagnostic.span).map(|(literal, part)| {
            let in_file =
                |offset| literal.start + offset_in_literal(&self.text[literal.clone()], offset);
            in_file(part.start)..in_file(part.end)
        });
        Diagnostic { span, ..diagnostic }
    }
}

/// The way out of a common mistake, by TOML's message for it and the text at fault.
fn help_with_syntax(message: &str, at_fault: &str) -> Option<&'static str> {
    if message.contains("escape") {
        Some("put a Windows path in 'single quotes', where a backslash is just a backslash")
    } else if message.contains("invalid time") {
        Some("put a time in quotes, as in \"6:30\"")
    } else if message.contains("duplicate") && names_match(at_fault, "water") {
        Some("for several waters, head each of them `[[water]]`")
    } else {
        None
    }
}

/// Converts a byte offset in a string's value to one in its literal, allowing for quotes and
/// escapes.
fn offset_in_literal(literal: &str, offset: usize) -> usize {
    let openings = ["\"\"\"\n", "'''\n", "\"\"\"", "'''", "\"", "'"];
    let mut at =
        openings.iter().find(|opening| literal.starts_with(**opening)).map_or(0, |o| o.len());
    let has_escapes = literal.starts_with('"');
    let mut read = 0;
    while at < literal.len() {
        let (literal_length, value_length) = match literal.as_bytes()[at] {
            b'\\' if has_escapes => escape_lengths(&literal[at..]),
            _ => (1, 1),
        };
        if read + value_length > offset {
            break;
        }
        at += literal_length;
        read += value_length;
    }
    at.min(literal.len())
}

/// The length in bytes of the escape sequence that starts `text`, and of what it decodes to.
fn escape_lengths(text: &str) -> (usize, usize) {
    let code_point = |digits: usize| {
        let code = text.get(2..2 + digits).and_then(|hex| u32::from_str_radix(hex, 16).ok());
        (2 + digits, code.and_then(char::from_u32).map_or(1, char::len_utf8))
    };
    match text.as_bytes().get(1) {
        Some(b'x') => code_point(2),
        Some(b'u') => code_point(4),
        Some(b'U') => code_point(8),
        Some(b' ' | b'\t' | b'\n') => (text.len() - text[1..].trim_ascii_start().len(), 0),
        _ => (2, 1),
    }
}

/// A table that may be given once, as `[name]`, or as a list, `[[name]]`.
#[derive(Deserialize)]
pub(in crate::world) struct Repeatable<T>(pub Vec<T>);

impl<T> Default for Repeatable<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

type Node<'a> = &'a Spanned<DeValue<'a>>;

impl de::Error for Diagnostic {
    fn custom<T: Display>(message: T) -> Self {
        Self::new(message)
    }

    fn invalid_type(found: de::Unexpected<'_>, expected: &dyn de::Expected) -> Self {
        let found = match found {
            de::Unexpected::Seq => "a list".to_owned(),
            de::Unexpected::Map => "a table".to_owned(),
            other => other.to_string(),
        };
        Self::new(format!("expected {}, found {found}", in_plain_words(expected)))
    }

    fn invalid_value(found: de::Unexpected<'_>, expected: &dyn de::Expected) -> Self {
        Self::invalid_type(found, expected)
    }

    fn missing_field(key: &'static str) -> Self {
        Self::new(format!("the key `{key}` is missing"))
    }

    fn duplicate_field(key: &'static str) -> Self {
        Self::new(format!("the key `{key}` is given twice"))
    }
}

/// Rewords what serde expected, since its Rust type names mean nothing in a world file.
fn in_plain_words(expected: &dyn de::Expected) -> String {
    let integer_up_to = |most: u64| format!("a whole number from 0 to {most}");
    match expected.to_string().as_str() {
        "f32" | "f64" => "a number".to_owned(),
        "u8" => integer_up_to(u8::MAX.into()),
        "u16" => integer_up_to(u16::MAX.into()),
        "u32" => integer_up_to(u32::MAX.into()),
        "u64" | "usize" => integer_up_to(u64::MAX),
        "a boolean" => "true or false".to_owned(),
        "a sequence" => "a list; tables in a list are headed [[like this]]".to_owned(),
        other if other == "a map" || other.starts_with("struct ") => "a table".to_owned(),
        other => other.replace("an array of length", "a list of"),
    }
}

/// Whether two names differ only in letter case, or in `-` for `_`.
fn names_match(a: &str, b: &str) -> bool {
    let plain = |name: &str| name.to_lowercase().replace('_', "-");
    plain(a) == plain(b)
}

/// The exact match for `name`, or else the only loose match.
pub(in crate::world) fn find_name<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let mut alike = known.iter().filter(|other| names_match(name, other));
    let first = alike.next();
    let exact = known.iter().find(|other| **other == name);
    exact.or(first.filter(|first| alike.all(|other| other == *first))).copied()
}

/// Like [`find_name`], but a miss is an error with a suggestion. `kind` is the noun for its
/// message.
pub(in crate::world) fn resolve<'a>(
    kind: &str,
    name: &str,
    known: &[&'a str],
) -> Result<&'a str, Diagnostic> {
    // `raw_size` and `raw-size` may both be known, as one key under two spellings.
    let spelling = || known.iter().copied().find(|other| other.eq_ignore_ascii_case(name));
    let unambiguous = known.iter().filter(|other| other.eq_ignore_ascii_case(name)).count() == 1;
    find_name(name, known).or_else(|| spelling().filter(|_| unambiguous)).ok_or_else(|| {
        let help = match nearest_name(name, known.iter().copied()) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None if known.is_empty() => format!("there is no {kind} here"),
            None => format!("choose from: {}", known.join(", ")),
        };
        Diagnostic::new(format!("unknown {kind} `{name}`")).with_help(Some(help))
    })
}

/// The deepest value on a dotted path such as `materials.2.slope`, below the root.
fn locate<'a>(root: Node<'a>, path: &str) -> Option<Node<'a>> {
    let mut steps = path.split('.');
    std::iter::successors(Some(root), |node| child(node, steps.next()?)).skip(1).last()
}

fn child<'a>(node: Node<'a>, step: &str) -> Option<Node<'a>> {
    match node.get_ref() {
        DeValue::Array(items) => items.get(step.parse::<usize>().ok()?),
        DeValue::Table(table) => table.get(step).or_else(|| {
            let alike = table.iter().find(|(key, _)| names_match(key.get_ref(), step));
            // A lone `Repeatable` table is the first of its list.
            alike.map(|(_, value)| value).or((step == "0").then_some(node))
        }),
        _ => None,
    }
}

/// A serde deserializer over one value.
#[derive(Clone, Copy)]
struct ValueDeserializer<'a>(Node<'a>);

impl<'a> ValueDeserializer<'a> {
    fn with_span<T>(self, result: Result<T, Diagnostic>) -> Result<T, Diagnostic> {
        result.map_err(|diagnostic| diagnostic.at(self.0.span()))
    }

    fn table<V: Visitor<'a>>(
        self,
        table: &'a DeTable<'a>,
        known: Option<&'static [&'static str]>,
        visitor: V,
    ) -> Result<V::Value, Diagnostic> {
        // Sort in reverse, so that popping yields the entries in the file's order.
        let mut entries: Vec<_> = table.iter().collect();
        entries.sort_by_key(|(key, _)| std::cmp::Reverse(key.span().start));
        self.with_span(visitor.visit_map(TableAccess { entries, known, value: None }))
    }

    /// Takes a number in quotes as a number too: other TOML tools need that for large seeds.
    fn number<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Diagnostic> {
        let quoted = self.0.get_ref().as_str().map(str::trim);
        if let Some(integer) = quoted.and_then(|text| text.parse().ok()) {
            return self.with_span(visitor.visit_u64(integer));
        }
        match quoted.and_then(|text| text.parse().ok()) {
            Some(float) => self.with_span(visit_float(float, visitor)),
            None => de::Deserializer::deserialize_any(self, visitor),
        }
    }

    /// Takes `7.0` and `1e3` as whole numbers.
    fn integer<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Diagnostic> {
        const EXACT_LIMIT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
        let float =
            self.0.get_ref().as_float().and_then(|float| float.as_str().parse::<f64>().ok());
        match float.filter(|float| float.fract() == 0.0 && float.abs() < EXACT_LIMIT) {
            Some(float) => self.with_span(visitor.visit_i64(float as i64)),
            None => self.number(visitor),
        }
    }
}

fn visit_float<'a, V: Visitor<'a>>(float: f64, visitor: V) -> Result<V::Value, Diagnostic> {
    if float.is_nan() {
        Err(Diagnostic::new("this is not a number"))
    } else {
        visitor.visit_f64(float)
    }
}

fn visit_integer<'a, V: Visitor<'a>>(
    digits: &str,
    radix: u32,
    visitor: V,
) -> Result<V::Value, Diagnostic> {
    match (u64::from_str_radix(digits, radix), i64::from_str_radix(digits, radix)) {
        (Ok(unsigned), _) => visitor.visit_u64(unsigned),
        (_, Ok(signed)) => visitor.visit_i64(signed),
        _ => visit_float(digits.parse().unwrap_or(f64::INFINITY), visitor),
    }
}

macro_rules! read_as {
    ($reader:ident: $($method:ident)*) => {$(
        fn $method<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Diagnostic> {
            self.$reader(visitor)
        }
    )*};
}

impl<'a> de::Deserializer<'a> for ValueDeserializer<'a> {
    type Error = Diagnostic;

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Diagnostic> {
        self.with_span(match self.0.get_ref() {
            DeValue::String(text) => visitor.visit_str(text),
            DeValue::Integer(integer) => visit_integer(integer.as_str(), integer.radix(), visitor),
            DeValue::Float(float) => {
                visit_float(float.as_str().parse().unwrap_or(f64::NAN), visitor)
            }
            DeValue::Boolean(flag) => visitor.visit_bool(*flag),
            DeValue::Datetime(date) => visitor.visit_string(date.to_string()),
            DeValue::Array(items) => {
                de::value::SeqDeserializer::new(items.iter().map(ValueDeserializer))
                    .deserialize_any(visitor)
            }
            DeValue::Table(table) => self.table(table, None, visitor),
        })
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Diagnostic> {
        self.with_span(visitor.visit_some(self))
    }

    fn deserialize_string<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Diagnostic> {
        match self.0.get_ref() {
            DeValue::Integer(integer) => self.with_span(visitor.visit_string(integer.to_string())),
            DeValue::Float(float) => self.with_span(visitor.visit_str(float.as_str())),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'a>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Diagnostic> {
        if name == "Repeatable" && !self.0.get_ref().is_array() {
            let list = de::value::SeqDeserializer::new(std::iter::once(self));
            return self.with_span(visitor.visit_newtype_struct(list));
        }
        self.with_span(visitor.visit_newtype_struct(self))
    }

    fn deserialize_struct<V: Visitor<'a>>(
        self,
        _name: &'static str,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Diagnostic> {
        match self.0.get_ref() {
            DeValue::Table(table) => self.table(table, Some(keys), visitor),
            // Serde would fill the keys from a list, in an order that no user can know.
            DeValue::Array(_) => {
                self.with_span(Err(de::Error::invalid_type(de::Unexpected::Seq, &visitor)))
            }
            _ => self.number(visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'a>>(
        self,
        _name: &'static str,
        choices: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Diagnostic> {
        self.with_span(match self.0.get_ref().as_str() {
            Some(text) => resolve("choice", text.trim(), choices)
                .and_then(|choice| visitor.visit_enum(StrDeserializer::new(choice))),
            None => Err(Diagnostic::new(format!(
                "expected one of these, in quotes: {}",
                choices.join(", ")
            ))),
        })
    }

    read_as!(number: deserialize_f32 deserialize_f64);
    read_as!(integer: deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_i32 deserialize_i64);

    serde::forward_to_deserialize_any! {
        <V: Visitor<'a>>
        bool i8 i16 char str bytes byte_buf unit unit_struct seq tuple tuple_struct map identifier ignored_any
    }
}

impl<'a> IntoDeserializer<'a, Diagnostic> for ValueDeserializer<'a> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// The entries of a table that are still to be read.
struct TableAccess<'a> {
    entries: Vec<(&'a Spanned<toml::de::DeString<'a>>, Node<'a>)>,
    /// The valid keys, or `None` if any key is allowed.
    known: Option<&'static [&'static str]>,
    value: Option<Node<'a>>,
}

impl<'a> de::MapAccess<'a> for TableAccess<'a> {
    type Error = Diagnostic;

    fn next_key_seed<K: DeserializeSeed<'a>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, Diagnostic> {
        let Some((key, value)) = self.entries.pop() else {
            return Ok(None);
        };
        self.value = Some(value);
        let name = match self.known {
            Some(known) => resolve("key", key.get_ref(), known)
                .map_err(|diagnostic| diagnostic.at(key.span()))?,
            None => key.get_ref(),
        };
        seed.deserialize(StrDeserializer::new(name)).map(Some)
    }

    fn next_value_seed<V: DeserializeSeed<'a>>(&mut self, seed: V) -> Result<V::Value, Diagnostic> {
        let value =
            ValueDeserializer(self.value.take().expect("serde asks for a key before its value"));
        value.with_span(seed.deserialize(value))
    }
}
