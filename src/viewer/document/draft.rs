//! The world's source as the user has it now, and the builds that bring the world up to date: after
//! a changed seed, parameter or formula, a saved file, or a visit to another world.

use super::current::{DocumentContext, Origin};
use super::load_task::{LoadKind, LoadRequest, LoadedWorld, Overrides};
use super::loader::Loader;
use super::recent::{AsRead, RecentWorld, RecentWorlds, WorldEntry, formula_of};
use super::text::{Language, Text};
use crate::files::{Existing, OpenedWorld};
use crate::viewer::failure::{Failure, world_error};
use crate::viewer::platform::{FileWatcher, Severity};
use crate::world::{ReadOptions, World, WorldError, WorldSource};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// Why a world did not load.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// The whole message, with the text at fault underlined.
    pub rendered: String,
    /// The cause alone.
    pub message: String,
    error: Option<WorldError>,
}

impl Problem {
    pub fn new(failure: &Failure) -> Self {
        let (rendered, error) = (failure.to_string(), world_error(failure).cloned());
        let message = error.as_ref().map_or(rendered.as_str(), WorldError::message).to_owned();
        Self { rendered, message, error }
    }

    /// See [`WorldError::span_in`].
    pub fn span_in(&self, name: &str, text: &str) -> Option<Range<usize>> {
        self.error.as_ref()?.span_in(name, text)
    }
}

#[derive(Default)]
pub struct Draft {
    /// The file that it reloads from.
    file: Option<PathBuf>,
    source: Option<WorldSource>,
    formula: String,
    as_read: AsRead,
    reset_count: u64,
    visit_count: u64,
    restyle_count: u64,
    /// What is wrong with the seed, a parameter or the formula.
    error: Option<Problem>,
    /// What is wrong with the file, which nothing in the window can mend.
    file_error: Option<Problem>,
    /// The notes and warnings of the last reading, which a reload does not repeat.
    remarks: Vec<String>,
    /// Whether the user chose the start, which is then kept when the world is rebuilt.
    keeps_home: bool,
    loader: Loader,
    recent: RecentWorlds,
    watcher: Option<Box<dyn FileWatcher>>,
    watched: Vec<PathBuf>,
}

// What anyone may read.
impl Draft {
    /// The source with the user's changes, which may be ahead of the world that is built. A world
    /// made in Rust has none.
    pub fn source(&self) -> Option<&WorldSource> {
        self.source.as_ref()
    }

    /// The formula as typed, which may not compile.
    pub fn formula(&self) -> &str {
        &self.formula
    }

    pub(super) fn text(&self) -> Option<Text> {
        Text::of(self.source()?, &self.formula)
    }

    /// Changes each time that a reload or a visit has replaced the draft.
    pub fn reset_count(&self) -> u64 {
        self.reset_count
    }

    /// Changes each time that another world has come on show.
    pub fn visit_count(&self) -> u64 {
        self.visit_count
    }

    /// Changes each time that the look has been changed in the text.
    pub fn restyle_count(&self) -> u64 {
        self.restyle_count
    }

    /// Why the world on show is not the one asked for.
    pub fn problem(&self) -> Option<&Problem> {
        self.error.as_ref().or(self.file_error.as_ref())
    }

    /// The same, as text.
    pub fn error(&self) -> Option<&str> {
        self.problem().map(|problem| problem.rendered.as_str())
    }

    /// Whether `world` has a formula or a look that its text did not have when it was read.
    pub fn has_unwritten_changes(&self, world: &World) -> bool {
        formula_of(world) != self.as_read.formula
            || world.look().sky.sun != self.as_read.sun
            || world.source().is_some_and(|source| source.is_restyled_from(&self.as_read.text))
    }

    pub fn is_building(&self) -> bool {
        self.loader.is_busy()
    }

    /// Whether a reload or a visit is about to replace the draft, so that changes would be lost.
    pub fn is_being_replaced(&self) -> bool {
        self.loader.is_reading_text()
    }

    /// Whether the world on show has all of the user's changes. An error in the file does not count.
    pub fn is_built(&self) -> bool {
        self.error.is_none() && !self.is_building()
    }
}

impl Draft {
    pub(super) fn open(keeps_home: bool, cx: &mut DocumentContext<'_>) -> Self {
        let file = cx.current.origin.file().map(Path::to_owned);
        let remarks = cx.current.world().warnings().iter().map(WorldError::to_string).collect();
        let mut draft = Self { file, remarks, keeps_home, ..Self::default() };
        draft.reset(AsRead::of(cx.current.world()), cx);
        draft.remember(cx.current.world(), cx);
        draft
    }

    pub(super) fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// Remembers `world` as the one on show.
    pub(super) fn remember(&mut self, world: &World, cx: &DocumentContext<'_>) {
        self.recent.remember(RecentWorld {
            entry: WorldEntry::of(cx.current),
            world: world.clone(),
            as_read: self.as_read.clone(),
            file: self.file.clone(),
            home: cx.player.home,
            place: cx.player.place(),
        });
    }

    /// Called while a save is on show, which an edit may just have started.
    pub(super) fn notice_new_save(&mut self, cx: &DocumentContext<'_>) {
        if self.recent.leave_for_save(cx) {
            self.remember(cx.current.world(), cx);
        }
    }

    pub(super) fn recent(&self) -> &RecentWorlds {
        &self.recent
    }

    /// Starts again from the world on show.
    fn reset(&mut self, as_read: AsRead, cx: &mut DocumentContext<'_>) {
        let world = cx.current.world();
        self.source = world.source().cloned();
        self.formula = formula_of(world).to_owned();
        self.as_read = as_read;
        self.reset_count += 1;
        self.watch(cx);
    }

    /// Watches the world's file and what that imports, even if it did not load.
    fn watch(&mut self, cx: &mut DocumentContext<'_>) {
        let (storage, file) = (cx.platform.storage(), self.file());
        let files = file.map(|path| storage.world_dependencies(path)).unwrap_or_default();
        if files != self.watched {
            let warn = |cause: &Failure| {
                cx.messages.warn(format_args!("the world will not reload on save: {cause}"));
            };
            self.watcher = storage.watch(&files).inspect_err(warn).ok();
            self.watched = files;
        }
    }

    pub(super) fn set_seed(&mut self, seed: u64) {
        self.source.iter_mut().for_each(|source| source.seed = Some(seed));
        self.rebuild();
    }

    pub(super) fn set_param(&mut self, name: String, value: f64) {
        if let Some(source) = &mut self.source {
            source.params.insert(name, value);
        }
        self.rebuild();
    }

    pub(super) fn set_formula(&mut self, formula: String) {
        let Some(source) = &mut self.source else { return };
        match source.with_formula(&formula) {
            Ok(changed) => *source = changed,
            Err(error) => self.error = Some(Problem::new(&error.into())),
        }
        self.formula = formula;
        self.rebuild();
    }

    /// Takes the change of look that has turned the world on show from `before` into `after`.
    pub(super) fn follow_restyling(
        &mut self,
        before: &World,
        after: &World,
    ) -> Result<(), Failure> {
        let (Some(source), Some(before), Some(after)) =
            (&mut self.source, before.source(), after.source())
        else {
            return Ok(());
        };
        *source = source.with_look_changes_between(&before.text, &after.text)?;
        self.restyle_count += 1;
        // A build that is under way would bring the old look back.
        if self.loader.cancel_rebuild() {
            self.rebuild();
        }
        Ok(())
    }

    fn rebuild(&mut self) {
        if let Some(source) = &self.source {
            self.loader.request(LoadRequest::Rebuild(source.clone()));
        }
    }

    pub(super) fn set_text(&mut self, text: String) {
        let Some((old, Text { language, name, .. })) = self.source().zip(self.text()) else {
            return;
        };
        let mut overrides = self.overrides();
        let source = match language {
            Language::Formula => return self.set_formula(text),
            Language::Toml => {
                // The editor has shown each change of look, so one that is gone was undone there.
                (overrides.as_read.text, overrides.as_read.time) = (old.text.clone(), old.time());
                old.with_text(name, &text)
            }
            _ => WorldSource::from_shader(&name, &text, &old.read_options()),
        };
        self.loader.request(LoadRequest::Retype(source, overrides));
    }

    fn overrides(&self) -> Overrides {
        let (source, formula) = (self.source.clone(), self.formula.clone());
        Overrides { source, formula, as_read: self.as_read.clone() }
    }

    fn reload(&mut self) {
        let Some(path) = self.file.clone() else { return };
        self.loader.request(LoadRequest::Reload(path, self.overrides()));
    }

    fn follow(&mut self, path: PathBuf, cx: &mut DocumentContext<'_>) {
        if !cx.current.origin.is_save() {
            cx.current.origin = Origin::File(path.clone());
        }
        self.file = Some(path);
        self.reload();
    }

    pub(super) fn visit(&mut self, entry: WorldEntry, cx: &DocumentContext<'_>) {
        if let Some(visit) = self.recent.visit(entry, &WorldEntry::of(cx.current)) {
            self.loader.request(LoadRequest::Visit(visit));
        }
    }

    /// Writes the world to `path`. It overwrites only the world's own file, and only if that is
    /// unchanged since it was loaded.
    pub(super) fn write_file(
        &mut self,
        path: PathBuf,
        cx: &mut DocumentContext<'_>,
    ) -> Result<(), Failure> {
        let (storage, read_from) = (cx.platform.storage(), self.file());
        let source = self.source_to_write(cx.current.world())?;
        let is_own = read_from.is_some_and(|own| storage.is_same_file(&path, own));
        let is_loaded = |stored: OpenedWorld| stored.source.text == self.as_read.text;
        // A bare file is never written: the writer refuses its name.
        let is_checked = is_own && !source.is_bare_file();
        if is_checked && !storage.read_world(&path, &ReadOptions::new()).is_ok_and(is_loaded) {
            let advice = "has changes that did not load: mend them, or write to another name";
            return Err(format!("{} {advice}", path.display()).into());
        }
        let existing = if is_own { Existing::Replace } else { Existing::Keep };
        storage.write_world(&path, &source, read_from, existing)?;
        cx.messages.say(format_args!("Wrote {}; it reloads on save", path.display()));
        self.follow(path, cx);
        Ok(())
    }

    /// The source of `world`, with the user's changes written in.
    pub fn source_to_write(&self, world: &World) -> Result<WorldSource, Failure> {
        let mut source = world.source_to_write().ok_or("this world has no text to write")?;
        if world.look().sky.sun != self.as_read.sun {
            source.set_sun(world.look().sky.sun)?;
        }
        if world.look().sky.time != source.time() {
            source = source.with_time(world.look().sky.time)?;
        }
        Ok(source)
    }

    /// Starts a reload if a file has been saved, and returns any load that has finished.
    pub(super) fn poll(
        &mut self,
        cx: &DocumentContext<'_>,
    ) -> Option<(LoadKind, Result<LoadedWorld, Failure>)> {
        if self.watcher.as_mut().is_some_and(|watcher| watcher.take_change()) {
            self.reload();
        }
        self.loader.poll(cx.platform, cx.current.world(), cx.player.eye())
    }

    /// Brings the player and the draft up to date with a loaded world that has come on show.
    pub(super) fn accept(&mut self, loaded: LoadedWorld, cx: &mut DocumentContext<'_>) {
        let LoadedWorld {
            world,
            as_read,
            visit,
            home,
            has_footing,
            file_error,
            notes,
            mut warnings,
        } = loaded;
        self.keeps_home &= visit.is_none();
        if !self.keeps_home {
            cx.player.home = home;
        }
        if let Some((_, place)) = visit {
            self.file = self.recent.file(&WorldEntry::of(cx.current)).map(Path::to_owned);
            self.visit_count += 1;
            self.remarks.clear();
            cx.player.frozen_eye = None;
            cx.player.go_to(place);
        }
        cx.player.adapt_to_new_land(has_footing);
        let Some(as_read) = as_read else { return };
        self.file_error = file_error.as_ref().map(Problem::new);
        self.reset(as_read, cx);
        warnings.extend(world.warnings().iter().map(WorldError::to_string));
        let is_new = |remark: &&String| !self.remarks.contains(remark);
        notes.iter().filter(is_new).for_each(|note| cx.messages.note(note));
        warnings.iter().filter(is_new).for_each(|warning| cx.messages.warn(warning));
        self.remarks = [notes, warnings].concat();
    }

    /// Shows how a load has ended.
    pub(super) fn report(
        &mut self,
        kind: LoadKind,
        outcome: Result<(), Failure>,
        cx: &mut DocumentContext<'_>,
    ) {
        let Err(failure) = outcome else {
            self.error = None;
            return;
        };
        let problem = Some(Problem::new(&failure));
        match kind {
            LoadKind::Visit => cx.messages.warn(failure),
            LoadKind::Rebuild => self.error = problem,
            LoadKind::Reload => {
                cx.platform.log(Severity::Error, &failure);
                self.file_error = problem;
                self.watch(cx);
            }
        }
    }
}
