//! What a caller asks to have drawn, and what it is told afterwards.

use crate::lattice::Bounds;
use crate::look::WaterSurface;
use crate::stream::{Draw, Streamer};
use glam::{DVec3, Mat3, Vec3};
use std::fmt;

/// Where the picture is taken from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    /// The world position of the eye.
    pub eye: DVec3,
    /// Degrees: 0 faces −z and 90 faces +x.
    pub yaw: f64,
    /// Degrees above the horizon.
    pub pitch: f64,
    /// Degrees from the bottom of the picture to its top.
    pub fov: f64,
}

impl Camera {
    /// A camera with a field of view of 60°.
    pub fn new(eye: DVec3, yaw: f64, pitch: f64) -> Self {
        Self { eye, yaw, pitch, fov: 60.0 }
    }

    /// The unit direction through the middle of the picture.
    pub fn forward(&self) -> DVec3 {
        let (yaw, pitch) = (self.yaw.to_radians(), self.pitch.to_radians());
        DVec3::new(yaw.sin() * pitch.cos(), pitch.sin(), -yaw.cos() * pitch.cos())
    }

    /// The picture's right, up and backward directions. They are valid looking straight down too.
    pub(super) fn axes(&self) -> Mat3 {
        let yaw = self.yaw.to_radians();
        let right = Vec3::new(yaw.cos() as f32, 0.0, yaw.sin() as f32);
        let back = -self.forward().as_vec3();
        Mat3::from_cols(right, back.cross(right), back)
    }
}

/// A debug view of the terrain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Overlay {
    /// A wireframe over the shaded terrain.
    Wire,
    /// Chunks tinted by LOD level.
    Levels,
    /// Chunks tinted by their distance from the centre of their level.
    Zones,
    /// World-space normals.
    Normals,
    /// Shows any gap in the mesh as magenta.
    Cracks,
    /// Untextured terrain, the baseline for the cost of shading.
    Plain,
}

impl Overlay {
    /// Every overlay.
    pub const ALL: [Self; 6] =
        [Self::Wire, Self::Levels, Self::Zones, Self::Normals, Self::Cracks, Self::Plain];

    /// What the command line and reports call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Wire => "wire",
            Self::Levels => "levels",
            Self::Zones => "zones",
            Self::Normals => "normals",
            Self::Cracks => "cracks",
            Self::Plain => "plain",
        }
    }

    /// One line of help.
    pub fn description(self) -> &'static str {
        match self {
            Self::Wire => "The edges of the triangles",
            Self::Levels => "A colour for each level of detail",
            Self::Zones => "A colour for each distance zone of a level's array",
            Self::Normals => "The normal's x, y and z as red, green and blue",
            Self::Cracks => "Front faces grey; back faces and sky pure magenta",
            Self::Plain => "Plain grey land with sun and fog: the cheapest picture",
        }
    }
}

impl fmt::Display for Overlay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The shape of a [`BrushPreview`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BrushShape {
    /// A ball.
    Sphere,
    /// A cube along the world's axes. The radius is half its side.
    Box,
    /// A horizontal disc.
    Disc,
}

/// A brush, shown as a wireframe and as a decal on the terrain that it would touch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BrushPreview {
    /// Its shape.
    pub shape: BrushShape,
    /// The world position of its middle.
    pub centre: DVec3,
    /// In metres.
    pub radius: f64,
    /// Red, green and blue in sRGB, from 0 to 1.
    pub colour: [f32; 3],
}

/// What to draw in one frame.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Frame<'a> {
    /// Where it is seen from.
    pub camera: Camera,
    /// The streamer's draw set. Meshes that the renderer was never given are left out.
    pub draws: &'a [Draw],
    /// Where `draws` came from. With it, edits show with no fade, and far shadows are cast by coarser
    /// meshes.
    pub streamer: Option<&'a Streamer>,
    /// The distance in metres at which terrain has faded into the sky.
    pub view: f64,
    /// How many chunks out each LOD ring reaches. Plants fade out before their last ring ends.
    pub detail: u32,
    /// The time that moves clouds, ripples, leaves and fades. A frame that is no later than the one
    /// before is a still: it shows no fade, and all its shadows are up to date.
    pub seconds: f64,
    /// A further factor on the render scale of the settings.
    pub scale: f64,
    /// Replaces the world's look.
    pub overlay: Option<Overlay>,
    /// Flat shading: lights each triangle by its face normal.
    pub flat: bool,
    /// A lamp at the eye. It shows only where daylight does not reach.
    pub headlamp: bool,
    /// The water that the eye is in or over, from `World::water_at`. Without it the eye can be under
    /// no water but a sea that has no `where`.
    pub water: Option<WaterSurface>,
    /// The brush being aimed.
    pub brush: Option<BrushPreview>,
    /// Boxes to draw the edges of, coloured in turn as the LOD levels are.
    pub outlines: &'a [Bounds],
    /// How many times each draw of terrain or plants is issued. More than 1 only adds load.
    pub copies: u32,
}

impl<'a> Frame<'a> {
    /// The world in its own look at time 0 and detail 4, with the headlamp on.
    pub fn new(camera: Camera, draws: &'a [Draw], view: f64) -> Self {
        Self {
            camera,
            draws,
            streamer: None,
            view,
            detail: 4,
            seconds: 0.0,
            scale: 1.0,
            overlay: None,
            flat: false,
            headlamp: true,
            water: None,
            brush: None,
            outlines: &[],
            copies: 1,
        }
    }

    /// The cell of LOD level 0, in metres.
    pub(super) fn cell(&self) -> f64 {
        let set = self.streamer.map_or(1.0, |streamer| streamer.settings().cell);
        self.draws.first().map_or(set, |draw| draw.mesh.cell)
    }
}

/// What was left to draw after culling.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FrameStats {
    /// The chunks, and parts of a model, in the main pass.
    pub chunks: usize,
    /// Their triangles.
    pub triangles: usize,
    /// The pieces of them that are in a cross-fade.
    pub fading: usize,
    /// The instances of plants in the main pass.
    pub plants: usize,
    /// Render passes.
    pub passes: usize,
    /// The triangles of terrain and plants, in all passes.
    pub triangles_submitted: usize,
    /// Calls that drew terrain or plants, in all passes. A multi-draw is one.
    pub draw_calls: usize,
}
