//! The values depend on the place alone, lie within their intervals, and never change.

use super::{Drained, HILLS, grid};
use crate::digest::Digest;
use farfield::density::Interval;
use farfield::drainage::RiverSettings;
use farfield::glam::{DVec2, DVec3};
use farfield::stream::MEGABYTE;
use farfield::world::World;

fn bits(values: Vec<f64>) -> Vec<u64> {
    values.into_iter().map(|it| if it.is_nan() { 0 } else { it.to_bits() }).collect()
}

#[test]
fn neither_the_order_nor_the_threads_nor_the_way_of_asking_change_a_bit() {
    let places = grid(DVec2::new(3e9, -700.0), 70, 131.0);
    let (forwards, backwards) = (Drained::new(HILLS, 2), Drained::new(HILLS, 2));
    let shared = Drained::new(HILLS, 2);
    std::thread::scope(|scope| {
        for part in places.chunks(places.len() / 4) {
            scope.spawn(|| shared.sample(0, part));
        }
    });
    for function in 0..3 {
        let expected = bits(forwards.sample(function, &places));
        let call = |place: &DVec2| backwards.functions[function].call(&place.to_array());
        let mut singly = Vec::from_iter(places.iter().rev().map(call));
        singly.reverse();
        assert!(bits(singly) == expected && bits(shared.sample(function, &places)) == expected);
    }
    let close = grid(places[0], 40, 1.0);
    let singly = close.iter().map(|&place| backwards.ground(place)).collect();
    assert!(bits(singly) == bits(forwards.sample(0, &close)));
}

#[test]
fn the_cache_is_bounded_and_what_it_forgets_comes_back_the_same() {
    let mut settings = RiverSettings::default();
    settings.basin = 1000.0;
    let land = Drained::with("90*perlin(x/900, z/900) + 40", 1, &settings);
    let home = grid(DVec2::ZERO, 30, 50.0);
    let before = bits(land.sample(0, &home));
    let mut sizes = Vec::new();
    for place in grid(DVec2::splat(1e5), 22, 2048.0) {
        land.ground(place);
        sizes.push(land.rivers.bytes() / MEGABYTE);
    }
    assert!(sizes[20] > 2 && sizes.iter().all(|&size| size <= 62), "{sizes:?}");
    assert!(!land.rivers.is_solved_around(DVec2::ZERO, 1.0));
    // Another thread has no memory of those columns.
    let again = std::thread::scope(|scope| scope.spawn(|| land.sample(0, &home)).join().unwrap());
    assert!(bits(again) == before);
}

#[test]
fn intervals_hold_every_value_and_are_tight_enough_to_skip_chunks() {
    let (land, mut slack) = (Drained::new(HILLS, 3), Vec::new());
    for (index, centre) in grid(DVec2::ZERO, 24, 290.0).into_iter().enumerate() {
        let side =
            [0.0, 32.0, 32.0, 256.0, 2000.0, 7000.0][index % 6 * usize::from(index % 5 != 0)];
        let arguments = centre.to_array().map(|it| Interval::new(it - side / 2.0, it + side / 2.0));
        for (which, function) in land.functions.iter().enumerate() {
            let Interval { low, high } = function.bounds(&arguments);
            for value in land.sample(which, &grid(centre, 9, side / 8.0)) {
                let holds =
                    (low..=high).contains(&value) || value.is_nan() && low == -f64::INFINITY;
                assert!(holds, "function {which} at {centre}: {value} is not in {low} to {high}");
            }
            slack.extend((which == 0 && side == 32.0).then_some(high - low));
        }
    }
    slack.sort_by(f64::total_cmp);
    assert!(slack[slack.len() / 2] < 40.0, "{}", slack[slack.len() / 2]);
}

#[test]
fn odd_heights_and_places_give_no_panic() {
    for height in ["5", "-5", "0/0", "1/0", "sqrt(x)", "1e30*sin(x)", "floor(x/300)*40", "1/x"] {
        let land = Drained::new(height, 0);
        for x in [0.0, -40.0, 1e13, 1e300, f64::INFINITY, f64::NAN] {
            let place = DVec2::new(x, 7.0);
            let own = farfield::Density::value(&land.height, DVec3::new(x, 0.0, 7.0));
            assert_eq!(land.ground(place).is_nan(), own.is_nan(), "{height} at {x}");
            assert!(land.flow(place) > 0.0 && !land.water(place).is_infinite(), "{height} at {x}");
        }
    }
}

/// Saves hold edits on top of these values. Never change a pin.
#[test]
fn the_functions_and_their_worlds_keep_their_bits() {
    let places = [DVec2::ZERO, DVec2::new(9e9, -7e9)].map(|centre| grid(centre, 48, 41.0)).concat();
    let digest = |values: Vec<f64>| {
        let mut digest = Digest::new();
        digest.add(&bits(values));
        digest.to_string()
    };
    let land = Drained::new(HILLS, 1);
    let mut found = Vec::from_iter((0..3).map(|function| digest(land.sample(function, &places))));
    for name in ["wilds", "canyon"] {
        let world = World::built_in(name).unwrap();
        let heights = [-70.0, 50.0, 90.0, 430.0].into_iter();
        let points = heights.flat_map(|y| places.iter().map(move |it| DVec3::new(it.x, y, it.y)));
        found.push(digest(points.map(|point| world.density().value(point)).collect()));
    }
    assert_eq!(
        found,
        [
            "9f2172235aff3b7d",
            "b6dc596009757bff",
            "9ba2015796bd2289",
            "50f0c13ca57bab64",
            "9edf8761d37a7345"
        ]
    );
}
