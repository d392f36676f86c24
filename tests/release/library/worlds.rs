//! `look` and `world`.

use super::{assert_near, plain};
use farfield::edit::{self, Brush, Edge, Editor};
use farfield::formula::Compiler;
use farfield::glam::{DVec3, Vec3, dvec3};
use farfield::heightfield::{Mode, Recipe};
use farfield::look::{
    Colour, Look, LookError, MAX_MATERIALS, MAX_PLANTS, Material, PLANT_DETAILS, PLANT_VARIANTS,
    Plant, PlantVertex, Ramp, Shape, Sky, Spot, Texture, Under, Water, plant_mesh,
};
use farfield::stream::Streamer;
use farfield::world::{Start, World, WorldError, WorldSource};
use std::mem::offset_of;
use std::sync::Arc;

const MEADOW: &str = r##"
name = "Meadow"
description = "Level grass"
seed = 3
cell = 0.5
view = 40
spawn = [1, 2.25, 3]
look = [90, -10]
density = "lift - y"  # a comment

[params]
lift = { value = 2.25, min = 0, max = 9 }

[water]
level = -4

[[materials]]
name = "turf"
colour = "#0f0"
texture = "grass"

[[materials]]
formula = "0"

[[plants]]
shape = "pine"
under = "rock"

[[plants]]
shape = "bush"
on = ["turf"]
"##;

fn meadow() -> World {
    World::build(WorldSource::new("meadow.toml", MEADOW)).unwrap()
}

#[test]
fn a_world_file_gives_a_density_a_look_and_a_start() {
    let world = meadow();
    assert_eq!((world.name(), world.seed(), world.cell(), world.view()), ("Meadow", 3, 0.5, 40.0));
    assert_eq!((world.settings().cell, world.settings().view), (0.5, 40.0));
    assert_eq!(world.density().value(DVec3::ZERO), 2.25);
    assert_eq!(world.formula().unwrap().text(), "lift - y");
    assert_eq!(world.source().unwrap().description().unwrap(), "Level grass");
    assert_eq!((world.ground().cell, world.ground().water_level), (0.5, Some(-4.0)));

    let [lift] = world.params() else { panic!("{:?}", world.params()) };
    assert_eq!((&*lift.name, lift.value, &lift.range), ("lift", 2.25, &(0.0..=9.0)));
    let turf = &world.look().materials[0];
    assert_eq!((turf.colour, turf.texture), (Colour([0, 255, 0]), Texture::Grass));

    let Start { eye, look, flying, found_no_surface, .. } = world.start();
    assert!(eye.abs_diff_eq(dvec3(1.0, 2.25 + 1.7, 3.0), 0.01), "{eye}");
    assert_eq!((look, flying, found_no_surface), ([90.0, -10.0], false, false));
}

#[test]
fn a_worlds_land_fills_attributes_and_scatters_plants() {
    let world = meadow();
    let mut settings = world.settings();
    settings.detail = 1;
    let mut streamer = Streamer::new(world.land(), settings).unwrap();
    streamer.settle(world.start().eye, &mut (), |_| {});
    let meshes = || streamer.draws().iter().map(|draw| &draw.mesh);

    // No occlusion, all the sky, the first material allowed and the second not.
    for vertex in meshes().flat_map(|mesh| mesh.vertices()) {
        assert_eq!(vertex.attributes[..3], [255, 255, 0x0f]);
    }
    let plants: Vec<_> = meshes().flat_map(|mesh| mesh.instances()).collect();
    assert!(plants.len() > 10 && plants.iter().all(|plant| plant.kind == 1));
}

#[test]
fn what_is_set_on_a_source_wins_over_its_text() {
    let mut source = WorldSource::new("meadow.toml", MEADOW);
    (source.seed, source.cell) = (Some(8), Some(2.0));
    source.params.insert("lift".to_owned(), 5.0);
    let text = source.to_toml().unwrap();
    assert!(text.contains("# a comment"));
    for source in [source.clone(), WorldSource::new("copy.toml", &text)] {
        let world = meadow().rebuild(source).unwrap();
        assert_eq!((world.seed(), world.cell(), world.density().value(DVec3::ZERO)), (8, 2.0, 5.0));
    }
    let doubled = World::build(source.with_formula("2*lift").unwrap()).unwrap();
    assert_eq!(doubled.density().value(DVec3::ZERO), 10.0);
}

#[test]
fn a_world_can_call_the_hosts_functions() {
    let mut recipe = Recipe::new(Mode::Spline);
    recipe.levels = Some(1);
    let surface = Arc::new(recipe.build(None, |_| {}).unwrap().surface());
    let source = WorldSource::from_formula("mine(x, z) + a", &[("a".to_owned(), 1.0)].into());
    assert!(World::build(source.clone()).is_err());
    let world = World::build_with(source, Compiler::new().function("mine", surface.clone()));
    assert_eq!(world.unwrap().density().value(DVec3::X), surface.height(1.0, 0.0) + 1.0);
}

#[test]
fn a_world_error_says_where() {
    let source = WorldSource::new("bad.toml", "seed = 1\ndensity = \"1 + nope\"\n");
    let error: WorldError = World::build(source).unwrap_err();
    assert_eq!(error.line_and_column(), Some((2, 16)));
    assert!(error.message().contains("nope") && error.to_string().contains("bad.toml:2:16"));
    assert!(World::built_in("nope").is_err() && WorldSource::built_in("HILLS").is_ok());
}

#[test]
fn any_density_is_a_world() {
    let world = World::from(plain);
    assert_eq!((world.cell(), world.view(), world.look()), (1.0, 8000.0, &Look::default()));
    assert!(world.source().is_none() && world.formula().is_none());
    assert!(world.clone().with_cell(0.0).is_err() && world.with_view(2e6).is_err());

    let mut look = Look::default();
    look.water = Some(Water::at(-3.0));
    let start = Start::at(DVec3::Y * 9.0);
    let world = World::new(plain).with_name("Plain").with_start(start).with_look(look).unwrap();
    let world = world.with_cell(2.0).unwrap().with_view(99.0).unwrap();
    assert_eq!((world.name(), world.cell(), world.view()), ("Plain", 2.0, 99.0));
    assert_eq!((world.start(), world.ground().water_level), (start, Some(-3.0)));

    let mut editor = Editor::new(world.unedited().clone(), world.cell());
    let dig = editor.stroke(Brush::Dig(edit::Shape::Box), Edge::Hard, DVec3::ZERO, 5.0);
    editor.apply(dig.unwrap());
    let world = world.with_edits(&editor);
    assert!(world.density().value(DVec3::ZERO) < 0.0 && world.unedited().value(DVec3::ZERO) > 0.0);
}

#[test]
fn later_materials_lie_over_earlier_ones() {
    let (mut look, mut snow) = (Look::default(), Material::default());
    assert!(look.materials.is_empty() && look.materials().len() == 3 && look.water.is_none());
    (snow.height, snow.under) = (Some([100.0, 900.0]), Under::Sky);
    snow.accent = Some(Colour::hex(0x10_20_30));
    assert_eq!(snow.accent(), Colour([0x10, 0x20, 0x30]));
    look.materials = vec![Material::default(), snow];

    let layers = look.layers();
    let layer = layers.as_slice()[1];
    assert_eq!((layer.height.at(500.0), layer.upness.at(1.0), layer.under), (1.0, 1.0, Under::Sky));
    let mut spot = Spot::level(500.0);
    assert_eq!(layers.weights(&spot)[..2], [0.0, 1.0]);
    assert_eq!(layers.weights(&Spot::level(0.0))[..2], [1.0, 0.0]);
    spot.masks[1] = 0.0;
    assert_eq!(layers.weights(&spot)[..2], [1.0, 0.0]);

    assert_eq!([0.0, 1.0, 3.0].map(|at| Ramp([0.0, 2.0, 4.0, 6.0]).at(at)), [0.0, 0.5, 1.0]);
    assert_eq!([Under::Any, Under::Sky, Under::Rock].map(|it| it.holds(0.0)), [1.0, 0.0, 1.0]);
    let mountain = Look::for_heights(0.0, 100.0);
    let snow = mountain.materials().iter().position(|it| it.name == "snow").unwrap();
    let snow_at = |height| mountain.layers().weights(&Spot::level(height))[snow];
    assert_eq!([snow_at(10.0), snow_at(100.0)], [0.0, 1.0]);

    look.materials[1].gloss = -1.0;
    let LookError { path, message, .. } = look.check().unwrap_err();
    assert!(path == "materials.1.gloss" && !message.is_empty(), "{path}");
    const { assert!(MAX_MATERIALS == 8 && MAX_PLANTS == 16) };
}

#[test]
fn colours_are_srgb_and_yaw_90_is_east() {
    assert_near(Colour::hex(0x80_00_00).linear().x, 0.216, 0.001);
    let mut sky = Sky::default();
    sky.sun = [90.0, 0.0];
    assert!(sky.sun_direction().abs_diff_eq(Vec3::X, 1e-6));
    let look: Look = serde_json::from_str(r#"{ "sky": { "sun": [90, 0] } }"#).unwrap();
    assert_eq!(look.sky, sky);
}

#[test]
fn a_plant_mesh_is_about_one_unit_high() {
    let mut plant = Plant::default();
    (plant.shape, plant.size, plant.spacing) = (Shape::Pine, Some([5.0, 9.0]), Some(7.0));
    assert_eq!((plant.size(), plant.spacing(), plant.levels(1.0)), ([5.0, 9.0], 7.0, 3));
    assert_eq!((PLANT_VARIANTS, PLANT_DETAILS), (4, 3));

    let (fine, coarse) = (plant_mesh(&plant, 0, 0), plant_mesh(&plant, 0, PLANT_DETAILS - 1));
    assert!(fine.indices.len() > coarse.indices.len() && fine != plant_mesh(&plant, 1, 0));
    assert!(fine.indices.iter().all(|&index| usize::from(index) < fine.vertices.len()));
    assert_near(fine.vertices.iter().map(|it| it.position[1]).fold(0.0, f32::max), 1.0, 0.25);

    let offsets = [
        offset_of!(PlantVertex, normal),
        offset_of!(PlantVertex, colour),
        offset_of!(PlantVertex, glow),
        offset_of!(PlantVertex, sway),
    ];
    assert_eq!((offsets, size_of::<PlantVertex>()), ([12, 24, 27, 28], 32));
}
