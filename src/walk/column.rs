//! Finds the highest ground at a place on the map.
//!
//! A ray cast down from the top of the world finds it exactly, as long as the density's bounds
//! prove most of the sky empty. Where they do not, the column is sampled, ever more coarsely with
//! distance, which can miss land that is thin for its height.

use super::settings::BodySettings;
use super::surface::cast_ray;
use crate::density::{Density, is_rock, is_rock_at};
use crate::lattice;
use glam::{DVec2, DVec3};

/// Samples are one cell apart, or this fraction of their distance if that is more.
const SAMPLE_SPREAD: f64 = 1.0 / 512.0;
/// A column has no highest floor if this many are sampled above this fraction of the world's limit.
const ENDLESS_FLOORS: usize = 8;
const ENDLESS_FROM: f64 = 0.01;
/// How many sampled floors are tried.
const TRIES: usize = 64;

/// The highest point of the surface at `place`, a world x and z, that has room above it to stand.
///
/// Where floors go on upwards without end, as in a world of caves, it is the one nearest to
/// `height` instead.
pub(crate) fn highest_ground(
    density: &dyn Density,
    cell: f64,
    place: DVec2,
    height: f64,
) -> Option<DVec3> {
    let (column, top) = (Column { density, cell, place }, lattice::max_coordinate(cell));
    lattice::check_position(column.at(height), cell).ok()?;
    let mut floors = column.sample_floors(height);
    let is_endless = floors.get(ENDLESS_FLOORS - 1).is_some_and(|f| f.rock > ENDLESS_FROM * top);
    if is_endless {
        floors.sort_by(|a, b| (a.air - height).abs().total_cmp(&(b.air - height).abs()));
    }
    let cast = if is_endless { None } else { column.cast_down(top, 2.0 * top) };
    let sampled = floors.into_iter().take(TRIES).map(|floor| column.bisect(floor));
    // A cast from so far is rounded coarsely, and the triangles can be a cell away from the field's
    // own zero. So each estimate is cast again from close by.
    let on_surface = |y: f64| column.cast_down((y + 2.0 * cell).min(top), 4.0 * cell);
    let mut found = cast.into_iter().chain(sampled).filter_map(on_surface).map(|y| column.at(y));
    let headroom = BodySettings::DEFAULT.height;
    found.find(|&feet| cast_ray(density, cell, feet, DVec3::Y, headroom).is_none())
}

/// The vertical line through a place.
struct Column<'a> {
    density: &'a dyn Density,
    cell: f64,
    place: DVec2,
}

/// The heights of a sample of rock, and of a sample of air above it.
struct Floor {
    rock: f64,
    air: f64,
}

impl Column<'_> {
    fn at(&self, y: f64) -> DVec3 {
        DVec3::new(self.place.x, y, self.place.y)
    }

    /// The height of the first floor within `reach` metres below `from`.
    fn cast_down(&self, from: f64, reach: f64) -> Option<f64> {
        let hit = cast_ray(self.density, self.cell, self.at(from), DVec3::NEG_Y, reach)?;
        Some(hit.position.y)
    }

    /// The floors in the world's whole height, from the top down. Samples are finest at `centre`.
    fn sample_floors(&self, centre: f64) -> Vec<Floor> {
        let top = lattice::max_coordinate(self.cell);
        let farther = |offset: &f64| Some(offset + (offset * SAMPLE_SPREAD).max(self.cell));
        let offsets = std::iter::successors(Some(0.0), farther);
        let offsets: Vec<f64> = offsets.take_while(|&offset| offset < 2.0 * top).collect();
        let above = offsets.iter().rev().map(|offset| centre + offset);
        let heights = above.chain(offsets[1..].iter().map(|offset| centre - offset));
        let points: Vec<_> = heights.filter(|y| y.abs() <= top).map(|y| self.at(y)).collect();
        let mut values = vec![0.0; points.len()];
        self.density.values(&points, &mut values);
        let pairs = points.array_windows().zip(values.array_windows());
        let floors =
            pairs.filter(|(_, pair)| pair.map(|v: f64| is_rock(v as f32)) == [false, true]);
        floors.map(|([air, rock], _)| Floor { rock: rock.y, air: air.y }).collect()
    }

    /// A height within a cell of where the density changes sign.
    fn bisect(&self, Floor { mut rock, mut air }: Floor) -> f64 {
        while air - rock > self.cell {
            let middle = rock.midpoint(air);
            if is_rock_at(self.density, self.at(middle)) { rock = middle } else { air = middle }
        }
        rock.midpoint(air)
    }
}
