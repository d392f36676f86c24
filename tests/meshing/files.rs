//! Meshes written to files and read back.

use crate::readers::read_mesh;
use crate::{NONE, audit, cube_of_keys, formula, mesh, mesh_chunks};
use farfield::files::mesh::{MeshFileError, write_chunks, write_mesh};
use farfield::glam::{DVec3, I64Vec3};
use farfield::lattice::{Bounds, ChunkKey};
use farfield::mesh::{Normals, TriangleMesh};

const NAMES: [&str; 3] = ["a.glb", "b.OBJ", "c.Stl"];

fn round_trip(name: &str, pieces: &[TriangleMesh]) -> Result<Vec<TriangleMesh>, MeshFileError> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    let written = write_mesh(&path, pieces);
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), usize::from(written.is_ok()));
    written.map(|()| read_mesh(&path))
}

fn ball_at(centre: DVec3) -> TriangleMesh {
    let DVec3 { x, y, z } = centre;
    mesh(&format!("sphere(x - {x}, y - {y}, z - {z}, 10)"), Bounds::around(centre, 12.0))
}

#[test]
fn a_ball_is_neither_mirrored_nor_inside_out_in_any_format() {
    let centre = DVec3::new(20.3, 5.2, -7.1);
    for name in NAMES {
        let pieces = round_trip(name, &[ball_at(centre)]).unwrap();
        let ball = audit(&pieces);
        assert!(ball.is_closed() && (ball.pieces, ball.euler) == (1, 2), "{name}");
        assert!((ball.volume / 4189.0 - 1.0).abs() < 0.01, "{name}: {}", ball.volume);
        assert_eq!(pieces[0].normals.len(), pieces[0].positions.len(), "{name}");
        for (at, normal) in pieces[0].positions.iter().zip(&pieces[0].normals) {
            assert!((at.distance(centre) - 10.0).abs() < 0.02, "{name}");
            assert!(normal.as_dvec3().dot((at - centre) / 10.0) > 0.9, "{name}");
        }
    }
}

#[test]
fn far_out_two_formats_are_exact_and_the_third_refuses() {
    let far = [ball_at(DVec3::new(-9_876_543_210.3, 5.2, 1e9))];
    assert!(round_trip("a.obj", &far).unwrap() == far);
    assert!(round_trip("a.glb", &far).unwrap() == far);
    assert!(matches!(round_trip("a.stl", &far), Err(MeshFileError::TooFarOut { .. })));

    let farthest = audit(&round_trip("a.stl", &[ball_at(DVec3::splat(16_370.0))]).unwrap());
    assert!(farthest.is_closed() && farthest.zero_area == 0);
    assert!(round_trip("a.stl", &[ball_at(DVec3::splat(16_390.0))]).is_err());
}

#[test]
fn more_vertices_than_sixteen_bits_count_are_written_whole() {
    let chunk = Bounds::new(DVec3::ZERO, DVec3::splat(32.0));
    let board = [mesh("cos(pi*x) * cos(pi*y) * cos(pi*z)", chunk)];
    assert_eq!(board[0].positions.len(), 104_544);
    for name in NAMES {
        assert!(
            round_trip(name, &board).unwrap()[0].world_triangles().eq(board[0].world_triangles())
        );
    }
}

#[test]
fn chunks_stay_apart_and_still_meet_where_rounding_is_needed() {
    let keys = cube_of_keys(ChunkKey::new(0, I64Vec3::NEG_ONE), 2);
    let chunks = mesh_chunks(&formula("sphere(x-1, y+2, z, 6)"), keys, 0.3, Normals::Area);
    let chunks: Vec<_> = chunks.iter().map(|chunk| (chunk, NONE)).collect();
    let folder = tempfile::tempdir().unwrap();
    for (name, count) in NAMES.into_iter().zip([8, 8, 1]) {
        let path = folder.path().join(name);
        write_chunks(&path, &chunks, Some("eye 1 2 3\nv 0 0 0\\")).unwrap();
        let pieces = read_mesh(&path);
        let ball = audit(&pieces);
        assert!(pieces.len() == count && ball.is_closed() && ball.euler == 2, "{name}");
    }
    let text = std::fs::read_to_string(folder.path().join(NAMES[1])).unwrap();
    assert!(text.starts_with("# eye 1 2 3\n# v 0 0 0\no level0_-1_-1_-1\n"));
}

#[test]
fn no_surface_makes_a_file_with_no_triangle() {
    for name in NAMES {
        assert_eq!(audit(&round_trip(name, &[TriangleMesh::default()]).unwrap()).triangles, 0);
    }
}

#[test]
fn a_bad_path_is_named() {
    for (name, cause) in [("a.ply", ".glb, .obj or .stl"), ("missing/a.obj", "cannot write")] {
        let message = round_trip(name, &[]).unwrap_err().to_string();
        assert!(message.contains(name) && message.contains(cause), "{message}");
    }
}

#[test]
fn a_mesh_that_was_filled_in_wrongly_is_refused() {
    let mut spoilt = [(); 3].map(|()| ball_at(DVec3::ZERO));
    spoilt[0].normals.pop();
    spoilt[1].triangles[7][1] = u32::MAX;
    spoilt[2].positions[7].y = f64::NAN;
    for (mesh, name) in spoilt.into_iter().zip(NAMES) {
        let refusal = round_trip(name, &[ball_at(DVec3::ZERO), mesh]);
        assert!(matches!(refusal, Err(MeshFileError::Malformed { piece: 1, .. })));
    }
}
