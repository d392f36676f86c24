//! The shadow pass: depth only, once for each cascade that needs drawing.
//!
//! Its shaders are in shaders/shadows.wgsl.

use super::planner::{Pass, Planner, steady_and_fading};
use super::plants;
use super::scenery::Scenery;
use crate::lattice::CHUNK_CELLS;
use crate::look::Daylight;
use crate::render::cull::cascades::{Cascade, CascadeUpdate, Cascades, Caster, ShadowInputs};
use crate::render::cull::items::{self, DrawItem, Piece};
use crate::render::cull::plants::PlantFilter;
use crate::render::cull::view::{Frustum, Visibility};
use crate::render::gpu::geometry::VertexInput;
use crate::render::gpu::pipelines::{Output, Pipeline, Primitives};
use crate::render::gpu::shaders::Variant;
use crate::render::gpu::targets::Target;

/// Only back faces cast shadows, so that lit ground has no shadow acne.
const TERRAIN: Pipeline = Pipeline {
    vertex: "shadow_terrain_vertex",
    fragment: "shadow_fragment",
    input: VertexInput::Terrain,
    primitives: Primitives::BackFaces,
    output: Output::Shadow,
};

/// The shadow of a plant that spans fewer texels than this would only flicker.
const MIN_PLANT_TEXELS: f32 = 4.0;

/// In a cached cascade whose texels are wider than this many metres, plants have their coarsest LOD.
const COARSE_PLANT_TEXEL: f32 = 0.5;

pub fn pipelines() -> Vec<(Pipeline, Variant)> {
    let mut all = steady_and_fading(&[TERRAIN], Variant::default());
    all.extend(plants::SHADOW.pipelines(Variant::default()));
    let cached = plants::SHADOW.pipelines(Variant { fixed_lod: true, ..Variant::default() });
    all.extend(cached.into_iter().filter(|(_, variant)| !variant.fading));
    all
}

pub fn plan(planner: &mut Planner, cascades: &mut Cascades) -> Vec<Pass> {
    let scenery = planner.scenery;
    if scenery.progress.has_changed {
        cascades.invalidate();
    }
    if !(planner.shading.is_shaded() && planner.outdoors > 0.0) {
        cascades.abandon_redraws();
        return Vec::new();
    }
    let updates = cascades.update(&ShadowInputs {
        view: scenery.view,
        view_distance: scenery.view_distance(),
        to_sun: Daylight::light_direction(&scenery.look.sky),
        clearance: items::clearance(scenery.items),
        progress: scenery.progress,
        casters: &|cascade, covered| casters(&scenery, cascade, covered),
    });
    let radii = cascades.maps().map(|maps| maps.current.radius);
    planner.shadow_distance = radii.fold(planner.shadow_distance, f32::max);
    updates.into_iter().map(|update| plan_cascade(planner, update)).collect()
}

/// The casters of a cached cascade that shades nothing within `covered` metres of the eye. They are
/// no finer than the terrain that it does shade.
fn casters(scenery: &Scenery, cascade: &Cascade, covered: f32) -> Vec<Caster> {
    let Scenery { frame, view, meshes, .. } = *scenery;
    let finest_ring = f64::from(frame.detail) * CHUNK_CELLS as f64 * frame.cell();
    let level = (f64::from(covered) / finest_ring).log2().ceil().max(0.0) as u8;
    let coarser = frame.streamer.filter(|_| level > 0).map(|it| it.coarse_draws(level));
    let pieces = coarser.as_deref().unwrap_or(frame.draws).iter().map(Piece::of);
    let items = meshes.items(pieces.chain(meshes.model_pieces()), view.eye);
    let frustum = Frustum::new(cascade.matrix(view.eye));
    let inside = items.iter().filter(|item| frustum.may_intersect(item.aabb_with_plants()));
    inside.map(|item| (item.piece, item.triangle_count())).collect()
}

fn plan_cascade(planner: &mut Planner, update: CascadeUpdate) -> Pass {
    let CascadeUpdate { cascade, clear, casters } = update;
    let Scenery { view, meshes, items, .. } = planner.scenery;
    let target = Target::Shadow { layer: cascade.layer, clear };
    let mut pass = Pass::new(target, cascade.matrix(view.eye));
    let visibility = Visibility::of_frustum(view.eye, pass.to_clip);
    let lod = casters.is_some().then_some(if cascade.texel > COARSE_PLANT_TEXEL { 2 } else { 1 });
    let cached = casters.map(|pieces| meshes.items(pieces, view.eye));
    let items: &[DrawItem] = cached.as_deref().unwrap_or(items);

    let terrain = items.iter().filter(|item| visibility.frustum.may_intersect(item.aabb));
    pass.draw_batches(TERRAIN, Variant::default(), planner.unordered_terrain(terrain));
    let sunlit = items.iter().filter(|item| item.mesh.sky_visibility > 0.0);
    let filter = PlantFilter { min_size: MIN_PLANT_TEXELS * cascade.texel, lod };
    let variant = Variant { fixed_lod: lod.is_some(), ..Variant::default() };
    plants::SHADOW.draw(&mut pass, variant, planner.plants(sunlit, Some(&visibility), filter));
    pass
}
