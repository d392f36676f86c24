//! Flies over one of Farfield's worlds, for ever.

use bevy::prelude::*;
use bevy_farfield::{FarfieldPlugin, PlaceAt, Terrain, TerrainCamera, WorldSky};

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, FarfieldPlugin))
        .add_systems(Startup, setup)
        .add_systems(Update, fly)
        .run();
}

fn setup(mut commands: Commands) -> Result {
    commands.spawn(Terrain::built_in("frontier")?);
    let above = PlaceAt::Position([0.0, 150.0, 0.0].into());
    commands.spawn((Camera3d::default(), TerrainCamera, WorldSky::default(), above));
    Ok(())
}

fn fly(mut camera: Single<&mut Transform, With<TerrainCamera>>, time: Res<Time>) {
    camera.translation.z -= 20.0 * time.delta_secs();
}
