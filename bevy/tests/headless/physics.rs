//! Avian's bodies on the terrain, against the density.

use crate::rig::{STEP, run_until, server, settle, small, terrain};
use avian3d::math::{AdjustPrecision, Scalar, Vector};
use avian3d::prelude::*;
use bevy::ecs::system::RunSystemOnce;
use bevy::math::{DVec3, dvec3};
use bevy::prelude::*;
use bevy::time::TimeUpdateStrategy;
use bevy_farfield::farfield::world::World;
use bevy_farfield::*;

const RADIUS: f64 = 0.4;
const PIT_RADIUS: f64 = 7.0;

fn physics(terrain: Terrain) -> App {
    let mut app = server((PhysicsPlugins::default(), TerrainPhysicsPlugin::default()));
    app.world_mut().spawn(small(terrain));
    app
}

fn ball(app: &mut App, at: DVec3) -> Entity {
    let shape = Collider::sphere(RADIUS.adjust_precision());
    // Much damping keeps it from rolling far down a hill.
    let rolling = (Friction::new(1.0), AngularDamping(200.0));
    app.world_mut().spawn((RigidBody::Dynamic, shape, rolling, PlaceAt::Position(at))).id()
}

#[allow(clippy::useless_conversion)]
fn place(app: &App, body: Entity) -> DVec3 {
    let position = app.world().get::<Position>(body).unwrap().to_array().map(f64::from);
    app.world().resource::<FloatingOrigin>().position() + DVec3::from(position)
}

/// Runs `steps` in which no body waits for ground, and checks in each frame that none is in rock.
fn simulate(app: &mut App, balls: &[Entity], mut steps: usize) {
    run_until(app, |app| {
        let world = terrain(app).world().unwrap().clone();
        for at in balls.iter().map(|&ball| place(app, ball)) {
            // The mesh may lie a little inside the density's own surface, but not by a ball's width.
            let top = (at + DVec3::Y * RADIUS).to_farfield();
            assert!(world.density().value(top) < 0.0, "a ball fell through at {at}");
        }
        let mut waiting = app.world_mut().query::<&AwaitingGround>();
        steps -= usize::from(waiting.iter(app.world()).next().is_none());
        steps == 0
    });
}

/// The first ground, going east from `x`, that is level and solid enough to dig a pit in.
fn meadow(world: &World, x: f64) -> DVec3 {
    let ground = |x, z| world.start_on_ground(x, z).unwrap().eye.to_bevy() - DVec3::Y * 1.7;
    let is_meadow = |&centre: &DVec3| {
        let is_rock =
            |depth: f64| world.density().value((centre - DVec3::Y * depth).to_farfield()) > 0.0;
        let is_level = |(x, z)| (ground(centre.x + x, z).y - centre.y).abs() < 2.0;
        (2..14).all(|depth| is_rock(depth.into()))
            && [(12.0, 12.0), (-12.0, 12.0), (12.0, -12.0), (-12.0, -12.0)]
                .into_iter()
                .all(is_level)
    };
    (0..400).map(|step| ground(x + 10.0 * f64::from(step), 0.0)).find(is_meadow).unwrap()
}

/// Drops `count` balls at each of `sites` on `frontier`, and then digs under them.
fn drop_and_dig(camera: f64, sites: &[f64], count: usize) {
    let world = World::built_in("frontier").unwrap();
    let mut app = physics(Terrain::new(world.clone()));
    app.world_mut().spawn((TerrainCamera, PlaceAt::Position(dvec3(camera, 100.0, 0.0))));
    let sites: Vec<_> = sites.iter().map(|&x| meadow(&world, x)).collect();
    // A sunflower's spiral spreads them evenly over a disc.
    let offset = |number: usize| {
        let (sine, cosine) = (2.4 * number as f64).sin_cos();
        dvec3(cosine, 0.0, sine) * 12.0 * (number as f64 / count as f64).sqrt() + DVec3::Y * 12.0
    };
    let starts = sites.iter().flat_map(|&site| (0..count).map(move |number| site + offset(number)));
    let balls: Vec<_> = starts.map(|at| ball(&mut app, at)).collect();
    simulate(&mut app, &balls, 400);

    let ground = world.ground_with_obstacles();
    let before: Vec<_> = balls.iter().map(|&ball| place(&app, ball)).collect();
    for at in &before {
        let below = ground.cast_ray(at.to_farfield(), DVec3::NEG_Y.to_farfield(), 3.0);
        assert!(below.is_some(), "the ball at {at} has not landed");
    }
    let asleep = app.world_mut().query::<&Sleeping>().iter(app.world()).count();
    assert!(
        asleep > balls.len() / 10,
        "only {asleep} sleep, so digging would hardly have to wake any"
    );

    sites.iter().for_each(|&site| terrain(&mut app).dig(site, PIT_RADIUS).unwrap());
    run_until(&mut app, |app| !terrain(app).streamer().unwrap().is_changing());
    simulate(&mut app, &balls, 200);
    for (site, group) in sites.iter().zip(Vec::from_iter(balls.iter().zip(&before)).chunks(count)) {
        let (mut fell, mut stayed) = (0, 0);
        for &(&ball, was) in group {
            let (drop, from_pit) = (was.y - place(&app, ball).y, (was - site).xz().length());
            if from_pit < PIT_RADIUS - 2.0 {
                assert!(drop > 2.0, "the ball at {was} fell only {drop} m");
                fell += 1;
            } else if from_pit > PIT_RADIUS + 2.0 {
                assert!(drop < 1.0, "the ball at {was} fell {drop} m");
                stayed += 1;
            }
        }
        assert!(
            fell > count / 10 && stayed > count / 10,
            "{fell} fell and {stayed} stayed at {site}"
        );
    }
}

#[test]
#[cfg(feature = "avian-f64")]
fn two_hundred_balls_land_near_and_far_at_once_and_fall_into_pits() {
    drop_and_dig(0.0, &[0.0, 2000.0, -4000.0, 1e7], 50);
}

#[test]
fn two_hundred_balls_land_around_a_camera_that_is_far_out_and_fall_into_pits() {
    drop_and_dig(1e7, &[1e7, 1e7 + 2000.0], 100);
}

#[test]
fn a_fast_body_waits_for_ground_and_keeps_its_speed() {
    let mut app = physics(Terrain::from_formula("max(-y, x - 3000)").unwrap());
    app.insert_resource(Gravity::ZERO);
    let shot = ball(&mut app, dvec3(0.0, 5.0, 0.0));
    app.world_mut().entity_mut(shot).insert((LinearVelocity(Vector::X * 2000.0), SweptCcd::LINEAR));
    let mut waits = 0;
    run_until(&mut app, |app| {
        let is_under_way = place(app, shot).x > 100.0;
        waits += usize::from(is_under_way && app.world().get::<AwaitingGround>(shot).is_some());
        app.world().get::<LinearVelocity>(shot).unwrap().x != 2000.0
    });
    // A step is 31 m long.
    assert!(waits > 0 && place(&app, shot).x > 3000.0 - 64.0, "{}", place(&app, shot));
    simulate(&mut app, &[shot], 50);
}

#[test]
fn bodies_stay_in_place_when_the_origin_moves_and_colliders_go_when_they_do() {
    let mut app = physics(Terrain::from_formula("0.5 - y").unwrap());
    let camera = app.world_mut().spawn(TerrainCamera).id();
    let resting = ball(&mut app, dvec3(3.0, 2.0, 4.0));
    simulate(&mut app, &[resting], 150);
    let far = if size_of::<Scalar>() == 8 { 1e9 } else { 3e3 };
    for x in [1500.0, far, 0.0] {
        app.world_mut().entity_mut(camera).insert(PlaceAt::Position(DVec3::X * x));
        simulate(&mut app, &[resting], 30);
        let at = place(&app, resting);
        assert!(at.distance(dvec3(3.0, 0.5 + RADIUS, 4.0)) < 0.02, "{at}");
    }
    let colliders =
        |app: &mut App| app.world_mut().query::<&TerrainCollider>().iter(app.world()).count();
    assert_eq!(colliders(&mut app), 4);
    app.world_mut().entity_mut(resting).insert(IgnoresTerrain);
    app.update();
    settle(&mut app);
    assert_eq!(colliders(&mut app), 0);
}

#[test]
fn a_body_that_carries_the_camera_can_be_teleported_by_its_transform() {
    let mut app = physics(Terrain::from_formula("0.5 - y").unwrap());
    let player = ball(&mut app, dvec3(0.0, 1.0, 0.0));
    app.world_mut().spawn((TerrainCamera, ChildOf(player)));
    simulate(&mut app, &[player], 50);
    let jump = move |mut transforms: Query<&mut Transform>| {
        transforms.get_mut(player).unwrap().translation.x = 5000.0;
    };
    app.add_systems(Update, jump.run_if(run_once));
    simulate(&mut app, &[player], 100);
    assert!(place(&app, player).distance(dvec3(5000.0, 0.5 + RADIUS, 0.0)) < 0.02);
}

#[test]
fn a_trunk_stops_a_ball() {
    let text =
        "density = '0.5 - y'\n[[plants]]\nshape = 'pine'\nsize = [30, 30]\nspacing = 40\ncover = 1";
    let world = World::build(farfield::world::WorldSource::new("wood.toml", text)).unwrap();
    let near = farfield::lattice::Bounds::around(default(), 60.0);
    let trunk = world.plants_in(near, |_| true).unwrap()[0].transform.translation.to_bevy();
    let mut app = physics(Terrain::new(world));
    app.insert_resource(Gravity::ZERO);
    let thrown = ball(&mut app, trunk + dvec3(-4.0, 1.0, 0.0));
    app.world_mut().entity_mut(thrown).insert(LinearVelocity(Vector::X * 4.0));
    simulate(&mut app, &[thrown], 128);
    let offset = place(&app, thrown) - trunk;
    assert!(offset.x > -3.0 && offset.x < 1.0, "{offset}");
}

#[test]
fn queries_and_interpolated_bodies_do_not_notice_the_origin_move() {
    let mut app = physics(Terrain::from_formula("0.5 - y").unwrap());
    // A frame is a step and a half, so that the transform is between two steps.
    app.insert_resource(Gravity::ZERO)
        .insert_resource(TimeUpdateStrategy::ManualDuration(STEP * 3 / 2));
    let car = ball(&mut app, dvec3(1000.0, 3.0, 0.0));
    app.world_mut()
        .entity_mut(car)
        .insert((LinearVelocity(Vector::X * 32.0), TransformInterpolation));
    app.world_mut().spawn((TerrainCamera, ChildOf(car)));
    simulate(&mut app, &[car], 5);
    run_until(&mut app, |app| app.world().resource::<FloatingOrigin>().position() != DVec3::ZERO);
    let from = app.world().get::<Position>(car).unwrap().0 - Vector::Y;
    let cast = move |query: SpatialQuery| query.cast_ray(from, Dir3::NEG_Y, 5.0, true, &default());
    let hit = app.world_mut().run_system_once(cast).unwrap();
    assert!(hit.is_some_and(|hit| (hit.distance - 1.5).abs() < 0.01), "{hit:?}");
    // Each step is half a metre.
    simulate(&mut app, &[car], 5);
    let steps = 2.0 * place(&app, car).x;
    assert!((steps - steps.round()).abs() < 0.01, "{steps}");
}

#[test]
fn jointed_bodies_wait_together() {
    let mut app = physics(Terrain::from_formula("-y").unwrap());
    app.insert_resource(Gravity::ZERO);
    let pair = [0.0, 20.0].map(|x| ball(&mut app, dvec3(x, 5.0, 0.0)));
    for body in pair {
        app.world_mut().entity_mut(body).insert(LinearVelocity(Vector::X * 2000.0));
    }
    app.world_mut().spawn(DistanceJoint::new(pair[0], pair[1]).with_limits(20.0, 20.0));
    let mut waits = 0;
    run_until(&mut app, |app| {
        let [back, front] = pair.map(|it| app.world().get::<AwaitingGround>(it).is_some());
        assert_eq!(back, front);
        waits += usize::from(front && place(app, pair[0]).x > 100.0);
        place(app, pair[0]).x > 2000.0
    });
    let speeds = pair.map(|it| app.world().get::<LinearVelocity>(it).unwrap().x);
    assert!(waits > 0 && speeds.iter().all(|speed| (speed - 2000.0).abs() < 1.0), "{speeds:?}");
}

#[test]
fn a_ball_ends_on_top_of_what_is_built_over_it_and_falls_when_the_terrain_goes() {
    let mut app = physics(Terrain::from_formula("0.5 - y").unwrap());
    let resting = ball(&mut app, dvec3(3.0, 1.0, 4.0));
    let rest = |app: &mut App| {
        settle(app);
        (0..3).for_each(|_| app.update());
        run_until(app, |app| app.world().get::<Sleeping>(resting).is_some());
        place(app, resting).y - RADIUS
    };
    assert!((rest(&mut app) - 0.5).abs() < 0.02);
    let higher = farfield::world::WorldSource::from_formula("40.5 - y", &default());
    terrain(&mut app).set_world(World::build(higher).unwrap()).unwrap();
    assert!((rest(&mut app) - 40.5).abs() < 0.02);
    terrain(&mut app).build(dvec3(3.0, 30.0, 4.0), 20.0).unwrap();
    assert!((rest(&mut app) - 50.0).abs() < 0.1);

    let land =
        app.world_mut().query_filtered::<Entity, With<Terrain>>().single(app.world()).unwrap();
    app.world_mut().despawn(land);
    (0..128).for_each(|_| app.update());
    assert!(place(&app, resting).y < 35.0);
}
