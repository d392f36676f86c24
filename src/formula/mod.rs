//! Densities written as text, and compiled to a tape of SIMD operations.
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
//! is asked for and on every CPU. Intervals hold with rounding and NaN included. Any text compiles
//! or is refused in time linear in its length, and without deep recursion.
//! Does not: reorder arithmetic, or tell −0 from 0.
//!
//! ```text
//! syntax    text → tokens → postfix code, with names resolved
//! compile   functions inlined, vectors split → an expression graph → a tape, sorted by what varies
//! eval      intervals over a box → the tape, pruned for that box → SIMD kernels
//! ```
//!
//! The language is described in `docs/formulas.md`.

mod error;
mod function;
mod texts;

mod syntax;

mod compile;

mod eval;

mod channel;
mod compare;
mod inspect;
mod shader;

#[doc(hidden)]
pub use channel::Channel;
pub use error::{FormulaError, Part};
pub(crate) use error::{line_and_column, nearest_name};
pub use function::Function;
pub use inspect::{Miss, NoiseUse, Profiled};
pub use shader::{Shader, ShaderLanguage};
pub use syntax::{BuiltInName, built_in_names};
pub(crate) use syntax::{continues_name, is_built_in_value};

use crate::density::bricks::{ChunkEdits, ChunkGrid};
use crate::density::simd::chosen_level;
use crate::density::{Density, Interval, Sampled};
use crate::lattice::{Bounds, Grid};
use compile::{Host, Inline, Tape, expand};
use error::Span;
use eval::with_scratch;
use glam::DVec3;
use std::collections::HashSet;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;
use syntax::{Callee, HostNames, Role, parse};
use texts::Texts;

/// Compiles formulas with a seed, and with values and functions of your own.
///
/// ```
/// use farfield::formula::Compiler;
/// use farfield::{Density, glam::DVec3};
///
/// let compiler = Compiler::new().seed(7).param("radius", 10.0);
/// let ball = compiler.compile("sphere(x, y, z, radius)")?;
/// assert_eq!(ball.value(DVec3::new(3.0, 4.0, 0.0)), 5.0);
/// # Ok::<(), farfield::formula::FormulaError>(())
/// ```
#[derive(Clone, Default)]
pub struct Compiler {
    seed: u64,
    host: HostNames,
    functions: Vec<Arc<dyn Function>>,
    shaders: Vec<Shader>,
    /// The name and text of each included file.
    includes: Vec<(Arc<str>, Arc<str>)>,
    is_format_1: bool,
}

impl Compiler {
    /// A compiler with seed 0 and only the built-in names.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the world's seed, which is mixed into every noise and hash.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Reads `a < b < c` as `(a < b) < c`, as the worlds in saves of format 1 need.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    #[must_use]
    pub fn for_format_1(self, is_format_1: bool) -> Self {
        Self { is_format_1, ..self }
    }

    /// Names a constant. It shadows a built-in or earlier value of that name.
    #[must_use]
    pub fn param(mut self, name: impl Into<String>, value: f64) -> Self {
        self.host.params.push((name.into(), value));
        self
    }

    /// Names a function. It shadows a built-in or earlier function of that name.
    #[must_use]
    pub fn function(mut self, name: impl Into<String>, function: Arc<dyn Function>) -> Self {
        self.host.add_function(name.into(), Callee::Host(self.functions.len()), function.arity());
        self.functions.push(function);
        self
    }

    /// Names a shader, whose density formulas then get as `name(x, y, z)` or `name(p)`. Its
    /// parameters take their values from [`param`](Self::param).
    #[must_use]
    pub fn shader(mut self, name: impl Into<String>, shader: Shader) -> Self {
        self.host.add_function(name.into(), Callee::Shader(self.shaders.len()), 3);
        self.shaders.push(shader);
        self
    }

    /// Adds definitions, which are read before each formula and after those added earlier. An error
    /// in them has `name` in its [`part`](FormulaError::part).
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    #[must_use]
    pub fn include(mut self, name: &str, text: Arc<str>) -> Self {
        self.includes.push((name.into(), text));
        self
    }

    /// Whether it has been given a constant or a function.
    pub(crate) fn has_host_names(&self) -> bool {
        !(self.host.params.is_empty() && self.host.functions.is_empty())
    }

    /// Compiles `text`, or returns its first error.
    pub fn compile(&self, text: &str) -> Result<Formula, FormulaError> {
        self.compile_texts(self.included().then(Part::Own, text), Role::Density)
    }

    /// Compiles the formula of a material or a plant. It sees the names that `density` and the
    /// included texts define, but built-in names and this compiler's own keep their meaning.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn compile_mask(&self, density: &str, text: &str) -> Result<Formula, FormulaError> {
        let texts = self.included().then(Part::Density, density).then(Part::Own, text);
        self.compile_texts(texts, Role::Mask)
    }

    /// Compiles the value that `name` has after the last line of `density`.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn compile_value(&self, density: &str, name: &str) -> Result<Formula, FormulaError> {
        let texts = self.included().then(Part::Density, density).then(Part::Own, name);
        self.compile_texts(texts, Role::Value)
    }

    fn included(&self) -> Texts {
        self.includes.iter().fold(Texts::default(), |texts, (name, text)| {
            texts.then(Part::Included(name.clone()), text)
        })
    }

    fn compile_texts(&self, texts: Texts, role: Role) -> Result<Formula, FormulaError> {
        let place = |error| texts.place(error);
        let code = parse(&texts, role, &self.host, !self.is_format_1).map_err(place)?;
        let shaders: Vec<&dyn Inline> = self.shaders.iter().map(|it| it as &dyn Inline).collect();
        let (params, functions) = (&self.host.params, &self.functions);
        let host = Host { seed: self.seed, params, functions, shaders: &shaders };
        let tape = expand(&code, host, chosen_level()).map_err(place)?;
        let mut used_from_host: HashSet<String> = code.used_from_host.into_iter().collect();
        let mut function_names = Vec::new();
        for signature in &self.host.functions {
            match signature.callee {
                Callee::Host(_) => function_names.push(signature.name.clone()),
                Callee::Shader(index) if used_from_host.contains(&signature.name) => {
                    let parameters = self.shaders[index].parameters().iter();
                    used_from_host.extend(parameters.map(|(name, _)| name.clone()));
                }
                _ => {}
            }
        }
        let (unused, discarded) = (code.unused, code.discarded);
        let compiled = Compiled { tape, texts, function_names, unused, discarded, used_from_host };
        Ok(Formula(Arc::new(compiled)))
    }
}

impl fmt::Debug for Compiler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let functions: Vec<_> = self.host.functions.iter().map(|it| &it.name).collect();
        let mut fields = f.debug_struct("Compiler");
        fields.field("seed", &self.seed).field("params", &self.host.params);
        fields.field("functions", &functions).field("is_format_1", &self.is_format_1).finish()
    }
}

/// A formula's tape, and what `inspect` reports of its text.
struct Compiled {
    tape: Tape,
    texts: Texts,
    /// The name of each of the host's functions in the tape's tables.
    function_names: Vec<String>,
    unused: Vec<Span>,
    discarded: Vec<Span>,
    used_from_host: HashSet<String>,
}

/// A density compiled from an expression. Clones share it, and any number of threads can sample it
/// at once.
#[derive(Clone)]
#[doc(alias("expression", "SDF", "tape"))]
pub struct Formula(Arc<Compiled>);

impl Formula {
    /// Compiles `text` with seed 0. A [`Compiler`] offers more.
    pub fn new(text: &str) -> Result<Self, FormulaError> {
        Compiler::new().compile(text)
    }

    /// The text that it was compiled from.
    pub fn text(&self) -> &str {
        self.0.texts.own()
    }

    /// A formula around a tape from another language, whose spans are in `text`.
    fn of_tape(tape: Tape, text: &str, used_from_host: HashSet<String>) -> Self {
        let texts = Texts::default().then(Part::Own, text);
        let (function_names, unused, discarded) = Default::default();
        Self(Arc::new(Compiled { tape, texts, function_names, unused, discarded, used_from_host }))
    }
}

impl FromStr for Formula {
    type Err = FormulaError;

    fn from_str(text: &str) -> Result<Self, FormulaError> {
        Self::new(text)
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Formula").field(&self.text()).finish()
    }
}

impl Density for Formula {
    fn value(&self, position: DVec3) -> f64 {
        with_scratch(|scratch| eval::value(&self.0.tape, position, scratch))
    }

    fn values(&self, points: &[DVec3], values: &mut [f64]) {
        with_scratch(|scratch| eval::values(&self.0.tape, points, values, scratch));
    }

    fn fill(&self, grid: &Grid<'_>, samples: &mut [f32]) {
        with_scratch(|scratch| eval::fill(&self.0.tape, grid, None, samples, scratch));
    }

    fn fill_or_skip(&self, grid: &Grid<'_>, margin: usize, samples: &mut [f32]) -> Sampled {
        with_scratch(|scratch| eval::fill(&self.0.tape, grid, Some(margin), samples, scratch))
    }

    #[expect(private_interfaces)]
    fn fill_chunk(&self, chunk: ChunkGrid<'_>, samples: &mut [f32]) -> Sampled {
        with_scratch(|scratch| eval::fill_chunk(&self.0.tape, chunk, None, samples, scratch))
    }

    #[expect(private_interfaces)]
    fn fill_chunk_under(
        &self,
        chunk: ChunkGrid<'_>,
        edits: &ChunkEdits,
        samples: &mut [f32],
    ) -> Option<Sampled> {
        let tape = &self.0.tape;
        Some(with_scratch(|scratch| eval::fill_chunk(tape, chunk, Some(edits), samples, scratch)))
    }

    fn bounds(&self, region: Bounds) -> Interval {
        with_scratch(|scratch| eval::bounds(&self.0.tape, region, scratch))
    }
}
