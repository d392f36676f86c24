//! Records the player's route, for `farfield record` and `farfield bench` to replay.

use super::command_line::{self, path_word};
use crate::files::Existing;
use crate::viewer::bench::{Route, Waypoint};
use crate::viewer::bindings::Action;
use crate::viewer::failure::{Context, Failure};
use crate::viewer::platform::{Output, Storage};
use crate::viewer::screen::{Card, Screen};
use crate::viewer::tool::{Input, Tool, Viewer};
use egui::{Align2, Color32};

const CARD: Card =
    Card::new("recording", Align2::LEFT_TOP, 240.0).filled(Color32::from_rgb(150, 30, 30));

#[derive(Default)]
pub(super) struct RouteRecorder {
    /// `None` while nothing is being recorded.
    route: Option<Route>,
}

impl RouteRecorder {
    fn stop(&mut self, viewer: &mut Viewer) {
        let Some(route) = self.route.take() else { return };
        viewer.set_mode(Action::RecordRoute, false);
        if route.seconds() == 0.0 {
            return viewer.say("The route was too short to keep");
        }
        let name = viewer.document().world().name().to_owned();
        let scene = command_line::scene(&viewer.session).map(|words| words.to_string());
        viewer.write(move |storage| {
            save(storage, &name, &route, scene).map(Some).context("the route was not saved")
        });
    }
}

/// `scene` is the words that open the route's world.
fn save(
    storage: &dyn Storage,
    world_name: &str,
    route: &Route,
    scene: Result<String, Failure>,
) -> Result<String, Failure> {
    let path = storage.new_path(Output::Route, world_name)?;
    storage.write_file(&path, route.to_csv().as_bytes(), Existing::Keep)?;
    let (seconds, word) = (route.seconds(), path_word(&path));
    Ok(match scene {
        Ok(scene) => format!(
            "Saved a route of {seconds:.1} s. Replay it with either of:\n\
             farfield record {scene} --path {word} -o frames\n\
             farfield bench {scene} --path {word}"
        ),
        Err(cause) => format!("Saved a route of {seconds:.1} s as {}; {cause}", path.display()),
    })
}

impl Tool for RouteRecorder {
    fn input(&mut self, input: Input, viewer: &mut Viewer) -> bool {
        let toggles = input == Input::Action(Action::RecordRoute);
        if toggles && self.route.is_some() {
            self.stop(viewer);
        } else if toggles {
            self.route = Some(Route::default());
            viewer.set_mode(Action::RecordRoute, true);
        }
        toggles
    }

    fn update(&mut self, viewer: &mut Viewer, _: f64) -> Result<(), Failure> {
        let (t, player) = (viewer.session.platform().now().as_secs_f64(), &viewer.session.player);
        let waypoint = Waypoint { t, eye: player.eye(), look: player.look() };
        let is_full = self.route.as_mut().is_some_and(|route| !route.record(waypoint));
        if is_full {
            self.stop(viewer);
        }
        Ok(())
    }

    fn ui(&mut self, screen: &mut Screen<'_>, viewer: &mut Viewer) {
        if let Some(route) = &self.route {
            let (seconds, key) = (route.seconds(), viewer.key_for(Action::RecordRoute));
            screen
                .card(CARD, |ui| _ = ui.strong(format!("Recording, {seconds:.0} s: {key} stops")));
        }
    }

    fn close(&mut self, viewer: &mut Viewer) {
        self.stop(viewer);
    }
}
