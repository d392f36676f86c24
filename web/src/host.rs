//! The host's state, and its turn in winit's event loop: it opens what the page asks for, and shows
//! it on a new canvas, on whichever backend works.

use crate::canvas::Stage;
use crate::controls::OnScreen;
use crate::editor::{Change, Editor};
use crate::events::{Error, Event, Outbox};
use crate::page_tool::PageTool;
use crate::platform::Browser;
use crate::scene::{BuiltWorld, Content, Plan, UndrawnBench, Window};
use farfield::files::heightmap::is_heightmap_path;
use farfield::files::save::SaveContents;
use farfield::heightfield::Recipe;
use farfield::render::RenderError;
use farfield::viewer::document::{Language, Origin};
use farfield::viewer::failure::{Context, Failure};
use farfield::viewer::link::{Backend, Link, Subject, shortened};
use farfield::viewer::opening::{OpenWorld, Opened};
use farfield::viewer::platform::{Platform, Severity, Storage};
use farfield::viewer::task::TaskHandle;
use farfield::viewer::tools::heightfield::{Form, HeightfieldTool};
use farfield::world::ReadOptions;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Duration;
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow};
use winit::window::WindowId;

/// The time between turns with no window to pace them: a frame of a bench, or a look at a build.
const TICK: Duration = Duration::from_nanos(1_000_000_000 / 60);

/// A backend that loses its context so many times, each so soon after the last, is given up.
const MAX_LOSSES: u32 = 3;
const LOSS_PERIOD: Duration = Duration::from_secs(20);

/// A world that a worker is building.
pub struct Opening {
    pub task: TaskHandle<Opened>,
    link: Link,
    origin: Origin,
    began: Duration,
    cause: Cause,
}

/// Why a world is opened.
#[derive(Clone, Copy, PartialEq)]
enum Cause {
    /// A link, or a dropped file.
    Request,
    /// A text that the world on show could not take.
    Editor,
    /// To stand behind the error of another.
    Fallback,
}

pub enum Display {
    Nothing,
    Window(Window),
    Undrawn(Box<UndrawnBench>),
}

pub struct Host {
    pub platform: Rc<Browser>,
    pub outbox: Outbox,
    stage: Stage,
    pub opening: Option<Opening>,
    /// What is on show, or with [`is_stale`](Self::is_stale) what is about to be.
    pub plan: Option<Plan>,
    pub is_stale: bool,
    pub display: Display,
    /// Why the last link or file did not open.
    pub error: Option<Error>,
    pub editor: Editor,
    /// What the user has changed in the editor since the viewer last had a turn.
    pub changes: Vec<Change>,
    /// The names of the files that were dropped last.
    dropped: Vec<String>,
    pub on_screen: OnScreen,
    pub insets: [f32; 4],
    pub is_touch: bool,
    failed_backends: Vec<Backend>,
    /// How many contexts have been lost in a row, and when the last was.
    losses: (u32, Duration),
    next_tick: Duration,
}

// What the page asks for. Nothing here touches the canvas, whose events would call back in.
impl Host {
    pub fn new(platform: Browser, stage: Stage, outbox: Outbox) -> Self {
        Self {
            platform: Rc::new(platform),
            outbox,
            stage,
            opening: None,
            plan: None,
            is_stale: false,
            display: Display::Nothing,
            error: None,
            editor: Editor::default(),
            changes: Vec::new(),
            dropped: Vec::new(),
            on_screen: OnScreen::default(),
            insets: [0.0; 4],
            is_touch: false,
            failed_backends: Vec::new(),
            losses: (0, Duration::ZERO),
            next_tick: Duration::ZERO,
        }
    }

    pub fn window(&mut self) -> Option<&mut Window> {
        let Display::Window(window) = &mut self.display else { return None };
        Some(window)
    }

    /// `link`, with the keys of the present one that suit this browser.
    pub fn for_this_browser(&self, link: Link) -> Link {
        match &self.plan {
            Some(plan) => link.with_settings_of(&plan.link),
            None => link,
        }
    }

    pub fn open_fragment(&mut self, fragment: &str) {
        (self.opening, self.error) = (None, None);
        match fragment.parse() {
            Ok(link) => self.open(&link, Cause::Request),
            Err(failure) => self.refuse(&Link::default(), &failure, Cause::Request),
        }
    }

    fn open(&mut self, link: &Link, cause: Cause) {
        self.opening = None;
        if let Err(failure) = self.try_open(link, cause) {
            self.refuse(link, &failure, cause);
        }
    }

    fn try_open(&mut self, link: &Link, cause: Cause) -> Result<(), Failure> {
        let mut unknown = Vec::from_iter(link.others.iter().map(|(key, _)| key));
        match (&link.subject, link.source()?) {
            (Subject::Terrain(mode), _) => {
                let mode = shortened(mode).parse().context("the link's `terrain`")?;
                let mut recipe = Recipe::new(mode);
                recipe.seed = link.seed;
                let mut form = Form::new(&recipe);
                unknown.clear();
                for (key, value) in &link.others {
                    unknown.extend((!form.set(key, &shortened(value))?).then_some(key));
                }
                self.show(Plan { link: link.clone(), content: Content::Terrain(Box::new(form)) });
            }
            (Subject::Save(path), _) => {
                let contents = self.platform.storage.read_save(Path::new(path))?;
                self.build(link.clone(), contents, Origin::Save(path.into()), cause);
            }
            (_, source) => {
                let contents = SaveContents::new(source.ok_or("this link names no world")?);
                self.build(link.clone(), contents, Origin::Memory, cause);
            }
        }
        if let Some(key) = unknown.first() {
            let advice = "which means nothing here; an & in a formula is written %26";
            let key = shortened(key);
            self.outbox.say(Severity::Warning, format_args!("The link has `{key}`, {advice}"));
        }
        Ok(())
    }

    /// Opens the one among `files` that the others can serve.
    pub fn open_files(&mut self, files: Vec<(String, Vec<u8>)>) {
        self.error = self.try_open_files(files).err().map(Error::new);
    }

    fn try_open_files(&mut self, files: Vec<(String, Vec<u8>)>) -> Result<(), Failure> {
        let storage = self.platform.storage.clone();
        // An earlier file must not be taken for one that goes with these.
        self.dropped.drain(..).for_each(|name| storage.remove(Path::new(&name)));
        for (name, bytes) in files {
            if name.to_lowercase().ends_with(".farfield") {
                let path = storage.import_save(&name, bytes)?.display().to_string();
                let link = Link { subject: Subject::Save(path), ..Link::default() };
                return self.try_open(&self.for_this_browser(link), Cause::Request);
            }
            storage.put(Path::new(&name), bytes);
            self.dropped.push(name);
        }
        let names = self.dropped.clone();
        let world_file = names.iter().find(|name| name.to_lowercase().ends_with(".toml"));
        let text = world_file.or(names.iter().find(|name| Language::of_shader(name).is_some()));
        let heightmap = names.iter().find(|name| is_heightmap_path(Path::new(name)));
        let terrain = self.window().and_then(Window::tool::<HeightfieldTool>);
        if let (None, Some(name), Some((viewer, tool))) = (text, heightmap, terrain) {
            tool.form.set("mode", "import")?;
            tool.form.set("from", name)?;
            tool.submit(viewer);
            return Ok(());
        }
        let path = PathBuf::from(text.or(heightmap).ok_or_else(|| {
            let kinds = "a .toml world, a .glsl or .wgsl shader, a heightmap or a .farfield save";
            format!("{} is not {kinds}", names.first().map_or("that", String::as_str))
        })?);
        let opened = storage.read_world(&path, &ReadOptions::new()).map_err(|failure| {
            let advice = "For such options, drop it on the heightfield viewer, under Worlds.";
            let names_a_flag = text.is_none() && failure.to_string().contains(" --");
            if names_a_flag { format!("{failure}\n{advice}").into() } else { failure }
        })?;
        opened.notes.iter().for_each(|note| self.outbox.say(Severity::Note, note));
        opened.warnings.iter().for_each(|warning| self.outbox.say(Severity::Warning, warning));
        let contents = SaveContents::new(opened.source);
        let link = self.for_this_browser(Link::default());
        self.build(link, contents, Origin::File(path), Cause::Request);
        Ok(())
    }

    fn build(&mut self, link: Link, contents: SaveContents, origin: Origin, cause: Cause) {
        let task = OpenWorld { contents, at: link.at }.start(&*self.platform);
        self.opening = Some(Opening { task, link, origin, began: self.platform.now(), cause });
    }

    /// Shows why a link did not open, over the default world if there is nothing else.
    fn refuse(&mut self, link: &Link, failure: &Failure, cause: Cause) {
        if cause != Cause::Fallback {
            self.editor.show_broken(link, cause == Cause::Editor);
            self.error = Some(self.editor.error_of(failure));
        }
        if self.plan.is_none() && !(cause == Cause::Fallback && *link == Link::default()) {
            // The link's own keys may be what is wrong.
            let keys = if cause == Cause::Fallback { &Link::default() } else { link };
            self.open(&Link::default().with_settings_of(keys), Cause::Fallback);
        }
    }

    fn show(&mut self, plan: Plan) {
        (self.plan, self.is_stale) = (Some(plan), true);
    }
}

// Its turn in the event loop.
impl Host {
    /// Returns whether it ran a frame.
    pub fn window_event(
        &mut self,
        events: &ActiveEventLoop,
        id: WindowId,
        event: WindowEvent,
    ) -> bool {
        let Display::Window(window) = &mut self.display else { return false };
        if event != WindowEvent::RedrawRequested {
            window.handler.window_event(events, id, event);
            return false;
        } else if !window.can_draw() {
            return false;
        }
        if let Some((viewer, _)) = window.handler.viewer() {
            viewer.has_mouse &= !self.stage.take_unlock();
            if let Some(page) = &mut viewer.page {
                page.controls = self.on_screen.take_state();
                (page.insets, page.is_touch) = (self.insets, self.is_touch);
            }
        }
        window.handler.window_event(events, id, event);
        window.count_frame();
        true
    }

    pub fn take_turn(&mut self, events: &ActiveEventLoop) {
        events.set_control_flow(ControlFlow::wait_duration(TICK));
        self.pass_on_changes();
        self.take_opened_world();
        if std::mem::take(&mut self.is_stale)
            && let Err(failure) = self.replace_display(events)
        {
            self.error = Some(Error::new(failure));
        }
        match &mut self.display {
            Display::Nothing => {}
            Display::Window(window) => {
                if window.canvas.is_lost() || !window.handler.advance(events) {
                    self.follow_closed_window();
                }
            }
            Display::Undrawn(bench) => {
                let now = self.platform.now();
                if now >= self.next_tick {
                    self.next_tick = (self.next_tick + TICK).max(now + TICK / 2);
                    let stepped = bench.step(&self.outbox);
                    if !matches!(stepped, Ok(true)) {
                        self.error = stepped.err().map(Error::new);
                        self.end_bench();
                    }
                }
                let wait = self.next_tick.saturating_sub(self.platform.now());
                events.set_control_flow(ControlFlow::wait_duration(wait));
            }
        }
    }

    /// They wait while there is no viewer, or while one is about to be replaced.
    fn pass_on_changes(&mut self) {
        while !self.changes.is_empty() && !self.is_stale {
            let Display::Window(window) = &mut self.display else { return };
            let Some((viewer, _)) = window.handler.viewer() else { return };
            let change = self.changes.remove(0);
            let is_new_text = matches!(&change, Change::Text(text) if !self.editor.holds(text));
            match self.editor.change(change, viewer) {
                Some(link) => self.open(&self.for_this_browser(link), Cause::Editor),
                None if is_new_text => {
                    self.opening.take_if(|opening| opening.cause == Cause::Editor);
                    self.error = None;
                }
                None => {}
            }
        }
    }

    fn take_opened_world(&mut self) {
        let Some(result) = self.opening.as_ref().and_then(|it| it.task.poll()) else { return };
        let Some(Opening { link, origin, began, cause, .. }) = self.opening.take() else {
            return;
        };
        let plan = result.and_then(|Opened { world, mut start, suggested_unit, .. }| {
            if let Some((size, unit)) = suggested_unit {
                let advice = format_args!("To walk in it, set its unit to {unit} under Code");
                self.outbox.say(
                    Severity::Warning,
                    format_args!("The scene is about {size:.1} m across. {advice}"),
                );
            }
            start.look = link.look.unwrap_or(start.look);
            start.flying |= link.fly;
            let built = BuiltWorld { world, origin, start, opened_in: self.platform.now() - began };
            let plan = Plan { link: link.clone(), content: Content::World(Box::new(built)) };
            plan.check().map(|()| plan)
        });
        match plan {
            Ok(plan) if cause == Cause::Fallback => self.show(plan),
            Ok(plan) => {
                self.error = None;
                self.changes.retain(|_| cause == Cause::Editor);
                self.editor.follow_new_document(cause == Cause::Editor);
                self.show(plan);
            }
            Err(failure) => self.refuse(&link, &failure, cause),
        }
    }

    /// The backends to try, in order.
    fn backends(&self) -> impl Iterator<Item = Backend> {
        let asked = self.plan.as_ref().and_then(|plan| plan.link.backend);
        let all = asked.into_iter().chain([Backend::WebGpu, Backend::WebGl]);
        all.filter(|backend| !self.failed_backends.contains(backend))
    }

    fn replace_display(&mut self, events: &ActiveEventLoop) -> Result<(), Failure> {
        if let Display::Window(old) = std::mem::replace(&mut self.display, Display::Nothing)
            && let Err(failure) = old.close()
        {
            self.outbox.say(Severity::Warning, failure);
        }
        let Some(plan) = &self.plan else { return Ok(()) };
        let backend = self.backends().next();
        if !plan.is_drawn() {
            self.display = Display::Undrawn(Box::new(UndrawnBench::new(plan, &self.platform)?));
        } else if let Some(backend) = backend {
            let mut window =
                Window::new(plan, backend, (&self.stage, &self.platform, &self.outbox))?;
            window.handler.resumed(events);
            self.display = Display::Window(window);
        }
        Ok(())
    }

    /// Once a bench has ended, or the graphics have failed, the same scene opens again.
    fn follow_closed_window(&mut self) {
        let Display::Window(mut window) = std::mem::replace(&mut self.display, Display::Nothing)
        else {
            return;
        };
        let (backend, gpu_failure) = (window.canvas.backend, window.gpu_failure());
        let has_drawn = window.tool::<PageTool>().is_some_and(|(_, tool)| tool.frames > 0);
        if let Some(plan) = self.plan.as_mut().filter(|plan| has_drawn && !plan.link.bench) {
            plan.catch_up_with(&mut window);
        }
        let failure = match (window.close(), gpu_failure) {
            (_, Some(failure)) => failure,
            (Ok(()), None) => return self.end_bench(),
            (Err(failure), None) => match failure.downcast::<RenderError>() {
                Ok(failure) => *failure,
                Err(failure) => {
                    let link = self.plan.take().map(|plan| plan.link).unwrap_or_default();
                    let cause = if self.error.is_some() { Cause::Fallback } else { Cause::Request };
                    return self.refuse(&link, &failure, cause);
                }
            },
        };
        self.platform.log(Severity::Warning, &format_args!("{}: {failure}", backend.name()));
        let (now, (losses, last)) = (self.platform.now(), self.losses);
        self.losses = (if now - last < LOSS_PERIOD { losses + 1 } else { 1 }, now);
        if !matches!(failure, RenderError::DeviceLost(_)) || self.losses.0 > MAX_LOSSES {
            self.failed_backends.push(backend);
            self.losses.0 = 0;
        }
        self.is_stale = true;
        let was_asked_for = self.plan.as_ref().is_some_and(|it| it.link.backend == Some(backend));
        match self.backends().next() {
            None => {
                self.outbox
                    .send(Event::Fatal { reason: "no-graphics", message: failure.to_string() });
            }
            Some(next) if next != backend && was_asked_for => {
                let (asked, next) = (backend.name(), next.name());
                let warning = format_args!("{asked} does not work here, so {next} is tried");
                self.outbox.say(Severity::Warning, warning);
            }
            Some(_) => {}
        }
    }

    fn end_bench(&mut self) {
        self.plan.iter_mut().for_each(|plan| plan.link.bench = false);
        self.is_stale = true;
    }
}
