//! The figures in the corner, and passing messages.

use crate::app::failure::Failure;
use crate::app::session::FrameReport;
use crate::app::window::{Stage, Tool};
use crate::stream::MEGABYTE;
use egui::{Align2, Color32, RichText};

const MARGIN: f32 = 8.0;

#[derive(Default)]
pub(crate) struct Hud {
    triangles: u64,
}

impl Hud {
    fn figures(&self, stage: &Stage) -> String {
        let session = &stage.session;
        let (eye, body, stats) =
            (session.player.eye(), &session.player.body, session.streamer.stats());
        let is_software = session.draws_in_software();
        let gait = match (body.is_flying(), body.is_swimming()) {
            (true, _) if session.is_eye_in_rock() => "flying, inside rock",
            (true, _) => "flying",
            (_, true) => "swimming",
            _ => "walking",
        };
        [
            format!(
                "{:.0} fps{}",
                stage.fps,
                if is_software { " (software rendering)" } else { "" }
            ),
            format!("{:.1}, {:.1}, {:.1}  {gait}", eye.x, eye.y, eye.z),
            format!("{} chunks, {} queued", stats.drawn, stats.queued),
            format!(
                "{:.2} M triangles, {} MB",
                self.triangles as f64 / 1e6,
                stats.bytes() / MEGABYTE
            ),
            format!(
                "H: keys{}",
                if stage.looking || !stage.click_looks { "" } else { "   click: look" }
            ),
        ]
        .join("\n")
    }
}

impl Tool for Hud {
    fn ui(&mut self, context: &egui::Context, stage: &mut Stage) {
        label(
            context,
            Align2::LEFT_TOP,
            [MARGIN; 2],
            RichText::new(self.figures(stage)).monospace(),
        );
        let messages = stage.messages().collect::<Vec<_>>().join("\n");
        if !messages.is_empty() {
            label(
                context,
                Align2::CENTER_BOTTOM,
                [0.0, -8.0 * MARGIN],
                RichText::new(messages).size(15.0),
            );
        }
    }

    fn after_frame(&mut self, _: &mut Stage, report: &FrameReport) -> Result<(), Failure> {
        self.triangles = report.drawn.triangles as u64;
        Ok(())
    }
}

/// Light text on a dark plate, which clicks pass through.
pub(crate) fn label(context: &egui::Context, anchor: Align2, offset: [f32; 2], text: RichText) {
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
        let plate = egui::Frame::new().fill(fill).corner_radius(4).inner_margin(6);
        plate.show(ui, |ui| ui.label(text.color(Color32::WHITE)));
    });
}
