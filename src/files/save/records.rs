//! Edits and the player's place as bytes, in format 1. Numbers are little-endian.

use crate::edit::{Brush, Edge, Edit, Planting, PlantingKind, Shape, Stroke, check_brush};
use crate::world::Start;
use glam::DVec3;

/// A kind, the centre and radius as four `f64`, and the slope as an `f32`.
pub(super) const EDIT_BYTES: usize = 37;
const SLOPE_AT: usize = 33;

/// The coarsest cell that a world may have, under which the limits on a brush are widest.
const COARSEST_CELL: f64 = 1000.0;

/// Added to a stroke's kind for a soft edge.
const SOFT: u8 = 0x80;
const GROW: u8 = 16;
const CLEAR: u8 = 17;
/// By kind.
const BRUSHES: [Brush; 5] = [
    Brush::Dig(Shape::Sphere),
    Brush::Build(Shape::Sphere),
    Brush::Dig(Shape::Box),
    Brush::Build(Shape::Box),
    Brush::Flatten,
];

fn kind_of(brush: Brush) -> u8 {
    match brush {
        Brush::Dig(Shape::Sphere) => 0,
        Brush::Build(Shape::Sphere) => 1,
        Brush::Dig(Shape::Box) => 2,
        Brush::Build(Shape::Box) => 3,
        Brush::Flatten => 4,
    }
}

fn read_numbers<const N: usize>(bytes: &[u8]) -> Option<[f64; N]> {
    let (numbers, []) = bytes.as_chunks() else { return None };
    Some(<[_; N]>::try_from(numbers).ok()?.map(f64::from_le_bytes))
}

pub(super) fn encode_edit(edit: &Edit) -> [u8; EDIT_BYTES] {
    let (kind, centre, radius, slope) = match *edit {
        Edit::Stroke(Stroke { brush, edge, centre, radius, slope }) => {
            (kind_of(brush) | if edge == Edge::Soft { SOFT } else { 0 }, centre, radius, slope)
        }
        Edit::Planting(Planting { centre, radius, kind }) => {
            (if kind == PlantingKind::Grow { GROW } else { CLEAR }, centre, radius, 0.0)
        }
    };
    let mut record = [kind; EDIT_BYTES];
    let numbers = centre.extend(radius).to_array().map(f64::to_le_bytes);
    record[1..SLOPE_AT].copy_from_slice(numbers.as_flattened());
    record[SLOPE_AT..].copy_from_slice(&slope.to_le_bytes());
    record
}

/// `None` for a record that no editor can have made.
pub(super) fn decode_edit(record: &[u8; EDIT_BYTES]) -> Option<Edit> {
    let [x, y, z, radius] = read_numbers(&record[1..SLOPE_AT])?;
    let centre = DVec3::new(x, y, z);
    check_brush(centre, radius, COARSEST_CELL).ok()?;
    let planting = |kind| Some(Planting { centre, radius, kind }.into());
    match record[0] {
        GROW => planting(PlantingKind::Grow),
        CLEAR => planting(PlantingKind::Clear),
        kind => {
            let brush = *BRUSHES.get(usize::from(kind & !SOFT))?;
            let edge = if kind & SOFT == 0 { Edge::Hard } else { Edge::Soft };
            let slope = f32::from_le_bytes(*record.last_chunk()?);
            let is_sound = slope.is_normal() && slope > 0.0;
            is_sound.then_some(Stroke { brush, edge, centre, radius, slope }.into())
        }
    }
}

/// A byte that is 1 for flying, then the eye, yaw and pitch as five `f64`.
pub(super) fn encode_place(place: &Start) -> Vec<u8> {
    let numbers = place.eye.to_array().into_iter().chain(place.look);
    [u8::from(place.flying)].into_iter().chain(numbers.flat_map(f64::to_le_bytes)).collect()
}

pub(super) fn decode_place(record: &[u8]) -> Option<Start> {
    let (&flying, numbers) = record.split_first()?;
    let [x, y, z, yaw, pitch] =
        read_numbers(numbers).filter(|n| n.iter().all(|n| n.is_finite()))?;
    Some(Start { look: [yaw, pitch], flying: flying != 0, ..Start::at(DVec3::new(x, y, z)) })
}

pub(super) fn is_storable(place: &Start) -> bool {
    decode_place(&encode_place(place)).is_some()
}

pub(super) fn decode_number(record: &[u8]) -> Option<f64> {
    read_numbers(record).map(|[number]| number).filter(|number| number.is_finite())
}
