//! Hashes of meshes that are the same on every platform, and that any changed bit alters.

use farfield::bytemuck::{Pod, cast_slice};
use farfield::mesh::ChunkMesh;
use farfield::stream::Draw;
use std::fmt;

/// A 64-bit FNV-1a hash of little-endian bytes. It displays in hexadecimal.
pub struct Digest(u64);

impl Digest {
    pub fn new() -> Self {
        Self(0xcbf2_9ce4_8422_2325)
    }

    pub fn add(&mut self, values: &[impl Pod]) {
        for &byte in cast_slice::<_, u8>(values) {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        }
    }

    /// Adds the chunk's key, positions, normals and indices, with those of every transition strip.
    pub fn add_geometry(&mut self, mesh: &ChunkMesh) {
        self.add(&[mesh.key().level]);
        self.add(&mesh.key().index.to_array());
        for vertex in mesh.vertices() {
            self.add(&vertex.position);
            self.add(&vertex.packed_normal);
        }
        self.add(mesh.indices());
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

/// Digests of a draw set, whatever its order.
pub struct DrawSetDigests {
    /// Each mesh's geometry, and which of its transition strips are drawn.
    pub geometry: Digest,
    /// Each mesh's vertex attributes and plants.
    pub decoration: Digest,
}

impl DrawSetDigests {
    pub fn of(draws: &[Draw]) -> Self {
        assert!(!draws.is_empty(), "nothing is drawn");
        let mut draws: Vec<_> = draws.iter().collect();
        draws.sort_by_key(|draw| (draw.mesh.key().level, draw.mesh.key().index.to_array()));
        let (mut geometry, mut decoration) = (Digest::new(), Digest::new());
        for Draw { mesh, seams, .. } in draws {
            geometry.add_geometry(mesh);
            geometry.add(&seams.0.map(u8::from));
            mesh.vertices().iter().for_each(|vertex| decoration.add(&vertex.attributes));
            decoration.add(mesh.instances());
        }
        Self { geometry, decoration }
    }
}
