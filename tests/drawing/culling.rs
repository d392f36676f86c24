//! Occlusion culling removes most of what rock hides, and never changes a pixel.

use crate::fixture::*;
use crate::measures::*;
use farfield::glam::DVec3;
use farfield::look::Water;
use farfield::render::{Culling, Quality};
use farfield::world::World;

#[test]
fn pictures_are_the_same_from_random_eyes_in_built_in_and_edited_worlds() {
    for (name, most_kept) in [("caves", 0.5), ("frontier", 0.95)] {
        let built_in = || World::built_in(name).unwrap();
        for world in [built_in(), edited(built_in())] {
            let mut fixture = open(&world, small_view(128.0)).sized([96, 64]);
            let (faults, kept) = compare_cullings(&mut fixture, &world, 50.0, 30);
            assert!(faults.is_empty(), "{name}: {faults:#?}");
            assert!(kept < most_kept, "{name} keeps {kept}");
        }
    }
}

#[test]
fn a_quarter_or_less_is_left_looking_round_in_caves_and_in_a_tunnel_of_frontier() {
    for (name, place) in [("caves", None), ("frontier", Some(DVec3::new(-160.0, 20.3, 200.0)))] {
        let world = World::built_in(name).unwrap();
        let mut fixture = open(&world, world.settings()).sized([96, 54]);
        place.into_iter().for_each(|eye| fixture.go_to(eye));
        let (mut in_frustum, mut kept) = (0, 0);
        for yaw in [280.0, 10.0, 100.0, 190.0] {
            fixture = fixture.looking(yaw, 0.0);
            let [(all, more), (culled, fewer)] = both_cullings(&mut fixture);
            assert!(all == culled && is_varied(&all), "{name} at {yaw}");
            (in_frustum, kept) = (in_frustum + more, kept + fewer);
        }
        assert!(4 * kept <= in_frustum, "{name}: {kept} of {in_frustum}");
    }
}

/// A basin with a pond in it and a ball over that, inside a wall 40 m high. The sea is beyond.
fn walled_pond(p: DVec3) -> f64 {
    let from_middle = p.with_y(0.0).length();
    let wall = (12.0 - (from_middle - 70.0).abs()).min(40.0 - p.y);
    let floor = (0.5 * from_middle - 8.0).min(20.0) - p.y;
    wall.max(floor.min(82.0 - from_middle)).max(4.0 - p.distance(DVec3::Y * 12.0))
}

#[test]
fn reflections_are_the_same_and_are_not_drawn_for_water_that_rock_hides() {
    let mut look = grey_look();
    look.water = Some(Water::at(0.0));
    let mut fixture = Fixture::new(walled_pond, DVec3::new(0.0, 23.0, 50.0), 128.0).sized([96, 64]);
    fixture.renderer.set_look(&look);
    fixture.set_quality(Quality::High, 1);
    for (yaw, pitch) in [(0.0, -20.0), (35.0, 0.0), (-60.0, -40.0)] {
        fixture = fixture.looking(yaw, pitch);
        let [(all, _), (culled, _)] = both_cullings(&mut fixture);
        assert!(all == culled && is_varied(&all), "{yaw}, {pitch}");
    }
    fixture = fixture.looking(180.0, 15.0);
    let reflects = [Culling::Frustum, Culling::Occlusion].map(|culling| {
        fixture.adjust(|settings| settings.culling = culling);
        fixture.picture();
        fixture.stats.passes
    });
    // The innermost shadow cascade, the reflection if there is one, the main pass, eight of bloom,
    // and the post pass.
    assert_eq!(reflects, [12, 11]);
}
