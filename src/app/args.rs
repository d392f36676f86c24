//! The flags that name a world and say how to stream it, and what they open.

use super::failure::{Context, Failure, Usage};
use super::terminal::{Progress, note, warn};
use crate::density::Density;
use crate::files::{self, LocalFiles, extension};
use crate::heightfield::Encoding;
use crate::lattice::MAX_THREADS;
use crate::mesh::Normals;
use crate::stream::{MEGABYTE, Settings};
use crate::viewer::document::Origin;
use crate::viewer::player::start_at;
use crate::viewer::session::Launch;
use crate::viewer::values::{self, Place};
use crate::world::{ReadOptions, Start, World, WorldSource};
use clap::{Args, ValueEnum};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "World")]
pub(crate) struct WorldArgs {
    /// A built-in name (see `farfield worlds`), a .toml world file, a .farfield save, a .glsl or .wgsl
    /// shader, or an elevation file such as a .tif
    #[arg(value_name = "WORLD", value_hint = clap::ValueHint::FilePath)]
    pub world: Option<PathBuf>,
    /// A density formula, in place of WORLD; above 0 is rock
    #[arg(short = 'e', long, value_name = "FORMULA")]
    pub formula: Option<String>,
    /// Any whole number from 0 to 2^64 - 1
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Sets one of the world's [params]; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = values::setting)]
    pub set: Vec<(String, f64)>,
    /// The finest cell in metres [default: the world's, or 1]
    #[arg(long, value_name = "M", value_parser = values::number)]
    pub cell: Option<f64>,
    /// Worker threads; 0 for none [default: by the number of cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(..=MAX_THREADS as i64))]
    threads: Option<u16>,
    #[command(flatten)]
    pub reading: ReadArgs,
}

/// Each flag is a key of [`ReadOptions`].
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "A shader or an elevation file as WORLD")]
pub(crate) struct ReadArgs {
    /// The shader's function [default: density, map, sdf, scene, sceneSDF, height or terrain]
    #[arg(long, value_name = "NAME")]
    entry: Option<String>,
    /// The metres in one of the shader's units [default: 1]
    #[arg(long, value_name = "M", value_parser = values::positive)]
    unit: Option<f64>,
    /// The land's longer side, or with --length its side along x [default: the file's, or 1024]
    #[arg(long, value_name = "M", value_parser = values::positive)]
    pub width: Option<f64>,
    /// The land's side along z
    #[arg(long, value_name = "M", value_parser = values::positive)]
    length: Option<f64>,
    /// The height of an integer image's full scale
    #[arg(long, value_name = "M", value_parser = values::positive)]
    height: Option<f64>,
    /// Multiplies the heights read
    #[arg(long, value_name = "K", value_parser = values::number)]
    scale: Option<f64>,
    /// Is added to the heights, after --scale
    #[arg(long, value_name = "M", value_parser = values::number)]
    offset: Option<f64>,
    /// Reads heights that are coded as colours: terrain-rgb or terrarium
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,
    /// The size of a raw file that is not square
    #[arg(long, value_name = "WxH", value_parser = values::size)]
    raw_size: Option<[u32; 2]>,
    /// Reads a raw file with the high byte first
    #[arg(long)]
    big_endian: bool,
}

impl ReadArgs {
    pub fn options(&self) -> ReadOptions {
        let number = |value: Option<f64>| value.map(|value| value.to_string());
        let flags = [
            ("entry", self.entry.clone()),
            ("unit", number(self.unit)),
            ("width", number(self.width)),
            ("length", number(self.length)),
            ("height", number(self.height)),
            ("scale", number(self.scale)),
            ("offset", number(self.offset)),
            ("encoding", self.encoding.map(|encoding| encoding.to_string())),
            ("raw-size", self.raw_size.map(|[columns, rows]| format!("{columns}x{rows}"))),
            ("big-endian", self.big_endian.then(|| true.to_string())),
        ];
        flags.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect()
    }

    /// Refuses a flag that is not among those that the world has `taken`.
    fn check(&self, taken: &ReadOptions) -> Result<(), Usage> {
        let Some(flag) = self.options().into_keys().find(|key| !taken.contains_key(key)) else {
            return Ok(());
        };
        let (kind, table) = match flag.as_str() {
            "entry" | "unit" => ("a shader", "shaders"),
            _ => ("an elevation file", "heightfields"),
        };
        Err(Usage(format!(
            "--{flag} needs {kind} as WORLD; in a world file it is a key of [{table}.NAME]"
        )))
    }
}

impl WorldArgs {
    pub fn threads(&self) -> usize {
        self.threads.map_or_else(|| Settings::default().threads, usize::from)
    }

    /// These flags, with the built-in world `name` if they name none.
    pub fn or_built_in(mut self, name: &str) -> Self {
        if self.world.is_none() && self.formula.is_none() {
            self.world = Some(name.into());
        }
        self
    }

    pub fn open(&self) -> Result<(World, Origin), Failure> {
        let (mut source, origin) = match (&self.world, &self.formula) {
            (Some(_), Some(_)) => {
                return Err(Usage("give either WORLD or -e FORMULA, not both".into()).into());
            }
            (None, None) => {
                return Err(
                    Usage("name a WORLD, such as `hills`, or give -e FORMULA".into()).into()
                );
            }
            (None, Some(formula)) => (
                WorldSource::from_formula(formula, &self.set.iter().cloned().collect()),
                Origin::Memory,
            ),
            (Some(path), None) if extension(path) == "farfield" => return self.open_save(path),
            (Some(path), None) => find_source(path, &self.reading.options())?,
        };
        self.reading.check(&source.read_options())?;
        source.seed = self.seed;
        source.cell = self.cell;
        source.params.extend(self.set.iter().cloned());
        Ok((build(source)?, origin))
    }

    fn open_save(&self, path: &Path) -> Result<(World, Origin), Failure> {
        let flags = [
            ("--seed", self.seed.is_some()),
            ("--set", !self.set.is_empty()),
            ("--cell", self.cell.is_some()),
        ];
        if let Some((flag, _)) = flags.iter().find(|(_, is_given)| *is_given) {
            return Err(Usage(format!(
                "a save refuses {flag}: it would move the land under the edits"
            ))
            .into());
        }
        self.reading.check(&ReadOptions::new())?;
        let saved = files::save::read_save(path)?;
        Ok((saved.apply_to(build(saved.source.clone())?), Origin::Save(path.to_owned())))
    }
}

/// Shows progress only if there is a heightfield to make, since all else takes no time.
pub(crate) fn build(source: WorldSource) -> Result<World, Failure> {
    let mut progress = None;
    let world = World::build_with_progress(source, None, &mut |share| {
        progress.get_or_insert_with(|| Progress::new("Making a heightfield")).set(share);
        ControlFlow::Continue(())
    });
    drop(progress);
    Ok(world.inspect(|world| world.warnings().iter().for_each(warn))?)
}

/// For a `copy` that holds only the text of `world`, and so cannot keep the readings of a save of
/// format 1.
pub(crate) fn warn_if_read_differently(copy: &str, world: &World) {
    let Some(source) = world.source().filter(|source| source.is_format_1) else { return };
    match world.rebuild(WorldSource { is_format_1: false, ..source.clone() }) {
        Ok(today) if today.has_land_of(world) => {}
        Ok(_) => warn(format_args!(
            "{copy} gives other land than the save, which reads `a < b < c` as `(a < b) < c`: \
             add those brackets to keep the land"
        )),
        Err(error) => warn(format_args!("unlike the save, {copy} does not load: {error}")),
    }
}

/// A bare word is a built-in world first, so that a stray file of that name changes nothing.
fn find_source(path: &Path, options: &ReadOptions) -> Result<(WorldSource, Origin), Failure> {
    let built_in = WorldSource::built_in(&path.to_string_lossy());
    let is_bare_word = path.extension().is_none() && path.components().count() == 1;
    match built_in {
        Ok(source) => Ok((source, Origin::Memory)),
        Err(unknown) if is_bare_word && !path.is_file() => {
            let file = path.with_extension("toml");
            let hint = if file.is_file() {
                format!("the file here is {}", file.display())
            } else {
                "a formula goes after -e".to_owned()
            };
            Err(format!("{unknown} ({hint})").into())
        }
        Err(_) => {
            let opened = files::open_world(&LocalFiles, path, options)?;
            opened.notes.iter().for_each(note);
            opened.warnings.iter().for_each(warn);
            Ok((opened.source, Origin::File(path.to_owned())))
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, ValueEnum)]
enum NormalsFlag {
    #[default]
    Area,
    Gradient,
    Flat,
}

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Meshing")]
pub(crate) struct MeshArgs {
    /// How vertex normals are found [default: area]
    #[arg(long, value_enum, ignore_case = true)]
    normals: Option<NormalsFlag>,
    /// Metres to each probe of gradient normals [default: half a cell]
    #[arg(long, value_name = "M", value_parser = values::positive)]
    gradient_step: Option<f64>,
}

impl MeshArgs {
    /// A step given alone asks for gradient normals.
    pub fn normals(&self) -> Normals {
        match self.normals.or(self.gradient_step.map(|_| NormalsFlag::Gradient)).unwrap_or_default()
        {
            NormalsFlag::Area => Normals::Area,
            NormalsFlag::Gradient => Normals::Gradient { step: self.gradient_step },
            NormalsFlag::Flat => Normals::Flat,
        }
    }
}

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Streaming")]
pub(crate) struct StreamArgs {
    /// Where the eye is, in metres; X,Z stands on the highest ground there [default: the world's start]
    #[arg(long, value_name = "X,Y,Z", value_parser = values::place)]
    pub at: Option<Place>,
    /// In degrees: yaw 0 faces -z, yaw 90 faces +x, positive pitch looks up
    #[arg(long, value_name = "YAW,PITCH", value_parser = values::look)]
    pub look: Option<[f64; 2]>,
    /// How far land is drawn along each axis, at least [default: the world's, or 8000]
    #[arg(long, value_name = "M", value_parser = values::number)]
    pub view: Option<f64>,
    /// How many chunks out each level reaches, at least [default: 4]
    #[arg(long, value_name = "N")]
    pub detail: Option<u32>,
    /// The frame thread's time for streaming in each frame [default: 2]
    #[arg(long, value_name = "MS", value_parser = values::not_negative)]
    budget: Option<f64>,
    /// The most memory for meshes, the cache and results in flight [default: 512]
    #[arg(long, value_name = "MB", value_parser = values::positive)]
    memory: Option<f64>,
    /// The most of that memory which keeps meshes left behind; 0 for no cache
    #[arg(long, value_name = "MB", value_parser = values::not_negative)]
    cache: Option<f64>,
    #[command(flatten)]
    pub mesh: MeshArgs,
}

impl StreamArgs {
    /// The world's settings, under the flags that were given.
    pub fn settings(&self, world: &World, threads: usize) -> Result<Settings, Failure> {
        let base = world.settings();
        let bytes = |megabytes: f64| (megabytes * MEGABYTE as f64) as usize;
        let duration = |ms: f64| Duration::try_from_secs_f64(ms / 1000.0).unwrap_or(Duration::MAX);
        let settings = Settings {
            view: self.view.unwrap_or(base.view),
            detail: self.detail.unwrap_or(base.detail),
            budget: self.budget.map_or(base.budget, duration),
            memory: self.memory.map_or(base.memory, bytes),
            cache: self.cache.map_or(base.cache, bytes),
            normals: self.mesh.normals(),
            threads,
            ..base
        };
        settings.check()?;
        world.check_view_of_rivers(settings.view)?;
        Ok(settings)
    }

    /// The world's start, under the flags that were given.
    pub fn start(&self, world: &World) -> Result<Start, Failure> {
        let mut start = match self.at {
            Some(place) => start_at(world, place)?,
            None => world.start(),
        };
        start.look = self.look.unwrap_or(start.look);
        Ok(start)
    }
}

/// What `sample` and `slice` show of a world.
#[derive(Args, Clone, Debug, Default)]
pub(crate) struct ValueArgs {
    /// Shows this `let` of the world's formula, in place of the density
    #[arg(long, value_name = "NAME")]
    pub value: Option<String>,
}

impl ValueArgs {
    pub fn field(&self, world: &World) -> Result<Arc<dyn Density>, Failure> {
        Ok(match &self.value {
            Some(name) => Arc::new(world.named_value(name.trim()).context("--value")?),
            None => world.density().clone(),
        })
    }
}

/// Opens the world that the flags name, for viewing as they ask.
pub(crate) fn launch(world_args: &WorldArgs, stream: &StreamArgs) -> Result<Launch, Failure> {
    let (world, origin) = world_args.open()?;
    let (settings, start) = (stream.settings(&world, world_args.threads())?, stream.start(&world)?);
    Ok(Launch {
        origin,
        keeps_view: stream.view.is_some(),
        keeps_home: stream.at.is_some(),
        ..Launch::at(world, settings, start)
    })
}
