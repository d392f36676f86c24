//! Checks a world's source and compiles it.

use super::compiled::{CompiledSource, World};
use super::formulas::Masks;
use super::rivers::compile_rivers;
use super::source::WorldSource;
use super::source::diagnostic::{Diagnostic, WorldError};
use super::source::parse::{SpannedToml, resolve};
use super::source::schema::{Param, RootTable, SHADER_TIME, check_name};
use super::source::texts::Shaders;
use super::start::{SpawnPolicy, SpawnRequest, Start};
use super::water::{WrittenWater, compile_field};
use crate::formula::{Compiler, is_built_in_value};
use crate::heightfield::{ProgressCallback, Recipe, ResolvedRecipe, Surface, WorldBudget};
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
        build(source, compiler, None, None, &mut |_| Continue(()))
    }

    /// Builds one of [`WorldSource::built_in_names`].
    pub fn built_in(name: &str) -> Result<Self, WorldError> {
        Self::build(WorldSource::built_in(name)?)
    }

    /// Builds a changed source, and reuses each of this world's heightfields whose inputs are
    /// unchanged. Edits, and all that a `with_` method set, are not carried over.
    pub fn rebuild(&self, source: WorldSource) -> Result<Self, WorldError> {
        Self::build_with_progress(source, Some(self), &mut |_| Continue(()))
    }

    /// Builds a world, reusing the heightfields of a `previous` one. `report` is called with the
    /// progress of each heightfield, and can cancel the build.
    pub(crate) fn build_with_progress(
        source: WorldSource,
        previous: Option<&Self>,
        report: &mut ProgressCallback<'_>,
    ) -> Result<Self, WorldError> {
        let compiled = previous.and_then(|world| world.compiled.as_ref());
        let host = compiled.map_or_else(Compiler::new, |it| it.host.clone());
        build(source, host, previous, None, report)
    }
}

/// The surface of each of a world's heightfields, by name.
type Surfaces = BTreeMap<String, Arc<Surface>>;

impl CompiledSource {
    pub(super) fn surfaces(&self) -> Surfaces {
        let heightfields = self.heightfields.iter();
        heightfields.map(|(name, (_, surface))| (name.clone(), surface.clone())).collect()
    }
}

/// Builds a world whose heightfields were all generated elsewhere.
pub(super) fn build_from_surfaces(
    source: WorldSource,
    surfaces: &Surfaces,
) -> Result<World, WorldError> {
    build(source, Compiler::new(), None, Some(surfaces), &mut |_| Continue(()))
}

fn build(
    mut source: WorldSource,
    host: Compiler,
    previous: Option<&World>,
    built: Option<&Surfaces>,
    report: &mut ProgressCallback<'_>,
) -> Result<World, WorldError> {
    let in_file = |diagnostic| source.error(diagnostic);
    let (parsed, root) = source.parse().map_err(in_file)?;
    let validator = Validator { source: &source, parsed, root };
    let formula_text = validator.root.density(&validator.parsed).map_err(in_file)?.to_owned();
    let seed = source.seed.or(validator.root.seed).unwrap_or(0);
    let cell = validator.cell()?;
    let view = validator.view().map_err(in_file)?;
    source.check_texts(&validator.root)?;
    let old_shaders = previous.and_then(|world| Some(&world.compiled.as_ref()?.shaders));
    let shaders = source.shaders(&validator.root, old_shaders)?;
    let defaults = validator.params(&shaders).map_err(in_file)?;
    let (params, set_params) = validator.with_overrides(defaults.clone()).map_err(in_file)?;
    let spawn = validator.spawn(cell, params != defaults).map_err(in_file)?;
    let look = validator.root.dry_look(&validator.parsed).map_err(in_file)?;
    let heightfields = validator.heightfields(seed, previous, built, report).map_err(in_file)?;

    let mut compiler = host.clone().seed(seed).for_format_1(source.is_format_1);
    for param in &params {
        compiler = compiler.param(&param.name, param.value);
    }
    for (name, (_, surface)) in &heightfields {
        compiler = compiler.function(name, surface.clone());
    }
    for (name, compiled) in &shaders {
        compiler = compiler.shader(name, compiled.shader.clone());
    }
    for path in &validator.root.include {
        compiler = compiler.include(path, source.files[path].clone());
    }
    let old = previous.and_then(|world| world.compiled.as_deref());
    let rivers = compile_rivers(&source, &validator.root, &mut compiler, seed, &heightfields, old)?;
    let formula = compiler
        .compile(&formula_text)
        .map_err(|error| source.formula_error(&formula_text, None, &error))?;
    let masks = Masks::compile(&look, &compiler, &formula_text)
        .map_err(|(key, error)| source.formula_error(&formula_text, Some(&key), &error))?;
    let written = WrittenWater::read(&validator.root.water.0, &source, &compiler, &formula_text)?;
    let look = Look { water: written.sea.clone(), inland_water: written.inland.clone(), ..look };
    let water = compile_field(&look, &compiler, &formula_text)?;
    let name = validator.name();
    let is_unframed = source.bare_shader().is_some() && validator.root.view.is_none();

    drop(validator);
    source.params = set_params;
    let framed = is_unframed.then(|| source.clone().framed(&formula, previous));
    let world = World::new(formula.clone());
    let compiled = CompiledSource {
        water: written,
        source,
        host,
        compiler,
        formula,
        params,
        heightfields,
        shaders,
        rivers,
    };
    let compiled = Some(Arc::new(compiled));
    let world = World { name, seed, cell, view, spawn, look, masks, water, compiled, ..world };
    if let (Err(limit), Some(source)) = (world.check_view_of_rivers(view), world.source()) {
        return Err(source.error_at("view", limit));
    }
    match framed {
        Some(framed) => world.rebuild(framed),
        None => Ok(world),
    }
}

/// A parsed world file. Each method validates one part of it, and applies the source's overrides.
struct Validator<'a> {
    source: &'a WorldSource,
    parsed: SpannedToml<'a>,
    root: RootTable,
}

impl Validator<'_> {
    fn diagnostic(&self, path: &str, message: impl std::fmt::Display) -> Diagnostic {
        Diagnostic::new(message).at(self.parsed.span(path))
    }

    fn name(&self) -> String {
        let stem = Path::new(&self.source.name).file_stem().unwrap_or_default().to_string_lossy();
        self.root.name.clone().unwrap_or_else(|| stem.trim_matches(['<', '>']).to_owned())
    }

    fn cell(&self) -> Result<f64, WorldError> {
        if let Some(cell) = self.source.cell {
            return check_cell(cell)
                .map(|()| cell)
                .map_err(|limit| Diagnostic::new(limit).without_file());
        }
        let cell = self.root.cell.unwrap_or(Settings::default().cell);
        check_cell(cell)
            .map(|()| cell)
            .map_err(|limit| self.source.error(self.diagnostic("cell", limit)))
    }

    fn view(&self) -> Result<f64, Diagnostic> {
        let view = self.root.view.unwrap_or(Settings::default().view);
        check_view(view).map(|()| view).map_err(|limit| self.diagnostic("view", limit))
    }

    fn spawn(&self, cell: f64, has_other_params: bool) -> Result<SpawnRequest, Diagnostic> {
        let feet = self.root.spawn.map(DVec3::from);
        check_position(feet.unwrap_or_default(), cell)
            .map_err(|limit| self.diagnostic("spawn", limit))?;
        let look @ [yaw, pitch] = self.root.look.unwrap_or_default();
        if !yaw.is_finite() || pitch.abs() > 90.0 {
            return Err(
                self.diagnostic("look", "`look` must be [yaw, pitch], with a pitch from -90 to 90")
            );
        }
        let file_seed = self.root.seed.unwrap_or(0);
        let is_overridden =
            self.source.seed.is_some_and(|seed| seed != file_seed) || has_other_params;
        let eye = feet.unwrap_or_default() + DVec3::Y * EYE_HEIGHT;
        Ok(SpawnRequest {
            requested: Start { look, flying: self.root.fly, ..Start::at(eye) },
            policy: if feet.is_none() || is_overridden {
                SpawnPolicy::Search
            } else {
                SpawnPolicy::Snap
            },
        })
    }

    /// The file's parameters, and then any others that its shaders read.
    fn params(&self, shaders: &Shaders) -> Result<Vec<Param>, Diagnostic> {
        let mut params = self.root.params(&self.parsed)?;
        let read = shaders.values().flat_map(|it| it.shader.parameters());
        let read = read.map(|(name, value)| (name.as_str(), *value));
        let sets_time =
            self.source.params.keys().any(|name| name.eq_ignore_ascii_case(SHADER_TIME));
        let time = (sets_time && !shaders.is_empty()).then_some((SHADER_TIME, 0.0));
        // A uniform must not take a built-in value's name away from the formulas. That of a bare
        // shader has only the three coordinates.
        let is_built_in = |name: &str| match self.source.bare_shader() {
            Some(_) => ["x", "y", "z"].contains(&name),
            None => is_built_in_value(name),
        };
        for (name, value) in read.chain(time) {
            let is_taken = is_built_in(name) || params.iter().any(|it| it.name == name);
            params.extend((!is_taken).then(|| Param::of_shader(name, value)));
        }
        Ok(params)
    }

    /// The parameters with their overrides applied, and those overrides under the file's own
    /// spelling.
    fn with_overrides(
        &self,
        mut params: Vec<Param>,
    ) -> Result<(Vec<Param>, BTreeMap<String, f64>), Diagnostic> {
        let names: Vec<_> = params.iter().map(|param| param.name.as_str()).collect();
        let mut set = BTreeMap::new();
        for (name, value) in &self.source.params {
            set.insert(resolve("parameter", name, &names)?.to_owned(), *value);
        }
        for param in &mut params {
            param.value = set.get(&param.name).copied().unwrap_or(param.value);
        }
        Ok((params, set))
    }

    /// Each heightfield's name and recipe. All are checked, alone and together, before any is built.
    fn recipes(&self, seed: u64) -> Result<Vec<(&String, Recipe, ResolvedRecipe)>, Diagnostic> {
        let (mut recipes, mut budget) = (Vec::new(), WorldBudget::default());
        for (name, recipe) in &self.root.heightfields {
            let path = format!("heightfields.{name}");
            check_name(name).map_err(|diagnostic| diagnostic.at(self.parsed.span(&path)))?;
            let mut recipe = recipe.clone();
            recipe.seed.get_or_insert(seed);
            let start = self.source.heightmaps.get(name).map(Arc::as_ref);
            // A save of format 1 is older than the limits on work and on all points together.
            let is_limited = !self.source.is_format_1;
            let resolved =
                if is_limited { recipe.resolve(start) } else { recipe.resolve_however_slow(start) };
            let resolved = resolved
                .map_err(|error| self.diagnostic(&format!("{path}.{}", error.option()), error))?;
            if is_limited {
                budget.add(&resolved, start).map_err(|cause| self.diagnostic(&path, cause))?;
            }
            recipes.push((name, recipe, resolved));
        }
        Ok(recipes)
    }

    fn heightfields(
        &self,
        seed: u64,
        previous: Option<&World>,
        built: Option<&Surfaces>,
        report: &mut ProgressCallback<'_>,
    ) -> Result<BTreeMap<String, (Recipe, Arc<Surface>)>, Diagnostic> {
        let previous = previous.and_then(|world| world.compiled.as_deref());
        let mut heightfields = BTreeMap::new();
        for (name, recipe, resolved) in self.recipes(seed)? {
            if let Some(built) = built {
                let missing = || Diagnostic::new(format_args!("`{name}` came without its heights"));
                let surface = built.get(name).ok_or_else(missing)?;
                heightfields.insert(name.clone(), (recipe, surface.clone()));
                continue;
            }
            let start = self.source.heightmaps.get(name);
            let unchanged = previous.and_then(|compiled| {
                let (old_recipe, surface) = compiled.heightfields.get(name)?;
                let old_start = compiled.source.heightmaps.get(name);
                let same_start =
                    old_start.map(Arc::as_ptr) == start.map(Arc::as_ptr) || old_start == start;
                (*old_recipe == recipe && same_start).then(|| surface.clone())
            });
            let surface = match unchanged {
                Some(surface) => surface,
                None => {
                    let terrain = resolved.build(start.map(Arc::as_ref), report);
                    Arc::new(
                        terrain
                            .ok_or_else(|| Diagnostic::new("the build was broken off"))?
                            .surface(),
                    )
                }
            };
            heightfields.insert(name.clone(), (recipe, surface));
        }
        Ok(heightfields)
    }
}
