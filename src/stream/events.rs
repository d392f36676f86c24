//! Events for a retained scene: what changed in the draw set, and around the points of interest.
//!
//! Guarantees: events are net changes, so a mesh that comes and goes within one update is never
//! mentioned. What leaves is told before what arrives.

use super::host::{Draw, Event, MeshId, MeshSink};
use crate::mesh::Seams;
use rustc_hash::{FxHashMap, FxHashSet};

/// What the sink was last told.
#[derive(Default)]
pub(super) struct Announcer {
    shown: FxHashMap<MeshId, Seams>,
    loaded: FxHashSet<MeshId>,
}

/// A mesh that may have changed, and its entry if it is in its set now.
pub(super) type Change<'a> = (MeshId, Option<&'a Draw>);

impl Announcer {
    /// Tells the sink that a mesh is hidden, unless it knows.
    pub fn hide(&mut self, id: MeshId, sink: &mut dyn MeshSink) {
        if self.shown.remove(&id).is_some() {
            sink.on_event(Event::Hidden(id));
        }
    }

    /// Tells the sink that every mesh has left, as when other land replaces them.
    pub fn withdraw_all(&mut self, sink: &mut dyn MeshSink) {
        self.shown.drain().for_each(|(id, _)| sink.on_event(Event::Hidden(id)));
        self.loaded.drain().for_each(|id| sink.on_event(Event::Unloaded(id)));
    }

    pub fn announce_draws<'a>(
        &mut self,
        changes: impl Iterator<Item = Change<'a>> + Clone,
        sink: &mut dyn MeshSink,
    ) {
        departures(changes.clone()).for_each(|id| self.hide(id, sink));
        for draw in changes.filter_map(|(_, now)| now) {
            match self.shown.insert(draw.id, draw.seams) {
                None => sink.on_event(Event::Shown(draw)),
                Some(old) if old != draw.seams => sink.on_event(Event::SeamsChanged(draw)),
                Some(_) => {}
            }
        }
    }

    pub fn announce_interest<'a>(
        &mut self,
        changes: impl Iterator<Item = Change<'a>> + Clone,
        sink: &mut dyn MeshSink,
    ) {
        for id in departures(changes.clone()) {
            if self.loaded.remove(&id) {
                sink.on_event(Event::Unloaded(id));
            }
        }
        for Draw { id, mesh, .. } in changes.filter_map(|(_, now)| now) {
            if self.loaded.insert(*id) {
                sink.on_event(Event::Loaded(*id, mesh));
            }
        }
    }
}

fn departures<'a>(changes: impl Iterator<Item = Change<'a>>) -> impl Iterator<Item = MeshId> {
    changes.filter(|(_, now)| now.is_none()).map(|(id, _)| id)
}
