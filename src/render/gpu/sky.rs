//! The sky on the GPU: its uniforms, its sky-view table and the clouds' textures.
//!
//! Guarantees: the table depends only on the look and the eye's height, and is made again only when
//! the look changes or the eye crosses a step of height.

use super::device::{Gpu, texture_2d};
use super::textures::cloud_noise;
use crate::look::{Daylight, Look, Sky};
use crate::render::constants::{CLOUD_MAP_RANGE, CLOUD_MAP_TILE, SKY_VIEW_COLUMNS, SKY_VIEW_ROWS};
use crate::render::cull::far_land::FarLand;
use crate::render::frame::Frame;
use bytemuck::{Pod, Zeroable};
use glam::{DVec2, Vec2, Vec3, Vec3Swizzles};

/// The sky-view table is for a multiple of this many metres above sea level.
const HEIGHT_STEP: f32 = 50.0;
/// The air thins no further above this many metres, so that a world of any height has a sky.
const GREATEST_HEIGHT: f32 = 6000.0;

/// The clouds' drift along x and z, in cloud units a second.
const WIND: DVec2 = DVec2::new(0.014, 0.007);

/// As in shaders/sky.wgsl, which says what each field means.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct SkyUniforms {
    pub(super) to_sun: Vec3,
    pub(super) night: f32,
    pub(super) sun_disc: Vec3,
    pub(super) altitude: f32,
    pub(super) to_moon: Vec3,
    pub(super) rayleigh: f32,
    pub(super) cloud_light: Vec3,
    pub(super) cloud_base: f32,
    pub(super) cloud_origin: Vec2,
    pub(super) cloud_unit: f32,
    pub(super) cloud_threshold: f32,
    pub(super) land_albedo: Vec3,
    pub(super) land_level: f32,
    pub(super) sun_azimuth: Vec2,
    pub(super) land_share: f32,
    pub(super) land_has_sea: f32,
}

impl SkyUniforms {
    pub fn new(look: &Look, daylight: &Daylight, land: FarLand, frame: &Frame) -> Self {
        /// The sun's disc over its light on the land.
        const DISC: f32 = 12.0;
        /// The air's extinction of green light at sea level, per metre.
        const RAYLEIGH: f32 = 1.4e-5;
        let (sky, eye) = (&look.sky, frame.camera.eye);
        let unit = f64::from(sky.cloud_thickness);
        let origin = (eye.xz() / unit + WIND * frame.seconds) / f64::from(CLOUD_MAP_TILE);
        // An eye in a valley is below the far land, which is then drawn as if just under it.
        let land_level = match sea_level(look) {
            Some(level) => level - eye.y,
            None => (land.height - eye.y).min(-0.01 * frame.view),
        };
        let is_sun_up = daylight.to_light == daylight.to_sun;
        Self {
            to_sun: daylight.to_sun,
            night: daylight.night,
            sun_disc: if is_sun_up { DISC * daylight.light } else { Vec3::ZERO },
            altitude: altitude(look, eye.y),
            to_moon: daylight.to_moon,
            rayleigh: RAYLEIGH * sky.haze,
            cloud_light: daylight.cloud_light,
            cloud_base: ((f64::from(sky.cloud_height) - eye.y) / unit) as f32,
            cloud_origin: origin.fract_gl().as_vec2(),
            cloud_unit: sky.cloud_thickness,
            cloud_threshold: cloud_threshold(sky.clouds),
            land_albedo: land.albedo,
            land_level: land_level as f32,
            sun_azimuth: daylight.to_sun.xz().normalize_or(Vec2::X),
            land_share: land.share,
            land_has_sea: sea_level(look).is_some().into(),
        }
    }
}

/// The height of the open sea, if there is one.
fn sea_level(look: &Look) -> Option<f64> {
    look.water.as_ref().map(|water| water.level)
}

/// A height above the sea, or above 0 in a world with none, within the range of the air's model.
fn altitude(look: &Look, height: f64) -> f32 {
    ((height - sea_level(look).unwrap_or(0.0)) as f32).clamp(0.0, GREATEST_HEIGHT)
}

/// The value of the cloud map above which there is cloud.
fn cloud_threshold(cover: f32) -> f32 {
    /// Most of the sky is seen at a low angle, where the sides of clouds hide it too. So they stand
    /// over a smaller share of the land: this power of their cover.
    const PLAN_POWER: f32 = 1.75;
    /// A full cover is deepened by this many cloud units, so that no billow opens a gap in it.
    const OVERCAST: f32 = 0.2;
    cloud_noise::threshold(cover.powf(PLAN_POWER)) - cover.powi(16) * OVERCAST / CLOUD_MAP_RANGE
}

/// The textures that the sky's shaders sample.
pub struct SkyTextures {
    sky_view: wgpu::Texture,
    /// The sky-view table, the cloud map and the billows.
    pub views: [wgpu::TextureView; 3],
    /// The sky and the height that the table was made for, and that sky's light.
    made_for: Option<(Sky, f32, Daylight)>,
}

impl SkyTextures {
    pub fn new(gpu: &Gpu) -> Self {
        // Every adapter filters half floats, even one that cannot draw into them.
        let format = wgpu::TextureFormat::Rgba16Float;
        let usage = wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST;
        let size = [SKY_VIEW_COLUMNS, SKY_VIEW_ROWS];
        let sky_view = gpu.device.create_texture(&texture_2d("sky view", size, format, usage));
        let [map, billows] = cloud_noise::upload(gpu);
        let views = [sky_view.create_view(&Default::default()), map, billows];
        Self { sky_view, views, made_for: None }
    }

    /// Brings the sky-view table up to date for an eye at this height, and returns the sky's light.
    pub fn update(&mut self, gpu: &Gpu, look: &Look, eye_height: f64) -> &Daylight {
        let height = (altitude(look, eye_height) / HEIGHT_STEP).floor() * HEIGHT_STEP;
        self.made_for.take_if(|(sky, made_at, _)| *sky != look.sky || *made_at != height);
        let (.., daylight) = self.made_for.get_or_insert_with(|| {
            let _span = tracing::info_span!("sky view").entered();
            let daylight = Daylight::new(&look.sky);
            let table = daylight.sky_view(height).into_iter();
            let texels: Vec<_> =
                table.map(|it| it.extend(1.0).to_array().map(half_float)).collect();
            let bytes_per_row = Some(SKY_VIEW_COLUMNS * size_of_val(&texels[0]) as u32);
            gpu.queue.write_texture(
                self.sky_view.as_image_copy(),
                bytemuck::cast_slice(&texels),
                wgpu::TexelCopyBufferLayout { bytes_per_row, ..Default::default() },
                self.sky_view.size(),
            );
            (look.sky.clone(), height, daylight)
        });
        daylight
    }
}

/// The bits of the nearest IEEE half float, within the range of the positive normal ones.
fn half_float(value: f32) -> u16 {
    const EXPONENT_BIAS_GAP: u32 = (127 - 15) << 23;
    const DROPPED_BITS: u32 = 13;
    let bits = value.clamp(1.0 / 16384.0, 65504.0).to_bits() - EXPONENT_BIAS_GAP;
    ((bits + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS) as u16
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn half_floats_have_their_standard_bits() {
        let halves = [1.0, 1.0 / 3.0, 0.0, 1e9].map(half_float);
        assert_eq!(halves, [0x3c00, 0x3555, 0x0400, 0x7bff]);
    }
}
