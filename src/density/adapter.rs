//! Densities from the `noise` crate.

use super::Density;
use glam::DVec3;
use noise::NoiseFn;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, Weak};

/// Any [`NoiseFn`] of three coordinates, as a density. It is sampled point by point.
///
/// For one that threads cannot share, see [`per_thread`](Self::per_thread).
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

/// One thread's instance of a noise, and a token that lives as long as the density does.
type ThreadCopy = (Weak<()>, Rc<dyn NoiseFn<f64, 3>>);

thread_local! {
    static COPIES: RefCell<Vec<ThreadCopy>> = const { RefCell::new(Vec::new()) };
}

impl<N: NoiseFn<f64, 3> + 'static> Noise<N> {
    /// Like [`new`](Self::new), for a graph that holds a [`Worley`](noise::Worley) or a
    /// [`Cache`](noise::Cache), which threads cannot share. Each thread calls `make` once.
    ///
    /// ```
    /// use farfield::density::{Density, Noise};
    /// use farfield::glam::DVec3;
    /// use noise::{NoiseFn, Worley};
    ///
    /// let [first, second] = [1, 2].map(|seed| Noise::per_thread(move || Worley::new(seed), 40.0));
    /// let at = DVec3::new(20.0, 10.0, -60.0);
    /// let found = std::thread::spawn(move || [first.value(at), second.value(at)]).join().unwrap();
    /// assert_eq!(found, [1, 2].map(|seed| Worley::new(seed).get([0.5, 0.25, -1.5])));
    /// ```
    pub fn per_thread(
        make: impl Fn() -> N + Send + Sync + 'static,
        scale: f64,
    ) -> impl Density + 'static {
        let token = Arc::new(());
        move |position: DVec3| {
            let kept = COPIES.with_borrow(|copies| {
                let is_ours = |(owner, _): &&ThreadCopy| owner.as_ptr() == Arc::as_ptr(&token);
                copies.iter().find(is_ours).map(|(_, copy)| Rc::clone(copy))
            });
            let copy = kept.unwrap_or_else(|| {
                let copy: Rc<dyn NoiseFn<f64, 3>> = Rc::new(make());
                COPIES.with_borrow_mut(|copies| {
                    copies.retain(|(owner, _)| owner.strong_count() > 0);
                    copies.push((Arc::downgrade(&token), Rc::clone(&copy)));
                });
                copy
            });
            copy.get((position / scale).to_array())
        }
    }
}
