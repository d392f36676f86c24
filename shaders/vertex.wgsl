// Unpacks a vertex of the land.

struct LandVertex {
    // A chunk's three 16-bit coordinates and six attribute bytes, or a model's three floats.
    @location(0) packed: vec3u,
    @location(1) folded_normal: vec2f,
    // The chunk's low corner, in cells of the finest level from the cell that holds the eye.
    @location(2) corner: vec3i,
    // The level, the zone, and whether this is a model.
    @location(3) tags: vec4u,
    // Where the eye is in its cell, and the cell's size in metres.
    @location(4) eye_and_cell: vec4f,
}

fn is_model(in: LandVertex) -> bool {
    return in.tags.z != 0u;
}

// Whole cells and the steps left over are found in integers. They depend on the point alone, not
// on the chunk or level that holds it, so all that follows rounds alike and no pixel can open.
fn place(in: LandVertex) -> vec3f {
    const STEP_BITS = 10u;
    let level = in.tags.x;
    let steps = vec3u(in.packed.x & 0xffffu, in.packed.x >> 16u, in.packed.y & 0xffffu);
    let shared_bits = min(level, STEP_BITS);
    let whole = in.corner + vec3i((steps << vec3u(level - shared_bits)) >> vec3u(STEP_BITS - shared_bits));
    let rest = vec3i(steps << vec3u(shared_bits)) & vec3i((1 << STEP_BITS) - 1);
    let cells = vec3f(whole) + vec3f(rest) / f32(1 << STEP_BITS);
    return (select(cells, bitcast<vec3f>(in.packed), is_model(in)) - in.eye_and_cell.xyz) * in.eye_and_cell.w;
}

fn normal_of(in: LandVertex) -> vec3f {
    let folded = in.folded_normal;
    let z = 1.0 - abs(folded.x) - abs(folded.y);
    let fold = max(-z, 0.0);
    return normalize(vec3f(folded - select(vec2f(-fold), vec2f(fold), folded >= vec2f(0.0)), z));
}

// Ambient occlusion and open sky.
fn exposure_of(in: LandVertex) -> vec2f {
    let bytes = select(in.packed.y >> 16u, 0xffffu, is_model(in));
    return vec2f(vec2i(vec2u(bytes & 0xffu, bytes >> 8u))) / 255.0;
}

// The formula masks of four materials, from `first` on.
fn masks_of(in: LandVertex, first: u32) -> vec4f {
    let nibbles = select(in.packed.z, 0xffffffffu, is_model(in));
    return vec4f(vec4i((vec4u(nibbles) >> (4u * (first + vec4u(0u, 1u, 2u, 3u)))) & vec4u(15u))) / 15.0;
}

// The triangle's own normal if flat shading is on.
fn shading_normal(smooth_normal: vec3f, position: vec3f) -> vec3f {
    let facet = cross(dpdx(position), dpdy(position));
    let outward = facet * -sign(dot(facet, position));
    let use_facet = scene.flat_shading > 0.0 && dot(outward, outward) > 0.0;
    return normalize(select(smooth_normal, outward, use_facet));
}

@vertex
fn land_shadow_vertex(in: LandVertex) -> @builtin(position) vec4f {
    return to_clip * vec4f(place(in), 1.0);
}
