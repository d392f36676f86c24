//! Paints the sprites of leaves and bark.
//!
//! A texel's alpha is its cut-out. Its colour, doubled, is a factor on the plant's own, so one set of
//! sprites serves plants of any colour. Lengths here are in texels.

use super::layer::{Image, Layer, random_numbers};
use crate::look::{Sprite, SpritePoint};
use crate::render::constants::ATLAS_SIDE;
use glam::{UVec2, Vec2, Vec3};

/// Every sprite is this long, from its stalk to its tip.
const LENGTH: f32 = 256.0;

/// The factor that darkens the green of leaves to the brown of a twig.
const TWIG: Vec3 = Vec3::new(0.8, 0.3, 0.4);

/// A sprite's low corner in the layer, and its size.
fn rectangle(sprite: Sprite) -> [UVec2; 2] {
    let (corner, width) = match sprite {
        Sprite::Spray => ([0, 0], 256),
        Sprite::Needles => ([256, 0], 256),
        Sprite::Fern => ([0, 256], 128),
        Sprite::Palm => ([128, 256], 128),
        Sprite::Bark => ([256, 256], 256),
    };
    [corner.into(), UVec2::new(width, LENGTH as u32)]
}

/// Where a point of a sprite lies in the layer. With none, an opaque texel.
pub fn atlas_uv(point: Option<SpritePoint>) -> Vec2 {
    let SpritePoint { sprite, uv } =
        point.unwrap_or(SpritePoint { sprite: Sprite::Bark, uv: Vec2::splat(0.5) });
    // A margin keeps coarse mip levels from blending bark and the holes of other sprites.
    let margin = if sprite == Sprite::Bark { 0.1 } else { 0.03 };
    let [corner, size] = rectangle(sprite).map(|it| it.as_vec2());
    (corner + (margin + (1.0 - 2.0 * margin) * uv) * size) / ATLAS_SIDE as f32
}

pub fn layer() -> Layer {
    let mut layer = Layer::new();
    for sprite in [Sprite::Spray, Sprite::Needles, Sprite::Fern, Sprite::Palm, Sprite::Bark] {
        let [corner, size] = rectangle(sprite);
        let mut painter =
            Painter { image: Image::new(size), random: random_numbers(sprite as u64) };
        match sprite {
            Sprite::Spray => painter.spray(),
            Sprite::Needles => painter.needles(),
            Sprite::Fern => painter.fern(),
            Sprite::Palm => painter.palm(),
            Sprite::Bark => painter.bark(),
        }
        layer.place(corner, painter.image);
    }
    layer
}

/// The unit vector so many radians from the sprite's axis.
fn leaning(radians: f32) -> Vec2 {
    Vec2::new(radians.sin(), radians.cos())
}

struct Painter<R> {
    image: Image,
    random: R,
}

impl<R: FnMut() -> f32> Painter<R> {
    fn uniform(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * (self.random)()
    }

    /// A leaf's own brightness and hue. The brighter ones are yellower.
    fn leaf_tint(&mut self, brightness: f32) -> Vec3 {
        let young = self.uniform(-1.0, 1.0);
        brightness * (1.0 + young * Vec3::new(0.45, 0.33, 0.15))
    }

    /// A pointed leaf that is folded along a pale midrib. A slender one is a needle or a twig. It is
    /// left out if the sprite's margin would cut it.
    fn leaf(&mut self, base: Vec2, along: Vec2, half_width: f32, tint: Vec3) {
        let (tip, length) = (base + along, along.length());
        if (tip / self.image.size.as_vec2() - 0.5).abs().max_element() > 0.475 {
            return;
        }
        let (axis, margin) = (along / length, half_width + 1.0);
        for (index, at) in self.image.texels_in(base.min(tip) - margin, base.max(tip) + margin) {
            let (t, aside) = ((at - base).dot(axis) / length, axis.perp_dot(at - base));
            if !(0.0..1.0).contains(&t) || aside.abs() > margin {
                continue;
            }
            let outline = half_width * 2.6 * t.sqrt() * (1.0 - t);
            let alpha = (outline - aside.abs() + 0.5).clamp(0.0, 1.0);
            let midrib = (1.0 - aside.abs()).max(0.0);
            let shade = 0.8 + 0.3 * t + 0.1 * aside.signum() + 0.25 * midrib;
            let texel = &mut self.image.texels[index];
            *texel = texel.lerp((0.5 * tint * shade).extend(1.0), alpha);
        }
    }

    /// A twig with side twigs, all with alternate leaves. Those painted first lie in the shade.
    fn spray(&mut self) {
        let stalk = Vec2::new(LENGTH / 2.0, 2.0);
        // Where each leaves the middle one, its angle and its length.
        let twigs = [
            (0.08, -1.1, 0.4),
            (0.1, 1.15, 0.4),
            (0.46, -0.6, 0.46),
            (0.5, 0.62, 0.44),
            (0.26, -0.9, 0.46),
            (0.3, 0.88, 0.46),
            (0.0, 0.0, 0.86),
        ];
        for (order, (start, angle, length)) in twigs.into_iter().enumerate() {
            let (base, along) =
                (stalk + Vec2::Y * start * LENGTH, leaning(angle) * length * LENGTH);
            self.leaf(base, along, 1.6, TWIG);
            let leaves = (length * 24.0) as usize;
            for number in 2..=leaves {
                let side = [-1.0, 1.0][number % 2];
                let splay = if number == leaves { 0.0 } else { side * self.uniform(0.55, 1.15) };
                let (size, tint) =
                    (self.uniform(32.0, 44.0), self.leaf_tint(0.78 + 0.07 * order as f32));
                let at = base + along * 0.93 * number as f32 / leaves as f32;
                self.leaf(at, leaning(angle + splay) * size, 0.28 * size, tint);
            }
        }
    }

    /// A conifer's shoot: a twig with needles down both sides, which are paler towards its tip.
    fn shoot(&mut self, base: Vec2, angle: f32, length: f32) {
        let along = leaning(angle) * length;
        self.leaf(base, along, 2.2, Vec3::new(0.6, 0.5, 0.5));
        let count = (length / 1.5) as usize;
        for number in 0..count {
            let (t, side) = (number as f32 / count as f32, [-1.0, 1.0][number % 2]);
            let needle = leaning(angle + side * self.uniform(0.45, 0.95)) * self.uniform(7.0, 11.0);
            let tint = self.leaf_tint(0.75 + 0.65 * t * t);
            self.leaf(base + along * t, needle, 1.0, tint);
        }
    }

    /// A bough with shoots down both sides, which fork again.
    fn needles(&mut self) {
        const SHOOTS: usize = 20;
        let stalk = Vec2::new(LENGTH / 2.0, 2.0);
        for number in 0..SHOOTS {
            let (t, side) = (0.04 + 0.8 * number as f32 / SHOOTS as f32, [-1.0, 1.0][number % 2]);
            let (base, angle) = (stalk + Vec2::Y * t * LENGTH, side * self.uniform(0.7, 0.95));
            let length = LENGTH * (0.3 + 1.5 * t).min(0.85 * (1.0 - t)) * self.uniform(0.8, 1.0);
            for (at, turn) in [(0.3, 1.0), (0.45, -1.0), (0.62, 1.0)] {
                let fork = base + leaning(angle) * length * at;
                self.shoot(fork, angle + side * turn * 0.7, length * (1.0 - at) * 0.55);
            }
            self.shoot(base, angle, length);
        }
        self.leaf(stalk, Vec2::Y * 0.7 * LENGTH, 2.5, TWIG);
        self.shoot(stalk + Vec2::Y * 0.55 * LENGTH, 0.0, 0.39 * LENGTH);
    }

    /// Paints a frond's stalk. Returns each leaflet's base, its side and its share of the way up.
    fn leaflets(&mut self, pairs: usize) -> impl Iterator<Item = (Vec2, f32, f32)> + use<R> {
        let stalk = Vec2::new(self.image.size.x as f32 / 2.0, 0.0);
        self.leaf(stalk, Vec2::Y * 0.97 * LENGTH, 2.2, Vec3::new(1.1, 0.9, 0.7));
        (0..2 * pairs).map(move |number| {
            let t = number as f32 / (2 * pairs) as f32;
            (stalk + Vec2::Y * (0.12 + 0.81 * t) * LENGTH, [-1.0, 1.0][number % 2], t)
        })
    }

    fn fern(&mut self) {
        const LOBES: usize = 8;
        for (base, side, t) in self.leaflets(19) {
            let angle = side * (1.4 - 0.35 * t);
            let along = leaning(angle) * 58.0 * (0.6 + 2.0 * t).min(1.4 * (1.02 - t)).min(1.0);
            let tint = self.leaf_tint(1.0).lerp(Vec3::ONE, 0.5);
            for lobe in 0..2 * LOBES {
                let at = lobe as f32 / (2 * LOBES) as f32;
                let out = leaning(angle + [-0.95, 0.95][lobe % 2]) * (8.0 - 5.0 * at);
                self.leaf(base + along * at * 0.92, out, 2.3, tint * (0.9 + 0.3 * at));
            }
            self.leaf(base, along, 1.6, tint);
        }
    }

    fn palm(&mut self) {
        for (base, side, t) in self.leaflets(27) {
            let angle = side * (1.2 - 0.7 * t * t + self.uniform(-0.05, 0.05));
            let length = 63.0 * (0.65 + 1.5 * t).min(1.0).min(0.15 + 2.6 * (1.0 - t));
            let tint = self.leaf_tint(1.05);
            self.leaf(base, leaning(angle) * length, 3.1, tint);
        }
    }

    /// Long plates of bark that overlap, over dark furrows. Some are weathered grey.
    fn bark(&mut self) {
        self.image.texels.fill(Vec3::splat(0.2).extend(1.0));
        for _ in 0..700 {
            let base = Vec2::new(self.uniform(0.0, LENGTH), self.uniform(-0.2, 0.95) * LENGTH);
            let along = leaning(self.uniform(-0.09, 0.09)) * self.uniform(30.0, 100.0);
            let tint = 1.0 + Vec3::new(0.0, 0.2, 0.55) * self.uniform(0.0, 1.0);
            let (half_width, shade) = (self.uniform(2.5, 6.5), self.uniform(0.6, 1.35));
            self.leaf(base, along, half_width, tint * shade);
        }
    }
}
