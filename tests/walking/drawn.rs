//! The solid plants that the renderer would draw, from the instances in a streamer's meshes. This
//! shares no geometry with the colliders that it judges.

use farfield::glam::{DMat3, DQuat, DVec3, Vec3};
use farfield::lattice::Bounds;
use farfield::look::{Plant, Shape, plant_mesh};
use farfield::mesh::Instance;
use farfield::stream::Streamer;
use farfield::world::World;
use std::f64::consts::PI;

/// The body's capsule: its radius, and the heights of the ends of its axis.
pub const RADIUS: f64 = 0.35;
pub const AXIS: [f64; 2] = [0.95, 1.5];

pub struct Solid {
    pub base: DVec3,
    pub size: f64,
    pub up: DVec3,
    pub bounds: Bounds,
    triangles: Vec<[DVec3; 3]>,
}

impl Solid {
    fn new(plant: &Plant, instance: &Instance, origin: DVec3) -> Option<Self> {
        let has_crown = match plant.shape {
            Shape::Mushroom | Shape::Crystal | Shape::Spike | Shape::Boulder => false,
            Shape::Tree | Shape::Pine | Shape::Palm => true,
            _ => return None,
        };
        let mesh = plant_mesh(plant, instance.variant, 0);
        let mut triangles = mesh.indices.as_chunks::<3>().0;
        if has_crown {
            // The trunk is the connected piece that the mesh starts with.
            let is_joined = |n: &usize| {
                triangles[*n].iter().any(|index| triangles[..*n].as_flattened().contains(index))
            };
            triangles = &triangles[..1 + (1..).take_while(is_joined).count()];
        }
        let (base, size) =
            (origin + Vec3::from(instance.position).as_dvec3(), instance.size.into());
        let up = DVec3::from(instance.up.map(f64::from)).normalize();
        let side = up.cross(if up.z.abs() > 0.9 { DVec3::X } else { DVec3::Z }).normalize();
        let angle = f64::from(instance.turn.cast_signed().max(-127)) / 127.0 * PI;
        let axes = DMat3::from_cols(side, up, side.cross(up)) * size;
        let place = |index: u16| {
            let local = Vec3::from(mesh.vertices[usize::from(index)].position).as_dvec3();
            base + axes * (DQuat::from_rotation_y(-angle) * local)
        };
        let triangles: Vec<_> = triangles.iter().map(|triangle| triangle.map(place)).collect();
        let corners = triangles.iter().flatten().map(|&corner| Bounds::around(corner, 0.0));
        let bounds = corners.reduce(Bounds::union)?;
        (size >= 0.4).then_some(Self { base, size, up, bounds, triangles })
    }

    /// For each triangle that a ray meets: how far along, and whether it leaves the solid there.
    fn crossings(&self, from: DVec3, along: DVec3) -> impl Iterator<Item = (f64, bool)> {
        self.triangles.iter().filter_map(move |&[a, b, c]| {
            let matrix = DMat3::from_cols(b - a, c - a, -along);
            let DVec3 { x: u, y: v, z: t } = matrix.try_inverse()? * (from - a);
            let is_hit = u >= 0.0 && v >= 0.0 && u + v <= 1.0 && t > 0.0;
            is_hit.then(|| (t, (b - a).cross(c - a).dot(along) > 0.0))
        })
    }

    /// The height of its top at a place.
    pub fn top_at(&self, place: DVec3) -> Option<f64> {
        let above = place.with_y(self.bounds.max.y + 1.0);
        self.crossings(above, DVec3::NEG_Y).map(|(drop, _)| above.y - drop).reduce(f64::max)
    }

    /// A ray from inside leaves more often than it enters. Two opposite ones are asked, since one
    /// may pass through an open end.
    pub fn contains(&self, point: DVec3) -> bool {
        let across = self.up.cross(DVec3::new(0.31, 0.17, 0.93));
        let exits = |along| self.crossings(point, along).map(|(_, out)| if out { 1 } else { -1 });
        self.bounds.contains(point) && [across, -across].iter().all(|&a| exits(a).sum::<i32>() > 0)
    }

    /// The distance from a point to it, up to a half metre. It is 0 inside.
    fn distance(&self, point: DVec3) -> f64 {
        let is_near = |low: DVec3, high: DVec3| Bounds::new(low, high).grown(0.5).contains(point);
        if !is_near(self.bounds.min, self.bounds.max) {
            return 0.5;
        }
        let near =
            self.triangles.iter().filter(|[a, b, c]| is_near(a.min(*b).min(*c), a.max(*b).max(*c)));
        let nearest =
            near.map(|corners| distance_from_origin(corners.map(|corner| corner - point)));
        nearest.fold(if self.contains(point) { 0.0 } else { 0.5 }, f64::min)
    }
}

pub fn distance_from_origin([a, b, c]: [DVec3; 3]) -> f64 {
    let (edges, normal) = ([(a, b), (b, c), (c, a)], (b - a).cross(c - a).normalize());
    if edges.iter().all(|(p, q)| p.cross(*q).dot(normal) >= 0.0) {
        return a.dot(normal).abs();
    }
    let to_edge = |(p, q): (DVec3, DVec3)| {
        p.lerp(q, (p.dot(p - q) / p.distance_squared(q)).clamp(0.0, 1.0)).length()
    };
    edges.into_iter().map(to_edge).fold(f64::INFINITY, f64::min)
}

pub struct Drawn(pub Vec<Solid>);

impl Drawn {
    /// Those within 64 cells of the eye along each axis, which LOD level 0 covers.
    pub fn around(world: &World, eye: DVec3) -> Self {
        let mut settings = world.settings();
        (settings.view, settings.detail) = (64.0 * world.cell(), 2);
        let mut streamer = Streamer::new(world.land(), settings).unwrap();
        streamer.settle(eye, &mut (), |_| {});
        let meshes = streamer.draws().iter().map(|draw| &draw.mesh).filter(|m| m.key().level == 0);
        let plants = meshes.flat_map(|mesh| mesh.instances().iter().map(|it| (it, mesh.origin())));
        let reach = Bounds::around(eye, 64.0 * world.cell());
        let plants =
            plants.filter(|(it, at)| reach.contains(at + Vec3::from(it.position).as_dvec3()));
        let kinds = &world.look().plants;
        let solids = plants.filter_map(|(it, at)| Solid::new(&kinds[usize::from(it.kind)], it, at));
        Self(solids.collect())
    }

    pub fn nearest(&self, to: DVec3) -> &Solid {
        self.0.iter().min_by(|a, b| a.base.distance(to).total_cmp(&b.base.distance(to))).unwrap()
    }

    /// How near any comes to the vertical line between two heights over `feet`, up to a half metre.
    pub fn clearance(&self, feet: DVec3, [low, high]: [f64; 2]) -> f64 {
        let points = (0..=8).map(|n| feet + DVec3::Y * (low + (high - low) * f64::from(n) / 8.0));
        let near = self.0.iter().filter(|solid| solid.bounds.grown(2.0).contains(feet));
        let distances = near.flat_map(|solid| points.clone().map(|point| solid.distance(point)));
        distances.fold(0.5, f64::min)
    }

    /// Whether the capsule of a body at `feet` is more than a millimetre into any.
    pub fn overlaps(&self, feet: DVec3) -> bool {
        self.clearance(feet, AXIS) < RADIUS - 1e-3
    }
}
