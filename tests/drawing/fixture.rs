//! A renderer with a fully streamed world, and ways to read its pictures.

use farfield::Density;
use farfield::glam::{DVec3, Vec3};
use farfield::look::{Colour, Look, LookDecorator, Material, Texture, Water};
use farfield::render::{
    Camera, Frame, FrameStats, Gpu, GpuChoice, Offscreen, Overlay, Quality, RenderSettings,
    Renderer,
};
use farfield::stream::{Land, Settings, Streamer};
use image::RgbaImage;
use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

pub const SIZE: [u32; 2] = [160, 120];
pub const MAGENTA: [u8; 4] = [255, 0, 255, 255];

pub static GPU: LazyLock<Gpu> = LazyLock::new(|| Gpu::new(&GpuChoice::default()).unwrap());

pub struct Fixture {
    pub renderer: Renderer,
    pub streamer: Streamer,
    pub target: Offscreen,
    pub camera: Camera,
    pub seconds: f64,
    pub stats: FrameStats,
}

impl Fixture {
    /// Undecorated terrain within `view` metres, on `low`, looking along −z.
    pub fn new(density: impl Density + 'static, eye: DVec3, view: f64) -> Self {
        Self::on(&GPU, Land::new(density), eye, small_view(view))
    }

    /// The same with a look, for which the workers bake light and scatter plants.
    pub fn painted(density: impl Density + 'static, look: &Look, eye: DVec3, view: f64) -> Self {
        let density: Arc<dyn Density> = Arc::new(density);
        let decorator = LookDecorator::new(look, density.clone(), Vec::new(), 1, 1.0);
        let land = Land::new(density).with_decorator(decorator);
        let mut fixture = Self::on(&GPU, land, eye, small_view(view));
        fixture.renderer.set_look(look);
        fixture
    }

    pub fn on(gpu: &Gpu, land: Land, eye: DVec3, settings: Settings) -> Self {
        let low = RenderSettings::for_gpu(gpu, Some(Quality::Low), None);
        let mut fixture = Self {
            renderer: Renderer::new(gpu, Offscreen::FORMAT, low).unwrap(),
            streamer: Streamer::new(land, settings).unwrap(),
            target: Offscreen::new(gpu, SIZE).unwrap(),
            camera: Camera::new(eye, 0.0, 0.0),
            seconds: 0.0,
            stats: FrameStats::default(),
        };
        fixture.go_to(eye);
        fixture
    }

    pub fn go_to(&mut self, eye: DVec3) {
        self.camera.eye = eye;
        self.streamer.settle(eye, &mut self.renderer, |_| {});
    }

    pub fn looking(mut self, yaw: f64, pitch: f64) -> Self {
        (self.camera.yaw, self.camera.pitch) = (yaw, pitch);
        self
    }

    pub fn sized(self, size: [u32; 2]) -> Self {
        Self { target: Offscreen::new(&GPU, size).unwrap(), ..self }
    }

    pub fn adjust(&mut self, change: impl FnOnce(&mut RenderSettings)) {
        let mut settings = self.renderer.settings();
        change(&mut settings);
        self.renderer.set_settings(settings).unwrap();
    }

    pub fn set_quality(&mut self, quality: Quality, msaa: u32) {
        self.adjust(|settings| (settings.quality, settings.msaa) = (quality, msaa));
    }

    /// The frame that comes `seconds` after the last. All other pictures are stills.
    pub fn next_picture(&mut self, seconds: f64, overlay: Option<Overlay>) -> RgbaImage {
        self.seconds += seconds;
        self.picture_with(|frame| frame.overlay = overlay)
    }

    pub fn picture(&mut self) -> RgbaImage {
        self.picture_with(|_| {})
    }

    pub fn overlay(&mut self, overlay: Overlay) -> RgbaImage {
        self.picture_with(|frame| frame.overlay = Some(overlay))
    }

    pub fn picture_with<'a>(&'a mut self, adjust: impl FnOnce(&mut Frame<'a>)) -> RgbaImage {
        let settings = self.streamer.settings();
        let mut frame = Frame::new(self.camera, self.streamer.draws(), settings.view);
        (frame.detail, frame.seconds) = (settings.detail, self.seconds);
        frame.streamer = Some(&self.streamer);
        adjust(&mut frame);
        self.stats = self.renderer.draw(&frame, self.target.view(), self.target.size()).unwrap();
        self.target.read().unwrap()
    }

    /// The colour, from 0 to 255, of the pixel that a pinhole camera puts a world position on.
    pub fn colour_at(&self, picture: &RgbaImage, position: DVec3) -> Vec3 {
        let forward = self.camera.forward();
        let right = forward.cross(DVec3::Y).normalize();
        let offset = position - self.camera.eye;
        let (width, height) = (f64::from(picture.width()), f64::from(picture.height()));
        let scale = height / 2.0 / (self.camera.fov / 2.0).to_radians().tan() / offset.dot(forward);
        let x = width / 2.0 + offset.dot(right) * scale;
        let y = height / 2.0 - offset.dot(right.cross(forward)) * scale;
        assert!(x >= 0.0 && y >= 0.0, "{position} is out of the picture");
        rgb(picture, x as u32, y as u32)
    }
}

pub fn small_view(view: f64) -> Settings {
    let mut settings = Settings::default();
    (settings.view, settings.detail, settings.threads) = (view, 2, 2);
    settings
}

pub fn plain(p: DVec3) -> f64 {
    0.25 - p.y
}

pub fn waves(p: DVec3) -> f64 {
    let turn = std::f64::consts::TAU;
    5.0 * (p.x / 64.0 * turn).sin() * (p.z / 128.0 * turn).cos() - p.y
}

/// One even grey under a cloudless sky, so that only light varies.
pub fn grey_look() -> Look {
    let mut grey = Material::default();
    (grey.colour, grey.accent) = (Colour::hex(0x909090), Some(Colour::hex(0x909090)));
    (grey.texture, grey.bump) = (Texture::Smooth, 0.0);
    let mut look = Look::default();
    look.materials = vec![grey];
    look.sky.clouds = 0.0;
    look
}

pub fn with_sea(mut look: Look, level: f64) -> Look {
    look.water = Some(Water::at(level));
    look
}

pub fn rgb(picture: &RgbaImage, x: u32, y: u32) -> Vec3 {
    let [red, green, blue, _] = picture.get_pixel(x, y).0.map(f32::from);
    Vec3::new(red, green, blue)
}

pub fn count(picture: &RgbaImage, colour: [u8; 4]) -> usize {
    picture.pixels().filter(|pixel| pixel.0 == colour).count()
}

/// Whether a picture has far more colours than a cleared target, so that comparing it means
/// something.
pub fn is_varied(picture: &RgbaImage) -> bool {
    picture.pixels().map(|pixel| pixel.0).collect::<BTreeSet<_>>().len() > 100
}

/// The share of pixels in which some channel differs by more than `tolerance`.
pub fn share_differing(a: &RgbaImage, b: &RgbaImage, tolerance: u8) -> f64 {
    assert_eq!(a.dimensions(), b.dimensions());
    let differs = |(a, b): &(&image::Rgba<u8>, &image::Rgba<u8>)| {
        a.0.iter().zip(b.0).any(|(a, b)| a.abs_diff(b) > tolerance)
    };
    a.pixels().zip(b.pixels()).filter(differs).count() as f64 / a.pixels().len() as f64
}
