//! Sky visibility at the nodes of a grid: daylight reaches air that is joined to the sky nearby.
//!
//! 1. Air with no rock above it has full daylight.
//! 2. So has tall air under a roof that is open on several sides, as [`halls`] finds on sparse
//!    columns. Both flood the tall air around them, as far as those columns are apart.
//! 3. From there daylight spreads through any air, fading with each node, and never through rock.
//!
//! Columns are words of bits, so a step of a flood is a few operations for each.
//!
//! Guarantees: a node has the same value in every grid of its spacing.
//! Does not: see rock that is thinner than the grid. Step 2 reads the land as it was before any
//! stroke, so that a stroke alters no light far off to its side.

mod air_map;
mod halls;
mod node_lights;
mod roofs;
mod stack;
mod window;

pub(super) use air_map::AirMap;
pub(super) use node_lights::NodeLights;
pub(super) use roofs::{Probes, Roofs};
pub(super) use stack::air_in_columns;

use super::node_grid::NodeGrid;
use crate::density::simd::chosen_level;
use air_map::Air;
use fearless_simd::dispatch;
use glam::{DVec3, I64Vec2};
use halls::{Hall, Halls};
use node_lights::Layout;
use stack::Stack;
use std::ops::RangeInclusive;
use std::sync::Arc;
use window::{Lattice, Window, rectangle};

/// How far daylight spreads into a tunnel, in metres, and the cap on that in nodes.
pub(super) const SPREAD_DISTANCE: f64 = 28.0;
const MAX_SPREAD_NODES: i64 = 6;

/// The most that daylight fades from one node to the next, so that a far overhang is not black.
const MAX_LOSS: f32 = 0.4;

/// About how far apart the columns are on which halls are found, in metres.
const HALL_SPACING: f64 = 32.0;

/// The height in metres from which a roof that strokes have built leaves the air under it as it was.
const BUILT_CLEARANCE: f64 = 64.0;

/// How the method is scaled to a grid.
#[derive(Clone, Copy)]
struct Scale {
    lattice: Lattice,
    /// Layers from one node to the next: 2 on coarse grids, so that they miss fewer roofs.
    layers_per_node: i64,
    /// Nodes from one column of halls to the next.
    hall_stride: i64,
    /// The fewest layers of air that count as tall.
    tall_layers: i64,
    spread_nodes: i64,
}

impl Scale {
    /// For nodes `step` metres apart. The caps keep a chunk and its margin within 64 layers.
    fn new(step: f64) -> Self {
        let layers_per_node = if step >= 8.0 { 2 } else { 1 };
        let rise = step / layers_per_node as f64;
        Self {
            lattice: Lattice { step, rise },
            layers_per_node,
            hall_stride: ((HALL_SPACING / step).clamp(2.0, 8.0) as u64).next_power_of_two() as i64,
            tall_layers: ((halls::MIN_HEIGHT / rise).ceil() as i64).clamp(1, 7),
            spread_nodes: ((SPREAD_DISTANCE / step).ceil() as i64 - 1).clamp(1, MAX_SPREAD_NODES),
        }
    }

    /// The points from a grid's first node to its last.
    fn window(self, grid: &NodeGrid) -> Window {
        let [x, y, z] = [0, 1, 2].map(|axis| grid.nodes(axis));
        let (first, per_node) = (I64Vec2::new(x.start, z.start), self.layers_per_node);
        let layers = y.start * per_node..(y.end - 1) * per_node + 1;
        Window { lattice: self.lattice, first, size: I64Vec2::new(x.end, z.end) - first, layers }
    }

    fn hall_lattice(self) -> Lattice {
        Lattice { step: self.lattice.step * self.hall_stride as f64, ..self.lattice }
    }

    /// The steps of the flood through tall air. Each goes one node across, and two up and down.
    fn flood_nodes(self) -> i64 {
        self.hall_stride / 2
    }

    /// The columns and the layers on each side of a node that its light depends on.
    fn margin(self) -> (i64, i64) {
        let (near, flood) = (1 + self.spread_nodes, self.flood_nodes());
        (near + flood, (near + 2 * flood) * self.layers_per_node + self.tall_layers - 1)
    }
}

/// The daylight of a world.
#[derive(Clone, Copy)]
pub(super) struct Daylight<'a> {
    pub air: &'a AirMap,
    /// The air before any stroke, if there are strokes.
    pub unedited: Option<&'a AirMap>,
}

impl Daylight<'_> {
    /// How far below and above a change of density, and to its sides, it can alter what a grid of
    /// this `step` gives a vertex.
    pub fn influence(step: f64) -> [DVec3; 2] {
        let scale = Scale::new(step);
        let (columns, layers) = scale.margin();
        let across = (columns + 1) as f64 * step;
        let up = BUILT_CLEARANCE + layers as f64 * scale.lattice.rise + step;
        [scale.lattice.stack_height() + up, up].map(|y| DVec3::new(across, y, across))
    }

    /// A height above which all that lies between four columns of nodes has full daylight, within
    /// some layers of nodes. `first` is the columns' low corner. It takes few samples, and gives
    /// `None` under a roof.
    pub fn fully_lit_above(
        self,
        step: f64,
        first: I64Vec2,
        nodes: RangeInclusive<i64>,
    ) -> Option<f64> {
        let Scale { lattice, layers_per_node: per_node, .. } = Scale::new(step);
        let layers = (nodes.start() - 1) * per_node..(nodes.end() + 1) * per_node + 1;
        let window = Window { lattice, first, size: I64Vec2::splat(2), layers };
        // Nodes in rock take the light of an open one in the layer of nodes above.
        let node = (self.air.lowest_open_layer(&window)? - 1).div_euclid(per_node);
        Some(node as f64 * step)
    }

    /// The light at each node of a grid that is no larger than a chunk's, of at most 9 nodes a side.
    pub fn at_nodes(self, grid: &NodeGrid) -> NodeLights {
        let scale = Scale::new(grid.step());
        let per_node = scale.layers_per_node;
        let core = scale.window(grid);
        let near = core.grown(1, per_node);
        let Air { all: air, open } = self.air.read(&near);

        // Most chunks have no roof anywhere, and so need no flood.
        let levels = if air == open { vec![open] } else { self.flood(scale, &core, &near, &air) };
        let air = near.crop(&air, &core);
        let levels = levels.iter().map(|it| with_rock_beside(it, &air, &near, per_node)).collect();
        let (row, height) = (grid.nodes(0).count(), grid.nodes(1).count());
        let loss = ((scale.spread_nodes + 1) as f32).recip().min(MAX_LOSS);
        let layout = Layout { row, height, layers_per_node: per_node as u32 };
        NodeLights::new(layout, air, levels, loss)
    }

    /// Writes the density at a grid's nodes, if finding the light there has sampled them all lately.
    /// Returns whether it did.
    pub fn recall_samples(self, grid: &NodeGrid, samples: &mut [f32]) -> bool {
        self.air.recall(&Scale::new(grid.step()).window(grid), samples).is_some()
    }

    /// For each level of daylight, brightest first, the points of `near` that have at least that.
    /// It ends at the first level that reaches all of `near_air`. `near` is `core` with one more
    /// node all round.
    fn flood(self, scale: Scale, core: &Window, near: &Window, near_air: &[u64]) -> Vec<Vec<u64>> {
        let (columns, layers) = scale.margin();
        let wide = &core.grown(columns, layers);
        let Air { all: air, open } = self.air.read(wide);
        let tall = dispatch!(chosen_level(), _ => runs_of_at_least(&air, scale.tall_layers));
        let mut sources = self.lit_halls(scale, wide, &tall, &open);
        sources[0].resize(wide.len(), 0);
        merge(&mut sources[0], &open);

        let (mut reached, mut spare, mut levels) =
            (vec![0; wide.len()], vec![0; wide.len()], Vec::new());
        for mut source in sources {
            if !is_blank(&reached) {
                spread(&mut reached, &mut spare, &air, wide, scale.layers_per_node);
            }
            if !is_blank(&source) {
                for _ in 0..scale.flood_nodes() {
                    spread(&mut source, &mut spare, &tall, wide, 2 * scale.layers_per_node);
                }
                merge(&mut reached, &source);
            }
            levels.push(wide.crop(&reached, near));
            if levels.last().is_some_and(|level| level == near_air) {
                break;
            }
        }
        levels
    }

    /// For each level of daylight, the points of a window that halls have at that level. A level
    /// with none is empty.
    fn lit_halls(self, scale: Scale, window: &Window, tall: &[u64], open: &[u64]) -> Vec<Vec<u64>> {
        let (lattice, layer) = (scale.hall_lattice(), window.middle_layer());
        let halls = Halls { air: self.unedited.unwrap_or(self.air), lattice, layer };
        let stride = I64Vec2::splat(scale.hall_stride);
        let [first, last] =
            [stride, window.size].map(|it| (window.first + it - 1).div_euclid(stride));
        let mut roofed_columns: Vec<(I64Vec2, usize, u64, Arc<Stack>)> = Vec::new();
        for column in rectangle(first, last) {
            let index = window.index(column * stride);
            let roofed = tall[index] & !open[index];
            if roofed != 0 {
                let held = roofed_columns.last().map(|it| &it.3).filter(|stack| stack.has(column));
                let stack =
                    held.cloned().unwrap_or_else(|| halls.air.stack(lattice, column, layer));
                roofed_columns.push((column, index, roofed, stack));
            }
        }
        let (mut found, mut places) = (Vec::new(), Vec::new());
        for &(column, index, roofed, ref stack) in &roofed_columns {
            for run in stack.runs(column) {
                let mut points = roofed & window.bits(run.layers.clone());
                if points != 0 && run.is_open() {
                    // Only strokes can have roofed it.
                    let stack = self.air.stack(lattice, column, layer);
                    let runs = stack.runs(column).iter().map(|run| &run.layers);
                    let high = runs.filter(|run| halls::height(run, lattice) >= BUILT_CLEARANCE);
                    points &= high.fold(0, |bits, run| bits | window.bits(run.clone()));
                }
                if points != 0 {
                    found.push(Hall { stack, column, run });
                    places.push((index, points));
                }
            }
        }
        let mut sources = vec![Vec::new(); scale.spread_nodes as usize + 1];
        for (daylight, (index, points)) in halls.daylight(&found).into_iter().zip(places) {
            let level = (1.0 - daylight) * sources.len() as f32;
            if let Some(source) = sources.get_mut(level as usize) {
                source.resize(window.len(), 0);
                source[index] |= points;
            }
        }
        sources
    }
}

/// The points that are `reached`, and the rock within a node of them. The result and `air` are over the
/// window that is a node smaller than `near` all round.
fn with_rock_beside(reached: &[u64], air: &[u64], near: &Window, layers_per_node: i64) -> Vec<u64> {
    let (row, mut lit) = (near.size.x as usize, Vec::with_capacity(air.len()));
    for (z, air) in air.chunks(row - 2).enumerate() {
        let [north, here, south] = [0, 1, 2].map(|it| &reached[(z + it) * row..][..row]);
        let across = |x: usize| north[x] | here[x] | south[x];
        let mut columns = [0, across(0), across(1)];
        lit.extend(air.iter().enumerate().map(|(x, air)| {
            columns = [columns[1], columns[2], across(x + 2)];
            let around = columns[0] | columns[1] | columns[2];
            let beside = (0..layers_per_node).fold(around, |it, _| it | it << 1 | it >> 1);
            here[x + 1] >> layers_per_node | beside >> layers_per_node & !air
        }));
    }
    lit
}

fn is_blank(words: &[u64]) -> bool {
    words.iter().all(|&word| word == 0)
}

fn merge(into: &mut [u64], words: &[u64]) {
    into.iter_mut().zip(words).for_each(|(into, word)| *into |= word);
}

/// The bits of each word that are in unbroken runs of at least `length`.
#[inline(always)]
fn runs_of_at_least(words: &[u64], length: i64) -> Vec<u64> {
    let mut runs = words.to_vec();
    for _ in 1..length {
        runs.iter_mut().for_each(|word| *word &= *word >> 1);
    }
    for _ in 1..length {
        runs.iter_mut().for_each(|word| *word |= *word << 1);
    }
    runs
}

/// One step of a flood over a window: `reached` grows within `allowed` by a column along x, a
/// column along z, and some `layers` along y. `before` is a buffer of the same length.
///
/// The results on the window's border are meaningless, so crop one column for each step.
fn spread(reached: &mut [u64], before: &mut [u64], allowed: &[u64], window: &Window, layers: i64) {
    dispatch!(chosen_level(), _ => {
        for stride in [1, window.size.x as usize] {
            before.copy_from_slice(reached);
            let neighbours = before.iter().zip(&before[2 * stride..]);
            let inner = reached[stride..].iter_mut().zip(&allowed[stride..]);
            for ((word, allowed), (a, b)) in inner.zip(neighbours) {
                *word |= (a | b) & allowed;
            }
        }
        for _ in 0..layers {
            for (word, allowed) in reached.iter_mut().zip(allowed) {
                *word |= (*word << 1 | *word >> 1) & allowed;
            }
        }
    });
}
