//! How thickly each kind of tree grows around each vertex of a chunk.
//!
//! A vertex keeps the two kinds that cover most there, in `VertexExtras::canopy`. Each byte has a
//! kind's index in its high four bits, and in its low four the share of that kind's trees, in 15ths.

use crate::look::decorator::masks;
use crate::look::decorator::scatter_rules::{BrushMarks, PlantRules, ScatterRules};
use crate::look::decorator::surface_points::{self, SurfacePoint};
use crate::mesh::{ChunkMesh, Vertex};
use glam::{DVec3, Vec3Swizzles};

/// One kind of tree over one chunk.
pub(super) struct Stand<'a> {
    pub rules: &'a PlantRules,
    /// At each vertex, the share of its trees that grow, from 0 to 1.
    pub shares: Vec<f32>,
}

impl<'a> Stand<'a> {
    /// Applies the rules that sample no formula: height, slope, patches, sky and materials.
    pub fn survey(
        scatter_rules: &ScatterRules,
        kinds: impl Iterator<Item = &'a PlantRules>,
        mesh: &ChunkMesh,
    ) -> Vec<Self> {
        let start = |rules| Self { rules, shares: vec![0.0; mesh.vertices.len()] };
        let mut stands: Vec<_> = kinds.map(start).collect();
        if stands.is_empty() {
            return stands;
        }
        let mut patches: Vec<_> = stands.iter().map(|stand| stand.rules.patches()).collect();
        let (place, spacing) = (placer(mesh), mesh.spacing());
        for (index, vertex) in mesh.vertices.iter().enumerate() {
            let (position, faces_up) = (place(vertex), vertex.packed_normal[1] > 0);
            if !faces_up || scatter_rules.water.covers(mesh, index, position.y) {
                continue;
            }
            let point = SurfacePoint { position, normal: vertex.normal() };
            let (sky, mut weights) = (vertex.attributes[1], None);
            let weigh = || scatter_rules.weights(&point, sky, masks::unpack(vertex.attributes));
            for (Self { rules, shares }, patches) in stands.iter_mut().zip(&mut patches) {
                if !(rules.heights.contains(&position.y) && rules.suits_slope(point.normal)) {
                    continue;
                }
                let share = patches.share(position.xz(), spacing);
                if share > 0.0 {
                    let on_material = rules.material_share(|| *weights.get_or_insert_with(weigh));
                    shares[index] = share * on_material * rules.sky_share(sky);
                }
            }
        }
        stands
    }

    pub fn is_empty(&self) -> bool {
        self.shares.iter().all(|&share| share == 0.0)
    }

    /// Applies the other rules: the kind's mask, the strokes, the plant brush and the water.
    fn finish(&mut self, scatter_rules: &ScatterRules, brush: &BrushMarks, mesh: &ChunkMesh) {
        let place = placer(mesh);
        let may_grow = |&index: &usize| brush.has_grow || self.shares[index] > 0.0;
        let indices: Vec<_> = (0..self.shares.len()).filter(may_grow).collect();
        let positions: Vec<_> = indices.iter().map(|&index| place(&mesh.vertices[index])).collect();
        let mask = scatter_rules.mask_of(self.rules);
        let masks = mask.map(|it| surface_points::sample(it, positions.iter().copied()));
        let unedited = scatter_rules.are_unedited(&positions);
        let dry = scatter_rules.suit_water(&positions, |_| self.rules);
        for (at, (&index, &position)) in indices.iter().zip(&positions).enumerate() {
            let vertex = &mesh.vertices[index];
            let mask = masks.as_ref().map_or(1.0, |masks| masks[at]);
            self.shares[index] = match brush.verdict(self.rules, position) {
                _ if !dry[at] => 0.0,
                None if unedited[at] && mask > 0.0 => self.shares[index] * mask.min(1.0),
                Some(true) if self.rules.suits_slope(vertex.normal()) => {
                    self.rules.sky_share(vertex.attributes[1])
                }
                _ => 0.0,
            };
        }
    }
}

/// `ChunkMesh::world_position`, to within rounding, with the work for the whole mesh done once.
fn placer(mesh: &ChunkMesh) -> impl Fn(&Vertex) -> DVec3 + use<> {
    let (origin, step) = (mesh.origin(), mesh.spacing() / f64::from(Vertex::STEPS_PER_CELL));
    move |vertex| origin + DVec3::from(vertex.position.map(f64::from)) * step
}

/// Writes the stands into the mesh's vertices.
pub(super) fn bake(
    scatter_rules: &ScatterRules,
    brush: &BrushMarks,
    mut stands: Vec<Stand>,
    mesh: &mut ChunkMesh,
) {
    stands.iter_mut().for_each(|stand| stand.finish(scatter_rules, brush, mesh));
    // The cover of each byte that a vertex holds so far. The first is the greater.
    let mut covers = vec![[0.0; 2]; mesh.vertices.len()];
    for Stand { rules, shares } in stands {
        let thickness = rules.thickness();
        for ((extras, covers), share) in mesh.extras_mut().iter_mut().zip(&mut covers).zip(shares) {
            let (fifteenths, cover) = ((15.0 * share + 0.5) as u8, share * thickness);
            if fifteenths > 0 && cover > covers[1] {
                (extras.canopy[1], covers[1]) = (rules.kind << 4 | fifteenths, cover);
                if cover > covers[0] {
                    extras.canopy.swap(0, 1);
                    covers.swap(0, 1);
                }
            }
        }
    }
}
