//! The window, as a handler for the host's winit event loop.
//!
//! Guarantees: the document's saves are closed, whatever ends the run.
//! Does not: make or run the event loop, or wait for the GPU to open, which a browser cannot do.

mod gui;
mod running;
mod surface;

pub use running::WindowSetup;

use super::failure::{Context, Failure};
use crate::render::{Gpu, RenderError};
use running::RunningWindow;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{self, Poll, Waker};
use winit::application::ApplicationHandler;
use winit::dpi::{LogicalSize, PhysicalSize};
use winit::event::{DeviceEvent, DeviceId, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow};
use winit::window::{Window, WindowAttributes, WindowId};

const DEFAULT_SIZE: LogicalSize<u32> = LogicalSize::new(1280, 720);
const MAX_SIDE: u32 = 16_384;

/// A window of `size` pixels, or with `None` one that suits the screen. A host may add to these.
pub fn attributes(size: Option<[u32; 2]>) -> Result<WindowAttributes, Failure> {
    let attributes = Window::default_attributes().with_title("Farfield");
    match size {
        Some([width, height]) if width.max(height) > MAX_SIDE => {
            let limit = format!("is past the limit of {MAX_SIDE} pixels a side");
            Err(format!("a window of {width}x{height} {limit}").into())
        }
        Some(size) => Ok(attributes.with_inner_size(PhysicalSize::<u32>::from(size))),
        None => Ok(attributes.with_inner_size(DEFAULT_SIZE)),
    }
}

type OpeningGpu = Pin<Box<dyn Future<Output = Result<(Gpu, wgpu::Surface<'static>), RenderError>>>>;

/// A window goes through these in order.
enum State {
    /// The event loop does not allow a window yet.
    Waiting(Box<WindowSetup>),
    /// The window exists, and its GPU is opening.
    Starting(Box<WindowSetup>, Arc<Window>, OpeningGpu),
    Running(Box<RunningWindow>),
    Closed,
}

pub struct WindowHandler {
    state: State,
    /// The first failure.
    outcome: Result<(), Failure>,
}

impl WindowHandler {
    pub fn new(setup: WindowSetup) -> Self {
        Self { state: State::Waiting(Box::new(setup)), outcome: Ok(()) }
    }

    /// Closes the window if it is still open, and returns the first failure of its run.
    pub fn finish(mut self) -> Result<(), Failure> {
        self.close();
        self.outcome
    }

    fn record(&mut self, outcome: Result<(), Failure>) {
        if self.outcome.is_ok() {
            self.outcome = outcome;
        }
    }

    /// Goes on towards [`State::Running`], as far as it can without waiting.
    fn start(&mut self, events: &ActiveEventLoop) -> Result<(), Failure> {
        match std::mem::replace(&mut self.state, State::Closed) {
            State::Waiting(setup) => {
                let window = events.create_window(setup.attributes.clone());
                let window = Arc::new(window.context("cannot open a window")?);
                let (choice, target) = (setup.graphics.gpu.clone(), window.clone());
                let gpu = Box::pin(async move { Gpu::for_window_async(&choice, target).await });
                self.state = State::Starting(setup, window, gpu);
                return self.start(events);
            }
            State::Starting(setup, window, mut gpu) => {
                // No waker is needed, since the event loop comes back to poll again.
                match gpu.as_mut().poll(&mut task::Context::from_waker(Waker::noop())) {
                    Poll::Pending => self.state = State::Starting(setup, window, gpu),
                    Poll::Ready(opened) => {
                        let (gpu, surface) = opened?;
                        let mut running = RunningWindow::new(*setup, window, gpu, surface)?;
                        let outcome = running.open_tools();
                        self.state = State::Running(Box::new(running));
                        return outcome;
                    }
                }
            }
            other => self.state = other,
        }
        Ok(())
    }

    fn close(&mut self) {
        if let State::Running(running) = std::mem::replace(&mut self.state, State::Closed) {
            self.record(running.viewer.session.close());
        }
    }
}

impl ApplicationHandler for WindowHandler {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        let outcome = self.start(events);
        self.record(outcome);
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match (&mut self.state, event) {
            (State::Running(running), event) if event != WindowEvent::RedrawRequested => {
                running.handle(&event);
            }
            (State::Running(running), _) if self.outcome.is_ok() && !running.viewer.quit => {
                self.outcome = running.frame();
            }
            (_, WindowEvent::CloseRequested) => self.close(),
            _ => {}
        }
    }

    fn device_event(&mut self, _: &ActiveEventLoop, _: DeviceId, event: DeviceEvent) {
        if let (State::Running(running), DeviceEvent::MouseMotion { delta }) =
            (&mut self.state, event)
        {
            running.mouse_motion(delta.into());
        }
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        if matches!(self.state, State::Starting(..)) {
            self.resumed(events);
        }
        match &self.state {
            _ if self.outcome.is_err() => events.exit(),
            State::Waiting(_) => {}
            State::Starting(setup, ..) if setup.platform.is_interrupted() => events.exit(),
            State::Starting(..) => events.set_control_flow(ControlFlow::Poll),
            State::Running(running) if !running.should_close() => running.request_frame(events),
            State::Running(_) | State::Closed => events.exit(),
        }
    }

    // The surface must be dropped before the display connection that it was made on.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.close();
    }
}
