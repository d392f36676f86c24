//! Looks that are refused.

use crate::scene::look;
use farfield::look::Look;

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
