//! Decodes files of bare samples in row-major order: `.raw`, `.r16`, `.r32` and SRTM's `.hgt`.
//!
//! Such a file cannot say what it holds. Land is smooth and misread bytes are not, so a reading that
//! is far rougher than another is pointed out.

use super::error::Cause;
use super::geo::{Crs, GeoTransform, Metadata};
use super::raster::{Raster, checked_size};
use super::request::Request;
use super::samples::{Conversion, SampleType};
use glam::DVec2;

/// The most samples that are looked at to judge a reading.
const JUDGED_SAMPLES: usize = 1 << 16;

/// With fewer samples than this, a pattern among them may be chance.
const FEWEST_JUDGED: usize = 256;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    /// Unsigned integers of 16 bits, or of 8 where only that fits the file's length.
    Raw,
    R16,
    /// 32-bit floats.
    R32,
    /// One degree square of big-endian, signed 16-bit metres.
    Hgt,
}

impl Format {
    fn sample_bytes(self) -> usize {
        if self == Self::R32 { 4 } else { 2 }
    }

    pub fn fewest_points(self, file_bytes: u64) -> u64 {
        file_bytes / self.sample_bytes() as u64
    }
}

pub(super) fn decode(
    bytes: &[u8],
    format: Format,
    request: &mut Request<'_>,
) -> Result<Raster, Cause> {
    if format == Format::Hgt {
        return decode_hgt(bytes, request);
    }
    let stated = request.recipe.raw_size.as_deref().map(parse_size).transpose()?;
    let size = find_size(bytes.len(), format.sample_bytes(), stated);
    if format == Format::Raw
        && size.is_err()
        && let Ok(size) = find_size(bytes.len(), 1, stated)
    {
        if stated.is_none() && has_wider_samples(bytes) {
            return Err(Cause::new(format!(
                "its length fits {0}x{0} heights of 8 bits, but its bytes look like wider ones: \
                 give its size as --raw-size WxH, and name it .r32 if it holds floats",
                size[0]
            )));
        }
        let sample = |index: usize| bytes[index].into();
        return collect(size, SampleType::U8, Metadata::default(), &sample, request);
    }
    let (size, big_endian) = (size?, request.recipe.big_endian);
    let other_order = if big_endian { "leave out --big-endian" } else { "give --big-endian" };
    let sample = |index: usize, big_endian: bool| match (format, big_endian) {
        (Format::R32, true) => f32::from_be_bytes(bytes.as_chunks().0[index]).into(),
        (Format::R32, false) => f32::from_le_bytes(bytes.as_chunks().0[index]).into(),
        (_, true) => u16::from_be_bytes(bytes.as_chunks().0[index]).into(),
        (_, false) => f64::from(u16::from_le_bytes(bytes.as_chunks().0[index])),
    };
    let [as_asked, swapped] = [big_endian, !big_endian].map(|order| move |at| sample(at, order));
    if format == Format::R32 && oddities(size, &as_asked) > 2 * oddities(size, &swapped) + 1 {
        return Err(Cause::new(format!("its floats are in the other byte order: {other_order}")));
    }
    if format != Format::R32 && roughness(size, &as_asked) > 4.0 * roughness(size, &swapped) {
        request.warn(format_args!(
            "it is spiky, and far smoother in the other byte order: if that is meant, {other_order}"
        ));
    } else if format != Format::R32 && has_halved_samples(size[0] * size[1], &as_asked) {
        request.warn(
            "it is spiky, as if its heights had 32 bits: if they are floats, name it .r32 and give \
             its size as --raw-size WxH",
        );
    }
    let sample_type = if format == Format::R32 { SampleType::Real } else { SampleType::U16 };
    collect(size, sample_type, Metadata::default(), &as_asked, request)
}

fn collect(
    size: [usize; 2],
    sample_type: SampleType,
    metadata: Metadata,
    sample: &dyn Fn(usize) -> f64,
    request: &mut Request<'_>,
) -> Result<Raster, Cause> {
    let conversion = Conversion::new(sample_type, 1, &metadata, request)?;
    let mut raster = Raster::new(size, conversion, metadata)?;
    for (index, height) in raster.heights.iter_mut().enumerate() {
        *height = raster.conversion.height(sample(index));
    }
    Ok(raster)
}

/// The columns and rows of a file of `length` bytes: those stated, or else a square's.
fn find_size(
    length: usize,
    sample_bytes: usize,
    stated: Option<[u64; 2]>,
) -> Result<[usize; 2], Cause> {
    let (count, bits) = (length / sample_bytes, 8 * sample_bytes);
    if !length.is_multiple_of(sample_bytes) {
        let message = format!("{length} bytes are not a whole number of {bits}-bit heights");
        return Err(Cause::new(message));
    }
    let found = format!("{length} bytes hold {count} {bits}-bit heights");
    let side = count.isqrt();
    if stated.is_none() && side * side != count {
        let message = format!("{found}, which is not a square: give its size as --raw-size WxH");
        return Err(Cause::new(message));
    }
    let [columns, rows] = stated.unwrap_or([side as u64; 2]);
    let size = checked_size(columns, rows)?;
    if size[0] * size[1] != count {
        let needed = columns * rows;
        return Err(Cause::new(format!("{found}, but --raw-size {columns}x{rows} needs {needed}")));
    }
    Ok(size)
}

pub(super) fn parse_size(text: &str) -> Result<[u64; 2], Cause> {
    let side = |side: &str| side.trim().parse().ok();
    text.split_once(['x', 'X', '×', '*', ','])
        .and_then(|(columns, rows)| Some([side(columns)?, side(rows)?]))
        .ok_or_else(|| Cause::new(format!("--raw-size must be like 300x200, not {text:?}")))
}

/// The indices of samples spread over a file that has `count`.
fn judged(count: usize) -> impl Iterator<Item = usize> + Clone {
    (0..count).step_by((count / JUDGED_SAMPLES) | 1)
}

/// The sum of the second differences along both axes, over the range of the samples.
fn roughness([columns, rows]: [usize; 2], sample: &dyn Fn(usize) -> f64) -> f64 {
    let (mut bends, mut low, mut high) = (0.0, f64::MAX, f64::MIN);
    for index in judged(columns * rows) {
        let here = sample(index);
        (low, high) = (low.min(here), high.max(here));
        for (at, points, step) in [(index % columns, columns, 1), (index / columns, rows, columns)]
        {
            if at > 0 && at + 1 < points {
                bends += (sample(index - step) - 2.0 * here + sample(index + step)).abs();
            }
        }
    }
    bends / (high - low)
}

/// How many floats are too large or too small to be heights.
fn oddities([columns, rows]: [usize; 2], sample: &dyn Fn(usize) -> f64) -> usize {
    let is_usual = |size: f64| size == 0.0 || (1e-12..1e10).contains(&size);
    // The usual marks for a gap are as odd as misread bytes.
    let is_gap = |size: f64| size.is_nan() || size > 3.4e38;
    let sizes = judged(columns * rows).map(|index| sample(index).abs());
    sizes.filter(|&size| !is_usual(size) && !is_gap(size)).count()
}

/// The mean difference between samples this far apart, in a file that has `count`.
fn mean_difference(count: usize, apart: usize, sample: &dyn Fn(usize) -> f64) -> f64 {
    let differences = judged(count - apart).map(|at| (sample(at) - sample(at + apart)).abs());
    differences.sum::<f64>() / judged(count - apart).count() as f64
}

/// Whether 16-bit samples leap about, and every other one is more alike, as the halves of floats are.
fn has_halved_samples(count: usize, sample: &dyn Fn(usize) -> f64) -> bool {
    /// A sixteenth of the full height.
    const LEAP: f64 = 4096.0;
    let difference = |apart| mean_difference(count, apart, sample);
    count >= FEWEST_JUDGED && difference(1) > LEAP.max(1.25 * difference(2))
}

/// Whether bytes two or four apart are more alike than neighbours, as in samples of 16 or 32 bits.
fn has_wider_samples(bytes: &[u8]) -> bool {
    let difference = |apart| mean_difference(bytes.len(), apart, &|at| bytes[at].into());
    bytes.len() >= FEWEST_JUDGED && difference(1) > 1.25 * difference(2).min(difference(4))
}

fn decode_hgt(bytes: &[u8], request: &mut Request<'_>) -> Result<Raster, Cause> {
    /// Far from the equator, some tiles have every other column only.
    const SIZES: [[usize; 2]; 4] = [[1201; 2], [3601; 2], [1801, 3601], [7201; 2]];
    let length = bytes.len();
    let size = SIZES.into_iter().find(|[x, z]| 2 * x * z == length).ok_or_else(|| {
        Cause::new(format!(
            "{length} bytes are not an SRTM tile, which has 1201x1201 or 3601x3601 heights of 16 \
             bits: it may be cut short, or still zipped"
        ))
    })?;
    let mut metadata = Metadata { no_data: Some(i16::MIN.into()), ..Metadata::default() };
    metadata.crs = Some(Crs::geographic());
    let step = 1.0 / DVec2::new((size[0] - 1) as f64, (size[1] - 1) as f64);
    let name = request.name.file_name().unwrap_or_default().to_string_lossy();
    match south_west_corner(&name.to_lowercase()) {
        Some(corner) => metadata.transform = Some(GeoTransform::north_up(corner + DVec2::Y, step)),
        None => {
            metadata.unplaceable = Some("its name does not give its place, as N46E008.hgt would")
        }
    }
    let sample = |index: usize| i16::from_be_bytes(bytes.as_chunks().0[index]).into();
    collect(size, SampleType::I16, metadata, &sample, request)
}

/// The longitude and latitude in a name such as `n46e008.hgt`.
fn south_west_corner(name: &str) -> Option<DVec2> {
    let degrees = |text: &[u8], [positive, negative]: [u8; 2]| {
        let size = f64::from(str::from_utf8(&text[1..]).ok()?.parse::<u8>().ok()?);
        (text[0] == positive).then_some(size).or((text[0] == negative).then_some(-size))
    };
    name.as_bytes()
        .windows(7)
        .find_map(|it| Some(DVec2::new(degrees(&it[3..], *b"ew")?, degrees(&it[..3], *b"ns")?)))
}
