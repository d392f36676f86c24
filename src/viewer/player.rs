//! The player: a body, the way that it faces, and its home.

use super::failure::Failure;
use super::values::Place;
use crate::lattice::check_position;
use crate::render::Camera;
use crate::walk::{Body, EYE_HEIGHT, Ground, Intent};
use crate::world::{Start, World};
use glam::{DVec2, DVec3};

/// Degrees a second, when turning by keys.
const TURN_SPEED: f64 = 100.0;

/// What the controls ask for in one frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Steering {
    /// Right, up and forward, each from −1 to 1.
    pub travel: DVec3,
    /// Right and up, each from −1 to 1.
    pub turn: DVec2,
    pub run: bool,
    pub jump: bool,
}

/// The start, on foot, at a place that the user typed. It fails past the world's limits, and where
/// there is no ground to stand on.
pub fn start_at(world: &World, place: Place) -> Result<Start, Failure> {
    let start = match place {
        Place::Eye(eye) => Start::at(eye),
        Place::Ground(DVec2 { x, y: z }) => {
            check_position(DVec3::new(x, 0.0, z), world.cell())?;
            world.start_on_ground(x, z).ok_or_else(|| {
                format!("found no ground at x = {x}, z = {z}: try another place, or give X,Y,Z")
            })?
        }
    };
    check_position(start.eye, world.cell())?;
    Ok(start)
}

#[derive(Default)]
pub struct Player {
    pub body: Body,
    /// Yaw and pitch, in degrees.
    look: DVec2,
    /// The vertical field of view in degrees, if it is not the camera's usual one.
    pub fov: Option<f64>,
    /// Where Home leads.
    pub home: Start,
    /// Where streaming stays centred while the player flies out to see it.
    pub frozen_eye: Option<DVec3>,
    /// The feet and the eye as [`put_eye`](Self::put_eye) last set them. The eye is kept, since
    /// adding its height back to the feet would round it.
    placed: (DVec3, DVec3),
    /// Whether it flies only because the land has no place to stand.
    is_stranded: bool,
}

impl Player {
    pub fn new(home: Start) -> Self {
        let mut player = Self { home, ..Self::default() };
        player.go_home();
        player
    }

    pub fn go_home(&mut self) {
        self.go_to(self.home);
    }

    pub fn go_to(&mut self, place: Start) {
        self.set_flying(place.flying);
        self.is_stranded = place.found_no_surface;
        self.put_eye(place.eye);
        self.face(place.look);
    }

    /// Where it is, to come back to.
    pub fn place(&self) -> Start {
        let (flying, found_no_surface) = (self.body.is_flying(), self.is_stranded);
        Start { eye: self.eye(), look: self.look(), flying, found_no_surface }
    }

    pub fn is_falling(&self) -> bool {
        !(self.body.is_standing() || self.body.is_swimming() || self.body.is_flying())
    }

    /// Flies or walks by the user's choice, which a change of world does not undo.
    pub fn set_flying(&mut self, flying: bool) {
        self.body.set_flying(flying);
        self.is_stranded = false;
    }

    /// A walker hovers while the land has no place to stand, and walks on once it has.
    /// Half-typed formulas and the ends of sliders often have none.
    pub fn adapt_to_new_land(&mut self, has_footing: bool) {
        if self.is_stranded || !self.body.is_flying() {
            self.body.set_flying(!has_footing);
            self.is_stranded = !has_footing;
        }
    }

    pub fn eye(&self) -> DVec3 {
        let (feet, eye) = self.placed;
        if self.body.feet() == feet { eye } else { self.body.eye() }
    }

    /// The point that streaming is centred on.
    pub fn streaming_eye(&self) -> DVec3 {
        self.frozen_eye.unwrap_or(self.eye())
    }

    /// Puts the eye at a world position, at rest.
    pub fn put_eye(&mut self, eye: DVec3) {
        self.body.teleport(eye - DVec3::Y * EYE_HEIGHT);
        self.placed = (self.body.feet(), eye);
    }

    /// Yaw and pitch, in degrees.
    pub fn look(&self) -> [f64; 2] {
        self.look.into()
    }

    pub fn face(&mut self, [yaw, pitch]: [f64; 2]) {
        self.look = DVec2::new(yaw.rem_euclid(360.0), pitch.clamp(-90.0, 90.0));
    }

    /// Turns right and up, by so many degrees.
    pub fn turn(&mut self, degrees: DVec2) {
        self.face((self.look + degrees).into());
    }

    pub fn camera(&self) -> Camera {
        let camera = Camera::new(self.eye(), self.look.x, self.look.y);
        Camera { fov: self.fov.unwrap_or(camera.fov), ..camera }
    }

    /// Moves through a world for `seconds`. A walker that is in rock or an obstacle first leaves it.
    pub fn steer(&mut self, world: &World, steering: Steering, seconds: f64) {
        self.advance(&world.ground_with_obstacles(), steering, seconds);
    }

    fn advance(&mut self, ground: &Ground<'_>, steering: Steering, seconds: f64) {
        self.turn(steering.turn * TURN_SPEED * seconds);
        let level = Camera::new(DVec3::ZERO, self.look.x, 0.0).forward();
        let follows_pitch = self.body.is_flying() || self.body.is_swimming();
        let forward = if follows_pitch { self.camera().forward() } else { level };
        let DVec3 { x: right, y: up, z: ahead } = steering.travel;
        let intent =
            Intent::towards(level.cross(DVec3::Y) * right + DVec3::Y * up + forward * ahead)
                .running(steering.run)
                .jumping(steering.jump);
        let was_flying = self.body.is_flying();
        self.body.advance(ground, &intent, seconds);
        self.is_stranded |= self.body.is_flying() && !was_flying;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn looking_turns_past_a_full_circle_but_not_over_the_top() {
        let mut player = Player::new(Start::default());
        (0..9).for_each(|_| player.turn(DVec2::new(50.0, 20.0)));
        assert_eq!(player.look(), [90.0, 90.0]);
    }

    /// The height of the feet, a while after the land became `density`.
    fn height_on(player: &mut Player, density: fn(DVec3) -> f64, has_footing: bool) -> f64 {
        player.adapt_to_new_land(has_footing);
        player.advance(&Ground::new(&density, 1.0), Steering::default(), 2.0);
        player.body.feet().y
    }

    #[test]
    fn a_walker_waits_out_land_with_no_footing_and_a_flier_flies_on() {
        let walker = Start::at(DVec3::Y * EYE_HEIGHT);
        let flier = Start { flying: true, ..walker };
        let stranded = Start { found_no_surface: true, ..flier };
        for (start, ends_at) in [(walker, -3.0), (stranded, -3.0), (flier, 0.0)] {
            let mut player = Player::new(start);
            assert_eq!(height_on(&mut player, |_| 1.0, false), 0.0);
            assert_eq!(height_on(&mut player, |_| -1.0, false), 0.0);
            assert!((height_on(&mut player, |at| -3.0 - at.y, true) - ends_at).abs() < 0.02);
        }
    }

    #[test]
    fn flight_out_of_solid_rock_ends_with_it_unless_it_was_chosen() {
        for is_chosen in [false, true] {
            let mut player = Player::default();
            // The only footing is too small and far to be found from here.
            height_on(&mut player, |_| 1.0, true);
            assert!(player.body.is_flying());
            if is_chosen {
                player.set_flying(true);
            }
            player.adapt_to_new_land(true);
            assert_eq!(player.body.is_flying(), is_chosen);
        }
    }

    #[test]
    fn forward_and_right_follow_the_heading() {
        let flat = |at: DVec3| -at.y;
        for (yaw, travel, way) in
            [(0.0, DVec3::Z, -DVec3::Z), (90.0, DVec3::Z, DVec3::X), (0.0, DVec3::X, DVec3::X)]
        {
            let mut player =
                Player::new(Start { look: [yaw, -60.0], ..Start::at(DVec3::Y * EYE_HEIGHT) });
            player.advance(
                &Ground::new(&flat, 1.0),
                Steering { travel, ..Steering::default() },
                1.0,
            );
            assert!(
                player.body.feet().normalize().abs_diff_eq(way, 0.01),
                "{}",
                player.body.feet()
            );
        }
    }
}
