//! What the module exports to the page. `page/host.d.ts` gives the types of what crosses.

use crate::canvas::Stage;
use crate::controls::Orientation;
use crate::editor::Change;
use crate::events::{Bytes, Event, Outbox, to_js};
use crate::host::{Display, Host};
use crate::page_tool::PageTool;
use crate::platform::Browser;
use crate::scene::{Content, Window};
use crate::status::Reporter;
use farfield::glam::{DVec2, DVec3};
use farfield::viewer::bindings::Action;
use farfield::viewer::document::Command;
use farfield::viewer::failure::Failure;
use farfield::viewer::link::{Link, Subject};
use farfield::viewer::platform::Severity;
use farfield::viewer::tool::Viewer;
use farfield::viewer::tools::heightfield::HeightfieldTool;
use farfield::world::WorldSource;
use js_sys::{Array, Function, Reflect, Uint8Array, WebAssembly};
use serde::Serialize;
use std::cell::{RefCell, RefMut};
use std::path::Path;
use std::rc::Rc;
use wasm_bindgen::prelude::*;
use web_sys::HtmlElement;
use winit::application::ApplicationHandler;
use winit::event::{DeviceEvent, DeviceId, WindowEvent};
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::platform::web::EventLoopExtWebSys;
use winit::window::WindowId;

/// What the page asks for takes effect in the next frame, and shows in the one after.
const FRAMES_TO_SHOW: u32 = 2;

/// The name and description of each built-in world. The first is the default.
#[wasm_bindgen(js_name = builtInWorlds)]
pub fn built_in_worlds() -> JsValue {
    #[derive(Serialize)]
    struct Entry {
        name: &'static str,
        description: String,
    }
    let mut names = Vec::from_iter(WorldSource::built_in_names());
    names.sort_by_key(|&name| name != WorldSource::WINDOW_DEFAULT);
    to_js(&Vec::from_iter(names.into_iter().map(|name| {
        let description = WorldSource::built_in(name).ok().and_then(|it| it.description());
        Entry { name, description: description.unwrap_or_default() }
    })))
}

/// The names that a formula may use, for completion.
#[wasm_bindgen(js_name = builtInNames)]
pub fn built_in_names() -> JsValue {
    to_js(&farfield::formula::built_in_names())
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct State {
    backend: Option<&'static str>,
    workers: usize,
    eye: [f64; 3],
    look: [f64; 2],
    settled: bool,
    triangles: usize,
    fps: f64,
    error: Option<String>,
    frames: u64,
    stream_ms_p99: f64,
    meshed: u64,
    meshed_on_main_thread: u64,
    flying: bool,
}

struct Shared {
    host: Host,
    reporter: Reporter,
    orientation: Orientation,
    /// The frames still to be drawn before the page's last change can have shown.
    frames_to_wait: u32,
}

struct EventHandler(Rc<RefCell<Shared>>);

impl ApplicationHandler for EventHandler {
    fn resumed(&mut self, _: &ActiveEventLoop) {}

    fn window_event(&mut self, events: &ActiveEventLoop, id: WindowId, event: WindowEvent) {
        let mut shared = self.0.borrow_mut();
        if shared.host.window_event(events, id, event) {
            shared.frames_to_wait = shared.frames_to_wait.saturating_sub(1);
        }
    }

    fn device_event(&mut self, events: &ActiveEventLoop, id: DeviceId, event: DeviceEvent) {
        if let Some(window) = self.0.borrow_mut().host.window() {
            window.handler.device_event(events, id, event);
        }
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        let Shared { host, reporter, .. } = &mut *self.0.borrow_mut();
        host.take_turn(events);
        reporter.report(host);
    }
}

/// The viewer. A page may make only one.
#[wasm_bindgen]
pub struct Farfield(Rc<RefCell<Shared>>);

impl Farfield {
    fn host(&self) -> RefMut<'_, Host> {
        RefMut::map(self.0.borrow_mut(), |shared| &mut shared.host)
    }

    /// The host, for a change that takes some frames to show.
    fn changing(&self) -> RefMut<'_, Host> {
        self.0.borrow_mut().frames_to_wait = FRAMES_TO_SHOW;
        self.host()
    }

    /// Does nothing while there is no viewer. A failure is a message.
    fn with_viewer(&self, change: impl FnOnce(&mut Viewer) -> Result<(), Failure>) {
        let mut host = self.changing();
        let viewer = host.window().and_then(|window| window.handler.viewer());
        if let Some(Err(failure)) = viewer.map(|(viewer, _)| change(viewer)) {
            host.outbox.say(Severity::Warning, failure);
        }
    }
}

#[wasm_bindgen]
impl Farfield {
    /// Starts the workers. The canvas goes in `stage` once there is something to show.
    #[wasm_bindgen(constructor)]
    pub fn new(
        stage: HtmlElement,
        module: WebAssembly::Module,
        spawn_worker: Function,
        on_event: Function,
    ) -> Result<Self, JsError> {
        let outbox = Outbox::new(on_event);
        let events = EventLoop::new()?;
        let shared = Rc::new(RefCell::new(Shared {
            host: Host::new(Browser::new(module, spawn_worker), Stage::new(stage), outbox),
            reporter: Reporter::default(),
            orientation: Orientation::default(),
            frames_to_wait: 0,
        }));
        events.spawn_app(EventHandler(Rc::clone(&shared)));
        Ok(Self(shared))
    }

    /// Opens a URL's fragment.
    pub fn open(&self, fragment: &str) {
        self.changing().open_fragment(fragment);
    }

    /// Opens files that were dropped together, each as `{name, bytes}`.
    #[wasm_bindgen(js_name = openFiles)]
    pub fn open_files(&self, files: &Array) {
        let read = |file: JsValue| {
            let field = |name: &str| Reflect::get(&file, &name.into()).ok();
            Some((
                field("name")?.as_string()?,
                field("bytes")?.dyn_into::<Uint8Array>().ok()?.to_vec(),
            ))
        };
        self.changing().open_files(files.iter().filter_map(read).collect());
    }

    /// The fragment that shows others what is on show, or nothing if no link can hold it.
    pub fn link(&self) -> String {
        let mut host = self.host();
        let Link { view, detail, .. } = host.for_this_browser(Link::default());
        let link = host.window().and_then(|window| {
            if let Some((viewer, tool)) = window.tool::<HeightfieldTool>() {
                let fields = tool.form.fields().into_iter().filter(|field| !field.text.is_empty());
                let others = Vec::from_iter(fields.map(|it| (it.key.to_owned(), it.text)));
                let subject = Subject::Terrain(tool.form.mode().name().to_owned());
                let has_file = others.iter().any(|(key, _)| key == "from");
                let link = Link { subject, others, ..Link::default() };
                return (!has_file).then(|| link.seen_from(viewer.session.player.place()));
            }
            let session = &window.handler.viewer()?.0.session;
            let link = Link::to(session.document().world()).ok()?;
            Some(Link { view, detail, ..link.seen_from(session.player.place()) })
        });
        link.map(|link| link.to_string()).unwrap_or_default()
    }

    /// What `window.farfield.state()` gives.
    pub fn state(&self) -> JsValue {
        let Shared { host, reporter, frames_to_wait, .. } = &mut *self.0.borrow_mut();
        reporter.report(host);
        let status = &reporter.status;
        let mut state = State {
            workers: host.platform.workers.count(),
            error: status.error.as_ref().map(|error| error.message.clone()),
            flying: status.flying,
            ..State::default()
        };
        let is_idle = *frames_to_wait == 0
            && status.busy.is_none()
            && !host.is_stale
            && host.changes.is_empty();
        let backend = host.window().map(|window| window.canvas.backend.name());
        if let Some((viewer, page)) = host.window().and_then(Window::tool::<PageTool>) {
            let (session, streamer) = (&viewer.session, viewer.document().streamer());
            let is_streamed = streamer.is_settled() && !streamer.is_changing();
            state = State {
                backend,
                eye: session.player.eye().to_array(),
                look: session.player.look(),
                settled: is_idle && page.frames > 0 && (is_streamed || !session.scene.shows_land),
                triangles: page.triangles,
                fps: viewer.fps,
                frames: page.frames,
                stream_ms_p99: page.stream_ms_p99(),
                meshed: streamer.stats().meshed,
                meshed_on_main_thread: page.frames_with_jobs,
                ..state
            };
        }
        to_js(&state)
    }

    /// The density, or NaN before there is a world.
    pub fn sample(&self, x: f64, y: f64, z: f64) -> f64 {
        let Host { display, plan, .. } = &mut *self.host();
        let viewer = match display {
            Display::Window(window) => window.handler.viewer(),
            _ => None,
        };
        let world = match (viewer, plan.as_ref().map(|plan| &plan.content)) {
            (Some((viewer, _)), _) => viewer.document().world(),
            (None, Some(Content::World(built))) => &built.world,
            (None, _) => return f64::NAN,
        };
        world.density().value(DVec3::new(x, y, z))
    }

    /// The editor's text has changed.
    #[wasm_bindgen(js_name = setText)]
    pub fn set_text(&self, text: String) {
        self.changing().changes.push(Change::Text(text));
    }

    /// A slider has moved.
    #[wasm_bindgen(js_name = setParam)]
    pub fn set_param(&self, name: String, value: f64) {
        self.changing().changes.extend(value.is_finite().then_some(Change::Param(name, value)));
    }

    /// The seed, in decimal.
    #[wasm_bindgen(js_name = setSeed)]
    pub fn set_seed(&self, seed: &str) {
        let mut host = self.changing();
        match seed.trim().parse() {
            Ok(seed) => host.changes.push(Change::Seed(seed)),
            Err(_) => {
                host.outbox.say(Severity::Warning, "A seed is a whole number from 0 to 2^64 - 1")
            }
        }
    }

    /// Sets a field of the heightfield's form, or with the key `mode` its mode.
    #[wasm_bindgen(js_name = setTerrainField)]
    pub fn set_terrain_field(&self, key: &str, text: &str) {
        let mut host = self.host();
        let tool = host.window().and_then(Window::tool::<HeightfieldTool>);
        if let Some(Err(refusal)) = tool.map(|(_, tool)| tool.form.set(key, text)) {
            host.outbox.say(Severity::Warning, refusal);
        }
    }

    /// Generates the heightfield that the form asks for.
    pub fn generate(&self) {
        let mut host = self.changing();
        host.error = None;
        if let Some((viewer, tool)) = host.window().and_then(Window::tool::<HeightfieldTool>) {
            tool.submit(viewer);
        }
    }

    /// Does what the settings file calls `name`, or `undo` or `redo`.
    pub fn act(&self, name: &str) {
        self.with_viewer(|viewer| match (name, Action::ALL.iter().find(|it| it.name() == name)) {
            ("undo", _) => viewer.session.try_send(Command::Undo),
            ("redo", _) => viewer.session.try_send(Command::Redo),
            (_, action) => {
                viewer.requests.push(*action.ok_or("there is no such action")?);
                Ok(())
            }
        });
    }

    /// Says how much of each side of the stage the page covers, in CSS pixels.
    #[wasm_bindgen(js_name = setInsets)]
    pub fn set_insets(&self, top: f32, right: f32, bottom: f32, left: f32) {
        self.host().insets = [top, right, bottom, left];
    }

    /// Says whether the page shows its touch controls.
    #[wasm_bindgen(js_name = setTouch)]
    pub fn set_touch(&self, is_touch: bool) {
        self.host().is_touch = is_touch;
    }

    /// Gives the viewer's panels their fonts, as TrueType files.
    #[wasm_bindgen(js_name = setFonts)]
    pub fn set_fonts(&self, proportional: Vec<u8>, monospace: Vec<u8>) {
        self.host().platform.set_fonts(proportional, monospace);
    }

    /// The thumb stick, from −1 to 1.
    #[wasm_bindgen(js_name = setStick)]
    pub fn set_stick(&self, right: f64, forward: f64) {
        self.host().on_screen.set_stick(DVec2::new(right, forward));
    }

    /// One of `jump`, `down`, `dig` and `build`.
    #[wasm_bindgen(js_name = setButton)]
    pub fn set_button(&self, name: &str, is_held: bool) {
        self.changing().on_screen.set_button(name, is_held);
    }

    /// The angles of a `deviceorientation` event.
    #[wasm_bindgen(js_name = setOrientation)]
    pub fn set_orientation(&self, alpha: f64, beta: f64, gamma: f64) {
        let Shared { host, orientation, .. } = &mut *self.0.borrow_mut();
        let viewer = host.window().and_then(|window| window.handler.viewer());
        if let Some((viewer, _)) = viewer.filter(|(viewer, _)| viewer.steerable) {
            orientation.follow(DVec3::new(alpha, beta, gamma), &mut viewer.session.player);
        }
    }

    /// The phone no longer steers the view.
    #[wasm_bindgen(js_name = stopOrientation)]
    pub fn stop_orientation(&self) {
        self.0.borrow_mut().orientation = Orientation::default();
    }

    /// Gives back a file that the page has stored.
    pub fn restore(&self, path: &str, bytes: Vec<u8>) {
        self.host().platform.storage.restore(Path::new(path), bytes);
    }

    /// Says why the page cannot store files, or that it can again.
    #[wasm_bindgen(js_name = setStorageFailure)]
    pub fn set_storage_failure(&self, message: Option<String>) {
        self.host().platform.storage.set_failure(message);
    }

    /// Answers with the world and its edits as a `.farfield` file.
    #[wasm_bindgen(js_name = downloadSave)]
    pub fn download_save(&self) {
        let outbox = self.host().outbox.clone();
        self.with_viewer(|viewer| {
            let document = viewer.document();
            let mut contents = document.save_contents().ok_or("there is no world to save")?;
            contents.place = Some(viewer.session.player.place());
            let is_plain = |c: char| c.is_alphanumeric() || "-_".contains(c);
            let stem = document.world().name().split(|c| !is_plain(c)).find(|it| !it.is_empty());
            let name = format!("{}.farfield", stem.unwrap_or("world"));
            outbox.send(Event::Download { name, bytes: Bytes(contents.to_bytes()?) });
            Ok(())
        });
    }

    /// Stores all that is not stored yet, and delivers the events of that before it returns.
    pub fn flush(&self) {
        // A document that is only viewed has nothing to store.
        self.with_viewer(|viewer| viewer.session.try_send(Command::SaveNow).or(Ok(())));
        let outbox = {
            let Shared { host, reporter, .. } = &mut *self.0.borrow_mut();
            reporter.report(host);
            host.outbox.clone()
        };
        outbox.deliver();
    }
}
