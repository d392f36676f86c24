//! A world file's `[[water]]` tables, and the water of a compiled world.

use super::compiled::World;
use super::source::WorldSource;
use super::source::diagnostic::{Diagnostic, WorldError};
use crate::density::Density;
use crate::formula::{Compiler, Formula, FormulaError};
use crate::lattice::{Bounds, MAX_COORDINATE};
use crate::look::{Colour, Level, Look, MAX_WATERS, Water, WaterBody, WaterField, WaterSurface};
use glam::DVec3;
use serde::Deserialize;
use serde::de::{self, Visitor};
use std::fmt;

/// Water is a sea only if its region may reach this many metres out, and as far above its level.
const SEA_REACH: f64 = 1e5;

/// One `[[water]]` table.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct WaterTable {
    level: Option<LevelEntry>,
    #[serde(rename = "where")]
    region: Option<String>,
    sea: Option<bool>,
    shallow: Option<Colour>,
    deep: Option<Colour>,
    clarity: Option<f32>,
    ripples: Option<f32>,
}

enum LevelEntry {
    Number(f64),
    Formula(String),
}

impl<'de> Deserialize<'de> for LevelEntry {
    fn deserialize<D: de::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // This reads a number in quotes as a number.
        deserializer.deserialize_f64(LevelVisitor)
    }
}

struct LevelVisitor;

impl Visitor<'_> for LevelVisitor {
    type Value = LevelEntry;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, or a formula in quotes")
    }

    fn visit_f64<E>(self, level: f64) -> Result<LevelEntry, E> {
        Ok(LevelEntry::Number(level))
    }

    fn visit_i64<E>(self, level: i64) -> Result<LevelEntry, E> {
        Ok(LevelEntry::Number(level as f64))
    }

    fn visit_u64<E>(self, level: u64) -> Result<LevelEntry, E> {
        Ok(LevelEntry::Number(level as f64))
    }

    fn visit_str<E>(self, formula: &str) -> Result<LevelEntry, E> {
        Ok(LevelEntry::Formula(formula.to_owned()))
    }
}

impl WaterTable {
    fn water(&self) -> Water {
        let mut water = Water { region: self.region.clone(), ..Water::default() };
        match &self.level {
            Some(LevelEntry::Number(level)) => water.level = *level,
            Some(LevelEntry::Formula(text)) => water.level_formula = Some(text.clone()),
            None => {}
        }
        Water {
            shallow: self.shallow.unwrap_or(water.shallow),
            deep: self.deep.unwrap_or(water.deep),
            clarity: self.clarity.unwrap_or(water.clarity),
            ripples: self.ripples.unwrap_or(water.ripples),
            ..water
        }
    }
}

/// The water as a file has it, before the user or a program moves any.
#[derive(Clone, Default)]
pub(super) struct WrittenWater {
    pub sea: Option<Water>,
    pub inland: Vec<Water>,
    /// The index of the sea's table.
    sea_table: Option<usize>,
    /// Each formula, with the dotted path of its key.
    pub formulas: Vec<(String, Formula)>,
}

impl WrittenWater {
    /// Checks the tables, and tells the sea from the inland water.
    pub fn read(
        tables: &[WaterTable],
        source: &WorldSource,
        compiler: &Compiler,
        density: &str,
    ) -> Result<Self, WorldError> {
        if tables.len() > MAX_WATERS {
            let message = format!("{} waters are past the limit of {MAX_WATERS}", tables.len());
            return Err(source.error_at(&format!("water.{MAX_WATERS}"), message));
        }
        let chosen_sea = tables.iter().position(|table| table.sea == Some(true));
        let mut written = Self::default();
        for (index, table) in tables.iter().enumerate() {
            let (path, mut water) = (format!("water.{index}"), table.water());
            let refuse = |key: &str, message| source.error_at(&format!("{path}.{key}"), message);
            let body = compile(&water, None, compiler, density).map_err(|(key, fault)| {
                let key = format!("{path}.{key}");
                match fault {
                    Fault::Formula(error) => source.formula_error(density, Some(&key), &error),
                    Fault::UsesY => source.locate(&key, uses_y()),
                }
            })?;
            let formulas = [("level", level_formula(&body)), ("where", body.region.as_ref())];
            let keyed =
                |(key, it): (_, Option<&Formula>)| Some((format!("{path}.{key}"), it?.clone()));
            written.formulas.extend(formulas.into_iter().filter_map(keyed));

            let flat = flat_level(&body);
            let is_sea = match (table.sea, flat) {
                (Some(true), _) if chosen_sea != Some(index) => {
                    return Err(refuse("sea", "only one water can be the sea"));
                }
                (Some(true), None) => {
                    return Err(refuse("sea", "the sea has one `level`, and this one varies"));
                }
                (None, Some(level)) => {
                    chosen_sea.or(written.sea_table).is_none() && may_be_open_sea(&body, level)
                }
                (sea, _) => sea == Some(true),
            };
            if let Some(level) = flat.filter(|_| is_sea) {
                water = Water { level, level_formula: None, ..water };
            }
            water.check(&path).map_err(|it| source.error_at(&it.path, it.message))?;
            if is_sea {
                (written.sea, written.sea_table) = (Some(water), Some(index));
            } else {
                written.inland.push(water);
            }
        }
        Ok(written)
    }
}

fn level_formula(body: &WaterBody) -> Option<&Formula> {
    match &body.level {
        Level::Flat(_) => None,
        Level::Formula(formula) => Some(formula),
    }
}

/// The level, if it is the same number everywhere.
fn flat_level(body: &WaterBody) -> Option<f64> {
    match &body.level {
        Level::Flat(level) => Some(*level),
        Level::Formula(formula) if formula.varies_along() == [false; 3] => {
            Some(formula.value(DVec3::ZERO)).filter(|level| !level.is_nan())
        }
        Level::Formula(_) => None,
    }
}

/// False if intervals prove that the region is confined to one place, or to the underground.
fn may_be_open_sea(body: &WaterBody, level: f64) -> bool {
    let (far, at_level) = (MAX_COORDINATE, DVec3::Y * level.clamp(-MAX_COORDINATE, MAX_COORDINATE));
    let may_hold =
        |a: DVec3, b: DVec3| body.holds_in(Bounds::new(at_level + a, at_level + b)) != Some(false);
    let reaches_out = [DVec3::X, DVec3::Z, DVec3::NEG_X, DVec3::NEG_Z].into_iter().any(|out| {
        let side = out.cross(DVec3::Y) * far;
        may_hold(out * SEA_REACH - side, out * far + side)
    });
    reaches_out && may_hold(DVec3::new(-far, SEA_REACH, -far), DVec3::new(far, SEA_REACH, far))
}

enum Fault {
    Formula(FormulaError),
    UsesY,
}

fn uses_y() -> Diagnostic {
    Diagnostic::new("`level` is a formula in x and z, and this one depends on y").with_help(Some(
        "give the height of the surface alone; to keep water out of some heights, use `where`",
    ))
}

/// Compiles one water's formulas. An error comes with the key at fault.
fn compile(
    water: &Water,
    inland: Option<usize>,
    compiler: &Compiler,
    density: &str,
) -> Result<WaterBody, (&'static str, Fault)> {
    let compile = |key, text: &Option<String>| {
        let formula = text.as_deref().map(|text| compiler.compile_mask(density, text));
        formula.transpose().map_err(|error| (key, Fault::Formula(error)))
    };
    let level = match compile("level", &water.level_formula)? {
        Some(formula) if formula.varies_along()[1] => return Err(("level", Fault::UsesY)),
        Some(formula) => Level::Formula(formula),
        None => Level::Flat(water.level),
    };
    Ok(WaterBody { inland, level, region: compile("where", &water.region)? })
}

/// Compiles a look's water. Its formulas see the names in the text of the `density`.
pub(super) fn compile_field(
    look: &Look,
    compiler: &Compiler,
    density: &str,
) -> Result<WaterField, WorldError> {
    let compile = |water: &Water, inland: Option<usize>| {
        compile(water, inland, compiler, density).map_err(|(key, fault)| {
            let path = inland.map_or("water".to_owned(), |index| format!("inland_water.{index}"));
            match fault {
                Fault::Formula(error) => WorldError::new(format_args!("{path}.{key}: {error}")),
                Fault::UsesY => WorldError::new(format_args!("{path}.{key}: {}", uses_y())),
            }
        })
    };
    let sea = look.water.as_ref().map(|sea| compile(sea, None)).transpose()?;
    let inland = look.inland_water.iter().enumerate();
    Ok(WaterField {
        sea_level: look.water.as_ref().map(|sea| sea.level),
        sea_region: sea.and_then(|sea| sea.region),
        inland: inland.map(|(at, water)| compile(water, Some(at))).collect::<Result<_, _>>()?,
    })
}

impl World {
    /// The surface of the water that a point is in or over, and the highest if there are several.
    ///
    /// The land plays no part: the sea has a surface under a hill too, unless its `where` leaves
    /// that out.
    ///
    /// ```
    /// use farfield::glam::DVec3;
    /// use farfield::world::{World, WorldSource};
    ///
    /// let river = "density = 'abs(z) - x/50 - y'\n[water]\nlevel = '3 - x/50'\nwhere = '9 - abs(z)'";
    /// let world = World::build(WorldSource::new("river", river))?;
    /// let surface = world.water_at(DVec3::new(100.0, 0.0, 0.0)).unwrap();
    /// assert!(surface.level == 1.0 && surface.flow.x > 0.0);
    /// assert_eq!(world.water_at(DVec3::new(100.0, 0.0, 20.0)), None);
    /// # Ok::<(), farfield::world::WorldError>(())
    /// ```
    #[doc(alias("buoyancy", "underwater", "water level"))]
    pub fn water_at(&self, point: DVec3) -> Option<WaterSurface> {
        self.water.surface_at(point)
    }

    pub(crate) fn water_field(&self) -> &WaterField {
        &self.water
    }

    /// The sea as its file has it, wherever the user has moved it since.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn written_sea(&self) -> Option<&Water> {
        self.compiled.as_ref()?.water.sea.as_ref()
    }

    /// Which of its file's water tables is the sea. The others are the inland water, in order.
    pub(super) fn sea_table(&self) -> Option<usize> {
        self.compiled.as_ref()?.water.sea_table
    }

    /// Whether the two have the same inland water, and seas in the same region.
    pub(super) fn has_water_formulas_of(&self, other: &Self) -> bool {
        let (ours, theirs) = (&self.water, &other.water);
        let agree = |a: Option<&Formula>, b: Option<&Formula>| self.agree(a, other, b);
        let bodies_agree = |(a, b): (&WaterBody, &WaterBody)| {
            flat_level(a) == flat_level(b)
                && agree(level_formula(a), level_formula(b))
                && agree(a.region.as_ref(), b.region.as_ref())
        };
        agree(ours.sea_region.as_ref(), theirs.sea_region.as_ref())
            && ours.inland.len() == theirs.inland.len()
            && ours.inland.iter().zip(&theirs.inland).all(bodies_agree)
    }
}
