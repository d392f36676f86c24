//! Dynamic resolution: lowers the render scale while frames are late, and raises it again.
//!
//! With vsync, a frame that is on time does not show how much time was spare. So the scale is
//! raised on trial, and each trial that fails doubles the wait for the next.

/// The factors on the user's render scale. Each has about 70% of the pixels of the one before.
const FACTORS: [f64; 5] = [1.0, 0.84, 0.71, 0.6, 0.5];

/// Frames are judged by their median over this many seconds, so that one hitch changes nothing.
const WINDOW_SECONDS: f64 = 0.5;
const MIN_FRAMES: usize = 5;

/// A frame is late if it takes this many times its period.
const LATE: f64 = 1.15;

/// The least and the most windows to wait before a trial.
const WAITS: (u32, u32) = (4, 256);

/// Chooses a factor on the render scale from the times of frames.
#[derive(Clone, Debug)]
pub struct DynamicScale {
    /// An index into `FACTORS`.
    step: usize,
    times: Vec<f64>,
    /// The windows since the step last changed.
    age: u32,
    wait: u32,
    is_on_trial: bool,
    /// The frame time at full scale, when that was last late.
    full_scale_time: f64,
    /// Whether a lower scale was found not to help, as when the CPU is what limits the frame.
    is_futile: bool,
}

impl Default for DynamicScale {
    fn default() -> Self {
        Self {
            step: 0,
            times: Vec::new(),
            age: 0,
            wait: WAITS.0,
            is_on_trial: false,
            full_scale_time: 0.0,
            is_futile: false,
        }
    }
}

impl DynamicScale {
    /// From 0.5 to 1.
    pub fn factor(&self) -> f64 {
        FACTORS[self.step]
    }

    /// Notes that a frame took `seconds`, where it should take `period`.
    pub fn record(&mut self, seconds: f64, period: f64) {
        self.times.push(seconds);
        if self.times.len() >= MIN_FRAMES && self.times.iter().sum::<f64>() >= WINDOW_SECONDS {
            self.times.sort_by(f64::total_cmp);
            let median = self.times[self.times.len() / 2];
            self.times.clear();
            self.age += 1;
            if median > LATE * period { self.on_late(median) } else { self.on_time() }
        }
    }

    fn on_late(&mut self, time: f64) {
        if self.is_futile && self.age < WAITS.1 {
            return;
        }
        if std::mem::take(&mut self.is_on_trial) {
            self.wait = (2 * self.wait).min(WAITS.1);
        }
        if self.step == 0 {
            self.full_scale_time = time;
        }
        let is_lowest = self.step + 1 == FACTORS.len();
        self.is_futile = is_lowest && LATE * time > self.full_scale_time;
        if self.is_futile {
            self.go_to(0);
        } else if !is_lowest {
            self.go_to(self.step + 1);
        }
    }

    fn on_time(&mut self) {
        self.is_futile = false;
        if self.is_on_trial && self.age >= WAITS.0 {
            (self.is_on_trial, self.wait) = (false, WAITS.0);
        }
        if self.step > 0 && self.age >= self.wait {
            self.is_on_trial = true;
            self.go_to(self.step - 1);
        }
    }

    fn go_to(&mut self, step: usize) {
        (self.step, self.age) = (step, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PERIOD: f64 = 1.0 / 60.0;

    /// Plays for a while with vsync, on a model GPU that takes `fixed` periods for a frame, and
    /// `for_pixels` more at full scale. Returns each frame's factor, and whether it was on time.
    fn play(scale: &mut DynamicScale, fixed: f64, for_pixels: f64) -> Vec<(f64, bool)> {
        let frame = |_| {
            let factor = scale.factor();
            let periods = (fixed + for_pixels * factor * factor).ceil();
            scale.record(periods * PERIOD, PERIOD);
            (factor, periods == 1.0)
        };
        (0..20_000).map(frame).collect()
    }

    fn share(frames: &[(f64, bool)], wanted: (f64, bool)) -> f64 {
        frames.iter().filter(|&&frame| frame == wanted).count() as f64 / frames.len() as f64
    }

    #[test]
    fn it_settles_on_the_largest_scale_that_is_on_time_and_recovers_when_the_load_goes() {
        let mut scale = DynamicScale::default();
        // 0.2 + 1.4 s² is 1 at s = 0.76.
        assert!(share(&play(&mut scale, 0.2, 1.4), (0.71, true)) > 0.98);
        assert_eq!(play(&mut scale, 0.2, 0.7).last(), Some(&(1.0, true)));
    }

    #[test]
    fn it_keeps_the_full_scale_where_pixels_are_not_the_cost() {
        assert!(share(&play(&mut DynamicScale::default(), 1.5, 0.1), (1.0, false)) > 0.97);
    }

    #[test]
    fn it_stays_low_where_that_helps_without_being_enough() {
        assert!(share(&play(&mut DynamicScale::default(), 0.5, 5.0), (0.5, false)) > 0.99);
    }

    #[test]
    fn a_hitch_changes_nothing() {
        let mut scale = DynamicScale::default();
        for frame in 0..1000 {
            scale.record(if frame % 50 == 0 { 2.0 } else { PERIOD }, PERIOD);
            assert_eq!(scale.factor(), 1.0);
        }
    }
}
