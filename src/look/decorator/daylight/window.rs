//! A lattice of columns and layers, and a box of it whose columns are each one word of bits.

use glam::{DVec2, DVec3, I64Vec2};
use std::ops::Range;

/// Points at whole multiples of two spacings.
#[derive(Clone, Copy)]
pub(super) struct Lattice {
    /// Metres between columns.
    pub step: f64,
    /// Metres between layers.
    pub rise: f64,
}

impl Lattice {
    /// How many layers take the height that one column is from the next.
    pub fn layers_per_step(self) -> i64 {
        (self.step / self.rise) as i64
    }

    pub fn position(self, column: DVec2, layer: f64) -> DVec3 {
        DVec3::new(column.x * self.step, layer * self.rise, column.y * self.step)
    }
}

/// A box of a lattice's points, at most 64 layers high. Values over it have one word for each
/// column, along x first, and in each word bit 0 is the lowest layer.
#[derive(Clone)]
pub(super) struct Window {
    pub lattice: Lattice,
    /// The x and z of its first column, and how many there are along each.
    pub first: I64Vec2,
    pub size: I64Vec2,
    pub layers: Range<i64>,
}

impl Window {
    pub fn grown(&self, columns: i64, layers: i64) -> Self {
        let layers = self.layers.start - layers..self.layers.end + layers;
        Self { first: self.first - columns, size: self.size + 2 * columns, layers, ..*self }
    }

    pub fn len(&self) -> usize {
        self.size.element_product() as usize
    }

    pub fn index(&self, column: I64Vec2) -> usize {
        (column - self.first).dot(I64Vec2::new(1, self.size.x)) as usize
    }

    /// The words of a window that lies within this one, from those of this one.
    pub fn crop(&self, words: &[u64], inner: &Self) -> Vec<u64> {
        let (shift, mask) =
            (inner.layers.start - self.layers.start, inner.bits(inner.layers.clone()));
        let (size, mut cropped) = (inner.size.as_usizevec2(), Vec::with_capacity(inner.len()));
        for row in words[self.index(inner.first)..].chunks(self.size.x as usize).take(size.y) {
            cropped.extend(row[..size.x].iter().map(|word| word >> shift & mask));
        }
        cropped
    }

    pub fn middle_layer(&self) -> i64 {
        self.layers.start.midpoint(self.layers.end)
    }

    /// A word with the bits of those of `layers` that are in the window.
    pub fn bits(&self, layers: Range<i64>) -> u64 {
        let below = |layer: i64| {
            (1u128 << (layer.clamp(self.layers.start, self.layers.end) - self.layers.start)) - 1
        };
        (below(layers.end) & !below(layers.start)) as u64
    }
}

/// The columns from one corner to another, both included, along x first.
pub(super) fn rectangle(first: I64Vec2, last: I64Vec2) -> impl Iterator<Item = I64Vec2> {
    (first.y..=last.y).flat_map(move |z| (first.x..=last.x).map(move |x| I64Vec2::new(x, z)))
}
