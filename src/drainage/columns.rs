//! The heights of the ground that this thread has lately computed.
//!
//! A chunk's columns are asked for again by its light, its water and its masks, and by the chunks
//! above and below it.

use std::cell::Cell;

/// There are 2 to this power entries: room for a few chunks.
const BITS: u32 = 14;

#[derive(Clone, Copy, Default)]
struct Entry {
    /// The number of its rivers, which is never 0, and the bits of x and z.
    key: [u64; 3],
    ground: f64,
}

thread_local! {
    /// A direct-mapped cache.
    static ENTRIES: Cell<Vec<Entry>> = const { Cell::new(Vec::new()) };
}

fn slot([rivers, x, z]: [u64; 3]) -> usize {
    // The bits of whole numbers differ only at the top, so they are folded down first.
    let mixed = (x ^ x >> 32 ^ rivers).wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ z ^ z >> 32;
    (mixed.wrapping_mul(0xd6e8_feb8_6659_fd93) >> (64 - BITS)) as usize
}

/// Writes the ground of the rivers numbered `rivers` at some places, and has `compute` find what is
/// not remembered.
pub(super) fn recall_or_compute(
    rivers: u64,
    [x, z]: [&[f64]; 2],
    grounds: &mut [f64],
    compute: impl FnOnce([&[f64]; 2], &mut [f64]),
) {
    let mut entries = ENTRIES.try_with(Cell::take).unwrap_or_default();
    entries.resize(1 << BITS, Entry::default());
    let key = |index: usize| [rivers, x[index].to_bits(), z[index].to_bits()];
    let mut missing = Vec::new();
    for (index, ground) in grounds.iter_mut().enumerate() {
        let entry = &entries[slot(key(index))];
        *ground = entry.ground;
        missing.extend((entry.key != key(index)).then_some(index));
    }
    // Whole, they may be a grid, which costs far less for each place.
    if 3 * missing.len() > grounds.len() {
        compute([x, z], grounds);
    } else if !missing.is_empty() {
        let [x, z] = [x, z].map(|axis| Vec::from_iter(missing.iter().map(|&index| axis[index])));
        let mut found = vec![0.0; missing.len()];
        compute([&x, &z], &mut found);
        missing.iter().zip(found).for_each(|(&index, ground)| grounds[index] = ground);
    }
    for index in missing {
        entries[slot(key(index))] = Entry { key: key(index), ground: grounds[index] };
    }
    // This fails only while the thread is ending.
    let _ = ENTRIES.try_with(|held| held.set(entries));
}
