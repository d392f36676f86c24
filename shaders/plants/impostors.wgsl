// Impostors: a far plant as one quad, with the picture that was baked from nearest the viewer's
// elevation. src/render/foliage/impostors.rs has their layout.

// A corner of an impostor, in the world.
struct Billboard {
    position: vec3f,
    centre: vec3f,
    // The directions of the picture's x, y and z.
    axes: mat3x3f,
    // The u, v and layer of its albedo.
    sprite: vec3f,
}

fn face_viewer(in: PlantVertex, plant: PlacedPlant, to_viewer: vec3f) -> Billboard {
    const TOP = f32(IMPOSTOR_VIEWS - 1u);
    const STEP = TAU / 4.0 / TOP;
    let own = plant_axes(in);
    let up = own[1];
    let rise = clamp(dot(to_viewer, up), -1.0, 1.0);
    // Each plant changes its picture at its own angle, so that no ring shows.
    let view = clamp(floor(asin(rise) / STEP + 0.15 + 0.7 * in.traits.y), 0.0, TOP);
    // From above it keeps its own turn, or it would spin as the eye passed over.
    let level = select(normalize(to_viewer - up * rise + 1e-4 * own[2]), own[2], view == TOP);
    let mirror = select(1.0, -1.0, in.orientation.w < 0.0 && view != TOP);
    // The quad lies in the plane that it was baked in. From below it faces the viewer.
    let angle = select(view * STEP, asin(rise), rise < 0.0);
    let axes = mat3x3f(cross(up, level) * mirror, up * cos(angle) - level * sin(angle), level * cos(angle) + up * sin(angle));
    let centre = plant.base + up * in.position.z * plant.size;
    let tile = vec2f(view, f32(kind_and_variant(in).y));
    let sprite = vec3f((tile + in.sprite.xy) / f32(IMPOSTOR_VIEWS), in.sprite.z);
    return Billboard(centre + axes * vec3f(in.position.xy, 0.0) * plant.size, centre, axes, sprite);
}

// An impostor is a few pixels wide, so all but the shading of its normals is done at its corners.
struct ImpostorVaryings {
    @builtin(position) clip: vec4f,
    @location(0) sprite: vec3f,
    @location(1) thresholds: vec2f,
    // The light that the fog adds, and in w the height above the water for the reflection pass.
    @location(2) @interpolate(perspective, centroid) haze: vec4f,
    // What reaches the eye for each unit of albedo: whatever the normal, and if it faces the sun.
    @location(3) @interpolate(perspective, centroid) ambient: vec3f,
    @location(4) @interpolate(perspective, centroid) sunlight: vec3f,
    // In the picture's frame.
    @location(5) to_sun: vec3f,
}

// All but the fog, in the terms of `light_plant`.
fn light_impostor(in: PlantVertex, plant: PlacedPlant, quad: Billboard) -> ImpostorVaryings {
    let distance = length(quad.centre);
    let normal = normalize(quad.axes * vec3f(in.sprite.xy - 0.5, 0.5) + vec3f(0.0, 0.3, 0.0));
    let shade = diffuse_light(Surface(quad.centre, distance, normal, 1.0, in.traits.x, 0.0), PLANT_WRAP);
    // The shadow is looked up on the crown's sunny side, clear of the plant's own.
    let sunny_side = mix(quad.centre, quad.position, 0.3) + scene.to_sun * 0.45 * plant.size;
    set_vertex_threshold(quad.centre);
    let sun = sun_visibility(sunny_side, scene.to_sun, distance, in.traits.x, false);
    let sunlight = scene.sunlight * scattered_into_shadow(sun, in.traits.x);
    // Against the sun, only the leaves at a crown's rim are lit through.
    let through = 0.35 * leaf_transmission(quad.centre / distance, in.sprite.w);
    return ImpostorVaryings(
        batch.to_clip * vec4f(quad.position, 1.0),
        quad.sprite,
        plant.thresholds,
        vec4f(0.0),
        (shade + plant_glow_light(in, plant.emission, distance) + sunlight * through) * plant_tint(in),
        sunlight * plant_tint(in),
        scene.to_sun * quad.axes,
    );
}

// Fog is linear in the colour, so what it makes of black and of white gives all the rest.
fn fog_impostor(lit: ImpostorVaryings, black: vec4f, white: vec3f) -> ImpostorVaryings {
    var out = lit;
    out.haze = black;
    out.ambient *= white - black.rgb;
    out.sunlight *= white - black.rgb;
    return out;
}

// Linear light, and in w the coverage.
fn impostor_colour(in: ImpostorVaryings) -> vec4f {
    let level = foliage_level(in.sprite.xy);
    let root = cut_out_texel(in.sprite, level, 1.0);
    let normal = textureSampleLevel(foliage, foliage_sampler, in.sprite.xy + vec2f(0.0, 0.5), u32(in.sprite.z + 0.5), level);
    let facing = crown_facing(dot(2.0 * normal.xyz - 1.0, in.to_sun));
    return vec4f(in.haze.rgb + root.rgb * root.rgb * (in.ambient + in.sunlight * facing), root.a);
}

// The sunlight on a crown, by the cosine of its normal's angle to the sun.
fn crown_facing(cosine: f32) -> f32 {
    return saturate((cosine + PLANT_WRAP) / (1.0 + PLANT_WRAP)) * crown_self_shadow(cosine);
}

@vertex
fn impostor_vertex(in: PlantVertex) -> ImpostorVaryings {
    let plant = place_plant(in);
    let quad = face_viewer(in, plant, -normalize(plant.base + vec3f(0.0, 0.5 * in.base.w, 0.0)));
    let distance = length(quad.centre);
    var lit = light_impostor(in, plant, quad);
    // It is drawn at the depth of its crown's near side, so that a slope does not cut into it.
    lit.clip = batch.to_clip * vec4f(quad.position * (1.0 - 0.25 * plant.size / distance), 1.0);
    // `low` leaves out those that would be seen through water.
    let is_sunken = quad.centre.y < scene.water.sea_level && scene.water.sea_has_gaps == 0.0;
    if VERTEX_LIT && WATER && (is_sunken || is_eye_submerged()) {
        lit.clip = vec4f(0.0, 0.0, 0.0, 1.0);
    }
    let black = fog_to_impostor(vec3f(0.0), quad.centre, in.traits.x);
    return fog_impostor(lit, vec4f(black, 0.0), fog_to_impostor(vec3f(1.0), quad.centre, in.traits.x));
}

// There are tens of thousands of impostors, so on `low` they have only the air's fog, and fade into
// the plain sky.
fn fog_to_impostor(colour: vec3f, centre: vec3f, sky_visibility: f32) -> vec3f {
    let distance = length(centre);
    if !VERTEX_LIT {
        return apply_fog(colour, centre, distance, sky_visibility, vec2f(0.0));
    }
    let hazy = aerial_perspective(colour, centre / distance, distance, sky_visibility);
    return mix(hazy, plain_background(centre / distance), distance_fade(distance));
}

@fragment
fn impostor_fragment(in: ImpostorVaryings) -> @location(0) vec4f {
    let colour = impostor_colour(in);
    cross_fade(in.clip.xy, in.thresholds);
    if VERTEX_LIT {
        return vec4f(dither(tone_map_to_srgb_fast(colour.rgb), in.clip.xy).rgb, colour.a);
    }
    return vec4f(encode_pixel(colour.rgb, in.clip.xy).rgb, colour.a);
}

@vertex
fn shadow_impostor_vertex(in: PlantVertex) -> PlantCasterVaryings {
    let plant = place_plant(in);
    let quad = face_viewer(in, plant, scene.to_sun);
    return PlantCasterVaryings(batch.to_clip * vec4f(quad.position, 1.0), plant.thresholds, vec4f(quad.sprite, 0.0));
}

@vertex
fn reflection_impostor_vertex(in: PlantVertex) -> ImpostorVaryings {
    let plant = place_plant(in);
    let quad = face_viewer(in, plant, normalize(mirrored_eye() - plant.base));
    let black = reflection_varyings(vec3f(0.0), quad.position, in.traits.x, plant.thresholds).colour;
    let white = reflection_varyings(vec3f(1.0), quad.position, in.traits.x, plant.thresholds).colour;
    return fog_impostor(light_impostor(in, plant, quad), black, white.rgb);
}

@fragment
fn reflection_impostor_fragment(in: ImpostorVaryings) -> @location(0) vec4f {
    return reflection_pixel(ReflectionVaryings(in.clip, vec4f(impostor_colour(in).rgb, in.haze.w), in.thresholds));
}
