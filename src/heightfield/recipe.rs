//! A heightfield's generator and options, as a user gives them.

use super::error::HeightfieldError;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

/// A heightfield generator: the algorithm that a [`Recipe`] runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[doc(alias("generator", "algorithm"))]
pub enum Mode {
    /// Random heights, subdivided and smoothed into a cubic B-spline. It tiles.
    Spline,
    /// Midpoint displacement: random heights, subdivided with a random offset on each new point. It
    /// tiles.
    #[doc(alias = "midpoint displacement")]
    Fractal,
    /// Diamond-square: like `Fractal`, but edge points are interpolated from the displaced centres
    /// too. It tiles.
    DiamondSquare,
    /// The rounds of `Spline` and of `Fractal`, in any order. It tiles.
    Mixed,
    /// Fault formation: random lines, each with one side raised and the other lowered.
    #[doc(alias = "fault formation")]
    Faults,
    /// Triangle-edge subdivision: a mountain of triangles, each split into four.
    Triangles,
    /// Square-square subdivision: a mountain of squares, each giving four points of an offset grid.
    Squares,
    /// Hexagon subdivision: a mountain of hexagons, each replaced by three.
    Hexagons,
    /// Midpoint displacement in one dimension: a ridge line.
    Profile,
    /// Fractal simplex noise, blurred, with a radial falloff mask that sinks its edges.
    Island,
    /// An imported heightmap, unchanged.
    Import,
}

impl Mode {
    /// Every mode.
    pub const ALL: &[Self] = &[
        Self::Spline,
        Self::Fractal,
        Self::DiamondSquare,
        Self::Mixed,
        Self::Faults,
        Self::Triangles,
        Self::Squares,
        Self::Hexagons,
        Self::Profile,
        Self::Island,
        Self::Import,
    ];

    /// The name in commands and world files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Spline => "spline",
            Self::Fractal => "fractal",
            Self::DiamondSquare => "diamond-square",
            Self::Mixed => "mixed",
            Self::Faults => "faults",
            Self::Triangles => "triangles",
            Self::Squares => "squares",
            Self::Hexagons => "hexagons",
            Self::Profile => "profile",
            Self::Island => "island",
            Self::Import => "import",
        }
    }

    /// Whether its grid wraps, so that copies join without a seam.
    pub fn tiles(self) -> bool {
        matches!(self, Self::Spline | Self::Fractal | Self::DiamondSquare | Self::Mixed)
    }

    /// Whether an option, as a world file spells it, has any effect in this mode.
    pub(crate) fn takes(self, option: &str) -> bool {
        let subdivides = !matches!(self, Self::Faults | Self::Island | Self::Import);
        let square_grid = !matches!(self, Self::Triangles | Self::Hexagons);
        match option {
            "size" | "seed" => self != Self::Import,
            "levels" => subdivides,
            "roughness" => subdivides && self != Self::Spline,
            "steps" => self == Self::Mixed,
            "faults" => self == Self::Faults,
            "erosion" | "blur" | "weathering" => square_grid,
            "island" | "length" => square_grid && self != Self::Profile,
            _ => true,
        }
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Mode {
    type Err = HeightfieldError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        find_named("mode", text, Self::ALL, Self::name)
    }
}

/// A way of packing a height into the red, green and blue bytes of a pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Encoding {
    /// Mapbox's Terrain-RGB: tenths of a metre above −10,000 m.
    TerrainRgb,
    /// Mapzen's Terrarium: 256ths of a metre above −32,768 m.
    Terrarium,
}

impl Encoding {
    /// Every encoding.
    pub const ALL: &[Self] = &[Self::TerrainRgb, Self::Terrarium];

    /// The name in commands and world files.
    pub fn name(self) -> &'static str {
        match self {
            Self::TerrainRgb => "terrain-rgb",
            Self::Terrarium => "terrarium",
        }
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Encoding {
    type Err = HeightfieldError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        find_named("encoding", text, Self::ALL, Self::name)
    }
}

/// The choice that `text` names, in any letter case and with any separator between its words.
fn find_named<T: Copy>(
    option: &'static str,
    text: &str,
    choices: &[T],
    name: fn(T) -> &'static str,
) -> Result<T, HeightfieldError> {
    let wanted = text.trim().to_lowercase().replace(['_', ' '], "-");
    choices.iter().copied().find(|&choice| name(choice) == wanted).ok_or_else(|| {
        let names: Vec<_> = choices.iter().copied().map(name).collect();
        HeightfieldError::new(option, format!("{text:?} is not one of {}", names.join(", ")))
    })
}

/// The parameters of a heightfield generator. An option left at `None` takes the mode's default.
///
/// The fields are the options of `farfield terrain` and the keys of `[heightfields.NAME]`.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
#[doc(alias("parameters", "generator settings"))]
pub struct Recipe {
    /// The generator.
    pub mode: Mode,
    /// Points a side of the starting grid, or of the whole grid for `faults` and `island`.
    pub size: Option<u32>,
    /// Rounds of subdivision. For `mixed`, `steps` is cut or repeated to this length.
    pub levels: Option<u32>,
    /// The rounds of `mixed`, a letter each: `s` for smooth, `f` for fractal.
    pub steps: Option<String>,
    /// The file that holds the starting grid. The caller reads it and hands it to
    /// [`build`](Self::build).
    pub from: Option<String>,
    /// The columns and rows of a raw file that is not square, as `WxH`. A text table of just this
    /// size is all heights, even if it looks like a header or a list of points.
    #[serde(alias = "raw_size")]
    pub raw_size: Option<String>,
    /// Whether a raw file has the high byte first.
    #[serde(default, alias = "big_endian")]
    pub big_endian: bool,
    /// How the file's colours stand for heights.
    pub encoding: Option<Encoding>,
    /// Multiplies the file's heights as they are read.
    pub scale: Option<f64>,
    /// The metres added to the file's heights as they are read, after `scale`.
    pub offset: Option<f64>,
    /// Scales the random displacement. 0 is none.
    pub roughness: Option<f64>,
    /// How many fault lines.
    pub faults: Option<u32>,
    /// Rounds of stream-power erosion, before the other filters.
    #[doc(alias("hydraulic erosion", "fluvial erosion"))]
    pub erosion: Option<u32>,
    /// Passes of a 3×3 box blur.
    pub blur: Option<u32>,
    /// Passes of weathering, a Laplacian smoothing, after the blur.
    pub weathering: Option<u32>,
    /// Whether to apply the island mask, last. The mode `island` always does.
    #[serde(default)]
    pub island: bool,
    /// The longer side, in metres; with `length`, the side along x. Without it, a starting grid
    /// keeps its real [`size`](super::Heightmap::size), if it has one.
    pub width: Option<f64>,
    /// The side along z, in metres. `triangles`, `hexagons` and a single row of heights ignore it.
    pub length: Option<f64>,
    /// The nominal full height, in metres.
    pub height: Option<f64>,
    /// The RNG seed. The default is 0.
    pub seed: Option<u64>,
    /// Whether the [`Surface`](super::Surface) stays within the heights at each cell's corners.
    /// Otherwise it overshoots a little beside a cliff.
    #[serde(default)]
    pub monotone: bool,
}

/// A mode's default options.
pub(super) struct Defaults {
    pub size: u32,
    pub levels: u32,
    pub height: f64,
    pub roughness: f64,
    pub blur: u32,
}

impl Defaults {
    pub const WIDTH: f64 = 1024.0;
    pub const FAULTS: u32 = 2000;
    pub const STEPS: &str = "sfffss";

    pub fn of(mode: Mode) -> Self {
        let (size, levels, height, roughness) = match mode {
            Mode::Spline => (32, 4, 56.0, 0.0),
            Mode::Fractal => (4, 7, 180.0, 0.8),
            Mode::DiamondSquare => (4, 7, 200.0, 1.0),
            Mode::Mixed => (8, 0, 240.0, 1.0),
            Mode::Faults => (192, 0, 110.0, 0.0),
            Mode::Triangles => (9, 6, 160.0, 1.8),
            Mode::Squares => (14, 5, 270.0, 1.7),
            Mode::Hexagons => (3, 8, 240.0, 1.2),
            Mode::Profile => (13, 5, 160.0, 2.2),
            Mode::Island => (512, 0, 190.0, 0.0),
            Mode::Import => (0, 0, 200.0, 0.0),
        };
        Self { size, levels, height, roughness, blur: u32::from(mode == Mode::Island) }
    }
}

impl Recipe {
    /// A mode with every option at its default.
    pub fn new(mode: Mode) -> Self {
        Self {
            mode,
            size: None,
            levels: None,
            steps: None,
            from: None,
            raw_size: None,
            big_endian: false,
            encoding: None,
            scale: None,
            offset: None,
            roughness: None,
            faults: None,
            erosion: None,
            blur: None,
            weathering: None,
            island: false,
            width: None,
            length: None,
            height: None,
            seed: None,
            monotone: false,
        }
    }

    /// The nominal full height in metres: the one given, or the mode's.
    pub(crate) fn full_height(&self) -> f64 {
        self.height.unwrap_or(Defaults::of(self.mode).height)
    }

    /// This recipe with its defaults written out, for a user to see and change.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn with_defaults(self) -> Self {
        let defaults = Defaults::of(self.mode);
        // A width or a height would override those that a file states.
        let has_no_file = self.from.is_none() && self.mode != Mode::Import;
        Self {
            size: self.size.or(self.from.is_none().then_some(defaults.size)),
            levels: self.levels.or((self.mode != Mode::Mixed).then_some(defaults.levels)),
            steps: self.steps.or_else(|| Some(Defaults::STEPS.to_owned())),
            roughness: self.roughness.or(Some(defaults.roughness)),
            faults: self.faults.or(Some(Defaults::FAULTS)),
            erosion: self.erosion.or(Some(0)),
            blur: self.blur.or(Some(defaults.blur)),
            weathering: self.weathering.or(Some(0)),
            width: self.width.or(has_no_file.then_some(Defaults::WIDTH)),
            height: self.height.or(has_no_file.then_some(defaults.height)),
            seed: self.seed.or(Some(0)),
            ..self
        }
    }

    /// How many rounds of subdivision it asks for.
    pub(crate) fn rounds(&self) -> u32 {
        let steps = self.steps.as_deref().unwrap_or(Defaults::STEPS);
        match self.mode {
            Mode::Mixed => self.levels.unwrap_or(steps.matches(char::is_alphabetic).count() as u32),
            mode if mode.takes("levels") => self.levels.unwrap_or(Defaults::of(mode).levels),
            _ => 0,
        }
    }

    /// The options that are set but have no effect, for a warning to the user.
    pub fn unused_options(&self) -> Vec<&'static str> {
        let has_file = self.from.is_some();
        // These two resample the file onto a lattice of their own, so `size` still applies.
        let resamples = matches!(self.mode, Mode::Triangles | Mode::Hexagons);
        let options = [
            ("size", self.size.is_some(), !has_file || resamples),
            ("levels", self.levels.is_some(), true),
            ("steps", self.steps.is_some(), true),
            ("roughness", self.roughness.is_some(), true),
            ("faults", self.faults.is_some(), true),
            ("raw-size", self.raw_size.is_some(), has_file),
            ("big-endian", self.big_endian, has_file),
            ("encoding", self.encoding.is_some(), has_file),
            ("scale", self.scale.is_some(), has_file),
            ("offset", self.offset.is_some(), has_file),
            ("length", self.length.is_some(), true),
        ];
        options
            .into_iter()
            .filter(|&(option, set, applies)| set && !(applies && self.mode.takes(option)))
            .map(|(option, ..)| option)
            .collect()
    }
}
