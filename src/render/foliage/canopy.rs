//! Paints the pattern that gives a far canopy its crowns. It tiles.
//!
//! A texel holds the height of the crowns, whose mean is one half, then their normal's x and z.

use super::layer::{Image, Layer, random_numbers};
use crate::render::constants::ATLAS_SIDE;
use glam::{IVec2, UVec2, Vec2, Vec4};

/// Crowns along each side.
const CROWNS: i32 = 48;

pub fn layer() -> Layer {
    const SIDE: i32 = ATLAS_SIDE as i32;
    let (mut image, mut random) = (Image::new(UVec2::splat(ATLAS_SIDE)), random_numbers(0));
    image.texels.fill(Vec4::new(0.0, 0.5, 0.5, 1.0));
    let spacing = SIDE as f32 / CROWNS as f32;
    for crown in 0..CROWNS * CROWNS {
        let square = IVec2::new(crown % CROWNS, crown / CROWNS).as_vec2();
        let centre = (square + Vec2::new(random(), random())) * spacing;
        let top = 0.55 + 0.45 * random();
        let radius = 0.62 * spacing * top;
        let (first, width) = ((centre - radius).floor().as_ivec2(), 2 * radius as i32 + 3);
        for at in (0..width * width).map(|it| first + IVec2::new(it % width, it / width)) {
            let out = (at.as_vec2() + 0.5 - centre) / radius;
            let height = top * (1.0 - out.length_squared()).max(0.0).sqrt();
            let at = at & (SIDE - 1);
            let texel = &mut image.texels[(at.y * SIDE + at.x) as usize];
            if height > texel.x {
                *texel = Vec4::new(height, 0.5 + 0.5 * out.x, 0.5 + 0.5 * out.y, 1.0);
            }
        }
    }
    let mean = image.mean().x;
    image.texels.iter_mut().for_each(|texel| texel.x = 0.5 + 0.75 * (texel.x - mean));
    let mut layer = Layer::new();
    layer.place(UVec2::ZERO, image);
    layer
}
