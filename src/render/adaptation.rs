//! Eye adaptation: how much daylight there is at the eye, and the exposure that follows from it.
//!
//! The eye takes the sky visibility of the terrain nearest to it. No luminance is read back from
//! the GPU, so it works alike on every preset, and night stays night.
//!
//! Guarantees: a still is fully adapted, and depends on no earlier frame.

use super::frame::Frame;
use crate::lattice::CHUNK_CELLS;
use crate::mesh::{ChunkMesh, Vertex};
use crate::stream::Draw;
use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3};

/// How many times as bright daylight looks from a cave as it does from outdoors.
const CAVE_GAIN: f32 = 4.0;

/// The share of a cave's own light that shows to an eye that is used to full daylight.
const CAVE_LIGHT_BY_DAY: f32 = 0.15;

/// The time constants of adapting to the dark and to the light, in seconds.
const TO_DARK_SECONDS: f64 = 0.7;
const TO_LIGHT_SECONDS: f64 = 0.4;

/// The time constant of the sky visibility at the eye, which only hides the steps of sampling it.
const SMOOTHING_SECONDS: f64 = 0.12;

/// `LightUniforms` in shaders/common/lighting.wgsl, which says what each field means.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct LightUniforms {
    pub eye_sky: f32,
    pub darkness: f32,
    pub glow_scale: f32,
    pub glow_range: f32,
}

/// The factors that adaptation puts on a frame's lights.
pub struct Gains {
    /// On the exposure.
    pub exposure: f32,
    /// On all that glows. It cancels the exposure's, so that `glow` means the same everywhere.
    pub emission: f32,
    /// On the ambient light and the fog of caves, and on the headlamp.
    pub cave: f32,
}

/// The eye's state after a frame.
#[derive(Clone, Copy)]
pub struct Adaptation {
    seconds: f64,
    /// The sky visibility at the eye.
    sky: f32,
    /// From 0 for an eye that is used to daylight, to 1 for one that is used to a cave.
    darkness: f32,
    underground: bool,
    /// The distance in metres to which terrain is sure to have baked glow.
    glow_range: f32,
}

impl Adaptation {
    /// The state in `frame`, after the state of the frame before.
    pub fn after(last: Option<Self>, frame: &Frame, underground: bool) -> Self {
        let sky = if underground { 0.0 } else { sky_visibility_at(frame.camera.eye, frame.draws) };
        let ring = f64::from(frame.detail) * (CHUNK_CELLS << crate::look::MAX_GLOW_LEVEL) as f64;
        let glow_range = (ring * frame.cell()) as f32;
        let seconds = frame.seconds;
        let adapted = Self { seconds, sky, darkness: 1.0 - sky, underground, glow_range };
        match last {
            Some(last) if seconds > last.seconds && underground == last.underground => {
                last.towards(adapted)
            }
            _ => adapted,
        }
    }

    fn towards(self, goal: Self) -> Self {
        let ease = |from: f32, to: f32, time_constant: f64| {
            to + (from - to) * ((self.seconds - goal.seconds) / time_constant).exp() as f32
        };
        let pace = if goal.darkness > self.darkness { TO_DARK_SECONDS } else { TO_LIGHT_SECONDS };
        let darkness = ease(self.darkness, goal.darkness, pace);
        Self { sky: ease(self.sky, goal.sky, SMOOTHING_SECONDS), darkness, ..goal }
    }

    /// `daylight` is how bright it is outdoors, from 0 to 1. At night there is little to adapt from.
    pub fn gains(self, daylight: f32) -> Gains {
        let contrast = if self.underground { 0.0 } else { daylight * daylight };
        let exposure = CAVE_GAIN.powf(contrast * self.darkness);
        let cave = CAVE_LIGHT_BY_DAY.powf(contrast * (1.0 - self.darkness)) / exposure;
        Gains { exposure, emission: exposure.recip(), cave }
    }

    pub fn uniforms(self, gains: &Gains) -> LightUniforms {
        let Self { sky, darkness, glow_range, .. } = self;
        // By day, pools of glow fade too, but less than the rest of a cave's light.
        let glow_scale = (gains.emission * gains.cave).sqrt();
        LightUniforms { eye_sky: sky, darkness, glow_scale, glow_range }
    }
}

/// The mean sky visibility of the terrain nearest to `eye`, or 1 if there is none. The nearest
/// terrain is never behind rock, so a cave under the eye's feet does not count.
fn sky_visibility_at(eye: DVec3, draws: &[Draw]) -> f32 {
    /// The most chunks that are looked at, and about the most vertices of each.
    const CHUNKS: usize = 8;
    const VERTICES: usize = 400;
    /// Terrain counts for less the farther it lies beyond the nearest, and from here not at all.
    const BAND_METRES: f32 = 3.0;

    let gap = |mesh: &ChunkMesh| eye.distance(eye.clamp(mesh.bounds().min, mesh.bounds().max));
    let mut near: Vec<_> = draws.iter().map(|draw| (gap(&draw.mesh) as f32, &*draw.mesh)).collect();
    let order = |a: &(f32, &ChunkMesh), b: &(f32, &ChunkMesh)| {
        a.0.total_cmp(&b.0).then(a.1.key().index.to_array().cmp(&b.1.key().index.to_array()))
    };
    if near.len() > CHUNKS {
        near.select_nth_unstable_by(CHUNKS, order);
        near.truncate(CHUNKS);
    }
    near.sort_unstable_by(order);

    let (mut nearest, mut found) = (f32::INFINITY, Vec::new());
    for (gap, mesh) in near {
        if gap > nearest + BAND_METRES {
            break;
        }
        let local_eye = (eye - mesh.origin()).as_vec3();
        let step = mesh.spacing() as f32 / f32::from(Vertex::STEPS_PER_CELL);
        for vertex in mesh.vertices().iter().step_by(mesh.vertices().len() / VERTICES + 1) {
            let to_eye = local_eye - Vec3::from(vertex.position.map(f32::from)) * step;
            let distance = to_eye.length();
            if distance < nearest + BAND_METRES && vertex.normal().dot(to_eye) > 0.0 {
                nearest = nearest.min(distance);
                found.push((distance, f32::from(vertex.attributes[1]) / 255.0));
            }
        }
    }
    let (mut sum, mut total) = (0.0, 0.0);
    for (distance, sky) in found {
        let weight = (BAND_METRES - (distance - nearest)).max(0.0);
        (sum, total) = (sum + weight * sky, total + weight);
    }
    if total > 0.0 { sum / total } else { 1.0 }
}
