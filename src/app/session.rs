//! The frame loop that the window, `shot` and `bench` share: stream around the eye, then draw.

use super::args::{DrawArgs, Origin, StreamArgs, WorldArgs};
use super::failure::Failure;
use super::player::{Player, Steering};
use super::terminal::{Progress, warn};
use crate::density::is_rock_at;
use crate::lattice::Bounds;
use crate::look::Look;
use crate::mesh::Normals;
use crate::render::{BrushPreview, Frame, FrameStats, Gpu, Overlay, Renderer};
use crate::stream::{Limit, MeshSink, Notice, Settings, Shortfall, Streamer, Swap};
use crate::world::{Start, World};
use glam::DVec3;
use std::time::{Duration, Instant};

pub(crate) const NO_SURFACE: &str = "found no surface to stand on, so you are flying";

/// What a software adapter can keep moving: about a quarter of them are in view at once.
pub(crate) const SOFTWARE_TRIANGLES: usize = 1_200_000;
const SPARED: &str = "with no GPU, far land is drawn coarser; --detail 4 keeps it all";

/// All that is needed to open a session.
pub(crate) struct Launch {
    pub world: World,
    pub origin: Origin,
    pub settings: Settings,
    pub start: Start,
    /// Whether the user chose the view, which then holds when the world changes.
    pub keeps_view: bool,
}

impl Launch {
    pub fn new(world: World) -> Self {
        Self {
            settings: world.settings(),
            start: world.start(),
            world,
            origin: Origin::Memory,
            keeps_view: false,
        }
    }

    pub fn from_args(world_args: &WorldArgs, stream: &StreamArgs) -> Result<Self, Failure> {
        let (world, origin) = world_args.open()?;
        Ok(Self {
            settings: stream.settings(&world, world_args.threads())?,
            start: stream.start(&world)?,
            keeps_view: stream.view.is_some(),
            world,
            origin,
        })
    }
}

/// An adapter, and the renderer on it.
pub(crate) struct Graphics {
    pub gpu: Gpu,
    pub renderer: Renderer,
}

impl Graphics {
    /// For drawing to targets of `format`.
    pub fn new(gpu: Gpu, format: wgpu::TextureFormat, draw: &DrawArgs) -> Result<Self, Failure> {
        Ok(Self { renderer: Renderer::new(&gpu, format, draw.settings(&gpu))?, gpu })
    }
}

/// What is shown besides the land.
pub(crate) struct Scene {
    pub overlay: Option<Overlay>,
    pub headlamp: bool,
    pub brush: Option<BrushPreview>,
    /// Where streaming stays centred while the player flies out to see it.
    pub frozen_eye: Option<DVec3>,
    /// Off to stream nothing, and draw only the renderer's model.
    pub shows_land: bool,
    /// The clock of the ripples, the clouds and the wind.
    pub seconds: f64,
}

/// Where the frame thread's time went in one frame, and what it drew.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FrameReport {
    /// Streaming, uploads and frees.
    pub stream: Duration,
    /// Culling, and handing the passes to the GPU, which may finish later.
    pub draw: Duration,
    pub drawn: FrameStats,
    /// The size drawn at, in pixels.
    pub size: Option<[u32; 2]>,
}

pub(crate) struct Session {
    pub player: Player,
    pub streamer: Streamer,
    /// `None` streams without drawing.
    pub graphics: Option<Graphics>,
    pub scene: Scene,
    pub origin: Origin,
    /// Whether the user chose the view, which then holds when the world changes.
    pub keeps_view: bool,
    world: World,
    /// Counts the times that the terrain was replaced.
    revision: u64,
    /// Whether the renderer still has the look of the land that is being replaced.
    look_is_stale: bool,
    has_told_of_sparing: bool,
}

impl Session {
    pub fn new(launch: Launch, mut graphics: Option<Graphics>) -> Result<Self, Failure> {
        let Launch { world, origin, settings, start, keeps_view } = launch;
        if start.found_no_surface {
            warn(NO_SURFACE);
        }
        if let Some(graphics) = &mut graphics {
            graphics.renderer.set_look(world.look());
        }
        Ok(Self {
            player: Player::new(start),
            streamer: Streamer::new(world.land(), settings)?,
            graphics,
            scene: Scene {
                overlay: None,
                headlamp: true,
                brush: None,
                frozen_eye: None,
                shows_land: true,
                seconds: 0.0,
            },
            origin,
            world,
            keeps_view,
            revision: 0,
            look_is_stale: false,
            has_told_of_sparing: false,
        })
    }

    pub fn world(&self) -> &World {
        &self.world
    }

    /// Changes each time that [`replace_world`](Self::replace_world) brings other terrain.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn is_eye_in_rock(&self) -> bool {
        is_rock_at(self.world.density(), self.player.eye())
    }

    pub fn draws_in_software(&self) -> bool {
        self.graphics.as_ref().is_some_and(|graphics| graphics.gpu.is_software())
    }

    /// Gives up far detail if the adapter is a software one, unless triangles are capped already.
    pub fn spare_software_adapter(&mut self) -> Result<(), Failure> {
        let mut settings = self.streamer.settings();
        if self.draws_in_software() {
            settings.max_triangles.get_or_insert(SOFTWARE_TRIANGLES);
        }
        Ok(self.streamer.set_settings(settings)?)
    }

    /// What the user should hear of, since this was last called.
    pub fn take_warnings(&mut self) -> Vec<String> {
        let is_spared = self.draws_in_software()
            && self.streamer.settings().max_triangles == Some(SOFTWARE_TRIANGLES);
        let warning = |notice| match notice {
            Notice::GaveUp(Shortfall { limit: Limit::Triangles(_), .. }) if is_spared => {
                (!std::mem::replace(&mut self.has_told_of_sparing, true)).then(|| SPARED.to_owned())
            }
            _ => Some(notice.to_string()),
        };
        self.streamer.take_notices().into_iter().filter_map(warning).collect()
    }

    /// Moves the player for `seconds`.
    pub fn steer(&mut self, steering: Steering, seconds: f64) {
        self.player.advance(&self.world.ground(), steering, seconds);
    }

    /// Swaps in other terrain once it is ready. The player stays put.
    pub fn replace_world(&mut self, world: World, swap: Swap) -> Result<(), Failure> {
        let old = self.streamer.settings();
        let keeps_view = self.keeps_view || world.view() == self.world.view();
        let view = if keeps_view { old.view } else { world.view() };
        let settings = Settings { cell: world.cell(), view, ..old };
        settings.check()?;
        self.streamer.replace(world.land(), swap);
        self.streamer.set_settings(settings)?;
        self.look_is_stale |= world.look() != self.world.look();
        self.world = world;
        self.revision += 1;
        Ok(())
    }

    /// Takes this same world with other edits, which differ only within `changed`.
    pub fn edit_world(&mut self, world: World, changed: &[Bounds]) {
        self.streamer.change(world.land(), changed);
        self.world = world;
    }

    /// Changes the look at once, and meshes nothing again: for the sun and the water.
    pub fn set_look(&mut self, look: Look) {
        if let Some(graphics) = &mut self.graphics {
            graphics.renderer.set_look(&look);
        }
        self.world = self.world.clone().with_like_look(look);
    }

    fn streaming_eye(&self) -> DVec3 {
        self.scene.frozen_eye.unwrap_or(self.player.eye())
    }

    /// Streams with no budget until the view has settled, showing progress on a terminal.
    pub fn settle(&mut self) {
        let eye = self.streaming_eye();
        let progress = Progress::new("meshing");
        let mut none = ();
        self.streamer.settle(eye, sink(&mut self.graphics, &mut none), |stats| {
            let done = stats.meshed + stats.empty + stats.skipped;
            progress.set(done as f64 / (done as f64 + stats.queued as f64).max(1.0));
        });
        drop(progress);
        self.take_warnings().iter().for_each(warn);
    }

    /// One frame: streams within the budget, then draws to `target`, a view and its size.
    pub fn frame(
        &mut self,
        target: Option<(&wgpu::TextureView, [u32; 2])>,
    ) -> Result<FrameReport, Failure> {
        let _span = tracing::info_span!("frame").entered();
        let start = Instant::now();
        let (eye, forward) = (self.streaming_eye(), self.player.camera().forward());
        if self.scene.shows_land {
            self.streamer.update(eye, forward, sink(&mut self.graphics, &mut ()));
        }
        let stream = start.elapsed();
        let drawn = target.map(|(view, size)| self.draw(view, size)).transpose()?;
        let (draw, size) = (start.elapsed() - stream, target.map(|(_, size)| size));
        Ok(FrameReport { stream, draw, drawn: drawn.unwrap_or_default(), size })
    }

    /// Draws what the streamer has now.
    pub fn draw(
        &mut self,
        target: &wgpu::TextureView,
        size: [u32; 2],
    ) -> Result<FrameStats, Failure> {
        let Some(Graphics { renderer, .. }) = &mut self.graphics else {
            return Ok(FrameStats::default());
        };
        if self.look_is_stale && !self.streamer.is_changing() {
            renderer.set_look(self.world.look());
            self.look_is_stale = false;
        }
        let (scene, settings) = (&self.scene, self.streamer.settings());
        let draws = if scene.shows_land { self.streamer.draws() } else { &[] };
        let outlines = scene.frozen_eye.map(|_| self.streamer.level_bounds()).unwrap_or_default();
        // From outside, the haze must reach past the far side of the frozen land.
        let outside = scene.frozen_eye.map_or(0.0, |eye| 2.0 * eye.distance(self.player.eye()));
        let mut frame = Frame::new(self.player.camera(), draws, settings.view + outside);
        frame.detail = settings.detail;
        frame.overlay = scene.overlay;
        frame.headlamp = scene.headlamp;
        frame.brush = scene.brush;
        frame.seconds = scene.seconds;
        frame.flat = settings.normals == Normals::Flat;
        frame.outlines = &outlines;
        Ok(renderer.draw(&frame, target, size)?)
    }
}

fn sink<'a>(graphics: &'a mut Option<Graphics>, none: &'a mut ()) -> &'a mut dyn MeshSink {
    match graphics {
        Some(graphics) => &mut graphics.renderer,
        None => none,
    }
}
