//! What the fractal mountains share: how they start, and how far a new point may stray.

use super::heightmap::Heightmap;
use super::net::Net;
use super::random::Random;
use glam::DVec2;

/// The lowest that chance may leave a starting point, as a share of the dome over it.
const LOWEST_SHARE: f32 = 0.15;

/// The rule for displacing new points.
#[derive(Clone, Copy)]
pub(super) struct Relief {
    pub roughness: f64,
    pub full_height: f64,
}

impl Relief {
    /// For points that split segments `width` metres wide: a function from the mean height there,
    /// and a random number from −1 to 1, to the new height. The offset is at most
    /// roughness × width/4 × mean/full height, so valleys come out smoother than peaks.
    pub fn displace(self, width: f64) -> impl Fn(f32, f32) -> f32 + Copy {
        let full_height = self.full_height as f32;
        let reach = (self.roughness * width / 4.0 / self.full_height) as f32;
        move |mean, chance| mean + chance * reach * mean.clamp(0.0, full_height)
    }

    /// Gives the points of a starting plan random heights under a dome of `radius` metres, the
    /// highest of them at the full height.
    pub fn raise(self, net: &mut Net, radius: f64, random: Random) {
        let dome = |place: DVec2| {
            let inside = (1.0 - place.length_squared() / (radius * radius)).max(0.0);
            (inside * inside.sqrt()) as f32
        };
        // A plan that is all rim, such as one triangle, would stay flat under the dome.
        let has_inside = net.points().any(|(column, row, _)| dome(net.place(column, row)) > 0.01);
        set_heights(net, |index, place| {
            // Squared, so that a few peaks stand over many foothills.
            let chance = random.unit(index) * random.unit(index);
            let share = LOWEST_SHARE + (1.0 - LOWEST_SHARE) * chance;
            if has_inside { share * dome(place) } else { share }
        });
        let (_, highest) = net.map.range();
        for height in &mut net.map.heights {
            *height = *height / highest * self.full_height as f32;
        }
    }
}

/// Gives the points of a starting plan their heights from a grid that is stretched over the plan.
pub(super) fn drape(net: &mut Net, start: &Heightmap) {
    let (low, high) = net.extent();
    set_heights(net, |_, place| start.stretched((place - low) / (high - low)));
}

fn set_heights(net: &mut Net, height: impl Fn(usize, DVec2) -> f32) {
    let columns = net.map.columns;
    for index in 0..net.map.heights.len() {
        if !net.map.heights[index].is_nan() {
            net.map.heights[index] = height(index, net.place(index % columns, index / columns));
        }
    }
}
