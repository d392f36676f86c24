//! What a shader means: its entry, its numbers, its inputs, and the text around it.

use crate::corpus::{compiled, density, load, shader};
use crate::support::{Lattice, Random, compile, same};
use farfield::Density;
use farfield::formula::{Compiler, ShaderLanguage};
use farfield::glam::DVec3;

const POINT: DVec3 = DVec3::new(3.0, 4.0, 12.0);

#[track_caller]
fn value(text: &str) -> f64 {
    compiled(&shader(text)).value(POINT)
}

#[test]
fn the_first_entry_that_exists_is_taken() {
    let functions = [
        ("density", "float density(vec3 p) { return p.x; }", 3.0),
        ("map", "vec2 map(vec3 p) { return p.yx; }", -4.0),
        ("sdf", "float sdf(vec3 p) { return length(p); }", -13.0),
        ("scene", "vec4 scene(in vec3 p) { return p.zzxy; }", -12.0),
        ("sceneSDF", "float sceneSDF(const vec3 p) { return 1.0; }", -1.0),
        ("height", "float height(vec2 p) { return p.y; }", 8.0),
        ("terrain", "float terrain(vec2 p) { return p.x; }", -1.0),
    ];
    for (first, &(name, _, wanted)) in functions.iter().enumerate() {
        let text: String = functions[first..].iter().rev().map(|function| function.1).collect();
        assert_eq!((shader(&text).entry(), value(&text)), (name, wanted));
    }
}

#[test]
fn a_function_that_only_shares_an_entrys_name_is_passed_over() {
    let others = "float map(float v, float a) { return v; } vec3 map(vec3 v, vec3 a) { return v; }
        float height(vec3 p) { return 1.0; }";
    assert_eq!(
        shader(&format!("{others} float terrain(vec2 p) {{ return 1.0; }}")).entry(),
        "terrain"
    );
}

#[test]
fn a_named_entry_means_what_its_signature_and_name_say() {
    let text = "float DE(vec3 p) { return p.x; } float ground(vec2 p) { return p.x; }
        float cloudDensity(vec3 p) { return p.x; } float sample(vec3 p) { return p.y; }";
    for (entry, wanted) in [("DE", -3.0), ("ground", -1.0), ("cloudDensity", 3.0), ("sample", -4.0)]
    {
        assert_eq!(compiled(&load(text, Some(entry)).unwrap()).value(POINT), wanted, "{entry}");
    }
}

#[test]
fn the_unit_scales_the_position_and_the_result() {
    for (text, wanted) in [
        ("float map(vec3 p) { return length(p) - 1.0; }", -3.0),
        ("float density(vec3 p) { return 1.0 - p.y; }", 6.0),
        ("float height(vec2 p) { return 1.0 + p.x; }", 9.0),
    ] {
        let value = compiled(&shader(text).with_unit(10.0)).value(POINT);
        assert!((value - wanted).abs() < 1e-12, "{text}: {value}");
    }
}

#[test]
fn a_shader_gives_the_bits_of_the_same_maths_as_a_formula() {
    let formula = compile(
        "let k = 0.1/3; let t = fract(x*k)
        let wave = mix(sin(z*1.7), 0.3, smoothstep(0.2, 0.9, t)) * sqrt(2)
        min(length(mod(x, 7.3) - 3.65, y, z*k) - 2.2, y + wave + pow(t, 3))",
    );
    for text in [
        "const float K = 0.1/3.;
        float density(vec3 p) {
            float t = fract(p.x*K), wave = mix(sin(p.z*1.7), .3, smoothstep(.2, .9, t)) * sqrt(float(2));
            return min(length(vec3(mod(p.x, 7.3) - 3.65, p.y, p.z*K)) - 2.2, p.y + wave + pow(t, 3.));
        }",
        "const K = 0.1/3;
        fn density(p: vec3f) -> f32 {
            let t = fract(p.x*K);
            let wave = mix(sin(p.z*1.7), .3, smoothstep(.2, .9, t)) * sqrt(2);
            let x = p.x - 7.3*floor(p.x/7.3);
            return min(length(vec3(x - 3.65f, p.y, p.z*K)) - 2.2, p.y + wave + pow(t, 3));
        }",
    ] {
        let (density, mut random) = (compiled(&shader(text)), Random(1));
        for point in (0..500).map(|i| random.point(if i % 2 == 0 { 5.0 } else { 1e9 })) {
            assert!(same(density.value(point), formula.value(point)), "{text} at {point}");
        }
    }
}

#[test]
fn what_naga_alone_would_get_wrong_is_right() {
    for (body, wanted) in [
        ("return 16777217.0 + 1e-3;", 16_777_217.001),
        ("return float(0x7fffffff + int(p.x));", -2_147_483_646.0),
        ("return float(0xffffffffu * 3u) + float(017);", 4_294_967_293.0 + 15.0),
        ("return (mat2(vec4(1, 2, 3, 4)) * p.xy).y;", 22.0),
        ("float s; for (float i; i++ < 3.;) for (float j; j++ < 2.;) s++; return s;", 6.0),
        ("int n = 0; do { if (++n < 9) continue; } while (n < 3); return float(n);", 3.0),
        ("float a[2], b = 5.; a[1] = b; return a[1] + a[0];", 5.0),
        (
            "float sample = 1., buffer = 2., texture2D = 3., dvec2 = 4.; return sample + buffer + texture2D + dvec2;",
            10.0,
        ),
        (
            "return clamp(p.x, 0, 1) + max(p, 5).x + smoothstep(0, 1, p.y) + pow(p.x, 2) + mix(0, 4, .5) + mod(p.z, 5);",
            20.0,
        ),
        ("int ones = bitCount(uint(p.x)); return float(ones - 5);", -3.0),
        ("vec3 v = vec3(p.x > 0.); return v.z;", 1.0),
        ("float a[] = {1., 2., 3.}; return a[int(p.z)] + float(a.length());", 6.0),
        ("return min(sqrt(-p.x), 2.0) + max(log(-p.x), 1.0);", 3.0),
        ("return float(7 / int(p.x - 3.0)) + float(1 << int(p.z + 21.0));", 9.0),
    ] {
        assert_eq!(density(body).value(POINT), wanted, "{body}");
    }
    assert_eq!(
        value("float one() { return 1; } float density(vec3 p) { return one() / 2.; }"),
        0.5
    );
}

#[test]
fn macros_expand_as_in_c() {
    for (macros, expression, wanted) in [
        ("#define p (p + 1.0)", "p.x", 4.0),
        ("#define A(v) B(v)\n#define B(v) v * 2.0", "A(A(1.0 + p.x))", 13.0),
        ("#define F G\n#define G(v) -v", "F(p.y)", -4.0),
        ("#define PART(c) p.c##c", "PART(z).y", 12.0),
        ("#define K 1.0\n#define K (2.0)", "K", 2.0),
        ("#if 0\n#if ' é\n#else\n#endif\n#elif (3 - 1) * 2 == 4\n#define K 5.\n#endif", "K", 5.0),
        ("// a comment that runs on \\\n#define abs(v) 0.0", "abs(p.x)", 3.0),
    ] {
        assert_eq!(
            value(&format!("float density(vec3 p) {{\n{macros}\nreturn {expression}; }}")),
            wanted,
            "{macros}"
        );
    }
}

#[test]
fn code_that_the_entry_does_not_reach_is_ignored() {
    let map = "float half_of(float v) { return v / 2.0; }\nfloat map(vec3 p) { float broken = p.y; return half_of(broken); }\n";
    for other in [
        "void mainImage(out vec4 c, vec2 f) { c = texture(iChannel0, f) ? @ é; }",
        "float half_of(vec2 v) { return not GLSL at all; }",
        "float broken = missing(1.0);",
        "layout(location = 0) out highp vec4 colour; in vec2 uv; uniform samplerCube sky;",
        "float open() { if (true) { return 1.0; }",
        "const float unfinished = 1.0",
        "float endless(float v) { return endless(v); }",
        "#include \"common.glsl\"\n#extension GL_OES_standard_derivatives : enable",
        "#define TWO(a, b) a\nfloat wrong() { return TWO(1.0); }",
        "}}; ;",
    ] {
        assert_eq!(value(&format!("{other}\n{map}")), -2.0, "{other}");
        assert_eq!(value(&format!("{map}{other}")), -2.0, "{other}");
    }
    let wgsl = "#import engine::{view,\n globals}\nenable f16;\nfn other() { ? }\nfn map(p: vec3f) -> f32 { return p.y; }";
    assert_eq!(value(wgsl), -4.0);
}

#[test]
fn a_texture_may_be_read_for_anything_but_the_density() {
    for text in [
        "vec2 map(vec3 p) { return vec2(p.y, texture(iChannel0, p.xz).r + dFdx(p.x)); }",
        "float f(vec3 p, bool bumps) { return p.y + (bumps ? texelFetch(iChannel1, ivec2(p), 0).x : 0.); }
        float map(vec3 p) { return f(p, false); }",
        "@group(0) @binding(0) var t: texture_2d<f32>; @group(0) @binding(1) var s: sampler;
        fn map(p: vec3f) -> vec4f { return vec4f(p.y, textureSample(t, s, p.xz).rgb); }",
    ] {
        assert_eq!(value(text), -4.0, "{text}");
    }
}

#[test]
fn a_file_reads_alike_however_it_was_saved() {
    let text = "#version 300 es\n#define R \\\n 2.0\n// Größe 球 🌍\nfloat map(vec3 p) {\n\treturn p.y - R; /* é */\n}";
    for saved in [
        format!("\u{feff}{text}"),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace(' ', "\u{a0}"),
        format!("{text}\n\0"),
    ] {
        assert_eq!(value(&saved), -2.0, "{saved:?}");
    }
    assert_eq!(ShaderLanguage::from_extension("FRAG"), Some(ShaderLanguage::Glsl));
    assert_eq!(ShaderLanguage::from_extension("toml"), None);
}

#[test]
fn the_time_and_scalar_uniforms_are_parameters() {
    for (text, parameters, wanted) in [
        ("float density(vec3 p) { return 1.0; } float unused() { return iTime; }", &[][..], 1.0),
        ("float t = 2.0 * iTime; float density(vec3 p) { return t + float(iFrame); }", &[("iTime", 0.0)], 10.0),
        ("float density(vec3 p, float time) { return time; }", &[("iTime", 0.0)], 5.0),
        (
            "uniform float u_time, size = 1.5; uniform int count; uniform vec2 resolution;
            float density(vec3 p) { return u_time + size * float(count) + resolution.y; }",
            &[("iTime", 0.0), ("size", 1.5), ("count", 0.0)],
            728.0,
        ),
        (
            "layout(std140) uniform Block { float size; float unused; };
            float density(vec3 p) { return size; }",
            &[("size", 0.0)],
            0.0,
        ),
        (
            "struct Inputs { time: f32, unused: f32 } @group(0) @binding(0) var<uniform> inputs: Inputs;
            override count = 7u;
            fn density(p: vec3f) -> f32 { return inputs.time * f32(count); }",
            &[("iTime", 0.0), ("count", 7.0)],
            10.0,
        ),
    ] {
        let shader = shader(text);
        assert!(shader.parameters().iter().map(|(name, value)| (&**name, *value)).eq(parameters.iter().copied()), "{text}");
        let compiler = Compiler::new().param("iTime", 5.0).param("count", 2.0);
        assert_eq!(compiler.compile_shader(&shader).unwrap().value(POINT), wanted, "{text}");
    }
}

#[test]
fn a_global_that_nothing_sets_gets_a_warning() {
    let text = "mat2 turn; float glow; uniform vec3 centre; uniform float size;
        float map(vec3 p) { glow += size; p.xz *= turn; return length(p - centre); }
        void mainImage(out vec4 c, vec2 f) { turn = mat2(1); }";
    let warned: Vec<_> =
        shader(text).warnings().iter().map(|warning| &text[warning.span()]).collect();
    assert_eq!(warned, ["turn", "centre"]);
}

#[test]
fn the_tutorials_shader_has_arches_to_walk_through() {
    let page = include_str!("../../docs/tutorial.md").replace('\r', "");
    let text = page.split("```glsl\n").nth(1).unwrap().split("```").next().unwrap();
    let arches = compiled(&shader(text).with_unit(20.0));
    assert!(arches.value(DVec3::new(0.0, 20.0, 0.0)) > 0.0);
    assert!((0..100).all(|z| arches.value(DVec3::new(0.0, 2.0, -f64::from(z))) < 0.0));
}

#[test]
fn a_formula_calls_a_shader_as_it_would_its_own_function() {
    let ball = shader("float map(vec3 p) { return length(p) - 1.0 - iTime; }").with_unit(4.0);
    let compiler = Compiler::new().param("iTime", 0.5).shader("ball", ball);
    let called = compiler.compile("max(ball(x, y, z), ball(x - 9, 2*y, 1))").unwrap();
    let written = compile(
        "fn ball(a, b, c) = -4*(length(a/4, b/4, c/4) - 1 - 0.5); max(ball(x, y, z), ball(x - 9, 2*y, 1))",
    );
    let lattice = Lattice::new(DVec3::splat(-8.0), 1.3, [17; 3]);
    assert_eq!(lattice.fill(&called), lattice.fill(&written));
}
