//! Runs egui and paints it over the land.

use crate::render::Gpu;
use winit::event::WindowEvent;
use winit::keyboard::{KeyCode, PhysicalKey};
use winit::window::Window;

const PANEL_OPACITY: f32 = 0.9;

pub(super) struct Gui {
    state: egui_winit::State,
    painter: egui_wgpu::Renderer,
}

impl Gui {
    pub fn new(window: &Window, gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let context = egui::Context::default();
        context.set_theme(egui::Theme::Dark);
        context.global_style_mut(|style| {
            style.visuals.window_fill = style.visuals.window_fill.gamma_multiply(PANEL_OPACITY);
            style.visuals.window_shadow = egui::Shadow::NONE;
            style.visuals.widgets.noninteractive.fg_stroke.color = egui::Color32::from_gray(215);
            style.interaction.selectable_labels = false;
        });
        let scale = Some(window.scale_factor() as f32);
        let largest_texture = Some(gpu.device.limits().max_texture_dimension_2d as usize);
        Self {
            state: egui_winit::State::new(
                context,
                egui::ViewportId::ROOT,
                window,
                scale,
                None,
                largest_texture,
            ),
            painter: egui_wgpu::Renderer::new(
                &gpu.device,
                format,
                egui_wgpu::RendererOptions::default(),
            ),
        }
    }

    /// Whether keys are going into a text field.
    pub fn is_typing(&self) -> bool {
        self.state.egui_ctx().text_edit_focused()
    }

    pub fn has_pointer(&self) -> bool {
        let context = self.state.egui_ctx();
        context.is_pointer_over_egui() || context.egui_wants_pointer_input()
    }

    /// Hands an event to egui, unless it is meant for the player.
    pub fn offer(&mut self, window: &Window, event: &WindowEvent, looking: bool) {
        let is_for_player = match event {
            // Tab would hand a button the focus, and Space would then press it.
            WindowEvent::KeyboardInput { event, .. } => {
                let is_escape = event.physical_key == PhysicalKey::Code(KeyCode::Escape);
                event.state.is_pressed() && !is_escape && !self.is_typing()
            }
            WindowEvent::MouseInput { state, .. } => looking && state.is_pressed(),
            WindowEvent::CursorMoved { .. } | WindowEvent::MouseWheel { .. } => looking,
            _ => false,
        };
        if !is_for_player {
            let _ = self.state.on_window_event(window, event);
        }
    }

    /// Lays out the panels.
    pub fn run(
        &mut self,
        window: &Window,
        looking: bool,
        panels: impl FnMut(&egui::Context),
    ) -> egui::FullOutput {
        let input = self.state.take_egui_input(window);
        let mut output = self.state.egui_ctx().run_pass(input, panels);
        if looking {
            // Any other shape would show the cursor again.
            output.platform_output.cursor_icon = egui::CursorIcon::None;
        }
        self.state.handle_platform_output(window, std::mem::take(&mut output.platform_output));
        output
    }

    /// Paints what [`run`](Self::run) laid out over what `target` holds.
    pub fn paint(
        &mut self,
        gpu: &Gpu,
        mut output: egui::FullOutput,
        target: &wgpu::TextureView,
        size: [u32; 2],
    ) {
        for (id, changes) in std::mem::take(&mut output.textures_delta.set) {
            for change in &changes {
                self.painter.update_texture(&gpu.device, &gpu.queue, id, change);
            }
        }
        let screen = egui_wgpu::ScreenDescriptor {
            size_in_pixels: size,
            pixels_per_point: output.pixels_per_point,
        };
        let shapes = self.state.egui_ctx().tessellate(output.shapes, output.pixels_per_point);
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        let uploads =
            self.painter.update_buffers(&gpu.device, &gpu.queue, &mut encoder, &shapes, &screen);
        let pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("panels"),
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: target,
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store },
            })],
            ..Default::default()
        });
        self.painter.render(&mut pass.forget_lifetime(), &shapes, &screen);
        gpu.queue.submit(uploads.into_iter().chain([encoder.finish()]));
        for id in std::mem::take(&mut output.textures_delta.free) {
            self.painter.free_texture(&id);
        }
    }
}
