//! The way back from a fall: remembers where the player stood, and offers it once nothing is below.

use super::widgets::action_button;
use crate::viewer::bindings::Action;
use crate::viewer::failure::Failure;
use crate::viewer::screen::{Card, Screen};
use crate::viewer::tool::{Input, Tool, Viewer};
use crate::walk::cast_ray;
use crate::world::{Start, World};
use egui::{Align2, RichText};
use glam::DVec3;

const CARD: Card = Card::new("fall", Align2::CENTER_BOTTOM, 440.0).clickable();

/// Seconds between notes of where the player stands, and between looks below a falling one.
const CHECK_PERIOD: f64 = 0.5;
/// Seconds of falling before anything is offered.
const LONG_FALL: f64 = 2.5;
/// Ground farther down than this many metres is over ten seconds away, and does not count.
const DEPTH: f64 = 1000.0;
/// How many metres below the eye the ground of a place to stand may be. It may be on a boulder.
const FOOTING_DEPTH: f64 = 10.0;

#[derive(Default)]
pub(super) struct FallRescue {
    /// The last two places where the player stood, older first. The newer may be the very edge.
    footings: [Option<Start>; 2],
    /// The player's home when those were noted. It changes with the land.
    home: Start,
    seconds_since_check: f64,
    seconds_falling: f64,
    is_offering: bool,
}

/// Whether there is rock or water within `depth` metres below `eye`.
fn has_floor(world: &World, eye: DVec3, depth: f64) -> bool {
    world.ground().water_level_at(eye).is_some_and(|level| eye.y - level < depth)
        || cast_ray(&**world.density(), world.cell(), eye, DVec3::NEG_Y, depth).is_some()
}

impl FallRescue {
    /// Where the ground has gone since, or there never was any, the player hovers.
    fn go_back(&mut self, viewer: &mut Viewer) {
        let (world, player) = (viewer.document().world(), &viewer.session.player);
        let is_solid = |place: &Start| has_floor(world, place.eye, FOOTING_DEPTH);
        let place = self.footings.into_iter().flatten().find(is_solid).unwrap_or_else(|| {
            let home = player.home;
            Start { flying: home.flying || !has_floor(world, home.eye, DEPTH), ..home }
        });
        // One who has fallen off an edge comes back facing away from it.
        let away =
            (place.eye - player.eye()).with_y(0.0).try_normalize().filter(|_| player.is_falling());
        let look = away.map_or(place.look, |away| [away.x.atan2(-away.z).to_degrees(), 0.0]);
        viewer.session.player.go_to(Start { look, ..place });
        (self.seconds_falling, self.is_offering) = (0.0, false);
    }
}

impl Tool for FallRescue {
    fn input(&mut self, input: Input, viewer: &mut Viewer) -> bool {
        let asks = input == Input::Action(Action::Ground);
        if asks {
            self.go_back(viewer);
        }
        asks
    }

    fn update(&mut self, viewer: &mut Viewer, seconds: f64) -> Result<(), Failure> {
        let (world, player) = (viewer.document().world(), &viewer.session.player);
        if std::mem::replace(&mut self.home, player.home) != player.home {
            self.footings = [None; 2];
        }
        self.seconds_falling =
            if player.is_falling() { self.seconds_falling + seconds } else { 0.0 };
        self.is_offering &= player.is_falling();
        self.seconds_since_check += seconds;
        if self.seconds_since_check >= CHECK_PERIOD && viewer.session.can_sample() {
            self.seconds_since_check = 0.0;
            if player.body.is_standing() {
                self.footings = [self.footings[1], Some(player.place())];
            }
            self.is_offering =
                self.seconds_falling >= LONG_FALL && !has_floor(world, player.eye(), DEPTH);
        }
        Ok(())
    }

    fn ui(&mut self, screen: &mut Screen<'_>, viewer: &mut Viewer) {
        if self.is_offering {
            screen.card(CARD, |ui| {
                ui.label(RichText::new("There is nothing below you").size(16.0).strong());
                ui.horizontal_wrapped(|ui| {
                    action_button(ui, viewer, Action::Ground, "Back to solid ground");
                    action_button(ui, viewer, Action::Fly, "Fly");
                });
            });
        }
    }
}
