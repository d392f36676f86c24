//! Foliage: sprays of leaves, boughs and fronds.
//!
//! Each comes in two forms. For the renderer it is a card, a sheet that a sprite cuts many leaves out
//! of. For [`plant_mesh`](super::plant_mesh) its triangles have a leaf's outline themselves.

use super::builder::{PlantBuilder, ShapeParams, Tint, path_point};
use crate::look::colour::Colour;
use glam::{Vec2, Vec3};

/// A picture that the renderer paints on a part of a plant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sprite {
    /// Twigs with broad leaves.
    Spray,
    /// A conifer's bough.
    Needles,
    /// A frond with lobed leaflets.
    Fern,
    /// A frond with long, narrow leaflets.
    Palm,
    /// The only one with no holes.
    Bark,
}

/// A point on a sprite. From 0 to 1, u runs across it and v from its stalk to its tip.
#[derive(Clone, Copy, Debug)]
pub struct SpritePoint {
    /// Which sprite.
    pub sprite: Sprite,
    /// Where on it.
    pub uv: Vec2,
}

/// A square card of leaves.
pub(super) struct Spray {
    pub middle: Vec3,
    /// From its stalk to its tip.
    pub along: Vec3,
    /// From one side to the other.
    pub across: Vec3,
}

impl Spray {
    /// `shading` gives the normal and the colour at a point.
    pub fn build(
        &self,
        builder: &mut PlantBuilder,
        params: &ShapeParams,
        shading: impl Fn(Vec3) -> (Vec3, Colour),
    ) {
        const CARD: [[f32; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];
        /// One pointed leaf, with about the area of all the card's.
        const KITE: [[f32; 2]; 4] = [[0.5, -0.15], [0.85, 0.35], [0.15, 0.35], [0.5, 1.15]];
        let [a, b, c, d] = if params.is_cut_out { CARD } else { KITE }.map(|[u, v]| {
            let point = self.middle + self.across * (u - 0.5) + self.along * (v - 0.5);
            let (normal, colour) = shading(point);
            let vertex = builder.vertex(point, normal, colour);
            builder.mapped(vertex, Sprite::Spray, Vec2::new(u, v))
        });
        builder.quad([a, b], [c, d]);
    }
}

/// An arching stalk with leaflets or shoots down both sides.
pub(super) struct Frond {
    pub sprite: Sprite,
    pub root: Vec3,
    /// The horizontal offset from its root to its tip.
    pub out: Vec3,
    /// Its tip is `rise - droop` above its root.
    pub rise: f32,
    pub droop: f32,
    /// From its stalk to either edge.
    pub width: f32,
    /// How much light its tip gets, from 0 to 1. Its root gets less.
    pub light: f32,
}

impl Frond {
    /// How far its edges hang below its stalk, as a share of its width.
    const SAG: f32 = 0.5;

    /// The point of its stalk that is `t` of the way to the tip.
    pub fn at(&self, t: f32) -> Vec3 {
        self.root + self.out * t + Vec3::Y * (self.rise - self.droop * t) * t
    }

    fn across(&self) -> Vec3 {
        self.out.cross(Vec3::Y).normalize() * self.width
    }

    /// `side` is −1 or 1 at its edges. A conifer shades as a cone, and all else nearly as the ground.
    fn normal(&self, side: f32) -> Vec3 {
        let outward = if self.sprite == Sprite::Needles { 1.3 } else { 0.6 };
        Vec3::Y + self.out.normalize() * outward + self.across() / self.width * side * 0.5
    }

    fn tint(&self, params: &ShapeParams, t: f32) -> Tint {
        Tint(params.leaf(self.light * (0.3 + 0.7 * t)), t)
    }

    /// A sheet that is folded along its stalk. Unless it is cut out, it tapers to both ends.
    pub fn build_sheet(&self, builder: &mut PlantBuilder, params: &ShapeParams, segments: usize) {
        let mut lower: Option<[u16; 3]> = None;
        for row in 0..=segments {
            let t = row as f32 / segments as f32;
            let taper = if params.is_cut_out { 1.0 } else { 0.12 + 2.4 * t.sqrt() * (1.0 - t) };
            // With one segment there is no row between the ends, so the root is the wide one.
            let taper = if row == 0 && segments == 1 { 1.0 } else { taper };
            let upper = [-1.0f32, 0.0, 1.0].map(|side| {
                let aside = self.across() * side - Vec3::Y * self.width * Self::SAG * side.abs();
                let tint = self.tint(params, (t + 0.2 * side.abs()).min(1.0));
                let vertex = builder.vertex(self.at(t) + aside * taper, self.normal(side), tint);
                builder.mapped(vertex, self.sprite, Vec2::new(0.5 + 0.5 * side, t))
            });
            if let Some(lower) = lower.replace(upper) {
                builder.quad([lower[0], lower[1]], [upper[0], upper[1]]);
                builder.quad([lower[1], lower[2]], [upper[1], upper[2]]);
            }
        }
    }

    /// A triangle for each of so many pairs of leaflets, or a sheet that is cut out like them. With
    /// none, it is one plain leaf.
    pub fn build_leaflets(&self, builder: &mut PlantBuilder, params: &ShapeParams, pairs: usize) {
        let tint = |t: f32| self.tint(params, t);
        if pairs == 0 {
            let path = [(0.0, 0.0), (0.5, 0.7), (1.0, 0.0)];
            let path = path.map(|(t, radius)| path_point(self.at(t), radius, tint(t)));
            return builder.ribbon(&path, self.across(), self.normal(0.0));
        }
        if params.is_cut_out {
            return self.build_sheet(builder, params, 2 + pairs / 4);
        }
        for pair in 0..pairs {
            let [from, to] = [0.0, 1.25].map(|end| (pair as f32 + end) / pairs as f32);
            let [start, end] =
                [from, to].map(|t| builder.vertex(self.at(t), self.normal(0.0), tint(t * 0.8)));
            let length = 0.35 + 2.8 * from * (1.0 - from);
            for side in [-1.0, 1.0] {
                let aside = self.across() * side - Vec3::Y * self.width * Self::SAG;
                let tip =
                    builder.vertex(self.at(to) + aside * length, self.normal(side), tint(1.0));
                builder.triangle([start, end, tip]);
            }
        }
    }
}
