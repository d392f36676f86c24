//! The built-in names, and the arguments of each function.

use super::Opcode;
use crate::density::fractal::NoiseKind;
use Callee::{Builtin as B, Vector as V};
use std::f64::consts::{E, PI, TAU};
use std::ops::RangeInclusive;

/// What a call runs.
#[derive(Clone, Copy, Debug)]
pub enum Callee {
    Builtin(Builtin),
    Vector(VectorBuiltin),
    /// An index into the host's functions.
    Host(usize),
    /// An index into the host's shaders.
    Shader(usize),
    /// An index into [`PostfixCode::functions`](super::PostfixCode::functions).
    Defined(usize),
}

/// A built-in function from numbers to a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Abs,
    Min,
    Max,
    Clamp,
    Saturate,
    Mix,
    Step,
    Smoothstep,
    Sign,
    Floor,
    Ceil,
    Round,
    Fract,
    Mod,
    Sqrt,
    Exp,
    Exp2,
    Log,
    Log2,
    Pow,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Radians,
    Degrees,
    Length,
    If,
    Curve,
    Repeat,
    Noise(NoiseKind),
    Erode,
    Hash,
    Sphere,
    Box,
    Torus,
    Cylinder,
    Union,
    Intersect,
    Subtract,
}

/// A built-in function that works on whole vectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VectorBuiltin {
    /// `vec2` or `vec3`, with its number of components.
    Construct(usize),
    Dot,
    Cross,
    Normalize,
    Distance,
    Rotate,
    /// A rotation in three dimensions, with its axis.
    RotateAbout(usize),
    Capsule,
    Path,
}

/// A named argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NamedArg {
    Octaves,
    Gain,
    Lacunarity,
    Seed,
    Smooth,
}

impl NamedArg {
    pub fn name(self) -> &'static str {
        match self {
            Self::Octaves => "octaves",
            Self::Gain => "gain",
            Self::Lacunarity => "lacunarity",
            Self::Seed => "seed",
            Self::Smooth => "smooth",
        }
    }

    pub fn default_value(self, callee: Callee) -> f64 {
        match self {
            Self::Octaves if matches!(callee, B(Builtin::Erode)) => 5.0,
            Self::Octaves => 1.0,
            Self::Gain => 0.5,
            Self::Lacunarity => 2.0,
            Self::Seed | Self::Smooth => 0.0,
        }
    }
}

impl Callee {
    /// The named arguments that it takes.
    pub fn named_args(self) -> &'static [NamedArg] {
        use NamedArg::*;
        match self {
            B(Builtin::Noise(_)) => &[Octaves, Gain, Lacunarity, Seed],
            B(Builtin::Erode) => &[Octaves, Seed],
            B(Builtin::Hash) => &[Seed],
            B(Builtin::Union | Builtin::Intersect | Builtin::Subtract) => &[Smooth],
            _ => &[],
        }
    }

    /// If a vector may stand for several of its arguments, how many of them go together. A vector
    /// must lie within one such group, so that `sphere(3, p)` is refused.
    pub fn group(self) -> Option<usize> {
        use {Builtin::*, VectorBuiltin::*};
        match self {
            B(Curve | Erode) => Some(1),
            V(Rotate) => Some(2),
            B(Sphere | Box | Torus | Cylinder) | V(RotateAbout(_) | Capsule) => Some(3),
            B(Length | Noise(_) | Hash) | Self::Host(_) | Self::Shader(_) => Some(MANY),
            _ => None,
        }
    }
}

/// Stands for "any number" of arguments.
pub const MANY: usize = usize::MAX;

/// A value's name, the opcode that pushes it, and a summary.
pub type ValueRow = (&'static str, Opcode, &'static str);

/// A function's name, what it runs, its positional arguments as help shows them, how many there may
/// be, and a summary.
pub type FunctionRow = (&'static str, Callee, &'static str, RangeInclusive<usize>, &'static str);

/// The values of the first release. They share a scope with a formula's own names.
pub const FIRST_VALUES: &[ValueRow] = &[
    ("x", Opcode::Axis(0), "Metres east"),
    ("y", Opcode::Axis(1), "Metres up"),
    ("z", Opcode::Axis(2), "Metres south"),
    ("pi", Opcode::Number(PI), "Half a turn, in radians"),
];

/// Values of the second release. A formula's own name hides one, even in another letter case.
///
/// In a mask these hide the density's names. So a name added here could change a released world:
/// later ones need a scope of their own, which is searched last.
pub const LATER_VALUES: &[ValueRow] = &[
    ("p", Opcode::Position, "The position, vec3(x, y, z)"),
    ("tau", Opcode::Number(TAU), "A whole turn, in radians"),
    ("e", Opcode::Number(E), "The base of natural logarithms"),
];

/// Whether `name` is that of a built-in value, in any letter case.
pub(crate) fn is_built_in_value(name: &str) -> bool {
    FIRST_VALUES.iter().chain(LATER_VALUES).any(|(other, ..)| other.eq_ignore_ascii_case(name))
}

/// The functions of the first release.
#[rustfmt::skip]
pub const FIRST_FUNCTIONS: &[FunctionRow] = { use {Builtin::*, NoiseKind::*}; &[
    ("abs", B(Abs), "v", 1..=1, "The absolute value"),
    ("min", B(Min), "a, b, ...", 2..=MANY, "The least"),
    ("max", B(Max), "a, b, ...", 2..=MANY, "The greatest"),
    ("clamp", B(Clamp), "v, low, high", 3..=3, "v, kept from low to high"),
    ("mix", B(Mix), "a, b, t", 3..=3, "a at t = 0, and b at t = 1"),
    ("step", B(Step), "edge, v", 2..=2, "1 from edge up, else 0"),
    ("smoothstep", B(Smoothstep), "edge0, edge1, v", 3..=3, "An S-curve from 0 to 1"),
    ("sign", B(Sign), "v", 1..=1, "-1, 0 or 1"),
    ("floor", B(Floor), "v", 1..=1, "Rounds down"),
    ("round", B(Round), "v", 1..=1, "The nearest whole number"),
    ("fract", B(Fract), "v", 1..=1, "v - floor(v)"),
    ("mod", B(Mod), "v, period", 2..=2, "The remainder, with the period's sign"),
    ("sqrt", B(Sqrt), "v", 1..=1, "The square root"),
    ("exp", B(Exp), "v", 1..=1, "e to the power v"),
    ("log", B(Log), "v", 1..=1, "The natural logarithm"),
    ("pow", B(Pow), "base, power", 2..=2, "The same as ^"),
    ("sin", B(Sin), "radians", 1..=1, "The sine"),
    ("cos", B(Cos), "radians", 1..=1, "The cosine"),
    ("tan", B(Tan), "radians", 1..=1, "The tangent"),
    ("asin", B(Asin), "v", 1..=1, "The inverse sine"),
    ("acos", B(Acos), "v", 1..=1, "The inverse cosine"),
    ("atan2", B(Atan), "y, x", 2..=2, "The angle of the point (x, y)"),
    ("tanh", B(Tanh), "v", 1..=1, "The hyperbolic tangent"),
    ("length", B(Length), "a[, b[, c]]", 1..=3, "The distance from the origin"),
    ("if", B(If), "test, a, b", 3..=3, "a where test is above 0, else b"),
    ("curve", B(Curve), "v, in0, out0, in1, out1, ...", 5..=MANY, "A monotone spline"),
    ("repeat", B(Repeat), "v, period", 2..=2, "Domain repetition"),
    ("perlin", B(Noise(Perlin)), "x, [y,] z", 2..=3, "Gradient noise: smooth swells"),
    ("simplex", B(Noise(Simplex)), "x, [y,] z", 2..=3, "Simplex noise: rounder and stronger"),
    ("ridged", B(Noise(Ridged)), "x, [y,] z", 2..=3, "Noise with sharp crests"),
    ("cells", B(Noise(Cells)), "x, [y,] z", 2..=3, "Worley (cellular) noise"),
    ("hash", B(Hash), "a[, b[, c]]", 1..=3, "A random number for each whole-number cell"),
    ("sphere", B(Sphere), "x, y, z, r", 4..=4, "A ball"),
    ("box", B(Box), "x, y, z, hx, hy, hz", 6..=6, "A box with these half-extents"),
    ("torus", B(Torus), "x, y, z, big, small", 5..=5, "A ring around y"),
    ("cylinder", B(Cylinder), "x, y, z, r, hy", 5..=5, "A cylinder along y"),
    ("union", B(Union), "a, b, ...", 2..=MANY, "Rock where any has it"),
    ("intersect", B(Intersect), "a, b, ...", 2..=MANY, "Rock where all have it"),
    ("subtract", B(Subtract), "a, b", 2..=2, "Rock where a has it and b does not"),
]};

/// Functions of the second release, which are scoped as [`LATER_VALUES`] are.
#[rustfmt::skip]
pub const LATER_FUNCTIONS: &[FunctionRow] = { use {Builtin::*, NoiseKind::*, VectorBuiltin::*}; &[
    ("vec2", V(Construct(2)), "x, y", 1..=2, "A vector of two numbers"),
    ("vec3", V(Construct(3)), "x, y, z", 1..=3, "A vector of three numbers"),
    ("dot", V(Dot), "a, b", 2..=2, "The dot product"),
    ("cross", V(Cross), "a, b", 2..=2, "The cross product"),
    ("normalize", V(Normalize), "v", 1..=1, "v, scaled to a length of 1"),
    ("distance", V(Distance), "a, b", 2..=2, "length(a - b)"),
    ("rotate", V(Rotate), "v2, radians", 3..=3, "Turns the first axis towards the second"),
    ("rotate_x", V(RotateAbout(0)), "v3, radians", 4..=4, "Turns y towards z"),
    ("rotate_y", V(RotateAbout(1)), "v3, radians", 4..=4, "Turns z towards x"),
    ("rotate_z", V(RotateAbout(2)), "v3, radians", 4..=4, "Turns x towards y"),
    ("capsule", V(Capsule), "p, a, b, r", 10..=10, "A rod from a to b, with round ends"),
    ("path", V(Path), "q, a, b, ...", 3..=MANY, "The distance from q to a polyline"),
    ("cell_id", B(Noise(CellId)), "x, [y,] z", 2..=3, "A random number for each Voronoi cell"),
    ("cell_edge", B(Noise(CellEdge)), "x, [y,] z", 2..=3, "The distance to that cell's border"),
    ("erode", B(Erode), "h, size, depth", 3..=3, "The height h, with gullies down its slopes"),
    ("ceil", B(Ceil), "v", 1..=1, "Rounds up"),
    ("atan", B(Atan), "y[, x]", 1..=2, "The inverse tangent, or the angle of (x, y)"),
    ("sinh", B(Sinh), "v", 1..=1, "The hyperbolic sine"),
    ("cosh", B(Cosh), "v", 1..=1, "The hyperbolic cosine"),
    ("log2", B(Log2), "v", 1..=1, "The logarithm to base 2"),
    ("exp2", B(Exp2), "v", 1..=1, "2 to the power v"),
    ("radians", B(Radians), "degrees", 1..=1, "From degrees to radians"),
    ("degrees", B(Degrees), "radians", 1..=1, "From radians to degrees"),
    ("saturate", B(Saturate), "v", 1..=1, "clamp(v, 0, 1)"),
    ("ln", B(Log), "v", 1..=1, "The same as log"),
    ("lerp", B(Mix), "a, b, t", 3..=3, "The same as mix"),
    ("frac", B(Fract), "v", 1..=1, "The same as fract"),
    ("hypot", B(Length), "a[, b[, c]]", 1..=3, "The same as length"),
]};

/// Each keyword, the statement that it starts, and a summary.
pub const KEYWORDS: &[[&str; 3]] = &[
    ["let", "let name = value", "Names a value"],
    ["fn", "fn name(a, b) = value", "Names a function"],
    ["return", "return value", "Gives the value of a block, or of the formula"],
];

/// Words that other languages put before a name that they define. They mean nothing here.
pub const DECLARATION_WORDS: &[&str] =
    &["float", "double", "vec2", "vec3", "const", "var", "function", "in"];

/// Libraries whose functions and constants are read as the built-in ones, as in `Math.sin`.
pub const LIBRARIES: &[&str] = &["math", "np", "numpy"];

/// What those libraries call some of the built-in functions, each with our name for it.
pub const LIBRARY_NAMES: &[[&str; 2]] = &[
    ["absolute", "abs"],
    ["arccos", "acos"],
    ["arcsin", "asin"],
    ["arctan", "atan"],
    ["arctan2", "atan2"],
    ["clip", "clamp"],
    ["fabs", "abs"],
    ["maximum", "max"],
    ["minimum", "min"],
    ["power", "pow"],
    ["where", "if"],
];
