//! Writes meshes as `.glb`, `.obj` or `.stl`.
//!
//! Guarantees: a file appears whole or not at all, y is up, the unit is the metre, and triangles
//! keep their winding. A vertex that two pieces share is written alike in both.
//! Does not: add colours, plants or water. [`export`](crate::export) does that.

mod formats;
mod gltf;
mod scene;

pub use scene::Up;
pub(crate) use scene::{GltfMaterial, InstancedMesh, Piece, Scene};

use super::output::{Existing, Metered, Report, extension, write_atomically};
use crate::mesh::{ChunkMesh, Seams, TriangleMesh};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// Why a mesh was not written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum MeshFileError {
    /// The extension names no format.
    #[error("cannot tell the format of {}: a mesh file ends in .glb, .obj or .stl", path.display())]
    #[non_exhaustive]
    UnknownFormat {
        /// The file.
        path: PathBuf,
    },
    /// The mesh lies too far out for the 32-bit numbers of an `.stl`.
    #[error("cannot write {}: {}", path.display(), too_far_out(*distance))]
    #[non_exhaustive]
    TooFarOut {
        /// The file.
        path: PathBuf,
        /// The coordinate that is too large, in metres.
        distance: f64,
    },
    /// A piece is not a mesh.
    #[error("cannot write {}: piece {piece} {fault}", path.display())]
    #[non_exhaustive]
    Malformed {
        /// The file.
        path: PathBuf,
        /// Which piece, counting from 0.
        piece: usize,
        /// What is wrong with it.
        fault: &'static str,
    },
    /// The file could not be written.
    #[error("cannot write {}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        cause: io::Error,
    },
}

fn too_far_out(distance: f64) -> String {
    format!(
        "{distance:.0} m from the origin is too far out for the 32-bit numbers of an .stl; a .glb \
         or an .obj keeps the detail"
    )
}

/// A file format for meshes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MeshFormat {
    /// Binary glTF 2.0, the only one that holds colours, plants and water.
    #[doc(alias = "glTF")]
    Glb,
    /// Wavefront OBJ.
    Obj,
    /// Binary STL.
    Stl,
}

impl MeshFormat {
    /// The format that a path's extension names, in any letter case.
    pub fn of(path: &Path) -> Result<Self, MeshFileError> {
        match extension(path).as_str() {
            "glb" => Ok(Self::Glb),
            "obj" => Ok(Self::Obj),
            "stl" => Ok(Self::Stl),
            _ => Err(MeshFileError::UnknownFormat { path: path.to_owned() }),
        }
    }
}

/// Writes meshes to one file, in the format that its extension names. An `.obj` and a `.glb` keep
/// each as an object of its own.
pub fn write_mesh(path: &Path, pieces: &[TriangleMesh]) -> Result<(), MeshFileError> {
    let faulty = |(piece, mesh)| Some((piece, fault_of(mesh)?));
    if let Some((piece, fault)) = pieces.iter().enumerate().find_map(faulty) {
        return Err(MeshFileError::Malformed { path: path.to_owned(), piece, fault });
    }
    write(path, &Scene::of_meshes(pieces.iter().map(Piece::borrowed).collect()))
}

/// Writes each chunk, with the transition strips that its `Seams` select, as an object of its own.
/// An `.obj` opens with the `comment`.
pub fn write_chunks(
    path: &Path,
    chunks: &[(&ChunkMesh, Seams)],
    comment: Option<&str>,
) -> Result<(), MeshFileError> {
    let pieces = chunks.iter().map(|&(mesh, seams)| Piece::of_chunk(mesh, seams)).collect();
    let scene = Scene::of_chunks(chunks.iter().map(|(mesh, _)| *mesh), pieces);
    write(path, &Scene { comment: comment.map(str::to_owned), ..scene })
}

/// Validates a mesh. Its fields are public, and a malformed one would otherwise fail only in the
/// program that reads the file.
fn fault_of(TriangleMesh { positions, normals, triangles }: &TriangleMesh) -> Option<&'static str> {
    if normals.len() != positions.len() {
        Some("does not have one normal for each position")
    } else if triangles.as_flattened().iter().any(|&index| index as usize >= positions.len()) {
        Some("has a triangle with an index past its positions")
    } else if !positions
        .iter()
        .zip(normals)
        .all(|(at, normal)| at.is_finite() && normal.is_finite())
    {
        Some("has a position or a normal that is not finite")
    } else {
        None
    }
}

fn write(path: &Path, scene: &Scene<'_>) -> Result<(), MeshFileError> {
    let format = MeshFormat::of(path)?;
    if let (MeshFormat::Stl, Some(distance)) = (format, scene.too_far_for_stl) {
        return Err(MeshFileError::TooFarOut { path: path.to_owned(), distance });
    }
    write_atomically(path, Existing::Replace, |file| encode(file, format, scene, &mut |_| Ok(())))
        .map_err(|cause| MeshFileError::Io { path: path.to_owned(), cause })
}

/// Writes a scene as the bytes of a file.
pub(crate) fn encode(
    out: &mut dyn Write,
    format: MeshFormat,
    scene: &Scene<'_>,
    report: &mut Report<'_>,
) -> io::Result<()> {
    // Typical sizes, which serve only to show progress.
    let bytes_per_triangle = match (format, scene.too_far_for_stl) {
        (MeshFormat::Glb, _) => 28.0,
        (MeshFormat::Obj, _) => 90.0,
        (MeshFormat::Stl, None) => 50.0,
        (MeshFormat::Stl, Some(distance)) => return Err(io::Error::other(too_far_out(distance))),
    };
    let metered = Metered::new(out, scene.triangles() as f64 * bytes_per_triangle, report);
    let mut file = BufWriter::with_capacity(1 << 16, metered);
    match format {
        MeshFormat::Glb => gltf::write_glb(&mut file, scene),
        MeshFormat::Obj => formats::write_obj(&mut file, scene),
        MeshFormat::Stl => formats::write_stl(&mut file, scene),
    }?;
    file.flush()
}
