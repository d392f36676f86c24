//! Going to a typed position.

use crate::lattice::check_position;
use crate::viewer::tool::{Input, Tool, Viewer};
use crate::viewer::values;
use winit::keyboard::KeyCode;

#[derive(Default)]
pub(super) struct GoTo {
    /// `None` while the box is closed.
    typed: Option<String>,
    problem: Option<String>,
    had_mouse: bool,
}

impl GoTo {
    fn dismiss(&mut self, viewer: &mut Viewer) {
        viewer.has_mouse = self.had_mouse;
        *self = Self::default();
    }
}

fn go(typed: &str, viewer: &mut Viewer) -> Result<(), String> {
    let eye = values::point(typed)?;
    check_position(eye, viewer.document().world().cell()).map_err(|limit| limit.to_string())?;
    viewer.session.player.put_eye(eye);
    Ok(())
}

impl Tool for GoTo {
    fn keys(&self) -> &'static [(&'static str, &'static str)] {
        &[("G", "go to a typed position")]
    }

    fn input(&mut self, input: Input, viewer: &mut Viewer) -> bool {
        let opens = input.plain_key() == Some(KeyCode::KeyG);
        if opens {
            self.typed = Some(String::new());
            viewer.hides_panels = false;
            self.had_mouse = std::mem::take(&mut viewer.has_mouse);
        }
        opens
    }

    fn ui(&mut self, context: &egui::Context, viewer: &mut Viewer) {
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
            self.problem = go(typed, viewer).err();
        }
        if pressed(egui::Key::Escape) || (pressed(egui::Key::Enter) && self.problem.is_none()) {
            self.dismiss(viewer);
        }
    }
}
