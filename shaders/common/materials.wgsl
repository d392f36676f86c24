// Which materials cover a point, by the rules of `Layers` in src/look, and how their colours vary.

// What the rules read, perturbed by noise so that the borders between materials are ragged.
struct RuleInputs {
    height: f32,
    upness: f32,
    outdoors: f32,
    // Added to each formula mask, most where the mask is one half.
    mask_noise: f32,
    // How far a height band spreads beyond its ends, in widths of its fade.
    spread: f32,
}

fn rule_inputs(position: vec3f, upness: f32, sky_visibility: f32, distance: f32, noise: f32) -> RuleInputs {
    let height = position.y + noise * min(2.0 + 0.002 * distance, 8.0);
    let outdoors = saturate((sky_visibility + 0.15 * noise - CAVE_BELOW) / (OUTDOORS_ABOVE - CAVE_BELOW));
    // Level ground gets no noise, or patches of the cliff material would appear on it.
    let tilt = 0.2 * noise * saturate(4.0 * (1.0 - abs(upness)));
    return RuleInputs(height, upness + tilt, outdoors, noise, 0.0);
}

fn trapezoid(sides: vec4f, value: f32, spread: f32) -> f32 {
    return saturate(min(value * sides.x + sides.y, value * sides.z + sides.w) + spread);
}

// The opacity of a material over those listed before it.
fn coverage(index: u32, at: RuleInputs, mask: f32) -> f32 {
    if index == 0u {
        return 1.0;
    }
    let material = &scene.materials[index];
    let rules = RULES >> (RULE_BITS * index);
    let noisy_mask = saturate(mask + 4.0 * mask * (1.0 - mask) * at.mask_noise);
    return select(1.0, trapezoid((*material).height, at.height, at.spread), (rules & HEIGHT_RULE) != 0u)
        * select(1.0, trapezoid((*material).upness, at.upness, 0.0), (rules & SLOPE_RULE) != 0u)
        * select(1.0, mix((*material).under.x, (*material).under.y, at.outdoors), (rules & UNDER_RULE) != 0u)
        * select(1.0, noisy_mask, (rules & FORMULA_RULE) != 0u);
}

// Lightens and warms the terrain in broad patches, so that it is not one colour from afar.
fn apply_variation(colour: vec3f, variation: vec2f) -> vec3f {
    return colour * (1.0 - variation.x * vec3f(0.42, 0.26, 0.12) - 0.22 * variation.y);
}

// The first material with a stony pattern, or else the first of all. Loose stones are made of it.
fn bedrock_index() -> u32 {
    var found = 0u;
    for (var left = MATERIALS; left > 0u; left--) {
        found = select(found, left - 1u, is_stony(scene.materials[left - 1u].pattern_layer));
    }
    return found;
}

fn is_stony(pattern_layer: u32) -> bool {
    return pattern_layer == ROCK_LAYER || pattern_layer == STRATA_LAYER;
}
