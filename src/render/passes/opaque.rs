//! The opaque part of the main pass: plants, then terrain, each chunk with the cheapest pipeline
//! that serves it.
//!
//! Its shaders are plants.wgsl, terrain.wgsl and vertex_lit/terrain.wgsl, under shaders/.

use super::planner::{Pass, Planner};
use super::water::WaterCover;
use crate::render::constants::{FADE_START, HEADLAMP_RANGE, TEXTURE_RANGE};
use crate::render::cull::items::DrawItem;
use crate::render::cull::view::Frustum;
use crate::render::gpu::geometry::Geometry;
use crate::render::gpu::geometry::VertexInput::{Plants, Terrain};
use crate::render::gpu::pipelines::Pipeline;
use crate::render::gpu::shaders::Variant;

const PLANTS: Pipeline = Pipeline::opaque(Plants, "plant_vertex", "plant_fragment");
const VERTEX_LIT_PLANTS: Pipeline =
    Pipeline::opaque(Plants, "gouraud_plant_vertex", "gouraud_fragment");

const TERRAIN: Pipeline = Pipeline::opaque(Terrain, "terrain_vertex", "terrain_fragment");
/// With a texture, ripples or both.
const VERTEX_LIT_NEAR: Pipeline =
    Pipeline::opaque(Terrain, "near_terrain_vertex", "near_terrain_fragment");
const VERTEX_LIT_FAR: Pipeline =
    Pipeline::opaque(Terrain, "gouraud_terrain_vertex", "gouraud_fragment");

pub fn plan(planner: &mut Planner, pass: &mut Pass) {
    let frustum = Frustum::new(pass.to_clip);
    let plants = planner.plants(&frustum, 0.0, |_| true);
    planner.stats.plants = plants.plant_count;
    let pipeline = if planner.variant.vertex_lit { VERTEX_LIT_PLANTS } else { PLANTS };
    pass.draw(pipeline, planner.general_variant(), Geometry::Plants(plants));

    // The groups are in the order of their nearest items.
    let mut groups: Vec<(_, Vec<usize>)> = Vec::new();
    for index in planner.visible(&frustum) {
        let Some(selected) = select_pipeline(planner, &planner.items[index]) else { continue };
        match groups.iter_mut().find(|(other, _)| *other == selected) {
            Some((_, indices)) => indices.push(index),
            None => groups.push((selected, vec![index])),
        }
    }
    for ((variant, pipeline), indices) in groups {
        pass.draw(pipeline, variant, planner.counted_terrain(&indices));
    }
}

/// The cheapest pipeline that gives the same picture of an item, or `None` if deep water hides it.
fn select_pipeline(planner: &Planner, item: &DrawItem) -> Option<(Variant, Pipeline)> {
    let water = WaterCover::of(planner, item)?;
    // Flat shading needs lighting per pixel.
    if !planner.variant.vertex_lit || planner.frame.flat {
        return Some((Variant { distance_fade: true, ..planner.general_variant() }, TERRAIN));
    }
    let variant = Variant {
        water: water.eye_submerged,
        shore: water.partial,
        distance_fade: item.aabb.farthest() > FADE_START * planner.view_distance(),
        textured: item.distance < TEXTURE_RANGE && !water.complete,
        headlamp: item.distance < HEADLAMP_RANGE,
        cascades: u32::from(item.distance < planner.shadow_distance),
        ..planner.variant
    };
    Some((
        variant,
        if variant.textured || water.rippled { VERTEX_LIT_NEAR } else { VERTEX_LIT_FAR },
    ))
}
