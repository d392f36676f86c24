//! Meshes the surface of one body of water whose level or region is a formula.
//!
//! A quadtree over the lattice's columns finds the squares that have open water. Each becomes a fan
//! through every corner that its neighbours put on its sides. Triangles are then cut where the water
//! ends, which bisection finds.
//!
//! Guarantees: the mesh has no crack and no T-junction, also between squares of different sizes.
//! Does not: end exactly at the shore. It runs on under the land for up to a square, so that no gap
//! shows. Nor does it find water that lies between the columns.

use super::work::{ExportError, StageProgress};
use crate::density::{Density, is_rock};
use crate::lattice::Bounds;
use crate::look::{WaterBody, WaterField, bisect, sample};
use crate::mesh::{TriangleMesh, check_triangles};
use glam::{DVec3, I64Vec2, Vec3Swizzles};
use std::collections::{HashMap, HashSet};

/// A tile is sampled at once, and is this many of its smallest squares wide.
const TILE: i64 = 32;
/// The water's edge is placed by this many bisections.
const ROUNDS: u32 = 10;

/// A box, and the side of the smallest squares under it, in cells: a power of two.
pub(super) type Ring = (Bounds, i64);

/// A node of the quadtree, in cells.
#[derive(Clone, Copy)]
struct Square {
    corner: I64Vec2,
    side: i64,
}

impl Square {
    /// Counter-clockwise, seen from above.
    fn corners(self) -> [I64Vec2; 4] {
        [I64Vec2::ZERO, I64Vec2::Y, I64Vec2::ONE, I64Vec2::X].map(|it| self.corner + it * self.side)
    }
}

/// The squares to mesh.
#[derive(Default)]
struct Quadtree {
    leaves: Vec<Square>,
    /// The middle of each side of each square that was split.
    midpoints: HashSet<I64Vec2>,
}

impl Quadtree {
    fn split(&mut self, square: Square) -> [Square; 4] {
        let corners = square.corners();
        self.midpoints.extend((0..4).map(|i| (corners[i] + corners[(i + 1) % 4]) / 2));
        let side = square.side / 2;
        Square { side, ..square }.corners().map(|corner| Square { corner, side })
    }

    /// Adds `from`, and each corner of another square that lies between it and `to`.
    fn add_side(&self, from: I64Vec2, to: I64Vec2, outline: &mut Vec<I64Vec2>) {
        let middle = (from + to) / 2;
        if (to - from).abs().max_element() > 1 && self.midpoints.contains(&middle) {
            self.add_side(from, middle, outline);
            self.add_side(middle, to, outline);
        } else {
            outline.push(from);
        }
    }

    /// The columns that the leaves use, and their triangles.
    fn triangulate(&self) -> (Vec<I64Vec2>, Vec<[u32; 3]>) {
        let (mut columns, mut numbers, mut triangles) = (Vec::new(), HashMap::new(), Vec::new());
        let mut number = |column: I64Vec2| {
            *numbers.entry(column).or_insert_with(|| {
                columns.push(column);
                columns.len() as u32 - 1
            })
        };
        for leaf in &self.leaves {
            let (corners, mut outline) = (leaf.corners(), Vec::new());
            (0..4).for_each(|i| self.add_side(corners[i], corners[(i + 1) % 4], &mut outline));
            let outline: Vec<_> = outline.into_iter().map(&mut number).collect();
            if let [a, b, c, d] = outline[..] {
                triangles.extend([[a, b, c], [a, c, d]]);
            } else {
                let (centre, count) = (number(leaf.corner + leaf.side / 2), outline.len());
                triangles
                    .extend((0..count).map(|i| [centre, outline[i], outline[(i + 1) % count]]));
            }
        }
        (columns, triangles)
    }
}

pub(super) struct SurfaceMesher<'a> {
    pub body: &'a WaterBody,
    /// All the water, some of which may cover this body.
    pub field: &'a WaterField,
    pub density: &'a dyn Density,
    pub cell: f64,
    /// Finest first.
    pub rings: &'a [Ring],
    /// The box around the rings, which lies on the lattice.
    pub region: Bounds,
}

impl SurfaceMesher<'_> {
    pub fn mesh(&self, stage: &mut StageProgress<'_>) -> Result<TriangleMesh, ExportError> {
        let (columns, triangles) = self.find_squares(stage)?.triangulate();
        let places: Vec<_> = columns.iter().map(|&column| self.place(column)).collect();
        let levels = self.levels(&places);
        let is_wet = |corner: u32| !levels[corner as usize].is_nan();

        // The sides that leave the water, each as its wet corner and its dry one.
        let (mut cut_numbers, mut cuts) = (HashMap::new(), Vec::new());
        let mut clipped = Vec::new();
        for triangle in triangles {
            let mut polygon = Vec::new();
            for (from, to) in (0..3).map(|i| (triangle[i], triangle[(i + 1) % 3])) {
                polygon.extend(is_wet(from).then_some(from));
                if is_wet(from) != is_wet(to) {
                    let side = if is_wet(from) { [from, to] } else { [to, from] };
                    polygon.push(*cut_numbers.entry(side).or_insert_with(|| {
                        cuts.push(side.map(|corner| places[corner as usize]));
                        (places.len() + cuts.len() - 1) as u32
                    }));
                }
            }
            clipped.extend((2..polygon.len()).map(|i| [polygon[0], polygon[i - 1], polygon[i]]));
        }
        bisect(&mut cuts, ROUNDS, |at| self.levels(at).iter().map(|it| !it.is_nan()).collect());
        let edge: Vec<_> = cuts.iter().map(|[wet, _]| *wet).collect();
        let levels = levels.iter().copied().chain(self.levels(&edge));
        let positions = places.iter().chain(&edge).zip(levels).map(|(at, level)| at.with_y(level));
        Ok(welded(&Vec::from_iter(positions), &clipped))
    }

    fn place(&self, column: I64Vec2) -> DVec3 {
        (column.as_dvec2() * self.cell).extend(self.region.max.y).xzy()
    }

    /// The height of this body's surface at each place, or NaN where it has none within the region,
    /// or other water covers it.
    fn levels(&self, places: &[DVec3]) -> Vec<f64> {
        let mut levels = self.body.levels_at(places);
        let heights = self.region.min.y..=self.region.max.y;
        levels.iter_mut().filter(|it| !heights.contains(*it)).for_each(|it| *it = f64::NAN);
        for other in self.field.bodies().filter(|other| other.inland != self.body.inland) {
            let (wet, surface) = on_surface(places, &levels);
            for (i, above) in wet.into_iter().zip(other.levels_at(&surface)) {
                if above > levels[i] || (above == levels[i] && other.inland < self.body.inland) {
                    levels[i] = f64::NAN;
                }
            }
        }
        levels
    }

    fn find_squares(&self, stage: &mut StageProgress<'_>) -> Result<Quadtree, ExportError> {
        let [first, last] = [self.region.min, self.region.max]
            .map(|corner| (corner.xz() / self.cell).round().as_i64vec2());
        let side = ((last - first).max_element().max(TILE) as u64).next_power_of_two() as i64;
        let root = Square { corner: first.div_euclid(I64Vec2::splat(side)) * side, side: 2 * side };
        let (mut tree, mut pending, mut done) = (Quadtree::default(), vec![root], 0.0);
        let area = |low: I64Vec2, high: I64Vec2| (high - low).as_dvec2().element_product();
        while let Some(square) = pending.pop() {
            let [low, high] = [square.corner.max(first), (square.corner + square.side).min(last)];
            if !low.cmplt(high).all() {
                continue;
            }
            let footprint = Bounds::new(self.place(low), self.place(high));
            if self.may_have_open_water(footprint) {
                let is_under = |(ring, _): &&Ring| {
                    (ring.min.cmplt(footprint.max) & footprint.min.cmplt(ring.max)).bitmask() & 5
                        == 5
                };
                let step = self.rings.iter().find(is_under).map_or(square.side, |ring| ring.1);
                if square.side > TILE * step {
                    pending.extend(tree.split(square));
                    continue;
                }
                self.add_tile(square, step.min(square.side), [low, high], &mut tree);
                check_triangles(2 * tree.leaves.len())?;
            }
            done += area(low, high);
            stage(done / area(first, last))?;
        }
        Ok(tree)
    }

    /// False if intervals prove that there is none over a rectangle.
    fn may_have_open_water(&self, footprint: Bounds) -> bool {
        let levels = self.body.level_bounds(footprint);
        let (low, high) = (levels.low.max(self.region.min.y), levels.high.min(self.region.max.y));
        let slab = Bounds::new(footprint.min.with_y(low), footprint.max.with_y(high));
        low <= high
            && self.body.holds_in(slab) != Some(false)
            && !self.density.bounds(slab).is_all_rock()
    }

    /// Adds the squares of a tile that have open water at a corner, between the columns `low` and
    /// `high`. Those that lie in still, open water are not split.
    fn add_tile(&self, tile: Square, step: i64, [low, high]: [I64Vec2; 2], tree: &mut Quadtree) {
        let count = (high - low) / step + 1;
        let lattice = |first: I64Vec2, count: I64Vec2| {
            (0..count.y)
                .flat_map(move |z| (0..count.x).map(move |x| first + I64Vec2::new(x, z) * step))
        };
        let places: Vec<_> = lattice(low, count).map(|column| self.place(column)).collect();
        let mut levels = self.levels(&places);
        let (wet, surface) = on_surface(&places, &levels);
        for (i, density) in wet.into_iter().zip(sample(self.density, &surface)) {
            if is_rock(density as f32) {
                levels[i] = f64::NAN;
            }
        }
        let is_sampled = |column: I64Vec2| (low.cmple(column) & column.cmple(high)).all();
        let open_level = |column: I64Vec2| {
            let index = (column - low) / step;
            if is_sampled(column) {
                levels[(index.y * count.x + index.x) as usize]
            } else {
                f64::NAN
            }
        };
        let mut pending = vec![tile];
        while let Some(square) = pending.pop() {
            let levels =
                || lattice(square.corner, I64Vec2::splat(square.side / step + 1)).map(open_level);
            if levels().all(f64::is_nan) {
                continue;
            }
            if square.side > step && levels().any(|level| level != open_level(square.corner)) {
                pending.extend(tree.split(square));
            } else if square.corners().into_iter().all(is_sampled) {
                tree.leaves.push(square);
            }
        }
    }
}

/// The index of each place that has a level, and the point of the surface there.
fn on_surface(places: &[DVec3], levels: &[f64]) -> (Vec<usize>, Vec<DVec3>) {
    let wet = (0..places.len()).filter(|&i| !levels[i].is_nan());
    wet.map(|i| (i, places[i].with_y(levels[i]))).unzip()
}

/// A mesh of the positions that `triangles` use. A cut that fell on a corner is merged with it.
fn welded(positions: &[DVec3], triangles: &[[u32; 3]]) -> TriangleMesh {
    let (mut used, mut numbers) = (Vec::new(), HashMap::new());
    let corners = triangles.iter().map(|triangle| triangle.map(|i| positions[i as usize]));
    let triangles = corners.filter(|[a, b, c]| a != b && b != c && c != a).map(|corners| {
        corners.map(|at| {
            *numbers.entry(at.to_array().map(f64::to_bits)).or_insert_with(|| {
                used.push(at);
                used.len() as u32 - 1
            })
        })
    });
    let triangles = triangles.collect();
    TriangleMesh::with_area_normals(used, triangles)
}
