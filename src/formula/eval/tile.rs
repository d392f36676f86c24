//! Where values lie while a program runs over a grid that is small enough to do at once.

use super::enclosure::Enclosure;
use super::kernels::{Registers, Run, measure, narrow, widen};
use super::{Scratch, each_layer};
use crate::density::fractal::{GridScratch, MAX_SIDE, NoiseGrid};
use crate::density::simd::{Doubles, LANES, Singles, at_least, packs};
use crate::formula::compile::{Axes, Fate, Op, Pool, Program, Step};
use crate::lattice::Grid;
use bytemuck::{cast_slice, cast_slice_mut};
use std::ops::Range;

/// The most packs in a block. A handful of blocks then fit in the nearest cache.
const MAX_BLOCK: usize = 48;

/// A grid of at most [`MAX_SIDE`] points a side, and a program to run over it.
pub struct Tile<'a> {
    pub program: &'a Program,
    pub coordinates: [&'a [f64]; 3],
    pub sides: [usize; 3],
    /// For each [`Pool`], where it starts and the length of its buffers, in packs.
    pools: [(usize, usize); 3],
}

impl<'a> Tile<'a> {
    pub fn new(program: &'a Program, grid: &Grid<'a>) -> Self {
        let coordinates = [grid.x, grid.y, grid.z];
        let sides @ [nx, ny, nz] = coordinates.map(<[f64]>::len);
        let (line, plane) = (packs(nx.max(ny).max(nz)), packs((nx * nz).max(nx * ny).max(ny * nz)));
        let layer = packs(nx * nz);
        let block = layer.div_ceil(layer.div_ceil(MAX_BLOCK));
        let planes = line * program.slots[Pool::Line as usize];
        let blocks = planes + plane * program.slots[Pool::Plane as usize];
        Self { program, coordinates, sides, pools: [(0, line), (planes, plane), (blocks, block)] }
    }

    /// The packs taken by all the pools.
    pub fn packs(&self) -> usize {
        self.blocks().start + self.block_packs() * self.program.slots[Pool::Block as usize]
    }

    /// The packs that hold no hoisted value.
    pub fn blocks(&self) -> std::ops::RangeFrom<usize> {
        self.pools[Pool::Block as usize].0..
    }

    pub fn block_packs(&self) -> usize {
        self.pools[Pool::Block as usize].1
    }

    /// The first pack of a node's buffer.
    #[inline]
    pub fn buffer(&self, node: usize) -> usize {
        let node = &self.program.nodes[node];
        let (start, length) = self.pools[node.pool() as usize];
        start + node.slot * length
    }

    /// The sides of a value that varies along `axes`: 1 along the others.
    pub fn sides_of(&self, axes: Axes) -> [usize; 3] {
        [0, 1, 2].map(|axis| if axes.has(axis) { self.sides[axis] } else { 1 })
    }

    pub fn count(&self, axes: Axes) -> usize {
        self.sides_of(axes).iter().product()
    }

    /// The ranges of x, y and z.
    pub fn region(&self) -> [Enclosure; 3] {
        self.coordinates.map(|list| measure(self.program.tables.level, std::iter::once(list)))
    }

    /// The range of a hoisted node in some layers, without `margin` points at the ends of x and z.
    pub fn measure(
        &self,
        registers: &Registers,
        node: usize,
        layers: &Range<usize>,
        margin: usize,
    ) -> Enclosure {
        let (run, axes) = (registers.runs[node], self.program.nodes[node].axes);
        let values: &[f64] = cast_slice(&registers.packs[run.start..]);
        let ([nx, _, nz], level) = (self.sides_of(axes), self.program.tables.level);
        if run.is_uniform() {
            Enclosure::exactly(values[0])
        } else if axes == Axes::Y {
            Enclosure::of(values[layers.clone()].iter().copied())
        } else if axes.has(1) {
            measure(level, std::iter::once(&values[layers.start * nx * nz..layers.end * nx * nz]))
        } else if margin == 0 {
            measure(level, std::iter::once(&values[..nx * nz]))
        } else {
            measure(
                level,
                (margin..nz - margin).map(|z| &values[z * nx + margin..(z + 1) * nx - margin]),
            )
        }
    }

    /// Repeats a spread's operand into its buffer, as the spread's values numbered `wanted`.
    pub fn spread(&self, registers: &mut Registers, node: usize, wanted: Range<usize>) -> Run {
        let (source, out) = (self.program.operands(node)[0], self.buffer(node));
        let (run, axes) = (registers.runs[source], self.program.nodes[source].axes);
        if run.is_uniform() {
            return registers.splat(registers.get(run, 0), out);
        }
        let [nx, _, nz] = self.sides_of(self.program.nodes[node].axes);
        let [source_nx, _, source_nz] = self.sides_of(axes);
        let values: &mut [f64] = cast_slice_mut(&mut registers.packs);
        let row = wanted.start / nx;
        let (mut x, mut y, mut z) = (wanted.start % nx, row / nz, row % nz);
        let (mut to, end) = (out * LANES, out * LANES + wanted.len());
        while to < end {
            let row = usize::from(axes.has(1)) * y * source_nz + usize::from(axes.has(2)) * z;
            let (from, length) = (run.start * LANES + row * source_nx, (nx - x).min(end - to));
            if axes.has(0) {
                values.copy_within(from + x..from + x + length, to);
            } else {
                let value = values[from];
                values[to..to + length].fill(value);
            }
            (to, x) = (to + length, 0);
            (y, z) = if z + 1 == nz { (y + 1, 0) } else { (y, z + 1) };
        }
        Run::varying(out)
    }

    /// Writes a noise that takes the grid path, for the `layers` whose bits are set. In the volume
    /// each layer starts a new pack.
    pub fn grid_noise(
        &self,
        registers: &mut Registers,
        scratch: &mut GridScratch,
        node: usize,
        layers: u64,
        out: &mut [Singles],
    ) {
        let program = self.program;
        let Op::Noise(noise) = program.nodes[node].op else { return };
        let (fractal, level) = (&program.tables.noises[noise], program.tables.level);
        let arguments = [0, 1, 2].map(|i| program.operands(node)[i]);
        let follows = arguments.map(|argument| program.nodes[argument].axes);
        let sides = follows.map(|axes| self.count(axes));
        let mut lists = [[Doubles::default(); MAX_SIDE / LANES]; 3];
        for ((list, argument), side) in lists.iter_mut().zip(arguments).zip(sides) {
            let run = registers.runs[argument];
            for (i, pack) in list[..packs(side)].iter_mut().enumerate() {
                *pack = registers.packs[run.start + i * run.stride];
            }
        }
        let coordinates = [0, 1, 2].map(|i| &lists[i][..]);
        if follows[0] == Axes::only(0) && follows[2] == Axes::only(2) {
            return fractal.on_grid(level, &NoiseGrid { coordinates, sides, layers }, scratch, out);
        }
        // The noise always blends its arguments in their own order, so its values need turning.
        let layer = packs(sides[0] * sides[2]);
        let turned = at_least(&mut registers.singles, layer * sides[1]);
        fractal.on_grid(
            level,
            &NoiseGrid { coordinates, sides, layers: u64::MAX },
            scratch,
            turned,
        );
        let strides = [1, layer * LANES, sides[0]];
        let stride =
            |axis| follows.iter().position(|axes| axes.has(axis)).map_or(0, |i| strides[i]);
        self.turn(
            program.nodes[node].axes,
            cast_slice(turned),
            [0, 1, 2].map(stride),
            cast_slice_mut(out),
        );
    }

    fn turn(&self, axes: Axes, from: &[f32], strides: [usize; 3], to: &mut [f32]) {
        let [nx, ny, nz] = self.sides_of(axes);
        let layer = if axes == Axes::ALL { packs(nx * nz) * LANES } else { nx * nz };
        for y in 0..ny {
            for (z, row) in to[y * layer..][..nx * nz].chunks_exact_mut(nx).enumerate() {
                for (x, value) in row.iter_mut().enumerate() {
                    *value = from[x * strides[0] + y * strides[1] + z * strides[2]];
                }
            }
        }
    }
}

impl Tile<'_> {
    pub fn run_hoisted(&self, scratch: &mut Scratch) {
        let (program, Scratch { plan, registers, noise, volumes, .. }) = (self.program, scratch);
        registers.reserve(program, self.packs());
        for &step in program.split(plan).0 {
            let node = &program.nodes[step.node];
            let (out, count) = (self.buffer(step.node), self.count(node.axes));
            registers.runs[step.node] = match (step.fate, node.op) {
                (Fate::Compute, Op::Axis(axis)) => {
                    cast_slice_mut(&mut registers.packs[out..])[..count]
                        .copy_from_slice(self.coordinates[axis]);
                    Run::varying(out)
                }
                (Fate::Compute, Op::Spread) => self.spread(registers, step.node, 0..count),
                (Fate::Compute, _) if node.on_grid => {
                    let singles = at_least(volumes, packs(count));
                    self.grid_noise(registers, noise, step.node, u64::MAX, singles);
                    widen(program.tables.level, singles, &mut registers.packs[out..]);
                    Run::varying(out)
                }
                _ => {
                    registers.run(program, step, out, count);
                    continue;
                }
            };
        }
    }

    pub fn run_volume(&self, scratch: &mut Scratch, samples: &mut [f32]) {
        self.run_grid_noises(scratch);
        let (layer, root) = (self.count(Axes::XZ), self.program.root());
        for slab in 0..scratch.slabs.len() {
            let steps = scratch.slabs[slab].steps.clone();
            // Noise that is the density needs no trip through `f64`.
            let is_noise = self.program.nodes[root].on_grid
                && scratch.slab_steps[steps.start].fate == Fate::Compute;
            for y in each_layer(scratch.slabs[slab].layers) {
                let samples = &mut samples[y * layer..][..layer];
                if is_noise {
                    let start = scratch.volume_of[root].1 + y * packs(layer);
                    samples.copy_from_slice(&cast_slice(&scratch.volumes[start..])[..layer]);
                } else {
                    self.run_layer(scratch, steps.clone(), y, samples);
                }
            }
        }
    }

    fn run_layer(&self, scratch: &mut Scratch, steps: Range<usize>, y: usize, samples: &mut [f32]) {
        let block = self.block_packs() * LANES;
        for (i, samples) in samples.chunks_mut(block).enumerate() {
            let columns = i * block..i * block + samples.len();
            for step in steps.clone() {
                self.run_in_block(scratch, scratch.slab_steps[step], y, columns.clone());
            }
            let root = scratch.registers.runs[self.program.root()];
            narrow(self.program.tables.level, &scratch.registers.packs, root, samples);
        }
    }

    /// Noise on the grid path shares work among layers, so it does them all before any block runs.
    fn run_grid_noises(&self, scratch: &mut Scratch) {
        let Scratch { plan, slabs, slab_steps, registers, noise, volumes, volume_of, .. } = scratch;
        let program = self.program;
        let is_noise =
            |step: &&Step| step.fate == Fate::Compute && program.nodes[step.node].on_grid;
        let noises = program.split(plan).1.iter().filter(is_noise);
        let volume_of = at_least(volume_of, program.nodes.len());
        let length = packs(self.count(Axes::XZ)) * self.sides[1];
        for (i, step) in noises.clone().enumerate() {
            volume_of[step.node] = (0, i * length);
        }
        for slab in slabs {
            for step in slab_steps[slab.steps.clone()].iter().filter(is_noise) {
                volume_of[step.node].0 |= slab.layers;
            }
        }
        for step in noises.filter(|step| volume_of[step.node].0 != 0) {
            let (layers, start) = volume_of[step.node];
            let out = &mut at_least(volumes, start + length)[start..];
            self.grid_noise(registers, noise, step.node, layers, out);
        }
    }

    /// Runs a step for some `columns` of layer `y`. They start a pack.
    #[inline]
    fn run_in_block(&self, scratch: &mut Scratch, step: Step, y: usize, columns: Range<usize>) {
        let (program, Scratch { registers, volumes, volume_of, .. }) = (self.program, scratch);
        let (node, out) = (&program.nodes[step.node], self.buffer(step.node));
        let (layer, first_pack) = (self.sides[0] * self.sides[2], columns.start / LANES);
        registers.runs[step.node] = match (step.fate, node.op) {
            // Hoisted values stay put, so they need no copy.
            (Fate::Copy(source), _) if !self.blocks().contains(&registers.runs[source].start) => {
                registers.runs[source]
            }
            (Fate::Compute, Op::Spread) => {
                let source = program.operands(step.node)[0];
                let run = registers.runs[source];
                match program.nodes[source].axes {
                    Axes::XZ => Run { start: run.start + first_pack * run.stride, ..run },
                    Axes::Y => registers.splat(registers.get(run, y), out),
                    _ => self.spread(
                        registers,
                        step.node,
                        y * layer + columns.start..y * layer + columns.end,
                    ),
                }
            }
            (Fate::Compute, _) if node.on_grid => {
                let start = volume_of[step.node].1 + y * packs(layer) + first_pack;
                let singles = &volumes[start..start + packs(columns.len())];
                widen(program.tables.level, singles, &mut registers.packs[out..]);
                Run::varying(out)
            }
            _ => return registers.run(program, step, out, columns.len()),
        };
    }
}
