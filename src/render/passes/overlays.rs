//! The overlay pass, last in the main pass: the debug views, the brush preview and box outlines.
//!
//! Its shaders are in shaders/debug.wgsl.

use super::planner::{Pass, Planner, Shading, steady_and_fading};
use crate::lattice::Bounds;
use crate::render::cull::items::DrawItem;
use crate::render::frame::{BrushPreview, BrushShape, Overlay};
use crate::render::gpu::geometry::VertexInput::{Lines, Terrain};
use crate::render::gpu::geometry::{Geometry, LineVertex};
use crate::render::gpu::pipelines::{Output, Pipeline, Primitives};
use crate::render::gpu::shaders::Variant;
use glam::{BVec3, DVec3, Vec3};

const PLAIN: Pipeline = Pipeline::opaque(Terrain, "plain_vertex", "plain_fragment");
const LEVELS: Pipeline = Pipeline::opaque(Terrain, "level_vertex", "tinted_fragment");
const ZONES: Pipeline = Pipeline::opaque(Terrain, "zone_vertex", "tinted_fragment");
const NORMALS: Pipeline = Pipeline::opaque(Terrain, "grey_vertex", "normal_fragment");
const FRONT_FACES: Pipeline = Pipeline::opaque(Terrain, "grey_vertex", "tinted_fragment");
const BACK_FACES: Pipeline = Pipeline {
    primitives: Primitives::BackFaces,
    ..Pipeline::opaque(Terrain, "back_face_vertex", "magenta_fragment")
};
const LINES: Pipeline =
    Pipeline { output: Output::Blended, ..Pipeline::opaque(Lines, "line_vertex", "line_fragment") };
const WIREFRAME: Pipeline = Pipeline { vertex: "wire_vertex", input: Terrain, ..LINES };
const BRUSH_DECAL: Pipeline = Pipeline {
    output: Output::Blended,
    ..Pipeline::opaque(Terrain, "brush_vertex", "brush_fragment")
};

/// The linear colour that the main pass is cleared to. It shows only where an overlay draws no sky.
pub fn background(planner: &Planner) -> Vec3 {
    const MAGENTA: Vec3 = Vec3::new(1.0, 0.0, 1.0);
    let shows_cracks = planner.scenery.frame.overlay == Some(Overlay::Cracks);
    if shows_cracks { MAGENTA } else { planner.scenery.look.sky.horizon.linear() }
}

/// What an overlay draws the terrain with. The first counts as the frame's terrain.
fn terrain_pipelines(overlay: Option<Overlay>) -> &'static [Pipeline] {
    match overlay {
        None | Some(Overlay::Wire) => &[],
        Some(Overlay::Plain) => &[PLAIN],
        Some(Overlay::Levels) => &[LEVELS],
        Some(Overlay::Zones) => &[ZONES],
        Some(Overlay::Normals) => &[NORMALS],
        Some(Overlay::Cracks) => &[FRONT_FACES, BACK_FACES],
    }
}

fn variant(shading: Shading) -> Variant {
    Variant { samples: shading.variant.samples, hdr: shading.variant.hdr, ..Variant::default() }
}

pub fn pipelines(shading: Shading) -> Vec<(Pipeline, Variant)> {
    let faded = [terrain_pipelines(shading.overlay), &[BRUSH_DECAL]].concat();
    let mut all = steady_and_fading(&faded, variant(shading));
    all.push((LINES, variant(shading)));
    all.extend((shading.overlay == Some(Overlay::Wire)).then_some((WIREFRAME, variant(shading))));
    all
}

pub fn plan(planner: &mut Planner, pass: &mut Pass) {
    let (scenery, variant) = (planner.scenery, variant(planner.shading));
    let (overlay, eye) = (scenery.frame.overlay, scenery.view.eye);
    let is_in_view = |item: &DrawItem| item.distance < scenery.view_distance();
    if let [first, others @ ..] = terrain_pipelines(overlay) {
        // Overlays that have no fog also show what is beyond the view distance.
        let visible = planner.visible(|item| overlay != Some(Overlay::Plain) || is_in_view(item));
        pass.draw_batches(*first, variant, planner.counted_terrain(&visible));
        for &other in others {
            pass.draw_batches(other, variant, planner.lists.batcher.triangles(&visible, eye));
        }
    }
    // The wireframe and the decal are drawn a little in front of their terrain, so they may show
    // where it is hidden.
    let frustum = &planner.visibility.frustum;
    let in_frustum = || scenery.items.iter().filter(|item| frustum.may_intersect(item.aabb));
    if overlay == Some(Overlay::Wire) {
        let items: Vec<_> = in_frustum().filter(|item| is_in_view(item)).collect();
        pass.draw_batches(WIREFRAME, variant, planner.lists.batcher.edges(&items, eye));
    }
    if let Some(brush) = scenery.frame.brush {
        let centre = (brush.centre - eye).as_vec3();
        let touched = |item: &&DrawItem| item.aabb.distance_to(centre) < 2.0 * brush.radius as f32;
        let items: Vec<_> = in_frustum().filter(touched).collect();
        pass.draw_batches(BRUSH_DECAL, variant, planner.lists.batcher.triangles(&items, eye));
    }
    if scenery.frame.brush.is_some() || !scenery.frame.outlines.is_empty() {
        pass.draw(LINES, variant, lines(planner));
    }
}

/// The frame's box outlines, and the brush's wireframe.
fn lines(planner: &mut Planner) -> Geometry {
    let (frame, lines) = (planner.scenery.frame, &mut planner.lists.lines);
    let first = lines.len() as u32;
    let mut add = |ends: Vec<DVec3>, colour, palette_index| {
        let from_eye = ends.into_iter().map(|end| (end - frame.camera.eye).as_vec3());
        lines.extend(from_eye.map(|position| LineVertex { position, colour, palette_index }));
    };
    for (index, &bounds) in frame.outlines.iter().enumerate() {
        add(box_edges(bounds), [0.0; 3], index as f32);
    }
    if let Some(brush) = &frame.brush {
        add(brush_wireframe(brush), brush.colour, -1.0);
    }
    Geometry::Lines(first..lines.len() as u32)
}

fn box_edges(bounds: Bounds) -> Vec<DVec3> {
    let corner = |bits: u8| {
        DVec3::select(
            BVec3::new(bits & 1 != 0, bits & 2 != 0, bits & 4 != 0),
            bounds.max,
            bounds.min,
        )
    };
    let edges = (0..8).flat_map(|from| [1, 2, 4].map(|axis| [from, from | axis]));
    edges.filter(|[from, to]| from != to).flatten().map(corner).collect()
}

fn brush_wireframe(brush: &BrushPreview) -> Vec<DVec3> {
    const SEGMENTS: u32 = 64;
    let circle = |(u, v): (DVec3, DVec3)| {
        (0..SEGMENTS).flat_map(|i| [i, i + 1]).map(move |i| {
            let (sin, cos) = (f64::from(i) / f64::from(SEGMENTS) * std::f64::consts::TAU).sin_cos();
            brush.centre + (u * cos + v * sin) * brush.radius
        })
    };
    let (x, y, z) = (DVec3::X, DVec3::Y, DVec3::Z);
    match brush.shape {
        BrushShape::Sphere => [(x, y), (y, z), (z, x)].into_iter().flat_map(circle).collect(),
        BrushShape::Box => box_edges(Bounds::around(brush.centre, brush.radius)),
        BrushShape::Disc => {
            let cross = [x, -x, z, -z].map(|spoke| brush.centre + spoke * brush.radius);
            [(z, x), (z / 2.0, x / 2.0)].into_iter().flat_map(circle).chain(cross).collect()
        }
    }
}
