//! Decodes raster heightmaps: PNG, TIFF and 16-bit raw.

use super::error::Cause;
use crate::heightfield::{Heightmap, Recipe, check_points, fill_no_data};
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, Limits};
use std::fmt::Display;
use std::io::{Cursor, Read, Seek};
use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::Tag;

/// How far a grey pixel's channels may differ, as a fraction of full scale. Dithering and lossy
/// compression leave a little colour.
const GREY_TOLERANCE: f64 = 4.0 / 255.0;

/// What a decoder may allocate for each pixel, and for all else: tags, colour profiles and padding.
const BYTES_A_PIXEL: u64 = 32;
const SPARE_BYTES: u64 = 64 << 20;

/// The pixels of a PNG or a TIFF, by its header.
pub(super) fn stated_points(mut file: impl Read + Seek) -> Option<u64> {
    // A PNG has its signature, then the length and type of its first chunk, then its size.
    let mut start = [0; 24];
    file.read_exact(&mut start).ok()?;
    let (columns, rows) = match (image::guess_format(&start), start.as_chunks().0) {
        (Ok(ImageFormat::Png), &[.., columns, rows]) => {
            (u32::from_be_bytes(columns), u32::from_be_bytes(rows))
        }
        _ => {
            file.rewind().ok()?;
            Decoder::new(file).ok()?.dimensions().ok()?
        }
    };
    Some(u64::from(columns) * u64::from(rows))
}

/// The most that decoding a file may allocate, so that a small one cannot claim gigabytes.
fn allocation_limit(bytes: &[u8]) -> u64 {
    let pixels = stated_points(Cursor::new(bytes)).unwrap_or(0).saturating_mul(BYTES_A_PIXEL);
    pixels.saturating_add(bytes.len() as u64 + SPARE_BYTES).min(super::MAX_FILE_BYTES)
}

/// Decodes a PNG or a TIFF. The format is detected from the contents, since images are often
/// misnamed.
pub(super) fn decode_image(bytes: &[u8], full_height: f64) -> Result<Heightmap, Cause> {
    match image::guess_format(bytes) {
        Ok(ImageFormat::Png) => decode_greyscale(bytes, ImageFormat::Png, full_height),
        Ok(ImageFormat::Tiff) | Err(_) => decode_tiff(bytes, full_height),
        Ok(other) => Err(Cause::new(format!("this is a {other:?} picture, not a PNG or a TIFF"))),
    }
}

fn unreadable(cause: impl Display) -> Cause {
    Cause::new(format!("not a PNG or TIFF that can be read: {cause}"))
}

fn checked_size((columns, rows): (u32, u32)) -> Result<(usize, usize), Cause> {
    check_points(f64::from(columns) * f64::from(rows), "from")?;
    Ok((columns as usize, rows as usize))
}

/// Decodes an ordinary image whose pixels are all grey. Alpha is ignored.
fn decode_greyscale(
    bytes: &[u8],
    format: ImageFormat,
    full_height: f64,
) -> Result<Heightmap, Cause> {
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    let mut limits = Limits::default();
    limits.max_alloc = Some(allocation_limit(bytes));
    reader.limits(limits);
    let decoder = reader.into_decoder().map_err(unreadable)?;
    let (columns, rows) = checked_size(decoder.dimensions())?;
    let decoded = DynamicImage::from_decoder(decoder).map_err(unreadable)?;
    let channels = usize::from(decoded.color().channel_count());
    let heights = if let Some(flat) = decoded.as_flat_samples_u8() {
        grey_heights(flat.samples, channels, u8::MAX.into(), full_height)
    } else if let Some(flat) = decoded.as_flat_samples_u16() {
        grey_heights(flat.samples, channels, u16::MAX.into(), full_height)
    } else {
        grey_heights(decoded.to_rgb32f().as_raw(), 3, 1.0, 1.0)
    };
    let heights = heights.map_err(|index| {
        Cause::new(format!(
            "the pixel in row {}, column {} has a colour, but heights must be shades of grey",
            index / columns + 1,
            index % columns + 1
        ))
    })?;
    Ok(Heightmap::new(columns, rows, heights)?)
}

/// The height of each pixel, or the index of the first that is not grey.
fn grey_heights<T: Copy + Into<f64>>(
    samples: &[T],
    channels: usize,
    full_scale: f64,
    full_height: f64,
) -> Result<Vec<f32>, usize> {
    let grey = |(index, pixel): (usize, &[T])| {
        let level = match *pixel {
            [red, green, blue, ..] => {
                let mut levels = [red, green, blue].map(Into::into);
                levels.sort_by(f64::total_cmp);
                let is_coloured = levels[2] - levels[0] > GREY_TOLERANCE * full_scale;
                if is_coloured { Err(index) } else { Ok(levels[1]) }?
            }
            _ => pixel[0].into(),
        };
        Ok((level / full_scale * full_height) as f32)
    };
    samples.chunks_exact(channels).enumerate().map(grey).collect()
}

/// Decodes a TIFF. A digital elevation model has one band of any number type, which the `image`
/// crate does not read.
fn decode_tiff(bytes: &[u8], full_height: f64) -> Result<Heightmap, Cause> {
    let mut limits = tiff::decoder::Limits::default();
    limits.decoding_buffer_size = allocation_limit(bytes) as usize;
    limits.intermediate_buffer_size = limits.decoding_buffer_size;
    let mut decoder = Decoder::new(Cursor::new(bytes)).map_err(unreadable)?.with_limits(limits);
    let (columns, rows) = checked_size(decoder.dimensions().map_err(unreadable)?)?;
    if !matches!(decoder.colortype(), Ok(tiff::ColorType::Gray(8 | 16 | 32 | 64))) {
        return decode_greyscale(bytes, ImageFormat::Tiff, full_height);
    }
    let no_data = decoder.get_tag_ascii_string(Tag::GdalNodata).ok();
    let band = Band { no_data: no_data.and_then(|text| text.trim().parse().ok()), full_height };
    let heights = match decoder.read_image().map_err(unreadable)? {
        DecodingResult::U8(samples) => band.heights(samples, Some(u8::MAX)),
        DecodingResult::U16(samples) => band.heights(samples, Some(u16::MAX)),
        DecodingResult::U32(samples) => band.heights(samples, Some(u32::MAX)),
        DecodingResult::I8(samples) => band.heights(samples, Some(i8::MAX)),
        DecodingResult::I16(samples) => band.heights(samples, Some(i16::MAX)),
        DecodingResult::I32(samples) => band.heights(samples, Some(i32::MAX)),
        DecodingResult::F16(samples) => band.heights(samples, None),
        DecodingResult::F32(samples) => band.heights(samples, None),
        DecodingResult::F64(samples) => band.heights(samples, None),
        _ => return Err(unreadable("its samples are 64-bit integers")),
    };
    Ok(Heightmap::new(columns, rows, heights)?)
}

/// How to convert the samples of a single-band TIFF to metres.
struct Band {
    /// GDAL's no-data value, which marks a point with no height.
    no_data: Option<f64>,
    full_height: f64,
}

impl Band {
    fn heights<T: Into<f64>>(&self, samples: Vec<T>, full_scale: Option<T>) -> Vec<f32> {
        let (scale, metres) =
            full_scale.map_or((1.0, 1.0), |scale| (scale.into(), self.full_height));
        let height = |sample: T| match sample.into() {
            gap if self.no_data.is_some_and(|mark| mark as f32 == gap as f32) => f32::NAN,
            value => (value / scale * metres) as f32,
        };
        let mut heights: Vec<f32> = samples.into_iter().map(height).collect();
        fill_no_data(&mut heights);
        heights
    }
}

/// Decodes headerless 16-bit heights in row-major order.
pub(super) fn decode_raw(
    bytes: &[u8],
    recipe: &Recipe,
    full_height: f64,
) -> Result<Heightmap, Cause> {
    let (samples, odd_byte) = bytes.as_chunks();
    let length = bytes.len();
    if !odd_byte.is_empty() {
        return Err(Cause::new(format!("{length} bytes are not a whole number of 16-bit heights")));
    }
    let (columns, rows) = match recipe.raw_size.as_deref() {
        Some(size) => parse_size(size)?,
        None => (samples.len().isqrt(), samples.len().isqrt()),
    };
    check_points(columns as f64 * rows as f64, "from")?;
    if columns * rows != samples.len() {
        let found = format!("{length} bytes hold {} 16-bit heights", samples.len());
        return Err(Cause::new(match recipe.raw_size {
            Some(_) => format!("{found}, but --raw-size {columns}x{rows} needs {}", columns * rows),
            None => format!("{found}, which is not a square: give its size as --raw-size WxH"),
        }));
    }
    let value = if recipe.big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
    let metres = |&pair| (f64::from(value(pair)) / f64::from(u16::MAX) * full_height) as f32;
    Ok(Heightmap::new(columns, rows, samples.iter().map(metres).collect())?)
}

fn parse_size(text: &str) -> Result<(usize, usize), Cause> {
    let side = |side: &str| side.trim().parse().ok();
    text.split_once(['x', 'X', '×', '*', ','])
        .and_then(|(columns, rows)| side(columns).zip(side(rows)))
        .ok_or_else(|| Cause::new(format!("--raw-size must be like 300x200, not {text:?}")))
}
