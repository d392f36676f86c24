//! The flags of `bench` and `record` that move the eye, and the route file that they may name.

use crate::app::args::StreamArgs;
use crate::app::failure::{Context, Failure};
use crate::app::terminal::warn;
use crate::files::read_text;
use crate::viewer::bench::{Options, PathKind, Route};
use crate::viewer::session::Launch;
use crate::viewer::values::{self, Place};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Room for the most rows that a route may have.
const MAX_ROUTE_MEGABYTES: u64 = 128;

#[derive(Clone)]
enum PathFlag {
    Kind(PathKind),
    Route(PathBuf),
}

/// Takes a kind's name first, so that a stray file of that name changes nothing.
#[derive(Clone)]
struct PathParser;

impl TypedValueParser for PathParser {
    type Value = PathFlag;

    fn parse_ref(
        &self,
        command: &clap::Command,
        arg: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<PathFlag, clap::Error> {
        if let Some(&(_, kind)) =
            PathKind::NAMED.iter().find(|(name, _)| value.eq_ignore_ascii_case(name))
        {
            return Ok(PathFlag::Kind(kind));
        }
        let file = Path::new(value);
        let is_bare_word = file.extension().is_none() && file.components().count() <= 1;
        if is_bare_word && !file.is_file() {
            // This fails, with the list of kinds and the nearest of them.
            PossibleValuesParser::new(PathKind::NAMED.map(|(name, _)| name))
                .parse_ref(command, arg, value)?;
        }
        Ok(PathFlag::Route(file.to_owned()))
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(PathKind::NAMED.into_iter().map(|(name, _)| PossibleValue::new(name))))
    }
}

#[derive(clap::Args, Default)]
pub(super) struct PathArgs {
    /// The way that the eye goes, or a route's .csv file; with no --at X,Y,Z, it keeps near the land [default: fly]
    #[arg(long, value_parser = PathParser)]
    path: Option<PathFlag>,
    /// [default: 50, or 5 on foot, or a route's own]
    #[arg(long, value_name = "M/S", value_parser = values::not_negative)]
    speed: Option<f64>,
    /// How long the path lasts [default: 10, or a whole route]
    #[arg(long, value_name = "S", value_parser = values::positive)]
    seconds: Option<f64>,
}

impl PathArgs {
    /// The usual options, under these flags.
    pub fn options(&self, stream: &StreamArgs) -> Options {
        let usual = Options::default();
        Options {
            path: if let Some(PathFlag::Kind(kind)) = self.path { kind } else { usual.path },
            follows_land: !matches!(stream.at, Some(Place::Eye(_))),
            speed: self.speed,
            seconds: self.seconds,
            ..usual
        }
    }

    pub fn route_file(&self) -> Option<&Path> {
        if let Some(PathFlag::Route(file)) = &self.path { Some(file) } else { None }
    }

    /// Reads the route, if one is named, and starts `launch` where it does.
    pub fn open_route(
        &self,
        stream: &StreamArgs,
        launch: &mut Launch,
    ) -> Result<Option<Arc<Route>>, Failure> {
        let Some(file) = self.route_file() else { return Ok(None) };
        let text = read_text(file, MAX_ROUTE_MEGABYTES).context(file.display())?;
        let route = Route::parse(&text, file.display(), launch.settings.cell)?;
        launch.start = route.start();
        if stream.at.is_some() || stream.look.is_some_and(|look| look != launch.start.look) {
            warn("a route places the eye itself, so --at and --look have no effect");
        }
        Ok(Some(Arc::new(route)))
    }
}
