//! The chunks whose rock hides things in this frame, and where that rock cannot be trusted.
//!
//! A ray that starts in air and reaches rock has crossed a front face, provided that it entered the
//! rock through the drawn surface. The only other way in is through a chunk's face, from a place
//! where nothing is drawn. Such a face is a *leak*. Finding the leaks takes only each chunk's
//! neighbours, so it does not matter why a place is not drawn.

use super::frustum::Sides;
use crate::lattice::{Bounds, CHUNK_CELLS, ChunkKey};
use crate::mesh::ChunkMesh;
use crate::mesh::solid::{Face, Slice, TANGENTS};
use crate::stream::Draw;
use glam::{DVec3, I64Vec3};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

/// How far outside the frustum chunks are kept, in radians. It is over the diagonal of a depth
/// map's pixel, so that the pixels on the frustum's border can close.
const MARGIN: f64 = 0.03;

const ROCK_FACE: Face = Face { rocky_quarters: 0b1111, is_all_rock: true };
static ROCK_SLICE: Slice = [u32::MAX; CHUNK_CELLS as usize];

pub(super) struct Occluder {
    pub key: ChunkKey,
    /// The chunk's cells, in metres from the eye.
    pub cube: Bounds,
    faces: [[Face; 2]; 3],
    /// `None` for a place that is inferred to be all rock.
    mesh: Option<Arc<ChunkMesh>>,
}

impl Occluder {
    pub fn slice(&self, axis: usize, slice: usize) -> &Slice {
        self.mesh.as_ref().map_or(&ROCK_SLICE, |mesh| &mesh.solid.slices[axis][slice])
    }

    /// The face across `axis` that rays enter by, if any: 0 for the low one, 1 for the high.
    fn entry_side(&self, axis: usize) -> Option<usize> {
        let (is_above, is_below) = (self.cube.min[axis] > 0.0, self.cube.max[axis] < 0.0);
        (is_above | is_below).then_some(usize::from(is_below))
    }

    /// The place of the same LOD level beyond a face.
    fn neighbour(&self, axis: usize, side: usize) -> ChunkKey {
        self.key.offset(I64Vec3::AXES[axis] * (2 * side as i64 - 1))
    }
}

#[derive(Default)]
pub(super) struct Occluders {
    pub list: Vec<Occluder>,
    /// Where each chunk is in `list`.
    positions: FxHashMap<Place, usize>,
    eye: DVec3,
    /// The cell size of LOD level 0, in metres.
    cell: f64,
}

/// A [`ChunkKey`] in a form that is quicker to hash.
type Place = (u8, i64, i64, i64);

fn place_of(key: ChunkKey) -> Place {
    (key.level, key.index.x, key.index.y, key.index.z)
}

impl Occluders {
    /// Lets go of the meshes, so that the streamer's frees are not held up.
    pub fn clear(&mut self) {
        self.list.clear();
        self.positions.clear();
    }

    /// Lists the draws in and near the frustum.
    pub fn gather<'a>(
        &mut self,
        eye: DVec3,
        sides: &Sides,
        draws: impl IntoIterator<Item = &'a Draw>,
    ) {
        self.clear();
        self.eye = eye;
        for Draw { mesh, .. } in draws {
            self.cell = mesh.cell;
            self.add(mesh.key, Some(mesh), sides);
        }
    }

    /// Adds a chunk, unless it is far outside the frustum or its place is taken.
    fn add(&mut self, key: ChunkKey, mesh: Option<&Arc<ChunkMesh>>, sides: &Sides) {
        let min = key.origin(self.cell) - self.eye;
        let cube = Bounds { min, max: min + key.side(self.cell) };
        if sides.may_touch(cube, MARGIN)
            && let Entry::Vacant(position) = self.positions.entry(place_of(key))
        {
            position.insert(self.list.len());
            let faces = mesh.map_or([[ROCK_FACE; 2]; 3], |mesh| mesh.solid.faces);
            self.list.push(Occluder { key, cube, faces, mesh: mesh.cloned() });
        }
    }

    /// Whether no chunk has rock in a small world box around the eye.
    pub fn is_air_within(&self, region: Bounds) -> bool {
        let reach = region.size().max_element() + self.cell;
        let near = self.list.iter().filter(|it| it.cube.grown(reach).contains(DVec3::ZERO));
        near.filter_map(|it| it.mesh.as_ref())
            .all(|mesh| !mesh.key.bounds(self.cell).touches(region) || mesh.is_air_within(region))
    }

    /// Fills the empty places behind faces of solid rock. A chunk of pure rock has no mesh, and
    /// without these a pixel that lies partly in one could not close.
    ///
    /// A wrong guess is safe, since the guessed chunk's own faces are checked for leaks.
    pub fn infer_rock(&mut self, sides: &Sides) {
        for position in 0..self.list.len() {
            for (axis, side) in (0..6).map(|face| (face / 2, face % 2)) {
                let chunk = &self.list[position];
                if chunk.faces[axis][side].is_all_rock && chunk.entry_side(axis) != Some(side) {
                    let behind = chunk.neighbour(axis, side);
                    if !self.positions.contains_key(&place_of(behind.parent())) {
                        self.add(behind, None, sides);
                    }
                }
            }
        }
    }

    /// The leaks, as flat boxes in metres from the eye. Those that are over `reach` away along some
    /// axis may be left out.
    pub fn leaks_within(&self, reach: f64) -> impl Iterator<Item = Bounds> {
        let near = self.list.iter().filter(move |it| it.cube.grown(reach).contains(DVec3::ZERO));
        near.flat_map(move |chunk| (0..3).filter_map(move |axis| self.leak(chunk, axis)))
    }

    /// The part of a chunk's entry face across `axis` where a ray may enter its rock unseen.
    fn leak(&self, chunk: &Occluder, axis: usize) -> Option<Bounds> {
        let side = chunk.entry_side(axis)?;
        let rocky_quarters = chunk.faces[axis][side].rocky_quarters;
        // Two meshes join without a crack, and a ray that comes out of rock is stopped already.
        let is_sealed_by = |key: ChunkKey| {
            self.positions.get(&place_of(key)).is_some_and(|&position| {
                let other = &self.list[position];
                (chunk.mesh.is_some() && other.mesh.is_some())
                    || other.faces[axis][1 - side].is_all_rock
            })
        };
        let neighbour = chunk.neighbour(axis, side);
        if rocky_quarters == 0 || is_sealed_by(neighbour) {
            return None;
        }
        // Nearer the eye, four chunks of the next finer level may stand in for the neighbour.
        let [u, v] = TANGENTS[axis].map(|tangent| I64Vec3::AXES[tangent]);
        let (across, half) = (I64Vec3::AXES[axis], chunk.cube.size() / 2.0);
        let leaks =
            (0..4).filter(|quarter| rocky_quarters >> quarter & 1 == 1).filter_map(|quarter| {
                let offset = u * (quarter % 2) + v * (quarter / 2);
                let finer = 2 * neighbour.index + offset + across * (1 - side as i64);
                let finer = neighbour.level.checked_sub(1).map(|level| ChunkKey::new(level, finer));
                (!finer.is_some_and(is_sealed_by)).then(|| {
                    let min =
                        chunk.cube.min + (offset + across * 2 * side as i64).as_dvec3() * half;
                    Bounds { min, max: min + (u + v).as_dvec3() * half }
                })
            });
        leaks.reduce(Bounds::union)
    }
}
