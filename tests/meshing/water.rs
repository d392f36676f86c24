//! Lakes and rivers in exported models and maps.

use crate::gltf::{glb_of, read_glb};
use crate::{audit, between, go_on, world};
use farfield::export::{Map, MapKind, MapOptions, Model, ModelOptions};
use farfield::glam::{DVec3, Vec3Swizzles};
use farfield::mesh::TriangleMesh;
use farfield::stream::Streamer;
use std::f64::consts::PI;

/// A sea, a river 9.5 m wide that falls into it at x = 0, and a lake of radius 12 m in a cave.
const COAST: &str = r#"
density = "min(x/10 + min(abs(z)/4 - 2, 1) - y, length(x - 30, y + 30, z) - 13)"
water = [
    { level = 0, where = "y + 12" },
    { level = "if(abs(z) < 4.75, x/10, 0/0)", where = "y + 12" },
    { level = -35, where = "14 - length(x - 30, y + 30, z)" },
]"#;

fn water_only() -> ModelOptions {
    let mut options = ModelOptions::default();
    options.water = true;
    options
}

fn surfaces(model: &Model) -> Vec<TriangleMesh> {
    let objects = read_glb(&glb_of(model));
    objects.iter().filter(|it| it.mesh.name.starts_with("water")).map(|it| it.in_world()).collect()
}

/// The area of a surface that is one piece with no hole, crack or fold.
#[track_caller]
fn area_of_disc(surface: &TriangleMesh) -> f64 {
    let audit = audit(std::slice::from_ref(surface));
    assert_eq!((audit.pieces, audit.euler, audit.non_manifold), (1, 1, 0));
    assert!(surface.world_triangles().all(|[a, b, c]| (b - a).cross(c - a).y >= 0.0));
    audit.area
}

#[test]
fn each_water_is_one_whole_sheet_cut_by_its_region_the_land_and_higher_water() {
    let bounds = between([-40, -50, -20], [60, 20, 20]);
    let model = Model::of_box(&world(COAST), bounds, &water_only(), &mut go_on).unwrap();
    let [sea, river, lake] = &surfaces(&model)[..] else { panic!("not three surfaces") };

    // The sea is open up to x = -10, and in two wedges beside the river.
    let open = 30.0 * 40.0 + 10.0 * 20.0 + 2.0 * 8.125 * 3.25 / 2.0;
    assert!((open..open + 90.0).contains(&area_of_disc(sea)), "{}", area_of_disc(sea));
    assert!(sea.positions.iter().all(|at| at.y == 0.0) && sea.triangles.len() < 1200);

    assert!((area_of_disc(river) / (60.0 * 9.5 * 1.01f64.sqrt()) - 1.0).abs() < 0.002);
    assert!(river.positions.iter().all(|at| (at.y - at.x / 10.0).abs() < 1e-4 && at.x >= 0.0));

    assert!((PI * 144.0..PI * 171.0).contains(&area_of_disc(lake)), "{}", area_of_disc(lake));
    assert!(lake.positions.iter().all(|at| at.y == -35.0));
}

#[test]
fn a_sloping_surface_has_no_crack_between_the_levels_of_a_view() {
    let world = world("density = '-9 - y'\nwater = { level = '3*sin(x/40)*cos(z/31)' }");
    let mut settings = world.settings();
    (settings.view, settings.detail) = (200.0, 1);
    let mut streamer = Streamer::new(world.land(), settings).unwrap();
    streamer.settle(DVec3::ZERO, &mut (), |_| {});
    let model = Model::of_view(&world, &streamer, DVec3::ZERO, &water_only(), &mut go_on).unwrap();
    let surface = &surfaces(&model)[0];
    let size = surface.bounds().unwrap().size();
    assert!(size.x >= 400.0 && (area_of_disc(surface) / (size.x * size.z) - 1.0).abs() < 0.01);
    assert!((surface.triangles.len() as f64) < size.x * size.z, "far squares are larger");
}

#[test]
fn only_the_beds_that_are_under_water_are_tinted() {
    let (world, bounds) = (world(COAST), between([10, -50, -12], [40, 9, 12]));
    let [wet, dry] = [true, false].map(|water| {
        let mut options = ModelOptions::default();
        (options.colours, options.water) = (true, water);
        read_glb(&glb_of(&Model::of_box(&world, bounds, &options, &mut go_on).unwrap()))[0]
            .colours()
    });
    for ((at, tinted), (_, plain)) in wet.into_iter().zip(dry) {
        match at {
            _ if (at.y + 35.0).abs() < 0.01 || (4.0..9.0).contains(&at.z.abs()) => {}
            _ if at.y < -12.0 => assert_eq!(tinted != plain, at.y < -35.0, "at {at}"),
            _ => assert_eq!(tinted != plain, at.z.abs() < 4.0, "at {at}"),
        }
    }
}

#[test]
fn a_water_map_has_each_level_that_shows_from_above() {
    let levels = |bounds| {
        let map =
            Map::new(&world(COAST), bounds, MapKind::Water, &MapOptions::default(), &mut go_on);
        let map = map.unwrap();
        let place = |i: usize| {
            map.bounds().min
                + DVec3::new(
                    (i % map.dimensions()[0]) as f64,
                    0.0,
                    (i / map.dimensions()[0]) as f64,
                )
        };
        Vec::from_iter(map.metres().unwrap().iter().enumerate().map(|(i, &it)| (place(i).xz(), it)))
    };
    for (at, level) in levels(between([-30, -50, -15], [50, 20, 15])) {
        let land = at.x / 10.0 + (at.y.abs() / 4.0 - 2.0).min(1.0);
        let expected = if at.y.abs() < 4.75 { (at.x / 10.0).max(0.0) } else { 0.0 };
        if (land - expected).abs() > 1e-3 {
            assert!(
                if land < expected { level == expected as f32 } else { level.is_nan() },
                "{at}"
            );
        }
    }
    // A box whose lid cuts through the cave looks down on the lake.
    let cut_open = levels(between([25, -50, -5], [35, -30, 5]));
    assert!(cut_open.iter().all(|(_, level)| *level == -35.0));
}
