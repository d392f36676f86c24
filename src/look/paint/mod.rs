//! The work that a look asks of the streamer's workers: light, masks and plants.

mod block;
mod foot;
mod footholds;
mod garden;
mod light;
mod masks;
mod plot;
mod rules;

use super::Look;
use crate::density::Density;
use crate::edit::Planting;
use crate::formula::Formula;
use crate::lattice::Bounds;
use crate::mesh::ChunkMesh;
use crate::stream::Decorator;
use garden::Garden;
use glam::DVec3;
use light::Light;
use masks::Masks;
use std::sync::Arc;

/// Fills in each chunk's vertex attributes and plants, as `World::land` describes.
pub struct Painter {
    density: Arc<dyn Density>,
    formulas: Arc<[Option<Formula>]>,
    underground: bool,
    garden: Garden,
}

impl Painter {
    /// A painter for a world whose finest cell is `cell` metres.
    /// `masks` has each material's compiled formula, and may stop short.
    pub fn new(
        look: &Look,
        density: Arc<dyn Density>,
        masks: Vec<Option<Formula>>,
        seed: u64,
        cell: f64,
    ) -> Self {
        let formulas: Arc<[_]> = masks.into();
        let garden = Garden::new(look, density.clone(), formulas.clone(), seed, cell);
        Self { density, formulas, underground: look.sky.underground, garden }
    }

    /// This painter with the marks of the plant brush, oldest first.
    pub fn with_plantings(mut self, plantings: impl Into<Arc<[Planting]>>) -> Self {
        self.garden.plantings = plantings.into();
        self
    }

    /// This painter knowing the land before any stroke. Ground that has moved since is left bare.
    pub fn with_unedited(mut self, density: Arc<dyn Density>) -> Self {
        self.garden.unedited = Some(density);
        self
    }
}

impl Decorator for Painter {
    fn decorate(&self, mesh: &mut ChunkMesh) {
        let _span = tracing::trace_span!("paint").entered();
        let light = Light::new(&*self.density, mesh, self.underground);
        let masks = Masks::new(&self.formulas, mesh);
        for vertex in &mut mesh.vertices {
            let ([open, sky], [a, b, c, d]) =
                (light.at(vertex.position), masks.at(vertex.position));
            vertex.attributes = [open, sky, a, b, c, d];
        }
        let plants = plot::plant(&self.garden, mesh);
        mesh.set_instances(plants);
    }

    fn influence(&self, changed: Bounds, spacing: f64) -> Bounds {
        let [across, up] = Light::reach(spacing, self.underground);
        let reach = DVec3::new(across, up, across);
        Bounds::new(changed.min - reach, changed.max + reach)
    }
}

impl std::fmt::Debug for Painter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Painter").finish_non_exhaustive()
    }
}
