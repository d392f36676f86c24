//! The one frame loop, which the window, `shot` and `bench` share: stream around the eye, then draw.

use super::document::{Command, Document, Origin};
use super::failure::Failure;
use super::messages::Messages;
use super::platform::Platform;
use super::player::{Player, Steering};
use super::river_prefetch::{self, RiverPrefetch};
use crate::density::is_rock_at;
use crate::mesh::Normals;
use crate::render::{
    BrushPreview, Culling, DynamicScale, Frame, FrameStats, Gpu, GpuChoice, Overlay, Quality,
    RenderSettings, Renderer,
};
use crate::stream::{Limit, MeshSink, Notice, Settings, Shortfall, Stats};
use crate::world::{Start, World};
use std::rc::Rc;
use std::time::Duration;

const NO_SURFACE: &str = "found no surface to stand on, so you are flying";

const TOO_COSTLY_TO_WALK: &str =
    "this world is too costly to walk in here, so you are flying, with no collision";

/// The cap on triangles that keeps a software adapter moving. About a quarter are in view at once.
const SOFTWARE_TRIANGLES: usize = 1_200_000;
const SOFTWARE_CAP_REACHED: &str =
    "with no GPU, far land is drawn coarser; --detail 4 keeps it all";

/// All that is needed to open a session.
pub struct Launch {
    pub world: World,
    pub origin: Origin,
    pub settings: Settings,
    pub start: Start,
    pub scene: Scene,
    /// Whether the user chose the view distance, which is then kept when the world changes.
    pub keeps_view: bool,
    /// Whether the user chose the start, which is then kept when the world is rebuilt.
    pub keeps_home: bool,
    /// Whether the world reloads from its file and takes edits. If not, nothing is ever written.
    pub is_editable: bool,
    /// Whether a software adapter gets a cap on triangles, if the settings have none.
    pub limits_software_triangles: bool,
}

impl Launch {
    /// For viewing a world from its own start, with its own settings.
    pub fn new(world: World) -> Self {
        let (settings, start) = (world.settings(), world.start());
        Self::at(world, settings, start)
    }

    pub fn at(world: World, settings: Settings, start: Start) -> Self {
        Self {
            world,
            origin: Origin::Memory,
            settings,
            start,
            scene: Scene {
                overlay: None,
                headlamp: true,
                brush: None,
                shows_land: true,
                streams: true,
                seconds: 0.0,
                copies: 1,
            },
            keeps_view: false,
            keeps_home: false,
            is_editable: false,
            limits_software_triangles: false,
        }
    }
}

/// What the user asked of the graphics. What is `None` follows the adapter.
#[derive(Clone, Default)]
pub struct GraphicsOptions {
    pub gpu: GpuChoice,
    pub quality: Option<Quality>,
    pub msaa: Option<u32>,
    /// The vertical field of view, in degrees.
    pub fov: Option<f64>,
    pub scale: Option<f64>,
    pub culling: Option<Culling>,
    pub fade: Option<f64>,
    /// The time of day in hours, which replaces that of the world that a session opens with.
    pub time: Option<f32>,
}

/// An adapter, and the renderer on it.
pub struct Graphics {
    pub gpu: Gpu,
    pub renderer: Renderer,
    /// What the user asked for when it was opened.
    pub options: GraphicsOptions,
    /// `Some` while the render scale is lowered as needed to hold the frame rate.
    pub dynamic_scale: Option<DynamicScale>,
}

impl Graphics {
    /// For drawing to targets of `format`.
    pub fn new(
        gpu: Gpu,
        format: wgpu::TextureFormat,
        options: &GraphicsOptions,
    ) -> Result<Self, Failure> {
        let mut settings = RenderSettings::for_gpu(&gpu, options.quality, options.msaa);
        settings.scale = options.scale.unwrap_or(settings.scale);
        settings.culling = options.culling.unwrap_or(settings.culling);
        settings.fade = options.fade.unwrap_or(settings.fade);
        let renderer = Renderer::new(&gpu, format, settings)?;
        Ok(Self { gpu, renderer, options: options.clone(), dynamic_scale: None })
    }
}

/// How the world is shown, and what is shown with it. None of this is saved.
pub struct Scene {
    pub overlay: Option<Overlay>,
    pub headlamp: bool,
    pub brush: Option<BrushPreview>,
    /// Off to stream nothing, and draw only the renderer's model.
    pub shows_land: bool,
    /// Off to go on drawing the land as it is, wherever the eye goes.
    pub streams: bool,
    /// The animation time of the ripples, the clouds and the wind.
    pub seconds: f64,
    /// See [`Frame::copies`].
    pub copies: u32,
}

/// Where the frame thread's time went in one frame, and what it drew.
#[derive(Clone, Copy, Debug, Default)]
pub struct FrameReport {
    /// Streaming, uploads and frees.
    pub stream: Duration,
    /// Culling, and handing the passes to the GPU, which may finish later.
    pub draw: Duration,
    pub drawn: FrameStats,
    /// The size drawn at, in pixels.
    pub size: Option<[u32; 2]>,
}

pub struct Session {
    pub player: Player,
    /// `None` streams without drawing.
    pub graphics: Option<Graphics>,
    pub scene: Scene,
    pub messages: Messages,
    document: Document,
    platform: Rc<dyn Platform>,
    river_prefetch: RiverPrefetch,
    has_reported_software_cap: bool,
}

impl Session {
    pub fn new(
        platform: Rc<dyn Platform>,
        launch: Launch,
        graphics: Option<Graphics>,
    ) -> Result<Self, Failure> {
        let Launch { mut world, origin, mut settings, start, scene, keeps_view, .. } = launch;
        if let Some(hours) = graphics.as_ref().and_then(|graphics| graphics.options.time) {
            world = world.with_time(Some(hours));
        }
        let (mut player, mut messages) = (Player::new(start), Messages::new(platform.clone()));
        player.fov = graphics.as_ref().and_then(|graphics| graphics.options.fov);
        if start.found_no_surface {
            messages.warn(NO_SURFACE);
        }
        if launch.limits_software_triangles && is_software(graphics.as_ref()) {
            settings.max_triangles.get_or_insert(SOFTWARE_TRIANGLES);
        }
        let mut document = Document::new(platform.clone(), world, origin, settings, keeps_view)?;
        if launch.is_editable {
            document.make_editable(launch.keeps_home, &mut player, &mut messages)?;
        }

        let mut session = Self {
            player,
            graphics,
            scene,
            messages,
            document,
            platform,
            river_prefetch: RiverPrefetch::default(),
            has_reported_software_cap: false,
        };
        session.pass_on_look();
        Ok(session)
    }

    pub fn document(&self) -> &Document {
        &self.document
    }

    pub fn platform(&self) -> &dyn Platform {
        &*self.platform
    }

    /// Whether the world around the eye can be sampled with no wait for its rivers. That is false
    /// for a few frames after a jump or a reload.
    pub fn can_sample(&self) -> bool {
        self.river_prefetch.has_failed
            || river_prefetch::is_ready(self.document.world(), self.player.eye())
    }

    /// False too if that cannot be [told](Self::can_sample) yet.
    pub fn is_eye_in_rock(&self) -> bool {
        self.can_sample() && is_rock_at(self.document.world().density(), self.player.eye())
    }

    pub fn draws_in_software(&self) -> bool {
        is_software(self.graphics.as_ref())
    }

    /// Carries out a command at once, and warns the user if it fails.
    pub fn send(&mut self, command: Command) {
        if let Err(failure) = self.try_send(command) {
            self.messages.warn(failure);
        }
    }

    /// Carries out a command at once.
    pub fn try_send(&mut self, command: Command) -> Result<(), Failure> {
        let outcome = self.document.execute(command, &mut self.player, &mut self.messages);
        self.pass_on_look();
        outcome
    }

    /// Moves the player for `seconds`.
    pub fn steer(&mut self, steering: Steering, seconds: f64) {
        if !(self.document.world().is_walkable() || self.player.body.is_flying()) {
            self.player.set_flying(true);
            self.messages.warn(TOO_COSTLY_TO_WALK);
        }
        if self.player.body.is_flying() || self.can_sample() {
            self.player.steer(self.document.world(), steering, seconds);
        }
    }

    /// Lets the document reload and autosave, `seconds` after the last call.
    pub fn update_document(&mut self, seconds: f64) {
        self.document.update(seconds, &mut self.player, &mut self.messages);
    }

    /// Warns the user of what the streamer has noticed since this was last called.
    pub fn report_notices(&mut self) {
        let has_software_cap = self.draws_in_software()
            && self.document.streamer().settings().max_triangles == Some(SOFTWARE_TRIANGLES);
        for notice in self.document.take_notices() {
            match notice {
                Notice::GaveUp(Shortfall { limit: Limit::Triangles(_), .. })
                    if has_software_cap =>
                {
                    if !std::mem::replace(&mut self.has_reported_software_cap, true) {
                        self.messages.warn(SOFTWARE_CAP_REACHED);
                    }
                }
                _ => self.messages.warn(notice),
            }
        }
    }

    /// Streams with no budget until the view has settled, showing progress meanwhile.
    pub fn settle(&mut self) {
        self.settle_with(self.platform.show_progress("Filling the view"));
    }

    /// Like [`settle`](Self::settle), but tells `progress` the share that is done, from 0 to 1.
    pub fn settle_with(&mut self, progress: impl Fn(f64)) {
        let eye = self.player.streaming_eye();
        self.document.settle(eye, sink(&mut self.graphics, &mut ()), |stats| {
            progress(share_meshed(stats));
        });
        drop(progress);
        self.document
            .world()
            .solve_around(self.player.eye(), river_prefetch::radius(self.document.world()));
        self.report_notices();
    }

    /// One frame: streams within the budget, then draws to `target`, a view and its size.
    pub fn frame(
        &mut self,
        target: Option<(&wgpu::TextureView, [u32; 2])>,
    ) -> Result<FrameReport, Failure> {
        let _span = tracing::info_span!("frame").entered();
        self.pass_on_look();
        self.graphics.iter_mut().for_each(|graphics| graphics.renderer.build_pipelines());
        let began = self.platform.now();
        let (eye, forward) = (self.player.streaming_eye(), self.player.camera().forward());
        if self.scene.shows_land && self.scene.streams {
            self.document.stream(eye, forward, sink(&mut self.graphics, &mut ()));
        }
        if self.scene.shows_land {
            self.river_prefetch.update(&*self.platform, self.document.world(), self.player.eye());
        }
        let streamed = self.platform.now();
        let drawn = target.map(|(view, size)| self.draw(view, size)).transpose()?;
        if let (None, Some(graphics)) = (drawn, &self.graphics) {
            // Uploads are held in memory until something is submitted.
            graphics.gpu.fence();
        }
        Ok(FrameReport {
            stream: streamed - began,
            draw: self.platform.now() - streamed,
            drawn: drawn.unwrap_or_default(),
            size: target.map(|(_, size)| size),
        })
    }

    /// Draws what the streamer has now.
    pub fn draw(
        &mut self,
        target: &wgpu::TextureView,
        size: [u32; 2],
    ) -> Result<FrameStats, Failure> {
        self.pass_on_look();
        let can_sample = self.can_sample();
        let Some(Graphics { renderer, dynamic_scale, .. }) = &mut self.graphics else {
            return Ok(FrameStats::default());
        };
        let (scene, player, streamer) = (&self.scene, &self.player, self.document.streamer());
        let settings = streamer.settings();
        let draws = if scene.shows_land { streamer.draws() } else { &[] };
        let outlines = player.frozen_eye.map(|_| streamer.level_bounds()).unwrap_or_default();
        // Seen from outside, the fog must reach past the far side of the frozen land.
        let outside = player.frozen_eye.map_or(0.0, |eye| 2.0 * eye.distance(player.eye()));
        let mut frame = Frame::new(player.camera(), draws, settings.view + outside);
        frame.streamer = scene.shows_land.then_some(streamer);
        frame.scale = dynamic_scale.as_ref().map_or(1.0, DynamicScale::factor);
        frame.detail = settings.detail;
        frame.overlay = scene.overlay;
        frame.headlamp = scene.headlamp;
        if scene.shows_land && can_sample && renderer.needs_water_at(frame.camera.eye) {
            frame.water = self.document.world().water_at(frame.camera.eye);
        }
        frame.brush = scene.brush;
        frame.seconds = scene.seconds;
        frame.copies = scene.copies;
        frame.flat = settings.normals == Normals::Flat;
        frame.outlines = &outlines;
        Ok(renderer.draw(&frame, target, size)?)
    }

    /// Gives the renderer the document's look, if that has changed.
    fn pass_on_look(&mut self) {
        if let Some(graphics) = &mut self.graphics
            && let Some(look) = self.document.take_new_look()
        {
            graphics.renderer.set_look(look);
        }
    }

    /// Finishes the saves of an editable world. Dropping the session could not report a failure.
    pub fn close(mut self) -> Result<(), Failure> {
        self.document.close(&mut self.player, &mut self.messages)
    }
}

/// How much of a view has been meshed, from 0 to 1, for a progress bar.
pub fn share_meshed(stats: &Stats) -> f64 {
    stats.chunks as f64 / (stats.chunks + stats.queued).max(1) as f64
}

fn is_software(graphics: Option<&Graphics>) -> bool {
    graphics.is_some_and(|graphics| graphics.gpu.is_software())
}

/// The renderer, or with no graphics the sink that keeps nothing.
fn sink<'a>(graphics: &'a mut Option<Graphics>, none: &'a mut ()) -> &'a mut dyn MeshSink {
    match graphics {
        Some(graphics) => &mut graphics.renderer,
        None => none,
    }
}
