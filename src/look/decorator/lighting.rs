//! Ambient occlusion and sky visibility, baked into a chunk's vertices from a coarse grid of nodes.
//!
//! Ambient occlusion comes from occupancy, the fraction of rock near a point: a half on a plane,
//! and more in a hollow. Sky visibility comes from [`Daylight`], and on coarse LOD levels also from
//! the mesh's own [`Roofs`].
//!
//! Guarantees: chunks of one LOD level agree to the bit at the vertices that they share.

use super::daylight::{Daylight, NodeLight, Roofs};
use super::node_grid::{NodeField, NodeGrid, filter, make_finite};
use super::scatter_rules::Columns;
use crate::density::Density;
use crate::lattice::{Bounds, CHUNK_CELLS};
use crate::mesh::{ChunkMesh, Vertex};
use glam::{DVec3, I64Vec2, UVec3, Vec4};

/// Cells between the grid's nodes.
const STRIDE: u32 = 4;

/// Nodes that ambient occlusion reads on each side: one for the gradient and one for the blur.
const MARGIN: u32 = 2;

/// From this LOD level on, the nodes are too far apart to find every tunnel.
const FIRST_COARSE_LEVEL: u8 = 2;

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

    let is_coarse = daylight.is_some() && mesh.key().level >= FIRST_COARSE_LEVEL;
    let roofs = is_coarse.then(|| Roofs::of(mesh)).flatten();
    for vertex in &mut mesh.vertices {
        // Raises the sky visibility under a shallow overhang back to 1.
        const SKY_GAIN: f32 = 1.25;
        let (position, blend) = (vertex.position, field.at(vertex.position));
        let sky_at = |at| {
            let blend = if at == position { blend } else { field.at(at) };
            blend.y / blend.z
        };
        let sky = match &roofs {
            Some(roofs) => roofs.sky_visibility(position, STRIDE as u16, sky_at),
            None => sky_at(position),
        };
        vertex.attributes[0] = ambient_occlusion(blend.x);
        vertex.attributes[1] = (SKY_GAIN * sky * 255.0) as u8;
    }
}

/// Whether the vertices in some columns of a level 0 mesh are sure to have full daylight. The columns
/// must lie within one cell of the grid. It samples far less than [`bake`] does with a cold cache.
pub(super) fn is_fully_lit(mesh: &ChunkMesh, columns: Columns, daylight: Daylight) -> bool {
    let (stride, corner) = (i64::from(STRIDE), mesh.key().index * CHUNK_CELLS);
    let first = columns.first.div_euclid(I64Vec2::splat(stride));
    let nodes = corner.y / stride..=(corner.y + CHUNK_CELLS) / stride;
    let is_inside = |vertex: &&Vertex| {
        let [x, _, z] = vertex.position.map(|steps| i64::from(steps / Vertex::STEPS_PER_CELL));
        columns.contains(I64Vec2::new(corner.x + x, corner.z + z))
    };
    let mut inside = mesh.vertices().iter().filter(is_inside);
    // The plants of a whole chunk can depend on one another, and so on the light in other columns.
    let is_cut_down = mesh.bounds().size().x <= mesh.spacing() * f64::from(2 * STRIDE);
    is_cut_down
        && columns.last.div_euclid(I64Vec2::splat(stride)) == first
        && daylight
            .fully_lit_above(mesh.spacing() * stride as f64, first, nodes)
            .is_some_and(|height| inside.all(|vertex| mesh.world_position(vertex).y >= height))
}

/// Where a change of density can alter the lighting of chunks whose cells are `spacing` metres.
pub(super) fn influence(changed: Bounds, spacing: f64, has_daylight: bool) -> Bounds {
    let step = spacing * f64::from(STRIDE);
    let near = [DVec3::splat(f64::from(MARGIN + 1) * step); 2];
    let [below, above] = if has_daylight { Daylight::influence(step) } else { near };
    Bounds::new(changed.min - below, changed.max + above)
}

/// A node's channels but for occupancy: weighted sky visibility, and that weight.
fn channels(node: NodeLight) -> Vec4 {
    // A surface takes its light from the air beside it. Rock counts only where no node is air.
    const ROCK_WEIGHT: f32 = 1.0 / 65536.0;
    let weight = if node.is_air { 1.0 } else { ROCK_WEIGHT };
    Vec4::new(0.0, node.sky * weight, weight, 0.0)
}

#[inline(always)]
fn ambient_occlusion(occupancy: f32) -> u8 {
    // A plane's occupancy is a little off one half, depending on where it cuts the grid.
    const PLANE_OCCUPANCY: f32 = 0.52;
    const CONTRAST: f32 = 2.4;
    const MIN_AMBIENT: f32 = 0.3;
    ((1.0 - CONTRAST * (occupancy - PLANE_OCCUPANCY)).max(MIN_AMBIENT) * 255.0) as u8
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
