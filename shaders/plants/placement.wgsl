// Places the vertices of instanced plants, for every pass: their LOD, their size and the wind.

// One kind of plant: `PlantUniforms` in src/render/foliage/meshes.rs.
struct PlantUniforms {
    // The mean albedo of its crowns.
    canopy_colour: vec3f,
    glow: f32,
    // Where it grows thickest, the area of its crowns for each unit of ground: from above, and from
    // the side.
    crown_areas: vec2f,
    // The distance by which all have vanished.
    end: f32,
    // The distance that it thins out over, if it forms a forest, and otherwise 0.
    forest_reach: f32,
}

struct PlantVertex {
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    // In sRGB, and in w the fraction of the plant's emission that this vertex has.
    @location(2) colour: vec4f,
    // How far the wind moves this vertex, in plant heights, and the LOD of its mesh.
    @location(3) sway_and_lod: vec2f,
    // Its u, v and layer in the foliage atlas, and in w how much light passes through it.
    @location(8) sprite: vec4f,
    // The rest is per instance: `PlantInstance` in src/render/cull/patches.rs.
    // The chunk's low corner, in cells of LOD level 0, modulo 2^32.
    @location(4) corner: vec3i,
    // The position of the plant's base from there, and in w its height.
    @location(5) base: vec4f,
    // Its up direction, and in w its rotation about that, in half turns.
    @location(6) orientation: vec4f,
    // Its sky visibility, random values that vary its tint and its distances, and a byte with its
    // kind, its variant and FAR_TREE.
    @location(7) traits: vec4f,
    // The baked glow at its foot, and in w the depth of inland water there.
    @location(12) glow: vec4f,
}

// The fraction of its draw distance over which a plant shrinks to nothing.
const PLANT_SHRINKING = 0.15;

// A whole plant, in the world.
struct PlacedPlant {
    base: vec3f,
    // Its height as it is drawn, which is 0 if it is not.
    size: f32,
    // That of the vertex being shaded.
    emission: f32,
    // The dither thresholds of the pixels that it shows on.
    thresholds: vec2f,
}

fn trait_bits(in: PlantVertex) -> u32 {
    return u32(in.traits.w * 255.0 + 0.5);
}

fn kind_and_variant(in: PlantVertex) -> vec2u {
    return vec2u(trait_bits(in) & 15u, (trait_bits(in) >> 4u) & 7u);
}

fn plant_axes(in: PlantVertex) -> mat3x3f {
    let up = normalize(in.orientation.xyz);
    let angle = in.orientation.w * TAU / 2.0;
    let side = normalize(cross(up, select(vec3f(0.0, 0.0, 1.0), vec3f(1.0, 0.0, 0.0), abs(up.z) > 0.9)));
    let across = side * cos(angle) + cross(side, up) * sin(angle);
    return mat3x3f(across, up, cross(across, up));
}

// The thresholds on which a plant has the mesh of this LOD. As for terrain, each looks so far back
// in time. `now` and `then` are its distances from the eye and the past eye, in LOD units.
fn lod_thresholds(lod: f32, now: f32, then: f32) -> vec2f {
    const NEVER = 1e9;
    let distances = select(
        select(vec2f(PLANT_LOD_2, NEVER), vec2f(PLANT_LOD_1, PLANT_LOD_2), lod < 1.5),
        vec2f(-NEVER, PLANT_LOD_1),
        lod < 0.5,
    );
    let change = select(then - now, 1e-9, abs(then - now) < 1e-9);
    let crossings = (distances - now) / change * f32(FADE_STEPS);
    return vec2f(min(crossings.x, crossings.y), max(crossings.x, crossings.y));
}

fn place_plant(in: PlantVertex) -> PlacedPlant {
    let base = (vec3f(in.corner - scene.eye_cell) - scene.eye_in_cell) * scene.cell + in.base.xyz;
    let kind = &scene.plants[kind_and_variant(in).x];
    let jitter = 1.0 - PLANT_JITTER * in.traits.z;
    let lod_unit = in.base.w * jitter * scene.plant_scale * select(1.0, FOREST_LOD_SCALE, (*kind).forest_reach > 0.0);
    let distance = length(base);
    let alone = min((*kind).end * jitter, PLANT_DRAW_DISTANCE * lod_unit);
    let in_forest = min((*kind).end, (*kind).forest_reach * inverseSqrt(1.0 + FOREST_THINNING * in.traits.z));
    let end = select(alone, in_forest, in_forest > 0.0);
    var size = in.base.w * saturate((1.0 - distance / end) / PLANT_SHRINKING);

    var thresholds = batch.thresholds;
    if !FIXED_LOD && (trait_bits(in) & FAR_TREE) == 0u {
        let own = lod_thresholds(in.sway_and_lod.y, distance / lod_unit, length(base - scene.past_eye) / lod_unit);
        thresholds = ceil(vec2f(max(thresholds.x, own.x), min(thresholds.y, own.y))) - 0.5;
        // Triangles with no area cost no pixels.
        size *= f32(thresholds.x < thresholds.y);
    }
    return PlacedPlant(base, size, in.colour.w * (*kind).glow, thresholds);
}

// The position of a vertex of a plant's mesh.
fn place_plant_vertex(in: PlantVertex, plant: PlacedPlant) -> vec3f {
    // Wind is a wave that travels over the terrain, plus a flutter whose phase varies through a plant.
    let world = scene.wrapped_eye + plant.base;
    let gust = sin(TAU * fract((world.x + 0.5 * world.z) / 32.0 - scene.seconds / 4.0));
    let phase = in.traits.y * 7.0 + select(in.position.x, dot(in.position, vec3f(1.9, 1.3, 2.3)), CUT_OUT);
    let flutter = sin(TAU * fract(scene.seconds * 0.625 + phase));
    let wind = vec3f(0.7 * gust + 0.3 * flutter, 0.0, 0.35 * gust - 0.3 * flutter) * in.traits.x;
    let offset = (plant_axes(in) * in.position + wind * in.sway_and_lod.x) * plant.size;
    return plant.base + above_waterline(offset, in.base.w, in.glow.w * MAX_WADING);
}

// The factor by which one plant's albedo differs from its neighbours'.
fn plant_tint(in: PlantVertex) -> vec3f {
    return 1.0 + (in.traits.y - 0.5) * vec3f(0.5, 0.32, 0.2);
}
