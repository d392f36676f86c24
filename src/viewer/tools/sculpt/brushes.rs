//! The brushes that the window offers: their names, their previews, and the edits that they make.

use crate::edit::{Brush, Edge, Edit, Editor, MAX_RADIUS_CELLS, PlantingKind, Shape};
use crate::lattice::LimitError;
use crate::render::{BrushPreview, BrushShape};
use glam::DVec3;
use std::ops::RangeInclusive;

const FIRST_RADIUS_CELLS: f64 = 3.0;
/// A smaller sphere can fall between the samples.
const MIN_RADIUS_CELLS: f64 = 1.0;
/// What one notch of the wheel multiplies the radius by.
const RADIUS_PER_NOTCH: f64 = 1.2;

const HARD_COLOUR: [f32; 3] = [1.0, 0.6, 0.15];
const SOFT_COLOUR: [f32; 3] = [0.35, 0.7, 1.0];
const PLANT_COLOUR: [f32; 3] = [0.35, 1.0, 0.3];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BrushKind {
    Sphere,
    Box,
    Flatten,
    Plants,
    Smooth,
}

impl BrushKind {
    pub const ALL: [Self; 5] = [Self::Sphere, Self::Box, Self::Flatten, Self::Plants, Self::Smooth];

    pub fn name(self) -> &'static str {
        match self {
            Self::Sphere => "sphere",
            Self::Box => "box",
            Self::Flatten => "flatten",
            Self::Plants => "plants",
            Self::Smooth => "smooth",
        }
    }

    pub fn next(self) -> Self {
        Self::ALL[(self as usize + 1) % Self::ALL.len()]
    }

    /// What the mouse buttons do with it.
    pub fn hint(self) -> &'static str {
        match self {
            Self::Sphere | Self::Box => "Left digs, right builds.",
            Self::Flatten => "Drag to level the land to where you pressed.",
            Self::Plants => "Left clears, right plants.",
            Self::Smooth => "Hold either button to smooth the land.",
        }
    }

    /// What a touch screen's Dig and Build buttons do with it.
    pub fn touch_hint(self) -> &'static str {
        match self {
            Self::Sphere | Self::Box => "Aim the dot, then tap Dig or Build.",
            Self::Flatten => "Hold Dig and turn to level the land.",
            Self::Plants => "Dig clears, Build plants.",
            Self::Smooth => "Hold Dig to smooth the land.",
        }
    }

    /// Whether its edge may be hard or soft.
    pub fn has_edge(self) -> bool {
        !matches!(self, Self::Plants | Self::Smooth)
    }
}

/// What a mouse button asks of the brush.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effect {
    Remove,
    Add,
}

pub(super) struct BrushSettings {
    pub kind: BrushKind,
    pub edge: Edge,
    /// In cells, so that it suits the next world too.
    pub radius_cells: f64,
}

impl Default for BrushSettings {
    fn default() -> Self {
        Self { kind: BrushKind::Sphere, edge: Edge::Hard, radius_cells: FIRST_RADIUS_CELLS }
    }
}

impl BrushSettings {
    pub const RADII: RangeInclusive<f64> = MIN_RADIUS_CELLS..=MAX_RADIUS_CELLS;

    pub fn turn_wheel(&mut self, notches: f64) {
        let radius = self.radius_cells * RADIUS_PER_NOTCH.powf(notches);
        self.radius_cells = radius.clamp(MIN_RADIUS_CELLS, MAX_RADIUS_CELLS);
    }

    pub fn switch_edge(&mut self) {
        self.edge = if self.edge == Edge::Hard { Edge::Soft } else { Edge::Hard };
    }

    pub fn preview(&self, centre: DVec3, cell: f64) -> BrushPreview {
        let shape = match self.kind {
            BrushKind::Sphere | BrushKind::Plants | BrushKind::Smooth => BrushShape::Sphere,
            BrushKind::Box => BrushShape::Box,
            BrushKind::Flatten => BrushShape::Disc,
        };
        let colour = match (self.kind, self.edge) {
            (BrushKind::Plants, _) => PLANT_COLOUR,
            (BrushKind::Smooth, _) | (_, Edge::Soft) => SOFT_COLOUR,
            (_, Edge::Hard) => HARD_COLOUR,
        };
        BrushPreview { shape, centre, radius: self.radius_cells * cell, colour }
    }

    /// The edit that a click at `centre` makes.
    pub fn edit(
        &self,
        effect: Effect,
        centre: DVec3,
        cell: f64,
        editor: &Editor,
    ) -> Result<Edit, LimitError> {
        let radius = self.radius_cells * cell;
        let (brush, planting): (fn(Shape) -> Brush, _) = match effect {
            Effect::Remove => (Brush::Dig, PlantingKind::Clear),
            Effect::Add => (Brush::Build, PlantingKind::Grow),
        };
        let brush = match self.kind {
            BrushKind::Sphere => brush(Shape::Sphere),
            BrushKind::Box => brush(Shape::Box),
            BrushKind::Flatten => Brush::Flatten,
            BrushKind::Smooth => Brush::Smooth,
            BrushKind::Plants => return editor.planting(planting, centre, radius).map(Edit::from),
        };
        editor.stroke(brush, self.edge, centre, radius).map(Edit::from)
    }
}
