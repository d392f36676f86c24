//! Changes a world's look by changing its text, so that a file, a save or a link holds the change.
//!
//! Guarantees: the text keeps its comments and layout, and the density is untouched.
//! Not part of the promised API.

use super::compiled::{CompiledSource, World};
use super::source::WorldSource;
use super::source::diagnostic::WorldError;
use super::source::rewrite;
use super::water::WrittenWater;
use crate::look::{Colour, Look, Water};
use serde::Serialize;
use std::collections::BTreeMap;
use std::sync::Arc;
use toml_edit::{ArrayOfTables, DocumentMut, Item, Table, TableLike, Value};

/// One table of a look. Lists count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[expect(missing_docs, reason = "each is the table of its name")]
pub enum LookTable {
    Sky,
    Water(usize),
    Material(usize),
    Plant(usize),
}

impl LookTable {
    const FIRST_OF_EACH: [Self; 4] = [Self::Sky, Self::Water(0), Self::Material(0), Self::Plant(0)];

    fn name_and_index(self) -> (&'static str, usize) {
        match self {
            Self::Sky => ("sky", 0),
            Self::Water(index) => ("water", index),
            Self::Material(index) => ("materials", index),
            Self::Plant(index) => ("plants", index),
        }
    }

    /// The table at `index` of the same list.
    fn sibling(self, index: usize) -> Self {
        match self {
            Self::Sky => Self::Sky,
            Self::Water(_) => Self::Water(index),
            Self::Material(_) => Self::Material(index),
            Self::Plant(_) => Self::Plant(index),
        }
    }
}

/// A new value for one key of a look.
#[derive(Clone, Debug)]
pub struct LookChange {
    table: LookTable,
    key: String,
    /// `None` removes the key.
    value: Option<Value>,
}

impl LookChange {
    /// Sets a number, with the fewest digits that give it back.
    pub fn number(table: LookTable, key: &str, number: f32) -> Self {
        Self { table, key: key.to_owned(), value: Some(shortest(number).into()) }
    }

    /// Sets a colour.
    pub fn colour(table: LookTable, key: &str, colour: Colour) -> Self {
        Self { table, key: key.to_owned(), value: Some(colour.to_hex().into()) }
    }

    /// Leaves a key to its default.
    pub fn unset(table: LookTable, key: &str) -> Self {
        Self { table, key: key.to_owned(), value: None }
    }

    /// Whether the two are of the same key.
    pub fn replaces(&self, other: &Self) -> bool {
        (self.table, &self.key) == (other.table, &other.key)
    }

    fn apply(&self, root: &mut Item) {
        let (name, index) = self.table.name_and_index();
        let list = rewrite::entry(root, name);
        if list.as_array().is_some_and(|tables| tables.is_empty()) {
            *list = Item::None;
        }
        if list.is_none() && self.value.is_none() {
            return;
        }
        if list.is_none() {
            let is_list = matches!(self.table, LookTable::Material(_) | LookTable::Plant(_));
            *list = if is_list { ArrayOfTables::new().into() } else { Table::new().into() };
        }
        if let Some(tables) = list.as_array_of_tables_mut().filter(|it| it.len() == index) {
            tables.push(Table::new());
        }
        let table: Option<&mut dyn TableLike> = match list {
            Item::ArrayOfTables(tables) => tables.get_mut(index).map(|it| it as _),
            Item::Value(Value::Array(tables)) => {
                tables.get_mut(index).and_then(Value::as_inline_table_mut).map(|it| it as _)
            }
            single => single.as_table_like_mut().filter(|_| index == 0),
        };
        let Some(table) = table else { return };
        let written = table.iter().map(|(key, _)| key).find(|key| standard(key) == self.key);
        let key = written.unwrap_or(&self.key).to_owned();
        match &self.value {
            Some(value) => rewrite::set(table.entry(&key).or_insert(Item::None), value.clone()),
            None => drop(table.remove(&key)),
        }
    }
}

/// The `f64` that is written as `number` is: 0.1, and not 0.10000000149.
fn shortest(number: f32) -> f64 {
    number.to_string().parse().unwrap_or(number.into())
}

/// The one spelling of a key that a file may write in several.
fn standard(key: &str) -> String {
    key.to_lowercase().replace('-', "_").replace("color", "colour")
}

/// Every key that a text's look tables set.
#[derive(Default)]
struct WrittenLook(BTreeMap<(LookTable, String), Value>);

impl WrittenLook {
    fn of(text: &str) -> Self {
        let mut written = Self::default();
        let Ok(mut document) = rewrite::parse(text) else { return written };
        for first in LookTable::FIRST_OF_EACH {
            let list = rewrite::entry(document.as_item_mut(), first.name_and_index().0);
            let tables = match std::mem::take(list).into_value() {
                Ok(Value::Array(tables)) => tables.into_iter().collect(),
                single => Vec::from_iter(single),
            };
            for (index, table) in tables.iter().filter_map(Value::as_inline_table).enumerate() {
                written.add(first.sibling(index), table.iter().map(|(key, it)| (key, it.clone())));
            }
        }
        written
    }

    fn add<'a>(&mut self, table: LookTable, entries: impl Iterator<Item = (&'a str, Value)>) {
        let bare = |(key, value): (_, Value)| ((table, standard(key)), value.decorated(" ", ""));
        self.0.extend(entries.map(bare));
    }

    fn get(&self, table: LookTable, key: &str) -> Option<String> {
        self.0.get(&(table, key.to_owned())).map(Value::to_string)
    }

    /// How many tables there are in the list that `table` is of.
    fn count(&self, table: LookTable) -> usize {
        let siblings = self.0.keys().filter(|(it, _)| it.sibling(0) == table.sibling(0));
        siblings.map(|(it, _)| it.name_and_index().1 + 1).max().unwrap_or(0)
    }

    /// What turns this into `other`.
    fn changes_to(&self, other: &Self) -> Vec<LookChange> {
        let added = other.0.keys().filter(|key| !self.0.contains_key(key));
        let keys = self.0.keys().chain(added);
        let changed = keys.filter(|(table, key)| self.get(*table, key) != other.get(*table, key));
        let change = |at @ (table, key): &(LookTable, String)| LookChange {
            table: *table,
            key: key.clone(),
            value: other.0.get(at).cloned(),
        };
        changed.map(change).collect()
    }
}

/// The changes that write out the list of `table` as `look` has it. A file that leaves a list out
/// gets a standard one, all of which must be written before one table of it can be changed.
fn spelled_out(look: &Look, table: LookTable) -> Vec<LookChange> {
    fn tables<T: Serialize + Default>(list: &[T], first: LookTable) -> Vec<LookChange> {
        let written = |table: &T, index: usize| {
            let text = toml::to_string(table).unwrap_or_default();
            let document: DocumentMut = text.parse().unwrap_or_default();
            let entries = document.iter().filter_map(|(k, it)| Some((k, it.as_value()?.clone())));
            let mut written = WrittenLook::default();
            written.add(first.sibling(index), entries);
            written
        };
        let changes = |(index, table)| {
            let (usual, given) = (written(&T::default(), index), written(table, index));
            let mut changes = usual.changes_to(&given);
            if changes.is_empty() {
                // Even a table of defaults must be there, or those after it would move up.
                changes = WrittenLook::default().changes_to(&given);
            }
            changes
        };
        list.iter().enumerate().flat_map(changes).collect()
    }
    match table {
        LookTable::Sky => Vec::new(),
        LookTable::Water(_) => tables(look.water.as_slice(), table),
        LookTable::Material(_) => tables(look.materials(), table),
        LookTable::Plant(_) => tables(&look.plants, table),
    }
}

impl WorldSource {
    fn with_look_changes(&self, changes: &[LookChange]) -> Result<Self, WorldError> {
        let apply = |root: &mut Item| changes.iter().for_each(|change| change.apply(root));
        let text = rewrite::edit(&self.text, apply).map_err(|cause| self.error(cause))?;
        Ok(Self { text, ..self.clone() })
    }

    /// The `time` in its `[sky]`.
    #[doc(hidden)]
    pub fn time(&self) -> Option<f32> {
        self.parse().ok()?.1.sky.time
    }

    /// Whether its look tables differ from those of another text.
    #[doc(hidden)]
    pub fn is_restyled_from(&self, text: &str) -> bool {
        self.text != text
            && !WrittenLook::of(text).changes_to(&WrittenLook::of(&self.text)).is_empty()
    }

    /// This source with each change of look that leads from the text `before` to the text `after`.
    /// Where this differs from `before` too, in a key or in the length of its list, this wins.
    #[doc(hidden)]
    pub fn with_look_changes_between(&self, before: &str, after: &str) -> Result<Self, WorldError> {
        let [own, before, after] = [&self.text, before, after].map(WrittenLook::of);
        let mut changes = before.changes_to(&after);
        changes.retain(|LookChange { table, key, .. }| {
            own.get(*table, key) == before.get(*table, key)
                && (*table == LookTable::Sky || own.count(*table) == before.count(*table))
        });
        if changes.is_empty() { Ok(self.clone()) } else { self.with_look_changes(&changes) }
    }

    /// This source with `time` in its `[sky]`, or with none.
    #[doc(hidden)]
    pub fn with_time(&self, time: Option<f32>) -> Result<Self, WorldError> {
        self.with_look_changes(&[match time {
            Some(hours) => LookChange::number(LookTable::Sky, "time", hours),
            None => LookChange::unset(LookTable::Sky, "time"),
        }])
    }
}

impl World {
    /// This world with changes to its look, which its source has too. A sun or a time that was set
    /// apart from the text stays.
    #[doc(hidden)]
    pub fn restyled(&self, changes: &[LookChange]) -> Result<Self, WorldError> {
        let no_text = || WorldError::new("a world made in Rust has no text to change");
        let compiled = self.compiled.as_ref().ok_or_else(no_text)?;
        let mut source = compiled.source.clone();
        for change in changes {
            let is_listed = WrittenLook::of(&source.text).count(change.table) > 0;
            let mut all =
                if is_listed { Vec::new() } else { spelled_out(&self.look, change.table) };
            all.push(change.clone());
            source = source.with_look_changes(&all)?;
        }
        let in_file = |cause| source.error(cause);
        let (parsed, root) = source.parse().map_err(in_file)?;
        let density = compiled.formula.text();
        let water = WrittenWater::read(&root.water.0, &source, &compiled.compiler, density)?;
        let mut look = root.dry_look(&parsed).map_err(in_file)?;
        (look.water, look.inland_water) = (water.sea.clone(), water.inland.clone());
        look.sky.sun = self.look.sky.sun;
        if !changes.iter().any(|change| change.key == "time") {
            look.sky.time = self.look.sky.time;
        }
        let compiled = CompiledSource { source, water, ..CompiledSource::clone(compiled) };
        Self { compiled: Some(Arc::new(compiled)), ..self.clone() }.with_look(look)
    }

    /// Its waters, by the index of their [`LookTable::Water`].
    #[doc(hidden)]
    pub fn water_tables(&self) -> Vec<&Water> {
        let mut waters: Vec<_> = self.look.inland_water.iter().collect();
        // A sea that the user has added can be given a table, if there is no other.
        let sea_table = self.sea_table().or(waters.is_empty().then_some(0));
        if let Some((index, sea)) = sea_table.zip(self.look.water.as_ref()) {
            waters.insert(index.min(waters.len()), sea);
        }
        waters
    }

    /// This world with the sun and the time of day of another.
    #[doc(hidden)]
    pub fn with_sun_of(self, other: &Self) -> Self {
        self.with_sun(other.look.sky.sun).with_time(other.look.sky.time)
    }
}
