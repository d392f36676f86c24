//! What cannot work is refused at its own line, and what is past a limit is refused without harm.

use crate::corpus::{compiled, load, shader};
use farfield::Density;
use farfield::formula::{Compiler, FormulaError, Shader};
use farfield::glam::DVec3;

#[track_caller]
fn refusal(text: &str) -> FormulaError {
    match load(text, None) {
        Ok(_) => panic!("{:.300} was accepted", text),
        Err(error) => error,
    }
}

/// In each text, `§` stands before the line that is at fault.
#[test]
fn an_error_names_its_line_and_its_cause() {
    for (marked, words) in [
        (
            "float n(vec2 p) {\n§return texture(iChannel0, p).x;\n}\nfloat height(vec2 p) { return n(p); }",
            "hash function",
        ),
        (
            "§#define N(p) textureLod(iChannel0, p, 0.).x\nfloat height(vec2 p) {\nreturn N(p); }",
            "texture",
        ),
        (
            "float map(vec3 p) {\n§if (texelFetch(iChannel0, ivec2(0), 0).x > 0.)\nreturn 1.;\nreturn p.y; }",
            "texture",
        ),
        (
            "var t: texture_2d<f32>;\nfn height(p: vec2f) -> f32 {\n§return textureLoad(t, vec2i(p), 0).x;\n}",
            "texture",
        ),
        ("float map(vec3 p) {\n§return fwidth(p.x);\n}", "derivative"),
        ("float map(vec3 p) {\n§return gl_FragCoord.x;\n}", "input"),
        ("varying vec2 uv;\nfloat map(vec3 p) {\n§return uv.x;\n}", "input"),
        (
            "var<storage> h: array<f32>;\nfn height(p: vec2f) -> f32 {\n§return h[u32(p.x)];\n}",
            "input",
        ),
        ("float map(vec3 p) {\n§if (p.x > 0.) discard;\nreturn 1.; }", "discard"),
        (
            "float map(vec3 p) {\nfor (int i = 0; i < 2; i++)\n§while (p.x > 1.) p.x *= .5;\nreturn p.x; }",
            "constant bound",
        ),
        ("float map(vec3 p) {\n§for (;;) {}\n}", "constant bound"),
        ("fn map(p: vec3f) -> f32 {\n§loop {}\n}", "constant bound"),
        (
            "float f(float v);\nfloat g(float v) {\n§return f(v); }\nfloat f(float v) { return g(v); }\nfloat map(vec3 p) { return f(p.x); }",
            "calls itself",
        ),
        (
            "float ball(vec3 p) { return 1.; }\nfloat map(vec3 p) {\n§return bal(p);\n}",
            "did you mean `ball`",
        ),
        (
            "const float RADIUS = 1.;\nfloat map(vec3 p) {\n§return RADUIS;\n}",
            "did you mean `RADIUS`",
        ),
        (
            "const RADIUS = 1.;\nfn map(p: vec3f) -> f32 {\n§return RADUIS;\n}",
            "did you mean `RADIUS`",
        ),
        ("#include \"sdf.glsl\"\nfloat map(vec3 p) {\n§return sdBox(p);\n}", "paste them"),
        ("§const float K = nope;\nfloat map(vec3 p) { return K; }", "unknown name `nope`"),
        ("float map(vec3 p) {\n§float d = p.y\nreturn d; }", "expected `;`"),
        ("float map(vec3 p) {\n§return (p.y + 1.;\n}", "never closed"),
        ("float map(vec3 p) {\n§return p.y − 1.;\n}", "unexpected `−`"),
        ("float map(vec3 p) {\n§return (p + p.xy).x;\n}", "do not fit"),
        ("float map(vec3 p) {\n§return vec3(1., 2.).x;\n}", "wrong number"),
        ("float map(vec3 p) {\n§return p;\n}", "do not fit"),
        ("float map(vec3 p) {\nint n = 2;\n§float a[n];\nreturn 1.; }", "constant integer"),
        ("float map(vec3 p) {\n§float a[2][3];\nreturn 1.; }", "arrays of arrays"),
        ("float map(vec3 p) {\n§return float(packHalf2x16(p.xy));\n}", "not supported"),
        ("#define F(a, b) a\nfloat map(vec3 p) {\n§return F(p.x);\n}", "wrong arguments"),
        ("\n§#if 1\nfloat map(vec3 p) { return 1.; }", "no `#endif`"),
        ("\n§/* float map(vec3 p) { return 1.; }", "never closed"),
        ("\n§float map(vec3 p, int octaves) { return float(octaves); }", "`octaves`"),
        ("\n§float map(vec2 p) { return 1.; }", "does not take a vec3"),
        ("§float GetDist(vec3 p) { return 1.; }", "`--entry`, such as `GetDist`"),
        ("float map(vec3 p) {\n§return mix(p.xy, p, 1.).x;\n}", "`mix` does not take"),
        (
            "float f(vec2 p) { return 1.; }\nfloat map(vec3 p) {\n§return f(p);\n}",
            "types of any arguments",
        ),
        ("\n§float map(vec3 p) { if (p.x > 0.) break; return 1.; }", "has no loop"),
        ("float map(vec3 p) {\n§p + 1. = p;\nreturn 1.; }", "unexpected `=`"),
        ("float map(vec3 p) {\n§abs(p) = p;\nreturn 1.; }", "cannot be assigned"),
        ("struct S {\n§mat2 turn; };\nfloat map(vec3 p) { S s; return 1.; }", "two rows"),
        ("§", "no function `density`"),
    ] {
        let line = 1 + marked[..marked.find('§').unwrap()].matches('\n').count();
        let text = marked.replace('§', "");
        for saved in [text.clone(), format!("\u{feff}{}", text.replace('\n', " \r\n"))] {
            let error = refusal(&saved).to_string();
            assert!(
                error.starts_with(&format!("{line}:")) && error.contains(words),
                "{saved}\n{error}"
            );
        }
    }
    let error = load("float scene(vec3 p) { return 1.; }", Some("scen")).unwrap_err();
    assert_eq!(error.help(), Some("did you mean `scene`?"));
}

#[test]
fn naga_is_kept_from_sizes_that_would_make_it_panic() {
    for statement in [
        "float a = 0., [2] b;",
        "float const [p.x] a;",
        "float a = struct S { float b; }(1.).b, c[2];",
        "for (float a, b[p.x];;);",
        "layout(location = p.x) float a;",
        "switch (1) { case p.x: break; }",
    ] {
        let error = refusal(&format!("float map(vec3 p) {{ {statement} return 1.; }}"));
        assert!(!error.message().contains("parser failed"), "{statement}");
    }
    let text = "void f() { struct case }\nfloat map(vec3 p) { f(); switch (1) { case 1: break; } }";
    assert!(refusal(text).to_string().starts_with("1:"));
}

#[test]
fn a_parameter_that_takes_a_shader_past_a_limit_is_an_error() {
    let text = "uniform int count;\nfloat map(vec3 p) {\nfor (int i = 0; i < count; i++) p = sin(p);\nreturn p.x; }";
    let compiler = Compiler::new().param("count", 1e9).shader("waves", shader(text));
    assert!(compiler.compile_shader(&shader(text)).unwrap_err().to_string().starts_with("3:1: "));
    let error = compiler.compile("1 + waves(x, y, z)").unwrap_err().to_string();
    assert!(error.starts_with("1:5: at line 3 of this shader"), "{error}");
}

#[test]
fn a_unit_that_is_no_length_is_refused() {
    for unit in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let plane = shader("float map(vec3 p) { return p.y; }").with_unit(unit);
        let alone = Compiler::new().compile_shader(&plane);
        for outcome in [alone, Compiler::new().shader("plane", plane).compile("plane(p)")] {
            assert!(outcome.unwrap_err().message().contains("above 0 m"), "{unit}");
        }
    }
}

#[test]
fn the_limits_on_size_and_operations_are_where_they_are_said_to_be() {
    let padded = |length: usize| {
        let text = "float map(vec3 p) { return p.y; }";
        text.to_owned() + &" ".repeat(length - text.len())
    };
    shader(&padded(Shader::MAX_BYTES));
    assert!(refusal(&padded(Shader::MAX_BYTES + 1)).message().contains("1 MiB"));

    let sines = |count| {
        format!(
            "float density(vec3 p) {{ for (int i = 0; i < {count}; i++) p.x = sin(p.x) + p.y; return p.x; }}"
        )
    };
    assert!(compiled(&shader(&sines(50_000))).value(DVec3::ONE).is_finite());
    assert!(refusal(&sines(50_001)).message().contains("100,000 operations"));
}

/// A browser gives about this much stack, and a thread that overflows its own ends the whole test.
fn with_small_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(768 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn nesting_of_any_depth_is_taken_or_refused() {
    with_small_stack(|| {
        for (open, close) in [
            ("(", ")"),
            ("sin(", ")"),
            ("- ", ""),
            ("p.y + ", ""),
            ("p.y * ", ""),
            ("vec2(", ").x"),
            ("min(p.y, ", ")"),
        ] {
            let nested =
                |depth| format!("return {}p.x{};", open.repeat(depth), close.repeat(depth));
            assert_depth_is_limited(&|depth| format!("float map(vec3 p) {{ {} }}", nested(depth)));
            assert_depth_is_limited(&|depth| {
                format!("fn map(p: vec3f) -> f32 {{ {} }}", nested(depth))
            });
        }
        for (open, close) in
            [("{", "}"), ("if (p.x > 0.) {", "}"), ("if (p.x > 0.) { return 2.; } else ", "")]
        {
            let nested = |depth| {
                format!("{}{{ return 1.; }}{} return 0.;", open.repeat(depth), close.repeat(depth))
            };
            assert_depth_is_limited(&|depth| format!("float map(vec3 p) {{ {} }}", nested(depth)));
            assert_depth_is_limited(&|depth| {
                format!("fn map(p: vec3f) -> f32 {{ {} }}", nested(depth))
            });
        }
        for open in ["p.x > 0. ? 1. : ", "p.x = ", "if (p.x > 0.) ", "for (int i = 0; i < 1; i++) "]
        {
            assert_depth_is_limited(&|depth| {
                format!("float map(vec3 p) {{ {}p.y; return p.x; }}", open.repeat(depth))
            });
        }
        assert_depth_is_limited(&|depth| {
            format!(
                "#define M(v) v\nfloat map(vec3 p) {{ return {}p.x{}; }}",
                "M(".repeat(depth),
                ")".repeat(depth)
            )
        });
        assert_depth_is_limited(&|depth| {
            let links: String = (1..=depth)
                .map(|i| {
                    format!("float f{i}(float v) {{ if (v > 0.) v = f{}(v); return v; }}", i - 1)
                })
                .collect();
            format!(
                "float f0(float v) {{ return v; }} {links} float map(vec3 p) {{ return f{depth}(p.x); }}"
            )
        });
        assert_depth_is_limited(&|depth| {
            let links: String =
                (1..=depth).map(|i| format!("fn f{}() {{ f{i}(); }}", i - 1)).collect();
            format!("fn map(p: vec3f) -> f32 {{ f0(); return p.x; }} {links} fn f{depth}() {{}}")
        });
    });
}

/// Bisection is sure to try the deepest nesting that is taken.
#[track_caller]
fn assert_depth_is_limited(nested: &dyn Fn(usize) -> String) {
    shader(&nested(24));
    refusal(&nested(990));
    refusal(&nested(5000));
    let depths: Vec<usize> = (24..280).collect();
    assert!(
        depths.partition_point(|&depth| load(&nested(depth), None).is_ok()) < depths.len(),
        "{}",
        nested(2)
    );
}

#[test]
fn what_grows_without_end_is_refused() {
    let doubling = |link: &dyn Fn(usize, usize) -> String| -> String {
        (1..60).map(|i| link(i, i - 1)).collect()
    };
    let macros = doubling(&|i, j| format!("#define M{i} M{j} M{j}\n"));
    let calls = doubling(&|i, j| format!("void f{i}() {{ f{j}(); f{j}(); }}\n"));
    let structs = doubling(&|i, j| format!("struct S{i} {{ S{j} a, b; }};\n"));
    let arrays = doubling(&|i, j| format!("const a{i} = array(a{j}, a{j});\n"));
    let sums = doubling(&|i, j| format!("const c{i} = c{j} + c{j};\n"));
    for text in [
        format!("#define M0\n{macros}float map(vec3 p) {{ return M59 1.; }}"),
        format!(
            "#define T(v) v v\nfloat map(vec3 p) {{ return {}1.{}; }}",
            "T(".repeat(40),
            ")".repeat(40)
        ),
        format!("void f0() {{}}\n{calls}float map(vec3 p) {{ f59(); return 1.; }}"),
        format!("struct S0 {{ float v; }};\n{structs}float map(vec3 p) {{ S59 s[2]; return 1.; }}"),
        format!("const a0 = 1;\n{arrays}fn map(p: vec3f) -> f32 {{ let a = a59; return 1.; }}"),
        format!(
            "const c0 = 1.;\n{sums}var<private> v = c59; fn map(p: vec3f) -> f32 {{ return v; }}"
        ),
        format!(
            "float map(vec3 p) {{ int a[2]; return float({}0{}); }}",
            "a[".repeat(30),
            "] += 1".repeat(30)
        ),
        "float map(vec3 p) { float a[2000000000]; return a[0]; }".to_owned(),
        "fn map(p: vec3f) -> f32 { return (array<f32, 200000000>() + 1)[0]; }".to_owned(),
        "float a[60000]; float map(vec3 p) { for (;;) if (p.x > a[int(p.y)]++) break; return 1.; }"
            .to_owned(),
        "float map(vec3 p) { for (;;) if (p.x > 0.) return 1.; }".to_owned(),
    ] {
        refusal(&text);
    }
}
