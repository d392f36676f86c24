//! The world's source as the user has it now, and the builds that bring the world up to date: after
//! a changed seed, parameter or formula, a saved file, or a visit to another world.

use super::current::{DocumentContext, Origin};
use super::loader::{LoadKind, LoadRequest, LoadedWorld, Loader, Overrides};
use super::recent::{AsRead, RecentWorlds, WorldEntry, formula_of};
use crate::files::Existing;
use crate::stream::Swap;
use crate::viewer::failure::Failure;
use crate::viewer::platform::{FileWatcher, Severity};
use crate::world::{World, WorldSource};
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Draft {
    source: Option<WorldSource>,
    formula: String,
    as_read: AsRead,
    reset_count: u64,
    /// What is wrong with the seed, a parameter or the formula.
    error: Option<String>,
    /// What is wrong with the file, which nothing in the window can mend.
    file_error: Option<String>,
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
    /// made in Rust has none, and a save drops it, since a save's land is fixed.
    pub fn source(&self) -> Option<&WorldSource> {
        self.source.as_ref()
    }

    /// The formula as typed, which may not compile.
    pub fn formula(&self) -> &str {
        &self.formula
    }

    /// Changes each time that a reload or a visit has replaced the draft.
    pub fn reset_count(&self) -> u64 {
        self.reset_count
    }

    /// Why the world on show is not the one asked for.
    pub fn error(&self) -> Option<&str> {
        self.error.as_deref().or(self.file_error.as_deref())
    }

    /// Whether `world` has a formula or a sun that its text did not have when it was read.
    pub fn has_unwritten_changes(&self, world: &World) -> bool {
        formula_of(world) != self.as_read.formula || world.look().sky.sun != self.as_read.sun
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
        let mut draft = Self { keeps_home, ..Self::default() };
        draft.reset(AsRead::of(cx.current.world()), cx);
        draft.recent.remember(&draft.as_read, cx);
        draft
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
        let (storage, file) = (cx.platform.storage(), cx.current.origin.file());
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
            Err(error) => self.error = Some(error.to_string()),
        }
        self.formula = formula;
        self.rebuild();
    }

    fn rebuild(&mut self) {
        if let Some(source) = &self.source {
            self.loader.request(LoadRequest::Rebuild(source.clone()));
        }
    }

    fn reload(&mut self, path: &Path) {
        let (source, formula) = (self.source.clone(), self.formula.clone());
        let overrides = Overrides { source, formula, as_read: self.as_read.clone() };
        self.loader.request(LoadRequest::Reload(path.to_owned(), overrides));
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
        let (storage, read_from) = (cx.platform.storage(), cx.current.origin.file());
        let source = self.source_to_write(cx.current.world())?;
        let is_own = read_from.is_some_and(|own| storage.is_same_file(&path, own));
        let is_loaded = |stored: WorldSource| stored.text == self.as_read.text;
        if is_own && !storage.read_world(&path).is_ok_and(is_loaded) {
            let advice = "has changes that did not load: mend them, or write to another name";
            return Err(format!("{} {advice}", path.display()).into());
        }
        let existing = if is_own { Existing::Replace } else { Existing::Keep };
        storage.write_world(&path, &source, read_from, existing)?;
        cx.messages.say(format_args!("Wrote {}; it reloads on save", path.display()));
        self.reload(&path);
        cx.current.origin = Origin::File(path);
        Ok(())
    }

    /// The source of `world`, with the user's changes written in.
    pub fn source_to_write(&self, world: &World) -> Result<WorldSource, Failure> {
        let mut source = world.source_to_write().ok_or("this world has no text to write")?;
        if world.look().sky.sun != self.as_read.sun {
            source.set_sun(world.look().sky.sun)?;
        }
        Ok(source)
    }

    pub(super) fn update(&mut self, cx: &mut DocumentContext<'_>) {
        if self.watcher.as_mut().is_some_and(|watcher| watcher.take_change())
            && let Some(path) = cx.current.origin.file()
        {
            self.reload(path);
        }
        // A save's land is fixed, so what was wrong with its text no longer matters.
        if cx.current.origin.is_save() && self.source.take().is_some() {
            (self.error, self.file_error) = (None, None);
            self.recent.leave_for_save(cx);
        }
        while let Some((kind, loaded)) =
            self.loader.poll(cx.platform, cx.current.world(), cx.player.eye())
        {
            match loaded.and_then(|loaded| self.install(loaded, cx)) {
                Ok(()) => self.error = None,
                Err(failure) => self.report(kind, failure, cx),
            }
        }
    }

    fn install(
        &mut self,
        loaded: LoadedWorld,
        cx: &mut DocumentContext<'_>,
    ) -> Result<(), Failure> {
        let LoadedWorld { world, as_read, visit, home, has_footing, file_error } = loaded;
        if visit.is_some() {
            self.recent.remember(&self.as_read, cx);
        } else if cx.current.origin.is_save() {
            // A stroke made during the build has started a save, which fixes the land.
            return Ok(());
        }
        let swap = if as_read.is_none() || visit.is_some() { Swap::Coarse } else { Swap::Sharp };
        cx.current.replace(world, swap)?;
        self.keeps_home &= visit.is_none();
        if !self.keeps_home {
            cx.player.home = home;
        }
        if let Some((origin, place)) = visit {
            cx.current.origin = origin;
            cx.player.frozen_eye = None;
            cx.player.go_to(place);
        }
        cx.player.adapt_to_new_land(has_footing);
        if let Some(as_read) = as_read {
            self.file_error = file_error;
            self.reset(as_read, cx);
        }
        // Remembered now, so that it stays in the list unedited once a stroke has made it a save.
        self.recent.remember(&self.as_read, cx);
        Ok(())
    }

    fn report(&mut self, kind: LoadKind, failure: Failure, cx: &mut DocumentContext<'_>) {
        match kind {
            LoadKind::Visit => cx.messages.warn(failure),
            _ if cx.current.origin.is_save() => {}
            LoadKind::Rebuild => self.error = Some(failure.to_string()),
            LoadKind::Reload => {
                cx.platform.log(Severity::Error, &failure);
                self.file_error = Some(failure.to_string());
                self.watch(cx);
            }
        }
    }
}
