//! `mesh`, `walk` and `edit`.

use super::{assert_near, ball, plain};
use farfield::bytemuck;
use farfield::edit::{Brush, Edge, Edit, Editor, MAX_RADIUS_CELLS, PlantingKind, Shape};
use farfield::glam::{DVec3, I64Vec3, Vec3, dvec3};
use farfield::lattice::{Bounds, ChunkKey};
use farfield::mesh::{
    BoxLayout, BoxOptions, ChunkMesh, Instance, Mesher, Normals, Seams, TriangleMesh, Vertex,
    mesh_box, mesh_box_pieces,
};
use farfield::walk::{Body, EYE_HEIGHT, Ground, Intent, cast_ray, find_footing};
use std::f64::consts::PI;
use std::mem::offset_of;

const KEY: ChunkKey = ChunkKey { level: 1, index: I64Vec3::new(2, 0, -1) };

fn chunk_of_plain() -> ChunkMesh {
    Mesher::new().chunk(&plain, KEY, 1.0, Normals::default()).mesh.unwrap()
}

/// Positive if the mesh is closed and its triangles wind counter-clockwise from outside.
fn volume(mesh: &TriangleMesh) -> f64 {
    mesh.world_triangles().map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum()
}

#[test]
fn vertices_and_instances_keep_their_memory_layout() {
    let vertex = [offset_of!(Vertex, attributes), offset_of!(Vertex, packed_normal)];
    assert_eq!((vertex, size_of::<Vertex>(), Vertex::STEPS_PER_CELL), ([6, 12], 16, 1024));

    let instance = Instance {
        position: [1.0, 2.0, 3.0],
        size: 4.0,
        up: [5, 6, 7],
        turn: 8,
        kind: 9,
        variant: 10,
        sky: 11,
        shade: 12,
    };
    let (floats, bytes) = bytemuck::bytes_of(&instance).split_at(16);
    assert_eq!(bytemuck::cast_slice::<u8, f32>(floats), [1.0, 2.0, 3.0, 4.0]);
    assert_eq!(bytes, [5, 6, 7, 8, 9, 10, 11, 12]);
}

#[test]
fn a_chunk_mesh_is_measured_from_its_low_corner() {
    let mesh = chunk_of_plain();
    assert_eq!((mesh.key(), mesh.origin(), mesh.spacing()), (KEY, dvec3(128.0, 0.0, -64.0), 2.0));
    assert!(mesh.bytes() >= size_of_val(mesh.vertices()) + size_of_val(mesh.indices()));
    let (positions, normals) = (mesh.positions(), mesh.normals());
    for (index, vertex) in mesh.vertices().iter().enumerate() {
        let position = mesh.world_position(vertex);
        assert_eq!((position.y, vertex.position[1], vertex.attributes), (0.25, 128, [255; 6]));
        assert_eq!(position, mesh.origin() + Vec3::from(positions[index]).as_dvec3());
        assert!(mesh.bounds().contains(position));
        assert!(vertex.normal().y > 0.999 && normals[index] == vertex.normal().to_array());
    }

    let seams = Seams::default();
    assert_eq!(mesh.triangle_count(seams), 2 * 32 * 32);
    assert!(mesh.world_triangles(seams).all(|[a, b, c]| (b - a).cross(c - a).y > 0.0));
    assert_eq!(mesh.to_triangle_mesh(seams).positions.len(), 33 * 33);
}

#[test]
fn seams_select_the_transition_strips() {
    let mesh = Mesher::default().chunk(&ball, KEY.offset(-KEY.index), 1.0, Normals::Area);
    let (mesh, seams) = (mesh.mesh.unwrap(), Seams([true; 3]));
    assert!(mesh.triangle_count(seams) > mesh.triangle_count(Seams([false; 3])));
    let ranges = mesh.index_ranges(seams);
    let indices: Vec<u32> = ranges.flatten().map(|at| mesh.indices()[at as usize]).collect();
    assert_eq!(indices, mesh.triangles(seams).as_flattened());
}

#[test]
fn a_decorator_can_set_attributes_and_instances() {
    let mut mesh = chunk_of_plain();
    mesh.set_attributes(3, [1, 2, 3, 4, 5, 6]);
    assert_eq!(mesh.vertices()[3].attributes, [1, 2, 3, 4, 5, 6]);
    let [first, second] = [1, 2].map(|kind| Instance { kind, ..bytemuck::Zeroable::zeroed() });
    mesh.set_instances(vec![second, first]);
    assert_eq!(mesh.instances(), [first, second]);
}

#[test]
fn nan_is_air_and_is_reported() {
    let meshed = Mesher::new().chunk(&|_: DVec3| f64::NAN, KEY, 1.0, Normals::Flat);
    assert!(meshed.mesh.is_none());
    assert!(KEY.bounds(1.0).grown(8.0).contains(meshed.nan_at.unwrap()));
}

#[test]
fn a_box_is_meshed_welded_or_by_chunk() {
    let (bounds, mut options) = (Bounds::around(DVec3::ZERO, 12.0), BoxOptions::default());
    let BoxOptions { cell, normals, closed, threads, .. } = options;
    assert_eq!((cell, normals, closed, threads), (1.0, Normals::Area, false, 0));
    let whole = mesh_box(&ball, bounds, &options).unwrap();
    assert_near(volume(&whole), 4000.0 / 3.0 * PI, 40.0);
    assert_eq!(whole.positions.len(), whole.triangles.len() / 2 + 2);
    assert_near(whole.bounds().unwrap().size().x, 20.0, 0.01);

    (options.normals, options.threads) = (Normals::Gradient { step: None }, 2);
    let mut done = 0.0;
    let parts = mesh_box_pieces(&ball, bounds, &options, BoxLayout::PerChunk, |share| done = share);
    let parts = parts.unwrap();
    assert_eq!((parts.pieces.len(), parts.nan_at, done), (8, None, 1.0));
    let TriangleMesh { positions, normals, .. } = &parts.pieces[0];
    assert!(positions.iter().zip(normals).all(|(at, normal)| at.dot(normal.as_dvec3()) > 9.9));

    options.closed = true;
    let solid = mesh_box_pieces(&plain, bounds, &options, BoxLayout::Welded, |_| {}).unwrap();
    assert_near(volume(&solid.pieces[0]), 24.0 * 24.0 * 12.25, 5.0);

    options.cell = 0.0;
    assert!(mesh_box(&ball, bounds, &options).is_err());
}

#[test]
fn area_normals_face_the_counter_clockwise_side() {
    let mesh = TriangleMesh::with_area_normals(DVec3::AXES.to_vec(), vec![[0, 1, 2]]);
    assert!(mesh.normals[0].abs_diff_eq(Vec3::ONE.normalize(), 1e-6));
}

#[test]
fn a_ray_stops_where_it_enters_rock() {
    let from = dvec3(0.3, 10.25, 0.4);
    let hit = cast_ray(&plain, 1.0, from, DVec3::NEG_Y * 3.0, 20.0).unwrap();
    assert!(hit.position.abs_diff_eq(from.with_y(0.25), 1e-6) && hit.normal.y > 0.999);
    assert_near(hit.distance, 10.0, 1e-6);
    assert_eq!(cast_ray(&plain, 1.0, from, DVec3::NEG_Y, 9.0), None);
    assert_near(find_footing(&plain, 1.0, from).unwrap().y, 0.25, 0.01);
}

/// A body that stood at the origin, after a second of `intent`.
fn after_a_second(ground: &Ground<'_>, intent: Intent) -> Body {
    let mut body = Body::new(DVec3::Y * 0.25);
    (0..60).for_each(|_| body.advance(ground, &intent, 1.0 / 60.0));
    body
}

#[test]
fn a_body_walks_runs_jumps_swims_and_flies() {
    let mut ground = Ground::new(&plain, 1.0);
    assert_eq!((ground.cell, ground.water_level, EYE_HEIGHT), (1.0, None, 1.7));
    let east = Intent::towards(DVec3::X);
    assert_eq!((east.direction, east.run, east.jump), (DVec3::X, false, false));

    let mut body = after_a_second(&ground, east);
    assert!(body.is_standing() && body.feet().x > 2.0 && body.feet().z.abs() < 1e-6);
    assert_near(body.eye().y, 0.25 + EYE_HEIGHT, 0.01);
    assert!(after_a_second(&ground, east.running(true)).feet().x > body.feet().x + 1.0);
    body.advance(&ground, &Intent::default().jumping(true), 0.2);
    assert!(!body.is_standing() && body.feet().y > 0.5);

    body.set_flying(true);
    body.teleport(DVec3::Y * 50.0);
    body.advance(&ground, &Intent::default(), 1.0);
    assert!(body.is_flying() && body.feet() == DVec3::Y * 50.0);

    ground.water_level = Some(20.0);
    assert!(after_a_second(&ground, east).is_swimming());
}

#[test]
fn strokes_change_the_density_and_can_be_undone() {
    let (below, above) = (DVec3::NEG_Y * 2.0, DVec3::Y * 2.0);
    let mut editor = Editor::new(plain, 1.0);
    let untouched = editor.density();
    let dig = editor.stroke(Brush::Dig(Shape::Sphere), Edge::Hard, DVec3::ZERO, 4.0).unwrap();
    assert_eq!((dig.brush(), dig.edge()), (Brush::Dig(Shape::Sphere), Edge::Hard));
    assert_eq!((dig.centre(), dig.radius()), (DVec3::ZERO, 4.0));

    let changed = editor.apply(dig);
    assert!(changed.contains(DVec3::splat(4.0)) && editor.edits() == [Edit::Stroke(dig)]);
    assert!(editor.density().value(below) < 0.0 && untouched.value(below) > 0.0);
    assert_eq!((editor.undo(), editor.undo()), (Some(changed), None));
    assert!(editor.density().value(below) > 0.0 && editor.undone() == [dig.into()]);
    assert_eq!((editor.redo(), editor.redo()), (Some(changed), None));

    let build = editor.stroke(Brush::Build(Shape::Box), Edge::Soft, above, 3.0).unwrap();
    let flatten = editor.stroke(Brush::Flatten, Edge::Hard, DVec3::Y, 9.0).unwrap();
    let editor = editor.replay(&[build.into()]);
    assert!(editor.density().value(above) > 0.0);
    assert!(editor.clone().replay(&[flatten.into()]).density().value(above) < 0.0);

    assert_eq!(MAX_RADIUS_CELLS, 1000.0);
    assert!(editor.stroke(Brush::Flatten, Edge::Hard, above, 1001.0).is_err());
}

#[test]
fn a_planting_covers_a_ball_and_leaves_the_rock() {
    let mut editor = Editor::new(plain, 1.0);
    let planting = editor.planting(PlantingKind::Clear, DVec3::ZERO, 5.0).unwrap();
    assert_eq!((planting.centre(), planting.radius()), (DVec3::ZERO, 5.0));
    assert!(planting.kind() == PlantingKind::Clear && planting.kind() != PlantingKind::Grow);
    assert!(planting.contains(DVec3::X * 4.0) && !planting.contains(DVec3::splat(4.0)));
    assert!(planting.bounds().contains(DVec3::splat(4.0)));
    editor.apply(Edit::Planting(planting));
    assert!(editor.plantings().eq([planting]) && editor.density().value(DVec3::ZERO) == 0.25);
}
