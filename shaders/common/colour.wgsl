// From linear light to a pixel: tone mapping, sRGB encoding and dithering.

fn luminance(colour: vec3f) -> f32 {
    return dot(colour, vec3f(0.2126, 0.7152, 0.0722));
}

// The Purkinje effect: outdoors at night, dim colours turn grey-blue. What glows is bright enough to
// keep its own.
fn night_vision(exposed: vec3f) -> vec3f {
    const ROD_TINT = vec3f(0.6, 0.94, 1.8);
    const COLOURED_ABOVE = 0.22;
    let dimness = saturate(1.0 - max(max(exposed.r, exposed.g), exposed.b) / COLOURED_ABOVE);
    let share = 0.8 * dimness * scene.sky.night * (1.0 - scene.light.darkness);
    return mix(exposed, ROD_TINT * luminance(exposed), share);
}

// Linear up to a knee, so that colours show as the world file wrote them. Brighter colours are
// compressed, and desaturated towards white.
fn tone_map(light: vec3f) -> vec3f {
    const KNEE = 0.7;
    const HEADROOM = 1.0 - KNEE;
    let exposed = night_vision(max(light * scene.exposure, vec3f(0.0)));
    let over = max(exposed - KNEE, vec3f(0.0));
    let crosstalk = 0.12 * (over.r + over.g + over.b);
    let lifted = exposed + crosstalk;
    let excess = max(lifted - KNEE, vec3f(0.0));
    return min(lifted, vec3f(KNEE)) + HEADROOM * excess / (HEADROOM + excess);
}

fn to_srgb(light: vec3f) -> vec3f {
    return select(1.055 * pow(light, vec3f(1.0 / 2.4)) - 0.055, 12.92 * light, light <= vec3f(0.0031308));
}

fn from_srgb(srgb: vec3f) -> vec3f {
    return select(pow((srgb + 0.055) / 1.055, vec3f(2.4)), srgb / 12.92, srgb <= vec3f(0.04045));
}

// `to_srgb(tone_map(light))` to within a third of an 8-bit step, with square roots for the power.
fn tone_map_to_srgb_fast(light: vec3f) -> vec3f {
    let mapped = tone_map(light);
    let root = sqrt(mapped);
    let curve = 0.31249 * sqrt(root) + 0.81690 * root - 0.04976 * mapped - 0.08001;
    return select(curve, 12.92 * mapped, mapped <= vec3f(0.0031308));
}

// The fragment output that leaves this sRGB colour in the target, whatever its format. Tone mapping
// dims a bright one a little.
fn to_target(srgb: vec3f, alpha: f32) -> vec4f {
    if HDR_TARGET {
        return vec4f(from_srgb(srgb) / max(scene.exposure, 1e-3), alpha);
    }
    if SRGB_TARGET {
        return vec4f(from_srgb(srgb), alpha);
    }
    return vec4f(srgb, alpha);
}

// `to_target`, with up to half an 8-bit step of dither, so that gradients show no banding.
fn dither(srgb: vec3f, pixel: vec2f) -> vec4f {
    // The R2 low-discrepancy sequence: inverse powers of the plastic number.
    let noise = fract(dot(pixel, vec2f(0.7548777, 0.5698403))) - 0.5;
    return to_target(srgb + noise / 255.0, 1.0);
}

// The fragment output for linear light.
fn encode_pixel(light: vec3f, pixel: vec2f) -> vec4f {
    if HDR_TARGET {
        const GREATEST_HALF_FLOAT = 65504.0;
        return vec4f(clamp(light, vec3f(0.0), vec3f(GREATEST_HALF_FLOAT)), 1.0);
    }
    return dither(to_srgb(tone_map(light)), pixel);
}
