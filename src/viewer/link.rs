//! Links: a world and a view of it, as the fragment of the web page's URL.
//!
//! Guarantees: any text is either read or refused in words, and nothing that it unpacks to is
//! larger than a world file may be. A link that is written reads back the same.
//! Does not: build the world, which may be costly, or hold heightmaps or edits.

use super::bench::{self, PathKind};
use super::failure::{Context, Failure};
use super::values::{self, Place};
use crate::render::Quality;
use crate::stream::Settings;
use crate::world::{MAX_FILE_BYTES, Start, World, WorldSource};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use flate2::{Compression, read::DeflateDecoder, read::DeflateEncoder};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::io::Read;
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::time::Duration;

/// Brackets and the like are escaped too, since chat programs would end the link at them.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b',');

/// Escaping makes a text up to three times as long.
const MAX_FRAGMENT_BYTES: usize = 4 * MAX_FILE_BYTES;
const TOO_LARGE: &str = "the world is past the limit of 1 MiB for a link";

/// A link must not start a worker for every thread that a desktop may have, or stall the page.
const THREADS: RangeInclusive<usize> = 1..=32;
const MAX_BUDGET_MS: f64 = 50.0;

/// The most characters of a link's own text that a message repeats.
const MAX_QUOTED: usize = 40;

/// What a link opens.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Subject {
    #[default]
    DefaultWorld,
    BuiltIn(String),
    Formula(String),
    /// A world file, and the text of each file that it names.
    File {
        name: String,
        text: String,
        files: BTreeMap<String, String>,
    },
    /// A save in the browser's own storage, by its path.
    Save(String),
    /// The heightfield viewer, in this mode. Its options are in [`Link::others`].
    Terrain(String),
}

impl Subject {
    /// The texts of a world.
    pub fn file(source: &WorldSource) -> Self {
        let files = source.files.iter().map(|(path, text)| (path.clone(), text.to_string()));
        Self::File {
            name: file_name(&source.name),
            text: source.text.clone(),
            files: files.collect(),
        }
    }
}

/// The two ways in which a browser draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    WebGpu,
    WebGl,
}

impl Backend {
    pub fn name(self) -> &'static str {
        match self {
            Self::WebGpu => "webgpu",
            Self::WebGl => "webgl",
        }
    }
}

/// Each field is the key of that name. The last four are for `bench`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Link {
    pub subject: Subject,
    pub seed: Option<u64>,
    /// The keys `set.NAME`.
    pub params: BTreeMap<String, f64>,
    pub cell: Option<f64>,
    pub at: Option<Place>,
    pub look: Option<[f64; 2]>,
    pub fly: bool,
    pub view: Option<f64>,
    pub detail: Option<u32>,
    pub quality: Option<Quality>,
    pub backend: Option<Backend>,
    pub threads: Option<usize>,
    pub budget: Option<f64>,
    /// The keys that are none of these.
    pub others: Vec<(String, String)>,
    pub bench: bool,
    pub no_render: bool,
    pub path: Option<PathKind>,
    pub speed: Option<f64>,
    pub seconds: Option<f64>,
}

impl Link {
    /// The shortest link to a world, without its edits.
    pub fn to(world: &World) -> Result<Self, Failure> {
        let source = world.source().ok_or("a world made in Rust has no text for a link to hold")?;
        if let Some(name) = source.heightmaps.keys().next() {
            let advice =
                "send a .farfield file instead, which the page opens when it is dropped there";
            return Err(format!("a link cannot hold the heightmap of `{name}`: {advice}").into());
        }
        let mut params = source.params.clone();

        let subject = match (built_in_name(source), world.formula()) {
            (Some(name), _) => Subject::BuiltIn(name),
            (_, Some(formula)) if source.is_bare_formula() && !source.is_restyled_from("") => {
                params.extend(world.params().iter().map(|it| (it.name.clone(), it.value)));
                Subject::Formula(formula.text().to_owned())
            }
            _ => Subject::file(source),
        };
        if let Subject::File { name, text, files } = &subject {
            let packed = pack(name, text, files);
            if packed.len() > MAX_FILE_BYTES {
                return Err(TOO_LARGE.into());
            }
            if packed.matches('\0').count() != 1 + 2 * files.len() {
                return Err("a link cannot hold a text with a NUL character in it".into());
            }
        }
        Ok(Self { subject, seed: source.seed, cell: source.cell, params, ..Self::default() })
    }

    /// This link, opening where a player is. A millimetre and a hundredth of a degree are kept.
    #[must_use]
    pub fn seen_from(self, place: Start) -> Self {
        let rounded = |number: f64, steps: f64| (number * steps).round() / steps + 0.0;
        let at = Some(Place::Eye(place.eye.map(|metres| rounded(metres, 1000.0))));
        let look = Some(place.look.map(|degrees| rounded(degrees, 100.0)));
        Self { at, look, fly: place.flying, ..self }
    }

    /// This link, with the keys of `other` that say how to stream and draw.
    #[must_use]
    pub fn with_settings_of(self, other: &Self) -> Self {
        let &Self { view, detail, quality, backend, threads, budget, .. } = other;
        Self { view, detail, quality, backend, threads, budget, ..self }
    }

    /// The source of the world that it holds or names. A save or a heightfield has none.
    pub fn source(&self) -> Result<Option<WorldSource>, Failure> {
        let mut source = match &self.subject {
            Subject::Save(_) | Subject::Terrain(_) => return Ok(None),
            Subject::DefaultWorld if self.bench => WorldSource::built_in(bench::DEFAULT_WORLD)?,
            Subject::DefaultWorld => WorldSource::built_in(WorldSource::WINDOW_DEFAULT)?,
            Subject::BuiltIn(name) => WorldSource::built_in(&shortened(name))?,
            Subject::Formula(text) => WorldSource::from_formula(text, &self.params),
            Subject::File { name, text, files } => {
                let mut source = WorldSource::new(name, text);
                source
                    .files
                    .extend(files.iter().map(|(path, text)| (path.clone(), text[..].into())));
                source
            }
        };
        (source.seed, source.cell, source.params) = (self.seed, self.cell, self.params.clone());
        Ok(Some(source))
    }

    /// The world's settings with so many `threads`, under the keys that were given.
    pub fn settings(&self, world: &World, threads: usize) -> Result<Settings, Failure> {
        let base = world.settings();
        let settings = Settings {
            view: self.view.unwrap_or(base.view),
            detail: self.detail.unwrap_or(base.detail),
            threads: self.threads.unwrap_or(threads),
            budget: self.budget.map_or(base.budget, |ms| Duration::from_secs_f64(ms / 1000.0)),
            ..base
        };
        settings.check()?;
        world.check_view_of_rivers(settings.view)?;
        Ok(settings)
    }

    fn read_pair(&mut self, key: &str, value: &str) -> Result<(), String> {
        match key {
            "world" => self.set_subject(Subject::BuiltIn(value.trim().to_owned()))?,
            "e" => self.set_subject(Subject::Formula(value.to_owned()))?,
            "w" => self.set_subject(unpack(value)?)?,
            "save" => self.set_subject(Subject::Save(value.to_owned()))?,
            "terrain" => self.set_subject(Subject::Terrain(value.to_owned()))?,
            "seed" => self.seed = Some(whole(value, 0..=u64::MAX)?),
            "cell" => self.cell = Some(values::number(value)?),
            "at" => self.at = Some(values::place(value)?),
            "look" => self.look = Some(values::look(value)?),
            "fly" => self.fly = switch(value)?,
            "view" => self.view = Some(values::number(value)?),
            "detail" => self.detail = Some(whole(value, 0..=u32::MAX)?),
            "quality" => {
                self.quality = Some(choice(value, Quality::ALL.map(|it| (it.name(), it)))?)
            }
            "backend" => {
                let backends = [Backend::WebGpu, Backend::WebGl].map(|it| (it.name(), it));
                self.backend = Some(choice(value, backends)?);
            }
            "threads" => self.threads = Some(whole(value, THREADS)?),
            "budget" => match values::not_negative(value)? {
                ms @ ..=MAX_BUDGET_MS => self.budget = Some(ms),
                _ => return Err(format!("it must be at most {MAX_BUDGET_MS} ms")),
            },
            "bench" => self.bench = switch(value)?,
            "no-render" => self.no_render = switch(value)?,
            "path" => self.path = Some(choice(value, PathKind::NAMED)?),
            "speed" => self.speed = Some(values::not_negative(value)?),
            "seconds" => self.seconds = Some(values::positive(value)?),
            _ => match key.strip_prefix("set.") {
                Some(name) => _ = self.params.insert(name.to_owned(), values::number(value)?),
                None => self.others.push((key.to_owned(), value.to_owned())),
            },
        }
        Ok(())
    }

    fn set_subject(&mut self, subject: Subject) -> Result<(), String> {
        match std::mem::replace(&mut self.subject, subject) {
            Subject::DefaultWorld => Ok(()),
            _ => Err("give only one of `world`, `e`, `w` and `terrain`".to_owned()),
        }
    }
}

/// Reads a fragment, with or without its `#`. A `+` is a plus, as a formula needs.
impl FromStr for Link {
    type Err = Failure;

    fn from_str(fragment: &str) -> Result<Self, Failure> {
        if fragment.len() > MAX_FRAGMENT_BYTES {
            return Err(TOO_LARGE.into());
        }
        let mut link = Self::default();
        let pairs = fragment.trim().trim_start_matches('#').split('&');
        for pair in pairs.filter(|pair| !pair.is_empty()) {
            let (key, value) = pair.split_once('=').unwrap_or((pair, ""));
            let [key, value] = [key, value].map(|it| percent_decode_str(it).decode_utf8_lossy());
            let read = link.read_pair(&key, &value).map_err(|cause| match value.len() {
                ..=MAX_QUOTED => cause,
                _ => cause.replace(&value.trim().escape_debug().to_string(), &shortened(&value)),
            });
            read.context(format_args!("the link's `{}`", shortened(&key)))?;
        }
        Ok(link)
    }
}

/// Writes the fragment, with no `#`.
impl Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn text(value: Option<impl Display>) -> Option<String> {
            value.map(|value| value.to_string())
        }
        let list = |numbers: &[f64]| Vec::from_iter(numbers.iter().map(f64::to_string)).join(",");
        let subject = match &self.subject {
            Subject::DefaultWorld => ("world", None),
            Subject::BuiltIn(name) => ("world", Some(name.clone())),
            Subject::Formula(formula) => ("e", Some(formula.clone())),
            Subject::File { name, text, files } => ("w", Some(compress(&pack(name, text, files)))),
            Subject::Save(path) => ("save", Some(path.clone())),
            Subject::Terrain(mode) => ("terrain", Some(mode.clone())),
        };
        let path = PathKind::NAMED.iter().find(|(_, kind)| Some(*kind) == self.path);
        let keys = [
            subject,
            ("seed", text(self.seed)),
            ("cell", text(self.cell)),
            ("at", self.at.map(|at| list(&at.to_vec()))),
            ("look", self.look.map(|look| list(&look))),
            ("view", text(self.view)),
            ("detail", text(self.detail)),
            ("quality", text(self.quality)),
            ("backend", text(self.backend.map(Backend::name))),
            ("threads", text(self.threads)),
            ("budget", text(self.budget)),
            ("path", text(path.map(|(name, _)| name))),
            ("speed", text(self.speed)),
            ("seconds", text(self.seconds)),
        ];
        let keys = keys.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?)));
        let params = self.params.iter().map(|(name, it)| (format!("set.{name}"), it.to_string()));
        let pairs = keys.chain(params).chain(self.others.iter().cloned()).map(|(key, value)| {
            format!(
                "{}={}",
                utf8_percent_encode(&key, ESCAPED),
                utf8_percent_encode(&value, ESCAPED)
            )
        });
        let switches = [("fly", self.fly), ("bench", self.bench), ("no-render", self.no_render)];
        let switches = switches.into_iter().filter(|it| it.1).map(|(key, _)| key.to_owned());
        f.write_str(&Vec::from_iter(pairs.chain(switches)).join("&"))
    }
}

/// The name of the built-in world that `source` was read from, if its text is unchanged.
pub(super) fn built_in_name(source: &WorldSource) -> Option<String> {
    WorldSource::built_in(&source.name).ok().filter(|it| it.text == source.text).map(|it| it.name)
}

fn choice<T: Copy, const N: usize>(value: &str, choices: [(&str, T); N]) -> Result<T, String> {
    let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(value.trim()));
    let refuse = || format!("it must be one of {}", choices.map(|(name, _)| name).join(", "));
    found.map(|(_, choice)| *choice).ok_or_else(refuse)
}

/// A key with no value is on.
fn switch(value: &str) -> Result<bool, String> {
    let meanings = [("1", true), ("true", true), ("0", false), ("false", false)];
    if value.is_empty() { Ok(true) } else { choice(value, meanings) }
}

fn whole<T: FromStr + PartialOrd + Display>(
    value: &str,
    range: RangeInclusive<T>,
) -> Result<T, String> {
    let number = value.trim().parse().ok().filter(|number| range.contains(number));
    number.ok_or_else(|| {
        format!("it must be a whole number from {} to {}", range.start(), range.end())
    })
}

/// The start of a text that a message repeats.
pub fn shortened(text: &str) -> String {
    match text.char_indices().nth(MAX_QUOTED) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// A path's last part, so that a link tells nothing of its maker's folders.
fn file_name(path: &str) -> String {
    let name = path.rsplit(['/', '\\']).next().filter(|name| !name.trim_matches('.').is_empty());
    name.unwrap_or("world.toml").to_owned()
}

/// The world's text, its name, then each file's path and text, with a NUL between each two.
fn pack(name: &str, text: &str, files: &BTreeMap<String, String>) -> String {
    let files = files.iter().flat_map(|(path, text)| [path.as_str(), text]);
    Vec::from_iter([text, name].into_iter().chain(files)).join("\0")
}

fn compress(packed: &str) -> String {
    let mut bytes = Vec::new();
    let mut encoder = DeflateEncoder::new(packed.as_bytes(), Compression::best());
    encoder.read_to_end(&mut bytes).expect("memory can be read");
    URL_SAFE_NO_PAD.encode(bytes)
}

fn unpack(data: &str) -> Result<Subject, String> {
    const DAMAGED: &str = "its world is damaged, and may have been cut short when it was copied";
    let bytes = URL_SAFE_NO_PAD.decode(data.trim().trim_end_matches('=')).or(Err(DAMAGED))?;
    let (mut decoder, mut packed) = (DeflateDecoder::new(&bytes[..]), Vec::new());
    decoder.by_ref().take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut packed).or(Err(DAMAGED))?;
    if packed.len() > MAX_FILE_BYTES {
        return Err(TOO_LARGE.to_owned());
    }
    let packed = String::from_utf8(packed).ok().filter(|it| !it.is_empty()).ok_or(DAMAGED)?;
    let mut parts = packed.split('\0').map(str::to_owned);
    let (text, name) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
    let mut files = BTreeMap::new();
    while let Some(path) = parts.next() {
        files.insert(path, parts.next().ok_or(DAMAGED)?);
    }
    Ok(Subject::File { name: file_name(&name), text, files })
}
