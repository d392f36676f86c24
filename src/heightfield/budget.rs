//! The limits on all of one world's heightfields together.

use super::heightmap::{Heightmap, MAX_POINTS};
use super::recipe::Mode;
use super::resolved::{ResolvedRecipe, check_work};
use super::terrain::flank_rows;

/// The most points that a world's heightfields may have in all.
const MAX_WORLD_POINTS: f64 = 2.0 * MAX_POINTS as f64;

/// The points and the work of a world's heightfields so far. Each method adds one heightfield, and
/// says which limit that passes, if any.
#[derive(Default)]
pub(crate) struct WorldBudget {
    points: f64,
    work: f64,
}

impl WorldBudget {
    /// Adds a heightfield of which only the size is known.
    pub fn add_points(&mut self, points: f64) -> Result<(), String> {
        self.points += points;
        if self.points <= MAX_WORLD_POINTS {
            return Ok(());
        }
        Err(format!(
            "with this one the world's heightfields have {:.0} points, which is past the limit of \
             2 × 8,193² for all of them together",
            self.points
        ))
    }

    /// Adds a heightfield as the largest grid that it holds: its start, its result, or the ridge
    /// that a single line of heights becomes.
    pub fn add(
        &mut self,
        recipe: &ResolvedRecipe,
        start: Option<&Heightmap>,
    ) -> Result<(), String> {
        let mut points = recipe.point_count() as usize;
        if recipe.mode == Mode::Profile || recipe.levels == 0 && recipe.start.contains(&1) {
            points = (points * (2 * flank_rows(points) + 1)).min(MAX_POINTS);
        }
        self.add_points(points.max(start.map_or(0, |map| map.heights.len())) as f64)?;
        self.work += recipe.work();
        check_work(self.work)
            .map_err(|cause| format!("with this one the world's heightfields {cause}"))
    }
}
