//! A world's sky as Bevy's lights and fog, and a dome to see it on.

use super::linear;
use crate::convert::ToBevy;
use crate::origin::IgnoresOrigin;
use crate::terrain::Terrain;
use bevy::camera::visibility::NoFrustumCulling;
use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::world::DeferredWorld;
use bevy::light::{CascadeShadowConfigBuilder, NotShadowCaster};
use bevy::prelude::*;
use bevy::render::render_resource::{AsBindGroup, ShaderType};
use bevy::shader::ShaderRef;
use farfield::look::Sky;

/// At Bevy's default exposure, this many lux or nits are a value of 1 on the screen.
const UNIT: f32 = 1000.0;

/// How far shadows reach, in metres.
const SHADOW_DISTANCE: f32 = 400.0;

/// Lights a camera's scene as the terrain's `[sky]` table says: a sun with shadows, ambient light,
/// fog out to the edge of the view, and a sky with clouds.
///
/// Leave it out to light the terrain yourself. It is for one camera, at Bevy's default exposure.
#[derive(Component, Clone, Debug, Default)]
#[component(on_remove = remove_lighting)]
pub struct WorldSky {
    /// The sky and the view distance that the camera was last lit for.
    applied: Option<(Sky, f64)>,
}

fn remove_lighting(mut ecs: DeferredWorld, context: HookContext) {
    ecs.commands().entity(context.entity).queue_silenced(|mut camera: EntityWorldMut| {
        camera.despawn_related::<SkyParts>().remove::<(AmbientLight, DistanceFog)>();
    });
}

/// The sun or the dome of a camera. They go with it.
#[derive(Component)]
#[relationship(relationship_target = SkyParts)]
pub(super) struct SkyOf(Entity);

#[derive(Component)]
#[relationship_target(relationship = SkyOf, linked_spawn)]
pub(super) struct SkyParts(Vec<Entity>);

/// `Sky` in the shaders, in linear RGB.
#[derive(ShaderType, Clone, Copy)]
pub(super) struct SkyColours {
    zenith: Vec3,
    clouds: f32,
    horizon: Vec3,
    sunlight: Vec3,
    to_sun: Vec3,
}

impl SkyColours {
    pub fn new(sky: &Sky) -> Self {
        let to_sun = sky.sun_direction().to_bevy();
        if sky.underground {
            let cave = linear(sky.cave) * sky.exposure;
            return Self { zenith: cave, clouds: 0.0, horizon: cave, sunlight: Vec3::ZERO, to_sun };
        }
        let day = (0.4 + 4.0 * to_sun.y).clamp(0.02, 1.0) * sky.exposure;
        // A low sun shines through more air, which takes out the blue first.
        let air = (Vec3::new(-0.01, -0.04, -0.1) / to_sun.y.max(0.02)).exp();
        let sunlight = linear(sky.sun_colour) * air * (20.0 * to_sun.y).clamp(0.0, 1.0);
        Self {
            zenith: linear(sky.zenith) * day,
            clouds: sky.clouds,
            // Bevy's tone mapping would make a horizon under 1 grey.
            horizon: linear(sky.horizon) * day * 1.5,
            sunlight: sunlight * sky.sunlight * sky.exposure,
            to_sun,
        }
    }
}

#[derive(Asset, TypePath, AsBindGroup, Clone)]
pub(super) struct SkyMaterial {
    #[uniform(0)]
    sky: SkyColours,
}

impl Material for SkyMaterial {
    fn vertex_shader() -> ShaderRef {
        Self::fragment_shader()
    }

    fn fragment_shader() -> ShaderRef {
        "embedded://bevy_farfield/render/sky.wgsl".into()
    }

    fn enable_prepass() -> bool {
        false
    }
}

/// Lights each camera that has a [`WorldSky`], when the sky has changed.
pub(super) fn light_cameras(
    mut cameras: Query<(Entity, &mut WorldSky)>,
    terrains: Query<&Terrain>,
    mut commands: Commands,
) {
    let streaming = terrains.iter().find_map(|it| it.world().zip(it.streamer()));
    let Some((world, streamer)) = streaming else { return };
    let (sky, view) = (&world.look().sky, streamer.settings().view);
    for (camera, mut lit) in &mut cameras {
        if lit.applied.as_ref().is_none_or(|old| (&old.0, old.1) != (sky, view)) {
            lit.applied = Some((sky.clone(), view));
            let sky = sky.clone();
            commands.queue(move |ecs: &mut World| light(ecs, camera, &sky, view as f32));
        }
    }
}

fn light(ecs: &mut World, camera: Entity, sky: &Sky, view: f32) {
    let colours = SkyColours::new(sky);
    let colour = |it: Vec3| Color::linear_rgb(it.x, it.y, it.z);
    let (ambient, fog_reach) = if sky.underground {
        // Farfield's own caves are lit by what glows in them, so their `cave` colour is too dark here.
        (colours.zenith.normalize_or(Vec3::ONE).lerp(Vec3::ONE, 0.5) * 0.3, view.min(400.0))
    } else {
        let bounce = linear(sky.bounce) * colours.sunlight;
        (0.55 * colours.zenith.lerp(colours.horizon, 0.7) + 0.8 * bounce, view)
    };
    let Ok(mut entity) = ecs.get_entity_mut(camera) else { return };
    entity.despawn_related::<SkyParts>().insert((
        AmbientLight { color: colour(ambient), brightness: UNIT * sky.ambient, ..default() },
        DistanceFog {
            color: colour(colours.horizon),
            falloff: FogFalloff::ExponentialSquared {
                density: 1.8 * sky.haze.max(1.0).sqrt() / fog_reach,
            },
            ..default()
        },
    ));
    let sun = DirectionalLight {
        color: colour(colours.sunlight),
        illuminance: 5.0 * UNIT,
        shadow_maps_enabled: colours.sunlight != Vec3::ZERO,
        ..default()
    };
    let cascades = CascadeShadowConfigBuilder {
        num_cascades: if cfg!(target_family = "wasm") { 1 } else { 3 },
        first_cascade_far_bound: 25.0,
        maximum_distance: SHADOW_DISTANCE,
        ..default()
    };
    let facing = Transform::default().looking_to(-colours.to_sun, Vec3::Y);
    ecs.spawn((SkyOf(camera), IgnoresOrigin, sun, cascades.build(), facing));

    // One triangle that the shader stretches over the screen, behind everything.
    let screen = Triangle3d::new(vec3(-1.0, -1.0, 0.0), vec3(3.0, -1.0, 0.0), vec3(-1.0, 3.0, 0.0));
    let dome = (
        Mesh3d(ecs.add_asset(screen)),
        MeshMaterial3d::<SkyMaterial>(ecs.add_asset(SkyMaterial { sky: colours })),
    );
    ecs.spawn((SkyOf(camera), IgnoresOrigin, dome, NoFrustumCulling, NotShadowCaster));
}
