//! The two ramps: the highest speed that streaming keeps up with, and the most triangles that are
//! drawn at 60 frames a second. Each doubles its load until a trial fails, then closes in.

use super::meter::{Lap, Sample, count_holes, full_detail_share, mean, mean_count};

const LEAST_FULL_DETAIL_SHARE: f64 = 0.95;
const LEAST_FPS: f64 = 60.0;

/// In m/s, or in copies of the view. A search goes no further either way.
const LIGHTEST: f64 = 1.0;
const HEAVIEST: f64 = 100_000.0;

/// A search ends once the lightest failure is within this factor of the heaviest pass.
const SPEED_PRECISION: f64 = 1.06;
const COPIES_PRECISION: f64 = 1.02;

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
    asked.clamp(LIGHTEST, HEAVIEST)
}

/// The highest speed that passed, or 0.
pub(super) fn best_speed(trials: &[Trial]) -> f64 {
    trials.iter().filter(|trial| trial.passed).map(|trial| trial.speed).fold(0.0, f64::max)
}

/// The speed to try after these trials, unless the search is over.
pub(super) fn next_speed(trials: &[Trial]) -> Option<f64> {
    next_load(trials.iter().map(|trial| (trial.speed, trial.passed)), SPEED_PRECISION)
}

/// A trial of the GPU ramp. Its load is how many times each draw is issued, since that takes no
/// memory and little of the CPU. More detail would meet a limit of either before a fast GPU's.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub(super) struct GpuTrial {
    pub copies: f64,
    /// This and `draw_ms` are means for a frame.
    pub triangles_submitted: usize,
    pub draw_ms: f64,
    pub fps: f64,
    pub passed: bool,
}

impl GpuTrial {
    pub fn of(copies: f64, samples: &[Sample]) -> Self {
        let fps = 1000.0 / mean(samples.iter().map(|sample| sample.frame_ms));
        Self {
            copies,
            triangles_submitted: mean_count(samples, |sample| sample.triangles_submitted),
            draw_ms: mean(samples.iter().map(|sample| sample.draw_ms)),
            fps,
            passed: fps >= LEAST_FPS,
        }
    }
}

/// The whole copies to draw in a frame, so that their mean over the frames is `copies`.
pub(super) fn copies_in_frame(copies: f64, frame: usize) -> u32 {
    let drawn_before = |frame: usize| (copies * frame as f64).round();
    (drawn_before(frame + 1) - drawn_before(frame)) as u32
}

/// The trial that passed with the most triangles. In a short trial, that may not be the one with the
/// most copies, since each frame draws a whole number of them.
pub(super) fn best_gpu_trial(trials: &[GpuTrial]) -> Option<&GpuTrial> {
    trials.iter().filter(|trial| trial.passed).max_by_key(|trial| trial.triangles_submitted)
}

/// The copies to try after these trials, unless the search is over.
pub(super) fn next_copies(trials: &[GpuTrial]) -> Option<f64> {
    next_load(trials.iter().map(|trial| (trial.copies, trial.passed)), COPIES_PRECISION)
}

/// `trials` are the loads so far, each with whether it passed.
fn next_load(trials: impl Iterator<Item = (f64, bool)> + Clone, precision: f64) -> Option<f64> {
    let loads = |passed| trials.clone().filter(move |it| it.1 == passed).map(|(load, _)| load);
    match (loads(true).reduce(f64::max), loads(false).reduce(f64::min)) {
        (None, None) => Some(LIGHTEST),
        (Some(best), None) => (best < HEAVIEST).then(|| HEAVIEST.min(best * 2.0)),
        (None, Some(failed)) => (failed > LIGHTEST).then(|| LIGHTEST.max(failed / 2.0)),
        (Some(best), Some(failed)) => (failed > best * precision).then(|| (best * failed).sqrt()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_ends_just_under_the_true_limit() {
        for (limit, least) in [(0.5, 0.0), (7.0, 6.6), (1234.0, 1164.0), (f64::INFINITY, HEAVIEST)]
        {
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

    /// The ramp on a view of 800,000 triangles, and a model GPU that takes `pixels_ms` for a frame's
    /// pixels and draws `rate` triangles in a millisecond.
    fn triangles_held(pixels_ms: f64, rate: f64) -> Option<usize> {
        let mut trials = Vec::new();
        while let Some(copies) = next_copies(&trials) {
            let frame = |frame| {
                let triangles_submitted = 800_000 * copies_in_frame(copies, frame) as usize;
                let frame_ms = pixels_ms + triangles_submitted as f64 / rate;
                Sample { frame_ms, triangles_submitted, ..Sample::default() }
            };
            trials.push(GpuTrial::of(copies, &(0..60).map(frame).collect::<Vec<_>>()));
            assert!(trials.len() < 24);
        }
        best_gpu_trial(&trials).map(|trial| trial.triangles_submitted)
    }

    #[test]
    fn the_best_trial_is_the_one_that_held_the_most_triangles() {
        let trials = [(2.0, 200, true), (2.1, 190, true), (4.0, 400, false)].map(
            |(copies, triangles_submitted, passed)| GpuTrial {
                copies,
                triangles_submitted,
                draw_ms: 0.0,
                fps: 0.0,
                passed,
            },
        );
        assert_eq!(best_gpu_trial(&trials).map(|trial| trial.copies), Some(2.0));
    }

    #[test]
    fn the_gpu_ramp_finds_what_a_model_gpu_holds() {
        // From one that holds the view not twice over, to one of a trillion triangles a second.
        for (pixels_ms, rate) in [(9.0, 1.5e5), (4.0, 1e6), (0.5, 1.2e7), (0.1, 1e9)] {
            let truth = (1000.0 / 60.0 - pixels_ms) * rate;
            let held = triangles_held(pixels_ms, rate).unwrap() as f64;
            assert!((0.97 * truth..=truth).contains(&held), "{held} of {truth}");
        }
        assert_eq!(triangles_held(9.0, 1e5), None);
    }
}
