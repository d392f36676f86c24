//! The screenshot key: draws the scene again with no panel or brush, and writes it as a PNG.

use crate::files::Existing;
use crate::render::Offscreen;
use crate::viewer::bindings::Action;
use crate::viewer::failure::{Context, Failure};
use crate::viewer::platform::{Output, Storage};
use crate::viewer::session::{FrameReport, Session};
use crate::viewer::tool::{Input, Tool, Viewer};
use image::{DynamicImage, ImageFormat, RgbaImage};
use std::io::Cursor;
use std::pin::Pin;
use std::task::{self, Poll, Waker};

const FAILED: &str = "no screenshot was saved";

type Readback = Pin<Box<dyn Future<Output = Result<RgbaImage, Failure>>>>;

#[derive(Default)]
pub(super) struct ScreenshotTool {
    is_asked: bool,
    readback: Option<Readback>,
}

/// `format` is the one that the session's renderer draws on.
fn draw(
    session: &mut Session,
    (format, size): (wgpu::TextureFormat, [u32; 2]),
) -> Result<Readback, Failure> {
    let gpu = session.graphics.as_ref().ok_or("nothing is drawn")?.gpu.clone();
    let scene = gpu.device.create_texture(&wgpu::TextureDescriptor {
        label: Some("screenshot"),
        size: wgpu::Extent3d { width: size[0], height: size[1], depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING,
        view_formats: &[],
    });
    let scene = scene.create_view(&Default::default());
    let brush = session.scene.brush.take();
    let drawn = session.draw(&scene, size);
    session.scene.brush = brush;
    drawn?;

    // A window may have its channels in any order and of any depth, which the blit converts.
    let (picture, format) = match format.is_srgb() {
        true => (Offscreen::srgb(&gpu, size)?, Offscreen::FORMAT.add_srgb_suffix()),
        false => (Offscreen::new(&gpu, size)?, Offscreen::FORMAT),
    };
    let mut encoder = gpu.device.create_command_encoder(&Default::default());
    let blitter = wgpu::util::TextureBlitter::new(&gpu.device, format);
    blitter.copy(&gpu.device, &mut encoder, &scene, picture.view());
    gpu.queue.submit([encoder.finish()]);
    Ok(Box::pin(async move { Ok(picture.read_async().await?) }))
}

fn save(storage: &dyn Storage, world_name: &str, picture: RgbaImage) -> Result<String, Failure> {
    let mut png = Cursor::new(Vec::new());
    DynamicImage::from(picture).into_rgb8().write_to(&mut png, ImageFormat::Png)?;
    let path = storage.new_path(Output::Screenshot, world_name)?;
    storage.write_file(&path, png.get_ref(), Existing::Keep)?;
    Ok(format!("Saved {}", path.display()))
}

impl Tool for ScreenshotTool {
    fn input(&mut self, input: Input, _: &mut Viewer) -> bool {
        let asks = input == Input::Action(Action::Screenshot);
        self.is_asked |= asks;
        asks
    }

    fn after_frame(&mut self, viewer: &mut Viewer, _: &FrameReport) -> Result<(), Failure> {
        if let Some(target) = viewer.target.filter(|_| self.is_asked && self.readback.is_none()) {
            self.is_asked = false;
            let drawn = draw(&mut viewer.session, target);
            self.readback = Some(drawn.unwrap_or_else(|cause| Box::pin(async { Err(cause) })));
        }
        // No waker is needed, since the next frame polls again.
        let mut context = task::Context::from_waker(Waker::noop());
        let polled = self.readback.as_mut().map(|readback| readback.as_mut().poll(&mut context));
        if let Some(Poll::Ready(picture)) = polled {
            self.readback = None;
            let name = viewer.document().world().name().to_owned();
            viewer.write(move |storage| {
                picture.and_then(|picture| save(storage, &name, picture)).map(Some).context(FAILED)
            });
        }
        Ok(())
    }
}
