//! The connection to the windowing system, and its event loop.

use super::platform::platform;
use crate::app::failure::{Context, Failure, NoDisplay};
use crate::app::interrupt;
use crate::viewer::platform::Platform;
use crate::viewer::session::{GraphicsOptions, Launch};
use crate::viewer::tool::Tool;
use crate::viewer::window::{self, WindowHandler, WindowSetup};
use winit::event_loop::{ControlFlow, EventLoop};

/// A connection to the windowing system. A process can make only one.
pub(in crate::app) struct Display(EventLoop<()>);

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
        graphics: GraphicsOptions,
        size: Option<[u32; 2]>,
        tools: impl FnOnce(&dyn Platform) -> Vec<Box<dyn Tool>>,
    ) -> Result<(), Failure> {
        let (platform, attributes) = (platform(), window::attributes(size)?);
        let tools = tools(&*platform);
        let mut handler =
            WindowHandler::new(WindowSetup { platform, attributes, graphics, launch, tools });
        self.0.set_control_flow(ControlFlow::Poll);
        interrupt::defer(|| {
            let run = self.0.run_app(&mut handler).context("the window failed");
            handler.finish().and(run)
        })
    }
}
