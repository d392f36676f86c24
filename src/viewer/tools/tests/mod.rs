//! The window's tools, with their real input and layout, but with no window and on the test platform.

mod layout;
mod look;
mod moving;
mod places;
mod settings;

use crate::viewer::document::Origin;
use crate::viewer::input::Controls;
use crate::viewer::platform::Platform;
use crate::viewer::screen::new_context;
use crate::viewer::session::{Graphics, Launch, Session};
use crate::viewer::test_platform::TestPlatform;
use crate::viewer::tool::{Tool, Viewer, lay_out};
use crate::world::{World, WorldSource};
use egui::{Event, Pos2, Rect, Shape, vec2};
use glam::DVec3;
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;
use winit::keyboard::{Key, KeyCode, NativeKey};

const FRAME: f64 = 0.05;
const PLAIN: &str = "density = '-y'";

fn launch(source: WorldSource, origin: Origin) -> Launch {
    Launch { origin, is_editable: true, ..Launch::new(World::build(source).unwrap()) }
}

struct Rig {
    platform: Rc<TestPlatform>,
    viewer: Viewer,
    tools: Vec<Box<dyn Tool>>,
    controls: Controls,
    context: egui::Context,
    size: egui::Vec2,
    /// For egui's next pass.
    events: Vec<Event>,
    /// Each text on show, with its place.
    texts: Vec<(String, Rect)>,
    clipboard: String,
}

impl Rig {
    /// A window on a world file with this text.
    fn on(platform: &Rc<TestPlatform>, text: &str) -> Self {
        let launch = launch(WorldSource::new("w.toml", text), Origin::File("w.toml".into()));
        Self::with(platform, launch, None, super::for_world())
    }

    fn with(
        platform: &Rc<TestPlatform>,
        launch: Launch,
        graphics: Option<Graphics>,
        mut tools: Vec<Box<dyn Tool>>,
    ) -> Self {
        let mut viewer = Viewer::new(Session::new(platform.clone(), launch, graphics).unwrap());
        tools.iter_mut().for_each(|tool| tool.open(&mut viewer).unwrap());
        let mut controls = Controls::default();
        controls.set_focus(true, &mut viewer);
        let mut rig = Self {
            platform: platform.clone(),
            viewer,
            tools,
            controls,
            context: new_context(),
            size: vec2(800.0, 450.0),
            events: Vec::new(),
            texts: Vec::new(),
            clipboard: String::new(),
        };
        rig.settle();
        rig
    }

    /// As the window's frame, less the streaming and the drawing.
    fn frame(&mut self) {
        let Self { platform, viewer, tools, .. } = self;
        platform.sleep(Duration::from_secs_f64(FRAME));
        platform.run_tasks();
        platform.finish_writes();
        self.controls.update(viewer, tools, FRAME);
        viewer.session.update_document(FRAME);
        tools.iter_mut().for_each(|tool| tool.update(viewer, FRAME).unwrap());
        viewer.report_writes();
        let input = egui::RawInput {
            screen_rect: Some(Rect::from_min_size(Pos2::ZERO, self.size)),
            time: Some(platform.now().as_secs_f64()),
            events: std::mem::take(&mut self.events),
            ..Default::default()
        };
        let mut output = self.context.run_pass(input, |context| lay_out(context, viewer, tools));
        output.textures_delta.clear();
        self.texts.clear();
        output.shapes.iter().for_each(|it| collect_texts(&it.shape, &mut self.texts));
        for command in &output.platform_output.commands {
            if let egui::OutputCommand::CopyText(text) = command {
                self.clipboard.clone_from(text);
            }
        }
    }

    fn wait(&mut self, seconds: f64) {
        (0..(seconds / FRAME).round() as usize).for_each(|_| self.frame());
    }

    /// Long enough for a request to be carried out, and for egui to size what it opens.
    fn settle(&mut self) {
        self.wait(4.0 * FRAME);
    }

    fn hold(&mut self, key: KeyCode, seconds: f64) {
        let meaning = Key::Unidentified(NativeKey::Unidentified);
        self.controls.press(key, &meaning, false, &mut self.viewer, &mut self.tools);
        self.wait(seconds);
        self.controls.release(key);
    }

    fn press(&mut self, key: KeyCode) {
        self.hold(key, 0.0);
        self.settle();
    }

    fn shows(&self, words: &str) -> bool {
        self.texts.iter().any(|(text, _)| text.contains(words))
    }

    /// Clicks the last text that is `wanted`.
    #[track_caller]
    fn click(&mut self, wanted: &str) {
        let found = self.texts.iter().rfind(|(text, _)| text == wanted);
        let pos = found.unwrap_or_else(|| panic!("no `{wanted}` in {:?}", self.texts)).1.center();
        self.events.push(Event::PointerMoved(pos));
        for pressed in [true, false] {
            let (button, modifiers) = (egui::PointerButton::Primary, Default::default());
            self.frame();
            self.events.push(Event::PointerButton { pos, button, pressed, modifiers });
        }
        self.frame();
        self.events.push(Event::PointerGone);
        self.settle();
    }

    /// Types into the field that has the focus, and presses Enter.
    fn enter(&mut self, text: &str) {
        self.events.push(Event::Text(text.to_owned()));
        self.frame();
        self.events.extend([true, false].map(|pressed| Event::Key {
            key: egui::Key::Enter,
            physical_key: None,
            pressed,
            repeat: false,
            modifiers: Default::default(),
        }));
        self.settle();
    }

    fn eye(&self) -> DVec3 {
        self.viewer.session.player.eye()
    }

    fn close(mut self) {
        self.viewer.close(&mut self.tools).unwrap();
    }
}

fn collect_texts(shape: &Shape, texts: &mut Vec<(String, Rect)>) {
    match shape {
        Shape::Text(it) => texts.push((it.galley.text().to_owned(), it.visual_bounding_rect())),
        Shape::Vec(shapes) => shapes.iter().for_each(|shape| collect_texts(shape, texts)),
        _ => {}
    }
}

impl TestPlatform {
    fn put(&self, path: &str, text: &str) {
        self.files().others.insert(path.into(), text.into());
    }

    fn text(&self, path: &str) -> Option<String> {
        self.files().others.get(Path::new(path)).map(|it| String::from_utf8_lossy(it).into_owned())
    }

    fn has_logged(&self, words: &str) -> bool {
        self.log.borrow().iter().any(|(_, line)| line.contains(words))
    }
}
