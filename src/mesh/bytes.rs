//! A chunk's mesh as bytes.
//!
//! Decoding is one copy and one pass over the vertices and the indices, since a frame thread does
//! it for every mesh of a remote worker.

use super::solid::{Face, Solid};
use super::{ChunkMesh, Instance, Normals, Vertex, VertexExtras};
use crate::codec::{self, Codec, CodecError, Decoder, Encoder, Kind};
use crate::lattice::ChunkKey;

impl ChunkMesh {
    /// This mesh as bytes, but for any payload: its vertices, strips and instances, and where it is solid.
    /// See [`codec`] for what they are good for.
    pub fn to_bytes(&self) -> Vec<u8> {
        codec::to_bytes(Kind::Mesh, |to| self.encode(to))
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    /// If the bytes are cut short or of another version, an index names no vertex, a vertex lies
    /// outside the chunk, or a number is not finite.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, CodecError> {
        codec::from_bytes(Kind::Mesh, bytes)
    }
}

impl Codec for ChunkMesh {
    fn encode(&self, to: &mut Encoder<'_>) {
        let Self {
            key,
            cell,
            vertices,
            extras,
            indices,
            part_ends,
            bounds: _,
            instances,
            far_instances,
            solid,
            payloads: _,
        } = self;
        to.put(key).put(cell).put_pod(part_ends).put(solid);
        to.put_slice(instances)
            .put_slice(far_instances)
            .put_slice(extras)
            .put_slice(vertices)
            .put_slice(indices);
    }

    fn decode(from: &mut Decoder<'_>) -> Result<Self, CodecError> {
        let (key, cell): (ChunkKey, f64) = from.get()?;
        let (part_ends, solid): ([u32; 4], _) = (from.get_pod()?, from.get()?);
        let (instances, far_instances): (Vec<Instance>, Vec<Instance>) =
            (from.get_vec()?, from.get_vec()?);
        let extras: Vec<VertexExtras> = from.get_vec()?;
        let (vertices, indices): (Vec<Vertex>, Vec<u32>) = (from.get_vec()?, from.get_vec()?);

        let chunk = key.bounds(cell);
        let is_finite = chunk.min.is_finite() && chunk.max.is_finite();
        CodecError::unless(cell.is_normal() && cell > 0.0 && is_finite, "the cell is no length")?;
        let has_whole_parts = part_ends.is_sorted()
            && part_ends.iter().all(|end| end % 3 == 0)
            && part_ends[0] > 0
            && part_ends[3] as usize == indices.len();
        CodecError::unless(has_whole_parts, "the strips do not divide the triangles")?;
        let highest = indices.iter().fold(0, |highest, &index| index.max(highest));
        CodecError::unless((highest as usize) < vertices.len(), "an index names no vertex")?;
        let has_whole_extras = extras.is_empty() || extras.len() == vertices.len();
        CodecError::unless(has_whole_extras, "the extras do not match the vertices")?;
        let is_finite = |it: &Instance| it.position.iter().chain([&it.size]).all(|n| n.is_finite());
        for list in [&instances, &far_instances] {
            CodecError::unless(list.iter().all(is_finite), "an instance is not finite")?;
            let is_sorted = list.is_sorted_by_key(|it| (it.kind, it.variant));
            CodecError::unless(is_sorted, "the instances are out of order")?;
        }

        let mesh = Self {
            instances,
            far_instances,
            extras,
            ..Self::new(key, cell, vertices, indices, part_ends, solid)
        };
        CodecError::unless(chunk.contains(mesh.bounds.max), "a vertex lies outside its chunk")?;
        Ok(mesh)
    }
}

impl Codec for Solid {
    fn encode(&self, to: &mut Encoder<'_>) {
        let Self { slices, faces, surface_blocks, edge_signs } = self;
        to.put_pod(&**slices).put(faces).put(surface_blocks).put(edge_signs);
    }

    fn decode(from: &mut Decoder<'_>) -> Result<Self, CodecError> {
        let slices = Box::new(from.get_pod()?);
        Ok(Self {
            slices,
            faces: from.get()?,
            surface_blocks: from.get()?,
            edge_signs: from.get()?,
        })
    }
}

impl Codec for Face {
    fn encode(&self, to: &mut Encoder<'_>) {
        to.put(&self.rocky_quarters).put(&self.is_all_rock);
    }

    fn decode(from: &mut Decoder<'_>) -> Result<Self, CodecError> {
        Ok(Self { rocky_quarters: from.get_variant(1 << 4)?, is_all_rock: from.get()? })
    }
}

impl Codec for Normals {
    fn encode(&self, to: &mut Encoder<'_>) {
        match self {
            Self::Area => to.put(&0u8),
            Self::Flat => to.put(&1u8),
            Self::Gradient { step } => to.put(&2u8).put(step),
        };
    }

    fn decode(from: &mut Decoder<'_>) -> Result<Self, CodecError> {
        Ok(match from.get_variant(3)? {
            0 => Self::Area,
            1 => Self::Flat,
            _ => Self::Gradient { step: from.get()? },
        })
    }
}
