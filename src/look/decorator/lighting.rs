//! Ambient occlusion and sky visibility, baked from one coarse grid of samples around a chunk.
//!
//! Ambient occlusion comes from occupancy, the fraction of rock near a point: a half on a plane,
//! and more in a hollow.
//!
//! Sky visibility is 1 in air that is part of a tall, clear column. So the ground under a high
//! island and the island's underside are outdoors, and a tunnel is not. It then propagates sideways
//! into cave mouths, but never through rock.
//!
//! Guarantees: chunks of one LOD level agree to the bit at the vertices that they share.
//! Does not: detect a roof thinner than the grid, or tell a cavern taller than [`CLEARANCE`] from
//! the outdoors.

use super::node_grid::{NodeField, NodeGrid, filter, make_finite};
use crate::density::{Density, is_rock};
use crate::lattice::Grid;
use crate::mesh::ChunkMesh;
use glam::{UVec3, Vec4};

/// Cells between the grid's nodes.
const STRIDE: u32 = 4;

/// The heights of a clear column, in metres, between which sky visibility rises from 0 to 1.
const CLEARANCE: [f32; 2] = [32.0, 64.0];

/// The least vertical distance, in metres, between probes: the layers of samples at which a column
/// is tested for rock.
const MIN_PROBE_SPACING: f64 = 6.0;

/// How far sky visibility propagates sideways, in metres, and the cap on that in nodes.
const SPREAD_DISTANCE: f64 = 28.0;
const MAX_SPREAD_NODES: u32 = 6;

/// Nodes that ambient occlusion reads on each side: one for the gradient and one for the blur.
const MARGIN: u32 = 2;

/// The baked lighting of one chunk. Its channels are occupancy, weighted sky visibility, and that
/// weight.
pub(super) struct Lighting(NodeField);

impl Lighting {
    pub fn new(density: &dyn Density, mesh: &ChunkMesh, underground: bool) -> Self {
        let core = NodeGrid::around(mesh, STRIDE);
        let near = core.grown(UVec3::splat(MARGIN));
        let tests_sky = !underground && resolves_caves(core.step());
        let sampled = SampledGrid::new(density, near, tests_sky);
        let occupied = near.crop(&occupancy(&near, &sampled.samples), &core);
        let sky = if tests_sky {
            sky_visibility(density, &sampled, &core)
        } else {
            vec![if underground { 0.0 } else { 1.0 }; core.len()]
        };
        // A surface takes its light from the air beside it. Rock counts only where no node is air.
        const ROCK_WEIGHT: f32 = 1.0 / 64.0;
        let samples = near.crop(&sampled.samples, &core);
        let nodes = occupied.iter().zip(&sky).zip(samples).map(|((&occupied, &sky), sample)| {
            let weight = if is_rock(sample) { ROCK_WEIGHT } else { 1.0 };
            Vec4::new(occupied, sky * weight, weight, 0.0)
        });
        Self(NodeField::new(&core, nodes.collect()))
    }

    /// A vertex's ambient occlusion and sky visibility, as unorm8. In both, 255 is fully lit.
    #[inline(always)]
    pub fn at(&self, position: [u16; 3]) -> [u8; 2] {
        // A plane's occupancy is a little off one half, depending on where it cuts the grid.
        const PLANE_OCCUPANCY: f32 = 0.52;
        const CONTRAST: f32 = 2.4;
        const MIN_AMBIENT: f32 = 0.3;
        // Raises the sky visibility under a shallow overhang back to 1.
        const SKY_GAIN: f32 = 1.25;
        let blend = self.0.at(position);
        let ambient_occlusion = (1.0 - CONTRAST * (blend.x - PLANE_OCCUPANCY)).max(MIN_AMBIENT);
        [(ambient_occlusion * 255.0) as u8, (SKY_GAIN * blend.y / blend.z * 255.0) as u8]
    }

    /// How far a change of density can alter the lighting, horizontally and vertically, in metres.
    pub fn influence(spacing: f64, underground: bool) -> [f64; 2] {
        let step = spacing * f64::from(STRIDE);
        let near = f64::from(MARGIN + 1) * step;
        if underground || !resolves_caves(step) {
            return [near, near];
        }
        let (probe_stride, count) = probes(step);
        [f64::from(spread_nodes(step) + MARGIN) * step, near + (probe_stride * count) as f64 * step]
    }
}

/// Whether a grid is fine enough to detect caves. On a coarser one, any air counts as a clear
/// column.
fn resolves_caves(step: f64) -> bool {
    step < f64::from(CLEARANCE[1])
}

/// The nodes from one probe to the next, and the number of probes that span the full clearance.
fn probes(step: f64) -> (i64, i64) {
    let probe_stride = ((MIN_PROBE_SPACING / step).ceil() as u64).next_power_of_two();
    (probe_stride as i64, (f64::from(CLEARANCE[1]) / (probe_stride as f64 * step)).ceil() as i64)
}

fn spread_nodes(step: f64) -> u32 {
    ((SPREAD_DISTANCE / step).ceil() as u32 - 1).clamp(1, MAX_SPREAD_NODES)
}

/// The sky visibility, from 0 to 1, in a clear column `height` metres tall.
fn visibility_of_clearance(height: f32) -> f32 {
    let [cave, outside] = CLEARANCE;
    ((height - cave) / (outside - cave)).clamp(0.0, 1.0)
}

/// The density at each node of a grid, and the sky visibility that the node's own column gives it.
struct SampledGrid {
    grid: NodeGrid,
    samples: Vec<f32>,
    /// Sky visibility before propagation: 0 in rock. It is empty unless the sky was tested.
    direct_sky: Vec<f32>,
}

impl SampledGrid {
    fn new(density: &dyn Density, grid: NodeGrid, tests_sky: bool) -> Self {
        let (probe_stride, count) = probes(grid.step());
        let count = if tests_sky { count } else { 0 };
        let own = grid.nodes(1);
        let below = (-count..0)
            .map(|probe| ((own.start - 1).div_euclid(probe_stride) + probe + 1) * probe_stride);
        let above = (0..count)
            .map(|probe| ((own.end - 1).div_euclid(probe_stride) + probe + 1) * probe_stride);
        let layers: Vec<i64> = below.chain(own.clone()).chain(above).collect();

        let [x, z] = [0, 2].map(|axis| grid.coordinates(grid.nodes(axis)));
        let points = Grid { x: &x, y: &grid.coordinates(layers.iter().copied()), z: &z };
        let mut samples = vec![0.0; points.len()];
        density.fill(&points, &mut samples);

        let columns = x.len() * z.len();
        let own = count as usize * columns..count as usize * columns + grid.len();
        let mut direct_sky = Vec::new();
        if tests_sky {
            let is_probe: Vec<bool> =
                layers.iter().map(|layer| layer % probe_stride == 0).collect();
            let probe_spacing = (probe_stride as f64 * grid.step()) as f32;
            let clear = clear_probes(&samples, &is_probe);
            let nodes = clear[own.clone()].iter().zip(&samples[own.clone()]);
            direct_sky.extend(nodes.map(|(&clear, &sample)| {
                if is_rock(sample) { 0.0 } else { visibility_of_clearance(clear * probe_spacing) }
            }));
        }
        let mut samples = samples[own].to_vec();
        make_finite(&mut samples);
        Self { grid, samples, direct_sky }
    }

    /// Sky visibility after it has propagated sideways through the air, fading with each node.
    fn propagated(&self) -> Vec<f32> {
        let passes = spread_nodes(self.grid.step());
        let loss = (1.0 / (passes + 1) as f32).min(0.4);
        let [_, _, row] = self.grid.strides();
        let mut light = self.direct_sky.clone();
        for _ in 0..passes {
            let reached = filter(&filter(&light, 1, max3), row, max3);
            for ((light, reached), &sample) in light.iter_mut().zip(reached).zip(&self.samples) {
                *light = if is_rock(sample) { 0.0 } else { max3([*light, reached - loss, 0.0]) };
            }
        }
        light
    }
}

/// For each sample, the length of the unbroken vertical run of air probes around it.
fn clear_probes(samples: &[f32], is_probe: &[bool]) -> Vec<f32> {
    let columns = samples.len() / is_probe.len();
    let span = |layer: usize| layer * columns..(layer + 1) * columns;
    let extend_run = |run: &mut [f32], layer: usize| {
        if is_probe[layer] {
            for (run, &sample) in run.iter_mut().zip(&samples[span(layer)]) {
                *run = if is_rock(sample) { 0.0 } else { *run + 1.0 };
            }
        }
    };
    let mut clear = Vec::with_capacity(samples.len());
    let mut run = vec![0.0; columns];
    for layer in 0..is_probe.len() {
        extend_run(&mut run, layer);
        clear.extend_from_slice(&run);
    }
    run.fill(0.0);
    for layer in (0..is_probe.len()).rev() {
        clear[span(layer)].iter_mut().zip(&run).for_each(|(clear, above)| *clear += above);
        extend_run(&mut run, layer);
    }
    clear
}

/// The sky visibility at each node of `core`. A node in rock takes the highest of its neighbours'.
fn sky_visibility(density: &dyn Density, near: &SampledGrid, core: &NodeGrid) -> Vec<f32> {
    let finish = |sampled: &SampledGrid, light: Vec<f32>| {
        let dilate = |light: Vec<f32>, stride| filter(&light, stride, max3);
        let beside = sampled.grid.strides().into_iter().fold(light.clone(), dilate);
        let nodes = sampled.samples.iter().zip(light).zip(beside);
        let sky = nodes.map(|((&sample, own), beside)| if is_rock(sample) { beside } else { own });
        sampled.grid.crop(&sky.collect::<Vec<_>>(), core)
    };
    // Most chunks have no roof anywhere, and so need no propagation.
    let nodes = near.samples.iter().zip(&near.direct_sky);
    if nodes.fold(true, |all, (&sample, &light)| all & (is_rock(sample) | (light == 1.0))) {
        return finish(near, near.direct_sky.clone());
    }
    let margin = spread_nodes(core.step()) + 1;
    if margin <= MARGIN {
        return finish(near, near.propagated());
    }
    let wide = SampledGrid::new(density, core.grown(UVec3::new(margin, 1, margin)), true);
    finish(&wide, wide.propagated())
}

/// Plain comparisons vectorise, where `f32::max` must look out for NaN.
fn max3([a, b, c]: [f32; 3]) -> f32 {
    let ab = if a > b { a } else { b };
    if ab > c { ab } else { c }
}

/// The fraction of rock around each node, after a 3×3×3 box blur.
fn occupancy(grid: &NodeGrid, samples: &[f32]) -> Vec<f32> {
    let [dx, dy, dz] = grid.strides().map(|stride| filter(samples, stride, |[a, _, c]| c - a));
    // Dividing by the gradient's length gives a signed distance whatever the density's scale. A
    // ramp over that distance leaves no banding, where a binary test would.
    let nodes = samples.iter().zip(dx).zip(dy).zip(dz).map(|(((sample, dx), dy), dz)| {
        let gradient_length = (dx * dx + dy * dy + dz * dz + f32::MIN_POSITIVE).sqrt();
        (0.5 + sample / gradient_length).clamp(0.0, 1.0)
    });
    let blur = |occupied: Vec<f32>, stride| {
        filter(&occupied, stride, |[a, b, c]| (a + b + c) * (1.0 / 3.0))
    };
    grid.strides().into_iter().fold(nodes.collect(), blur)
}
