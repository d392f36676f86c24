//! Heights as the grey levels of a PNG or a TIFF.

use super::error::Problem;
use super::gaps::fill_gaps;
use crate::heightfield::{Heightmap, check_points};
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, Limits};
use std::fmt::Display;
use std::io::Cursor;
use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::Tag;

/// How far a grey pixel's channels may differ, as a share of full scale. Dithering and lossy
/// compression leave a little colour.
const GREY_TOLERANCE: f64 = 4.0 / 255.0;

/// The format is told from the contents, since pictures are often misnamed.
pub(super) fn decode(bytes: &[u8], full_height: f64) -> Result<Heightmap, Problem> {
    match image::guess_format(bytes) {
        Ok(ImageFormat::Png) => decode_picture(bytes, ImageFormat::Png, full_height),
        Ok(ImageFormat::Tiff) | Err(_) => decode_tiff(bytes, full_height),
        Ok(other) => Err(Problem::new(format!("this is a {other:?} picture, not a PNG or a TIFF"))),
    }
}

fn unreadable(cause: impl Display) -> Problem {
    Problem::new(format!("not a PNG or TIFF that can be read: {cause}"))
}

fn checked_size((columns, rows): (u32, u32)) -> Result<(usize, usize), Problem> {
    check_points(f64::from(columns) * f64::from(rows), "from")?;
    Ok((columns as usize, rows as usize))
}

/// Any picture that a paint program saves. Alpha is ignored.
fn decode_picture(
    bytes: &[u8],
    format: ImageFormat,
    full_height: f64,
) -> Result<Heightmap, Problem> {
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    let mut limits = Limits::default();
    limits.max_alloc = Some(super::MAX_FILE_BYTES);
    reader.limits(limits);
    let decoder = reader.into_decoder().map_err(unreadable)?;
    let (columns, rows) = checked_size(decoder.dimensions())?;
    let picture = DynamicImage::from_decoder(decoder).map_err(unreadable)?;
    let channels = usize::from(picture.color().channel_count());
    let heights = if let Some(flat) = picture.as_flat_samples_u8() {
        greys(flat.samples, channels, u8::MAX.into(), full_height)
    } else if let Some(flat) = picture.as_flat_samples_u16() {
        greys(flat.samples, channels, u16::MAX.into(), full_height)
    } else {
        greys(picture.to_rgb32f().as_raw(), 3, 1.0, 1.0)
    };
    let heights = heights.map_err(|index| {
        Problem::new(format!(
            "the pixel in row {}, column {} has a colour, but heights must be shades of grey",
            index / columns + 1,
            index % columns + 1
        ))
    })?;
    Ok(Heightmap::new(columns, rows, heights)?)
}

/// The height of each pixel, or the index of the first that is not grey.
fn greys<T: Copy + Into<f64>>(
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

/// Elevation models have one band of any number type, which `image` does not read.
fn decode_tiff(bytes: &[u8], full_height: f64) -> Result<Heightmap, Problem> {
    let mut limits = tiff::decoder::Limits::default();
    limits.decoding_buffer_size = super::MAX_FILE_BYTES as usize;
    limits.intermediate_buffer_size = super::MAX_FILE_BYTES as usize;
    let mut decoder = Decoder::new(Cursor::new(bytes)).map_err(unreadable)?.with_limits(limits);
    let (columns, rows) = checked_size(decoder.dimensions().map_err(unreadable)?)?;
    if !matches!(decoder.colortype(), Ok(tiff::ColorType::Gray(8 | 16 | 32 | 64))) {
        return decode_picture(bytes, ImageFormat::Tiff, full_height);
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

struct Band {
    /// The value that the file says stands for a gap in the survey.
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
        fill_gaps(&mut heights);
        heights
    }
}
