//! Keys that change how the land is shown: overlays, shading, light and the frozen eye.

use crate::app::window::{Input, Stage, Tool};
use crate::mesh::Normals;
use crate::render::Overlay;
use crate::stream::Settings;
use winit::keyboard::KeyCode;

/// Degrees that one press moves the sun.
const SUN_STEP: f32 = 5.0;

#[derive(Default)]
pub(crate) struct Views {
    /// The step that gradient normals last had.
    gradient_step: Option<f64>,
}

impl Tool for Views {
    fn keys(&self) -> &'static [(&'static str, &'static str)] {
        &[
            ("1 to 5", "overlays: wire, levels, zones, normals, cracks"),
            ("X", "freeze streaming here, to see it from outside"),
            ("N", "area-weighted, gradient or flat shading"),
            ("L", "headlamp"),
            ("[  ]", "move the sun round"),
            (",  .", "lower and raise the sun"),
        ]
    }

    fn input(&mut self, input: Input, stage: &mut Stage) -> bool {
        match (input, input.plain_key()) {
            (Input::Key { key: KeyCode::BracketLeft, .. }, _) => move_sun(stage, -SUN_STEP, 0.0),
            (Input::Key { key: KeyCode::BracketRight, .. }, _) => move_sun(stage, SUN_STEP, 0.0),
            (Input::Key { key: KeyCode::Comma, .. }, _) => move_sun(stage, 0.0, -SUN_STEP),
            (Input::Key { key: KeyCode::Period, .. }, _) => move_sun(stage, 0.0, SUN_STEP),
            (_, Some(KeyCode::Digit1)) => toggle_overlay(stage, Overlay::Wire),
            (_, Some(KeyCode::Digit2)) => toggle_overlay(stage, Overlay::Levels),
            (_, Some(KeyCode::Digit3)) => toggle_overlay(stage, Overlay::Zones),
            (_, Some(KeyCode::Digit4)) => toggle_overlay(stage, Overlay::Normals),
            (_, Some(KeyCode::Digit5)) => toggle_overlay(stage, Overlay::Cracks),
            (_, Some(KeyCode::KeyX)) => toggle_freeze(stage),
            (_, Some(KeyCode::KeyN)) => next_shading(stage, &mut self.gradient_step),
            (_, Some(KeyCode::KeyL)) => {
                stage.session.scene.headlamp ^= true;
                stage.say(if stage.session.scene.headlamp {
                    "Headlamp on"
                } else {
                    "Headlamp off"
                });
            }
            _ => return false,
        }
        true
    }
}

fn move_sun(stage: &mut Stage, round: f32, up: f32) {
    let mut look = stage.session.world().look().clone();
    let [yaw, pitch] = look.sky.sun;
    let [yaw, pitch] = [(yaw + round).rem_euclid(360.0), (pitch + up).clamp(-90.0, 90.0)];
    look.sky.sun = [yaw, pitch];
    stage.session.set_look(look);
    stage.say(format_args!("sun = [{yaw:.0}, {pitch:.0}]"));
}

fn toggle_overlay(stage: &mut Stage, overlay: Overlay) {
    let shown = &mut stage.session.scene.overlay;
    *shown = (*shown != Some(overlay)).then_some(overlay);
    match *shown {
        Some(overlay) => stage.say(format_args!("Overlay: {overlay}")),
        None => stage.say("No overlay"),
    }
}

fn toggle_freeze(stage: &mut Stage) {
    let session = &mut stage.session;
    if session.scene.frozen_eye.take().is_some() {
        return stage.say("Streaming follows you again");
    }
    session.scene.frozen_eye = Some(session.player.eye());
    session.player.set_flying(true);
    stage.say("Streaming is frozen here: fly out, and press 2 or 3 for levels or zones");
}

fn next_shading(stage: &mut Stage, gradient_step: &mut Option<f64>) {
    let settings = stage.session.streamer.settings();
    let (normals, name) = match settings.normals {
        Normals::Area => (Normals::Gradient { step: *gradient_step }, "gradient"),
        Normals::Gradient { step } => {
            *gradient_step = step;
            (Normals::Flat, "flat")
        }
        Normals::Flat => (Normals::Area, "area-weighted"),
    };
    match stage.session.streamer.set_settings(Settings { normals, ..settings }) {
        Ok(()) => stage.say(format_args!("Shading: {name}")),
        Err(limit) => stage.warn(limit),
    }
}
