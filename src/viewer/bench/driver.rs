//! Takes a session through a bench: the opening view, then one lap of the path after another.
//!
//! It is called before and after each frame, so it works alike in a window and off screen.

use super::burst::{Burst, VIEWS_A_SECOND};
use super::camera_path::{CameraPath, PathParams};
use super::meter::{Lap, megabytes, milliseconds};
use super::options::Options;
use super::ramp::{self, GpuTrial, Trial};
use crate::drainage::waits_on_this_thread;
use crate::render::Fence;
use crate::viewer::document::Command;
use crate::viewer::failure::Failure;
use crate::viewer::platform::{Platform, ProgressBar};
use crate::viewer::session::{FrameReport, Graphics, Session, share_meshed};
use std::time::Duration;

/// The length of a paced frame.
const TICK: Duration = Duration::from_nanos(1_000_000_000 / 60);

/// With `--fixed`: the untimed frames before the path.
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
    /// The moment of the path that the present frame shows, or that its burst began at, in seconds.
    time: f64,
    /// With `--fixed`, the frames that are being drawn of one settled view.
    burst: Option<Burst>,
}

pub(super) struct Driver {
    pub options: Options,
    pub params: PathParams,
    /// Whether frames are held to 60 a second.
    pub is_paced: bool,
    pub keeps_snapshots: bool,
    /// Every lap; or of a ramp, the heaviest that passed.
    pub laps: Vec<Lap>,
    pub trials: Vec<Trial>,
    pub gpu_trials: Vec<GpuTrial>,
    pub first_ground: Option<Duration>,
    pub full_view: Option<Duration>,
    /// The most memory seen at the end of a frame: the whole process's, and the streamer's.
    pub peak_bytes: usize,
    pub peak_stream_bytes: usize,
    pub peak_river_bytes: usize,
    /// How often the frame thread has waited for a drainage basin on a path, and its own count at
    /// the end of the last frame or the start of the lap.
    pub basin_waits: u64,
    waits_seen: u64,
    phase: Phase,
    /// How many times each draw is issued, on average. It is 1 but in a GPU ramp.
    copies: f64,
    /// The scene's time when the present lap began, or between laps. It never goes back.
    scene_seconds: f64,
    /// The end of the last frame's work.
    last_fence: Option<Fence>,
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
            gpu_trials: Vec::new(),
            first_ground: None,
            full_view: None,
            peak_bytes: 0,
            peak_stream_bytes: 0,
            peak_river_bytes: 0,
            basin_waits: 0,
            waits_seen: 0,
            phase: Phase::Opening,
            copies: 1.0,
            scene_seconds: 0.0,
            last_fence: None,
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
            // The first frame would build them, and they are no part of opening a world.
            session.graphics.iter_mut().for_each(|graphics| graphics.renderer.build_pipelines());
            self.progress = Some(session.platform().show_progress("Filling the view"));
            self.frame_began = session.platform().now();
            (self.began, self.next_tick) = (Some(self.frame_began), self.frame_began);
        }
        let (mut time, mut frame, mut is_in_burst) = (0.0, 0, false);
        if let Phase::Measuring(running) = &mut self.phase {
            time = running.time + running.burst.as_ref().map_or(0.0, Burst::lead);
            (frame, is_in_burst) = (running.lap.samples.len(), running.burst.is_some());
            if running.path.advance(session, time) {
                running.lap.note_teleport();
            }
        }
        session.scene.seconds = self.scene_seconds + time;
        session.scene.copies = ramp::copies_in_frame(self.copies, frame);
        session.scene.streams = !is_in_burst;
        if self.options.fixed && !is_in_burst {
            self.settle_without_drawing(session)?;
            // Uploads are staged until something is submitted, and are no part of a fixed frame.
            wait_until_idle(session)?;
            self.next_tick = session.platform().now();
            if let Phase::Measuring(running) = &mut self.phase {
                let (eye, is_software) = (session.player.eye(), session.draws_in_software());
                running.burst = Some(Burst::new(eye, is_software, self.next_tick));
            }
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

    /// Notes the frame, and waits for the one before it.
    pub fn after_frame(
        &mut self,
        session: &mut Session,
        report: &FrameReport,
    ) -> Result<(), Failure> {
        session.report_notices();
        let Some(frame_time) = self.end_frame(session, report)? else { return Ok(()) };
        self.phase = match std::mem::replace(&mut self.phase, Phase::Done) {
            Phase::Opening if self.full_view.is_some() => {
                self.progress = None;
                Phase::WarmingUp { frames_left: self.warm_up_frames() }
            }
            Phase::Opening => {
                self.scene_seconds += frame_time.as_secs_f64();
                self.show(share_meshed(&session.document().streamer().stats()));
                Phase::Opening
            }
            Phase::WarmingUp { frames_left: 0 } => self.start_lap(session)?,
            Phase::WarmingUp { frames_left } => Phase::WarmingUp { frames_left: frames_left - 1 },
            Phase::Measuring(running) => self.continue_lap(running, session, frame_time),
            Phase::Done => Phase::Done,
        };
        Ok(())
    }

    /// Returns the frame's time, unless it belongs to a burst that has more frames to come.
    fn end_frame(
        &mut self,
        session: &mut Session,
        report: &FrameReport,
    ) -> Result<Option<Duration>, Failure> {
        let mut burst = None;
        if let Phase::Measuring(running) = &mut self.phase {
            let gpu_times = session.graphics.as_ref().and_then(|it| it.renderer.gpu_times());
            running.lap.gpu_times.extend(gpu_times);
            running.burst.iter_mut().for_each(|it| it.add(*report));
            burst = running.burst.take_if(|it| it.is_complete());
            if running.burst.is_some() {
                return self.wait_for_turn(session).map(|()| None);
            }
        }
        if let Some(burst) = burst {
            self.wait_for_turn(session)?;
            wait_until_idle(session)?;
            let frame_time = burst.frame_time(session.platform().now());
            session.player.put_eye(burst.eye);
            self.measure(session, &burst.report());
            return Ok(Some(frame_time));
        }
        // Measuring comes before the wait, so that it overlaps the GPU's work.
        self.measure(session, report);
        self.time_opening(session);
        self.wait_for_turn(session)?;
        let now = session.platform().now();
        Ok(Some(now - std::mem::replace(&mut self.frame_began, now)))
    }

    fn measure(&mut self, session: &Session, report: &FrameReport) {
        let bytes = session.platform().memory_bytes();
        let stream_bytes = session.document().streamer().stats().bytes();
        self.peak_bytes = self.peak_bytes.max(bytes);
        self.peak_stream_bytes = self.peak_stream_bytes.max(stream_bytes);
        self.peak_river_bytes = self.peak_river_bytes.max(session.document().world().river_bytes());
        if let Phase::Measuring(running) = &mut self.phase {
            let waits = waits_on_this_thread();
            self.basin_waits += waits - std::mem::replace(&mut self.waits_seen, waits);
            running.lap.note_frame(running.time, session, report, megabytes(bytes));
        }
    }

    /// Waits until the next frame may begin: the GPU has only the last one left, and the pace allows.
    fn wait_for_turn(&mut self, session: &Session) -> Result<(), Failure> {
        if let Some(Graphics { gpu, .. }) = &session.graphics {
            if let Some(frame_before) = self.last_fence.replace(gpu.fence()) {
                session.platform().wait_for_gpu(gpu, &frame_before);
            }
            gpu.check()?;
        }
        self.keep_pace(session.platform());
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
        let path = CameraPath::new(self.params.clone(), session.document().world());
        self.waits_seen = waits_on_this_thread();
        let task = match (self.options.ramp, self.options.gpu_ramp) {
            (true, _) => "Trying a speed",
            (_, true) => "Trying a load",
            _ => "Measuring",
        };
        // The renderer takes a frame in which no time has passed for a still, and does other work.
        self.scene_seconds += TICK.as_secs_f64();
        self.progress = Some(session.platform().show_progress(task));
        let began = session.platform().now();
        (self.frame_began, self.next_tick) = (began, began);
        let lap = Lap::new(self.params.speed, session);
        Ok(Phase::Measuring(Box::new(RunningLap { path, lap, began, time: 0.0, burst: None })))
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
            true => running.lap.samples.len() as f64 / VIEWS_A_SECOND,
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
        self.scene_seconds = session.scene.seconds;
        if !self.finish_lap(running.lap) {
            return Phase::Done;
        }
        session.player.go_home();
        if !self.options.gpu_ramp {
            // The next lap must find nothing of this one in the cache.
            session.send(Command::Remesh);
        }
        session.settle();
        Phase::WarmingUp { frames_left: self.warm_up_frames() }
    }

    fn warm_up_frames(&self) -> u32 {
        if self.options.fixed { WARM_UP_FRAMES } else { 0 }
    }

    /// Keeps a lap's samples, and sets the load of the next. Returns whether there is to be one.
    fn finish_lap(&mut self, lap: Lap) -> bool {
        let (is_kept, has_next);
        if self.options.ramp {
            let trial = Trial::of(&lap);
            is_kept = trial.passed || !self.trials.iter().any(|it| it.passed);
            self.trials.push(trial);
            has_next = ramp::next_speed(&self.trials).map(|it| self.params.speed = it).is_some();
        } else if self.options.gpu_ramp {
            let trial = GpuTrial::of(self.copies, &lap.samples);
            self.gpu_trials.push(trial);
            let best = ramp::best_gpu_trial(&self.gpu_trials).unwrap_or(&self.gpu_trials[0]);
            is_kept = best.copies == trial.copies;
            has_next = ramp::next_copies(&self.gpu_trials).map(|it| self.copies = it).is_some();
        } else {
            self.laps.push(lap);
            self.keeps_snapshots = false;
            return self.laps.len() < self.options.repeat as usize;
        }
        if is_kept {
            self.laps = vec![lap];
        }
        has_next
    }
}

fn wait_until_idle(session: &Session) -> Result<(), Failure> {
    let Some(Graphics { gpu, .. }) = &session.graphics else { return Ok(()) };
    session.platform().wait_for_gpu(gpu, &gpu.fence());
    Ok(gpu.check()?)
}
