//! Fields whose surfaces are known, and fields that break other meshers.

use crate::audit::Audit;
use crate::{
    NONE, assert_no_lighting_seam, audit, cube_of_keys, formula, mesh, mesh_chunks, white_noise,
};
use farfield::glam::{DVec3, I64Vec3, Vec3};
use farfield::lattice::{Bounds, ChunkKey};
use farfield::mesh::{BoxOptions, ChunkMesh, Mesher, Normals, Seams, TriangleMesh, mesh_box};

const EVERY_KIND: [Normals; 4] = [
    Normals::Area,
    Normals::Gradient { step: None },
    Normals::Gradient { step: Some(1.0) },
    Normals::Flat,
];

fn key(x: i64, y: i64, z: i64) -> ChunkKey {
    ChunkKey::new(0, I64Vec3::new(x, y, z))
}

fn chunk(text: &str, key: ChunkKey, normals: Normals) -> Option<ChunkMesh> {
    Mesher::new().chunk(&formula(text), key, 1.0, normals).mesh
}

#[test]
fn samples_of_exactly_zero_leave_no_triangle_without_area() {
    let ball = audit(&[mesh("5 - length(x, y, z)", Bounds::around(DVec3::ZERO, 8.0))]);
    assert!(ball.is_closed());
    assert_eq!((ball.pieces, ball.euler, ball.zero_area), (1, 2, 0));
}

#[test]
fn a_plane_of_zeros_on_a_chunk_border_is_drawn_once() {
    let meshes = mesh_chunks(&formula("-y"), [key(0, -1, 0), key(0, 0, 0)], 1.0, Normals::Area);
    let [sheet] = &meshes[..] else { panic!("{} chunks have the plane", meshes.len()) };
    assert_eq!(Audit::new(sheet.world_triangles(NONE)).area, 1024.0);
    assert!(sheet.bounds().min.y > -0.005 && sheet.bounds().max.y < 0.005);
    assert!(sheet.normals().iter().all(|&normal| normal == [0.0, 1.0, 0.0]));
}

#[test]
fn every_pattern_of_two_cells_is_closed_on_every_axis() {
    /// Each pattern has this many samples to itself on each axis, so that air surrounds it.
    const ROOM: i64 = 4;
    for axis in 0..3 {
        let patterns = |at: DVec3| {
            let at = at.as_i64vec3();
            let (slot, within) = (at >> 2i32, at & (ROOM - 1));
            let [long, u, v] = [0, 1, 2].map(|turn| within[(axis + turn) % 3]);
            let is_inside = slot.min_element() >= 0 && slot.max_element() < 16;
            let is_rock = is_inside && long < 3 && u < 2 && v < 2 && {
                let pattern = slot.dot(I64Vec3::new(1, 16, 256));
                (pattern >> (4 * long + 2 * u + v)) & 1 == 1
            };
            if is_rock { 1.0 } else { -1.0 }
        };
        let all = Bounds::new(DVec3::NEG_ONE, DVec3::splat(16.0 * ROOM as f64));
        let audit = audit(&[mesh_box(&patterns, all, &BoxOptions::default()).unwrap()]);
        assert_eq!((audit.unpaired.len(), audit.non_manifold, audit.zero_area), (0, 0, 0));
        // Each of the 12 samples is rock in half the patterns, and has 6 edges. Of the 20 edges
        // between two of them, each has rock at both ends in a quarter.
        assert_eq!(audit.vertices, 12 * 2048 * 6 - 20 * 1024 * 2);
    }
}

#[test]
fn a_checkerboard_crosses_every_edge_of_a_chunk() {
    let board = chunk("cos(pi*x) * cos(pi*y) * cos(pi*z)", key(0, 0, 0), Normals::Area).unwrap();
    assert_eq!(board.vertices().len(), 104_544);
    let audit = Audit::new(board.world_triangles(NONE));
    assert_eq!((audit.vertices, audit.triangles), (104_544, 4 * 32 * 32 * 32));
    assert_eq!(audit.cracks(DVec3::ZERO, DVec3::splat(32.0)).len(), 0);
}

#[test]
fn normals_have_a_direction_where_central_differences_vanish() {
    for normals in EVERY_KIND {
        let sheets = chunk("cos(pi*x)", key(0, 0, 0), normals).unwrap().to_triangle_mesh(NONE);
        for (position, &normal) in sheets.positions.iter().zip(&sheets.normals) {
            let rock_is_behind = position.x.floor() % 2.0 == 0.0;
            assert_eq!(normal, if rock_is_behind { Vec3::X } else { Vec3::NEG_X }, "{normals:?}");
        }
    }
}

#[test]
fn both_chunks_give_a_slope_its_true_normal_on_their_border() {
    let slope = formula("0.25 + 4*sin(x/8) - y");
    for normals in [Normals::Area, Normals::Gradient { step: None }] {
        let chunks = mesh_chunks(&slope, [key(0, -1, 0), key(1, -1, 0)], 1.0, normals);
        let meshes: Vec<_> = chunks.iter().map(|chunk| chunk.to_triangle_mesh(NONE)).collect();
        assert_eq!(assert_no_lighting_seam(&meshes), 33);
        let vertices = meshes.iter().flat_map(|mesh| mesh.positions.iter().zip(&mesh.normals));
        for (_, normal) in vertices.filter(|(position, _)| position.x == 32.0) {
            assert!(normal.abs_diff_eq(Vec3::new(0.311, 0.950, 0.0), 0.02), "{normal}");
        }
    }
}

#[test]
fn white_noise_has_no_crack_and_the_normals_of_the_whole() {
    let noise = |at: DVec3| if at.abs().max_element() < 12.5 { white_noise(at, 7) } else { -1.0 };
    let chunks = mesh_chunks(&noise, cube_of_keys(key(-1, -1, -1), 2), 1.0, Normals::Area);
    let pieces: Vec<_> = chunks.iter().map(|chunk| chunk.to_triangle_mesh(NONE)).collect();
    assert!(assert_no_lighting_seam(&pieces) > 1000);
    let whole = audit(&pieces);
    assert!(whole.is_closed() && whole.zero_area == 0 && whole.volume > 0.0);

    let welded =
        mesh_box(&noise, Bounds::around(DVec3::ZERO, 14.0), &BoxOptions::default()).unwrap();
    assert_eq!(welded.positions.len(), whole.vertices);
    let plain = TriangleMesh::with_area_normals(welded.positions, welded.triangles);
    for (ours, plain) in welded.normals.iter().zip(&plain.normals) {
        assert!(ours.distance(*plain) < 0.01f32.to_radians(), "{ours} is not {plain}");
    }
}

#[test]
fn each_kind_of_normal_is_what_it_says() {
    let ball = |normals| chunk("sphere(x-16, y-16, z-16, 9.3)", key(0, 0, 0), normals).unwrap();
    let gradient = ball(Normals::Gradient { step: Some(0.1) }).to_triangle_mesh(NONE);
    for (position, normal) in gradient.positions.iter().zip(&gradient.normals) {
        assert!(normal.distance((position - 16.0).normalize().as_vec3()) < 5e-4);
    }
    let flat = ball(Normals::Flat).to_triangle_mesh(NONE);
    assert_eq!(flat.triangles.len(), gradient.triangles.len());
    for (triangle, [a, b, c]) in flat.triangles.iter().zip(flat.world_triangles()) {
        let own = (b - a).cross(c - a).normalize().as_vec3();
        assert!(triangle.iter().all(|&i| flat.normals[i as usize].distance(own) < 2e-4));
    }
}

#[test]
fn the_scale_of_a_density_changes_nothing() {
    let scaled = |scale: f64| {
        let ball = move |at: DVec3| scale * (9.3 - at.distance(DVec3::splat(16.0)));
        EVERY_KIND.map(|normals| Mesher::new().chunk(&ball, key(0, 0, 0), 1.0, normals).mesh)
    };
    let plain = scaled(1.0);
    assert!(
        plain[0].is_some() && plain == scaled(2f64.powi(-90)) && plain == scaled(2f64.powi(120))
    );
}

#[test]
fn a_ball_that_no_chunk_corner_touches_is_found() {
    let ball = chunk("sphere(x-16, y-16, z-16, 1.5)", key(0, 0, 0), Normals::Area).unwrap();
    let audit = Audit::new(ball.world_triangles(NONE));
    assert!(audit.is_closed() && audit.euler == 2);
}

#[test]
fn nan_is_air_and_infinities_keep_their_sign() {
    // A formula, the axis normal to its planes, their positions on it, and whether it has NaN.
    let cases: [(&str, usize, &[f64], bool); 5] = [
        ("sqrt(y) - 3", 1, &[9.0], true),
        ("3 - sqrt(y)", 1, &[0.0, 9.0], true),
        ("1/x", 0, &[-1.0], false),
        ("log(0*x)", 0, &[], false),
        ("(x - 0.5) / 0", 0, &[0.5], false),
    ];
    for ((text, axis, sheets, has_nan), normals) in
        cases.into_iter().flat_map(|case| EVERY_KIND.map(|kind| (case, kind)))
    {
        let (density, mut mesher) = (formula(text), Mesher::new());
        let found: Vec<_> = cube_of_keys(key(-1, -1, -1), 2)
            .map(|key| mesher.chunk(&density, key, 1.0, normals))
            .collect();
        let nan_at = found.iter().find_map(|meshed| meshed.nan_at);
        assert_eq!(nan_at.map(|at| at.y < 0.0), has_nan.then_some(true), "{text}");
        let meshes = found.iter().filter_map(|meshed| meshed.mesh.as_ref());
        let meshes: Vec<_> = meshes.map(|mesh| mesh.to_triangle_mesh(NONE)).collect();
        assert_eq!(audit(&meshes).area, 64.0 * 64.0 * sheets.len() as f64, "{text}");
        for (position, normal) in meshes.iter().flat_map(|m| m.positions.iter().zip(&m.normals)) {
            assert!(sheets.iter().any(|sheet| (position[axis] - sheet).abs() < 0.002), "{text}");
            assert_eq!(normal[axis].abs(), 1.0, "{text}");
        }
    }
}

#[test]
fn plain_arrays_describe_the_packed_mesh() {
    let key = ChunkKey::new(2, I64Vec3::new(-3, 0, 1_000_001));
    let noise = formula("perlin(x/20, y/20, z/20)");
    let mesh = Mesher::new().chunk(&noise, key, 0.5, Normals::Area).mesh.unwrap();
    let (positions, all) = (mesh.positions(), Seams([true; 3]));
    let corner = |i: u32| mesh.origin() + Vec3::from(positions[i as usize]).as_dvec3();
    let triangles = mesh.triangles(all);
    assert!(triangles.iter().map(|triangle| triangle.map(corner)).eq(mesh.world_triangles(all)));
    assert!(
        triangles.len() == mesh.triangle_count(all) && triangles.len() > mesh.triangle_count(NONE)
    );
    assert_eq!(Some(mesh.bounds()), mesh.to_triangle_mesh(all).bounds());
}
