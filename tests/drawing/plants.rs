//! Plants stand where the workers put them, cast shadows, and never pop.

use crate::fixture::*;
use crate::measures::blurred_change;
use farfield::glam::DVec3;
use farfield::look::{Colour, Look, Material, Plant, Shape};
use farfield::render::{Overlay, Quality};

const HEIGHT: f32 = 12.0;

/// Scattered red pines on a grey plain, with the sun 45° high in the east.
fn orchard(eye: DVec3) -> Fixture {
    scattered(Shape::Pine, eye)
}

fn scattered(shape: Shape, eye: DVec3) -> Fixture {
    let mut plant = Plant::default();
    (plant.shape, plant.colour) = (shape, Some(Colour([220, 0, 0])));
    (plant.size, plant.spacing) = (Some([HEIGHT; 2]), Some(40.0));
    let mut look: Look = grey_look();
    (look.plants, look.sky.sun) = (vec![plant], [90.0, 45.0]);
    Fixture::painted(plain, &look, eye, 600.0)
}

fn nearest_base(fixture: &Fixture) -> DVec3 {
    let meshes = fixture.streamer.draws().iter().map(|draw| &draw.mesh);
    let bases = meshes.flat_map(|mesh| {
        mesh.instances()
            .iter()
            .map(|plant| mesh.origin() + DVec3::from(plant.position.map(f64::from)))
    });
    bases.min_by(|a, b| a.length().total_cmp(&b.length())).unwrap()
}

#[test]
fn a_pine_is_drawn_at_its_position_and_shades_the_ground() {
    let mut fixture = orchard(DVec3::Y * 25.0).looking(0.0, -45.0);
    let base = nearest_base(&fixture);
    fixture.go_to(base + DVec3::new(0.0, 20.0, 20.0));
    for quality in Quality::ALL {
        fixture.set_quality(quality, 1);
        let picture = fixture.picture();
        let crown = fixture.colour_at(&picture, base + DVec3::Y * 6.0);
        assert!(crown.x > 2.0 * crown.y, "{quality}: {crown}");
        let [west, east] = [-5.0, 5.0].map(|x| fixture.colour_at(&picture, base + DVec3::X * x).y);
        assert!(west < 0.85 * east, "{quality}: {west} to the west and {east} to the east");
        assert!(fixture.stats.plants > 0);
    }
    // The wire overlay hides the plants, and their shadows with them, only while it is on.
    fixture.set_quality(Quality::Low, 1);
    let before = fixture.picture();
    let wired = fixture.overlay(Overlay::Wire);
    let [west, east] = [-5.0, 5.0].map(|x| fixture.colour_at(&wired, base + DVec3::X * x).y);
    assert!(west > 0.9 * east, "{west} to the west and {east} to the east");
    assert!(fixture.picture() == before);
    fixture.overlay(Overlay::Cracks);
    assert_eq!(fixture.stats.plants, 0);
}

#[test]
fn plants_that_form_no_forest_have_faded_before_the_third_lod_ring_ends() {
    // Two chunks out on LOD level 2 is 256 m.
    let mut fixture = scattered(Shape::Spike, DVec3::Y * 30.0).looking(0.0, -5.0);
    fixture.set_quality(Quality::High, 1);
    let reds = |picture: image::RgbaImage| -> Vec<_> {
        picture.pixels().map(|pixel| pixel[0] > pixel[1].saturating_add(8)).collect()
    };
    let seen = reds(fixture.picture());
    let levels = fixture.streamer.draws().iter().filter(|draw| !draw.mesh.instances().is_empty());
    assert_eq!(levels.map(|draw| draw.mesh.key().level).max(), Some(2));
    assert!(fixture.stats.plants > 10 && seen.iter().filter(|&&is_red| is_red).count() > 100);

    // The same eye, with the LOD rings centred elsewhere, sees the same plants.
    let eye = fixture.camera.eye;
    fixture.go_to(eye + DVec3::NEG_Z * 100.0);
    fixture.camera.eye = eye;
    assert!(reds(fixture.picture()) == seen);
}

#[test]
fn a_plant_changes_its_mesh_by_a_cross_fade() {
    let mut fixture = orchard(DVec3::Y * 6.0).sized([48, 96]);
    let base = nearest_base(&fixture);
    // On `low` its first change of LOD is from 18 m to 26 m away. The lens keeps its size the same,
    // and so little time passes that the wind stands still.
    let mut worst_change = |fade: f64| {
        fixture.adjust(|settings| settings.fade = fade);
        let frame = |step: u32| {
            let distance = 16.0 + f64::from(step) / 6.0;
            fixture.go_to(base + DVec3::new(0.0, 6.0, distance));
            fixture.camera.fov = 2.0 * (7.0 / distance).atan().to_degrees();
            fixture.next_picture(if step == 0 { 0.0 } else { 1e-6 }, None)
        };
        let frames: Vec<_> = (0..64).map(frame).collect();
        frames.windows(2).map(|it| blurred_change(&it[0], &it[1])).fold(0.0, f64::max)
    };
    let [faded, cut] = [16e-6, 0.0].map(&mut worst_change);
    assert!(faded < cut / 2.0, "{faded} with a fade, and {cut} without");
}

/// A solid crown would cast a shadow with no holes in it.
#[test]
fn a_trees_shadow_is_dappled() {
    let mut fixture = scattered(Shape::Tree, DVec3::Y * 9.0).looking(0.0, -89.0);
    let base = nearest_base(&fixture);
    // The crown's centre is 7 m up, so its shadow is as far to the west. The eye is under the crown.
    fixture.go_to(base + DVec3::new(-7.5, 2.0, 0.0));
    fixture.camera.fov = 110.0;
    fixture.set_quality(Quality::High, 1);
    let picture = fixture.picture();
    let middle = (20..100).flat_map(|y| (40..120).map(move |x| (x, y)));
    let mut greens: Vec<_> = middle.map(|(x, y)| picture.get_pixel(x, y)[1]).collect();
    greens.sort_unstable();
    let [shade, fleck] = [0.4, 0.98].map(|share| f64::from(greens[(share * 6400.0) as usize]));
    assert!(fleck > 1.25 * shade, "{shade} in the shade, and {fleck} in a fleck of sun");
}

#[test]
fn a_boulder_has_the_bedrocks_colour_unless_it_has_its_own_and_always_its_pattern() {
    let mut look = grey_look();
    let mut rock = Material::default();
    (rock.colour, rock.accent) = (Colour::hex(0x4060d0), Some(Colour::hex(0x203070)));
    rock.height = Some([500.0, 600.0]);
    look.materials.push(rock);
    let mut boulder = Plant::default();
    (boulder.shape, boulder.size, boulder.spacing) = (Shape::Boulder, Some([4.0; 2]), Some(40.0));
    (look.plants, look.sky.sun) = (vec![boulder], [0.0, 89.0]);
    let mut fixture = Fixture::painted(plain, &look, DVec3::Y * 9.0, 100.0).looking(0.0, -89.0);
    fixture.go_to(nearest_base(&fixture) + DVec3::Y * 9.0);
    fixture.camera.fov = 8.0;
    let mut top_of = |look: &Look, quality| {
        fixture.set_quality(quality, 1);
        fixture.renderer.set_look(look);
        let picture = fixture.picture();
        let row: Vec<_> = (0..SIZE[0]).map(|x| rgb(&picture, x, 60)).collect();
        let roughness: f32 = row.windows(9).map(|it| (it[0] + it[8] - 2.0 * it[4]).length()).sum();
        (row[80], roughness)
    };
    let [(low, smooth), (high, rough)] = [Quality::Low, Quality::High].map(|it| top_of(&look, it));
    assert!(low.z > 1.6 * low.x && high.z > 1.6 * high.x, "{low} and {high}");
    look.plants[0].colour = Some(Colour::hex(0xb04020));
    let (own, own_rough) = top_of(&look, Quality::High);
    assert!(own.x > 1.6 * own.z, "{own}");
    assert!(rough.min(own_rough) > 2.0 * smooth, "{rough} and {own_rough} against {smooth}");
}
