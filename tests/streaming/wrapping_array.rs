//! The toroidal array: slots, zones and moves.

use farfield::glam::I64Vec3;
use farfield::stream::{Shift, WrappingArray};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::collections::HashSet;

/// Each cell holds its own index.
fn array(radius: u32, centre: I64Vec3) -> WrappingArray<I64Vec3> {
    WrappingArray::new(radius, centre, |index| index)
}

#[test]
fn chunk_minus_one_of_a_13_wide_array_is_slot_12() {
    assert_eq!(array(6, I64Vec3::ZERO).slot(I64Vec3::new(-1, 0, 13)).to_array(), [12, 0, 0]);
}

#[test]
fn a_7_wide_array_has_four_zones() {
    let array = array(3, I64Vec3::new(-40, 7, 0));
    assert_eq!([0, 1, 2, 3, 4].map(|zone| array.in_zone(zone).count()), [1, 26, 98, 218, 0]);
}

#[test]
fn a_move_replaces_just_the_cells_that_left() {
    let replaced = |to: I64Vec3| {
        let (mut replaced, mut visited) = (0, 0);
        array(3, I64Vec3::ZERO).move_to(to, |shift, _| {
            replaced += usize::from(matches!(shift, Shift::Reused { .. }));
            visited += 1;
        });
        assert!(visited <= 343);
        replaced
    };
    for axis in I64Vec3::AXES {
        assert_eq!([axis, -axis].map(replaced), [49, 49]);
        assert_eq!([7, -8, 1 << 50, i64::MAX, i64::MIN].map(|far| replaced(axis * far)), [343; 5]);
    }
    assert_eq!([I64Vec3::ZERO, I64Vec3::ONE].map(replaced), [0, 127]);
}

#[test]
fn outward_never_passes_a_cell_on_the_way() {
    let centre = I64Vec3::new(5, -9, 2);
    let mut seen = HashSet::new();
    for index in array(2, centre).outward() {
        let inward = I64Vec3::AXES.map(|axis| index + axis * (centre - index).signum());
        assert!(seen.insert(index) && inward.iter().all(|nearer| seen.contains(nearer)));
    }
    assert_eq!(seen.len(), 125);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(40)
    })]

    #[test]
    fn shifts_alone_keep_each_cell_true(
        radius in 0..4u32,
        steps in prop::collection::vec([-9..9i64, -2..2, -2..2], 12),
    ) {
        let zone = |index: I64Vec3, centre: I64Vec3| (index - centre).abs().max_element() as u32;
        let mut centre = I64Vec3::ZERO;
        let mut array = WrappingArray::new(radius, centre, |index| (index, zone(index, centre)));
        for step in steps {
            centre += I64Vec3::from(step);
            array.move_to(centre, |shift, cell| match shift {
                Shift::Reused { left, entered, zone, .. } => {
                    assert_eq!(std::mem::replace(cell, (entered, zone)).0, left);
                }
                Shift::Nearer { index, from, to, .. } | Shift::Farther { index, from, to, .. } => {
                    assert_eq!(to < from, matches!(shift, Shift::Nearer { .. }));
                    assert_eq!(std::mem::replace(cell, (index, to)), (index, from));
                }
                other => panic!("{other:?}"),
            });
            for (index, cell) in array.iter() {
                assert_eq!(*cell, (index, zone(index, centre)));
                assert_eq!((array.get(index), array.zone(index)), (Some(cell), Some(cell.1)));
            }
            assert_eq!(array.get(centre + I64Vec3::Y * i64::from(radius + 1)), None);
        }
    }
}
