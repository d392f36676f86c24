//! The encoders of the three mesh formats: OBJ, STL and glTF.

use crate::mesh::{TriangleMesh, Vertex, twice_area};
use glam::{DVec3, Vec3};
use serde_json::{Value, json};
use std::io::{self, Write};

const STL_HEADER_BYTES: usize = 80;

const GLB_VERSION: u32 = 2;
const GLB_HEADER_BYTES: usize = 12;
const GLB_CHUNK_HEADER_BYTES: usize = 8;
/// A position, a normal and a triangle are each three numbers of four bytes.
const TRIPLE_BYTES: usize = 12;

// The numbers that glTF takes from OpenGL.
const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

/// A mesh with at least one triangle, and its name in the file.
pub(super) struct NamedMesh<'a> {
    pub name: String,
    pub mesh: &'a TriangleMesh,
}

/// Three little-endian `f32`s, as both binary formats have them.
fn write_vector(file: &mut impl Write, vector: Vec3) -> io::Result<()> {
    file.write_all(vector.to_array().map(f32::to_le_bytes).as_flattened())
}

/// Writes Wavefront OBJ: world coordinates, with the fewest digits that read back to the same bits.
pub(super) fn write_obj(
    file: &mut impl Write,
    pieces: &[NamedMesh<'_>],
    comment: Option<&str>,
) -> io::Result<()> {
    for line in comment.unwrap_or("Made by Farfield. Metres, y up.").split(['\n', '\r']) {
        // A backslash would join the next line to this one.
        writeln!(file, "# {}", line.trim_end_matches('\\'))?;
    }
    // Indices count from one, and run on through the whole file.
    let mut first = 1;
    for NamedMesh { name, mesh } in pieces {
        writeln!(file, "o {name}")?;
        for position in &mesh.positions {
            writeln!(file, "v {} {} {}", position.x, position.y, position.z)?;
        }
        for normal in &mesh.normals {
            writeln!(file, "vn {} {} {}", normal.x, normal.y, normal.z)?;
        }
        for triangle in &mesh.triangles {
            let [a, b, c] = triangle.map(|index| first + index as usize);
            writeln!(file, "f {a}//{a} {b}//{b} {c}//{c}")?;
        }
        first += mesh.positions.len();
    }
    Ok(())
}

/// Whether `f32`s this far from the origin still tell apart all the vertices of a cell this large.
pub(super) fn stl_can_hold(distance: f64, cell: f64) -> bool {
    let distance = distance as f32;
    f64::from(distance - distance.next_down()) <= cell / f64::from(Vertex::STEPS_PER_CELL)
}

/// Estimates the cell size of these meshes: the largest extent of any triangle along an axis.
pub(super) fn estimate_cell(pieces: &[TriangleMesh]) -> f64 {
    let triangles = pieces.iter().flat_map(TriangleMesh::world_triangles);
    let extents = triangles.map(|[a, b, c]| (a.max(b).max(c) - a.min(b).min(c)).max_element());
    extents.reduce(f64::max).unwrap_or(f64::INFINITY)
}

/// Writes binary STL: unindexed triangles, in 32-bit world coordinates.
pub(super) fn write_stl(file: &mut impl Write, pieces: &[NamedMesh<'_>]) -> io::Result<()> {
    let count: usize = pieces.iter().map(|piece| piece.mesh.triangles.len()).sum();
    let count = u32::try_from(count)
        .map_err(|_| io::Error::other("an .stl holds fewer than 2^32 triangles"))?;
    write!(file, "{:STL_HEADER_BYTES$}", "Made by Farfield. Metres, y up.")?;
    file.write_all(&count.to_le_bytes())?;
    for corners in pieces.iter().flat_map(|piece| piece.mesh.world_triangles()) {
        write_vector(file, twice_area(corners).normalize_or_zero().as_vec3())?;
        for corner in corners {
            write_vector(file, corner.as_vec3())?;
        }
        let attribute_bytes = 0u16;
        file.write_all(&attribute_bytes.to_le_bytes())?;
    }
    Ok(())
}

/// Writes binary glTF 2.0, with a node for each piece.
///
/// Positions are `f32`, so they are stored relative to `offset`, which is each node's translation.
/// All nodes have the same one, so that a vertex which two pieces share is rounded alike in both.
pub(super) fn write_glb(
    file: &mut impl Write,
    pieces: &[NamedMesh<'_>],
    offset: DVec3,
) -> io::Result<()> {
    let mut buffer = GlbBuffer::default();
    let mut text = serde_json::to_vec(&gltf_json(pieces, offset, &mut buffer))?;
    text.resize(text.len().next_multiple_of(4), b' ');
    let binary_chunk = if pieces.is_empty() { 0 } else { GLB_CHUNK_HEADER_BYTES + buffer.bytes };
    let total = GLB_HEADER_BYTES + GLB_CHUNK_HEADER_BYTES + text.len() + binary_chunk;
    let total = u32::try_from(total)
        .map_err(|_| io::Error::other("the mesh is past the limit of a .glb, which is 4 GiB"))?;

    file.write_all([*b"glTF", GLB_VERSION.to_le_bytes(), total.to_le_bytes()].as_flattened())?;
    file.write_all([(text.len() as u32).to_le_bytes(), *b"JSON"].as_flattened())?;
    file.write_all(&text)?;
    if !pieces.is_empty() {
        file.write_all([(buffer.bytes as u32).to_le_bytes(), *b"BIN\0"].as_flattened())?;
    }
    for NamedMesh { mesh, .. } in pieces {
        mesh.positions.iter().try_for_each(|&at| write_vector(file, (at - offset).as_vec3()))?;
        mesh.normals.iter().try_for_each(|&normal| write_vector(file, normal))?;
        for triangle in &mesh.triangles {
            file.write_all(triangle.map(u32::to_le_bytes).as_flattened())?;
        }
    }
    Ok(())
}

fn gltf_json(pieces: &[NamedMesh<'_>], offset: DVec3, buffer: &mut GlbBuffer) -> Value {
    let asset = json!({ "version": "2.0", "generator": "Farfield" });
    if pieces.is_empty() {
        // glTF allows no empty list.
        return json!({ "asset": asset, "scene": 0, "scenes": [{}] });
    }
    let mesh = |piece: &NamedMesh<'_>| json!({ "name": piece.name, "primitives": [buffer.add_primitive(piece.mesh, offset)] });
    let meshes: Value = pieces.iter().map(mesh).collect();
    let node = |(i, piece): (usize, &NamedMesh<'_>)| json!({ "name": piece.name, "mesh": i, "translation": offset.to_array() });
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
        "accessors": buffer.accessors,
        "bufferViews": buffer.views,
        "buffers": [{ "byteLength": buffer.bytes }],
    })
}

/// The layout of a `.glb`'s binary chunk: its arrays, in the order that they are written.
#[derive(Default)]
struct GlbBuffer {
    accessors: Vec<Value>,
    views: Vec<Value>,
    bytes: usize,
}

impl GlbBuffer {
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

    /// Adds an accessor and its buffer view, and returns the accessor's index.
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
