//! Going to a typed position.

use crate::app::values;
use crate::app::window::{Input, Stage, Tool};
use crate::lattice::check_position;
use winit::keyboard::KeyCode;

#[derive(Default)]
pub(crate) struct GoTo {
    /// `None` while the box is closed.
    typed: Option<String>,
    problem: Option<String>,
    was_looking: bool,
}

impl GoTo {
    fn dismiss(&mut self, stage: &mut Stage) {
        stage.looking = self.was_looking;
        *self = Self::default();
    }
}

fn go(typed: &str, stage: &mut Stage) -> Result<(), String> {
    let eye = values::point(typed)?;
    check_position(eye, stage.session.world().cell()).map_err(|limit| limit.to_string())?;
    stage.session.player.put_eye(eye);
    Ok(())
}

impl Tool for GoTo {
    fn keys(&self) -> &'static [(&'static str, &'static str)] {
        &[("G", "go to a typed position")]
    }

    fn input(&mut self, input: Input, stage: &mut Stage) -> bool {
        let opens = input.plain_key() == Some(KeyCode::KeyG);
        if opens {
            self.typed = Some(String::new());
            stage.hides_panels = false;
            self.was_looking = std::mem::take(&mut stage.looking);
        }
        opens
    }

    fn ui(&mut self, context: &egui::Context, stage: &mut Stage) {
        let Some(typed) = &mut self.typed else { return };
        let pressed = |key| context.input(|input| input.key_pressed(key));
        let window = egui::Window::new("Go to").collapsible(false).resizable(false);
        window.anchor(egui::Align2::CENTER_CENTER, [0.0, -80.0]).show(context, |ui| {
            ui.add(egui::TextEdit::singleline(typed).hint_text("X, Y, Z of the eye, then Enter"))
                .request_focus();
            if let Some(problem) = &self.problem {
                ui.colored_label(ui.visuals().error_fg_color, problem);
            }
        });
        if pressed(egui::Key::Enter) {
            self.problem = go(typed, stage).err();
        }
        if pressed(egui::Key::Escape) || (pressed(egui::Key::Enter) && self.problem.is_none()) {
            self.dismiss(stage);
        }
    }
}
