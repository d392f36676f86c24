//! Chunks of two LOD levels, joined by transition strips (Transvoxel's transition cells).

use crate::audit::Audit;
use crate::{NONE, assert_no_lighting_seam, bits, cube_of_keys, mesh_chunks, white_noise};
use farfield::Density;
use farfield::glam::{DVec3, I64Vec3};
use farfield::lattice::ChunkKey;
use farfield::mesh::{ChunkMesh, Normals, Seams};
use std::collections::HashMap;

const ALL: Seams = Seams([true; 3]);

/// The eight children of one chunk, and the 26 coarser chunks around them.
struct TwoLods {
    fine: Vec<ChunkMesh>,
    coarse: Vec<ChunkMesh>,
}

impl TwoLods {
    /// `field` is given positions in fine cells from the middle, and is air from 40 of them on.
    fn new(
        middle: ChunkKey,
        cell: f64,
        normals: Normals,
        field: impl Fn(DVec3) -> f64 + Send + Sync,
    ) -> Self {
        let (centre, fine_cell) = (middle.bounds(cell).centre(), middle.spacing(cell) / 2.0);
        let density = |at: DVec3| {
            let at = (at - centre) / fine_cell;
            if at.abs().max_element() < 39.5 { field(at) } else { -1.0 }
        };
        let density: &dyn Density = &density;
        let around = cube_of_keys(middle.offset(I64Vec3::NEG_ONE), 3).filter(|&key| key != middle);
        let fine = mesh_chunks(density, middle.children().unwrap(), cell, normals);
        let coarse = mesh_chunks(density, around, cell, normals);
        assert!(!fine.is_empty() && !coarse.is_empty(), "the surface must reach both levels");
        Self { fine, coarse }
    }

    fn audit(&self, seams: Seams) -> Audit {
        let fine = self.fine.iter().flat_map(|mesh| mesh.world_triangles(seams));
        Audit::new(fine.chain(self.coarse.iter().flat_map(|mesh| mesh.world_triangles(NONE))))
    }
}

fn first_parent() -> ChunkKey {
    ChunkKey::new(1, I64Vec3::ZERO)
}

/// White noise near the faces where the levels meet, which brings up every transition case.
fn rough_shell(at: DVec3) -> f64 {
    let is_near = (at.abs().max_element() - 32.0).abs() < 2.5;
    if is_near { white_noise(at.round(), 1) } else { -1.0 }
}

fn waves(at: DVec3) -> f64 {
    (at.x / 4.0).sin() + (at.y / 5.0 + 1.0).sin() + (at.z / 3.0 + at.x / 7.0).sin()
}

#[test]
fn strips_close_the_roughest_field_at_any_place_level_and_cell() {
    let far = ChunkKey::new(4, I64Vec3::new(-1_900_000, 3, 1_234_567));
    for (middle, cell) in [(first_parent(), 1.0), (far, 0.3)] {
        let lods = TwoLods::new(middle, cell, Normals::Area, rough_shell);
        let audit = lods.audit(ALL);
        assert_eq!((audit.unpaired.len(), audit.non_manifold), (0, 0));
        assert!(!lods.audit(Seams([true, false, true])).is_closed());
    }
}

#[test]
fn strips_close_a_field_whose_fine_and_coarse_vertices_coincide() {
    let terraced = |at: DVec3| (2.0 * rough_shell(at)).round() + 0.5;
    let planar = |at: DVec3| 0.5 + at.x + 2.0 * at.y - at.z;
    assert!(TwoLods::new(first_parent(), 1.0, Normals::Area, terraced).audit(ALL).is_closed());
    assert!(TwoLods::new(first_parent(), 1.0, Normals::Area, planar).audit(ALL).is_closed());
}

#[test]
fn a_sphere_across_two_levels_is_one_closed_piece() {
    let sphere = |at: DVec3| 37.0 - at.distance(DVec3::new(0.3, 0.2, 0.1));
    let audit = TwoLods::new(first_parent(), 1.0, Normals::Area, sphere).audit(ALL);
    assert!(audit.is_closed());
    assert_eq!((audit.pieces, audit.euler), (1, 2));
    let volume = 4.0 / 3.0 * std::f64::consts::PI * 37f64.powi(3);
    assert!((audit.volume / volume - 1.0).abs() < 0.002, "{}", audit.volume);
}

#[test]
fn a_strip_has_the_coarse_levels_own_normals_on_its_coarse_side() {
    let gradient = Normals::Gradient { step: None };
    for (normals, field) in [(Normals::Area, rough_shell as fn(_) -> _), (gradient, waves)] {
        let lods = TwoLods::new(first_parent(), 1.0, normals, field);
        let coarse: Vec<_> = lods.coarse.iter().map(|mesh| mesh.to_triangle_mesh(NONE)).collect();
        assert!(assert_no_lighting_seam(&coarse) > 100);
        let vertices = coarse.iter().flat_map(|mesh| mesh.positions.iter().zip(&mesh.normals));
        let expected: HashMap<_, _> = vertices.map(|(&at, &normal)| (bits(at), normal)).collect();
        for mesh in &lods.fine {
            let surface = mesh.to_triangle_mesh(NONE).positions.len();
            assert!(mesh.vertices().len() > surface);
            for vertex in &mesh.vertices()[surface..] {
                assert_eq!(vertex.normal(), expected[&bits(mesh.world_position(vertex))]);
            }
        }
    }
}

#[test]
fn flat_normals_leave_the_shape_as_it_is() {
    let [smooth, flat] = [Normals::Area, Normals::Flat]
        .map(|normals| TwoLods::new(first_parent(), 1.0, normals, waves));
    assert_eq!(smooth.fine.len(), flat.fine.len());
    for (smooth, flat) in smooth.fine.iter().zip(&flat.fine) {
        assert!(smooth.world_triangles(ALL).eq(flat.world_triangles(ALL)));
    }
}
