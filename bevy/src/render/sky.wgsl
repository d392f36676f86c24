// The sky behind everything: a gradient, the sun, and one layer of cloud.

#import bevy_pbr::{
    mesh_view_bindings::{globals, view},
    pbr_functions::main_pass_post_lighting_processing,
    pbr_types::pbr_input_new,
}
#import bevy_farfield::common::{Sky, noise, sky_colour}

@group(#{MATERIAL_BIND_GROUP}) @binding(0) var<uniform> sky: Sky;

struct Fragment {
    @builtin(position) pixel: vec4<f32>,
    @location(0) direction: vec3<f32>,
}

@vertex
fn vertex(@location(0) corner: vec3<f32>) -> Fragment {
    let in_view = view.view_from_clip * vec4(corner.xy, 1.0, 1.0);
    // Depth is reversed, so 0 is infinitely far.
    return Fragment(vec4(corner.xy, 0.0, 1.0), (view.world_from_view * vec4(in_view.xyz, 0.0)).xyz);
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4<f32> {
    let direction = normalize(in.direction);
    var colour = sky_colour(sky, direction);
    colour += 20.0 * sky.sunlight * smoothstep(0.9997, 0.99985, dot(direction, sky.to_sun));
    if direction.y > 0.0 && sky.clouds > 0.0 {
        let at = vec3(direction.x, 0.0, direction.z) * 40.0 / (direction.y + 0.12) + 0.1 * globals.time;
        var cloud = vec4(0.0);
        for (var size = 40.0; size > 1.0; size *= 0.45) {
            cloud += noise(at + 3.7 * size, size) * pow(size / 40.0, 0.85);
        }
        let thickness = cloud.w + 0.8 * (sky.clouds - 0.5);
        let lighting = saturate(0.75 - 0.35 * dot(cloud.xz, sky.to_sun.xz) - thickness);
        let lit = 0.55 * sky.horizon + 2.2 * lighting * lighting * sky.sunlight;
        colour = mix(colour, lit, smoothstep(0.0, 0.22, thickness) * smoothstep(0.0, 0.15, direction.y));
    }
    var unlit = pbr_input_new();
    unlit.frag_coord = in.pixel;
    return main_pass_post_lighting_processing(unlit, vec4(colour, 1.0));
}
