//! A closure is a density. This one opens in the window, to walk on.

use farfield::glam::DVec3;

fn main() -> Result<(), farfield::app::Error> {
    farfield::app::play(|at: DVec3| {
        let dunes = 6.0 * (at.x / 25.0 + (at.z / 40.0).sin()).sin() - at.y;
        let nearest_pillar = (at / 90.0).round().with_y(at.y / 90.0) * 90.0 + DVec3::X * 20.0;
        let pillars = 7.0 - at.y / 8.0 - at.distance(nearest_pillar);
        dunes.max(pillars)
    })
}
