//! Bodies of other sizes, speeds and gravities, and the default one against its pinned path.

use super::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[test]
fn the_default_body_takes_its_pinned_path_to_the_bit() {
    let world = from_formula("5 * perlin(x/14, y/9, z/14, octaves=3) - y/2");
    let mut ground = world.ground();
    ground.water_level = Some(-0.5);
    let (mut body, mut digest) = (Body::new(DVec3::Y * 8.0), 0u64);
    for frame in 0..6000 {
        body.set_flying(frame / 100 == 40);
        body.advance(&ground, &wandering(frame), FRAME * f64::from(1 + frame % 3) / 2.0);
        for value in [body.feet(), body.eye()].iter().flat_map(DVec3::to_array) {
            digest = (digest.rotate_left(5) ^ value.to_bits()).wrapping_mul(0x0100_0000_01b3);
        }
    }
    assert_eq!(digest, 0x87e6_5e87_5cd0_fe57);
}

#[test]
fn a_jump_is_as_high_and_as_long_as_its_speed_and_gravity_give() {
    for (jump_speed, gravity) in [(6.8, 1.62), (3.0, 9.81), (40.0, 100.0)] {
        let mut body = body_with(|it| (it.jump_speed, it.gravity) = (jump_speed, gravity));
        let ground = Ground::new(&flat, 1.0);
        go(&mut body, &ground, Intent::default(), 0.1);
        go(&mut body, &ground, jumping(DVec3::ZERO), FRAME);
        let path = go(&mut body, &ground, Intent::default(), 10.0);
        // Half a tick at the speed of the jump is the error of the integration.
        let error = highest(&path) - jump_speed * jump_speed / (2.0 * gravity);
        assert!(error.abs() < jump_speed / 200.0, "{error} m under {gravity}");
        let in_air = path.iter().filter(|feet| feet.y > 0.01).count() as f64 * FRAME;
        assert!((in_air - 2.0 * jump_speed / gravity).abs() < 3.0 * FRAME, "{in_air} s");
    }
}

#[test]
fn each_gait_reaches_the_speed_that_is_set() {
    let (land, mut sea) = (Ground::new(&flat, 1.0), Ground::new(&|_: DVec3| -1.0, 1.0));
    sea.water_level = Some(1.3);
    let gaits =
        [(land, false, false), (land, true, false), (sea, false, false), (land, false, true)];
    for ((ground, run, flying), speed) in gaits.into_iter().zip([2.0, 30.0, 7.0, 90.0]) {
        let mut body = body_with(|it| {
            (it.walk_speed, it.run_speed, it.swim_speed, it.fly_speed) = (2.0, 30.0, 7.0, 90.0);
        });
        body.set_flying(flying);
        go(&mut body, &ground, Intent::towards(DVec3::X).running(run), 4.0);
        assert!(body.velocity().abs_diff_eq(DVec3::X * speed, 1e-3), "{body:?}");
    }
}

/// Whether a body `scale` times the default size gets past x = 3, with all lengths in `land` and
/// its speed scaled too.
fn gets_past(scale: f64, land: impl Fn(DVec3) -> f64 + Send + Sync) -> bool {
    let mut body = body_with(|it| {
        resize(it, scale);
        (it.walk_speed, it.gravity) = (it.walk_speed * scale, it.gravity * scale);
    });
    let scaled = |at: DVec3| land(at / scale);
    go(&mut body, &Ground::new(&scaled, scale / 8.0), Intent::towards(DVec3::X), 1.5);
    body.feet().x > 3.0 * scale
}

#[test]
fn a_body_passes_the_gaps_and_steps_that_its_size_allows() {
    for scale in [0.15, 1.0, 10.0] {
        let beyond = |at: DVec3, wall: f64| wall.min(at.x - 2.0).max(-at.y);
        let slot = |width: f64| gets_past(scale, |at| beyond(at, at.z.abs() - width / 2.0));
        let lintel = |height: f64| gets_past(scale, |at| beyond(at, at.y - height));
        let step = |height: f64| gets_past(scale, |at| beyond(at, height - at.y));
        assert_eq!([slot(0.76), lintel(1.92), step(0.5)], [true; 3], "at {scale}");
        assert_eq!([slot(0.64), lintel(1.78), step(0.8)], [false; 3], "at {scale}");
    }
}

#[test]
fn the_steepest_slope_is_the_one_that_is_set() {
    for max_slope in [20.0, 45.0, 65.0] {
        let climbs = |degrees: f64| {
            let ramp = |at: DVec3| ((at.x - 2.0) * degrees.to_radians().tan()).max(0.0) - at.y;
            let mut body = body_with(|it| it.max_slope = max_slope);
            go(&mut body, &Ground::new(&ramp, 0.5), Intent::towards(DVec3::X), 3.0);
            body.feet().x > 10.0
        };
        assert!(climbs(max_slope - 2.0) && !climbs(max_slope + 2.0), "{max_slope}°");
    }
}

#[test]
fn a_swimmer_of_any_size_floats_with_its_eye_in_the_air() {
    let mut sea = Ground::new(&|_: DVec3| -1.0, 1.0);
    sea.water_level = Some(0.0);
    for scale in [0.2, 5.0] {
        let mut body = body_with(|it| resize(it, scale));
        go(&mut body, &sea, Intent::default(), 10.0);
        assert!(body.is_swimming() && (body.eye().y / scale - 0.4).abs() < 0.05, "{body:?}");
    }
}

#[test]
fn a_body_that_outgrows_its_cave_moves_to_where_it_fits_and_keeps_its_settings() {
    let cave = |at: DVec3| (12.0 - at.y).min((at.y - 1.25).abs() - 1.25);
    let (ground, mut body) = (Ground::new(&cave, 0.5), Body::default());
    go(&mut body, &ground, Intent::default(), 0.2);
    assert!(body.feet().y < 0.01);
    let mut giant = body.settings();
    resize(&mut giant, 3.0);
    body.set_settings(giant).unwrap();
    go(&mut body, &ground, Intent::default(), 0.2);
    assert!((body.eye().y - 12.0 - giant.eye_height).abs() < 0.01, "{body:?}");
    body.set_flying(true);
    body.teleport(DVec3::ONE);
    assert_eq!(body.settings(), giant);
}

#[test]
fn the_largest_and_the_thinnest_bodies_walk_on_the_finest_cells() {
    for radius in [0.05, 20.0] {
        let mut body =
            body_with(|it| (it.radius, it.height, it.step_height) = (radius, 100.0, 20.0));
        go(&mut body, &Ground::new(&flat, 0.001), Intent::towards(DVec3::X), 0.1);
        assert!(body.is_standing() && body.feet().x > 0.1, "{body:?}");
    }
}

#[test]
fn a_setting_past_its_limit_is_refused_by_name() {
    type Field = fn(&mut BodySettings) -> &mut f64;
    let fields: [(&str, Field); 12] = [
        ("radius", |it| &mut it.radius),
        ("height", |it| &mut it.height),
        ("eye_height", |it| &mut it.eye_height),
        ("step_height", |it| &mut it.step_height),
        ("max_slope", |it| &mut it.max_slope),
        ("walk_speed", |it| &mut it.walk_speed),
        ("run_speed", |it| &mut it.run_speed),
        ("swim_speed", |it| &mut it.swim_speed),
        ("fly_speed", |it| &mut it.fly_speed),
        ("jump_speed", |it| &mut it.jump_speed),
        ("gravity", |it| &mut it.gravity),
        ("friction", |it| &mut it.friction),
    ];
    let extremes =
        fields.iter().flat_map(|it| [f64::NAN, f64::INFINITY, -1.0, 1e9].map(|v| (it, v)));
    let misfits = [(&fields[1], 1.0), (&fields[2], 2.0), (&fields[3], 0.1)];
    for ((name, field), value) in extremes.chain(misfits) {
        let (mut settings, mut body) = (BodySettings::default(), Body::default());
        *field(&mut settings) = value;
        let error = body.set_settings(settings).unwrap_err().to_string();
        assert!(error.starts_with(&format!("a body's {name} of")), "{error}");
        assert_eq!(body.settings(), BodySettings::default());
        assert!(Body::with_settings(DVec3::ZERO, settings).is_err());
    }
    assert!(Body::with_settings(DVec3::NAN, BodySettings::default()).is_err());
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 60,
        max_shrink_iters: 0,
        rng_seed: RngSeed::Fixed(1),
        ..Default::default()
    })]

    #[test]
    fn a_body_of_any_shape_that_is_thrown_about_stays_in_the_air(
        radius in 0.05..0.8f64,
        max_slope in 5.0..70.0f64,
        spare in prop::array::uniform2(0.002..1.0),
        gravity in prop::sample::select(&[0.0, 1.62, 18.0, 1000.0][..]),
        impulse in prop::array::uniform3(-200.0..200.0),
    ) {
        let step_height = radius * (1.01 / max_slope.to_radians().cos() - 1.0) + spare[0];
        let height = step_height + 2.0 * radius + spare[1];
        let mut body = body_with(|it| {
            (it.radius, it.max_slope, it.step_height) = (radius, max_slope, step_height);
            (it.height, it.eye_height, it.gravity) = (height, height - radius, gravity);
        });
        let caves = |at: DVec3| sponge(at / 2.0);
        let ground = Ground::new(&caves, 1.0);
        for frame in 0..200 {
            if frame % 50 == 1 {
                body.apply_impulse(impulse.into()).unwrap();
            }
            let before = body.feet() + DVec3::Y * (step_height + radius);
            let reach = (body.velocity().length() + 30.0) * 2.0 * FRAME + step_height;
            body.advance(&ground, &wandering(frame), FRAME);
            let centre = body.feet() + DVec3::Y * (step_height + radius);
            // Rock would have it moved out, in one long jump. The triangles lie near the zero.
            prop_assert!(frame == 0 || centre.distance(before) < reach, "{before} {body:?}");
            prop_assert!(caves(centre) < 0.1 && !body.is_flying(), "{body:?}");
            prop_assert!(Body::from_bytes(&body.to_bytes()).is_ok(), "{body:?}");
        }
    }
}
