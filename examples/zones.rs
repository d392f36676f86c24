//! The wrapping array, the toroidal grid behind each level of the clipmap, with no terrain: here it
//! keeps herds around a walker.
//!
//! A herd is loaded when it enters the array, woken on coming next to the walker, put to sleep on
//! falling behind, and unloaded when its slot is reused.

use farfield::glam::I64Vec3;
use farfield::stream::{Shift, WrappingArray};

const RADIUS: u32 = 3;
const AWAKE_WITHIN: u32 = 1;

struct Herd {
    is_awake: bool,
}

impl Herd {
    fn load(zone: u32) -> Self {
        Self { is_awake: zone <= AWAKE_WITHIN }
    }
}

fn main() {
    let mut herds = WrappingArray::new(RADIUS, I64Vec3::ZERO, |index| {
        Herd::load(index.abs().max_element() as u32)
    });
    for zone in 0..=RADIUS {
        println!("zone {zone} holds {} herds", herds.in_zone(zone).count());
    }

    for step in [I64Vec3::X, I64Vec3::NEG_ONE, I64Vec3::new(1_000_000, 0, -5)] {
        let (mut replaced, mut woken, mut slept) = (0, 0, 0);
        herds.move_to(herds.centre() + step, |shift, herd| match shift {
            Shift::Reused { zone, .. } => {
                *herd = Herd::load(zone);
                replaced += 1;
            }
            Shift::Nearer { to, .. } if to <= AWAKE_WITHIN && !herd.is_awake => {
                herd.is_awake = true;
                woken += 1;
            }
            Shift::Farther { to, .. } if to > AWAKE_WITHIN && herd.is_awake => {
                herd.is_awake = false;
                slept += 1;
            }
            _ => {}
        });
        let awake = herds.iter().filter(|(_, herd)| herd.is_awake).count();
        println!(
            "a step of {step}: {replaced} replaced, {woken} woken, {slept} put to sleep, {awake} awake"
        );
    }
}
