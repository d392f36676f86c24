//! The names and arguments of the built-in functions.

use crate::density::fractal::NoiseKind;
use std::ops::RangeInclusive;

/// A built-in function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Abs,
    Min,
    Max,
    Clamp,
    Mix,
    Step,
    Smoothstep,
    Sign,
    Floor,
    Round,
    Fract,
    Mod,
    Sqrt,
    Exp,
    Log,
    Pow,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan2,
    Tanh,
    Length,
    If,
    Curve,
    Repeat,
    Noise(NoiseKind),
    Hash,
    Sphere,
    Box,
    Torus,
    Cylinder,
    Union,
    Intersect,
    Subtract,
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

    pub fn default_value(self) -> f64 {
        match self {
            Self::Octaves => 1.0,
            Self::Gain => 0.5,
            Self::Lacunarity => 2.0,
            Self::Seed | Self::Smooth => 0.0,
        }
    }
}

impl Builtin {
    /// The named arguments that it takes.
    pub fn named_args(self) -> &'static [NamedArg] {
        match self {
            Self::Noise(_) => {
                &[NamedArg::Octaves, NamedArg::Gain, NamedArg::Lacunarity, NamedArg::Seed]
            }
            Self::Hash => &[NamedArg::Seed],
            Self::Union | Self::Intersect | Self::Subtract => &[NamedArg::Smooth],
            _ => &[],
        }
    }
}

/// Stands for "any number" of arguments.
pub const MANY: usize = usize::MAX;

/// Each function's name, its positional arguments as help shows them, and how many there may be.
pub const BUILTINS: &[(&str, Builtin, &str, RangeInclusive<usize>)] = &[
    ("abs", Builtin::Abs, "v", 1..=1),
    ("min", Builtin::Min, "a, b, ...", 2..=MANY),
    ("max", Builtin::Max, "a, b, ...", 2..=MANY),
    ("clamp", Builtin::Clamp, "v, low, high", 3..=3),
    ("mix", Builtin::Mix, "a, b, t", 3..=3),
    ("step", Builtin::Step, "edge, v", 2..=2),
    ("smoothstep", Builtin::Smoothstep, "edge0, edge1, v", 3..=3),
    ("sign", Builtin::Sign, "v", 1..=1),
    ("floor", Builtin::Floor, "v", 1..=1),
    ("round", Builtin::Round, "v", 1..=1),
    ("fract", Builtin::Fract, "v", 1..=1),
    ("mod", Builtin::Mod, "v, period", 2..=2),
    ("sqrt", Builtin::Sqrt, "v", 1..=1),
    ("exp", Builtin::Exp, "v", 1..=1),
    ("log", Builtin::Log, "v", 1..=1),
    ("pow", Builtin::Pow, "base, power", 2..=2),
    ("sin", Builtin::Sin, "radians", 1..=1),
    ("cos", Builtin::Cos, "radians", 1..=1),
    ("tan", Builtin::Tan, "radians", 1..=1),
    ("asin", Builtin::Asin, "v", 1..=1),
    ("acos", Builtin::Acos, "v", 1..=1),
    ("atan2", Builtin::Atan2, "y, x", 2..=2),
    ("tanh", Builtin::Tanh, "v", 1..=1),
    ("length", Builtin::Length, "a, b[, c]", 2..=3),
    ("if", Builtin::If, "test, a, b", 3..=3),
    ("curve", Builtin::Curve, "v, in0, out0, in1, out1, ...", 5..=MANY),
    ("repeat", Builtin::Repeat, "v, period", 2..=2),
    ("perlin", Builtin::Noise(NoiseKind::Perlin), "x, [y,] z", 2..=3),
    ("simplex", Builtin::Noise(NoiseKind::Simplex), "x, [y,] z", 2..=3),
    ("ridged", Builtin::Noise(NoiseKind::Ridged), "x, [y,] z", 2..=3),
    ("cells", Builtin::Noise(NoiseKind::Cells), "x, [y,] z", 2..=3),
    ("hash", Builtin::Hash, "a[, b[, c]]", 1..=3),
    ("sphere", Builtin::Sphere, "x, y, z, r", 4..=4),
    ("box", Builtin::Box, "x, y, z, hx, hy, hz", 6..=6),
    ("torus", Builtin::Torus, "x, y, z, big, small", 5..=5),
    ("cylinder", Builtin::Cylinder, "x, y, z, r, hy", 5..=5),
    ("union", Builtin::Union, "a, b, ...", 2..=MANY),
    ("intersect", Builtin::Intersect, "a, b, ...", 2..=MANY),
    ("subtract", Builtin::Subtract, "a, b", 2..=2),
];

/// Names from shaders and noise libraries, each with our name for it, for hints in errors.
pub const OTHER_NAMES: &[(&str, &str)] = &[
    ("lerp", "mix"),
    ("saturate", "clamp"),
    ("frac", "fract"),
    ("fmod", "mod"),
    ("ln", "log"),
    ("atan", "atan2"),
    ("hypot", "length"),
    ("select", "if"),
    ("noise", "perlin"),
    ("fbm", "perlin"),
    ("snoise", "simplex"),
    ("worley", "cells"),
    ("voronoi", "cells"),
    ("rand", "hash"),
    ("random", "hash"),
    ("cube", "box"),
    ("smax", "union"),
    ("smin", "intersect"),
    ("difference", "subtract"),
];
