//! Guesses what lies beyond the view distance, from a sample of the terrain just within it.
//!
//! From the air, the terrain covers only a disc. The shaders continue it to the horizon as a plain
//! with this height and colour. Ground is told from floating islands by signed area: seen from
//! above, an island's underside cancels its top.

use super::fades::Progress;
use super::items::DrawItem;
use crate::look::{Look, MaterialShader};
use crate::mesh::{ChunkMesh, Seams};
use crate::render::constants::FADE_STEPS;
use glam::{DVec3, FloatExt, Vec3, Vec3Swizzles};
use std::f64::consts::PI;

/// The samples of each mesh.
const SAMPLES: usize = 12;

/// The ring that is sampled starts at this share of the view distance.
const RING_START: f64 = 0.5;

/// One triangle, which stands for its share of a mesh.
#[derive(Clone, Copy, Default)]
struct Sample {
    /// From the low corner of the mesh's bounds.
    offset: Vec3,
    /// In square metres as seen from above, and negative if it faces down.
    area: f32,
    upness: f32,
    attributes: [u8; 6],
}

/// Triangles from all over a mesh.
#[derive(Clone, Copy, Default)]
pub struct SurfaceSamples([Sample; SAMPLES]);

impl SurfaceSamples {
    pub fn of(mesh: &ChunkMesh) -> Self {
        let count = mesh.triangle_count(Seams::default());
        if count == 0 {
            return Self::default();
        }
        Self(std::array::from_fn(|i| {
            let first = 3 * ((2 * i + 1) * count / (2 * SAMPLES));
            let corners = [0, 1, 2].map(|i| &mesh.vertices()[mesh.indices()[first + i] as usize]);
            let [a, b, c] =
                corners.map(|it| (mesh.world_position(it) - mesh.bounds().min).as_vec3());
            let area = 0.5 * (b - a).cross(c - a).y * count as f32 / SAMPLES as f32;
            let (upness, attributes) = (corners[0].normal().y, corners[0].attributes);
            Sample { offset: a, area, upness, attributes }
        }))
    }
}

/// The dry ground around the edge of the view.
#[derive(Clone, Copy, Default)]
pub struct FarLand {
    /// Its mean height in the world.
    pub height: f64,
    /// Its mean linear colour.
    pub albedo: Vec3,
    /// The share of the ring that it covers.
    pub share: f32,
}

impl FarLand {
    /// Ground that is under the sea does not count.
    pub fn measure(items: &[DrawItem], look: &Look, eye: DVec3, view: f64) -> Self {
        let sea = look.water.as_ref().map(|sea| sea.level);
        let materials = MaterialShader::new(look);
        let (mut area, mut volume, mut lit_area, mut colour) = (0.0, 0.0, 0.0, Vec3::ZERO);
        let ring = RING_START * view..view;
        let reaches_ring = |it: &&DrawItem| it.aabb.farthest_from(Vec3::ZERO) > ring.start as f32;
        for item in
            items.iter().filter(|it| it.has_body() && it.piece.draw.is_some()).filter(reaches_ring)
        {
            for sample in &item.mesh.samples.0 {
                let at = item.mesh.bounds.min + sample.offset.as_dvec3();
                if !ring.contains(&at.xz().distance(eye.xz())) || sea.is_some_and(|sea| at.y < sea)
                {
                    continue;
                }
                area += f64::from(sample.area);
                volume += f64::from(sample.area) * (at.y - eye.y);
                if sample.area > 0.0 {
                    let normal = Vec3::Y * sample.upness;
                    colour += sample.area
                        * materials.at(at, normal, sample.attributes, view as f32).colour;
                    lit_area += sample.area;
                }
            }
        }
        if area <= 0.0 {
            return Self { height: eye.y, ..Self::default() };
        }
        let share = area / (PI * (ring.end.powi(2) - ring.start.powi(2)));
        Self {
            height: eye.y + volume / area,
            albedo: colour / lit_area,
            share: share.min(1.0) as f32,
        }
    }

    fn lerp(self, other: Self, t: f32) -> Self {
        Self {
            height: self.height.lerp(other.height, t.into()),
            albedo: self.albedo.lerp(other.albedo, t),
            share: self.share.lerp(other.share, t),
        }
    }
}

/// Measures the far land once in each cross-fade, and moves from one result to the next.
#[derive(Default)]
pub struct FarLandTracker {
    from: FarLand,
    to: FarLand,
    /// Until `to` is reached.
    ticks_left: u32,
}

impl FarLandTracker {
    pub fn update(&mut self, progress: Progress, measure: impl FnOnce() -> FarLand) -> FarLand {
        if progress.ticks >= self.ticks_left {
            (self.from, self.to, self.ticks_left) = (self.to, measure(), FADE_STEPS);
        }
        self.ticks_left = self.ticks_left.saturating_sub(progress.ticks);
        self.to.lerp(self.from, self.ticks_left as f32 / FADE_STEPS as f32)
    }
}
