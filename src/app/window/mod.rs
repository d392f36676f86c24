//! The window: its events, its surface, and the tools that run in it.
//!
//! Guarantees: every tool is closed, whatever ends the run.

mod controls;
mod gui;
mod key_list;
mod keyboard;
mod mouse;
mod open;
mod screen;
mod title;
mod tool;

pub(crate) use tool::{Input, Stage, Tool, is_command};

use super::args::DrawArgs;
use super::failure::{Context, Failure, NoDisplay};
use super::interrupt;
use super::session::Launch;
use open::OpenWindow;
use winit::application::ApplicationHandler;
use winit::event::{DeviceEvent, DeviceId, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::WindowId;

/// A connection to the desktop. A process can make only one.
pub(crate) struct Display(EventLoop<()>);

impl Display {
    pub fn connect() -> Result<Self, Failure> {
        match EventLoop::new() {
            Ok(events) => Ok(Self(events)),
            Err(winit::error::EventLoopError::Os(_)) => Err(NoDisplay.into()),
            Err(other) => Err(other).context("cannot open a window"),
        }
    }

    /// Runs a window until it is closed. `size` is in pixels; `None` suits the screen.
    pub fn run(
        self,
        launch: Launch,
        draw: &DrawArgs,
        size: Option<[u32; 2]>,
        tools: &mut [&mut dyn Tool],
    ) -> Result<(), Failure> {
        self.0.set_control_flow(ControlFlow::Poll);
        let mut app = App { launch: Some(launch), draw, size, tools, open: None, outcome: Ok(()) };
        interrupt::defer(|| {
            let run = self.0.run_app(&mut app).context("the window failed");
            app.close();
            app.outcome.and(run)
        })
    }
}

struct App<'a, 'b> {
    launch: Option<Launch>,
    draw: &'a DrawArgs,
    size: Option<[u32; 2]>,
    tools: &'a mut [&'b mut dyn Tool],
    open: Option<OpenWindow>,
    /// The first failure.
    outcome: Result<(), Failure>,
}

impl App<'_, '_> {
    fn record(&mut self, outcome: Result<(), Failure>) {
        if self.outcome.is_ok() {
            self.outcome = outcome;
        }
    }

    fn close(&mut self) {
        let Some(mut open) = self.open.take() else { return };
        for index in 0..self.tools.len() {
            let outcome = self.tools[index].close(&mut open.stage);
            self.record(outcome);
        }
    }
}

impl ApplicationHandler for App<'_, '_> {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        let Some(launch) = self.launch.take() else { return };
        let outcome = OpenWindow::new(events, launch, self.draw, self.size).and_then(|open| {
            let stage = &mut self.open.insert(open).stage;
            self.tools.iter_mut().try_for_each(|tool| tool.open(stage))
        });
        self.record(outcome);
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(open) = &mut self.open else { return };
        if event != WindowEvent::RedrawRequested {
            open.handle(&event, self.tools);
        } else if self.outcome.is_ok() && !open.stage.quit {
            self.outcome = open.frame(self.tools);
        }
    }

    fn device_event(&mut self, _: &ActiveEventLoop, _: DeviceId, event: DeviceEvent) {
        if let (Some(open), DeviceEvent::MouseMotion { delta }) = (&mut self.open, event) {
            open.controls.raw_motion(delta.into(), &mut open.stage);
        }
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        match &self.open {
            _ if self.outcome.is_err() => events.exit(),
            Some(open) if open.stage.quit || interrupt::was_asked() => events.exit(),
            Some(open) => open.request_frame(events),
            None => {}
        }
    }

    // The surface must go before the connection that it was made on.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.close();
    }
}
