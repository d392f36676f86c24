//! The window's surface, kept in step with its size.
//!
//! Guarantees: a window with no area, or an outdated or lost surface, costs a frame, never a panic.

use crate::render::Gpu;
use crate::viewer::failure::{Context, Failure};
use std::sync::Arc;
use wgpu::CurrentSurfaceTexture;
use winit::window::Window;

pub(super) struct WindowSurface {
    window: Arc<Window>,
    /// `None` once lost, until the next frame makes a new one.
    surface: Option<wgpu::Surface<'static>>,
    config: wgpu::SurfaceConfiguration,
    is_configured: bool,
    gpu: Gpu,
}

/// What to do after asking for a frame.
#[derive(Debug, PartialEq)]
enum Recovery {
    None,
    Reconfigure,
    Recreate,
}

impl WindowSurface {
    pub fn new(
        window: Arc<Window>,
        surface: wgpu::Surface<'static>,
        gpu: &Gpu,
    ) -> Result<Self, Failure> {
        let mut config = surface.get_default_config(&gpu.adapter, 1, 1).ok_or(
            "this adapter cannot draw to the window: pick another with --adapter or --backend",
        )?;
        let formats = surface.get_capabilities(&gpu.adapter).formats;
        // egui blends in gamma space, which an sRGB format would undo. The renderer takes either.
        config.format = egui_wgpu::preferred_framebuffer_format(&formats)?;
        Ok(Self { window, surface: Some(surface), config, is_configured: false, gpu: gpu.clone() })
    }

    pub fn format(&self) -> wgpu::TextureFormat {
        self.config.format
    }

    /// The texture to draw this frame on, if there is one.
    pub fn acquire(&mut self, vsync: bool) -> Result<Option<wgpu::SurfaceTexture>, Failure> {
        let gpu = &self.gpu;
        // Asked for each frame: with no window manager, no resize event ever comes.
        let largest = gpu.device.limits().max_texture_dimension_2d;
        let Some(size) = drawable_size(self.window.inner_size().into(), largest) else {
            return Ok(None);
        };
        // `AutoVsync` would prefer `FifoRelaxed`, in which a late frame tears.
        let mode = if vsync { wgpu::PresentMode::Fifo } else { wgpu::PresentMode::AutoNoVsync };
        let surface = match self.surface.take() {
            Some(surface) => surface,
            None => gpu
                .instance
                .create_surface(self.window.clone())
                .context("the window's surface was lost")?,
        };
        if !self.is_configured
            || size != [self.config.width, self.config.height]
            || mode != self.config.present_mode
        {
            [self.config.width, self.config.height] = size;
            self.config.present_mode = mode;
            surface.configure(&gpu.device, &self.config);
            // Asking a surface that was refused for a texture would panic.
            gpu.check()?;
        }
        let (texture, recovery) = recovery_for(surface.get_current_texture());
        self.is_configured = recovery == Recovery::None;
        self.surface = (recovery != Recovery::Recreate).then_some(surface);
        Ok(texture)
    }
}

impl Drop for WindowSurface {
    fn drop(&mut self) {
        // wgpu panics here if the device was lost in the middle of a frame, which has been reported.
        let _ = self.gpu.catch_failure(|| drop(self.surface.take()));
    }
}

fn drawable_size(size: [u32; 2], largest: u32) -> Option<[u32; 2]> {
    (!size.contains(&0)).then(|| size.map(|side| side.min(largest)))
}

fn recovery_for(answer: CurrentSurfaceTexture) -> (Option<wgpu::SurfaceTexture>, Recovery) {
    match answer {
        CurrentSurfaceTexture::Success(texture) => (Some(texture), Recovery::None),
        CurrentSurfaceTexture::Suboptimal(texture) => (Some(texture), Recovery::Reconfigure),
        CurrentSurfaceTexture::Timeout | CurrentSurfaceTexture::Occluded => (None, Recovery::None),
        CurrentSurfaceTexture::Outdated | CurrentSurfaceTexture::Validation => {
            (None, Recovery::Reconfigure)
        }
        CurrentSurfaceTexture::Lost => (None, Recovery::Recreate),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_with_no_area_is_not_drawn() {
        let sizes =
            [[0, 0], [800, 0], [800, 600], [9000, 600]].map(|size| drawable_size(size, 8192));
        assert_eq!(sizes, [None, None, Some([800, 600]), Some([8192, 600])]);
    }

    #[test]
    fn an_outdated_or_lost_surface_is_recovered() {
        assert_eq!(recovery_for(CurrentSurfaceTexture::Outdated).1, Recovery::Reconfigure);
        assert_eq!(recovery_for(CurrentSurfaceTexture::Lost).1, Recovery::Recreate);
        assert_eq!(recovery_for(CurrentSurfaceTexture::Timeout).1, Recovery::None);
    }
}
