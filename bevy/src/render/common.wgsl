// What the ground, the plants and the sky share: noise, the sky's colour, and Bevy's lighting.

#define_import_path bevy_farfield::common

#import bevy_pbr::{
    mesh_bindings::mesh,
    mesh_view_bindings::view,
    pbr_functions::calculate_view,
    pbr_types::{PbrInput, pbr_input_new, STANDARD_MATERIAL_FLAGS_FOG_ENABLED_BIT},
}

// The floating origin moves by multiples of this, so noise that repeats after it never jumps.
const PERIOD: f32 = 1024.0;

// The share of the ambient light that reaches a deep cave.
const CAVE_LIGHT: f32 = 0.12;

struct Sky {
    zenith: vec3<f32>,
    clouds: f32,
    horizon: vec3<f32>,
    sunlight: vec3<f32>,
    to_sun: vec3<f32>,
}

fn hash(keys: vec4<u32>) -> vec4<f32> {
    let mixed = (keys ^ (keys >> vec4(15u))) * 0x2c1b3c6du;
    return vec4<f32>(((mixed ^ (mixed >> vec4(13u))) * 0x297a2d39u) >> vec4(8u)) / 16777216.0;
}

// Value noise with features about `size` metres wide: its gradient for each feature's width in xyz,
// and its value, from -0.5 to 0.5, in w.
fn noise(at: vec3<f32>, size: f32) -> vec4<f32> {
    let cells = max(round(PERIOD / size), 1.0);
    let scaled = fract(at / PERIOD) * cells;
    let part = fract(scaled);
    let strides = vec3(0x9e3779b1u, 0x7f4a7c15u, 0x5bd1e995u);
    let low = vec3<u32>(scaled) % u32(cells) * strides;
    let high = (vec3<u32>(scaled) + 1u) % u32(cells) * strides;
    let columns = vec4(low.x, high.x, low.x, high.x) + vec4(low.z, low.z, high.z, high.z);
    let below = hash(columns + low.y);
    let rise = hash(columns + high.y) - below;
    let ease = part * part * (3.0 - 2.0 * part);
    let level = below + rise * ease.y;
    let rows = mix(level.xz, level.yw, ease.x);
    let rises = mix(rise.xz, rise.yw, ease.x);
    let steps = level.yw - level.xz;
    let slopes = vec3(mix(steps.x, steps.y, ease.z), mix(rises.x, rises.y, ease.z), rows.y - rows.x);
    return vec4(slopes * 6.0 * part * (1.0 - part), mix(rows.x, rows.y, ease.z) - 0.5);
}

// The clear sky in a direction, with the glow around the sun.
fn sky_colour(sky: Sky, direction: vec3<f32>) -> vec3<f32> {
    let height = max(direction.y, 0.0);
    let glow = pow(max(dot(direction, sky.to_sun), 0.0), 12.0) * smoothstep(0.0, 0.1, height);
    return mix(sky.zenith, sky.horizon, exp(-4.5 * height)) + 0.35 * glow * sky.sunlight;
}

// A rough surface for Bevy to light and fog. `sky` is its sky visibility.
fn surface(pixel: vec4<f32>, position: vec3<f32>, normal: vec3<f32>, sky: f32, instance: u32) -> PbrInput {
    var lit = pbr_input_new();
    lit.flags = mesh[instance].flags;
    lit.frag_coord = pixel;
    lit.world_position = vec4(position, 1.0);
    lit.is_orthographic = view.clip_from_view[3].w == 1.0;
    lit.V = calculate_view(lit.world_position, lit.is_orthographic);
    lit.world_normal = normal;
    lit.N = normal;
    lit.diffuse_occlusion = vec3(mix(CAVE_LIGHT, 1.0, sky) * (0.8 + 0.2 * normal.y));
    lit.specular_occlusion = sky;
    lit.material.flags |= STANDARD_MATERIAL_FLAGS_FOG_ENABLED_BIT;
    lit.material.perceptual_roughness = 1.0;
    lit.material.reflectance = vec3(0.0);
    return lit;
}
