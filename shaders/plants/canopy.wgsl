// The canopy: a tint on the terrain that stands for the trees which are too far off to be drawn.
//
// Crowns hide the ground as particles dim a ray, by an optical depth: their area towards the eye, for
// each unit of the ground's. Optical depths add. So the tint takes just the share that the impostors
// have given up, and together they hide as much ground at every distance.

// The cosine of the angle from which ground with this normal is seen or lit. It has a floor, since a
// ray that grazes a wood soon leaves it.
fn canopy_incidence(normal: vec3f, direction: vec3f) -> f32 {
    return max(dot(normal, direction), 0.15);
}

// One byte of src/look/decorator/forest/canopy.rs: the crowns' area towards the eye for each unit of
// level ground, and in rgb their albedo times that. `rise` is the sine of the eye's elevation.
fn missing_crowns(byte: u32, distance: f32, rise: f32) -> vec4f {
    let kind = &scene.plants[byte >> 4u];
    // On average, a shrinking tree has its full area for a third of the way.
    let reach = (*kind).forest_reach * (1.0 - 0.67 * PLANT_SHRINKING);
    let drawn = saturate((squared(reach / distance) - 1.0) / FOREST_THINNING);
    let areas = (*kind).crown_areas;
    let area = sqrt(mix(squared(areas.y), squared(areas.x), rise * rise));
    // Glow is taken as a brighter albedo, which is about right by day.
    let albedo = (*kind).canopy_colour * (1.0 + 0.6 * (*kind).glow);
    return vec4f(albedo, 1.0) * (area * (1.0 - drawn) * f32(byte & 15u) / 15.0);
}

// The canopy's optical depth towards the eye, and in rgb its albedo times that.
fn vertex_canopy(in: TerrainVertex, position: vec3f, normal: vec3f) -> vec4f {
    let distance = length(position);
    let to_eye = -position / distance;
    let crowns = missing_crowns(in.extras.z & 0xffu, distance, to_eye.y)
        + missing_crowns((in.extras.z >> 8u) & 0xffu, distance, to_eye.y);
    return crowns * saturate(normal.y) / canopy_incidence(normal, to_eye);
}

// The crowns at one pixel: how far above the mean they reach, and the x and z of their normal.
// Single trees blur away with distance, so groups of them are added at a second scale.
fn canopy_pattern(position: vec3f, footprint: f32) -> vec3f {
    const TILE_METRES = 512.0;
    const GROUP = 4.0;
    let uv = (scene.wrapped_eye.xz + position.xz) / TILE_METRES;
    let level = log2(footprint * f32(ATLAS_SIDE) / TILE_METRES);
    let trees = textureSampleLevel(foliage, foliage_sampler, uv, CANOPY_LAYER, level).xyz - 0.5;
    let groups = textureSampleLevel(foliage, foliage_sampler, uv / GROUP, CANOPY_LAYER, level - log2(GROUP)).xyz - 0.5;
    return trees + 0.65 * groups;
}

// The lit colour of the ground, with the canopy over it. `canopy` is the interpolated
// `vertex_canopy`, and `normal` the mesh's. Only a pixel can have the pattern.
fn apply_canopy(colour: vec3f, ground: Surface, normal: vec3f, canopy: vec4f, has_pattern: bool) -> vec3f {
    // Trees keep their distance, so they overlap less than random particles would.
    const EVENNESS = 1.4;
    let depth = EVENNESS * canopy.w;
    if depth < 0.002 {
        return colour;
    }
    let to_eye = -ground.position / ground.distance;
    let incidence = canopy_incidence(normal, to_eye);
    var pattern = vec3f(0.0);
    if has_pattern {
        pattern = canopy_pattern(ground.position, 0.6 * ground.distance * scene.pixel_angle * inverseSqrt(incidence));
    }
    let mean_cover = 1.0 - exp(-depth);
    let cover = saturate(mean_cover * (1.0 + 7.0 * (1.0 - mean_cover) * pattern.x));

    // The eye sees the near sides of crowns, and their tops more than their feet.
    var crowns = ground;
    crowns.normal = normalize(0.8 * to_eye + vec3f(2.0 * pattern.y, 0.45, 2.0 * pattern.z));
    crowns.sun_visibility = 0.0;
    let shade = diffuse_light(crowns, PLANT_WRAP);
    let sunlight = scene.sunlight * ground.sun_visibility;

    // The trees shade the ground, but for the part that the eye sees from the sun's own direction,
    // and the lower parts of each other.
    let apart = saturate(3.0 - 3.0 * dot(to_eye, scene.to_sun));
    let unshaded = exp(-apart * depth * incidence / canopy_incidence(normal, scene.to_sun));
    let direct = sunlight * saturate(dot(normal, scene.to_sun));
    let floor_colour = colour * (shade + direct * unshaded + 1e-6) / (shade + direct + 1e-6);
    // Vertex-lit trees hardly shade each other, so nor does the canopy that takes over from them.
    let unshaded_crowns = select(saturate(0.7 + pattern.x), 0.95, VERTEX_LIT);
    let facing = crown_facing(0.75 * dot(crowns.normal, scene.to_sun)) * mix(unshaded_crowns, 1.0, unshaded);
    let albedo = max(canopy.rgb, vec3f(0.0)) / canopy.w * (0.9 + 0.8 * pattern.x);
    return mix(floor_colour, albedo * (shade + sunlight * facing), cover);
}
