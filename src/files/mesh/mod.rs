//! Writes meshes as `.glb`, `.obj` or `.stl`.
//!
//! Guarantees: a file appears whole or not at all, y is up, the unit is the metre, and triangles
//! keep their winding. A vertex that two pieces share is written alike in both.
//! Does not: write materials or plants.

mod formats;

use super::output::{Existing, extension, write_atomically};
use crate::lattice::Bounds;
use crate::mesh::{ChunkMesh, Seams, TriangleMesh};
use formats::NamedMesh;
use glam::DVec3;
use std::io;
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
    #[error(
        "cannot write {}: {distance:.0} m from the origin is too far out for the 32-bit numbers \
         of an .stl; a .glb or an .obj keeps the detail",
        path.display()
    )]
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

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Glb,
    Obj,
    Stl,
}

impl Format {
    fn of(path: &Path) -> Result<Self, MeshFileError> {
        match extension(path).as_str() {
            "glb" => Ok(Self::Glb),
            "obj" => Ok(Self::Obj),
            "stl" => Ok(Self::Stl),
            _ => Err(MeshFileError::UnknownFormat { path: path.to_owned() }),
        }
    }
}

/// Checks that a path's extension names a mesh format, before any time is spent on meshing.
///
/// Not part of the promised API.
#[doc(hidden)]
pub fn check_mesh_path(path: &Path) -> Result<(), MeshFileError> {
    Format::of(path).map(drop)
}

/// Writes meshes to one file, in the format that its extension names. An `.obj` and a `.glb` keep
/// each as an object of its own.
pub fn write_mesh(path: &Path, pieces: &[TriangleMesh]) -> Result<(), MeshFileError> {
    let faulty = |(piece, mesh)| Some((piece, fault_of(mesh)?));
    if let Some((piece, fault)) = pieces.iter().enumerate().find_map(faulty) {
        return Err(MeshFileError::Malformed { path: path.to_owned(), piece, fault });
    }
    let bounds = pieces.iter().filter_map(TriangleMesh::bounds).reduce(Bounds::union);
    if let (Format::Stl, Some(bounds)) = (Format::of(path)?, bounds) {
        check_stl(path, bounds, formats::estimate_cell(pieces))?;
    }
    let name = |i| if pieces.len() == 1 { "terrain".to_owned() } else { format!("terrain_{i}") };
    let pieces = pieces.iter().enumerate().map(|(i, mesh)| NamedMesh { name: name(i), mesh });
    write(path, pieces, bounds, None)
}

/// Writes each chunk, with the transition strips that its `Seams` select, as an object of its own.
/// An `.obj` opens with the `comment`.
pub fn write_chunks(
    path: &Path,
    chunks: &[(&ChunkMesh, Seams)],
    comment: Option<&str>,
) -> Result<(), MeshFileError> {
    if Format::of(path)? == Format::Stl {
        chunks.iter().try_for_each(|(mesh, _)| check_stl(path, mesh.bounds(), mesh.spacing()))?;
    }
    let finest = chunks.iter().map(|(mesh, _)| mesh.key().level).min();
    let finest = chunks.iter().filter(|(mesh, _)| Some(mesh.key().level) == finest);
    let focus = finest.map(|(mesh, _)| mesh.bounds()).reduce(Bounds::union);
    let meshes: Vec<_> = chunks.iter().map(|(mesh, seams)| mesh.to_triangle_mesh(*seams)).collect();
    let pieces = chunks.iter().zip(&meshes).map(|((chunk, _), mesh)| {
        let (level, [x, y, z]) = (chunk.key().level, chunk.key().index.to_array());
        NamedMesh { name: format!("level{level}_{x}_{y}_{z}"), mesh }
    });
    write(path, pieces, focus, comment)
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

fn check_stl(path: &Path, bounds: Bounds, cell: f64) -> Result<(), MeshFileError> {
    let distance = bounds.min.abs().max(bounds.max.abs()).max_element();
    if formats::stl_can_hold(distance, cell) {
        return Ok(());
    }
    Err(MeshFileError::TooFarOut { path: path.to_owned(), distance })
}

/// `focus` bounds the finest LOD level. A `.glb` stores positions relative to its centre, where
/// they need the most precision.
fn write<'a>(
    path: &Path,
    pieces: impl Iterator<Item = NamedMesh<'a>>,
    focus: Option<Bounds>,
    comment: Option<&str>,
) -> Result<(), MeshFileError> {
    let format = Format::of(path)?;
    let pieces: Vec<_> = pieces.filter(|piece| !piece.mesh.triangles.is_empty()).collect();
    let offset = focus.map_or(DVec3::ZERO, |focus| focus.centre().round());
    write_atomically(path, Existing::Replace, |file| match format {
        Format::Glb => formats::write_glb(file, &pieces, offset),
        Format::Obj => formats::write_obj(file, &pieces, comment),
        Format::Stl => formats::write_stl(file, &pieces),
    })
    .map_err(|cause| MeshFileError::Io { path: path.to_owned(), cause })
}
