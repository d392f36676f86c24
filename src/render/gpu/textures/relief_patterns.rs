//! The two patterns of relief that stand in for what a far mesh lacks: gullies, and crags.
//!
//! In both, x runs along the contour and y downhill. A sample holds how far a place stands out from
//! those around it, its height, and a stain: a shade that is no part of the form.
//!
//! Guarantees: both tile, and are the same on every run.

use super::patterns::{SIDE, place};
use super::tiling_noise::{fbm, hash};
use glam::{IVec2, Vec2, Vec3};
use std::f32::consts::{PI, TAU};

/// A slope that running water has cut. Each round traces gullies down the surface that the wider
/// ones have left, so they branch off those and run into them. The stain marks their beds.
pub fn gullies() -> Vec<Vec3> {
    /// For each round: the gullies along a side of the tile, and the slope of their walls over that
    /// of the hillside.
    const ROUNDS: [(usize, f32); 4] = [(4, 0.7), (9, 0.75), (19, 0.8), (38, 0.75)];
    const STEPS: usize = 10;
    let mut random = Random(0);
    let mut height = Tile::from_fn(|place| 16.0 * fbm(place, [3, 2], 3, 0.4));
    let mut beds = Tile::from_fn(|_| 0.0);
    for (count, wall) in ROUNDS {
        let spacing = SIDE as f32 / count as f32;
        let mut cut = Tile::from_fn(|_| 0.0);
        for head in random.scattered([count; 2]) {
            let widest = spacing * (0.4 + 0.45 * random.next().x);
            // A gully opens quickly below its head, and closes slowly.
            let radius = |step: f32| widest * (PI * (step / STEPS as f32).powf(0.7)).sin().max(0.0);
            let mut from = head;
            for step in 0..STEPS {
                let downhill = Vec2::Y - height.gradient(from, 0.15 * spacing);
                let wander = 0.7 * (random.next().x - 0.5);
                let heading = Vec2::new(downhill.x + wander, downhill.y.max(0.4)).normalize();
                let run = 0.25 * spacing * heading;
                let [first, last] = [step, step + 1].map(|it| radius(it as f32));
                let reach = Vec2::splat(0.125 * spacing + first.max(last));
                for_texels_around(from + 0.5 * run, reach, |index, from_middle| {
                    let offset = from_middle + 0.5 * run;
                    let along = (offset.dot(run) / run.length_squared()).clamp(0.0, 1.0);
                    let (radius, aside) = (first + (last - first) * along, offset - along * run);
                    let aside = aside.length();
                    cut.0[index] = cut.0[index].max(wall * (radius - aside));
                    let bed = (1.0 - aside / (0.8 + 0.07 * radius)) * (0.12 * radius).min(1.0);
                    beds.0[index] = beds.0[index].max(bed);
                });
                from += run;
            }
        }
        height.0.iter_mut().zip(cut.0).for_each(|(height, cut)| *height -= cut);
    }
    // Without this the walls would look polished.
    let knobs = Tile::from_fn(|place| 2.6 * fbm(place, [26, 34], 2, 0.6));
    height.0.iter_mut().zip(knobs.0).for_each(|(height, knob)| *height += knob);
    samples(&height, &beds)
}

/// A cliff of upright slabs of three sizes, with level beds across them. The stain is that of the
/// beds and the slabs, and of the water that runs down from ledges.
pub fn crags() -> Vec<Vec3> {
    /// For each size: the slabs along x and y, and how steep their faces are.
    const SIZES: [([usize; 2], f32); 3] = [([6, 3], 1.0), ([15, 8], 0.7), ([34, 26], 0.45)];
    let mut random = Random(1 << 16);
    let (mut height, mut stain) = beds(&mut random);
    for (counts, steepness) in SIZES {
        let half = SIDE as f32 / Vec2::from(counts.map(|count| count as f32));
        let mut front = vec![(-0.5 * half.x, 0.0); SIDE * SIDE];
        for centre in random.scattered(counts) {
            let slab = Slab::new(half, &mut random);
            for_texels_around(centre, 1.3 * half, |index, offset| {
                let height = slab.height(offset);
                if height > front[index].0 {
                    front[index] = (height, slab.shade);
                }
            });
        }
        for (index, (slab_height, shade)) in front.into_iter().enumerate() {
            height.0[index] += steepness * slab_height;
            stain.0[index] += 0.45 * steepness * shade;
        }
    }
    let streaks = Tile::from_fn(|place| {
        fbm(place, [22, 2], 3, 0.7).max(0.0) * (1.0 + 3.0 * fbm(place, [3, 3], 1, 1.0)).max(0.0)
    });
    stain.0.iter_mut().zip(streaks.0).for_each(|(stain, streak)| *stain += 0.9 * streak);
    samples(&height, &stain)
}

/// The height and the stain of beds of rock, each of which juts out over the one below. They lie at
/// about the same y all along the tile, so that they meet where two projections of it do.
fn beds(random: &mut Random) -> (Tile, Tile) {
    let mut rows = Vec::new();
    while rows.len() < SIDE {
        let [thickness, hardness, shade] = random.next().to_array();
        let thickness = ((4.0 + 30.0 * thickness * thickness) as usize).min(SIDE - rows.len());
        let jut = (0.2 + hardness) * (thickness as f32).sqrt();
        // A ledge slopes out over the first rows, and the last one is undercut.
        let profile = |row: usize| (0.3 * row as f32).min(1.0).min((thickness - 1 - row) as f32);
        rows.extend((0..thickness).map(|row| (jut * (profile(row) - 0.7), 0.6 * (shade - 0.5))));
    }
    let bed = |i: usize| -> (f32, f32) {
        let y = (SIDE + i / SIDE) as f32 + 9.0 * fbm(place(i), [6, 5], 2, 0.5);
        let [above, below] = [0, 1].map(|step| Vec2::from(rows[(y as usize + step) % SIDE]));
        let strength = (0.6 + 2.8 * fbm(place(i), [5, 8], 1, 1.0)).clamp(0.0, 1.3);
        (above.lerp(below, y.fract()) * Vec2::new(strength, 1.0)).into()
    };
    let (height, stain) = (0..SIDE * SIDE).map(bed).unzip();
    (Tile(height), Tile(stain))
}

/// A convex block: the lowest of some planes, each as its gradient and its height at the centre.
struct Slab {
    planes: [Vec3; 8],
    shade: f32,
}

impl Slab {
    /// `half` is about half its width and height.
    fn new(half: Vec2, random: &mut Random) -> Self {
        const FACES: usize = 2;
        const SIDES: f32 = 6.0;
        let [lift, turn, shade] = random.next().to_array();
        let planes = std::array::from_fn(|plane| {
            let draw = random.next();
            let top = 0.5 * lift * half.x;
            if plane < FACES {
                return ((draw.truncate() - 0.5) * Vec2::new(1.3, 0.5)).extend(top);
            }
            let outward = Vec2::from_angle(TAU * (turn + (plane as f32 + 0.7 * draw.x) / SIDES));
            let fall = 1.8 * half.x;
            (-fall * outward / half).extend(top + fall * (0.4 + 0.3 * draw.y))
        });
        Self { planes, shade: shade - 0.5 }
    }

    fn height(&self, offset: Vec2) -> f32 {
        self.planes.iter().map(|plane| plane.dot(offset.extend(1.0))).fold(f32::MAX, f32::min)
    }
}

/// Adds each texel's prominence: its height over that of its surroundings, near and far.
fn samples(height: &Tile, stain: &Tile) -> Vec<Vec3> {
    let [near, far] = [2, 12].map(|radius| height.blurred(radius));
    let sample = |i: usize| {
        let prominence = 4.0 * (height.0[i] - near.0[i]) + (height.0[i] - far.0[i]);
        Vec3::new(prominence, height.0[i], stain.0[i])
    };
    (0..SIDE * SIDE).map(sample).collect()
}

/// A value for each texel, repeating along both axes. Lengths are in texels.
struct Tile(Vec<f32>);

impl Tile {
    /// `value` takes a place in the unit square.
    fn from_fn(value: impl Fn(Vec2) -> f32) -> Self {
        Self((0..SIDE * SIDE).map(|i| value(place(i))).collect())
    }

    /// By central differences, about `reach` each way.
    fn gradient(&self, at: Vec2, reach: f32) -> Vec2 {
        let (at, reach) = (at.round().as_ivec2(), reach.ceil() as i32);
        let rise = |axis| self.0[index(at + axis * reach)] - self.0[index(at - axis * reach)];
        Vec2::from(IVec2::AXES.map(rise)) / (2 * reach) as f32
    }

    /// After a box blur.
    fn blurred(&self, radius: i32) -> Self {
        let along = |tile: &Self, axis: IVec2| {
            let mut blurred = vec![0.0; SIDE * SIDE];
            for line in 0..SIDE as i32 {
                let at = |step: i32| index(axis.perp() * line + axis * step);
                let mut sum: f32 = (-radius..radius).map(|step| tile.0[at(step)]).sum();
                for step in 0..SIDE as i32 {
                    sum += tile.0[at(step + radius)];
                    blurred[at(step)] = sum / (2 * radius + 1) as f32;
                    sum -= tile.0[at(step - radius)];
                }
            }
            Self(blurred)
        };
        along(&along(self, IVec2::X), IVec2::Y)
    }
}

fn index(texel: IVec2) -> usize {
    let wrapped = texel.as_uvec2() % SIDE as u32;
    wrapped.y as usize * SIDE + wrapped.x as usize
}

/// Calls `visit` with the index of each texel in a box around `centre`, and its offset from there.
fn for_texels_around(centre: Vec2, reach: Vec2, mut visit: impl FnMut(usize, Vec2)) {
    let [low, high] = [centre - reach, centre + reach].map(|it| it.ceil().as_ivec2());
    for y in low.y..high.y {
        for x in low.x..high.x {
            let texel = IVec2::new(x, y);
            visit(index(texel), texel.as_vec2() - centre);
        }
    }
}

/// A counter-based random number generator.
struct Random(i32);

impl Random {
    /// Three numbers from 0 to 1.
    fn next(&mut self) -> Vec3 {
        self.0 += 1;
        hash(IVec2::new(self.0 % 1024, self.0 / 1024), IVec2::splat(1024))
    }

    /// One point in each cell of a grid over the tile.
    fn scattered(&mut self, [columns, rows]: [usize; 2]) -> Vec<Vec2> {
        let cell = SIDE as f32 / Vec2::new(columns as f32, rows as f32);
        let corner = |i: usize| Vec2::new((i % columns) as f32, (i / columns) as f32);
        (0..columns * rows).map(|i| (corner(i) + self.next().truncate()) * cell).collect()
    }
}
