//! A picture to draw boxes and lettering on, with no graphics adapter.

use egui::epaint::text::{FontDefinitions, Fonts, TextOptions};
use egui::{Align2, Color32, FontId, Pos2};
use image::{Rgb, RgbImage};
use std::ops::Range;

const FONT_SIZE: f32 = 12.0;

pub type Colour = [u8; 3];

/// `share` of the way from one colour to another.
pub fn blend(from: Colour, to: Colour, share: f32) -> Colour {
    [0, 1, 2].map(|i| (f32::from(from[i]) * (1.0 - share) + f32::from(to[i]) * share).round() as u8)
}

pub struct Canvas {
    pub picture: RgbImage,
    fonts: Fonts,
}

impl Canvas {
    pub fn new([width, height]: [u32; 2], background: Colour) -> Self {
        let fonts = Fonts::new(TextOptions::default(), FontDefinitions::default());
        Self { picture: RgbImage::from_pixel(width, height, Rgb(background)), fonts }
    }

    /// Covers a pixel by `share`, if it is in the picture.
    pub fn tint(&mut self, x: usize, y: usize, colour: Colour, share: f32) {
        if let Some(Rgb(pixel)) = self.picture.get_pixel_mut_checked(x as u32, y as u32) {
            *pixel = blend(*pixel, colour, share);
        }
    }

    pub fn fill(&mut self, columns: Range<usize>, rows: Range<usize>, colour: Colour) {
        for y in rows {
            columns.clone().for_each(|x| self.tint(x, y, colour, 1.0));
        }
    }

    /// Writes one line, with the part of it that `anchor` names at the pixel `[x, y]`.
    pub fn write(&mut self, text: &str, [x, y]: [usize; 2], anchor: Align2, colour: Colour) {
        let font = FontId::monospace(FONT_SIZE);
        let line = self.fonts.with_pixels_per_point(1.0).layout_no_wrap(
            text.to_owned(),
            font,
            Color32::WHITE,
        );
        let origin = anchor.anchor_size(Pos2::new(x as f32, y as f32), line.size()).min.round();
        let atlas = self.fonts.image();
        for glyph in line.rows.iter().flat_map(|row| &row.glyphs) {
            let corner = (origin + glyph.pos.to_vec2() + glyph.uv_rect.offset).round();
            let [[left, top], [right, bottom]] =
                [glyph.uv_rect.min, glyph.uv_rect.max].map(|p| p.map(usize::from));
            for (u, v) in (top..bottom).flat_map(|v| (left..right).map(move |u| (u, v))) {
                let (x, y) = (corner.x + (u - left) as f32, corner.y + (v - top) as f32);
                if x >= 0.0 && y >= 0.0 {
                    self.tint(x as usize, y as usize, colour, f32::from(atlas[(u, v)].a()) / 255.0);
                }
            }
        }
    }
}
