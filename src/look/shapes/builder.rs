//! A plant's mesh, the parameters that it is generated from, and the primitives that build it.

use super::leaves::{Sprite, SpritePoint};
use crate::look::colour::Colour;
use crate::look::rng::Rng;
use glam::{Vec2, Vec3};
use std::f32::consts::{PI, TAU};

/// A vertex of a plant.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
pub struct PlantVertex {
    /// Relative to where the plant meets the ground, in plant heights, with y along its up
    /// direction.
    pub position: [f32; 3],
    /// The unit normal to light it by, from whichever side it is seen.
    pub normal: [f32; 3],
    /// In sRGB, with the plant's self-shadowing baked in.
    pub colour: [u8; 3],
    /// The factor on the plant's emissive strength, as unorm8.
    pub glow: u8,
    /// The amplitude of its wind animation, in plant heights.
    pub sway: f32,
}

/// The triangle mesh of a plant, about one unit high. Blades and fronds are single sheets, so draw
/// it without back-face culling.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PlantMesh {
    /// The vertices.
    pub vertices: Vec<PlantVertex>,
    /// Three indices a triangle.
    pub indices: Vec<u16>,
}

/// A plant's mesh as the renderer draws it, with sheets that sprites cut leaves out of.
#[derive(Debug)]
pub struct TexturedMesh {
    /// The triangles.
    pub mesh: PlantMesh,
    /// For each vertex, where it lies on a sprite, if it has one.
    pub sprites: Vec<Option<SpritePoint>>,
}

/// How many LODs each plant mesh has. 0 is the finest.
#[doc(alias = "LOD")]
pub const PLANT_DETAILS: u8 = 3;

/// The inputs of a shape's generator.
#[derive(Clone, Copy)]
pub(super) struct ShapeParams {
    pub colour: Colour,
    pub accent: Colour,
    pub stem: Colour,
    /// The same at every LOD. Fork it for each part, so that leaving one part out moves no other.
    pub rng: Rng,
    pub lod: u8,
    /// Whether a tree leaves out its crown, for a collider.
    pub is_trunk_only: bool,
    /// Whether sprites will give the leaves their outlines. Otherwise triangles must.
    pub is_cut_out: bool,
}

impl ShapeParams {
    /// Picks this LOD's entry from a list that runs from the finest to the coarsest.
    pub fn by_lod<T: Copy>(&self, choices: [T; PLANT_DETAILS as usize]) -> T {
        choices[usize::from(self.lod)]
    }

    /// The index and RNG of each of the first `count` parts, such as blades or clumps.
    pub fn parts(&self, count: usize) -> impl Iterator<Item = (f32, Rng)> + use<> {
        let rng = self.rng;
        (0..count).map(move |part| (part as f32, rng.fork(part as i64)))
    }

    /// The colour of leaves that get `light`, from 0 deep inside to 1 at the sunniest tips.
    pub fn leaf(&self, light: f32) -> Colour {
        self.colour.mix(self.accent, 1.6 * light - 0.6).shaded((0.62 + light).min(1.0))
    }
}

/// The colour of a vertex, and its emissive factor from 0 to 1.
#[derive(Clone, Copy)]
pub(super) struct Tint(pub Colour, pub f32);

impl From<Colour> for Tint {
    fn from(colour: Colour) -> Self {
        Self(colour, 1.0)
    }
}

/// A point on the midline of a tube or a ribbon, with the half-width there.
#[derive(Clone, Copy)]
pub(super) struct PathPoint {
    at: Vec3,
    radius: f32,
    tint: Tint,
}

pub(super) fn path_point(at: Vec3, radius: f32, tint: impl Into<Tint>) -> PathPoint {
    PathPoint { at, radius, tint: tint.into() }
}

/// The horizontal unit vector at an angle of `turns` from +x, where 1 is a full circle.
pub(super) fn heading(turns: f32) -> Vec3 {
    let (sin, cos) = libm::sincosf(turns * TAU);
    Vec3::new(cos, 0.0, sin)
}

/// The golden angle, in turns. As the step between leaves, it spreads any number of them evenly.
pub(super) const GOLDEN_TURN: f32 = 0.381_966;

#[derive(Default)]
pub(super) struct PlantBuilder {
    mesh: PlantMesh,
    sprites: Vec<Option<SpritePoint>>,
}

impl PlantBuilder {
    pub fn vertex(&mut self, position: Vec3, normal: Vec3, tint: impl Into<Tint>) -> u16 {
        let Tint(colour, glow) = tint.into();
        self.mesh.vertices.push(PlantVertex {
            position: position.into(),
            normal: normal.normalize_or(Vec3::Y).into(),
            colour: colour.0,
            glow: (glow * 255.0) as u8,
            sway: 0.0,
        });
        self.sprites.push(None);
        (self.mesh.vertices.len() - 1) as u16
    }

    /// Maps a vertex to a point of a sprite, and returns the vertex.
    pub fn mapped(&mut self, vertex: u16, sprite: Sprite, uv: Vec2) -> u16 {
        self.sprites[usize::from(vertex)] = Some(SpritePoint { sprite, uv });
        vertex
    }

    pub fn triangle(&mut self, corners: [u16; 3]) {
        self.mesh.indices.extend(corners);
    }

    /// Joins two closed rings of the same length with quads. Either may be a single point.
    pub fn loft(&mut self, lower: &[u16], upper: &[u16]) {
        for side in 0..lower.len().max(upper.len()) {
            let edge = |ring: &[u16]| [side, side + 1].map(|at| ring[at % ring.len()]);
            self.quad(edge(lower), edge(upper));
        }
    }

    /// Joins two edges. Either may have shrunk to a point.
    pub fn quad(&mut self, [a, b]: [u16; 2], [c, d]: [u16; 2]) {
        if a != b {
            self.triangle([a, c, b]);
        }
        if c != d {
            self.triangle([b, c, d]);
        }
    }

    /// A round tube along a path, closed wherever a radius is 0.
    pub fn tube(&mut self, path: &[PathPoint], sides: usize) {
        let axis = (path[path.len() - 1].at - path[0].at).normalize_or(Vec3::Y);
        let across = axis.any_orthonormal_vector();
        let mut lower = Vec::new();
        for (index, here) in path.iter().enumerate() {
            let before = path[index.saturating_sub(1)];
            let after = path[(index + 1).min(path.len() - 1)];
            let (run, flare) = ((after.at - before.at).dot(axis), after.radius - before.radius);
            let count = if here.radius > 0.0 { sides } else { 1 };
            let corner = |side: usize| {
                let turn = heading(side as f32 / sides as f32);
                let out = across * turn.x + across.cross(axis) * turn.z;
                let facing = if count == 1 { Vec3::ZERO } else { out * run };
                let normal = facing - axis * flare;
                let vertex = self.vertex(here.at + out * here.radius, normal, here.tint);
                // The bark is mirrored round the tube and along it, so that it has no seam.
                let round = (2.0 * side as f32 / sides as f32 - 1.0).abs();
                self.mapped(vertex, Sprite::Bark, Vec2::new(round, (index % 2) as f32))
            };
            let upper: Vec<u16> = (0..count).map(corner).collect();
            if index > 0 {
                self.loft(&lower, &upper);
            }
            lower = upper;
        }
    }

    /// A flat strip along a path. Its half-width is `across` times each point's radius.
    pub fn ribbon(&mut self, path: &[PathPoint], across: Vec3, normal: Vec3) {
        let mut lower = None;
        for PathPoint { at, radius, tint } in path {
            let left = self.vertex(at - across * radius, normal, *tint);
            let is_point = *radius == 0.0;
            let right =
                if is_point { left } else { self.vertex(at + across * radius, normal, *tint) };
            if let Some(lower) = lower.replace([left, right]) {
                self.quad(lower, [left, right]);
            }
        }
    }

    /// A closed surface of `[rings, sides]` vertices and two poles. `surface` gives the position, the
    /// normal and the colour in each direction from its centre.
    pub fn ball(
        &mut self,
        [rings, sides]: [usize; 2],
        mut surface: impl FnMut(Vec3) -> (Vec3, Vec3, Colour),
    ) {
        // A mesh with few vertices encloses less of the ball, so scale it up to match.
        let inflation = 1.0 + 1.2 / (rings * sides) as f32;
        let mut lower = Vec::new();
        for ring in 0..rings + 2 {
            let (level, drop) = libm::sincosf(PI * ring as f32 / (rings + 1) as f32);
            let count = if ring == 0 || ring > rings { 1 } else { sides };
            let corner = |side: usize| {
                let turn = (side as f32 + 0.5 * ring as f32) / sides as f32;
                let (point, normal, colour) =
                    surface(heading(turn) * level * inflation - Vec3::Y * drop);
                self.vertex(point, normal, colour)
            };
            let upper: Vec<u16> = (0..count).map(corner).collect();
            if ring > 0 {
                self.loft(&lower, &upper);
            }
            lower = upper;
        }
    }

    /// Gives each triangle its own vertices, its face normal and a random brightness.
    pub fn flat_shade(&mut self, mut rng: Rng) {
        let PlantMesh { vertices, indices } = std::mem::take(self).mesh;
        for triangle in indices.as_chunks::<3>().0 {
            let corners = triangle.map(|index| vertices[usize::from(index)]);
            let [a, b, c] = corners.map(|corner| Vec3::from(corner.position));
            let shade = rng.uniform(0.82, 1.1);
            let corners = corners.map(|corner| {
                let tint =
                    Tint(Colour(corner.colour).shaded(shade), f32::from(corner.glow) / 255.0);
                self.vertex(corner.position.into(), (b - a).cross(c - a), tint)
            });
            self.triangle(corners);
        }
    }

    /// Returns the mesh. Wind moves its top by `sway` plant heights, and its base not at all.
    pub fn finish(mut self, sway: f32) -> TexturedMesh {
        for vertex in &mut self.mesh.vertices {
            vertex.sway = sway * vertex.position[1].max(0.0).powi(2);
        }
        TexturedMesh { mesh: self.mesh, sprites: self.sprites }
    }
}
