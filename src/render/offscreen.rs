//! An off-screen render target, and reading it back.

use super::error::RenderError;
use super::gpu::device::{Gpu, texture_2d};
use futures_channel::oneshot;
use image::RgbaImage;

const PIXEL_BYTES: u32 = 4;

/// Large pictures are read in bands, since a buffer's size limit may be below a texture's.
const BAND_BYTES: u32 = 32 << 20;

/// A render target that needs no window.
#[derive(Debug)]
pub struct Offscreen {
    gpu: Gpu,
    texture: wgpu::Texture,
    view: wgpu::TextureView,
}

impl Offscreen {
    /// The format to give [`Renderer::new`](super::Renderer::new).
    pub const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

    /// A target of this width and height.
    pub fn new(gpu: &Gpu, size: [u32; 2]) -> Result<Self, RenderError> {
        Self::with_format(gpu, size, Self::FORMAT)
    }

    /// The same in the sRGB variant of [`FORMAT`](Self::FORMAT), which many windows have.
    pub fn srgb(gpu: &Gpu, size: [u32; 2]) -> Result<Self, RenderError> {
        Self::with_format(gpu, size, Self::FORMAT.add_srgb_suffix())
    }

    fn with_format(
        gpu: &Gpu,
        size: [u32; 2],
        format: wgpu::TextureFormat,
    ) -> Result<Self, RenderError> {
        gpu.check_size(size)?;
        let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC;
        let texture = gpu.device.create_texture(&texture_2d("offscreen", size, format, usage));
        let view = texture.create_view(&Default::default());
        gpu.check()?;
        Ok(Self { gpu: gpu.clone(), texture, view })
    }

    /// What to draw into.
    pub fn view(&self) -> &wgpu::TextureView {
        &self.view
    }

    /// The width and height.
    pub fn size(&self) -> [u32; 2] {
        [self.texture.width(), self.texture.height()]
    }

    /// The blocking form of [`read_async`](Self::read_async).
    #[cfg(not(target_family = "wasm"))]
    pub fn read(&self) -> Result<RgbaImage, RenderError> {
        pollster::block_on(self.read_async())
    }

    /// Waits for drawing to end, and returns the picture in sRGB.
    pub async fn read_async(&self) -> Result<RgbaImage, RenderError> {
        let [width, height] = self.size();
        let row_bytes = (width * PIXEL_BYTES) as usize;
        let stride = (width * PIXEL_BYTES).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let band_rows = BAND_BYTES / stride;
        let mut picture = RgbaImage::new(width, height);
        for (band, pixels) in (0..).zip(picture.chunks_mut(band_rows as usize * row_bytes)) {
            let rows = (pixels.len() / row_bytes) as u32;
            let buffer = self.read_rows(band * band_rows, rows, stride).await?;
            let padded = buffer.get_mapped_range(..).map_err(RenderError::driver)?;
            for (to, from) in pixels.chunks_mut(row_bytes).zip(padded.chunks(stride as usize)) {
                to.copy_from_slice(&from[..row_bytes]);
            }
        }
        Ok(picture)
    }

    /// Copies rows into a buffer, and maps it.
    async fn read_rows(
        &self,
        top: u32,
        rows: u32,
        stride: u32,
    ) -> Result<wgpu::Buffer, RenderError> {
        let usage = wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ;
        let buffer = self.gpu.buffer("read back", u64::from(stride * rows), usage);
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        encoder.copy_texture_to_buffer(
            wgpu::TexelCopyTextureInfo {
                origin: wgpu::Origin3d { x: 0, y: top, z: 0 },
                ..self.texture.as_image_copy()
            },
            wgpu::TexelCopyBufferInfo {
                buffer: &buffer,
                layout: wgpu::TexelCopyBufferLayout {
                    bytes_per_row: Some(stride),
                    ..Default::default()
                },
            },
            wgpu::Extent3d { height: rows, ..self.texture.size() },
        );
        self.gpu.queue.submit([encoder.finish()]);
        let (sender, receiver) = oneshot::channel();
        buffer.map_async(wgpu::MapMode::Read, .., move |result| _ = sender.send(result));
        self.gpu.callback(receiver).await?.map_err(RenderError::driver)?;
        Ok(buffer)
    }
}
