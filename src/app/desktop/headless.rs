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
    let room = reserve_picture(size)?;
    let mut session = open_session(launch, Some(Graphics::new(gpu, Offscreen::FORMAT, options)?))?;
    prepare(&mut session)?;
    session.draw(target.view(), size)?;
    drop((session, room));
    Ok(without_alpha(target.read()?))
}

/// Holds the memory that reading a picture back will take, so that a lack of it shows before the work.
pub(in crate::app) fn reserve_picture([width, height]: [u32; 2]) -> Result<Vec<u32>, Failure> {
    let mut room = Vec::new();
    room.try_reserve_exact(width as usize * height as usize).map_err(|_| {
        format!("there is not enough memory for a picture of {width}x{height}: lower the size")
    })?;
    Ok(room)
}

/// In place, since there may be no memory for a second picture.
pub(in crate::app) fn without_alpha(picture: image::RgbaImage) -> image::RgbImage {
    let (width, height) = picture.dimensions();
    let mut bytes = picture.into_raw();
    let pixels = bytes.len() / 4;
    (0..pixels).for_each(|pixel| bytes.copy_within(4 * pixel..4 * pixel + 3, 3 * pixel));
    bytes.truncate(3 * pixels);
    image::RgbImage::from_raw(width, height, bytes).expect("it has three bytes a pixel")
}

// Only Vulkan and DirectX 12 report their memory, and of the two only the first is sure to be there.
#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;
    use crate::world::World;
    use glam::DVec3;

    #[test]
    fn uploads_do_not_pile_up_while_there_is_nothing_to_draw_on() {
        let gpu = Gpu::new(&Default::default()).unwrap();
        let graphics = Graphics::new(gpu.clone(), Offscreen::FORMAT, &Default::default()).unwrap();
        let world = World::new(|at: DVec3| 0.5 - at.y).with_view(100.0).unwrap();
        let mut session = open_session(Launch::new(world), Some(graphics)).unwrap();
        let mut bytes_after_reload = |number: u32| {
            session.player.put_eye(DVec3::X * 4096.0 * f64::from(number));
            session.settle();
            session.frame(None).unwrap();
            gpu.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
            gpu.device.generate_allocator_report().unwrap().total_allocated_bytes
        };
        let bytes: Vec<_> = (0..10).map(&mut bytes_after_reload).collect();
        assert!(bytes[9] < bytes[1] + (2 << 20), "{bytes:?}");
    }
}
