// Plants: they sway, and ground cover sinks out of sight before its chunk drops it.

#import bevy_pbr::{
    mesh_functions::get_world_from_local,
    mesh_view_bindings::{globals, view},
    pbr_functions::{apply_pbr_lighting, main_pass_post_lighting_processing},
    view_transformations::position_world_to_clip,
}
#import bevy_farfield::common::{PERIOD, surface}

// The world's cell, then the distance at which ground cover is gone.
@group(#{MATERIAL_BIND_GROUP}) @binding(0) var<uniform> lengths: vec4<f32>;

struct Vertex {
    @builtin(instance_index) instance: u32,
    @location(0) position: vec3<f32>,
    @location(1) normal: vec3<f32>,
    @location(10) colour: vec4<f32>,
    // Sky visibility, a quarter of the glow, the sway in metres, and 1 for ground cover.
    @location(11) traits: vec4<f32>,
}

struct Fragment {
    @builtin(position) pixel: vec4<f32>,
    @location(0) position: vec3<f32>,
    @location(1) normal: vec3<f32>,
    @location(2) albedo: vec3<f32>,
    @location(3) sky: f32,
    @location(4) glow: f32,
    @location(5) @interpolate(flat) instance: u32,
}

@vertex
fn vertex(in: Vertex) -> Fragment {
    var position = (get_world_from_local(in.instance) * vec4(in.position, 1.0)).xyz;
    let phase = radians(360.0) * dot(position.xz, vec2(61.0, 37.0)) / PERIOD;
    let gust = sin(phase + 1.7 * globals.time) + 0.4 * sin(3.0 * phase + 2.9 * globals.time);
    position += in.traits.z * gust * vec3(0.6, 0.0, 0.35);
    let remoteness = distance(position, view.world_position) / lengths.y;
    position.y -= in.traits.w * lengths.x * 1.25 * pow(saturate(2.0 * remoteness - 1.0), 2.0);
    let albedo = pow(in.colour.rgb, vec3(2.2)) * (0.8 + 0.4 * in.colour.a);
    return Fragment(
        position_world_to_clip(position), position, in.normal, albedo, in.traits.x, 4.0 * in.traits.y,
        in.instance,
    );
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4<f32> {
    var lit = surface(in.pixel, in.position, normalize(in.normal), in.sky, in.instance);
    lit.material.base_color = vec4(in.albedo, 1.0);
    let emission = vec4(in.albedo * in.glow, 0.0);
    return main_pass_post_lighting_processing(lit, apply_pbr_lighting(lit) + emission);
}
