//! The save formats: their redb tables, and the records in them. docs/editing.md describes them.
//!
//! Format 2 adds to format 1. A file of format 1 stays so until it is given a new source, or an
//! edit that only format 2 can hold. So an older program either reads it rightly or says that it is
//! newer.
//!
//! Numbers in records are little-endian.

use super::contents::SaveContents;
use super::error::{FORMAT, SaveFault};
use crate::edit::{Edit, EditFollower};
use crate::heightfield::Heightmap;
use crate::world::{Start, WorldSource};
use glam::{DVec2, DVec3};
use redb::{
    Database, ReadTransaction, ReadableDatabase, ReadableTable, TableDefinition, TableError,
    WriteTransaction,
};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Every format keeps this table and its `format` key, so that any version can read a save's format
/// number.
const WORLD: TableDefinition<&str, &[u8]> = TableDefinition::new("world");
const PARAMS: TableDefinition<&str, f64> = TableDefinition::new("params");
const HEIGHTMAPS: TableDefinition<&str, &[u8]> = TableDefinition::new("heightmaps");
const EDITS: TableDefinition<u64, &[u8; Edit::RECORD_BYTES]> = TableDefinition::new("edits");
// These two came with format 2.
const FILES: TableDefinition<&str, &str> = TableDefinition::new("files");
const SIZES: TableDefinition<&str, &[u8]> = TableDefinition::new("sizes");

/// The value of `format`, and of `language`, for the first format.
const FIRST: u32 = 1;

type Heightmaps = BTreeMap<String, Arc<Heightmap>>;

/// What a save will hold once its writer has caught up, as far as is needed to write only what
/// differs.
pub(super) struct Written {
    pub edits: EditFollower,
    heightmaps: Heightmaps,
}

impl Written {
    pub fn new(saved: &SaveContents) -> Self {
        let edits = EditFollower::new(saved.edits.clone());
        Self { edits, heightmaps: saved.source.heightmaps.clone() }
    }

    /// Takes note of the heightmaps of `source`, and returns whether they are new.
    pub fn follow_heightmaps(&mut self, source: &WorldSource) -> bool {
        let old = std::mem::replace(&mut self.heightmaps, source.heightmaps.clone());
        let mut pairs = old.values().zip(self.heightmaps.values());
        !old.keys().eq(self.heightmaps.keys()) || pairs.any(|(a, b)| !Arc::ptr_eq(a, b) && a != b)
    }
}

/// The changes for one commit. They are idempotent, so a commit whose outcome is unknown can be
/// retried.
#[derive(Default)]
pub(super) struct Changes {
    pub source: Option<WorldSource>,
    /// Whether the heightmaps of that source are to be written too.
    has_new_heightmaps: bool,
    /// How many edits stay, and those that replace the rest.
    pub edits: Option<(usize, Vec<Edit>)>,
    pub water_level: Option<Option<f64>>,
    pub place: Option<Start>,
}

impl From<SaveContents> for Changes {
    fn from(SaveContents { source, edits, water_level, place }: SaveContents) -> Self {
        Self {
            source: Some(source),
            has_new_heightmaps: true,
            edits: Some((0, edits)),
            water_level: Some(water_level),
            place,
        }
    }
}

impl Changes {
    pub fn set_source(&mut self, source: WorldSource, has_new_heightmaps: bool) {
        self.source = Some(source);
        self.has_new_heightmaps |= has_new_heightmaps;
    }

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
            if self.has_new_heightmaps {
                write_heightmaps(&transaction, &source.heightmaps)?;
            }
        }
        if let Some((kept, tail)) = &self.edits {
            if !tail.iter().all(Edit::is_in_format_1) && is_first_format(&transaction)? {
                write_format(&transaction, true)?;
            }
            let mut table = transaction.open_table(EDITS)?;
            table.retain_in(*kept as u64.., |_, _| false)?;
            for (number, edit) in (*kept as u64..).zip(tail) {
                table.insert(number, &edit.to_record())?;
            }
        }
        // Never write a value that would be refused on reading: the whole save would then count as
        // damaged.
        if let Some(level) = self.water_level {
            set(&transaction, "water", level.filter(|it| it.is_finite()).map(f64::to_le_bytes))?;
        }
        if let Some(place) = self.place.filter(is_storable) {
            set(&transaction, "place", Some(encode_place(&place)))?;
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

fn is_first_format(transaction: &WriteTransaction) -> Result<bool, redb::Error> {
    let table = transaction.open_table(WORLD)?;
    Ok(table.get("format")?.is_some_and(|format| format.value() == FIRST.to_le_bytes()))
}

/// Marks the file as being of the current format, and makes the tables that format 1 lacks.
fn write_format(
    transaction: &WriteTransaction,
    has_first_language: bool,
) -> Result<(), redb::Error> {
    set(transaction, "format", Some(FORMAT.to_le_bytes()))?;
    set(transaction, "language", has_first_language.then_some(FIRST.to_le_bytes()))?;
    transaction.open_table(FILES)?;
    transaction.open_table(SIZES)?;
    Ok(())
}

fn write_source(transaction: &WriteTransaction, source: &WorldSource) -> Result<(), redb::Error> {
    write_format(transaction, source.is_format_1)?;
    set(transaction, "name", Some(&source.name))?;
    set(transaction, "text", Some(&source.text))?;
    set(transaction, "seed", source.seed.map(u64::to_le_bytes))?;
    set(transaction, "cell", source.cell.map(f64::to_le_bytes))?;
    transaction.delete_table(PARAMS)?;
    let mut params = transaction.open_table(PARAMS)?;
    for (name, value) in &source.params {
        params.insert(name.as_str(), value)?;
    }
    transaction.delete_table(FILES)?;
    let mut files = transaction.open_table(FILES)?;
    for (path, text) in &source.files {
        files.insert(path.as_str(), &**text)?;
    }
    Ok(())
}

fn write_heightmaps(transaction: &WriteTransaction, maps: &Heightmaps) -> Result<(), redb::Error> {
    transaction.delete_table(HEIGHTMAPS)?;
    transaction.delete_table(SIZES)?;
    let mut heightmaps = transaction.open_table(HEIGHTMAPS)?;
    let mut sizes = transaction.open_table(SIZES)?;
    for (name, heightmap) in maps {
        heightmaps.insert(name.as_str(), heightmap.to_bytes().as_slice())?;
        if let Some(size) = heightmap.size() {
            sizes.insert(name.as_str(), size.to_array().map(f64::to_le_bytes).as_flattened())?;
        }
    }
    Ok(())
}

/// Reads a database that is held in memory, where any failure means damage.
pub(super) fn read(database: &Database) -> Result<SaveContents, SaveFault> {
    let transaction = database.begin_read().map_err(SaveFault::damaged)?;
    let world = transaction.open_table(WORLD).map_err(|error| match error {
        TableError::Storage(error) => SaveFault::damaged(error),
        _ => SaveFault::NotASave,
    })?;
    let is_first_format = match get(&world, "format", decode_version)? {
        Some(format @ FIRST..=FORMAT) => format == FIRST,
        Some(format) if format > FORMAT => return Err(SaveFault::Newer { format: Some(format) }),
        _ => return Err(SaveFault::NotASave),
    };
    let language =
        get(&world, "language", |bytes| decode_version(bytes).filter(|&it| it == FIRST))?;
    let (mut files, mut sizes) = (BTreeMap::new(), BTreeMap::new());
    if !is_first_format {
        files = rows(&transaction, FILES, |path, text| Some((path.to_owned(), text.into())))?;
        sizes =
            rows(&transaction, SIZES, |name, bytes| Some((name.to_owned(), read_numbers(bytes)?)))?;
    }
    let text = |key| {
        let text = get(&world, key, |bytes| String::from_utf8(bytes.to_vec()).ok())?;
        text.ok_or_else(|| SaveFault::damaged(format!("it has no {key}")))
    };
    let source = WorldSource {
        name: text("name")?,
        text: text("text")?,
        seed: get(&world, "seed", |bytes| bytes.try_into().ok().map(u64::from_le_bytes))?,
        cell: get(&world, "cell", decode_number)?,
        params: rows(&transaction, PARAMS, |name, value| Some((name.to_owned(), value)))?,
        heightmaps: rows(&transaction, HEIGHTMAPS, |name, bytes| {
            let mut heightmap = Heightmap::from_bytes(bytes).ok()?;
            if let Some(&size) = sizes.get(name) {
                heightmap = heightmap.with_size(DVec2::from_array(size)).ok()?;
            }
            Some((name.to_owned(), Arc::new(heightmap)))
        })?,
        files,
        is_format_1: is_first_format || language.is_some(),
    };
    let mut numbers = 0..;
    let edits = rows(&transaction, EDITS, |number, record| {
        Edit::from_record(record).filter(|_| numbers.next() == Some(number))
    })?;
    let water_level = get(&world, "water", decode_number)?;
    Ok(SaveContents { source, edits, water_level, place: get(&world, "place", decode_place)? })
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

fn decode_version(record: &[u8]) -> Option<u32> {
    record.try_into().ok().map(u32::from_le_bytes)
}

fn read_numbers<const N: usize>(bytes: &[u8]) -> Option<[f64; N]> {
    let (numbers, []) = bytes.as_chunks() else { return None };
    Some(<[_; N]>::try_from(numbers).ok()?.map(f64::from_le_bytes))
}

/// A byte that is 1 for flying, then the eye, yaw and pitch as five `f64`.
fn encode_place(place: &Start) -> Vec<u8> {
    let numbers = place.eye.to_array().into_iter().chain(place.look);
    [u8::from(place.flying)].into_iter().chain(numbers.flat_map(f64::to_le_bytes)).collect()
}

fn decode_place(record: &[u8]) -> Option<Start> {
    let (&flying, numbers) = record.split_first()?;
    let [x, y, z, yaw, pitch] =
        read_numbers(numbers).filter(|n| n.iter().all(|n| n.is_finite()))?;
    Some(Start { look: [yaw, pitch], flying: flying != 0, ..Start::at(DVec3::new(x, y, z)) })
}

pub(super) fn is_storable(place: &Start) -> bool {
    decode_place(&encode_place(place)).is_some()
}

fn decode_number(record: &[u8]) -> Option<f64> {
    read_numbers(record).map(|[number]| number).filter(|number| number.is_finite())
}
