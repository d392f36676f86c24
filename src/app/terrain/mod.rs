//! The heightfield window, and its still picture.
//!
//! Guarantees: the window's own thread neither reads a file nor generates, and the last good
//! terrain stays on show until another is ready.
//! Does not: stream. It draws the mode's own lattice whole, as the renderer's model.

mod exhibit;
mod form;
mod landing;
mod orbit;
mod order;
mod plinth;
mod studio;
mod workshop;

pub(crate) use exhibit::{Exhibit, Presentation};
pub(crate) use form::summary;
pub(crate) use order::{Order, check_fits_window, check_triangles};

use super::args::DrawArgs;
use super::failure::Failure;
use super::panels::Views;
use super::session::{Graphics, Launch, Session};
use super::window::Display;
use crate::render::{Gpu, Offscreen};
use crate::world::{Start, World};
use glam::DVec3;
use orbit::Orbit;
use studio::Studio;

/// Runs the window until it is closed. `size` is in pixels.
pub(crate) fn open(
    display: Display,
    order: Order,
    presentation: Presentation,
    draw: &DrawArgs,
    size: Option<[u32; 2]>,
) -> Result<(), Failure> {
    let mut studio = Studio::new(order, presentation);
    display.run(empty_sky(), draw, size, &mut [&mut studio, &mut Views::default()])
}

/// The view that the window would open with.
pub(crate) fn photograph(
    exhibit: Exhibit,
    presentation: &Presentation,
    draw: &DrawArgs,
    size: [u32; 2],
) -> Result<image::RgbImage, Failure> {
    let gpu = Gpu::new(&draw.choice())?;
    let target = Offscreen::new(&gpu, size)?;
    let mut session =
        Session::new(empty_sky(), Some(Graphics::new(gpu, Offscreen::FORMAT, draw)?))?;
    (session.scene.shows_land, session.scene.overlay) = (false, presentation.overlay);
    let shown = exhibit.install(&mut session, None)?;
    Orbit::framing(&shown, &mut session.player);
    session.draw(target.view(), size)?;
    Ok(image::DynamicImage::from(target.read()?).into_rgb8())
}

/// What there is to see before the first terrain arrives.
fn empty_sky() -> Launch {
    let start = Start { flying: true, ..Start::default() };
    let mut launch =
        Launch::new(World::new(|_: DVec3| -1.0).with_name("terrain").with_start(start));
    launch.settings.threads = 0;
    launch
}
