//! Checks a world's source and compiles it.

use super::built::{World, Written, compile_masks};
use super::description::{Description, Param, check_name};
use super::diagnostic::{Problem, WorldError};
use super::document::Document;
use super::reader::resolve;
use super::source::WorldSource;
use super::start::{Spawn, Start, Trust};
use crate::formula::Compiler;
use crate::heightfield::{Recipe, Report, Surface};
use crate::lattice::{check_cell, check_position, check_view};
use crate::look::Look;
use crate::stream::Settings;
use crate::walk::EYE_HEIGHT;
use glam::DVec3;
use std::collections::BTreeMap;
use std::ops::ControlFlow::Continue;
use std::path::Path;
use std::sync::Arc;

impl World {
    /// Builds the world that `source` describes.
    pub fn build(source: WorldSource) -> Result<Self, WorldError> {
        Self::build_with(source, Compiler::new())
    }

    /// Like [`build`](Self::build), with the host's own functions, which `compiler` holds.
    pub fn build_with(source: WorldSource, compiler: Compiler) -> Result<Self, WorldError> {
        build(source, compiler, None, &mut |_| Continue(()))
    }

    /// Builds one of [`WorldSource::built_in_names`].
    pub fn built_in(name: &str) -> Result<Self, WorldError> {
        Self::build(WorldSource::built_in(name)?)
    }

    /// Builds a changed source, reusing those of this world's heightfields that still hold.
    /// Edits, and all that a `with_` method set, are left behind.
    pub fn rebuild(&self, source: WorldSource) -> Result<Self, WorldError> {
        Self::build_reporting(source, Some(self), &mut |_| Continue(()))
    }

    /// Builds afresh or from an `earlier` world. `report` hears how far each heightfield has come.
    pub(crate) fn build_reporting(
        source: WorldSource,
        earlier: Option<&Self>,
        report: &mut Report<'_>,
    ) -> Result<Self, WorldError> {
        let written = earlier.and_then(|world| world.written.as_ref());
        build(source, written.map_or_else(Compiler::new, |it| it.host.clone()), earlier, report)
    }
}

fn build(
    mut source: WorldSource,
    host: Compiler,
    earlier: Option<&World>,
    report: &mut Report<'_>,
) -> Result<World, WorldError> {
    let in_file = |problem| source.error(problem);
    let (document, description) = source.parse().map_err(in_file)?;
    let file = File { source: &source, document, description };
    let formula_text = file.description.density(&file.document).map_err(in_file)?.to_owned();
    let seed = source.seed.or(file.description.seed).unwrap_or(0);
    let cell = file.cell()?;
    let view = file.view().map_err(in_file)?;
    let (params, set_params) = file.params()?;
    let spawn = file.spawn(cell, &params).map_err(in_file)?;
    let look = file.look().map_err(in_file)?;
    let heightfields = file.heightfields(seed, earlier, report).map_err(in_file)?;

    let mut compiler = host.clone().seed(seed);
    for param in &params {
        compiler = compiler.param(&param.name, param.value);
    }
    for (name, (_, surface)) in &heightfields {
        compiler = compiler.function(name, surface.clone());
    }
    let formula = compiler
        .compile(&formula_text)
        .map_err(|error| source.error_in_density(&formula_text, Problem::from(&error)))?;
    let masks = compile_masks(&look, &compiler).map_err(|(path, error)| {
        in_file(file.document.place_in_string(&path, Problem::from(&error)))
    })?;
    let name = file.name();

    drop(file);
    source.params = set_params;
    let world = World::new(formula.clone());
    let written = Some(Arc::new(Written { source, host, compiler, formula, params, heightfields }));
    Ok(World { name, seed, cell, view, spawn, look, masks, written, ..world })
}

/// A source that has been read, and whose values are now checked one by one.
struct File<'a> {
    source: &'a WorldSource,
    document: Document<'a>,
    description: Description,
}

impl File<'_> {
    fn problem(&self, path: &str, message: impl std::fmt::Display) -> Problem {
        Problem::new(message).at(self.document.span(path))
    }

    fn name(&self) -> String {
        let stem = Path::new(&self.source.name).file_stem().unwrap_or_default().to_string_lossy();
        self.description.name.clone().unwrap_or_else(|| stem.trim_matches(['<', '>']).to_owned())
    }

    fn cell(&self) -> Result<f64, WorldError> {
        if let Some(cell) = self.source.cell {
            return check_cell(cell).map(|()| cell).map_err(|limit| Problem::new(limit).alone());
        }
        let cell = self.description.cell.unwrap_or(Settings::default().cell);
        check_cell(cell)
            .map(|()| cell)
            .map_err(|limit| self.source.error(self.problem("cell", limit)))
    }

    fn view(&self) -> Result<f64, Problem> {
        let view = self.description.view.unwrap_or(Settings::default().view);
        check_view(view).map(|()| view).map_err(|limit| self.problem("view", limit))
    }

    fn spawn(&self, cell: f64, params: &[Param]) -> Result<Spawn, Problem> {
        let feet = self.description.spawn.map(DVec3::from);
        check_position(feet.unwrap_or_default(), cell)
            .map_err(|limit| self.problem("spawn", limit))?;
        let look @ [yaw, pitch] = self.description.look.unwrap_or_default();
        if !yaw.is_finite() || pitch.abs() > 90.0 {
            return Err(
                self.problem("look", "`look` must be [yaw, pitch], with a pitch from -90 to 90")
            );
        }
        let own_seed = self.description.seed.unwrap_or(0);
        let own_params = self.description.params(&self.document)?;
        let is_other_land = self.source.seed.is_some_and(|seed| seed != own_seed)
            || params.iter().zip(own_params).any(|(param, own)| param.value != own.value);
        let eye = feet.unwrap_or_default() + DVec3::Y * EYE_HEIGHT;
        Ok(Spawn {
            wanted: Start { look, flying: self.description.fly, ..Start::at(eye) },
            trust: if feet.is_none() || is_other_land { Trust::Hint } else { Trust::Written },
        })
    }

    fn look(&self) -> Result<Look, Problem> {
        let Description { sky, water, materials, plants, .. } = &self.description;
        let look = Look {
            sky: sky.clone(),
            water: water.clone(),
            materials: materials.clone(),
            plants: if plants.is_empty() { Look::default().plants } else { plants.clone() },
        };
        look.check().map_err(|invalid| self.problem(&invalid.path, invalid.message))?;
        Ok(look)
    }

    /// The parameters in force, and those that were set, under the file's own spelling.
    fn params(&self) -> Result<(Vec<Param>, BTreeMap<String, f64>), WorldError> {
        let mut params = self
            .description
            .params(&self.document)
            .map_err(|problem| self.source.error(problem))?;
        let names: Vec<_> = params.iter().map(|param| param.name.as_str()).collect();
        let mut set = BTreeMap::new();
        for (name, value) in &self.source.params {
            let name =
                resolve("parameter", name, &names).map_err(|problem| self.source.error(problem))?;
            set.insert(name.to_owned(), *value);
        }
        for param in &mut params {
            param.value = set.get(&param.name).copied().unwrap_or(param.value);
        }
        Ok((params, set))
    }

    fn heightfields(
        &self,
        seed: u64,
        earlier: Option<&World>,
        report: &mut Report<'_>,
    ) -> Result<BTreeMap<String, (Recipe, Arc<Surface>)>, Problem> {
        let earlier = earlier.and_then(|world| world.written.as_deref());
        let mut heightfields = BTreeMap::new();
        for (name, recipe) in &self.description.heightfields {
            let path = format!("heightfields.{name}");
            check_name(name).map_err(|problem| problem.at(self.document.span(&path)))?;
            let mut recipe = recipe.clone();
            recipe.seed.get_or_insert(seed);
            let start = self.source.heightmaps.get(name);
            let unchanged = earlier.and_then(|written| {
                let (old_recipe, surface) = written.heightfields.get(name)?;
                let same_start =
                    written.source.heightmaps.get(name).map(Arc::as_ptr) == start.map(Arc::as_ptr);
                (*old_recipe == recipe && same_start).then(|| surface.clone())
            });
            let surface = match unchanged {
                Some(surface) => surface,
                None => {
                    let start = start.map(Arc::as_ref);
                    let plan = recipe.plan(start).map_err(|error| {
                        self.problem(&format!("{path}.{}", error.option()), error)
                    })?;
                    let terrain = plan.build(start, report);
                    Arc::new(
                        terrain.ok_or_else(|| Problem::new("the build was broken off"))?.surface(),
                    )
                }
            };
            heightfields.insert(name.clone(), (recipe, surface));
        }
        Ok(heightfields)
    }
}
