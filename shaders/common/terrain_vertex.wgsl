// Unpacks the terrain vertex, and places it relative to the eye.

struct TerrainVertex {
    // A chunk's three 16-bit coordinates and six attribute bytes, or a model's three floats.
    @location(0) packed: vec3u,
    @location(1) octahedral_normal: vec2f,
    // `VertexExtras` in src/mesh/extras.rs.
    @location(5) extras: vec3u,
    // The rest is per instance: `ItemInstance` in src/render/cull/items.rs.
    // The chunk's low corner, in cells of LOD level 0 from the cell that holds the eye.
    @location(2) corner: vec3i,
    // The LOD level, the zone, and whether this is a model.
    @location(3) tags: vec4u,
    // The eye's position within its cell, and in w the cell's size in metres.
    @location(4) eye_and_cell: vec4f,
}

fn is_model(in: TerrainVertex) -> bool {
    return in.tags.z != 0u;
}

// The camera-relative position. Its whole cells and its fraction of a cell are found in integers,
// so they do not depend on the chunk or LOD level that holds the vertex. Vertices that chunks share
// therefore round alike, and rasterise with no gap.
fn terrain_position(in: TerrainVertex) -> vec3f {
    let level = in.tags.x;
    let steps = vec3u(in.packed.x & 0xffffu, in.packed.x >> 16u, in.packed.y & 0xffffu);
    let shared_bits = min(level, STEP_BITS);
    let whole = in.corner + vec3i((steps << vec3u(level - shared_bits)) >> vec3u(STEP_BITS - shared_bits));
    let rest = vec3i(steps << vec3u(shared_bits)) & vec3i((1 << STEP_BITS) - 1);
    let cells = vec3f(whole) + vec3f(rest) / f32(1 << STEP_BITS);
    return (select(cells, bitcast<vec3f>(in.packed), is_model(in)) - in.eye_and_cell.xyz) * in.eye_and_cell.w;
}

fn terrain_normal(in: TerrainVertex) -> vec3f {
    let folded = in.octahedral_normal;
    let z = 1.0 - abs(folded.x) - abs(folded.y);
    let fold = max(-z, 0.0);
    return normalize(vec3f(folded - select(vec2f(-fold), vec2f(fold), folded >= vec2f(0.0)), z));
}

// Ambient occlusion in x and sky visibility in y. Both are 1 where nothing is in the way.
fn baked_light(in: TerrainVertex) -> vec2f {
    let bytes = select(in.packed.y >> 16u, 0xffffu, is_model(in));
    return vec2f(vec2i(vec2u(bytes & 0xffu, bytes >> 8u))) / 255.0;
}

// The 4-bit formula masks of four materials, from `first` on.
fn material_masks(in: TerrainVertex, first: u32) -> vec4f {
    let nibbles = select(in.packed.z, 0xffffffffu, is_model(in));
    return vec4f(vec4i((vec4u(nibbles) >> (4u * (first + vec4u(0u, 1u, 2u, 3u)))) & vec4u(15u))) / 15.0;
}

// The face normal if flat shading is on, and otherwise the interpolated one.
fn shading_normal(smooth_normal: vec3f, position: vec3f) -> vec3f {
    let facet = cross(dpdx(position), dpdy(position));
    let outward = facet * -sign(dot(facet, position));
    let use_facet = scene.flat_shading > 0.0 && dot(outward, outward) > 0.0;
    return normalize(select(smooth_normal, outward, use_facet));
}
