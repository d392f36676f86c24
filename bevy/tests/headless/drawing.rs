//! The shaders, on whatever adapter there is. It fails if there is none.

use crate::rig::{finish, settle, small};
use bevy::camera::{Hdr, RenderTarget};
use bevy::core_pipeline::prepass::{DepthPrepass, NormalPrepass};
use bevy::prelude::*;
use bevy::render::render_resource::TextureFormat;
use bevy::render::view::screenshot::{Screenshot, ScreenshotCaptured};
use bevy_farfield::farfield::world::{World, WorldSource};
use bevy_farfield::*;

const SIDE: u32 = 96;

/// Red land in the east, a green sea in the west, yellow boulders, and a blue sky.
const WORLD: &str = "density = 'x/4 - y'
[sky]
clouds = 0
zenith = '#0000ff'
horizon = '#0000c0'
sun = [180, 60]
[water]
shallow = '#00ff00'
deep = '#00c000'
clarity = 1
[[materials]]
colour = '#ff0000'
[[plants]]
shape = 'boulder'
colour = '#ffff00'
accent = '#ffff00'
size = [5, 5]
spacing = 14
cover = 1";

#[derive(Resource)]
struct Picture(Image);

#[test]
fn ground_water_plants_and_sky_each_show_in_their_colours() {
    let plugins = DefaultPlugins
        .set(bevy::render::RenderPlugin { synchronous_pipeline_compilation: true, ..default() })
        .set(WindowPlugin {
            primary_window: None,
            exit_condition: bevy::window::ExitCondition::DontExit,
            ..default()
        })
        .disable::<bevy::render::pipelined_rendering::PipelinedRenderingPlugin>()
        .disable::<bevy::winit::WinitPlugin>();
    let mut app = App::new();
    app.add_plugins(plugins);
    let mut app = finish(app);
    let world = World::build(WorldSource::new("colours.toml", WORLD)).unwrap();
    app.world_mut().spawn(small(Terrain::new(world)));
    let target = Image::new_target_texture(SIDE, SIDE, TextureFormat::Rgba8UnormSrgb, None);
    let target: Handle<Image> = app.world_mut().add_asset(target);
    let pose = Transform::from_xyz(0.0, 20.0, 0.0).looking_to(vec3(0.0, -0.25, -1.0), Vec3::Y);
    let lens = (Camera3d::default(), RenderTarget::from(target.clone()), Msaa::Off);
    let camera = app.world_mut().spawn((lens, pose, TerrainCamera, WorldSky::default())).id();
    settle(&mut app);

    for has_prepasses in [false, true] {
        if has_prepasses {
            app.world_mut().entity_mut(camera).insert((Hdr, DepthPrepass, NormalPrepass));
        }
        (0..10).for_each(|_| app.update());
        let keep = |shot: On<ScreenshotCaptured>, mut commands: Commands| {
            commands.insert_resource(Picture(shot.image.clone()));
        };
        app.world_mut().spawn(Screenshot::image(target.clone())).observe(keep);
        crate::rig::run_until(&mut app, |app| app.world().contains_resource::<Picture>());
        let Picture(picture) = app.world_mut().remove_resource().unwrap();
        let share = |columns: std::ops::Range<u32>,
                     rows: std::ops::Range<u32>,
                     is_bright: [bool; 3]| {
            let pixels = Vec::from_iter(rows.flat_map(|y| columns.clone().map(move |x| (x, y))));
            let has_hue = |&&(x, y): &&(u32, u32)| {
                let colour = picture.get_color_at(x, y).unwrap().to_linear().to_vec3();
                colour.to_array().map(|it| it > 0.4 * colour.max_element()) == is_bright
            };
            pixels.iter().filter(has_hue).count() as f64 / pixels.len() as f64
        };
        let shares = [
            share(0..30, 0..8, [false, false, true]),
            share(0..20, 70..SIDE, [false, true, false]),
            share(60..SIDE, 40..SIDE, [true, false, false]),
            10.0 * share(50..SIDE, 20..SIDE, [true, true, false]),
        ];
        assert!(shares.iter().all(|&share| share > 0.5), "sky, sea, land and boulders: {shares:?}");
    }
}
