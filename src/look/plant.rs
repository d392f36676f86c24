//! The kinds of plant, and the rules for where each is scattered.

use super::colour::Colour;
use super::description::Look;
use super::material::{Material, Texture, Under};
use serde::{Deserialize, Serialize};

/// The most kinds of plant that a world can list.
pub const MAX_PLANTS: usize = 16;

/// How fast a forest thins out. A tree whose [rank](thinning_rank) is r, from 0 to 1, is drawn out
/// to 1 / √(1 + this × r) of the forest's reach. So the number of trees to a pixel stays about level.
pub const FOREST_THINNING: f32 = 8.0;

/// A random byte, from the `turn` of a plant. The lower it is, the farther off the plant is drawn.
pub const fn thinning_rank(turn: u8) -> u8 {
    turn.reverse_bits()
}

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
    /// Its band of heights above the water there, in metres. Below 0 it wades. Left out, it grows
    /// anywhere but under water.
    pub shore: Option<[f32; 2]>,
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
            shore: None,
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

    /// The spacing that it is scattered with, in cells. A lower bound limits the number of plants in
    /// a chunk, whatever the file asks for.
    pub(crate) fn scatter_spacing(&self, cell: f64) -> f64 {
        (f64::from(self.spacing()) / cell).max(if self.levels(cell) == 1 { 0.5 } else { 1.5 })
    }

    /// If it forms a forest, the coarsest LOD level that holds its trees. A forest is a kind with a
    /// crown that grows outdoors, and is tall enough to show from beyond [`levels`](Self::levels).
    pub(crate) fn last_forest_level(&self, cell: f64) -> Option<u8> {
        /// At the default detail, an LOD ring whose cells are a third of a tree's height reaches 400
        /// heights, where the tree is a pixel or two high.
        const CELLS_PER_HEIGHT: f64 = 3.125;
        /// Bounds the work for a chunk, whatever the file asks for.
        const MOST_TREES_ALONG_A_CELL: f64 = 4.0;
        const COARSEST: f64 = 7.0;
        let level = |metres: f64| libm::log2(metres / cell).clamp(2.0, COARSEST) as u8;
        let by_size = level(f64::from(self.size()[1]) * CELLS_PER_HEIGHT);
        let by_spacing = level(f64::from(self.spacing()) * MOST_TREES_ALONG_A_CELL);
        let is_outdoors = self.under != Under::Rock && self.slope[0] < 90.0;
        (self.shape.has_crown() && is_outdoors && by_size > 2).then_some(by_size.min(by_spacing))
    }

    /// The main, accent and stem colours in use.
    pub(crate) fn colours(&self) -> [Colour; 3] {
        let [colour, accent, stem] = self.shape.defaults().colours.map(Colour::hex);
        let accent = self.colour.map_or(accent, |colour| colour.shaded(1.3));
        [self.colour.unwrap_or(colour), self.accent.unwrap_or(accent), self.stem.unwrap_or(stem)]
    }
}

impl Look {
    /// The plants, with what they take from the rest of the look filled in. A boulder that has no
    /// colour gets the bedrock's, and in a world that is all cave every kind grows under rock.
    pub(crate) fn resolved_plants(&self) -> Vec<Plant> {
        let is_stony = |it: &&Material| matches!(it.texture, Texture::Rock | Texture::Strata);
        let rock = self.materials().iter().find(is_stony).unwrap_or(&self.materials()[0]);
        let mean = Colour::from_linear(rock.colour.linear().midpoint(rock.accent().linear()));
        let resolve = |mut plant: Plant| {
            if plant.shape == Shape::Boulder && plant.colour.is_none() {
                plant.colour = Some(mean);
                plant.accent.get_or_insert(mean.shaded(1.08));
                plant.stem.get_or_insert(mean.shaded(0.75));
            }
            Plant { under: if self.sky.underground { Under::Rock } else { plant.under }, ..plant }
        };
        self.plants.iter().cloned().map(resolve).collect()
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
    /// Whether it is mostly a round mass, which looks much the same from every side.
    pub(crate) fn has_crown(self) -> bool {
        matches!(self, Self::Bush | Self::Tree | Self::Pine | Self::Palm | Self::Mushroom)
    }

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
