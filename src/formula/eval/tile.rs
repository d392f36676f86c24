//! Runs a pruned tape over a *tile*, a grid that is small enough to do at once: the hoisted steps
//! once, then the volume block by block.

use super::enclosure::Enclosure;
use super::kernels::{Location, Registers, measure, narrow, widen, widen_numbers};
use super::{Scratch, bits};
use crate::density::fractal::{GridScratch, MAX_SIDE, NoiseGrid};
use crate::density::simd::{Doubles, LANES, Singles, ensure_len, packs};
use crate::formula::compile::{Axes, BufferClass, Op, Step, StepKind, Tape, TapeNode, hash};
use crate::lattice::Grid;
use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::dispatch;
use std::ops::Range;

/// The most packs in a block. A handful of blocks then fit in the L1 cache.
const MAX_BLOCK: usize = 48;

/// Whether a node of the volume reads hoisted values, so that a program takes it as an input.
pub fn is_input(node: &TapeNode) -> bool {
    node.on_grid || node.op == Op::Broadcast
}

/// A grid of at most [`MAX_SIDE`] points a side, a tape to run over it, and the layout of its
/// buffers.
pub struct Tile<'a> {
    pub tape: &'a Tape,
    pub coordinates: [&'a [f64]; 3],
    pub sides: [usize; 3],
    /// The most layers in a block. Small ones run together, since each step has a cost of its own.
    block_layers: usize,
    /// For each [`BufferClass`], where it starts and the length of its buffers, in packs. Blocks
    /// come after all hoisted values.
    classes: [(usize, usize); 3],
}

impl<'a> Tile<'a> {
    pub fn new(tape: &'a Tape, grid: &Grid<'a>) -> Self {
        let coordinates = [grid.x, grid.y, grid.z];
        let sides @ [nx, ny, nz] = coordinates.map(<[f64]>::len);
        let (line, plane) = (packs(nx.max(ny).max(nz)), packs((nx * nz).max(nx * ny).max(ny * nz)));
        let block_layers = (MAX_BLOCK * LANES / (nx * nz)).clamp(1, ny);
        let layers = packs(block_layers * nx * nz);
        let block = layers.div_ceil(layers.div_ceil(MAX_BLOCK));
        let planes = line * tape.slots[BufferClass::Line as usize];
        let blocks = planes + plane * tape.slots[BufferClass::Plane as usize];
        let classes = [(0, line), (planes, plane), (blocks, block)];
        Self { tape, coordinates, sides, block_layers, classes }
    }

    /// Where the buffers of blocks start, and their length, in packs.
    pub fn blocks(&self) -> (usize, usize) {
        self.classes[BufferClass::Block as usize]
    }

    /// The first pack of a hoisted node's buffer.
    #[inline]
    pub fn buffer(&self, node: usize) -> usize {
        let node = &self.tape.nodes[node];
        let (start, length) = self.classes[node.class as usize];
        start + node.slot * length
    }

    /// The sides of a value that varies along `axes`: 1 along the others.
    pub fn sides_of(&self, axes: Axes) -> [usize; 3] {
        [0, 1, 2].map(|axis| if axes.has(axis) { self.sides[axis] } else { 1 })
    }

    pub fn count(&self, axes: Axes) -> usize {
        self.sides_of(axes).iter().product()
    }

    /// The intervals of x, y and z.
    pub fn region(&self) -> [Enclosure; 3] {
        self.coordinates.map(|list| measure(self.tape.tables.level, std::iter::once(list)))
    }

    /// The interval of a hoisted node in some layers, without `margin` points at the ends of x and
    /// z.
    pub fn measure(
        &self,
        registers: &Registers,
        node: usize,
        layers: &Range<usize>,
        margin: usize,
    ) -> Enclosure {
        let (location, axes) = (registers.locations[node], self.tape.nodes[node].axes);
        let values: &[f64] = cast_slice(&registers.packs[location.start..]);
        let ([nx, _, nz], level) = (self.sides_of(axes), self.tape.tables.level);
        if location.is_uniform() {
            Enclosure::exactly(values[0])
        } else if axes == Axes::Y {
            Enclosure::of(values[layers.clone()].iter().copied())
        } else if axes.has(1) {
            measure(level, std::iter::once(&values[layers.start * nx * nz..layers.end * nx * nz]))
        } else if self.tape.line_in(node) == Some(Axes::only(0)) {
            Enclosure::of(values[margin..nx - margin].iter().copied())
        } else if self.tape.line_in(node) == Some(Axes::only(2)) {
            Enclosure::of((margin..nz - margin).map(|z| values[z * nx]))
        } else if margin == 0 {
            measure(level, std::iter::once(&values[..nx * nz]))
        } else {
            measure(
                level,
                (margin..nz - margin).map(|z| &values[z * nx + margin..(z + 1) * nx - margin]),
            )
        }
    }

    /// Runs a hoisted broadcast, which repeats a line to make a plane.
    fn spread_line(&self, registers: &mut Registers, node: usize) -> Location {
        let (source, out) = (self.tape.operands(node)[0], self.buffer(node));
        let (location, along) = (registers.locations[source], self.tape.nodes[source].axes);
        if location.is_uniform() {
            return registers.splat(registers.get(location, 0), out);
        }
        let axes = self.tape.nodes[node].axes;
        let (lines, planes) = registers.packs.split_at_mut(out);
        let line: &[f64] = &cast_slice(&lines[location.start..])[..self.count(along)];
        let plane: &mut [f64] = &mut cast_slice_mut(planes)[..self.count(axes)];
        let fastest = if axes.has(0) { 0 } else { 2 };
        if along.has(fastest) {
            plane[..line.len()].copy_from_slice(line);
            // Each copy doubles what is done.
            let mut done = line.len();
            while done < plane.len() {
                plane.copy_within(..done.min(plane.len() - done), done);
                done *= 2;
            }
        } else {
            let rows = plane.chunks_exact_mut(self.sides[fastest]).zip(line);
            dispatch!(self.tape.tables.level, _ => for (row, &value) in rows {
                row.fill(value);
            });
        }
        Location::varying(out)
    }

    /// Runs a broadcast in the volume: repeats the values of its operand `source`, and writes those
    /// numbered `wanted` from the pack `out` on.
    fn broadcast(
        &self,
        registers: &mut Registers,
        source: usize,
        wanted: Range<usize>,
        out: usize,
    ) -> Location {
        let (location, axes) = (registers.locations[source], self.tape.nodes[source].axes);
        if location.is_uniform() {
            return registers.splat(registers.get(location, 0), out);
        }
        // Where it can, it takes a whole layer as one row.
        let rows = |[nx, _, nz]: [usize; 3]| {
            if axes.has(0) == axes.has(2) { (nx * nz, 1) } else { (nx, nz) }
        };
        let ((nx, nz), (source_nx, source_nz)) = (rows(self.sides), rows(self.sides_of(axes)));
        let values: &mut [f64] = cast_slice_mut(&mut registers.packs);
        let row = wanted.start / nx;
        let (mut x, mut y, mut z) = (wanted.start % nx, row / nz, row % nz);
        let (mut to, end) = (out * LANES, out * LANES + wanted.len());
        while to < end {
            let row = usize::from(axes.has(1)) * y * source_nz + usize::from(axes.has(2)) * z;
            let (from, length) = (location.start * LANES + row * source_nx, (nx - x).min(end - to));
            if axes.has(0) {
                values.copy_within(from + x..from + x + length, to);
            } else {
                let value = values[from];
                values[to..to + length].fill(value);
            }
            (to, x) = (to + length, 0);
            (y, z) = if z + 1 == nz { (y + 1, 0) } else { (y, z + 1) };
        }
        Location::varying(out)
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
        let tape = self.tape;
        let Op::Noise(noise) = tape.nodes[node].op else { return };
        let (fractal, level) = (&tape.tables.noises[noise], tape.tables.level);
        let arguments = [0, 1, 2].map(|i| tape.operands(node)[i]);
        let follows = arguments.map(|argument| tape.nodes[argument].axes);
        let sides = follows.map(|axes| self.count(axes));
        let mut lists = [[Doubles::default(); MAX_SIDE / LANES]; 3];
        for ((list, argument), side) in lists.iter_mut().zip(arguments).zip(sides) {
            let location = registers.locations[argument];
            for (i, pack) in list[..packs(side)].iter_mut().enumerate() {
                *pack = registers.packs[location.start + i * location.stride];
            }
        }
        let coordinates = [0, 1, 2].map(|i| &lists[i][..]);
        if follows[0] == Axes::only(0) && follows[2] == Axes::only(2) {
            return fractal.on_grid(level, &NoiseGrid { coordinates, sides, layers }, scratch, out);
        }
        // The noise always interpolates its arguments in their own order, so where they follow
        // other axes its values need transposing.
        let layer = packs(sides[0] * sides[2]);
        let untransposed = ensure_len(&mut registers.singles, layer * sides[1]);
        fractal.on_grid(
            level,
            &NoiseGrid { coordinates, sides, layers: u64::MAX },
            scratch,
            untransposed,
        );
        let strides = [1, layer * LANES, sides[0]];
        let stride =
            |axis| follows.iter().position(|axes| axes.has(axis)).map_or(0, |i| strides[i]);
        self.transpose(
            tape.nodes[node].axes,
            cast_slice(untransposed),
            [0, 1, 2].map(stride),
            cast_slice_mut(out),
        );
    }

    fn transpose(&self, axes: Axes, from: &[f32], strides: [usize; 3], to: &mut [f32]) {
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
        let (tape, Scratch { plan, registers, noise, volumes, .. }) = (self.tape, scratch);
        registers.reserve(tape, self.blocks().0);
        for &step in tape.split(plan).0 {
            self.run_hoisted_step(step, registers, noise, volumes);
        }
    }

    /// `singles` is scratch space for noise.
    #[inline]
    pub fn run_hoisted_step(
        &self,
        step: Step,
        registers: &mut Registers,
        noise: &mut GridScratch,
        singles: &mut Vec<Singles>,
    ) {
        let (tape, node) = (self.tape, &self.tape.nodes[step.node]);
        let (out, count) = (self.buffer(step.node), self.count(node.axes));
        registers.locations[step.node] = match (step.kind, node.op) {
            (StepKind::Compute, Op::Axis(axis)) => {
                cast_slice_mut(&mut registers.packs[out..])[..count]
                    .copy_from_slice(self.coordinates[axis]);
                Location::varying(out)
            }
            (StepKind::Compute, Op::Broadcast) => self.spread_line(registers, step.node),
            (StepKind::Compute, _) if node.on_grid => {
                let singles = ensure_len(singles, packs(count));
                self.grid_noise(registers, noise, step.node, u64::MAX, singles);
                widen(tape.tables.level, singles, &mut registers.packs[out..]);
                Location::varying(out)
            }
            (StepKind::Compute, Op::Hash(seed)) if node.axes == Axes::XZ => {
                self.hash_plane(registers, step.node, seed)
            }
            _ => return registers.run(tape, step, out, count),
        };
    }

    /// Runs a hash of x and z. Its operands mostly name cells that are many samples wide, so it
    /// hashes only where they change.
    fn hash_plane(&self, registers: &mut Registers, node: usize, seed: u64) -> Location {
        let ([nx, _, nz], out) = (self.sides, self.buffer(node));
        let inputs = [0, 1, 2].map(|i| registers.locations[self.tape.operands(node)[i]]);
        let values: &mut [f64] = cast_slice_mut(&mut registers.packs);
        let mut last = ([f64::NAN; 3], f64::NAN);
        for row in (0..nz).map(|z| z * nx) {
            let repeats = |input: &Location| {
                let bytes = |row| cast_slice::<_, u8>(&values[input.start * LANES + row..][..nx]);
                input.is_uniform() || bytes(row) == bytes(row - nx)
            };
            let first = out * LANES + row;
            if row > 0 && inputs.iter().all(repeats) {
                values.copy_within(first - nx..first, first);
                continue;
            }
            for i in row..row + nx {
                let at = |input: Location| values[input.start * LANES + i * input.stride];
                let cell @ [a, b, c] = [at(inputs[0]), at(inputs[1]), at(inputs[2])];
                if cell != last.0 {
                    last = (cell, hash(seed, a, b, c));
                }
                values[out * LANES + i] = last.1;
            }
        }
        Location::varying(out)
    }

    pub fn run_volume(&self, scratch: &mut Scratch, samples: &mut [f32]) {
        self.run_grid_noises(scratch);
        let (layer, root) = (self.count(Axes::XZ), self.tape.root());
        for slab in 0..scratch.slabs.len() {
            let steps = scratch.slabs[slab].steps.clone();
            // Where the density is just a noise, its `f32` values are the samples.
            let is_noise = self.tape.nodes[root].on_grid
                && scratch.slab_steps[steps.start].kind == StepKind::Compute;
            let mut rest = scratch.slabs[slab].layers;
            if rest != 0 && !is_noise {
                let steps = &scratch.slab_steps[steps];
                scratch.program.compile(self.tape, steps, self.blocks(), is_input);
            }
            while rest != 0 {
                let y = rest.trailing_zeros() as usize;
                let most = if is_noise { 1 } else { self.block_layers };
                let count = most.min((rest >> y).trailing_ones() as usize);
                let samples = &mut samples[y * layer..][..count * layer];
                if is_noise {
                    let start = scratch.volume_of[root].1 + y * packs(layer);
                    samples.copy_from_slice(&cast_slice(&scratch.volumes[start..])[..layer]);
                } else {
                    self.run_layers(scratch, y, samples);
                }
                rest &= !bits(y..y + count);
            }
        }
    }

    /// Runs the program for one or more layers, from layer `y` on.
    fn run_layers(&self, scratch: &mut Scratch, y: usize, samples: &mut [f32]) {
        let (tape, Scratch { program, registers, volumes, volume_of, .. }) = (self.tape, scratch);
        let (block, layer) = (self.blocks().1 * LANES, self.count(Axes::XZ));
        for (i, samples) in samples.chunks_mut(block).enumerate() {
            // A block that starts a layer may run on into the layers above.
            let columns = i * block..i * block + samples.len();
            let root = program.run(tape, registers, samples.len(), |registers, node, out| {
                if !tape.nodes[node].on_grid {
                    return self.hoisted_in_block(registers, node, y, columns.clone(), out);
                }
                let doubles = &mut cast_slice_mut(&mut registers.packs[out..])[..columns.len()];
                for (y, doubles) in (y..).zip(doubles.chunks_mut(layer)) {
                    let start = volume_of[node].1 + y * packs(layer) + columns.start / LANES;
                    widen_numbers(tape.tables.level, cast_slice(&volumes[start..]), doubles);
                }
                Location::varying(out)
            });
            narrow(tape.tables.level, &registers.packs, root, samples);
        }
    }

    /// Noise on the grid path shares work among layers, so it does them all before any block runs.
    fn run_grid_noises(&self, scratch: &mut Scratch) {
        let Scratch { plan, slabs, slab_steps, registers, noise, volumes, volume_of, .. } = scratch;
        let tape = self.tape;
        let is_noise =
            |step: &&Step| step.kind == StepKind::Compute && tape.nodes[step.node].on_grid;
        let noises = tape.split(plan).1.iter().filter(is_noise);
        let volume_of = ensure_len(volume_of, tape.nodes.len());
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
            let out = &mut ensure_len(volumes, start + length)[start..];
            self.grid_noise(registers, noise, step.node, layers, out);
        }
    }

    /// Finds a broadcast's values for some `columns` of layer `y`, or writes them from the pack
    /// `out` on. The first column is at the start of a pack.
    #[inline]
    fn hoisted_in_block(
        &self,
        registers: &mut Registers,
        node: usize,
        y: usize,
        columns: Range<usize>,
        out: usize,
    ) -> Location {
        let (source, layer) = (self.tape.operands(node)[0], self.sides[0] * self.sides[2]);
        let location @ Location { start, stride } = registers.locations[source];
        match self.tape.nodes[source].axes {
            Axes::XZ if columns.end <= layer => {
                Location { start: start + columns.start / LANES * stride, stride }
            }
            Axes::Y if columns.end <= layer => registers.splat(registers.get(location, y), out),
            _ => {
                let wanted = y * layer + columns.start..y * layer + columns.end;
                self.broadcast(registers, source, wanted, out)
            }
        }
    }
}
