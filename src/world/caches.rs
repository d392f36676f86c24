//! What a world makes on first use and keeps until it changes: its solid plants, and what its
//! queries decorate meshes with.

use crate::density::Density;
use crate::lattice::Bounds;
use crate::look::{Look, LookDecorator, MaterialShader, SolidPlants};
use crate::walk::{Obstacle, Obstacles};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

/// No solid plant reaches farther from its base than this many times its size.
const REACH_IN_SIZES: f64 = 2.0;
/// How far a plant's base may be from the samples that make the surface under it, in cells.
const BASE_CELLS: f64 = 4.0;

/// A world gets new ones whenever its density, its cell or its look may have changed.
pub(super) struct Caches {
    /// Unique in the process. By it a resting body knows that its ground has not changed.
    pub revision: u64,
    pub plants: OnceLock<PlantColliders>,
    pub decorator: OnceLock<LookDecorator>,
    pub shader: OnceLock<MaterialShader>,
}

impl Default for Caches {
    fn default() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self {
            revision: NEXT.fetch_add(1, Ordering::Relaxed),
            plants: OnceLock::new(),
            decorator: OnceLock::new(),
            shader: OnceLock::new(),
        }
    }
}

/// A world's solid plants, with a quick test for space that is far from any.
pub(super) struct PlantColliders {
    plants: SolidPlants,
    density: Arc<dyn Density>,
    /// How far from the surface a plant may reach, in metres. `None` if the look has no plants.
    reach: Option<f64>,
}

impl PlantColliders {
    pub fn new(
        decorator: LookDecorator,
        look: &Look,
        density: Arc<dyn Density>,
        cell: f64,
    ) -> Self {
        let largest = look.plants.iter().map(|plant| f64::from(plant.size()[1])).reduce(f64::max);
        let reach = largest.map(|size| REACH_IN_SIZES * size + BASE_CELLS * cell);
        Self { plants: SolidPlants::new(decorator, &look.plants), density, reach }
    }
}

impl Obstacles for PlantColliders {
    fn within(&self, region: Bounds) -> Vec<Obstacle> {
        self.plants.within(region)
    }

    fn may_touch(&self, region: Bounds) -> bool {
        self.reach.is_some_and(|reach| !self.density.bounds(region.grown(reach)).has_one_sign())
    }
}
