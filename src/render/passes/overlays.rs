//! The overlay pass, last in the main pass: the debug views, the brush preview and box outlines.
//!
//! Its shaders are in shaders/debug.wgsl.

use super::planner::{Pass, Planner};
use crate::lattice::Bounds;
use crate::render::cull::items::DrawItem;
use crate::render::cull::view::Frustum;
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
    let shows_cracks = planner.frame.overlay == Some(Overlay::Cracks);
    if shows_cracks { MAGENTA } else { planner.look.sky.horizon.linear() }
}

pub fn plan(planner: &mut Planner, pass: &mut Pass) {
    let variant = Variant { samples: planner.variant.samples, ..Variant::default() };
    let frustum = Frustum::new(pass.to_clip);
    // Overlays that have no fog also show what is beyond the view distance.
    let in_frustum = |item: &DrawItem| frustum.may_intersect(item.aabb);
    let all = |planner: &mut Planner| planner.counted_terrain(&planner.select(in_frustum));
    match planner.frame.overlay {
        None => {}
        Some(Overlay::Wire) => {
            let visible = planner.visible(&frustum);
            let edges = planner.lists.terrain.edges(planner.items, &visible);
            pass.draw(WIREFRAME, variant, Geometry::Terrain(edges));
        }
        Some(Overlay::Plain) => {
            pass.draw(PLAIN, variant, planner.counted_terrain(&planner.visible(&frustum)));
        }
        Some(Overlay::Levels) => pass.draw(LEVELS, variant, all(planner)),
        Some(Overlay::Zones) => pass.draw(ZONES, variant, all(planner)),
        Some(Overlay::Normals) => pass.draw(NORMALS, variant, all(planner)),
        Some(Overlay::Cracks) => {
            pass.draw(FRONT_FACES, variant, all(planner));
            pass.draw(BACK_FACES, variant, planner.terrain(in_frustum));
        }
    }
    if let Some(brush) = planner.frame.brush {
        let centre = (brush.centre - planner.view.eye).as_vec3();
        let touched = |item: &DrawItem| item.aabb.distance_to(centre) < 2.0 * brush.radius as f32;
        pass.draw(BRUSH_DECAL, variant, planner.terrain(|item| touched(item) && in_frustum(item)));
    }
    pass.draw(LINES, variant, lines(planner));
}

/// The frame's box outlines, and the brush's wireframe.
fn lines(planner: &mut Planner) -> Geometry {
    let (frame, lines) = (planner.frame, &mut planner.lists.lines);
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
