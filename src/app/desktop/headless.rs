//! Sessions with no window.

use super::platform::platform;
use crate::app::failure::Failure;
use crate::render::{Gpu, Offscreen};
use crate::viewer::session::{Graphics, GraphicsOptions, Launch, Session};

/// A session with no window.
pub(in crate::app) fn open_session(
    launch: Launch,
    graphics: Option<Graphics>,
) -> Result<Session, Failure> {
    Session::new(platform(), launch, graphics)
}

/// Draws one frame off screen, of a session that `prepare` has made ready. `size` is in pixels.
pub(in crate::app) fn screenshot(
    launch: Launch,
    options: &GraphicsOptions,
    size: [u32; 2],
    prepare: impl FnOnce(&mut Session) -> Result<(), Failure>,
) -> Result<image::RgbImage, Failure> {
    let gpu = Gpu::new(&options.gpu)?;
    let target = Offscreen::new(&gpu, size)?;
    let mut session = open_session(launch, Some(Graphics::new(gpu, Offscreen::FORMAT, options)?))?;
    prepare(&mut session)?;
    session.draw(target.view(), size)?;
    Ok(image::DynamicImage::from(target.read()?).into_rgb8())
}
