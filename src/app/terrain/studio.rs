//! The tool that runs the heightfield window: its keys, its mouse and its panel.

use super::exhibit::{Presentation, Shown};
use super::form::Form;
use super::landing;
use super::orbit::Orbit;
use super::order::Order;
use super::workshop::Job;
use crate::app::failure::Failure;
use crate::app::panels::label;
use crate::app::window::{Input, Stage, Tool};
use crate::heightfield::{Mode, Recipe};
use crate::walk::EYE_HEIGHT;
use glam::DVec3;
use winit::event::MouseButton;
use winit::keyboard::KeyCode;

const PANEL_PLACE: [f32; 2] = [8.0, 8.0];
const MESSAGE_PLACE: [f32; 2] = [0.0, -48.0];
const PROGRESS_WIDTH: f32 = 180.0;

/// Degrees above the horizon that a walk starts facing, since the land mostly rises ahead.
const WALKING_PITCH: f64 = 5.0;

pub(super) struct Studio {
    presentation: Presentation,
    form: Form,
    job: Option<Job>,
    shown: Option<Shown>,
    orbit: Orbit,
    /// The mouse button that is dragging.
    drag: Option<MouseButton>,
    is_walking: bool,
    /// The finer terrains that Backspace has left, since halving a size or a count loses a remainder.
    finer: Vec<Recipe>,
}

impl Studio {
    pub fn new(order: Order, presentation: Presentation) -> Self {
        Self {
            form: Form::new(&order.recipe),
            job: Some(Job::start(order.recipe.clone(), Some(order), presentation)),
            presentation,
            shown: None,
            orbit: Orbit::default(),
            drag: None,
            is_walking: false,
            finer: Vec::new(),
        }
    }

    fn generate(&mut self, recipe: Recipe) {
        self.job = Some(Job::start(recipe, None, self.presentation));
    }

    /// Counts from the terrain last asked for, so that quick presses add up.
    fn step_detail(&mut self, finer: bool, stage: &mut Stage) {
        let asked = self.job.as_ref().map(|job| &job.recipe);
        let Some(recipe) = asked.or(self.shown.as_ref().map(|shown| &shown.recipe)) else { return };
        let left = if finer { self.finer.pop() } else { None };
        match left.or_else(|| with_other_detail(recipe, finer)) {
            Some(other) => {
                self.finer.extend((!finer).then(|| recipe.clone()));
                self.form = Form::new(&other);
                self.generate(other);
            }
            None if finer => stage.say("This terrain has no finer level"),
            None => stage.say("This is the coarsest level"),
        }
    }

    fn reset_camera(&mut self, stage: &mut Stage) {
        if let Some(shown) = &self.shown {
            self.orbit = Orbit::framing(shown, &mut stage.session.player);
        }
    }

    fn drop_to_walk(&mut self, stage: &mut Stage) {
        let Some(shown) = &self.shown else { return };
        let player = &mut stage.session.player;
        player.set_flying(false);
        player.put_eye(landing::find(shown, player.eye()) + DVec3::Y * EYE_HEIGHT);
        player.face([player.look()[0], WALKING_PITCH]);
    }

    fn key(&mut self, key: KeyCode, stage: &mut Stage) -> bool {
        match key {
            KeyCode::Enter | KeyCode::NumpadEnter => self.step_detail(true, stage),
            KeyCode::Backspace => self.step_detail(false, stage),
            KeyCode::Home | KeyCode::Numpad7 => self.reset_camera(stage),
            KeyCode::Space if !self.is_walking => self.reset_camera(stage),
            KeyCode::KeyF if !self.is_walking => {
                self.drop_to_walk(stage);
                stage.say("Walking: Escape shows the panel, F flies, Home returns");
            }
            _ => return false,
        }
        true
    }

    fn take_finished_job(&mut self, stage: &mut Stage) -> Result<(), Failure> {
        let Some(job) = self.job.take_if(|job| job.is_finished()) else { return Ok(()) };
        let exhibit = match job.finish() {
            Ok(Some(exhibit)) => exhibit,
            Ok(None) => return Ok(()),
            Err(refusal) => {
                self.form.blame(&refusal);
                return Ok(());
            }
        };
        let shown = exhibit.install(&mut stage.session, self.shown.as_ref())?;
        let is_like_the_last = self.shown.as_ref().is_some_and(|last| last.is_like(&shown));
        self.shown = Some(shown);
        if !is_like_the_last {
            self.reset_camera(stage);
        } else if self.is_walking {
            let look = stage.session.player.look();
            self.drop_to_walk(stage);
            stage.session.player.face(look);
        }
        Ok(())
    }

    fn panel(&mut self, ui: &mut egui::Ui, fps: f64) {
        if self.form.show(ui)
            && let Some(recipe) = self.form.read()
        {
            self.finer.clear();
            self.generate(recipe);
        }
        ui.add_space(4.0);
        if let Some(job) = &self.job {
            let bar = egui::ProgressBar::new(job.share()).desired_width(PROGRESS_WIDTH);
            ui.add(bar.text("Generating"));
        } else if let Some(shown) = &self.shown {
            ui.label(format!("{} points, {fps:.0} fps", shown.points));
        }
        let hints =
            "Enter, Backspace: detail\nDrag, wheel: orbit, zoom\nF: walk   1: floor plan   H: keys";
        ui.add(egui::Label::new(egui::RichText::new(hints).weak()).extend());
    }
}

/// The same terrain one level finer or coarser, if there is one.
fn with_other_detail(recipe: &Recipe, finer: bool) -> Option<Recipe> {
    let full = recipe.clone().with_defaults();
    if recipe.mode.takes("levels") {
        let levels = full.rounds().checked_add_signed(if finer { 1 } else { -1 })?;
        return Some(Recipe { levels: Some(levels), ..full });
    }
    // These have no rounds, but show the same land on any grid.
    let size = full.size.filter(|_| recipe.from.is_none() && recipe.mode != Mode::Import)?;
    let size = if finer { size.checked_mul(2)? } else { size / 2 };
    // Weathering looks the same on a grid twice as fine after four times the passes.
    let scaled = |passes: u32| if finer { passes.saturating_mul(4) } else { passes / 4 };
    let weathering = full.weathering.map(scaled);
    (size >= 2).then_some(Recipe { size: Some(size), weathering, ..full })
}

impl Tool for Studio {
    fn keys(&self) -> &'static [(&'static str, &'static str)] {
        &[
            ("Enter, Backspace", "the next level of detail, or the last"),
            ("Space in flight", "reset the camera"),
            ("Left drag, right drag", "orbit, slide"),
            ("Wheel", "zoom"),
        ]
    }

    fn open(&mut self, stage: &mut Stage) -> Result<(), Failure> {
        (stage.click_looks, stage.looking) = (false, false);
        stage.session.scene.shows_land = false;
        stage.session.scene.overlay = self.presentation.overlay;
        Ok(())
    }

    fn input(&mut self, input: Input, stage: &mut Stage) -> bool {
        let player = &mut stage.session.player;
        match input {
            Input::Key { .. } => return input.plain_key().is_some_and(|key| self.key(key, stage)),
            Input::Button { button, pressed } => self.drag = pressed.then_some(button),
            _ if self.is_walking || self.shown.is_none() => return false,
            Input::Wheel(notches) => self.orbit.zoom(notches, player),
            Input::Cursor(drag) => match self.drag {
                Some(MouseButton::Left) => self.orbit.turn(drag, player),
                Some(_) => self.orbit.slide(drag, player),
                None => return false,
            },
        }
        true
    }

    fn update(&mut self, stage: &mut Stage, _: f64) -> Result<(), Failure> {
        self.take_finished_job(stage)?;
        // On foot the mouse looks around, as in any world. In flight it is free to orbit.
        let is_walking = !stage.session.player.body.is_flying();
        if std::mem::replace(&mut self.is_walking, is_walking) != is_walking {
            (stage.click_looks, stage.looking, self.drag) = (is_walking, is_walking, None);
        }
        Ok(())
    }

    fn ui(&mut self, context: &egui::Context, stage: &mut Stage) {
        // While the mouse is held for looking, the panel could not be used anyway.
        if !stage.looking {
            let window = egui::Window::new("Terrain").default_pos(PANEL_PLACE).auto_sized();
            window.show(context, |ui| self.panel(ui, stage.fps));
        }
        if let Some(message) = stage.messages().last() {
            label(context, egui::Align2::CENTER_BOTTOM, MESSAGE_PLACE, message.into());
        }
    }

    fn status(&self) -> Option<String> {
        let state = match (&self.job, self.form.first_fault(), &self.shown) {
            (Some(_), ..) => "generating".to_owned(),
            (None, Some(label), _) => format!("check {label}"),
            (None, None, shown) => format!("points {}", shown.as_ref()?.points),
        };
        Some(if self.is_walking { format!("{state} | walking") } else { state })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_level_on_and_back_is_the_same_terrain() {
        for &mode in Mode::ALL.iter().filter(|&&mode| mode != Mode::Import) {
            let plan = |recipe: &Recipe| recipe.plan(None).unwrap();
            let first = Recipe::new(mode);
            let finer = with_other_detail(&first, true).unwrap();
            assert!(plan(&finer).points() > 1.9 * plan(&first).points(), "{mode}");
            assert_eq!(plan(&with_other_detail(&finer, false).unwrap()), plan(&first));
        }
        let coarsest = Recipe { levels: Some(0), ..Recipe::new(Mode::Spline) };
        assert_eq!(with_other_detail(&coarsest, false), None);
        assert_eq!(with_other_detail(&Recipe::new(Mode::Import), true), None);
    }
}
