//! Plants stand where the workers put them, cast shadows, and never pop.

use crate::fixture::*;
use farfield::glam::DVec3;
use farfield::look::{Colour, Look, Plant, Shape};
use farfield::render::{Overlay, Quality};

const HEIGHT: f32 = 12.0;

/// Scattered red pines on a grey plain, with the sun 45° high in the east.
fn orchard(eye: DVec3) -> Fixture {
    let mut pine = Plant::default();
    (pine.shape, pine.colour) = (Shape::Pine, Some(Colour([220, 0, 0])));
    (pine.size, pine.spacing) = (Some([HEIGHT; 2]), Some(40.0));
    let mut look: Look = grey_look();
    (look.plants, look.sky.sun) = (vec![pine], [90.0, 45.0]);
    Fixture::painted(plain, &look, eye, 600.0)
}

fn bases(fixture: &Fixture) -> Vec<DVec3> {
    let meshes = fixture.streamer.draws().iter().map(|draw| &draw.mesh);
    let bases = meshes.flat_map(|mesh| {
        mesh.instances()
            .iter()
            .map(|plant| mesh.origin() + DVec3::from(plant.position.map(f64::from)))
    });
    bases.collect()
}

#[test]
fn a_pine_is_drawn_at_its_position_and_shades_the_ground() {
    let mut fixture = orchard(DVec3::Y * 25.0).looking(0.0, -45.0);
    let base =
        bases(&fixture).into_iter().min_by(|a, b| a.length().total_cmp(&b.length())).unwrap();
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
    fixture.overlay(Overlay::Cracks);
    assert_eq!(fixture.stats.plants, 0);
}

#[test]
fn plants_have_faded_before_the_third_lod_ring_ends() {
    // Two chunks out on LOD level 2 is 256 m.
    let mut fixture = orchard(DVec3::Y * 30.0).looking(0.0, -5.0);
    fixture.set_quality(Quality::High, 1);
    fixture.picture();
    let levels = fixture.streamer.draws().iter().filter(|draw| !draw.mesh.instances().is_empty());
    assert_eq!(levels.map(|draw| draw.mesh.key().level).max(), Some(2));
    let plants = fixture.stats.plants;
    assert!(plants > 10);

    // The same eye, with the LOD rings centred elsewhere, sees the same plants.
    let eye = fixture.camera.eye;
    fixture.go_to(eye + DVec3::NEG_Z * 100.0);
    fixture.camera.eye = eye;
    fixture.picture();
    assert_eq!(fixture.stats.plants, plants);
}
