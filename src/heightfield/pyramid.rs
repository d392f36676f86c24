//! A min-max pyramid: the range of heights over any rectangle of blocks, in bounded time.
//!
//! Guarantees: an answer holds every block asked about, and reaches past the rectangle by less
//! than a quarter of its longer side in each direction.

use std::ops::RangeInclusive;

/// A rectangle is read from the finest level where it spans no more than this many steps.
const MAX_STEPS: usize = 8;

/// The lowest and highest of some heights.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Span {
    pub low: f32,
    pub high: f32,
}

impl Span {
    pub const EMPTY: Self = Self { low: f32::INFINITY, high: f32::NEG_INFINITY };

    /// Holds `height` but for rounding, which the surface allows for.
    #[inline]
    pub fn of(height: f64) -> Self {
        Self { low: height as f32, high: height as f32 }
    }

    #[inline]
    pub fn join(self, other: Self) -> Self {
        // Plain comparisons, since there is no NaN here for `min` and `max` to spend time on.
        Self {
            low: if other.low < self.low { other.low } else { self.low },
            high: if other.high > self.high { other.high } else { self.high },
        }
    }
}

/// A span for each block of a grid, row after row.
pub(super) struct Level {
    pub columns: usize,
    pub spans: Vec<Span>,
}

impl Level {
    fn halved(&self) -> Self {
        let columns = self.columns.div_ceil(2);
        let rows = (self.spans.len() / self.columns).div_ceil(2);
        let mut spans = vec![Span::EMPTY; columns * rows];
        for (row, fine) in self.spans.chunks(self.columns).enumerate() {
            for (column, &span) in fine.iter().enumerate() {
                let coarse = &mut spans[row / 2 * columns + column / 2];
                *coarse = coarse.join(span);
            }
        }
        Self { columns, spans }
    }
}

/// Levels from the finest to a single block.
pub(super) struct Pyramid(Vec<Level>);

impl Pyramid {
    pub fn new(base: Level) -> Self {
        let next = |level: &Level| (level.spans.len() > 1).then(|| level.halved());
        Self(std::iter::successors(Some(base), next).collect())
    }

    pub fn whole(&self) -> Span {
        self.0[self.0.len() - 1].spans[0]
    }

    /// A span that holds these blocks of the finest level.
    pub fn over(&self, columns: RangeInclusive<usize>, rows: RangeInclusive<usize>) -> Span {
        let ((left, right), (near, far)) = (columns.into_inner(), rows.into_inner());
        let steps = (right - left).max(far - near);
        let up = (0..self.0.len()).find(|up| steps >> up < MAX_STEPS).unwrap_or(self.0.len() - 1);
        let level = &self.0[up];
        (near >> up..=far >> up)
            .flat_map(|row| &level.spans[row * level.columns..][left >> up..=right >> up])
            .fold(Span::EMPTY, |all, &span| all.join(span))
    }
}
