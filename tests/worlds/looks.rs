//! A look's rules: the blend weights of its materials, and the values that it refuses.

use crate::scene::look;
use farfield::look::{Look, Spot};
use farfield::world::World;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

#[track_caller]
fn assert_weights(look: &Look, spot: Spot, expected: &[f32]) {
    let weights = look.layers().weights(&spot);
    let wanted = |index: usize| expected.get(index).copied().unwrap_or(0.0);
    let agrees = weights.iter().enumerate().all(|(index, w)| (w - wanted(index)).abs() < 1e-5);
    assert!(agrees, "{weights:?} at {spot:?}, not {expected:?}");
}

fn sloping(degrees: f32) -> Spot {
    let mut spot = Spot::level(0.0);
    spot.upness = degrees.to_radians().cos();
    spot
}

#[test]
fn the_islands_bands_blend_linearly_and_hold_beyond_the_ends() {
    let island = World::built_in("island").unwrap();
    let names: Vec<_> = island.look().materials().iter().map(|m| m.name.as_str()).collect();
    assert_eq!(names[..5], ["sand", "dirt", "grass", "rock", "snow"]);
    for look in [island.look(), &Look::for_heights(0.0, 70.0)] {
        let at = |height, expected: &[f32]| assert_weights(look, Spot::level(height), expected);
        at(-1e6, &[1.0]);
        at(5.0, &[1.0]);
        at(6.5, &[0.5, 0.5]);
        at(8.0, &[0.0, 1.0]);
        at(15.0, &[0.0, 0.75, 0.25]);
        at(30.0, &[0.0, 0.0, 1.0]);
        at(41.0, &[0.0, 0.0, 0.25, 0.75]);
        at(52.5, &[0.0, 0.0, 0.0, 0.5, 0.5]);
        at(1e6, &[0.0, 0.0, 0.0, 0.0, 1.0]);
    }
}

#[test]
fn bands_blend_alike_in_any_order() {
    let bands = [[0.0, 8.0], [5.0, 18.0], [14.0, 42.0]];
    let shares = [(-9.0, [1.0, 0.0, 0.0]), (7.25, [0.25, 0.75, 0.0]), (17.0, [0.0, 0.25, 0.75])];
    for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        let text =
            order.map(|band| format!("[[materials]]\nheight = {:?}\n", bands[band])).concat();
        for (height, expected) in shares {
            assert_weights(&look(&text), Spot::level(height), &order.map(|band| expected[band]));
        }
    }
}

#[test]
fn a_gap_between_bands_is_bridged() {
    let look = look("materials = [{height = [0, 5]}, {height = [4, 10]}, {height = [20, 30]}]");
    assert_weights(&look, Spot::level(15.0), &[0.0, 0.5, 0.5]);
}

#[test]
fn a_band_over_a_backdrop_keeps_to_its_heights() {
    let look = look("materials = [{}, {height = [100, inf], fade = 20}]");
    assert_weights(&look, Spot::level(0.0), &[1.0]);
    assert_weights(&look, Spot::level(90.0), &[0.5, 0.5]);
    assert_weights(&look, Spot::level(1e10), &[0.0, 1.0]);
}

#[test]
fn a_bare_density_has_grass_only_on_gentle_ground_outdoors() {
    let look = Look::default();
    assert_weights(&look, sloping(10.0), &[0.0, 0.0, 1.0]);
    assert_weights(&look, sloping(70.0), &[1.0]);
    assert_weights(&look, sloping(180.0), &[1.0]);
    let mut cave_floor = sloping(0.0);
    cave_floor.sky = 0.0;
    assert_weights(&look, cave_floor, &[0.0, 1.0]);
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(7), ..Config::default() })]

    #[test]
    fn weights_are_shares_that_sum_to_one(
        rules in prop::collection::vec((0..8, -20..20, 0..20, 0..90, 0..90), 1..=8),
        (height, upness, sky) in (-60..60, -1f32..=1.0, 0f32..=1.0),
        masks in prop::array::uniform8(0f32..=1.0),
    ) {
        let mut text = String::new();
        for (has, low, span, gentlest, range) in rules {
            text += "[[materials]]\nfade = 0\n";
            let lines = [
                format!("height = [{low}, {}]\n", low + span),
                format!("slope = [{gentlest}, {}]\n", gentlest + range),
                "under = 'sky'\n".to_owned(),
            ];
            text.extend((0..3).filter(|bit| has >> bit & 1 == 1).map(|bit| lines[bit].as_str()));
        }
        let mut spot = Spot::level(height as f32 / 2.0);
        (spot.upness, spot.sky, spot.masks) = (upness, sky, masks);
        let weights = look(&text).layers().weights(&spot);
        prop_assert!(weights.iter().all(|weight| (0.0..=1.0).contains(weight)), "{weights:?}");
        prop_assert!((weights.iter().sum::<f32>() - 1.0).abs() < 1e-5, "{weights:?}");
    }
}

#[test]
fn a_bad_value_is_named() {
    let nine = "[[materials]]\n".repeat(9);
    for (text, path, words) in [
        ("sky.sun = [0, 100]", "sky.sun", "-90 to 90"),
        ("sky.haze = nan", "sky.haze", "NaN"),
        ("sky.clouds = 2", "sky.clouds", "0 to 1"),
        ("water.level = inf", "water.level", "1e10"),
        ("water.clarity = 0", "water.clarity", "not 0"),
        ("materials = [{}, {slope = [40, 10]}]", "materials.1.slope", "[10, 40]"),
        ("materials = [{height = [nan, 1]}]", "materials.0.height", "NaN"),
        ("materials = [{scale = -1}]", "materials.0.scale", "not -1"),
        (&nine, "materials.8", "limit of 8"),
        ("plants = [{spacing = 0}]", "plants.0.spacing", "not 0"),
        ("plants = [{on = ['gras']}]", "plants.0.on", "\"grass\""),
    ] {
        let invalid = look(text).check().unwrap_err();
        assert_eq!(invalid.path, path);
        assert!(invalid.message.contains(words), "{invalid}");
    }
    assert_eq!(look("").check(), Ok(()));
    assert_eq!(Look::for_heights(3.0, 3.0).check(), Ok(()));
}

#[test]
fn both_spellings_of_colour_read_alike() {
    assert_eq!(look("materials = [{color = '#F80'}]"), look("materials = [{colour = '#ff8800'}]"));
    let error = toml::from_str::<Look>("sky.zenith = 'blue'").unwrap_err();
    assert!(error.message().contains("\"blue\" is not a colour"), "{error}");
}
