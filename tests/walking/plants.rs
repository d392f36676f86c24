//! Trunks and stones as obstacles, judged against the plants that are drawn.

use super::drawn::{AXIS, Drawn, RADIUS};
use super::*;
use farfield::edit::{Brush, Edge, Editor, PlantingKind, Shape};
use farfield::look::Look;
use farfield::walk::{EYE_HEIGHT, cast_ray};
use farfield::world::Start;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const BOULDER_FIELD: &str = "{shape = 'boulder', size = [4, 5], spacing = 7}";

fn plain_with(plants: &str, seed: u64) -> World {
    from_text(&format!("density = '-y'\nseed = {seed}\nplants = [{plants}]"))
}

/// A plain with plants far apart, and those that are drawn.
fn lone(shape: &str, size: f64, seed: u64) -> (World, Drawn) {
    let plant = format!("{{shape = '{shape}', size = [{size}, {size}], spacing = 70}}");
    let world = plain_with(&plant, seed);
    let drawn = Drawn::around(&world, DVec3::ZERO);
    (world, drawn)
}

fn feet_of(start: Start) -> DVec3 {
    start.eye - DVec3::Y * EYE_HEIGHT
}

fn heading(radians: f64) -> DVec3 {
    DVec3::new(radians.cos(), 0.0, radians.sin())
}

/// Where a body that is put at `feet` is moved to, before any time passes.
fn put(ground: &Ground<'_>, feet: DVec3) -> DVec3 {
    let mut body = Body::new(feet);
    body.advance(ground, &Intent::default(), 0.0);
    assert!(!body.is_flying(), "no room near {feet}");
    body.feet()
}

/// Puts a body on every column of the lattice near `eye`, and into every plant there. It must be
/// moved out of each that is drawn, and by nothing else. Returns how often it was moved.
fn probe(world: &World, eye: DVec3) -> usize {
    let (drawn, cell) = (Drawn::around(world, eye), world.cell());
    let columns = (0..40 * 40).map(|n| DVec3::new(f64::from(n % 40), 20.0, f64::from(n / 40)));
    let floors = columns.filter_map(|column| {
        let above = ((eye / cell).round() + column - DVec3::new(20.0, 0.0, 20.0)) * cell;
        cast_ray(world.density(), cell, above, DVec3::NEG_Y, 45.0 * cell).map(|hit| hit.position)
    });
    let near = drawn.0.iter().filter(|solid| solid.base.distance(eye) < 36.0 * cell);
    let middles = near.map(|solid| solid.base + solid.up * solid.size / 2.0 - DVec3::Y * AXIS[1]);
    let mut moves = 0;
    for place in floors.chain(middles) {
        let feet = put(&world.ground(), place);
        let moved = put(&world.ground_with_obstacles(), feet);
        assert!(!drawn.overlaps(moved), "{}: left in a plant at {moved}", world.name());
        let is_clear = || drawn.clearance(feet, [0.0, AXIS[1]]) > RADIUS + 0.02;
        assert!(moved == feet || !is_clear(), "{}: nothing is drawn at {feet}", world.name());
        moves += usize::from(moved != feet);
    }
    moves
}

#[test]
fn the_obstacles_of_the_built_in_worlds_are_the_plants_that_are_drawn() {
    let mut moves = 0;
    for name in WorldSource::built_in_names() {
        let world = World::built_in(name).unwrap();
        moves += probe(&world, world.start().eye);
    }
    assert!(moves > 200, "{moves}");
}

/// With this seed, the first two kinds pick the same column, and it is their only one in the chunk.
#[test]
fn a_boulder_that_gives_way_to_a_bush_is_no_obstacle() {
    let column = DVec3::new(16.0, 0.0, 19.0);
    for (first, has_boulder) in [("bush", false), ("grass", true)] {
        let boulder = "{shape = 'boulder', size = [4, 5], spacing = 32}";
        let world = plain_with(&format!("{{shape = '{first}', spacing = 32}}, {boulder}"), 1209);
        assert_eq!(Drawn::around(&world, column).overlaps(column), has_boulder);
        let moved = put(&world.ground_with_obstacles(), column).distance(column);
        assert_eq!(moved > 0.01, has_boulder);
    }
}

#[test]
fn no_built_in_start_is_moved_by_plants() {
    for name in WorldSource::built_in_names() {
        let world = World::built_in(name).unwrap();
        let mut bare = world.look().clone();
        bare.plants.clear();
        assert_eq!(world.start(), world.clone().with_look(bare).unwrap().start(), "{name}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 6,
        max_shrink_iters: 0,
        rng_seed: RngSeed::Fixed(1),
        ..Default::default()
    })]

    /// The look has every rule that scatter knows, under a roof that shades half of it. With the
    /// largest cells, the stones are ground cover.
    #[test]
    fn obstacles_are_the_plants_that_are_drawn_at_any_cell_and_after_edits(
        seed: u32,
        cell in prop::sample::select(vec![0.3, 1.0, 1.7, 2.5]),
        x in prop::sample::select(vec![0.0, -9.6e9]),
        marks in prop::array::uniform4((-12.0..12.0, -12.0..12.0)),
    ) {
        let world = from_text(&format!(
            "density = 'max(9*perlin(x/30, y/20, z/30, octaves=2) - y, min(z, 5 - abs(y - 19)))'
            seed = {seed}
            cell = {cell}
            water.level = -3
            materials = [{{}}, {{name = 'moss', formula = '0.7 + 3*perlin(x/9, z/9)', slope = [0, 30]}}]
            plants = [
                {{shape = 'pine', spacing = 4, on = ['moss'], cover = 0.7, patch = 12}},
                {{shape = 'palm', spacing = 6, height = [-1, 4], under = 'any'}},
                {{shape = 'grass'}},
                {{shape = 'boulder', size = [0.2, 2], spacing = 5, on = ['moss'], under = 'any'}},
                {{shape = 'crystal', spacing = 5, slope = [0, 180], under = 'rock'}},
            ]"
        ));
        let eye = DVec3::X * x;
        prop_assert!(probe(&world, eye) > 5);

        let [dig, build, grow, clear] = marks.map(|(x, z)| eye + DVec3::new(x, 0.0, z) * cell);
        let mut editor = Editor::new(world.unedited().clone(), cell);
        for (brush, at) in [(Brush::Dig(Shape::Sphere), dig), (Brush::Build(Shape::Sphere), build)] {
            editor.apply(editor.stroke(brush, Edge::Hard, at, 6.0 * cell).unwrap());
        }
        for (kind, at) in [(PlantingKind::Grow, grow), (PlantingKind::Clear, clear)] {
            editor.apply(editor.planting(kind, at, 9.0 * cell).unwrap());
        }
        prop_assert!(probe(&world.with_edits(&editor), eye) > 5);
    }

    #[test]
    fn a_wild_run_through_a_thicket_never_enters_a_plant_and_never_sticks(
        seed: u32,
        turns in prop::array::uniform24(0.0..6.3),
    ) {
        let world = from_text(&format!(
            "density = '5*perlin(x/25, z/25) - y'
            seed = {seed}
            plants = [
                {{shape = 'tree', spacing = 4}},
                {{shape = 'boulder', size = [0.4, 2.5], spacing = 6}},
                {{shape = 'mushroom', size = [0.5, 4], spacing = 7}},
                {{shape = 'spike'}},
            ]"
        ));
        let (drawn, ground) = (Drawn::around(&world, DVec3::ZERO), world.ground_with_obstacles());
        let mut body = Body::new(feet_of(world.start()));
        for (leg, turn) in turns.into_iter().enumerate() {
            let way = if body.feet().length() > 30.0 { -body.feet() } else { heading(turn) };
            let intent = Intent::towards(way).running(leg % 2 == 0).jumping(leg % 3 == 0);
            let mut before = body.feet();
            for feet in go(&mut body, &ground, intent, 1.0) {
                prop_assert!(!drawn.overlaps(feet) && feet.distance(before) < 1.0, "{before} to {feet}");
                before = feet;
            }
            let escapes = |n: u8| {
                let path = go(&mut body.clone(), &ground, jumping(heading(n.into())), 1.0);
                path.iter().any(|feet| (feet - before).with_y(0.0).length() > 0.7)
            };
            prop_assert!((0..13).any(escapes), "stuck at {before}");
        }
    }
}

#[test]
fn in_a_field_of_boulders_the_walker_starts_outside_them_and_is_stopped_by_them() {
    let mut starts_moved = 0;
    for seed in 0..6 {
        let world = plain_with(BOULDER_FIELD, seed);
        let (drawn, start) = (Drawn::around(&world, DVec3::ZERO), feet_of(world.start()));
        starts_moved += usize::from(drawn.overlaps(DVec3::ZERO));
        for feet in [start, feet_of(world.start_on_ground(20.0, -9.0).unwrap())] {
            assert!(feet.y.abs() < 0.01 && !drawn.overlaps(feet), "seed {seed}: {feet}");
            assert_eq!(put(&world.ground_with_obstacles(), feet), feet);
        }
        for way in [0.0, 1.6, 3.2, 4.8].map(heading) {
            let enters = |ground| {
                let path = go(&mut Body::new(start), &ground, Intent::towards(way), 4.0);
                path.into_iter().any(|feet| drawn.overlaps(feet))
            };
            assert!(!enters(world.ground_with_obstacles()), "seed {seed}, towards {way}");
            assert!(enters(world.ground()), "seed {seed}, towards {way}");
        }
    }
    assert!(starts_moved >= 3, "{starts_moved}");
}

#[test]
fn where_boulders_leave_no_ground_the_walker_starts_on_top() {
    let world = plain_with("{shape = 'boulder', size = [5, 5], spacing = 3}", 0);
    let mut body = Body::new(feet_of(world.start()));
    let path = go(&mut body, &world.ground_with_obstacles(), Intent::default(), 2.0);
    let drawn = Drawn::around(&world, DVec3::ZERO);
    assert!(body.is_standing() && body.feet().y > 3.0, "{body:?}");
    assert!(!drawn.overlaps(path[0]) && !drawn.overlaps(body.feet()));
}

#[test]
fn a_trunk_is_not_run_through_however_long_the_frame() {
    for (shape, size) in [("tree", 12.0), ("pine", 15.0), ("pine", 2.5), ("palm", 9.0)] {
        let (world, drawn) = lone(shape, size, 1);
        let base = drawn.nearest(DVec3::ZERO).base;
        for way in [0.0, 1.0, 2.0, 3.0, 4.0, 5.0].map(heading) {
            let run = Intent::towards(way).running(true);
            let ends_at = |frame: f64| {
                let mut body = Body::new(base - way * 6.0);
                for _ in 0..(1.0 / frame) as u32 {
                    body.advance(&world.ground_with_obstacles(), &run, frame);
                    assert!(!drawn.overlaps(body.feet()), "{shape}: {body:?}");
                }
                body.feet()
            };
            assert!(ends_at(1.0).distance(ends_at(1.0 / 120.0)) < 1e-6, "{shape}");
            let unhindered = go(&mut Body::new(base - way * 6.0), &world.ground(), run, 1.0);
            assert!(shape == "palm" || ends_at(1.0).distance(unhindered[59]) > 0.3, "{shape}");
        }
    }
}

#[test]
fn a_glancing_walk_slides_round_and_goes_on() {
    for (shape, size, aside) in [("tree", 12.0, 0.4), ("pine", 15.0, 0.4), ("boulder", 3.0, 2.0)] {
        for seed in 0..4 {
            let (world, drawn) = lone(shape, size, seed);
            let base = drawn.nearest(DVec3::ZERO).base;
            let mut passed = 0;
            for way in [0.0, 1.0, 2.0, 3.0, 4.0, 5.0].map(heading) {
                let mut body = Body::new(base - way * 7.0 + way.cross(DVec3::Y) * aside);
                let path = go(&mut body, &world.ground_with_obstacles(), Intent::towards(way), 5.0);
                let is_smooth = |[a, b]: &[DVec3; 2]| {
                    (b - a).dot(way) > -0.01 && (b - a).with_y(0.0).length() < 0.12
                };
                assert!(path.array_windows().all(is_smooth), "{shape}, seed {seed}, towards {way}");
                passed += usize::from((body.feet() - base).dot(way) > 5.0);
            }
            // A boulder is three stones, and the corner between two of them stops a walk.
            assert!(passed >= if shape == "boulder" { 3 } else { 6 }, "{shape}, {seed}: {passed}");
        }
    }
}

#[test]
fn crowns_foliage_and_pebbles_stop_nothing() {
    let same_path = |world: &World, from: DVec3, intent: Intent| {
        let path = |ground| go(&mut Body::new(from), &ground, intent, 2.0);
        assert_eq!(path(world.ground_with_obstacles()), path(world.ground()));
    };
    for shape in ["tree", "pine", "palm"] {
        let (world, drawn) = lone(shape, 6.0, 2);
        let trunk = drawn.nearest(DVec3::ZERO).bounds;
        let beside = trunk.centre().with_z(trunk.max.z + RADIUS + 0.01);
        same_path(&world, beside.with_y(9.0), Intent::default());
        same_path(&world, beside.with_y(0.0) - DVec3::X * 5.0, jumping(DVec3::X));
    }
    let soft = ["grass", "flowers", "reeds", "fern", "bush"];
    let soft = soft.map(|shape| format!("{{shape = '{shape}', spacing = 1.5}},")).concat();
    let pebbles = "{shape = 'boulder', size = [0.1, 0.39], spacing = 0.5}";
    same_path(&plain_with(&(soft + pebbles), 0), DVec3::ZERO, Intent::towards(DVec3::X));
}

#[test]
fn a_low_boulder_is_stepped_on_a_higher_one_jumped_on_and_a_high_one_not_walked_up() {
    for seed in 0..4 {
        for (size, jumps, mounts) in [(0.55, false, true), (1.3, true, true), (4.0, false, false)] {
            let (world, drawn) = lone("boulder", size, seed);
            let (boulder, ground) = (drawn.nearest(DVec3::ZERO), world.ground_with_obstacles());
            let ends_on_top = |way: DVec3| {
                let mut body = Body::new(boulder.base - way * (2.0 * size + 1.0));
                for _ in 0..200 {
                    let left = (boulder.base - body.feet()).with_y(0.0);
                    let jump = jumps && body.feet().y < 0.1;
                    body.advance(&ground, &Intent::towards(left).jumping(jump), FRAME);
                }
                go(&mut body, &ground, Intent::default(), 1.0);
                let is_on = |top: f64| top > 0.7 * size && (body.feet().y - top).abs() < 0.01;
                body.is_standing() && boulder.top_at(body.feet()).is_some_and(is_on)
            };
            let ways = [0.0, 1.6, 3.2, 4.8].map(heading);
            assert_eq!(ways.map(ends_on_top), [mounts; 4], "size {size}, seed {seed}");
        }
    }
}

#[test]
fn a_fall_at_full_speed_ends_on_top_of_a_boulder_or_a_mushroom() {
    for (shape, size) in [("boulder", 0.6), ("boulder", 4.0), ("mushroom", 8.0)] {
        let (world, drawn) = lone(shape, size, 3);
        let solid = drawn.nearest(DVec3::ZERO);
        let mut body = Body::new(solid.base + DVec3::Y * 400.0);
        (0..5).for_each(|_| body.advance(&world.ground_with_obstacles(), &Intent::default(), 2.0));
        let top = solid.top_at(body.feet()).unwrap();
        assert!(body.is_standing() && (body.feet().y - top).abs() < 0.03, "{shape}: {body:?}");
    }
}

#[test]
fn a_flier_passes_through_and_lands_beside() {
    for (shape, size, height) in [("boulder", 5.0, 0.5), ("tree", 30.0, 4.0)] {
        let (world, drawn) = lone(shape, size, 4);
        let (ground, inside) =
            (world.ground_with_obstacles(), drawn.nearest(DVec3::ZERO).base + DVec3::Y * height);
        let mut body = Body::new(inside);
        body.set_flying(true);
        assert!(drawn.overlaps(go(&mut body, &ground, Intent::default(), 0.1)[5]));
        body.set_flying(false);
        let path = go(&mut body, &ground, Intent::default(), 2.0);
        assert!(path.iter().all(|&feet| !drawn.overlaps(feet) && feet.distance(inside) < 8.0));
        assert!(body.is_standing());
    }
}

#[test]
fn a_world_that_is_changed_has_the_new_obstacles_at_once() {
    let world = plain_with("{shape = 'boulder', size = [4, 5], spacing = 20}", 0);
    let feet = Drawn::around(&world, DVec3::ZERO).nearest(DVec3::ZERO).base;
    let is_blocked = |world: &World| put(&world.ground_with_obstacles(), feet).distance(feet) > 1.0;
    let mut editor = Editor::new(world.unedited().clone(), 1.0);
    let mut world = world;
    for (kind, blocks) in [(PlantingKind::Clear, false), (PlantingKind::Grow, true)] {
        assert_eq!(is_blocked(&world), !blocks);
        editor.apply(editor.planting(kind, feet, 30.0).unwrap());
        world = world.with_edits(&editor);
        assert_eq!(is_blocked(&world), blocks);
    }
    let mut flooded = world.look().clone();
    flooded.water.get_or_insert_default().level = 0.5;
    assert!(!is_blocked(&world.clone().with_look(flooded).unwrap()));
    assert!(probe(&world.with_cell(0.7).unwrap(), feet) > 5);
}

#[test]
fn a_run_through_a_wood_samples_less_than_a_chunk_in_any_frame_and_nothing_at_rest() {
    let samples = Arc::new(AtomicUsize::new(0));
    let counter = samples.clone();
    let counted = move |at: DVec3| {
        counter.fetch_add(1, Relaxed);
        0.1 * at.z - at.y
    };
    let look: Look = toml::from_str("plants = [{spacing = 6}, {shape = 'boulder'}]").unwrap();
    let world = World::new(counted).with_look(look).unwrap();
    let mut body = Body::default();
    let mut cost = |ground: Ground<'_>, intent: Intent| {
        body.advance(&ground, &intent, FRAME);
        samples.swap(0, Relaxed)
    };
    let run = |frame| Intent::towards(heading(f64::from(frame / 100 % 2))).running(true);
    let worst = (0..1200).map(|frame| cost(world.ground_with_obstacles(), run(frame))).max();
    assert!((1000..33 * 33 * 33 / 2).contains(&worst.unwrap()), "{worst:?}");
    (0..120).for_each(|_| _ = cost(world.ground_with_obstacles(), Intent::default()));
    let at_rest = cost(world.ground_with_obstacles(), Intent::default());
    assert!(at_rest == 0 && body.feet().length() > 100.0, "{at_rest}, {body:?}");
}

#[test]
fn plants_far_larger_than_their_spacing_are_not_solid() {
    let world = plain_with("{shape = 'boulder', size = [1e5, 1e5], spacing = 2}", 0);
    assert_eq!(world.start(), from_formula("-y").start());
}
