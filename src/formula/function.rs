//! Functions that a host program gives to formulas.

use super::Channel;
use crate::density::Interval;
use glam::DVec2;

/// A function of real numbers that formulas can call by name.
///
/// Its result must depend on its arguments alone. It is called only as often as they vary: once a
/// column if they follow x and z, and once in all if they are constant.
///
/// ```
/// use farfield::formula::{Compiler, Function};
/// use farfield::{Density, glam::DVec3};
/// use std::sync::Arc;
///
/// struct Terraces;
///
/// impl Function for Terraces {
///     fn arity(&self) -> usize {
///         1
///     }
///
///     fn call(&self, arguments: &[f64]) -> f64 {
///         4.0 * (arguments[0] / 4.0).floor()
///     }
/// }
///
/// let compiler = Compiler::new().function("terraces", Arc::new(Terraces));
/// let land = compiler.compile("terraces(x / 10) - y")?;
/// assert_eq!(land.value(DVec3::new(95.0, 1.0, 0.0)), 7.0);
/// # Ok::<(), farfield::formula::FormulaError>(())
/// ```
pub trait Function: Send + Sync {
    /// How many arguments it takes.
    fn arity(&self) -> usize;

    /// The result for [`arity`](Self::arity) arguments, which may be infinite or NaN.
    fn call(&self, arguments: &[f64]) -> f64;

    /// For a function of two arguments: writes its result for each pair, with the bits of
    /// [`call`](Self::call).
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    fn call_pairs(&self, [first, second]: [&[f64]; 2], results: &mut [f64]) {
        for ((result, &a), &b) in results.iter_mut().zip(first).zip(second) {
            *result = self.call(&[a, b]);
        }
    }

    /// An interval that holds every result for arguments in these intervals. For arguments and
    /// result alike, an interval that may hold NaN starts at −∞. A tight interval lets empty chunks
    /// be skipped.
    fn bounds(&self, arguments: &[Interval]) -> Interval {
        let _ = arguments;
        Interval::EVERYTHING
    }

    /// Its entries, if it only looks them up, so that two such functions can be compared.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    fn table(&self) -> Option<&[f64]> {
        None
    }

    /// For the surface of rivers, as a function of x and z: adds to `found` each piece of a centre
    /// line that is at least so wide, and whose water may touch the rectangle from `min` to `max`.
    /// Returns whether this function is such a surface.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    fn channels(
        &self,
        min: DVec2,
        max: DVec2,
        least_half_width: f64,
        found: &mut Vec<Channel>,
    ) -> bool {
        let _ = (min, max, least_half_width, found);
        false
    }
}
