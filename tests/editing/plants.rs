//! What edits do to plants, through the world and the streamer as the window has them.

use super::*;
use farfield::edit::PlantingKind;
use farfield::stream::Streamer;
use farfield::world::{World, WorldSource};

const RADIUS: f64 = 9.0;
/// On a border between chunks.
const CENTRE: DVec3 = DVec3::new(32.0, 20.5, 10.0);
const MEADOW: &str = "[[plants]]\nshape = 'grass'\ncover = 1";

/// The positions of the plants well inside the brush and well outside it, after `edit`.
fn plants(look: &str, edit: impl FnOnce(&mut Editor) -> Option<Bounds>) -> [Vec<DVec3>; 2] {
    let text = format!("density = '20.5 - y'\nview = 40\n{look}");
    let world = World::build(WorldSource::new("meadow", &text)).unwrap();
    let mut streamer = Streamer::new(world.land(), world.settings()).unwrap();
    streamer.settle(CENTRE, &mut (), |_| {});
    let mut editor = Editor::new(world.density().clone(), 1.0);
    if let Some(changed) = edit(&mut editor) {
        let world = world.with_edits(&editor);
        streamer.change(world.land(), &[changed]);
        streamer.settle(CENTRE, &mut (), |_| {});
    }
    let mut feet = Vec::new();
    for mesh in streamer.draws().iter().map(|draw| &draw.mesh) {
        let offsets = mesh.instances().iter().map(|plant| plant.position.map(f64::from));
        feet.extend(offsets.map(|offset| mesh.origin() + DVec3::from(offset)));
    }
    feet.sort_by(|a, b| a.to_array().partial_cmp(&b.to_array()).unwrap());
    [0.0..RADIUS - 1.0, RADIUS + 4.0..40.0].map(|ring| {
        let in_ring = |foot: &&DVec3| ring.contains(&(**foot - CENTRE).with_y(0.0).length());
        feet.iter().filter(in_ring).copied().collect()
    })
}

fn plant(kind: PlantingKind) -> impl FnOnce(&mut Editor) -> Option<Bounds> {
    move |editor| Some(editor.apply(editor.planting(kind, CENTRE, RADIUS).unwrap()))
}

#[test]
fn digging_and_clearing_take_the_plants_there_and_no_others() {
    let [inside, outside] = plants(MEADOW, |_| None);
    assert!(inside.len() > 20 && outside.len() > 20);
    let dug = plants(MEADOW, |editor| Some(strike(editor, DIG, Edge::Hard, CENTRE, RADIUS)));
    for [left, others] in [plants(MEADOW, plant(PlantingKind::Clear)), dug] {
        assert!(left.is_empty(), "{} plants are left", left.len());
        assert!(others == outside);
    }
}

#[test]
fn the_brush_plants_even_a_world_that_lists_no_plants() {
    let [inside, outside] = plants("", plant(PlantingKind::Grow));
    assert!(inside.len() > 20 && outside.is_empty(), "{} and {}", inside.len(), outside.len());
}
