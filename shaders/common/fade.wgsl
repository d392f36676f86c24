// LOD cross-fades. src/render/cull/fades.rs has the method.

// The dither threshold of the pixel or vertex being shaded, from 0 and below FADE_STEPS. The shadow
// lookup reads it, to choose between a cascade's old map and its new one.
var<private> threshold: f32;

// The R2 low-discrepancy sequence, in integers so that every pipeline finds the same threshold.
fn set_pixel_threshold(pixel: vec2f) {
    const_assert FADE_STEPS == 256u;
    let whole = vec2u(pixel);
    threshold = f32((whole.x * 3242174889u + whole.y * 2447445414u) >> 24u);
}

// For shadows that are looked up at vertices. It stays the same as the eye moves.
fn set_vertex_threshold(position: vec3f) {
    threshold = fract(dot(scene.wrapped_eye + position, vec3f(0.3183, 0.1931, 0.2618))) * f32(FADE_STEPS - 1u);
}

// Discards the pixel, unless its threshold lies within `range`. Derivatives are undefined after a
// discard, so a shader calls this after the last one that it takes.
fn cross_fade(pixel: vec2f, range: vec2f) {
    set_pixel_threshold(pixel);
    if FADING && (threshold < range.x || threshold >= range.y) {
        discard;
    }
}
