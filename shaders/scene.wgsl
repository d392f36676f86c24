// What every shader is told. The files of this folder are joined into one module.
//
// Positions are in metres from the eye, along the world's axes. Colours are linear light until
// `display`. The structs mirror those of src/render/uniforms.rs, field for field.

override MATERIALS: u32;
// Four bits a material, for the rules that it has: height, slope, what is overhead, a formula.
override RULES: u32;
// 0 for things beyond the reach of shadows.
override CASCADES: u32;
// Whether this pipeline can meet water.
override WATER: bool;
// Whether it draws things that reach the edge of the view.
override EDGE: bool;
// Whether it draws land within SPECKLE_REACH.
override NEAR: bool;
// Whether it draws land of `low` that may lie under water, seen from above.
override SHORE: bool;
// Whether it draws things within LAMP_REACH.
override LAMP: bool;
override STARS: bool;
// Whether the water has a picture of the land to reflect.
override HAS_MIRROR: bool;
// The `low` preset, which leaves out all that a CPU cannot afford.
override THRIFTY: bool;
// Whether the target turns linear light into sRGB by itself.
override SRGB_TARGET: bool;

struct Material {
    colour: vec3f,
    bump: f32,
    accent: vec3f,
    gloss: f32,
    // Trapezoids, each as the slope and offset of its rising and its falling side.
    height: vec4f,
    upness: vec4f,
    // Where the eye is in the pattern, in tiles.
    origin: vec3f,
    tiles_per_metre: f32,
    // Its share of each channel of the speckle pattern.
    speckle: vec4f,
    // The glow of the main colour and of the accent.
    glow: vec2f,
    // Its cover in a cave and outdoors.
    under: vec2f,
    pattern: u32,
    // The mean of its pattern's tone.
    tone: f32,
    // How much the hollows of its pattern darken it.
    relief: f32,
    // Its mean colour, and in w that colour's glow.
    mean: vec4f,
}

struct Cascade {
    // To the map's square from -1 to 1, and its depth.
    matrix: mat4x4f,
    texel: f32,
    layer: u32,
}

struct Scene {
    // A picture's right and up, scaled to reach its edges one metre ahead.
    right: vec3f,
    view: f32,
    up: vec3f,
    seconds: f32,
    forward: vec3f,
    // The angle that one pixel spans.
    pixel: f32,
    // The eye's world position, modulo WORLD_PERIOD.
    wrapped_eye: vec3f,
    // 0 deep in a cave, where the background is dark.
    outdoors: f32,
    to_sun: vec3f,
    exposure: f32,
    sunlight: vec3f,
    // The share of light that a metre of air scatters.
    haze: f32,
    zenith: vec3f,
    clouds: f32,
    horizon: vec3f,
    stars: f32,
    skylight: vec3f,
    // How far daylight outshines the headlamp, from 0 to 1.
    daylight: f32,
    bounce: vec3f,
    headlamp: f32,
    cave: vec3f,
    flat_shading: f32,
    // The share of each colour that a metre of water takes.
    absorption: vec3f,
    water_level: f32,
    deep_water: vec3f,
    ripples: f32,
    brush_centre: vec3f,
    brush_radius: f32,
    brush_colour: vec3f,
    brush_shape: u32,
    per_size: vec2f,
    clarity: f32,
    shadow_texel: f32,
    cascades: array<Cascade, 4>,
    materials: array<Material, 8>,
}

@group(0) @binding(0) var<uniform> scene: Scene;
// From the eye's frame to the clip space of the pass.
@group(0) @binding(1) var<uniform> to_clip: mat4x4f;

@group(1) @binding(0) var patterns: texture_2d_array<f32>;
@group(1) @binding(1) var tiling: sampler;
@group(1) @binding(2) var shadow_maps: texture_depth_2d_array;
@group(1) @binding(3) var comparing: sampler_comparison;
@group(1) @binding(4) var mirror: texture_2d<f32>;
@group(1) @binding(5) var clamping: sampler;

// Everything that is not a material's pattern repeats after this many metres, or a divisor of it.
const WORLD_PERIOD = 65536.0;

// Layers of `patterns`.
const ROCK = 3u;
const STRATA = 4u;
const VEINS = 5;
const SPECKLE = 6;
const CLOUDS = 7;
const RIPPLES = 8;
const PATTERN_TEXELS = 256.0;

const TAU = 6.2831853;

// The mirror's picture holds light this much dimmed, so that bright land fits in eight bits.
const MIRROR_RANGE = 2.0;

fn brightness(colour: vec3f) -> f32 {
    return dot(colour, vec3f(0.2126, 0.7152, 0.0722));
}

fn squared(value: f32) -> f32 {
    return value * value;
}

// Leaves colours as a world file wrote them up to a knee, then bends bright ones towards white.
fn tone_map(light: vec3f) -> vec3f {
    const KNEE = 0.7;
    const ROOM = 1.0 - KNEE;
    let exposed = max(light * scene.exposure, vec3f(0.0));
    let over = max(exposed - KNEE, vec3f(0.0));
    let spill = 0.12 * (over.r + over.g + over.b);
    let lifted = exposed + spill;
    let excess = max(lifted - KNEE, vec3f(0.0));
    return min(lifted, vec3f(KNEE)) + ROOM * excess / (ROOM + excess);
}

fn to_srgb(light: vec3f) -> vec3f {
    return select(1.055 * pow(light, vec3f(1.0 / 2.4)) - 0.055, 12.92 * light, light <= vec3f(0.0031308));
}

fn from_srgb(coded: vec3f) -> vec3f {
    return select(pow((coded + 0.055) / 1.055, vec3f(2.4)), coded / 12.92, coded <= vec3f(0.04045));
}

// What to write so that the target holds this sRGB colour.
fn stored(coded: vec3f, alpha: f32) -> vec4f {
    if SRGB_TARGET {
        return vec4f(from_srgb(coded), alpha);
    }
    return vec4f(coded, alpha);
}

// Adds up to half a step of an even, fine pattern, so that slow gradients show no bands.
fn dithered(coded: vec3f, pixel: vec2f) -> vec4f {
    // The inverse powers of the plastic number spread evenly over a plane.
    let grain = fract(dot(pixel, vec2f(0.7548777, 0.5698403))) - 0.5;
    return stored(coded + grain / 255.0, 1.0);
}

fn display(light: vec3f, pixel: vec2f) -> vec4f {
    return dithered(to_srgb(tone_map(light)), pixel);
}
