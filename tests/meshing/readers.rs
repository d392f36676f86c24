//! Reads the three formats back, from their specifications.

use farfield::glam::{DVec3, Vec3};
use farfield::mesh::TriangleMesh;
use serde_json::Value;
use std::path::Path;

pub fn read_mesh(path: &Path) -> Vec<TriangleMesh> {
    let bytes = std::fs::read(path).unwrap();
    match path.extension().unwrap().to_ascii_lowercase().to_str().unwrap() {
        "obj" => read_obj(str::from_utf8(&bytes).unwrap()),
        "glb" => read_glb(&bytes),
        _ => vec![read_stl(&bytes)],
    }
}

fn word(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap())
}

fn vector(bytes: &[u8]) -> Vec3 {
    Vec3::from([0, 4, 8].map(|at| f32::from_bits(word(bytes, at))))
}

fn read_obj(text: &str) -> Vec<TriangleMesh> {
    let (mut pieces, mut first) = (Vec::<TriangleMesh>::new(), 1);
    for line in text.lines().filter(|line| !line.starts_with('#')) {
        let words: Vec<_> = line.split(' ').collect();
        let [kind, a, b, c] = words[..] else {
            assert!(words.len() == 2 && words[0] == "o", "{line}");
            first += pieces.last().map_or(0, |piece| piece.positions.len() as u32);
            pieces.push(TriangleMesh::default());
            continue;
        };
        let piece = pieces.last_mut().unwrap();
        match kind {
            "v" => piece.positions.push([a, b, c].map(|n| n.parse().unwrap()).into()),
            "vn" => piece.normals.push([a, b, c].map(|n| n.parse().unwrap()).into()),
            "f" => piece.triangles.push([a, b, c].map(|corner| {
                let (position, normal) = corner.split_once("//").unwrap();
                assert_eq!(position, normal);
                position.parse::<u32>().unwrap() - first
            })),
            _ => panic!("{line}"),
        }
    }
    pieces
}

fn read_stl(bytes: &[u8]) -> TriangleMesh {
    assert!(!bytes.starts_with(b"solid"), "that would mark it as text");
    assert_eq!(bytes.len(), 84 + 50 * word(bytes, 80) as usize);
    let mut mesh = TriangleMesh::default();
    for (i, facet) in (0..).zip(bytes[84..].chunks(50)) {
        mesh.normals.extend([vector(facet); 3]);
        mesh.positions.extend([12, 24, 36].map(|at| vector(&facet[at..]).as_dvec3()));
        mesh.triangles.push([3 * i, 3 * i + 1, 3 * i + 2]);
    }
    mesh
}

fn read_glb(bytes: &[u8]) -> Vec<TriangleMesh> {
    assert_eq!(
        (&bytes[..4], word(bytes, 4), word(bytes, 8) as usize),
        (&b"glTF"[..], 2, bytes.len())
    );
    let (text, binary) = bytes[20..].split_at(word(bytes, 12) as usize);
    assert_eq!(text.len() % 4, 0);
    let file: Value = serde_json::from_slice(text).unwrap();
    let number = |value: &Value| value.as_u64().unwrap() as usize;
    let point = |value: &Value| DVec3::from([0, 1, 2].map(|i| value[i].as_f64().unwrap()));
    let triples = |accessor: &Value| {
        let view = &file["bufferViews"][number(&file["accessors"][number(accessor)]["bufferView"])];
        binary[8 + number(&view["byteOffset"])..][..number(&view["byteLength"])].chunks(12)
    };
    let read_node = |node: &Value| {
        let node = &file["nodes"][number(node)];
        let primitive = &file["meshes"][number(&node["mesh"])]["primitives"][0];
        let positions = &primitive["attributes"]["POSITION"];
        let mut mesh = TriangleMesh::default();
        mesh.positions = triples(positions).map(|bytes| vector(bytes).as_dvec3()).collect();
        let (stated, bounds) = (&file["accessors"][number(positions)], mesh.bounds().unwrap());
        assert_eq!(point(&stated["min"]).as_vec3(), bounds.min.as_vec3());
        assert_eq!(point(&stated["max"]).as_vec3(), bounds.max.as_vec3());
        mesh.positions.iter_mut().for_each(|at| *at += point(&node["translation"]));
        mesh.normals = triples(&primitive["attributes"]["NORMAL"]).map(vector).collect();
        let triangle = |bytes| [0, 4, 8].map(|at| word(bytes, at));
        mesh.triangles = triples(&primitive["indices"]).map(triangle).collect();
        mesh
    };
    file["scenes"][0]["nodes"].as_array().into_iter().flatten().map(read_node).collect()
}
