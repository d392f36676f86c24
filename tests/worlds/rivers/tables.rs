//! The `[rivers.NAME]` table of a world file, and the worlds that are built on it.

use super::{Drained, HILLS, grid};
use crate::built_in::seeded;
use farfield::Density;
use farfield::glam::{DVec2, DVec3};
use farfield::walk::cast_ray;
use farfield::world::{World, WorldError, WorldSource};

fn source(table: &str) -> WorldSource {
    let names = "let level = land_water(x, z); let area = land_flow(p.xz)";
    let text =
        format!("density = '{names}; land(x, z) - y'\nseed = 6\n[params]\nlift = 0\n{table}");
    WorldSource::new("w.toml", &text)
}

fn build(table: &str) -> Result<World, WorldError> {
    World::build(source(table))
}

fn table(keys: &str) -> String {
    format!("[rivers.land]\nheight = '{HILLS} + lift'\n{keys}")
}

#[test]
fn a_table_gives_formulas_three_functions_which_cross_as_bytes() {
    let world = World::from_bytes(&build(&table("")).unwrap().to_bytes().unwrap()).unwrap();
    let (land, mut wet) = (Drained::new(HILLS, 6), 0);
    let [level, area] = ["level", "area"].map(|name| world.named_value(name).unwrap());
    for place in grid(DVec2::ZERO, 40, 70.0) {
        let point = DVec3::new(place.x, 0.0, place.y);
        assert_eq!(world.density().value(point), land.ground(place));
        assert_eq!(area.value(point), land.flow(place));
        assert_eq!(level.value(point).max(-1.0), land.water(place).max(-1.0));
        wet += usize::from(!land.water(place).is_nan());
    }
    assert!(wet > 10 && world.river_bytes() > 0 && world.uses("lift"), "{wet}");
}

#[test]
fn a_rebuild_keeps_what_is_solved_only_if_the_rivers_are_the_same() {
    let world = build(&table("")).unwrap();
    world.solve_around(DVec3::ZERO, 1.0);
    let same = world.rebuild(source(&table("basin = 8000 # as before"))).unwrap();
    assert!(same.has_land_of(&world) && same.is_solved_around(DVec3::ZERO, 1.0));
    let [mut lifted, mut reseeded] = [(); 2].map(|()| source(&table("")));
    lifted.params.insert("lift".into(), 1.0);
    reseeded.seed = Some(7);
    for changed in [source(&table("sea = 1")), source(&table("depth = 9")), lifted, reseeded] {
        let other = world.rebuild(changed).unwrap();
        assert!(!other.has_land_of(&world) && !other.is_solved_around(DVec3::ZERO, 1.0));
    }
}

#[test]
fn each_mistake_is_named_at_its_line() {
    let many = ["a", "b", "c", "d"].map(|name| format!("[rivers.{name}]\nheight = '1'\n")).concat();
    for (table, message, line) in [
        ("[rivers.land]\nsea = 0".to_owned(), "`height` is missing", 5),
        ("[rivers.land]\nheight = 'x - y'".to_owned(), "depends on y", 6),
        ("[rivers.land]\nheight = 'perlim(x, z)'".to_owned(), "perlim", 6),
        ("[rivers.land]\nheight = 'land_flow(x, z)'".to_owned(), "cannot call `land_flow`", 6),
        ("[rivers]\nheight = 'x'".to_owned(), "headed like [rivers.land]", 6),
        ("[rivers.land]\nheight = 'plateau'".to_owned(), "does not see the density's names", 6),
        (table("basin = 0"), "`basin` must be from 100 to 1000000", 7),
        (table("sea = inf"), "`sea` must be from", 7),
        (table("basen = 1"), "did you mean `basin`", 7),
        (table("[rivers.land_flow]\nheight = '1'"), "define `land_flow`", 7),
        (table("[heightfields.land]\nmode = 'fractal'"), "so does a heightfield", 5),
        (table(&many), "limit of 4", 5),
    ] {
        let error = build(&table).unwrap_err().to_string();
        assert!(error.contains(message) && error.contains(&format!("w.toml:{line}:")), "{error}");
    }
}

#[test]
fn a_view_too_long_to_solve_is_refused() {
    let error = build(&table("")).unwrap().with_view(2e5).unwrap_err().to_string();
    assert!(error.contains("64000 m") && error.contains("`basin`"), "{error}");
    let mut long = source(&table(""));
    long.text.insert_str(0, "view = 2e5\n");
    assert!(World::build(long).unwrap_err().to_string().contains("w.toml:1:"));
    assert!(build(&table("basin = 1e5")).unwrap().with_view(2e5).is_ok());
}

#[test]
fn the_caves_of_wilds_are_dry_below_the_sea_and_keep_a_roof_under_its_water() {
    for seed in [None, Some(5)] {
        let world = seeded("wilds", seed);
        let [floor, ground] = ["floor", "ground"].map(|name| world.named_value(name).unwrap());
        let (mut dry, mut wet) = (0, 0);
        for place in grid(DVec2::new(0.0, -300.0), 60, 30.0) {
            let column = DVec3::new(place.x, 0.0, place.y);
            let inside = column.with_y(floor.value(column) + 2.0);
            let surface = column.with_y(ground.value(column));
            if inside.y < 0.0 && inside.y < surface.y && world.density().value(inside) < 0.0 {
                assert_eq!(world.water_at(inside), None, "{inside}");
                dry += 1;
            }
            if world.water_at(surface).is_some_and(|water| water.level > surface.y) {
                let is_rock = |depth: f64| world.density().value(surface - DVec3::Y * depth) > 0.0;
                assert!([0.5, 4.0, 8.0].into_iter().all(is_rock), "{surface}");
                wet += 1;
            }
        }
        assert!(dry > 200 && wet > 100, "seed {seed:?}: {dry} and {wet}");
    }
}

#[test]
fn the_mouth_of_those_caves_is_in_sight_of_the_start() {
    const INSIDE: DVec3 = DVec3::new(78.0, 88.0, -111.0);
    for seed in [None, Some(5), Some(6)] {
        let world = seeded("wilds", seed);
        let (density, eye) = (world.density(), world.start().eye);
        assert!(
            cast_ray(density, 1.0, eye, INSIDE - eye, eye.distance(INSIDE)).is_none(),
            "{seed:?}"
        );
        assert!(cast_ray(density, 1.0, INSIDE, DVec3::Y, 20.0).is_some(), "{seed:?}");
    }
}

#[test]
fn canyon_has_a_lake_under_a_roof() {
    let (world, middle) = (seeded("canyon", None), DVec3::new(190.0, 72.0, -150.0));
    assert!(world.density().value(middle) < 0.0);
    assert_eq!(world.water_at(middle).map(|water| water.level), Some(75.0));
    assert!(cast_ray(world.density(), 1.0, middle, DVec3::Y, 80.0).is_some());
}
