// Which water lies over a point of the terrain, and how deep.
//
// Water has no mesh. The terrain's shaders know the level over each of their pixels, and intersect
// the view ray with it. So water has a known depth everywhere, cannot z-fight with its shore, and
// has no crack that the terrain lacks. The sea's level is a uniform. Inland water, and the places
// that the sea leaves dry, are baked into the vertices, and need BAKED_WATER.

// Matches the struct in src/render/gpu/water.rs.
struct WaterUniforms {
    // The three rows of `WaterColours`, with a column for each inland body.
    inland_absorption: mat4x4f,
    inland_shallow: mat4x4f,
    inland_deep: mat4x4f,
    sea: WaterColours,
    around_eye: WaterColours,
    // These three are heights above the eye, and far below zero if there is no such water.
    sea_level: f32,
    eye_depth: f32,
    // The plane of the reflection map, and from 0 to 1 how far it has faded in.
    mirror_level: f32,
    mirror_strength: f32,
    // 1 if some places below the sea's level are dry.
    sea_has_gaps: f32,
}

struct WaterColours {
    // The absorption coefficients, per metre.
    absorption: vec3f,
    clarity: f32,
    // The albedo of the light that it scatters, after a short path and after a long one.
    shallow: vec3f,
    // One over the clarity.
    murk: f32,
    deep: vec3f,
    ripples: f32,
}

// Stands for an infinite distance or depth, in metres.
const ENDLESS = 1e6;

// The water over one point.
struct Water {
    // The height of its surface above the eye.
    level: f32,
    // Negative on the land above it.
    depth: f32,
    // How much the depth changes from one pixel to the next.
    depth_per_pixel: f32,
    // The share of the pixel under a ribbon: a river too narrow for the mesh, painted on the ground.
    ribbon: f32,
    // The velocity along x and z, in metres a second.
    flow: vec2f,
    // From 0 for a lake or a river, to 1 for the sea. They blend where they meet.
    sea: f32,
    colours: WaterColours,
    // The light of what glows nearby. The terrain's shader sets it.
    glow: vec3f,
}

fn is_eye_submerged() -> bool {
    return scene.water.eye_depth >= 0.0;
}

// From 0 for still water, to 1 for any river.
fn river_share(water: Water) -> f32 {
    return select(0.0, saturate(3.0 * length(water.flow)), BAKED_WATER);
}

// From 0 for water that mirrors as a lake does, which a slow river's does too, to 1 for rapids.
fn choppiness(water: Water) -> f32 {
    return select(0.0, saturate(0.4 * length(water.flow) - 0.2), BAKED_WATER);
}

fn sea_of_depth(depth: f32) -> Water {
    return Water(scene.water.sea_level, depth, 0.0, 0.0, vec2f(0.0), 1.0, scene.water.sea, vec3f(0.0));
}

// A vertex's water, in a form that interpolates. The level, the flow and the bodies are multiplied
// by the presence, so that a triangle takes them only from the corners that have them.
struct BakedWater {
    // The inland level, the flow along x and z, and 1 where the sea is absent.
    values: vec4f,
    // In cells: the offset from a ribbon's centre line, its half width, and the distance beyond its
    // edge. In w the presence, which is 1 if the vertex has an inland level.
    ribbon: vec4f,
    // The weight of each inland body.
    bodies: vec4f,
}

// Decodes what `VertexWater` in src/look packs.
fn baked_water(in: TerrainVertex, position: vec3f) -> BakedWater {
    const NO_RIBBON = vec3f(0.0, 0.0, 50.0);
    if !BAKED_WATER {
        return BakedWater();
    }
    let word = in.extras.x;
    let flags = in.extras.y >> 24u;
    let presence = f32(flags & 1u);
    // A signed shift extends the sign of a field at the top of the word.
    let root = f32(bitcast<i32>(word << 16u) >> 18u);
    let offset = f32(bitcast<i32>(word) >> 24u) / 32.0;
    let half_width = f32(flags >> 2u) / 32.0;
    let heading = f32((word >> 16u) & 31u) * TAU / 32.0;
    let flow = vec2f(cos(heading), sin(heading)) * squared(f32((word >> 21u) & 7u)) / 8.0;
    return BakedWater(
        vec4f(vec3f(position.y + root * abs(root) / 16384.0, flow) * presence, f32((flags >> 1u) & 1u)),
        vec4f(select(NO_RIBBON, vec3f(offset, half_width, abs(offset) - half_width), half_width > 0.0), presence),
        vec4f(vec4u(word & 3u) == vec4u(0u, 1u, 2u, 3u)) * presence,
    );
}

// The higher of the sea and the inland water.
fn water_at(baked: BakedWater, position: vec3f) -> Water {
    // A river takes on the sea's colours and waves over this many metres of its last fall.
    const ESTUARY = 0.5;
    let sea_depth = select(scene.water.sea_level - position.y, -ENDLESS, BAKED_WATER && baked.values.w > 0.5);
    let presence = baked.ribbon.w;
    if !BAKED_WATER || presence < 0.01 {
        return sea_of_depth(sea_depth);
    }
    let level = baked.values.x / presence;
    let inland = saturate((level - position.y - sea_depth) / ESTUARY);
    // Where the level ends over lower ground, the water shoals to a shore within the triangle.
    let depth = min(level - position.y, 4.0 * (presence - 0.15) / max(1.0 - presence, 1e-4));

    let weights = baked.bodies * (inland / max(dot(baked.bodies, vec4f(1.0)), 1e-9));
    let sea = scene.water.sea;
    let absorption = scene.water.inland_absorption * weights + vec4f(sea.absorption, sea.clarity) * (1.0 - inland);
    let shallow = scene.water.inland_shallow * weights + vec4f(sea.shallow, sea.murk) * (1.0 - inland);
    let deep = scene.water.inland_deep * weights + vec4f(sea.deep, sea.ripples) * (1.0 - inland);
    return Water(
        select(scene.water.sea_level, level, inland > 0.0),
        max(depth, sea_depth),
        0.0,
        0.0,
        baked.values.yz * (inland / presence),
        1.0 - inland,
        WaterColours(absorption.rgb, absorption.w, shallow.rgb, shallow.w, deep.rgb, deep.w),
        vec3f(0.0),
    );
}

// `water_at` for a fragment shader. It takes derivatives, so it comes before `cross_fade`.
// `centre_height` is the position's y at the pixel's centre, which with MSAA may be off the triangle.
fn water_at_pixel(baked: BakedWater, position: vec3f, centre_height: f32) -> Water {
    let inland_depth = baked.values.x / max(baked.ribbon.w, 1e-4) - centre_height;
    let values = vec3f(centre_height, inland_depth, baked.ribbon.x);
    let across = dpdx(values);
    let down = dpdy(values);
    let per_pixel = sqrt(across * across + down * down);
    var water = water_at(baked, position);
    // The level is wild just outside a triangle that is partly without one.
    let change = select(per_pixel.x, per_pixel.y, BAKED_WATER && water.sea < 1.0 && baked.ribbon.w > 0.99);
    // A sunken ridge that is seen edge-on changes depth fast too, and must not pass for a shore.
    water.depth_per_pixel = min(change, 1.5 * length(position) * scene.pixel_angle);
    if BAKED_WATER {
        // A ribbon is never much under a pixel wide, or it would be lost from afar.
        let half_width = max(baked.ribbon.y, min(0.35 * per_pixel.z, 0.5));
        let inside = saturate(0.5 + (half_width - abs(baked.ribbon.x)) / clamp(per_pixel.z, 1e-4, 1.0));
        // The offset also changes sign half way between two rivers, where both are far.
        let is_near = saturate(4.0 - 4.0 * baked.ribbon.z);
        // Only extrapolation, under MSAA, puts a point farther inside than the centre line.
        water.ribbon = inside * is_near * f32(baked.ribbon.z > -baked.ribbon.y - 0.5) * (1.0 - water.sea);
    }
    return water;
}

// Cuts a plant off at the surface of a lake or a river, so that the water which the terrain draws
// covers the rest. `offset` is from its base to one vertex, and `depth` is that of its base.
fn above_waterline(offset: vec3f, height: f32, depth: f32) -> vec3f {
    if !BAKED_WATER || depth <= 0.0 || is_eye_submerged() {
        return offset;
    }
    // One that is all under water shrinks to a point.
    return vec3f(offset.x, max(offset.y, depth), offset.z) * f32(depth < 0.8 * height);
}
