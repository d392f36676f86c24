//! What a link has led to, and the window or the bare session that shows it.

use crate::canvas::{Canvas, Stage};
use crate::events::{Event, Outbox};
use crate::page_tool::PageTool;
use crate::platform::{Browser, usual_workers};
use farfield::render::{Gpu, RenderError};
use farfield::viewer::bench::{
    self, Bench, BenchSetup, BenchTool, Finished, PathKind, SettingsRecord, Target,
};
use farfield::viewer::document::{Carry, Command, Origin};
use farfield::viewer::failure::Failure;
use farfield::viewer::link::{Backend, Link, Subject};
use farfield::viewer::platform::Severity;
use farfield::viewer::session::{GraphicsOptions, Launch, Session};
use farfield::viewer::tool::{Tool, Viewer};
use farfield::viewer::tools::heightfield::{self, Form, HeightfieldTool, PreviewOptions};
use farfield::viewer::tools::{for_heightfield, for_world};
use farfield::viewer::values::Place;
use farfield::viewer::window::{WindowHandler, WindowSetup};
use farfield::world::{Start, World};
use serde_json::json;
use std::any::Any;
use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

/// WebGPU would let a page queue frames far ahead of a slow GPU, and input would lag by as many.
const MAX_FRAMES_IN_FLIGHT: u32 = 3;

/// The page's own thread samples the land along the whole of a bench's path before it starts.
const MAX_SPEED: f64 = 1000.0;
const MAX_WALKING_SPEED: f64 = 10.0;
const MAX_SECONDS: f64 = 60.0;

/// All that is needed to show something, and to show it again on another canvas.
#[derive(Clone)]
pub struct Plan {
    pub link: Link,
    pub content: Content,
}

#[derive(Clone)]
pub enum Content {
    World(Box<BuiltWorld>),
    Terrain(Box<Form>),
}

#[derive(Clone)]
pub struct BuiltWorld {
    pub world: World,
    pub origin: Origin,
    pub start: Start,
    pub opened_in: Duration,
}

impl Plan {
    pub fn mode(&self) -> &'static str {
        match self.content {
            Content::Terrain(_) => "terrain",
            Content::World(_) if self.link.bench => "bench",
            Content::World(_) => "world",
        }
    }

    pub fn is_drawn(&self) -> bool {
        !(self.mode() == "bench" && self.link.no_render)
    }

    /// Fails if the link asks for something past a limit.
    pub fn check(&self) -> Result<(), Failure> {
        match &self.content {
            Content::World(built) if self.link.bench => self.bench(built).map(drop),
            Content::World(built) => self.launch(built).map(drop),
            Content::Terrain(_) => Ok(()),
        }
    }

    /// Takes the world or the form, and the player's place, as they are now in `window`.
    pub fn catch_up_with(&mut self, window: &mut Window) {
        if let Some((_, tool)) = window.tool::<HeightfieldTool>() {
            self.content = Content::Terrain(Box::new(tool.form.clone()));
        } else if let (Some((viewer, _)), Content::World(built)) =
            (window.handler.viewer(), &mut self.content)
        {
            // Edits that wait for an answer have no save, so the new window would not have them.
            viewer.send(Command::Carry(Carry::Over));
            let document = viewer.document();
            (built.world, built.origin) = (document.world().clone(), document.origin().clone());
            built.start = viewer.session.player.place();
        }
    }

    fn launch(&self, built: &BuiltWorld) -> Result<Launch, Failure> {
        let settings = self.link.settings(&built.world, usual_workers())?;
        Ok(Launch {
            origin: built.origin.clone(),
            keeps_view: self.link.view.is_some(),
            is_editable: !self.link.bench,
            limits_software_triangles: self.link.detail.is_none(),
            ..Launch::at(built.world.clone(), settings, built.start)
        })
    }

    fn graphics(&self) -> GraphicsOptions {
        GraphicsOptions { quality: self.link.quality, ..GraphicsOptions::default() }
    }

    fn bench(&self, built: &BuiltWorld) -> Result<(Bench, Launch, GraphicsOptions), Failure> {
        let (link, mut options) = (&self.link, bench::Options::default());
        options.target = if link.no_render { Target::Nowhere } else { Target::Window };
        (options.vsync, options.path) = (!link.no_render, link.path.unwrap_or_default());
        (options.speed, options.seconds) = (link.speed, link.seconds);
        options.follows_land = !matches!(link.at, Some(Place::Eye(_)));
        let (speed, seconds) = (link.speed.unwrap_or(0.0), link.seconds.unwrap_or(0.0));
        let top_speed = if options.path == PathKind::Walk { MAX_WALKING_SPEED } else { MAX_SPEED };
        if speed > top_speed || seconds > MAX_SECONDS {
            let limit = format!("{top_speed} m/s on this path, and {MAX_SECONDS} seconds");
            return Err(format!("this bench is past a link's limit of {limit}").into());
        } else if !built.world.is_walkable() {
            return Err("this world is too costly to follow a path through here".into());
        }
        let subject = match &link.subject {
            Subject::DefaultWorld | Subject::BuiltIn(_) => ("world", json!(built.world.name())),
            Subject::Formula(formula) => ("formula", json!(formula)),
            _ => ("name", json!(built.world.name())),
        };
        let set = ("set", json!(Some(&link.params).filter(|set| !set.is_empty())));
        let at = ("at", json!(link.at.map(Place::to_vec)));
        Bench::new(BenchSetup {
            launch: self.launch(built)?,
            graphics: self.graphics(),
            options,
            opened_in: built.opened_in,
            given: SettingsRecord::from_iter([subject, set, at].map(|it| (it.0.to_owned(), it.1))),
            keeps_snapshots: false,
        })
    }
}

/// A plan on a canvas.
pub struct Window {
    pub handler: WindowHandler,
    pub canvas: Canvas,
    /// How many frames the GPU has yet to finish.
    frames_in_flight: Rc<Cell<u32>>,
}

impl Window {
    pub fn new(
        plan: &Plan,
        backend: Backend,
        (stage, platform, outbox): (&Stage, &Rc<Browser>, &Outbox),
    ) -> Result<Self, Failure> {
        let (launch, mut graphics, mut tools) = match &plan.content {
            Content::Terrain(form) => {
                let options = PreviewOptions { look: plan.link.look, ..PreviewOptions::default() };
                let mut tool = HeightfieldTool::with_form((**form).clone(), options);
                tool.start = plan.link.at.map(|at| (at, plan.link.fly));
                let tools = for_heightfield(tool);
                (heightfield::launch(&options), plan.graphics(), tools)
            }
            Content::World(built) if plan.link.bench => {
                let ((bench, launch, graphics), outbox) = (plan.bench(built)?, outbox.clone());
                let on_finish = Box::new(move |finished| report(&finished, &outbox));
                (launch, graphics, vec![Box::new(BenchTool { bench, on_finish }) as Box<dyn Tool>])
            }
            Content::World(built) => (plan.launch(built)?, plan.graphics(), for_world()),
        };
        tools.insert(0, Box::new(PageTool::new(outbox.clone(), platform.clone())));
        let name = match backend {
            Backend::WebGpu => "webgpu",
            Backend::WebGl => "gl",
        };
        graphics.gpu.backend = Some(name.to_owned());
        let (canvas, attributes) = stage.new_canvas(backend)?;
        let setup = WindowSetup { platform: platform.clone(), attributes, graphics, launch, tools };
        Ok(Self {
            handler: WindowHandler::new(setup, drop),
            canvas,
            frames_in_flight: Rc::default(),
        })
    }

    pub fn can_draw(&self) -> bool {
        !self.canvas.is_lost() && self.frames_in_flight.get() < MAX_FRAMES_IN_FLIGHT
    }

    /// Counts the frame just drawn until the GPU has finished it. WebGL holds a page back itself.
    pub fn count_frame(&mut self) {
        if let Some(gpu) = self.web_gpu() {
            let count = Rc::clone(&self.frames_in_flight);
            count.update(|count| count + 1);
            wasm_bindgen_futures::spawn_local(async move {
                // The next frame finds any failure.
                let _ = gpu.wait_async().await;
                count.update(|count| count - 1);
            });
        }
    }

    pub fn gpu_failure(&mut self) -> Option<RenderError> {
        if self.canvas.is_lost() {
            return Some(RenderError::DeviceLost("the browser took its context".to_owned()));
        }
        self.handler.viewer()?.0.session.graphics.as_ref()?.gpu.check().err()
    }

    fn web_gpu(&mut self) -> Option<Gpu> {
        let graphics = self.handler.viewer()?.0.session.graphics.as_ref()?;
        (self.canvas.backend == Backend::WebGpu).then(|| graphics.gpu.clone())
    }

    /// The viewer and one of its tools.
    pub fn tool<T: Tool>(&mut self) -> Option<(&mut Viewer, &mut T)> {
        let (viewer, tools) = self.handler.viewer()?;
        let tool =
            tools.iter_mut().find_map(|tool| (&mut **tool as &mut dyn Any).downcast_mut())?;
        Some((viewer, tool))
    }

    /// Closes its saves and frees its GPU. Returns the failure that ended its run, if one did.
    pub fn close(mut self) -> Result<(), Failure> {
        let (gpu, outcome) = (self.web_gpu(), self.handler.finish());
        gpu.iter().for_each(Gpu::destroy);
        outcome
    }
}

/// A bench that measures streaming alone.
pub struct UndrawnBench {
    pub session: Session,
    bench: Bench,
}

impl UndrawnBench {
    pub fn new(plan: &Plan, platform: &Rc<Browser>) -> Result<Self, Failure> {
        let Content::World(built) = &plan.content else {
            return Err("a bench needs a world".into());
        };
        let (bench, launch, _) = plan.bench(built)?;
        Ok(Self { session: Session::new(platform.clone(), launch, None)?, bench })
    }

    /// Runs one frame. Returns whether there are more.
    pub fn step(&mut self, outbox: &Outbox) -> Result<bool, Failure> {
        self.bench.before_frame(&mut self.session)?;
        let frame = self.session.frame(None)?;
        let finished = self.bench.after_frame(&mut self.session, &frame)?;
        Ok(finished.inspect(|finished| report(finished, outbox)).is_none())
    }
}

fn report(Finished { report, samples, .. }: &Finished, outbox: &Outbox) {
    let event = || -> Result<Event, Failure> {
        let (json, html) =
            (serde_json::to_string_pretty(report)?, bench::page(report, samples, None)?);
        Ok(Event::Report { text: report.to_string(), json, html })
    };
    match event() {
        Ok(event) => outbox.send(event),
        Err(failure) => outbox.say(Severity::Warning, failure),
    }
}
