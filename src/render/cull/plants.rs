//! Culls patches of plants, and chooses the LODs to draw each at.
//!
//! The vertex shader has the last word on each plant: it shrinks one that nears its draw distance,
//! and where a patch is drawn at two LODs, it keeps each plant in the right one.
//!
//! Guarantees: a plant's size depends on its distance alone, not on the chunk that holds it, and so
//! does its LOD unless it is a far tree. It has shrunk to nothing before the LOD rings that hold it
//! end.

use super::items::DrawItem;
use super::patches::Extent;
use super::view::{Aabb, Visibility};
use crate::lattice::CHUNK_CELLS;
use crate::look::PLANT_DETAILS;
use crate::render::constants::{
    FOREST_LOD_SCALE, FOREST_THINNING, PLANT_DRAW_DISTANCE, PLANT_LOD_1, PLANT_LOD_2,
};
use crate::render::foliage::{PlantKind, PlantStyle, PlantUniforms};
use crate::render::frame::Frame;
use glam::Vec3;
use std::ops::{Range, RangeInclusive};

/// One instanced draw of a patch, or of several in a row.
#[derive(Debug, PartialEq)]
pub struct PlantDraw {
    pub style: PlantStyle,
    pub indices: Range<u32>,
    /// From the chunk's first instance.
    pub instances: Range<u32>,
    /// Whether they are drawn at another LOD too, so that the shaders must choose.
    pub is_shared: bool,
}

/// Which plants a pass wants, and how fine.
#[derive(Clone, Copy, Default)]
pub struct PlantFilter {
    /// Kinds that never grow to this many metres are left out.
    pub min_size: f32,
    /// One LOD for all, or `None` to choose by distance.
    pub lod: Option<usize>,
}

/// The kinds of plant, and how far each is drawn in this frame.
pub struct PlantRanges<'a> {
    pub kinds: &'a [PlantKind],
    /// Each kind's distances. The LOD rings that hold it are sure to reach that far.
    pub uniforms: Vec<PlantUniforms>,
    /// The preset's factor on LOD and draw distances.
    pub scale: f32,
    /// Where the eye was one fade ago. A plant cross-fades from the LOD that it had from there.
    pub past_eye: Vec3,
}

impl<'a> PlantRanges<'a> {
    pub fn new(kinds: &'a [PlantKind], frame: &Frame, scale: f32, past_eye: Vec3) -> Self {
        let (cell, view) = (frame.cell(), frame.view as f32);
        let ring =
            |level: u8| ((CHUNK_CELLS << level) as f64 * cell * f64::from(frame.detail)) as f32;
        let uniforms = |kind: &PlantKind| {
            // Impostors are cheap, so a preset shortens a forest less than it does other distances.
            // Any shorter, and it would thin out over fine chunks, which have no canopy.
            let reach = kind.plant.last_forest_level(cell).map(|last| ring(last) * scale.sqrt());
            let end = reach.unwrap_or_else(|| ring(kind.plant.levels(cell) - 1));
            kind.uniforms(end.min(view), reach, cell)
        };
        Self { kinds, uniforms: kinds.iter().map(uniforms).collect(), scale, past_eye }
    }

    /// Appends the draws for those of an item's plants that may be visible.
    pub fn select(
        &self,
        item: &DrawItem,
        visibility: &Visibility,
        filter: PlantFilter,
        draws: &mut Vec<PlantDraw>,
    ) {
        let origin = (item.mesh.plants.origin - visibility.eye).as_vec3();
        let bases = |extent: &Extent| Aabb { centre: extent.bases.centre + origin, ..extent.bases };
        let impostor = usize::from(PLANT_DETAILS) - 1;
        let fixed_lod = if item.mesh.plants.are_far { Some(impostor) } else { filter.lod };
        for group in &item.mesh.plants.groups {
            let Some(kind) = self.kinds.get(group.kind) else { continue };
            let whole = |extent: &Extent| bases(extent).grown(kind.radius * extent.tallest);
            let PlantUniforms { end, forest_reach, .. } = self.uniforms[group.kind];
            let is_wanted = |extent: &Extent| {
                let alone = PLANT_DRAW_DISTANCE * self.scale * extent.lod_units[1];
                let in_forest = forest_reach / (1.0 + FOREST_THINNING * extent.least_rank).sqrt();
                bases(extent).distance_to(Vec3::ZERO) < end.min(alone.max(in_forest))
                    && visibility.frustum.may_intersect(whole(extent))
            };
            // A forest's shadows merge, so they do not flicker as a lone plant's would.
            let (leeway, lod_scale) =
                if forest_reach > 0.0 { (2.0, FOREST_LOD_SCALE) } else { (1.0, 1.0) };
            if leeway * kind.plant.size()[1] < filter.min_size
                || !is_wanted(&group.extent)
                || visibility.is_occluded(whole(&group.extent))
            {
                continue;
            }
            let first = draws.len();
            for patch in group.patches.iter().filter(|patch| is_wanted(&patch.extent)) {
                let units = patch.extent.lod_units.map(|unit| unit * lod_scale);
                let by_distance = || self.lods(bases(&patch.extent), units);
                let lods = fixed_lod.map_or_else(by_distance, |lod| lod..=lod);
                let is_shared = lods.start() != lods.end();
                for lod in lods {
                    let indices = kind.meshes[usize::from(patch.variant)][lod].clone();
                    let (style, instances) = (kind.style(lod), patch.instances.clone());
                    append(draws, first, PlantDraw { style, indices, instances, is_shared });
                }
            }
        }
    }

    /// Every LOD that a plant among these may have, from the eye or from the past eye.
    fn lods(&self, bases: Aabb, [least, greatest]: [f32; 2]) -> RangeInclusive<usize> {
        /// The shader rounds differently.
        const SLACK: f32 = 1.001;
        let nearest = bases.distance_to(Vec3::ZERO).min(bases.distance_to(self.past_eye));
        let farthest = bases.farthest_from(Vec3::ZERO).max(bases.farthest_from(self.past_eye));
        let lod = |units: f32| usize::from(units > PLANT_LOD_1) + usize::from(units > PLANT_LOD_2);
        lod(nearest / (greatest * self.scale * SLACK))
            ..=lod(farthest * SLACK / (least * self.scale))
    }
}

/// Adds a draw, or lengthens one from `first` on that it carries on from.
fn append(draws: &mut Vec<PlantDraw>, first: usize, new: PlantDraw) {
    let mut recent = draws[first..].iter_mut().rev().take(PLANT_DETAILS.into());
    let leads_to_new = |old: &&mut PlantDraw| {
        (old.instances.end, &old.indices, old.is_shared)
            == (new.instances.start, &new.indices, new.is_shared)
    };
    match recent.find(leads_to_new) {
        Some(old) => old.instances.end = new.instances.end,
        None if new.indices.is_empty() => {}
        None => draws.push(new),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::look::{Plant, Shape};
    use crate::mesh::Instance;
    use crate::render::cull::items::MeshTable;
    use crate::render::cull::patches::{MAX_RADIUS, Split, arrange};
    use crate::render::cull::view::View;
    use crate::render::foliage::PlantMeshes;
    use crate::render::frame::Camera;
    use bytemuck::Zeroable;
    use glam::{DVec3, IVec3};

    /// The LOD, the instances and the sharing of each draw of some plants 2 m high, in a chunk that
    /// is `ahead` of the eye. LODs change at 4.5 m and 16 m, and the plants end at 75 m.
    fn drawn(positions: &[Vec3], ahead: f64, past_eye: Vec3) -> Vec<(usize, Range<u32>, bool)> {
        let plant =
            |at: &Vec3| Instance { position: at.to_array(), size: 2.0, ..Zeroable::zeroed() };
        drawn_in_chunk(&Vec::from_iter(positions.iter().map(plant)), ahead, past_eye, false)
    }

    /// The same for any plants, which are all of one size.
    fn drawn_in_chunk(
        plants: &[Instance],
        ahead: f64,
        past_eye: Vec3,
        are_far: bool,
    ) -> Vec<(usize, Range<u32>, bool)> {
        let size = Some([plants[0].size; 2]);
        let kinds = [PlantMeshes::default().add(&Plant { size, ..Plant::default() })];
        let frame = Frame::new(Camera::new(DVec3::ZERO, 0.0, 0.0), &[], 1000.0);
        let view = View::new(&frame.camera, [100; 2], frame.view, 1.0);
        let mut table = MeshTable::default();
        let chunk = &mut table.add_cube(DVec3::ZERO, 1).plants;
        let split = if are_far { Split::ByRank } else { Split::ByTile { width: 32.0 } };
        chunk.are_far = are_far;
        (chunk.origin, chunk.groups) =
            (DVec3::NEG_Z * ahead, arrange(plants, IVec3::ZERO, split).0);

        let mut draws = Vec::new();
        PlantRanges::new(&kinds, &frame, 0.25, past_eye).select(
            &table.items(table.model_pieces(), view.eye)[0],
            &Visibility::of_frustum(view.eye, view.to_clip),
            PlantFilter::default(),
            &mut draws,
        );
        let lod = |draw: &PlantDraw| kinds[0].meshes[0].iter().position(|it| *it == draw.indices);
        draws.iter().map(|it| (lod(it).unwrap(), it.instances.clone(), it.is_shared)).collect()
    }

    #[test]
    fn a_plant_coarsens_then_ends_with_distance_and_is_culled_behind_the_eye() {
        let one = |ahead| drawn(&[Vec3::ZERO], ahead, Vec3::ZERO);
        assert_eq!([3.0, 10.0, 74.0].map(one), [0, 1, 2].map(|lod| vec![(lod, 0..1, false)]));
        assert_eq!([76.0, -10.0].map(one), [[], []]);
    }

    #[test]
    fn a_plant_that_had_another_lod_a_fade_ago_is_drawn_at_both() {
        let both = drawn(&[Vec3::ZERO], 15.0, Vec3::Z * 2.0);
        assert_eq!(both, [(1, 0..1, true), (2, 0..1, true)]);
    }

    #[test]
    fn a_dense_field_is_one_draw_from_afar_and_only_its_near_tiles_are_fine() {
        let field: Vec<_> =
            (0..1024).map(|i| Vec3::new((i % 32) as f32, 0.0, (i / 32) as f32)).collect();
        assert_eq!(drawn(&field, 72.0, Vec3::ZERO), [(2, 0..1024, false)]);
        let near = drawn(&field, 33.0, Vec3::ZERO);
        let finest = near.iter().filter(|(lod, ..)| *lod == 0);
        assert_eq!(finest.map(|(_, instances, _)| instances.len()).sum::<usize>(), 64);
    }

    /// Trees 12 m high, one of each rank. Their forest reaches 2,048 m.
    fn one_tree_of_each_rank() -> Vec<Instance> {
        (0..=255).map(|turn| Instance { size: 12.0, turn, ..Zeroable::zeroed() }).collect()
    }

    #[test]
    fn the_trees_of_a_coarse_chunk_are_impostors_however_near() {
        let near = |are_far| drawn_in_chunk(&one_tree_of_each_rank(), 5.0, Vec3::ZERO, are_far);
        assert_eq!([false, true].map(near), [0, 2].map(|lod| vec![(lod, 0..256, false)]));
    }

    #[test]
    fn far_trees_that_have_thinned_out_are_culled_and_no_others() {
        // 1 + 8 × rank must be under (2048 / 900)², which leaves the first 134.
        let far = drawn_in_chunk(&one_tree_of_each_rank(), 900.0, Vec3::ZERO, true);
        let [(2, instances, false)] = &far[..] else { panic!("{far:?}") };
        assert!(instances.start == 0 && (134..150).contains(&instances.end), "{instances:?}");
    }

    #[test]
    fn no_shape_reaches_past_the_radius_that_chunks_allow_for() {
        use Shape::*;
        let shapes = [
            Grass, Flowers, Reeds, Fern, Bush, Tree, Pine, Palm, Mushroom, Crystal, Spike, Boulder,
        ];
        for shape in shapes {
            let radius = PlantMeshes::default().add(&Plant { shape, ..Plant::default() }).radius;
            assert!((0.5..=MAX_RADIUS).contains(&radius), "{shape:?}: {radius}");
        }
    }
}
