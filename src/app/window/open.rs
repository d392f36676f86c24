//! One open window, and what it does in each frame.

use super::controls::Controls;
use super::gui::Gui;
use super::key_list;
use super::screen::Screen;
use super::title::Title;
use super::tool::{Stage, Tool};
use crate::app::args::DrawArgs;
use crate::app::failure::{Context, Failure};
use crate::app::session::{Graphics, Launch, NO_SURFACE, Session};
use crate::render::Gpu;
use std::sync::Arc;
use std::time::{Duration, Instant};
use winit::dpi::{LogicalSize, PhysicalSize};
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow};
use winit::window::Window;

const DEFAULT_SIZE: LogicalSize<u32> = LogicalSize::new(1280, 720);
const MAX_SIDE: u32 = 16_384;

/// How long to rest between frames while the window cannot be drawn on.
const HIDDEN_REST: Duration = Duration::from_millis(30);

pub(super) struct OpenWindow {
    pub stage: Stage,
    pub controls: Controls,
    gui: Gui,
    screen: Screen,
    gpu: Gpu,
    title: Title,
    last_frame: Instant,
    window: Arc<Window>,
}

impl OpenWindow {
    pub fn new(
        events: &ActiveEventLoop,
        launch: Launch,
        draw: &DrawArgs,
        size: Option<[u32; 2]>,
    ) -> Result<Self, Failure> {
        let attributes = Window::default_attributes().with_title("Farfield");
        let attributes = match size {
            Some([width, height]) if width.max(height) > MAX_SIDE => {
                let limit = format!("is past the limit of {MAX_SIDE} pixels a side");
                return Err(format!("a window of {width}x{height} {limit}").into());
            }
            Some(size) => attributes.with_inner_size(PhysicalSize::<u32>::from(size)),
            None => attributes.with_inner_size(DEFAULT_SIZE),
        };
        let window = Arc::new(events.create_window(attributes).context("cannot open a window")?);
        let (gpu, surface) = Gpu::for_window(&draw.choice(), window.clone())?;
        let screen = Screen::new(window.clone(), surface, &gpu)?;
        let graphics = Graphics::new(gpu.clone(), screen.format(), draw)?;
        let found_no_surface = launch.start.found_no_surface;
        let mut stage = Stage::new(Session::new(launch, Some(graphics))?);
        if found_no_surface {
            stage.show_warning(NO_SURFACE);
        }
        Ok(Self {
            stage,
            controls: Controls::default(),
            gui: Gui::new(&window, &gpu, screen.format()),
            screen,
            gpu,
            title: Title::new(),
            last_frame: Instant::now(),
            window,
        })
    }

    /// Some desktops send a hidden window no redraw at all, so the wait always ends by itself.
    pub fn request_frame(&self, events: &ActiveEventLoop) {
        events.set_control_flow(ControlFlow::wait_duration(HIDDEN_REST));
        self.window.request_redraw();
    }

    pub fn handle(&mut self, event: &WindowEvent, tools: &mut [&mut dyn Tool]) {
        let was_typing = self.gui.is_typing();
        self.gui.offer(&self.window, event, self.stage.looking);
        let is_for_gui = match event {
            WindowEvent::KeyboardInput { event, .. } => was_typing && event.state.is_pressed(),
            WindowEvent::MouseInput { state, .. } if !state.is_pressed() => false,
            WindowEvent::MouseInput { .. } | WindowEvent::MouseWheel { .. } => {
                !self.stage.looking && self.gui.has_pointer()
            }
            _ => false,
        };
        if !is_for_gui {
            self.controls.handle(event, &self.window, &mut self.stage, tools);
        }
    }

    pub fn frame(&mut self, tools: &mut [&mut dyn Tool]) -> Result<(), Failure> {
        let texture = self.screen.acquire(&self.gpu, self.stage.vsync)?;
        let now = Instant::now();
        let seconds = (now - std::mem::replace(&mut self.last_frame, now)).as_secs_f64();
        self.stage.session.scene.seconds += seconds;
        self.controls.update(&self.window, &mut self.stage, seconds);
        tools.iter_mut().try_for_each(|tool| tool.update(&mut self.stage, seconds))?;
        for warning in self.stage.session.take_warnings() {
            self.stage.warn(warning);
        }
        let Some(texture) = texture else {
            self.stage.session.frame(None)?;
            std::thread::sleep(HIDDEN_REST);
            return Ok(self.gpu.check()?);
        };

        let view = texture.texture.create_view(&Default::default());
        let size = [texture.texture.width(), texture.texture.height()];
        let report = self.stage.session.frame(Some((&view, size)))?;
        let panels = self.gui.run(&self.window, self.stage.looking, |context| {
            if !self.stage.hides_panels {
                tools.iter_mut().for_each(|tool| tool.ui(context, &mut self.stage));
            }
            key_list::show(context, &mut self.controls.shows_keys, tools);
        });
        self.gui.paint(&self.gpu, panels, &view, size);
        // On Wayland this holds the next frame back until the screen is ready for it.
        if self.stage.vsync {
            self.window.pre_present_notify();
        }
        self.gpu.queue.present(texture);
        self.gpu.check()?;

        tools.iter_mut().try_for_each(|tool| tool.after_frame(&mut self.stage, &report))?;
        self.title.count_frame(&self.window, &mut self.stage, tools);
        Ok(())
    }
}
