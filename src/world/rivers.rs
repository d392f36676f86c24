//! A world file's `[rivers.NAME]` tables, and the rivers of a compiled world.

use super::compiled::{CompiledSource, World};
use super::source::WorldSource;
use super::source::diagnostic::{Diagnostic, WorldError};
use super::source::schema::{RootTable, check_name};
use crate::drainage::{RiverSettings, Rivers, Solved, function_names};
use crate::formula::{Compiler, Formula, Function, Part};
use crate::heightfield::{Recipe, Surface};
use crate::lattice::LimitError;
use glam::{DVec3, Vec3Swizzles};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The most `[rivers]` tables in a world. Each has a cache of its own.
const MAX_RIVERS: usize = 4;

/// One `[rivers.NAME]` table.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with a name, headed like [rivers.land]")]
pub(super) struct RiversTable {
    height: String,
    sea: Option<f64>,
    basin: Option<f64>,
    depth: Option<f64>,
    width: Option<f64>,
    source: Option<f64>,
}

impl RiversTable {
    fn settings(&self) -> RiverSettings {
        let usual = RiverSettings::default();
        RiverSettings {
            sea: self.sea.unwrap_or(usual.sea),
            basin: self.basin.unwrap_or(usual.basin),
            depth: self.depth.unwrap_or(usual.depth),
            width: self.width.unwrap_or(usual.width),
            source: self.source.unwrap_or(usual.source),
        }
    }
}

/// The rivers of one table, with all that they were made from.
#[derive(Clone)]
pub(super) struct CompiledRivers {
    pub height: Formula,
    settings: RiverSettings,
    seed: u64,
    rivers: Arc<Rivers>,
}

impl CompiledRivers {
    /// Whether the two have the same values, given the same heightfields.
    fn is_like(&self, other: &Self) -> bool {
        (self.settings, self.seed) == (other.settings, other.seed)
            && self.height.computes_same_as(&other.height)
    }
}

/// Stands for a function of rivers while their heights are compiled, since an included file may
/// define functions that call it.
struct Unsolved;

impl Function for Unsolved {
    fn arity(&self) -> usize {
        2
    }

    fn call(&self, _: &[f64]) -> f64 {
        f64::NAN
    }
}

/// Compiles each table, and adds its functions to `compiler`. Rivers that are as in the `previous`
/// source are kept, with all that they have solved.
pub(super) fn compile_rivers(
    source: &WorldSource,
    root: &RootTable,
    compiler: &mut Compiler,
    seed: u64,
    heightfields: &BTreeMap<String, (Recipe, Arc<Surface>)>,
    previous: Option<&CompiledSource>,
) -> Result<BTreeMap<String, CompiledRivers>, WorldError> {
    let names = check_names(source, root)?;
    let for_heights =
        names.iter().fold(compiler.clone(), |it, name| it.function(name, Arc::new(Unsolved)));
    let mut all = BTreeMap::new();
    for (name, table) in &root.rivers {
        let settings = table.settings();
        if let Some((key, range)) = settings.first_invalid() {
            let message = format!("`{key}` must be from {} to {}", range.start(), range.end());
            return Err(source.error_at(&format!("rivers.{name}.{key}"), message));
        }
        let height = compile_height(source, name, table, &for_heights, &names)?;
        let rivers = Arc::new(Rivers::new(Arc::new(height.clone()), &settings, seed));
        let new = CompiledRivers { height, settings, seed, rivers };
        let has_same_heightfields = |old: &&CompiledSource| {
            heightfields.iter().filter(|(name, _)| new.height.uses(name)).all(|(name, (_, it))| {
                old.heightfields.get(name).is_some_and(|(_, before)| Arc::ptr_eq(before, it))
            })
        };
        let old = previous.filter(has_same_heightfields).and_then(|old| old.rivers.get(name));
        let rivers =
            old.filter(|old| old.is_like(&new)).map_or(&new.rivers, |it| &it.rivers).clone();
        for (name, function) in function_names(name).into_iter().zip(rivers.functions()) {
            *compiler = std::mem::take(compiler).function(name, function);
        }
        all.insert(name.clone(), CompiledRivers { rivers, ..new });
    }
    Ok(all)
}

/// The name of every function that the tables define.
fn check_names(source: &WorldSource, root: &RootTable) -> Result<Vec<String>, WorldError> {
    let mut names = Vec::new();
    for (index, name) in root.rivers.keys().enumerate() {
        let key = format!("rivers.{name}");
        if index == MAX_RIVERS {
            let count = root.rivers.len();
            let message = format!("{count} tables of rivers are past the limit of {MAX_RIVERS}");
            return Err(source.error_at(&key, message));
        }
        check_name(name).map_err(|diagnostic| source.locate(&key, diagnostic))?;
        for function in function_names(name) {
            let owners = [
                (root.heightfields.contains_key(&function), "a heightfield"),
                (root.shaders.contains_key(&function), "a shader"),
                (names.contains(&function), "another table of rivers"),
            ];
            if let Some((_, owner)) = owners.into_iter().find(|(has_it, _)| *has_it) {
                let message = format!("these rivers define `{function}`, and so does {owner}");
                return Err(source.error_at(&key, message));
            }
            names.push(function);
        }
    }
    Ok(names)
}

fn compile_height(
    source: &WorldSource,
    name: &str,
    table: &RiversTable,
    compiler: &Compiler,
    functions: &[String],
) -> Result<Formula, WorldError> {
    let key = format!("rivers.{name}.height");
    let height = compiler.compile(&table.height).map_err(|error| match error.part() {
        Part::Included(path) => source.error_in_text(path, (&error).into()),
        _ => {
            let is_unknown = error.is_unknown_name() && error.help().is_none();
            let shared =
                "`height` does not see the density's names; an included file can share them";
            let help = if is_unknown { Some(shared) } else { error.help() };
            source.error_in_string(&key, Diagnostic::from(&error).with_help(help))
        }
    })?;
    let refuse = |message: String, help: &str| {
        Err(source.locate(&key, Diagnostic::new(message).with_help(Some(help))))
    };
    if let Some(function) = functions.iter().find(|function| height.calls(function)) {
        let message = format!("the height of rivers cannot call `{function}`");
        return refuse(message, "it is the land before any river has cut it");
    }
    if height.varies_along()[1] {
        let message = "`height` is a formula in x and z, and this one depends on y".to_owned();
        return refuse(message, &format!("leave out the `- y`: the density is `{name}(x, z) - y`"));
    }
    Ok(height)
}

impl CompiledSource {
    /// Whether all the rivers that one of its formulas calls are the same in the `other`.
    pub(super) fn has_rivers_of(&self, other: &Self, formula: &Formula) -> bool {
        let is_used = |name: &String| function_names(name).iter().any(|it| formula.uses(it));
        self.rivers.iter().filter(|(name, _)| is_used(name)).all(|(name, ours)| {
            let mut heightfields = self.heightfields.keys().filter(|it| ours.height.uses(it));
            other.rivers.get(name).is_some_and(|theirs| ours.is_like(theirs))
                && heightfields.all(|name| self.has_heightfield_of(other, name))
        })
    }

    /// The height of each table.
    pub(super) fn river_heights(&self) -> impl Iterator<Item = &Formula> {
        self.rivers.values().map(|it| &it.height)
    }
}

impl World {
    fn rivers(&self) -> impl Iterator<Item = &Arc<Rivers>> {
        self.compiled.iter().flat_map(|compiled| compiled.rivers.values()).map(|it| &it.rivers)
    }

    /// Refuses a view that holds more land than its rivers can solve.
    pub(crate) fn check_view_of_rivers(&self, view: f64) -> Result<(), LimitError> {
        let longest = self.rivers().map(|rivers| rivers.longest_view()).fold(view, f64::min);
        if longest < view {
            return Err(LimitError(format!(
                "a view of {view} m is past the limit of {longest} m for these rivers; \
                 a larger `basin` allows more"
            )));
        }
        Ok(())
    }

    /// This world, with rivers that share no cache with its own, if it can be copied so.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn with_own_rivers(&self) -> Self {
        let copy = self.rivers().next().and_then(|_| Self::from_bytes(&self.to_bytes().ok()?).ok());
        copy.unwrap_or_else(|| self.clone())
    }

    /// The memory that the caches of its rivers hold.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn river_bytes(&self) -> usize {
        self.rivers().map(|rivers| rivers.bytes()).sum()
    }

    /// Whether its density and its water can be sampled within `radius` of a point, along x and z,
    /// with no wait for a drainage basin to be solved.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn is_solved_around(&self, point: DVec3, radius: f64) -> bool {
        self.rivers().all(|rivers| rivers.is_solved_around(point.xz(), radius))
    }

    /// Solves its rivers within `radius` of a point, and returns them for
    /// [`adopt_solved`](Self::adopt_solved).
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn solve_around(&self, point: DVec3, radius: f64) -> Vec<Solved> {
        self.rivers().map(|rivers| rivers.solve_around(point.xz(), radius)).collect()
    }

    /// Takes in what a copy of this world has solved.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn adopt_solved(&self, solved: Vec<Solved>) {
        self.rivers().zip(solved).for_each(|(rivers, solved)| rivers.adopt(solved));
    }
}
