//! The Catmull-Rom cubic between the middle two of four evenly spaced heights, in Bézier form.
//!
//! A Bézier curve is a weighted mean of its control points, so it never leaves their range. The
//! same holds for a patch that is such a curve along each axis. Every bound rests on that.

/// The control points of the curve from `b` to `c`.
#[inline]
pub(super) fn controls([a, b, c, d]: [f64; 4]) -> [f64; 4] {
    [b, b + (c - a) * (1.0 / 6.0), c - (d - b) * (1.0 / 6.0), c]
}

/// De Casteljau's construction with its own place for each of the three steps.
#[inline]
fn blossom([a, b, c, d]: [f64; 4], [first, second, third]: [f64; 3]) -> f64 {
    let mix = |from: f64, to: f64, share: f64| from + (to - from) * share;
    let [a, b, c] = [mix(a, b, first), mix(b, c, first), mix(c, d, first)];
    mix(mix(a, b, second), mix(b, c, second), third)
}

/// The height at `place`, from 0 at the second of the `heights` to 1 at the third.
#[inline]
pub(super) fn at(heights: [f64; 4], place: f64) -> f64 {
    blossom(controls(heights), [place; 3])
}

/// The control points of the part of the curve between two places.
pub(super) fn part(heights: [f64; 4], from: f64, to: f64) -> [f64; 4] {
    let whole = controls(heights);
    [[from; 3], [from, from, to], [from, to, to], [to; 3]].map(|places| blossom(whole, places))
}
