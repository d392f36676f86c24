//! Opens a session where it was asked for, and has the pilot fly it.

use super::course::Route;
use super::meter::{Sample, Snapshot};
use super::options::{Options, Target};
use super::pilot::Pilot;
use super::ramp;
use super::record::{Record, record};
use super::report::Report;
use crate::app::args::DrawArgs;
use crate::app::failure::{Error, Failure};
use crate::app::session::{FrameReport, Graphics, Launch, Session};
use crate::app::terminal::{note, warn};
use crate::app::window::{Display, Input, Stage, Tool};
use crate::render::{Gpu, Offscreen, Quality};
use crate::world::World;
use std::time::{Duration, Instant};

/// Benchmarks a [`World`] or any [`Density`](crate::Density), as `farfield bench` does.
///
/// # Errors
/// If an option is past its limit, or the adapter or the display that it asks for is missing.
pub fn run(world: impl Into<World>, options: &Options) -> Result<Report, Error> {
    let began = Instant::now();
    let mut launch = Launch::new(world.into());
    launch.settings = options.settings.unwrap_or(launch.settings);
    let plan = Plan {
        given: Record::from_iter([("name".to_owned(), launch.world.name().into())]),
        launch,
        opened_in: began.elapsed(),
        options: options.clone(),
        draw: DrawArgs::default(),
        caps_software: options.settings.is_none(),
        keeps_snapshots: false,
    };
    Ok(plan.run().map_err(Error)?.report)
}

/// A bench that is ready to run.
pub(crate) struct Plan {
    pub launch: Launch,
    /// How long the world took to open.
    pub opened_in: Duration,
    pub options: Options,
    pub draw: DrawArgs,
    /// The settings that only the caller knows.
    pub given: Record,
    /// Whether a software adapter gets the cap on triangles that it has in the window.
    pub caps_software: bool,
    pub keeps_snapshots: bool,
}

pub(crate) struct Finished {
    pub report: Report,
    pub samples: Vec<Sample>,
    pub snapshots: Vec<Snapshot>,
}

impl Plan {
    pub fn run(self) -> Result<Finished, Failure> {
        let Self { launch, opened_in, options, mut draw, given, caps_software, keeps_snapshots } =
            self;
        options.check()?;
        let route = Route {
            path: options.path,
            start: launch.start,
            speed: if options.ramp { ramp::first_speed(options.speed()) } else { options.speed() },
            seconds: options.seconds(),
            follows_land: options.follows_land || options.ramp,
            view: launch.settings.view,
            cell: launch.settings.cell,
        };
        route.check()?;
        if options.fixed {
            // The usual preset depends on the adapter, and fixed frames must not.
            draw.quality.get_or_insert(Quality::Medium);
        }
        let caps_software = caps_software && !options.fixed;
        let mut pilot = Pilot::new(options.clone(), route, opened_in);
        pilot.keeps_snapshots = keeps_snapshots;
        let mut bench = Bench { pilot, given, caps_software, finished: None };
        if options.target == Target::Window {
            Display::connect()?.run(launch, &draw, Some(options.size), &mut [&mut bench])?;
        } else {
            bench.run_without_window(launch, &draw)?;
        }
        Ok(bench.finished.ok_or("the window was closed before the bench had ended")?)
    }
}

struct Bench {
    pilot: Pilot,
    given: Record,
    caps_software: bool,
    finished: Option<Finished>,
}

impl Bench {
    fn run_without_window(&mut self, launch: Launch, draw: &DrawArgs) -> Result<(), Failure> {
        let Options { target, size, vsync, fixed, .. } = self.pilot.options;
        let gpu = match (target != Target::Nowhere).then(|| Gpu::new(&draw.choice())) {
            Some(Err(_)) if target == Target::Auto && !fixed => {
                note("There is no graphics adapter, so this measures streaming alone.");
                None
            }
            Some(Err(error)) => {
                return Err(format!("{error} (`--no-render` needs no adapter)").into());
            }
            gpu => gpu.transpose()?,
        };
        let offscreen = gpu.as_ref().map(|gpu| Offscreen::new(gpu, size)).transpose()?;
        let graphics = gpu.map(|gpu| Graphics::new(gpu, Offscreen::FORMAT, draw)).transpose()?;
        self.pilot.is_paced = vsync || graphics.is_none();
        let mut session = Session::new(launch, graphics)?;
        self.begin(&mut session)?;
        while self.finished.is_none() {
            self.pilot.before_frame(&mut session)?;
            let report = session.frame(offscreen.as_ref().map(|it| (it.view(), size)))?;
            self.end_frame(&mut session, &report)?;
        }
        Ok(())
    }

    fn begin(&self, session: &mut Session) -> Result<(), Failure> {
        if self.caps_software { session.spare_software_adapter() } else { Ok(()) }
    }

    fn end_frame(&mut self, session: &mut Session, report: &FrameReport) -> Result<(), Failure> {
        // A desktop may give a window another size than was asked for.
        let size = &mut self.pilot.options.size;
        if let Some(drawn @ [width, height]) = report.size.filter(|drawn| drawn != size) {
            warn(format_args!("the window is {width}x{height}, not {}x{}", size[0], size[1]));
            *size = drawn;
        }
        self.pilot.after_frame(session, report)?;
        if self.pilot.is_done() && self.finished.is_none() {
            self.finished = Some(self.sum_up(session));
        }
        Ok(())
    }

    fn sum_up(&mut self, session: &Session) -> Finished {
        let pilot = &mut self.pilot;
        // Repeats follow one another on one clock.
        let mut samples = Vec::new();
        for (earlier, lap) in pilot.laps.iter().enumerate() {
            let (run, offset) = (earlier + 1, earlier as f64 * pilot.route.seconds);
            samples.extend(lap.samples.iter().map(|it| Sample { t: it.t + offset, run, ..*it }));
        }
        let given = std::mem::take(&mut self.given);
        let settings = record(given, &pilot.options, session, pilot.route.start.look);
        let report = Report::new(settings, pilot, &samples, session);
        let snapshots = pilot.laps.iter_mut().flat_map(|lap| lap.snapshots.drain(..)).collect();
        Finished { report, samples, snapshots }
    }
}

impl Tool for Bench {
    fn open(&mut self, stage: &mut Stage) -> Result<(), Failure> {
        (stage.steerable, stage.click_looks) = (false, false);
        stage.vsync = self.pilot.options.vsync;
        self.begin(&mut stage.session)
    }

    /// A stray key must not move the player. Keys with Ctrl, which quit, are let through.
    fn input(&mut self, input: Input, _: &mut Stage) -> bool {
        input.plain_key().is_some()
    }

    fn update(&mut self, stage: &mut Stage, _: f64) -> Result<(), Failure> {
        self.pilot.before_frame(&mut stage.session)
    }

    fn after_frame(&mut self, stage: &mut Stage, report: &FrameReport) -> Result<(), Failure> {
        self.end_frame(&mut stage.session, report)?;
        stage.quit |= self.finished.is_some();
        Ok(())
    }

    fn status(&self) -> Option<String> {
        Some("bench".to_owned())
    }
}
