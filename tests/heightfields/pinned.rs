//! A recipe must give the same terrain in every release, to the bit, because saves hold edits on it.
//! A failure here means that a change has altered terrain: undo the change, and keep the values.

use crate::common::*;
use farfield::heightfield::Mode;

/// FNV-1a, a word at a time.
fn digest(words: impl Iterator<Item = u64>) -> u64 {
    words.fold(0xcbf2_9ce4_8422_2325, |hash, word| (hash ^ word).wrapping_mul(0x100_0000_01b3))
}

/// A mode, its keys, the surface's height over one place, and a digest of the whole.
const PINS: [(Mode, &str, f64, u64); 19] = [
    (Mode::Spline, "", 22.84349622669106, 0xdce41dff3c02fe98),
    (Mode::Fractal, "", 99.87606487632729, 0xf9d2f08e6dfd67dc),
    (Mode::DiamondSquare, "", 123.84561640874017, 0xc44cbdb8576d50ab),
    (Mode::Mixed, "", 157.09714277263265, 0x1f58e0633a92406f),
    (Mode::Faults, "", -13.017660877689103, 0x24722eb0e6b8e493),
    (Mode::Triangles, "", 83.3980749925661, 0x336085dc40673146),
    (Mode::Squares, "", 80.96425750830603, 0x1c50218b9a990715),
    (Mode::Hexagons, "", 168.70633990663208, 0x20bd2fb978d206b2),
    (Mode::Profile, "", 115.92304449142011, 0x7441d00c92e14ec3),
    (Mode::Island, "", 86.33089611418598, 0x16da6263f9e6bec8),
    (Mode::Import, "from = 'a'", 6.213224571717761, 0x980eda4cc650df6b),
    (
        Mode::Mixed,
        "size = 5; steps = 'fs'; blur = 2; weathering = 3; seed = 9",
        62.050326553057296,
        0x2211aa49a0c7d888,
    ),
    (Mode::Faults, "size = 33; blur = 1; weathering = 2; island = true", 0.0, 0xf1555e9f9238731d),
    (Mode::Fractal, "from = 'a'; levels = 2", 9.436880716119857, 0x5b98e29126d76f93),
    (Mode::Triangles, "from = 'a'; levels = 2", 4.54968927253055, 0x76829292e09c3d10),
    (Mode::Hexagons, "from = 'a'; levels = 2", 6.213749373308458, 0x726b61aa079741f6),
    (Mode::DiamondSquare, "levels = 5; erosion = 30", 92.47666608154357, 0xded593646a83ebbf),
    (
        Mode::Faults,
        "size = 50; length = 400; erosion = 10; blur = 1",
        -21.04514617352553,
        0x26e792988aa00a50,
    ),
    (Mode::Import, "from = 'a'; erosion = 4", 5.702821154055462, 0x5c57c2252334cc24),
];

#[test]
fn every_mode_keeps_its_values() {
    let found = PINS.map(|(mode, keys, ..)| {
        let start = keys.contains("from").then(|| jumble(9, 7));
        let terrain = recipe(mode, keys).build(start.as_ref(), |_| {}).unwrap();
        let (map, surface) = (terrain.heightmap(), terrain.surface());
        let grid = map.heights().iter().map(|height| height.to_bits().into());
        let between =
            (-300..300).map(|i| surface.height(f64::from(i) * 2.1, f64::from(i) * -0.7).to_bits());
        (mode, keys, surface.height(100.5, -37.25), digest(grid.chain(between)))
    });
    assert_eq!(found, PINS);
    assert!(Mode::ALL.iter().all(|&mode| PINS.iter().any(|pin| pin.0 == mode)));
}
