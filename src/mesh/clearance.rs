//! Whether a box is clear of a chunk's solid, decided from its triangles in exact integers.

use super::{ChunkMesh, Vertex};
use crate::lattice::{Bounds, CHUNK_CELLS};
use glam::{DVec3, I64Vec3};

const STEPS: i64 = Vertex::STEPS_PER_CELL as i64;

/// Three corners, in fixed-point steps from the chunk's low corner.
type Triangle = [I64Vec3; 3];

impl ChunkMesh {
    /// Whether all of `region` that lies in this chunk is air. A box that comes very near the
    /// surface may be refused too.
    pub(crate) fn is_air_within(&self, region: Bounds) -> bool {
        let steps = |at: DVec3| {
            let steps = (at - self.origin()) / self.spacing() * STEPS as f64;
            steps.clamp(DVec3::ZERO, DVec3::splat((CHUNK_CELLS * STEPS) as f64)).as_i64vec3()
        };
        // The step to spare is for rounding, far from the origin.
        let (low, high) = ((steps(region.min) - 1).max(I64Vec3::ZERO), steps(region.max) + 2);

        // With no triangle in the box, any one point decides. Each triangle between that point and
        // a sample of known sign flips the answer.
        let layer = low.y / STEPS;
        let sample = I64Vec3::Y * layer * STEPS;
        let mut is_air = self.solid.edge_signs >> layer & 1 == 0;
        for triangle in self.triangles_in_layers(layer, high.y / STEPS) {
            if may_touch(triangle, low, high) {
                return false;
            }
            is_air ^= crosses(triangle, sample, low);
        }
        is_air
    }

    /// The surface within some layers of cells. The sweep emits it a layer at a time, upwards.
    fn triangles_in_layers(&self, first: i64, last: i64) -> impl Iterator<Item = Triangle> {
        let corner =
            |index: u32| I64Vec3::from(self.vertices[index as usize].position.map(i64::from));
        let corners = move |&[a, b, c]: &[u32; 3]| [corner(a), corner(b), corner(c)];
        let (surface, _) = self.indices[..self.part_ends[0] as usize].as_chunks();
        let count_below = |layer: i64| {
            surface.partition_point(|it| corners(it).iter().sum::<I64Vec3>().y < 3 * layer * STEPS)
        };
        surface[count_below(first)..count_below(last + 1)].iter().map(corners)
    }
}

/// Whether both the triangle's AABB and its plane touch a box.
fn may_touch([a, b, c]: Triangle, low: I64Vec3, high: I64Vec3) -> bool {
    a.min(b).min(c).cmple(high).all() && a.max(b).max(c).cmpge(low).all() && {
        let normal = (b - a).cross(c - a);
        normal.dot(low + high - 2 * a).abs() <= normal.abs().dot(high - low)
    }
}

/// Whether a segment crosses a triangle, once moved by an infinitesimal (ε, ε², ε³) so that it
/// meets no edge. That is simulation of simplicity: Edelsbrunner and Mücke, 1990.
fn crosses([a, b, c]: Triangle, from: I64Vec3, to: I64Vec3) -> bool {
    let is_above = |normal: I64Vec3, offset: I64Vec3| {
        (normal.dot(offset), normal.x, normal.y, normal.z) > (0, 0, 0, 0)
    };
    let passes_left = |a: I64Vec3, b: I64Vec3| is_above((to - from).cross(b - a), from - a);
    let normal = (b - a).cross(c - a);
    let side = passes_left(a, b);
    side == passes_left(b, c)
        && side == passes_left(c, a)
        && is_above(normal, from - a) != is_above(normal, to - a)
}
