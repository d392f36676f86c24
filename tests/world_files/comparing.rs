//! Which changes to a world file move the land, and which need new meshes.

use crate::build;
use farfield::glam::DVec3;
use farfield::stream::Streamer;
use farfield::world::World;

const WORLD: &str = r##"seed = 1
view = 40
density = """
let wet = x/9 + damp
8*perlin(x/20, z/20) + hill(x, z)/50 + lift - y  # the ground
"""
[params]
lift = 1
damp = 2
[heightfields.hill]
mode = "spline"
levels = 1
[sky]
clouds = 0.5
[water]
level = -1
deep = "#123456"
[[materials]]
name = "rock"
colour = "#808080"
[[materials]]
name = "moss"
texture = "grass"
slope = [0, 20]
formula = "wet"
[[plants]]
shape = "bush"
glow = 0
spacing = 4
on = ["moss"]
formula = "z/7"
"##;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Difference {
    Drawing,
    Meshes,
    Land,
}
use Difference::*;

/// All that the streamer makes of the view, and the density at a few places.
fn truth(world: &World) -> (Vec<String>, Vec<u64>) {
    let mut settings = world.settings();
    (settings.threads, settings.detail, settings.view) = (0, 1, 24.0);
    let mut streamer = Streamer::new(world.land(), settings).unwrap();
    streamer.settle(DVec3::ZERO, &mut (), |_| {});
    let meshes = streamer.draws().iter().map(|draw| &draw.mesh).filter(|it| it.key().level == 0);
    let places = [DVec3::splat(3.3), DVec3::new(-70.0, 2.0, 41.0)].map(|at| at * world.cell());
    (
        meshes
            .map(|mesh| format!("{:?}", (mesh.vertices(), mesh.extras(), mesh.instances())))
            .collect(),
        places.map(|at| world.density().value(at).to_bits()).into(),
    )
}

#[test]
fn the_verdict_on_each_change_agrees_with_what_is_meshed() {
    let before = build(WORLD).unwrap();
    let (meshes, values) = truth(&before);
    for (from, to, expected) in [
        ("#808080", "#ff0000", Drawing),
        ("#123456", "#654321", Drawing),
        ("\"grass\"", "\"veins\"", Drawing),
        ("glow = 0", "glow = 0\ncolour = '#f00'", Drawing),
        ("clouds = 0.5", "sun = [1, 2]", Drawing),
        ("# the ground", "# soil", Drawing),
        ("let wet", "let unused = perlin(x, z)\nlet wet", Drawing),
        ("view = 40", "view = 30\nname = 'Other'\nspawn = [1, 2, 3]", Drawing),
        ("damp = 2", "damp = 2\nspare = 1", Drawing),
        ("glow = 0", "glow = 2", Meshes),
        ("damp = 2", "damp = 0", Meshes),
        ("x/9", "x/3", Meshes),
        ("z/7", "-z/7", Meshes),
        ("formula = \"z/7\"", "", Meshes),
        ("level = -1", "level = 9", Meshes),
        ("clouds = 0.5", "underground = true", Meshes),
        ("[0, 20]", "[0, 5]", Meshes),
        ("spacing = 4", "spacing = 5", Meshes),
        ("\"bush\"", "\"pine\"", Meshes),
        ("lift = 1", "lift = 2", Land),
        ("seed = 1", "seed = 2", Land),
        ("levels = 1", "levels = 1\nheight = 99", Land),
        ("z/20", "z/21", Land),
        ("view = 40", "cell = 0.5", Land),
    ] {
        assert!(WORLD.contains(from), "{from}");
        let after = build(&WORLD.replace(from, to)).unwrap();
        let verdict = match (after.has_land_of(&before), after.has_meshes_of(&before)) {
            (true, true) => Drawing,
            (true, false) => Meshes,
            (false, _) => Land,
        };
        let found = match truth(&after) {
            (_, other) if other != values => Land,
            (other, _) if other != meshes => Meshes,
            _ => Drawing,
        };
        assert_eq!([verdict, found], [expected; 2], "{to}");
    }
}
