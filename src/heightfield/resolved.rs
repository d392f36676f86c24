//! A recipe with its defaults filled in and its limits checked.
//!
//! Guarantees: every `ResolvedRecipe` can be built, within the limits on points and on work.

use super::erosion;
use super::error::HeightfieldError;
use super::generators::tiling::Subdivision;
use super::heightmap::{Heightmap, check_points};
use super::recipe::{Defaults, Mode, Recipe};
use glam::DVec2;
use std::fmt::Display;
use std::ops::RangeInclusive;

const WIDTH_RANGE: RangeInclusive<f64> = 0.001..=1e9;
const HEIGHT_RANGE: RangeInclusive<f64> = 0.001..=1e6;
const SCALE_RANGE: RangeInclusive<f64> = -1e10..=1e10;
const ROUGHNESS_RANGE: RangeInclusive<f64> = 0.0..=100.0;
const FAULTS_RANGE: RangeInclusive<u32> = 0..=1_000_000;
const PASSES_RANGE: RangeInclusive<u32> = 0..=100_000;

/// Subdividing a single square adds no points, so the limit on points does not bound the levels.
const LEVELS_RANGE: RangeInclusive<u32> = 0..=30;

/// Work is counted in points that pass once through a filter, which takes about a nanosecond each.
const WORK_A_MINUTE: f64 = 6e10;
const MAX_MINUTES: f64 = 10.0;
/// A filter's pass costs as if the grid had this many more columns and rows.
const PASS_OVERHEAD: [f64; 2] = [16.0, 4.0];
/// The work of drawing a fault, and of marking it on one row.
const FAULT_WORK: f64 = 30.0;
const FAULT_ROW_WORK: f64 = 2.0;

/// A recipe with every default filled in and every limit checked.
///
/// Not part of the promised API.
#[derive(Clone, Debug, PartialEq)]
#[doc(hidden)]
pub struct ResolvedRecipe {
    pub(crate) mode: Mode,
    /// Columns and rows of the starting grid.
    pub(crate) start: [usize; 2],
    pub(crate) levels: u32,
    /// The letters that the rounds of `mixed` cycle through.
    pub(super) steps: String,
    pub(super) roughness: f64,
    pub(super) faults: u32,
    pub(super) erosion: u32,
    pub(super) blur: u32,
    pub(super) weathering: u32,
    pub(super) island: bool,
    /// The longer side, in metres.
    pub(crate) width: f64,
    /// The sides along x and z, or `None` for square cells.
    pub(super) sides: Option<DVec2>,
    pub(crate) height: f64,
    pub(super) seed: u64,
    pub(super) monotone: bool,
}

impl Recipe {
    /// Fills in the defaults and checks every option, without allocating any heights.
    pub(crate) fn resolve(
        &self,
        start: Option<&Heightmap>,
    ) -> Result<ResolvedRecipe, HeightfieldError> {
        let resolved = self.resolve_however_slow(start)?;
        check_work(resolved.work()).map_err(|cause| {
            let costliest =
                resolved.work_by_option().into_iter().max_by(|a, b| a.1.total_cmp(&b.1));
            let message = format!("this {cause}; use a smaller number, or fewer points");
            HeightfieldError::new(costliest.map_or("size", |(option, _)| option), message)
        })?;
        Ok(resolved)
    }

    /// Like [`resolve`](Self::resolve), with no limit on the work.
    pub(crate) fn resolve_however_slow(
        &self,
        start: Option<&Heightmap>,
    ) -> Result<ResolvedRecipe, HeightfieldError> {
        let defaults = Defaults::of(self.mode);
        let steps = self.checked_steps()?;
        let levels = self.rounds();
        let roughness = self.roughness.unwrap_or(defaults.roughness);
        let points = self.start_size(start)?;
        self.width.map(|width| within("width", width, WIDTH_RANGE)).transpose()?;
        self.length.map(|length| within("length", length, WIDTH_RANGE)).transpose()?;
        let (width, sides) = self.footprint(start);
        let smallest = sides.map_or(width, DVec2::min_element);
        if !(WIDTH_RANGE.contains(&width) && WIDTH_RANGE.contains(&smallest)) {
            let message = "the file's real size is not from 1 mm to 1e9 m a side: give a width";
            return Err(HeightfieldError::new("from", message));
        }
        let resolved = ResolvedRecipe {
            mode: self.mode,
            start: points,
            levels,
            steps,
            roughness: within("roughness", roughness, ROUGHNESS_RANGE)?,
            faults: within("faults", self.faults.unwrap_or(Defaults::FAULTS), FAULTS_RANGE)?,
            erosion: within("erosion", self.erosion.unwrap_or(0), PASSES_RANGE)?,
            blur: within("blur", self.blur.unwrap_or(defaults.blur), PASSES_RANGE)?,
            weathering: within("weathering", self.weathering.unwrap_or(0), PASSES_RANGE)?,
            island: self.island || self.mode == Mode::Island,
            width,
            sides,
            height: self.checked_height()?,
            seed: self.seed.unwrap_or(0),
            monotone: self.monotone,
        };
        resolved.check_filters()?;
        check_points(resolved.points_after(0), "size")?;
        let rounds_option = match self.levels {
            Some(_) => "levels",
            None if self.mode == Mode::Mixed && self.steps.is_some() => "steps",
            None if start.is_some() => "levels",
            None => "size",
        };
        check_points(resolved.point_count(), rounds_option)?;
        within(rounds_option, levels, LEVELS_RANGE)?;
        Ok(resolved)
    }

    fn checked_height(&self) -> Result<f64, HeightfieldError> {
        within("height", self.full_height(), HEIGHT_RANGE)
    }

    /// Checks the options that apply as a file is read.
    pub(crate) fn check_reading(&self) -> Result<(), HeightfieldError> {
        self.checked_height()?;
        within("scale", self.scale.unwrap_or(1.0), SCALE_RANGE)?;
        within("offset", self.offset.unwrap_or(0.0), SCALE_RANGE).map(drop)
    }

    /// The longer side in metres, and the sides along x and z unless the cells are square.
    fn footprint(&self, start: Option<&Heightmap>) -> (f64, Option<DVec2>) {
        let real = start.filter(|_| self.width.is_none()).and_then(|map| {
            // The file's spacing is kept, over as many cells as this mode's width spans.
            let spanned = self.mode.cells_across(map.columns, map.rows);
            Some(map.size? * (spanned / map.cells().max(DVec2::ONE)))
        });
        let width = self.width.unwrap_or(Defaults::WIDTH);
        if !self.mode.takes("length") || start.is_some_and(Heightmap::is_line) {
            return (real.map_or(width, DVec2::max_element), None);
        }
        let sides = match self.length {
            Some(length) => Some(real.unwrap_or(DVec2::splat(width)).with_y(length)),
            None => real,
        };
        (sides.map_or(width, DVec2::max_element), sides)
    }

    /// The metres along x and z that the mode `import` spreads a heightmap over.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn ground_size(&self, map: &Heightmap) -> DVec2 {
        let (width, sides) = Self { mode: Mode::Import, ..self.clone() }.footprint(Some(map));
        sides.unwrap_or_else(|| map.cells() / map.cells().max_element() * width)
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

impl Mode {
    /// How many cells of a grid the terrain's sides span, along x and z.
    fn cells_across(self, columns: usize, rows: usize) -> DVec2 {
        let points = DVec2::new(columns as f64, rows as f64);
        match self {
            // The width is the period, so the last point lies one step short of the far edge.
            mode if mode.tiles() => points,
            // Subdivision trims half a cell from each edge in the limit.
            Self::Squares => (points - 2.0).max(DVec2::ONE),
            _ => points - 1.0,
        }
    }
}

impl ResolvedRecipe {
    /// The metres between the points of a grid, along x and z, that give the terrain its sides.
    pub(super) fn spacing(&self, map: &Heightmap) -> DVec2 {
        let cells = self.mode.cells_across(map.columns, map.rows);
        self.sides.map_or(DVec2::splat(self.width / cells.max_element()), |sides| sides / cells)
    }

    /// How many points the finished lattice has. For `hexagons` it leaves out part of the outline.
    pub(crate) fn point_count(&self) -> f64 {
        self.points_after(self.levels)
    }

    fn points_after(&self, levels: u32) -> f64 {
        // 64 levels are far past the limit on points, and keep the product finite.
        let power = |base: f64| (0..levels.min(64)).fold(1.0, |product, _| product * base);
        let [columns, rows] = self.start.map(|points| points as f64);
        // Each round takes a side of n points to 2 (n − fixed) + fixed.
        let grown = |points: f64, fixed: f64| (points - fixed) * power(2.0) + fixed;
        match self.mode {
            Mode::Squares => grown(columns, 2.0) * grown(rows, 2.0),
            Mode::Profile => grown(columns, 1.0),
            Mode::Triangles => grown(columns, 1.0) * (grown(columns, 1.0) + 1.0) / 2.0,
            Mode::Hexagons => 3.0 * (3.0 * (columns - 1.0) * (columns - 2.0) + 1.0) * power(3.0),
            _ => grown(columns, 0.0) * grown(rows, 0.0),
        }
    }

    /// The work of the options whose cost the limit on points does not bound.
    fn work_by_option(&self) -> [(&'static str, f64); 4] {
        let ([columns, rows], points) = (self.start.map(|side| side as f64), self.point_count());
        // Subdivision keeps about the shape of the starting grid.
        let final_rows = (points * rows / columns).sqrt();
        let pass = (points / final_rows + PASS_OVERHEAD[0]) * (final_rows + PASS_OVERHEAD[1]);
        let faults = if self.mode == Mode::Faults { self.faults } else { 0 };
        [
            ("erosion", f64::from(self.erosion) * erosion::ROUND_WORK * pass),
            ("blur", f64::from(self.blur) * pass),
            ("weathering", f64::from(self.weathering) * pass),
            ("faults", f64::from(faults) * (FAULT_WORK + FAULT_ROW_WORK * rows)),
        ]
    }

    pub(super) fn work(&self) -> f64 {
        self.work_by_option().iter().map(|(_, work)| work).sum()
    }

    /// The scheme that a tiling mode applies in each round.
    pub(super) fn subdivisions(&self) -> impl Iterator<Item = Subdivision> {
        let round = |letter| match (self.mode, letter) {
            (Mode::Spline, _) | (Mode::Mixed, Some('s')) => Subdivision::Smooth,
            (Mode::DiamondSquare, _) => Subdivision::DiamondSquare,
            _ => Subdivision::Fractal,
        };
        let mut letters = self.steps.chars().cycle();
        (0..self.levels).map(move |_| round(letters.next()))
    }

    fn check_filters(&self) -> Result<(), HeightfieldError> {
        let filters = [
            ("erosion", self.erosion > 0),
            ("blur", self.blur > 0),
            ("weathering", self.weathering > 0),
            ("island", self.island),
        ];
        match filters.into_iter().find(|&(filter, used)| used && !self.mode.takes(filter)) {
            Some((filter, _)) => Err(HeightfieldError::new(
                filter,
                format!("this filter needs a square grid, which {} does not have", self.mode),
            )),
            None => Ok(()),
        }
    }
}

/// Checks work against its limit. The error goes on from its subject: "would take…".
pub(super) fn check_work(work: f64) -> Result<(), String> {
    let minutes = (work / WORK_A_MINUTE).ceil();
    if minutes <= MAX_MINUTES {
        return Ok(());
    }
    Err(format!("would take about {minutes} minutes, which is past the limit of {MAX_MINUTES}"))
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
