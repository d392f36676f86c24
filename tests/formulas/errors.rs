//! Mistakes are refused with the text at fault, the cause and a way out.

use farfield::formula::Formula;

/// Each case is a text, the part to underline, and words of the message and of the help.
#[track_caller]
fn check(cases: &[[&str; 4]]) {
    for [text, underlined, message, help] in cases {
        let error = Formula::new(text).expect_err(text);
        assert_eq!(&text[error.span()], *underlined, "{text}: {error}");
        assert!(error.message().contains(message), "{text}: {error}");
        assert!(error.help().unwrap_or_default().contains(help), "{text}: {error}");
    }
}

#[test]
fn unknown_names_get_the_nearest_known_one() {
    check(&[
        ["2 * perlni(x, z)", "perlni", "unknown function", "`perlin`"],
        ["let height = 1; hieght - y", "hieght", "unknown name", "`height`"],
        ["lerp(x, y, z)", "lerp", "unknown function", "`mix`"],
        ["let Ab = 1; let aB = 2; ab", "ab", "unknown name", "`Ab` or `aB`"],
        ["perlin(x, z, octave=2)", "octave", "did you mean `octaves`", "lacunarity=2"],
        ["fn f(v) = v; v", "v", "unknown name", ""],
        ["fn f(v) = later; let later = 1; x", "later", "unknown name", ""],
        ["fn f(v) = f(v - 1); x", "f", "calls itself", "recursion"],
    ]);
}

#[test]
fn wrong_calls_show_the_arguments() {
    check(&[
        [
            "1 + sphere(x, y, z)",
            "sphere(x, y, z)",
            "takes 4 arguments, not 3",
            "sphere(x, y, z, r)",
        ],
        ["perlin(x)", "perlin(x)", "2 or 3", "octaves=1, gain=0.5"],
        ["fn tube(s, r) = s; tube(1)", "tube(1)", "takes 2", "tube(s, r)"],
        ["min(x)", "min(x)", "2 or more", "min(a, b, ...)"],
        ["sin + 1", "sin", "is a function", "sin(radians)"],
        ["x(2)", "x", "not a function", "`*`"],
        ["hash(seed=1, x)", "x", "named arguments last", "hash("],
        ["hash(x, seed=1, SEED=2)", "SEED", "twice", ""],
        ["perlin(x, z, seed=2*y)", "2*y", "`seed` must be constant", "x, y or z"],
        ["perlin(x, z, octaves=2.5)", "2.5", "whole number", ""],
        ["perlin(x, z, lacunarity=0)", "0", "above 0", ""],
        ["perlin(x, z, gain=0/0)", "0/0", "not NaN", ""],
        ["union(x, z, smooth=-1)", "-1", "0 or more", ""],
        ["curve(x, 0,0, y,1)", "y", "must be constant", ""],
        ["curve(x, 2,0, 1,5)", "1", "rising", "in0"],
        ["curve(x, 0,0, 1,1, 7)", "7", "no `out`", "in0"],
        ["curve(x, 0,0, 1/0,1)", "curve(x, 0,0, 1/0,1)", "too large", ""],
    ]);
}

#[test]
fn broken_syntax_is_placed() {
    check(&[
        ["", "", "no value", "-y"],
        ["let a = 1 # only this", "", "no value", ""],
        ["x +", "", "found the end", ""],
        ["x + * y", "*", "expected a value", ""],
        ["abs(x + (y)", "(", "never closed", ""],
        ["let a = (x\nlet b = 2\na", "(", "never closed", "`let`"],
        ["let a = x +\nlet b = 2\na", "let", "expected a value", "unfinished"],
        ["x)", ")", "closes no bracket", ""],
        ["2x", "2x", "not a number", "2 * x"],
        ["2 x", "x", "expected an operator", "`*`"],
        ["1.2.3", "1.2.3", "not a number", ""],
        ["1e999", "1e999", "too large", ""],
        ["0,5 - y", ",", "expected an operator", "0.5"],
        ["h = 3; h", "h", "unknown name", ""],
        ["x > 0 ? 1 : 2", "?", "no meaning", "if(test, a, b)"],
        ["x² + 1", "²", "no meaning", "x^2"],
        ["x \u{1b}", "\u{1b}", "`\\u{1b}`", ""],
        ["fn f(a, a) = a; 1", "a", "twice", ""],
    ]);
}

#[test]
fn an_error_displays_its_line_and_column() {
    let error = Formula::new("let a = 1\n2 × π + sine(a)").unwrap_err();
    assert_eq!(error.to_string(), "2:9: unknown function `sine` (did you mean `sin`?)");
}
