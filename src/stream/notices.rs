//! The notices that the host has not taken yet.

use super::cache::LandId;
use super::report::Notice;
use std::mem::{Discriminant, discriminant};

/// A host that never takes its notices gets no more than this many.
const MAX_WAITING: usize = 64;

#[derive(Default)]
pub(super) struct Notices {
    waiting: Vec<Notice>,
    /// The newest land that each kind of notice was given for.
    told: Vec<(Discriminant<Notice>, LandId)>,
}

impl Notices {
    pub fn tell(&mut self, notice: Notice) {
        if self.waiting.len() < MAX_WAITING {
            self.waiting.push(notice);
        }
    }

    /// Tells it, unless one of its kind was told of this land or a newer one.
    pub fn tell_once(&mut self, notice: Notice, land: LandId) {
        let kind = discriminant(&notice);
        if self.told.iter().all(|&(told, newest)| told != kind || newest.0 < land.0) {
            self.told.retain(|&(told, _)| told != kind);
            self.told.push((kind, land));
            self.tell(notice);
        }
    }

    pub fn take(&mut self) -> Vec<Notice> {
        std::mem::take(&mut self.waiting)
    }
}
