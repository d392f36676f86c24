//! The kinds of plant, and the rules for where each is scattered.

use super::colour::Colour;
use super::material::Under;
use serde::{Deserialize, Serialize};

/// The most kinds of plant that a world can list.
pub const MAX_PLANTS: usize = 16;

/// A kind of vegetation or prop, with its scatter rules: one `[[plants]]` table. What is left out
/// comes from the shape.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[doc(alias("vegetation", "foliage", "scatter", "prop"))]
pub struct Plant {
    /// Which mesh it has.
    pub shape: Shape,
    /// The colour of its leaves, cap or body.
    #[serde(alias = "color")]
    pub colour: Option<Colour>,
    /// The colour of its tips or petals.
    pub accent: Option<Colour>,
    /// The colour of its trunk or stalk.
    pub stem: Option<Colour>,
    /// Its emissive strength. At 1 it is about as bright as in sunlight.
    #[doc(alias = "emissive")]
    pub glow: f32,
    /// The least and greatest height of one plant, in metres.
    pub size: Option<[f32; 2]>,
    /// Metres between neighbours, where it grows thickest.
    pub spacing: Option<f32>,
    /// The fraction of the terrain that its patches cover.
    pub cover: f32,
    /// The width of those patches, in metres. Kinds with the same width grow together.
    pub patch: f32,
    /// Its height band, in metres.
    pub height: Option<[f32; 2]>,
    /// The least and greatest slope, in degrees: 0 is a floor, 90 a wall and 180 a ceiling.
    pub slope: [f32; 2],
    /// The names of the materials that it grows on. An empty list means any.
    pub on: Vec<String>,
    /// Its mask: a formula that keeps it away at 0 and below, thins it out up to 1, and allows it
    /// fully from there.
    #[doc(alias = "mask")]
    pub formula: Option<String>,
    /// The sky visibility that it needs.
    pub under: Under,
}

impl Default for Plant {
    fn default() -> Self {
        Self {
            shape: Shape::Tree,
            colour: None,
            accent: None,
            stem: None,
            glow: 0.0,
            size: None,
            spacing: None,
            cover: 1.0,
            patch: 100.0,
            height: None,
            slope: [0.0, 35.0],
            on: Vec::new(),
            formula: None,
            under: Under::Sky,
        }
    }
}

impl Plant {
    /// The least and greatest height in use, in metres.
    pub fn size(&self) -> [f32; 2] {
        self.size.unwrap_or(self.shape.defaults().size)
    }

    /// The spacing in use, in metres.
    pub fn spacing(&self) -> f32 {
        self.spacing.unwrap_or(self.shape.defaults().spacing)
    }

    /// The number of LOD levels, from the finest, on which it is scattered in a world with this
    /// cell size.
    ///
    /// That is three, or one for ground cover, which is only about a pixel high at the edge of
    /// level 0.
    #[doc(alias = "LOD")]
    pub fn levels(&self, cell: f64) -> u8 {
        const GROUND_COVER_CELLS: f64 = 1.25;
        if f64::from(self.size()[1]) < GROUND_COVER_CELLS * cell { 1 } else { 3 }
    }

    /// The main, accent and stem colours in use.
    pub(crate) fn colours(&self) -> [Colour; 3] {
        let [colour, accent, stem] = self.shape.defaults().colours.map(Colour::hex);
        let accent = self.colour.map_or(accent, |colour| colour.shaded(1.3));
        [self.colour.unwrap_or(colour), self.accent.unwrap_or(accent), self.stem.unwrap_or(stem)]
    }
}

/// The procedural meshes that a plant can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Shape {
    /// A tuft of blades.
    Grass,
    /// A few blooms on stalks.
    Flowers,
    /// Tall blades and bulrush heads.
    Reeds,
    /// A ring of arching fronds.
    Fern,
    /// A mound of leaves.
    Bush,
    /// A branching, broad-leaved tree.
    Tree,
    /// A conifer.
    Pine,
    /// A leaning trunk with a crown of fronds.
    Palm,
    /// A cap on a stalk.
    Mushroom,
    /// A cluster of prisms, which grows straight out of floors, walls and ceilings.
    Crystal,
    /// A stalagmite, or on a ceiling a stalactite.
    Spike,
    /// A loose stone.
    Boulder,
}

/// The values that a shape supplies where the file gives none.
pub(super) struct ShapeDefaults {
    size: [f32; 2],
    spacing: f32,
    colours: [u32; 3],
    /// How far its up direction tilts from the vertical towards the surface normal, from 0 to 1.
    pub align_to_normal: f32,
}

impl Shape {
    pub(super) fn defaults(self) -> ShapeDefaults {
        let (size, spacing, colours, align_to_normal) = match self {
            Self::Grass => ([0.35, 0.7], 1.2, [0x5c9236, 0xa9c45a, 0x477a30], 0.6),
            Self::Flowers => ([0.4, 0.7], 2.0, [0xf5f0e0, 0xf2c230, 0x4f8a34], 0.3),
            Self::Reeds => ([1.4, 2.3], 2.0, [0x6f9440, 0xc2c070, 0x5c3d26], 0.0),
            Self::Fern => ([0.6, 1.1], 3.0, [0x35753a, 0x7cb44c, 0x35592a], 0.5),
            Self::Bush => ([1.3, 2.4], 10.0, [0x3d7434, 0x7aa844, 0x54402c], 0.4),
            Self::Tree => ([8.0, 14.0], 12.0, [0x3f7a32, 0x8fb844, 0x5f4833], 0.05),
            Self::Pine => ([10.0, 19.0], 9.0, [0x24523a, 0x4f8748, 0x553c2a], 0.0),
            Self::Palm => ([7.0, 11.0], 12.0, [0x38853a, 0x93c247, 0x96795a], 0.3),
            Self::Mushroom => ([0.5, 1.2], 5.0, [0xc4452f, 0xf0b070, 0xe6dcc4], 0.3),
            Self::Crystal => ([1.0, 2.8], 9.0, [0x4a7de0, 0xb0ecff, 0x39406b], 1.0),
            Self::Spike => ([1.5, 4.0], 6.0, [0x8a7f70, 0xc4b8a2, 0x6b6258], 0.0),
            Self::Boulder => ([0.7, 2.2], 22.0, [0x66645f, 0x8b8880, 0x47453f], 0.8),
        };
        ShapeDefaults { size, spacing, colours, align_to_normal }
    }
}
