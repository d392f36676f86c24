//! Measures of culling and of cross-fades. The drawing benchmark runs them too, at full size.

use crate::fixture::*;
use farfield::edit::{Brush, Edge, Editor, Shape};
use farfield::glam::DVec3;
use farfield::render::{Culling, Overlay};
use farfield::stream::{Land, Settings};
use farfield::world::World;
use image::RgbaImage;

/// A seeded source of numbers from −1 to 1, by SplitMix64.
pub fn random(mut state: u64) -> impl FnMut() -> f64 {
    move || {
        state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (state ^ state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ mixed >> 31) as i64 as f64 / i64::MAX as f64
    }
}

/// A world in its own look, from its start.
pub fn open(world: &World, settings: Settings) -> Fixture {
    let start = world.start();
    let mut fixture = Fixture::on(&GPU, world.land(), start.eye, settings);
    fixture.renderer.set_look(world.look());
    fixture.looking(start.look[0], start.look[1])
}

/// The world with pits, walls and holes through thin rock, all round its start.
pub fn edited(world: World) -> World {
    let (mut editor, mut next) = (Editor::new(world.density().clone(), world.cell()), random(5));
    for i in 0..60 {
        let centre = world.start().eye + DVec3::new(next(), 0.3 * next(), next()) * 50.0;
        let brush = [Brush::Dig(Shape::Sphere), Brush::Dig(Shape::Box), Brush::Build(Shape::Box)];
        editor.apply(editor.stroke(brush[i % 3], Edge::Hard, centre, 5.0 + 4.0 * next()).unwrap());
    }
    world.with_edits(&editor)
}

/// The picture and its terrain triangles, with frustum culling and then with occlusion culling.
pub fn both_cullings(fixture: &mut Fixture) -> [(RgbaImage, usize); 2] {
    [Culling::Frustum, Culling::Occlusion].map(|culling| {
        fixture.adjust(|settings| settings.culling = culling);
        (fixture.picture(), fixture.stats.triangles)
    })
}

/// Draws from random eyes within `reach` of the camera: mostly in air, and some in rock. Returns those
/// from which the two cullings differ by any bit, and the share of triangles that occlusion keeps.
pub fn compare_cullings(
    fixture: &mut Fixture,
    world: &World,
    reach: f64,
    eyes: usize,
) -> (Vec<String>, f64) {
    let (centre, mut next) = (fixture.camera.eye, random(eyes as u64));
    let (mut faults, mut totals) = (Vec::new(), [0, 0]);
    for number in 0..eyes {
        let places =
            std::iter::repeat_with(|| centre + DVec3::new(next(), 0.4 * next(), next()) * reach);
        let is_wanted = |&at: &DVec3| number % 10 == 9 || world.density().value(at) < 0.0;
        let camera = &mut fixture.camera;
        camera.eye = places.take(10_000).find(is_wanted).expect("there is air nearby");
        (camera.yaw, camera.pitch) = (180.0 * next(), 90.0 * next().powi(3));
        camera.fov = 75.0 + 45.0 * next();
        let [(all, in_frustum), (culled, kept)] = both_cullings(fixture);
        faults.extend((all != culled).then(|| format!("{:?}", fixture.camera)));
        totals = [totals[0] + in_frustum, totals[1] + kept];
    }
    (faults, totals[1] as f64 / totals[0] as f64)
}

/// The mean difference between two pictures in 8-bit steps, once blurred by 3 pixels.
pub fn blurred_change(a: &RgbaImage, b: &RgbaImage) -> f64 {
    let [a, b] = [a, b].map(|it| image::DynamicImage::from(it.clone()).to_rgb32f());
    let [a, b] = [a, b].map(|it| image::imageops::blur(&it, 3.0));
    let sum: f64 = a.iter().zip(b.iter()).map(|(a, b)| f64::from((a - b).abs())).sum();
    255.0 * sum / a.len() as f64
}

/// The greatest change in one frame, while the eye creeps over the plane z = 0, where every LOD ring
/// moves. It goes on for two seconds, so that the shadows have followed too.
pub fn worst_change_at_a_border(fixture: &mut Fixture, fade: f64, fps: usize) -> f64 {
    fixture.adjust(|settings| settings.fade = fade);
    fixture.go_to(fixture.camera.eye.with_z(0.001));
    let mut last = fixture.picture();
    let change = |frame: usize| {
        fixture.go_to(fixture.camera.eye.with_z(-0.001 * frame as f64));
        let picture = fixture.next_picture(1.0 / fps as f64, None);
        blurred_change(&std::mem::replace(&mut last, picture), &last)
    };
    (1..=2 * fps).map(change).fold(0.0, f64::max)
}

/// A closed cavern 2 km wide, whose wall is rough at the scale of every level.
pub fn cavern(centre: DVec3) -> impl Fn(DVec3) -> f64 {
    // A triangle wave is as rough as a sine, and far cheaper.
    let wave = |v: f64| 4.0 * (v - v.floor() - 0.5).abs() - 1.0;
    move |position| {
        let p = position - centre;
        let octave = |width: f64| {
            let q = p / width;
            0.12 * width * wave(q.x + 0.3 * q.y) * wave(q.y + 0.4 * q.z) * wave(q.z + 0.2 * q.x)
        };
        p.length() - 1000.0 + octave(317.0) + octave(61.0) + octave(11.3)
    }
}

/// Flies along the cavern's wall at 200 m/s and 60 frames a second, turning, with the cracks overlay.
/// Returns the magenta pixels, those of them that a still from the same eye has too, and how many
/// frames had a fade in them.
pub fn cracks_in_flight(frames: u32, size: [u32; 2]) -> (usize, usize, usize) {
    let eye_at = |seconds: f64| {
        let (sin, cos) = (seconds * 200.0 / 930.0).sin_cos();
        930.0 * DVec3::new(0.6 * sin, -cos, 0.8 * sin)
    };
    let land = Land::new(cavern(DVec3::ZERO));
    let mut fixture = Fixture::on(&GPU, land, eye_at(0.0), small_view(2200.0)).sized(size);
    fixture.camera.fov = 100.0;
    let (mut magenta, mut in_stills, mut fading) = (0, 0, 0);
    for frame in 0..frames {
        fixture.go_to(eye_at(f64::from(frame) / 60.0));
        fixture = fixture.looking(f64::from(frame) * 37.0, -40.0);
        let picture = fixture.next_picture(1.0 / 60.0, Some(Overlay::Cracks));
        magenta += count(&picture, MAGENTA);
        fading += usize::from(fixture.stats.fading > 0);
        if count(&picture, MAGENTA) > 0 {
            let still = fixture.overlay(Overlay::Cracks);
            let pixels = picture.pixels().zip(still.pixels());
            in_stills += pixels.filter(|(a, b)| a.0 == MAGENTA && a == b).count();
        }
    }
    (magenta, in_stills, fading)
}
