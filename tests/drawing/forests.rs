//! Forests reach the edge of the view, and look the same as meshes, as impostors and as a canopy.

use crate::fixture::*;
use farfield::formula::Formula;
use farfield::glam::{DVec3, Vec3};
use farfield::look::{Colour, Plant};
use farfield::render::Quality;
use farfield::world::World;
use image::{Rgba, RgbaImage};

/// The colour that a picture has from so far off that it is one pixel: its mean in linear light.
fn mean_colour(picture: &RgbaImage) -> Vec3 {
    let light = picture.pixels().map(|&Rgba([r, g, b, _])| Colour([r, g, b]).linear());
    let mean = light.sum::<Vec3>() / picture.pixels().len() as f32;
    255.0 * (1.055 * mean.powf(1.0 / 2.4) - 0.055)
}

/// From here the nearest land is over 512 m off, beyond every plant that has an exact place.
#[test]
fn frontier_has_forests_from_the_air() {
    let (world, eye) = (World::built_in("frontier").unwrap(), DVec3::new(5000.0, 600.0, -3000.0));
    let mut fixture = Fixture::on(&GPU, world.land(), eye, small_view(2000.0)).looking(30.0, -60.0);
    let mut bald = world.look().clone();
    bald.plants.clear();
    for quality in [Quality::Low, Quality::Medium] {
        fixture.set_quality(quality, 1);
        let [with, without] = [world.look(), &bald].map(|look| {
            fixture.renderer.set_look(look);
            fixture.picture()
        });
        // Trees and their shadows are darker than grass, in the far half of the picture too.
        for rows in [0..SIZE[1] / 2, SIZE[1] / 2..SIZE[1]] {
            let pixels = || rows.clone().flat_map(|y| (0..SIZE[0]).map(move |x| (x, y)));
            let is_wooded = |&(x, y): &_| rgb(&with, x, y).y < 0.9 * rgb(&without, x, y).y;
            let share = pixels().filter(is_wooded).count() as f64 / pixels().count() as f64;
            assert!((0.03..0.8).contains(&share), "{quality}: {share} of rows {rows:?}");
        }
    }
}

/// The lens keeps the same part of a wood in view from every distance. The wood is red and the ground
/// grey, so the picture's mean tells both how much the crowns hide and how they are lit.
#[test]
fn a_wood_on_a_floating_island_has_the_same_mean_colour_from_every_distance() {
    let island = Formula::new("box(x, y + 99.75, z, 200, 100, 200)").unwrap();
    let mut tree = Plant::default();
    (tree.colour, tree.size) = (Some(Colour([170, 30, 30])), Some([11.0, 14.0]));
    let mut look = grey_look();
    (look.plants, look.sky.sun, look.sky.haze) = (vec![tree], [110.0, 40.0], 0.0);
    let mut fixture = Fixture::painted(island, &look, DVec3::Y * 170.0, 4000.0).sized([64, 64]);
    // Each pitch is steep enough that the nearest and widest view holds only the island.
    for (quality, pitch, scale) in [(Quality::Medium, -89.0, 0.8), (Quality::Low, -45.0, 0.6)] {
        fixture.set_quality(quality, 1);
        fixture.camera.pitch = pitch;
        // Meshes, impostors, half of those with a canopy, and the canopy alone.
        let means = [110.0, 600.0, 880.0, 2600.0].map(|distance: f64| {
            fixture.go_to(-fixture.camera.forward() * distance * scale);
            fixture.camera.fov = 2.0 * (35.0 / (distance * scale)).atan().to_degrees();
            mean_colour(&fixture.picture())
        });
        assert_eq!(fixture.stats.plants, 0);
        assert!(means[0].x > 1.3 * means[0].y, "{quality}: the wood is not red: {means:?}");
        assert!(means.iter().all(|mean| mean.abs_diff_eq(means[0], 10.0)), "{quality}: {means:?}");
    }
}
