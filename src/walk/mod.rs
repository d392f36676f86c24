//! Collision against any [`Density`](crate::Density): ray, sphere and capsule casts, and a kinematic
//! character controller.
//!
//! Guarantees: everything here collides with the marching-cubes surface of LOD level 0,
//! triangulated on demand. It never depends on what has loaded, nor on the density being a
//! distance.
//! Does not: see features thinner than a cell. A body also misses those thinner than about 6 cm,
//! or in proportion if it has another size.
//!
//! To have trunks and boulders stop a body too, give it
//! [`World::ground_with_obstacles`](crate::world::World::ground_with_obstacles).
//!
//! ```
//! use farfield::glam::DVec3;
//! use farfield::walk::{Body, Ground, Intent, find_footing};
//!
//! let slope = |at: DVec3| 0.1 * at.x - at.y;
//! let mut body = Body::new(find_footing(&slope, 1.0, DVec3::ZERO).unwrap());
//! for _ in 0..60 {
//!     body.advance(&Ground::new(&slope, 1.0), &Intent::towards(DVec3::X), 1.0 / 60.0);
//! }
//! assert!(body.feet().x > 3.0 && slope(body.feet()).abs() < 0.01);
//! ```

mod body;
mod cast;
mod collider;
mod column;
mod footing;
mod ground;
mod movement;
mod rest;
mod settings;
mod surface;
mod sweep;
mod triangle;

pub use body::{Body, EYE_HEIGHT};
pub(crate) use column::highest_ground;
pub use footing::find_footing;
pub(crate) use footing::{spiral_heading, step_clear};
pub use ground::Ground;
pub(crate) use ground::{Obstacle, Obstacles, Waters};
pub use movement::Intent;
pub use settings::BodySettings;
pub use surface::cast_ray;
pub use triangle::Hit;
