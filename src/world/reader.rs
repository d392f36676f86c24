//! Reads parsed TOML into any serde type, the way people type it.
//!
//! Guarantees: keys and choices match in any letter case, an unknown one names the nearest known
//! one, and every error carries the span of the text at fault.

use super::diagnostic::Problem;
use crate::formula::nearest_name;
use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeSeed, IntoDeserializer, Visitor};
use std::fmt::Display;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

type Node<'a> = &'a Spanned<DeValue<'a>>;

impl de::Error for Problem {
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

/// Serde names Rust's types, which mean nothing in a world file.
fn in_plain_words(expected: &dyn de::Expected) -> String {
    let whole_up_to = |most: u64| format!("a whole number from 0 to {most}");
    match expected.to_string().as_str() {
        "f32" | "f64" => "a number".to_owned(),
        "u8" => whole_up_to(u8::MAX.into()),
        "u16" => whole_up_to(u16::MAX.into()),
        "u32" => whole_up_to(u32::MAX.into()),
        "u64" | "usize" => whole_up_to(u64::MAX),
        "a boolean" => "true or false".to_owned(),
        "a sequence" => "a list; tables in a list are headed [[like this]]".to_owned(),
        other if other == "a map" || other.starts_with("struct ") => "a table".to_owned(),
        other => other.replace("an array of length", "a list of"),
    }
}

/// Whether two names differ only in letter case, or in `-` for `_`.
fn read_alike(a: &str, b: &str) -> bool {
    let plain = |name: &str| name.to_lowercase().replace('_', "-");
    plain(a) == plain(b)
}

/// The exact match for `name`, or else the only one that reads alike.
pub(super) fn find_name<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let mut alike = known.iter().filter(|other| read_alike(name, other));
    let first = alike.next();
    let exact = known.iter().find(|other| **other == name);
    exact.or(first.filter(|first| alike.all(|other| other == *first))).copied()
}

/// Like [`find_name`], but explains a miss. `kind` says what the names are.
pub(super) fn resolve<'a>(kind: &str, name: &str, known: &[&'a str]) -> Result<&'a str, Problem> {
    // `raw_size` and `raw-size` may both be known, as one key under two spellings.
    let spelling = || known.iter().copied().find(|other| other.eq_ignore_ascii_case(name));
    let unambiguous = known.iter().filter(|other| other.eq_ignore_ascii_case(name)).count() == 1;
    find_name(name, known).or_else(|| spelling().filter(|_| unambiguous)).ok_or_else(|| {
        let help = match nearest_name(name, known.iter().copied()) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None if known.is_empty() => format!("there is no {kind} here"),
            None => format!("choose from: {}", known.join(", ")),
        };
        Problem::new(format!("unknown {kind} `{name}`")).with_help(Some(help))
    })
}

/// The deepest value on a dotted path such as `materials.2.slope`, below the root.
pub(super) fn locate<'a>(root: Node<'a>, path: &str) -> Option<Node<'a>> {
    let mut steps = path.split('.');
    std::iter::successors(Some(root), |node| child(node, steps.next()?)).skip(1).last()
}

fn child<'a>(node: Node<'a>, step: &str) -> Option<Node<'a>> {
    match node.get_ref() {
        DeValue::Array(items) => items.get(step.parse::<usize>().ok()?),
        DeValue::Table(table) => table.get(step).or_else(|| {
            table.iter().find(|(key, _)| read_alike(key.get_ref(), step)).map(|(_, value)| value)
        }),
        _ => None,
    }
}

/// A serde deserializer over one value.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a>(pub Node<'a>);

impl<'a> Reader<'a> {
    fn here<T>(self, result: Result<T, Problem>) -> Result<T, Problem> {
        result.map_err(|problem| problem.at(self.0.span()))
    }

    fn table<V: Visitor<'a>>(
        self,
        table: &'a DeTable<'a>,
        known: Option<&'static [&'static str]>,
        visitor: V,
    ) -> Result<V::Value, Problem> {
        // Last first, so that popping reads them in the file's order.
        let mut entries: Vec<_> = table.iter().collect();
        entries.sort_by_key(|(key, _)| std::cmp::Reverse(key.span().start));
        self.here(visitor.visit_map(Entries { entries, known, value: None }))
    }

    /// Takes a number in quotes as a number too: other TOML tools need that for large seeds.
    fn number<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Problem> {
        let quoted = self.0.get_ref().as_str().map(str::trim);
        if let Some(whole) = quoted.and_then(|text| text.parse().ok()) {
            return self.here(visitor.visit_u64(whole));
        }
        match quoted.and_then(|text| text.parse().ok()) {
            Some(real) => self.here(visit_real(real, visitor)),
            None => de::Deserializer::deserialize_any(self, visitor),
        }
    }

    /// Takes `7.0` and `1e3` as whole numbers.
    fn whole<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Problem> {
        const EXACT_LIMIT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
        let real = self.0.get_ref().as_float().and_then(|real| real.as_str().parse::<f64>().ok());
        match real.filter(|real| real.fract() == 0.0 && real.abs() < EXACT_LIMIT) {
            Some(real) => self.here(visitor.visit_i64(real as i64)),
            None => self.number(visitor),
        }
    }
}

fn visit_real<'a, V: Visitor<'a>>(real: f64, visitor: V) -> Result<V::Value, Problem> {
    if real.is_nan() { Err(Problem::new("this is not a number")) } else { visitor.visit_f64(real) }
}

fn visit_integer<'a, V: Visitor<'a>>(
    digits: &str,
    radix: u32,
    visitor: V,
) -> Result<V::Value, Problem> {
    match (u64::from_str_radix(digits, radix), i64::from_str_radix(digits, radix)) {
        (Ok(unsigned), _) => visitor.visit_u64(unsigned),
        (_, Ok(signed)) => visitor.visit_i64(signed),
        _ => visit_real(digits.parse().unwrap_or(f64::INFINITY), visitor),
    }
}

macro_rules! read_as {
    ($reader:ident: $($method:ident)*) => {$(
        fn $method<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Problem> {
            self.$reader(visitor)
        }
    )*};
}

impl<'a> de::Deserializer<'a> for Reader<'a> {
    type Error = Problem;

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Problem> {
        self.here(match self.0.get_ref() {
            DeValue::String(text) => visitor.visit_str(text),
            DeValue::Integer(whole) => visit_integer(whole.as_str(), whole.radix(), visitor),
            DeValue::Float(real) => visit_real(real.as_str().parse().unwrap_or(f64::NAN), visitor),
            DeValue::Boolean(flag) => visitor.visit_bool(*flag),
            DeValue::Datetime(date) => visitor.visit_string(date.to_string()),
            DeValue::Array(items) => {
                de::value::SeqDeserializer::new(items.iter().map(Reader)).deserialize_any(visitor)
            }
            DeValue::Table(table) => self.table(table, None, visitor),
        })
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Problem> {
        self.here(visitor.visit_some(self))
    }

    fn deserialize_string<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Problem> {
        match self.0.get_ref() {
            DeValue::Integer(whole) => self.here(visitor.visit_string(whole.to_string())),
            DeValue::Float(real) => self.here(visitor.visit_str(real.as_str())),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'a>>(
        self,
        _name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Problem> {
        self.here(visitor.visit_newtype_struct(self))
    }

    fn deserialize_struct<V: Visitor<'a>>(
        self,
        _name: &'static str,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Problem> {
        match self.0.get_ref() {
            DeValue::Table(table) => self.table(table, Some(keys), visitor),
            // Serde would fill the keys from a list, in an order that no user can know.
            DeValue::Array(_) => {
                self.here(Err(de::Error::invalid_type(de::Unexpected::Seq, &visitor)))
            }
            _ => self.number(visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'a>>(
        self,
        _name: &'static str,
        choices: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Problem> {
        self.here(match self.0.get_ref().as_str() {
            Some(text) => resolve("choice", text.trim(), choices)
                .and_then(|choice| visitor.visit_enum(StrDeserializer::new(choice))),
            None => Err(Problem::new(format!(
                "expected one of these, in quotes: {}",
                choices.join(", ")
            ))),
        })
    }

    read_as!(number: deserialize_f32 deserialize_f64);
    read_as!(whole: deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_i32 deserialize_i64);

    serde::forward_to_deserialize_any! {
        <V: Visitor<'a>>
        bool i8 i16 char str bytes byte_buf unit unit_struct seq tuple tuple_struct map identifier ignored_any
    }
}

impl<'a> IntoDeserializer<'a, Problem> for Reader<'a> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// The entries of a table that are still to be read.
struct Entries<'a> {
    entries: Vec<(&'a Spanned<toml::de::DeString<'a>>, Node<'a>)>,
    /// `None` where the user picks the keys.
    known: Option<&'static [&'static str]>,
    value: Option<Node<'a>>,
}

impl<'a> de::MapAccess<'a> for Entries<'a> {
    type Error = Problem;

    fn next_key_seed<K: DeserializeSeed<'a>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, Problem> {
        let Some((key, value)) = self.entries.pop() else {
            return Ok(None);
        };
        self.value = Some(value);
        let name = match self.known {
            Some(known) => {
                resolve("key", key.get_ref(), known).map_err(|problem| problem.at(key.span()))?
            }
            None => key.get_ref(),
        };
        seed.deserialize(StrDeserializer::new(name)).map(Some)
    }

    fn next_value_seed<V: DeserializeSeed<'a>>(&mut self, seed: V) -> Result<V::Value, Problem> {
        let value = Reader(self.value.take().expect("serde asks for a key before its value"));
        value.here(seed.deserialize(value))
    }
}
