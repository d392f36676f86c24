//! What a mesh file holds, in the form that all three encoders read.

use crate::lattice::Bounds;
use crate::mesh::{ChunkMesh, Seams, TriangleMesh, Vertex};
use glam::{DAffine3, DMat3, DVec3, Vec3, Vec4};
use std::borrow::Cow;

/// The axis that points up in a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Up {
    /// As in the world, and as glTF asks.
    #[default]
    Y,
    /// For slicers and CAD: (x, y, z) becomes (x, −z, y).
    Z,
}

impl Up {
    pub(super) fn caption(self) -> &'static str {
        match self {
            Self::Y => "Made by Farfield. Metres, y up.",
            Self::Z => "Made by Farfield. Metres, z up.",
        }
    }
}

/// A glTF material.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum GltfMaterial {
    /// Plain grey.
    #[default]
    Rock,
    /// Land whose vertices have colours.
    Land,
    /// A kind of plant whose vertices have colours, and the light that it gives.
    Plant { name: String, emission: Vec3 },
    /// Translucent and glossy. The colour is linear, with its opacity in w.
    Water { colour: Vec4, roughness: f32 },
}

/// A mesh with its name and its material.
#[derive(Clone, Debug, Default)]
pub(crate) struct Piece<'a> {
    pub name: String,
    pub mesh: Cow<'a, TriangleMesh>,
    /// A linear colour for each vertex, as unorm16, or none at all.
    pub colours: Vec<[u16; 3]>,
    pub material: GltfMaterial,
    /// How many of the last triangles are transition strips.
    pub strips: usize,
}

impl<'a> Piece<'a> {
    pub fn borrowed(mesh: &'a TriangleMesh) -> Self {
        Self { mesh: Cow::Borrowed(mesh), ..Self::default() }
    }

    pub fn owned(mesh: TriangleMesh) -> Self {
        Self { mesh: Cow::Owned(mesh), ..Self::default() }
    }

    pub fn of_chunk(chunk: &ChunkMesh, seams: Seams) -> Self {
        let (level, [x, y, z]) = (chunk.key().level, chunk.key().index.to_array());
        Self {
            name: format!("level{level}_{x}_{y}_{z}"),
            strips: chunk.triangle_count(seams) - chunk.triangle_count(Seams::default()),
            ..Self::owned(chunk.to_triangle_mesh(seams))
        }
    }
}

/// A mesh that is stored once, and the transform into the world of each of its instances.
#[derive(Clone, Debug)]
pub(crate) struct InstancedMesh {
    pub piece: Piece<'static>,
    pub instances: Vec<DAffine3>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Scene<'a> {
    /// The land. No piece is empty.
    pub pieces: Vec<Piece<'a>>,
    pub water: Vec<Piece<'a>>,
    pub plants: Vec<InstancedMesh>,
    /// The middle of the finest land. A `.glb` stores positions relative to it, since that is where
    /// they need the most precision.
    pub offset: DVec3,
    /// A coordinate at which an `.stl` would merge vertices.
    pub too_far_for_stl: Option<f64>,
    pub up: Up,
    /// What an `.obj` opens with.
    pub comment: Option<String>,
}

impl<'a> Scene<'a> {
    /// A scene of pieces with one cell size, which it names.
    pub fn of_meshes(mut pieces: Vec<Piece<'a>>) -> Self {
        let is_alone = pieces.len() == 1;
        for (i, piece) in pieces.iter_mut().enumerate() {
            piece.name = if is_alone { "terrain".to_owned() } else { format!("terrain_{i}") };
        }
        let bounds = pieces.iter().filter_map(|piece| piece.mesh.bounds()).reduce(Bounds::union);
        let too_far = bounds.and_then(|bounds| too_far_for_stl(bounds, estimate_cell(&pieces)));
        Self::new(pieces, bounds, too_far)
    }

    /// A scene of the pieces that were made from `chunks`, which may be of any LOD levels.
    pub fn of_chunks<'b>(
        mut chunks: impl Iterator<Item = &'b ChunkMesh> + Clone,
        pieces: Vec<Piece<'a>>,
    ) -> Self {
        let finest = chunks.clone().map(|chunk| chunk.key().level).min();
        let finest = chunks.clone().filter(|chunk| Some(chunk.key().level) == finest);
        let focus = finest.map(ChunkMesh::bounds).reduce(Bounds::union);
        Self::new(pieces, focus, chunks.find_map(|it| too_far_for_stl(it.bounds(), it.spacing())))
    }

    fn new(mut pieces: Vec<Piece<'a>>, focus: Option<Bounds>, too_far: Option<f64>) -> Self {
        pieces.retain(|piece| !piece.mesh.triangles.is_empty());
        let offset = focus.map_or(DVec3::ZERO, |focus| focus.centre().round());
        Self { pieces, offset, too_far_for_stl: too_far, ..Self::default() }
    }

    /// The triangles of the land.
    pub fn triangles(&self) -> usize {
        self.pieces.iter().map(|piece| piece.mesh.triangles.len()).sum()
    }

    /// Turns a scene in which y is up.
    pub fn turned(mut self, up: Up) -> Self {
        if up == Up::Y {
            return self;
        }
        let turn = DAffine3::from_mat3(DMat3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y));
        for piece in self.pieces.iter_mut().chain(&mut self.water) {
            let TriangleMesh { positions, normals, .. } = piece.mesh.to_mut();
            positions.iter_mut().for_each(|at| *at = turn.transform_point3(*at));
            normals.iter_mut().for_each(|it| *it = turn.transform_point3(it.as_dvec3()).as_vec3());
        }
        let instances = self.plants.iter_mut().flat_map(|mesh| &mut mesh.instances);
        instances.for_each(|instance| *instance = turn * *instance);
        Self { offset: turn.transform_point3(self.offset), up, ..self }
    }
}

/// The largest coordinate in `bounds`, if `f32`s that far out cannot tell apart all the vertices of
/// a cell this large.
fn too_far_for_stl(bounds: Bounds, cell: f64) -> Option<f64> {
    let distance = bounds.min.abs().max(bounds.max.abs()).max_element();
    let step = f64::from(distance as f32 - (distance as f32).next_down());
    let can_hold = step <= cell / f64::from(Vertex::STEPS_PER_CELL);
    (!can_hold).then_some(distance)
}

/// Estimates the cell size of these meshes: the largest extent of any triangle along an axis.
fn estimate_cell(pieces: &[Piece<'_>]) -> f64 {
    let triangles = pieces.iter().flat_map(|piece| piece.mesh.world_triangles());
    let extents = triangles.map(|[a, b, c]| (a.max(b).max(c) - a.min(b).min(c)).max_element());
    extents.reduce(f64::max).unwrap_or(f64::INFINITY)
}
