//! Terrain materials, and the rules for where each appears.

use super::colour::Colour;
use serde::{Deserialize, Serialize};

/// The most materials that a world can list. A vertex has four bits of mask for each.
pub const MAX_MATERIALS: usize = 8;

/// A terrain material: one `[[materials]]` table. Each is layered over those before it, wherever
/// all its rules hold.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Material {
    /// The name by which a plant's `on` refers to it.
    pub name: String,
    /// The main colour.
    #[serde(alias = "color")]
    pub colour: Colour,
    /// The colour that the texture mixes in. Left out, it is a darker main colour.
    pub accent: Option<Colour>,
    /// The pattern of the two colours, and of the bumps.
    pub texture: Texture,
    /// The width of the pattern's features, in metres.
    pub scale: f32,
    /// The strength of its bump mapping. 0 is flat, and 1 is rough rock.
    pub bump: f32,
    /// The strength of the gullies and crags that are drawn on it, finer than the mesh. Left out,
    /// it is 1, or less if `bump` is under 0.2.
    #[doc(alias = "detail normals")]
    pub relief: Option<f32>,
    /// The strength of its specular highlight, from 0 to 1.
    #[doc(alias = "specular")]
    pub gloss: f32,
    /// Its emissive strength. At 1 it is about as bright as in sunlight.
    #[doc(alias = "emissive")]
    pub glow: f32,
    /// Its height band, in metres. Bands that overlap blend linearly.
    pub height: Option<[f32; 2]>,
    /// The metres over which it fades out beyond an end that no other band overlaps.
    pub fade: f32,
    /// Its band of heights above the water there, in metres: negative on a bed. Where there is no
    /// water, the ground is infinitely far above it.
    pub shore: Option<[f32; 2]>,
    /// The least and greatest slope, in degrees: 0 is a floor, 90 a wall and 180 a ceiling.
    pub slope: Option<[f32; 2]>,
    /// Its mask: a formula that hides it at 0 and below, and allows it fully at 1 and above.
    #[doc(alias = "mask")]
    pub formula: Option<String>,
    /// The sky visibility that it needs.
    pub under: Under,
}

impl Default for Material {
    fn default() -> Self {
        Self {
            name: String::new(),
            colour: Colour::hex(0x8c857b),
            accent: None,
            texture: Texture::Rock,
            scale: 4.0,
            bump: 0.5,
            relief: None,
            gloss: 0.0,
            glow: 0.0,
            height: None,
            fade: 2.0,
            shore: None,
            slope: None,
            formula: None,
            under: Under::Any,
        }
    }
}

impl Material {
    /// The accent in use.
    pub fn accent(&self) -> Colour {
        self.accent.unwrap_or(self.colour.shaded(0.75))
    }

    /// The strength of relief in use.
    pub fn relief(&self) -> f32 {
        self.relief.unwrap_or((5.0 * self.bump).min(1.0))
    }

    /// Whether a rule of its own is baked into the vertices' masks.
    pub(crate) fn has_mask(&self) -> bool {
        self.formula.is_some() || self.shore.is_some()
    }

    pub(super) fn is_named(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }
}

/// A procedural texture, made from noise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Texture {
    /// Soft, broad blotches: snow, mud.
    Smooth,
    /// Fine speckle: sand, earth, gravel.
    Grain,
    /// Fine tufts within broad patches: grass, moss.
    Grass,
    /// Fractal crags.
    Rock,
    /// Level beds: sandstone, slate.
    Strata,
    /// A net of thin lines in the accent colour. Only the lines glow.
    Veins,
}

/// A sky visibility rule: what must be overhead for a material or a plant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
#[doc(alias = "sky visibility")]
pub enum Under {
    /// Anything.
    Any,
    /// Open sky. The ground far below a floating island has it.
    Sky,
    /// The roof of a cave.
    Rock,
}

impl Under {
    /// The sky visibilities at or below which a point is in a cave, and at or above which it is
    /// outdoors.
    pub(crate) const SKY_VISIBILITY_RANGE: [f32; 2] = [0.35, 0.65];

    /// How far the rule holds, from 0 to 1, at a sky visibility of `sky`.
    pub fn holds(self, sky: f32) -> f32 {
        let [dark, light] = Self::SKY_VISIBILITY_RANGE;
        let outdoors = ((sky - dark) / (light - dark)).clamp(0.0, 1.0);
        match self {
            Self::Any => 1.0,
            Self::Sky => outdoors,
            Self::Rock => 1.0 - outdoors,
        }
    }
}

fn plain(name: &str, colours: [u32; 2], texture: Texture, bump: f32) -> Material {
    let [colour, accent] = colours.map(Colour::hex);
    let name = name.to_owned();
    Material { name, colour, accent: Some(accent), texture, bump, ..Material::default() }
}

fn rock() -> Material {
    Material { scale: 7.0, ..plain("rock", [0x958d82, 0x625d5a], Texture::Rock, 0.9) }
}

fn dirt() -> Material {
    plain("dirt", [0x8f7350, 0x6c543b], Texture::Grain, 0.4)
}

fn grass() -> Material {
    plain("grass", [0x74a03e, 0x477a30], Texture::Grass, 0.3)
}

/// The materials of a world that lists none. They have no height bands, since the terrain may lie
/// at any height.
pub(super) fn standard() -> Vec<Material> {
    vec![
        rock(),
        Material { slope: Some([0.0, 42.0]), ..dirt() },
        Material { slope: Some([0.0, 36.0]), under: Under::Sky, ..grass() },
    ]
}

/// Five height bands from sand to snow, stretched from `low` to `high` metres, with rock on cliffs.
pub(super) fn height_banded(low: f32, high: f32) -> Vec<Material> {
    const CLASSIC_TOP: f32 = 70.0;
    let stretch = (high - low).max(f32::EPSILON) / CLASSIC_TOP;
    let band = |ends: [f32; 2]| Some(ends.map(|end| low + end * stretch));
    let sand = plain("sand", [0xe6d3a0, 0xcdb680], Texture::Grain, 0.2);
    let snow = plain("snow", [0xf4f7fb, 0xdbe5f2], Texture::Smooth, 0.2);
    vec![
        Material { height: band([0.0, 8.0]), ..sand },
        Material { height: band([5.0, 18.0]), ..dirt() },
        Material { height: band([14.0, 42.0]), ..grass() },
        Material { height: band([38.0, 54.0]), ..rock() },
        Material { height: band([51.0, CLASSIC_TOP]), ..snow },
        Material { name: "cliff".to_owned(), slope: Some([52.0, 180.0]), ..rock() },
    ]
}
