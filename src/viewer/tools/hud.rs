//! The HUD: where the player is and looks, the debug figures, the world's error, and the messages.

use super::widgets::show_messages;
use crate::stream::MEGABYTE;
use crate::viewer::bindings::Action;
use crate::viewer::document::Draft;
use crate::viewer::failure::Failure;
use crate::viewer::screen::{Card, Screen};
use crate::viewer::session::FrameReport;
use crate::viewer::tool::{Input, Tool, Viewer};
use egui::{Align2, Color32, Ui};

const PLACE: Card = Card::new("place", Align2::LEFT_TOP, 260.0);
const ERROR: Card =
    Card::new("error", Align2::LEFT_TOP, 900.0).clickable().filled(Color32::from_rgb(70, 16, 16));

#[derive(Default)]
pub(super) struct Hud {
    shows_figures: bool,
    triangles: usize,
}

fn show_place(ui: &mut Ui, viewer: &Viewer) {
    let player = &viewer.session.player;
    let (eye, [yaw, pitch]) = (player.eye(), player.look());
    let movement = match (player.body.is_flying(), player.body.is_swimming()) {
        (true, _) if viewer.session.is_eye_in_rock() => "flying, inside rock",
        (true, _) => "flying",
        (_, true) => "swimming",
        _ => "on foot",
    };
    ui.label(format!("{:.1}, {:.1}, {:.1}   {movement}", eye.x, eye.y, eye.z));
    // Adding zero turns −0 into 0.
    ui.label(format!("yaw {}°, pitch {}°", yaw.round() % 360.0, pitch.round() + 0.0));
    ui.weak(if viewer.has_mouse { "Esc frees the mouse" } else { "Click the land to look" });
}

impl Hud {
    fn show_figures(&self, ui: &mut Ui, viewer: &Viewer) {
        let stats = viewer.document().streamer().stats();
        let adapter = if viewer.session.draws_in_software() { " (software)" } else { "" };
        let bytes = stats.bytes() + viewer.document().world().river_bytes();
        let (millions, megabytes) = (self.triangles as f64 / 1e6, bytes / MEGABYTE);
        ui.add_space(4.0);
        ui.monospace(format!("{:.0} fps{adapter}", viewer.fps));
        ui.monospace(format!("{} chunks, {} queued", stats.drawn, stats.queued));
        ui.monospace(format!("{millions:.2} M triangles, {megabytes} MB"));
    }
}

impl Tool for Hud {
    fn input(&mut self, input: Input, _: &mut Viewer) -> bool {
        let toggles = input == Input::Action(Action::Figures);
        self.shows_figures ^= toggles;
        toggles
    }

    fn ui(&mut self, screen: &mut Screen<'_>, viewer: &mut Viewer) {
        if viewer.page.is_some() && !self.shows_figures {
            return;
        }
        screen.card(PLACE, |ui| {
            show_place(ui, viewer);
            if self.shows_figures {
                self.show_figures(ui, viewer);
            }
        });
        if let Some(error) = viewer.document().draft().and_then(Draft::error) {
            screen.card(ERROR, |ui| {
                ui.monospace(format!("error: {error}"));
                ui.label("The last good world goes on.");
            });
        }
        show_messages(screen, viewer);
    }

    fn after_frame(&mut self, _: &mut Viewer, report: &FrameReport) -> Result<(), Failure> {
        self.triangles = report.drawn.triangles;
        Ok(())
    }
}
