// Lookups in the foliage atlas, which src/render/foliage paints.

// It is in the uniforms' group, since the shadow pass needs it too.
@group(0) @binding(2) var foliage: texture_2d_array<f32>;
@group(0) @binding(3) var foliage_sampler: sampler;

// The mip level for a pixel. It stops short of the last, where tiles bleed into each other.
fn foliage_level(uv: vec2f) -> f32 {
    const COARSEST = 4.0;
    const MIP_BIAS = -0.4;
    let ddx = dpdx(uv) * f32(ATLAS_SIDE);
    let ddy = dpdy(uv) * f32(ATLAS_SIDE);
    let level = clamp(0.5 * log2(max(max(dot(ddx, ddx), dot(ddy, ddy)), 1.0)) + MIP_BIAS, 0.0, COARSEST);
    return select(level, floor(level + 0.5), VERTEX_LIT);
}

// The texel at a u, v and layer, with the share of the pixel that it covers in w. A pixel that it
// does not cover is discarded, so take any other derivative first. `opacity` scales its alpha.
fn cut_out_texel(sprite: vec3f, level: f32, opacity: f32) -> vec4f {
    var texel = textureSampleLevel(foliage, foliage_sampler, sprite.xy, u32(sprite.z + 0.5), level);
    texel.a *= opacity;
    var coverage = step(0.5, texel.a);
    if MULTISAMPLED {
        // For alpha to coverage, the edge is sharpened to the width of a pixel.
        coverage = saturate(0.5 + (texel.a - 0.5) / clamp(fwidth(texel.a), 0.01, 0.6));
    }
    if coverage < 0.1 {
        discard;
    }
    return vec4f(texel.rgb, coverage);
}

// The factor that a mesh's sprite puts on its colour, and in w its coverage, as `cut_out_texel`.
// `sprite` is as in `PlantVertex`.
fn sprite_factor(sprite: vec4f) -> vec4f {
    if !CUT_OUT {
        return vec4f(1.0);
    }
    // A card that is seen edge-on would show as a streak, so it dissolves. Opaque bark does not.
    let ddx = dpdx(sprite.xy);
    let ddy = dpdy(sprite.xy);
    let aspect = abs(ddx.x * ddy.y - ddx.y * ddy.x) / max(dot(ddx, ddx) + dot(ddy, ddy), 1e-12);
    let opacity = mix(1.0, saturate(aspect * 5.0), sprite.w);
    return cut_out_texel(sprite.xyz, foliage_level(sprite.xy), opacity) * vec4f(2.0, 2.0, 2.0, 1.0);
}
