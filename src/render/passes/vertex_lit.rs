//! The main pass of the `low` preset, for software adapters: plants, terrain, a sky dome and the
//! sea, all lit at their vertices. Each chunk gets the cheapest pipeline that serves it.
//!
//! Its shaders are under shaders/vertex_lit.

use super::planner::{Pass, Planner, Shading};
use super::plants;
use super::scenery::WaterCover;
use super::{opaque, sky};
use crate::render::constants::{FADE_START, HEADLAMP_RANGE, TEXTURE_RANGE};
use crate::render::cull::items::DrawItem;
use crate::render::gpu::geometry::Geometry;
use crate::render::gpu::geometry::VertexInput::{Generated, Terrain};
use crate::render::gpu::pipelines::Pipeline;
use crate::render::gpu::shaders::Variant;
use glam::Vec3;

/// With a texture, water or both.
const NEAR: Pipeline = Pipeline::opaque(Terrain, "near_terrain_vertex", "near_terrain_fragment");
const FAR: Pipeline = Pipeline::opaque(Terrain, "gouraud_terrain_vertex", "gouraud_fragment");
const SEA: Pipeline = Pipeline::opaque(Generated, "sea_vertex", "sea_fragment");

/// How far off a chunk is, by what it can do without.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Reach {
    Textured,
    Lamplit,
    Shadowed,
    Beyond,
}

/// The water that a chunk is seen through.
#[derive(Clone, Copy, PartialEq)]
enum Wetness {
    Dry,
    EyeSubmerged,
    /// All of it is under water that is too far off to show ripples.
    Calm,
    /// It has ripples or a shoreline, which are drawn per pixel.
    Rippled,
}

/// What a chunk needs of its pipeline.
#[derive(Clone, Copy)]
struct Needs {
    reach: Reach,
    wetness: Wetness,
    distance_fade: bool,
    is_fading: bool,
}

impl Needs {
    /// `None` if deep water hides the item.
    fn of(planner: &Planner, item: &DrawItem) -> Option<Self> {
        let water = WaterCover::of(&planner.scenery, item)?;
        let reach = match item.distance {
            distance if distance < TEXTURE_RANGE && !water.complete => Reach::Textured,
            distance if distance < HEADLAMP_RANGE => Reach::Lamplit,
            distance if distance < planner.shadow_distance => Reach::Shadowed,
            _ => Reach::Beyond,
        };
        let wetness = match water {
            WaterCover { eye_submerged: true, .. } => Wetness::EyeSubmerged,
            WaterCover { complete: true, rippled: false, .. } => Wetness::Calm,
            WaterCover { partial: true, .. } => Wetness::Rippled,
            _ => Wetness::Dry,
        };
        let fade_start = FADE_START * planner.scenery.view_distance();
        let distance_fade = item.aabb.farthest_from(Vec3::ZERO) > fade_start;
        Some(Self { reach, wetness, distance_fade, is_fading: item.piece.fade.is_some() })
    }

    fn pipeline(self, shading: Shading) -> (Pipeline, Variant) {
        let Self { reach, wetness, distance_fade, is_fading } = self;
        // Few chunks are fading or under water, so they share the more general pipelines.
        let is_general = is_fading || wetness == Wetness::EyeSubmerged;
        let variant = Variant {
            water: wetness == Wetness::EyeSubmerged,
            shore: matches!(wetness, Wetness::Calm | Wetness::Rippled),
            distance_fade: distance_fade || is_general,
            textured: reach == Reach::Textured,
            headlamp: reach <= Reach::Lamplit || is_general,
            cascades: shading.variant.cascades.min((reach <= Reach::Shadowed || is_general).into()),
            fading: is_fading,
            ..shading.variant
        };
        (if variant.textured || wetness == Wetness::Rippled { NEAR } else { FAR }, variant)
    }
}

pub fn pipelines(shading: Shading) -> Vec<(Pipeline, Variant)> {
    let mut all = plants::VERTEX_LIT.pipelines(shading.general_variant());
    all.extend(opaque::terrain_pipelines(shading));
    all.extend(sky::dome_pipelines(shading));
    let mut wetnesses = vec![Wetness::Dry];
    if shading.has_water {
        wetnesses.extend([Wetness::EyeSubmerged, Wetness::Calm, Wetness::Rippled]);
        all.extend(sky::pipelines(shading).into_iter().chain([(SEA, sea_variant(shading))]));
    }
    for reach in [Reach::Textured, Reach::Lamplit, Reach::Shadowed, Reach::Beyond] {
        for &wetness in &wetnesses {
            for (distance_fade, is_fading) in [(false, false), (true, false), (true, true)] {
                all.push(Needs { reach, wetness, distance_fade, is_fading }.pipeline(shading));
            }
        }
    }
    all
}

pub fn plan(planner: &mut Planner, pass: &mut Pass) {
    plants::VERTEX_LIT.draw(pass, planner.shading.general_variant(), planner.counted_plants());
    // Flat shading needs lighting per pixel.
    if planner.scenery.frame.flat {
        opaque::plan_terrain(planner, pass);
    } else {
        plan_terrain(planner, pass);
    }
    if planner.scenery.water.around_eye.is_some() {
        return sky::plan(planner, pass);
    }
    if sky::may_show(planner) {
        let has_sea = planner.scenery.water.sea_below().is_some();
        sky::plan_dome(planner, pass, has_sea);
        if has_sea {
            let lower = Geometry::Generated(sky::HEMISPHERE_VERTICES..2 * sky::HEMISPHERE_VERTICES);
            pass.draw(SEA, sea_variant(planner.shading), lower);
        }
    }
    sky::plan_cloud_sheet(planner, pass);
}

fn sea_variant(shading: Shading) -> Variant {
    Variant { distance_fade: true, ..shading.variant }
}

fn plan_terrain(planner: &mut Planner, pass: &mut Pass) {
    // A software adapter is slow to change pipelines, so each is used once, nearest first.
    let mut groups: Vec<(_, Vec<&DrawItem>)> = Vec::new();
    for item in planner.visible(|item| item.distance < planner.scenery.view_distance()) {
        let Some(needs) = Needs::of(planner, item) else { continue };
        let selected = needs.pipeline(planner.shading);
        match groups.iter_mut().find(|(other, _)| *other == selected) {
            Some((_, items)) => items.push(item),
            None => groups.push((selected, vec![item])),
        }
    }
    for ((pipeline, variant), items) in groups {
        pass.draw_batches(pipeline, variant, planner.counted_terrain(&items));
    }
}
