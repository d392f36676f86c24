//! Water runs downhill to the sea or a lake, stays in its bed, and leaves few pits behind.

use super::{Drained, HILLS, grid};
use farfield::Density;
use farfield::glam::{DVec2, DVec3};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};
use std::f64::consts::PI;

/// Steep and rough, with many lakes.
const MOUNTAINS: &str = "erode(700*perlin(x/3000, z/3000, octaves=3), 500, 60, octaves=4) + 250";

/// The closed hollows over 1 m deep in a square of heights, from which `is_outlet` samples drain.
fn count_pits(heights: &[f64], side: usize, is_outlet: impl Fn(usize) -> bool) -> usize {
    let is_edge = |i: usize| [i % side, i / side].iter().any(|&it| it == 0 || it == side - 1);
    let around = |i: usize| {
        let rows = [i.wrapping_sub(side), i, i + side].into_iter();
        let all = rows.flat_map(|row| [row.wrapping_sub(1), row, row.wrapping_add(1)]);
        all.filter(|&next| next < side * side && !is_edge(next))
    };
    let mut filled = vec![f64::NAN; heights.len()];
    let mut shore = BinaryHeap::new();
    for i in (0..heights.len()).filter(|&i| is_edge(i) || is_outlet(i)) {
        filled[i] = heights[i];
        shore.push(Reverse(((heights[i] * 1e4) as i32, i as u32)));
    }
    while let Some(Reverse((_, i))) = shore.pop() {
        for next in around(i as usize) {
            if filled[next].is_nan() {
                filled[next] = heights[next].max(filled[i as usize]);
                shore.push(Reverse(((filled[next] * 1e4) as i32, next as u32)));
            }
        }
    }
    let mut pits = 0;
    for first in 0..heights.len() {
        let mut open = Vec::from_iter((filled[first] > heights[first] + 1.0).then_some(first));
        pits += open.len();
        while let Some(i) = open.pop() {
            if filled[i] > heights[i] {
                filled[i] = heights[i];
                open.extend(around(i));
            }
        }
    }
    pits
}

#[test]
fn a_tenth_or_less_of_the_dry_pits_remain() {
    const SIDE: usize = 1000;
    let places = grid(DVec2::ZERO, SIDE, 8.0);
    let points = Vec::from_iter(places.iter().map(|it| DVec3::new(it.x, 0.0, it.y)));
    for height in [HILLS, "500*perlin(x/4000, z/4000, octaves=8) + 150"] {
        let (land, mut heights) = (Drained::new(height, 1), vec![0.0; points.len()]);
        land.height.values(&points, &mut heights);
        let [ground, water] = [0, 1].map(|function| land.sample(function, &places));
        let before = count_pits(&heights, SIDE, |i| heights[i] < 0.0);
        let after = count_pits(&ground, SIDE, |i| ground[i] < 0.0 || ground[i] < water[i]);
        assert!(before > 50 && after * 10 <= before, "{height}: {after} of {before}");
    }
}

/// Whether a place is in the sea, or in level water that is wider than any river.
fn is_in_sea_or_lake(land: &Drained, place: DVec2) -> bool {
    let level = land.water(place);
    let is_level = |turn: i32| {
        land.water(place + DVec2::from_angle(f64::from(turn) * PI / 4.0) * 40.0) == level
    };
    land.height.value(DVec3::new(place.x, 0.0, place.y)) < 0.0 || (0..8).all(is_level)
}

/// Wades from a place through water that is never higher, lowest first and then by flow. Returns
/// whether that leads to the sea or a lake.
fn drains(land: &Drained, start: DVec2) -> bool {
    const STEP: f64 = 1.5;
    let place = |[x, z]: [i32; 2]| start + DVec2::new(x.into(), z.into()) * STEP;
    let mut open = BinaryHeap::from([(0, 0, [0, 0])]);
    let mut seen = HashSet::from([[0, 0]]);
    while let Some((_, _, at @ [x, z])) = open.pop() {
        if (x + z) % 8 == 0 && is_in_sea_or_lake(land, place(at)) {
            return true;
        }
        let level = land.water(place(at));
        for next in (0..9).map(|i| [x + i % 3 - 1, z + i / 3 - 1]) {
            let there = place(next);
            if !seen.contains(&next) && (land.ground(there)..=level).contains(&land.water(there)) {
                seen.insert(next);
                open.push(((land.water(there) * -1e3) as i64, land.flow(there) as i64, next));
            }
        }
    }
    false
}

#[test]
fn on_twenty_seeds_rivers_never_rise_and_reach_the_sea_or_a_lake() {
    let (mut pieces, mut followed) = (0, 0);
    for seed in 0..20 {
        let land = Drained::new(if seed % 4 == 3 { MOUNTAINS } else { HILLS }, seed);
        let channels = land.channels(1500.0);
        let channels = Vec::from_iter(channels.iter().filter(|it| it.half_widths[0] > 1.4));
        for channel in &channels {
            let [upper, lower] = channel.ends;
            let [above, below] = channel.ends.map(|end| land.water(end));
            assert!(below <= above + 0.01, "seed {seed}: {above} at {upper}, {below} at {lower}");
            assert!(land.ground(upper) < above, "seed {seed}: it is dry at {upper}");
        }
        pieces += channels.len();
        let highest = channels.iter().max_by(|a, b| a.levels[0].total_cmp(&b.levels[0]));
        for start in highest.map(|it| it.ends[0]).into_iter() {
            assert!(drains(&land, start), "seed {seed}: the river from {start} leads nowhere");
            followed += 1;
        }
    }
    assert!(pieces > 5000 && followed >= 16, "{pieces} and {followed}");
}

#[test]
fn water_ends_only_under_the_ground_or_in_the_sea() {
    for (height, seed) in [(HILLS, 1), (MOUNTAINS, 2), ("x/25 + 400", 3)] {
        let (land, places) = (Drained::new(height, seed), grid(DVec2::ZERO, 400, 12.0));
        let (water, mut shores) = (land.sample(1, &places), 0);
        for i in (1..places.len()).filter(|&i| water[i].is_nan() != water[i - 1].is_nan()) {
            let [mut wet, mut dry] = [i - 1, i].map(|i| places[i]);
            if water[i - 1].is_nan() {
                (wet, dry) = (dry, wet);
            }
            for _ in 0..24 {
                let middle = wet.midpoint(dry);
                *(if land.water(middle).is_nan() { &mut dry } else { &mut wet }) = middle;
            }
            let (level, ground) = (land.water(wet), land.ground(dry));
            assert!(level <= ground.max(0.0) + 0.03, "{height}: {level} over {ground} at {dry}");
            shores += 1;
        }
        assert!(shores > 500, "{height}: {shores}");
    }
}

#[test]
fn a_crater_fills_as_a_lake_and_its_whole_area_drains_through_one_gap_in_its_rim() {
    let land = Drained::new("200 - abs(length(x, z) - 1800)/12", 5);
    let outside = (0..3000).map(|i| DVec2::from_angle(f64::from(i) * PI / 1500.0) * 2000.0);
    let flows = land.sample(2, &Vec::from_iter(outside));
    let share = flows.into_iter().fold(0.0, f64::max) / (PI * 1800.0 * 1800.0);
    assert!((0.96..1.04).contains(&share), "{share}");
    assert!(is_in_sea_or_lake(&land, DVec2::ZERO));
    assert!(land.water(DVec2::ZERO) > land.ground(DVec2::ZERO));
}

#[test]
fn rivers_widen_with_their_flow_and_favour_no_direction() {
    let (mut lengths, mut widths) = ([0.0; 12], [(0.0, 0.0); 2]);
    for seed in 0..3 {
        let land = Drained::new(HILLS, seed);
        for channel in land.channels(5000.0) {
            let [start, end] = channel.ends;
            let turn = (end - start).to_angle().rem_euclid(PI) / PI;
            lengths[(turn * 12.0 + 0.5) as usize % 12] += start.distance(end);
            let across = (end - start).normalize().perp();
            let is_wet = |it: &DVec2| land.ground(*it) < land.water(*it);
            let width = (0..40).map(|i| start + across * f64::from(i)).take_while(is_wet).count();
            let sums = &mut widths[usize::from(land.flow(start) > 4e6)];
            *sums = (sums.0 + width as f64, sums.1 + 1.0);
        }
    }
    let mean = lengths.iter().sum::<f64>() / 12.0;
    assert!(lengths.iter().all(|length| (length / mean - 1.0).abs() < 0.2), "{lengths:?}");
    let [small, large] = widths.map(|(sum, count)| sum / count);
    assert!(large > 2.5 * small, "{small} and {large}");
}

#[test]
fn the_ground_has_no_step_and_is_cut_far_more_than_it_is_raised() {
    let land = Drained::new(HILLS, 4);
    let line =
        Vec::from_iter((0..240_000).map(|i| DVec2::new(0.08, 0.06) * f64::from(i - 120_000)));
    let ground = land.sample(0, &line);
    let steepest = ground.windows(2).map(|it| (it[0] - it[1]).abs()).fold(0.0, f64::max);
    assert!(steepest < 0.3, "{steepest} m in 10 cm");
    let places = grid(DVec2::ZERO, 120, 50.0);
    let changes = places.iter().zip(land.sample(0, &places));
    let changes =
        changes.map(|(it, ground)| ground - land.height.value(DVec3::new(it.x, 0.0, it.y)));
    let (low, high) = changes.fold((0.0, 0.0), |(low, high), it| (it.min(low), it.max(high)));
    assert!(low < -15.0 && high < 3.0, "{low} to {high}");
}
