//! Reads a GeoTIFF's georeferencing, and the tags that GDAL adds. The numbers of the keys and their
//! values are those of the OGC GeoTIFF standard.

use super::tags::{Tags, damaged};
use crate::files::heightmap::error::Cause;
use crate::files::heightmap::geo::{
    Crs, Ellipsoid, FOOT, GeoTransform, Metadata, US_FOOT, from_gdal_metadata, from_wkt,
};
use crate::files::heightmap::request::Request;
use glam::DVec2;
use tiff::tags::Tag;

const GDAL_METADATA: Tag = Tag::Unknown(42112);

const MODEL_TYPE: u64 = 1024;
const RASTER_TYPE: u64 = 1025;
const CITATION: u64 = 1026;
const GEOGRAPHIC_CRS: u64 = 2048;
const ANGULAR_UNIT: u64 = 2054;
const ANGULAR_UNIT_SIZE: u64 = 2055;
const SEMI_MAJOR_AXIS: u64 = 2057;
const SEMI_MINOR_AXIS: u64 = 2058;
const INVERSE_FLATTENING: u64 = 2059;
const PROJECTED_CRS: u64 = 3072;
const PROJECTED_CITATION: u64 = 3073;
const METHOD: u64 = 3075;
const LINEAR_UNIT: u64 = 3076;
const LINEAR_UNIT_SIZE: u64 = 3077;
const STANDARD_PARALLEL: u64 = 3078;
const FALSE_NORTHING: u64 = 3083;
const CENTRE_LATITUDE: u64 = 3089;
const SCALE_FACTOR: u64 = 3092;
const VERTICAL_CRS: u64 = 4096;
const VERTICAL_CITATION: u64 = 4097;
const VERTICAL_UNIT: u64 = 4099;

/// The value of a key whose meaning other keys spell out.
const USER_DEFINED: u64 = 32767;

struct GeoKeys {
    /// After a header, four numbers for each key: its number, the tag that holds its value (or 0),
    /// its count, and its index in that tag (or the value itself).
    directory: Vec<u64>,
    doubles: Vec<f64>,
    texts: Vec<u8>,
}

impl GeoKeys {
    /// The count and the index of a key's value, if `tag` holds it.
    fn find(&self, key: u64, tag: u16) -> Option<[usize; 2]> {
        let mut entries = self.directory.as_chunks().0.iter().skip(1);
        let &[.., count, index] = entries.find(|[id, at, _, _]| (*id, *at) == (key, tag.into()))?;
        Some([count, index].map(|number| usize::from(number as u16)))
    }

    /// A code, unless it is 0 for undefined.
    fn code(&self, key: u64) -> Option<u64> {
        self.find(key, 0).map(|[_, code]| code as u64).filter(|&code| code != 0)
    }

    fn double(&self, key: u64) -> Option<f64> {
        self.doubles.get(self.find(key, Tag::GeoDoubleParamsTag.to_u16())?[1]).copied()
    }

    fn text(&self, key: u64) -> String {
        let [count, index] = self.find(key, Tag::GeoAsciiParamsTag.to_u16()).unwrap_or_default();
        let rest = self.texts.get(index..).unwrap_or_default();
        String::from_utf8_lossy(&rest[..count.min(rest.len())]).trim_end_matches('|').to_owned()
    }

    fn ellipsoid(&self) -> Option<Ellipsoid> {
        let radius = self.double(SEMI_MAJOR_AXIS)?;
        Some(match self.double(SEMI_MINOR_AXIS) {
            Some(polar) => Ellipsoid { radius, flattening: 1.0 - polar / radius },
            None => Ellipsoid::new(radius, self.double(INVERSE_FLATTENING).unwrap_or(0.0)),
        })
    }

    /// The horizontal system, if there is one. `name` is its part of the citation.
    fn horizontal(&self, name: &str) -> Result<Option<Crs>, &'static str> {
        // Where the keys cannot express a system, a citation holds its well-known text.
        let cited = self.text(PROJECTED_CITATION);
        if let Some(crs) = from_wkt(&cited).or_else(|| from_wkt(name)) {
            return Ok(Some(crs));
        }
        let has = |key| self.code(key).is_some();
        let is_geographic = match self.code(MODEL_TYPE) {
            Some(1) => false,
            Some(2) => true,
            Some(3) => return Err("its coordinates are geocentric"),
            _ if has(PROJECTED_CRS) || has(LINEAR_UNIT) => false,
            _ if has(GEOGRAPHIC_CRS) => true,
            _ => return Ok(None),
        };
        let unit = match self.code(if is_geographic { ANGULAR_UNIT } else { LINEAR_UNIT }) {
            None => Ok(None),
            Some(USER_DEFINED) if is_geographic => Ok(self.double(ANGULAR_UNIT_SIZE)),
            Some(USER_DEFINED) => Ok(self.double(LINEAR_UNIT_SIZE)),
            Some(code) => unit_size(code).map(Some).ok_or("the unit of its map is not a usual one"),
        };
        let method = match self.code(METHOD) {
            None => "",
            Some(7) => "Mercator",
            Some(17) => "Equirectangular",
            Some(20) => "Miller Cylindrical",
            Some(23) => "Robinson",
            Some(24) => "Sinusoidal",
            Some(25) => "Van der Grinten",
            Some(27) => "Transverse Mercator, South Orientated",
            Some(28) => "Cylindrical Equal Area",
            Some(_) => "another",
        };
        Ok(Some(Crs {
            is_geographic,
            code: self.code(PROJECTED_CRS).map(|code| code as u32),
            name: format!("{name} {cited}").trim().to_owned(),
            method: method.to_owned(),
            unit: unit?,
            ellipsoid: self.ellipsoid().unwrap_or_default(),
            standard_parallel: self.double(STANDARD_PARALLEL).unwrap_or(0.0),
            origin_latitude: self.double(CENTRE_LATITUDE).unwrap_or(0.0),
            scale_factor: self.double(SCALE_FACTOR),
            false_northing: self.double(FALSE_NORTHING).unwrap_or(0.0),
            ..Crs::default()
        }))
    }

    /// The metres in a unit of the heights, if the keys say. `name` is that of the vertical system.
    fn vertical_unit(&self, name: &str) -> Option<f64> {
        let by_code = |code| match code {
            // NGVD29, NAVD88 and mean sea level, in each kind of foot.
            5702 | 6360 | 8052 => Some(US_FOOT),
            8228 | 8050 => Some(FOOT),
            USER_DEFINED => None,
            _ => Some(1.0),
        };
        let stated = self.code(VERTICAL_UNIT).and_then(unit_size);
        stated.or_else(|| Crs::unit_in_name(name)).or_else(|| by_code(self.code(VERTICAL_CRS)?))
    }
}

/// The metres or radians in a unit, by its EPSG code.
fn unit_size(code: u64) -> Option<f64> {
    let degree = 1f64.to_radians();
    Some(match code {
        9001 | 9101 => 1.0,
        9002 => FOOT,
        9003 => US_FOOT,
        9036 => 1000.0,
        1025 => 0.001,
        1033 => 0.01,
        9102 | 9122 => degree,
        9103 => degree / 60.0,
        9104 => degree / 3600.0,
        9105 | 9106 => degree * 0.9,
        _ => return None,
    })
}

pub fn read_metadata(tags: &mut Tags<'_>, request: &mut Request<'_>) -> Result<Metadata, Cause> {
    let keys = GeoKeys {
        directory: tags.numbers(Tag::GeoKeyDirectoryTag)?,
        doubles: tags.doubles(Tag::GeoDoubleParamsTag)?,
        texts: tags.bytes(Tag::GeoAsciiParamsTag)?,
    };
    let mut metadata = Metadata::default();
    // A compound system is cited as "horizontal + vertical".
    let citation = keys.text(CITATION);
    let (name, vertical) = citation.split_once(" + ").unwrap_or((&citation, ""));
    let vertical = format!("{vertical} {}", keys.text(VERTICAL_CITATION));
    match keys.horizontal(name) {
        Ok(crs) => metadata.crs = crs,
        Err(why) => metadata.unplaceable = Some(why),
    }
    if let Some(unit) = keys.vertical_unit(&vertical) {
        let crs = metadata.crs.get_or_insert_default();
        crs.vertical_unit = Some(unit);
        crs.has_depths |= vertical.to_lowercase().contains("depth");
    }

    let (pixel, ties) =
        (tags.doubles(Tag::ModelPixelScaleTag)?, tags.doubles(Tag::ModelTiepointTag)?);
    let transform = match (&pixel[..], &ties[..], &tags.doubles(Tag::ModelTransformationTag)?[..]) {
        (&[width, length, ..], &[column, row, _, x, y, ..], _) if width * length != 0.0 => {
            if length < 0.0 {
                request
                    .warn("its pixels' length is negative, and was read as positive, as in GDAL");
            }
            let step = DVec2::new(width, length.abs());
            Some(GeoTransform::north_up(DVec2::new(x - column * step.x, y + row * step.y), step))
        }
        (.., &[column_x, row_x, _, x, column_y, row_y, _, y, ..]) => {
            let [first, column_step, row_step] =
                [[x, y], [column_x, column_y], [row_x, row_y]].map(DVec2::from);
            Some(GeoTransform { first, column_step, row_step })
        }
        (_, [_, ..], _) => {
            metadata.unplaceable = Some("it is placed only by control points");
            None
        }
        (&[width, length, ..], ..) if width * length != 0.0 => {
            Some(GeoTransform::north_up(DVec2::ZERO, DVec2::new(width, length.abs())))
        }
        _ => None,
    };
    let pixel_is_point = keys.code(RASTER_TYPE) == Some(2);
    metadata.transform =
        transform.map(|it| if pixel_is_point { it } else { it.anchored_at_corner() });

    // With a vertical system, the same two tags scale and offset the heights.
    if let (&[_, _, scale], &[_, _, sample, _, _, height], Some(_)) =
        (&pixel[..], &ties[..], keys.code(VERTICAL_CRS))
        && scale != 0.0
    {
        (metadata.scale, metadata.offset) = (Some(scale), Some(height - sample * scale));
    }
    from_gdal_metadata(&tags.text(GDAL_METADATA)?, &mut metadata).map_err(damaged)?;
    metadata.no_data = tags.text(Tag::GdalNodata)?.trim().replace(',', ".").parse().ok();
    Ok(metadata)
}
