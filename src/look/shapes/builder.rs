//! The few solids and sheets that every plant is made of.

use super::plant_mesh::{PlantMesh, PlantVertex};
use crate::look::Colour;
use crate::look::chance::Dice;
use glam::Vec3;
use std::f32::consts::{PI, TAU};

/// The colour and glow of a vertex.
#[derive(Clone, Copy)]
pub(super) struct Coat(pub Colour, pub f32);

impl From<Colour> for Coat {
    fn from(colour: Colour) -> Self {
        Self(colour, 1.0)
    }
}

/// A point on the midline of a tube or a ribbon, with the half-width there.
#[derive(Clone, Copy)]
pub(super) struct Knot {
    at: Vec3,
    radius: f32,
    coat: Coat,
}

pub(super) fn knot(at: Vec3, radius: f32, coat: impl Into<Coat>) -> Knot {
    Knot { at, radius, coat: coat.into() }
}

/// The level unit vector that is `turns` of a circle round from +x.
pub(super) fn heading(turns: f32) -> Vec3 {
    let (sin, cos) = libm::sincosf(turns * TAU);
    Vec3::new(cos, 0.0, sin)
}

/// The turn from each leaf to the next that spreads any number of them evenly.
pub(super) const GOLDEN_TURN: f32 = 0.381_966;

#[derive(Default)]
pub(super) struct Builder {
    mesh: PlantMesh,
}

impl Builder {
    pub fn vertex(&mut self, position: Vec3, normal: Vec3, coat: impl Into<Coat>) -> u16 {
        let Coat(colour, glow) = coat.into();
        self.mesh.vertices.push(PlantVertex {
            position: position.into(),
            normal: normal.normalize_or(Vec3::Y).into(),
            colour: colour.0,
            glow: (glow * 255.0) as u8,
            sway: 0.0,
        });
        (self.mesh.vertices.len() - 1) as u16
    }

    pub fn triangle(&mut self, corners: [u16; 3]) {
        self.mesh.indices.extend(corners);
    }

    /// Skins two closed rings of one length. Either may be a single point.
    pub fn skin(&mut self, lower: &[u16], upper: &[u16]) {
        for side in 0..lower.len().max(upper.len()) {
            let edge = |ring: &[u16]| [side, side + 1].map(|at| ring[at % ring.len()]);
            self.quad(edge(lower), edge(upper));
        }
    }

    /// Joins two edges. Either may have shrunk to a point.
    fn quad(&mut self, [a, b]: [u16; 2], [c, d]: [u16; 2]) {
        if a != b {
            self.triangle([a, c, b]);
        }
        if c != d {
            self.triangle([b, c, d]);
        }
    }

    /// A round tube through some knots, closed wherever a radius is 0.
    pub fn tube(&mut self, knots: &[Knot], sides: usize) {
        let axis = (knots[knots.len() - 1].at - knots[0].at).normalize_or(Vec3::Y);
        let across = axis.any_orthonormal_vector();
        let mut lower = Vec::new();
        for (index, here) in knots.iter().enumerate() {
            let before = knots[index.saturating_sub(1)];
            let after = knots[(index + 1).min(knots.len() - 1)];
            let (run, flare) = ((after.at - before.at).dot(axis), after.radius - before.radius);
            let count = if here.radius > 0.0 { sides } else { 1 };
            let corner = |side: usize| {
                let turn = heading(side as f32 / sides as f32);
                let out = across * turn.x + across.cross(axis) * turn.z;
                let facing = if count == 1 { Vec3::ZERO } else { out * run };
                self.vertex(here.at + out * here.radius, facing - axis * flare, here.coat)
            };
            let upper: Vec<u16> = (0..count).map(corner).collect();
            if index > 0 {
                self.skin(&lower, &upper);
            }
            lower = upper;
        }
    }

    /// A flat strip through some knots, as wide as `across` times twice their radii.
    pub fn ribbon(&mut self, knots: &[Knot], across: Vec3, normal: Vec3) {
        let mut lower = None;
        for Knot { at, radius, coat } in knots {
            let left = self.vertex(at - across * radius, normal, *coat);
            let is_point = *radius == 0.0;
            let right =
                if is_point { left } else { self.vertex(at + across * radius, normal, *coat) };
            if let Some(lower) = lower.replace([left, right]) {
                self.quad(lower, [left, right]);
            }
        }
    }

    /// A lumpy ball of `[rings, sides]`. `dress` gives a point's normal and colour.
    pub fn lump(
        &mut self,
        (centre, radii): (Vec3, Vec3),
        [rings, sides]: [usize; 2],
        mut dice: Dice,
        dress: impl Fn(Vec3) -> (Vec3, Colour),
    ) {
        // Few corners enclose less of the ball, so they stand further out.
        let swell = 1.0 + 1.2 / (rings * sides) as f32;
        let (twist, mut lower) = (dice.share(), Vec::new());
        for ring in 0..rings + 2 {
            let (level, drop) = libm::sincosf(PI * ring as f32 / (rings + 1) as f32);
            let count = if ring == 0 || ring > rings { 1 } else { sides };
            let corner = |side: usize| {
                let turn = twist + (side as f32 + 0.5 * ring as f32) / sides as f32;
                let out = heading(turn) * level * swell - Vec3::Y * drop;
                let point = centre + out * radii * dice.between(0.86, 1.1);
                let (normal, colour) = dress(point);
                self.vertex(point, normal, colour)
            };
            let upper: Vec<u16> = (0..count).map(corner).collect();
            if ring > 0 {
                self.skin(&lower, &upper);
            }
            lower = upper;
        }
    }

    /// Gives each triangle its own corners and normal, and a shade of its own.
    pub fn facet(&mut self, mut dice: Dice) {
        let PlantMesh { vertices, indices } = std::mem::take(&mut self.mesh);
        for triangle in indices.as_chunks::<3>().0 {
            let corners = triangle.map(|index| vertices[usize::from(index)]);
            let [a, b, c] = corners.map(|corner| Vec3::from(corner.position));
            let shade = dice.between(0.82, 1.1);
            let corners = corners.map(|corner| {
                let coat =
                    Coat(Colour(corner.colour).shaded(shade), f32::from(corner.glow) / 255.0);
                self.vertex(corner.position.into(), (b - a).cross(c - a), coat)
            });
            self.triangle(corners);
        }
    }

    /// The mesh, whose top a breeze moves by `flex` plant heights.
    pub fn finish(mut self, flex: f32) -> PlantMesh {
        for vertex in &mut self.mesh.vertices {
            vertex.sway = flex * vertex.position[1].max(0.0).powi(2);
        }
        self.mesh
    }
}
