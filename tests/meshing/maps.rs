//! Maps from above, judged against closed forms.

use crate::{assert_cancellable, between, go_on, world};
use farfield::export::{HeightmapFormat, Map, MapKind, MapOptions};
use farfield::glam::{DVec2, DVec3, Vec3Swizzles};
use farfield::lattice::Bounds;
use farfield::mesh::{BoxOptions, mesh_box};
use farfield::world::World;
use image::DynamicImage;

fn map(world: &World, bounds: Bounds, kind: MapKind) -> Map {
    let mut options = MapOptions::default();
    options.threads = 2;
    Map::new(world, bounds, kind, &options, &mut go_on).unwrap()
}

fn png(map: &Map, file: usize) -> DynamicImage {
    let mut bytes = Vec::new();
    map.write(&mut bytes, HeightmapFormat::Png, file, &mut go_on).unwrap();
    image::load_from_memory(&bytes).unwrap()
}

/// The x and z of each pixel.
fn places(map: &Map) -> impl Iterator<Item = DVec2> + use<> {
    let ([columns, rows], bounds) = (map.dimensions(), map.bounds());
    let cell = bounds.size().x / (columns - 1) as f64;
    (0..columns * rows).map(move |i| {
        bounds.min.xz() + DVec2::new((i % columns) as f64, (i / columns) as f64) * cell
    })
}

#[test]
fn there_is_a_pixel_for_each_column_with_the_first_row_at_the_lowest_z() {
    let world = world("cell = 0.5\ndensity = '40*sin(x/7) + z/2 - y'");
    let heights = map(
        &world,
        Bounds::new(DVec3::new(20.2, 900.0, 33.0), DVec3::new(-17.0, -900.0, -3.3)),
        MapKind::Height,
    );
    assert_eq!(
        (heights.dimensions(), heights.bounds().min.z, heights.bounds().max.x),
        ([76, 74], -3.5, 20.5)
    );
    for (at, &height) in places(&heights).zip(heights.metres().unwrap()) {
        assert!(
            (f64::from(height) - 40.0 * (at.x / 7.0).sin() - at.y / 2.0).abs() < 1e-4,
            "at {at}"
        );
    }
}

#[test]
fn a_height_is_the_highest_surface_or_else_the_top_or_the_bottom() {
    // Strips along z of rock, air, ground under a slab, a ceiling alone, and NaN over the ground.
    let density = |at: DVec3| match at.x as i32 {
        0 => 1.0,
        1 => -1.0,
        2 => (2.25 - at.y).max(1.5 - (at.y - 70.0).abs()),
        3 => at.y - 10.0,
        _ => {
            if at.y > 6.0 {
                f64::NAN
            } else {
                5.5 - at.y
            }
        }
    };
    let heights = map(&World::new(density), between([0, -40, 0], [4, 100, 1]), MapKind::Height);
    assert_eq!(heights.metres().unwrap(), [100.0, -40.0, 71.5, 100.0, 5.5].repeat(2));
    assert_eq!(heights.nan_at().map(|at| at.x), Some(4.0));
    for (text, expected) in [("density = '1'", 90.0), ("density = '-1'", -90.0)] {
        let heights = map(&world(text), between([0, -90, 0], [40, 90, 40]), MapKind::Height);
        assert_eq!(heights.range(), Some((expected, expected)));
    }
}

#[test]
fn heights_and_normals_are_those_of_the_highest_vertices_of_the_mesh() {
    for (name, depth) in [("skylands", 0.0), ("alien", 0.0), ("caves", 36.0)] {
        let world = World::built_in(name).unwrap();
        let bounds = Bounds::around(world.start().eye.round() - DVec3::Y * depth, 36.0);
        let mut options = BoxOptions::default();
        options.cell = world.cell();
        let mesh = mesh_box(world.density(), bounds, &options).unwrap();
        let mut highest = std::collections::HashMap::new();
        for (at, normal) in mesh.positions.iter().zip(&mesh.normals) {
            let top = highest.entry(crate::bits(at.with_y(0.0))).or_insert((at.y, normal));
            *top = if at.y > top.0 { (at.y, normal) } else { *top };
        }
        let heights = map(&world, bounds, MapKind::Height);
        let normals = png(&map(&world, bounds, MapKind::Normal), 0).into_rgb8();
        let pixels = places(&heights).zip(heights.metres().unwrap()).zip(normals.pixels());
        let mut compared = 0;
        for ((at, &height), pixel) in
            pixels.filter(|((_, height), _)| f64::from(**height) < heights.bounds().max.y)
        {
            let Some(&(y, normal)) = highest.get(&crate::bits(at.extend(0.0).xzy())) else {
                assert_eq!(f64::from(height), heights.bounds().min.y, "{name} at {at}");
                continue;
            };
            assert!((f64::from(height) - y).abs() < 2e-3 * world.cell(), "{name} at {at}");
            let [red, green, blue] = pixel.0.map(|byte| f32::from(byte) / 127.5 - 1.0);
            assert!(normal.abs_diff_eq([red, blue, -green].into(), 0.005), "{name} at {at}");
            compared += 1;
        }
        assert!(compared > 200, "{name}");
    }
}

#[test]
fn a_normal_map_has_x_in_red_and_the_way_up_the_image_in_green() {
    for (ground, expected) in
        [("0", [128, 128, 255]), ("-x", [218, 128, 218]), ("z", [128, 218, 218])]
    {
        let world = world(&format!("density = '{ground} + 0.5 - y'"));
        let normals = png(&map(&world, between([-3, -9, -3], [3, 9, 3]), MapKind::Normal), 0);
        assert!(normals.as_rgb8().unwrap().pixels().all(|pixel| pixel.0 == expected), "{ground}");
    }
}

#[test]
fn a_water_map_has_the_level_where_it_is_wet() {
    let (beach, bounds) = ("density = 'x - y'", between([0, -20, 0], [9, 20, 1]));
    let water = map(&world(&format!("{beach}\nwater = {{ level = 4.5 }}")), bounds, MapKind::Water);
    for (at, &level) in places(&water).zip(water.metres().unwrap()) {
        assert!(if at.x < 4.5 { level == 4.5 } else { level.is_nan() }, "{level} at {at}");
    }
    assert_eq!(png(&water, 0).into_luma16().into_raw(), [[65535; 5], [0; 5]].concat().repeat(2));
    assert_eq!(map(&world(beach), bounds, MapKind::Water).range(), None);
}

#[test]
fn colour_and_splat_maps_show_each_material_where_its_rule_holds() {
    let colours =
        [[200, 0, 0], [0, 200, 0], [0, 0, 200], [200, 200, 0], [0, 200, 200], [60, 60, 60]];
    let mut text = "density = '-y'\n".to_owned();
    for (number, [red, green, blue]) in colours.iter().enumerate() {
        let colour = format!("'#{red:02x}{green:02x}{blue:02x}'");
        text += &format!(
            "[[materials]]\ncolour = {colour}\naccent = {colour}\nformula = '(x - {number}0)/3'\n"
        );
    }
    let (world, bounds) = (world(&text), between([0, -9, 0], [59, 9, 40]));
    let splat = map(&world, bounds, MapKind::Splat);
    assert_eq!(splat.file_count(), 2);
    let [first, second] = [0, 1].map(|file| png(&splat, file).into_rgba8());
    for (x, z, colour) in
        png(&map(&world, bounds, MapKind::Colour), 0).into_rgb8().enumerate_pixels()
    {
        let weights = [first[(x, z)].0, second[(x, z)].0].concat();
        assert_eq!(weights.iter().map(|&it| u32::from(it)).sum::<u32>(), 255);
        if x % 10 > 3 {
            let material = x as usize / 10;
            assert_eq!(weights[material], 255, "at {x}, {z}");
            // Noise varies the light by up to three fifths, which is a quarter in sRGB.
            let is_near = |(found, wanted): (&u8, u8)| found.abs_diff(wanted) <= wanted / 4;
            assert!(colour.0.iter().zip(colours[material]).all(is_near), "{colour:?} at {x}, {z}");
        }
    }
    for (format, file) in [(HeightmapFormat::Png, 2), (HeightmapFormat::Tif, 0)] {
        assert!(splat.write(&mut Vec::new(), format, file, &mut go_on).is_err());
    }
}

#[test]
fn a_map_reports_progress_and_can_be_cancelled() {
    let (world, bounds) = (world("density = 'sin(x) - y'"), between([0, -2, 0], [400, 2, 300]));
    assert_cancellable(&|progress| {
        Map::new(&world, bounds, MapKind::Height, &MapOptions::default(), progress).map(drop)
    });
    let small = map(&world, between([0, -2, 0], [9, 2, 20]), MapKind::Height);
    for format in [HeightmapFormat::Csv, HeightmapFormat::R16, HeightmapFormat::Exr] {
        assert_cancellable(&|progress| small.write(&mut Vec::new(), format, 0, progress));
    }
}
