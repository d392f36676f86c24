//! Everything that decides a world's terrain, before it is built.

use super::built_in::BUILT_IN;
use super::description::Description;
use super::diagnostic::{Problem, WorldError};
use super::document::Document;
use super::reader::resolve;
use super::rewrite;
use super::tidy::tidy;
use crate::heightfield::{Heightmap, Recipe};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The most bytes that a world file may have.
pub(crate) const MAX_FILE_BYTES: usize = 1 << 20;
pub(crate) const TOO_LARGE: &str = "this is past the limit of 1 MiB for a world file";

/// What errors call a formula that came in no file.
const FORMULA_NAME: &str = "<formula>";

/// A world file's text, with what was set over it and the heightmaps that it imports.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WorldSource {
    /// What errors call the file.
    pub name: String,
    /// The TOML.
    pub text: String,
    /// Wins over the file's seed.
    pub seed: Option<u64>,
    /// Wins over the file's cell, in metres.
    pub cell: Option<f64>,
    /// Win over the values in the file's `[params]`.
    pub params: BTreeMap<String, f64>,
    /// The starting grid of each heightfield that has a `from`, by the heightfield's name.
    pub heightmaps: BTreeMap<String, Arc<Heightmap>>,
}

impl WorldSource {
    /// A world file's text. `name` is what errors call it.
    pub fn new(name: impl Into<String>, text: &str) -> Self {
        let mut text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        if text.len() <= MAX_FILE_BYTES && Document::parse(&text).is_err() {
            text = tidy(&text);
        }
        Self {
            name: name.into(),
            text,
            seed: None,
            cell: None,
            params: BTreeMap::new(),
            heightmaps: BTreeMap::new(),
        }
    }

    /// A world with nothing but a density formula, and the parameters that it reads.
    pub fn from_formula(formula: &str, params: &BTreeMap<String, f64>) -> Self {
        Self::new(FORMULA_NAME, &rewrite::bare_world(formula, params))
    }

    /// One of the worlds in [`built_in_names`](Self::built_in_names), in any letter case.
    pub fn built_in(name: &str) -> Result<Self, WorldError> {
        let names: Vec<_> = Self::built_in_names().collect();
        let name = resolve("world", name, &names).map_err(Problem::alone)?;
        let text = BUILT_IN.iter().find_map(|(other, text)| (*other == name).then_some(*text));
        Ok(Self::new(name, text.unwrap_or_default()))
    }

    /// The worlds that are built in. The first is the default.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|(name, _)| *name)
    }

    /// The file's own line about itself.
    pub fn description(&self) -> Option<String> {
        self.parse().ok()?.1.description
    }

    /// The text with the seed, cell and parameters that were set over it written in.
    /// Comments and layout are kept.
    pub fn to_toml(&self) -> Result<String, WorldError> {
        self.parse().map_err(|problem| self.error(problem))?;
        rewrite::with_overrides(&self.text, self.seed, self.cell, &self.params)
            .map_err(|problem| self.error(problem))
    }

    /// This world for a user to edit: its text under a few lines on how to go on.
    #[cfg(feature = "viewer")]
    pub(crate) fn commented(&self) -> Result<Self, WorldError> {
        let spacious = match self.parse().map_err(|problem| self.error(problem))? {
            (document, description) if self.is_bare_formula() => {
                let formula =
                    description.density(&document).map_err(|problem| self.error(problem))?;
                self.with_formula(&format!("{}\n", formula.trim_end()))?.text
            }
            _ => self.text.clone(),
        };
        Ok(Self { text: rewrite::with_comments(&spacious, self.is_bare_formula()), ..self.clone() })
    }

    /// This world with another density formula.
    pub fn with_formula(&self, formula: &str) -> Result<Self, WorldError> {
        let text = rewrite::with_string(&self.text, &["density"], formula);
        Ok(Self { text: text.map_err(|problem| self.error(problem))?, ..self.clone() })
    }

    /// Takes over what was set over `old`, an earlier state of this file, except for values
    /// whose own lines have changed since: there the file is the user's latest word.
    #[cfg(feature = "viewer")]
    pub(crate) fn keep_overrides_of(&mut self, old: &Self) {
        let written = |source: &Self| {
            let parsed =
                source.parse().and_then(|(document, description)| description.params(&document));
            parsed
                .unwrap_or_default()
                .into_iter()
                .map(|param| (param.name, param.value))
                .collect::<BTreeMap<_, _>>()
        };
        let (now, before) = (written(self), written(old));
        (self.seed, self.cell, self.params) = (old.seed, old.cell, old.params.clone());
        let seed_line =
            |source: &Self| source.parse().ok().and_then(|(_, description)| description.seed);
        if seed_line(self) != seed_line(old) {
            self.seed = None;
        }
        self.params.retain(|name, _| now.contains_key(name) && now.get(name) == before.get(name));
    }

    /// The heightfields that start from a file: each one's name, the path as written, and its recipe.
    pub(crate) fn imports(&self) -> Result<Vec<(String, String, Recipe)>, WorldError> {
        let (_, description) = self.parse().map_err(|problem| self.error(problem))?;
        let import = |(name, recipe): (String, Recipe)| Some((name, recipe.from.clone()?, recipe));
        Ok(description.heightfields.into_iter().filter_map(import).collect())
    }

    /// Points a heightfield at another path.
    pub(crate) fn move_import(&mut self, heightfield: &str, path: &str) -> Result<(), WorldError> {
        self.text = rewrite::with_string(&self.text, &["heightfields", heightfield, "from"], path)
            .map_err(|problem| self.error(problem))?;
        Ok(())
    }

    #[cfg(feature = "viewer")]
    pub(crate) fn move_sun(&mut self, sun: [f32; 2]) -> Result<(), WorldError> {
        self.text = rewrite::with_sun(&self.text, sun).map_err(|problem| self.error(problem))?;
        Ok(())
    }

    /// An error about the value at a dotted path such as `heightfields.isle.from`.
    pub(crate) fn error_at(&self, path: &str, message: impl std::fmt::Display) -> WorldError {
        let span = Document::parse(&self.text).ok().and_then(|document| document.span(path));
        self.error(Problem::new(message).at(span))
    }

    pub(super) fn parse(&self) -> Result<(Document<'_>, Description), Problem> {
        if self.text.len() > MAX_FILE_BYTES {
            return Err(Problem::new(TOO_LARGE));
        }
        let document = Document::parse(&self.text)?;
        let description = document.read()?;
        Ok((document, description))
    }

    pub(super) fn error(&self, problem: Problem) -> WorldError {
        problem.in_file(&self.name, &self.text)
    }

    /// Shows a problem whose span is in the density formula, whose text is `formula`.
    pub(super) fn error_in_density(&self, formula: &str, problem: Problem) -> WorldError {
        if self.is_bare_formula() {
            // The user never saw the TOML around it.
            return problem.in_file(FORMULA_NAME, formula);
        }
        self.error(match Document::parse(&self.text) {
            Ok(document) => document.place_in_string("density", problem),
            Err(broken) => broken,
        })
    }

    pub(crate) fn is_bare_formula(&self) -> bool {
        self.name == FORMULA_NAME
    }
}
