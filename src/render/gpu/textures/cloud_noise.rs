//! The two tiling textures that clouds are shaped from: a map of where they stand, and a volume of
//! billows. shaders/clouds.wgsl reads them.
//!
//! Both are sums of inverted Worley noise: a cone around each of many random points. Lengths are in
//! cloud units, in which the layer is 1 thick. A texel holds a value and then its gradient, so that
//! lighting needs no further lookups.

use super::patterns::with_mip_levels;
use crate::render::constants::{
    BILLOW_RANGE, BILLOW_TILE, CLOUD_MAP_RANGE, CLOUD_MAP_SIDE, CLOUD_MAP_TILE, CLOUD_SLOPE_RANGE,
};
use crate::render::gpu::device::{Gpu, texture_2d};
use glam::{IVec3, Vec3, Vec4};
use std::sync::LazyLock;
use wgpu::util::{DeviceExt, TextureDataOrder};

const BILLOW_SIDE: usize = 64;

/// The octaves of each texture: the points along a side of its tile, and the height of their cones.
const MAP_OCTAVES: [(i32, f32); 4] = [(6, 0.9), (13, 1.6), (25, 1.2), (53, 0.45)];
const BILLOW_OCTAVES: [(i32, f32); 2] = [(7, 0.45), (16, 0.22)];

struct CloudMap {
    mip_levels: Vec<u8>,
    /// How many texels have each byte as their value.
    histogram: [u32; 256],
}

static MAP: LazyLock<CloudMap> = LazyLock::new(|| {
    let side = CLOUD_MAP_SIDE as usize;
    let field = Field::new([side, side, 1], &MAP_OCTAVES);
    let mip_levels = with_mip_levels(field.texels(CLOUD_MAP_TILE, CLOUD_MAP_RANGE).collect());
    let mut histogram = [0; 256];
    mip_levels.iter().step_by(4).take(side * side).for_each(|&it| histogram[usize::from(it)] += 1);
    CloudMap { mip_levels, histogram }
});

static BILLOWS: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let field = Field::new([BILLOW_SIDE; 3], &BILLOW_OCTAVES);
    let bytes = |texel: Vec4| (texel * 255.0 + 0.5).to_array().map(|it| it as u8);
    field.texels(BILLOW_TILE, BILLOW_RANGE).map(bytes).collect::<Vec<_>>().into_flattened()
});

/// Uploads the map and the billows.
pub fn upload(gpu: &Gpu) -> [wgpu::TextureView; 2] {
    let (format, usage) = (wgpu::TextureFormat::Rgba8Unorm, wgpu::TextureUsages::TEXTURE_BINDING);
    let mut map = texture_2d("cloud map", [CLOUD_MAP_SIDE; 2], format, usage);
    map.mip_level_count = CLOUD_MAP_SIDE.ilog2() + 1;
    let mut billows = texture_2d("cloud billows", [BILLOW_SIDE as u32; 2], format, usage);
    billows.dimension = wgpu::TextureDimension::D3;
    billows.size.depth_or_array_layers = BILLOW_SIDE as u32;
    [(map, &MAP.mip_levels), (billows, &*BILLOWS)].map(|(descriptor, bytes)| {
        let order = TextureDataOrder::LayerMajor;
        let texture = gpu.device.create_texture_with_data(&gpu.queue, &descriptor, order, bytes);
        texture.create_view(&Default::default())
    })
}

/// The map's value, from 0 to 1, that this share of its texels lie above.
pub fn threshold(share: f32) -> f32 {
    let mut left = share * CLOUD_MAP_SIDE.pow(2) as f32;
    for (value, &count) in MAP.histogram.iter().enumerate().rev().filter(|it| *it.1 > 0) {
        if left <= count as f32 {
            return (value as f32 + 0.5 - left / count as f32) / 255.0;
        }
        left -= count as f32;
    }
    0.0
}

/// Values about 0 on a grid that wraps. Its sides are powers of two, and the last may be 1.
struct Field {
    size: [usize; 3],
    values: Vec<f32>,
}

impl Field {
    fn new(size: [usize; 3], octaves: &[(i32, f32)]) -> Self {
        /// Rounds the tip of each cone.
        const ROUNDING: f32 = 0.03;
        let mut values = vec![0.0; size.iter().product()];
        for &(points, height) in octaves {
            for (value, nearest) in values.iter_mut().zip(squared_distances(size, points)) {
                *value -= height * (nearest + ROUNDING).sqrt();
            }
        }
        let mean = values.iter().map(|&it| f64::from(it)).sum::<f64>() / values.len() as f64;
        values.iter_mut().for_each(|value| *value -= mean as f32);
        Self { size, values }
    }

    /// Each value over `range` and its gradient over [`CLOUD_SLOPE_RANGE`], all about a half.
    fn texels(&self, tile: f32, range: f32) -> impl Iterator<Item = Vec4> {
        let [width, height, _] = self.size;
        let strides = [1, width, width * height];
        let gain = width as f32 / (2.0 * tile * CLOUD_SLOPE_RANGE);
        self.values.iter().enumerate().map(move |(i, value)| {
            let [x, y, z] = std::array::from_fn(|axis| {
                let (stride, bits) = (strides[axis], strides[axis] * (self.size[axis] - 1));
                let beside = |moved: usize| self.values[i & !bits | moved & bits];
                gain * (beside(i + stride) - beside(i.wrapping_sub(stride)))
            });
            Vec4::new(value / range, x, y, z) + 0.5
        })
    }
}

/// Worley noise with `points` along each side: the squared distance in cells from each texel to the
/// nearest point, up to 1. Each point visits the texels around it, which is quicker than a search.
fn squared_distances(size: [usize; 3], points: i32) -> Vec<f32> {
    let [width, height, depth] = size;
    let is_volume = depth > 1;
    let cell = width as f32 / points as f32;
    let mut nearest = vec![1.0_f32; width * height * depth];
    for index in 0..points.pow(if is_volume { 3 } else { 2 }) {
        let corner = IVec3::new(index % points, index / points % points, index / points / points);
        let point = corner.as_vec3() + jitter(index as u32 + ((points as u32) << 16));
        // The index and the squared offset of each texel within a cell of the point.
        let reach = |centre: f32, side: usize| -> Vec<(usize, f32)> {
            let texels = ((centre - 1.0) * cell).ceil() as i32..=((centre + 1.0) * cell) as i32;
            texels.map(|i| (i as usize & (side - 1), (i as f32 / cell - centre).powi(2))).collect()
        };
        let [xs, ys] = [reach(point.x, width), reach(point.y, height)];
        for (z, along_z) in if is_volume { reach(point.z, depth) } else { vec![(0, 0.0)] } {
            for &(y, along_y) in ys.iter().filter(|it| it.1 + along_z < 1.0) {
                let row = &mut nearest[(z * height + y) * width..][..width];
                for &(x, along_x) in &xs {
                    let distance = along_x + along_y + along_z;
                    row[x] = if distance < row[x] { distance } else { row[x] };
                }
            }
        }
    }
    nearest
}

/// Three hashes from 0 to 1.
fn jitter(key: u32) -> Vec3 {
    let mix = |bits: u32| (bits ^ bits >> 15).wrapping_mul(0x2c1b_3c6d);
    let bits = mix(mix(key.wrapping_mul(0x9e37_79b1)));
    Vec3::from([2, 12, 22].map(|shift| (bits >> shift & 1023) as f32)) / 1024.0
}
