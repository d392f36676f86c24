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
struct Tree<T> {
    bounds: Bounds,
    node: Node<T>,
}

enum Node<T> {
    Leaf(Vec<T>),
    Branch(Box<[Tree<T>; 2]>),
}

impl<T: Copy> Tree<T> {
    fn new(items: &mut [(Bounds, T)]) -> Self {
        let bounds = items.iter().fold(items[0].0, |all, (it, _)| Bounds {
            min: all.min.min(it.min),
            max: all.max.max(it.max),
        });
        if items.len() <= 8 {
            return Self { bounds, node: Node::Leaf(items.iter().map(|item| item.1).collect()) };
        }
        let (axis, middle) = (bounds.size().max_position(), items.len() / 2);
        items.select_nth_unstable_by(middle, |a, b| a.0.min[axis].total_cmp(&b.0.min[axis]));
        let (low, high) = items.split_at_mut(middle);
        Self { bounds, node: Node::Branch(Box::new([Self::new(low), Self::new(high)])) }
    }

    /// Visits the items that the ray may meet. The visitor may shorten the ray.
    fn visit(&self, ray: &mut Ray, visitor: &mut impl FnMut(T, &mut Ray)) {
        match &self.node {
            _ if !ray.meets(self.bounds) => {}
            Node::Leaf(items) => items.iter().for_each(|&item| visitor(item, ray)),
            Node::Branch(halves) => {
                let ahead = (halves[1].bounds.min - halves[0].bounds.min).dot(ray.direction);
                let nearer = usize::from(ahead < 0.0);
                halves[nearer].visit(ray, visitor);
                halves[1 - nearer].visit(ray, visitor);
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

    /// The first front face on the ray, among the draws whose numbers pass `is_drawn`: its
    /// distance, and the number of its draw.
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
