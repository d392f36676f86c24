// Terrain lit per pixel: the `medium` and `high` presets. Its materials come from shaders/ground.

struct TerrainVaryings {
    @builtin(position) @invariant clip: vec4f,
    @location(0) @interpolate(perspective, centroid) position: vec3f,
    @location(1) @interpolate(perspective, centroid) normal: vec3f,
    @location(2) @interpolate(perspective, centroid) baked_light: vec2f,
    // The formula masks of materials 0 to 3, and 4 to 7.
    @location(3) @interpolate(perspective, centroid) low_masks: vec4f,
    @location(4) @interpolate(perspective, centroid) high_masks: vec4f,
    // The position again, for derivatives, which centroid sampling upsets along triangle edges.
    @location(5) centre_position: vec3f,
    // The fields of `BakedWater`.
    @location(12) water_values: vec4f,
    @location(13) water_ribbon: vec4f,
    @location(14) @interpolate(perspective, centroid) water_bodies: vec4f,
    @location(6) @interpolate(perspective, centroid) relief: vec2f,
    @location(7) @interpolate(perspective, centroid) glow: vec3f,
    @location(8) @interpolate(perspective, centroid) canopy: vec4f,
}

@vertex
fn terrain_vertex(in: TerrainVertex) -> TerrainVaryings {
    var out: TerrainVaryings;
    out.position = terrain_position(in);
    out.clip = batch.to_clip * vec4f(out.position, 1.0);
    out.normal = terrain_normal(in);
    out.baked_light = baked_light(in);
    out.glow = baked_glow(in);
    out.low_masks = material_masks(in, 0u);
    out.high_masks = material_masks(in, 4u);
    out.centre_position = out.position;
    out.relief = vertex_relief(in);
    out.canopy = vertex_canopy(in, out.position, out.normal);
    let water = baked_water(in, out.position);
    out.water_values = water.values;
    out.water_ribbon = water.ribbon;
    out.water_bodies = water.bodies;
    return out;
}

// Takes derivatives, so call it before any pixel is discarded.
fn ground_point(in: TerrainVaryings) -> GroundPoint {
    return GroundPoint(
        in.position,
        dpdx(in.centre_position),
        dpdy(in.centre_position),
        length(in.position),
        shading_normal(in.normal, in.centre_position),
        normalize(in.normal).y,
        saturate(in.baked_light.y),
        saturate(in.low_masks),
        saturate(in.high_masks),
        in.relief,
    );
}

@fragment
fn terrain_fragment(in: TerrainVaryings) -> @location(0) vec4f {
    let point = ground_point(in);
    var water = water_at_pixel(BakedWater(in.water_values, in.water_ribbon, in.water_bodies), in.position, in.centre_position.y);
    cross_fade(in.clip.xy, batch.thresholds);
    let distance = point.distance;
    let normal = point.normal;
    let baked = saturate(in.baked_light);
    var ground = shade_ground(point);

    // Bumps get no sunlight where the unbumped surface faces away from the sun.
    var sun = sun_visibility(in.position, normal, distance, baked.y, true) * saturate(8.0 * dot(normal, scene.to_sun));
    if WATER {
        sun *= caustics(water, in.position, distance);
        ground.albedo *= wet_darkening(water);
    }
    let surface = Surface(in.position, distance, ground.normal, baked.x * ground.occlusion, baked.y, sun);
    water.glow = glow_light(in.glow, distance);
    let light = diffuse_light(surface, 0.0) + water.glow * (ground.occlusion * glow_on_bumps(ground.normal, normal));
    let colour = ground.albedo * light + specular_light(surface, ground.gloss) + ground.emission;
    let wooded = apply_canopy(colour, surface, normal, in.canopy, true);
    return encode_pixel(apply_water_and_fog(wooded, surface, water, in.clip.xy), in.clip.xy);
}
