//! What is at a place in a world: its materials, and its plants.
//!
//! Guarantees: the answers are those of the LOD 0 meshes with area normals, whatever has loaded.

use super::compiled::World;
use crate::lattice::{Bounds, CHUNK_CELLS, LimitError, check_position};
use crate::look::{COVER_OFFSET, MaterialShader, Shaded, plant_transform};
use crate::mesh::{ChunkMesh, Instance, Mesher, Seams};
use glam::{DAffine3, DVec3, I64Vec2, I64Vec3, Vec3Swizzles};
use std::cell::Cell;

/// The most chunks that one search for plants may cover.
const MAX_CHUNKS: f64 = 4096.0;

/// A point this many cells from the surface, or nearer, is on it.
const ON_SURFACE_CELLS: f64 = 0.05;

thread_local! {
    /// Kept between queries, since its buffers are large.
    static MESHER: Cell<Option<Box<Mesher>>> = const { Cell::new(None) };
}

/// A plant at its place in the world.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("tree", "prop"))]
pub struct PlacedPlant {
    /// Its index in [`Look::plants`](crate::look::Look::plants).
    pub kind: u8,
    /// Which of that kind's [meshes](crate::look::plant_mesh) it has.
    pub variant: u8,
    /// Its height in metres.
    pub size: f32,
    /// From that mesh to the world. The translation is the plant's base.
    pub transform: DAffine3,
}

impl World {
    /// The materials and the light at a point on the terrain, such as a ray hit. `None` if the
    /// point is not on it.
    ///
    /// It triangulates the few cells around the point. For a whole mesh, use a [`MaterialShader`].
    #[doc(alias("material at", "footstep", "surface type"))]
    pub fn shade(&self, position: DVec3) -> Option<Shaded> {
        check_position(position, self.cell).ok()?;
        let near = Bounds::around(position, ON_SURFACE_CELLS * self.cell);
        let [low, high] = self.cells_of(near);
        let meshes = chunks_of([low, high]).filter_map(|index| {
            let columns = columns_in(index, [low, high]);
            self.mesh_columns(index, [columns[0], columns[1] + 1], |_| false)
        });
        let found = meshes.filter_map(|(mesh, _)| Some((nearest_triangle(&mesh, near)?, mesh)));
        let (nearest, mesh) = found.min_by(|a, b| a.0.gap.total_cmp(&b.0.gap))?;
        let shader = self.caches.shader.get_or_init(|| MaterialShader::new(&self.look));
        let corners = nearest.corners.map(|it| shader.vertex(&mesh, it as usize));
        Some(Shaded::blend(corners, nearest.weights.as_vec3()))
    }

    /// The plants whose bases are in a box, of the kinds that `wants` accepts. A kind is an index in
    /// [`Look::plants`](crate::look::Look::plants).
    ///
    /// This needs no streamer, and gives no mesh. But plants stand on the LOD 0 surface and follow
    /// its light, so it works those out for the box's columns, at about the cost of meshing them.
    ///
    /// # Errors
    /// If the box covers more than 4,096 chunks, or is past the limit of coordinates.
    pub fn plants_in(
        &self,
        bounds: Bounds,
        wants: impl Fn(u8) -> bool,
    ) -> Result<Vec<PlacedPlant>, LimitError> {
        check_position(bounds.min, self.cell).and(check_position(bounds.max, self.cell))?;
        let offset = COVER_OFFSET * self.cell;
        let cells = self.cells_of(Bounds { min: bounds.min - offset, max: bounds.max + offset });
        let [first, last] = cells.map(chunk_of);
        let chunks = (last - first + 1).max(I64Vec3::ZERO).as_dvec3().element_product();
        if chunks > MAX_CHUNKS {
            let limit = "a search for plants may cover 4,096 at most";
            return Err(LimitError(format!("a box of {chunks} chunks is past the limit: {limit}")));
        }
        if !(0..self.look.plants.len() as u8).any(&wants) {
            return Ok(Vec::new());
        }
        let mut found = Vec::new();
        for index in chunks_of(cells) {
            let part = self.mesh_columns(index, columns_in(index, cells), &wants);
            let Some((mesh, plants)) = part else { continue };
            let place = |plant: Instance| {
                let Instance { kind, variant, size, .. } = plant;
                PlacedPlant {
                    kind,
                    variant,
                    size,
                    transform: plant_transform(&plant, mesh.origin()),
                }
            };
            let placed = plants.into_iter().filter(|plant| wants(plant.kind)).map(place);
            found.extend(placed.filter(|plant| bounds.contains(plant.transform.translation)));
        }
        Ok(found)
    }

    /// The decorated mesh of some columns of an LOD 0 chunk, and its plants. Of the ground cover,
    /// those are only the kinds that `wants` accepts.
    fn mesh_columns(
        &self,
        chunk: I64Vec3,
        columns: [I64Vec2; 2],
        wants: impl Fn(u8) -> bool,
    ) -> Option<(ChunkMesh, Vec<Instance>)> {
        let decorator = self.caches.decorator.get_or_init(|| self.decorator());
        let mut mesher = MESHER.take().unwrap_or_else(|| Box::new(Mesher::new()));
        let part = decorator.decorate_columns(&mut mesher, chunk, columns, wants);
        MESHER.set(Some(mesher));
        part
    }

    /// The first and the last LOD 0 cell that hold a point of a box.
    fn cells_of(&self, bounds: Bounds) -> [I64Vec3; 2] {
        [bounds.min, bounds.max].map(|corner| (corner / self.cell).floor().as_i64vec3())
    }
}

fn chunk_of(cell: I64Vec3) -> I64Vec3 {
    cell.div_euclid(I64Vec3::splat(CHUNK_CELLS))
}

/// The first and the last column of some cells that lie in a chunk.
fn columns_in(chunk: I64Vec3, cells: [I64Vec3; 2]) -> [I64Vec2; 2] {
    let first = chunk.xz() * CHUNK_CELLS;
    cells.map(|cell| cell.xz().clamp(first, first + CHUNK_CELLS - 1))
}

fn chunks_of(cells: [I64Vec3; 2]) -> impl Iterator<Item = I64Vec3> {
    let [low, high] = cells.map(chunk_of);
    let column = move |x, z| (low.y..=high.y).map(move |y| I64Vec3::new(x, y, z));
    (low.z..=high.z).flat_map(move |z| (low.x..=high.x).flat_map(move |x| column(x, z)))
}

/// A point of a triangle, and how far it is from the point that was sought.
struct OnTriangle {
    corners: [u32; 3],
    /// Its barycentric coordinates.
    weights: DVec3,
    gap: f64,
}

/// The triangle nearest to the centre of `near`, if one passes through it.
fn nearest_triangle(mesh: &ChunkMesh, near: Bounds) -> Option<OnTriangle> {
    let project = |corners: [u32; 3]| {
        let at = |index: u32| mesh.world_position(&mesh.vertices()[index as usize]) - near.centre();
        let [a, b, c] = corners.map(at);
        let normal = (b - a).cross(c - a).try_normalize()?;
        let areas = DVec3::from([b.cross(c), c.cross(a), a.cross(b)].map(|it| it.dot(normal)));
        let inside = areas.max(DVec3::ZERO);
        let weights = inside / inside.element_sum();
        let offset = a * weights.x + b * weights.y + c * weights.z;
        near.contains(near.centre() + offset).then(|| OnTriangle {
            corners,
            weights,
            gap: offset.length(),
        })
    };
    let triangles = mesh.triangles(Seams::default()).into_iter();
    triangles.filter_map(project).min_by(|a, b| a.gap.total_cmp(&b.gap))
}
