//! Finds the finest surface near where a coarse mesh has it.
//!
//! Guarantees: a guess decides only whether a foot is found, never where, so all levels agree.
//! The density is asked about a whole chunk's plants at once, which costs a fraction as much.

use crate::density::{Density, is_rock};
use glam::{DVec3, I64Vec2, Vec3, Vec3Swizzles};

/// How far ground may move under a plant before the plant goes, in finest cells.
const ROOT_DEPTH: f64 = 0.25;

/// A place on the finest surface.
#[derive(Clone, Copy, Debug)]
pub(super) struct Foot {
    pub position: DVec3,
    pub normal: Vec3,
}

/// Where a mesh suggests that the finest surface cuts an upright line of the finest lattice.
#[derive(Clone, Copy, Debug)]
pub(super) struct Guess {
    /// The line's x and z, in finest cells.
    pub column: I64Vec2,
    /// The likeliest height of the sample below the cut, in finest cells.
    pub layer: i64,
    pub faces_up: bool,
}

/// Where a line is cut, and how much the density grows from the sample below to the one above.
#[derive(Clone, Copy)]
struct Cut {
    position: DVec3,
    rise: f32,
}

impl Guess {
    fn point(&self, above: i64, cell: f64) -> DVec3 {
        self.column.extend(self.layer + above).xzy().as_dvec3() * cell
    }

    /// The nearest cut among samples that start `reach` cells below the guess.
    fn cut(&self, samples: &[f32], reach: i64, cell: f64) -> Option<Cut> {
        let pairs = (-reach..).zip(samples.array_windows::<2>());
        let cuts = pairs.filter(|(_, pair)| pair.map(is_rock) == [self.faces_up, !self.faces_up]);
        let (layer, [below, above]) = cuts.min_by_key(|(layer, _)| layer.abs())?;
        let rise = above - below;
        let position = self.point(layer, cell) + DVec3::Y * f64::from(-below / rise) * cell;
        position.is_finite().then_some(Cut { position, rise })
    }
}

/// The density at some points, rounded as the mesher's samples are.
pub(super) fn sample(density: &dyn Density, points: impl Iterator<Item = DVec3>) -> Vec<f32> {
    let points: Vec<DVec3> = points.collect();
    let mut values = vec![0.0; points.len()];
    density.values(&points, &mut values);
    values.into_iter().map(|value| value as f32).collect()
}

/// The foot for each guess, if there is one within `doubt` finest cells of it.
pub(super) fn find_feet(
    density: &dyn Density,
    cell: f64,
    guesses: &[Guess],
    doubt: i64,
) -> Vec<Option<Foot>> {
    let mut cuts: Vec<Option<Cut>> = vec![None; guesses.len()];
    // Most guesses are good to a cell, so few need the whole search.
    for reach in [doubt.min(1), doubt] {
        let sought: Vec<_> =
            guesses.iter().zip(&mut cuts).filter(|(_, cut)| cut.is_none()).collect();
        let line = |guess: Guess| (-reach..=reach + 1).map(move |above| guess.point(above, cell));
        let samples = sample(density, sought.iter().flat_map(|(guess, _)| line(**guess)));
        for ((guess, cut), line) in sought.into_iter().zip(samples.chunks(2 * reach as usize + 2)) {
            *cut = guess.cut(line, reach, cell);
        }
    }
    const SIDES: [DVec3; 4] = [DVec3::NEG_X, DVec3::X, DVec3::NEG_Z, DVec3::Z];
    let around = cuts.iter().flatten().flat_map(|cut| SIDES.map(|side| cut.position + side * cell));
    let around = sample(density, around);
    let mut around = around.as_chunks::<4>().0.iter();
    let foot = |cut: Option<Cut>| {
        let (Cut { position, rise }, &[west, east, north, south]) = (cut?, around.next()?);
        let slope = Vec3::new(steeper(west, east), rise, steeper(north, south));
        Some(Foot { position, normal: (-slope).as_dvec3().try_normalize()?.as_vec3() })
    };
    cuts.into_iter().map(foot).collect()
}

/// The slope through a zero between two samples. Taking the steeper side keeps trees off a brink.
fn steeper(before: f32, after: f32) -> f32 {
    if before.abs() > after.abs() { -before } else { after }
}

/// For each place on the surface of `now`, whether that of `before` was there too.
pub(super) fn are_unmoved(
    [before, now]: [&dyn Density; 2],
    cell: f64,
    places: &[DVec3],
) -> Vec<bool> {
    let ends = |place: &DVec3| [-ROOT_DEPTH, ROOT_DEPTH].map(|up| place + DVec3::Y * up * cell);
    let before = sample(before, places.iter().flat_map(ends));
    let before = before.as_chunks::<2>().0;
    let was_crossed = |[below, above]: &[f32; 2]| is_rock(*below) != is_rock(*above);
    // The mesh strays from the density between samples, so untouched ground must count as well.
    let doubtful = places.iter().zip(before).filter(|(_, before)| !was_crossed(before));
    let now = sample(now, doubtful.flat_map(|(place, _)| ends(place)));
    let mut now = now.as_chunks::<2>().0.iter();
    before.iter().map(|before| was_crossed(before) || now.next() == Some(before)).collect()
}
