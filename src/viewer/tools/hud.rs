//! The HUD: the figures in the corner, and the messages. Other tools share its style of label.

use crate::stream::MEGABYTE;
use crate::viewer::failure::Failure;
use crate::viewer::session::FrameReport;
use crate::viewer::tool::{Tool, Viewer};
use egui::{Align2, Color32, RichText};

const MARGIN: f32 = 8.0;

#[derive(Default)]
pub(super) struct Hud {
    triangles: u64,
}

impl Hud {
    fn figures(&self, viewer: &Viewer) -> String {
        let session = &viewer.session;
        let (eye, body, stats) =
            (session.player.eye(), &session.player.body, viewer.document().streamer().stats());
        let is_software = session.draws_in_software();
        let movement = match (body.is_flying(), body.is_swimming()) {
            (true, _) if session.is_eye_in_rock() => "flying, inside rock",
            (true, _) => "flying",
            (_, true) => "swimming",
            _ => "walking",
        };
        [
            format!(
                "{:.0} fps{}",
                viewer.fps,
                if is_software { " (software rendering)" } else { "" }
            ),
            format!("{:.1}, {:.1}, {:.1}  {movement}", eye.x, eye.y, eye.z),
            format!("{} chunks, {} queued", stats.drawn, stats.queued),
            format!(
                "{:.2} M triangles, {} MB",
                self.triangles as f64 / 1e6,
                stats.bytes() / MEGABYTE
            ),
            format!(
                "H: keys{}",
                if viewer.has_mouse || !viewer.click_captures_mouse {
                    ""
                } else {
                    "   click: look"
                }
            ),
        ]
        .join("\n")
    }
}

impl Tool for Hud {
    fn ui(&mut self, context: &egui::Context, viewer: &mut Viewer) {
        label(
            context,
            Align2::LEFT_TOP,
            [MARGIN; 2],
            RichText::new(self.figures(viewer)).monospace(),
        );
        let messages = viewer.session.messages.visible().collect::<Vec<_>>().join("\n");
        if !messages.is_empty() {
            label(
                context,
                Align2::CENTER_BOTTOM,
                [0.0, -8.0 * MARGIN],
                RichText::new(messages).size(15.0),
            );
        }
    }

    fn after_frame(&mut self, _: &mut Viewer, report: &FrameReport) -> Result<(), Failure> {
        self.triangles = report.drawn.triangles as u64;
        Ok(())
    }
}

/// Light text on a dark background, which clicks pass through.
pub(super) fn label(context: &egui::Context, anchor: Align2, offset: [f32; 2], text: RichText) {
    label_on(Color32::from_black_alpha(170), context, anchor, offset, text);
}

pub(super) fn label_on(
    fill: Color32,
    context: &egui::Context,
    anchor: Align2,
    offset: [f32; 2],
    text: RichText,
) {
    let area = egui::Area::new(egui::Id::unique(("label", anchor)))
        .anchor(anchor, offset)
        .interactable(false);
    area.fade_in(false).show(context, |ui| {
        ui.set_max_width(context.content_rect().width() * 0.7);
        let background = egui::Frame::new().fill(fill).corner_radius(4).inner_margin(6);
        background.show(ui, |ui| ui.label(text.color(Color32::WHITE)));
    });
}
