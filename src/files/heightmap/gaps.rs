//! Places where a survey has no height.

use crate::heightfield::is_height;

/// Gives each NaN the lowest height there is, as the sea around a surveyed coast would have.
pub(super) fn fill_gaps(heights: &mut [f32]) {
    let lowest = heights.iter().copied().filter(|&height| is_height(height)).reduce(f32::min);
    for gap in heights.iter_mut().filter(|height| height.is_nan()) {
        *gap = lowest.unwrap_or(f32::NAN);
    }
}
