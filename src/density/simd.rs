//! Aligned arrays for SIMD kernels, and the run-time choice of instruction set.
//!
//! Kernels work on *packs* of [`LANES`] numbers. A `Level` is an instruction set, not an LOD level.
//!
//! Guarantees: the choice changes the speed and never a bit of a result.

use bytemuck::{Pod, Zeroable};
use fearless_simd::Level;
use std::sync::LazyLock;

/// Numbers in a pack: a whole number of SIMD vectors on every CPU.
pub(crate) const LANES: usize = 16;

/// A pack of `f64`, on a cache line's boundary.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Doubles(pub [f64; LANES]);

/// A pack of `f32`: one cache line.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Singles(pub [f32; LANES]);

impl Doubles {
    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([value; LANES])
    }
}

/// How many packs it takes to hold `count` numbers.
pub(crate) fn packs(count: usize) -> usize {
    count.div_ceil(LANES)
}

/// Grows a reused buffer to at least `len`, and returns its first `len` items, uncleared.
pub(crate) fn ensure_len<T: Clone + Default>(buffer: &mut Vec<T>, len: usize) -> &mut [T] {
    if buffer.len() < len {
        buffer.resize(len, T::default());
    }
    &mut buffer[..len]
}

/// The widest instruction set that this CPU has, unless `FARFIELD_SIMD` names a narrower one.
pub(crate) fn chosen_level() -> Level {
    static CHOSEN: LazyLock<Level> = LazyLock::new(|| {
        let wanted = std::env::var("FARFIELD_SIMD").unwrap_or_default();
        let named = levels().into_iter().find(|(name, _)| name.eq_ignore_ascii_case(&wanted));
        named.map_or_else(Level::new, |(_, level)| level)
    });
    *CHOSEN
}

/// Every instruction set that this CPU can run, by name.
pub(crate) fn levels() -> Vec<(&'static str, Level)> {
    let best = Level::new();
    let levels = [
        ("baseline", Some(Level::baseline())),
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        ("sse4.2", best.as_sse4_2().map(Level::Sse4_2)),
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        ("avx2", best.as_avx2().map(Level::Avx2)),
        ("best", Some(best)),
    ];
    levels.into_iter().filter_map(|(name, level)| Some((name, level?))).collect()
}
