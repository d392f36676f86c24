//! Lines in the air: the outlines of boxes, and the ghost of a brush.

use super::{BrushPreview, BrushShape, Frame};
use crate::lattice::Bounds;
use bytemuck::{Pod, Zeroable};
use glam::{BVec3, DVec3, Vec3};

/// One end of a line, as `line_vertex` in shaders/overlays.wgsl reads it.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct LineVertex {
    position: Vec3,
    colour: [f32; 3],
    /// Picks a level's colour instead, unless it is negative.
    number: f32,
}

/// The ends of all of a frame's lines, in pairs.
pub(super) fn lines(frame: &Frame) -> Vec<LineVertex> {
    let mut ends = Vec::new();
    let mut add = |points: Vec<DVec3>, colour, number| {
        let from_eye = points.into_iter().map(|point| (point - frame.camera.eye).as_vec3());
        ends.extend(from_eye.map(|position| LineVertex { position, colour, number }));
    };
    for (number, &bounds) in frame.outlines.iter().enumerate() {
        add(box_edges(bounds), [0.0; 3], number as f32);
    }
    if let Some(brush) = &frame.brush {
        add(ghost(brush), brush.colour, -1.0);
    }
    ends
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

fn ghost(brush: &BrushPreview) -> Vec<DVec3> {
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
