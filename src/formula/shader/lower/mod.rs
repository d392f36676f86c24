//! Lowers naga's IR into the expression graph, by running it once with graph nodes for numbers.
//!
//! Guarantees: all work is counted, so any shader is lowered or refused within about a second, and
//! without deep recursion. The IR need not be valid.

mod arithmetic;
mod builder;
mod builtins;
mod expression;
mod flow;
mod inputs;
mod value;

use super::program::{Meaning, Program};
use super::source::{mismatch, too_many_values};
use crate::formula::compile::{Binary, Graph, NodeId, Unary};
use crate::formula::error::{FormulaError, Span};
use builder::Builder;
use flow::Unrolling;
use inputs::Role;
use naga::{Function, Handle, Module, Type};
use std::collections::BTreeMap;
use value::{Shape, Value};

/// The most operations that the density may depend on, as in a formula.
const MAX_OPERATIONS: usize = 100_000;

/// The most nodes that may be made, counting constants and what the density turns out not to need.
const MAX_NODES: usize = 3 * MAX_OPERATIONS;

/// The most work for all the shaders in one graph, in steps of about one expression.
const MAX_WORK: usize = 40 * MAX_OPERATIONS;

type Outcome<T> = Result<T, FormulaError>;

pub struct Lowered {
    pub density: NodeId,
    /// The name and default of each parameter that was read.
    pub parameters: Vec<(String, f64)>,
    pub warnings: Vec<FormulaError>,
    /// What it counts as against a formula's limit on operations.
    pub operations: usize,
}

/// What a shader is lowered with.
pub struct Call<'a> {
    pub position: [NodeId; 3],
    pub unit: f64,
    pub params: &'a [(String, f64)],
    /// Whether new nodes get spans in the shader's text, or keep the graph's.
    pub has_own_spans: bool,
}

struct Lowering<'a> {
    program: &'a Program,
    module: &'a Module,
    builder: Builder<'a>,
    given: &'a [(String, f64)],
    has_own_spans: bool,
    /// For each type, unless it is too large.
    shapes: Vec<Option<Shape>>,
    /// The globals, then the result and the locals of each call, on the path that is being run.
    variables: Vec<Value>,
    roles: Vec<Role<'a>>,
    parameters: Vec<(String, f64)>,
    unknowns: BTreeMap<NodeId, FormulaError>,
    /// The text that is being run, and the calls, loops and number of blocks around it.
    span: Span,
    outermost_call: Span,
    calls: Vec<Handle<Function>>,
    loops: Vec<Unrolling>,
    depth: usize,
    first_node: usize,
    /// What was being unrolled when the nodes first outnumbered [`MAX_OPERATIONS`].
    excess: Option<FormulaError>,
}

pub fn lower(program: &Program, graph: &mut Graph, call: &Call<'_>) -> Outcome<Lowered> {
    if !(call.unit.is_finite() && call.unit > 0.0) {
        let message = format!("the unit must be above 0 m and finite, not {}", call.unit);
        return Err(FormulaError::new(program.entry.span, message));
    }
    let mut lowering = Lowering {
        program,
        module: &program.parsed.module,
        first_node: graph.nodes.len(),
        builder: Builder::new(graph),
        given: call.params,
        has_own_spans: call.has_own_spans,
        shapes: Vec::new(),
        variables: Vec::new(),
        roles: Vec::new(),
        parameters: Vec::new(),
        unknowns: BTreeMap::new(),
        span: program.entry.span,
        outermost_call: program.entry.span,
        calls: Vec::new(),
        loops: Vec::new(),
        depth: 0,
        excess: None,
    };
    let density = lowering.density(call.position, call.unit)?;
    lowering.check_needs(density)?;
    let graph = &*lowering.builder.graph;
    let (nodes, work) = (graph.nodes.len() - lowering.first_node, graph.inlining_work);
    let operations = nodes.max(work / (MAX_WORK / MAX_OPERATIONS)).min(MAX_OPERATIONS);
    Ok(Lowered {
        density,
        operations,
        warnings: lowering.warnings(),
        parameters: lowering.parameters,
    })
}

impl Lowering<'_> {
    fn density(&mut self, position: [NodeId; 3], unit: f64) -> Outcome<NodeId> {
        let (module, entry) = (self.module, &self.program.entry);
        let literals: usize = self.program.parsed.literals.iter().map(Vec::len).sum();
        self.spend(literals);
        for (_, ty) in module.types.iter() {
            let shape = self.shape_of(&ty.inner);
            self.shapes.push(shape);
            self.check_limits()?;
        }
        self.initialise()?;
        self.set_span(entry.span);
        let [x, y, z] =
            position.map(|metres| self.builder.with_constant(Binary::Divide, metres, unit));
        let arguments = match entry.meaning {
            Meaning::Height => self.entry_arguments(&[x, z])?,
            _ => self.entry_arguments(&[x, y, z])?,
        };
        let result = self.call(entry.function, arguments)?;
        self.set_span(entry.span);
        let number = entry.path.iter().try_fold(&result, |value, &index| value.items().get(index));
        let number = number.and_then(Value::node).ok_or_else(|| self.mismatch())?;
        let builder = &mut self.builder;
        Ok(match entry.meaning {
            Meaning::Density => builder.with_constant(Binary::Multiply, number, unit),
            Meaning::Sdf if unit == 1.0 => builder.unary(Unary::Negate, number),
            Meaning::Sdf => builder.with_constant(Binary::Multiply, number, -unit),
            Meaning::Height => {
                let height = builder.with_constant(Binary::Multiply, number, unit);
                builder.binary(Binary::Subtract, height, position[1])
            }
        })
    }

    /// Refuses a density that depends on an unknown, or on too many operations.
    fn check_needs(&self, density: NodeId) -> Outcome<()> {
        if self.unknowns.is_empty() && self.excess.is_none() {
            return Ok(());
        }
        let graph = &*self.builder.graph;
        let needed = graph.needed_by(density);
        let mut unknowns =
            self.unknowns.iter().filter(|&(&node, _)| needed.get(node) == Some(&true));
        if let Some((_, error)) = unknowns.next() {
            return Err(error.clone());
        }
        let operations =
            (self.first_node..=density).filter(|&node| needed[node] && graph.value(node).is_none());
        match &self.excess {
            Some(error) if operations.count() > MAX_OPERATIONS => Err(error.clone()),
            _ => Ok(()),
        }
    }

    fn shape(&self, ty: Handle<Type>) -> Outcome<&Shape> {
        self.shapes[ty.index()].as_ref().ok_or_else(|| too_many_values(self.span))
    }

    fn zero(&self, ty: Handle<Type>) -> Outcome<Value> {
        Ok(self.shape(ty)?.zero.clone())
    }

    fn spend(&mut self, work: usize) {
        let total = &mut self.builder.graph.inlining_work;
        *total = total.saturating_add(work);
    }

    fn check_limits(&mut self) -> Outcome<()> {
        let graph = &*self.builder.graph;
        let nodes = graph.nodes.len() - self.first_node;
        if nodes > MAX_NODES || graph.inlining_work > MAX_WORK {
            return Err(self.too_large());
        }
        if nodes > MAX_OPERATIONS && self.excess.is_none() {
            self.excess = Some(self.too_large());
        }
        Ok(())
    }

    /// It blames the loop that has turned most often, or else the entry's own call.
    fn too_large(&self) -> FormulaError {
        const LIMIT: &str = "the shader passes the limit of 100,000 operations";
        match self.loops.iter().max_by_key(|unrolling| unrolling.iterations) {
            Some(unrolling) => FormulaError::new(
                unrolling.span,
                format!("{LIMIT}, once this loop is unrolled"),
            )
            .with_help(
                "a loop needs a small constant bound, as in `i < 8`, and may `break` before that",
            ),
            None => FormulaError::new(
                self.outermost_call,
                format!("{LIMIT}, once its functions are expanded"),
            ),
        }
    }

    /// Drops what a failed call left behind.
    fn unwind(&mut self) {
        self.variables.truncate(self.roles.len());
        self.calls.clear();
        self.loops.clear();
        self.depth = 0;
    }

    fn locate(&mut self, span: naga::Span) {
        if let Some(span) = self.program.parsed.origins.span(span, &self.program.text) {
            self.set_span(span);
        }
    }

    fn set_span(&mut self, span: Span) {
        self.span = span;
        if self.has_own_spans {
            self.builder.graph.span = span;
        }
    }

    fn error(&self, message: impl Into<String>, help: &str) -> FormulaError {
        FormulaError::new(self.span, message).with_help(help)
    }

    fn mismatch(&self) -> FormulaError {
        mismatch(self.span)
    }

    fn unsupported(&self) -> FormulaError {
        self.error(
            "this is not supported in a density",
            "use arithmetic on 32-bit floats and integers",
        )
    }
}
