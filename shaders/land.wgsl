// The land on `medium` and `high`, with everything worked out at each pixel; and its reflection.

struct Detailed {
    @builtin(position) @invariant clip: vec4f,
    @location(0) @interpolate(perspective, centroid) position: vec3f,
    @location(1) @interpolate(perspective, centroid) normal: vec3f,
    @location(2) @interpolate(perspective, centroid) exposure: vec2f,
    @location(3) @interpolate(perspective, centroid) masks: vec4f,
    @location(4) @interpolate(perspective, centroid) later_masks: vec4f,
    // Centroids would upset the derivatives along the edges of triangles.
    @location(5) plane: vec3f,
}

@vertex
fn detailed_vertex(in: LandVertex) -> Detailed {
    let position = place(in);
    let clip = to_clip * vec4f(position, 1.0);
    return Detailed(clip, position, normal_of(in), exposure_of(in), masks_of(in, 0u), masks_of(in, 4u), position);
}

@fragment
fn detailed_fragment(in: Detailed) -> @location(0) vec4f {
    const BUMP_SLOPE = 2.2;
    let distance = length(in.position);
    let normal = shading_normal(in.normal, in.plane);
    let foot = Footprint(in.position, dpdx(in.plane), dpdy(in.plane), axis_shares(normal));
    let exposure = saturate(in.exposure);
    let varied = variation(in.position, distance);
    let at = spot(in.position, normalize(in.normal).y, exposure.y, distance, varied.y);
    let coats = finish(at, saturate(in.masks), saturate(in.later_masks), foot, varied, distance);

    let bumped = normalize(normal - BUMP_SLOPE * (coats.slope - normal * dot(coats.slope, normal)));
    // A bump cannot catch a sun that the ground itself has turned away from.
    var sun = sun_reaching(in.position, normal, distance, exposure.y, true) * saturate(8.0 * dot(normal, scene.to_sun));
    var albedo = coats.albedo;
    if WATER {
        sun *= caustics(in.position, distance);
        albedo *= dampness(in.position.y);
    }
    let surface = Surface(in.position, distance, bumped, exposure.x, exposure.y, sun);
    let colour = albedo * light_on(surface, 0.0) + shine(surface, coats.gloss) + coats.glow;
    return display(seen(colour, in.position, distance, exposure.y, in.clip.xy), in.clip.xy);
}

// Darkens the strip of shore that the ripples wet.
fn dampness(height: f32) -> f32 {
    return 0.72 + 0.28 * smoothstep(0.05, 0.45, height - scene.water_level);
}

struct Mirrored {
    @builtin(position) clip: vec4f,
    // Light, and in w the height above the water.
    @location(0) colour: vec4f,
}

fn mirrored(colour: vec3f, position: vec3f, open: f32) -> Mirrored {
    let height = position.y - scene.water_level;
    let distance = length(position);
    let hazy = seen_dry(colour, position, distance, open);
    return Mirrored(to_clip * vec4f(position, 1.0), vec4f(hazy, height));
}

@vertex
fn mirrored_vertex(in: LandVertex) -> Mirrored {
    let lit = light_vertex(in);
    return mirrored(lit.colour, lit.position, lit.open);
}

@fragment
fn mirrored_fragment(in: Mirrored) -> @location(0) vec4f {
    // A little is kept below the level, so that ripples find land and not sky along the shore.
    if in.colour.w < -0.3 {
        discard;
    }
    return vec4f(in.colour.rgb / MIRROR_RANGE, 1.0);
}
