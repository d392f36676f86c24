//! The floor of `caves` is connected, and a body can walk it.

use crate::built_in::seeded;
use farfield::density::is_rock;
use farfield::glam::{DVec3, Vec3Swizzles};
use farfield::lattice::Grid;
use farfield::walk::{Body, Intent};
use farfield::world::World;
use std::collections::VecDeque;

const SIDE: usize = 256;
const SEEDS: [u64; 5] = [1, 2, 3, 4, 5];

/// Every square metre in a box that has rock below and room to stand, however steep it is.
struct Floor {
    places: Vec<DVec3>,
    /// The places that are one metre away on the map, and at most 45° up or down.
    neighbours: Vec<Vec<usize>>,
}

impl Floor {
    fn around_the_origin(world: &World) -> Self {
        let axis: Vec<f64> = (0..SIDE).map(|at| at as f64 - 128.0).collect();
        let (mut places, mut columns) = (Vec::new(), vec![Vec::new(); SIDE * SIDE]);
        for (slab, rows) in axis.chunks(16).enumerate() {
            let grid = Grid { x: &axis, y: &axis, z: rows };
            let mut samples = vec![0.0; grid.len()];
            world.density().fill(&grid, &mut samples);
            let layer = grid.index(0, 1, 0);
            for index in (0..grid.len() - 3 * layer).filter(|&index| is_rock(samples[index])) {
                if (1..=3).any(|up| is_rock(samples[index + up * layer])) {
                    continue;
                }
                let (x, y, z) = (index % SIDE, index / layer, index % layer / SIDE);
                let rise = samples[index] / (samples[index] - samples[index + layer]);
                columns[(slab * 16 + z) * SIDE + x].push(places.len());
                places.push(DVec3::new(axis[x], axis[y] + f64::from(rise), rows[z]));
            }
        }
        let mut neighbours = vec![Vec::new(); places.len()];
        for (column, here) in columns.iter().enumerate() {
            let east = columns.get(column + 1).filter(|_| column % SIDE != SIDE - 1);
            for &b in east.into_iter().chain(columns.get(column + SIDE)).flatten() {
                for &a in here.iter().filter(|&&a| (places[a].y - places[b].y).abs() <= 1.0) {
                    neighbours[a].push(b);
                    neighbours[b].push(a);
                }
            }
        }
        Self { places, neighbours }
    }

    /// A breadth-first search from `start` over the `allowed` places. Gives each place reached,
    /// nearest first, with the index in this list of its parent.
    fn explore(&self, start: usize, allowed: &mut [bool]) -> Vec<(usize, usize)> {
        let (mut reached, mut queue) = (Vec::new(), VecDeque::from([(start, 0)]));
        allowed[start] = false;
        while let Some((place, from)) = queue.pop_front() {
            let fresh =
                self.neighbours[place].iter().filter(|&&next| std::mem::take(&mut allowed[next]));
            queue.extend(fresh.map(|&next| (next, reached.len())));
            reached.push((place, from));
        }
        reached
    }

    fn largest_component(&self, mut allowed: Vec<bool>) -> Vec<usize> {
        let mut largest = Vec::new();
        while let Some(start) = allowed.iter().position(|&is_allowed| is_allowed) {
            largest = std::cmp::max_by_key(largest, self.explore(start, &mut allowed), Vec::len);
        }
        largest.into_iter().map(|(place, _)| place).collect()
    }

    /// Whether each place is at least a metre from any wall or drop.
    fn roomy(&self) -> Vec<bool> {
        let is_inner = |place: usize| self.neighbours[place].len() == 4;
        let is_roomy =
            |place| is_inner(place) && self.neighbours[place].iter().all(|&n| is_inner(n));
        (0..self.places.len()).map(is_roomy).collect()
    }

    /// The shortest path from `start` to the place that is farthest from it on foot.
    fn longest_path(&self, start: usize) -> Vec<usize> {
        let reached = self.explore(start, &mut self.roomy());
        let back =
            std::iter::successors(Some(reached.len() - 1), |&at| (at > 0).then(|| reached[at].1));
        let mut path: Vec<usize> = back.map(|at| reached[at].0).collect();
        path.reverse();
        path
    }
}

/// Walks to a place a step or two away, with no jumping. Returns the metres covered.
fn step_to(body: &mut Body, world: &World, goal: DVec3) -> f64 {
    let from = body.feet();
    for _ in 0..60 {
        let way = (goal - body.feet()).with_y(0.0);
        if way.length() < 0.4 {
            assert!((body.feet().y - goal.y).abs() < 1.0, "at {}, not {goal}", body.feet());
            return body.feet().xz().distance(from.xz());
        }
        body.advance(&world.ground(), &Intent::towards(way.normalize()), 1.0 / 15.0);
    }
    panic!("stuck at {} on the way to {goal}", body.feet());
}

#[test]
fn nine_tenths_of_the_floor_is_one_piece_and_a_body_walks_two_kilometres_of_it() {
    for seed in SEEDS {
        let world = seeded("caves", Some(seed));
        let floor = Floor::around_the_origin(&world);
        let piece = floor.largest_component(vec![true; floor.places.len()]);
        let share = piece.len() as f64 / floor.places.len() as f64;
        assert!(share >= 0.9, "seed {seed}: {share} of {} m²", floor.places.len());
        assert!(piece.len() > 50_000, "seed {seed}: {} m²", piece.len());

        let mut place = floor.largest_component(floor.roomy())[0];
        let (mut body, mut walked) = (Body::new(floor.places[place]), 0.0);
        let (mut lowest, mut highest) = (f64::MAX, f64::MIN);
        while walked < 2000.0 {
            for next in floor.longest_path(place) {
                walked += step_to(&mut body, &world, floor.places[next]);
                (lowest, highest) = (lowest.min(body.feet().y), highest.max(body.feet().y));
                place = next;
            }
        }
        assert!(highest - lowest > 150.0, "seed {seed}: from {lowest} to {highest}");
    }
}
