//! A compiled world, ready to stream, walk and draw.

use super::caches::{Caches, PlantColliders};
use super::formulas::Masks;
use super::history::EditHistory;
use super::rivers::CompiledRivers;
use super::source::WorldSource;
use super::source::diagnostic::WorldError;
use super::source::rewrite;
use super::source::schema::Param;
use super::source::texts::Shaders;
use super::start::{SpawnPolicy, SpawnRequest, Start};
use super::survey::Survey;
use super::water::{WrittenWater, compile_field};
use crate::density::Density;
use crate::edit::{Editor, Planting};
use crate::formula::{Compiler, Formula};
use crate::heightfield::{Recipe, Surface};
use crate::lattice::{LimitError, check_cell, check_view};
use crate::look::{Look, LookDecorator, WaterField};
use crate::stream::{Land, Settings, Streamer};
use crate::walk::{Body, EYE_HEIGHT, Ground, Hit, cast_ray, highest_ground};
use glam::{DVec2, DVec3};
use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

/// A compiled world: a density with its appearance, its cell size and its spawn point. Cheap to
/// clone.
#[derive(Clone)]
#[doc(alias = "scene")]
pub struct World {
    pub(super) name: String,
    pub(super) seed: u64,
    pub(super) cell: f64,
    pub(super) view: f64,
    pub(super) spawn: SpawnRequest,
    pub(super) look: Look,
    pub(super) masks: Masks,
    pub(super) water: WaterField,
    /// The density without edits.
    pub(super) unedited: Arc<dyn Density>,
    /// The density with edits.
    pub(super) density: Arc<dyn Density>,
    pub(super) plantings: Arc<[Planting]>,
    /// The edits behind `density` and `plantings`, for a remote worker to make them again.
    pub(super) edits: Option<EditHistory>,
    pub(super) survey: Option<Survey>,
    pub(super) caches: Arc<Caches>,
    pub(super) compiled: Option<Arc<CompiledSource>>,
}

/// The source of a world that was built from text, and what was compiled from it.
#[derive(Clone)]
pub(super) struct CompiledSource {
    pub source: WorldSource,
    /// A compiler with the host's own functions, and nothing from the file.
    pub host: Compiler,
    /// The same, with the file's seed, parameters, heightfields, shaders, rivers and included files too.
    pub compiler: Compiler,
    pub formula: Formula,
    pub params: Vec<Param>,
    pub heightfields: BTreeMap<String, (Recipe, Arc<Surface>)>,
    pub shaders: Shaders,
    pub rivers: BTreeMap<String, CompiledRivers>,
    pub water: WrittenWater,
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
            spawn: SpawnRequest::default(),
            look: Look::default(),
            masks: Masks::default(),
            water: WaterField::default(),
            unedited: density.clone(),
            density,
            plantings: Arc::new([]),
            edits: None,
            survey: None,
            caches: Arc::default(),
            compiled: None,
        }
    }

    /// This world under another name.
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// This world with cells of `cell` metres.
    pub fn with_cell(self, cell: f64) -> Result<Self, LimitError> {
        check_cell(cell).map(|()| Self { cell, caches: Arc::default(), ..self })
    }

    /// This world with a view distance of `view` metres.
    ///
    /// # Errors
    /// If the view is past its limit, which is shorter in a world with rivers.
    pub fn with_view(self, view: f64) -> Result<Self, LimitError> {
        check_view(view)?;
        self.check_view_of_rivers(view).map(|()| Self { view, ..self })
    }

    /// This world with another look. The formulas of its water, materials and plants see the
    /// world's parameters, and the names that its density defines.
    ///
    /// # Errors
    /// If [`Look::check`] refuses it, or one of those formulas does not compile.
    pub fn with_look(self, look: Look) -> Result<Self, WorldError> {
        look.check().map_err(WorldError::new)?;
        let compiler = self.compiled.as_ref().map(|compiled| compiled.compiler.clone());
        let compiler = compiler.unwrap_or_else(|| Compiler::new().seed(self.seed));
        let density = self.formula().map_or("", Formula::text);
        let water = compile_field(&look, &compiler, density)?;
        let masks = Masks::compile(&look, &compiler, density)
            .map_err(|(path, error)| WorldError::new(format_args!("{path}: {error}")))?;
        Ok(Self { masks, water, ..self.with_look_unchecked(look) })
    }

    /// Like [`with_look`](Self::with_look), but with no validation or compiling. The look must be
    /// valid, and have the same formulas and inland levels as this world's.
    pub(crate) fn with_look_unchecked(mut self, look: Look) -> Self {
        self.water.sea_level = look.water.as_ref().map(|sea| sea.level);
        Self { look, caches: Arc::default(), ..self }
    }

    /// This world with the sun at another yaw and pitch, in degrees.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn with_sun(mut self, sun: [f32; 2]) -> Self {
        self.look.sky.sun = sun;
        self
    }

    /// This world at another time of day, in hours from 0 to 24.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn with_time(mut self, time: Option<f32>) -> Self {
        self.look.sky.time = time;
        self
    }

    /// This world with the spawn point `start`, used exactly as given.
    pub fn with_start(self, start: Start) -> Self {
        Self { spawn: SpawnRequest::exactly(start), ..self }
    }

    /// This world with the strokes and plantings of `editor`, which must edit its
    /// [`unedited`](Self::unedited) density, as the one from [`editor`](Self::editor) does.
    ///
    /// This and [`land`](Self::land) are cheap enough to call after every stroke. If each call is
    /// made on the last one's result, their time does not grow with the strokes that came before.
    pub fn with_edits(self, editor: &Editor) -> Self {
        let (density, plantings) = (editor.density(), editor.plantings().collect());
        let edits = Some(self.edits.unwrap_or_default().follow(editor));
        Self { density, plantings, edits, caches: Arc::default(), ..self }
    }

    /// The `name` in its file, or else the file's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The seed, after any override.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The cell size of LOD level 0, in metres.
    pub fn cell(&self) -> f64 {
        self.cell
    }

    /// The default view distance, in metres.
    #[doc(alias("view distance", "draw distance"))]
    pub fn view(&self) -> f64 {
        self.view
    }

    /// Its sky, water, materials and plants.
    pub fn look(&self) -> &Look {
        &self.look
    }

    /// The density, edits included.
    pub fn density(&self) -> &Arc<dyn Density> {
        &self.density
    }

    /// The density before any edit.
    pub fn unedited(&self) -> &Arc<dyn Density> {
        &self.unedited
    }

    /// Its source, unless it was made from a density in Rust.
    pub fn source(&self) -> Option<&WorldSource> {
        self.compiled.as_ref().map(|compiled| &compiled.source)
    }

    /// Its source, ready to write to a file. If overrides have changed the terrain, the file's
    /// `spawn` is replaced by the point where this world starts: once they are written in, the
    /// file's `spawn` will be trusted again.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn source_to_write(&self) -> Option<WorldSource> {
        let mut source = self.source()?.clone();
        let has_spawn = source.parse().is_ok_and(|(_, root)| root.spawn.is_some());
        if has_spawn && self.spawn.policy == SpawnPolicy::Search {
            let feet =
                self.surveyed_home().unwrap_or_else(|| self.start()).eye - DVec3::Y * EYE_HEIGHT;
            source.text = rewrite::with_spawn(&source.text, feet.to_array()).ok()?;
        }
        Some(source)
    }

    /// Its density formula, if it has one.
    pub fn formula(&self) -> Option<&Formula> {
        self.compiled.as_ref().map(|compiled| &compiled.formula)
    }

    /// Its parameters, in the file's order.
    pub fn params(&self) -> &[Param] {
        self.compiled.as_ref().map_or(&[], |compiled| &compiled.params)
    }

    /// The spawn point. This may search for a place to stand, outside any trunk or boulder.
    #[doc(alias = "spawn")]
    pub fn start(&self) -> Start {
        self.spawn.resolve(&self.ground_with_obstacles())
    }

    /// A start on the highest ground at `x` and `z`, even under water, or beside the trunk or
    /// boulder that stands there. `None` if there is no ground, or the place is past the world's
    /// limits.
    ///
    /// Where floors go on upwards without end, as in `caves`, it is on the one nearest to the height
    /// of the spawn point.
    #[doc(alias("height at", "teleport"))]
    pub fn start_on_ground(&self, x: f64, z: f64) -> Option<Start> {
        let height = self.spawn.requested.eye.y - EYE_HEIGHT;
        let feet = highest_ground(&*self.density, self.cell, DVec2::new(x, z), height)?;
        Some(
            Start::at(feet + DVec3::Y * EYE_HEIGHT)
                .clear_of_obstacles(&self.ground_with_obstacles()),
        )
    }

    /// The collider for a walking body: the density and the water. It passes through plants.
    #[doc(alias = "collider")]
    pub fn ground(&self) -> Ground<'_> {
        let mut ground = Ground::new(&*self.density, self.cell);
        ground.water_level = self.water.sea_level;
        ground.waters = Some(&self.water);
        ground.snapshot = Some((ground.density, self.caches.revision));
        ground
    }

    /// Like [`ground`](Self::ground), but trunks, mushrooms and stones are solid too.
    ///
    /// They are the plants that [`land`](Self::land) scatters, whatever has loaded. Those near a
    /// body are found as it goes, and the world caches them, so this is cheap to call in every
    /// frame.
    ///
    /// ```
    /// use farfield::glam::DVec3;
    /// use farfield::walk::Intent;
    ///
    /// let world = farfield::world::World::built_in("lake")?;
    /// let mut body = world.body();
    /// body.advance(&world.ground_with_obstacles(), &Intent::towards(DVec3::X), 1.0 / 60.0);
    /// # Ok::<(), farfield::world::WorldError>(())
    /// ```
    #[doc(alias("collider", "trees", "props"))]
    pub fn ground_with_obstacles(&self) -> Ground<'_> {
        let solids =
            || PlantColliders::new(self.decorator(), &self.look, self.density.clone(), self.cell);
        Ground { obstacles: Some(self.caches.plants.get_or_init(solids)), ..self.ground() }
    }

    /// The streamer's input: the density, with a decorator that bakes lighting and material masks
    /// into vertex attributes, and scatters plants.
    ///
    /// | attribute | holds |
    /// |---|---|
    /// | 0 | Ambient occlusion: 255 is unoccluded |
    /// | 1 | Sky visibility: 255 is outdoors and 0 a deep cave |
    /// | 2 to 5 | Material masks, four bits each, lowest first: 15 allows a material fully |
    ///
    /// An instance's `kind` is its index in [`Look::plants`].
    #[doc(alias("ambient occlusion", "sky visibility"))]
    pub fn land(&self) -> Land {
        self.make_portable(Land::new(self.density.clone()).with_decorator(self.decorator()))
    }

    /// The decorator of its [`land`](Self::land).
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn decorator(&self) -> LookDecorator {
        let mut decorator = LookDecorator::new(
            &self.look,
            self.density.clone(),
            self.masks.materials.clone(),
            self.seed,
            self.cell,
        )
        .with_plant_masks(self.masks.plants.clone())
        .with_water(self.water.clone())
        .with_plantings(self.plantings.clone());
        if !Arc::ptr_eq(&self.density, &self.unedited) {
            decorator = decorator.with_unedited(self.unedited.clone());
        }
        decorator
    }

    /// The default streaming settings, with this world's cell and view.
    pub fn settings(&self) -> Settings {
        Settings { cell: self.cell, view: self.view, ..Settings::default() }
    }

    /// An editor over the unedited density, which holds this world's edits. It applies them again,
    /// so keep it rather than ask for one at each stroke.
    ///
    /// ```
    /// use farfield::{glam::DVec3, world::World};
    ///
    /// let mut world = World::new(|at: DVec3| -at.y);
    /// let (mut editor, mut streamer) = (world.editor(), world.streamer()?);
    /// let aim = world.cast_ray(world.body().eye(), DVec3::new(1.0, -0.5, 0.0), 50.0).unwrap();
    ///
    /// let changed = editor.dig(aim.position, 2.0)?;
    /// world = world.with_edits(&editor);
    /// streamer.change(world.land(), &[changed]);
    /// # Ok::<(), farfield::lattice::LimitError>(())
    /// ```
    pub fn editor(&self) -> Editor {
        let editor = Editor::new(self.unedited.clone(), self.cell);
        match &self.edits {
            Some(history) => editor.replay(&history.changes_since(&EditHistory::default()).1),
            None => editor,
        }
    }

    /// A streamer of its [`land`](Self::land) with its [`settings`](Self::settings), on worker
    /// threads of its own.
    ///
    /// # Errors
    /// If a setting is past its limit.
    pub fn streamer(&self) -> Result<Streamer, LimitError> {
        Streamer::new(self.land(), self.settings())
    }

    /// A body at the [`start`](Self::start), in flight if the world starts so.
    pub fn body(&self) -> Body {
        let start = self.start();
        let mut body = Body::new(start.eye - DVec3::Y * EYE_HEIGHT);
        body.set_flying(start.flying);
        body
    }

    /// Casts a ray at the terrain, edits included, as [`cast_ray`] does. It passes through plants.
    /// To hit those too, cast against [`ground_with_obstacles`](Self::ground_with_obstacles).
    #[doc(alias("raycast", "picking"))]
    pub fn cast_ray(&self, from: DVec3, direction: DVec3, max_distance: f64) -> Option<Hit> {
        cast_ray(&*self.density, self.cell, from, direction, max_distance)
    }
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
