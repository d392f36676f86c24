//! Ambient occlusion and sky visibility, baked into a chunk's vertices from a coarse grid of nodes.
//!
//! Ambient occlusion comes from occupancy, the fraction of rock near a point: a half on a plane,
//! and more in a hollow. Sky visibility comes from [`Daylight`], and on coarse LOD levels also from
//! the mesh's own [`Roofs`].
//!
//! Guarantees: chunks of one LOD level agree to the bit at the vertices that they share.

use super::daylight::{Daylight, NodeLights, Probes, Roofs};
use super::node_grid::{NodeGrid, finite};
use super::packs::{VertexPack, to_byte};
use super::scatter_rules::Columns;
use crate::density::Density;
use crate::density::simd::chosen_level;
use crate::lattice::{Bounds, CHUNK_CELLS};
use crate::mesh::{ChunkMesh, Vertex};
use fearless_simd::{dispatch, prelude::*};
use glam::{DVec3, I64Vec2, UVec3};

/// Cells between the grid's nodes.
pub(super) const STRIDE: u32 = 4;

/// Nodes that ambient occlusion reads on each side: one for the gradient and one for the blur.
const MARGIN: u32 = 2;

/// From this LOD level on, the nodes are too far apart to find every tunnel.
const FIRST_COARSE_LEVEL: u8 = 2;

/// Raises the sky visibility under a shallow overhang back to 1.
const SKY_GAIN: f32 = 1.25;

/// Fills in a mesh's ambient occlusion and sky visibility, as unorm8. In both, 255 is fully lit.
/// A world with no `daylight` is all cave, and with no `occluder` nothing is occluded. Given both,
/// the daylight must be that of the same density, whose samples it may have kept.
pub(super) fn bake(
    mesh: &mut ChunkMesh,
    occluder: Option<&dyn Density>,
    daylight: Option<Daylight>,
) {
    let core = NodeGrid::around(mesh, STRIDE);
    let near = core.grown(UVec3::splat(MARGIN));
    let lights = daylight.map(|daylight| daylight.at_nodes(&core));
    let occupied = occluder.map(|density| {
        let mut samples = vec![0.0; near.len()];
        if !daylight.is_some_and(|it| it.recall_samples(&near, &mut samples)) {
            near.with_grid(|grid| density.fill(grid, &mut samples));
        }
        near.crop(&dispatch!(chosen_level(), _ => occupancy(&near, samples)), &core)
    });
    let (occupied, vertices) = (occupied.as_deref(), &mut mesh.vertices);
    dispatch!(chosen_level(), simd => write(simd, &core, occupied, lights.as_ref(), vertices));

    if let Some(lights) = lights.filter(|_| mesh.key().level >= FIRST_COARSE_LEVEL)
        && let Some(roofs) = Roofs::of(mesh)
    {
        let probes = roofs.darken(&mut mesh.vertices);
        dispatch!(chosen_level(), simd => relight(simd, &core, &lights, &probes, &mut mesh.vertices));
    }
}

#[inline(always)]
fn write<S: Simd>(
    simd: S,
    nodes: &NodeGrid,
    occupied: Option<&[f32]>,
    lights: Option<&NodeLights>,
    vertices: &mut [Vertex],
) {
    for vertices in vertices.chunks_mut(S::f32s::LEN) {
        let stencil = nodes.stencil(simd, &VertexPack::load(simd, vertices));
        let mut bytes = match occupied {
            Some(occupied) => ambient_occlusion::<S>(stencil.blend(occupied)),
            None => S::u32s::splat(simd, u8::MAX.into()),
        };
        if let Some(lights) = lights {
            bytes |= to_byte::<S>(lights.at(simd, &stencil) * SKY_GAIN * 255.0) << 8;
        }
        for (vertex, &bytes) in vertices.iter_mut().zip(bytes.as_slice()) {
            vertex.attributes[..2].copy_from_slice(&(bytes as u16).to_le_bytes());
        }
    }
}

/// Raises the sky visibility of each probe's vertex to what the probe finds.
#[inline(always)]
fn relight<S: Simd>(
    simd: S,
    nodes: &NodeGrid,
    lights: &NodeLights,
    probes: &Probes,
    vertices: &mut [Vertex],
) {
    for (places, uses) in probes.places.chunks(S::f32s::LEN).zip(probes.uses.chunks(S::f32s::LEN)) {
        let sky = lights.at(simd, &nodes.stencil(simd, &VertexPack::load(simd, places)));
        for (&(vertex, share), sky) in uses.iter().zip(sky.as_slice()) {
            let byte = &mut vertices[vertex as usize].attributes[1];
            *byte = (*byte).max((share * sky * SKY_GAIN * 255.0) as u8);
        }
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

#[inline(always)]
fn ambient_occlusion<S: Simd>(occupancy: S::f32s) -> S::u32s {
    // A plane's occupancy is a little off one half, depending on where it cuts the grid.
    const PLANE_OCCUPANCY: f32 = 0.52;
    const CONTRAST: f32 = 2.4;
    const MIN_AMBIENT: f32 = 0.3;
    to_byte::<S>(((occupancy - PLANE_OCCUPANCY) * -CONTRAST + 1.0).max(MIN_AMBIENT) * 255.0)
}

/// The fraction of rock around each node, after a 3×3×3 box blur. Each pass runs over the whole grid
/// as one list, so the results within [`MARGIN`] nodes of its border are meaningless.
#[inline(always)]
fn occupancy(grid: &NodeGrid, mut samples: Vec<f32>) -> Vec<f32> {
    for sample in &mut samples {
        *sample = finite(*sample);
    }
    let ([x, layer, z], mut occupied) = (grid.strides(), vec![0.0; samples.len()]);
    let inner = &mut occupied[layer..samples.len() - layer];
    let len = inner.len();
    let shifted = |start: usize| &samples[start..][..len];
    let (here, below, above) = (shifted(layer), shifted(0), shifted(2 * layer));
    let (west, east) = (shifted(layer - x), shifted(layer + x));
    let (north, south) = (shifted(layer - z), shifted(layer + z));
    for at in 0..len {
        // Dividing by the gradient's length gives a signed distance whatever the density's scale.
        // A ramp over that distance leaves no banding, where a binary test would.
        let (dx, dy, dz) = (east[at] - west[at], above[at] - below[at], south[at] - north[at]);
        let gradient_length = (dx * dx + dy * dy + dz * dz + f32::MIN_POSITIVE).sqrt();
        inner[at] = (0.5 + here[at] / gradient_length).clamp(0.0, 1.0);
    }
    let mut blurred = samples;
    for stride in grid.strides() {
        let taps = occupied.iter().zip(&occupied[stride..]).zip(&occupied[2 * stride..]);
        for (mean, ((a, b), c)) in blurred[stride..].iter_mut().zip(taps) {
            *mean = (a + b + c) * (1.0 / 3.0);
        }
        std::mem::swap(&mut occupied, &mut blurred);
    }
    occupied
}
