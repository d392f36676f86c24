//! A box of a world seen from above, as an image with a pixel for each lattice column.

use super::survey::{Survey, Tile, Top};
use super::work::{ExportError, StageProgress, encode_with, in_batches, stage};
use crate::files::heightmap::{HeightImage, HeightmapFormat, encode_png};
use crate::heightfield::MAX_POINTS;
use crate::lattice::{Bounds, LimitError};
use crate::look::{Colour, MaterialShader, Shaded, WaterField, viewing_distance};
use crate::mesh::{CellBox, Mesher, Vertex};
use crate::stream::Decorator;
use crate::world::World;
use glam::{DVec3, Vec3, Vec3Swizzles};
use image::ExtendedColorType;
use std::fmt;
use std::io::{self, Write};
use std::ops::ControlFlow;

/// A map's box may have 2 to this power cells: more than a mesh's, since most go unsampled.
const MAX_CELLS_POWER: u32 = 40;

/// The materials in one image of a splat map.
pub(super) const SPLAT_CHANNELS: usize = 4;

/// What a [`Map`] shows of the highest surface in each column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MapKind {
    /// Its height in metres: the box's top where that is rock, and its bottom where all is air.
    #[doc(alias("heightmap", "DEM"))]
    Height,
    /// The height of the water over it, in metres, and NaN where it is dry.
    Water,
    /// The colour of its materials with ambient occlusion, in sRGB.
    #[doc(alias("Color", "albedo"))]
    Colour,
    /// Its normal: red along +x, green along −z, which is up the image, and blue along +y.
    Normal,
    /// The weights of its materials, four to an image. They sum to 255.
    #[doc(alias("weight map", "alpha map"))]
    Splat,
}

impl MapKind {
    /// Whether it holds metres, and so can be written in any format. The others are PNGs.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn is_metres(self) -> bool {
        matches!(self, Self::Height | Self::Water)
    }
}

/// How a [`Map`] is made.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MapOptions {
    /// How many threads work, up to 256. With none, or where none can start, the caller's does.
    pub threads: usize,
}

/// A box seen from above: a pixel for each lattice column, both ends included. x runs along a row,
/// and the first row is at the lowest z.
pub struct Map {
    kind: MapKind,
    bounds: Bounds,
    size: [usize; 2],
    pixels: Pixels,
    nan_at: Option<DVec3>,
}

enum Pixels {
    Metres(Vec<f32>),
    Rgb(Vec<[u8; 3]>),
    /// Each pixel's weights, and how many images they fill.
    Splat(Vec<[[u8; SPLAT_CHANNELS]; 2]>, usize),
}

impl Map {
    /// Maps a box, grown to whole cells.
    ///
    /// # Errors
    /// If the map would have over 8,193² pixels, the box has over 2⁴⁰ cells, or a corner is past its
    /// limit.
    pub fn new(
        world: &World,
        bounds: Bounds,
        kind: MapKind,
        options: &MapOptions,
        progress: &mut dyn FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Self, ExportError> {
        let cell = world.cell();
        let cells = CellBox::covering_at_most(MAX_CELLS_POWER, bounds, cell)?;
        let [columns, rows] = ((cells.max - cells.min).xz() + 1).to_array();
        if columns * rows > MAX_POINTS as i64 {
            return Err(LimitError(format!(
                "a map of {columns}x{rows} pixels is past the limit of 8,193²: take less land or a \
                 larger cell"
            ))
            .into());
        }
        let mut mapper = Mapper {
            survey: Survey { density: &**world.density(), cells, cell },
            size: [columns as usize, rows as usize],
            threads: options.threads,
            stage: &mut stage(progress, [0.0, 1.0]),
            nan_at: None,
        };
        let pixels = match kind {
            MapKind::Height => Pixels::Metres(mapper.of_heights()?),
            MapKind::Water => Pixels::Metres(mapper.of_water(world.water_field())?),
            MapKind::Normal => Pixels::Rgb(mapper.of_surface(None, &|_, normal, _| {
                [normal.x, -normal.z, normal.y].map(|part| (127.5 * part + 128.0) as u8)
            })?),
            MapKind::Colour => {
                Pixels::Rgb(mapper.of_materials(world, |it| Colour::from_linear(it.colour()).0)?)
            }
            MapKind::Splat => {
                let images = world.look().materials().len().div_ceil(SPLAT_CHANNELS);
                Pixels::Splat(mapper.of_materials(world, splat)?, images)
            }
        };
        Ok(Self { kind, bounds: cells.bounds(), size: mapper.size, pixels, nan_at: mapper.nan_at })
    }

    /// The columns and rows of pixels.
    pub fn dimensions(&self) -> [usize; 2] {
        self.size
    }

    /// The box, grown to whole cells. The corner pixels lie on its edges.
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// A height or water map's values, row after row.
    pub fn metres(&self) -> Option<&[f32]> {
        match &self.pixels {
            Pixels::Metres(metres) => Some(metres),
            _ => None,
        }
    }

    /// The metres that 0 and 65,535 stand for in a 16-bit file: the lowest value and the highest. A
    /// water map starts a metre lower, so that only dry land is 0. `None` if there is no value.
    pub fn range(&self) -> Option<(f32, f32)> {
        let widen = |(low, high): (f32, f32), &value: &f32| (low.min(value), high.max(value));
        let (low, high) = self.metres()?.iter().fold((f32::INFINITY, f32::NEG_INFINITY), widen);
        let dry = if self.kind == MapKind::Water { (low - 1.0).min(low.next_down()) } else { low };
        (low <= high).then_some((dry, high))
    }

    /// How many files it takes: one, or two for a splat map of over four materials.
    pub fn file_count(&self) -> usize {
        if let Pixels::Splat(_, images) = self.pixels { images } else { 1 }
    }

    /// A place in the box where the density was NaN, and so counted as air.
    pub fn nan_at(&self) -> Option<DVec3> {
        self.nan_at
    }

    /// Writes the bytes of one file. `file` counts from 0, and is below [`file_count`](Self::file_count).
    ///
    /// # Errors
    /// If `out` fails, there is no such file, or a colour, normal or splat map is not written as a
    /// PNG.
    pub fn write(
        &self,
        out: &mut dyn Write,
        format: HeightmapFormat,
        file: usize,
        progress: &mut dyn FnMut(f64) -> ControlFlow<()>,
    ) -> Result<(), ExportError> {
        let refuse = |cause: &str| Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
        encode_with(progress, |report| match &self.pixels {
            _ if file >= self.file_count() => refuse("the map has fewer files than that"),
            Pixels::Metres(heights) => {
                let place = Some((self.bounds.min.xz(), self.bounds.size().xz()));
                let (columns, range) = (self.size[0], self.range().unwrap_or_default());
                HeightImage { columns, heights, range, place }.encode(out, format, report)
            }
            _ if format != HeightmapFormat::Png => refuse("this kind of map is written as a PNG"),
            Pixels::Rgb(pixels) => {
                encode_png(out, pixels.as_flattened(), self.size, ExtendedColorType::Rgb8, report)
            }
            Pixels::Splat(pixels, _) => {
                let image: Vec<_> = pixels.iter().map(|weights| weights[file]).collect();
                encode_png(out, image.as_flattened(), self.size, ExtendedColorType::Rgba8, report)
            }
        })
    }
}

impl fmt::Debug for Map {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Map").field("kind", &self.kind).field("dimensions", &self.size).finish()
    }
}

/// Rounds the running total of the weights, so that the bytes sum to 255 exactly.
fn splat(shaded: Shaded) -> [[u8; SPLAT_CHANNELS]; 2] {
    let (mut total, mut given) = (0.0, 0);
    bytemuck::cast(shaded.weights.map(|weight| {
        total += weight;
        let reached = ((total * 255.0 + 0.5) as u8).max(given);
        reached - std::mem::replace(&mut given, reached)
    }))
}

/// Turns a survey's tiles into one image.
struct Mapper<'a> {
    survey: Survey<'a>,
    size: [usize; 2],
    threads: usize,
    stage: &'a mut StageProgress<'a>,
    nan_at: Option<DVec3>,
}

/// Gives a tile's pixels from its tops.
type TilePixels<'a, P> = dyn Fn(&Survey<'_>, (Tile, &[Top]), &mut Mesher) -> Vec<P> + Sync + 'a;

impl Mapper<'_> {
    fn of_heights(&mut self) -> Result<Vec<f32>, ExportError> {
        self.of_tiles(&|_, (_, tops), _| tops.iter().map(|top| top.height as f32).collect())
    }

    /// The highest level that the box's top is in or over, where that lies above the land.
    fn of_water(&mut self, water: &WaterField) -> Result<Vec<f32>, ExportError> {
        self.of_tiles(&|survey, (tile, tops), _| {
            let ceiling = survey.cells.bounds().max.y;
            let places = (0..tops.len()).map(|column| survey.position(tile, column, ceiling));
            let levels = water.levels_at(&Vec::from_iter(places));
            let pixel = |(top, level): (&Top, f64)| {
                if top.height < level && top.height < ceiling { level as f32 } else { f32::NAN }
            };
            tops.iter().zip(levels).map(pixel).collect()
        })
    }

    /// `pixel` gets a top's position, normal and attributes. A column with no surface counts as
    /// level ground in the open.
    fn of_surface<P: Copy + Default + Send>(
        &mut self,
        decorator: Option<&dyn Decorator>,
        pixel: &(dyn Fn(DVec3, Vec3, [u8; 6]) -> P + Sync),
    ) -> Result<Vec<P>, ExportError> {
        self.of_tiles(&|survey, (tile, tops), mesher| {
            let shade = |(column, vertex): (usize, Option<Vertex>)| {
                let (normal, attributes) =
                    vertex.map_or((Vec3::Y, [u8::MAX; 6]), |it| (it.normal(), it.attributes));
                pixel(survey.position(tile, column, tops[column].height), normal, attributes)
            };
            let vertices = survey.vertices((tile, tops), mesher, decorator);
            vertices.into_iter().enumerate().map(shade).collect()
        })
    }

    fn of_materials<P: Copy + Default + Send>(
        &mut self,
        world: &World,
        pixel: fn(Shaded) -> P,
    ) -> Result<Vec<P>, ExportError> {
        let mut look = world.look().clone();
        look.plants.clear();
        let (shader, distance) = (MaterialShader::new(&look), viewing_distance(world.cell()));
        let decorator = world.clone().with_look_unchecked(look).decorator();
        self.of_surface(Some(&decorator), &|at, normal, attributes| {
            pixel(shader.at(at, normal, attributes, distance))
        })
    }

    fn of_tiles<P: Copy + Default + Send>(
        &mut self,
        pixels_of: &TilePixels<'_, P>,
    ) -> Result<Vec<P>, ExportError> {
        let (survey, [columns, rows]) = (&self.survey, self.size);
        let mut image = vec![P::default(); columns * rows];
        let work = |(samples, mesher): &mut (Vec<f32>, Mesher), &tile: &Tile| {
            let (tops, nan_at) = survey.tops(tile, samples);
            (pixels_of(survey, (tile, &tops), mesher), nan_at)
        };
        let gather = |tile: &Tile, (pixels, nan_at): (Vec<P>, Option<DVec3>)| {
            self.nan_at = self.nan_at.or(nan_at);
            let [left, top] = (tile.first - survey.cells.min.xz()).to_array().map(|it| it as usize);
            for (row, pixels) in (top..).zip(pixels.chunks(tile.size.x as usize)) {
                image[row * columns + left..][..pixels.len()].copy_from_slice(pixels);
            }
        };
        in_batches(&survey.tiles(), (self.threads, 64), self.stage, work, gather)?;
        Ok(image)
    }
}
