//! Heights as the grey levels of a PNG or a TIFF.

use super::error::Problem;
use crate::heightfield::{Heightmap, check_points};
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, Limits};
use std::fmt::Display;
use std::io::Cursor;

/// How far a grey pixel's channels may differ, as a share of full scale. Dithering and lossy
/// compression leave a little colour.
const GREY_TOLERANCE: f64 = 4.0 / 255.0;

/// The format is told from the contents, since pictures are often misnamed.
pub(super) fn decode(bytes: &[u8], full_height: f64) -> Result<Heightmap, Problem> {
    match image::guess_format(bytes) {
        Ok(ImageFormat::Png) => decode_picture(bytes, ImageFormat::Png, full_height),
        Ok(ImageFormat::Tiff) | Err(_) => decode_picture(bytes, ImageFormat::Tiff, full_height),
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
