// The pipeline constants, uniforms and textures that all shaders share.
//
// src/render/gpu/shaders.rs joins every file under shaders/ into one module, after the constants
// of src/render/constants.rs. Positions are camera-relative (a floating origin): metres from the
// eye, along the world's axes. Colours are linear until `encode_pixel`, or else the post pass.

// The fields of `Variant` in src/render/gpu/shaders.rs, which says what each means.
override MATERIALS: u32;
override RULES: u32;
override CASCADES: u32;
override VERTEX_LIT: bool;
override HDR_TARGET: bool;
override UNDERGROUND: bool;
override STARS: bool;
override PLANAR_REFLECTION: bool;
override WATER: bool;
override BAKED_WATER: bool;
override DISTANCE_FADE: bool;
override TEXTURED: bool;
override SHORE: bool;
override HEADLAMP: bool;
override FADING: bool;
override FIXED_LOD: bool;
override CUT_OUT: bool;
override MULTISAMPLED: bool;
// Whether the format of the caller's texture encodes sRGB by itself.
override SRGB_TARGET: bool;

// These structs match those of src/render/gpu/uniforms.rs. A test compares the layouts.

struct MaterialUniforms {
    colour: vec3f,
    bump: f32,
    accent: vec3f,
    gloss: f32,
    // The height and slope rules: trapezoids, as the slope and offset of each side.
    height: vec4f,
    upness: vec4f,
    // The eye's position in pattern tiles, modulo PATTERN_PERIOD.
    origin: vec3f,
    tiles_per_metre: f32,
    // Weights of the four channels of PACKED_LAYER, which together stand in for the pattern.
    packed_weights: vec4f,
    // The emission of the main colour and of the accent.
    glow: vec2f,
    // The material's coverage in a cave and outdoors.
    under: vec2f,
    pattern_layer: u32,
    mean_tone: f32,
    // How much the pattern's hollows darken the colour.
    cavity: f32,
    // The strength of its gullies and crags.
    relief: f32,
    // The mean colour, and in w its emission.
    mean: vec4f,
}

struct CascadeUniforms {
    // From camera-relative space to the shadow map's clip space.
    matrix: mat4x4f,
    // From that clip space to the one of the map that this one is fading in over.
    previous_scale: vec3f,
    // The width of a texel, in metres.
    texel: f32,
    previous_offset: vec3f,
    // The dither threshold from which pixels use that map.
    previous_from: f32,
    layer: u32,
    previous_layer: u32,
}

struct BatchUniforms {
    // The view-projection matrix of the current pass. Depth is reversed-Z: less is farther.
    to_clip: mat4x4f,
    // The dither thresholds of the pixels to draw on lie between x and y. Those are half way between
    // whole numbers, so that they survive interpolation.
    thresholds: vec2f,
}

struct SceneUniforms {
    // The camera's right and up, scaled to reach the edges of the image one metre ahead.
    right: vec3f,
    view_distance: f32,
    up: vec3f,
    // The time, modulo TIME_PERIOD.
    seconds: f32,
    forward: vec3f,
    // The angle that one pixel spans, in radians.
    pixel_angle: f32,
    // The eye's world position, modulo WORLD_PERIOD.
    wrapped_eye: vec3f,
    // From 0 when the eye is deep in a cave, where the background is dark, to 1.
    outdoors: f32,
    // Towards the sun, or at night the moon.
    to_sun: vec3f,
    // The factor on all light before tone mapping.
    exposure: f32,
    sunlight: vec3f,
    // The haze's extinction coefficient at sea level, per metre.
    haze: f32,
    horizon: vec3f,
    stars: f32,
    skylight: vec3f,
    // How far daylight outshines the headlamp, from 0 to 1.
    daylight: f32,
    bounce: vec3f,
    headlamp: f32,
    cave: vec3f,
    flat_shading: f32,
    water: WaterUniforms,
    brush_centre: vec3f,
    brush_radius: f32,
    brush_colour: vec3f,
    brush_shape: u32,
    // One over the image's width and height in pixels.
    inverse_size: vec2f,
    // The width of a shadow-map texel, in texture coordinates.
    shadow_texel: f32,
    // The cell of LOD level 0 that holds the eye, modulo 2^32, and its size in metres.
    eye_cell: vec3i,
    cell: f32,
    // The eye's position within that cell, from 0 to 1.
    eye_in_cell: vec3f,
    // The factor on the plants' LOD and draw distances.
    plant_scale: f32,
    // Where the eye was one cross-fade ago.
    past_eye: vec3f,
    clouds: f32,
    light: LightUniforms,
    sky: SkyUniforms,
    plants: array<PlantUniforms, MAX_PLANTS>,
    cascades: array<CascadeUniforms, MAX_CASCADES>,
    materials: array<MaterialUniforms, MAX_MATERIALS>,
}

@group(0) @binding(0) var<uniform> scene: SceneUniforms;
@group(0) @binding(1) var<uniform> batch: BatchUniforms;

@group(1) @binding(0) var patterns: texture_2d_array<f32>;
@group(1) @binding(1) var pattern_sampler: sampler;
@group(1) @binding(2) var shadow_maps: texture_depth_2d_array;
@group(1) @binding(3) var shadow_sampler: sampler_comparison;
// In the main pass the reflection map, and in the post pass the scene.
@group(1) @binding(4) var earlier_pass: texture_2d<f32>;
@group(1) @binding(5) var clamping_sampler: sampler;
@group(1) @binding(6) var sky_view: texture_2d<f32>;
@group(1) @binding(7) var cloud_map: texture_2d<f32>;
@group(1) @binding(8) var cloud_billows: texture_3d<f32>;

const TAU = 6.2831853;

fn squared(value: f32) -> f32 {
    return value * value;
}
