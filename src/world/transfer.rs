//! A world as bytes, and the remote worker that meshes it.
//!
//! A world is its source and its built heightfields, from which the other end compiles it, and then
//! all that was set since: the cell, the look, the edits. The first part is a shared value, and so
//! is each heightfield in it. So over one link, a new formula brings no heights, and a stroke brings
//! no source, and only the edits that were added.

use super::build::build_from_surfaces;
use super::compiled::{CompiledSource, World};
use super::history::EditHistory;
use super::source::WorldSource;
use super::source::diagnostic::WorldError;
use super::start::{SpawnPolicy, SpawnRequest, Start};
use super::survey::Survey;
use crate::codec::{self, Codec, CodecError, Decoder, Encoder, Kind, Link, by_serde, fields};
use crate::edit::{Brush, Edit, Editor, MAX_SMOOTHING_STROKES, check_brush};
use crate::lattice::check_cell;
use crate::look::Look;
use crate::stream::{Land, answer_batch};
use std::sync::Arc;

const NOT_PORTABLE: &str =
    "this world has a density, a function or a value that was given in Rust, so it has no bytes";

impl World {
    /// This world as bytes: its source, its heightfields as built, its edits, and all that a `with_`
    /// method has set. See [`codec`] for what they are good for.
    ///
    /// ```
    /// use farfield::{glam::DVec3, world::World};
    ///
    /// let world = World::built_in("island")?;
    /// let copy = World::from_bytes(&world.to_bytes()?)?;
    /// assert_eq!(copy.density().value(DVec3::ONE), world.density().value(DVec3::ONE));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If it was not built from text alone: by [`new`](Self::new), or by
    /// [`build_with`](Self::build_with) and a compiler that has names of the host's.
    pub fn to_bytes(&self) -> Result<Vec<u8>, CodecError> {
        self.portable_source().ok_or_else(|| CodecError(NOT_PORTABLE.to_owned()))?;
        Ok(codec::to_bytes(Kind::World, |to| self.encode(to)))
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote. It compiles the formulas and applies the
    /// edits, but generates no heightfield.
    ///
    /// # Errors
    /// If the bytes are cut short or of another version, or the world is invalid or past a limit.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, CodecError> {
        codec::from_bytes(Kind::World, bytes)
    }

    fn portable_source(&self) -> Option<&Arc<CompiledSource>> {
        self.compiled.as_ref().filter(|compiled| !compiled.host.has_host_names())
    }

    /// Lets this world's `land` go to remote workers, if the world can.
    pub(super) fn make_portable(&self, land: Land) -> Land {
        if self.portable_source().is_none() {
            return land;
        }
        let world = Self { caches: Arc::default(), ..self.clone() };
        land.with_encoder(move |to| world.encode(to))
    }

    /// This world without its source, which the notes on that source must not hold.
    fn detached(&self) -> Self {
        Self { compiled: None, caches: Arc::default(), ..self.clone() }
    }
}

/// What one end of a link keeps beside a compiled source.
#[derive(Default)]
struct Notes {
    /// The last world that crossed with this source, either way. The next is made from it.
    last: Option<World>,
    /// The edits that were last sent with it, and an editor of those last received.
    sent: EditHistory,
    received: Option<Editor>,
}

/// A change to the edits: the first `kept` stay, and `added` follow them.
struct EditChange {
    cell: f64,
    kept: usize,
    added: Vec<Edit>,
}

impl EditChange {
    fn apply<'a>(
        self,
        world: &World,
        editor: &'a mut Option<Editor>,
    ) -> Result<&'a Editor, CodecError> {
        let Self { cell, kept, added } = self;
        check_cell(cell).map_err(CodecError::damaged)?;
        for edit in &added {
            let (centre, radius) = match edit {
                Edit::Stroke(stroke) => (stroke.centre(), stroke.radius()),
                Edit::Planting(planting) => (planting.centre(), planting.radius()),
            };
            check_brush(centre, radius, cell).map_err(CodecError::damaged)?;
        }
        editor.take_if(|editor| editor.cell() != cell);
        let editor = editor.get_or_insert_with(|| Editor::new(world.unedited.clone(), cell));
        CodecError::unless(kept <= editor.edits().len(), "it keeps edits that were not sent")?;
        let is_smoothing =
            |edit: &&Edit| matches!(edit, Edit::Stroke(stroke) if stroke.brush() == Brush::Smooth);
        let smoothing = editor.edits()[..kept].iter().chain(&added).filter(is_smoothing).count();
        CodecError::unless(
            smoothing <= MAX_SMOOTHING_STROKES,
            "it has too many smoothing strokes",
        )?;
        editor.splice(kept, &added);
        Ok(editor)
    }
}

impl Codec for World {
    fn encode(&self, to: &mut Encoder<'_>) {
        let Some(compiled) = self.portable_source() else { return false.encode(to) };
        to.put(&true).put_shared(compiled, |to| {
            to.put(&compiled.source).put(&compiled.surfaces());
        });
        let notes: &mut Notes = to.notes(compiled);
        notes.last = Some(self.detached());
        let edits = self.edits.as_ref().map(|edits| {
            let (kept, added) = edits.changes_since(&notes.sent);
            notes.sent = edits.clone();
            EditChange { cell: edits.cell, kept, added }
        });
        to.put(&self.name).put(&self.spawn).put(&self.survey);
        to.put(&self.cell).put(&self.view).put(&self.look).put(&edits);
    }

    fn decode(from: &mut Decoder<'_>) -> Result<Self, CodecError> {
        if !from.get::<bool>()? {
            return Err(CodecError(NOT_PORTABLE.to_owned()));
        }
        let mut built = None;
        let compiled = from.get_shared(|from| {
            let world = build_from_surfaces(from.get()?, &from.get()?).map_err(refused)?;
            built = Some(world.detached());
            Ok(world.compiled.expect("it was built from text"))
        })?;
        let (name, spawn, survey) = (from.get()?, from.get()?, from.get()?);
        let (cell, view, look): (_, _, Look) = (from.get()?, from.get()?, from.get()?);
        let edits: Option<EditChange> = from.get()?;

        let notes: &mut Notes = from.notes(&compiled);
        let last = built.or_else(|| notes.last.clone());
        let last = last.ok_or_else(|| CodecError::damaged("its source was not sent"))?;
        let world = Self { name, spawn, survey, compiled: Some(compiled), ..last };
        let world = world.with_cell(cell).and_then(|world| world.with_view(view));
        let mut world = world.map_err(CodecError::damaged)?;
        if look != world.look {
            world = world.with_look(look).map_err(refused)?;
        }
        world = match edits {
            Some(change) => {
                let editor = change.apply(&world, &mut notes.received)?;
                world.with_edits(editor)
            }
            None => {
                let density = world.unedited.clone();
                Self { density, plantings: Arc::new([]), edits: None, ..world }
            }
        };
        notes.last = Some(world.detached());
        Ok(world)
    }
}

fn refused(error: WorldError) -> CodecError {
    CodecError::damaged(format_args!("its world does not build: {}", error.message()))
}

by_serde!(Look);
fields!(WorldSource { name, text, seed, cell, params, heightmaps, files, is_format_1 });
fields!(EditChange { cell, kept, added });
fields!(SpawnRequest { requested, policy });
fields!(Survey { home, is_walkable });

impl Codec for Start {
    fn encode(&self, to: &mut Encoder<'_>) {
        to.put(&self.eye).put(&self.look).put(&self.flying).put(&self.found_no_surface);
    }

    fn decode(from: &mut Decoder<'_>) -> Result<Self, CodecError> {
        let (eye, look) = from.get()?;
        let start = Self { eye, look, flying: from.get()?, found_no_surface: from.get()? };
        let is_finite = start.eye.is_finite() && start.look.iter().all(|angle| angle.is_finite());
        CodecError::unless(is_finite, "a start is not finite").map(|()| start)
    }
}

impl Codec for SpawnPolicy {
    fn encode(&self, to: &mut Encoder<'_>) {
        to.put(&(*self as u8));
    }

    fn decode(from: &mut Decoder<'_>) -> Result<Self, CodecError> {
        Ok([Self::Exact, Self::Snap, Self::Search][usize::from(from.get_variant(3)?)])
    }
}

/// What runs in each worker of a [`RemotePool`](crate::stream::RemotePool), which has an example.
///
/// It keeps the worlds that it is sent, until the pool releases them.
#[derive(Debug)]
pub struct MeshWorker(Link);

impl MeshWorker {
    /// A worker that holds no world yet.
    pub fn new() -> Self {
        Self(Link::for_worker())
    }

    /// Runs the jobs in the pool's next message, and returns the reply to give to
    /// [`RemotePool::receive`](crate::stream::RemotePool::receive).
    ///
    /// # Errors
    /// If the message is damaged or of another version. The worker is then of no further use, so
    /// [report its death](crate::stream::RemotePool::report_death).
    pub fn answer(&mut self, message: &[u8]) -> Result<Vec<u8>, CodecError> {
        answer_batch(&mut self.0, message, |from| Ok(from.get::<World>()?.land()))
    }

    /// How many lands, sources and heightfields it holds.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn held(&self) -> usize {
        self.0.shared_values()
    }
}

impl Default for MeshWorker {
    fn default() -> Self {
        Self::new()
    }
}
