//! What to write in place of the words and signs of other languages.

use super::builtins::LIBRARY_NAMES;

/// For a statement that only a shader can have.
pub const NO_CONTROL_FLOW: &str = "a formula has no branches or loops: choose with `test ? a : b`, \
     or save the code as a .glsl file and open that";

/// For two names in a row, where one is being defined.
pub const TYPES: &str =
    "a name is one word; before it, leave out any type but `float`, `vec2` and `vec3`";

/// Names from shaders and noise libraries, each with our nearest function.
const OTHER_NAMES: &[(&[&str], &str)] = &[
    (&["fmod"], "mod"),
    (&["select"], "if"),
    (&["noise", "noise2", "noise3", "noise2d", "noise3d", "cnoise", "pnoise", "fbm"], "perlin"),
    (&["pnoise2", "pnoise3", "perlinnoise"], "perlin"),
    (&["snoise", "snoise2", "snoise3"], "simplex"),
    (&["worley", "voronoi"], "cells"),
    (&["rand", "random"], "hash"),
    (&["cube"], "box"),
    (&["smax"], "union"),
    (&["smin"], "intersect"),
    (&["difference"], "subtract"),
    (&["norm", "linalg", "magnitude"], "length"),
    (&["normalise"], "normalize"),
    (&["float2", "vec2f", "vector2"], "vec2"),
    (&["float3", "vec3f", "vector3"], "vec3"),
];

const WORDS: &[(&[&str], &str)] = &[
    (&["for", "while", "do", "switch", "break"], NO_CONTROL_FLOW),
    (&["if", "then", "else", "elif"], "to choose between two values, write `test ? a : b`"),
    (&["and"], "write `&&` for \"and\""),
    (&["or"], "write `||` for \"or\""),
    (&["not"], "write `test <= 0` for \"not\""),
    (&["true", "false"], "a test is a number: 1 for true, 0 for false"),
    (&["def", "lambda"], "define a function as `f(a, b) = value`"),
    (&["import", "from"], "leave this line out: `math.sin` and `np.sin` need no import"),
    (
        &["int", "uint", "bool", "float", "double", "f32"],
        "every number is real, so leave out the type; `floor(v)` gives a whole number",
    ),
    (
        &["mat2", "mat3", "mat4", "vec4", "ivec2", "ivec3", "struct", "uniform", "void"],
        "a formula has numbers, `vec2` and `vec3`, which `rotate` and `rotate_y` turn; \
         for more, save the code as a .glsl file and open that",
    ),
    (
        &["t", "time", "itime", "u_time"],
        "the land does not move: give it a value first, as in `let time = 0`",
    ),
    (&["pos", "position"], "the position is `p`, or `x`, `y` and `z`"),
    (
        &["r", "theta", "θ"],
        "about the y axis, the radius is `length(x, z)` and the angle `atan(z, x)`",
    ),
    (
        &["mathf"],
        "leave out `Mathf.`; unlike Unity's, `lerp` does not clamp, and `smoothstep` and \
         `repeat` differ",
    ),
    (&["log10"], "write `log(v)/log(10)`"),
    (&["cbrt"], "write `sign(v)*abs(v)^(1/3)`"),
    (&["trunc"], "write `sign(v)*floor(abs(v))`"),
    (&["inversesqrt", "rsqrt"], "write `1/sqrt(v)`"),
    (&["sec", "csc", "cot"], "divide 1 by `cos`, `sin` or `tan`"),
];

fn look_up(table: &[(&[&str], &'static str)], word: &str) -> Option<&'static str> {
    let holds = |words: &[&str]| words.iter().any(|other| other.eq_ignore_ascii_case(word));
    table.iter().find(|(words, _)| holds(words)).map(|&(_, meaning)| meaning)
}

/// Our name for a function of `Math` or NumPy, where that is another.
pub fn library_function(name: &str) -> Option<&'static str> {
    LIBRARY_NAMES
        .iter()
        .find(|[theirs, _]| theirs.eq_ignore_ascii_case(name))
        .map(|[_, ours]| *ours)
}

/// Help for a word that means something in another language.
pub fn for_word(word: &str) -> Option<&'static str> {
    look_up(WORDS, word)
}

/// Help for a function that we have under another name.
pub fn for_function(name: &str) -> Option<String> {
    let ours = look_up(OTHER_NAMES, name).or_else(|| library_function(name))?;
    Some(format!("did you mean `{ours}`?"))
}

/// Help for a name that only a `#define` in `text` gives a meaning.
pub fn for_macro(name: &str, text: &str) -> Option<&'static str> {
    let defines = |line: &str| {
        let rest = line.trim_start().strip_prefix("#define")?.trim_start().strip_prefix(name)?;
        rest.starts_with([' ', '\t', '(']).then_some(())
    };
    text.lines().find_map(defines)?;
    Some("`#` starts a comment: write `name = value` in place of `#define name value`")
}

/// Help for a character that starts no token. `rest` is the text after it.
pub fn for_character(character: char, rest: &str) -> &'static str {
    match character {
        '[' | ']' => {
            "use round brackets; a vector is `vec3(a, b, c)`, and its parts `.x`, `.y`, `.z`"
        }
        '&' => "write `&&` for \"and\"",
        '|' => "write `||` for \"or\", and `abs(v)` for a size",
        '!' => "write `test <= 0` for \"not\", and `!=` for \"differs\"",
        '√' => "write `sqrt(v)`",
        '°' => "write `radians(30)` for 30 degrees",
        '.' => "a point goes in a number, or before a vector's components, as in `p.xz`",
        '\\' if rest.starts_with(char::is_alphabetic) => {
            "this is LaTeX: write `sin(x)` for `\\sin\\left(x\\right)`, and `(a)/(b)` for `\\frac{a}{b}`"
        }
        '\\' => "a line goes on by itself after an operator, or inside round brackets",
        '"' | '\'' | '“' | '”' | '‘' | '’' => "leave out the quotes",
        _ => "a formula is made of numbers, names, brackets and + - * / % ^ < > = , ? :",
    }
}
