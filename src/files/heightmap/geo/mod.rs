//! Georeferencing: where a file's pixels lie on the ground, and what its values measure.
//!
//! Guarantees: a grid that is flipped or turned by quarters comes out with north up and east to the
//! right. Its size is on the ground, at its middle latitude.
//! Does not: resample. Any other grid gets a reason why it cannot be placed.

mod crs;
mod sidecars;
mod wkt;

pub(super) use crs::{Crs, Ellipsoid, FOOT, US_FOOT, metres_in};
pub(super) use sidecars::{from_gdal_metadata, from_pam, from_prj, from_world_file};
pub(super) use wkt::from_wkt;

use glam::DVec2;

/// A grid counts as lying along the axes if no row or column strays by this fraction of a pixel.
const MAX_STRAY: f64 = 0.05;

/// With no coordinate system, pixels smaller than this are more likely degrees than metres.
const LARGEST_GUESSED_DEGREES: f64 = 0.02;

/// Land is hardly ever this many times as high as it is wide, but in degrees it nearly always is.
const STEEPEST_LAND: f64 = 2.0;

/// What a file and its sidecars state, beside the samples.
#[derive(Default)]
pub(super) struct Metadata {
    pub transform: Option<GeoTransform>,
    pub crs: Option<Crs>,
    /// Why it cannot be placed, though it has georeferencing.
    pub unplaceable: Option<&'static str>,
    /// The sample that marks a gap.
    pub no_data: Option<f64>,
    /// A sample times `scale`, plus `offset`, is a height in `unit`.
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    pub unit: Option<String>,
}

/// The affine map from columns and rows to map coordinates, in which x is east and y is north.
#[derive(Clone, Copy)]
pub(super) struct GeoTransform {
    /// The centre of the first pixel.
    pub first: DVec2,
    pub column_step: DVec2,
    pub row_step: DVec2,
}

impl GeoTransform {
    pub fn north_up(first: DVec2, pixel: DVec2) -> Self {
        Self { first, column_step: pixel.with_y(0.0), row_step: -pixel.with_x(0.0) }
    }

    /// Takes `first` for the outer corner of the first pixel, and moves it to the centre.
    pub fn anchored_at_corner(self) -> Self {
        Self { first: self.first + 0.5 * (self.column_step + self.row_step), ..self }
    }

    /// How to turn it north up, if it lies along the axes.
    fn orientation(&self, [columns, rows]: [f64; 2]) -> Option<Orientation> {
        [false, true].into_iter().find_map(|transposes| {
            let mut axes = [(self.column_step, columns), (self.row_step, rows)];
            axes.rotate_left(transposes.into());
            let [(east, across), (north, down)] = axes;
            let is_aligned = east.y.abs() * across < MAX_STRAY * north.y.abs()
                && north.x.abs() * down < MAX_STRAY * east.x.abs();
            let (flips_x, flips_z) = (east.x < 0.0, north.y > 0.0);
            is_aligned.then_some(Orientation { transposes, flips_x, flips_z })
        })
    }
}

/// How to turn a stored grid so that its first row is the north one, running east. It is transposed
/// first, and then flipped.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Orientation {
    pub transposes: bool,
    flips_x: bool,
    flips_z: bool,
}

impl Orientation {
    /// From the value of TIFF's and Exif's `Orientation` tag.
    pub fn of_tag(value: u64) -> Self {
        Self {
            transposes: matches!(value, 5..=8),
            flips_x: matches!(value, 2 | 3 | 6 | 7),
            flips_z: matches!(value, 3 | 4 | 7 | 8),
        }
    }

    /// Turns a grid of these columns and rows, and returns its new ones too.
    pub fn apply(self, mut size: [usize; 2], mut heights: Vec<f32>) -> ([usize; 2], Vec<f32>) {
        if self.transposes {
            let [columns, rows] = size;
            let stored = |index: usize| heights[index % rows * columns + index / rows];
            (size, heights) = ([rows, columns], (0..columns * rows).map(stored).collect());
        }
        // Reversing the whole grid flips it both ways.
        if self.flips_z {
            heights.reverse();
        }
        if self.flips_x != self.flips_z {
            heights.chunks_exact_mut(size[0]).for_each(<[f32]>::reverse);
        }
        (size, heights)
    }
}

/// Where a grid lies.
pub(super) struct Placement {
    pub orientation: Orientation,
    /// The metres from its first point to its last, eastwards and southwards, with a warning if they
    /// rest on a guess. It is `None` if the file states no size, and an error if that is unusable.
    pub size: Result<Option<(DVec2, Option<&'static str>)>, &'static str>,
}

impl Metadata {
    /// Whether the samples are measurements, rather than a picture's shades.
    pub fn is_measured(&self) -> bool {
        self.transform.is_some()
            || self.crs.is_some()
            || self.unplaceable.is_some()
            || self.scale.is_some_and(|scale| scale != 1.0)
            || self.offset.is_some_and(|offset| offset != 0.0)
            || self.unit.is_some()
    }

    /// Places a grid of these columns and rows. Its `heights` may show the unit of its coordinates.
    pub fn place(&self, size: [usize; 2], heights: &[f32]) -> Placement {
        let points = size.map(|points| points as f64);
        let orientation = self.transform.and_then(|transform| transform.orientation(points));
        let size = match (self.unplaceable, self.transform, orientation) {
            (Some(why), ..) => Err(why),
            (_, None, _) => Ok(None),
            (_, Some(it), None) if it.column_step.perp_dot(it.row_step).is_normal() => {
                Err("its rows do not run from west to east, since its grid is rotated or sheared")
            }
            (_, Some(_), None) => Err("its pixels have no size"),
            (_, Some(it), Some(_)) => self.ground_size(it, points, heights).map(Some),
        };
        Placement { orientation: orientation.unwrap_or_default(), size }
    }

    fn ground_size(
        &self,
        transform: GeoTransform,
        [columns, rows]: [f64; 2],
        heights: &[f32],
    ) -> Result<(DVec2, Option<&'static str>), &'static str> {
        let GeoTransform { first, column_step, row_step } = transform;
        let diagonal = column_step * (columns - 1.0) + row_step * (rows - 1.0);
        let (middle, extent) = (first + 0.5 * diagonal, diagonal.abs());
        if let Some(crs) = &self.crs {
            return crs.ground_size(middle.y, extent);
        }
        let pixel = (column_step + row_step).abs();
        let corners = [middle - 0.5 * extent, middle + 0.5 * extent];
        // A grid with no place on a map starts at the origin.
        let is_at_origin = corners[0].abs().min(corners[1].abs()).cmple(pixel).all();
        let fits_the_globe = corners.iter().all(|at| at.x.abs() <= 360.0 && at.y.abs() <= 90.0);
        if !fits_the_globe {
            return Ok((extent, None));
        }
        let [low, high] =
            [f32::min, f32::max].map(|pick| heights.iter().copied().fold(f32::NAN, pick));
        let is_too_steep = f64::from(high - low) > STEEPEST_LAND * extent.max_element();
        // Pixels of a metre or more are usual in metres, and rare in degrees.
        let is_fine = pixel.max_element() < 1.0;
        let suggests_degrees =
            pixel.max_element() < LARGEST_GUESSED_DEGREES || is_too_steep && is_fine;
        if suggests_degrees && !is_at_origin {
            let doubt = "it states no coordinate system, and its coordinates were taken for \
                         degrees: if they are not, give --width and --length";
            return Ok((Crs::geographic().ground_size(middle.y, extent)?.0, Some(doubt)));
        }
        let doubt = "it states no coordinate system, and as metres it is far higher than it is \
                     wide: if its coordinates are degrees, give it a .prj, or --width and --length";
        Ok((extent, (is_too_steep && (is_fine || !is_at_origin)).then_some(doubt)))
    }
}
