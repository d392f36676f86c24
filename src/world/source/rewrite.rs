//! Changes values in a world file and keeps its comments and layout.

use super::diagnostic::Diagnostic;
use super::parse::find_name;
use std::collections::BTreeMap;
use toml::de::{DeTable, DeValue};
use toml_edit::{DocumentMut, Item, Value};

/// The text of a world that has only a formula and its parameters.
pub(in crate::world) fn bare_world(formula: &str, params: &BTreeMap<String, f64>) -> String {
    let mut document = DocumentMut::new();
    document["density"] = formula.into();
    if !params.is_empty() {
        document["params"] =
            Item::Table(params.iter().map(|(name, value)| (name, *value)).collect());
    }
    document.to_string()
}

pub(in crate::world) fn with_string(
    text: &str,
    path: &[&str],
    string: &str,
) -> Result<String, Diagnostic> {
    with_value(text, path, string.into())
}

pub(in crate::world) fn with_value(
    text: &str,
    path: &[&str],
    value: Value,
) -> Result<String, Diagnostic> {
    edit(text, |root| set(path.iter().fold(root, |item, key| entry(item, key)), value))
}

/// `text` with one of its included files at another path.
pub(in crate::world) fn with_include(
    text: &str,
    index: usize,
    path: &str,
) -> Result<String, Diagnostic> {
    edit(text, |root| {
        let include = entry(root, "include");
        match include.as_array_mut() {
            Some(paths) => drop(paths.replace(index, path)),
            None => set(include, path.into()),
        }
    })
}

/// A string as TOML writes it, on one line or more.
pub(in crate::world) fn quoted(string: &str) -> String {
    Value::from(string).to_string()
}

/// `text` with its spawn at `feet`, to the millimetre.
pub(in crate::world) fn with_spawn(text: &str, feet: [f64; 3]) -> Result<String, Diagnostic> {
    let feet = feet.map(|metres| (metres * 1000.0).round() / 1000.0);
    edit(text, |root| set(entry(root, "spawn"), Value::from_iter(feet)))
}

pub(in crate::world) fn with_sun(text: &str, sun: [f32; 2]) -> Result<String, Diagnostic> {
    let sun = sun.map(|degrees| (f64::from(degrees) * 100.0).round() / 100.0);
    edit(text, |root| set(entry(entry(root, "sky"), "sun"), Value::from_iter(sun)))
}

pub(in crate::world) fn with_overrides(
    text: &str,
    seed: Option<u64>,
    cell: Option<f64>,
    params: &BTreeMap<String, f64>,
) -> Result<String, Diagnostic> {
    edit(text, |root| {
        if let Some(seed) = seed {
            // TOML's whole numbers stop at the largest i64.
            let seed = i64::try_from(seed).map_or_else(|_| seed.to_string().into(), Value::from);
            set(entry(root, "seed"), seed);
        }
        if let Some(cell) = cell {
            set(entry(root, "cell"), cell.into());
        }
        for (name, &value) in params {
            let param = entry(entry(root, "params"), name);
            set(if param.is_table_like() { entry(param, "value") } else { param }, value.into());
        }
    })
}

pub(in crate::world) fn parse(text: &str) -> Result<DocumentMut, Diagnostic> {
    quote_large_integers(text)
        .parse()
        .map_err(|error: toml_edit::TomlError| Diagnostic::new(error.message()).at(error.span()))
}

pub(in crate::world) fn edit(
    text: &str,
    change: impl FnOnce(&mut Item),
) -> Result<String, Diagnostic> {
    let mut document = parse(text)?;
    change(document.as_item_mut());
    Ok(document.to_string())
}

/// Quotes each integer that overflows an `i64`. Our parser accepts those, but `toml_edit` does not.
fn quote_large_integers(text: &str) -> String {
    let Ok(root) = DeTable::parse(text) else { return text.to_owned() };
    let mut values: Vec<_> = root.get_ref().values().collect();
    let mut large = Vec::new();
    while let Some(value) = values.pop() {
        match value.get_ref() {
            DeValue::Table(table) => values.extend(table.values()),
            DeValue::Array(array) => values.extend(array.iter()),
            DeValue::Integer(integer) => {
                let (digits, radix) = (integer.as_str(), integer.radix());
                if i64::from_str_radix(digits, radix).is_err() {
                    let decimal = u128::from_str_radix(digits, radix).map(|it| it.to_string());
                    large.push((value.span(), decimal.unwrap_or_else(|_| digits.to_owned())));
                }
            }
            _ => {}
        }
    }
    large.sort_by_key(|(span, _)| span.start);
    let (mut quoted, mut copied) = (String::new(), 0);
    for (span, decimal) in large {
        quoted.extend([&text[copied..span.start], "\"", &decimal, "\""]);
        copied = span.end;
    }
    quoted + &text[copied..]
}

/// The entry that `key` would be read from, whatever its letter case. It is created if missing.
pub(in crate::world) fn entry<'a>(table: &'a mut Item, key: &str) -> &'a mut Item {
    if !table.is_table_like() {
        *table = toml_edit::table();
    }
    let keys: Vec<_> =
        table.as_table_like().iter().flat_map(|table| table.iter()).map(|(key, _)| key).collect();
    let key = find_name(key, &keys).unwrap_or(key).to_owned();
    &mut table[key]
}

pub(in crate::world) fn set(item: &mut Item, mut value: Value) {
    if let Some(old) = item.as_value() {
        *value.decor_mut() = old.decor().clone();
    }
    *item = value.into();
}
