//! The voxel lattice: chunk keys, sample grids, bounding boxes, and the limits on them.
//!
//! Guarantees: a sample has the same `f64` coordinates, to the bit, from every chunk and every LOD
//! level that contains it, because a level only scales the cell by a power of two.
//!
//! World positions are in metres, right-handed, with y up.

use glam::{DVec3, I64Vec3};
use std::fmt;

/// Cells (voxels) along each side of a chunk, at every LOD level.
#[doc(alias = "chunk size")]
pub const CHUNK_CELLS: i64 = 32;

/// The farthest a coordinate may lie from the origin, in metres.
pub const MAX_COORDINATE: f64 = 1e10;

/// The farthest a coordinate may lie from the origin, in cells of LOD level 0.
const MAX_CELLS: f64 = (1u64 << 40) as f64;

/// The longest view distance, in metres.
const MAX_VIEW: f64 = 1e6;

/// The most worker threads that a caller may ask for.
pub(crate) const MAX_THREADS: usize = 256;

/// The cell sizes that a world may have, in metres.
pub(crate) const CELL_RANGE: std::ops::RangeInclusive<f64> = 0.001..=1000.0;

/// A value past one of the stated limits. The message names the limit.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct LimitError(pub(crate) String);

/// Refuses a cell size outside 0.001 m to 1,000 m.
pub(crate) fn check_cell(cell: f64) -> Result<(), LimitError> {
    if CELL_RANGE.contains(&cell) {
        return Ok(());
    }
    Err(LimitError(format!(
        "a cell of {cell:?} m is past the limit: it must be from 0.001 m to 1,000 m"
    )))
}

/// Refuses a view distance that is not above 0, or is past 1,000 km.
pub(crate) fn check_view(view: f64) -> Result<(), LimitError> {
    if view > 0.0 && view <= MAX_VIEW {
        return Ok(());
    }
    Err(LimitError(format!(
        "a view of {view:?} m is past the limit: it must be above 0 and at most 1,000 km"
    )))
}

/// How far from the origin a coordinate may lie in a world with this cell size, in metres.
pub fn max_coordinate(cell: f64) -> f64 {
    MAX_COORDINATE.min(MAX_CELLS * cell)
}

/// Refuses a world position beyond ±10¹⁰ m or 2⁴⁰ cells from the origin.
pub fn check_position(position: DVec3, cell: f64) -> Result<(), LimitError> {
    let outside = |c: &f64| c.is_nan() || c.abs() > max_coordinate(cell);
    let Some(coordinate) = position.to_array().into_iter().find(outside) else {
        return Ok(());
    };
    let limit = if coordinate.abs() <= MAX_COORDINATE {
        format!("2^40 cells from the origin, {:.0} m here", max_coordinate(cell))
    } else {
        "±1e10 m".to_owned()
    };
    Err(LimitError(format!("the coordinate {coordinate:e} is past the limit of {limit}")))
}

/// An axis-aligned bounding box (AABB) in world coordinates, in metres. It includes its faces.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias("AABB", "bounding box"))]
pub struct Bounds {
    /// The low corner.
    pub min: DVec3,
    /// The high corner.
    pub max: DVec3,
}

impl Bounds {
    /// The box between two opposite corners, given in any order.
    pub fn new(a: DVec3, b: DVec3) -> Self {
        Self { min: a.min(b), max: a.max(b) }
    }

    /// The cube about `centre` whose half-extent is `reach` metres.
    pub fn around(centre: DVec3, reach: f64) -> Self {
        Self::new(centre - reach, centre + reach)
    }

    /// This box with every face moved out by `margin` metres.
    #[doc(alias("expand", "inflate"))]
    pub fn grown(self, margin: f64) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    /// The smallest box that holds both.
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// Whether the boxes intersect. A shared face, edge or corner counts.
    #[doc(alias("intersects", "overlaps"))]
    pub fn touches(self, other: Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }

    /// Whether the point is inside or on a face.
    pub fn contains(self, point: DVec3) -> bool {
        self.min.cmple(point).all() && point.cmple(self.max).all()
    }

    /// Whether all of `other` is inside, or on a face.
    #[doc(alias("contains box", "covers"))]
    pub fn encloses(self, other: Self) -> bool {
        self.contains(other.min) && self.contains(other.max)
    }

    /// The middle of the box.
    #[doc(alias = "center")]
    pub fn centre(self) -> DVec3 {
        (self.min + self.max) * 0.5
    }

    /// The lengths of the sides.
    pub fn size(self) -> DVec3 {
        self.max - self.min
    }
}

/// Identifies one chunk at one level of detail (LOD).
///
/// The `cell` that its methods take is always the cell size of LOD level 0, in metres.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[doc(alias("chunk coordinate", "octree node"))]
pub struct ChunkKey {
    /// The LOD level. 0 is the finest, and each level doubles the cell size.
    #[doc(alias = "LOD")]
    pub level: u8,
    /// The chunk's coordinates, counted in chunks of its own level from the origin.
    pub index: I64Vec3,
}

impl ChunkKey {
    /// The chunk at `index` of `level`.
    pub fn new(level: u8, index: I64Vec3) -> Self {
        Self { level, index }
    }

    /// The chunk of `level` that holds a world position.
    pub fn containing(position: DVec3, level: u8, cell: f64) -> Self {
        let side = Self::new(level, I64Vec3::ZERO).side(cell);
        Self::new(level, (position / side).floor().as_i64vec3())
    }

    /// This chunk's cell size: the metres between its samples.
    pub fn spacing(self, cell: f64) -> f64 {
        cell * (1u64 << self.level) as f64
    }

    /// Metres along each side.
    pub fn side(self, cell: f64) -> f64 {
        self.spacing(cell) * CHUNK_CELLS as f64
    }

    /// The world position of the low corner.
    pub fn origin(self, cell: f64) -> DVec3 {
        self.index.as_dvec3() * self.side(cell)
    }

    /// The AABB of this chunk's cells.
    pub fn bounds(self, cell: f64) -> Bounds {
        Bounds::new(self.origin(cell), self.offset(I64Vec3::ONE).origin(cell))
    }

    /// The chunk of the same level that is `step` chunks away.
    pub fn offset(self, step: I64Vec3) -> Self {
        Self::new(self.level, self.index + step)
    }

    /// The chunk of the next coarser level that holds this one.
    pub fn parent(self) -> Self {
        Self::new(self.level + 1, self.index >> 1)
    }

    /// The eight chunks of the next finer level, or none for the finest.
    pub fn children(self) -> Option<[Self; 8]> {
        let first = Self::new(self.level.checked_sub(1)?, self.index * 2);
        Some(std::array::from_fn(|i| {
            let i = i as i64;
            first.offset(I64Vec3::new(i & 1, (i >> 1) & 1, i >> 2))
        }))
    }
}

impl fmt::Display for ChunkKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let I64Vec3 { x, y, z } = self.index;
        write!(f, "chunk ({x}, {y}, {z}) of level {}", self.level)
    }
}

/// A rectilinear grid: the points at every combination of three lists of coordinates, in metres.
///
/// Values for a grid are stored with x running fastest, then z, then y. Each horizontal layer is
/// thus contiguous, and lines up with anything that depends on x and z alone.
#[derive(Clone, Copy, Debug)]
pub struct Grid<'a> {
    /// The x coordinates, ascending.
    pub x: &'a [f64],
    /// The y coordinates, ascending.
    pub y: &'a [f64],
    /// The z coordinates, ascending.
    pub z: &'a [f64],
}

impl<'a> Grid<'a> {
    /// The number of points.
    pub fn len(&self) -> usize {
        self.x.len() * self.y.len() * self.z.len()
    }

    /// Whether there is no point.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Where the value for `(self.x[x], self.y[y], self.z[z])` is stored.
    pub fn index(&self, x: usize, y: usize, z: usize) -> usize {
        (y * self.z.len() + z) * self.x.len() + x
    }

    /// Every point, in the order that values are stored.
    pub fn points(&self) -> impl Iterator<Item = DVec3> + use<'a> {
        let Self { x, y, z } = *self;
        y.iter().flat_map(move |&y| {
            z.iter().flat_map(move |&z| x.iter().map(move |&x| DVec3::new(x, y, z)))
        })
    }

    /// The smallest box that holds the points, if there are any.
    pub fn bounds(&self) -> Option<Bounds> {
        Some(Bounds::new(
            DVec3::new(*self.x.first()?, *self.y.first()?, *self.z.first()?),
            DVec3::new(*self.x.last()?, *self.y.last()?, *self.z.last()?),
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn negative_positions_floor_into_their_chunk() {
        let chunk = |x| ChunkKey::containing(DVec3::new(x, 0.0, 0.0), 0, 1.0).index.x;
        assert_eq!([-0.5, -1.0, -32.0, -33.0].map(chunk), [-1, -1, -1, -2]);
    }

    #[test]
    fn children_fill_their_parent() {
        let key = ChunkKey::new(3, I64Vec3::new(-7, 0, 5));
        let children = key.children().unwrap();
        assert!(children.iter().all(|child| child.parent() == key));
        let whole = children.map(|child| child.bounds(0.3)).into_iter().reduce(Bounds::union);
        assert_eq!(whole, Some(key.bounds(0.3)));
    }

    #[test]
    fn a_box_encloses_itself_but_none_that_sticks_out() {
        let unit = Bounds::new(DVec3::ZERO, DVec3::ONE);
        assert!(unit.encloses(unit) && unit.encloses(unit.grown(-0.25)));
        assert!(!unit.encloses(Bounds::around(DVec3::ONE, 0.25)));
    }

    #[test]
    fn limits_are_named() {
        let refusal = |x, cell| check_position(DVec3::new(0.0, x, 0.0), cell).unwrap_err().0;
        assert!(check_position(DVec3::splat(-1e10), 1.0).is_ok());
        assert!(refusal(1.1e10, 1.0).contains("1e10"));
        assert!(refusal(f64::NAN, 1.0).contains("1e10"));
        assert!(refusal(2e9, 0.001).contains("2^40"));
        assert!(check_cell(0.0009).is_err() && check_cell(f64::NAN).is_err());
    }
}
