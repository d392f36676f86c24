//! The daylight at the nodes of a chunk's grid, and its interpolation to vertices.
//!
//! Most vertices have full daylight at all eight nodes around them. Those need no interpolation,
//! and a chunk that has only such vertices never turns its bits into numbers.

use super::super::node_grid::Stencil;
use crate::density::simd::chosen_level;
use fearless_simd::{dispatch, prelude::*};
use std::cell::OnceCell;

/// A surface takes its light from the air beside it. Rock counts only where no node is air.
const ROCK_WEIGHT: f32 = 1.0 / 65536.0;

/// A box of nodes. Lists over its columns have a word for each, along x first, and in each word
/// bit 0 is the lowest layer.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    /// Nodes along x and along y.
    pub row: usize,
    pub height: usize,
    pub layers_per_node: u32,
}

/// The daylight at each node of a grid. A node in rock has the highest of its neighbours'.
pub(in super::super) struct NodeLights {
    layout: Layout,
    air: Vec<u64>,
    /// For each level of daylight, brightest first, the nodes that have at least that.
    levels: Vec<Vec<u64>>,
    /// The daylight that is lost from one level to the next.
    loss: f32,
    /// The lowest corners of the cells that have full daylight at all eight.
    lit_cells: Vec<u32>,
    /// In the order of a grid: each node's daylight times its weight, and that weight.
    channels: OnceCell<[Vec<f32>; 2]>,
}

impl NodeLights {
    pub(super) fn new(layout: Layout, air: Vec<u64>, levels: Vec<Vec<u64>>, loss: f32) -> Self {
        let lit = &levels[0];
        let rows = lit.array_windows().zip(lit[layout.row..].array_windows());
        let lit_cells = rows.map(|([a, b], [c, d])| {
            let square = (a & b & c & d) as u32;
            square & square >> layout.layers_per_node
        });
        Self {
            layout,
            air,
            lit_cells: lit_cells.collect(),
            levels,
            loss,
            channels: OnceCell::new(),
        }
    }

    /// The sky visibility at a pack of places, from 0 to 1.
    #[inline(always)]
    pub fn at<S: Simd>(&self, simd: S, stencil: &Stencil<S>) -> S::f32s {
        let columns = stencil.column.as_slice();
        let cells = S::u32s::from_fn(simd, |lane| self.lit_cells[columns[lane] as usize]);
        if (cells >> (stencil.layer * self.layout.layers_per_node) & 1).simd_eq(1).all_true() {
            return S::f32s::splat(simd, 1.0);
        }
        let [light, weight] = self.channels.get_or_init(|| self.find_channels());
        stencil.blend(light) / stencil.blend(weight)
    }

    #[inline(never)]
    fn find_channels(&self) -> [Vec<f32>; 2] {
        let (columns, Layout { height, layers_per_node, .. }) = (self.air.len(), self.layout);
        let (mut lights, mut weights) = (vec![0.0; columns * height], vec![0.0; columns * height]);
        let layers = lights.chunks_mut(columns).zip(weights.chunks_mut(columns));
        dispatch!(chosen_level(), _ => for (node, (lights, weights)) in (0..).zip(layers) {
            let bit = 1u32 << (node * layers_per_node);
            for (level, reached) in self.levels.iter().enumerate().rev() {
                let sky = 1.0 - level as f32 * self.loss;
                for (light, &reached) in lights.iter_mut().zip(reached) {
                    *light = if reached as u32 & bit != 0 { sky } else { *light };
                }
            }
            for ((light, weight), &air) in lights.iter_mut().zip(weights).zip(&self.air) {
                *weight = if air as u32 & bit != 0 { 1.0 } else { ROCK_WEIGHT };
                *light *= *weight;
            }
        });
        [lights, weights]
    }
}
