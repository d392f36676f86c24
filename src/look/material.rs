//! What the land is made of, and where.

use super::Colour;
use serde::Deserialize;

/// The most materials that a world can list. A vertex has four bits of mask for each.
pub const MAX_MATERIALS: usize = 8;

/// One `[[materials]]` table. Each is laid over those before it, wherever all its rules hold.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Material {
    /// What plants call it.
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
    /// How deep the bumps look. 0 is flat, and 1 is rough rock.
    pub bump: f32,
    /// How much it shines in the sun, from 0 to 1.
    pub gloss: f32,
    /// The light that it gives off. At 1 it is about as bright as in sunlight.
    pub glow: f32,
    /// The lowest and highest it lies, in metres. Bands that overlap blend linearly.
    pub height: Option<[f32; 2]>,
    /// The metres over which it fades out beyond an end that no other band overlaps.
    pub fade: f32,
    /// The least and greatest slope, in degrees: 0 is a floor, 90 a wall and 180 a ceiling.
    pub slope: Option<[f32; 2]>,
    /// A formula for how much of it there is: none at 0 and below, and all at 1 and above.
    pub formula: Option<String>,
    /// What must be overhead.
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
            gloss: 0.0,
            glow: 0.0,
            height: None,
            fade: 2.0,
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

    pub(super) fn is_called(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }
}

/// A pattern made from noise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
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

/// What must be overhead for a material or a plant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Under {
    /// Anything.
    Any,
    /// Open sky. The land far below a floating island has it.
    Sky,
    /// The roof of a cave.
    Rock,
}

impl Under {
    /// The shares of open sky between which a cave gives way to the outdoors.
    const TWILIGHT: [f32; 2] = [0.35, 0.65];

    /// How far the rule holds, from 0 to 1, where `sky` of the sky is open.
    pub fn holds(self, sky: f32) -> f32 {
        let [dark, light] = Self::TWILIGHT;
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

/// For a world that lists none. They ask nothing of height, since the land may lie anywhere.
pub(super) fn standard() -> Vec<Material> {
    vec![
        rock(),
        Material { slope: Some([0.0, 42.0]), ..dirt() },
        Material { slope: Some([0.0, 36.0]), under: Under::Sky, ..grass() },
    ]
}

/// The classic five bands, stretched from `low` to `high` metres, with bare cliffs.
pub(super) fn banded(low: f32, high: f32) -> Vec<Material> {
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
