//! Turns keys, clicks and the wheel into edits.

use super::palette::{Deed, Palette, Tip};
use super::panel;
use super::workshop::Workshop;
use crate::app::failure::Failure;
use crate::app::window::{Input, Stage, Tool, is_command};
use crate::walk::cast_ray;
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
pub(crate) struct Sculptor {
    is_on: bool,
    palette: Palette,
    /// `None` until the window opens.
    workshop: Option<Workshop>,
    /// The session's revision that the workshop is for.
    revision: u64,
    drag: Option<Drag>,
    /// Those of saves that were left. They stay open, with their history, since the user may return.
    parked: Vec<Workshop>,
}

/// A button that is held.
struct Drag {
    deed: Deed,
    /// Where the last stroke was made. Flattening keeps its height.
    last: Option<DVec3>,
    /// Seconds until the next stroke.
    wait: f64,
}

impl Sculptor {
    /// Where the brush is.
    fn aim(&self, stage: &Stage) -> Option<DVec3> {
        let (world, player) = (stage.session.world(), &stage.session.player);
        let cells = REACH_CELLS + REACH_RADII * self.palette.radius_cells;
        let reach = (cells * world.cell()).max(MIN_REACH);
        let forward = player.camera().forward();
        let hit = cast_ray(&**world.density(), world.cell(), player.eye(), forward, reach)?;
        let level = self.drag.as_ref().and_then(|drag| drag.last);
        let level = level.filter(|_| self.palette.tip == Tip::Flatten);
        Some(level.map_or(hit.position, |level| hit.position.with_y(level.y)))
    }

    fn strike(&mut self, centre: DVec3, stage: &mut Stage) {
        let (Some(workshop), Some(drag)) = (&mut self.workshop, &mut self.drag) else { return };
        let cell = stage.session.world().cell();
        // Digging on the spot goes deeper. Planting or flattening there again does nothing.
        let is_idle = matches!(self.palette.tip, Tip::Plants | Tip::Flatten)
            && drag.last.is_some_and(|last| last.distance(centre) < cell);
        if !is_idle {
            match self.palette.edit(drag.deed, centre, cell, &workshop.editor) {
                // A mound that grows towards the player stops short of them.
                Ok(edit) => workshop.apply(
                    edit,
                    drag.last.is_none() || self.palette.tip == Tip::Flatten,
                    stage,
                ),
                Err(limit) => stage.say(limit),
            }
            drag.last = Some(centre);
        }
    }

    fn press(&mut self, deed: Deed, stage: &mut Stage) {
        if !self.is_on {
            return stage.say("Press B to sculpt");
        }
        self.drag = Some(Drag { deed, last: None, wait: REPEAT_DELAY });
        match self.aim(stage) {
            Some(centre) => self.strike(centre, stage),
            None => stage.say("There is no land within reach"),
        }
    }

    fn key(&mut self, input: Input, stage: &mut Stage) -> bool {
        let (Input::Key { key, modifiers, .. }, Some(workshop)) = (input, &mut self.workshop)
        else {
            return false;
        };
        let command = is_command(modifiers);
        let is_fresh = input.plain_key().is_some();
        match key {
            KeyCode::KeyZ if command && !modifiers.shift_key() => workshop.undo(stage),
            KeyCode::KeyZ | KeyCode::KeyY if command => workshop.redo(stage),
            KeyCode::KeyB if is_fresh => self.is_on ^= true,
            _ if !self.is_on => return false,
            KeyCode::KeyV if is_fresh => self.palette.tip = self.palette.tip.next(),
            KeyCode::KeyC if is_fresh => self.palette.switch_edge(),
            KeyCode::Minus | KeyCode::NumpadSubtract => self.move_water(-WATER_STEP, stage),
            KeyCode::Equal | KeyCode::NumpadAdd => self.move_water(WATER_STEP, stage),
            _ => return false,
        }
        true
    }

    /// A dry world's water starts where the brush is, so that it fills the pit being looked at.
    fn move_water(&mut self, cells: f64, stage: &mut Stage) {
        let ground = stage.session.world().ground();
        let start = || self.aim(stage).unwrap_or(stage.session.player.body.feet()).y;
        let level = ground.water_level.unwrap_or_else(start) + cells * ground.cell;
        if let Some(workshop) = &mut self.workshop {
            workshop.set_water_level(Some(level), stage);
        }
    }

    /// Leaves the edits in their save when other terrain has come in, and takes up that one's own.
    fn follow_world(&mut self, stage: &mut Stage) {
        if std::mem::replace(&mut self.revision, stage.session.revision()) == self.revision {
            return;
        }
        if let Some(old) = self.workshop.take()
            && let Some(path) = old.archive.path()
        {
            match old.archive.failure() {
                Some(failure) => stage
                    .warn(format_args!("{failure}. Saving is tried again until the window closes")),
                None => stage.say(format_args!("The edits stay in {}", path.display())),
            }
            self.parked.push(old);
        }
        // Each parked workshop has a path, so a world with no save matches none.
        let is_its_own =
            |workshop: &Workshop| workshop.archive.path() == stage.session.origin.save();
        self.workshop = Some(match self.parked.iter().position(is_its_own) {
            Some(index) => self.parked.swap_remove(index),
            None => Workshop::reopen(stage).unwrap_or_else(|failure| {
                stage.warn(failure);
                Workshop::untouched(stage.session.world())
            }),
        });
    }
}

impl Tool for Sculptor {
    fn keys(&self) -> &'static [(&'static str, &'static str)] {
        &[
            ("B", "sculpt: left digs, right builds, the wheel sizes"),
            ("V, C", "next brush; hard or soft edge"),
            ("-  =", "lower and raise the water, while sculpting"),
            ("Ctrl + Z, Ctrl + Y", "undo and redo"),
        ]
    }

    fn open(&mut self, stage: &mut Stage) -> Result<(), Failure> {
        self.revision = stage.session.revision();
        self.workshop = Some(Workshop::open(stage)?);
        Ok(())
    }

    fn input(&mut self, input: Input, stage: &mut Stage) -> bool {
        match input {
            Input::Key { .. } => return self.key(input, stage),
            Input::Button { pressed: false, .. } => return self.drag.take().is_some(),
            Input::Button { button: MouseButton::Left, .. } if stage.looking => {
                self.press(Deed::Remove, stage)
            }
            Input::Button { button: MouseButton::Right, .. } if stage.looking => {
                self.press(Deed::Add, stage)
            }
            Input::Wheel(notches) if self.is_on => self.palette.turn_wheel(notches),
            _ => return false,
        }
        true
    }

    fn update(&mut self, stage: &mut Stage, seconds: f64) -> Result<(), Failure> {
        self.follow_world(stage);
        // A window without focus is never told that its buttons came up.
        self.drag.take_if(|_| !self.is_on || !stage.looking);
        let aim = self.is_on.then(|| self.aim(stage)).flatten();
        let cell = stage.session.world().cell();
        stage.session.scene.brush = aim.map(|centre| self.palette.preview(centre, cell));
        if let Some(drag) = &mut self.drag {
            // One slow frame must not turn a click into two strokes.
            drag.wait -= seconds.min(REPEAT_PERIOD);
            // The last stroke shows before the next is made.
            if let Some(centre) =
                aim.filter(|_| drag.wait <= 0.0 && !stage.session.streamer.is_changing())
            {
                drag.wait = REPEAT_PERIOD;
                self.strike(centre, stage);
            }
        }
        if let Some(workshop) = &mut self.workshop {
            workshop.update(stage, seconds);
        }
        Ok(())
    }

    fn ui(&mut self, context: &egui::Context, stage: &mut Stage) {
        let Some(workshop) = &mut self.workshop else { return };
        if self.is_on {
            panel::show(context, &mut self.palette, workshop, stage);
        }
        panel::show_save(context, workshop);
    }

    fn status(&self) -> Option<String> {
        let edits = self.workshop.as_ref().filter(|_| self.is_on)?.editor.edits().len();
        Some(format!("edits {edits}"))
    }

    fn close(&mut self, stage: &mut Stage) -> Result<(), Failure> {
        self.follow_world(stage);
        let current = self.workshop.take().map_or(Ok(()), |mut workshop| {
            workshop.finish(stage);
            workshop.archive.close()
        });
        self.parked.drain(..).map(|workshop| workshop.archive.close()).fold(current, Result::and)
    }
}
