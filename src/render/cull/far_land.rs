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
use crate::render::foliage::PlantUniforms;
use crate::render::frame::Frame;
use glam::{DVec3, FloatExt, Vec3, Vec3Swizzles, Vec4};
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
    canopy: [u8; 2],
}

impl Sample {
    /// The colour of its ground, with the crowns of its trees over it.
    fn wooded(&self, ground: Vec3, plants: &[PlantUniforms]) -> Vec3 {
        /// Crowns shade each other and the ground, and are seen at a grazing angle.
        const SHADE: f32 = 0.7;
        const SLANT: f32 = 2.0;
        self.canopy.into_iter().fold(ground, |below, byte| {
            let (kind, share) = (&plants[usize::from(byte >> 4)], f32::from(byte & 15) / 15.0);
            (SHADE * kind.canopy_colour).lerp(below, (-SLANT * kind.crown_areas.x * share).exp())
        })
    }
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
            let indices = [0, 1, 2].map(|i| mesh.indices()[first + i] as usize);
            let corners = indices.map(|index| &mesh.vertices()[index]);
            let [a, b, c] =
                corners.map(|it| (mesh.world_position(it) - mesh.bounds().min).as_vec3());
            let area = 0.5 * (b - a).cross(c - a).y * count as f32 / SAMPLES as f32;
            let (upness, attributes) = (corners[0].normal().y, corners[0].attributes);
            let canopy = mesh.extras().get(indices[0]).map_or([0; 2], |it| it.canopy);
            Sample { offset: a, area, upness, attributes, canopy }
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
    pub fn measure(
        items: &[DrawItem],
        look: &Look,
        plants: &[PlantUniforms],
        frame: &Frame,
    ) -> Self {
        let (eye, ring) = (frame.camera.eye, RING_START * frame.view..frame.view);
        let sea = look.water.as_ref().map_or(f64::NEG_INFINITY, |sea| sea.level);
        let reaches_ring = |it: &&DrawItem| it.aabb.farthest_from(Vec3::ZERO) > ring.start as f32;
        let drawn = items.iter().filter(|it| it.has_body() && it.piece.draw.is_some());
        let samples = drawn.filter(reaches_ring).flat_map(|item| {
            item.mesh.samples.0.iter().map(|it| (item.mesh.bounds.min + it.offset.as_dvec3(), it))
        });
        let counts = |at: DVec3| at.y >= sea && ring.contains(&at.xz().distance(eye.xz()));

        let materials = MaterialShader::new(look);
        let (mut area, mut volume, mut colours) = (0.0, 0.0, Vec4::ZERO);
        for (at, sample) in samples.filter(|(at, _)| counts(*at)) {
            area += f64::from(sample.area);
            volume += f64::from(sample.area) * (at.y - eye.y);
            if sample.area > 0.0 {
                let normal = Vec3::Y * sample.upness;
                let ground =
                    materials.at(at, normal, sample.attributes, frame.view as f32).colour();
                let colour = sample.wooded(ground, plants);
                // Pale ground counts for less, or a little snow would turn all the land grey.
                colours += colour.extend(1.0) * sample.area / (0.05 + colour.min_element());
            }
        }
        if area <= 0.0 {
            return Self { height: eye.y, ..Self::default() };
        }
        let share = (area / (PI * (ring.end.powi(2) - ring.start.powi(2)))).min(1.0) as f32;
        Self { height: eye.y + volume / area, albedo: colours.truncate() / colours.w, share }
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
