// Boulders, lit per pixel with the pattern and the bumps of the world's bedrock.

struct StoneVaryings {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) @interpolate(perspective, centroid) normal: vec3f,
    // The factor that turns the bedrock's colour into this stone's.
    @location(2) @interpolate(perspective, centroid) tint: vec3f,
    // Its sky visibility and its ambient occlusion.
    @location(3) @interpolate(perspective, centroid) light: vec2f,
    @location(4) thresholds: vec2f,
    @location(5) @interpolate(perspective, centroid) glow: vec3f,
}

@vertex
fn stone_vertex(in: PlantVertex) -> StoneVaryings {
    let stone = place_plant(in);
    let position = place_plant_vertex(in, stone);
    let bedrock = max(scene.materials[bedrock_index()].mean.rgb, vec3f(0.002));
    // The ground hides the sky from its foot.
    let ambient_occlusion = mix(0.6, 1.0, saturate(2.5 * in.position.y));
    return StoneVaryings(
        batch.to_clip * vec4f(position, 1.0),
        position,
        plant_axes(in) * in.normal,
        from_srgb(in.colour.rgb) * plant_tint(in).g / bedrock,
        vec2f(in.traits.x, ambient_occlusion),
        stone.thresholds,
        plant_glow_light(in, stone.emission, length(position)),
    );
}

@fragment
fn stone_fragment(in: StoneVaryings) -> @location(0) vec4f {
    let normal = normalize(in.normal);
    let coords = TriplanarCoords(in.position, dpdx(in.position), dpdy(in.position), triplanar_weights(normal));
    cross_fade(in.clip.xy, in.thresholds);
    var rock = shade_bedrock(coords, normal);
    // A walker sees a stone from nearer than any cliff, so it has a finer grain too.
    const GRAIN_SCALE = 11.0;
    let grain = triplanar(bedrock_index(), GRAIN_LAYER, coords, vec3f(0.0), GRAIN_SCALE);
    rock.albedo *= 1.0 - 0.9 * grain.w;
    rock.normal = tilted(rock.normal, 0.8 * grain.xyz);
    let distance = length(in.position);
    // Its lit side is in the shadow maps too, unlike the terrain's, so it needs more bias.
    let sun = sun_visibility(in.position + 0.04 * normal, normal, distance, in.light.x, true) * saturate(8.0 * dot(normal, scene.to_sun));
    let surface = Surface(in.position, distance, rock.normal, in.light.y * rock.occlusion, in.light.x, sun);
    let colour = rock.albedo * in.tint * (diffuse_light(surface, 0.0) + in.glow) + specular_light(surface, rock.gloss);
    return encode_pixel(apply_fog(colour, in.position, distance, in.light.x, in.clip.xy), in.clip.xy);
}
