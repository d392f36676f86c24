//! The connection to the windowing system, and its event loop.

use super::platform::platform;
use crate::app::failure::{Context, Failure, NoDisplay};
use crate::app::terminal::note;
use crate::app::{interrupt, timeline};
use crate::viewer::platform::Platform;
use crate::viewer::session::{GraphicsOptions, Launch};
use crate::viewer::tool::Tool;
use crate::viewer::window::{self, WindowHandler, WindowSetup};
use winit::event_loop::{ControlFlow, EventLoop, EventLoopBuilder};

/// A connection to the windowing system. A process can make only one.
pub(in crate::app) struct Display(EventLoop<()>);

impl Display {
    pub fn connect() -> Result<Self, Failure> {
        let mut builder = EventLoop::builder();
        let tried = choose_server(&mut builder)?;
        match builder.build() {
            Ok(events) => Ok(Self(events)),
            Err(winit::error::EventLoopError::Os(error)) => {
                // The message starts with a place in winit's source.
                let error = error.to_string();
                let cause = error.split_once(": ").map_or(&*error, |(_, cause)| cause);
                Err(NoDisplay(format!("{tried}: {cause}")).into())
            }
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
        let setup = WindowSetup { platform, attributes, graphics, launch, tools };
        let mut handler = WindowHandler::new(setup, end_process);
        self.0.set_control_flow(ControlFlow::Poll);
        interrupt::defer(|| {
            let run = self.0.run_app(&mut handler).context("the window failed");
            handler.finish().and(run)
        })
    }
}

/// Does what the callers of [`Display::run`] would have done, had it returned to them.
fn end_process(outcome: Result<(), Failure>) {
    let mut code = if interrupt::was_asked() { interrupt::EXIT_CODE } else { 0 };
    for failure in [outcome, timeline::finish()].into_iter().filter_map(Result::err) {
        note(format_args!("error: {failure}"));
        code = 1;
    }
    interrupt::exit(code);
}

/// Chooses Wayland or X11, and names the choice for a message.
///
/// winit takes Wayland whenever `WAYLAND_DISPLAY` is set, and allows no second attempt. But that
/// variable outlives its compositor in tmux, and leaks into containers and `sudo`.
#[cfg(all(unix, not(target_os = "macos")))]
fn choose_server(builder: &mut EventLoopBuilder<()>) -> Result<String, NoDisplay> {
    use std::os::unix::net::UnixStream;
    use winit::platform::x11::EventLoopBuilderExtX11;

    let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
    if let Some(socket) = variable("WAYLAND_SOCKET") {
        return Ok(format!("WAYLAND_SOCKET={socket}"));
    }
    let mut tried = Vec::new();
    if let Some(name) = variable("WAYLAND_DISPLAY") {
        let folder = variable("XDG_RUNTIME_DIR").unwrap_or_default();
        let socket = std::path::Path::new(&folder).join(&name);
        let cause = match socket.is_absolute().then(|| UnixStream::connect(socket)) {
            Some(Ok(_)) => return Ok(format!("WAYLAND_DISPLAY={name}")),
            Some(Err(cause)) => cause.to_string(),
            None => "XDG_RUNTIME_DIR names no folder".to_owned(),
        };
        tried.push(format!("WAYLAND_DISPLAY={name}: {cause}"));
    }
    match variable("DISPLAY") {
        Some(name) => {
            builder.with_x11();
            tried.push(format!("DISPLAY={name}"));
            Ok(tried.join("; "))
        }
        None => Err(NoDisplay(tried.pop().unwrap_or("set DISPLAY or WAYLAND_DISPLAY".to_owned()))),
    }
}

#[cfg(not(all(unix, not(target_os = "macos"))))]
fn choose_server(_: &mut EventLoopBuilder<()>) -> Result<String, NoDisplay> {
    Ok("the desktop".to_owned())
}
