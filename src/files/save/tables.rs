//! Which tables a save has, and how they are read and changed. docs/editing.md gives the format.

use super::contents::SaveContents;
use super::error::{FORMAT, SaveFault};
use super::records::{self, EDIT_BYTES};
use crate::edit::Edit;
use crate::heightfield::Heightmap;
use crate::world::{Start, WorldSource};
use redb::{
    Database, ReadTransaction, ReadableDatabase, ReadableTable, TableDefinition, TableError,
    WriteTransaction,
};
use std::sync::Arc;

/// Every format keeps this table and its `format` key, so that any version can name it.
const WORLD: TableDefinition<&str, &[u8]> = TableDefinition::new("world");
const PARAMS: TableDefinition<&str, f64> = TableDefinition::new("params");
const HEIGHTMAPS: TableDefinition<&str, &[u8]> = TableDefinition::new("heightmaps");
const EDITS: TableDefinition<u64, &[u8; EDIT_BYTES]> = TableDefinition::new("edits");

/// Changes to make in one commit. Making them twice is the same as once, so a commit whose
/// outcome is unknown can be tried again.
#[derive(Default)]
pub(super) struct Changes {
    pub source: Option<WorldSource>,
    /// How many edits stay, and those that replace the rest.
    pub edits: Option<(usize, Vec<Edit>)>,
    pub water_level: Option<Option<f64>>,
    pub place: Option<Start>,
}

impl From<SaveContents> for Changes {
    fn from(SaveContents { source, edits, water_level, place }: SaveContents) -> Self {
        Self {
            source: Some(source),
            edits: Some((0, edits)),
            water_level: Some(water_level),
            place,
        }
    }
}

impl Changes {
    /// Keeps the first `kept` edits, and puts `added` after them.
    pub fn set_edits(&mut self, kept: usize, added: Vec<Edit>) {
        let (first, tail) = self.edits.get_or_insert((kept, Vec::new()));
        *first = kept.min(*first);
        tail.truncate(kept - *first);
        tail.extend(added);
    }

    pub fn commit(&self, database: &Database) -> Result<(), redb::Error> {
        let mut transaction = database.begin_write()?;
        // With one phase, damage to the last commit would look like a crash, and lose it silently.
        transaction.set_two_phase_commit(true);
        if let Some(source) = &self.source {
            write_source(&transaction, source)?;
        }
        if let Some((kept, tail)) = &self.edits {
            let mut table = transaction.open_table(EDITS)?;
            table.retain_in(*kept as u64.., |_, _| false)?;
            for (number, edit) in (*kept as u64..).zip(tail) {
                table.insert(number, &records::encode_edit(edit))?;
            }
        }
        // What would not read back must not be written: it would put every edit out of reach.
        if let Some(level) = self.water_level {
            set(&transaction, "water", level.filter(|it| it.is_finite()).map(f64::to_le_bytes))?;
        }
        if let Some(place) = self.place.filter(records::is_storable) {
            set(&transaction, "place", Some(records::encode_place(&place)))?;
        }
        Ok(transaction.commit()?)
    }
}

fn set(
    transaction: &WriteTransaction,
    key: &str,
    value: Option<impl AsRef<[u8]>>,
) -> Result<(), redb::Error> {
    let mut table = transaction.open_table(WORLD)?;
    match value {
        Some(value) => table.insert(key, value.as_ref())?,
        None => table.remove(key)?,
    };
    Ok(())
}

fn write_source(transaction: &WriteTransaction, source: &WorldSource) -> Result<(), redb::Error> {
    set(transaction, "format", Some(FORMAT.to_le_bytes()))?;
    set(transaction, "name", Some(&source.name))?;
    set(transaction, "text", Some(&source.text))?;
    set(transaction, "seed", source.seed.map(u64::to_le_bytes))?;
    set(transaction, "cell", source.cell.map(f64::to_le_bytes))?;
    transaction.delete_table(PARAMS)?;
    let mut params = transaction.open_table(PARAMS)?;
    for (name, value) in &source.params {
        params.insert(name.as_str(), value)?;
    }
    transaction.delete_table(HEIGHTMAPS)?;
    let mut heightmaps = transaction.open_table(HEIGHTMAPS)?;
    for (name, heightmap) in &source.heightmaps {
        heightmaps.insert(name.as_str(), heightmap.to_bytes().as_slice())?;
    }
    Ok(())
}

/// Reads a store that is held in memory, where any failure means damage.
pub(super) fn read(database: &Database) -> Result<SaveContents, SaveFault> {
    let transaction = database.begin_read().map_err(SaveFault::damaged)?;
    let world = transaction.open_table(WORLD).map_err(|error| match error {
        TableError::Storage(error) => SaveFault::damaged(error),
        _ => SaveFault::NotASave,
    })?;
    match get(&world, "format", |bytes| bytes.try_into().ok().map(u32::from_le_bytes))? {
        Some(FORMAT) => {}
        Some(format) if format > FORMAT => return Err(SaveFault::Newer { format: Some(format) }),
        _ => return Err(SaveFault::NotASave),
    }
    let text = |key| {
        let text = get(&world, key, |bytes| String::from_utf8(bytes.to_vec()).ok())?;
        text.ok_or_else(|| SaveFault::damaged(format!("it has no {key}")))
    };
    let source = WorldSource {
        name: text("name")?,
        text: text("text")?,
        seed: get(&world, "seed", |bytes| bytes.try_into().ok().map(u64::from_le_bytes))?,
        cell: get(&world, "cell", records::decode_number)?,
        params: rows(&transaction, PARAMS, |name, value| Some((name.to_owned(), value)))?,
        heightmaps: rows(&transaction, HEIGHTMAPS, |name, bytes| {
            Some((name.to_owned(), Arc::new(Heightmap::from_bytes(bytes).ok()?)))
        })?,
    };
    let mut numbers = 0..;
    let edits = rows(&transaction, EDITS, |number, record| {
        records::decode_edit(record).filter(|_| numbers.next() == Some(number))
    })?;
    let water_level = get(&world, "water", records::decode_number)?;
    Ok(SaveContents {
        source,
        edits,
        water_level,
        place: get(&world, "place", records::decode_place)?,
    })
}

fn get<T>(
    world: &impl ReadableTable<&'static str, &'static [u8]>,
    key: &str,
    decode: impl FnOnce(&[u8]) -> Option<T>,
) -> Result<Option<T>, SaveFault> {
    let Some(record) = world.get(key).map_err(SaveFault::damaged)? else { return Ok(None) };
    let unreadable = || SaveFault::damaged(format!("its {key} makes no sense"));
    decode(record.value()).map(Some).ok_or_else(unreadable)
}

fn rows<K: redb::Key, V: redb::Value, T, All: FromIterator<T>>(
    transaction: &ReadTransaction,
    definition: TableDefinition<'_, K, V>,
    mut decode: impl FnMut(K::SelfType<'_>, V::SelfType<'_>) -> Option<T>,
) -> Result<All, SaveFault> {
    let table = transaction.open_table(definition).map_err(SaveFault::damaged)?;
    let unreadable = |row: usize| {
        let name = redb::TableHandle::name(&definition);
        SaveFault::damaged(format!("row {row} of its {name} makes no sense"))
    };
    let rows = table.iter().map_err(SaveFault::damaged)?.enumerate().map(|(number, row)| {
        let (key, value) = row.map_err(SaveFault::damaged)?;
        decode(key.value(), value.value()).ok_or_else(|| unreadable(number))
    });
    rows.collect()
}
