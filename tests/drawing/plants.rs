//! Plants stand where the workers put them, cast shadows, and never pop.

use crate::stage::*;
use farfield::glam::DVec3;
use farfield::look::{Colour, Look, Plant, Shape};
use farfield::render::{Overlay, Quality};

const HEIGHT: f32 = 12.0;

/// Scattered red pines on a grey plain, with the sun 45° high in the east.
fn orchard(eye: DVec3) -> Stage {
    let mut pine = Plant::default();
    (pine.shape, pine.colour) = (Shape::Pine, Some(Colour([220, 0, 0])));
    (pine.size, pine.spacing) = (Some([HEIGHT; 2]), Some(40.0));
    let mut look: Look = grey_look();
    (look.plants, look.sky.sun) = (vec![pine], [90.0, 45.0]);
    Stage::painted(plain, &look, eye, 600.0)
}

fn feet(stage: &Stage) -> Vec<DVec3> {
    let meshes = stage.streamer.draws().iter().map(|draw| &draw.mesh);
    let feet = meshes.flat_map(|mesh| {
        mesh.instances()
            .iter()
            .map(|plant| mesh.origin() + DVec3::from(plant.position.map(f64::from)))
    });
    feet.collect()
}

#[test]
fn a_pine_is_drawn_on_its_foot_and_shades_the_ground() {
    let mut stage = orchard(DVec3::Y * 25.0).looking(0.0, -45.0);
    let foot = feet(&stage).into_iter().min_by(|a, b| a.length().total_cmp(&b.length())).unwrap();
    stage.go_to(foot + DVec3::new(0.0, 20.0, 20.0));
    for quality in Quality::ALL {
        stage.set_quality(quality, 1);
        let picture = stage.picture();
        let crown = stage.colour_at(&picture, foot + DVec3::Y * 6.0);
        assert!(crown.x > 2.0 * crown.y, "{quality}: {crown}");
        let [west, east] = [-5.0, 5.0].map(|x| stage.colour_at(&picture, foot + DVec3::X * x).y);
        assert!(west < 0.85 * east, "{quality}: {west} to the west and {east} to the east");
        assert!(stage.stats.plants > 0);
    }
    stage.overlay(Overlay::Cracks);
    assert_eq!(stage.stats.plants, 0);
}

#[test]
fn plants_have_faded_before_the_third_level_ends() {
    // Two chunks out on the third level is 256 m.
    let mut stage = orchard(DVec3::Y * 30.0).looking(0.0, -5.0);
    stage.set_quality(Quality::High, 1);
    stage.picture();
    let levels = stage.streamer.draws().iter().filter(|draw| !draw.mesh.instances().is_empty());
    assert_eq!(levels.map(|draw| draw.mesh.key().level).max(), Some(2));
    let plants = stage.stats.plants;
    assert!(plants > 10);

    // The same eye, with the levels centred elsewhere, sees the same plants.
    let eye = stage.camera.eye;
    stage.go_to(eye + DVec3::NEG_Z * 100.0);
    stage.camera.eye = eye;
    stage.picture();
    assert_eq!(stage.stats.plants, plants);
}
