//! The search for the highest speed that streaming keeps up with: double it until a trial fails,
//! then close in.

use super::meter::{Lap, count_holes, full_detail_share};

const LEAST_FULL_DETAIL_SHARE: f64 = 0.95;

/// In m/s. The search goes no further either way.
const SLOWEST: f64 = 1.0;
const FASTEST: f64 = 100_000.0;

/// The search ends once the slowest failure is within this factor of the fastest pass.
const PRECISION: f64 = 1.06;

#[derive(Clone, Copy, Debug, serde::Serialize)]
pub(super) struct Trial {
    pub speed: f64,
    pub frames_with_holes: usize,
    pub full_detail_share: f64,
    pub passed: bool,
}

impl Trial {
    pub fn of(lap: &Lap) -> Self {
        let (holes, share) = (count_holes(&lap.samples), full_detail_share(&lap.samples));
        let passed = holes == 0 && share >= LEAST_FULL_DETAIL_SHARE;
        Self { speed: lap.speed, frames_with_holes: holes, full_detail_share: share, passed }
    }
}

pub(super) fn first_speed(asked: f64) -> f64 {
    asked.clamp(SLOWEST, FASTEST)
}

/// The highest speed that passed, or 0.
pub(super) fn best_speed(trials: &[Trial]) -> f64 {
    trials.iter().filter(|trial| trial.passed).map(|trial| trial.speed).fold(0.0, f64::max)
}

/// The speed to try after these trials, unless the search is over.
pub(super) fn next_speed(trials: &[Trial]) -> Option<f64> {
    let best = best_speed(trials);
    let failed = trials.iter().filter(|trial| !trial.passed).map(|trial| trial.speed);
    match failed.reduce(f64::min) {
        None => (best < FASTEST).then(|| FASTEST.min(best * 2.0)),
        Some(failed) if best == 0.0 => (failed > SLOWEST).then(|| SLOWEST.max(failed / 2.0)),
        Some(failed) => (failed > best * PRECISION).then(|| (best * failed).sqrt()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_ends_just_under_the_true_limit() {
        for (limit, least) in [(0.5, 0.0), (7.0, 6.6), (1234.0, 1164.0), (f64::INFINITY, FASTEST)] {
            let mut trials = Vec::new();
            let mut next = Some(first_speed(50.0));
            while let Some(speed) = next {
                let passed = speed <= limit;
                trials.push(Trial { speed, frames_with_holes: 0, full_detail_share: 1.0, passed });
                next = next_speed(&trials);
                assert!(trials.len() < 16);
            }
            assert!((least..=limit).contains(&best_speed(&trials)), "{trials:?}");
        }
    }
}
