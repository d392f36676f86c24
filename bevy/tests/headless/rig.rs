//! Apps to test in. Each update is one step of 1/64 s, however long it takes.

use bevy::prelude::*;
use bevy::time::TimeUpdateStrategy;
use bevy_farfield::{FarfieldPlugin, Terrain};
use std::time::Duration;

/// Only a hang takes this many frames.
const MAX_FRAMES: usize = 60_000;

pub const STEP: Duration = Duration::from_micros(15_625);

/// An app as a server would have it, with `more` plug-ins.
pub fn server<M>(more: impl bevy::app::Plugins<M>) -> App {
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, TransformPlugin, more));
    finish(app)
}

/// An app with all of Bevy's rendering but the GPU.
#[cfg(feature = "render")]
pub fn client() -> App {
    let settings = bevy::render::settings::WgpuSettings { backends: None, ..default() };
    let plugins = DefaultPlugins
        .set(bevy::render::RenderPlugin { render_creation: settings.into(), ..default() })
        .set(AssetPlugin { watch_for_changes_override: Some(false), ..default() })
        .disable::<bevy::winit::WinitPlugin>()
        .disable::<bevy::log::LogPlugin>();
    let mut app = App::new();
    // With no GPU Bevy leaves this out, and then cannot despawn a light.
    app.add_plugins((plugins, bevy::render::sync_world::SyncWorldPlugin));
    finish(app)
}

pub fn finish(mut app: App) -> App {
    app.add_plugins(FarfieldPlugin).insert_resource(TimeUpdateStrategy::ManualDuration(STEP));
    while app.plugins_state() == bevy::app::PluginsState::Adding {
        bevy::tasks::tick_global_task_pools_on_main_thread();
    }
    app.finish();
    app.cleanup();
    app
}

/// A terrain with a short view.
pub fn small(terrain: Terrain) -> Terrain {
    terrain.with_settings(|settings| (settings.view, settings.detail) = (300.0, 2))
}

pub fn terrain(app: &mut App) -> Mut<'_, Terrain> {
    app.world_mut().query::<&mut Terrain>().single_mut(app.world_mut()).unwrap()
}

/// Runs frames until `is_done` after one.
pub fn run_until(app: &mut App, mut is_done: impl FnMut(&mut App) -> bool) {
    for _ in 0..MAX_FRAMES {
        app.update();
        if is_done(app) {
            return;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    panic!("it never got there");
}

pub fn settle(app: &mut App) {
    run_until(app, |app| terrain(app).is_settled());
}
