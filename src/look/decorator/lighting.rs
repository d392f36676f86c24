//! Ambient occlusion and sky visibility, baked into a chunk's vertices from a coarse grid of nodes.
//!
//! Ambient occlusion comes from occupancy, the fraction of rock near a point: a half on a plane,
//! and more in a hollow. Sky visibility comes from [`Daylight`].
//!
//! On coarse LOD levels a tunnel can run between the nodes. So a vertex whose light is in doubt
//! there takes it from a finer grid, which on levels 2 and 3 is the very grid of level 1.
//!
//! Guarantees: chunks of one LOD level agree to the bit at the vertices that they share.

use super::daylight::{Daylight, NodeLight};
use super::node_grid::{NodeField, NodeGrid, filter, make_finite};
use crate::density::Density;
use crate::lattice::{Bounds, CHUNK_CELLS};
use crate::mesh::{ChunkMesh, Vertex};
use glam::{DVec3, U16Vec3, UVec3, Vec4};

/// Cells between the grid's nodes.
const STRIDE: u32 = 4;

/// Nodes that ambient occlusion reads on each side: one for the gradient and one for the blur.
const MARGIN: u32 = 2;

/// The nodes of the finer grid are at least this many cells of level 0 apart.
const FINE_CELLS: u32 = 8;

/// Air with a floor and a ceiling at most this many cells apart may lie between two nodes.
const LOW_GAP_CELLS: u32 = STRIDE + 1;

/// Fills in a mesh's ambient occlusion and sky visibility, as unorm8. In both, 255 is fully lit.
/// A world with no `daylight` is all cave.
pub(super) fn bake(mesh: &mut ChunkMesh, density: &dyn Density, daylight: Option<Daylight>) {
    let core = NodeGrid::around(mesh, STRIDE);
    let near = core.grown(UVec3::splat(MARGIN));
    let mut samples = vec![0.0; near.len()];
    near.with_grid(|grid| density.fill(grid, &mut samples));
    make_finite(&mut samples);
    let occupied = near.crop(&occupancy(&near, &samples), &core);
    let mut nodes: Vec<_> = match daylight {
        Some(daylight) => daylight.at_nodes(&core).into_iter().map(channels).collect(),
        None => vec![Vec4::Z; core.len()],
    };
    nodes.iter_mut().zip(occupied).for_each(|(node, occupied)| node.x = occupied);
    let field = NodeField::new(&core, nodes);

    let fine_stride = (FINE_CELLS.unbounded_shr(mesh.key().level.into())).max(1);
    let refiner = daylight.filter(|_| fine_stride < STRIDE);
    let low_gaps = refiner.and_then(|_| LowGaps::of(mesh));
    let mut in_doubt = Vec::new();
    for (index, vertex) in mesh.vertices.iter_mut().enumerate() {
        let blend = field.at(vertex.position);
        let sky = sky_visibility(blend);
        (vertex.attributes[0], vertex.attributes[1]) = (ambient_occlusion(blend.x), sky);
        let is_in_low_gap = || low_gaps.as_ref().is_some_and(|gaps| gaps.contains(vertex.position));
        if refiner.is_some() && (blend.w == 0.0 || (1..u8::MAX).contains(&sky) || is_in_low_gap()) {
            in_doubt.push(index);
        }
    }
    if let Some(daylight) = refiner {
        refine(mesh, in_doubt, daylight, fine_stride);
    }
}

/// Where a change of density can alter the lighting of chunks whose cells are `spacing` metres.
pub(super) fn influence(changed: Bounds, spacing: f64, has_daylight: bool) -> Bounds {
    let step = spacing * f64::from(STRIDE);
    let mut reach = [DVec3::splat(f64::from(MARGIN + 1) * step); 2];
    // The finer grid has a stride of 1 or 2.
    for step in [step, step / 2.0, step / 4.0].into_iter().filter(|_| has_daylight) {
        let [below, above] = Daylight::influence(step);
        reach = [reach[0].max(below), reach[1].max(above)];
    }
    Bounds::new(changed.min - reach[0], changed.max + reach[1])
}

/// A node's channels but for occupancy: weighted sky visibility, that weight, and its exposure.
fn channels(node: NodeLight) -> Vec4 {
    // A surface takes its light from the air beside it. Rock counts only where no node is air.
    const ROCK_WEIGHT: f32 = 1.0 / 64.0;
    let weight = if node.is_air { 1.0 } else { ROCK_WEIGHT };
    Vec4::new(0.0, node.sky * weight, weight, node.is_exposed.into())
}

#[inline(always)]
fn ambient_occlusion(occupancy: f32) -> u8 {
    // A plane's occupancy is a little off one half, depending on where it cuts the grid.
    const PLANE_OCCUPANCY: f32 = 0.52;
    const CONTRAST: f32 = 2.4;
    const MIN_AMBIENT: f32 = 0.3;
    ((1.0 - CONTRAST * (occupancy - PLANE_OCCUPANCY)).max(MIN_AMBIENT) * 255.0) as u8
}

#[inline(always)]
fn sky_visibility(blend: Vec4) -> u8 {
    // Raises the sky visibility under a shallow overhang back to 1.
    const GAIN: f32 = 1.25;
    (GAIN * blend.y / blend.z * 255.0) as u8
}

/// Gives some vertices the sky visibility of a grid with this `stride`, a block at a time.
fn refine(mesh: &mut ChunkMesh, mut indices: Vec<usize>, daylight: Daylight, stride: u32) {
    const BLOCK_NODES: u32 = CHUNK_CELLS as u32 / STRIDE;
    let side = (BLOCK_NODES * stride) as u16 * Vertex::STEPS_PER_CELL;
    let position = |mesh: &ChunkMesh, index: usize| U16Vec3::from(mesh.vertices[index].position);
    let block = |mesh: &ChunkMesh, index| {
        (position(mesh, index).saturating_sub(U16Vec3::ONE) / side).to_array()
    };
    indices.sort_by_cached_key(|&index| block(mesh, index));
    let groups: Vec<_> = indices.chunk_by(|&a, &b| block(mesh, a) == block(mesh, b)).collect();
    for group in groups {
        let positions = group.iter().map(|&index| position(mesh, index));
        let (low, high) = positions
            .fold((U16Vec3::MAX, U16Vec3::MIN), |(low, high), at| (low.min(at), high.max(at)));
        let grid = NodeGrid::enclosing(mesh, stride, low.into(), high.into());
        let nodes = daylight.at_nodes(&grid).into_iter().map(channels).collect();
        let field = NodeField::new(&grid, nodes);
        for &index in group {
            let vertex = &mut mesh.vertices[index];
            vertex.attributes[1] = sky_visibility(field.at(vertex.position));
        }
    }
}

/// For each of a chunk's columns, a bit for each cell in which the mesh has a low gap.
struct LowGaps(Vec<u64>);

impl LowGaps {
    const SIDE: usize = CHUNK_CELLS as usize + 1;

    /// `None` if there is none.
    fn of(mesh: &ChunkMesh) -> Option<Self> {
        // The sign of a packed normal's second component is that of its y.
        let is_ceiling = |vertex: &Vertex| vertex.packed_normal[1] < 0;
        mesh.vertices.iter().any(is_ceiling).then_some(())?;
        let mut columns = vec![[0u64; 2]; Self::SIDE * Self::SIDE];
        for vertex in mesh.surface_vertices() {
            let [x, y, z] = vertex.position.map(|it| usize::from(it / Vertex::STEPS_PER_CELL));
            if (vertex.position[0] | vertex.position[2]).is_multiple_of(Vertex::STEPS_PER_CELL) {
                columns[z * Self::SIDE + x][usize::from(is_ceiling(vertex))] |= 1 << y;
            }
        }
        let gaps = |[floors, ceilings]: [u64; 2]| {
            (1..=LOW_GAP_CELLS).fold(0, |gaps, height| {
                let bottoms = floors & ceilings >> height;
                (0..=height).fold(gaps, |gaps, up| gaps | bottoms << up)
            })
        };
        let gaps: Vec<_> = columns.into_iter().map(gaps).collect();
        gaps.iter().any(|&gaps| gaps != 0).then_some(Self(gaps))
    }

    /// Whether a column beside a vertex has a low gap at its height. On the chunk's top and bottom
    /// none counts, since the next chunk cannot know of it.
    fn contains(&self, position: [u16; 3]) -> bool {
        let [x, y, z] = position.map(|it| usize::from(it / Vertex::STEPS_PER_CELL));
        let [east, _, south] = position.map(|it| usize::from(it.div_ceil(Vertex::STEPS_PER_CELL)));
        let gaps = self.0[z * Self::SIDE + x] | self.0[south * Self::SIDE + east];
        gaps >> y & 1 == 1 && position[1] > 0 && y < CHUNK_CELLS as usize
    }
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
