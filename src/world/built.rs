//! A world that is ready to stream, walk and draw.

use super::description::Param;
use super::diagnostic::{Problem, WorldError};
use super::source::WorldSource;
use super::start::{Spawn, Start};
use crate::density::Density;
use crate::edit::{Editor, Planting};
use crate::formula::{Compiler, Formula, FormulaError};
use crate::heightfield::{Recipe, Surface};
use crate::lattice::{LimitError, check_cell, check_view};
use crate::look::{Look, Material, Painter};
use crate::stream::{Land, Settings};
use crate::walk::Ground;
use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

/// A density with its look, its cell and where to start. Cheap to clone.
#[derive(Clone)]
pub struct World {
    pub(super) name: String,
    pub(super) seed: u64,
    pub(super) cell: f64,
    pub(super) view: f64,
    pub(super) spawn: Spawn,
    pub(super) look: Look,
    /// The formula of each material that has one.
    pub(super) masks: Vec<Option<Formula>>,
    /// The land as it was made.
    pub(super) unedited: Arc<dyn Density>,
    /// The land with its edits.
    pub(super) density: Arc<dyn Density>,
    pub(super) plantings: Arc<[Planting]>,
    pub(super) written: Option<Arc<Written>>,
}

/// What only a world built from text has.
pub(super) struct Written {
    pub source: WorldSource,
    /// Holds the host's own functions, and nothing of the file.
    pub host: Compiler,
    /// Holds the seed, the parameters and the heightfields too.
    pub compiler: Compiler,
    pub formula: Formula,
    pub params: Vec<Param>,
    pub heightfields: BTreeMap<String, (Recipe, Arc<Surface>)>,
}

impl World {
    /// A world around any density, with 1 m cells and the default look and view.
    pub fn new(density: impl Density + 'static) -> Self {
        let density: Arc<dyn Density> = Arc::new(density);
        let settings = Settings::default();
        Self {
            name: "density".to_owned(),
            seed: 0,
            cell: settings.cell,
            view: settings.view,
            spawn: Spawn::default(),
            look: Look::default(),
            masks: Vec::new(),
            unedited: density.clone(),
            density,
            plantings: Arc::new([]),
            written: None,
        }
    }

    /// This world under another name.
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// This world with cells of `cell` metres.
    pub fn with_cell(self, cell: f64) -> Result<Self, LimitError> {
        check_cell(cell).map(|()| Self { cell, ..self })
    }

    /// This world with land drawn out to `view` metres.
    pub fn with_view(self, view: f64) -> Result<Self, LimitError> {
        check_view(view).map(|()| Self { view, ..self })
    }

    /// This world with another look. Its materials' formulas see the world's parameters.
    ///
    /// # Errors
    /// If [`Look::check`] refuses it, or a material's formula does not compile.
    pub fn with_look(self, look: Look) -> Result<Self, WorldError> {
        look.check().map_err(|invalid| Problem::new(invalid).alone())?;
        let own = self.written.as_ref().map(|written| written.compiler.clone());
        let masks =
            compile_masks(&look, &own.unwrap_or_else(|| Compiler::new().seed(self.seed)))
                .map_err(|(path, error)| Problem::new(format_args!("{path}: {error}")).alone())?;
        Ok(Self { look, masks, ..self })
    }

    /// This world with a look that is sound, and has the same material formulas as its own.
    pub(crate) fn with_like_look(self, look: Look) -> Self {
        Self { look, ..self }
    }

    #[cfg(feature = "viewer")]
    pub(crate) fn with_sun(mut self, sun: [f32; 2]) -> Self {
        self.look.sky.sun = sun;
        self
    }

    /// This world, opening at `start`.
    pub fn with_start(self, start: Start) -> Self {
        Self { spawn: Spawn::exactly(start), ..self }
    }

    /// This world under the strokes and plantings of an editor of its [`unedited`](Self::unedited) land.
    pub fn with_edits(self, editor: &Editor) -> Self {
        Self { density: editor.density(), plantings: editor.plantings().collect(), ..self }
    }

    /// The name in its file, or else the file's own.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The seed in force.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The finest cell, in metres.
    pub fn cell(&self) -> f64 {
        self.cell
    }

    /// How far land is drawn, in metres, unless the user says otherwise.
    pub fn view(&self) -> f64 {
        self.view
    }

    /// Its sky, water, materials and plants.
    pub fn look(&self) -> &Look {
        &self.look
    }

    /// Where the rock is, edits included.
    pub fn density(&self) -> &Arc<dyn Density> {
        &self.density
    }

    /// Where the rock was before any edit.
    pub fn unedited(&self) -> &Arc<dyn Density> {
        &self.unedited
    }

    /// What it was built from, unless that was Rust.
    pub fn source(&self) -> Option<&WorldSource> {
        self.written.as_ref().map(|written| &written.source)
    }

    /// Its source for writing to a file. A spawn that was written for other land is moved to where
    /// this world starts, since a file's own spawn is taken at its word.
    #[cfg(feature = "viewer")]
    pub(crate) fn source_to_write(&self) -> Option<WorldSource> {
        let mut source = self.source()?.clone();
        let has_spawn = source.parse().is_ok_and(|(_, description)| description.spawn.is_some());
        if has_spawn && self.spawn.trust == super::start::Trust::Hint {
            let feet = self.start().eye - glam::DVec3::Y * crate::walk::EYE_HEIGHT;
            source.text = super::rewrite::with_spawn(&source.text, feet.to_array()).ok()?;
        }
        Some(source)
    }

    /// Its density formula, if it has one.
    pub fn formula(&self) -> Option<&Formula> {
        self.written.as_ref().map(|written| &written.formula)
    }

    /// Its parameters, in the file's order.
    pub fn params(&self) -> &[Param] {
        self.written.as_ref().map_or(&[], |written| &written.params)
    }

    /// Where the player opens. This may search for a place to stand.
    pub fn start(&self) -> Start {
        self.spawn.resolve(&self.ground())
    }

    /// What a body moves through.
    pub fn ground(&self) -> Ground<'_> {
        let mut ground = Ground::new(&*self.density, self.cell);
        ground.water_level = self.look.water.as_ref().map(|water| water.level);
        ground
    }

    /// What to hand the streamer: the density, with materials, light and plants filled in.
    ///
    /// | attribute | holds |
    /// |---|---|
    /// | 0 | Ambient occlusion: 255 is open |
    /// | 1 | Open sky: 255 is outdoors and 0 a deep cave |
    /// | 2 to 5 | Four bits of each material's formula, lowest first: 15 allows it fully |
    ///
    /// An instance's `kind` is its place in [`Look::plants`].
    pub fn land(&self) -> Land {
        let mut painter = Painter::new(
            &self.look,
            self.density.clone(),
            self.masks.clone(),
            self.seed,
            self.cell,
        )
        .with_plantings(self.plantings.clone());
        if !Arc::ptr_eq(&self.density, &self.unedited) {
            painter = painter.with_unedited(self.unedited.clone());
        }
        Land::new(self.density.clone()).with_decorator(painter)
    }

    /// The default streaming settings, with this world's cell and view.
    pub fn settings(&self) -> Settings {
        Settings { cell: self.cell, view: self.view, ..Settings::default() }
    }

    /// A message about the bytes `span` of the density formula, shown in its place in the file.
    #[cfg_attr(not(feature = "viewer"), expect(dead_code))]
    pub(crate) fn remark(
        &self,
        span: Range<usize>,
        message: &str,
        help: Option<&str>,
    ) -> WorldError {
        let problem = Problem::new(message).with_help(help).at(span);
        match &self.written {
            Some(written) => written.source.error_in_density(written.formula.text(), problem),
            None => problem.alone(),
        }
    }
}

/// Each material's formula. A failure comes with the path of the key that holds it.
pub(super) fn compile_masks(
    look: &Look,
    compiler: &Compiler,
) -> Result<Vec<Option<Formula>>, (String, FormulaError)> {
    let compile = |(index, material): (usize, &Material)| {
        let mask = material.formula.as_deref().map(|text| compiler.compile(text));
        mask.transpose().map_err(|error| (format!("materials.{index}.formula"), error))
    };
    look.materials().iter().enumerate().map(compile).collect()
}

impl<D: Density + 'static> From<D> for World {
    fn from(density: D) -> Self {
        Self::new(density)
    }
}

impl fmt::Debug for World {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("World")
            .field("name", &self.name)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}
