//! The encoder of binary glTF 2.0.
//!
//! Guarantees: it uses no extension. An instance is a node that names a shared mesh, which is the
//! one form of instancing that every importer has.

use super::formats::write_vector;
use super::scene::{GltfMaterial, InstancedMesh, Piece, Scene};
use glam::DVec3;
use serde::Serialize;
use serde_json::{Value, json};
use std::io::{self, Write};

const VERSION: u32 = 2;
const HEADER_BYTES: u64 = 12;
const CHUNK_HEADER_BYTES: u64 = 8;
/// A position, a normal and a triangle are each three numbers of four bytes.
const TRIPLE_BYTES: usize = 12;
const COLOUR_BYTES: usize = 8;

// The numbers that glTF takes from OpenGL.
const FLOAT: u32 = 5126;
const UNSIGNED_SHORT: u32 = 5123;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

/// Writes a node for each piece of land and of water, and a tree of nodes for the plants.
///
/// Positions are `f32`, so they are stored relative to the scene's offset, which is each top node's
/// translation. All have the same one, so that a vertex which two pieces share is rounded alike.
pub(super) fn write_glb(file: &mut impl Write, scene: &Scene<'_>) -> io::Result<()> {
    let placed = scene.pieces.iter().chain(&scene.water).map(|piece| (piece, scene.offset));
    let meshes = placed.chain(scene.plants.iter().map(|plant| (&plant.piece, DVec3::ZERO)));
    let mut document = Document::default();
    meshes.clone().for_each(|(piece, offset)| document.add_mesh(piece, offset));
    document.add_nodes(scene);
    let bytes = document.bytes;
    let mut text = document.finish()?;
    text.resize(text.len().next_multiple_of(4), b' ');
    let binary_chunk = if bytes == 0 { 0 } else { CHUNK_HEADER_BYTES + bytes };
    let total = HEADER_BYTES + CHUNK_HEADER_BYTES + text.len() as u64 + binary_chunk;
    let total = u32::try_from(total)
        .map_err(|_| io::Error::other("the mesh is past the limit of a .glb, which is 4 GiB"))?;

    file.write_all([*b"glTF", VERSION.to_le_bytes(), total.to_le_bytes()].as_flattened())?;
    file.write_all([(text.len() as u32).to_le_bytes(), *b"JSON"].as_flattened())?;
    file.write_all(&text)?;
    if bytes > 0 {
        file.write_all([(bytes as u32).to_le_bytes(), *b"BIN\0"].as_flattened())?;
    }
    for (Piece { mesh, colours, .. }, offset) in meshes {
        mesh.positions.iter().try_for_each(|&at| write_vector(file, (at - offset).as_vec3()))?;
        mesh.normals.iter().try_for_each(|&normal| write_vector(file, normal))?;
        for &[red, green, blue] in colours {
            file.write_all([red, green, blue, u16::MAX].map(u16::to_le_bytes).as_flattened())?;
        }
        for triangle in &mesh.triangles {
            file.write_all(triangle.map(u32::to_le_bytes).as_flattened())?;
        }
    }
    Ok(())
}

/// A `.glb`'s JSON. glTF allows no empty list.
#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct Document {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    accessors: Vec<Value>,
    asset: Value,
    /// The arrays of the binary chunk, in the order that they are written.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    buffer_views: Vec<Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    buffers: Vec<Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    materials: Vec<Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    meshes: Vec<Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    nodes: Vec<Node>,
    scene: usize,
    scenes: Value,
    /// The length of the binary chunk.
    #[serde(skip)]
    bytes: u64,
}

/// There may be a million of these, and a `Value` would take ten times the memory.
#[derive(Default, Serialize)]
struct Node {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    children: Vec<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mesh: Option<usize>,
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    rotation: Option<[f32; 4]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    scale: Option<[f32; 3]>,
    translation: [f64; 3],
}

impl Document {
    fn add_mesh(&mut self, Piece { name, mesh, colours, material, .. }: &Piece<'_>, offset: DVec3) {
        let (vertices, triangles) = (mesh.positions.len(), mesh.triangles.len());
        let vectors = json!({ "componentType": FLOAT, "type": "VEC3", "count": vertices });
        let mut bounded = vectors.clone();
        if let Some(bounds) = mesh.bounds() {
            bounded["min"] = json!((bounds.min - offset).as_vec3().to_array());
            bounded["max"] = json!((bounds.max - offset).as_vec3().to_array());
        }
        let positions = self.add_array(bounded, vertices * TRIPLE_BYTES, ARRAY_BUFFER);
        let normals = self.add_array(vectors, vertices * TRIPLE_BYTES, ARRAY_BUFFER);
        let mut attributes = json!({ "POSITION": positions, "NORMAL": normals });
        if !colours.is_empty() {
            let unorms = json!({
                "componentType": UNSIGNED_SHORT,
                "normalized": true,
                "type": "VEC4",
                "count": vertices,
            });
            attributes["COLOR_0"] =
                self.add_array(unorms, vertices * COLOUR_BYTES, ARRAY_BUFFER).into();
        }
        let scalars =
            json!({ "componentType": UNSIGNED_INT, "type": "SCALAR", "count": 3 * triangles });
        let indices = self.add_array(scalars, triangles * TRIPLE_BYTES, ELEMENT_ARRAY_BUFFER);
        let material = material_json(material);
        let material = self.materials.iter().position(|it| *it == material).unwrap_or_else(|| {
            self.materials.push(material);
            self.materials.len() - 1
        });
        let primitive =
            json!({ "attributes": attributes, "indices": indices, "material": material });
        self.meshes.push(json!({ "name": name, "primitives": [primitive] }));
    }

    /// Adds an accessor and its buffer view, and returns the accessor's index.
    fn add_array(&mut self, mut accessor: Value, bytes: usize, target: u32) -> usize {
        let number = self.buffer_views.len();
        accessor["bufferView"] = number.into();
        self.accessors.push(accessor);
        self.buffer_views.push(json!({
            "buffer": 0,
            "byteOffset": self.bytes,
            "byteLength": bytes,
            "target": target,
        }));
        self.bytes += bytes as u64;
        number
    }

    fn add_node(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn add_nodes(&mut self, scene: &Scene<'_>) {
        let translation = scene.offset.to_array();
        let mut top = Vec::new();
        for (mesh, piece) in scene.pieces.iter().chain(&scene.water).enumerate() {
            let (mesh, name) = (Some(mesh), piece.name.clone());
            top.push(self.add_node(Node { mesh, name, translation, ..Node::default() }));
        }
        let plants = (top.len()..).zip(&scene.plants);
        let children: Vec<_> =
            plants.map(|(mesh, plant)| self.add_instances(mesh, plant, scene.offset)).collect();
        if !children.is_empty() {
            let name = "plants".to_owned();
            top.push(self.add_node(Node { children, name, translation, ..Node::default() }));
        }
        self.scenes = if top.is_empty() { json!([{}]) } else { json!([{ "nodes": top }]) };
    }

    /// Returns the node that holds them all.
    fn add_instances(&mut self, mesh: usize, plant: &InstancedMesh, offset: DVec3) -> usize {
        let (first, name) = (self.nodes.len(), plant.piece.name.clone());
        self.nodes.extend(plant.instances.iter().enumerate().map(|(number, instance)| {
            let (scale, rotation, base) = instance.to_scale_rotation_translation();
            Node {
                children: Vec::new(),
                mesh: Some(mesh),
                // Importers are slow to make equal names unique.
                name: format!("{name}_{number}"),
                rotation: Some(rotation.normalize().as_quat().to_array()),
                scale: Some([scale.y as f32; 3]),
                // A hundredth of a millimetre takes half the digits.
                translation: (((base - offset) * 1e5).round() / 1e5).to_array(),
            }
        }));
        let children = (first..self.nodes.len()).collect();
        self.add_node(Node { children, name, ..Node::default() })
    }

    fn finish(mut self) -> serde_json::Result<Vec<u8>> {
        self.asset = json!({ "version": "2.0", "generator": "Farfield" });
        self.buffers.extend((self.bytes > 0).then(|| json!({ "byteLength": self.bytes })));
        serde_json::to_vec(&self)
    }
}

/// Every material sets `metallicFactor`, since the default is bare metal.
fn material_json(material: &GltfMaterial) -> Value {
    let matt = json!({ "metallicFactor": 0 });
    match material {
        GltfMaterial::Rock => json!({
            "name": "rock",
            "pbrMetallicRoughness": { "baseColorFactor": [0.5, 0.5, 0.5, 1], "metallicFactor": 0 },
        }),
        GltfMaterial::Land => json!({ "name": "land", "pbrMetallicRoughness": matt }),
        GltfMaterial::Plant { name, emission } => json!({
            "name": name,
            "emissiveFactor": emission.to_array(),
            "pbrMetallicRoughness": matt,
        }),
        GltfMaterial::Water { colour, roughness } => json!({
            "name": "water",
            "alphaMode": "BLEND",
            "doubleSided": true,
            "pbrMetallicRoughness": {
                "baseColorFactor": colour.to_array(),
                "metallicFactor": 0,
                "roughnessFactor": roughness,
            },
        }),
    }
}
