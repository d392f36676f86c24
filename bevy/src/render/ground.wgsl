// The terrain: a world's materials, blended and textured for each pixel, and the water over them.

#import bevy_pbr::{
    mesh_functions::get_world_from_local,
    mesh_view_bindings::{globals, lights, view},
    pbr_functions::{apply_pbr_lighting, main_pass_post_lighting_processing},
    view_transformations::position_world_to_clip,
}
#import bevy_farfield::common::{Sky, noise, sky_colour, surface}

// The mean of the veins' pattern, which they fade to with distance. `ground.rs` has it too.
const MEAN_VEIN: f32 = 0.12;

struct Layer {
    colour: vec3<f32>,
    scale: f32,
    accent: vec3<f32>,
    bump: f32,
    // How much of its texture is blotches, speckle, strata and veins.
    pattern: vec4<f32>,
    gloss: f32,
    glow: f32,
}

struct Water {
    shallow: vec3<f32>,
    clarity: f32,
    deep: vec3<f32>,
    ripples: f32,
}

struct Ground {
    layers: array<Layer, 8>,
    waters: array<Water, 5>,
    sky: Sky,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(0) var<uniform> ground: Ground;

struct Vertex {
    @builtin(instance_index) instance: u32,
    @location(0) position: vec3<f32>,
    @location(1) normal: vec3<f32>,
    @location(10) low_weights: vec4<f32>,
    @location(11) high_weights: vec4<f32>,
    @location(12) tint: vec4<f32>,
    @location(13) surroundings: vec4<f32>,
    @location(14) depth: f32,
}

struct Fragment {
    @builtin(position) pixel: vec4<f32>,
    @location(0) position: vec3<f32>,
    @location(1) normal: vec3<f32>,
    @location(2) low_weights: vec4<f32>,
    @location(3) high_weights: vec4<f32>,
    @location(4) tint: vec4<f32>,
    @location(5) sky: f32,
    @location(6) depth: f32,
    @location(7) @interpolate(flat) water: u32,
    @location(8) @interpolate(flat) instance: u32,
}

@vertex
fn vertex(in: Vertex) -> Fragment {
    let position = (get_world_from_local(in.instance) * vec4(in.position, 1.0)).xyz;
    let water = u32(in.surroundings.y * 255.0 + 0.5);
    return Fragment(
        position_world_to_clip(position), position, in.normal, in.low_weights, in.high_weights,
        in.tint, in.surroundings.x, in.depth, water, in.instance,
    );
}

// Noise that fades out as its features shrink to a pixel, which is `footprint` metres wide.
fn filtered_noise(at: vec3<f32>, size: f32, footprint: f32) -> vec4<f32> {
    let strength = saturate(0.5 * size / footprint - 1.0);
    if strength <= 0.0 {
        return vec4(0.0);
    }
    return strength * noise(at, size);
}

// The same on a slanted lattice, so that octaves do not line up.
fn slanted_noise(at: vec3<f32>, size: f32, footprint: f32) -> vec4<f32> {
    let slant = mat3x3(1.0, -1.0, 1.0, 1.0, 1.0, 0.0, -1.0, 1.0, 2.0);
    let value = filtered_noise(slant * at, 1.8 * size, 1.8 * footprint);
    return vec4(value.xyz * slant / 1.8, value.w);
}

struct Textured {
    albedo: vec3<f32>,
    emission: vec3<f32>,
    // The gradient of the bumps.
    slope: vec3<f32>,
    gloss: f32,
}

fn textured(layer: Layer, at: vec3<f32>, footprint: f32, relief: vec4<f32>) -> Textured {
    let broad = slanted_noise(at, layer.scale, footprint);
    let middle = slanted_noise(at.zxy, layer.scale / 3.0, footprint);
    let fine = slanted_noise(at, layer.scale / 11.0, footprint);
    let speckle = filtered_noise(at, layer.scale / 40.0, footprint) + 0.7 * filtered_noise(at, layer.scale / 140.0, footprint);
    let blotches = 0.8 * relief.w + 0.7 * broad.w + 0.5 * middle.w + 0.3 * fine.w;
    let strata = filtered_noise(vec3(0.0, at.y + 0.4 * layer.scale * broad.w, 0.0), layer.scale / 5.0, footprint);
    let tone = saturate(0.5 + dot(layer.pattern.xyz, vec3(blotches, 0.6 * fine.w + speckle.w, 1.5 * strata.w)));
    let line = 1.0 - smoothstep(0.0, 0.05, abs(broad.w + 0.4 * middle.w));
    let vein = mix(MEAN_VEIN, line, saturate(0.1 * layer.scale / footprint - 1.0));
    let albedo = mix(layer.colour, layer.accent, mix(tone, vein, layer.pattern.w));
    let slope = 0.6 * relief.xyz + 0.7 * broad.xyz + 0.5 * middle.yzx + 0.5 * fine.xyz + 0.4 * speckle.xyz;
    return Textured(
        albedo,
        albedo * layer.glow * mix(1.0, vein, layer.pattern.w),
        layer.bump * (slope + vec3(0.0, 0.8 * layer.pattern.z * strata.y, 0.0)),
        layer.gloss,
    );
}

// The two materials with the most weight, with a ragged border between them.
fn blended(in: Fragment, footprint: f32) -> Textured {
    var weights = array(in.low_weights, in.high_weights);
    var best = vec2(0u);
    var most = vec2(0.0);
    for (var index = 0u; index < 8u; index++) {
        let weight = weights[index / 4u][index % 4u];
        if weight > most.x {
            best = vec2(index, best.x);
            most = vec2(weight, most.x);
        } else if weight > most.y {
            best.y = index;
            most.y = weight;
        }
    }
    let at = in.position;
    let relief = slanted_noise(at, 70.0, footprint) + 0.8 * slanted_noise(at.yzx, 24.0, footprint).zxyw;
    let first = textured(ground.layers[best.x], at, footprint, relief);
    let ragged = 0.25 * (relief.w + slanted_noise(at, 0.7, footprint).w) * select(-1.0, 1.0, best.x < best.y);
    let share = smoothstep(0.25, 0.75, most.y / (most.x + most.y) + ragged * saturate(8.0 * most.y));
    if share <= 0.0 {
        return first;
    }
    let second = textured(ground.layers[best.y], at, footprint, relief);
    return Textured(
        mix(first.albedo, second.albedo, share),
        mix(first.emission, second.emission, share),
        mix(first.slope, second.slope, share),
        mix(first.gloss, second.gloss, share),
    );
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4<f32> {
    let footprint = max(sqrt(length(dpdx(in.position)) * length(dpdy(in.position))), 1e-4);
    let normal = normalize(in.normal);
    let material = blended(in, footprint);
    var lit = surface(in.pixel, in.position, normal, in.sky, in.instance);
    lit.N = normalize(normal - 0.6 * (material.slope - normal * dot(material.slope, normal)));
    lit.diffuse_occlusion *= in.tint.a;
    lit.material.perceptual_roughness = 1.0 - 0.7 * material.gloss;
    lit.material.reflectance = vec3(0.5 * material.gloss);
    var albedo = material.albedo * 2.0 * in.tint.rgb * mix(1.0, 0.72, smoothstep(-0.4, 0.0, in.depth));
    var emission = material.emission;

    if in.depth > 0.0 {
        // The path from the bed to the surface, or to an eye that is under it.
        let water = ground.waters[in.water];
        let distance = length(view.world_position - in.position);
        let path = min(in.depth / max(lit.V.y, 1e-4), distance);
        let optical = (in.depth + min(path, select(distance, 2.0 * in.depth, path < distance))) / water.clarity;
        let tint = max(water.shallow, vec3(0.01));
        let absorption = 1.2 - 2.4 * log(tint / max(tint.r, max(tint.g, tint.b)));
        let veil = 1.0 - exp(-1.6 * optical);
        albedo = albedo * exp(-absorption * optical) + water.deep * veil;
        emission *= 1.0 - veil;
        lit.N = normalize(mix(lit.N, vec3(0.0, 1.0, 0.0), veil));
        lit.diffuse_occlusion = mix(lit.diffuse_occlusion, vec3(in.sky), veil);
        if path < distance {
            let on_surface = in.position + lit.V * path;
            let drift = vec3(0.0, 0.6 * globals.time, 0.0);
            let width = 0.002 * (distance - path) / sqrt(max(lit.V.y, 0.01));
            let waves = slanted_noise(on_surface + drift, 1.3, width) + slanted_noise(on_surface - drift, 6.0, width);
            let facing = normalize(vec3(0.07 * water.ripples * waves.x, 1.0, 0.07 * water.ripples * waves.z));
            let mirrored = reflect(-lit.V, facing);
            let fresnel = (0.02 + 0.78 * pow(1.0 - saturate(dot(facing, lit.V)), 5.0)) * saturate(8.0 * in.depth);
            let glint = 40.0 * pow(max(dot(mirrored, ground.sky.to_sun), 0.0), 600.0) * ground.sky.sunlight;
            albedo *= 1.0 - fresnel;
            // A game that lights the scene itself may have made it night.
            let day = saturate(4.0 * view.exposure * length(lights.ambient_color.rgb) / (length(ground.sky.horizon) + 1e-4));
            emission += fresnel * in.sky * day * (sky_colour(ground.sky, mirrored + vec3(0.0, 0.1, 0.0)) + glint);
            lit.world_position = vec4(on_surface, 1.0);
            lit.world_normal = vec3(0.0, 1.0, 0.0);
        }
    }
    lit.material.base_color = vec4(albedo, 1.0);
    return main_pass_post_lighting_processing(lit, apply_pbr_lighting(lit) + vec4(emission, 0.0));
}
