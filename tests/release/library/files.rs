//! `files`, and its modules `heightmap`, `mesh` and `save`.

use super::ball;
use farfield::edit::{Brush, Edge, Shape};
use farfield::files::heightmap::{HeightmapError, read_heightmap, write_heightmap};
use farfield::files::mesh::{MeshFileError, write_chunks, write_mesh};
use farfield::files::save::{Save, SaveContents, SaveFault, read_save, write_save};
use farfield::files::{Existing, WorldFileError, read_world_file, write_world_file};
use farfield::glam::{DVec3, I64Vec3};
use farfield::heightfield::{Heightmap, Mode, Recipe};
use farfield::lattice::ChunkKey;
use farfield::mesh::{Mesher, Normals, Seams, TriangleMesh};
use farfield::world::{Start, World, WorldSource};
use std::fs;
use std::io::ErrorKind;
use tempfile::tempdir;

fn flat_world() -> WorldSource {
    WorldSource::new("flat.toml", "density = '1 - y'\n")
}

#[test]
fn a_world_file_is_replaced_only_when_asked() {
    let folder = tempdir().unwrap();
    let (path, mut source) = (folder.path().join("world.toml"), flat_world());
    write_world_file(&path, &source, None, Existing::Keep).unwrap();
    assert_eq!(read_world_file(&path).unwrap().text, source.text);

    source.seed = Some(5);
    let refusal = write_world_file(&path, &source, None, Existing::Keep).unwrap_err();
    let WorldFileError::Io { path: named, cause, .. } = refusal else { panic!("{refusal}") };
    assert_eq!((&named, cause.kind()), (&path, ErrorKind::AlreadyExists));
    write_world_file(&path, &source, Some(&path), Existing::Replace).unwrap();
    assert_eq!(World::build(read_world_file(&path).unwrap()).unwrap().seed(), 5);

    fs::write(&path, "density = ").unwrap();
    assert!(matches!(read_world_file(&path), Err(WorldFileError::World(_))));
}

#[test]
fn a_heightmap_is_read_alone_or_through_a_world_file() {
    let folder = tempdir().unwrap();
    let (path, recipe) = (folder.path().join("map.csv"), Recipe::new(Mode::Import));
    let map = Heightmap::new(2, 2, vec![0.5, 1.0, -2.0, 3.0]).unwrap();
    write_heightmap(&path, &map, |_| {}).unwrap();
    assert_eq!(read_heightmap(&path, &recipe).unwrap(), map);

    let world = folder.path().join("world.toml");
    let text = "density = 'h(x, z) - y'\n[heightfields.h]\nmode = 'import'\nfrom = 'map.csv'\n";
    fs::write(&world, text).unwrap();
    assert_eq!(*read_world_file(&world).unwrap().heightmaps["h"], map);

    fs::write(&path, "1,2,3\n4,oops,6\n7,8,9\n").unwrap();
    let error: HeightmapError = read_heightmap(&path, &recipe).unwrap_err();
    assert!(error.to_string().contains("map.csv:2:"), "{error}");
}

#[test]
fn the_extension_picks_a_mesh_format() {
    let folder = tempdir().unwrap();
    let mut pieces = [TriangleMesh::with_area_normals(DVec3::AXES.to_vec(), vec![[0, 1, 2]])];
    let write = |name: &str, pieces: &[TriangleMesh]| {
        let path = folder.path().join(name);
        write_mesh(&path, pieces).map(|()| fs::read(path).unwrap())
    };
    assert!(write("a.glb", &pieces).unwrap().starts_with(b"glTF"));
    assert_eq!(write("a.stl", &pieces).unwrap().len(), 84 + 50);
    assert!(matches!(write("a.xyz", &pieces), Err(MeshFileError::UnknownFormat { .. })));
    assert!(matches!(write("nowhere/a.obj", &pieces), Err(MeshFileError::Io { .. })));
    pieces[0].positions.iter_mut().for_each(|position| *position += 1e9);
    assert!(matches!(write("a.stl", &pieces), Err(MeshFileError::TooFarOut { .. })));
    pieces[0].triangles[0][0] = 9;
    assert!(matches!(write("a.obj", &pieces), Err(MeshFileError::Malformed { piece: 0, .. })));

    let chunk = Mesher::new().chunk(&ball, ChunkKey::new(0, I64Vec3::ZERO), 1.0, Normals::Area);
    let (chunk, path) = (chunk.mesh.unwrap(), folder.path().join("chunks.obj"));
    write_chunks(&path, &[(&chunk, Seams::default())], Some("a ball")).unwrap();
    let text = fs::read_to_string(path).unwrap();
    let faces = text.lines().filter(|line| line.starts_with("f ")).count();
    assert!(text.starts_with("# a ball") && faces == chunk.triangle_count(Seams::default()));
}

#[test]
fn a_save_keeps_edits_water_and_the_players_place() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("a.farfield");
    write_save(&path, &SaveContents::new(flat_world())).unwrap();

    let (mut save, contents) = Save::open(&path).unwrap();
    let world = World::build(contents.source.clone()).unwrap();
    let mut editor = contents.editor(&world);
    editor.apply(editor.stroke(Brush::Dig(Shape::Sphere), Edge::Hard, DVec3::ZERO, 4.0).unwrap());
    let place = Start::at(DVec3::Y * 7.0);
    save.follow(&editor);
    save.set_water_level(Some(-1.0));
    save.set_place(place);
    save.flush().unwrap();
    assert_eq!((save.path(), save.failure()), (&*path, None));
    assert_eq!(Save::open(&path).unwrap_err().fault, SaveFault::InUse);
    save.close().unwrap();

    let saved = read_save(&path).unwrap();
    assert_eq!(saved.edits, editor.edits());
    assert_eq!((saved.water_level, saved.place), (Some(-1.0), Some(place)));
    for world in [saved.build().unwrap(), saved.apply_to(world)] {
        assert!(world.density().value(DVec3::ZERO) < 0.0);
        assert_eq!((world.ground().water_level, world.start()), (Some(-1.0), place));
    }
}

#[test]
fn a_new_save_never_replaces_a_file() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("new/b.farfield");
    Save::create_in_background(&path, SaveContents::new(flat_world())).unwrap().close().unwrap();
    assert_eq!(read_save(&path).unwrap().source.text, flat_world().text);
    let refusal = Save::create(&path, &flat_world()).unwrap_err();
    assert_eq!((&refusal.path, refusal.fault), (&path, SaveFault::Exists));

    fs::write(&path, "some other kind of file").unwrap();
    assert_eq!(read_save(&path).unwrap_err().fault, SaveFault::NotASave);
}
