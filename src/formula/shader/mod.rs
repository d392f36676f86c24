//! GLSL and WGSL shaders as densities.
//!
//! Guarantees: floats are `f64` and keep their decimal values, and integers are 32-bit and wrap. A
//! shader compiles to the same tape as a formula does, with all of a formula's guarantees.
//! Does not: read textures, or run a loop that has no constant bound.
//!
//! ```text
//! source    text → tokens → the declarations that the entry reaches, rewritten for naga
//! program   naga's IR, and the entry in it
//! lower     calls inlined, loops unrolled, branches as selects → the expression graph
//! ```

mod lower;
mod program;
mod source;

use super::compile::{Graph, Inline, NodeId, OpTables, Tape};
use super::error::line_and_column;
use super::{Compiler, Formula, FormulaError};
use crate::density::simd::chosen_level;
use lower::{Call, lower};
use program::Program;
use std::fmt;
use std::sync::Arc;

/// The language that a [`Shader`] is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ShaderLanguage {
    /// GLSL, with Shadertoy's inputs declared.
    Glsl,
    /// WGSL.
    Wgsl,
}

impl ShaderLanguage {
    /// The language of a file whose name ends in `glsl`, `frag` or `wgsl`, in any case.
    pub fn from_extension(extension: &str) -> Option<Self> {
        match extension.to_ascii_lowercase().as_str() {
            "glsl" | "frag" => Some(Self::Glsl),
            "wgsl" => Some(Self::Wgsl),
            _ => None,
        }
    }
}

/// An SDF, a height or a density, taken from a GLSL or WGSL shader. Clones share it.
///
/// ```
/// use farfield::formula::{Compiler, Shader, ShaderLanguage};
/// use farfield::{Density, glam::DVec3};
///
/// let text = "float map(vec3 p) { return length(p) - 1.0; }";
/// let shader = Shader::new(text, ShaderLanguage::Glsl, None)?.with_unit(10.0);
/// let ball = Compiler::new().compile_shader(&shader)?;
/// assert_eq!(ball.value(DVec3::new(0.0, 5.0, 0.0)), 5.0);
/// # Ok::<(), farfield::formula::FormulaError>(())
/// ```
#[derive(Clone)]
#[doc(alias("GLSL", "WGSL", "Shadertoy"))]
pub struct Shader {
    program: Arc<Program>,
    parameters: Arc<[(String, f64)]>,
    warnings: Arc<[FormulaError]>,
    operations: usize,
    unit: f64,
}

impl Shader {
    /// The longest text that [`new`](Self::new) accepts, in bytes.
    pub const MAX_BYTES: usize = 1 << 20;

    /// Reads a shader. With no `entry`, it takes the first that exists
    /// of `density`, `map`, `sdf`, `scene`, `sceneSDF`, `height` and `terrain`.
    ///
    /// # Errors
    /// The first place where the text is not a shader that Farfield can read.
    pub fn new(
        text: &str,
        language: ShaderLanguage,
        entry: Option<&str>,
    ) -> Result<Self, FormulaError> {
        let located = |error: FormulaError| error.located_in(text);
        let program = Program::parse(text, language, entry).map_err(located)?;
        let (mut graph, position) = empty_graph();
        let call = Call { position, unit: 1.0, params: &[], has_own_spans: true };
        let trial = lower(&program, &mut graph, &call).map_err(located)?;
        let warnings = trial.warnings.into_iter().map(located).collect();
        Ok(Self {
            program: Arc::new(program),
            parameters: trial.parameters.into(),
            warnings,
            operations: trial.operations,
            unit: 1.0,
        })
    }

    /// Sets how many metres one of the shader's units is. The default is 1. A unit that is not
    /// finite and above 0 is an error when the shader is compiled.
    #[must_use]
    pub fn with_unit(self, metres: f64) -> Self {
        Self { unit: metres, ..self }
    }

    /// The name of the function that gives the density.
    pub fn entry(&self) -> &str {
        &self.program.entry.name
    }

    /// The name and default value of each parameter that it reads: `iTime`, and its own scalar
    /// uniforms and overrides. [`Compiler::param`] sets them.
    #[doc(hidden)]
    pub fn parameters(&self) -> &[(String, f64)] {
        &self.parameters
    }

    /// What its author should know, such as that a variable never gets a value.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn warnings(&self) -> &[FormulaError] {
        &self.warnings
    }
}

impl fmt::Debug for Shader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shader").field("entry", &self.entry()).field("unit", &self.unit).finish()
    }
}

impl Inline for Shader {
    fn operations(&self) -> usize {
        self.operations
    }

    fn inline(
        &self,
        graph: &mut Graph,
        at: [NodeId; 3],
        params: &[(String, f64)],
    ) -> Result<NodeId, FormulaError> {
        let call = Call { position: at, unit: self.unit, params, has_own_spans: false };
        let lowered = lower(&self.program, graph, &call).map_err(|error| {
            let (line, _) = line_and_column(&self.program.text, error.span().start);
            FormulaError::new(
                graph.span,
                format!("at line {line} of this shader, {}", error.message()),
            )
        })?;
        Ok(lowered.density)
    }
}

impl Compiler {
    /// Compiles a shader on its own. Its parameters take their values from [`param`](Self::param).
    ///
    /// # Errors
    /// If its unit is not a length, or it cannot be compiled with those values.
    pub fn compile_shader(&self, shader: &Shader) -> Result<Formula, FormulaError> {
        let (mut graph, position) = empty_graph();
        let call =
            Call { position, unit: shader.unit, params: &self.host.params, has_own_spans: true };
        let lowered = lower(&shader.program, &mut graph, &call);
        let root = lowered.map_err(|error| error.located_in(&shader.program.text))?.density;
        let parameters = shader.parameters().iter().map(|(name, _)| name.clone()).collect();
        Ok(Formula::of_tape(Tape::new(graph, root), &shader.program.text, parameters))
    }
}

/// A graph that holds only x, y and z.
fn empty_graph() -> (Graph, [NodeId; 3]) {
    let mut graph = Graph::new(OpTables::new(Vec::new(), chosen_level()));
    let position = [0, 1, 2].map(|axis| graph.axis(axis));
    (graph, position)
}
