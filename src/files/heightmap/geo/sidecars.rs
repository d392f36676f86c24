//! Reads the texts that describe a raster: a world file, a `.prj`, and GDAL's XML, which is either
//! in a TIFF's tag or in an `.aux.xml` beside the file.

use super::crs::{Crs, US_FOOT, metres_in};
use super::wkt::from_wkt;
use super::{GeoTransform, Metadata};
use glam::DVec2;

/// A number with a decimal point or comma.
fn number(text: &str) -> Option<f64> {
    text.trim().replace(',', ".").parse().ok()
}

/// Reads the six lines of a world file, such as a `.tfw`.
pub fn from_world_file(text: &str) -> Option<GeoTransform> {
    let mut numbers = text.split_whitespace().map(number);
    let mut pair = || Some(DVec2::new(numbers.next()??, numbers.next()??));
    Some(GeoTransform { column_step: pair()?, row_step: pair()?, first: pair()? })
}

/// Reads a `.prj`: well-known text, or ArcInfo's older lines such as `Units METERS`.
pub fn from_prj(text: &str) -> Option<Crs> {
    if text.contains('[') {
        return from_wkt(text);
    }
    let text = text.to_lowercase();
    let value = |key: &str| {
        text.lines().find_map(|line| {
            let mut words = line.split_whitespace();
            words.next().filter(|&word| word == key).and(words.next())
        })
    };
    let length = |unit: &str| if unit == "feet" { Some(US_FOOT) } else { metres_in(unit) };
    let (name, units) = (value("projection")?, value("units")?);
    let unit = match (name, units) {
        ("geographic", "dd") => 1f64.to_radians(),
        ("geographic", "ds") => 1f64.to_radians() / 3600.0,
        ("geographic", _) => return None,
        _ => length(units)?,
    };
    Some(Crs {
        is_geographic: name == "geographic",
        name: name.to_owned(),
        unit: Some(unit),
        vertical_unit: value("zunits").and_then(length),
        ..Crs::default()
    })
}

/// The attributes and the content of each XML element of this name. They must not nest.
fn elements<'a>(xml: &'a str, name: &str) -> impl Iterator<Item = (&'a str, &'a str)> {
    let (opening, closing) = (format!("<{name}"), format!("</{name}>"));
    let mut rest = xml;
    std::iter::from_fn(move || {
        loop {
            rest = rest.split_once(&opening)?.1;
            if !rest.starts_with(|c: char| c == '>' || c.is_whitespace()) {
                continue;
            }
            let (attributes, after) = rest.split_once('>')?;
            rest = after;
            if !attributes.ends_with('/') {
                let (content, after) = rest.split_once(&closing)?;
                rest = after;
                return Some((attributes, content.trim()));
            }
        }
    })
}

/// Sets the scale, the offset and the unit to those that `find` has under these names.
fn set_measure<'a>(
    metadata: &mut Metadata,
    [scale, offset, unit]: [&str; 3],
    find: &dyn Fn(&str) -> Option<&'a str>,
) -> Result<(), String> {
    let finite = |name: &str| {
        let read = |text| number(text).filter(|it| it.is_finite());
        find(name).map(|text| read(text).ok_or(format!("the {name} is not a number"))).transpose()
    };
    metadata.scale = finite(scale)?.or(metadata.scale);
    metadata.offset = finite(offset)?.or(metadata.offset);
    if let Some(unit) = find(unit).filter(|unit| !unit.is_empty()) {
        metadata.unit = Some(unit.chars().take(40).collect());
    }
    Ok(())
}

/// Reads the first band's items in a TIFF's `GDAL_METADATA` tag.
pub fn from_gdal_metadata(xml: &str, metadata: &mut Metadata) -> Result<(), String> {
    set_measure(metadata, ["scale", "offset", "unittype"], &|role| {
        let role = format!("role=\"{role}\"");
        let is_wanted = |it: &str| it.contains("sample=\"0\"") && it.contains(&role);
        elements(xml, "Item").find(|(attributes, _)| is_wanted(attributes)).map(|item| item.1)
    })
}

/// Reads an `.aux.xml`, in which GDAL keeps what a format cannot hold.
pub fn from_pam(xml: &str, metadata: &mut Metadata) -> Result<(), String> {
    let content = |xml, name: &str| elements(xml, name).next().map(|element| element.1);
    if let Some(text) = content(xml, "SRS").filter(|text| !text.is_empty()) {
        let crs = from_wkt(&text.replace("&quot;", "\""));
        metadata.crs = Some(crs.ok_or("the SRS is not a coordinate system that can be read")?);
    }
    if let Some(text) = content(xml, "GeoTransform") {
        let numbers: Option<Vec<f64>> = text.split(',').take(7).map(number).collect();
        let Some(&[x, column_x, row_x, y, column_y, row_y]) = numbers.as_deref() else {
            return Err("the GeoTransform is not six numbers".to_owned());
        };
        let [first, column_step, row_step] =
            [[x, y], [column_x, column_y], [row_x, row_y]].map(DVec2::from);
        let transform = GeoTransform { first, column_step, row_step };
        (metadata.transform, metadata.unplaceable) = (Some(transform.anchored_at_corner()), None);
    }
    let mut bands = elements(xml, "PAMRasterBand");
    let band = bands.find(|band| band.0.contains("band=\"1\"")).map_or("", |band| band.1);
    metadata.no_data = content(band, "NoDataValue").and_then(number).or(metadata.no_data);
    set_measure(metadata, ["Scale", "Offset", "UnitType"], &|name| content(band, name))
}
