//! Removes triangles from the land.
//!
//! Guarantees: each vertex of the original lies within the tolerance of the result. The vertices
//! that stay keep their positions, normals and colours. Borders and transition strips stay as they
//! are, so pieces still meet, and a surface that was closed and manifold remains so.
//! Does not: keep a bridge or a tunnel that is thinner than the tolerance.
//!
//! A large piece is cut into patches, which are simplified apart. That bounds the working memory,
//! and keeps a small tolerance above the rounding of the simplifier's `f32` quadrics.

mod patch;

use super::work::{ExportError, StageProgress, in_batches};
use crate::files::mesh::Piece;
use crate::lattice::{Bounds, MAX_COORDINATE};
use crate::mesh::{TriangleMesh, twice_area};
use glam::{DVec3, U16Vec3, Vec3};
use patch::{Edge, Patch};
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;

/// A patch is this many tolerances wide, within a least and a greatest number of cells.
const PATCH_TOLERANCES: f64 = 1000.0;
const PATCH_CELLS: [f64; 2] = [64.0, 256.0];

/// The fraction of the time that cutting into patches takes.
const SPLITTING: f64 = 0.125;

/// An edge by the positions of its ends, which are the same in every patch and piece.
type EdgeKey = [[u64; 3]; 2];

fn position_key(at: DVec3) -> [u64; 3] {
    // Adding zero turns −0 into 0. Round numbers end in zeros, which would hash badly.
    (at + 0.0).to_array().map(|coordinate| coordinate.to_bits().swap_bytes())
}

fn edge_key(ends: [DVec3; 2]) -> EdgeKey {
    let [a, b] = ends.map(position_key);
    [a.min(b), a.max(b)]
}

/// Simplifies the pieces to within `tolerance` metres. `cell` is their finest cell size. If they
/// are `flat`, each triangle that is left gets its own vertices and its face normal.
pub(super) fn simplify(
    pieces: &mut [Piece<'_>],
    (tolerance, cell): (f64, f64),
    flat: bool,
    threads: usize,
    stage: &mut StageProgress<'_>,
) -> Result<(), ExportError> {
    // As an `f32` it must stay finite, or a mesh that had vanished would pass as near enough.
    let tolerance = tolerance.min(MAX_COORDINATE);
    let side = (PATCH_TOLERANCES * tolerance / cell).clamp(PATCH_CELLS[0], PATCH_CELLS[1]);
    let total: usize = pieces.iter().map(|piece| piece.mesh.triangles.len()).sum();
    let (mut parts, mut done, mut strip_edges) = (Vec::new(), 0, FxHashSet::default());
    for (number, piece) in pieces.iter().enumerate() {
        for triangles in split(piece, (2.0 * side * side) as usize, cell) {
            done += triangles.len();
            stage(SPLITTING * done as f64 / total as f64)?;
            parts.push((number, triangles));
        }
        let strips = piece.mesh.world_triangles().skip(piece.mesh.triangles.len() - piece.strips);
        strip_edges.extend(strips.flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]].map(edge_key)));
    }
    let simplify = |(number, triangles): &(usize, Vec<_>), taken: &FxHashSet<EdgeKey>| {
        Simplified::new(&pieces[*number], triangles, tolerance as f32, taken)
    };
    let (mut results, mut taken) = (Vec::new(), strip_edges.clone());
    let work = |(): &mut (), part: &_| simplify(part, &strip_edges);
    let simplifying = &mut |done| stage(SPLITTING + (1.0 - SPLITTING) * done);
    in_batches(&parts, (threads, 4), simplifying, work, |_, mut result| {
        taken.extend(std::mem::take(&mut result.border_edges));
        results.push(result);
    })?;

    let mut kept = vec![Vec::new(); pieces.len()];
    for (part, mut result) in parts.iter().zip(results) {
        // A new edge across a patch's border may be one that a neighbour or a strip has too, and
        // would then be in four triangles.
        if result.chords.iter().any(|chord| taken.contains(chord)) {
            stage(1.0)?;
            result = simplify(part, &taken);
        }
        taken.extend(result.chords);
        kept[part.0].extend(result.triangles);
    }
    pieces.iter_mut().zip(kept).for_each(|(piece, kept)| rebuild(piece, &kept, flat));
    Ok(())
}

/// Halves a piece's surface along planes of the lattice, until no part has over `most` triangles.
fn split(
    Piece { mesh, strips, .. }: &Piece<'_>,
    most: usize,
    cell: f64,
) -> impl Iterator<Item = Vec<[u32; 3]>> {
    let centroid = |triangle: &[u32; 3]| {
        triangle.iter().map(|&vertex| mesh.positions[vertex as usize]).sum::<DVec3>() / 3.0
    };
    let mut pending = vec![mesh.triangles[..mesh.triangles.len() - strips].to_vec()];
    std::iter::from_fn(move || {
        loop {
            let mut triangles = pending.pop()?;
            let points = triangles.iter().map(centroid).map(|at| Bounds { min: at, max: at });
            let Some(bounds) = points.reduce(Bounds::union) else { continue };
            if triangles.len() <= most {
                triangles.shrink_to_fit();
                return Some(triangles);
            }
            // So many triangles span many cells, so there are some on each side.
            let axis = bounds.size().max_position();
            let plane = (bounds.centre()[axis] / cell).round() * cell;
            let (low, high) = triangles.into_iter().partition(|it| centroid(it)[axis] < plane);
            pending.extend([high, low]);
        }
    })
}

/// What is left of one patch.
struct Simplified {
    /// With the piece's own indices.
    triangles: Vec<[u32; 3]>,
    /// The original edges between vertices of its border.
    border_edges: Vec<EdgeKey>,
    /// The new ones.
    chords: Vec<EdgeKey>,
}

impl Simplified {
    fn new(
        Piece { mesh, colours, .. }: &Piece<'_>,
        triangles: &[[u32; 3]],
        tolerance: f32,
        taken: &FxHashSet<EdgeKey>,
    ) -> Self {
        // Vertices are joined by position, since flat shading shares none.
        let (mut vertices, mut numbers) = (Vec::new(), FxHashMap::default());
        let mut number = |vertex: u32| {
            *numbers.entry(position_key(mesh.positions[vertex as usize])).or_insert_with(|| {
                vertices.push(vertex as usize);
                vertices.len() as u32 - 1
            })
        };
        let triangles = triangles.iter().map(|triangle| triangle.map(&mut number)).collect();
        let positions: Vec<_> = vertices.iter().map(|&vertex| mesh.positions[vertex]).collect();
        let attributes = |&vertex: &usize| {
            let colour = colours.get(vertex).map_or(Vec3::ZERO, |&it| U16Vec3::from(it).as_vec3());
            // The square root is about even to the eye.
            [mesh.normals[vertex], (colour / f32::from(u16::MAX)).map(f32::sqrt)]
        };
        let patch = Patch::new(&positions, vertices.iter().map(attributes).collect(), triangles);

        let edge_key = |edge: Edge| edge_key(edge.map(|end| positions[end as usize]));
        let kept = patch.simplified(tolerance, &|edge| taken.contains(&edge_key(edge)));
        Self {
            border_edges: patch.border_edges(patch.triangles()).map(edge_key).collect(),
            chords: patch.chords(&kept).map(edge_key).collect(),
            triangles: kept.iter().map(|it| it.map(|i| vertices[i as usize] as u32)).collect(),
        }
    }
}

/// Gives a piece another surface, and drops the vertices that are then unused.
fn rebuild(piece: &mut Piece<'_>, surface: &[[u32; 3]], flat: bool) {
    let (old, mut mesh, mut colours) = (&piece.mesh, TriangleMesh::default(), Vec::new());
    let strips = &old.triangles[old.triangles.len() - piece.strips..];
    let mut renumbered = vec![None; old.positions.len()];
    for (number, triangle) in surface.iter().chain(strips).enumerate() {
        let corners = triangle.map(|vertex| vertex as usize);
        let face = (flat && number < surface.len())
            .then(|| twice_area(corners.map(|it| old.positions[it])).normalize_or(DVec3::Y));
        let triangle = corners.map(|vertex| {
            let mut push = |normal| {
                colours.extend(piece.colours.get(vertex));
                mesh.push_vertex(old.positions[vertex], normal)
            };
            match face {
                Some(normal) => push(normal.as_vec3()),
                None => *renumbered[vertex].get_or_insert_with(|| push(old.normals[vertex])),
            }
        });
        mesh.triangles.push(triangle);
    }
    (piece.mesh, piece.colours) = (Cow::Owned(mesh), colours);
}
