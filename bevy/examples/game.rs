//! A small game: get a ball into the beacon. Throw it there, or dig it a way to roll.
//!
//! ```sh
//! cargo run --release --features avian-f32 --example game -- [FILE IN ../worlds]
//! ```
//!
//! Save that world file while the game runs, and the land changes under you.

use avian3d::math::AdjustPrecision;
use avian3d::prelude::*;
use bevy::input::mouse::AccumulatedMouseMotion;
use bevy::light::NotShadowCaster;
use bevy::prelude::*;
use bevy::window::{CursorGrabMode, CursorOptions};
use bevy_farfield::farfield::walk::{Body, Intent};
use bevy_farfield::{
    FarfieldPlugin, FloatingOrigin, PlaceAt, Terrain, TerrainCamera, TerrainPhysicsPlugin,
    Terrains, ToBevy, ToFarfield, WorldSky,
};

const HELP: &str = "WASD walk, Space jump, Shift run, mouse or arrows look, Esc frees the mouse
Left click digs, right click builds, F throws a ball";

const BALL_RADIUS: f32 = 0.35;
const MAX_BALLS: usize = 100;
const BEACON_RADIUS: f32 = 2.0;

fn main() {
    let worlds = AssetPlugin { file_path: "../worlds".into(), ..default() };
    App::new()
        .add_plugins((DefaultPlugins.set(worlds), PhysicsPlugins::default()))
        .add_plugins((FarfieldPlugin, TerrainPhysicsPlugin::default()))
        .init_resource::<Score>()
        .add_systems(Startup, setup)
        .add_systems(Update, (start, look, walk, sculpt, throw, score).chain())
        .run();
}

/// Farfield's own character controller. It samples the density, so it needs no collider.
#[derive(Component)]
struct Player(Body);

/// A ball, with how many were thrown before it.
#[derive(Component)]
struct Ball(usize);

#[derive(Component)]
struct Beacon;

#[derive(Resource, Default)]
struct Score {
    thrown: usize,
    sunk: usize,
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    let file = std::env::args().nth(1).unwrap_or("frontier.toml".into());
    commands.spawn(Terrain::from_asset(assets.load(file)));
    let lens = Projection::from(PerspectiveProjection { fov: 65f32.to_radians(), ..default() });
    commands.spawn((Camera3d::default(), lens, TerrainCamera, WorldSky::default(), PlaceAt::Start));
    let corner = Node { margin: UiRect::all(px(12)), ..default() };
    commands.spawn((
        Text::new(HELP),
        TextFont::from_font_size(15.0),
        TextShadow { offset: Vec2::ONE, ..default() },
        corner,
    ));
    let centre = Node {
        position_type: PositionType::Absolute,
        left: percent(50),
        top: percent(50),
        ..default()
    };
    commands.spawn((Node { width: px(4), height: px(4), ..centre }, BackgroundColor(Color::WHITE)));
}

/// Once the world has loaded, gives the camera a body and lights the first beacon.
fn start(
    camera: Single<(Entity, &Transform), (With<TerrainCamera>, Without<Player>, Without<PlaceAt>)>,
    terrain: Single<&Terrain>,
    origin: Res<FloatingOrigin>,
    assets: Res<AssetServer>,
    mut commands: Commands,
) {
    let Some(world) = terrain.world() else { return };
    commands.entity(camera.0).insert(Player(world.body()));
    let gold = StandardMaterial {
        base_color: Color::BLACK,
        emissive: LinearRgba::rgb(6.0, 1.6, 0.1),
        ..default()
    };
    let gold = (MeshMaterial3d(assets.add(gold)), NotShadowCaster);
    let part =
        |mesh: Mesh, y| (Mesh3d(assets.add(mesh)), gold.clone(), Transform::from_xyz(0.0, y, 0.0));
    let ring = |y| part(Torus::new(BEACON_RADIUS - 0.06, BEACON_RADIUS + 0.06).into(), y);
    let parts =
        children![ring(0.4), ring(1.2), ring(2.0), part(Cylinder::new(0.06, 60.0).into(), 30.0)];
    let place = ahead(camera.1, 18.0, &terrain, &origin);
    commands.spawn((Beacon, Visibility::default(), place, parts));
}

/// A place to stand, about `metres` ahead of a transform.
fn ahead(of: &Transform, metres: f32, terrain: &Terrain, origin: &FloatingOrigin) -> PlaceAt {
    let near =
        origin.to_world(of.translation + of.forward().with_y(0.0).normalize_or_zero() * metres);
    let footing = terrain.world().and_then(|world| world.ground().find_footing(near.to_farfield()));
    PlaceAt::Position(footing.map_or(near, ToBevy::to_bevy))
}

fn axis(keys: &ButtonInput<KeyCode>, minus: KeyCode, plus: KeyCode) -> f32 {
    f32::from(keys.pressed(plus)) - f32::from(keys.pressed(minus))
}

fn look(
    mut camera: Single<&mut Transform, With<Player>>,
    mut cursor: Single<&mut CursorOptions>,
    (keys, buttons): (Res<ButtonInput<KeyCode>>, Res<ButtonInput<MouseButton>>),
    motion: Res<AccumulatedMouseMotion>,
    time: Res<Time>,
) {
    if buttons.just_pressed(MouseButton::Left) {
        (cursor.grab_mode, cursor.visible) = (CursorGrabMode::Locked, false);
    } else if keys.just_pressed(KeyCode::Escape) {
        (cursor.grab_mode, cursor.visible) = (CursorGrabMode::None, true);
    }
    let arrows = vec2(
        axis(&keys, KeyCode::ArrowLeft, KeyCode::ArrowRight),
        axis(&keys, KeyCode::ArrowUp, KeyCode::ArrowDown),
    );
    let turn = arrows * time.delta_secs() + motion.delta * if cursor.visible { 0.0 } else { 0.002 };
    let (yaw, pitch, _) = camera.rotation.to_euler(EulerRot::YXZ);
    let pitch = (pitch - turn.y).clamp(-1.5, 1.5);
    camera.rotation = Quat::from_euler(EulerRot::YXZ, yaw - turn.x, pitch, 0.0);
}

fn walk(
    player: Single<(&mut Transform, &mut Player)>,
    terrain: Single<&Terrain>,
    keys: Res<ButtonInput<KeyCode>>,
    origin: Res<FloatingOrigin>,
    time: Res<Time>,
) {
    let (mut transform, mut player) = player.into_inner();
    let Some(world) = terrain.world() else { return };
    let ahead = Vec3::Y.cross(*transform.right()) * axis(&keys, KeyCode::KeyS, KeyCode::KeyW);
    let direction = ahead + transform.right() * axis(&keys, KeyCode::KeyA, KeyCode::KeyD);
    let intent = Intent::towards(direction.as_dvec3().to_farfield())
        .running(keys.pressed(KeyCode::ShiftLeft))
        .jumping(keys.pressed(KeyCode::Space));
    player.0.advance(&world.ground_with_obstacles(), &intent, time.delta_secs_f64());
    transform.translation = origin.to_local(player.0.eye().to_bevy());
}

fn sculpt(
    camera: Single<&Transform, With<Player>>,
    buttons: Res<ButtonInput<MouseButton>>,
    mut terrains: Terrains,
) -> Result {
    let Some(&button) = buttons.get_just_pressed().next() else { return Ok(()) };
    let hit = terrains.cast_ray(Ray3d::new(camera.translation, camera.forward()), 80.0);
    match (button, hit) {
        (MouseButton::Left, Some(hit)) => terrains.dig(hit.point, 2.5)?,
        (MouseButton::Right, Some(hit)) if hit.distance > 3.0 => terrains.build(hit.point, 1.8)?,
        _ => {}
    }
    Ok(())
}

fn throw(
    camera: Single<&Transform, With<Player>>,
    balls: Query<(Entity, &Ball)>,
    keys: Res<ButtonInput<KeyCode>>,
    assets: Res<AssetServer>,
    mut score: ResMut<Score>,
    mut commands: Commands,
) {
    if !keys.just_pressed(KeyCode::KeyF) {
        return;
    }
    let colour = Color::hsl(47.0 * score.thrown as f32 % 360.0, 0.9, 0.55);
    commands.spawn((
        Ball(score.thrown),
        Mesh3d(assets.add(Sphere::new(BALL_RADIUS).into())),
        MeshMaterial3d(assets.add(StandardMaterial::from(colour))),
        Transform::from_translation(camera.translation + 0.5 * camera.forward()),
        (RigidBody::Dynamic, Collider::sphere(BALL_RADIUS.adjust_precision())),
        LinearVelocity((14.0 * camera.forward() + 2.0 * Vec3::Y).adjust_precision()),
        (Restitution::new(0.5), AngularDamping(2.0)),
    ));
    score.thrown += 1;
    for (old, _) in balls.iter().filter(|(_, ball)| ball.0 + MAX_BALLS < score.thrown) {
        commands.entity(old).despawn();
    }
}

/// A ball in the beacon scores, and moves the beacon farther on.
fn score(
    (camera, beacon): (
        Single<&Transform, With<Player>>,
        Single<(Entity, &Transform), With<Beacon>>,
    ),
    (terrain, origin): (Single<&Terrain>, Res<FloatingOrigin>),
    balls: Query<(Entity, &Transform), With<Ball>>,
    mut text: Single<&mut Text>,
    mut score: ResMut<Score>,
    mut commands: Commands,
) {
    let is_in = |ball: &Transform| {
        let offset = ball.translation - beacon.1.translation;
        offset.xz().length() < BEACON_RADIUS && offset.y.abs() < 2.5
    };
    if let Some((ball, _)) = balls.iter().find(|(_, ball)| is_in(ball)) {
        score.sunk += 1;
        commands.entity(ball).despawn();
        let metres = 25.0 + 10.0 * score.sunk as f32;
        commands.entity(beacon.0).insert(ahead(&camera, metres, &terrain, &origin));
    }
    if score.is_changed() {
        text.0 = format!("{HELP}\nBeacons: {}   Balls: {}", score.sunk, score.thrown);
    }
}
