//! What every plant's shape is given to draw from.

use crate::look::Colour;
use crate::look::chance::Dice;

/// How many details each mesh comes in. 0 is the finest.
pub const PLANT_DETAILS: u8 = 3;

#[derive(Clone, Copy)]
pub(super) struct Sketch {
    pub colour: Colour,
    pub accent: Colour,
    pub stem: Colour,
    /// The same for every detail. Fork it for each part, so that leaving one out moves no other.
    pub dice: Dice,
    pub detail: u8,
}

impl Sketch {
    /// The choice for this detail, from the finest to the coarsest.
    pub fn pick<T: Copy>(&self, choices: [T; PLANT_DETAILS as usize]) -> T {
        choices[usize::from(self.detail)]
    }

    /// The first `count` parts, each with its number and its own dice.
    pub fn parts(&self, count: usize) -> impl Iterator<Item = (f32, Dice)> + use<> {
        let dice = self.dice;
        (0..count).map(move |part| (part as f32, dice.fork(part as i64)))
    }

    /// The colour of leaves that get `light`, from 0 deep inside to 1 at the sunniest tips.
    pub fn leaf(&self, light: f32) -> Colour {
        self.colour.mix(self.accent, 1.6 * light - 0.6).shaded((0.62 + light).min(1.0))
    }
}
