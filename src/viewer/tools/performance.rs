//! The performance panel: a graph of frame times, where the time went, and controls that add load.

use super::widgets::{PANEL_WIDTH, panel, toggle_panel_on};
use crate::render::{Offscreen, Quality};
use crate::stream::MEGABYTE;
use crate::viewer::bindings::Action;
use crate::viewer::document::Command;
use crate::viewer::failure::Failure;
use crate::viewer::screen::Screen;
use crate::viewer::session::{FrameReport, Graphics};
use crate::viewer::tool::{Input, Tool, Viewer};
use egui::{Align2, Color32, FontId, Rect, Sense, Slider, SliderClamping, Stroke, Ui, pos2, vec2};
use std::collections::VecDeque;
use std::time::Duration;

const GRAPH_FRAMES: usize = 140;
const GRAPH_HEIGHT: f32 = 48.0;

/// The figures beside the graph are means over this many frames.
const MEAN_FRAMES: usize = 30;

/// In milliseconds. The graph has a line at this height.
const FRAME_AT_60_HZ: f32 = 1000.0 / 60.0;

/// The parts of a frame, from the bottom of its bar up.
const PARTS: [(&str, Color32); 5] = [
    ("scheduling", Color32::from_rgb(240, 200, 80)),
    ("uploads and frees", Color32::from_rgb(240, 130, 60)),
    ("meshing on this thread", Color32::from_rgb(220, 90, 140)),
    ("culling and draw calls", Color32::from_rgb(90, 170, 250)),
    ("GPU, vsync and the rest", Color32::from_rgb(110, 120, 135)),
];

#[derive(Default)]
pub(super) struct PerformancePanel {
    /// The milliseconds of each part of the latest frames, newest first.
    frames: VecDeque<[f32; PARTS.len()]>,
    last_frame: Option<Duration>,
}

impl Tool for PerformancePanel {
    fn input(&mut self, input: Input, viewer: &mut Viewer) -> bool {
        toggle_panel_on(input, Action::Performance, viewer)
    }

    fn after_frame(&mut self, viewer: &mut Viewer, report: &FrameReport) -> Result<(), Failure> {
        let now = viewer.session.platform().now();
        let Some(last) = self.last_frame.replace(now) else { return Ok(()) };
        let timing = viewer.document().streamer().stats().last_update;
        let scheduling = report.stream.saturating_sub(timing.transfers + timing.jobs);
        let rest = (now - last).saturating_sub(report.stream + report.draw);
        let parts = [scheduling, timing.transfers, timing.jobs, report.draw, rest];
        self.frames.push_front(parts.map(|time| time.as_secs_f32() * 1000.0));
        self.frames.truncate(GRAPH_FRAMES);
        Ok(())
    }

    fn ui(&mut self, screen: &mut Screen<'_>, viewer: &mut Viewer) {
        panel(screen, viewer, (Action::Performance, "Performance", PANEL_WIDTH), |ui, viewer| {
            self.graph(ui);
            self.breakdown(ui, viewer);
            ui.separator();
            streaming_controls(ui, viewer);
            drawing_controls(ui, viewer);
        });
    }
}

impl PerformancePanel {
    fn graph(&self, ui: &mut Ui) {
        let (response, painter) =
            ui.allocate_painter(vec2(ui.available_width(), GRAPH_HEIGHT), Sense::hover());
        let area = response.rect;
        painter.rect_filled(area, 2.0, Color32::from_black_alpha(200));
        let slowest = self.frames.iter().map(|parts| parts.iter().sum()).fold(0.0, f32::max);
        let points_a_millisecond = area.height() / (slowest.max(FRAME_AT_60_HZ) * 1.25);
        let width = area.width() / GRAPH_FRAMES as f32;
        for (age, parts) in self.frames.iter().enumerate() {
            let (right, mut bottom) = (area.right() - age as f32 * width, area.bottom());
            for (time, (_, colour)) in parts.iter().zip(PARTS) {
                let top = bottom - time * points_a_millisecond;
                let bar = Rect::from_min_max(pos2(right - width, top), pos2(right, bottom));
                painter.rect_filled(bar, 0.0, colour);
                bottom = top;
            }
        }
        let line = area.bottom() - FRAME_AT_60_HZ * points_a_millisecond;
        painter.hline(area.x_range(), line, Stroke::new(1.0, Color32::from_white_alpha(110)));
        let caption = format!("slowest {slowest:.1} ms; the line is 60 fps");
        let corner = area.left_top() + vec2(4.0, 1.0);
        painter.text(corner, Align2::LEFT_TOP, caption, FontId::proportional(10.0), Color32::WHITE);
    }

    fn breakdown(&self, ui: &mut Ui, viewer: &Viewer) {
        let recent = || self.frames.iter().take(MEAN_FRAMES);
        ui.spacing_mut().item_spacing.y = 2.0;
        for (part, (name, colour)) in PARTS.into_iter().enumerate() {
            let mean =
                recent().map(|parts| parts[part]).sum::<f32>() / recent().len().max(1) as f32;
            let colour = colour.lerp_to_gamma(Color32::WHITE, 0.25);
            ui.label(
                egui::RichText::new(format!("{mean:7.2} ms {name}")).monospace().color(colour),
            );
        }
        let graphics = viewer.session.graphics.as_ref();
        if let Some(times) = graphics.and_then(|graphics| graphics.renderer.gpu_times()) {
            let (shadows, reflection, scene) =
                (times.shadows_ms, times.reflection_ms, times.scene_ms);
            ui.label(format!(
                "GPU: shadows {shadows:.1}, reflection {reflection:.1}, scene {scene:.1} ms"
            ));
        }
        let stats = viewer.document().streamer().stats();
        let (meshes, cache) = (stats.mesh_bytes / MEGABYTE, stats.cache_bytes / MEGABYTE);
        ui.label(format!("{} levels, {meshes} MB of meshes, {cache} MB cached", stats.levels));
        let rivers = viewer.document().world().river_bytes() / MEGABYTE;
        if rivers > 0 {
            ui.label(format!("{rivers} MB of rivers"));
        }
        if let Some(shortfall) = stats.shortfall {
            ui.colored_label(ui.visuals().warn_fg_color, shortfall.to_string());
        }
    }
}

fn streaming_controls(ui: &mut Ui, viewer: &mut Viewer) {
    let old = viewer.document().streamer().settings();
    let (mut new, mut budget) = (old, old.budget.as_secs_f64() * 1000.0);
    let most_threads = 2 * viewer.session.platform().cores();
    ui.spacing_mut().slider_width = PANEL_WIDTH / 2.0;
    // A flag may have set a value beyond a slider's ends, which showing it must not change.
    let mut add = |slider: Slider<'_>| ui.add(slider.clamping(SliderClamping::Edits)).changed();
    add(Slider::new(&mut new.view, 64.0..=1e6).logarithmic(true).max_decimals(0).text("view, m"));
    if add(Slider::new(&mut new.detail, 1..=16).text("detail")) {
        // Asking for detail lifts a software adapter's cap, as the flag does.
        new.max_triangles = None;
    }
    if add(Slider::new(&mut budget, 0.1..=20.0).logarithmic(true).text("budget, ms")) {
        new.budget = Duration::try_from_secs_f64(budget / 1000.0).unwrap_or(old.budget);
    }
    add(Slider::new(&mut new.threads, 0..=most_threads).text("workers"));
    // A drag is refused in every frame, so each refusal replaces the last.
    if new != old
        && let Err(limit) = viewer.session.try_send(Command::SetSettings(new))
    {
        viewer.say(limit);
    }
}

fn drawing_controls(ui: &mut Ui, viewer: &mut Viewer) {
    let Some(Graphics { gpu, renderer, .. }) = &mut viewer.session.graphics else { return };
    let mut settings = renderer.settings();
    ui.horizontal(|ui| {
        ui.label("antialiasing");
        for samples in gpu.msaa_counts(Offscreen::FORMAT) {
            let name = if samples == 1 { "off".to_owned() } else { format!("{samples}×") };
            if ui.selectable_label(settings.msaa.max(1) == samples, name).clicked() {
                settings.msaa = samples;
            }
        }
    });
    ui.horizontal(|ui| {
        ui.label("quality");
        for quality in Quality::ALL {
            ui.selectable_value(&mut settings.quality, quality, quality.to_string());
        }
        ui.checkbox(&mut viewer.vsync, "vsync");
    });
    if settings != renderer.settings()
        && let Err(error) = renderer.set_settings(settings)
    {
        viewer.session.messages.warn(error);
    }
}
