//! The truth: rays cast against the triangles that are drawn, with back faces culled.

use farfield::glam::DVec3;
use farfield::lattice::Bounds;
use farfield::stream::Draw;
use std::cell::OnceCell;

/// A ray, which sees what lies from `near` to `far` times `direction` away.
#[derive(Clone, Copy, Debug)]
pub struct Ray {
    pub eye: DVec3,
    pub direction: DVec3,
    pub near: f64,
    pub far: f64,
}

impl Ray {
    pub fn at(&self, distance: f64) -> DVec3 {
        self.eye + self.direction * distance
    }

    fn meets(&self, bounds: Bounds) -> bool {
        let [a, b] = [bounds.min, bounds.max].map(|it| (it - self.eye) / self.direction);
        let (enters, leaves) = (a.min(b).max_element(), a.max(b).min_element());
        enters.max(self.near) <= leaves.min(self.far) * (1.0 + 1e-9)
    }

    /// Where it crosses a triangle from the front.
    fn crosses(&self, triangle: [DVec3; 3]) -> Option<f64> {
        let [a, b, c] = triangle.map(|corner| corner - self.eye);
        let is_inside = |p: DVec3, q: DVec3| p.cross(q).dot(self.direction) <= 0.0;
        let normal = (b - a).cross(c - a);
        let (facing, distance) = (normal.dot(self.direction), normal.dot(a));
        (facing < 0.0 && is_inside(a, b) && is_inside(b, c) && is_inside(c, a))
            .then(|| distance / facing)
            .filter(|it| (self.near..self.far).contains(it))
    }
}

/// A bounding volume hierarchy.
enum Tree<T> {
    Leaf(Vec<T>),
    Branch(Box<[(Bounds, Tree<T>); 2]>),
}

impl<T: Copy> Tree<T> {
    fn new(items: &mut [(Bounds, T)]) -> Self {
        if items.len() <= 8 {
            return Self::Leaf(items.iter().map(|item| item.1).collect());
        }
        let around = |items: &[(Bounds, T)]| items.iter().map(|it| it.0).reduce(Bounds::union);
        let (axis, middle) = (around(items).unwrap().size().max_position(), items.len() / 2);
        items.select_nth_unstable_by(middle, |a, b| a.0.min[axis].total_cmp(&b.0.min[axis]));
        let halves: [_; 2] = items.split_at_mut(middle).into();
        Self::Branch(Box::new(halves.map(|half| (around(half).unwrap(), Self::new(half)))))
    }

    /// Visits the items that the ray may meet. The visitor may shorten the ray.
    fn visit(&self, ray: &mut Ray, visitor: &mut impl FnMut(T, &mut Ray)) {
        match self {
            Self::Leaf(items) => items.iter().for_each(|&item| visitor(item, ray)),
            Self::Branch(halves) => {
                let ahead = (halves[1].0.min - halves[0].0.min).dot(ray.direction);
                for (bounds, half) in if ahead > 0.0 { [0, 1] } else { [1, 0] }.map(|i| &halves[i])
                {
                    if ray.meets(*bounds) {
                        half.visit(ray, visitor);
                    }
                }
            }
        }
    }
}

pub struct RayCaster<'a> {
    pub draws: &'a [Draw],
    chunks: Tree<usize>,
    triangles: Vec<OnceCell<Tree<[u32; 3]>>>,
}

impl<'a> RayCaster<'a> {
    pub fn new(draws: &'a [Draw]) -> Self {
        let mut chunks: Vec<_> = draws.iter().map(|draw| draw.mesh.bounds()).zip(0..).collect();
        let triangles = draws.iter().map(|_| OnceCell::new()).collect();
        Self { draws, chunks: Tree::new(&mut chunks), triangles }
    }

    /// The first front face on the ray, among the draws whose numbers pass `is_drawn`: its distance,
    /// and the number of its draw.
    pub fn cast(&self, mut ray: Ray, is_drawn: impl Fn(usize) -> bool) -> Option<(f64, usize)> {
        let mut first = None;
        self.chunks.visit(&mut ray, &mut |number, ray| {
            let Draw { mesh, seams, .. } = &self.draws[number];
            if !is_drawn(number) || !ray.meets(mesh.bounds()) {
                return;
            }
            let corners =
                |it: [u32; 3]| it.map(|i| mesh.world_position(&mesh.vertices()[i as usize]));
            let triangles = self.triangles[number].get_or_init(|| {
                let boxed = |triangle| {
                    let [a, b, c] = corners(triangle);
                    (Bounds { min: a.min(b).min(c), max: a.max(b).max(c) }, triangle)
                };
                Tree::new(&mut mesh.triangles(*seams).into_iter().map(boxed).collect::<Vec<_>>())
            });
            triangles.visit(ray, &mut |triangle, ray| {
                if let Some(distance) = ray.crosses(corners(triangle)) {
                    (ray.far, first) = (distance, Some((distance, number)));
                }
            });
        });
        first
    }
}
