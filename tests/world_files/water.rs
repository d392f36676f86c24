//! The `[[water]]` tables: how they read, which is the sea, and where their errors point.

use crate::build;
use farfield::glam::DVec3;
use farfield::look::Water;
use farfield::world::{World, WorldSource};

const WORLD: &str = r##"density = """
let land = x/10
fn stream(x) = x/10 + 1
land - y
"""
[params]
tide = 2

[[water]]
level = "tide"
where = "y - land + 1"

[[water]]
level = "if(abs(z) < 3, stream(x), 0/0)"
clarity = 3

[[water]]
level = -50
where = "9 - length(x, y + 50, z)"
deep = "#102030"
"##;

#[track_caller]
fn changed(from: &str, to: &str) -> String {
    assert!(WORLD.contains(from), "{from}");
    WORLD.replace(from, to)
}

/// The level and the index of the water at a point.
fn water_at(world: &World, point: [i32; 3]) -> Option<(f64, Option<usize>)> {
    world.water_at(point.map(f64::from).into()).map(|it| (it.level, it.inland))
}

#[test]
fn each_point_gets_the_highest_water_that_it_is_in_or_over() {
    let world = build(WORLD).unwrap();
    for world in [World::from_bytes(&world.to_bytes().unwrap()).unwrap(), world] {
        assert_eq!(water_at(&world, [-100, 0, 9]), Some((2.0, None)));
        assert_eq!(water_at(&world, [-100, 900, 0]), Some((2.0, None)));
        assert_eq!(water_at(&world, [100, 20, 0]), Some((11.0, Some(0))));
        assert_eq!(water_at(&world, [100, 20, 9]), None);
        assert_eq!(water_at(&world, [0, -30, 5]), Some((-50.0, Some(1))));
        assert_eq!(water_at(&world, [0, -70, 5]), None);
        let inland = &world.look().inland_water;
        assert_eq!((inland[0].clarity, inland[1].deep.0), (3.0, [0x10, 0x20, 0x30]));
    }
}

#[test]
fn the_sea_is_the_first_level_water_that_may_reach_the_horizon() {
    for (tables, sea) in [
        ("[water]", Some(0.0)),
        ("[WATER]\nLevel = '-4.5'", Some(-4.5)),
        ("[[water]]\nlevel = '2*3'", Some(6.0)),
        ("water = []", None),
        ("water = [{ level = 'x/9' }, { level = 1 }, { level = 2 }]", Some(1.0)),
        ("water = [{ level = 1 }, { level = 2, sea = true }]", Some(2.0)),
        ("water = [{ level = 1, sea = false }]", None),
        ("water = [{ level = '0/0' }]", None),
        ("water = [{ level = 1, where = 'y - 9*perlin(x, z) + 3' }]", Some(1.0)),
        ("water = [{ level = 1, where = '-x' }]", Some(1.0)),
        ("water = [{ level = 1, where = '500 - length(x, z)' }, { level = -7 }]", Some(-7.0)),
        ("water = [{ level = -80, where = '9*perlin(x, z) - 30 - y' }]", None),
    ] {
        let world = build(&format!("density = '-y'\n{tables}")).unwrap();
        assert_eq!(world.ground().water_level, sea, "{tables}");
    }
}

#[test]
fn a_bad_table_is_refused_at_its_line_and_column() {
    let fifth = format!("{WORLD}[[water]]\n[[water]]");
    let lone = "density = '-y'\n[water]\nwhere = 'x + nothing'".to_owned();
    for (text, words, place) in [
        (changed("stream(x), 0", "steam(x), 0"), "steam", (14, 25)),
        (changed("y - land + 1", "y - land +"), "", (11, 20)),
        (changed("\"tide\"", "\"tide - y\""), "depends on y", (10, 9)),
        (changed("level = -50", "level = 1e11"), "±1e10", (18, 9)),
        (changed("level = -50", "level = [1]"), "a number, or a formula", (18, 9)),
        (changed("clarity = 3", "clarity = 0"), "`clarity` must be", (15, 11)),
        (changed("clarity = 3", "claritty = 3"), "did you mean `clarity`", (15, 1)),
        (changed("clarity = 3", "sea = true"), "this one varies", (15, 7)),
        (changed("where =", "sea = true\nwhere ="), "only one water", (20, 7)),
        (fifth, "5 waters are past the limit of 4", (22, 1)),
        (lone, "nothing", (3, 14)),
        ("density = '-y'\n[water]\n[water]".to_owned(), "each of them `[[water]]`", (3, 2)),
        ("density = '-y'\nwater = 3".to_owned(), "expected a table", (2, 9)),
    ] {
        let error = build(&text).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
        assert_eq!(error.line_and_column(), Some(place), "{error}");
    }
}

#[test]
fn a_parameter_moves_the_sea() {
    let mut source = WorldSource::new("w", WORLD);
    source.params.insert("tide".into(), -3.0);
    assert_eq!(water_at(&World::build(source).unwrap(), [-100, -9, 9]), Some((-3.0, None)));
}

#[test]
fn a_change_to_baked_water_needs_new_meshes_and_its_colours_do_not() {
    let world = build(WORLD).unwrap();
    for (from, to, keeps_meshes) in [
        ("clarity = 3", "clarity = 30", true),
        ("#102030", "#302010", true),
        ("tide = 2", "tide = 3", false),
        ("land + 1", "land + 2", false),
        ("x/10 + 1", "x/10 + 2", false),
        ("level = -50", "level = -51", false),
        ("9 - length", "8 - length", false),
    ] {
        let other = build(&changed(from, to)).unwrap();
        assert!(other.has_land_of(&world));
        assert_eq!(other.has_meshes_of(&world), keeps_meshes, "{to}");
    }
}

#[test]
fn a_program_can_give_a_world_lakes_and_is_told_of_a_bad_one() {
    let world = build("density = 'let r = length(x, z); r - y'").unwrap();
    let with = |change: fn(&mut Water), is_sea: bool| {
        let (mut look, mut water) = (world.look().clone(), Water::at(5.0));
        change(&mut water);
        if is_sea {
            look.water = Some(water)
        } else {
            look.inland_water.push(water)
        }
        world.clone().with_look(look)
    };
    let pond = with(|it| it.region = Some("9 - r".into()), false).unwrap();
    let copy = World::from_bytes(&pond.to_bytes().unwrap()).unwrap();
    assert_eq!([0.0, 10.0].map(|x| copy.ground().water_level_at(DVec3::X * x)), [Some(5.0), None]);

    let refusal = |change, is_sea| with(change, is_sea).unwrap_err().to_string();
    assert!(refusal(|it| it.region = Some("q".into()), false).starts_with("inland_water.0.where"));
    assert!(refusal(|it| it.level_formula = Some("y".into()), false).contains("depends on y"));
    assert!(refusal(|it| it.level_formula = Some("x".into()), true).contains("the sea has one"));
}
