//! Routes water out of closed depressions, each over its lowest pass.
//!
//! A *basin* is all that drains to one sink. The passes that lakes spill over form a minimum
//! spanning tree of the basins (Cordonnier, Bovy and Braun, 2019). Borůvka's algorithm finds it on
//! the raster itself: each closed basin joins the one beyond its lowest pass, until none is closed.
//!
//! Guarantees: afterwards every sink is an outlet: a point at the base level, or on the border of a
//! map that does not wrap.
//! Does not: change any height.

use super::flow::{FlowGraph, SINK};

/// The number that all basins which reach an outlet share.
const OPEN: u32 = 0;
const UNLABELLED: u32 = u32::MAX;

/// A way out of a basin. Passes sort by their height.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Pass {
    /// The bits of a positive `f32`, which sort as it does.
    height: u32,
    point: u32,
    /// The way from `point` into the next basin, or [`SINK`] to leave the map there.
    direction: u8,
}

impl Pass {
    const NONE: Self = Self { height: u32::MAX, point: 0, direction: SINK };
}

/// Reroutes `flow` so that every point drains to an outlet. All `heights` are positive, and the
/// lowest is `base_level`.
pub fn resolve(flow: &mut FlowGraph, heights: &[f32], base_level: f32) {
    let raster = flow.raster;
    let is_outlet = |point: usize| {
        heights[point] <= base_level || !raster.wraps && raster.neighbours(point).contains(&point)
    };
    let sinks = (0..heights.len()).filter(|&point| flow.directions[point] == SINK);
    let pits: Vec<u32> = sinks.filter(|&sink| !is_outlet(sink)).map(|pit| pit as u32).collect();
    if pits.is_empty() {
        return;
    }
    let basins = label_basins(flow, &pits);
    // A union-find forest of the basins.
    let mut parents: Vec<u32> = (0..=pits.len() as u32).collect();
    let mut passes = vec![Pass::NONE; parents.len()];
    // The points that may yet lie on the rim of a closed basin.
    let mut rims: Vec<u32> = (0..).zip(&basins).filter(|it| *it.1 != OPEN).map(|it| it.0).collect();
    while !rims.is_empty() {
        rims.retain(|&point| {
            let own = parents[basins[point as usize] as usize];
            if own == OPEN {
                return false;
            }
            let (here, mut lowest) = (heights[point as usize].to_bits(), u64::MAX);
            for (neighbour, direction) in raster.neighbours(point as usize).into_iter().zip(0..) {
                let height = u64::from(here.max(heights[neighbour].to_bits()));
                let is_beyond = parents[basins[neighbour] as usize] != own;
                lowest = lowest.min(if is_beyond { height << 32 | direction } else { u64::MAX });
                if neighbour == point as usize && !raster.wraps {
                    lowest = lowest.min(height << 32 | u64::from(SINK));
                }
            }
            let pass = Pass { height: (lowest >> 32) as u32, point, direction: lowest as u8 };
            if pass.height < passes[own as usize].height {
                passes[own as usize] = pass;
            }
            lowest != u64::MAX
        });
        for basin in 0..passes.len() {
            let Pass { height, point, direction } =
                std::mem::replace(&mut passes[basin], Pass::NONE);
            if height == Pass::NONE.height {
                continue;
            }
            let beyond = raster.neighbours(point as usize).get(usize::from(direction)).copied();
            let next = beyond.map_or(OPEN, |beyond| root(&mut parents, basins[beyond]));
            // Two basins may share their lowest pass, and then only the first spills over it.
            if next != basin as u32 {
                parents[basin] = next;
                flow.reroot(point, beyond.map_or(point, |beyond| beyond as u32), direction);
            }
        }
        for basin in 0..parents.len() {
            parents[basin] = root(&mut parents, basin as u32);
        }
    }
}

/// For each point, the number from 1 of the pit that it drains to, or [`OPEN`].
fn label_basins(flow: &FlowGraph, pits: &[u32]) -> Vec<u32> {
    let label = |&direction: &u8| if direction == SINK { OPEN } else { UNLABELLED };
    let mut basins: Vec<u32> = flow.directions.iter().map(label).collect();
    pits.iter().zip(1..).for_each(|(&pit, basin)| basins[pit as usize] = basin);
    let mut path = Vec::new();
    for mut point in 0..basins.len() {
        while basins[point] == UNLABELLED {
            path.push(point);
            point = flow.receivers[point] as usize;
        }
        let basin = basins[point];
        path.drain(..).for_each(|point| basins[point] = basin);
    }
    basins
}

/// The root of a basin in a union-find forest, whose paths it halves on the way.
fn root(parents: &mut [u32], mut basin: u32) -> u32 {
    while parents[basin as usize] != basin {
        parents[basin as usize] = parents[parents[basin as usize] as usize];
        basin = parents[basin as usize];
    }
    basin
}
