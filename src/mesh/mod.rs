//! Samples to triangles.

mod chunk_mesh;
mod triangle_mesh;
mod vertex;

pub use chunk_mesh::{ChunkMesh, Instance, Seams};
pub use triangle_mesh::TriangleMesh;
pub use vertex::Vertex;

/// How vertex normals are found.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Normals {
    /// The sum of the faces around the vertex, each weighted by its area.
    #[default]
    Area,
    /// The density's gradient, by central differences.
    Gradient {
        /// Metres from the vertex to each probe. `None` is half the chunk's own cell.
        step: Option<f64>,
    },
    /// Each triangle's own.
    Flat,
}
