//! The row `csg`: a union of 50 shapes with no noise, over the 64 chunks that hold them.
//!
//! Both sides prune by interval arithmetic, and compute only near the surface. The peer is fidget's
//! JIT, which samples each chunk's own 32³ points in `f32`. Our side is [`Mesher::chunk`], the only
//! public call that prunes: it samples 37³ points in `f64`, and also makes the mesh.

use crate::harness::{Bench, Contender};
use farfield::Density;
use farfield::formula::Formula;
use farfield::glam::{DVec3, I64Vec3, UVec3, Vec3};
use farfield::lattice::{CHUNK_CELLS, ChunkKey, Grid};
use farfield::mesh::{Mesher, Normals};
use fidget::context::Tree;
use fidget::eval::Function;
use fidget::jit::{JitFunction, JitShape};
use fidget::render::RenderHandle;
use fidget::shape::{ShapeBulkEval, ShapeTracingEval};
use fidget::types::Interval;
use std::hint::black_box;

const SHAPES: u16 = 50;
const SIDE: u32 = CHUNK_CELLS as u32;
/// The shapes' centres lie in a cube of this many chunks a side.
const CHUNKS_A_SIDE: u32 = 4;

/// Our side goes through this many copies of the formula, so that no round finds what an earlier one
/// left in the caches.
const COPIES: usize = 256;

/// The sides of the tiles that fidget may prune by, from a chunk down.
const TILINGS: [&[u32]; 4] = [&[32, 8], &[32, 16, 8], &[32, 8, 4], &[32, 16, 4]];

pub fn rows(bench: &mut Bench) {
    if !bench.wants("csg") {
        return;
    }
    let (texts, trees): (Vec<String>, Vec<Tree>) = (0..SHAPES).map(shape).unzip();
    let compile =
        |_| Formula::new(&format!("union({})", texts.join(", "))).expect("it is well formed");
    let formulas: Vec<_> = (0..COPIES).map(compile).collect();
    let distance = JitShape::from(trees.into_iter().reduce(|a, b| a.min(b)).expect("50 shapes"));
    let keys: &Vec<_> =
        &cube(CHUNKS_A_SIDE).map(|it| ChunkKey::new(0, I64Vec3::from(it))).collect();

    let peer = TILINGS.map(|tiling| {
        let (mut sampler, mut handle) = (Sampler::new(tiling), RenderHandle::new(distance.clone()));
        for &key in keys {
            assert_same_signs(&formulas[0], key, sampler.chunk(&mut handle, key));
        }
        Contender::new(format!("fidget's JIT, tiles of {tiling:?}"), keys.len(), move || {
            keys.iter().for_each(|&key| _ = black_box(sampler.chunk(&mut handle, key)));
        })
    });
    let (mut mesher, mut formulas) = (Mesher::new(), formulas.iter().cycle());
    let ours = Contender::new("farfield, with meshing", keys.len(), || {
        let formula = formulas.next().expect("a cycle has no end");
        keys.iter().for_each(|&key| _ = black_box(mesher.chunk(formula, key, 1.0, Normals::Area)));
    });
    bench.compare("csg", "chunk", ours, peer.into());
}

/// One shape: as our formula, and as fidget's signed distance, which is negative inside.
fn shape(number: u16) -> (String, Tree) {
    // Multiples of irrational numbers spread evenly, with no generator.
    let spread = |step: f32| (0.5 + f32::from(number) * step).fract();
    let place = Vec3::new(spread(0.819_172_5), spread(0.671_043_6), spread(0.549_700_5));
    let centre = (place * (CHUNKS_A_SIDE * SIDE) as f32).round();
    let (size, turn) = ((6.0 + 10.0 * spread(0.618_034)).round(), 3.0 * spread(0.414_213_6));
    let p = format!("p - vec3({}, {}, {})", centre.x, centre.y, centre.z);
    let (x, y, z) = (Tree::x() - centre.x, Tree::y() - centre.y, Tree::z() - centre.z);
    match number % 5 {
        0 => (format!("sphere({p}, {size})"), length([x, y, z]) - size),
        1 => {
            let (sin, cos) = turn.sin_cos();
            let (x, z) = (x.clone() * cos + z.clone() * sin, z * cos - x * sin);
            let text = format!("box(rotate_y({p}, {turn}), vec3({size}, 6, 9))");
            (text, within_all([x.abs() - size, y.abs() - 6.0, z.abs() - 9.0]))
        }
        2 => (format!("torus({p}, {size}, 3)"), length([length([x, z]) - size, y]) - 3.0),
        3 => (
            format!("cylinder({p}, 5, {size})"),
            within_all([length([x, z]) - 5.0, y.abs() - size]),
        ),
        _ => {
            let end = Vec3::new(size, 12.0, -9.0);
            let along = x.clone() * end.x + y.clone() * end.y + z.clone() * end.z;
            let t = (along * end.length_squared().recip()).max(0.0).min(1.0);
            let offset = [x - t.clone() * end.x, y - t.clone() * end.y, z - t * end.z];
            (format!("capsule({p}, vec3(0), vec3({size}, 12, -9), 4)"), length(offset) - 4.0)
        }
    }
}

fn length<const N: usize>(vector: [Tree; N]) -> Tree {
    vector.iter().map(Tree::square).reduce(|a, b| a + b).expect("it has an axis").sqrt()
}

/// The distance to where each of these distances, along axes at right angles, is negative.
fn within_all<const N: usize>(gaps: [Tree; N]) -> Tree {
    let outside = length(gaps.clone().map(|gap| gap.max(0.0)));
    outside + gaps.into_iter().reduce(|a, b| a.max(b)).expect("it has an axis").min(0.0)
}

/// Every point of a cube, in the order of a [`Grid`]: x runs fastest, then z, then y.
fn cube(side: u32) -> impl Iterator<Item = UVec3> {
    (0..side)
        .flat_map(move |y| (0..side).flat_map(move |z| (0..side).map(move |x| UVec3::new(x, y, z))))
}

/// Shows that the two sides have the same solid, but for rounding at its surface.
fn assert_same_signs(formula: &Formula, key: ChunkKey, distances: &[f32]) {
    let along = |origin: f64| (0..SIDE).map(|i| origin + f64::from(i)).collect::<Vec<_>>();
    let [x, y, z] = &DVec3::to_array(&key.origin(1.0)).map(along);
    let mut densities = vec![0.0; distances.len()];
    formula.fill(&Grid { x, y, z }, &mut densities);
    for (density, distance) in densities.iter().zip(distances) {
        assert!(
            density.abs() < 1e-3 || (*density > 0.0) == (*distance < 0.0),
            "they differ in {key}"
        );
    }
}

type Handle = RenderHandle<JitFunction>;

/// Samples chunks as fidget's own renderer does: it bounds a tile, simplifies the tape for it, and
/// then either divides it or computes its points. All memory is reused.
struct Sampler {
    tiling: &'static [u32],
    intervals: ShapeTracingEval<<JitFunction as Function>::IntervalEval>,
    points: ShapeBulkEval<<JitFunction as Function>::FloatSliceEval>,
    workspace: <JitFunction as Function>::Workspace,
    spare_shapes: Vec<<JitFunction as Function>::Storage>,
    spare_tapes: Vec<<JitFunction as Function>::TapeStorage>,
    /// The x, y and z of the points of a smallest tile: from its corner, and in the world.
    offsets: [Vec<f32>; 3],
    coordinates: [Vec<f32>; 3],
    origin: Vec3,
    samples: Vec<f32>,
}

impl Sampler {
    fn new(tiling: &'static [u32]) -> Self {
        let smallest = tiling[tiling.len() - 1];
        let offsets = [0, 1, 2].map(|axis| cube(smallest).map(|it| it[axis] as f32).collect());
        Self {
            tiling,
            intervals: JitShape::new_interval_eval(),
            points: JitShape::new_float_slice_eval(),
            workspace: Default::default(),
            spare_shapes: Vec::new(),
            spare_tapes: Vec::new(),
            coordinates: Clone::clone(&offsets),
            offsets,
            origin: Vec3::ZERO,
            samples: vec![0.0; SIDE.pow(3) as usize],
        }
    }

    fn chunk(&mut self, shape: &mut Handle, key: ChunkKey) -> &[f32] {
        self.origin = key.origin(1.0).as_vec3();
        self.tile(shape, 0, UVec3::ZERO);
        &self.samples
    }

    fn tile(&mut self, shape: &mut Handle, depth: usize, corner: UVec3) {
        let (side, low) = (self.tiling[depth], self.origin + corner.as_vec3());
        let [x, y, z] = low.to_array().map(|low| Interval::new(low, low + (side - 1) as f32));
        let tape = shape.i_tape(&mut self.spare_tapes);
        let (range, trace) = self.intervals.eval(tape, x, y, z).expect("it has no variables");
        if range.lower() > 0.0 || range.upper() < 0.0 {
            return rows_of(&mut self.samples, corner, side, |_, row| row.fill(range.lower()));
        }
        let shape = match trace {
            Some(trace) => shape.simplify(
                trace,
                &mut self.workspace,
                &mut self.spare_shapes,
                &mut self.spare_tapes,
            ),
            None => shape,
        };
        if let Some(&next) = self.tiling.get(depth + 1) {
            return cube(side / next)
                .for_each(|it| self.tile(shape, depth + 1, corner + it * next));
        }
        for axis in 0..3 {
            let pairs = self.coordinates[axis].iter_mut().zip(&self.offsets[axis]);
            pairs.for_each(|(coordinate, offset)| *coordinate = low[axis] + offset);
        }
        let ([x, y, z], tape) = (&self.coordinates, shape.f_tape(&mut self.spare_tapes));
        let values = self.points.eval(tape, x, y, z).expect("it has no variables");
        rows_of(&mut self.samples, corner, side, |first, row| {
            row.copy_from_slice(&values[first..][..row.len()]);
        });
    }
}

/// Calls `write` on each row of a tile's samples, with the number of its first point in the tile.
fn rows_of(
    samples: &mut [f32],
    corner: UVec3,
    side: u32,
    mut write: impl FnMut(usize, &mut [f32]),
) {
    for y in 0..side {
        for z in 0..side {
            let first = ((corner.y + y) * SIDE + corner.z + z) * SIDE + corner.x;
            write(
                ((y * side + z) * side) as usize,
                &mut samples[first as usize..][..side as usize],
            );
        }
    }
}
