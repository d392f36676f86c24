//! Keeps the planes of x and z that the volume reads, since the chunks of a column share them.
//!
//! Guarantees: no value changes. A flat node is pruned only by other flat nodes, so its plane is
//! the same in every chunk of its column.

use super::Scratch;
use super::kernels::Location;
use super::tile::Tile;
use crate::density::bricks::SIDE;
use crate::density::simd::{Doubles, LANES, ensure_len};
use crate::formula::compile::{Axes, NodeId, Op, Step, StepKind, Tape};
use lru::LruCache;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// How many planes a thread keeps. Each takes 11 kB.
const MAX_PLANES: usize = 384;

const PLANE_PACKS: usize = (SIDE * SIDE).div_ceil(LANES);

/// A tape's serial number, a node, and for x and for z the first coordinate and a hash of them all.
/// The ends alone would not do: with two cell sizes that are nearly equal, they can round alike.
type Key = (u64, NodeId, [u64; 4]);

/// A least-recently-used cache of planes.
pub struct PlaneCache {
    planes: LruCache<Key, Vec<Doubles>, FxBuildHasher>,
    /// For each hoisted node, whether its values are needed, and whether the cache has them.
    needs: Vec<(bool, bool)>,
}

impl Default for PlaneCache {
    fn default() -> Self {
        Self { planes: LruCache::unbounded_with_hasher(FxBuildHasher), needs: Vec::new() }
    }
}

/// Whether a step's result is a plane that is worth keeping.
fn is_kept(tape: &Tape, step: Step) -> bool {
    let node = &tape.nodes[step.node];
    node.axes == Axes::XZ
        && node.op != Op::Broadcast
        && !matches!(step.kind, StepKind::Constant(_))
        && tape.is_flat_output(step.node)
}

impl Tile<'_> {
    /// Runs the hoisted steps of a chunk, but for those that only lead to planes in the cache.
    pub fn run_hoisted_in_column(&self, scratch: &mut Scratch) {
        let (tape, [x, _, z]) = (self.tape, self.coordinates);
        let hash = |list| FxBuildHasher.hash_one(bytemuck::cast_slice::<f64, u64>(list));
        let column = [x[0].to_bits(), hash(x), z[0].to_bits(), hash(z)];
        let key = |node| (tape.serial, node, column);
        let Scratch { plan, registers, noise, volumes, planes, .. } = scratch;
        let PlaneCache { planes, needs } = planes;
        let (hoisted, volume) = tape.split(plan);
        let needs = ensure_len(needs, tape.nodes.len());
        hoisted.iter().for_each(|step| needs[step.node] = (false, false));
        for step in volume {
            tape.reads(step).iter().for_each(|&node| needs[node].0 = true);
        }
        for step in hoisted.iter().rev() {
            if !needs[step.node].0 {
                continue;
            } else if is_kept(tape, *step) && planes.get(&key(step.node)).is_some() {
                needs[step.node].1 = true;
            } else {
                tape.reads(step).iter().for_each(|&node| needs[node].0 = true);
            }
        }
        registers.reserve(tape, self.blocks().0);
        for &step in hoisted {
            let (out, (is_needed, is_cached)) = (self.buffer(step.node), needs[step.node]);
            if is_cached && let Some(plane) = planes.peek(&key(step.node)) {
                registers.packs[out..out + PLANE_PACKS].copy_from_slice(plane);
                registers.locations[step.node] = Location::varying(out);
            } else if is_needed {
                self.run_hoisted_step(step, registers, noise, volumes);
            }
        }
        // Caches the new planes, which are still in their buffers. Doing so earlier could evict a
        // plane that the loop above needs.
        for step in volume.iter().filter(|step| step.kind == StepKind::Compute) {
            let &[node] = tape.operands(step.node) else { continue };
            let location = registers.locations[node];
            if is_kept(tape, Step { node, ..*step }) && !needs[node].1 && !location.is_uniform() {
                let evicted = (planes.len() >= MAX_PLANES).then(|| planes.pop_lru()).flatten();
                let mut plane = evicted.map_or_else(Vec::new, |(_, plane)| plane);
                plane.clear();
                plane.extend_from_slice(&registers.packs[location.span(SIDE * SIDE)]);
                planes.put(key(node), plane);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::density::bricks::{ChunkGrid, SIDE};
    use crate::formula::Formula;
    use crate::formula::eval::{Scratch, fill_chunk};

    #[test]
    fn cached_planes_give_the_samples_of_an_empty_cache() {
        // The height matters only low down, and the island reads it too.
        let text = "let height = 9*perlin(x/30, z/30); let depth = max(height, x/9) + sin(x*z/99);
            max(height - y, min(70 - y, y - 50 + depth) + perlin(p/9))";
        let (formula, mut warm) = (Formula::new(text).unwrap(), Scratch::default());
        for i in 0..45 {
            let coordinates = &[i % 3, i % 5 - 1, i / 15]
                .map(|index| std::array::from_fn(|point| f64::from(32 * index - 2) + point as f64));
            let chunk =
                ChunkGrid { coordinates, high_transitions: [false; 3], needs_every_sign: true };
            let fill = |scratch: &mut Scratch| {
                let mut samples = vec![0.0; SIDE.pow(3)];
                (fill_chunk(&formula.0.tape, chunk, None, &mut samples, scratch), samples)
            };
            assert!(fill(&mut warm) == fill(&mut Scratch::default()), "chunk {i}");
        }
        assert!(warm.planes.planes.len() >= 18);
    }

    #[test]
    fn cells_that_differ_in_their_last_bit_share_no_plane() {
        let formula = Formula::new("(x - 310)*1e13 + z/99 - y").unwrap();
        let fill = |ulps: f64, scratch: &mut Scratch| {
            let cell = 1.0 - ulps * f64::EPSILON / 2.0;
            let coordinates = &[286.0, -34.0, 286.0]
                .map(|first| std::array::from_fn(|point| (first + point as f64) * cell));
            let chunk =
                ChunkGrid { coordinates, high_transitions: [false; 3], needs_every_sign: true };
            let mut samples = vec![0.0; SIDE.pow(3)];
            (fill_chunk(&formula.0.tape, chunk, None, &mut samples, scratch), samples)
        };
        let mut warm = Scratch::default();
        let first = fill(12.0, &mut warm);
        let second = fill(13.0, &mut warm);
        assert!(second != first && second == fill(13.0, &mut Scratch::default()));
    }
}
