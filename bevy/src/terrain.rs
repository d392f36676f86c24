//! The terrain component: a world, its edits, and what its streamer has yet to hear of.

use crate::asset::WorldAsset;
use crate::convert::{ToBevy, ToFarfield};
use crate::layer::Layer;
use crate::origin::{Anchor, HoldsChunks};
use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::world::DeferredWorld;
use bevy::math::DVec3;
use bevy::prelude::*;
use farfield::edit::{Edit, Editor};
use farfield::lattice::{Bounds, CHUNK_CELLS, LimitError, check_position};
use farfield::stream::{Settings, Streamer};
use farfield::world::{World, WorldError, WorldSource};
use std::fmt;
use std::sync::Arc;

/// Why a terrain could not be made or changed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TerrainError {
    /// Its world file has not loaded, or there is no terrain.
    #[error("no terrain has loaded yet")]
    NotLoaded,
    /// The formula or the name of the world is wrong.
    #[error(transparent)]
    World(#[from] WorldError),
    /// A value is past a limit.
    #[error(transparent)]
    Limit(#[from] LimitError),
}

/// An endless terrain. Its chunks are spawned as its children.
///
/// It lies in world coordinates, so leave its `Transform` alone, and give it no parent. Its own
/// methods take world coordinates, and those of [`Terrains`](crate::Terrains) take translations.
#[derive(Component)]
#[require(HoldsChunks)]
#[cfg_attr(feature = "render", require(Visibility))]
#[component(on_discard = despawn_chunks)]
pub struct Terrain {
    /// The asset to follow, and the version of it that was last taken.
    asset: Option<(Handle<WorldAsset>, Option<Arc<World>>)>,
    /// The world with its edits.
    edited: Option<(World, Editor)>,
    pub(crate) tune: Arc<dyn Fn(&mut Settings) + Send + Sync>,
    pub(crate) pending: Pending,
    /// `None` until there is a world, and while the streamer is being updated.
    pub(crate) running: Option<Box<Running>>,
    /// Whether the streamer is being updated.
    pub(crate) is_lent: bool,
}

/// The changes since the last frame.
#[derive(Default)]
pub(crate) struct Pending {
    pub has_new_world: bool,
    pub has_new_settings: bool,
    pub edited: Vec<Bounds>,
}

impl Pending {
    pub fn is_empty(&self) -> bool {
        !self.has_new_world && !self.has_new_settings && self.edited.is_empty()
    }
}

pub(crate) struct Running {
    pub streamer: Streamer,
    pub layers: Vec<Box<dyn Layer>>,
    /// The budget for a frame that is not slow.
    pub budget: std::time::Duration,
    /// The eye and the points of interest of the last update, if it left nothing to do.
    pub at_rest: Option<(Option<DVec3>, Vec<Focus>)>,
}

/// A world box, and the point that matters most if not all of it can be loaded.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Focus {
    pub bounds: Bounds,
    pub centre: farfield::glam::DVec3,
}

impl Focus {
    /// As much of the box as a streamer with this cell takes.
    pub fn within_limits(self, cell: f64) -> Option<Bounds> {
        /// The streamer takes boxes of up to 16 chunks. This is just under half of that.
        const MAX_REACH_CHUNKS: f64 = 7.9;
        let most = Bounds::around(self.centre, MAX_REACH_CHUNKS * CHUNK_CELLS as f64 * cell);
        let [min, max] = [self.bounds.min.max(most.min), self.bounds.max.min(most.max)];
        check_position(min, cell).and(check_position(max, cell)).ok().map(|()| Bounds { min, max })
    }
}

impl Terrain {
    fn empty() -> Self {
        let (tune, pending) = (Arc::new(|_: &mut Settings| {}), Pending::default());
        Self { asset: None, edited: None, tune, pending, running: None, is_lent: false }
    }

    /// A terrain from a [`World`] with its edits, or from any [`farfield::Density`].
    pub fn new(world: impl Into<World>) -> Self {
        let (world, mut terrain) = (world.into(), Self::empty());
        terrain.install(world.editor(), world);
        terrain
    }

    /// A terrain that is rock wherever `density` is above zero, with 1 m cells and the default look.
    ///
    /// A formula is much faster, since it can prove most of space empty.
    pub fn from_fn(density: impl Fn(DVec3) -> f64 + Send + Sync + 'static) -> Self {
        Self::new(move |at: farfield::glam::DVec3| density(at.to_bevy()))
    }

    /// A terrain from a formula such as `"9*perlin(x/50, z/50) - y"`.
    ///
    /// # Errors
    /// If it does not compile.
    pub fn from_formula(formula: &str) -> Result<Self, TerrainError> {
        Ok(Self::new(World::build(WorldSource::from_formula(formula, &default()))?))
    }

    /// One of Farfield's built-in worlds, such as `"frontier"`.
    ///
    /// # Errors
    /// If there is none of that name.
    pub fn built_in(name: &str) -> Result<Self, TerrainError> {
        Ok(Self::new(World::built_in(name)?))
    }

    /// A terrain that appears when its asset has loaded, and follows it when it changes.
    pub fn from_asset(handle: Handle<WorldAsset>) -> Self {
        Self { asset: Some((handle, None)), ..Self::empty() }
    }

    /// This terrain with other streaming settings. See [`set_settings`](Self::set_settings).
    #[must_use]
    pub fn with_settings(mut self, tune: impl Fn(&mut Settings) + Send + Sync + 'static) -> Self {
        self.set_settings(tune);
        self
    }

    /// Has `tune` change the settings of each world that this terrain shows, such as its `view`,
    /// `detail` or `budget`. The cell is always the world's. Settings past a limit are logged and
    /// ignored.
    ///
    /// The budget is for a frame of 20 ms. After one that is several times as long, so is the budget.
    pub fn set_settings(&mut self, tune: impl Fn(&mut Settings) + Send + Sync + 'static) {
        (self.tune, self.pending.has_new_settings) = (Arc::new(tune), true);
    }

    /// Shows another world, in one frame once it has streamed in. The edits so far are carried
    /// over, unless it has edits of its own, as a loaded save does: then those take their place.
    ///
    /// # Errors
    /// If an edit is past a limit in that world. Then nothing changes.
    pub fn set_world(&mut self, world: World) -> Result<(), TerrainError> {
        let mut editor = world.editor();
        if let Some(old) = self.editor().filter(|_| editor.edits().is_empty()) {
            editor = editor.carry(old)?;
        }
        self.install(editor, world);
        Ok(())
    }

    fn install(&mut self, editor: Editor, world: World) {
        let world = if editor.edits().is_empty() { world } else { world.with_edits(&editor) };
        self.edited = Some((world, editor));
        self.pending.has_new_world = true;
    }

    /// The version of its asset in `assets`, if this terrain has not taken it yet.
    pub(crate) fn newer_asset(&self, assets: &Assets<WorldAsset>) -> Option<Arc<World>> {
        let (handle, taken) = self.asset.as_ref()?;
        let WorldAsset(latest) = assets.get(handle)?;
        taken.as_ref().is_none_or(|taken| !Arc::ptr_eq(taken, latest)).then(|| latest.clone())
    }

    pub(crate) fn take_asset(&mut self, latest: Arc<World>) {
        if let Err(error) = self.set_world(World::clone(&latest)) {
            error!(
                "{} cannot take the terrain's edits, so it is not shown: {error}",
                latest.name()
            );
        }
        self.asset.iter_mut().for_each(|(_, taken)| *taken = Some(latest.clone()));
    }

    /// The world with all edits so far, for ray casts and walking. `None` until its asset has loaded.
    pub fn world(&self) -> Option<&World> {
        self.edited.as_ref().map(|(world, _)| world)
    }

    /// The edits so far, to send, to save, or to make a stroke with.
    pub fn editor(&self) -> Option<&Editor> {
        self.edited.as_ref().map(|(_, editor)| editor)
    }

    /// The streamer, for its figures and its draws. `None` until the first frame that has a world.
    pub fn streamer(&self) -> Option<&Streamer> {
        self.running.as_ref().map(|running| &running.streamer)
    }

    /// Whether all that is wanted has loaded, with every change so far.
    pub fn is_settled(&self) -> bool {
        self.pending.is_empty() && self.running.as_ref().is_some_and(|it| it.at_rest.is_some())
    }

    /// Whether the land within `reach` metres of a world position is loaded at full detail. It
    /// has colliders only where a body or a [`PointOfInterest`](crate::PointOfInterest) wants it.
    pub fn is_loaded(&self, position: DVec3, reach: f64) -> bool {
        let bounds = Bounds::around(position.to_farfield(), reach);
        self.streamer().is_some_and(|streamer| streamer.is_loaded(bounds))
    }

    /// Applies an edit, such as one from the network. [`world`](Self::world) has it at once, and
    /// the meshes and colliders together, a few frames later.
    ///
    /// # Errors
    /// If there is no world yet, or the edit is past a limit.
    pub fn apply(&mut self, edit: impl Into<Edit>) -> Result<(), TerrainError> {
        self.edit(|editor| editor.try_apply(edit.into()).map(Some)).map(drop)
    }

    /// Digs a ball of air at a world position.
    ///
    /// # Errors
    /// As for [`apply`](Self::apply).
    pub fn dig(&mut self, centre: DVec3, radius: f64) -> Result<(), TerrainError> {
        self.edit(|editor| editor.dig(centre.to_farfield(), radius).map(Some)).map(drop)
    }

    /// Builds a ball of rock at a world position.
    ///
    /// # Errors
    /// As for [`apply`](Self::apply).
    pub fn build(&mut self, centre: DVec3, radius: f64) -> Result<(), TerrainError> {
        self.edit(|editor| editor.build(centre.to_farfield(), radius).map(Some)).map(drop)
    }

    /// Takes back the latest edit. Returns whether there was one.
    pub fn undo(&mut self) -> bool {
        self.edit(|editor| Ok(editor.undo())).unwrap_or(false)
    }

    /// Applies again the edit undone last. Returns whether there was one.
    pub fn redo(&mut self) -> bool {
        self.edit(|editor| Ok(editor.redo())).unwrap_or(false)
    }

    /// Returns whether the land changed.
    fn edit(
        &mut self,
        change: impl FnOnce(&mut Editor) -> Result<Option<Bounds>, LimitError>,
    ) -> Result<bool, TerrainError> {
        let (world, editor) = self.edited.as_mut().ok_or(TerrainError::NotLoaded)?;
        let Some(changed) = change(editor)? else { return Ok(false) };
        *world = world.clone().with_edits(editor);
        self.pending.edited.push(changed);
        Ok(true)
    }
}

/// Despawns the chunks of a terrain that is removed or replaced, and leaves its other children.
fn despawn_chunks(mut ecs: DeferredWorld, context: HookContext) {
    let children = ecs.get::<Children>(context.entity).into_iter().flatten().copied();
    let chunks: Vec<_> = children.filter(|&child| ecs.get::<Anchor>(child).is_some()).collect();
    for chunk in chunks {
        ecs.commands().entity(chunk).try_despawn();
    }
}

impl fmt::Debug for Terrain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Terrain");
        fields.field("world", &self.world()).field("streamer", &self.streamer()).finish()
    }
}
