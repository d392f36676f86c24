//! Takes a session through a bench: the opening view, then one lap of the path after another.
//!
//! It is called before and after each frame, so the same pilot flies in a window and off screen.

use super::course::{Course, Route};
use super::machine::MemoryGauge;
use super::meter::{Lap, milliseconds};
use super::options::Options;
use super::ramp::{self, Trial};
use crate::app::failure::Failure;
use crate::app::session::{FrameReport, Graphics, Session};
use crate::app::terminal::{Progress, warn};
use crate::stream::Swap;
use std::time::{Duration, Instant};

/// The length of a paced frame.
const TICK: Duration = Duration::from_nanos(1_000_000_000 / 60);

/// Fixed frames for each second of the path, and those drawn first and not timed.
const FIXED_RATE: f64 = 20.0;
const WARM_UP_FRAMES: u32 = 5;

/// How long the workers are left to themselves between updates, while a fixed frame settles.
const SETTLING_REST: Duration = Duration::from_micros(500);

enum Phase {
    Opening,
    WarmingUp { frames_left: u32 },
    Flying(Box<Flight>),
    Done,
}

struct Flight {
    course: Course,
    lap: Lap,
    began: Instant,
    /// The moment of the path that the present frame shows, in seconds.
    time: f64,
}

pub(super) struct Pilot {
    pub options: Options,
    pub route: Route,
    /// Whether frames are held to 60 a second.
    pub is_paced: bool,
    pub keeps_snapshots: bool,
    /// Every lap; or of a ramp, the fastest that passed.
    pub laps: Vec<Lap>,
    pub trials: Vec<Trial>,
    pub first_ground: Option<Duration>,
    pub full_view: Option<Duration>,
    pub memory: MemoryGauge,
    pub peak_stream_bytes: usize,
    phase: Phase,
    world_opened_in: Duration,
    /// When the first frame began.
    began: Option<Instant>,
    frame_began: Instant,
    next_tick: Instant,
    progress: Option<Progress>,
}

impl Pilot {
    pub fn new(options: Options, route: Route, world_opened_in: Duration) -> Self {
        Self {
            options,
            route,
            is_paced: false,
            keeps_snapshots: false,
            laps: Vec::new(),
            trials: Vec::new(),
            first_ground: None,
            full_view: None,
            memory: MemoryGauge::default(),
            peak_stream_bytes: 0,
            phase: Phase::Opening,
            world_opened_in,
            began: None,
            frame_began: Instant::now(),
            next_tick: Instant::now(),
            progress: Some(Progress::new("filling the view")),
        }
    }

    pub fn is_done(&self) -> bool {
        matches!(self.phase, Phase::Done)
    }

    /// Moves the player to where the next frame is seen from.
    pub fn before_frame(&mut self, session: &mut Session) -> Result<(), Failure> {
        if self.began.is_none() {
            self.frame_began = Instant::now();
            (self.began, self.next_tick) = (Some(self.frame_began), self.frame_began);
        }
        if let Phase::Flying(flight) = &mut self.phase {
            if flight.course.advance(session, flight.time) {
                flight.lap.note_teleport();
            }
            session.scene.seconds = flight.time;
        }
        if self.options.fixed {
            self.settle_unseen(session)?;
            // Uploads are staged until something is submitted, and are no part of a fixed frame.
            if let Some(Graphics { gpu, .. }) = &session.graphics {
                gpu.queue.submit([]);
                gpu.wait();
            }
            self.frame_began = Instant::now();
        }
        Ok(())
    }

    /// Streams, without drawing, until the view has settled.
    fn settle_unseen(&mut self, session: &mut Session) -> Result<(), Failure> {
        loop {
            session.frame(None)?;
            self.time_opening(session);
            if session.streamer.is_settled() {
                return Ok(());
            }
            std::thread::sleep(SETTLING_REST);
        }
    }

    /// Notes the first frame with no hole, and the first that is settled.
    fn time_opening(&mut self, session: &Session) {
        let since_opening =
            self.world_opened_in + self.began.map_or(Duration::ZERO, |it| it.elapsed());
        if self.full_view.is_none() {
            if self.first_ground.is_none() && !session.streamer.has_hole() {
                self.first_ground = Some(since_opening);
            }
            self.full_view = session.streamer.is_settled().then_some(since_opening);
        }
    }

    /// Waits for the frame to be finished, and notes it.
    pub fn after_frame(
        &mut self,
        session: &mut Session,
        report: &FrameReport,
    ) -> Result<(), Failure> {
        session.take_warnings().iter().for_each(warn);
        self.peak_stream_bytes = self.peak_stream_bytes.max(session.streamer.stats().bytes());
        // The meter's own work is done while the GPU draws, or the pace is waited for.
        let memory_mb = self.memory.megabytes();
        if let Phase::Flying(flight) = &mut self.phase {
            flight.lap.note_frame(flight.time, session, report, memory_mb);
        }
        if let Some(graphics) = &session.graphics {
            graphics.gpu.wait();
            graphics.gpu.check()?;
        }
        self.time_opening(session);
        self.keep_pace();
        let now = Instant::now();
        let frame_time = now - std::mem::replace(&mut self.frame_began, now);

        self.phase = match std::mem::replace(&mut self.phase, Phase::Done) {
            Phase::Opening if self.full_view.is_some() => {
                self.progress = None;
                Phase::WarmingUp {
                    frames_left: if self.options.fixed { WARM_UP_FRAMES } else { 0 },
                }
            }
            Phase::Opening => self.show_opening(session),
            Phase::WarmingUp { frames_left: 0 } => self.take_off(session)?,
            Phase::WarmingUp { frames_left } => Phase::WarmingUp { frames_left: frames_left - 1 },
            Phase::Flying(flight) => self.fly_on(flight, session, frame_time),
            Phase::Done => Phase::Done,
        };
        Ok(())
    }

    fn keep_pace(&mut self) {
        if self.is_paced {
            self.next_tick += TICK;
            std::thread::sleep(self.next_tick.saturating_duration_since(Instant::now()));
            // A slight oversleep is made up for, to hold the rate. A frame that was late is not.
            if self.next_tick.elapsed() > TICK / 2 {
                self.next_tick = Instant::now();
            }
        }
    }

    fn show_opening(&self, session: &Session) -> Phase {
        let stats = session.streamer.stats();
        if let Some(progress) = &self.progress {
            progress.set(stats.chunks as f64 / (stats.chunks + stats.queued).max(1) as f64);
        }
        Phase::Opening
    }

    fn take_off(&mut self, session: &Session) -> Result<Phase, Failure> {
        self.route.check()?;
        let course = Course::new(self.route, session.world());
        self.progress =
            Some(Progress::new(if self.options.ramp { "trying a speed" } else { "measuring" }));
        self.frame_began = Instant::now();
        self.next_tick = self.frame_began;
        let lap = Lap::new(self.route.speed, session);
        Ok(Phase::Flying(Box::new(Flight { course, lap, began: self.frame_began, time: 0.0 })))
    }

    fn fly_on(
        &mut self,
        mut flight: Box<Flight>,
        session: &mut Session,
        frame_time: Duration,
    ) -> Phase {
        if let Some(sample) = flight.lap.samples.last_mut() {
            sample.frame_ms = milliseconds(frame_time);
        }
        flight.time = match self.options.fixed {
            true => flight.lap.samples.len() as f64 / FIXED_RATE,
            false => (self.frame_began - flight.began).as_secs_f64(),
        };
        let share = flight.time / self.route.seconds;
        self.progress.iter().for_each(|progress| progress.set(share));
        if self.keeps_snapshots {
            flight.lap.take_snapshots(session, share);
        }
        if share < 1.0 {
            return Phase::Flying(flight);
        }
        self.progress = None;
        let Some(speed) = self.land(flight.lap) else { return Phase::Done };
        self.route.speed = speed;
        // The same land under a new name finds nothing of the last lap in the cache.
        session.player.go_home();
        session.streamer.replace(session.world().land(), Swap::Coarse);
        session.settle();
        Phase::WarmingUp { frames_left: 0 }
    }

    /// Files a lap. Returns the speed of the next, if there is to be one.
    fn land(&mut self, lap: Lap) -> Option<f64> {
        if !self.options.ramp {
            self.laps.push(lap);
            self.keeps_snapshots = false;
            return (self.laps.len() < self.options.repeat as usize).then_some(self.route.speed);
        }
        let trial = Trial::of(&lap);
        if trial.passed || ramp::best_speed(&self.trials) == 0.0 {
            self.laps = vec![lap];
        }
        self.trials.push(trial);
        ramp::next_speed(&self.trials)
    }
}
