//! Where values lie while a program runs over a grid that is small enough to do at once.

use super::enclosure::Enclosure;
use super::kernels::{Registers, Run, measure};
use crate::density::fractal::{GridScratch, MAX_SIDE, NoiseGrid};
use crate::density::simd::{Doubles, LANES, Singles, at_least, packs};
use crate::formula::compile::{Axes, Op, Pool, Program};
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
