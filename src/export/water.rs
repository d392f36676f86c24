//! A model's water: a translucent sheet for each body. That of a sea with no region is a few
//! rectangles.

use super::water_surface::{Ring, SurfaceMesher};
use super::work::{ExportError, StageProgress};
use crate::density::{Density, is_rock};
use crate::files::mesh::{GltfMaterial, Piece};
use crate::lattice::{Bounds, Grid};
use crate::look::Water;
use crate::mesh::{CellBox, TriangleMesh};
use crate::stream::Streamer;
use crate::world::World;
use glam::{DVec3, Vec3};

/// How much of the bed the surface hides. The bed's own colours show the depth.
const OPACITY: f32 = 0.4;

/// The water of a view, as fine as the land of each LOD ring. A sea with no region spans all of it.
pub(super) fn over_view(
    world: &World,
    streamer: &Streamer,
    stage: &mut StageProgress<'_>,
) -> Result<Vec<Piece<'static>>, ExportError> {
    let finest = streamer.stats().shortfall.and_then(|shortfall| shortfall.finest_cell);
    let finest = (finest.unwrap_or(streamer.settings().cell) / world.cell()) as u64;
    let sides = (finest.max(1).ilog2()..).map(|level| 1 << level);
    pieces(
        world,
        &Vec::from_iter(streamer.level_bounds().into_iter().zip(sides)),
        stage,
        |sea, region, _| Ok(sheet(sea, is_within(sea, region).then_some(region).as_slice())),
    )
}

/// The water in a box.
pub(super) fn in_box(
    world: &World,
    cells: CellBox,
    stage: &mut StageProgress<'_>,
) -> Result<Vec<Piece<'static>>, ExportError> {
    pieces(world, &[(cells.bounds(), 1)], stage, |sea, _, stage| {
        sea_in_box(sea, &**world.density(), (cells, world.cell()), stage)
    })
}

/// A piece for each body that has a surface under the rings. `plain_sea` meshes a sea with no
/// region.
fn pieces(
    world: &World,
    rings: &[Ring],
    stage: &mut StageProgress<'_>,
    plain_sea: impl Fn(&Water, Bounds, &mut StageProgress<'_>) -> Result<TriangleMesh, ExportError>,
) -> Result<Vec<Piece<'static>>, ExportError> {
    let Some(region) = rings.iter().map(|ring| ring.0).reduce(Bounds::union) else {
        return Ok(Vec::new());
    };
    let (look, field, mut pieces) = (world.look(), world.water_field(), Vec::new());
    let (count, density) = (field.bodies().count(), &**world.density());
    let waters = look.water.iter().chain(&look.inland_water);
    for (number, (body, water)) in field.bodies().zip(waters).enumerate() {
        let stage = &mut |done: f64| stage((number as f64 + done) / count as f64);
        let mesh = match (body.inland, &body.region) {
            (None, None) => plain_sea(water, region, stage)?,
            _ => SurfaceMesher { body: &body, field, density, cell: world.cell(), rings, region }
                .mesh(stage)?,
        };
        if !mesh.triangles.is_empty() {
            let name = if number == 0 { "water".to_owned() } else { format!("water_{number}") };
            pieces.push(Piece { name, material: material(water), ..Piece::owned(mesh) });
        }
    }
    Ok(pieces)
}

/// The sea in those cells of a box that are not wholly rock at its level, so that none shows under
/// the land where the box cuts it.
fn sea_in_box(
    water: &Water,
    density: &dyn Density,
    (mut cells, cell): (CellBox, f64),
    stage: &mut StageProgress<'_>,
) -> Result<TriangleMesh, ExportError> {
    if !is_within(water, cells.bounds()) {
        return Ok(TriangleMesh::default());
    }
    cells.max.y = cells.min.y + 1;
    let area = |cells: CellBox| (cells.max - cells.min).as_dvec3().element_product();
    let (mut pending, mut wet, mut done) = (vec![cells], Vec::new(), 0.0);
    while let Some(part) = pending.pop() {
        let Bounds { min, max } = part.bounds();
        let range = density.bounds(Bounds::new(min.with_y(water.level), max.with_y(water.level)));
        match part.halves() {
            _ if range.is_all_rock() => {}
            _ if range.is_all_air() => wet.push(part.bounds()),
            None => add_wet_runs(&mut wet, density, (part, cell), water.level),
            Some(halves) => {
                pending.extend(halves);
                continue;
            }
        }
        done += area(part);
        stage(done / area(cells))?;
    }
    Ok(sheet(water, &wet))
}

fn is_within(water: &Water, region: Bounds) -> bool {
    (region.min.y..=region.max.y).contains(&water.level)
}

/// Adds a rectangle for each run of cells along x that have air at a corner. A run that repeats the
/// one before it, in the next row, lengthens that.
fn add_wet_runs(
    wet: &mut Vec<Bounds>,
    density: &dyn Density,
    (cells, cell): (CellBox, f64),
    level: f64,
) {
    let [x, z] = [0, 2].map(|axis| {
        (cells.min[axis]..=cells.max[axis]).map(|index| index as f64 * cell).collect::<Vec<_>>()
    });
    let grid = Grid { x: &x, y: &[level], z: &z };
    let mut samples = vec![0.0; grid.len()];
    density.fill(&grid, &mut samples);
    for row in 0..z.len() - 1 {
        let has_air = |column: usize| {
            let corners = [0, 1, x.len(), x.len() + 1];
            corners.iter().any(|corner| !is_rock(samples[grid.index(column, 0, row) + corner]))
        };
        let (are_wet, mut start) = ((0..x.len() - 1).map(has_air).collect::<Vec<_>>(), 0);
        for run in are_wet.chunk_by(bool::eq) {
            let min = DVec3::new(x[start], level, z[row]);
            let max = DVec3::new(x[start + run.len()], level, z[row + 1]);
            start += run.len();
            match wet.last_mut() {
                _ if !run[0] => {}
                Some(last) if last.min.x == min.x && last.max == max.with_z(min.z) => {
                    last.max = max
                }
                _ => wet.push(Bounds { min, max }),
            }
        }
    }
}

/// The footprints of `rectangles`, at the water's level.
fn sheet(water: &Water, rectangles: &[Bounds]) -> TriangleMesh {
    let mut mesh = TriangleMesh::default();
    for Bounds { min, max } in rectangles {
        let [a, b, c, d] = [(min.x, min.z), (min.x, max.z), (max.x, max.z), (max.x, min.z)]
            .map(|(x, z)| mesh.push_vertex(DVec3::new(x, water.level, z), Vec3::Y));
        mesh.triangles.extend([[a, b, c], [a, c, d]]);
    }
    mesh
}

fn material(water: &Water) -> GltfMaterial {
    GltfMaterial::Water {
        colour: water.deep.linear().lerp(water.shallow.linear(), 0.25).extend(OPACITY),
        roughness: (0.03 + 0.12 * water.ripples).min(0.5),
    }
}
