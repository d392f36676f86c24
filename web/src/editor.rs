//! Keeps the page's code editor and the document in step.

use crate::events::{Error, Slider, Source};
use farfield::viewer::document::{Command, Document, Language, Problem, Text};
use farfield::viewer::failure::Failure;
use farfield::viewer::link::{Link, Subject};
use farfield::viewer::tool::Viewer;
use farfield::world::{ReadOptions, WorldSource};

/// The slider of a bare shader's `--unit`. No parameter can have this name.
const UNIT_SLIDER: &str = "unit (m)";
const USUAL_UNITS: [f64; 2] = [1.0, 200.0];

/// What the user may change beside the world.
pub enum Change {
    Text(String),
    Param(String, f64),
    Seed(u64),
}

#[derive(Default)]
pub struct Editor {
    /// What the page's editor holds.
    text: String,
    language: Option<Language>,
    /// A link that did not build, whose text is on offer to be mended.
    broken: Option<Link>,
    /// The document's count of visits when its text was taken, or `None` if it is yet to be.
    visits: Option<u64>,
    /// The document's count of changes of look, likewise.
    restylings: u64,
    /// Whether the page is yet to hear that the text is another world's.
    is_new: bool,
    sent: Option<Source>,
    /// A bare shader's entry and unit.
    options: ReadOptions,
}

impl Editor {
    /// Another document is on show. If it was made from the editor's text, that stays as typed.
    pub fn follow_new_document(&mut self, is_from_editor: bool) {
        self.broken = None;
        if !is_from_editor {
            self.visits = None;
        }
    }

    /// Offers the text of a link that did not build.
    pub fn show_broken(&mut self, link: &Link, is_from_editor: bool) {
        let Some(Text { language, text, .. }) = text_of(link) else { return };
        (self.language, self.broken) = (Some(language), Some(link.clone()));
        if !is_from_editor {
            (self.text, self.is_new) = (text, true);
            self.options =
                link.source().ok().flatten().map(|it| it.read_options()).unwrap_or_default();
        }
    }

    pub fn holds(&self, text: &str) -> bool {
        self.text == text
    }

    /// Takes a change that the user has made. Returns a link if it must be opened as a new world.
    pub fn change(&mut self, change: Change, viewer: &mut Viewer) -> Option<Link> {
        let open = viewer.document().text().filter(|_| self.broken.is_none());
        let command = match change {
            Change::Text(text) if self.holds(&text) => return None,
            Change::Text(text) => {
                let language = *self.language.insert(guess_language(&text, self.language?));
                self.text = text;
                if open.is_none_or(|open| open.language != language) {
                    return self.as_link(None);
                }
                Command::SetText(self.text.clone())
            }
            // The scale moves the start, so the world is opened afresh.
            Change::Param(name, unit) if name == UNIT_SLIDER => {
                self.options.insert("unit".to_owned(), unit.to_string());
                return self.as_link(viewer.document().draft()?.source());
            }
            Change::Param(name, value) => Command::SetParam(name, value),
            Change::Seed(seed) => Command::SetSeed(seed),
        };
        viewer.send(command);
        None
    }

    /// The text as a link, with the keys of the link that it mends, or else the values of `like`.
    fn as_link(&self, like: Option<&WorldSource>) -> Option<Link> {
        let mut link = self.broken.clone().unwrap_or_default();
        if let Some(like) = like.filter(|_| self.broken.is_none()) {
            (link.seed, link.params) = (like.seed, like.params.clone());
        }
        let source = match (self.language?, &link.subject) {
            (Language::Formula, _) => {
                return Some(Link { subject: Subject::Formula(self.text.clone()), ..link });
            }
            (Language::Toml, Subject::File { name, files, .. })
                if Language::of_shader(name).is_none() =>
            {
                let (name, text, files) = (name.clone(), self.text.clone(), files.clone());
                return Some(Link { subject: Subject::File { name, text, files }, ..link });
            }
            (Language::Toml, _) => WorldSource::new("world.toml", &self.text),
            (shader, _) => WorldSource::from_shader(
                &format!("scene.{}", shader.name()),
                &self.text,
                &self.options,
            ),
        };
        Some(Link { subject: Subject::file(&source), ..link })
    }

    /// What the page is to show beside the world, if that has changed.
    pub fn take_source(&mut self, document: &Document) -> Option<Source> {
        let draft = document.draft()?;
        let restylings = std::mem::replace(&mut self.restylings, draft.restyle_count());
        let is_restyled = restylings != self.restylings;
        if self.broken.is_none() && (is_restyled || self.visits != Some(draft.visit_count())) {
            let open = document.text()?;
            (self.text, self.language) = (open.text, Some(open.language));
            self.options = draft.source()?.read_options();
            (self.visits, self.is_new) = (Some(draft.visit_count()), true);
        }
        let (world, asked) = (document.world(), draft.source());
        let params = world.params().iter().filter(|_| self.broken.is_none()).map(|param| Slider {
            name: param.name.clone(),
            value: asked.and_then(|it| it.params.get(&param.name)).copied().unwrap_or(param.value),
            min: *param.range.start(),
            max: *param.range.end(),
        });
        let value = self.options.get("unit").and_then(|unit| unit.parse().ok()).unwrap_or(1.0);
        let [min, max] = USUAL_UNITS;
        let unit = matches!(self.language?, Language::Glsl | Language::Wgsl).then(|| Slider {
            name: UNIT_SLIDER.to_owned(),
            value,
            min,
            max,
        });
        let source = Source {
            language: self.language?.name(),
            text: String::new(),
            is_new: false,
            seed: asked.and_then(|it| it.seed).unwrap_or(world.seed()).to_string(),
            params: unit.into_iter().chain(params).collect(),
        };
        let is_new = std::mem::take(&mut self.is_new);
        let is_changed = self.sent.replace(source.clone()).as_ref() != Some(&source);
        (is_new || is_changed).then(|| Source { text: self.text.clone(), is_new, ..source })
    }

    /// What is wrong with the text that the document was last given.
    pub fn error_in(&self, document: &Document) -> Option<Error> {
        Some(self.locate(document.draft()?.problem()?, &document.text()?.name))
    }

    /// Why a link did not open, with its place if it is in the text on offer.
    pub fn error_of(&self, failure: &Failure) -> Error {
        match self.broken.as_ref().and_then(text_of) {
            Some(text) => self.locate(&Problem::new(failure), &text.name),
            None => Error::new(failure),
        }
    }

    /// `name` is what errors call the editor's text.
    fn locate(&self, problem: &Problem, name: &str) -> Error {
        let span = problem.span_in(name, &self.text);
        let units = |end: usize| Some(self.text.get(..end)?.encode_utf16().count());
        Error {
            message: problem.rendered.clone(),
            summary: problem.message.clone(),
            from: span.as_ref().and_then(|span| units(span.start)),
            to: span.and_then(|span| units(span.end)),
        }
    }
}

/// The formula, world file or shader that a link holds.
fn text_of(link: &Link) -> Option<Text> {
    let (language, text) = match &link.subject {
        Subject::Formula(text) => (Language::Formula, text),
        Subject::File { name, text, files } => {
            Language::of_shader(name).zip(files.values().next()).unwrap_or((Language::Toml, text))
        }
        _ => return None,
    };
    Some(Text { language, text: text.clone(), name: link.source().ok()??.name })
}

/// The language of a text that may have been pasted over one in `current`. Only a sure sign changes
/// it, so that a half-typed text keeps its own.
fn guess_language(text: &str, current: Language) -> Language {
    let any_line = |test: fn(&str) -> bool| text.lines().any(|line| test(line.trim_start()));
    let is_density_key = |line: &str| {
        let value = line.strip_prefix("density").and_then(|it| it.trim_start().strip_prefix('='));
        value.is_some_and(|value| value.trim_start().starts_with(['"', '\'']))
    };
    let is_glsl_function = |line: &str| {
        let head = line.split_once('(').map_or("", |(head, _)| head);
        let words: Vec<_> = head.split_whitespace().collect();
        matches!(words[..], ["float" | "void" | "vec2" | "vec3" | "vec4", name] if !name.contains('='))
    };
    if any_line(is_density_key) {
        Language::Toml
    } else if any_line(|line| line.starts_with("fn ") && line.contains("->")) {
        Language::Wgsl
    } else if any_line(is_glsl_function) {
        Language::Glsl
    } else if text.contains('y') && !text.contains(['"', '\'', '[', '{', '}']) {
        Language::Formula
    } else {
        current
    }
}
