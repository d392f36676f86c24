//! Ray casts and digging, as a system parameter.

use crate::convert::{ToBevy, ToFarfield};
use crate::origin::FloatingOrigin;
use crate::terrain::{Terrain, TerrainError};
use bevy::ecs::system::SystemParam;
use bevy::math::DVec3;
use bevy::prelude::*;
use farfield::look::Material;
use farfield::walk::{Ground, Hit};

/// Casts against every [`Terrain`], and edits them. Positions are translations, as in `Transform`.
///
/// Casts sample the density itself, so they reach land that has not loaded, and see an edit at
/// once. They pass through plants and water.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_farfield::*;
/// fn dig(camera: Single<&Transform, With<TerrainCamera>>, mut terrains: Terrains) -> Result {
///     if let Some(hit) = terrains.cast_ray(Ray3d::new(camera.translation, camera.forward()), 50.0) {
///         terrains.dig(hit.point, 2.0)?;
///     }
///     Ok(())
/// }
/// # bevy::ecs::system::assert_is_system::<_, (), _>(dig);
/// ```
#[derive(SystemParam)]
#[expect(missing_debug_implementations, reason = "it is two handles to the ECS")]
pub struct Terrains<'w, 's> {
    terrains: Query<'w, 's, (Entity, &'static mut Terrain)>,
    origin: Res<'w, FloatingOrigin>,
}

/// The casts of [`Terrains`], for a system that edits nothing. It can be used beside `&Terrain`, and
/// in parallel with other systems.
#[derive(SystemParam)]
#[expect(missing_debug_implementations, reason = "it is two handles to the ECS")]
pub struct TerrainCasts<'w, 's> {
    terrains: Query<'w, 's, (Entity, &'static Terrain)>,
    origin: Res<'w, FloatingOrigin>,
}

/// Where a cast met a terrain.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TerrainHit {
    /// The entity of that terrain.
    pub terrain: Entity,
    /// The point of contact, as a translation.
    pub point: Vec3,
    /// The same point, in world coordinates.
    pub position: DVec3,
    /// The unit normal there, pointing into the air.
    pub normal: Vec3,
    /// How far the ray or the shape went.
    pub distance: f32,
}

impl TerrainCasts<'_, '_> {
    /// The first ground that a ray meets within `max_distance`.
    pub fn cast_ray(&self, ray: Ray3d, max_distance: f32) -> Option<TerrainHit> {
        let (from, direction) = self.in_world(ray);
        self.nearest(|ground| ground.cast_ray(from, direction, max_distance.into()))
    }

    /// The first ground that a ball meets, as its centre goes along a ray.
    pub fn cast_sphere(&self, ray: Ray3d, radius: f32, max_distance: f32) -> Option<TerrainHit> {
        let (from, direction) = self.in_world(ray);
        self.nearest(|ground| {
            ground.cast_sphere(from, radius.into(), direction, max_distance.into())
        })
    }

    /// The material that has the most weight at a hit, as for the sound of a footstep.
    pub fn material_at(&self, hit: &TerrainHit) -> Option<&Material> {
        let world = self.terrains.get(hit.terrain).ok()?.1.world()?;
        world.look().materials().get(world.shade(hit.position.to_farfield())?.material())
    }

    fn in_world(&self, ray: Ray3d) -> (farfield::glam::DVec3, farfield::glam::DVec3) {
        (self.origin.to_world(ray.origin).to_farfield(), ray.direction.as_dvec3().to_farfield())
    }

    fn nearest(&self, cast: impl Fn(Ground<'_>) -> Option<Hit>) -> Option<TerrainHit> {
        let hits = self.terrains.iter().filter_map(|(entity, terrain)| {
            let hit = cast(terrain.world()?.ground())?;
            Some(TerrainHit {
                terrain: entity,
                point: self.origin.to_local(hit.position.to_bevy()),
                position: hit.position.to_bevy(),
                normal: hit.normal.to_bevy().as_vec3(),
                distance: hit.distance as f32,
            })
        });
        hits.min_by(|a, b| a.distance.total_cmp(&b.distance))
    }
}

impl Terrains<'_, '_> {
    /// The first ground that a ray meets within `max_distance`.
    pub fn cast_ray(&self, ray: Ray3d, max_distance: f32) -> Option<TerrainHit> {
        self.casts().cast_ray(ray, max_distance)
    }

    /// The other casts.
    pub fn casts(&self) -> TerrainCasts<'_, '_> {
        TerrainCasts { terrains: self.terrains.as_readonly(), origin: Res::clone(&self.origin) }
    }

    /// Digs a ball of air out of every terrain that has loaded.
    ///
    /// # Errors
    /// If none has, or the ball is past a limit.
    pub fn dig(&mut self, centre: Vec3, radius: f32) -> Result<(), TerrainError> {
        let centre = self.origin.to_world(centre);
        self.edit_all(|terrain| terrain.dig(centre, radius.into()))
    }

    /// Builds a ball of rock in every terrain that has loaded.
    ///
    /// # Errors
    /// If none has, or the ball is past a limit.
    pub fn build(&mut self, centre: Vec3, radius: f32) -> Result<(), TerrainError> {
        let centre = self.origin.to_world(centre);
        self.edit_all(|terrain| terrain.build(centre, radius.into()))
    }

    /// Each terrain, for what this parameter does not do itself.
    pub fn iter_mut(&mut self) -> impl Iterator<Item = (Entity, Mut<'_, Terrain>)> {
        self.terrains.iter_mut()
    }

    fn edit_all(
        &mut self,
        edit: impl Fn(&mut Terrain) -> Result<(), TerrainError>,
    ) -> Result<(), TerrainError> {
        let loaded = self.terrains.iter_mut().filter(|(_, terrain)| terrain.world().is_some());
        let results = loaded.map(|(_, mut terrain)| edit(&mut terrain));
        results.reduce(Result::and).unwrap_or(Err(TerrainError::NotLoaded))
    }
}
