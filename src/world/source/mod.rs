//! A world's source: everything that decides its terrain, before it is compiled.
//!
//! The modules here read, check and rewrite the text of a world file.

pub(super) mod diagnostic;
mod normalise;
pub(super) mod parse;
pub(super) mod rewrite;
pub(super) mod schema;
mod template;
pub(super) mod texts;

use crate::heightfield::{Heightmap, Recipe};
use diagnostic::{Diagnostic, WorldError};
use normalise::{normalise, original_offset};
use parse::{SpannedToml, resolve};
use schema::{RootTable, SHADER_TIME};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// The most bytes that a world file may have.
pub(crate) const MAX_FILE_BYTES: usize = 1 << 20;
const TOO_LARGE: &str = "this is past the limit of 1 MiB for a world file";

/// The file name, in errors, of a formula that came from no file.
const FORMULA_NAME: &str = "<formula>";

macro_rules! worlds {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../../worlds/", $name, ".toml")))),*]
    };
}

/// The name and text of each built-in world. The first is the default of `bench`.
const BUILT_IN: [(&str, &str); 11] = worlds![
    "frontier",
    "hills",
    "caves",
    "skylands",
    "alien",
    "island",
    "highlands",
    "lake",
    "red-planet",
    "wilds",
    "canyon"
];

/// A world's source: the text of its file, any overrides, and the files that it names.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WorldSource {
    /// The file's name in errors.
    pub name: String,
    /// The TOML.
    pub text: String,
    /// Overrides the file's seed.
    pub seed: Option<u64>,
    /// Overrides the file's cell size, in metres.
    pub cell: Option<f64>,
    /// Override the values in the file's `[params]`.
    pub params: BTreeMap<String, f64>,
    /// The starting grid of each heightfield that has a `from`, by the heightfield's name.
    pub heightmaps: BTreeMap<String, Arc<Heightmap>>,
    /// The text of each included file and shader, by its path as the world file writes it.
    pub files: BTreeMap<String, Arc<str>>,
    /// Whether it came from a save of format 1, whose terrain keeps the readings of its day.
    pub(crate) is_format_1: bool,
}

impl WorldSource {
    /// The built-in world that the window and the web page open when none is named.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub const WINDOW_DEFAULT: &str = "wilds";

    /// A source with this text and no overrides. `name` is the file's name in errors.
    pub fn new(name: impl Into<String>, text: &str) -> Self {
        let mut text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        if needs_repair(&text) {
            text = normalise(&text);
        }
        Self {
            name: name.into(),
            text,
            seed: None,
            cell: None,
            params: BTreeMap::new(),
            heightmaps: BTreeMap::new(),
            files: BTreeMap::new(),
            is_format_1: false,
        }
    }

    /// A world with nothing but a density formula, and the parameters that it reads.
    pub fn from_formula(formula: &str, params: &BTreeMap<String, f64>) -> Self {
        Self::new(FORMULA_NAME, &rewrite::bare_world(formula, params))
    }

    /// One of the worlds in [`built_in_names`](Self::built_in_names), in any letter case.
    pub fn built_in(name: &str) -> Result<Self, WorldError> {
        let names: Vec<_> = Self::built_in_names().collect();
        let name = resolve("world", name, &names).map_err(Diagnostic::without_file)?;
        let text = BUILT_IN.iter().find_map(|(other, text)| (*other == name).then_some(*text));
        Ok(Self::new(name, text.unwrap_or_default()))
    }

    /// The worlds that are built in. The first is the default of `bench`; the window, `link` and
    /// the web page open `wilds`.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|(name, _)| *name)
    }

    /// The file's `description` key.
    pub fn description(&self) -> Option<String> {
        self.parse().ok()?.1.description
    }

    /// The text with the overrides of seed, cell and parameters written in. Comments and layout are
    /// kept.
    pub fn to_toml(&self) -> Result<String, WorldError> {
        self.parse().map_err(|diagnostic| self.error(diagnostic))?;
        rewrite::with_overrides(&self.text, self.seed, self.cell, &self.params)
            .map_err(|diagnostic| self.error(diagnostic))
    }

    /// This world with another density formula.
    pub fn with_formula(&self, formula: &str) -> Result<Self, WorldError> {
        let text = rewrite::with_string(&self.text, &["density"], formula);
        Ok(Self { text: text.map_err(|diagnostic| self.error(diagnostic))?, ..self.clone() })
    }

    /// Another text for this world, under another name, with no overrides. It keeps the files, and
    /// each heightmap that the text still reads in the same way.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn with_text(&self, name: String, text: &str) -> Self {
        let (files, is_format_1) = (self.files.clone(), self.is_format_1);
        let mut new = Self { files, is_format_1, ..Self::new(name, text) };
        let readings = |source: &Self| {
            let imports = source.imports().unwrap_or_default().into_iter();
            Vec::from_iter(imports.map(|(name, from, it)| {
                (
                    name,
                    from,
                    it.height,
                    it.scale,
                    it.offset,
                    it.encoding,
                    it.raw_size,
                    it.big_endian,
                )
            }))
        };
        let before = readings(self);
        for (name, ..) in readings(&new).into_iter().filter(|reading| before.contains(reading)) {
            new.heightmaps.extend(self.heightmaps.get(&name).cloned().map(|map| (name, map)));
        }
        new
    }

    /// Copies the overrides of `old`, an earlier version of this file, on a reload. An override of
    /// the seed or a parameter is dropped if the file's own value has changed since, as that edit
    /// is newer.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn keep_overrides_of(&mut self, old: &Self) {
        let file_params = |source: &Self| {
            let params = source.parse().and_then(|(parsed, root)| root.params(&parsed));
            params
                .unwrap_or_default()
                .into_iter()
                .map(|param| (param.name, param.value))
                .collect::<BTreeMap<_, _>>()
        };
        let (now, before) = (file_params(self), file_params(old));
        (self.seed, self.cell, self.params) = (old.seed, old.cell, old.params.clone());
        let seed_line = |source: &Self| source.parse().ok().and_then(|(_, root)| root.seed);
        if seed_line(self) != seed_line(old) {
            self.seed = None;
        }
        self.params.retain(|name, _| now.get(name) == before.get(name));
        if self.params.keys().any(|name| !now.contains_key(name)) {
            let of_shaders = self.shader_parameters().unwrap_or_default();
            self.params.retain(|name, _| now.contains_key(name) || of_shaders.contains(name));
        }
    }

    /// The names that can be set for the sake of its shaders. `None` if those do not compile.
    fn shader_parameters(&self) -> Option<Vec<String>> {
        let (_, root) = self.parse().ok()?;
        self.check_texts(&root).ok()?;
        let shaders = self.shaders(&root, None).ok()?;
        let names = shaders.values().flat_map(|it| {
            it.shader.parameters().iter().map(|(name, _)| name.as_str()).chain([SHADER_TIME])
        });
        Some(names.map(str::to_owned).collect())
    }

    /// The heightfields that start from a file: each one's name, the path as written, and its recipe.
    pub(crate) fn imports(&self) -> Result<Vec<(String, String, Recipe)>, WorldError> {
        let (_, root) = self.parse().map_err(|diagnostic| self.error(diagnostic))?;
        let import = |(name, recipe): (String, Recipe)| Some((name, recipe.from.clone()?, recipe));
        Ok(root.heightfields.into_iter().filter_map(import).collect())
    }

    /// Rewrites a heightfield's `from` path.
    pub(crate) fn move_import(&mut self, heightfield: &str, path: &str) -> Result<(), WorldError> {
        self.text = rewrite::with_string(&self.text, &["heightfields", heightfield, "from"], path)
            .map_err(|diagnostic| self.error(diagnostic))?;
        Ok(())
    }

    /// Writes out the width and the height of each import that it holds. A save of format 1 took
    /// those from the recipe alone, where a file is now asked first.
    pub(crate) fn state_import_scales(&mut self) -> Result<(), WorldError> {
        for (name, _, recipe) in self.imports()? {
            let Some(Ok(resolved)) = self.heightmaps.get(&name).map(|it| recipe.resolve(Some(it)))
            else {
                continue;
            };
            for (key, metres) in [("width", resolved.width), ("height", resolved.height)] {
                self.text =
                    rewrite::with_value(&self.text, &["heightfields", &name, key], metres.into())
                        .map_err(|diagnostic| self.error(diagnostic))?;
            }
        }
        Ok(())
    }

    /// Rewrites the file's `sky.sun`, as yaw and pitch in degrees.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn set_sun(&mut self, sun: [f32; 2]) -> Result<(), WorldError> {
        self.text =
            rewrite::with_sun(&self.text, sun).map_err(|diagnostic| self.error(diagnostic))?;
        Ok(())
    }

    /// An error about the value at a dotted path such as `heightfields.isle.from`.
    pub(crate) fn error_at(&self, path: &str, message: impl std::fmt::Display) -> WorldError {
        self.locate(path, Diagnostic::new(message))
    }

    /// Renders a diagnostic about the value at a dotted path.
    pub(super) fn locate(&self, path: &str, diagnostic: Diagnostic) -> WorldError {
        let span = SpannedToml::parse(&self.text).ok().and_then(|parsed| parsed.span(path));
        self.error(diagnostic.at(span))
    }

    pub(super) fn parse(&self) -> Result<(SpannedToml<'_>, RootTable), Diagnostic> {
        if self.text.len() > MAX_FILE_BYTES {
            return Err(Diagnostic::new(TOO_LARGE));
        }
        let parsed = SpannedToml::parse(&self.text)?;
        let root = parsed.deserialize()?;
        Ok((parsed, root))
    }

    pub(super) fn error(&self, diagnostic: Diagnostic) -> WorldError {
        // The user never saw the TOML around a bare file.
        let span = diagnostic.span.clone().filter(|_| !self.is_bare_file());
        Diagnostic { span, ..diagnostic }.in_file(&self.name, &self.text)
    }

    /// Renders a diagnostic whose span is in the density formula, whose text is `formula`.
    pub(super) fn error_in_density(&self, formula: &str, diagnostic: Diagnostic) -> WorldError {
        if self.is_bare_formula() || self.is_bare_file() {
            // The user never saw the TOML around it.
            return diagnostic.in_file(FORMULA_NAME, formula);
        }
        self.error_in_string("density", diagnostic)
    }

    /// Renders a diagnostic whose span is in the string at a dotted path.
    pub(super) fn error_in_string(&self, path: &str, diagnostic: Diagnostic) -> WorldError {
        self.error(match SpannedToml::parse(&self.text) {
            Ok(parsed) => parsed.locate_in_string(path, diagnostic),
            Err(broken) => broken,
        })
    }

    pub(crate) fn is_bare_formula(&self) -> bool {
        self.name == FORMULA_NAME
    }
}

fn needs_repair(text: &str) -> bool {
    text.len() <= MAX_FILE_BYTES && SpannedToml::parse(text).is_err()
}

impl WorldError {
    /// The bytes at fault, if they are in the file `name`. They are counted in `text`, which is that
    /// file as it was given: with any byte-order mark, CRLF line ends or typographic quotes.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn span_in(&self, name: &str, text: &str) -> Option<Range<usize>> {
        let (_, span) = self.place.as_ref().filter(|(file, _)| file == name)?;
        let body = text.trim_start_matches('\u{feff}');
        let clean = body.replace("\r\n", "\n");
        let is_repaired = name.to_lowercase().ends_with(".toml") && needs_repair(&clean);
        let as_given = |offset: usize| {
            // A bare formula is compiled as it is.
            if name == FORMULA_NAME {
                return offset;
            }
            let offset = if is_repaired { original_offset(&clean, offset) } else { offset };
            let line_ends = body.match_indices("\r\n").map(|(at, _)| at);
            text.len() - body.len()
                + line_ends.fold(offset, |offset, at| offset + usize::from(at < offset))
        };
        Some(
            text.floor_char_boundary(as_given(span.start))
                ..text.ceil_char_boundary(as_given(span.end)),
        )
    }
}

/// Reads any TOML file as leniently as a world file. `name` is the file's name in errors.
///
/// Not part of the promised API.
#[doc(hidden)]
pub fn read_toml<T: serde::de::DeserializeOwned>(name: &str, text: &str) -> Result<T, WorldError> {
    let source = WorldSource::new(name, text);
    let read = SpannedToml::parse(&source.text).and_then(|parsed| parsed.deserialize());
    read.map_err(|diagnostic| source.error(diagnostic))
}
