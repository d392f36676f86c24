// Planar reflection: the shaders of the reflection pass, which are vertex-lit, and the water's lookup.

// The reflection map holds light divided by this, so that bright terrain fits in eight bits.
const REFLECTION_RANGE = 2.0;

struct ReflectionVaryings {
    @builtin(position) clip: vec4f,
    // Linear light, and in w the height above the water.
    @location(0) colour: vec4f,
    @location(1) thresholds: vec2f,
}

fn reflection_varyings(colour: vec3f, position: vec3f, sky_visibility: f32, thresholds: vec2f) -> ReflectionVaryings {
    let height = position.y - scene.water.mirror_level;
    let distance = length(position);
    let hazy = apply_air_fog(colour, position, distance, sky_visibility);
    return ReflectionVaryings(batch.to_clip * vec4f(position, 1.0), vec4f(hazy, height), thresholds);
}

@vertex
fn reflection_terrain_vertex(in: TerrainVertex) -> ReflectionVaryings {
    let lit = light_vertex(in);
    return reflection_varyings(lit.colour, lit.position, lit.sky_visibility, batch.thresholds);
}

// Where the reflection pass sees from.
fn mirrored_eye() -> vec3f {
    return vec3f(0.0, 2.0 * scene.water.mirror_level, 0.0);
}

@fragment
fn reflection_fragment(in: ReflectionVaryings) -> @location(0) vec4f {
    return reflection_pixel(in);
}

fn reflection_pixel(in: ReflectionVaryings) -> vec4f {
    cross_fade(in.clip.xy, in.thresholds);
    // The clip plane is a little under water, so that ripples at the shore reflect terrain, not sky.
    if in.colour.w < -0.3 {
        discard;
    }
    return vec4f(in.colour.rgb / REFLECTION_RANGE, 1.0);
}

// The light that water reflects: the sky, and over it the reflection map, distorted by the ripples.
// Rock in the `ambient` light of the surface stands in for whatever hides the sky.
fn reflected_light(water: Water, top: Surface, ambient: vec3f, pixel: vec2f) -> vec3f {
    const ROCK_ALBEDO = 0.25;
    let direction = top.position / top.distance;
    let bounced = reflect(direction, top.normal);
    // The waves of a far river are lost in the mip levels. Those that show face the eye, and the higher sky.
    let lift = 0.5 * choppiness(water);
    let sky = reflected_sky(normalize(vec3f(bounced.x, abs(bounced.y) + lift, bounced.z)));
    var light = mix(ROCK_ALBEDO * ambient, sky, top.sky_visibility);
    if PLANAR_REFLECTION {
        // The map is true only for its own level. An error in that shows less from afar.
        let tolerance = min(0.8 + 0.02 * top.distance, MIRROR_RANGE);
        let weight = scene.water.mirror_strength * saturate(2.0 - 2.0 * abs(water.level - scene.water.mirror_level) / tolerance);
        let across = dot(top.normal.xz, normalize(scene.right.xz));
        let along = dot(top.normal.xz, scene.forward.xz);
        let distortion = vec2f(DISTORTION_ACROSS * across, DISTORTION_UP * along) * saturate(0.2 - 3.0 * direction.y);
        let terrain = weight * textureSampleLevel(earlier_pass, clamping_sampler, pixel * scene.inverse_size + distortion, 0.0);
        light = light * (1.0 - terrain.a) + terrain.rgb * REFLECTION_RANGE;
    }
    return light;
}
