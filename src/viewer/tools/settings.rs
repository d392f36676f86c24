//! The settings panel. This tool alone reads and writes the settings file, so a window without it,
//! such as the bench's, has the defaults.

use super::widgets::{PANEL_WIDTH, panel};
use crate::render::{Quality, RenderSettings};
use crate::viewer::bindings::{Action, Bindings, Group, name_of};
use crate::viewer::failure::Failure;
use crate::viewer::platform::UserFile;
use crate::viewer::preferences::Preferences;
use crate::viewer::remembered::Remembered;
use crate::viewer::screen::{ACCENT, Screen};
use crate::viewer::session::Graphics;
use crate::viewer::tool::{Input, Tool, Viewer};
use egui::{Button, Grid, RichText, Slider, SliderClamping, Ui};
use std::ops::RangeInclusive;
use winit::keyboard::KeyCode;

/// The least time between writes of the file, in seconds, since a slider changes in every frame.
const WRITE_PERIOD: f64 = 0.5;
/// What the sliders offer. The file may go farther.
const USUAL_FIELDS_OF_VIEW: RangeInclusive<f64> = 30.0..=120.0;
const USUAL_SENSITIVITIES: RangeInclusive<f64> = 0.1..=10.0;
const USUAL_RENDER_SCALES: RangeInclusive<f64> = 0.25..=2.0;
/// The length of a frame at the rate that the render scale is lowered to hold, in seconds.
const HELD_PERIOD: f64 = 1.0 / 60.0;
/// The most keys for one action that its row has room for.
const MAX_KEYS: usize = 4;

const PAGES: [(Option<Group>, &str); 5] = [
    (None, "General"),
    (Some(Group::Moving), "Moving"),
    (Some(Group::Window), "Window"),
    (Some(Group::View), "View"),
    (Some(Group::Sculpting), "Sculpting"),
];

#[derive(Default)]
pub(super) struct SettingsPanel {
    file: Remembered<Preferences>,
    seconds_since_write: f64,
    /// The quality that was asked for, by a flag, the file or the panel.
    quality: Option<Quality>,
    /// The keys on show, or `None` for the general page.
    page: Option<Group>,
    /// The action that waits for a key to be pressed, and its key that this will replace.
    listening: Option<(Action, Option<KeyCode>)>,
}

impl SettingsPanel {
    fn write(&mut self, viewer: &mut Viewer) {
        if let Some(write) = self.file.set(&viewer.preferences) {
            viewer.write(|storage| write(storage).map(|()| None));
            self.seconds_since_write = 0.0;
        }
    }

    /// The antialiasing follows the quality, unless its flag was given.
    fn set_quality(&mut self, quality: Option<Quality>, viewer: &mut Viewer) {
        self.quality = quality;
        let Some(Graphics { gpu, renderer, options, .. }) = &mut viewer.session.graphics else {
            return;
        };
        let usual = RenderSettings::for_gpu(gpu, quality, options.msaa);
        let mut settings = renderer.settings();
        (settings.quality, settings.msaa) = (usual.quality, usual.msaa);
        if settings != renderer.settings()
            && let Err(error) = renderer.set_settings(settings)
        {
            viewer.session.messages.warn(error);
        }
    }

    /// The controls show what is in force, which a flag may have set. Only a change is remembered.
    fn general(&mut self, ui: &mut Ui, viewer: &mut Viewer) {
        ui.spacing_mut().slider_width = 170.0;
        Grid::new("general").spacing([12.0, 8.0]).show(ui, |ui| {
            ui.label("Quality");
            ui.horizontal(|ui| self.qualities(ui, viewer));
            ui.end_row();

            resolution_rows(ui, viewer);

            let mut fov = viewer.session.player.camera().fov;
            let slider = Slider::new(&mut fov, USUAL_FIELDS_OF_VIEW).max_decimals(0).suffix("°");
            if slider_row(ui, "Field of view", slider) {
                (viewer.session.player.fov, viewer.preferences.fov) = (Some(fov), Some(fov));
            }
            let Preferences { mouse_sensitivity, stick_sensitivity, invert_y, .. } =
                &mut viewer.preferences;
            for (name, factor) in
                [("Mouse sensitivity", mouse_sensitivity), ("Stick sensitivity", stick_sensitivity)]
            {
                let slider = Slider::new(factor, USUAL_SENSITIVITIES).logarithmic(true);
                slider_row(ui, name, slider.max_decimals(2));
            }
            ui.label("Looking");
            ui.checkbox(invert_y, "Invert Y");
            ui.end_row();
        });
        ui.add_space(6.0);
        if ui.button("Reset these to the defaults").clicked() {
            let keys = viewer.preferences.keys.clone();
            viewer.preferences = Preferences { keys, ..Preferences::default() };
            viewer.session.player.fov = None;
            self.set_quality(None, viewer);
            set_resolution(1.0, None, viewer);
        }
        ui.separator();
        ui.weak("The other pages change the keys.");
        if let Some(path) = self.file.path() {
            ui.weak(format!("Remembered in {}", path.display()));
        }
    }

    fn qualities(&mut self, ui: &mut Ui, viewer: &mut Viewer) {
        // The performance panel may have changed it since.
        let drawn = viewer.session.graphics.as_ref().map(|it| it.renderer.settings().quality);
        let shown = self.quality.and(drawn);
        for quality in [None].into_iter().chain(Quality::ALL.map(Some)) {
            let button =
                ui.selectable_label(shown == quality, quality.map_or("auto", Quality::name));
            let help = quality.map_or("Chosen to suit the graphics adapter", Quality::description);
            if button.on_hover_text(help).clicked() {
                viewer.preferences.quality = quality;
                self.set_quality(quality, viewer);
            }
        }
    }

    fn keys(&mut self, ui: &mut Ui, viewer: &mut Viewer, group: Group) {
        Grid::new(("keys", group as u8)).spacing([12.0, 3.0]).show(ui, |ui| {
            for &action in Action::ALL.iter().filter(|action| action.group() == group) {
                ui.label(action.description());
                ui.horizontal(|ui| self.keys_of(ui, viewer, action));
                ui.end_row();
            }
        });
        ui.add_space(4.0);
        ui.horizontal(|ui| {
            if self.listening.is_some() {
                ui.colored_label(ACCENT, "Press a key. Delete removes this one, and Esc cancels.");
                return;
            }
            if ui.button("Reset all keys").clicked() {
                viewer.preferences.keys = Bindings::default();
            }
            ui.weak("Click a key to change it.");
        });
    }

    fn keys_of(&mut self, ui: &mut Ui, viewer: &Viewer, action: Action) {
        ui.spacing_mut().item_spacing.x = 3.0;
        let keys = viewer.preferences.keys.keys(action);
        let spare = (keys.len() < MAX_KEYS).then_some(None);
        for key in keys.iter().copied().map(Some).chain(spare) {
            let text = match key {
                Some(key) => RichText::new(viewer.key_label(key)),
                None if keys.is_empty() => RichText::new("no key").color(ACCENT),
                None => RichText::new("+").weak(),
            };
            let is_listening = self.listening == Some((action, key));
            let button = Button::new(text).selected(is_listening).min_size([24.0, 0.0].into());
            if ui.add(button).clicked() {
                self.listening = (!is_listening).then_some((action, key));
            }
        }
    }
}

/// With `holds` not given, the frame rate is held on a real GPU. Fewer pixels gain little in software.
fn set_resolution(scale: f64, holds: Option<bool>, viewer: &mut Viewer) {
    let Some(graphics) = &mut viewer.session.graphics else { return };
    let holds = holds.unwrap_or(!graphics.gpu.is_software());
    graphics.dynamic_scale = holds.then(Default::default);
    let mut settings = graphics.renderer.settings();
    settings.scale = scale;
    if let Err(error) = graphics.renderer.set_settings(settings) {
        viewer.session.messages.warn(error);
    }
}

fn resolution_rows(ui: &mut Ui, viewer: &mut Viewer) {
    let Some(graphics) = &viewer.session.graphics else { return };
    let (mut scale, mut holds) =
        (graphics.renderer.settings().scale, graphics.dynamic_scale.is_some());
    let is_moved =
        slider_row(ui, "Render scale", Slider::new(&mut scale, USUAL_RENDER_SCALES).step_by(0.05));
    ui.label("");
    let is_ticked = ui.checkbox(&mut holds, "Lower it to hold 60 fps").changed();
    ui.end_row();
    if is_moved {
        viewer.preferences.render_scale = scale;
    }
    if is_ticked {
        viewer.preferences.hold_frame_rate = Some(holds);
    }
    if is_moved || is_ticked {
        set_resolution(scale, Some(holds), viewer);
    }
}

/// Returns whether the slider was moved.
fn slider_row(ui: &mut Ui, name: &str, slider: Slider<'_>) -> bool {
    ui.label(name);
    // A flag or the file may have set a value beyond its ends, which showing it must not change.
    let is_changed = ui.add(slider.clamping(SliderClamping::Edits)).changed();
    ui.end_row();
    is_changed
}

fn rebind(action: Action, replaced: Option<KeyCode>, key: KeyCode, viewer: &mut Viewer) {
    let (label, keys) = (viewer.key_label(key), &mut viewer.preferences.keys);
    match key {
        KeyCode::Escape => {}
        KeyCode::Delete => replaced.into_iter().for_each(|key| keys.unbind(key)),
        _ if name_of(key).is_none() => viewer.say("That key cannot be bound"),
        _ => {
            if let Some(loser) = keys.bind(action, key, replaced) {
                let left = if keys.keys(loser).is_empty() { ", which now has no key" } else { "" };
                let loser = loser.description();
                viewer.session.messages.note(format_args!("Took {label} from \"{loser}\"{left}"));
            }
        }
    }
}

impl Tool for SettingsPanel {
    fn open(&mut self, viewer: &mut Viewer) -> Result<(), Failure> {
        self.file = Remembered::open(UserFile::Settings, &mut viewer.session);
        viewer.preferences = self.file.value().clone();
        let flags = viewer.session.graphics.as_ref().map(|graphics| graphics.options.clone());
        let flags = flags.unwrap_or_default();
        viewer.session.player.fov = flags.fov.or(viewer.preferences.fov);
        self.set_quality(flags.quality.or(viewer.preferences.quality), viewer);
        let Preferences { render_scale, hold_frame_rate, .. } = viewer.preferences;
        match flags.scale {
            Some(scale) => set_resolution(scale, Some(false), viewer),
            None => set_resolution(render_scale, hold_frame_rate, viewer),
        }
        Ok(())
    }

    fn input(&mut self, input: Input, viewer: &mut Viewer) -> bool {
        match (input, input.plain_key().zip(self.listening)) {
            (Input::Action(Action::Settings), _) => viewer.toggle_panel(Action::Settings),
            (_, Some((key, (action, replaced)))) => rebind(action, replaced, key, viewer),
            _ => return false,
        }
        self.listening = None;
        true
    }

    fn update(&mut self, viewer: &mut Viewer, seconds: f64) -> Result<(), Failure> {
        self.listening.take_if(|_| viewer.panel() != Some(Action::Settings) || viewer.has_mouse);
        if let Some(Graphics { dynamic_scale: Some(scale), .. }) = &mut viewer.session.graphics {
            scale.record(seconds, HELD_PERIOD);
        }
        self.seconds_since_write += seconds;
        if self.seconds_since_write >= WRITE_PERIOD {
            self.write(viewer);
        }
        Ok(())
    }

    fn ui(&mut self, screen: &mut Screen<'_>, viewer: &mut Viewer) {
        panel(screen, viewer, (Action::Settings, "Settings", PANEL_WIDTH), |ui, viewer| {
            ui.horizontal(|ui| {
                for (page, name) in PAGES {
                    if ui.selectable_value(&mut self.page, page, name).changed() {
                        self.listening = None;
                    }
                }
            });
            ui.separator();
            match self.page {
                None => self.general(ui, viewer),
                Some(group) => self.keys(ui, viewer, group),
            }
        });
    }

    fn close(&mut self, viewer: &mut Viewer) {
        self.write(viewer);
    }
}
