//! Sleeping: the answers to the collision queries of a body that stands still, kept for as long as
//! its ground is the same.
//!
//! Guarantees: it is only a cache. A body moves the same with it and without, to the bit, so it
//! falls in the very tick in which its ground has gone.

use super::collider::Collider;
use super::ground::Ground;
use super::surface::lattice_axes;
use crate::lattice::Grid;
use glam::DVec3;

/// The longest cycle of positions that counts as rest.
const MAX_CYCLE: usize = 8;
/// The most samples that are kept to recognise a ground by.
const MAX_SAMPLES: usize = 4096;

#[derive(Clone)]
pub(super) struct Rest {
    /// The positions that snapping to the floor takes the feet through, again and again. Most often
    /// there is one, but rounding can make the last bits of the height alternate.
    cycle: Vec<DVec3>,
    // The fields of a ground that a caller may change.
    cell: f64,
    water_level: Option<f64>,
    identity: Identity,
}

/// How a ground is known to be the same again.
#[derive(Clone)]
enum Identity {
    /// It is an immutable snapshot, with or without its obstacles.
    Revision { revision: u64, has_obstacles: bool },
    /// It is a density alone, with these values at the lattice points that the queries depend on.
    Samples { axes: [Vec<f64>; 3], samples: Vec<f32> },
}

impl Rest {
    /// The rest of an idle body at `feet`, unless it would move, or swim.
    pub fn find(
        ground: &Ground<'_>,
        collider: &mut Collider<'_>,
        feet: DVec3,
        swims_at: impl Fn(DVec3) -> bool,
    ) -> Option<Self> {
        let (mut cycle, mut at) = (Vec::new(), feet);
        while cycle.is_empty() || at != feet {
            if cycle.len() == MAX_CYCLE || swims_at(at) || collider.fit(at) != Some(at) {
                return None;
            }
            at = collider.snap_to_floor(at)?;
            cycle.push(at);
        }
        let identity = match ground.revision() {
            Some(revision) => {
                Identity::Revision { revision, has_obstacles: ground.obstacles.is_some() }
            }
            None if ground.is_density_alone() => {
                let capsule = collider.capsule;
                let axes = lattice_axes(capsule.spacing(ground.cell), capsule.query_bounds(feet));
                if axes.iter().map(Vec::len).product::<usize>() > MAX_SAMPLES {
                    return None;
                }
                Identity::Samples { samples: sample(ground, &axes), axes }
            }
            None => return None,
        };
        Some(Self { cycle, cell: ground.cell, water_level: ground.water_level, identity })
    }

    /// Whether it still answers for a body at `feet` on `ground`.
    pub fn holds(&self, ground: &Ground<'_>, feet: DVec3) -> bool {
        let is_same_ground = || match &self.identity {
            Identity::Revision { revision, has_obstacles } => {
                ground.revision() == Some(*revision) && ground.obstacles.is_some() == *has_obstacles
            }
            Identity::Samples { axes, samples } => {
                let bits = bytemuck::cast_slice::<f32, u32>;
                ground.is_density_alone() && bits(&sample(ground, axes)) == bits(samples)
            }
        };
        (self.cell, self.water_level) == (ground.cell, ground.water_level)
            && self.cycle.contains(&feet)
            && is_same_ground()
    }

    /// What [`Collider::snap_to_floor`] gives for feet at which this [`holds`](Self::holds).
    pub fn snap(&self, feet: DVec3) -> DVec3 {
        let index = self.cycle.iter().position(|&at| at == feet);
        index.map_or(feet, |index| self.cycle[(index + 1) % self.cycle.len()])
    }
}

fn sample(ground: &Ground<'_>, [x, y, z]: &[Vec<f64>; 3]) -> Vec<f32> {
    let grid = Grid { x, y, z };
    let mut samples = vec![0.0; grid.len()];
    ground.density.fill(&grid, &mut samples);
    samples
}

impl std::fmt::Debug for Rest {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Rest").finish_non_exhaustive()
    }
}
