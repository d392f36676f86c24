//! How much a subdivision scheme creases along the edges of its base mesh.
//!
//! Curvature is the second difference of height across a line. In its signed mean along the line,
//! roughness cancels and a crease remains. The measure is the size of that mean on the base edges,
//! over its size on control lines parallel to them. At 1 the edges do not show.

use farfield::glam::{DVec2, Vec3Swizzles};
use farfield::heightfield::{Heightmap, Mode, Recipe, Terrain};

/// The length of a base edge, in metres, in every scheme.
const EDGE: f64 = 100.0;

/// How far to each side of a line the heights are taken: about two cells of the last level.
const STENCIL_RADIUS: f64 = EDGE / 32.0;

/// Samples along the middle three quarters of a line, which keeps clear of the points at its ends.
const SAMPLES: u32 = 48;

/// Edges farther than this from the centre are left out, to keep clear of the outline.
const MAX_RADIUS: f64 = 1.6 * EDGE;

/// The measure for one scheme, over `seeds` seeds.
pub fn measure(mode: Mode, seeds: u64) -> f64 {
    let (size, levels, edges_across) = match mode {
        Mode::Triangles => (9, 6, 8.0),
        Mode::Squares => (8, 6, 6.0),
        _ => (4, 8, 5.0 * 3f64.sqrt()),
    };
    let mut recipe = Recipe::new(mode);
    (recipe.size, recipe.width, recipe.height) = (Some(size), Some(edges_across * EDGE), Some(1e3));
    // Start from a level plateau, so that all ground is equally rough and any crease is the
    // scheme's.
    let plateau = Heightmap::new(8, 8, vec![500.0; 64]).expect("a full grid");
    let mut build = |levels, seed| {
        (recipe.levels, recipe.seed) = (Some(levels), Some(seed));
        recipe.build(Some(&plateau), |_| {}).expect("a small terrain")
    };
    let base = build(0, 0);
    let corners = base.mesh().positions;
    let mut edges: Vec<_> = (base.floor_plan().iter())
        .map(|ends| ends.map(|vertex| corners[vertex as usize].xz()))
        .collect();
    edges.retain(|[from, to]| from.midpoint(*to).length() < MAX_RADIUS);
    let (mut on_edges, mut on_controls) = (0.0, 0.0);
    for seed in 0..seeds {
        let terrain = build(levels, seed);
        for (index, &[from, to]) in edges.iter().enumerate() {
            // Steps of the golden ratio spread the control lines evenly, from 0.1 to 0.4 edges away.
            let phase = ((seed as usize * edges.len() + index) as f64 * 0.618_034).fract();
            let shift = (to - from).perp() * (0.1 + 0.3 * phase);
            on_edges += curvature(&terrain, from, to);
            on_controls += curvature(&terrain, from + shift, to + shift);
        }
    }
    on_edges / on_controls
}

fn curvature(terrain: &Terrain, from: DVec2, to: DVec2) -> f64 {
    let across = (to - from).perp().normalize() * STENCIL_RADIUS;
    let height = |at: DVec2| terrain.height(at.x, at.y).expect("an inland place");
    let samples = (0..SAMPLES)
        .map(|i| from.lerp(to, 0.125 + 0.75 * (f64::from(i) + 0.5) / f64::from(SAMPLES)));
    samples
        .map(|at| height(at + across) - 2.0 * height(at) + height(at - across))
        .sum::<f64>()
        .abs()
}
