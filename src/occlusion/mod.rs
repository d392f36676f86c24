//! Occlusion culling on the CPU: which boxes the drawn terrain hides from the eye.
//!
//! Guarantees: every ray of the frustum that reaches a hidden box has first crossed a front face of
//! the draws given, beyond the near plane. So skipping what is hidden changes no pixel or sample,
//! at any resolution. That holds for any subset of a draw set, wherever the eye is.
//!
//! Does not find all that is hidden. It resolves about one degree, needs rock a few cells thick,
//! and hides nothing while the near plane touches rock.
//!
//! ```
//! use farfield::glam::DVec3;
//! use farfield::occlusion::{Frustum, Occlusion};
//! use farfield::stream::{Land, Settings, Streamer};
//!
//! // Two caves, 60 m apart, with the eye in the first.
//! let caves = |at: DVec3| at.length().min(at.distance(DVec3::X * 60.0)) - 10.0;
//! let mut settings = Settings::default();
//! (settings.view, settings.detail) = (100.0, 2);
//! let mut streamer = Streamer::new(Land::new(caves), settings)?;
//! let eye = DVec3::ONE;
//! streamer.settle(eye, &mut (), |_| {});
//!
//! // Keep one `Occlusion`, and update it once a frame.
//! let mut occlusion = Occlusion::new();
//! let frustum = Frustum::new(eye, DVec3::X, DVec3::Z, DVec3::Y * 0.6, 0.1);
//! occlusion.update(&frustum, streamer.draws());
//!
//! let mut visible = streamer.draws().iter().filter(|draw| !occlusion.is_mesh_hidden(&draw.mesh));
//! assert!(visible.all(|draw| draw.mesh.bounds().max.x < 11.0) && occlusion.is_sky_hidden());
//! # Ok::<(), farfield::lattice::LimitError>(())
//! ```

// Each module uses only those above it.

mod frustum;

// The chunks that occlude, and the faces where a ray may enter their rock unseen.
mod occluders;

// One face of a cube map around the eye: how far each pixel sees.
mod depth_map;

// Rasterises the occluders' slices into a depth map.
mod sweep;

pub use frustum::Frustum;

use crate::lattice::Bounds;
use crate::mesh::ChunkMesh;
use crate::stream::Draw;
use depth_map::DepthMap;
use glam::DVec3;
use occluders::Occluders;
use std::fmt;
use sweep::Sweep;
use tracing::trace_span;

/// A software occlusion culler. It reuses its memory from frame to frame, so keep one for each
/// camera.
///
/// See [the module](self) for what it guarantees, and for an example.
#[doc(alias("occlusion culling", "cave culling", "visibility", "Hi-Z"))]
pub struct Occlusion {
    /// `None` while nothing can be called hidden.
    eye: Option<DVec3>,
    maps: [DepthMap; 6],
    occluders: Occluders,
    sweep: Sweep,
}

impl Occlusion {
    /// A culler that hides nothing until it is updated.
    pub fn new() -> Self {
        Self {
            eye: None,
            maps: std::array::from_fn(|face| DepthMap::new(face / 2, face % 2 == 1)),
            occluders: Occluders::default(),
            sweep: Sweep::default(),
        }
    }

    /// Works out what `draws` hide within `frustum`.
    ///
    /// The draws may be any part of one [`Streamer`](crate::stream::Streamer)'s draw set, in any
    /// order. Each must be drawn opaque, with its transition strips, unless it is hidden or outside
    /// the frustum. So leave out those that are fading, or beyond a far plane.
    pub fn update<'a>(&mut self, frustum: &Frustum, draws: impl IntoIterator<Item = &'a Draw>) {
        let _span = trace_span!("occlusion").entered();
        self.eye = None;
        let Some(sides) = frustum.sides() else { return };
        self.occluders.gather(frustum.eye, &sides, draws);
        if self.occluders.is_air_within(frustum.near_bounds()) {
            self.eye = Some(frustum.eye);
            self.occluders.infer_rock(&sides);
            for map in &mut self.maps {
                map.reset(&sides);
                self.sweep.run(&self.occluders, map);
            }
            let reach = self.maps.iter().map(DepthMap::farthest).fold(0.0, f32::max);
            for leak in self.occluders.leaks_within(reach.into()) {
                self.maps.iter_mut().for_each(|map| map.reopen(leak));
            }
            self.maps.iter_mut().for_each(DepthMap::finish);
        }
        self.occluders.clear();
    }

    /// Whether nothing in a box can be seen. It may be of any size: flat, as for water, or
    /// infinite.
    ///
    /// While the near plane is in air, a box well outside the frustum counts as hidden too.
    #[doc(alias = "is_occluded")]
    pub fn is_hidden(&self, bounds: Bounds) -> bool {
        let Some(eye) = self.eye else { return false };
        // Far from the origin, the box and the chunks may each have been rounded.
        let rounding = 4.0 * f64::EPSILON * eye.abs().max_element();
        let bounds = from_eye(bounds, eye).grown(rounding);
        bounds.min.cmple(bounds.max).all() && !self.maps.iter().any(|map| map.sees(bounds))
    }

    /// Whether none of a chunk's triangles can be seen. Its instances may still be.
    ///
    /// This hides more than [`is_hidden`](Self::is_hidden) of its bounds, since it tests only the
    /// parts of the chunk that hold triangles.
    pub fn is_mesh_hidden(&self, mesh: &ChunkMesh) -> bool {
        self.is_hidden(mesh.bounds()) || mesh.block_bounds().all(|block| self.is_hidden(block))
    }

    /// Whether terrain covers the whole image.
    pub fn is_sky_hidden(&self) -> bool {
        self.eye.is_some() && self.maps.iter().all(|map| map.farthest().is_finite())
    }
}

/// A world box, in metres from the eye. The submodules work in those coordinates.
fn from_eye(bounds: Bounds, eye: DVec3) -> Bounds {
    Bounds { min: bounds.min - eye, max: bounds.max - eye }
}

impl Default for Occlusion {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Occlusion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Occlusion").field("eye", &self.eye).finish_non_exhaustive()
    }
}
