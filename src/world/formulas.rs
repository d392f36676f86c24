//! A world's formulas beside its density, which share its names, and where in the world's files a
//! part of any formula is.

use super::compiled::World;
use super::source::WorldSource;
use super::source::diagnostic::{Diagnostic, WorldError};
use crate::formula::{Compiler, Formula, FormulaError, Part};
use crate::look::Look;
use std::ops::Range;

/// The compiled formula of each material and each kind of plant that has one.
#[derive(Clone, Default)]
pub(super) struct Masks {
    pub materials: Vec<Option<Formula>>,
    pub plants: Vec<Option<Formula>>,
}

/// The dotted path of a mask in a world file.
fn mask_key(list: &str, index: usize) -> String {
    format!("{list}.{index}.formula")
}

impl Masks {
    /// They see the names in the text of the `density`. An error comes with the path of its key.
    pub fn compile(
        look: &Look,
        compiler: &Compiler,
        density: &str,
    ) -> Result<Self, (String, FormulaError)> {
        let compile = |list: &str, texts: Vec<&Option<String>>| {
            let masks = texts.into_iter().enumerate().map(|(index, text)| {
                let mask = text.as_deref().map(|text| compiler.compile_mask(density, text));
                mask.transpose().map_err(|error| (mask_key(list, index), error))
            });
            masks.collect::<Result<Vec<_>, _>>()
        };
        Ok(Self {
            materials: compile(
                "materials",
                look.materials().iter().map(|it| &it.formula).collect(),
            )?,
            plants: compile("plants", look.plants.iter().map(|it| &it.formula).collect())?,
        })
    }

    /// Each one, with the path of its key.
    fn iter(&self) -> impl Iterator<Item = (String, &Formula)> {
        let lists = [("materials", &self.materials), ("plants", &self.plants)];
        lists.into_iter().flat_map(|(list, masks)| {
            let masks = masks.iter().enumerate();
            masks.filter_map(move |(index, mask)| Some((mask_key(list, index), mask.as_ref()?)))
        })
    }
}

impl WorldSource {
    /// Renders an error in the `density`, or in the mask at the dotted path `mask`, in the file that
    /// has the text at fault.
    pub(super) fn formula_error(
        &self,
        density: &str,
        mask: Option<&str>,
        error: &FormulaError,
    ) -> WorldError {
        match (error.part(), mask) {
            (Part::Own, Some(key)) => self.error_in_string(key, error.into()),
            (part, _) => self.error_in_part(density, part, error.into()),
        }
    }

    /// Renders a diagnostic whose span is in the `density`, or in a file that comes before it.
    fn error_in_part(&self, density: &str, part: &Part, diagnostic: Diagnostic) -> WorldError {
        match part {
            Part::Included(path) => self.error_in_text(path, diagnostic),
            Part::Own | Part::Density => self.error_in_density(density, diagnostic),
        }
    }
}

impl World {
    /// The value that its density formula, or an included file, names with `let`. A part of a
    /// vector is named as in `q.x`. Edits do not change it.
    ///
    /// ```
    /// use farfield::world::{World, WorldSource};
    /// use farfield::{Density, glam::DVec3};
    ///
    /// let world = World::build(WorldSource::new("w", "density = 'let h = x/2; h - y'"))?;
    /// assert_eq!(world.named_value("h")?.value(DVec3::new(8.0, 1.0, 0.0)), 4.0);
    /// # Ok::<(), farfield::world::WorldError>(())
    /// ```
    ///
    /// # Errors
    /// If the world has no value of that name.
    pub fn named_value(&self, name: &str) -> Result<Formula, WorldError> {
        let no_formula = || WorldError::new("a world made in Rust names no values");
        let compiled = self.compiled.as_ref().ok_or_else(no_formula)?;
        let density = compiled.formula.text();
        compiled.compiler.compile_value(density, name).map_err(|error| match error.part() {
            Part::Own => Diagnostic::from(&error).without_file(),
            _ => compiled.source.formula_error(density, None, &error),
        })
    }

    /// The formulas of its materials, plants and water.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn masks(&self) -> impl Iterator<Item = &Formula> {
        self.keyed_masks().map(|(_, mask)| mask)
    }

    fn keyed_masks(&self) -> impl Iterator<Item = (String, &Formula)> {
        let water = self.compiled.iter().flat_map(|compiled| &compiled.water.formulas);
        self.masks.iter().chain(water.map(|(key, formula)| (key.clone(), formula)))
    }

    /// Whether any of its formulas uses this parameter.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn uses(&self, name: &str) -> bool {
        let heights = self.compiled.iter().flat_map(|compiled| compiled.river_heights());
        let mut all = self.formula().into_iter().chain(self.masks()).chain(heights);
        all.any(|formula| formula.uses(name))
    }

    /// What its formulas and shaders hold that is probably a mistake, each shown in its file.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn warnings(&self) -> Vec<WorldError> {
        let Some(compiled) = &self.compiled else { return Vec::new() };
        let (source, density) = (&compiled.source, compiled.formula.text());
        let mut warnings = Vec::new();
        for it in compiled.shaders.values() {
            let located = |warning: &FormulaError| source.error_in_text(&it.from, warning.into());
            warnings.extend(it.shader.warnings().iter().map(located));
        }
        let masks = self.keyed_masks().map(|(key, mask)| (Some(key), mask));
        for (key, formula) in [(None, &compiled.formula)].into_iter().chain(masks) {
            // What a mask shares with the density has been reported with that.
            let is_new = |warning: &&FormulaError| key.is_none() || *warning.part() == Part::Own;
            let located = |warning| source.formula_error(density, key.as_deref(), warning);
            warnings.extend(formula.warnings().iter().filter(is_new).map(located));
        }
        warnings
    }

    /// A diagnostic about the bytes `span` of the density formula, located in the world's files.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn diagnostic_at(
        &self,
        span: Range<usize>,
        message: &str,
        help: Option<&str>,
    ) -> WorldError {
        let diagnostic = Diagnostic::new(message).with_help(help);
        let Some(compiled) = &self.compiled else { return diagnostic.without_file() };
        let (part, _, span) = compiled.formula.locate(span);
        compiled.source.error_in_part(compiled.formula.text(), &part, diagnostic.at(span))
    }
}
