//! Binary glTF 2.0: a node for each piece.
//!
//! Positions have 32 bits, so they are measured from an offset that the nodes hold in full. All
//! nodes have the same one, so that a vertex which two pieces share is rounded alike in both.

use super::piece::{Piece, write_vector};
use crate::mesh::TriangleMesh;
use glam::DVec3;
use serde_json::{Value, json};
use std::io::{self, Write};

const VERSION: u32 = 2;
const FILE_HEADER_BYTES: usize = 12;
const CHUNK_HEADER_BYTES: usize = 8;
/// A position, a normal and a triangle are each three numbers of four bytes.
const TRIPLE_BYTES: usize = 12;

// The numbers that glTF takes from OpenGL.
const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

pub(super) fn write(file: &mut impl Write, pieces: &[Piece<'_>], offset: DVec3) -> io::Result<()> {
    let mut arrays = Arrays::default();
    let mut text = serde_json::to_vec(&describe(pieces, offset, &mut arrays))?;
    text.resize(text.len().next_multiple_of(4), b' ');
    let binary_chunk = if pieces.is_empty() { 0 } else { CHUNK_HEADER_BYTES + arrays.bytes };
    let total = FILE_HEADER_BYTES + CHUNK_HEADER_BYTES + text.len() + binary_chunk;
    let total = u32::try_from(total)
        .map_err(|_| io::Error::other("the mesh is past the limit of a .glb, which is 4 GiB"))?;

    file.write_all([*b"glTF", VERSION.to_le_bytes(), total.to_le_bytes()].as_flattened())?;
    file.write_all([(text.len() as u32).to_le_bytes(), *b"JSON"].as_flattened())?;
    file.write_all(&text)?;
    if !pieces.is_empty() {
        file.write_all([(arrays.bytes as u32).to_le_bytes(), *b"BIN\0"].as_flattened())?;
    }
    for Piece { mesh, .. } in pieces {
        mesh.positions.iter().try_for_each(|&at| write_vector(file, (at - offset).as_vec3()))?;
        mesh.normals.iter().try_for_each(|&normal| write_vector(file, normal))?;
        for triangle in &mesh.triangles {
            file.write_all(triangle.map(u32::to_le_bytes).as_flattened())?;
        }
    }
    Ok(())
}

fn describe(pieces: &[Piece<'_>], offset: DVec3, arrays: &mut Arrays) -> Value {
    let asset = json!({ "version": "2.0", "generator": "Farfield" });
    if pieces.is_empty() {
        // glTF allows no empty list.
        return json!({ "asset": asset, "scene": 0, "scenes": [{}] });
    }
    let mesh = |piece: &Piece<'_>| json!({ "name": piece.name, "primitives": [arrays.add_primitive(piece.mesh, offset)] });
    let meshes: Value = pieces.iter().map(mesh).collect();
    let node = |(i, piece): (usize, &Piece<'_>)| json!({ "name": piece.name, "mesh": i, "translation": offset.to_array() });
    json!({
        "asset": asset,
        "scene": 0,
        "scenes": [{ "nodes": (0..pieces.len()).collect::<Value>() }],
        "nodes": pieces.iter().enumerate().map(node).collect::<Value>(),
        "meshes": meshes,
        // Without a material, viewers show bare metal.
        "materials": [{
            "name": "rock",
            "pbrMetallicRoughness": { "baseColorFactor": [0.5, 0.5, 0.5, 1], "metallicFactor": 0 },
        }],
        "accessors": arrays.accessors,
        "bufferViews": arrays.views,
        "buffers": [{ "byteLength": arrays.bytes }],
    })
}

/// The arrays of the binary chunk, in the order that they are written.
#[derive(Default)]
struct Arrays {
    accessors: Vec<Value>,
    views: Vec<Value>,
    bytes: usize,
}

impl Arrays {
    fn add_primitive(&mut self, mesh: &TriangleMesh, offset: DVec3) -> Value {
        let (vertices, triangles) = (mesh.positions.len(), mesh.triangles.len());
        let vectors = json!({ "componentType": FLOAT, "type": "VEC3", "count": vertices });
        let mut bounded = vectors.clone();
        if let Some(bounds) = mesh.bounds() {
            bounded["min"] = json!((bounds.min - offset).as_vec3().to_array());
            bounded["max"] = json!((bounds.max - offset).as_vec3().to_array());
        }
        let scalars =
            json!({ "componentType": UNSIGNED_INT, "type": "SCALAR", "count": 3 * triangles });
        let positions = self.add(bounded, vertices, ARRAY_BUFFER);
        let normals = self.add(vectors, vertices, ARRAY_BUFFER);
        let indices = self.add(scalars, triangles, ELEMENT_ARRAY_BUFFER);
        json!({
            "attributes": { "POSITION": positions, "NORMAL": normals },
            "indices": indices,
            "material": 0,
        })
    }

    /// Returns the accessor's number.
    fn add(&mut self, mut accessor: Value, triples: usize, target: u32) -> usize {
        let (number, bytes) = (self.views.len(), triples * TRIPLE_BYTES);
        accessor["bufferView"] = number.into();
        self.accessors.push(accessor);
        self.views.push(json!({
            "buffer": 0,
            "byteOffset": self.bytes,
            "byteLength": bytes,
            "target": target,
        }));
        self.bytes += bytes;
        number
    }
}
