//! Rivers and lakes on endless land: a height with valleys cut into it, the level of its water, and
//! the area that drains through each place.
//!
//! Guarantees: each value depends on the height, the settings, the seed and the place alone, to the
//! bit. Downstream, water never rises, and it ends in the sea or a lake. Where its level stops being
//! a number, the ground is above it. Memory is bounded.
//! Does not: know what a density makes of that height, such as caves under a river.
//!
//! ```text
//! divides   labels nodes by where their water goes, which cuts the land into basins
//! basin     floods one basin: receivers, areas and levels
//! course    smooths its rivers, and lets them meander
//! patch     turns a square of nodes into shapes, sorted by cell
//! surface   the values at a place, from the shapes of its cell
//! ```
//!
//! `docs/rivers.md` describes the method. Not part of the promised API.

mod graph;
mod scale;
mod sites;

mod divides;

mod basin;
mod course;
mod network;

mod shapes;

mod patch;
mod surface;

mod cache;
mod functions;

pub use cache::waits_on_this_thread;
pub(crate) use functions::function_names;

use crate::codec::{Codec, CodecError, Decoder, Encoder};
use crate::density::Density;
use cache::PatchCache;
use glam::{DVec2, I64Vec2};
use graph::Lattice;
use network::Network;
use patch::{PATCH_BITS, Patch};
use scale::Scale;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The numbers of a `[rivers.NAME]` table. Lengths are in metres.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RiverSettings {
    /// The level of the sea. All land below it is sea.
    pub sea: f64,
    /// About how wide one drainage basin may be.
    pub basin: f64,
    /// The deepest valley that a river cuts where it drains 50 km².
    pub depth: f64,
    /// That river's width.
    pub width: f64,
    /// The area in m² that must drain through a place for a stream to start there.
    pub source: f64,
}

impl Default for RiverSettings {
    fn default() -> Self {
        Self { sea: 0.0, basin: 8000.0, depth: 50.0, width: 44.0, source: 250e3 }
    }
}

impl RiverSettings {
    /// The key of the first number that is out of its range, and that range.
    pub fn first_invalid(&self) -> Option<(&'static str, RangeInclusive<f64>)> {
        let keys = [
            ("sea", self.sea, -1e6..=1e6),
            ("basin", self.basin, 100.0..=1e6),
            ("depth", self.depth, 0.0..=1e4),
            ("width", self.width, 1.0..=1e3),
            ("source", self.source, 0.0..=1e12),
        ];
        let invalid = keys.into_iter().find(|(_, value, range)| !range.contains(value));
        invalid.map(|(key, _, range)| (key, range))
    }
}

/// The drainage of one height. Any number of threads can sample it at once, and they share what
/// each has solved.
pub struct Rivers {
    /// Unique in the process, and never 0.
    id: u64,
    height: Arc<dyn Density>,
    scale: Scale,
    lattice: Lattice,
    network: Network,
    cache: PatchCache,
}

impl Rivers {
    /// `height` is sampled at y = 0. The settings must be in range. Nothing is solved yet.
    pub fn new(height: Arc<dyn Density>, settings: &RiverSettings, seed: u64) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        let (id, scale) = (NEXT_ID.fetch_add(1, Relaxed), Scale::new(settings));
        let network = Network::new(scale, height.clone(), seed);
        Self { id, height, scale, lattice: network.lattice, network, cache: PatchCache::new() }
    }

    /// The longest view that can be filled in reasonable time, since all of it is solved in full.
    pub fn longest_view(&self) -> f64 {
        const SPACINGS: f64 = 1000.0;
        SPACINGS * self.lattice.spacing
    }

    /// The memory that its cache holds.
    pub fn bytes(&self) -> usize {
        self.cache.bytes() + self.network.bytes()
    }

    /// Whether all within `radius` of a place, along x and z, can be sampled with no wait.
    pub fn is_solved_around(&self, place: DVec2, radius: f64) -> bool {
        self.patches_around(place, radius).all(|key| self.cache.get(key).is_some())
    }

    /// Solves all within `radius` of a place, and returns it for [`adopt`](Self::adopt).
    pub fn solve_around(&self, place: DVec2, radius: f64) -> Solved {
        Solved(self.patches_around(place, radius).map(|key| (key, self.patch(key))).collect())
    }

    /// Takes in what the same rivers have solved elsewhere, such as on a Web Worker.
    pub fn adopt(&self, solved: Solved) {
        solved.0.into_iter().for_each(|(key, patch)| self.cache.insert(key, patch));
    }

    fn patch(&self, key: I64Vec2) -> Arc<Patch> {
        self.cache.get_or_build(key, &self.network)
    }

    fn patches_around(&self, place: DVec2, radius: f64) -> impl Iterator<Item = I64Vec2> {
        self.cells_over(place - radius, place + radius).into_iter().flat_map(patches_of)
    }
}

/// The key of each patch that has some of the cells from `first` to `last`.
fn patches_of([first, last]: [I64Vec2; 2]) -> impl Iterator<Item = I64Vec2> {
    let (first, last) = (first >> PATCH_BITS, last >> PATCH_BITS);
    (first.y..=last.y).flat_map(move |z| (first.x..=last.x).map(move |x| I64Vec2::new(x, z)))
}

impl fmt::Debug for Rivers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rivers").field("scale", &self.scale).finish_non_exhaustive()
    }
}

/// The rivers of a small region, solved. They can be sent as bytes.
pub struct Solved(Vec<(I64Vec2, Arc<Patch>)>);

impl Codec for Solved {
    fn encode(&self, to: &mut Encoder<'_>) {
        to.put(&(self.0.len() as u32));
        for (key, patch) in &self.0 {
            to.put_pod(key).put(&**patch);
        }
    }

    fn decode(from: &mut Decoder<'_>) -> Result<Self, CodecError> {
        let patches = (0..from.get::<u32>()?).map(|_| Ok((from.get_pod()?, Arc::new(from.get()?))));
        patches.collect::<Result<_, _>>().map(Self)
    }
}

impl fmt::Debug for Solved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.0.iter().map(|(key, _)| key)).finish()
    }
}
