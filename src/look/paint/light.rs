//! Ambient occlusion and open sky, from one coarse grid around a chunk.
//!
//! Occlusion is the share of rock near a point: a half on a plane, and more in a hollow.
//! Air is outdoors where it is part of a tall, clear column. So the land under a high island and
//! the island's underside are outdoors, and a tunnel is not. Daylight then seeps sideways into
//! cave mouths, but never through rock.
//!
//! Guarantees: chunks of one level agree to the bit on what they share.
//! Does not: see a roof thinner than the grid, or know a cavern taller than [`CLEARANCE`] for one.

use super::block::{Block, Field, filter, make_finite};
use crate::density::{Density, is_rock};
use crate::lattice::Grid;
use crate::mesh::ChunkMesh;
use glam::{UVec3, Vec4};

/// Cells between the grid's nodes.
const STRIDE: u32 = 4;

/// The heights of clear air, in metres, between which a cave becomes the outdoors.
const CLEARANCE: [f32; 2] = [32.0, 64.0];

/// The least metres between the rungs at which a column is tested for a roof.
const LEAST_RUNG: f64 = 6.0;

/// How far daylight seeps in, in metres, and the most nodes that it may take.
const SEEP: f64 = 28.0;
const MOST_SEEP_NODES: u32 = 6;

/// Nodes that occlusion reads on each side: one for the slope and one for the blur.
const MARGIN: u32 = 2;

/// The light over one chunk.
pub(super) struct Light(Field);

impl Light {
    pub fn new(density: &dyn Density, mesh: &ChunkMesh, underground: bool) -> Self {
        let core = Block::around(mesh, STRIDE);
        let near = core.grown(UVec3::splat(MARGIN));
        let seeks_roofs = !underground && sees_caves(core.step());
        let survey = Survey::new(density, near, seeks_roofs);
        let rock = near.crop(&rock_nearby(&near, &survey.samples), &core);
        let sky = if seeks_roofs {
            open_sky(density, &survey, &core)
        } else {
            vec![if underground { 0.0 } else { 1.0 }; core.len()]
        };
        // A surface takes its light from the air beside it. Rock counts only where no node is air.
        const ROCK_WEIGHT: f32 = 1.0 / 64.0;
        let samples = near.crop(&survey.samples, &core);
        let nodes = rock.iter().zip(&sky).zip(samples).map(|((&rock, &sky), sample)| {
            let weight = if is_rock(sample) { ROCK_WEIGHT } else { 1.0 };
            Vec4::new(rock, sky * weight, weight, 0.0)
        });
        Self(Field::new(&core, nodes.collect()))
    }

    /// How unoccluded a vertex is, and how much sky it has, as shares of 255.
    #[inline(always)]
    pub fn at(&self, position: [u16; 3]) -> [u8; 2] {
        // A plane reads a little off one half, depending on where it cuts the grid.
        const PLANE: f32 = 0.52;
        const CONTRAST: f32 = 2.4;
        const DARKEST: f32 = 0.3;
        // Lifts a shallow overhang back to full daylight.
        const SKY_GAIN: f32 = 1.25;
        let blend = self.0.at(position);
        let open = (1.0 - CONTRAST * (blend.x - PLANE)).max(DARKEST);
        [(open * 255.0) as u8, (SKY_GAIN * blend.y / blend.z * 255.0) as u8]
    }

    /// How far across and how far up or down a change can alter the light, in metres.
    pub fn reach(spacing: f64, underground: bool) -> [f64; 2] {
        let step = spacing * f64::from(STRIDE);
        let near = f64::from(MARGIN + 1) * step;
        if underground || !sees_caves(step) {
            return [near, near];
        }
        let (apart, count) = rungs(step);
        [f64::from(seep_nodes(step) + MARGIN) * step, near + (apart * count) as f64 * step]
    }
}

/// On a grid this coarse, any air at all would count as a clear column.
fn sees_caves(step: f64) -> bool {
    step < f64::from(CLEARANCE[1])
}

/// How many nodes lie between rungs, and how many rungs make a full clearance.
fn rungs(step: f64) -> (i64, i64) {
    let apart = ((LEAST_RUNG / step).ceil() as u64).next_power_of_two();
    (apart as i64, (f64::from(CLEARANCE[1]) / (apart as f64 * step)).ceil() as i64)
}

fn seep_nodes(step: f64) -> u32 {
    ((SEEP / step).ceil() as u32 - 1).clamp(1, MOST_SEEP_NODES)
}

/// How far outdoors a column of clear air `height` metres tall is, from 0 to 1.
fn outdoors(height: f32) -> f32 {
    let [cave, open] = CLEARANCE;
    ((height - cave) / (open - cave)).clamp(0.0, 1.0)
}

/// The density at each node of a block, and how far outdoors the node is.
struct Survey {
    block: Block,
    samples: Vec<f32>,
    /// 0 in rock. Empty unless roofs were sought.
    daylight: Vec<f32>,
}

impl Survey {
    fn new(density: &dyn Density, block: Block, seeks_roofs: bool) -> Self {
        let (apart, count) = rungs(block.step());
        let count = if seeks_roofs { count } else { 0 };
        let own = block.nodes(1);
        let below = (-count..0).map(|rung| ((own.start - 1).div_euclid(apart) + rung + 1) * apart);
        let above = (0..count).map(|rung| ((own.end - 1).div_euclid(apart) + rung + 1) * apart);
        let layers: Vec<i64> = below.chain(own.clone()).chain(above).collect();

        let [x, z] = [0, 2].map(|axis| block.metres(block.nodes(axis)));
        let grid = Grid { x: &x, y: &block.metres(layers.iter().copied()), z: &z };
        let mut samples = vec![0.0; grid.len()];
        density.fill(&grid, &mut samples);

        let columns = x.len() * z.len();
        let own = count as usize * columns..count as usize * columns + block.len();
        let mut daylight = Vec::new();
        if seeks_roofs {
            let is_rung: Vec<bool> = layers.iter().map(|layer| layer % apart == 0).collect();
            let rung_height = (apart as f64 * block.step()) as f32;
            let clear = clear_rungs(&samples, &is_rung);
            let nodes = clear[own.clone()].iter().zip(&samples[own.clone()]);
            daylight.extend(nodes.map(|(&clear, &sample)| {
                if is_rock(sample) { 0.0 } else { outdoors(clear * rung_height) }
            }));
        }
        let mut samples = samples[own].to_vec();
        make_finite(&mut samples);
        Self { block, samples, daylight }
    }

    /// Daylight once it has seeped sideways through the air.
    fn seeped(&self) -> Vec<f32> {
        let passes = seep_nodes(self.block.step());
        let loss = (1.0 / (passes + 1) as f32).min(0.4);
        let [_, _, row] = self.block.strides();
        let mut light = self.daylight.clone();
        for _ in 0..passes {
            let reached = filter(&filter(&light, 1, brightest), row, brightest);
            for ((light, reached), &sample) in light.iter_mut().zip(reached).zip(&self.samples) {
                *light =
                    if is_rock(sample) { 0.0 } else { brightest([*light, reached - loss, 0.0]) };
            }
        }
        light
    }
}

/// For each sample, how many rungs of air its column has in a row around it.
fn clear_rungs(samples: &[f32], is_rung: &[bool]) -> Vec<f32> {
    let columns = samples.len() / is_rung.len();
    let span = |layer: usize| layer * columns..(layer + 1) * columns;
    let climb = |run: &mut [f32], layer: usize| {
        if is_rung[layer] {
            for (run, &sample) in run.iter_mut().zip(&samples[span(layer)]) {
                *run = if is_rock(sample) { 0.0 } else { *run + 1.0 };
            }
        }
    };
    let mut clear = Vec::with_capacity(samples.len());
    let mut run = vec![0.0; columns];
    for layer in 0..is_rung.len() {
        climb(&mut run, layer);
        clear.extend_from_slice(&run);
    }
    run.fill(0.0);
    for layer in (0..is_rung.len()).rev() {
        clear[span(layer)].iter_mut().zip(&run).for_each(|(clear, above)| *clear += above);
        climb(&mut run, layer);
    }
    clear
}

/// The sky at each node of `core`. A node in rock has that of the brightest air beside it.
fn open_sky(density: &dyn Density, near: &Survey, core: &Block) -> Vec<f32> {
    let finish = |survey: &Survey, light: Vec<f32>| {
        let spread = |light: Vec<f32>, stride| filter(&light, stride, brightest);
        let beside = survey.block.strides().into_iter().fold(light.clone(), spread);
        let nodes = survey.samples.iter().zip(light).zip(beside);
        let sky = nodes.map(|((&sample, own), beside)| if is_rock(sample) { beside } else { own });
        survey.block.crop(&sky.collect::<Vec<_>>(), core)
    };
    // Most chunks have no roof anywhere, and so nothing for daylight to seep into.
    let nodes = near.samples.iter().zip(&near.daylight);
    if nodes.fold(true, |all, (&sample, &light)| all & (is_rock(sample) | (light == 1.0))) {
        return finish(near, near.daylight.clone());
    }
    let margin = seep_nodes(core.step()) + 1;
    if margin <= MARGIN {
        return finish(near, near.seeped());
    }
    let wide = Survey::new(density, core.grown(UVec3::new(margin, 1, margin)), true);
    finish(&wide, wide.seeped())
}

/// Plain comparisons vectorise, where `f32::max` must look out for NaN.
fn brightest([a, b, c]: [f32; 3]) -> f32 {
    let ab = if a > b { a } else { b };
    if ab > c { ab } else { c }
}

/// The share of rock around each node.
fn rock_nearby(block: &Block, samples: &[f32]) -> Vec<f32> {
    let [dx, dy, dz] = block.strides().map(|stride| filter(samples, stride, |[a, _, c]| c - a));
    // Dividing by the slope gives a depth whatever the density's scale, and a ramp over that
    // depth, unlike a yes or no, leaves no terraces.
    let nodes = samples.iter().zip(dx).zip(dy).zip(dz).map(|(((sample, dx), dy), dz)| {
        let rise_over_two_nodes = (dx * dx + dy * dy + dz * dz + f32::MIN_POSITIVE).sqrt();
        (0.5 + sample / rise_over_two_nodes).clamp(0.0, 1.0)
    });
    let blur =
        |rock: Vec<f32>, stride| filter(&rock, stride, |[a, b, c]| (a + b + c) * (1.0 / 3.0));
    block.strides().into_iter().fold(nodes.collect(), blur)
}
