//! Densities from the `noise` crate.

use super::Density;
use glam::DVec3;
use noise::NoiseFn;

/// Any [`NoiseFn`] of three coordinates, as a density. It is sampled point by point.
///
/// ```
/// use farfield::density::{Density, Noise};
/// use farfield::glam::DVec3;
///
/// // Blobs about 40 m wide, which thin out with height.
/// let blobs = Noise::new(noise::Perlin::new(7), 40.0);
/// let land = move |p: DVec3| 30.0 * blobs.value(p) - p.y;
/// assert!(land.value(DVec3::new(5.0, -50.0, 5.0)) > 0.0);
/// ```
#[derive(Clone, Debug)]
pub struct Noise<N> {
    source: N,
    scale: f64,
}

impl<N> Noise<N> {
    /// Stretches `source` so that one of its units is `scale` metres.
    pub fn new(source: N, scale: f64) -> Self {
        Self { source, scale }
    }
}

impl<N: NoiseFn<f64, 3> + Send + Sync> Density for Noise<N> {
    fn value(&self, position: DVec3) -> f64 {
        self.source.get((position / self.scale).to_array())
    }
}
