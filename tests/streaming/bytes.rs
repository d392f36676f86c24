//! Meshes, edits, worlds and the workers' messages as bytes: they come back whole, and no damage to
//! them does worse than give an error.

use crate::remote::Lockstep;
use crate::rig::{Rig, lockstep};
use farfield::Density;
use farfield::codec::CodecError;
use farfield::edit::{Brush, Edge, Editor, PlantingKind, Shape, edits_from_bytes, edits_to_bytes};
use farfield::formula::Compiler;
use farfield::glam::{DVec2, DVec3, I64Vec3};
use farfield::heightfield::Heightmap;
use farfield::lattice::{Bounds, ChunkKey};
use farfield::look::Water;
use farfield::mesh::{ChunkMesh, Instance, Mesher, Normals, Seams};
use farfield::stream::{RemotePool, Streamer, WorkerCommand};
use farfield::world::{MeshWorker, Start, World, WorldSource};
use std::sync::{Arc, mpsc};

/// Calls `read` with `count` damaged copies of `bytes`, which follow from `count` alone. Half of the
/// damage is near the two ends, where the lengths and the flags are.
fn mutate(bytes: &[u8], count: u64, mut read: impl FnMut(&[u8])) {
    let mut state = count;
    let mut below = |limit: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % limit
    };
    let words = [0, u64::MAX, 1 << 40, 1 << 31, f64::NAN.to_bits(), f64::INFINITY.to_bits()];
    for _ in 0..count {
        let mut damaged = bytes.to_vec();
        let near = below(bytes.len().min(100));
        let at = [near, bytes.len() - 1 - near, below(bytes.len()), below(bytes.len())][below(4)];
        let end = bytes.len().min(at + 8);
        match below(5) {
            0 => damaged[at] ^= 1 << below(8),
            1 => damaged[at] = below(256) as u8,
            2 => _ = damaged.remove(at),
            _ => damaged[at..end].copy_from_slice(&words[below(6)].to_le_bytes()[..end - at]),
        }
        read(&damaged);
    }
}

/// Asserts that `read` takes `bytes`, and refuses every other length and version.
fn assert_needs_exactly<T>(bytes: &[u8], read: impl Fn(&[u8]) -> Result<T, CodecError>) {
    let refusal = |bytes: &[u8]| read(bytes).err().expect("it was accepted").to_string();
    assert!(read(bytes).is_ok());
    for length in 0..bytes.len() {
        assert_eq!(refusal(&bytes[..length]), "the message is cut short");
    }
    assert!(refusal(&[bytes, &[0]].concat()).contains("past its end"));
    let mut newer = bytes.to_vec();
    newer[3] += 1;
    assert!(refusal(&newer).contains("version 3"));
    assert!(refusal(b"GIF89a and so on").contains("no message of Farfield's"));
}

/// A small mesh with strips, attributes and an instance.
fn pebble() -> ChunkMesh {
    let ball = |at: DVec3| 5.0 - at.distance(DVec3::new(0.5, 1.0, 0.3));
    let key = ChunkKey::new(1, I64Vec3::ZERO);
    let mut mesh = Mesher::new().chunk(&ball, key, 1.0, Normals::Area).mesh.unwrap();
    assert!(mesh.triangle_count(Seams([true; 3])) > mesh.triangle_count(Seams::default()));
    mesh.set_attributes(1, [1, 2, 3, 4, 5, 6]);
    let zero: Instance = farfield::bytemuck::Zeroable::zeroed();
    mesh.set_instances(vec![Instance { size: 1234.5, ..zero }, Instance { kind: 2, ..zero }]);
    mesh
}

fn sculpt(world: &World) -> Editor {
    let mut editor = Editor::new(world.unedited().clone(), world.cell());
    for brush in [Brush::Dig(Shape::Box), Brush::Build(Shape::Sphere), Brush::Flatten] {
        let centre = DVec3::new(3.0 * editor.edits().len() as f64, 2.0, 1.0);
        editor.apply(editor.stroke(brush, Edge::Soft, centre, 4.0).unwrap());
    }
    editor.apply(editor.planting(PlantingKind::Grow, DVec3::ZERO, 9.0).unwrap());
    editor
}

/// A small world with every part that a world can have.
fn garden() -> World {
    let text = "density = 'h(x, z) + lift - y'\n[params]\nlift = 0\n\
                [heightfields.h]\nmode = 'import'\nfrom = 'h.csv'\n\
                [[materials]]\nformula = 'x - lift'\nheight = [-inf, 3]\n[[plants]]";
    let mut source = WorldSource::new("garden.toml", text);
    let map = Heightmap::new(3, 2, vec![0.0, 1.0, 4.0, 2.0, 5.0, 3.0]).unwrap();
    source.heightmaps.insert("h".into(), Arc::new(map.with_size(DVec2::new(60.0, 30.0)).unwrap()));
    source.files.insert("unused.txt".into(), "let a = 1".into());
    (source.seed, source.cell, source.params) =
        (Some(u64::MAX), Some(2.0), [("lift".into(), 0.5)].into());
    let world = World::build(source).unwrap();
    let (mut look, editor) = (world.look().clone(), sculpt(&world));
    look.water = Some(Water::at(1.5));
    let world = world.with_look(look).unwrap().with_edits(&editor).with_view(77.0).unwrap();
    world.with_name("mine").with_start(Start::at(DVec3::splat(9.0)))
}

#[test]
fn a_mesh_comes_back_whole_and_takes_no_more_memory() {
    let (mesh, bytes) = (pebble(), pebble().to_bytes());
    let copy = ChunkMesh::from_bytes(&bytes).unwrap();
    assert!(copy == mesh && copy.bytes() == mesh.bytes());
    assert_needs_exactly(&bytes, ChunkMesh::from_bytes);
    assert!(edits_from_bytes(&bytes).unwrap_err().to_string().contains("not of the kind"));
}

#[test]
fn a_bad_index_vertex_or_number_in_a_mesh_is_named() {
    let (mesh, bytes) = (pebble(), pebble().to_bytes());
    let refusal = |old: &[u8], new: &[u8]| {
        let mut bytes = bytes.clone();
        let at = bytes.windows(old.len()).rposition(|window| window == old).unwrap();
        bytes[at..][..new.len()].copy_from_slice(new);
        ChunkMesh::from_bytes(&bytes).unwrap_err().to_string()
    };
    let (indices, vertices) = (mesh.indices(), mesh.vertices());
    let past = (vertices.len() as u32).to_ne_bytes();
    assert!(refusal(farfield::bytemuck::cast_slice(indices), &past).contains("names no vertex"));
    let outside = (32 * 1024 + 1u16).to_ne_bytes();
    assert!(refusal(farfield::bytemuck::cast_slice(vertices), &outside).contains("outside"));
    assert!(refusal(&1234.5f32.to_ne_bytes(), &f32::NAN.to_ne_bytes()).contains("not finite"));
    assert!(refusal(&1f64.to_ne_bytes(), &f64::NAN.to_ne_bytes()).contains("cell"));
    let count = (vertices.len() as u64).to_ne_bytes();
    assert!(
        refusal(&[&count, farfield::bytemuck::cast_slice(vertices)].concat(), &[0xff; 8])
            .contains("cut short")
    );
}

#[test]
fn a_damaged_mesh_is_refused_or_safe_to_draw() {
    let mut outcomes = [0, 0];
    mutate(&pebble().to_bytes(), 20_000, |bytes| {
        let read = ChunkMesh::from_bytes(bytes);
        outcomes[usize::from(read.is_ok())] += 1;
        let Ok(mesh) = read else { return };
        assert!(mesh.world_triangles(Seams([true; 3])).flatten().all(DVec3::is_finite));
        assert!(mesh.instances().iter().all(|it| it.size.is_finite()));
        assert!(ChunkMesh::from_bytes(&mesh.to_bytes()) == Ok(mesh));
    });
    assert!(outcomes.iter().all(|&count| count > 2000), "{outcomes:?}");
}

#[test]
fn edits_come_back_whole_and_damaged_ones_are_refused_or_valid() {
    let editor = sculpt(&garden());
    let bytes = edits_to_bytes(editor.edits());
    assert_eq!(edits_from_bytes(&bytes).unwrap(), editor.edits());
    assert_needs_exactly(&bytes, edits_from_bytes);
    let mut outcomes = [0, 0];
    mutate(&bytes, 5000, |bytes| {
        let read = edits_from_bytes(bytes);
        outcomes[usize::from(read.is_ok())] += 1;
        let editor = Editor::new(|at: DVec3| -at.y, 1000.0).replay(&read.unwrap_or_default());
        assert!(!editor.density().value(DVec3::ONE).is_nan());
    });
    assert!(outcomes.iter().all(|&count| count > 500), "{outcomes:?}");
}

fn assert_is_copy(copy: &World, world: &World) {
    let facts = |it: &World| (it.name().to_owned(), it.seed(), it.cell(), it.view(), it.start());
    assert_eq!(
        (facts(copy), copy.look(), copy.params()),
        (facts(world), world.look(), world.params())
    );
    assert_eq!(format!("{:?}", copy.source()), format!("{:?}", world.source()));
    for step in 0..200 {
        let at = DVec3::new(7.3, 0.4, -5.1) * f64::from(step - 100).powi(3) / 1000.0;
        let region = Bounds::around(at, step.into());
        assert_eq!(copy.density().value(at).to_bits(), world.density().value(at).to_bits());
        assert_eq!(copy.density().bounds(region), world.density().bounds(region));
    }
}

#[test]
fn a_world_comes_back_whole() {
    let built_in = WorldSource::built_in_names().map(|name| World::built_in(name).unwrap());
    for world in built_in.chain([garden()]) {
        assert_is_copy(&World::from_bytes(&world.to_bytes().unwrap()).unwrap(), &world);
    }
    let (world, bytes) = (garden(), garden().to_bytes().unwrap());
    let mut settings = lockstep(40.0, 1);
    settings.cell = world.cell();
    let copy = World::from_bytes(&bytes).unwrap();
    Rig::settled(copy.land(), settings, DVec3::ZERO).assert_is_as_fresh(world.land());
    assert_needs_exactly(&bytes, World::from_bytes);
}

#[test]
fn a_world_comes_back_with_its_includes_and_shaders() {
    let text = "include = ['lib.txt']\ndensity = 'max(ball(x, y, z), floor_at(-3))'\n\
                [shaders.ball]\nfrom = 'ball.glsl'\nunit = 4";
    let mut source = WorldSource::new("w.toml", text);
    source.files.insert("lib.txt".into(), "fn floor_at(height) = height - y".into());
    source.files.insert("ball.glsl".into(), "float map(vec3 p) { return length(p) - 2.; }".into());
    let world = World::build(source).unwrap();
    let copy = World::from_bytes(&world.to_bytes().unwrap()).unwrap();
    assert_is_copy(&copy, &world);
    assert_eq!([0.0, -20.0].map(|y| copy.density().value(DVec3::Y * y)), [8.0, 17.0]);
}

#[test]
fn reading_a_world_generates_no_heights() {
    let text = "density = 'h(x, z) - y'\n[heightfields.h]\nmode = 'faults'\nsize = 16\nfaults = 1";
    let world = World::build(WorldSource::new("w.toml", text)).unwrap();
    let mut bytes = world.to_bytes().unwrap();
    let at = bytes.windows(10).position(|window| window == b"faults = 1").unwrap();
    bytes[at + 9] = b'9';
    let read = World::from_bytes(&bytes).unwrap();
    let regenerated = World::build(read.source().unwrap().clone()).unwrap();
    let [first, read, regenerated] =
        [world, read, regenerated].map(|it| it.density().value(DVec3::X));
    assert!(read == first && regenerated != first);
}

#[test]
fn a_world_with_a_part_from_rust_has_no_bytes() {
    let source = WorldSource::new("w.toml", "density = 'pi - y'");
    let shadowed = World::build_with(source, Compiler::new().param("pi", 3.0)).unwrap();
    for world in [shadowed, World::new(|at: DVec3| -at.y)] {
        assert!(world.to_bytes().unwrap_err().to_string().contains("given in Rust"));
    }
}

#[test]
fn a_damaged_world_is_refused_or_safe_to_sample() {
    let mut outcomes = [0, 0];
    mutate(&garden().to_bytes().unwrap(), 6000, |bytes| {
        let read = World::from_bytes(bytes);
        outcomes[usize::from(read.is_ok())] += 1;
        let Ok(world) = read else { return };
        assert!(world.look().check().is_ok() && world.settings().check().is_ok());
        for reach in [0.5, 20.0, 1e9] {
            world.density().value(DVec3::splat(reach));
            world.density().bounds(Bounds::around(DVec3::ONE, reach));
        }
    });
    assert!(outcomes.iter().all(|&count| count > 500), "{outcomes:?}");
}

#[test]
fn damaged_jobs_and_results_harm_neither_end() {
    let world = World::build(WorldSource::new("w.toml", "density = 'sphere(x, y, z, 2)'")).unwrap();
    let mut settings = lockstep(10.0, 1);
    (settings.threads, settings.memory) = (1, 64 << 20);
    let start = |pool: &RemotePool| {
        let streamer = Streamer::with_remote_pool(world.land(), settings, pool).unwrap();
        let mut rig = Rig::around(streamer, DVec3::ONE);
        rig.frame();
        rig
    };
    let mut workers = Lockstep::new();
    let _rig = start(&workers.pool);
    let [(_, hello), (jobs, results), ..] = &workers.run()[..] else { panic!("no job was sent") };
    assert!(results.len() > 3000, "the first results hold no mesh");

    let mut refused = 0;
    mutate(jobs, 1000, |jobs| refused += usize::from(MeshWorker::new().answer(jobs).is_err()));
    assert!((300..900).contains(&refused), "{refused}");

    let (mut deaths, mut lost) = (0, 0);
    mutate(results, 1000, |results| {
        let (sender, commands) = mpsc::channel();
        let pool = RemotePool::new(move |command| drop(sender.send(command)));
        let mut rig = start(&pool);
        let Ok(WorkerCommand::Start(id)) = commands.recv() else { panic!("no worker started") };
        pool.receive(id, hello.clone());
        pool.receive(id, results.to_vec());
        rig.frame();
        deaths += commands.try_iter().filter(|it| *it == WorkerCommand::Stop(id)).count();
        lost += rig.streamer.take_notices().len();
    });
    assert!(deaths > 50 && lost > 50, "{deaths} deaths, {lost} lost");
}
