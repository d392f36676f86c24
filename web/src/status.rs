//! Tells the page what has changed in the host since it last heard.

use crate::events::{Block, Bytes, Error, Event, FileChange, Status, Terrain};
use crate::host::{Display, Host};
use crate::page_tool::PageTool;
use crate::scene::{Content, Plan, Window};
use farfield::heightfield::Mode;
use farfield::viewer::bindings::Action;
use farfield::viewer::document::Draft;
use farfield::viewer::platform::Severity;
use farfield::viewer::session::share_meshed;
use farfield::viewer::tool::Viewer;
use farfield::viewer::tools::heightfield::{HeightfieldTool, summary};

/// In metres. A player who is this far from the start has found out how to move.
const MOVED: f64 = 3.0;

/// Progress is told in so many steps, so that most frames send nothing.
const PROGRESS_STEPS: f32 = 50.0;
const BUILDING: &str = "Building the world";

/// What the page was last told.
#[derive(Default)]
pub struct Reporter {
    pub status: Status,
    terrain: Option<Terrain>,
    /// Whether the scene on show has settled since it opened.
    has_settled: bool,
}

impl Reporter {
    pub fn report(&mut self, host: &mut Host) {
        self.report_viewer(host);
        report_storage(host);
        let mut status = self.status_of(host);
        status.progress = status.progress.map(|it| (it * PROGRESS_STEPS).floor() / PROGRESS_STEPS);
        if status != self.status {
            self.status = status.clone();
            host.outbox.send(Event::Status { status });
        }
    }

    fn report_viewer(&mut self, Host { display, editor, outbox, .. }: &mut Host) {
        let Display::Window(window) = display else { return };
        if let Some((viewer, _)) = window.handler.viewer() {
            viewer.session.messages.take().for_each(|(severity, text)| outbox.say(severity, text));
            if let Some(source) = editor.take_source(viewer.document()) {
                outbox.send(Event::Source { source });
            }
        }
        let terrain = window.tool().map(|(_, tool)| describe_form(tool));
        if terrain != self.terrain {
            self.terrain = terrain.clone();
            terrain.into_iter().for_each(|terrain| outbox.send(Event::Terrain { terrain }));
        }
    }

    fn status_of(&mut self, host: &mut Host) -> Status {
        let mut status = Status {
            mode: host.plan.as_ref().map_or("world", Plan::mode),
            is_drawing: self.status.is_drawing,
            error: host.error.clone().or_else(|| host.platform.workers.failure().map(Error::new)),
            // These hold while one canvas gives way to the next.
            name: self.status.name.clone(),
            save: self.status.save.clone(),
            ..Status::default()
        };
        let mut task = None;
        if let Display::Window(window) = &mut host.display {
            task = self.describe_window(window, &mut status);
            if let Some((viewer, _)) = window.handler.viewer() {
                status.error = status.error.or_else(|| host.editor.error_in(viewer.document()));
                let start = host.plan.as_ref().and_then(|plan| match &plan.content {
                    Content::World(built) => Some(built.start.eye),
                    Content::Terrain(_) => None,
                });
                let way = start.map(|start| (viewer.session.player.eye() - start).with_y(0.0));
                status.has_moved = way.is_some_and(|way| way.length() > MOVED);
            }
        }
        if status.mode == "bench" {
            task = host.platform.progress.get().map(|(label, share)| (label, Some(share)));
        }
        if let Some(opening) = &host.opening {
            task = Some((BUILDING, Some(opening.task.progress()).filter(|it| *it > 0.0)));
        }
        (status.busy, status.progress) = (task.map(|it| it.0), task.and_then(|it| it.1));
        status.is_building = status.busy == Some(BUILDING);
        status
    }

    /// Fills in what the window knows. Returns what it is busy with, and how much of that is done.
    fn describe_window(
        &mut self,
        window: &mut Window,
        status: &mut Status,
    ) -> Option<(&'static str, Option<f32>)> {
        let Some((viewer, _)) = window.tool::<PageTool>().filter(|(_, page)| page.frames > 0)
        else {
            self.has_settled = false;
            return Some(("Starting the graphics", None));
        };
        status.is_drawing = true;
        describe_viewer(viewer, status);
        let (document, has_land) = (viewer.document(), viewer.session.scene.shows_land);
        self.has_settled |= !has_land || document.streamer().is_settled();
        if document.draft().is_some_and(Draft::is_building) {
            return Some((BUILDING, None));
        } else if !self.has_settled {
            let share = share_meshed(&document.streamer().stats());
            return Some(("Filling the view", Some(share as f32)));
        }
        let (_, tool) = window.tool::<HeightfieldTool>()?;
        let wrong = tool.form.fields().into_iter().find(|field| !field.hint.is_empty());
        let wrong = wrong.map(|field| Error::new(format_args!("{}: {}", field.label, field.hint)));
        status.error = status.error.take().or(wrong);
        tool.progress().map(|share| ("Generating", Some(share)))
    }
}

fn describe_viewer(viewer: &Viewer, status: &mut Status) {
    let document = viewer.document();
    status.name = document.world().name().to_owned();
    status.save = document.origin().save().map(|path| path.display().to_string());
    status.flying = viewer.session.player.body.is_flying();
    status.sculpting = viewer.is_on(Action::Sculpt);
    status.panel = viewer.panel().map(Action::name);
    status.has_mouse = viewer.has_mouse;
}

fn describe_form(tool: &HeightfieldTool) -> Terrain {
    let mode = tool.form.mode();
    let points = tool.points().map(|points| format!(". {points} points")).unwrap_or_default();
    Terrain {
        modes: Mode::ALL.iter().map(|mode| mode.name()).collect(),
        mode: mode.name(),
        fields: tool.form.fields(),
        summary: format!("{}{points}", summary(mode)),
    }
}

fn report_storage(Host { platform, outbox, .. }: &Host) {
    let changes = Vec::from_iter(platform.storage.take_changes().into_iter().map(|change| {
        let blocks = change.blocks.into_iter().map(|(index, it)| Block { index, bytes: Bytes(it) });
        FileChange { path: change.path, length: change.length, blocks: blocks.collect() }
    }));
    if !changes.is_empty() {
        outbox.send(Event::Stored { changes });
    }
    for (name, bytes) in platform.storage.take_downloads() {
        outbox.say(Severity::Note, format_args!("Downloaded {name}"));
        outbox.send(Event::Download { name, bytes: Bytes(bytes) });
    }
}
