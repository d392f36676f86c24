//! A toroidal array: a cube of cells that follows a centre through an endless grid.
//!
//! Guarantees: a cell never moves in memory while it is in the window, and no move costs more
//! than one visit to each cell, however far it goes.

use glam::{I64Vec3, UVec3};

/// A toroidal array, as in a clipmap: a window of `2 * radius + 1` cells a side onto an endless
/// 3D grid.
///
/// A cell is stored at its index modulo the side, so a cell that leaves at one face hands its
/// slot to the one that enters at the opposite face. A cell's *zone* is its distance from the
/// centre along the farthest axis: zone 0 is the centre, and zone `radius` is the outer shell.
///
/// ```
/// use farfield::glam::I64Vec3;
/// use farfield::stream::{Shift, WrappingArray};
///
/// let mut names = WrappingArray::new(3, I64Vec3::ZERO, |index| index.to_string());
/// let mut unloaded = 0;
/// names.move_to(I64Vec3::X, |shift, name| {
///     if let Shift::Reused { entered, .. } = shift {
///         *name = entered.to_string();
///         unloaded += 1;
///     }
/// });
/// assert_eq!(unloaded, 7 * 7);
/// assert_eq!(names.get(I64Vec3::new(4, 0, 0)).unwrap(), "[4, 0, 0]");
/// assert_eq!(names.get(I64Vec3::new(-3, 0, 0)), None);
/// ```
#[doc(alias("clipmap", "toroidal array", "ring buffer"))]
#[derive(Clone, Debug)]
pub struct WrappingArray<T> {
    window: Window,
    cells: Vec<T>,
}

/// What a move did to one cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shift {
    /// One cell left the window and another took its slot. The value is still that of the one
    /// that left: unload it, and load the one that entered.
    #[non_exhaustive]
    Reused {
        /// The index of the cell that left.
        left: I64Vec3,
        /// The index of the cell that entered.
        entered: I64Vec3,
        /// The zone that it entered.
        zone: u32,
    },
    /// The centre came nearer to the cell.
    #[non_exhaustive]
    Nearer {
        /// The cell's index.
        index: I64Vec3,
        /// The zone it was in.
        from: u32,
        /// The zone it is in now.
        to: u32,
    },
    /// The centre moved away from the cell.
    #[non_exhaustive]
    Farther {
        /// The cell's index.
        index: I64Vec3,
        /// The zone it was in.
        from: u32,
        /// The zone it is in now.
        to: u32,
    },
}

impl<T> WrappingArray<T> {
    /// A window around `centre`, with `fill` called on the index of each cell.
    ///
    /// # Panics
    /// If there are too many cells to allocate.
    pub fn new(radius: u32, centre: I64Vec3, fill: impl FnMut(I64Vec3) -> T) -> Self {
        let window = Window::new(radius, centre);
        let count = (window.side() as usize).checked_pow(3).expect("the radius is too large");
        let mut cells = Vec::with_capacity(count);
        cells.extend(window.stored_indices().map(fill));
        Self { window, cells }
    }

    /// The outermost zone.
    pub fn radius(&self) -> u32 {
        self.window.radius as u32
    }

    /// The index of the cell in zone 0.
    pub fn centre(&self) -> I64Vec3 {
        self.window.centre
    }

    /// The slot that `index` has whenever it is in the window, along each axis.
    pub fn slot(&self, index: I64Vec3) -> UVec3 {
        index.rem_euclid(I64Vec3::splat(self.window.side())).as_uvec3()
    }

    /// The zone of a cell, if it is in the window.
    pub fn zone(&self, index: I64Vec3) -> Option<u32> {
        self.window.position(index).map(|_| self.window.distance(index) as u32)
    }

    /// A cell, if it is in the window.
    #[inline]
    pub fn get(&self, index: I64Vec3) -> Option<&T> {
        self.cells.get(self.window.position(index)?)
    }

    /// A cell to change, if it is in the window.
    #[inline]
    pub fn get_mut(&mut self, index: I64Vec3) -> Option<&mut T> {
        self.cells.get_mut(self.window.position(index)?)
    }

    /// Every cell with its index, in the order they are stored.
    pub fn iter(&self) -> impl Iterator<Item = (I64Vec3, &T)> {
        self.window.stored_indices().zip(&self.cells)
    }

    /// Every cell to change, with its index, in the order they are stored.
    pub fn iter_mut(&mut self) -> impl Iterator<Item = (I64Vec3, &mut T)> {
        self.window.stored_indices().zip(&mut self.cells)
    }

    /// The cells of one zone, with their indices.
    pub fn in_zone(&self, zone: u32) -> impl Iterator<Item = (I64Vec3, &T)> {
        self.iter().filter(move |&(index, _)| self.zone(index) == Some(zone))
    }

    /// Every index, each after all those that lie between it and the centre.
    pub fn outward(&self) -> impl Iterator<Item = I64Vec3> + use<T> {
        let centre = self.window.centre;
        // Counting 0, 1, 2, 3, 4 gives the offsets 0, -1, 1, -2, 2.
        let zigzag = |n: i64| (n >> 1) ^ -(n & 1);
        cube(self.window.side()).map(move |n| centre.wrapping_add(n.map(zigzag)))
    }

    /// Moves the centre, by a step or a jump of any length, and calls `react` on each cell whose
    /// slot was reused or whose zone changed.
    pub fn move_to(&mut self, centre: I64Vec3, mut react: impl FnMut(Shift, &mut T)) {
        if centre == self.window.centre {
            return;
        }
        let (old, new) = (self.window, Window::new(self.radius(), centre));
        self.window = new;
        let indices = old.stored_indices().zip(new.stored_indices());
        for ((left, index), cell) in indices.zip(&mut self.cells) {
            let (from, to) = (old.distance(left) as u32, new.distance(index) as u32);
            if left != index {
                react(Shift::Reused { left, entered: index, zone: to }, cell);
            } else if to < from {
                react(Shift::Nearer { index, from, to }, cell);
            } else if to > from {
                react(Shift::Farther { index, from, to }, cell);
            }
        }
    }
}

/// Where the window is: all that is needed to go between indices and storage.
#[derive(Clone, Copy, Debug)]
struct Window {
    radius: i64,
    centre: I64Vec3,
    /// The slot of the window's low corner, kept so that a lookup needs no division.
    corner_slot: I64Vec3,
}

impl Window {
    fn new(radius: u32, centre: I64Vec3) -> Self {
        let radius = i64::from(radius);
        let side = I64Vec3::splat(2 * radius + 1);
        // Wrapping the centre first keeps the subtraction in range at the ends of the grid.
        Self { radius, centre, corner_slot: (centre.rem_euclid(side) - radius).rem_euclid(side) }
    }

    fn side(&self) -> i64 {
        2 * self.radius + 1
    }

    #[inline]
    fn distance(&self, index: I64Vec3) -> u64 {
        index.wrapping_sub(self.centre).chebyshev_distance(I64Vec3::ZERO)
    }

    #[inline]
    fn position(&self, index: I64Vec3) -> Option<usize> {
        let side = self.side() as u64;
        let slot = |axis: usize| {
            // An index below the window wraps round to a large number, so one test does for both.
            let offset =
                index[axis].wrapping_sub(self.centre[axis]).wrapping_add(self.radius) as u64;
            let unwrapped = (offset < side).then(|| offset + self.corner_slot[axis] as u64)?;
            Some(if unwrapped >= side { unwrapped - side } else { unwrapped })
        };
        Some(((slot(2)? * side + slot(1)?) * side + slot(0)?) as usize)
    }

    fn stored_indices(self) -> impl Iterator<Item = I64Vec3> {
        let side = self.side();
        cube(side).map(move |slot| {
            let from_corner = (slot - self.corner_slot).map(|n| if n < 0 { n + side } else { n });
            self.centre.wrapping_add(from_corner - self.radius)
        })
    }
}

/// Every point of `0..side` cubed, with x running fastest.
fn cube(side: i64) -> impl Iterator<Item = I64Vec3> {
    std::iter::successors(Some(I64Vec3::ZERO), move |&I64Vec3 { x, y, z }| {
        if x + 1 < side {
            Some(I64Vec3::new(x + 1, y, z))
        } else if y + 1 < side {
            Some(I64Vec3::new(0, y + 1, z))
        } else {
            (z + 1 < side).then_some(I64Vec3::new(0, 0, z + 1))
        }
    })
}
