//! Bodies as bytes.

use super::*;

/// Bytes leave out the cache of a body at rest, so this also shows that it changes no result.
#[test]
fn a_body_that_is_decoded_before_every_frame_moves_like_the_original() {
    let world = World::new(|at: DVec3| sponge(at) - at.y / 2.0);
    let mut wet = Ground::new(world.density(), 1.0);
    wet.water_level = Some(-0.5);
    for (ground, scale) in [(world.ground(), 1.0), (wet, 1.0), (world.ground(), 0.3)] {
        let mut body = body_with(|it| resize(it, scale));
        let (mut bytes, mut still) = (body.to_bytes(), 0);
        for frame in 0..3000 {
            let mut copy = Body::from_bytes(&bytes).unwrap();
            for body in [&mut body, &mut copy] {
                body.set_flying(frame / 20 == 100);
                if frame % 700 == 300 {
                    body.apply_impulse(DVec3::new(9.0, 7.0, -4.0)).unwrap();
                }
                body.advance(&ground, &wandering(frame), FRAME * f64::from(frame % 4));
            }
            bytes = copy.to_bytes();
            assert_eq!(bytes, body.to_bytes(), "frame {frame}");
            assert_eq!((copy.eye(), copy.velocity()), (body.eye(), body.velocity()));
            still += u32::from(body.is_standing() && body.velocity() == DVec3::ZERO);
        }
        assert!(still > 50, "{still}");
    }
}

#[test]
fn damaged_bytes_are_refused_or_give_a_body_that_can_move() {
    let ground = Ground::new(&flat, 1.0);
    let mut body = Body::default();
    go(&mut body, &ground, jumping(DVec3::X), 0.2);
    let bytes = body.to_bytes();
    assert!((0..bytes.len()).all(|length| Body::from_bytes(&bytes[..length]).is_err()));
    assert!(Body::from_bytes(&[&bytes[..], &[0]].concat()).is_err());
    assert!(Body::from_bytes(&farfield::edit::edits_to_bytes(&[])).is_err());

    let (mut refused, mut accepted) = (0, 0);
    for at in 0..=bytes.len() - 8 {
        for value in [f64::NAN, f64::INFINITY, -1e300, 1e300, 1e-300, 0.0, 400.0] {
            let mut damaged = bytes.clone();
            damaged[at..at + 8].copy_from_slice(&value.to_ne_bytes());
            let Ok(mut body) = Body::from_bytes(&damaged) else {
                refused += 1;
                continue;
            };
            accepted += 1;
            go(&mut body, &ground, jumping(DVec3::X), 0.1);
            assert!(body.eye().is_finite() && body.velocity().is_finite(), "{body:?}");
        }
    }
    assert!(refused > 100 && accepted > 100, "{refused} and {accepted}");
}
