//! Diagnostics for a formula's author: what is unused, slow, too fine or NaN.
//!
//! `farfield check` prints them. They are hidden from the documentation, and not part of the
//! promised API. A span may lie in an included text: [`Formula::locate`] tells where.

use super::compile::{Axes, Binary, Fused, Op, Step, StepKind, Tape, Unary};
use super::eval::{self, with_scratch};
use super::{Formula, FormulaError, Part};
use crate::density::fractal::NoiseKind;
use crate::density::{Density, Interval, Sampled};
use crate::lattice::{Bounds, Grid};
use glam::DVec3;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// The most warnings that a formula gives. A generated one could have thousands.
const MAX_WARNINGS: usize = 10;

/// The finite-difference step, in metres, for measuring how fast a noise's arguments change.
const PROBE: f64 = 1.0 / 256.0;

/// Why a noise misses the grid path, and is evaluated point by point.
#[derive(Clone, Debug, PartialEq)]
#[doc(hidden)]
pub enum Miss {
    /// Only `perlin` and `ridged` have a grid path.
    Kind,
    /// The argument with this index varies along all these axes.
    Mixed(usize, Vec<char>),
    /// Two arguments vary along this axis.
    Shared(char),
}

/// One call of a noise in a formula.
#[derive(Debug)]
#[doc(hidden)]
pub struct NoiseUse {
    pub span: Range<usize>,
    pub miss: Option<Miss>,
    /// Whether it varies along all three axes, and so runs at every sample.
    pub is_in_volume: bool,
    /// The feature size of each octave with a weight above zero, in metres.
    pub widths: Vec<f64>,
}

impl Formula {
    /// The text that a span is in, that whole text, and the span within it.
    #[doc(hidden)]
    pub fn locate(&self, span: Range<usize>) -> (Part, &str, Range<usize>) {
        let (part, text, span) = self.0.texts.locate(span);
        (part.clone(), text, span)
    }

    /// The offset of each line's first byte, in rising order, through all the texts.
    #[doc(hidden)]
    pub fn line_starts(&self) -> Vec<usize> {
        let later = self.0.texts.joined.match_indices('\n').map(|(end, _)| end + 1);
        std::iter::once(0).chain(later).collect()
    }

    /// The spans of names that its own text defines, and that neither it nor any of `masks` uses.
    /// Those must come from the same compiler, with this formula as their density.
    #[doc(hidden)]
    pub fn unused_names(&self, masks: &[&Self]) -> Vec<Range<usize>> {
        let is_unused_in = |mask: &Self, start: usize| {
            mask.0.unused.binary_search_by_key(&start, |span| span.start).is_ok()
        };
        let spans = self.0.unused.iter().map(|span| span.range());
        spans
            .filter(|span| *self.0.texts.locate(span.clone()).0 == Part::Own)
            .filter(|span| masks.iter().all(|mask| is_unused_in(mask, span.start)))
            .collect()
    }

    /// What is so likely a mistake that every command should say it: values that are thrown away.
    #[doc(hidden)]
    pub fn warnings(&self) -> Vec<FormulaError> {
        let warning = |&span| {
            let message = "this value is unused: only the last expression counts";
            let help =
                "to carry it on in the next line, indent that line; or join the two with `union`";
            self.0.texts.place(FormulaError::new(span, message).with_help(help))
        };
        self.0.discarded.iter().take(MAX_WARNINGS).map(warning).collect()
    }

    /// Whether the text uses this parameter or function of the compiler's.
    #[doc(hidden)]
    pub fn uses(&self, name: &str) -> bool {
        self.0.used_from_host.contains(name)
    }

    /// If the density at `position` is NaN, the span of the operation where that NaN arises.
    #[doc(hidden)]
    pub fn source_of_nan(&self, position: DVec3) -> Option<Range<usize>> {
        let (tape, values) = (&self.0.tape, self.node_values(position));
        let is_nan = |node: &usize| values[*node].is_nan();
        let cause = |&node: &usize| tape.operands(node).iter().copied().find(is_nan);
        let source = std::iter::successors(Some(tape.root()).filter(is_nan), cause).last()?;
        Some(tape.spans[source].range())
    }

    /// Each noise that the density depends on. Widths are the median of those at `places`.
    #[doc(hidden)]
    pub fn noises(&self, places: &[DVec3]) -> Vec<NoiseUse> {
        let tape = &self.0.tape;
        let steps = [DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::Z];
        let around = |place: &DVec3| steps.map(|step| self.node_values(place + step * PROBE));
        let probes: Vec<[Vec<f64>; 4]> = places.iter().map(around).collect();
        let noise_use = |id: usize| {
            let Op::Noise(index) = tape.nodes[id].op else { return None };
            let stretch = |[here, moved @ ..]: &[Vec<f64>; 4]| {
                let change =
                    |&argument: &usize| moved.each_ref().map(|at| at[argument] - here[argument]);
                tape.operands(id).iter().flat_map(change).fold(0.0, |most, d| d.abs().max(most))
                    / PROBE
            };
            let mut stretches: Vec<f64> = probes.iter().map(stretch).collect();
            stretches.sort_by(f64::total_cmp);
            let stretch = *stretches.get(stretches.len() / 2)?;
            let octaves = tape.tables.noises[index].octaves().filter(|&(_, weight)| weight > 0.0);
            Some(NoiseUse {
                span: tape.spans[id].range(),
                miss: miss(tape, id, index),
                is_in_volume: tape.nodes[id].axes == Axes::ALL,
                widths: octaves.map(|(frequency, _)| 1.0 / (stretch * frequency)).collect(),
            })
        };
        (0..tape.nodes.len()).filter_map(noise_use).collect()
    }

    fn node_values(&self, position: DVec3) -> Vec<f64> {
        with_scratch(|scratch| {
            eval::value(&self.0.tape, position, scratch);
            scratch.values[..self.0.tape.nodes.len()].to_vec()
        })
    }
}

fn miss(tape: &Tape, id: usize, noise: usize) -> Option<Miss> {
    let (node, fractal) = (&tape.nodes[id], &tape.tables.noises[noise]);
    if node.on_grid || node.axes.count() < 2 {
        return None;
    } else if !fractal.kind().is_separable() {
        return Some(Miss::Kind);
    }
    let own_axes = |mut argument: usize| {
        while tape.nodes[argument].op == Op::Broadcast {
            argument = tape.operands(argument)[0];
        }
        let axes = tape.nodes[argument].axes;
        (0..3).filter(|&axis| axes.has(axis)).map(|axis| ['x', 'y', 'z'][axis]).collect()
    };
    let mut arguments: Vec<Vec<char>> = tape.operands(id).iter().copied().map(own_axes).collect();
    if fractal.dimensions() == 2 {
        arguments.remove(1);
    }
    if let Some(index) = arguments.iter().position(|axes| axes.len() > 1) {
        return Some(Miss::Mixed(index, arguments.swap_remove(index)));
    }
    let axes = arguments.concat();
    let repeated = |axis: &&char| axes.iter().filter(|other| other == axis).count() > 1;
    axes.iter().find(repeated).map(|&axis| Miss::Shared(axis))
}

/// A formula that counts the work of each operation as it fills grids.
#[derive(Debug)]
#[doc(hidden)]
pub struct Profiled<'a> {
    formula: &'a Formula,
    work: Mutex<Vec<f64>>,
}

impl<'a> Profiled<'a> {
    pub fn new(formula: &'a Formula) -> Self {
        Self { formula, work: Mutex::new(vec![0.0; formula.0.tape.nodes.len()]) }
    }

    /// Each operation's byte offset in the text, and its estimated work, in no particular unit.
    pub fn work(self) -> impl Iterator<Item = (usize, f64)> {
        let work = self.work.into_inner().unwrap_or_default();
        self.formula.0.tape.spans.iter().map(|span| span.start).zip(work)
    }
}

impl Density for Profiled<'_> {
    fn value(&self, position: DVec3) -> f64 {
        self.formula.value(position)
    }

    fn bounds(&self, region: Bounds) -> Interval {
        self.formula.bounds(region)
    }

    fn fill_or_skip(&self, grid: &Grid<'_>, margin: usize, samples: &mut [f32]) -> Sampled {
        let tape = &self.formula.0.tape;
        let mut work = self.work.lock().unwrap_or_else(PoisonError::into_inner);
        let sides = [grid.x.len(), grid.y.len(), grid.z.len()];
        let mut count = |steps: &[Step], layers: usize| {
            for step in steps.iter().filter(|step| step.kind == StepKind::Compute) {
                let axes = tape.nodes[step.node].axes;
                let side =
                    |axis: usize| if axes == Axes::ALL && axis == 1 { layers } else { sides[axis] };
                let values: usize = (0..3).filter(|&axis| axes.has(axis)).map(side).product();
                work[step.node] += values as f64 * cost(tape, step.node);
            }
        };
        with_scratch(|scratch| {
            let sampled = eval::fill(tape, grid, Some(margin), samples, scratch);
            if !sampled.is_skipped() {
                count(tape.split(&scratch.plan).0, 0);
                for slab in &scratch.slabs {
                    count(
                        &scratch.slab_steps[slab.steps.clone()],
                        slab.layers.count_ones() as usize,
                    );
                }
            }
            sampled
        })
    }
}

/// The rough cost of one value of a node, in additions.
fn cost(tape: &Tape, node: usize) -> f64 {
    use Unary::{Acos, Asin, Cos, Exp, Log, Sin, Sqrt, Tan, Tanh};
    match tape.nodes[node].op {
        Op::Constant(_) | Op::Axis(_) | Op::Broadcast => 0.0,
        Op::Unary(Log | Tan | Asin | Acos | Tanh) => 150.0,
        Op::Binary(Binary::Power) | Op::Call(_) => 300.0,
        Op::Unary(Exp | Sin | Cos) | Op::Binary(Binary::Atan2) => 15.0,
        Op::Unary(Sqrt) | Op::Binary(Binary::Divide | Binary::Modulo) => 4.0,
        Op::Fused(Fused::SquareAddRoot | Fused::Length) => 4.0,
        Op::SmoothMin(_) | Op::SmoothMax(_) => 2.0,
        Op::Hash(_) => 8.0,
        Op::Gullies(index) => 25.0 * tape.tables.gullies[index].octaves() as f64,
        Op::Curve(curve) => 3.0 * tape.tables.curves[curve].segments.len() as f64,
        Op::Noise(noise) => {
            let fractal = &tape.tables.noises[noise];
            let octave = match (fractal.kind(), fractal.dimensions()) {
                _ if tape.nodes[node].on_grid => 2.0,
                (NoiseKind::Cells, 2) => 15.0,
                (NoiseKind::Cells, _) => 50.0,
                (NoiseKind::CellId, 2) => 25.0,
                (NoiseKind::CellId, _) => 80.0,
                (NoiseKind::CellEdge, 2) => 80.0,
                (NoiseKind::CellEdge, _) => 400.0,
                (_, 2) => 8.0,
                _ => 16.0,
            };
            octave * fractal.octaves().len() as f64
        }
        Op::Unary(_) | Op::Binary(_) | Op::Ternary(_) | Op::Fused(_) => 1.0,
    }
}
