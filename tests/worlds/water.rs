//! Water as it is baked into vertices, and the plants and materials that follow it.

use crate::scene::plants_of;
use farfield::glam::{DVec2, DVec3, I64Vec3, Vec2, Vec3Swizzles};
use farfield::lattice::ChunkKey;
use farfield::look::{Ribbon, VertexWater};
use farfield::mesh::{ChunkMesh, Mesher, Normals, Seams, VertexExtras};
use farfield::stream::Decorator;
use farfield::world::{World, WorldSource};
use std::collections::HashMap;

/// A round tarn of radius 40 m at a height of 108 m, under a floating ball.
const TARN: &str = r#"
density = "max(min(100 + (x*x + z*z)/200, 125) - y, 12 - length(x, y - 150, z))"
[[water]]
level = 108
where = "60 - length(x, z)"
"#;

/// A winding stream, 5 m wide, that falls by 1 in 50 along +x, among hills.
const STREAM: &str = r#"
density = """
let across = abs(z - 100 - 70*sin(x/150))
let fall = 40 - x/50
fall + min(across - 2.5, 1 + across/20*(1.5 + perlin(x/60, z/60))) - y"""
[[water]]
level = "if(across < 4, fall, 0/0)"
"#;

fn course(x: f64) -> f64 {
    100.0 + 70.0 * (x / 150.0).sin()
}

fn world(text: &str) -> World {
    World::build(WorldSource::new("test", text)).unwrap_or_else(|error| panic!("{error}"))
}

/// The decorated chunks of one LOD level that touch a box.
fn chunks(world: &World, level: u8, from: [i64; 3], to: [i64; 3]) -> Vec<ChunkMesh> {
    let [from, to] = [from, to].map(|corner| I64Vec3::from(corner) >> (5 + level));
    let (decorator, mut mesher, mut meshes) = (world.decorator(), Mesher::new(), Vec::new());
    for x in from.x..=to.x {
        for y in from.y..=to.y {
            for z in from.z..=to.z {
                let key = ChunkKey::new(level, I64Vec3::new(x, y, z));
                meshes.extend(mesher.chunk(&**world.density(), key, 1.0, Normals::Area).mesh);
            }
        }
    }
    meshes.iter_mut().for_each(|mesh| decorator.decorate(mesh));
    meshes
}

/// The position and the water of each of a mesh's vertices.
fn vertices(mesh: &ChunkMesh) -> Vec<(DVec3, VertexWater)> {
    let water = |index| mesh.extras().get(index).map(VertexWater::unpack).unwrap_or_default();
    let vertices = mesh.vertices().iter().enumerate();
    vertices.map(|(index, vertex)| (mesh.world_position(vertex), water(index))).collect()
}

fn all_vertices(meshes: &[ChunkMesh]) -> Vec<(DVec3, VertexWater)> {
    meshes.iter().flat_map(vertices).collect()
}

#[test]
fn packing_keeps_the_shore_to_millimetres_and_the_flow_to_a_few_degrees() {
    for step in -40..=40 {
        let depth = (step as f32 / 10.0).powi(5);
        let flow = Vec2::from_angle(step as f32) * 2.0;
        let ribbon = Some(Ribbon { offset: step as f32 / 11.0, half_width: 0.3 });
        let body = Some(step as u8 % 4);
        let water = VertexWater { body, depth, flow, no_sea: step % 3 == 0, ribbon };
        let mut extras = VertexExtras { glow: [1, 2, 3], ..VertexExtras::default() };
        water.pack(&mut extras);
        let read = VertexWater::unpack(&extras);
        assert_eq!((read.body, read.no_sea, extras.glow), (body, water.no_sea, [1, 2, 3]));
        assert!((read.depth - depth).abs() <= 0.008 * depth.abs().sqrt() + 1e-4, "{read:?}");
        assert!(read.flow.distance(flow) < 0.2, "{read:?}");
        let Ribbon { offset, half_width } = read.ribbon.unwrap();
        assert!((offset - step as f32 / 11.0).abs() < 0.02 && (half_width - 0.3).abs() < 0.02);
    }
}

#[test]
fn a_lone_sea_bakes_nothing() {
    let meshes = chunks(&world("density = 'x/3 - y'\n[water]"), 0, [-9, -9, 0], [9, 9, 0]);
    let vertices = all_vertices(&meshes);
    assert!(vertices.len() > 1000 && vertices.iter().all(|it| it.1 == VertexWater::default()));
}

#[test]
fn a_mountain_lake_has_its_depth_on_every_level_and_leaves_an_island_above_it_dry() {
    let world = world(TARN);
    for level in 0..3 {
        let vertices = all_vertices(&chunks(&world, level, [0, 96, 0], [63, 170, 63]));
        let (mut wet, mut banks, mut island) = (0, 0, 0);
        for (at, water) in vertices.into_iter().filter(|(at, _)| at.xz().length() < 44.0) {
            if at.y > 130.0 {
                assert!(water.depth <= -20.0 || water.body.is_none(), "{water:?} at {at}");
                island += 1;
            } else {
                assert_eq!((water.body, water.flow), (Some(0), Vec2::ZERO), "at {at}");
                assert!((at.y + f64::from(water.depth) - 108.0).abs() < 0.03, "{water:?} at {at}");
                *if at.y < 108.0 { &mut wet } else { &mut banks } += 1;
            }
        }
        assert!(wet > 50 && banks > 10 && island > 10, "{wet}, {banks} and {island}");
    }
}

#[test]
fn a_river_flows_down_its_level_and_faster_where_that_is_steep() {
    // By Chézy's formula, 14 √slope m/s.
    for (run, speed) in [(50.0, 2.0), (10.0, 4.5)] {
        let text = format!("density = 'z/{run} - 3 - y'\n[water]\nlevel = 'z/{run}'");
        let world = world(&text);
        for (at, water) in all_vertices(&chunks(&world, 1, [0, -9, 0], [9, 9, 9])) {
            assert!((water.depth - 3.0).abs() < 0.02, "{water:?} at {at}");
            assert!(water.flow.abs_diff_eq(Vec2::new(0.0, -speed), 0.01), "{water:?} at {at}");
        }
        let flow = world.water_at(DVec3::ZERO).unwrap().flow;
        assert!(flow.abs_diff_eq(DVec2::new(0.0, -14.0 / f64::sqrt(run)), 1e-6), "{flow}");
    }
}

#[test]
fn a_region_keeps_a_cave_dry_and_the_roughest_sea_floor_wet_on_every_level() {
    let world = world(
        r#"density = """
let land = 14*perlin(x/23, z/23, octaves=3) - 30
min(land - y, length(x - 60, y + 130, z - 60) - 50)"""
[[water]]
where = "y - land + 0.5"
[[water]]
level = -150
where = "land - 10 - y"
"#,
    );
    for level in 1..5 {
        let (mut floor, mut lake) = (0, 0);
        for (at, water) in all_vertices(&chunks(&world, level, [0, -190, 0], [127, -1, 127])) {
            let is_cave = at.y < -70.0;
            assert_eq!(water.no_sea, is_cave, "at {at} on level {level}");
            assert_eq!(water.depth > 0.0, at.y < -150.001, "{water:?} at {at} on level {level}");
            (floor, lake) = (floor + u32::from(!is_cave), lake + u32::from(water.depth > 0.0));
        }
        assert!(floor > 50 && lake > 10, "{floor} and {lake} on level {level}");
    }
}

/// The ribbon at a place on the ground, as a shader interpolates it, in metres. `None` unless all
/// three corners of the triangle there have one.
fn ribbon_at(meshes: &[ChunkMesh], place: DVec2) -> Option<[f64; 2]> {
    let is_near =
        |mesh: &&ChunkMesh| mesh.bounds().contains(place.extend(mesh.bounds().min.y).xzy());
    for mesh in meshes.iter().filter(is_near) {
        let vertices = vertices(mesh);
        for triangle in mesh.triangles(Seams::default()) {
            let corners = triangle.map(|index| vertices[index as usize]);
            let [a, b, c] = corners.map(|(at, _)| at.xz() - place);
            let weights = DVec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
            let weights = weights / weights.element_sum();
            if weights.cmpge(DVec3::ZERO).all() {
                let [a, b, c] = corners.map(|(_, water)| water.ribbon);
                let ribbons = [a?, b?, c?];
                let blend = |of: fn(Ribbon) -> f32| {
                    weights.dot(ribbons.map(|it| f64::from(of(it))).into()) * mesh.spacing()
                };
                return Some([blend(|it| it.offset), blend(|it| it.half_width)]);
            }
        }
    }
    panic!("no ground at {place}");
}

#[test]
fn a_stream_narrower_than_a_cell_is_one_ribbon_of_its_own_width_and_hangs_nowhere() {
    let world = world(STREAM);
    for level in [3, 4, 5] {
        let meshes = chunks(&world, level, [0, 0, 0], [1000, 100, 250]);
        for x in (3..1000).step_by(13).map(f64::from) {
            let [offset, half_width] = ribbon_at(&meshes, DVec2::new(x, course(x))).unwrap();
            assert!(offset.abs() < half_width, "{offset} off at x = {x} on level {level}");
            assert!((1.7..3.1).contains(&half_width), "{half_width} at x = {x} on level {level}");
            let beside = ribbon_at(&meshes, DVec2::new(x, course(x) + 6.0));
            assert!(beside.is_none_or(|[offset, half_width]| offset.abs() > half_width));
        }
        for (at, water) in all_vertices(&meshes) {
            assert!(level == 3 || water.depth <= 0.0, "{water:?} at {at} on level {level}");
            assert!(water.ribbon.is_none() || water.flow.x > 0.5, "{water:?} at {at}");
        }
    }
}

#[test]
fn the_streams_of_a_river_network_are_ribbons_where_they_truly_run() {
    let world = world(
        "density = 'land(x, z) - y'
         rivers.land = { height = '150 + x/14 + 40*perlin(x/700, z/700, octaves=3)', basin = 3000 }
         water = { level = 'land_water(x, z)' }",
    );
    let meshes = chunks(&world, 4, [0, 0, 0], [1023, 500, 1023]);
    let (mut streams, mut drawn) = (0, 0);
    for place in (0..200 * 200).map(|i| DVec2::new(f64::from(i % 200), f64::from(i / 200))) {
        let place = 5.1 * place + 1.3;
        let Some(surface) = world.water_at(place.extend(1e4).xzy()) else { continue };
        let depth = -world.density().value(place.extend(surface.level).xzy());
        if depth > 0.3 && surface.flow != DVec2::ZERO {
            streams += 1;
            let is_on = |[offset, half_width]: [f64; 2]| offset.abs() < half_width + 2.0;
            drawn += u32::from(ribbon_at(&meshes, place).is_some_and(is_on));
        }
    }
    assert!(streams > 100 && drawn * 100 >= streams * 95, "{drawn} of {streams}");
}

#[test]
fn a_ribbon_is_not_painted_on_an_island_above_it() {
    let text = STREAM
        .replace("fall + min(", "max(40 - length(x - 236, (y - 110)*1.5, z - 170), fall + min(");
    let world = world(&text.replace("- y\"", "- y)\""));
    let vertices = all_vertices(&chunks(&world, 5, [0, 0, 0], [9, 9, 9]));
    let (island, land): (Vec<_>, Vec<_>) = vertices.into_iter().partition(|(at, _)| at.y > 80.0);
    assert!(island.len() > 5 && island.iter().all(|(_, water)| water.ribbon.is_none()));
    let is_beneath = |at: &DVec3| at.xz().distance(DVec2::new(236.0, 170.0)) < 30.0;
    assert!(land.iter().any(|(at, water)| is_beneath(at) && water.ribbon.is_some()));
}

#[test]
fn chunks_agree_on_the_vertices_that_they_share_also_across_levels() {
    let sea =
        "[[water]]\nlevel = 43\nwhere = 'perlin(p/20)'\n[[water]]\nlevel = '42 + sqrt(z - 125)/9'";
    let world = world(&format!("{STREAM}{sea}"));
    let key = |at: DVec3| at.to_array().map(f64::to_bits);
    for level in 0..4 {
        // The chunks' borders at x = 0 and z = 128 or 256 cross the stream and the lake's edge.
        let (from, to) = ([-9, 33, 90], [20 << level, 60, 140]);
        let fine = chunks(&world, level, from, to);
        let (mut seen, mut shared) = (HashMap::new(), 0);
        for mesh in &fine {
            let (vertices, mut surface) =
                (vertices(mesh), mesh.triangles(Seams::default()).concat());
            surface.sort_unstable();
            surface.dedup();
            for (at, water) in surface.into_iter().map(|index| vertices[index as usize]) {
                if let Some(other) = seen.insert(key(at), water) {
                    assert_eq!(water, other, "at {at} on level {level}");
                    shared += u32::from(water != VertexWater::default());
                }
            }
        }
        assert!(shared > 10, "{shared} on level {level}");

        // A strip's own vertices come after those of the surface.
        let coarse = chunks(&world, level + 1, from, to);
        let of_surface = |mesh: &ChunkMesh| {
            let count = mesh.triangles(Seams::default()).concat().into_iter().max().unwrap() + 1;
            let mut surface = vertices(mesh);
            let strips = surface.split_off(count as usize);
            (surface, strips)
        };
        let coarse: HashMap<_, _> =
            coarse.iter().flat_map(|it| of_surface(it).0).map(|(at, it)| (key(at), it)).collect();
        let mut shared = 0;
        for (at, ours) in fine.iter().flat_map(|mesh| of_surface(mesh).1) {
            let theirs = coarse[&key(at)];
            let broad = |water| VertexWater { ribbon: None, ..water };
            assert_eq!(broad(ours), broad(theirs), "at {at} on level {level}");
            assert_eq!(ours.ribbon.is_some(), theirs.ribbon.is_some());
            // Each is in its own chunk's cells.
            for (ours, theirs) in ours.ribbon.zip(theirs.ribbon).into_iter() {
                assert!((ours.offset - (2.0 * theirs.offset).clamp(-4.0, 4.0)).abs() < 0.07);
            }
            shared += u32::from(ours != VertexWater::default());
        }
        assert!(shared > 10, "{shared} on level {level}");
    }
}

#[test]
fn a_material_keeps_to_its_band_above_any_water() {
    let materials = "materials = [{}, { shore = [-2, 3] }, { shore = [3, inf] }]\n";
    let beach = "density = 'length(x, z)/5 + 100 - y'\n[water]\nlevel = 108";
    for text in [beach, TARN] {
        let mut counts = [0; 3];
        for mesh in chunks(&world(&format!("{materials}{text}")), 0, [0, 96, 0], [60, 127, 9]) {
            for vertex in mesh.vertices() {
                let height = mesh.world_position(vertex).y - 108.0;
                let masks = [vertex.attributes[2] >> 4, vertex.attributes[3] & 15];
                let zone = usize::from(height > -2.0) + usize::from(height > 3.0);
                if (height + 2.0).abs() > 0.6 && (height - 3.0).abs() > 0.6 {
                    assert_eq!(masks, [[0, 0], [15, 0], [0, 15]][zone], "at {height}");
                    counts[zone] += 1;
                }
            }
        }
        assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
    }
}

#[test]
fn plants_keep_out_of_a_lake_unless_they_wade_and_grow_in_a_dry_hollow_below_the_sea() {
    let heights = |plant: &str, text: &str| {
        let world = world(&format!("plants = [{{ spacing = 2, {plant} }}]\n{text}"));
        let plants = plants_of(&chunks(&world, 0, [0, 96, 0], [60, 127, 31]));
        let heights = plants.iter().map(|(foot, _)| foot.y - 108.0);
        heights.fold([f64::MAX, f64::MIN], |[low, high], it| [low.min(it), high.max(it)])
    };
    let sea = "density = '100 + x/5 - y'\n[water]\nlevel = 108";
    for shape in ["shape = 'grass'", "shape = 'tree'"] {
        for text in [TARN, sea] {
            let [low, high] = heights(shape, text);
            assert!((0.0..0.3).contains(&low) && high > 4.0, "{low} to {high}");
            let [low, high] = heights(&format!("{shape}, shore = [-1, 2]"), text);
            assert!((-1.0..-0.6).contains(&low) && (1.6..=2.0).contains(&high), "{low} to {high}");
        }
        let [low, _] = heights(shape, &format!("{sea}\nwhere = 'x - 10'"));
        assert!((-8.0..-7.5).contains(&low), "{low}");
    }
}
