//! Takes a session through a bench: the opening view, then one lap of the path after another.
//!
//! It is called before and after each frame, so it works alike in a window and off screen.

use super::camera_path::{CameraPath, PathParams};
use super::meter::{Lap, megabytes, milliseconds};
use super::options::Options;
use super::ramp::{self, Trial};
use crate::viewer::document::Command;
use crate::viewer::failure::Failure;
use crate::viewer::platform::{Platform, ProgressBar};
use crate::viewer::session::{FrameReport, Graphics, Session};
use std::time::Duration;

/// The length of a paced frame.
const TICK: Duration = Duration::from_nanos(1_000_000_000 / 60);

/// With `--fixed`: the frames for each second of the path, and the untimed frames before it.
const FIXED_RATE: f64 = 20.0;
const WARM_UP_FRAMES: u32 = 5;

/// The pause between updates while a fixed frame settles, which leaves the cores to the workers.
const SETTLING_PAUSE: Duration = Duration::from_micros(500);

enum Phase {
    Opening,
    WarmingUp { frames_left: u32 },
    Measuring(Box<RunningLap>),
    Done,
}

struct RunningLap {
    path: CameraPath,
    lap: Lap,
    began: Duration,
    /// The moment of the path that the present frame shows, in seconds.
    time: f64,
}

pub(super) struct Driver {
    pub options: Options,
    pub params: PathParams,
    /// Whether frames are held to 60 a second.
    pub is_paced: bool,
    pub keeps_snapshots: bool,
    /// Every lap; or of a ramp, the fastest that passed.
    pub laps: Vec<Lap>,
    pub trials: Vec<Trial>,
    pub first_ground: Option<Duration>,
    pub full_view: Option<Duration>,
    /// The most memory seen at the end of a frame: the whole process's, and the streamer's.
    pub peak_bytes: usize,
    pub peak_stream_bytes: usize,
    phase: Phase,
    world_opened_in: Duration,
    /// When the first frame began. This, `frame_began` and `next_tick` are on the platform's clock.
    began: Option<Duration>,
    frame_began: Duration,
    next_tick: Duration,
    progress: Option<ProgressBar>,
}

impl Driver {
    pub fn new(options: Options, params: PathParams, world_opened_in: Duration) -> Self {
        Self {
            options,
            params,
            is_paced: false,
            keeps_snapshots: false,
            laps: Vec::new(),
            trials: Vec::new(),
            first_ground: None,
            full_view: None,
            peak_bytes: 0,
            peak_stream_bytes: 0,
            phase: Phase::Opening,
            world_opened_in,
            began: None,
            frame_began: Duration::ZERO,
            next_tick: Duration::ZERO,
            progress: None,
        }
    }

    pub fn is_done(&self) -> bool {
        matches!(self.phase, Phase::Done)
    }

    /// Moves the player to where the next frame is seen from.
    pub fn before_frame(&mut self, session: &mut Session) -> Result<(), Failure> {
        if self.began.is_none() {
            self.progress = Some(session.platform().show_progress("filling the view"));
            self.frame_began = session.platform().now();
            (self.began, self.next_tick) = (Some(self.frame_began), self.frame_began);
        }
        if let Phase::Measuring(running) = &mut self.phase {
            if running.path.advance(session, running.time) {
                running.lap.note_teleport();
            }
            session.scene.seconds = running.time;
        }
        if self.options.fixed {
            self.settle_without_drawing(session)?;
            // Uploads are staged until something is submitted, and are no part of a fixed frame.
            if let Some(Graphics { gpu, .. }) = &session.graphics {
                gpu.queue.submit([]);
                session.platform().wait_for_gpu(gpu, &gpu.fence());
            }
            self.frame_began = session.platform().now();
        }
        Ok(())
    }

    fn settle_without_drawing(&mut self, session: &mut Session) -> Result<(), Failure> {
        loop {
            session.frame(None)?;
            self.time_opening(session);
            if session.document().streamer().is_settled() {
                return Ok(());
            }
            session.platform().sleep(SETTLING_PAUSE);
        }
    }

    /// Notes the first frame with no hole, and the first that is settled.
    fn time_opening(&mut self, session: &Session) {
        let (now, streamer) = (session.platform().now(), session.document().streamer());
        let since_opening = self.world_opened_in + (now - self.began.unwrap_or(now));
        if self.full_view.is_none() {
            if self.first_ground.is_none() && !streamer.has_hole() {
                self.first_ground = Some(since_opening);
            }
            self.full_view = streamer.is_settled().then_some(since_opening);
        }
    }

    /// Waits for the frame to be finished, and notes it.
    pub fn after_frame(
        &mut self,
        session: &mut Session,
        report: &FrameReport,
    ) -> Result<(), Failure> {
        session.report_notices();
        let (platform, stats) = (session.platform(), session.document().streamer().stats());
        // Measuring comes before the waits for the GPU and the pace, so that it overlaps them.
        let bytes = platform.memory_bytes();
        self.peak_bytes = self.peak_bytes.max(bytes);
        self.peak_stream_bytes = self.peak_stream_bytes.max(stats.bytes());
        if let Phase::Measuring(running) = &mut self.phase {
            running.lap.note_frame(running.time, session, report, megabytes(bytes));
        }
        if let Some(Graphics { gpu, .. }) = &session.graphics {
            platform.wait_for_gpu(gpu, &gpu.fence());
            gpu.check()?;
        }
        self.time_opening(session);
        self.keep_pace(platform);
        let now = platform.now();
        let frame_time = now - std::mem::replace(&mut self.frame_began, now);

        self.phase = match std::mem::replace(&mut self.phase, Phase::Done) {
            Phase::Opening if self.full_view.is_some() => {
                self.progress = None;
                Phase::WarmingUp {
                    frames_left: if self.options.fixed { WARM_UP_FRAMES } else { 0 },
                }
            }
            Phase::Opening => {
                self.show(stats.chunks as f64 / (stats.chunks + stats.queued).max(1) as f64);
                Phase::Opening
            }
            Phase::WarmingUp { frames_left: 0 } => self.start_lap(session)?,
            Phase::WarmingUp { frames_left } => Phase::WarmingUp { frames_left: frames_left - 1 },
            Phase::Measuring(running) => self.continue_lap(running, session, frame_time),
            Phase::Done => Phase::Done,
        };
        Ok(())
    }

    fn keep_pace(&mut self, platform: &dyn Platform) {
        if self.is_paced {
            self.next_tick += TICK;
            platform.sleep(self.next_tick.saturating_sub(platform.now()));
            // A slight oversleep is made up for, to hold the rate. A frame that was late is not.
            let now = platform.now();
            if now > self.next_tick + TICK / 2 {
                self.next_tick = now;
            }
        }
    }

    fn show(&self, share: f64) {
        self.progress.iter().for_each(|progress| progress(share));
    }

    fn start_lap(&mut self, session: &Session) -> Result<Phase, Failure> {
        self.params.check()?;
        let path = CameraPath::new(self.params, session.document().world());
        let task = if self.options.ramp { "trying a speed" } else { "measuring" };
        self.progress = Some(session.platform().show_progress(task));
        let began = session.platform().now();
        (self.frame_began, self.next_tick) = (began, began);
        let lap = Lap::new(self.params.speed, session);
        Ok(Phase::Measuring(Box::new(RunningLap { path, lap, began, time: 0.0 })))
    }

    fn continue_lap(
        &mut self,
        mut running: Box<RunningLap>,
        session: &mut Session,
        frame_time: Duration,
    ) -> Phase {
        if let Some(sample) = running.lap.samples.last_mut() {
            sample.frame_ms = milliseconds(frame_time);
        }
        running.time = match self.options.fixed {
            true => running.lap.samples.len() as f64 / FIXED_RATE,
            false => (self.frame_began - running.began).as_secs_f64(),
        };
        let share = running.time / self.params.seconds;
        self.show(share);
        if self.keeps_snapshots {
            running.lap.take_snapshots(session, share);
        }
        if share < 1.0 {
            return Phase::Measuring(running);
        }
        self.progress = None;
        let Some(speed) = self.finish_lap(running.lap) else { return Phase::Done };
        self.params.speed = speed;
        // The next lap must find nothing of this one in the cache.
        session.player.go_home();
        session.send(Command::Remesh);
        session.settle();
        Phase::WarmingUp { frames_left: 0 }
    }

    /// Keeps a lap's samples. Returns the speed of the next lap, if there is to be one.
    fn finish_lap(&mut self, lap: Lap) -> Option<f64> {
        if !self.options.ramp {
            self.laps.push(lap);
            self.keeps_snapshots = false;
            return (self.laps.len() < self.options.repeat as usize).then_some(self.params.speed);
        }
        let trial = Trial::of(&lap);
        if trial.passed || ramp::best_speed(&self.trials) == 0.0 {
            self.laps = vec![lap];
        }
        self.trials.push(trial);
        ramp::next_speed(&self.trials)
    }
}
