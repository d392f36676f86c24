//! A host that keeps a scene: its events, a lost device, and clearing its sink.

use crate::rig::{Rig, Sink, formula, lockstep};
use farfield::glam::DVec3;
use farfield::lattice::Bounds;
use std::collections::HashMap;

const HILLS: &str = "9 * perlin(x/70, y/70, z/70, octaves=2) + 14.5 - y";
const EYE: DVec3 = DVec3::new(5.0, 20.0, 5.0);

#[test]
fn there_is_one_event_for_each_draw_that_changed_and_none_at_rest() {
    let mut rig = Rig::settled(formula(HILLS), lockstep(300.0, 2), EYE);
    let mut changes = 0;
    for frame in 0..60 {
        rig.eye.x += if frame < 20 { 16.0 } else { 0.0 };
        let (before, events) = (rig.sink.shown.clone(), rig.sink.events);
        rig.frame();
        let now = &rig.sink.shown;
        let expected = before.keys().filter(|id| !now.contains_key(id)).count()
            + now.iter().filter(|(id, seams)| before.get(id) != Some(seams)).count();
        assert_eq!(rig.sink.events - events, expected);
        assert!(frame < 50 || expected == 0);
        changes += expected;
    }
    assert!(changes > 100, "{changes}");
}

#[test]
fn a_scene_that_is_rebuilt_from_the_lists_carries_on_where_the_lost_one_was() {
    let mut settings = lockstep(300.0, 2);
    settings.budget = std::time::Duration::ZERO;
    let mut rig = Rig::settled(formula(HILLS), settings, EYE);
    // With no time to spare, removals are still owed when the device is lost.
    rig.eye.x += 5000.0;
    rig.frame();
    assert!(rig.streamer.resident().count() > rig.streamer.draws().len() + 50);

    rig.sink = Sink::default();
    rig.sink.resident = rig.streamer.resident().map(|(id, mesh)| (id, mesh.clone())).collect();
    rig.sink.shown = rig.streamer.draws().iter().map(|draw| (draw.id, draw.seams)).collect();
    rig.settle();
    rig.assert_is_as_fresh(formula(HILLS));
}

#[test]
fn clearing_empties_the_sink_and_the_land_comes_back_from_the_cache() {
    let mut rig = Rig::new(formula(HILLS), lockstep(300.0, 2), EYE);
    rig.streamer.set_points_of_interest(&[Bounds::around(EYE + DVec3::X * 900.0, 20.0)]).unwrap();
    rig.settle();
    let (jobs, loaded) = (rig.jobs_run(), rig.sink.loaded.len());
    assert!(loaded > 0);
    rig.streamer.clear(&mut rig.sink);
    let Sink { resident, shown, .. } = &rig.sink;
    assert!(resident.is_empty() && *shown == HashMap::new() && rig.sink.loaded.is_empty());
    assert!(rig.streamer.draws().is_empty() && !rig.streamer.is_settled());

    rig.sink = Sink::default();
    rig.settle();
    assert_eq!((rig.jobs_run(), rig.sink.loaded.len()), (jobs, loaded));
    rig.assert_is_as_fresh(formula(HILLS));
}
