// Cascaded shadow maps: the depth-only shaders of the shadow pass, and the filtered lookup.

struct ShadowVaryings {
    @builtin(position) clip: vec4f,
    @location(0) thresholds: vec2f,
}

@vertex
fn shadow_terrain_vertex(in: TerrainVertex) -> ShadowVaryings {
    return ShadowVaryings(batch.to_clip * vec4f(terrain_position(in), 1.0), batch.thresholds);
}

// Casters in a cross-fade are dithered by texel, which the lookup's filter then smooths.
@fragment
fn shadow_fragment(in: ShadowVaryings) {
    cross_fade(in.clip.xy, in.thresholds);
}

// The index of the last cascade. It must be valid even in a variant that has none.
fn outermost_cascade() -> u32 {
    return max(CASCADES, 1u) - 1u;
}

// A position in one cascade's shadow map.
struct ShadowLookup {
    clip: vec3f,
    layer: u32,
    // The cascade's weight, which is 0 at its border.
    weight: f32,
    // The change of clip-space depth for each metre towards the sun.
    depth_per_metre: f32,
}

fn shadow_lookup(index: u32, position: vec3f, normal: vec3f, normal_bias: f32) -> ShadowLookup {
    let cascade = scene.cascades[index];
    let biased = position + normal * (1.5 * cascade.texel + normal_bias) + scene.to_sun * cascade.texel;
    let current = (cascade.matrix * vec4f(biased, 1.0)).xyz;
    let is_previous = threshold >= cascade.previous_from;
    let clip = select(current, current * cascade.previous_scale + cascade.previous_offset, is_previous);
    return ShadowLookup(
        clip,
        select(cascade.layer, cascade.previous_layer, is_previous),
        saturate((0.98 - max(abs(clip.x), abs(clip.y))) * 7.0) * step(0.0, clip.z),
        (cascade.matrix * vec4f(scene.to_sun, 0.0)).z * select(1.0, cascade.previous_scale.z, is_previous),
    );
}

// One bilinear depth comparison, `offset` texels to the side. Casters count only if they are more
// than `lift` metres towards the sun.
fn shadow_tap(at: ShadowLookup, offset: vec2f, lift: f32) -> f32 {
    let uv = at.clip.xy * vec2f(0.5, -0.5) + 0.5 + offset * scene.shadow_texel;
    return textureSampleCompareLevel(shadow_maps, shadow_sampler, uv, at.layer, at.clip.z + lift * at.depth_per_metre);
}

// Percentage-closer filtering over a Vogel spiral, which covers a disc evenly with any number of
// taps. `rim` is an offset to the disc's edge, in texels.
fn filter_shadow(at: ShadowLookup, rim: vec2f, lift: f32, taps: u32) -> f32 {
    const GOLDEN_ANGLE = mat2x2f(-0.7373689, 0.6754903, -0.6754903, -0.7373689);
    var light = 0.0;
    var direction = rim;
    for (var tap = 0u; tap < taps; tap++) {
        light += shadow_tap(at, direction * sqrt((f32(tap) + 0.5) / f32(taps)), lift);
        direction = GOLDEN_ANGLE * direction;
    }
    return light / max(f32(taps), 1.0);
}

// Casters up to this many metres away have a sharp shadow. The penumbra of those beyond widens with
// their distance, up to this many doublings of it.
const SOFT_FROM = 70.0;
const SOFT_DOUBLINGS = 3.5;

// The width of half a penumbra in the outermost cascade, in texels, for a caster this far away.
fn penumbra_texels(distance: f32) -> f32 {
    return distance * SUN_RADIUS / scene.cascades[outermost_cascade()].texel;
}

// The distance to a high caster that lies `offset` texels to the side. WebGL2 can only compare a
// shadow map's depths, not read them, so it is found by bisection.
fn caster_distance(at: ShadowLookup, offset: vec2f, bisections: u32) -> f32 {
    var doublings = 0.5 * SOFT_DOUBLINGS;
    var change = 0.25 * SOFT_DOUBLINGS;
    for (var bisection = 0u; bisection < bisections; bisection++) {
        doublings += change * (1.0 - 2.0 * shadow_tap(at, offset, SOFT_FROM * exp2(doublings)));
        change *= 0.5;
    }
    return SOFT_FROM * exp2(doublings);
}

// The shadow of high casters, such as floating islands.
struct SoftShadow {
    light: f32,
    // The casters that it holds are more than this many metres towards the sun.
    lift: f32,
    // How far it takes the place of their sharp shadow: 0 if there are none.
    weight: f32,
}

// Percentage-closer soft shadows (Fernando, 2005), from the outermost cascade.
fn soft_shadow(at: ShadowLookup) -> SoftShadow {
    // Look for a caster straight towards the sun, and then on four sides.
    var offset = vec2f(0.0);
    var side = vec2f(penumbra_texels(SOFT_FROM * exp2(SOFT_DOUBLINGS)));
    var tries = 0u;
    while tries < 5u && shadow_tap(at, offset, SOFT_FROM) > 0.5 {
        offset = side;
        side = vec2f(-side.y, side.x);
        tries++;
    }
    let has_caster = tries < 5u && at.weight > 0.0;
    let distance = caster_distance(at, offset, select(0u, 5u, has_caster));
    // Each pixel turns the spiral, which trades bands for a fine grain.
    let turn = threshold * TAU / f32(FADE_STEPS);
    let rim = vec2f(cos(turn), sin(turn)) * penumbra_texels(distance);
    let light = filter_shadow(at, rim, 0.5 * distance, select(0u, select(12u, 20u, CASCADES > 3u), has_caster));
    return SoftShadow(light, 0.5 * distance, select(0.0, saturate(distance / SOFT_FROM - 1.0) * at.weight, has_caster));
}

// The shadow at a vertex of the `low` preset. A penumbra lies wholly inside the sharp shadow's edge,
// so that a vertex in the sun needs only one tap.
fn vertex_shadow(at: ShadowLookup) -> f32 {
    let sharp = shadow_tap(at, vec2f(0.0), 0.0);
    let has_caster = filter_shadow(at, vec2f(0.0), SOFT_FROM, u32(sharp < 1.0)) < 1.0 && sharp < 1.0;
    let distance = caster_distance(at, vec2f(0.0), select(0u, 2u, has_caster));
    let around = filter_shadow(at, vec2f(penumbra_texels(distance), 0.0), 0.0, select(0u, 12u, has_caster));
    return max(sharp, saturate(2.0 * around));
}

// The fraction of sunlight that reaches a position. With `pcf` its edges are filtered.
//
// The maps hold only the terrain's back faces, so lit ground has no shadow acne. A normal-offset
// bias hides the terminator, where triangles face away from the sun but smooth normals do not yet.
fn sun_visibility(position: vec3f, normal: vec3f, distance: f32, sky_visibility: f32, pcf: bool) -> f32 {
    if UNDERGROUND {
        return 0.0;
    }
    let normal_bias = (0.05 + distance / 300.0) * squared(1.0 - saturate(dot(normal, scene.to_sun)));
    let unroofed = smoothstep(0.0, 0.25, sky_visibility) * cloud_shadow(position, distance);
    if CASCADES == 0u {
        return unroofed;
    }
    if VERTEX_LIT {
        let only = shadow_lookup(0u, position, normal, normal_bias);
        let radius = 0.5 * scene.cascades[0].texel / scene.shadow_texel;
        return mix(1.0, vertex_shadow(only), only.weight * saturate(4.0 - 4.0 * distance / radius)) * unroofed;
    }
    var soft = SoftShadow(1.0, 0.0, 0.0);
    if pcf {
        soft = soft_shadow(shadow_lookup(outermost_cascade(), position, normal, normal_bias));
    }
    // The sharp shadow of all casters, and of the high ones alone.
    var sharp = vec2f(0.0);
    var remaining = 1.0;
    for (var index = 0u; index < CASCADES && remaining > 0.0; index++) {
        let at = shadow_lookup(index, position, normal, normal_bias);
        if at.weight > 0.0 {
            let taps = select(1u, select(4u, 8u, CASCADES > 3u), pcf);
            let rim = vec2f(select(0.0, sqrt(0.4 * f32(taps)), pcf), 0.0);
            let high = filter_shadow(at, rim, soft.lift, select(0u, taps, soft.weight > 0.0));
            sharp += remaining * at.weight * vec2f(filter_shadow(at, rim, 0.0, taps), high);
            remaining *= 1.0 - at.weight;
        }
    }
    sharp += remaining;
    return mix(sharp.x, (1.0 + sharp.x - sharp.y) * soft.light, soft.weight) * unroofed;
}
