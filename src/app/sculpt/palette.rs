//! The brush in hand.

use crate::edit::{Brush, Edge, Edit, Editor, MAX_RADIUS_CELLS, PlantingKind, Shape};
use crate::lattice::LimitError;
use crate::render::{BrushPreview, BrushShape};
use glam::DVec3;
use std::ops::RangeInclusive;

const FIRST_RADIUS_CELLS: f64 = 3.0;
/// A smaller ball can fall between the samples.
const MIN_RADIUS_CELLS: f64 = 1.0;
/// What one notch of the wheel multiplies the radius by.
const NOTCH: f64 = 1.2;

const HARD_COLOUR: [f32; 3] = [1.0, 0.6, 0.15];
const SOFT_COLOUR: [f32; 3] = [0.35, 0.7, 1.0];
const PLANT_COLOUR: [f32; 3] = [0.35, 1.0, 0.3];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tip {
    Sphere,
    Box,
    Flatten,
    Plants,
}

impl Tip {
    pub const ALL: [Self; 4] = [Self::Sphere, Self::Box, Self::Flatten, Self::Plants];

    pub fn name(self) -> &'static str {
        match self {
            Self::Sphere => "sphere",
            Self::Box => "box",
            Self::Flatten => "flatten",
            Self::Plants => "plants",
        }
    }

    pub fn next(self) -> Self {
        Self::ALL[(self as usize + 1) % Self::ALL.len()]
    }

    pub fn buttons(self) -> &'static str {
        match self {
            Self::Sphere | Self::Box => "Left digs, right builds.",
            Self::Flatten => "Drag to level the land to where you pressed.",
            Self::Plants => "Left clears, right plants.",
        }
    }
}

/// What a mouse button asks of the brush.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Deed {
    Remove,
    Add,
}

pub(super) struct Palette {
    pub tip: Tip,
    pub edge: Edge,
    /// In cells, so that it suits the next world too.
    pub radius_cells: f64,
}

impl Default for Palette {
    fn default() -> Self {
        Self { tip: Tip::Sphere, edge: Edge::Hard, radius_cells: FIRST_RADIUS_CELLS }
    }
}

impl Palette {
    pub const RADII: RangeInclusive<f64> = MIN_RADIUS_CELLS..=MAX_RADIUS_CELLS;

    pub fn turn_wheel(&mut self, notches: f64) {
        let radius = self.radius_cells * NOTCH.powf(notches);
        self.radius_cells = radius.clamp(MIN_RADIUS_CELLS, MAX_RADIUS_CELLS);
    }

    pub fn switch_edge(&mut self) {
        self.edge = if self.edge == Edge::Hard { Edge::Soft } else { Edge::Hard };
    }

    pub fn preview(&self, centre: DVec3, cell: f64) -> BrushPreview {
        let shape = match self.tip {
            Tip::Sphere | Tip::Plants => BrushShape::Sphere,
            Tip::Box => BrushShape::Box,
            Tip::Flatten => BrushShape::Disc,
        };
        let colour = match (self.tip, self.edge) {
            (Tip::Plants, _) => PLANT_COLOUR,
            (_, Edge::Hard) => HARD_COLOUR,
            (_, Edge::Soft) => SOFT_COLOUR,
        };
        BrushPreview { shape, centre, radius: self.radius_cells * cell, colour }
    }

    /// The edit that a click at `centre` makes.
    pub fn edit(
        &self,
        deed: Deed,
        centre: DVec3,
        cell: f64,
        editor: &Editor,
    ) -> Result<Edit, LimitError> {
        let radius = self.radius_cells * cell;
        let (brush, kind): (fn(Shape) -> Brush, _) = match deed {
            Deed::Remove => (Brush::Dig, PlantingKind::Clear),
            Deed::Add => (Brush::Build, PlantingKind::Grow),
        };
        let brush = match self.tip {
            Tip::Sphere => brush(Shape::Sphere),
            Tip::Box => brush(Shape::Box),
            Tip::Flatten => Brush::Flatten,
            Tip::Plants => return editor.planting(kind, centre, radius).map(Edit::from),
        };
        editor.stroke(brush, self.edge, centre, radius).map(Edit::from)
    }
}
