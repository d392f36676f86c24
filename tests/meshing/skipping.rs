//! Skipping saves work, and changes no mesh.

use crate::{cube_of_keys, formula};
use farfield::Density;
use farfield::glam::{DVec3, I64Vec3};
use farfield::lattice::{ChunkKey, Grid};
use farfield::mesh::{Effort, Mesher, Normals};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

/// The same samples, with nothing that could prove a chunk empty.
struct NeverSkipped<'a>(&'a dyn Density);

impl Density for NeverSkipped<'_> {
    fn value(&self, position: DVec3) -> f64 {
        self.0.value(position)
    }

    fn fill(&self, grid: &Grid<'_>, samples: &mut [f32]) {
        self.0.fill(grid, samples);
    }
}

fn any_formula() -> impl Strategy<Value = String> {
    let leaves = [
        "x",
        "y",
        "z",
        "(-y)",
        "N*perlin(x/40, z/40, octaves=3)",
        "N*perlin(x/50, y/30, z/50)",
        "N*ridged(x/60, z/60)",
        "N*cells(x/30, z/30)",
        "N*sin(x/9)",
        "sphere(x-N, y, z+N, N)",
        "box(x, y-N, z, N, 3, 20)",
        "torus(x, y, z, N, 4)",
        "repeat(x, N)",
        "N",
    ];
    let leaf = (prop::sample::select(leaves.to_vec()), 2..40u32);
    let leaf = leaf.prop_map(|(text, n)| text.replace('N', &n.to_string()));
    leaf.prop_recursive(3, 8, 2, |inner| {
        let joins = [
            "(A + B)",
            "(A - B)",
            "(A * B / 20)",
            "(A / B)",
            "min(A, B)",
            "max(A, B)",
            "(abs(A) - B)",
            "(sqrt(A) + B)",
            "union(A, B, smooth=5)",
            "subtract(A, B, smooth=3)",
            "if(A, B, -y)",
            "(floor(A/8) + B)",
        ];
        (prop::sample::select(joins.to_vec()), inner.clone(), inner)
            .prop_map(|(join, a, b)| join.replace('A', &a).replace('B', &b))
    })
}

#[test]
fn random_formulas_mesh_alike_with_and_without_skipping() {
    let (mut runner, mut mesher) = (TestRunner::deterministic(), Mesher::new());
    let (mut efforts, mut meshes) = (Vec::new(), 0);
    for level in [0, 1, 0, 2].repeat(15) {
        let text = any_formula().new_tree(&mut runner).unwrap().current();
        let density = formula(&text);
        for key in cube_of_keys(ChunkKey::new(level, I64Vec3::NEG_ONE), 3) {
            let quick = mesher.chunk(&density, key, 1.0, Normals::Area);
            let plain = mesher.chunk(&NeverSkipped(&density), key, 1.0, Normals::Area);
            assert!(quick.mesh == plain.mesh, "{key} of {text}");
            assert_eq!(plain.effort, Effort::Sampled);
            efforts.push(quick.effort);
            meshes += usize::from(quick.mesh.is_some());
        }
    }
    assert!(
        meshes > 200 && efforts.contains(&Effort::Proved) && efforts.contains(&Effort::Skipped)
    );
}

#[test]
fn nothing_outside_a_chunks_reach_changes_its_mesh() {
    let (key, mut mesher) = (ChunkKey::new(1, I64Vec3::new(0, 1, -1)), Mesher::new());
    let waves = |at: DVec3| (at.x / 5.0).sin() + (at.y / 7.0).sin() + (at.z / 6.0).sin();
    for normals in [Normals::Area, Normals::Gradient { step: Some(9.0) }] {
        let mut cut_at = |margin: f64| {
            let reach = Mesher::reach(key, 1.0, normals).grown(margin);
            let cut = |at: DVec3| if reach.contains(at) { waves(at) } else { 5.0 };
            mesher.chunk(&cut, key, 1.0, normals).mesh
        };
        assert!(cut_at(0.0) == cut_at(1000.0) && cut_at(0.0) != cut_at(-0.5));
    }
}
