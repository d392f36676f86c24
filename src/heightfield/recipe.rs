//! A mode and its options, as a user gives them.

use super::mode::Mode;
use serde::Deserialize;

/// How to make a heightfield. An option left at `None` takes the mode's default.
///
/// The fields are the options of `farfield terrain` and the keys of `[heightfields.NAME]`.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct Recipe {
    /// The way of making it.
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
    /// The columns and rows of a raw file that is not square, as `WxH`.
    #[serde(alias = "raw_size")]
    pub raw_size: Option<String>,
    /// Whether a raw file has the high byte first.
    #[serde(default, alias = "big_endian")]
    pub big_endian: bool,
    /// Scales the random displacement. 0 is none.
    pub roughness: Option<f64>,
    /// How many fault lines.
    pub faults: Option<u32>,
    /// Passes of a 3×3 box blur.
    pub blur: Option<u32>,
    /// Passes of weathering, after the blur.
    pub weathering: Option<u32>,
    /// Whether to apply the island mask, last. The mode `island` always does.
    #[serde(default)]
    pub island: bool,
    /// The longer side, in metres.
    pub width: Option<f64>,
    /// The nominal full height, in metres.
    pub height: Option<f64>,
    /// Picks one terrain among all those with these options. The default is 0.
    pub seed: Option<u64>,
}

/// What a mode does when it is told nothing.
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
            roughness: None,
            faults: None,
            blur: None,
            weathering: None,
            island: false,
            width: None,
            height: None,
            seed: None,
        }
    }

    /// The nominal full height in metres: the one given, or the mode's.
    pub(crate) fn full_height(&self) -> f64 {
        self.height.unwrap_or(Defaults::of(self.mode).height)
    }

    /// This recipe with its defaults written out, for a user to see and change.
    #[cfg(feature = "viewer")]
    pub(crate) fn with_defaults(self) -> Self {
        let defaults = Defaults::of(self.mode);
        Self {
            size: self.size.or(self.from.is_none().then_some(defaults.size)),
            levels: self.levels.or((self.mode != Mode::Mixed).then_some(defaults.levels)),
            steps: self.steps.or_else(|| Some(Defaults::STEPS.to_owned())),
            roughness: self.roughness.or(Some(defaults.roughness)),
            faults: self.faults.or(Some(Defaults::FAULTS)),
            blur: self.blur.or(Some(defaults.blur)),
            weathering: self.weathering.or(Some(0)),
            width: self.width.or(Some(Defaults::WIDTH)),
            height: self.height.or(Some(defaults.height)),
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

    /// The options that are set but have no effect, which a user will want to hear of.
    pub fn unused_options(&self) -> Vec<&'static str> {
        let has_file = self.from.is_some();
        // These two lay their own lattice over the file's grid.
        let resamples = matches!(self.mode, Mode::Triangles | Mode::Hexagons);
        let options = [
            ("size", self.size.is_some(), !has_file || resamples),
            ("levels", self.levels.is_some(), true),
            ("steps", self.steps.is_some(), true),
            ("roughness", self.roughness.is_some(), true),
            ("faults", self.faults.is_some(), true),
            ("raw-size", self.raw_size.is_some(), has_file),
            ("big-endian", self.big_endian, has_file),
        ];
        options
            .into_iter()
            .filter(|&(option, set, applies)| set && !(applies && self.mode.takes(option)))
            .map(|(option, ..)| option)
            .collect()
    }
}
