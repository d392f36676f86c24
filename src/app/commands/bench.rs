//! `farfield bench`.

use super::path_args::PathArgs;
use crate::app::args::{StreamArgs, WorldArgs, launch};
use crate::app::bench::run_setup;
use crate::app::draw_args::DrawArgs;
use crate::app::failure::{Context, Failure};
use crate::app::outputs;
use crate::app::terminal::{print, warn};
use crate::files::read_text;
use crate::viewer::bench::{
    Baseline, BenchSetup, Comparison, DEFAULT_WORLD, Finished, Options, Report, SettingsRecord,
    Target, page,
};
use crate::viewer::values;
use serde_json::json;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Instant;

const EXAMPLES: &str = "\
Examples:
  farfield bench --speed 200 --report report.html
  farfield bench caves --no-render --ramp  the highest speed that streaming keeps up with
  farfield bench --fixed --repeat 5        the same frames on every machine, to compare GPUs
  farfield bench --gpu-ramp                the most triangles that hold 60 frames a second
  farfield bench --json > old.json         and later: farfield bench --baseline old.json";

/// Small, since a machine with no display often draws in software.
const SHORT_SIZE: [u32; 2] = [640, 360];

/// Far more than any bench prints, even with the longest world file in it.
const MAX_BASELINE_MEGABYTES: u64 = 16;

const SECONDS_HELP: &str = "How long the path lasts \
    [default: 10, or a whole route; 3 for each trial of --ramp, and 1 of --gpu-ramp]";

#[derive(clap::Args, Default)]
#[command(after_help = EXAMPLES, mut_arg("seconds", |arg| arg.help(SECONDS_HELP)))]
pub(crate) struct Args {
    #[command(flatten)]
    path: PathArgs,
    /// The frames' size in pixels [default: 1280x720]
    #[arg(long, value_name = "WxH", value_parser = values::size)]
    size: Option<[u32; 2]>,
    /// Draws in a window instead of off screen
    #[arg(long, conflicts_with = "no_render")]
    window: bool,
    /// Waits for the screen; off screen, paces frames at 60 a second
    #[arg(long)]
    vsync: bool,
    /// Measures streaming alone, at 60 frames a second; needs no adapter
    #[arg(long)]
    no_render: bool,
    /// Draws the same settled views on every machine, and reports the GPU's time for a frame
    #[arg(long, conflicts_with_all = ["no_render", "ramp"])]
    fixed: bool,
    /// Goes along the path this many times, and gives the spread
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    repeat: Option<u32>,
    /// Finds the highest speed, following the land, with no hole and full detail in 95% of frames
    #[arg(long, conflicts_with = "repeat")]
    ramp: bool,
    /// Finds the most triangles that are drawn at 60 frames a second, with the eye at rest
    #[arg(long, conflicts_with_all = ["no_render", "vsync", "fixed", "repeat", "ramp"])]
    gpu_ramp: bool,
    /// Gives up far detail to draw no more [default: no cap, but for a software adapter with no --detail]
    #[arg(long, value_name = "N")]
    max_triangles: Option<usize>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    world: WorldArgs,
    #[command(flatten)]
    stream: StreamArgs,
    #[command(flatten)]
    draw: DrawArgs,
}

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Output")]
struct OutputArgs {
    /// Prints one JSON object instead of the table
    #[arg(long)]
    json: bool,
    /// Writes a row for each frame
    #[arg(long, value_name = "F.csv")]
    trace: Option<PathBuf>,
    /// Writes what was drawn in five frames along the path, as .obj files
    #[arg(long, value_name = "DIR")]
    dump: Option<PathBuf>,
    /// Writes one self-contained page with plots
    #[arg(long, value_name = "F.html")]
    report: Option<PathBuf>,
    /// Shows what changed since the bench that printed this with --json
    #[arg(long, value_name = "OLD.json")]
    baseline: Option<PathBuf>,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let target = match (args.window, args.no_render) {
        (true, _) => Target::Window,
        (_, true) => Target::Nowhere,
        _ => Target::Offscreen,
    };
    run_on(target, args)
}

/// The short bench that plain `farfield` runs when there is no display.
pub(crate) fn run_short() -> Result<(), Failure> {
    run_on(Target::Auto, Args { size: Some(SHORT_SIZE), ..Args::default() })
}

fn run_on(target: Target, mut args: Args) -> Result<(), Failure> {
    args.world = args.world.or_built_in(DEFAULT_WORLD);
    let mut options = args.options(target);
    options.check()?;
    let baseline = args.output.baseline.as_deref().map(read_baseline).transpose()?;
    let began = Instant::now();
    let mut launch = launch(&args.world, &args.stream)?;
    let opened_in = began.elapsed();
    launch.settings.max_triangles = args.max_triangles;
    launch.limits_software_triangles = args.stream.detail.is_none();
    options.route = args.path.open_route(&args.stream, &mut launch)?;
    args.output.prepare()?;
    let setup = BenchSetup {
        launch,
        opened_in,
        options,
        given: args.given(),
        graphics: args.draw.options(),
        keeps_snapshots: args.output.dump.is_some(),
    };
    let finished = run_setup(setup)?;
    let comparison = baseline.map(|baseline| baseline.compare(&finished.report)).transpose()?;
    // Print first, then write the files even if printing failed.
    let printed = args.output.print(&finished.report, comparison.as_ref());
    args.output.write(&finished, comparison.as_ref()).and(printed)
}

fn read_baseline(path: &Path) -> Result<Baseline, Failure> {
    let text = read_text(path, MAX_BASELINE_MEGABYTES).context(path.display())?;
    Baseline::parse(&text, path.display())
}

/// The printed command spells `-a.toml` as `./-a.toml`, and must record the same settings.
fn world_name(path: &Path) -> String {
    let bare = path.strip_prefix(".").ok().filter(|bare| bare.to_string_lossy().starts_with('-'));
    bare.unwrap_or(path).to_string_lossy().into_owned()
}

impl Args {
    fn options(&self, target: Target) -> Options {
        let usual = self.path.options(&self.stream);
        Options {
            target,
            size: self.size.unwrap_or(usual.size),
            vsync: self.vsync,
            fixed: self.fixed,
            repeat: self.repeat.unwrap_or(usual.repeat),
            ramp: self.ramp,
            gpu_ramp: self.gpu_ramp,
            ..usual
        }
    }

    /// The settings that the open session cannot tell.
    fn given(&self) -> SettingsRecord {
        let set: BTreeMap<_, _> = self.world.set.iter().cloned().collect();
        let settings = [
            ("world", json!(self.world.world.as_deref().map(world_name))),
            ("formula", json!(self.world.formula)),
            ("set", json!(Some(set).filter(|set| !set.is_empty()))),
            ("at", json!(self.stream.at.map(values::Place::to_vec))),
            ("adapter", json!(self.draw.adapter)),
            ("backend", json!(self.draw.backend)),
        ];
        let route = self.path.route_file().map(|file| ("path", json!(file.to_string_lossy())));
        let reading = self.world.reading.options().into_iter().map(|(flag, value)| {
            let value = match value.parse::<f64>() {
                Ok(number) if flag != "entry" => json!(number),
                _ if flag == "big-endian" => json!(true),
                _ => json!(value),
            };
            (flag.replace('-', "_"), value)
        });
        let settings = settings.into_iter().chain(route);
        settings.map(|(name, value)| (name.to_owned(), value)).chain(reading).collect()
    }
}

impl OutputArgs {
    fn prepare(&self) -> Result<(), Failure> {
        // The folder comes first, as the other files may be meant to go in it.
        self.dump.iter().try_for_each(|folder| outputs::prepare_snapshot_folder(folder))?;
        self.trace.iter().try_for_each(|path| outputs::check_path(path, "a trace", &["csv"]))?;
        self.report
            .iter()
            .try_for_each(|path| outputs::check_path(path, "a report", &["html", "htm"]))
    }

    fn print(&self, report: &Report, comparison: Option<&Comparison>) -> Result<(), Failure> {
        #[derive(serde::Serialize)]
        struct Json<'a> {
            #[serde(flatten)]
            report: &'a Report,
            baseline: Option<&'a Comparison>,
        }
        comparison.iter().flat_map(|comparison| &comparison.differences).for_each(warn);
        match (self.json, comparison) {
            (true, baseline) => print(serde_json::to_string_pretty(&Json { report, baseline })?),
            (false, Some(comparison)) => print(format_args!("{report}\n\n{comparison}")),
            (false, None) => print(report),
        }
    }

    fn write(&self, finished: &Finished, comparison: Option<&Comparison>) -> Result<(), Failure> {
        let Finished { report, samples, snapshots } = finished;
        self.trace.iter().try_for_each(|path| outputs::write_trace(path, samples))?;
        if let Some(path) = &self.report {
            outputs::write_page(path, &page(report, samples, comparison)?)?;
        }
        self.dump.iter().try_for_each(|folder| outputs::write_snapshots(folder, snapshots))
    }
}
