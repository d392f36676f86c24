//! The material rules, for a pack of surface points at a time.
//!
//! Guarantees: the weights are those of [`Layers::weights`], to within rounding.

use super::packs::VertexPack;
use crate::look::layers::{Layers, Ramp};
use crate::look::material::{MAX_MATERIALS, Under};
use crate::mesh::ChunkMesh;
use fearless_simd::prelude::*;

/// Each material's blend weight in each lane.
pub(super) type Weights<S> = [<S as Simd>::f32s; MAX_MATERIALS];

/// The inputs of the material and plant rules, at a pack of surface points.
pub(super) struct Spots<S: Simd> {
    /// In metres.
    pub height: S::f32s,
    /// The y of the unit normal.
    pub upness: S::f32s,
    /// Sky visibility, from 0 to 255.
    pub sky: S::f32s,
    /// Each material's mask, from 0 to 15.
    pub masks: [S::f32s; MAX_MATERIALS],
}

impl<S: Simd> Spots<S> {
    /// At a pack of a mesh's vertices, whose normals have a y of `upness`.
    #[inline(always)]
    pub fn at_vertices(pack: &VertexPack<S>, mesh: &ChunkMesh, upness: S::f32s) -> Self {
        let ([low, high], mut masks) = (pack.world_coordinate(mesh, 1), [upness; MAX_MATERIALS]);
        for (material, mask) in masks.iter_mut().enumerate() {
            *mask = pack.mask(material);
        }
        Self { height: low.narrow(high), upness, sky: pack.sky(), masks }
    }

    /// As [`Under::holds`].
    #[inline(always)]
    pub fn holds(&self, under: Under) -> S::f32s {
        let [dark, light] = Under::SKY_VISIBILITY_RANGE;
        let outdoors = (self.sky - 255.0 * dark) * (255.0 * (light - dark)).recip();
        match under {
            Under::Any => S::f32s::splat(self.sky.token(), 1.0),
            Under::Sky => outdoors.max(0.0).min(1.0),
            Under::Rock => (-outdoors + 1.0).max(0.0).min(1.0),
        }
    }
}

/// A [`Ramp`] that takes no division: where its two sides are 0, and their slopes.
#[derive(Clone, Copy)]
struct Sides([(f32, f32); 2]);

impl Sides {
    fn new(Ramp([start, full, fading, end]): Ramp) -> Self {
        // A slope is rounded away from zero, so that the side reaches 1 in time.
        let slope = |run: f32| run.recip() * (1.0 + f32::EPSILON);
        Self([(start, slope(full - start)), (end, slope(fading - end))])
    }

    #[inline(always)]
    fn at<S: Simd>(self, value: S::f32s) -> S::f32s {
        let [(start, rise), (end, fall)] = self.0;
        ((value - start) * rise).min((value - end) * fall).max(0.0).min(1.0)
    }
}

/// A world's blend layers: the rules of each on height, slope and sky visibility.
pub(super) struct PackLayers(Vec<(Sides, Sides, Under)>);

impl PackLayers {
    pub fn new(layers: &Layers) -> Self {
        let layers = layers.as_slice().iter();
        Self(layers.map(|it| (Sides::new(it.height), Sides::new(it.upness), it.under)).collect())
    }

    #[inline(always)]
    pub fn weights<S: Simd>(&self, simd: S, spots: &Spots<S>) -> Weights<S> {
        let mut weights = [S::f32s::splat(simd, 0.0); MAX_MATERIALS];
        let mut remaining = S::f32s::splat(simd, 1.0);
        for index in (1..self.0.len()).rev() {
            let (height, upness, under) = self.0[index];
            let opacity = height.at::<S>(spots.height)
                * upness.at::<S>(spots.upness)
                * spots.holds(under)
                * (spots.masks[index] * (1.0 / 15.0));
            weights[index] = remaining * opacity;
            remaining -= weights[index];
        }
        weights[0] = remaining;
        weights
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::density::simd;
    use crate::look::description::Look;
    use crate::look::layers::Spot;
    use crate::look::rng::Rng;
    use fearless_simd::dispatch;

    fn check<S: Simd>(simd: S, layers: &Layers, rng: &mut Rng) {
        let mut random = |low, high| S::f32s::from_fn(simd, |_| rng.uniform(low, high));
        let spots = Spots::<S> {
            height: random(-20.0, 40.0),
            upness: random(-1.0, 1.0),
            sky: random(0.0, 255.0),
            masks: std::array::from_fn(|_| random(0.0, 15.0)),
        };
        let weights = PackLayers::new(layers).weights(simd, &spots);
        for lane in 0..S::f32s::LEN {
            let expected = layers.weights(&Spot {
                height: spots.height[lane],
                upness: spots.upness[lane],
                sky: spots.sky[lane] / 255.0,
                masks: spots.masks.map(|mask| mask[lane] / 15.0),
            });
            assert!(weights.iter().zip(expected).all(|(it, of)| (it[lane] - of).abs() < 1e-5));
        }
    }

    #[test]
    fn a_pack_has_the_weights_of_its_points() {
        let text = "materials = [
            {}, {height = [0, 8]}, {height = [5, inf], slope = [20, 100]},
            {under = 'sky', slope = [0, 40]}, {under = 'rock', height = [-inf, 0]}]";
        let (layers, mut rng) = (toml::from_str::<Look>(text).unwrap().layers(), Rng::new(1));
        for (_, level) in simd::levels() {
            (0..200).for_each(|_| dispatch!(level, simd => check(simd, &layers, &mut rng)));
        }
    }
}
