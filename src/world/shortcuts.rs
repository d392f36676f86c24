//! An editor, a streamer, a body and a ray cast for a world, with its cell size filled in.

use super::compiled::World;
use super::history::EditHistory;
use crate::edit::Editor;
use crate::lattice::LimitError;
use crate::stream::Streamer;
use crate::walk::{Body, EYE_HEIGHT, Hit, cast_ray};
use glam::DVec3;

impl World {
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
