//! Densities written as text, and compiled for evaluation in bulk.
//!
//! ```
//! use farfield::formula::Formula;
//! use farfield::{Density, glam::DVec3};
//!
//! let land = Formula::new("40 * perlin(x/300, z/300, octaves=5) - y")?;
//! assert!(land.value(DVec3::new(0.0, -50.0, 0.0)) > 0.0);
//! # Ok::<(), farfield::formula::FormulaError>(())
//! ```
//!
//! Guarantees: a value depends on the text, the seed and the position alone, to the bit, however it
//! is asked for and on every CPU. Bounds hold with rounding and NaN included. Any text compiles or
//! is refused in time that grows in line with its length, and without deep recursion.
//! Does not: reorder arithmetic, or tell −0 from 0.
//!
//! ```text
//! syntax    text → tokens → postfix code, with names resolved
//! compile   functions expanded → a graph without repeats → a program, sorted by what varies
//! eval      ranges over a box → the steps that matter there → vector kernels
//! ```
//!
//! The language is described in `docs/formulas.md`.

mod error;
mod function;

mod syntax;

mod compile;

mod eval;

mod compiler;
mod inspect;

pub use compiler::{Compiler, Formula};
pub use error::FormulaError;
pub(crate) use error::{line_and_column, nearest_name};
pub use function::Function;
pub use inspect::{Miss, NoiseUse, Profiled};
pub(crate) use syntax::continues_name;
