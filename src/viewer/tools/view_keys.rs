//! Keys that change how the land is shown: overlays, shading, light and the frozen eye.

use crate::mesh::Normals;
use crate::render::Overlay;
use crate::stream::Settings;
use crate::viewer::bindings::Action;
use crate::viewer::document::Command;
use crate::viewer::tool::{Input, Tool, Viewer};

/// Degrees that one press moves the sun.
const SUN_STEP: f32 = 5.0;
const DEGREES_AN_HOUR: f32 = 15.0;

#[derive(Default)]
pub(super) struct ViewKeys {
    /// The step that gradient normals last had.
    gradient_step: Option<f64>,
}

impl Tool for ViewKeys {
    fn input(&mut self, input: Input, viewer: &mut Viewer) -> bool {
        let Input::Action(action) = input else { return false };
        match action {
            Action::SunLeft => move_sun(viewer, -SUN_STEP, 0.0),
            Action::SunRight => move_sun(viewer, SUN_STEP, 0.0),
            Action::SunDown => move_sun(viewer, 0.0, -SUN_STEP),
            Action::SunUp => move_sun(viewer, 0.0, SUN_STEP),
            Action::Wire => toggle_overlay(viewer, Overlay::Wire),
            Action::Levels => toggle_overlay(viewer, Overlay::Levels),
            Action::Zones => toggle_overlay(viewer, Overlay::Zones),
            Action::Normals => toggle_overlay(viewer, Overlay::Normals),
            Action::Cracks => toggle_overlay(viewer, Overlay::Cracks),
            Action::Freeze => toggle_freeze(viewer),
            Action::Shading => next_shading(viewer, &mut self.gradient_step),
            Action::Headlamp => {
                viewer.session.scene.headlamp ^= true;
                viewer.say(if viewer.session.scene.headlamp {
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

/// A sun that the time of day places moves along its path.
fn move_sun(viewer: &mut Viewer, round: f32, up: f32) {
    if let Some(hours) = viewer.document().world().look().sky.time {
        let is_setting = hours >= 12.0;
        let later = round + if is_setting { -up } else { up };
        let hours = (hours + later / DEGREES_AN_HOUR).rem_euclid(24.0);
        viewer.send(Command::SetTime(hours));
        return viewer.say(format_args!("time = {hours:.1}"));
    }
    let [yaw, pitch] = viewer.document().world().look().sky.sun;
    let [yaw, pitch] = [(yaw + round).rem_euclid(360.0), (pitch + up).clamp(-90.0, 90.0)];
    viewer.send(Command::SetSun([yaw, pitch]));
    viewer.say(format_args!("sun = [{yaw:.0}, {pitch:.0}]"));
}

fn toggle_overlay(viewer: &mut Viewer, overlay: Overlay) {
    let shown = &mut viewer.session.scene.overlay;
    *shown = (*shown != Some(overlay)).then_some(overlay);
    match *shown {
        Some(overlay) => viewer.say(format_args!("Overlay: {overlay}")),
        None => viewer.say("No overlay"),
    }
}

fn toggle_freeze(viewer: &mut Viewer) {
    let player = &mut viewer.session.player;
    if player.frozen_eye.take().is_some() {
        return viewer.say("Streaming follows you again");
    }
    player.frozen_eye = Some(player.eye());
    player.set_flying(true);
    let [levels, zones] = [Action::Levels, Action::Zones].map(|action| viewer.key_for(action));
    viewer.say(format_args!(
        "Streaming is frozen here: fly out, and press {levels} or {zones} for levels or zones"
    ));
}

fn next_shading(viewer: &mut Viewer, gradient_step: &mut Option<f64>) {
    let settings = viewer.document().streamer().settings();
    let (normals, name) = match settings.normals {
        Normals::Area => (Normals::Gradient { step: *gradient_step }, "gradient"),
        Normals::Gradient { step } => {
            *gradient_step = step;
            (Normals::Flat, "flat")
        }
        Normals::Flat => (Normals::Area, "area-weighted"),
    };
    match viewer.session.try_send(Command::SetSettings(Settings { normals, ..settings })) {
        Ok(()) => viewer.say(format_args!("Shading: {name}")),
        Err(limit) => viewer.session.messages.warn(limit),
    }
}
