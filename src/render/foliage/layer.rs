//! Images with a cut-out in their alpha, and the layers of the atlas that hold them with mip levels.

use crate::density::fractal::splitmix64;
use crate::render::constants::ATLAS_SIDE;
use glam::{UVec2, Vec2, Vec4};

/// The last level has one texel for each impostor.
pub const MIP_LEVELS: usize = 7;

/// An image that is being painted. Its colours are premultiplied by its alpha.
pub struct Image {
    pub size: UVec2,
    pub texels: Vec<Vec4>,
}

impl Image {
    /// A transparent one.
    pub fn new(size: UVec2) -> Self {
        Self { size, texels: vec![Vec4::ZERO; size.element_product() as usize] }
    }

    /// The index and the centre of each texel whose centre lies in a box.
    pub fn texels_in(&self, low: Vec2, high: Vec2) -> impl Iterator<Item = (usize, Vec2)> + use<> {
        let [low, high] = [low, high].map(|corner| (corner + 0.5).as_uvec2().min(self.size));
        let width = self.size.x;
        let texel = move |x, y| ((y * width + x) as usize, UVec2::new(x, y).as_vec2() + 0.5);
        (low.y..high.y).flat_map(move |y| (low.x..high.x).map(move |x| texel(x, y)))
    }

    /// The mean of its texels.
    pub fn mean(&self) -> Vec4 {
        self.texels.iter().sum::<Vec4>() / self.texels.len() as f32
    }

    fn halved(&self) -> Self {
        let width = self.size.x as usize;
        let mut texels = Vec::with_capacity(self.texels.len() / 4);
        for rows in self.texels.chunks(2 * width) {
            let (upper, lower) = rows.split_at(width);
            let pairs = upper.as_chunks().0.iter().zip(lower.as_chunks().0);
            texels.extend(pairs.map(|([a, b], [c, d])| (a + b + c + d) / 4.0));
        }
        Self { size: self.size / 2, texels }
    }

    /// The factor on its alpha that puts this share of its texels above one half. Without it an
    /// alpha test thins foliage out at coarse mip levels (Castaño, "Computing Alpha Mipmaps", 2010).
    fn alpha_scale(&self, coverage: f32) -> f32 {
        let mut alphas: Vec<f32> = self.texels.iter().map(|texel| texel.w).collect();
        let hidden = (((1.0 - coverage) * alphas.len() as f32) as usize).min(alphas.len() - 1);
        let faintest_shown = *alphas.select_nth_unstable_by(hidden, f32::total_cmp).1;
        (0.502 / faintest_shown.max(0.05)).max(1.0)
    }
}

/// One layer of the atlas, as the texels of each mip level.
pub struct Layer([Vec<[u8; 4]>; MIP_LEVELS]);

impl Layer {
    pub fn new() -> Self {
        Self(std::array::from_fn(|level| vec![[0; 4]; (ATLAS_SIDE >> level).pow(2) as usize]))
    }

    /// Copies an image in, with mip levels of its own. Its transparent texels get its mean colour, so
    /// that filtering draws no dark fringe. Its sides and its corner must be multiples of 64.
    pub fn place(&mut self, corner: UVec2, mut image: Image) {
        let mean = image.mean();
        let (coverage, fill) = (mean.w, mean / mean.w.max(1e-6));
        for (level, texels) in self.0.iter_mut().enumerate() {
            if level > 0 {
                image = image.halved();
            }
            let is_exact = level == 0 || coverage >= 1.0;
            let scale = if is_exact { 1.0 } else { image.alpha_scale(coverage) };
            let (corner, side) = (corner >> level as u32, ATLAS_SIDE >> level);
            for (row, y) in image.texels.chunks(image.size.x as usize).zip(corner.y..) {
                for (to, &texel) in texels[(y * side + corner.x) as usize..].iter_mut().zip(row) {
                    let colour = if texel.w > 0.0 { texel / texel.w } else { fill };
                    *to = (colour.with_w(texel.w * scale) * 255.0 + 0.5)
                        .to_array()
                        .map(|it| it as u8);
                }
            }
        }
    }

    /// The nearest texel of a mip level.
    pub fn sample(&self, uv: Vec2, level: usize) -> Vec4 {
        let side = ATLAS_SIDE >> level;
        let at = (uv * side as f32).as_uvec2().min(UVec2::splat(side - 1));
        Vec4::from(self.0[level][(at.y * side + at.x) as usize].map(f32::from)) / 255.0
    }

    /// The RGBA bytes of each mip level, from the finest.
    pub fn mip_levels(&self) -> impl Iterator<Item = &[u8]> {
        self.0.iter().map(|texels| texels.as_flattened())
    }
}

/// A repeatable stream of random numbers from 0 to 1, for painting.
pub fn random_numbers(seed: u64) -> impl FnMut() -> f32 {
    let mut counter = seed << 32;
    move || {
        counter += 1;
        (splitmix64(counter) >> 40) as f32 / (1 << 24) as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sparse_specks_cover_as_much_at_every_mip_level_and_keep_their_colour() {
        let (mut image, mut random) = (Image::new(UVec2::splat(ATLAS_SIDE)), random_numbers(1));
        let speck = Vec4::new(0.2, 0.8, 0.4, 1.0);
        image.texels.fill_with(|| speck * f32::from(random() < 0.3));
        let mut layer = Layer::new();
        layer.place(UVec2::ZERO, image);
        // The first few levels have too few values of alpha to meet a share closely.
        for texels in &layer.0[3..] {
            let shown = texels.iter().filter(|texel| texel[3] > 127).count();
            let share = shown as f32 / texels.len() as f32;
            assert!((0.25..0.45).contains(&share), "{share} of {}", texels.len());
        }
        assert!(layer.0.concat().iter().all(|texel| texel[..3] == [51, 204, 102]));
    }
}
