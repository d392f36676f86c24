//! The sea, lakes and rivers, from above and from below.

use crate::fixture::*;
use farfield::glam::{DVec3, Vec3};
use farfield::look::{Colour, Look, Water};
use farfield::render::Quality;
use farfield::world::{World, WorldSource};
use image::RgbaImage;

/// Falls 1 m in every 2 towards −z, and meets the level of 0 at z = −10.
fn beach(p: DVec3) -> f64 {
    0.5 * (p.z + 10.0) - p.y
}

#[test]
fn water_deepens_in_colour_from_a_clear_shore_and_leaves_dry_land_alone() {
    let mut fixture = Fixture::new(beach, DVec3::new(0.0, 70.0, -20.0), 300.0).looking(0.0, -80.0);
    for quality in Quality::ALL {
        fixture.set_quality(quality, 1);
        fixture.renderer.set_look(&grey_look());
        let dry = fixture.picture();
        fixture.renderer.set_look(&with_sea(grey_look(), 0.0));
        let wet = fixture.picture();
        let at =
            |picture, z: f64| fixture.colour_at(picture, DVec3::new(0.0, beach(DVec3::Z * z), z));
        assert!(at(&dry, -4.0).abs_diff_eq(at(&wet, -4.0), 2.0), "{quality}");
        let [shallow, middle, deep] = [-12.0, -20.0, -70.0].map(|z| at(&wet, z));
        assert!(shallow.x > middle.x && middle.y > deep.y, "{quality}: {shallow} {middle} {deep}");
        assert!(deep.z > 2.0 * deep.x, "{quality}: {deep}");
    }
}

#[test]
fn the_sea_reaches_past_the_land_to_the_horizon() {
    let mut fixture = Fixture::new(|_: DVec3| -1.0, DVec3::new(0.0, 500.0, 0.0), 8000.0);
    let void = fixture.picture();
    fixture.renderer.set_look(&with_sea(Look::default(), 0.0));
    let sea = fixture.picture();
    let change = |y| (rgb(&void, 80, y) - rgb(&sea, 80, y)).length();
    assert!(
        change(SIZE[1] / 2 - 2) == 0.0
            && change(SIZE[1] / 2 + 6) > 5.0
            && change(SIZE[1] - 1) > 50.0
    );
}

#[test]
fn still_water_reflects_the_terrain_on_high() {
    let ball = DVec3::new(10.0, 10.0, -80.0);
    let mut fixture = Fixture::new(move |p: DVec3| 6.0 - p.distance(ball), DVec3::Y * 3.0, 400.0);
    let (mut look, mut water) = (grey_look(), Water::at(0.0));
    water.ripples = 0.0;
    look.water = Some(water);
    (look.materials[0].colour, look.materials[0].accent) = (Colour([255, 0, 0]), None);
    look.materials[0].glow = 1.0;
    fixture.renderer.set_look(&look);
    fixture.set_quality(Quality::High, 1);
    let picture = fixture.picture();
    let [image, beside] =
        [1.0, -1.0].map(|x| fixture.colour_at(&picture, ball * DVec3::new(x, -1.0, 1.0)));
    assert!(image.x > image.z && beside.x < beside.z, "{image} {beside}");
}

#[test]
fn under_water_near_land_shows_and_far_land_is_lost_in_fog() {
    let mut fixture = Fixture::new(plain, DVec3::Y * 2.0, 300.0).looking(0.0, -20.0);
    fixture.renderer.set_look(&with_sea(grey_look(), 6.0));
    let bed = fixture.picture();
    let open_water = fixture.picture_with(|frame| frame.draws = &[]);
    let change = |z| {
        let [bed, open] =
            [&bed, &open_water].map(|p| fixture.colour_at(p, DVec3::new(0.0, 0.25, z)));
        (bed - open).length()
    };
    assert!(change(-2.0) > 25.0 && change(-80.0) < 4.0, "{} {}", change(-2.0), change(-80.0));
}

#[test]
fn a_shore_has_an_unbroken_line_of_foam_from_any_height() {
    let mut look = grey_look();
    (look.materials[0].colour, look.materials[0].accent) = (Colour::hex(0x404040), None);
    (look.water, look.sky.haze) = (Some(Water::at(0.0)), 0.0);
    let mut fixture = Fixture::new(beach, DVec3::Y * 60.0, 3000.0).looking(20.0, -90.0);
    fixture.renderer.set_look(&look);
    for quality in [Quality::Low, Quality::High] {
        fixture.set_quality(quality, 1);
        for height in [60.0, 900.0] {
            fixture.go_to(DVec3::new(0.0, height, -10.0));
            let picture = fixture.picture();
            let [land, sea] = [SIZE[1] - 1, 0].map(|y| rgb(&picture, SIZE[0] / 2, y).x);
            for x in 0..SIZE[0] {
                let brightest = (0..SIZE[1]).map(|y| rgb(&picture, x, y).x).fold(0.0, f32::max);
                assert!(brightest > land.max(sea) + 50.0, "{quality} from {height} m, column {x}");
            }
        }
    }
}

/// The density of a ball over the lake.
const BALL: &str = "2 - length(x - 3, y - 102.5, z + 10)";

/// Grey terrain with some tables of water. It is red around [`BALL`]. All have the same materials,
/// so that the driver compiles their shaders once.
struct Waters {
    world: World,
    fixture: Fixture,
}

impl Waters {
    fn new(density: &str, tables: &str, eye: DVec3, view: f64) -> Self {
        let text = format!(
            "density = \"{density}\"\n[sky]\nclouds = 0\nhaze = 0\n\
             [[materials]]\ncolour = \"#909090\"\naccent = \"#909090\"\ntexture = \"smooth\"\n\
             [[materials]]\ncolour = \"#ff0000\"\nglow = 2\nformula = \"5*({BALL} + 2.5)\"\n{tables}"
        );
        let world = World::build(WorldSource::new("water.toml", &text)).unwrap();
        let mut fixture = Fixture::on(&GPU, world.land(), eye, small_view(view));
        fixture.renderer.set_look(world.look());
        Self { world, fixture }
    }

    fn picture(&mut self, quality: Quality, yaw: f64, pitch: f64) -> RgbaImage {
        self.fixture.set_quality(quality, 1);
        (self.fixture.camera.yaw, self.fixture.camera.pitch) = (yaw, pitch);
        let water = self.world.water_at(self.fixture.camera.eye);
        self.fixture.picture_with(|frame| frame.water = water)
    }
}

/// Water in a colour that neither the terrain nor the sky has.
const GREEN: &str = "shallow = \"#00ff00\"\ndeep = \"#00a000\"\nclarity = 1\nripples = 0\n";

fn is_green(colour: Vec3) -> bool {
    colour.y > 1.3 * colour.x.max(colour.z)
}

/// A cone-shaped pit in a plain at 101 m. Water at 100 m meets it 20 m from its middle.
fn crater_lake(eye: DVec3, more_tables: &str) -> Waters {
    let density = format!("max(min(90 + length(x, z)/2, 101) - y, {BALL})");
    let level = "100 + 0*sqrt(35 - length(x, z))";
    let tables =
        format!("[[water]]\nlevel = 0\n[[water]]\nlevel = \"{level}\"\n{GREEN}{more_tables}");
    Waters::new(&density, &tables, eye, 150.0)
}

#[test]
fn a_mountain_lake_ends_where_its_level_meets_the_ground_and_mirrors_in_that_level() {
    let mut lake = crater_lake(DVec3::Y * 160.0, "");
    for quality in [Quality::Low, Quality::High] {
        let picture = lake.picture(quality, 0.0, -89.9);
        for (radius, is_wet) in [(0.0, true), (18.0, true), (22.0, false)] {
            for angle in 0..12 {
                let (x, z) = f64::from(angle).sin_cos();
                let bed = DVec3::new(x * radius, 90.0 + radius / 2.0, z * radius);
                let colour = lake.fixture.colour_at(&picture, bed);
                assert_eq!(is_green(colour), is_wet, "{quality} at {bed}: {colour}");
            }
        }
    }
    lake.fixture.go_to(DVec3::new(0.0, 101.0, 15.0));
    let picture = lake.picture(Quality::High, 0.0, 0.0);
    let [image, beside] =
        [3.0, -3.0].map(|x| lake.fixture.colour_at(&picture, DVec3::new(x, 97.5, -10.0)));
    assert!(image.x > image.z + 30.0 && beside.x < beside.z, "{image} {beside}");
}

#[test]
fn a_mountain_lake_covers_the_stones_on_its_bed_and_an_eye_below_its_level() {
    let stones = "[[plants]]\nshape = \"boulder\"\ncolour = \"#ff0000\"\naccent = \"#ff0000\"\n\
                  size = [1.3, 1.5]\nspacing = 2\nglow = 1\nshore = [-inf, -2]\n";
    let mut lake = crater_lake(DVec3::Y * 104.0, stones);
    let picture = lake.picture(Quality::Low, 0.0, -89.0);
    assert!(lake.fixture.stats.plants > 10);
    assert!((0..SIZE[0]).all(|x| (0..SIZE[1]).all(|y| is_green(rgb(&picture, x, y)))));

    let sky_is_green = |height: f64| {
        lake.fixture.go_to(DVec3::Y * height);
        is_green(rgb(&lake.picture(Quality::Low, 180.0, 25.0), 80, 60))
    };
    assert_eq!([98.0, 102.0].map(sky_is_green), [true, false]);
}

#[test]
fn a_cave_that_the_sea_leaves_dry_is_drawn_dry_from_inside_and_from_above() {
    // Two shafts 30 m wide and 60 m deep, in land just above the sea.
    let shafts = "min(2 - y, max(length(abs(x) - 40, z) - 15, -60 - y))";
    let sea = format!("[water]\nlevel = 0\nwhere = \"length(x - 40, z) - 40\"\n{GREEN}");
    let mut caves = Waters::new(shafts, &sea, DVec3::Y * 20.0, 150.0);
    for (x, is_flooded) in [(40.0, false), (-40.0, true)] {
        for height in [20.0, -3.0] {
            caves.fixture.go_to(DVec3::new(x, height, 0.0));
            let floor = rgb(&caves.picture(Quality::Low, 0.0, -89.0), 80, 60);
            assert_eq!(is_green(floor), is_flooded, "from {height} m: {floor}");
        }
    }
}

/// A straight river along −z, 8 m wide, whose surface falls by `slope`.
fn river(slope: f64, eye: DVec3, view: f64) -> Waters {
    let density = format!("{slope}*z + min(abs(x)/2 - 2, 1) - y");
    let table = format!("[water]\nlevel = \"{slope}*z + 0*sqrt(6 - abs(x))\"\n{GREEN}");
    Waters::new(&density, &table, eye, view)
}

#[test]
fn a_river_is_unbroken_across_lod_levels() {
    let mut river = river(0.01, DVec3::new(0.0, 150.0, 0.0), 1200.0);
    river.fixture = river.fixture.sized([320, 240]);
    let picture = river.picture(Quality::Low, 0.0, -45.0);
    for y in 0..240 {
        let row = (140..180).map(|x| rgb(&picture, x, y));
        let greenest = row.map(|colour| colour.y - colour.x).fold(0.0, f32::max);
        assert!(greenest > 25.0, "row {y}: {greenest}");
    }
}

#[test]
fn a_steep_river_is_white_and_its_foam_moves_downstream() {
    let eye = DVec3::Y * 12.0;
    let mut steep = river(0.4, eye, 60.0);
    let reds = |river: &mut Waters, quality, seconds| -> Vec<f32> {
        river.fixture.seconds = seconds;
        let picture = river.picture(quality, 0.0, -90.0);
        (0..SIZE[1])
            .flat_map(|y| (70..90).map(move |x| (x, y)))
            .map(|(x, y)| rgb(&picture, x, y).x)
            .collect()
    };
    let mean = |values: &[f32]| values.iter().sum::<f32>() / values.len() as f32;
    let gentle = mean(&reds(&mut river(0.002, eye, 60.0), Quality::Low, 0.3));
    for quality in [Quality::Low, Quality::High] {
        let (before, after) = (reds(&mut steep, quality, 0.3), reds(&mut steep, quality, 0.4));
        assert!(mean(&before) > gentle + 40.0, "{quality}");
        // Downstream is up the picture. The later picture matches best some rows that way.
        let mismatch = |rows: &i32| -> u32 {
            let moved = |i: i32| (after[(i - 20 * rows) as usize] - before[i as usize]).abs();
            (20 * 20..20 * 100).map(moved).sum::<f32>() as u32
        };
        let rows = (-10..=10).min_by_key(mismatch).unwrap();
        assert!(rows > 0, "{quality}: {rows}");
    }
}
