//! Screenshots of a window, and finding text in them, so that no test knows a panel's layout.
//!
//! Text is found by template matching: egui rasterises it here as it does in the window.

use egui::{Color32, TextStyle};
use image::{Rgb, RgbImage};
use x11rb::protocol::xproto::{ConnectionExt, ImageFormat};

/// A position in the window: pixels right and down from its top left corner.
pub type Pixel = [u32; 2];

/// The glyph coverage, out of 255, from which a pixel counts as part of the text.
const SOLID_COVERAGE: u8 = 160;
/// How much brighter than its background text must be, out of 255.
const MIN_CONTRAST: u8 = 16;

/// What a window shows now. The display must have 24-bit colour.
pub fn capture(display: &str, window: u32) -> RgbImage {
    let (server, _) = x11rb::connect(Some(display)).unwrap();
    let size = server.get_geometry(window).unwrap().reply().unwrap();
    let image = server.get_image(ImageFormat::Z_PIXMAP, window, 0, 0, size.width, size.height, !0);
    let bgrx = image.unwrap().reply().unwrap().data;
    let rgb = bgrx.chunks(4).flat_map(|pixel| [pixel[2], pixel[1], pixel[0]]).collect();
    RgbImage::from_raw(size.width.into(), size.height.into(), rgb).unwrap()
}

/// The share of pixels that differ by more than rounding or dithering could explain.
pub fn share_different(a: &RgbImage, b: &RgbImage) -> f64 {
    assert_eq!(a.dimensions(), b.dimensions());
    let differs = |(a, b): &(&Rgb<u8>, &Rgb<u8>)| (0..3).any(|i| a[i].abs_diff(b[i]) > 3);
    a.pixels().zip(b.pixels()).filter(differs).count() as f64 / a.pixels().len() as f64
}

/// One line of light text on a dark background, in the panels' proportional or monospace font.
pub struct TextPattern([Template; 2]);

impl TextPattern {
    pub fn new(text: &str) -> Self {
        Self([TextStyle::Body, TextStyle::Monospace].map(|style| Template::new(text, &style)))
    }

    /// The centre of each occurrence, from the top down.
    pub fn find_in(&self, screenshot: &RgbImage) -> Vec<Pixel> {
        let mut found: Vec<_> = self.0.iter().flat_map(|it| it.find_in(screenshot)).collect();
        found.sort_by_key(|&[x, y]| (y, x));
        found
    }
}

/// The pixels of a text's bounding box, less the antialiased ones.
struct Template {
    size: [u32; 2],
    foreground: Vec<Pixel>,
    background: Vec<Pixel>,
}

impl Template {
    fn new(text: &str, style: &TextStyle) -> Self {
        let coverage = rasterise(text, style);
        let pixels_where = |is_wanted: fn(u8) -> bool| {
            let wanted = coverage.enumerate_pixels().filter(|(.., pixel)| is_wanted(pixel[0]));
            wanted.map(|(x, y, _)| [x, y]).collect::<Vec<_>>()
        };
        let foreground = pixels_where(|coverage| coverage >= SOLID_COVERAGE);
        assert!(foreground.len() >= 20, "`{text}` is too short to be told from other text");
        let background = pixels_where(|coverage| coverage == 0);
        Self { size: coverage.dimensions().into(), foreground, background }
    }

    fn find_in(&self, screenshot: &RgbImage) -> Vec<Pixel> {
        let [width, height] = self.size;
        let matches = |&[left, top]: &Pixel| {
            let green = |&[x, y]: &Pixel| screenshot[(left + x, top + y)][1];
            let (mut darkest_text, mut lightest_background) = (u8::MAX, 0);
            // Reading both lists in step rejects most positions after a pixel or two.
            (0..self.foreground.len().max(self.background.len())).all(|i| {
                darkest_text = darkest_text.min(self.foreground.get(i).map_or(u8::MAX, green));
                lightest_background =
                    lightest_background.max(self.background.get(i).map_or(0, green));
                darkest_text.saturating_sub(lightest_background) >= MIN_CONTRAST
            })
        };
        let corners = (0..screenshot.height().saturating_sub(height))
            .flat_map(|y| (0..screenshot.width().saturating_sub(width)).map(move |x| [x, y]));
        corners.filter(matches).map(|[x, y]| [x + width / 2, y + height / 2]).collect()
    }
}

/// The glyph coverage of a text, cropped to its glyphs.
fn rasterise(text: &str, style: &TextStyle) -> image::GrayImage {
    let context = egui::Context::default();
    context.set_theme(egui::Theme::Dark);
    // Fonts are loaded in the first pass.
    context.run_pass(egui::RawInput::default(), |_| {}).textures_delta.clear();
    let font = style.resolve(&context.global_style());
    let (galley, atlas) = context.fonts_mut(|fonts| {
        (fonts.layout_no_wrap(text.into(), font, Color32::WHITE), fonts.image())
    });
    let bounds = galley.rows[0].visuals.mesh_bounds;
    let mut coverage = image::GrayImage::new(bounds.width() as u32, bounds.height() as u32);
    for glyph in galley.rows[0].glyphs.iter().filter(|glyph| !glyph.uv_rect.is_nothing()) {
        let corner = (glyph.pos + glyph.uv_rect.offset).round() - bounds.min;
        let ([left, top], [right, bottom]) = (glyph.uv_rect.min, glyph.uv_rect.max);
        for (u, v) in (left..right).flat_map(|u| (top..bottom).map(move |v| (u, v))) {
            let at = (corner.x as u32 + u32::from(u - left), corner.y as u32 + u32::from(v - top));
            coverage[at][0] = coverage[at][0].max(atlas[(u.into(), v.into())].a());
        }
    }
    coverage
}
