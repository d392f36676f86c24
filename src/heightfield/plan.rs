//! A recipe with its defaults filled in and its limits checked.
//!
//! Guarantees: whatever has a `Plan` can be built, within the limit on points.

use super::error::HeightfieldError;
use super::heightmap::{Heightmap, check_points};
use super::mode::Mode;
use super::recipe::{Defaults, Recipe};
use super::tiling::Round;
use std::fmt::Display;
use std::ops::RangeInclusive;

const WIDTH_RANGE: RangeInclusive<f64> = 0.001..=1e9;
const HEIGHT_RANGE: RangeInclusive<f64> = 0.001..=1e6;
const ROUGHNESS_RANGE: RangeInclusive<f64> = 0.0..=100.0;
const FAULTS_RANGE: RangeInclusive<u32> = 0..=1_000_000;
const PASSES_RANGE: RangeInclusive<u32> = 0..=100_000;

/// One square never gains points, so the limit on those does not bound its levels.
const LEVELS_RANGE: RangeInclusive<u32> = 0..=30;

/// Every number that a generator needs.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Plan {
    pub mode: Mode,
    /// Columns and rows of the starting grid.
    pub start: [usize; 2],
    pub levels: u32,
    /// The letters that the rounds of `mixed` cycle through.
    pub steps: String,
    pub roughness: f64,
    pub faults: u32,
    pub blur: u32,
    pub weathering: u32,
    pub island: bool,
    pub width: f64,
    pub height: f64,
    pub seed: u64,
}

impl Recipe {
    /// Checks every option, and allocates no heights.
    pub(crate) fn plan(&self, start: Option<&Heightmap>) -> Result<Plan, HeightfieldError> {
        let defaults = Defaults::of(self.mode);
        let steps = self.checked_steps()?;
        let levels = self.rounds();
        let roughness = self.roughness.unwrap_or(defaults.roughness);
        let plan = Plan {
            mode: self.mode,
            start: self.start_size(start)?,
            levels,
            steps,
            roughness: within("roughness", roughness, ROUGHNESS_RANGE)?,
            faults: within("faults", self.faults.unwrap_or(Defaults::FAULTS), FAULTS_RANGE)?,
            blur: within("blur", self.blur.unwrap_or(defaults.blur), PASSES_RANGE)?,
            weathering: within("weathering", self.weathering.unwrap_or(0), PASSES_RANGE)?,
            island: self.island || self.mode == Mode::Island,
            width: within("width", self.width.unwrap_or(Defaults::WIDTH), WIDTH_RANGE)?,
            height: self.checked_height()?,
            seed: self.seed.unwrap_or(0),
        };
        plan.check_filters()?;
        check_points(plan.points_after(0), "size")?;
        let rounds_option = match self.levels {
            Some(_) => "levels",
            None if self.mode == Mode::Mixed && self.steps.is_some() => "steps",
            None if start.is_some() => "levels",
            None => "size",
        };
        check_points(plan.points(), rounds_option)?;
        within(rounds_option, levels, LEVELS_RANGE)?;
        Ok(plan)
    }

    pub(crate) fn checked_height(&self) -> Result<f64, HeightfieldError> {
        within("height", self.full_height(), HEIGHT_RANGE)
    }

    fn checked_steps(&self) -> Result<String, HeightfieldError> {
        let refuse = |message| Err(HeightfieldError::new("steps", message));
        let mut steps = self.steps.as_deref().unwrap_or(Defaults::STEPS).to_lowercase();
        steps.retain(|letter| !letter.is_whitespace() && letter != ',');
        if let Some(stray) = steps.chars().find(|letter| !matches!(letter, 's' | 'f')) {
            return refuse(format!("{stray:?} is not a round: use s for smooth, f for fractal"));
        }
        if steps.is_empty() && self.levels.is_some_and(|levels| levels > 0) {
            return refuse("give a letter for each round: s for smooth, f for fractal".to_owned());
        }
        Ok(steps)
    }

    fn start_size(&self, start: Option<&Heightmap>) -> Result<[usize; 2], HeightfieldError> {
        let refuse = |message| Err(HeightfieldError::new("from", message));
        let mode = self.mode;
        let side = |default: usize| match self.size.map_or(default, |size| size as usize) {
            size @ 2.. => Ok(size),
            size => Err(HeightfieldError::new("size", format!("must be at least 2, not {size}"))),
        };
        let Some(map) = start else {
            if let Some(file) = &self.from {
                return refuse(format!("{file:?} has not been read"));
            }
            if mode == Mode::Import {
                return refuse("import needs a heightmap file to read".to_owned());
            }
            let side = side(Defaults::of(mode).size as usize)?;
            return Ok([side, if mode == Mode::Profile { 1 } else { side }]);
        };
        let (columns, rows) = (map.columns, map.rows);
        match mode {
            Mode::Profile if map.is_line() => Ok([columns * rows, 1]),
            Mode::Profile => refuse(format!("profile starts from one row, not {columns}x{rows}")),
            Mode::Squares | Mode::Faults | Mode::Island if map.is_line() => {
                refuse(format!("{mode} starts from at least 2x2 points, not {columns}x{rows}"))
            }
            Mode::Triangles => Ok([side(columns.max(rows))?; 2]),
            // A ring of hexagons adds about four points across.
            Mode::Hexagons => Ok([side(columns.max(rows) / 4 + 2)?; 2]),
            _ => Ok([columns, rows]),
        }
    }
}

impl Plan {
    /// How many points the finished lattice has. For `hexagons` it leaves out part of the outline.
    pub fn points(&self) -> f64 {
        self.points_after(self.levels)
    }

    fn points_after(&self, levels: u32) -> f64 {
        // Far past the limit already, and still finite.
        let power = |base: f64| (0..levels.min(64)).fold(1.0, |product, _| product * base);
        let [columns, rows] = self.start.map(|points| points as f64);
        // Each round doubles all but so many of the points along a side.
        let grown = |points: f64, but: f64| (points - but) * power(2.0) + but;
        match self.mode {
            Mode::Squares => grown(columns, 2.0) * grown(rows, 2.0),
            Mode::Profile => grown(columns, 1.0),
            Mode::Triangles => grown(columns, 1.0) * (grown(columns, 1.0) + 1.0) / 2.0,
            Mode::Hexagons => 3.0 * (3.0 * (columns - 1.0) * (columns - 2.0) + 1.0) * power(3.0),
            _ => grown(columns, 0.0) * grown(rows, 0.0),
        }
    }

    /// What a mode that tiles does in each round.
    pub(super) fn rounds(&self) -> impl Iterator<Item = Round> {
        let round = |letter| match (self.mode, letter) {
            (Mode::Spline, _) | (Mode::Mixed, Some('s')) => Round::Smooth,
            (Mode::DiamondSquare, _) => Round::DiamondSquare,
            _ => Round::Fractal,
        };
        let mut letters = self.steps.chars().cycle();
        (0..self.levels).map(move |_| round(letters.next()))
    }

    fn check_filters(&self) -> Result<(), HeightfieldError> {
        let filters =
            [("blur", self.blur > 0), ("weathering", self.weathering > 0), ("island", self.island)];
        match filters.into_iter().find(|&(filter, used)| used && !self.mode.takes(filter)) {
            Some((filter, _)) => Err(HeightfieldError::new(
                filter,
                format!("this filter needs a square grid, which {} does not have", self.mode),
            )),
            None => Ok(()),
        }
    }
}

fn within<T: PartialOrd + Display>(
    option: &'static str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<T, HeightfieldError> {
    if range.contains(&value) {
        return Ok(value);
    }
    let (least, most) = range.into_inner();
    Err(HeightfieldError::new(option, format!("must be from {least} to {most}, not {value}")))
}
