//! What the importers of game engines ask about a map, whose file does not record it.

use super::map::{Map, SPLAT_CHANNELS};
use crate::files::heightmap::HeightmapFormat;
use crate::look::{Look, Material};

/// The sides of a Unity terrain, in pixels, are each one more than a power of two in this range.
const UNITY_CELLS: [usize; 2] = [32, 4096];

/// A line for each engine that imports a height map in this format, with the values to enter.
///
/// Not part of the promised API.
#[doc(hidden)]
pub fn engine_settings(map: &Map, format: HeightmapFormat) -> Vec<String> {
    let Some((low, high)) = map.range() else { return Vec::new() };
    let ([columns, rows], size) = (map.dimensions(), map.bounds().size());
    let [low, high] = [low, high].map(f64::from);
    // A flat map is all zeros, which any span leaves flat.
    let span = if high > low { high - low } else { 1.0 };
    let cell = size.x / (columns - 1) as f64;

    let cells = (columns.max(rows) - 1).next_power_of_two().clamp(UNITY_CELLS[0], UNITY_CELLS[1]);
    let unity = if [columns, rows] == [cells + 1; 2] {
        let [width, span, length, low] = [size.x, span, size.z, low].map(short);
        format!(
            "Unity: resolution {columns}, depth 16 bit, byte order Windows, flip vertically, \
             terrain size {width} x {span} x {length}, position y {low}"
        )
    } else {
        let side = short(cells as f64 * cell);
        format!("Unity: needs a square of 2^n + 1 pixels, such as a box {side} m a side gives")
    };
    // Unreal counts centimetres. At a z scale of 1, 128 levels make one, and 32,768 is at 0.
    let level = 100.0 * span / f64::from(u16::MAX);
    let [across, up, middle] =
        [100.0 * cell, 128.0 * level, 100.0 * low + 32768.0 * level].map(short);
    let unreal = format!("Unreal: scale {across} x {across} x {up}, location z {middle}");
    let spacing = format!("vertex spacing {}", short(cell));
    match format {
        HeightmapFormat::R16 => {
            let range = format!("r16 range {} to {}", short(low), short(low + span));
            vec![
                unity,
                unreal,
                format!("Terrain3D: {range}, r16 size {columns} x {rows}, {spacing}"),
            ]
        }
        HeightmapFormat::Png => vec![unreal],
        HeightmapFormat::Exr => {
            vec![format!("Terrain3D: import scale 1, height offset 0, {spacing}")]
        }
        HeightmapFormat::Csv | HeightmapFormat::Tif => Vec::new(),
    }
}

/// Which material is in each channel of one file of a splat map.
///
/// Not part of the promised API.
#[doc(hidden)]
pub fn splat_legend(look: &Look, file: usize) -> String {
    let materials = (1..).zip(look.materials()).skip(file * SPLAT_CHANNELS);
    let entry = |(channel, (number, material)): (&str, (usize, &Material))| match &*material.name {
        "" => format!("material {number} in {channel}"),
        name => format!("{name:?} in {channel}"),
    };
    let channels: [_; SPLAT_CHANNELS] = ["red", "green", "blue", "alpha"];
    channels.into_iter().zip(materials).map(entry).collect::<Vec<_>>().join(", ")
}

/// Engines keep these values as `f32`, so more digits would be of no use.
fn short(value: f64) -> f32 {
    value as f32 + 0.0
}
