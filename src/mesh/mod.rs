//! Isosurface extraction: density samples to triangles, by marching cubes and Transvoxel.
//!
//! Guarantees, for any density:
//! - Every inner edge joins exactly two triangles, wound counter-clockwise seen from the air.
//! - Chunks agree bit for bit on the positions and normals that they share, on every CPU.
//! - With its transition strips ([`Seams`]) drawn, a chunk meets a neighbour one LOD level coarser
//!   without a crack.
//!
//! Does not keep sharp corners, or features thinner than a cell.
//!
//! ```
//! use farfield::glam::{DVec3, I64Vec3};
//! use farfield::lattice::ChunkKey;
//! use farfield::mesh::{Mesher, Normals, Seams};
//!
//! let ground = |at: DVec3| 10.5 - at.y;
//! let key = ChunkKey::new(0, I64Vec3::ZERO);
//! let mesh = Mesher::new().chunk(&ground, key, 1.0, Normals::Area).mesh.unwrap();
//! assert_eq!(mesh.triangles(Seams::default()).len(), 2 * 32 * 32);
//! assert!(mesh.positions().iter().all(|position| position[1] == 10.5));
//! ```

#[cfg(test)]
pub(crate) mod audit;
mod boxes;
mod bytes;
mod chunk_mesh;
mod clearance;
mod extras;
mod marching;
mod mesher;
mod normals;
mod payload;
pub(crate) mod solid;
mod triangle_mesh;
mod vertex;

pub use boxes::{BoxLayout, BoxMesh, BoxOptions, check_triangles, mesh_box, mesh_box_pieces};
pub(crate) use boxes::{CellBox, parallel_map, visit_box};
pub use chunk_mesh::{ChunkMesh, Instance, Seams};
#[doc(hidden)]
pub use extras::VertexExtras;
pub(crate) use marching::{cell_triangles, finite};
pub use mesher::{Effort, Meshed, Mesher};
pub use normals::Normals;
pub use triangle_mesh::TriangleMesh;
pub(crate) use triangle_mesh::{Welder, twice_area};
pub use vertex::Vertex;
