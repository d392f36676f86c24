//! A window whose GPU is open, and what it does with each event and in each frame.

use super::gui::Gui;
use super::surface::WindowSurface;
use crate::render::Gpu;
use crate::viewer::failure::Failure;
use crate::viewer::input::Controls;
use crate::viewer::platform::Platform;
use crate::viewer::session::{Graphics, GraphicsOptions, Launch, Session};
use crate::viewer::tool::{Tool, Viewer, lay_out};
use glam::DVec2;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;
use winit::event::{Touch, TouchPhase, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow};
use winit::keyboard::{KeyCode::*, PhysicalKey};
use winit::window::{Window, WindowAttributes};

/// The time between frames while the window cannot be drawn on.
const HIDDEN_PERIOD: Duration = Duration::from_millis(30);

/// The time between updates of the title and the frame rate.
const TITLE_PERIOD: Duration = Duration::from_millis(500);
const MAX_NAME_CHARS: usize = 80;

/// What a window opens with.
pub struct WindowSetup {
    pub platform: Rc<dyn Platform>,
    pub attributes: WindowAttributes,
    pub graphics: GraphicsOptions,
    pub launch: Launch,
    pub tools: Vec<Box<dyn Tool>>,
}

pub(super) struct RunningWindow {
    pub viewer: Viewer,
    pub tools: Vec<Box<dyn Tool>>,
    controls: Controls,
    gui: Gui,
    surface: WindowSurface,
    gpu: Gpu,
    last_frame: Duration,
    frames: u64,
    /// When the title was last set, and the count of frames then.
    last_title: (Duration, u64),
    window: Arc<Window>,
}

impl RunningWindow {
    pub fn new(
        WindowSetup { platform, graphics, launch, tools, .. }: WindowSetup,
        window: Arc<Window>,
        gpu: Gpu,
        surface: wgpu::Surface<'static>,
    ) -> Result<Self, Failure> {
        let surface = WindowSurface::new(window.clone(), surface, &gpu)?;
        let graphics = Graphics::new(gpu.clone(), surface.format(), &graphics)?;
        let viewer = Viewer::new(Session::new(platform, launch, Some(graphics))?);
        let gui = Gui::new(&window, &gpu, surface.format());
        let now = viewer.session.platform().now();
        Ok(Self {
            viewer,
            tools,
            controls: Controls::default(),
            gui,
            surface,
            gpu,
            last_frame: now,
            frames: 0,
            last_title: (now, 0),
            window,
        })
    }

    pub fn open_tools(&mut self) -> Result<(), Failure> {
        self.tools.iter_mut().try_for_each(|tool| tool.open(&mut self.viewer))?;
        // The focus may have come while the GPU was opening.
        if self.window.has_focus() {
            self.controls.set_focus(true, &mut self.viewer);
        }
        Ok(())
    }

    pub fn close(mut self) -> Result<(), Failure> {
        self.controls.release_mouse(&self.window);
        self.viewer.close(&mut self.tools)
    }

    pub fn should_close(&self) -> bool {
        self.viewer.quit || self.viewer.session.platform().is_interrupted()
    }

    /// Some desktops send a hidden window no redraw at all, so the wait always ends by itself.
    pub fn request_frame(&self, events: &ActiveEventLoop) {
        events.set_control_flow(ControlFlow::wait_duration(HIDDEN_PERIOD));
        self.window.request_redraw();
    }

    pub fn handle(&mut self, event: &WindowEvent) {
        let was_typing = self.gui.is_typing();
        self.gui.offer(&self.window, event, self.viewer.has_mouse);
        let is_for_gui = match event {
            WindowEvent::KeyboardInput { event, .. } => {
                was_typing && event.state.is_pressed() && !is_function_key(event.physical_key)
            }
            WindowEvent::MouseInput { state, .. } if !state.is_pressed() => false,
            WindowEvent::MouseInput { .. } | WindowEvent::MouseWheel { .. } => {
                !self.viewer.has_mouse && self.gui.has_pointer()
            }
            WindowEvent::Touch(Touch { phase: TouchPhase::Started, location, .. }) => {
                self.gui.covers(*location)
            }
            _ => false,
        };
        if !is_for_gui {
            self.controls.handle(event, &self.window, &mut self.viewer, &mut self.tools);
        }
    }

    pub fn mouse_motion(&mut self, motion: DVec2) {
        self.controls.raw_motion(motion, &self.viewer);
    }

    pub fn frame(&mut self) -> Result<(), Failure> {
        let Self { viewer, tools, .. } = self;
        let texture = self.surface.acquire(viewer.vsync)?;
        let now = viewer.session.platform().now();
        let seconds = (now - std::mem::replace(&mut self.last_frame, now)).as_secs_f64();
        viewer.session.scene.seconds += seconds;
        self.controls.update(viewer, tools, seconds);
        self.controls.update_window(&self.window, viewer);
        viewer.session.update_document(seconds);
        tools.iter_mut().try_for_each(|tool| tool.update(viewer, seconds))?;
        viewer.session.report_notices();
        viewer.report_writes();
        let Some(texture) = texture else {
            viewer.session.frame(None)?;
            viewer.session.platform().sleep(HIDDEN_PERIOD);
            return Ok(self.gpu.check()?);
        };

        let view = texture.texture.create_view(&Default::default());
        let size = [texture.texture.width(), texture.texture.height()];
        let report = viewer.session.frame(Some((&view, size)))?;
        viewer.target = Some((self.surface.format(), size));
        let (has_mouse, insets) = (viewer.has_mouse, viewer.page.as_ref().map(|page| page.insets));
        let panels = self.gui.run(&self.window, has_mouse, insets, |it| lay_out(it, viewer, tools));
        self.gui.paint(&self.gpu, panels, &view, size);
        // On Wayland this holds the next frame back until the screen is ready for it.
        if viewer.vsync {
            self.window.pre_present_notify();
        }
        self.gpu.queue.present(texture);
        self.gpu.check()?;

        tools.iter_mut().try_for_each(|tool| tool.after_frame(viewer, &report))?;
        self.count_frame();
        Ok(())
    }

    fn count_frame(&mut self) {
        self.frames += 1;
        let (now, (then, frames_then)) = (self.viewer.session.platform().now(), self.last_title);
        if now - then >= TITLE_PERIOD {
            self.viewer.fps = (self.frames - frames_then) as f64 / (now - then).as_secs_f64();
            self.last_title = (now, self.frames);
            self.window.set_title(&self.title());
        }
    }

    /// The world's name, the frame rate, the player's place, the open panel and each tool's status.
    fn title(&self) -> String {
        let (document, player) = (self.viewer.document(), &self.viewer.session.player);
        let (eye, [yaw, pitch]) = (player.eye(), player.look());
        let name: String = document.world().name().chars().take(MAX_NAME_CHARS).collect();
        let mut parts = vec![
            format!("Farfield: {name}"),
            format!("{:.0} fps", self.viewer.fps),
            format!("at {:.2}, {:.2}, {:.2}", eye.x, eye.y, eye.z),
            format!("look {yaw:.0}, {pitch:.0}"),
            format!("frame {}", self.frames),
            format!("meshed {}", document.streamer().stats().meshed),
        ];
        parts.extend(self.viewer.panel().map(|panel| format!("{} panel", panel.name())));
        parts.extend(self.tools.iter().filter_map(|tool| tool.status(document)));
        // A world's name is the user's text, and X11 cannot take a NUL.
        parts.join(" | ").replace(char::is_control, " ")
    }
}

/// A text field has no use for these, so they work while one has the focus.
fn is_function_key(key: PhysicalKey) -> bool {
    matches!(key, PhysicalKey::Code(F1 | F2 | F3 | F4 | F5 | F6 | F7 | F8 | F9 | F10 | F11 | F12))
}
