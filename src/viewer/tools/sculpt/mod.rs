//! Sculpting: turns keys, clicks and the wheel into edits of the document.

mod brushes;
mod panel;

use crate::viewer::bindings::Action;
use crate::viewer::document::{Command, Document};
use crate::viewer::failure::Failure;
use crate::viewer::screen::Screen;
use crate::viewer::tool::{Input, Tool, Viewer, is_command};
use crate::walk::cast_ray;
use brushes::{BrushKind, BrushSettings, Effect};
use glam::DVec3;
use winit::event::MouseButton;
use winit::keyboard::KeyCode;

/// How far the brush reaches: so many cells, and so many of its radii more.
const REACH_CELLS: f64 = 300.0;
const REACH_RADII: f64 = 8.0;
/// However small the cells, it reaches the ground from a standing eye. In metres.
const MIN_REACH: f64 = 8.0;

/// Seconds that a button is held before it repeats, and then between strokes.
const REPEAT_DELAY: f64 = 0.4;
const REPEAT_PERIOD: f64 = 0.1;

/// Cells that one press moves the water.
const WATER_STEP: f64 = 0.25;

#[derive(Default)]
pub(super) struct SculptTool {
    is_on: bool,
    brush: BrushSettings,
    drag: Option<Drag>,
}

/// A button that is held.
struct Drag {
    effect: Effect,
    /// Whether it is a gamepad's, which needs no captured mouse.
    is_gamepad: bool,
    /// Where the last stroke was made. Flattening keeps its height.
    last: Option<DVec3>,
    /// Seconds until the next stroke.
    wait: f64,
}

impl SculptTool {
    /// Where the brush is.
    fn aim(&self, viewer: &Viewer) -> Option<DVec3> {
        let (world, player) = (viewer.document().world(), &viewer.session.player);
        if !(world.is_walkable() && viewer.session.can_sample()) {
            return None;
        }
        let cells = REACH_CELLS + REACH_RADII * self.brush.radius_cells;
        let reach = (cells * world.cell()).max(MIN_REACH);
        let forward = player.camera().forward();
        let hit = cast_ray(&**world.density(), world.cell(), player.eye(), forward, reach)?;
        let level = self.drag.as_ref().and_then(|drag| drag.last);
        let level = level.filter(|_| self.brush.kind == BrushKind::Flatten);
        Some(level.map_or(hit.position, |level| hit.position.with_y(level.y)))
    }

    fn stroke_at(&mut self, centre: DVec3, viewer: &mut Viewer) {
        let (Some(edits), Some(drag)) = (viewer.document().edits(), &mut self.drag) else { return };
        let cell = viewer.document().world().cell();
        // Digging on the spot goes deeper. Planting or flattening there again does nothing.
        let is_idle = matches!(self.brush.kind, BrushKind::Plants | BrushKind::Flatten)
            && drag.last.is_some_and(|last| last.distance(centre) < cell);
        if !is_idle {
            // A mound that grows towards the player stops short of them.
            let may_move_player = drag.last.is_none()
                || matches!(self.brush.kind, BrushKind::Flatten | BrushKind::Smooth);
            match self.brush.edit(drag.effect, centre, cell, edits.editor()) {
                Ok(edit) => viewer.send(Command::Apply { edit, may_move_player }),
                Err(limit) => viewer.say(limit),
            }
            drag.last = Some(centre);
        }
    }

    fn press(&mut self, effect: Effect, viewer: &mut Viewer) {
        if !self.is_on {
            return viewer.say(format_args!("Press {} to sculpt", viewer.key_for(Action::Sculpt)));
        }
        self.drag = Some(Drag {
            effect,
            is_gamepad: viewer.is_gamepad_input,
            last: None,
            wait: REPEAT_DELAY,
        });
        match self.aim(viewer) {
            Some(centre) => self.stroke_at(centre, viewer),
            None => viewer.say("There is no land within reach"),
        }
    }

    fn act(&mut self, action: Action, viewer: &mut Viewer) -> bool {
        match action {
            Action::Sculpt => {
                self.is_on ^= true;
                viewer.set_mode(action, self.is_on);
                if self.is_on {
                    viewer.close_panel();
                }
            }
            _ if !self.is_on => return false,
            Action::NextBrush => self.brush.kind = self.brush.kind.next(),
            Action::BrushEdge => self.brush.switch_edge(),
            Action::WaterDown => self.move_water(-WATER_STEP, viewer),
            Action::WaterUp => self.move_water(WATER_STEP, viewer),
            _ => return false,
        }
        true
    }

    /// A dry world's water starts where the brush is, so that it fills the pit being looked at.
    fn move_water(&self, cells: f64, viewer: &mut Viewer) {
        let ground = viewer.document().world().ground();
        let start = || self.aim(viewer).unwrap_or(viewer.session.player.body.feet()).y;
        let level = ground.water_level.unwrap_or_else(start) + cells * ground.cell;
        viewer.send(Command::SetWaterLevel(Some(level)));
    }
}

impl Tool for SculptTool {
    fn input(&mut self, input: Input, viewer: &mut Viewer) -> bool {
        let may_press = viewer.has_mouse || viewer.is_gamepad_input;
        match input {
            Input::Key { key, modifiers, .. } if is_command(modifiers) => match key {
                KeyCode::KeyZ if !modifiers.shift_key() => viewer.send(Command::Undo),
                KeyCode::KeyZ | KeyCode::KeyY => viewer.send(Command::Redo),
                _ => return false,
            },
            Input::Action(action) => return self.act(action, viewer),
            Input::Button { pressed: false, .. } => return self.drag.take().is_some(),
            Input::Button { button: MouseButton::Left, .. } if may_press => {
                self.press(Effect::Remove, viewer)
            }
            Input::Button { button: MouseButton::Right, .. } if may_press => {
                self.press(Effect::Add, viewer)
            }
            Input::Wheel(notches) if self.is_on => self.brush.turn_wheel(notches),
            _ => return false,
        }
        true
    }

    fn update(&mut self, viewer: &mut Viewer, seconds: f64) -> Result<(), Failure> {
        // A window without focus is never told that its buttons came up.
        self.drag.take_if(|drag| !self.is_on || !(viewer.has_mouse || drag.is_gamepad));
        let aim = self.is_on.then(|| self.aim(viewer)).flatten();
        let cell = viewer.document().world().cell();
        viewer.session.scene.brush = aim.map(|centre| self.brush.preview(centre, cell));
        if let Some(drag) = &mut self.drag {
            // One slow frame must not turn a click into two strokes.
            drag.wait -= seconds.min(REPEAT_PERIOD);
            // The last stroke shows before the next is made.
            if let Some(centre) =
                aim.filter(|_| drag.wait <= 0.0 && !viewer.document().streamer().is_changing())
            {
                drag.wait = REPEAT_PERIOD;
                self.stroke_at(centre, viewer);
            }
        }
        Ok(())
    }

    fn ui(&mut self, screen: &mut Screen<'_>, viewer: &mut Viewer) {
        if self.is_on {
            panel::show(screen, &mut self.brush, viewer);
        }
        if let Some(edits) = viewer.document().edits().filter(|_| viewer.page.is_none()) {
            panel::show_save(screen, edits);
        }
    }

    fn status(&self, document: &Document) -> Option<String> {
        let edits = document.edits().filter(|_| self.is_on)?;
        Some(format!("edits {}", edits.editor().edits().len()))
    }
}
