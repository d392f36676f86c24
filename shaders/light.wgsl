// Sun, sky, shadows and the headlamp.

struct Surface {
    position: vec3f,
    distance: f32,
    normal: vec3f,
    // Ambient occlusion: 1 is unhindered.
    exposed: f32,
    // The share of the sky that it sees: 0 deep in a cave.
    open: f32,
    // The share of sunlight that arrives.
    sun: f32,
}

fn shadow_tap(place: vec3f, layer: u32, offset: vec2f) -> f32 {
    let uv = place.xy * vec2f(0.5, -0.5) + 0.5 + offset * scene.shadow_texel;
    return textureSampleCompareLevel(shadow_maps, comparing, uv, layer, place.z);
}

// How much sun one cascade lets through, and how far it can be trusted at this place.
fn cascade_light(index: u32, position: vec3f, normal: vec3f, lift: f32, soft: bool) -> vec2f {
    let cascade = scene.cascades[index];
    let lifted = position + normal * (1.5 * cascade.texel + lift) + scene.to_sun * cascade.texel;
    let place = (cascade.matrix * vec4f(lifted, 1.0)).xyz;
    let trust = saturate((0.98 - max(abs(place.x), abs(place.y))) * 7.0) * step(0.0, place.z);
    if !soft {
        return vec2f(shadow_tap(place, cascade.layer, vec2f(0.0)), trust);
    }
    var light = 0.0;
    if trust > 0.0 {
        // A sunflower spiral covers a disc evenly with any number of taps.
        const GOLDEN_TURN = mat2x2f(-0.7373689, 0.6754903, -0.6754903, -0.7373689);
        let taps = select(4u, 8u, CASCADES > 3u);
        var spoke = vec2f(1.0, 0.0);
        for (var tap = 0u; tap < taps; tap++) {
            light += shadow_tap(place, cascade.layer, spoke * sqrt(0.4 * (f32(tap) + 0.5))) / f32(taps);
            spoke = GOLDEN_TURN * spoke;
        }
    }
    return vec2f(light, trust);
}

// The share of sunlight that reaches a place.
//
// The maps hold only land that faces away from the sun, so lit ground cannot shade itself. What
// is left is the line where facets turn away while smooth normals do not yet; `lift` clears it.
fn sun_reaching(position: vec3f, normal: vec3f, distance: f32, open: f32, soft: bool) -> f32 {
    let lift = (0.05 + distance / 300.0) * squared(1.0 - saturate(dot(normal, scene.to_sun)));
    let roofless = smoothstep(0.0, 0.25, open);
    if CASCADES == 0u {
        return roofless;
    }
    if THRIFTY {
        let only = cascade_light(0u, position, normal, lift, false);
        let radius = 0.5 * scene.cascades[0].texel / scene.shadow_texel;
        return mix(1.0, only.x, only.y * saturate(4.0 - 4.0 * distance / radius)) * roofless;
    }
    var light = 0.0;
    var undecided = 1.0;
    for (var index = 0u; index < CASCADES && undecided > 0.0; index++) {
        let found = cascade_light(index, position, normal, lift, soft);
        light += undecided * found.y * found.x;
        undecided *= 1.0 - found.y;
    }
    return (light + undecided) * roofless * cloud_shade(position, distance);
}

const LAMP_REACH = 128.0;

fn headlamp(surface: Surface) -> vec3f {
    if !LAMP {
        return vec3f(0.0);
    }
    const COLOUR = vec3f(1.0, 0.86, 0.68);
    const HALF_LIGHT_METRES = 16.0;
    let direction = surface.position / surface.distance;
    let beam = 0.25 + 0.75 * smoothstep(0.6, 0.97, dot(direction, scene.forward));
    let facing = 0.15 + 0.85 * saturate(-dot(surface.normal, direction));
    let within_reach = saturate(2.0 - 2.0 * surface.distance / LAMP_REACH);
    let falloff = within_reach / (1.0 + squared(surface.distance / HALF_LIGHT_METRES));
    let darkness = 1.0 - saturate(surface.open * 1.5) * scene.daylight;
    return COLOUR * (scene.headlamp * beam * facing * falloff * darkness);
}

// All the light that falls on a surface. `wrap` lets sunlight round and through it, as in leaves.
fn light_on(surface: Surface, wrap: f32) -> vec3f {
    let facing = saturate((dot(surface.normal, scene.to_sun) + wrap) / (1.0 + wrap));
    let direct = scene.sunlight * (facing * surface.sun * (0.6 + 0.4 * surface.exposed));
    let upward = 0.5 + 0.5 * surface.normal.y;
    let daylight = mix(scene.bounce, scene.skylight, upward) * surface.open;
    // The faint light of caves comes from one side, or their walls would have no shape.
    let aslant = 0.5 + 0.5 * dot(surface.normal, vec3f(0.6, 0.64, 0.48));
    let gloom = scene.cave * ((2.0 + 11.0 * aslant * aslant) * surface.exposed * (1.0 - surface.open));
    return direct + (daylight + gloom + headlamp(surface)) * surface.exposed;
}

// The glint of the sun and the headlamp.
fn shine(surface: Surface, gloss: f32) -> vec3f {
    let to_eye = -surface.position / surface.distance;
    let sharpness = 12.0 + 90.0 * gloss;
    let sun = pow(saturate(dot(surface.normal, normalize(to_eye + scene.to_sun))), sharpness);
    let lamp = pow(saturate(dot(surface.normal, to_eye)), sharpness);
    let sunward = saturate(4.0 * dot(surface.normal, scene.to_sun));
    return 0.5 * gloss * (scene.sunlight * sun * sunward * surface.sun + headlamp(surface) * lamp);
}
