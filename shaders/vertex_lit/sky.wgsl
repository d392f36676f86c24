// The sky of the `low` preset: a dome around the eye and a sheet of clouds, shaded at their vertices.

// The dome's radius, which is beyond the longest view.
const DOME_METRES = 1e7;

// The direction of a vertex of the dome: first the upper hemisphere, then the lower.
fn dome_direction(index: u32) -> vec3f {
    let quad = index / 6u;
    // The corners of a quad's two triangles, one bit for each of the six vertices.
    let step = (vec2u(0x32u, 0x2cu) >> vec2u(index % 6u)) & vec2u(1u);
    let azimuth = f32((quad + step.x) % DOME_SEGMENTS) / f32(DOME_SEGMENTS) * TAU;
    // Rings are closer together near the horizon, where colours change fastest.
    let up = f32(quad / DOME_SEGMENTS % DOME_RINGS + step.y) / f32(DOME_RINGS);
    let rise = up * (0.15 + 0.85 * up) * select(1.0, -1.0, quad >= DOME_SEGMENTS * DOME_RINGS);
    let radius = sqrt(max(1.0 - rise * rise, 0.0));
    return vec3f(cos(azimuth) * radius, rise, sin(azimuth) * radius);
}

// Colours are in sRGB.
struct DomeVaryings {
    @builtin(position) clip: vec4f,
    @location(0) sky: vec3f,
    // What the sun's disc adds to that.
    @location(1) sun: vec3f,
    @location(2) from_sun: vec3f,
}

@vertex
fn dome_vertex(@builtin(vertex_index) index: u32) -> DomeVaryings {
    let direction = dome_direction(index);
    let sky = apply_far_land(plain_background(direction), direction);
    let sun = scene.sky.sun_disc * scene.outdoors * step(0.0, direction.y);
    return DomeVaryings(
        batch.to_clip * vec4f(direction * DOME_METRES, 1.0),
        tone_map_to_srgb_fast(sky),
        tone_map_to_srgb_fast(sky + sun) - tone_map_to_srgb_fast(sky),
        direction - scene.sky.to_sun,
    );
}

@fragment
fn dome_fragment(in: DomeVaryings) -> @location(0) vec4f {
    var colour = in.sky + in.sun * disc(in.from_sun, SUN_RADIUS);
    if STARS {
        // A power of 2 stands in for sRGB's curve.
        colour = sqrt(colour * colour + night_sky(normalize(in.from_sun + scene.sky.to_sun)));
    }
    return dither(saturate(colour), in.clip.xy);
}

// Colours are in sRGB.
struct CloudSheetVaryings {
    @builtin(position) clip: vec4f,
    // A cloud's colour in shade, and in w a factor on its opacity.
    @location(0) shaded: vec4f,
    // Its colour in the sun, and in w 1 if it is seen from above, or else 0.
    @location(1) sunlit: vec4f,
    // Where the view ray meets the cloud map at the clouds' waist, and at their crown.
    @location(2) uvs: vec4f,
}

// A second section through the clouds, this far above their waist, gives them some volume.
const CLOUD_CROWN = 0.3;

// The clouds as one level sheet: a hemisphere of the dome, projected on to their waist.
@vertex
fn cloud_sheet_vertex(@builtin(vertex_index) index: u32) -> CloudSheetVaryings {
    let height = scene.sky.cloud_base + CLOUD_WAIST;
    let side = select(1.0, -1.0, height < 0.0);
    let direction = dome_direction(index) * vec3f(1.0, side, 1.0);
    let along = min(abs(height) / max(abs(direction.y), 1e-6), CLOUD_REACH);
    let offset = vec3f(direction.x * along, height, direction.z * along);
    let distance = along * scene.sky.cloud_unit;
    var clip = batch.to_clip * vec4f(offset * scene.sky.cloud_unit, 1.0);
    // Terrain that has nearly faded away must not hide the clouds behind it.
    let farthest = (0.6 + 0.4 * FADE_START) * scene.view_distance;
    clip.z *= max(distance / farthest, 1.0);
    let is_buried = distance > max(farthest, far_land_distance(direction));
    let shaded = through_air(cloud_colour(direction, 0.1, f32(height < 0.0)), direction, distance);
    let sunlit = through_air(cloud_colour(direction, 1.0, 1.0), direction, distance);
    // The sheet thins out as the eye nears it, and where it is seen edge on.
    let opacity = cloud_fade(along) * saturate(along * 3.0 - 0.15) * saturate(abs(direction.y) * 16.0);
    // The parallax is limited, or far crowns would come loose.
    let parallax = direction.xz * (side * CLOUD_CROWN / (abs(direction.y) + 0.25));
    return CloudSheetVaryings(
        clip,
        vec4f(tone_map_to_srgb_fast(shaded), select(opacity, 0.0, is_buried)),
        vec4f(tone_map_to_srgb_fast(sunlit), f32(height < 0.0)),
        vec4f(cloud_uv(offset.xz), cloud_uv(offset.xz + parallax)),
    );
}

@fragment
fn cloud_sheet_fragment(in: CloudSheetVaryings) -> @location(0) vec4f {
    // The map stands in for the billows too, at a smaller scale.
    const REPEATS = 5.0;
    let billows = (textureSample(cloud_map, pattern_sampler, REPEATS * in.uvs.yx).xzy - 0.5) * vec3f(0.3, 0.8, 0.8);
    let waist = cloud_outline(textureSample(cloud_map, pattern_sampler, in.uvs.xy).xyz + billows);
    let crown = cloud_outline(textureSample(cloud_map, pattern_sampler, in.uvs.zw).xyz + billows);
    let opacities = smoothstep(vec2f(-0.1, 0.02), vec2f(0.1, 0.22), vec2f(waist.x, crown.x));
    let lit_crown = 0.82 - 0.3 * dot(crown.yz, scene.to_sun.xz);
    let lit_waist = 0.6 - 0.22 * dot(waist.yz, scene.to_sun.xz) - mix(1.1, 0.4, in.sunlit.w) * waist.x;
    // From above the crown is in front, and from below the waist.
    let sunlit = mix(lit_waist, lit_crown, opacities.y * max(in.sunlit.w, 1.0 - saturate(waist.x * 4.0 + 0.4)));
    return to_target(mix(in.shaded.rgb, in.sunlit.rgb, saturate(sunlit)), max(opacities.x, opacities.y) * in.shaded.w);
}
