//! Links to the web page: what `farfield link` prints, and what the page makes of any fragment.
#![cfg(feature = "viewer")]

#[path = "../support/mod.rs"]
mod support;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use farfield::glam::{DVec2, DVec3};
use farfield::viewer::link::{Link, Subject};
use farfield::viewer::values::Place;
use farfield::world::{World, WorldSource};
use std::io::Read;
use support::program::Folder;

fn read(fragment: &str) -> Link {
    fragment.parse().unwrap()
}

fn refusal(fragment: &str) -> String {
    fragment.parse::<Link>().unwrap_err().to_string()
}

/// `w=` as the manual defines it, made without the code that writes links.
fn packed(text: &[u8]) -> String {
    let mut bytes = Vec::new();
    flate2::read::DeflateEncoder::new(text, flate2::Compression::fast())
        .read_to_end(&mut bytes)
        .unwrap();
    format!("w={}", URL_SAFE_NO_PAD.encode(bytes))
}

#[test]
fn a_printed_link_opens_the_land_that_the_same_flags_give() {
    let program = Folder::new();
    program.write("shapes.txt", "fn wave(a) = 5*sin(a/7)");
    program.write(
        "my world.toml",
        "include = ['shapes.txt']\ndensity = 'wave(x) + k*perlin(x/9, z/9) - y'\n[params]\nk = 1",
    );
    program.write("scene.glsl", "float map(vec3 p) { return p.y + cos(p.x); }");
    for flags in [
        &["caves", "--seed", "18446744073709551615"][..],
        &["-e", "if(x > 0 && z < 9, a, 2) + 100 % 7 - y # é", "--set", "a=0.1"],
        &["my world.toml", "--set", "k=3", "--seed", "4"],
        &["scene.glsl", "--unit", "20"],
    ] {
        let printed = program
            .run(&[&["link", "--base", "http://localhost/a b/#old"], flags].concat())
            .succeeds();
        let fragment = printed.trim_end().strip_prefix("http://localhost/a%20b/#").unwrap();
        assert!(fragment.chars().all(|c| c.is_ascii_alphanumeric() || "-._,%=&".contains(c)));
        let world = World::build(read(fragment).source().unwrap().unwrap()).unwrap();
        let sampled = program.run(&[&["sample"], flags, &["3.5,4,-12.25"]].concat()).succeeds();
        let value = world.density().value(DVec3::new(3.5, 4.0, -12.25));
        assert_eq!(sampled.trim().parse::<f64>().unwrap(), value, "{flags:?}");
    }
}

#[test]
fn a_link_names_a_built_in_world_and_the_view() {
    let flags = "link HILLS --base x --seed 7 --at -5,2.5 --look 90,-10 --fly";
    let printed = Folder::new().run(&Vec::from_iter(flags.split(' '))).succeeds();
    assert_eq!(printed.trim_end(), "x#world=hills&seed=7&at=-5,2.5&look=90,-10&fly");
}

#[test]
fn a_link_to_no_world_opens_the_one_that_the_page_opens() {
    let printed = Folder::new().run(&["link", "--base", "x"]).succeeds();
    assert_eq!(printed.trim_end(), format!("x#world={}", read("").source().unwrap().unwrap().name));
}

#[test]
fn a_world_with_a_heightmap_is_refused_with_a_way_out() {
    let program = Folder::new();
    program.write("h.csv", "1,2\n3,4");
    program.write(
        "w.toml",
        "density = 'h(x, z) - y'\n[heightfields.h]\nmode = 'import'\nfrom = 'h.csv'",
    );
    program.run(&["link", "w.toml", "--base", "x"]).fails(1, &["heightmap of `h`", ".farfield"]);
}

#[test]
fn a_fragment_reads_as_people_type_it() {
    let link =
        read("#e=5+x%20%25%202 - y&&at=(3; 4)&quality=LOW&fly=1&bench&set.a=.5&utm_source=x&");
    assert_eq!(link.subject, Subject::Formula("5+x % 2 - y".into()));
    assert_eq!(
        (link.at, link.fly, link.bench),
        (Some(Place::Ground(DVec2::new(3.0, 4.0))), true, true)
    );
    assert_eq!(
        (link.params["a"], &link.others[..]),
        (0.5, &[("utm_source".into(), "x".into())][..])
    );
    assert_eq!(read(&link.to_string()), link);
    assert_eq!(read(&packed(b"density = '-y'")).source().unwrap().unwrap().text, "density = '-y'");
}

#[test]
fn a_bad_value_is_refused_by_its_key_and_in_few_words() {
    let long = "9x".repeat(5000);
    for (key, value) in [
        ("seed", "-1"),
        ("at", "1,nan,3"),
        ("look", "0,91"),
        ("view", &long),
        ("threads", "0"),
        ("threads", "33"),
        ("budget", "1e9"),
        ("backend", "metal"),
        ("fly", "maybe"),
        ("set.a", "inf"),
        ("w", "!!"),
    ] {
        let error = refusal(&format!("{key}={value}"));
        assert!(error.contains(&format!("`{key}`")) && error.len() < 150, "{error}");
    }
    assert!(refusal("world=hills&e=-y").contains("only one"));
    assert!(read("view=1e30").settings(&World::new(|at: DVec3| -at.y), 1).is_err());
}

#[test]
fn a_view_past_the_limit_of_a_worlds_rivers_is_refused() {
    let text = "density = 'land(x, z) - y'\n[rivers.land]\nheight = '9*perlin(x/900, z/900)'";
    let world = World::build(WorldSource::new("w.toml", text)).unwrap();
    assert!(read("view=9000").settings(&world, 1).is_ok());
    let refusal = read("view=900000").settings(&world, 1).unwrap_err().to_string();
    assert!(refusal.contains("for these rivers"), "{refusal}");
}

#[test]
fn a_packed_world_is_refused_past_a_mebibyte_or_if_it_is_cut_short() {
    assert!(packed(&vec![b'#'; 1 << 20]).parse::<Link>().is_ok());
    assert!(refusal(&packed(&vec![b'#'; 64 << 20])).contains("1 MiB"));
    let whole = packed(include_bytes!("../../worlds/hills.toml"));
    for end in (2..whole.len() - 2).step_by(7) {
        assert!(refusal(&whole[..end]).contains("cut short"), "{end}");
    }
}

#[test]
fn a_link_cannot_name_a_folder() {
    let source = read(&packed(b"density = '-y'\0../saves/mine.toml")).source().unwrap().unwrap();
    assert_eq!(source.name, "mine.toml");
}
