//! Nothing overlaps or falls below the fold, going by egui's own rectangles.

use super::*;
use crate::heightfield::{Mode, Recipe};
use crate::render::{Gpu, GpuChoice, Offscreen};
use crate::viewer::document::Command;
use crate::viewer::tool::Page;
use crate::viewer::tools::heightfield::{self, CheckedRecipe, HeightfieldTool, PreviewOptions};
use crate::viewer::tools::{for_heightfield, for_world};
use KeyCode::*;

impl Rig {
    /// The areas that overlap or leave the window, and the widgets that are cut off.
    fn faults(&self) -> Vec<String> {
        let window = Rect::from_min_size(Pos2::ZERO, self.size);
        let mut layers = self.context.memory(|memory| memory.areas().visible_layer_ids());
        layers.retain(|layer| layer.order == egui::Order::Middle);
        let areas: Vec<_> = self.context.memory(|memory| {
            layers.iter().filter_map(|layer| memory.area_rect(layer.id)).collect()
        });
        assert!(areas.len() >= 2, "there is always a toolbar and something more");
        let mut faults = Vec::new();
        for (index, area) in areas.iter().enumerate() {
            faults.extend((!window.contains_rect(*area)).then(|| format!("{area:?} leaves")));
            let under = areas[..index].iter().filter(|other| other.intersects(*area));
            faults.extend(under.map(|other| format!("{area:?} overlaps {other:?}")));
        }
        // A long formula scrolls within its own box.
        let formula = self.viewer.document().draft().map_or("", |draft| draft.formula());
        let formula = self.texts.iter().find(|(text, _)| text == formula).map(|(_, rect)| *rect);
        let is_formula = |rect: Rect| formula.is_some_and(|it| rect.expand(1.0).contains_rect(it));
        self.context.viewport(|viewport| {
            let widgets = layers.iter().flat_map(|it| viewport.prev_pass.widgets.get_layer(*it));
            let cut = widgets.filter(|it| !it.interact_rect.expand(1.0).contains_rect(it.rect));
            let cut = cut.filter(|it| it.rect.is_positive() && !is_formula(it.rect));
            faults.extend(cut.map(|it| format!("{:?} is cut to {:?}", it.rect, it.interact_rect)));
        });
        faults
    }

    #[track_caller]
    fn fits(&self, texts: &[&str]) {
        assert_eq!(self.faults(), [""; 0], "{:?}", self.texts);
        for text in texts {
            assert!(self.shows(text), "no `{text}` in {:?}", self.texts);
        }
    }

    #[track_caller]
    fn settings_and_keys_fit(&mut self) {
        self.click("Settings");
        self.fits(&["Invert Y", "Remembered in"]);
        for page in ["Moving", "Window", "View", "Sculpting"] {
            self.click(page);
            self.fits(&["Reset all keys"]);
        }
        self.click("General");
        self.click("Keys");
        self.fits(&["full screen", "sun down and up"]);
        self.click("Gamepad");
        self.fits(&["Left stick"]);
        self.click("Close");
    }
}

#[test]
fn every_panel_and_card_fits_a_small_window_and_a_large_one() {
    // Some controls show only with a renderer.
    let gpu = Gpu::new(&GpuChoice::default()).unwrap();
    for size in [vec2(800.0, 450.0), vec2(1600.0, 900.0)] {
        let graphics = Graphics::new(gpu.clone(), Offscreen::FORMAT, &Default::default()).unwrap();
        let launch = launch(WorldSource::built_in("frontier").unwrap(), Origin::Memory);
        let mut rig = Rig::with(&Rc::default(), launch, Some(graphics), for_world());
        rig.size = size;
        rig.viewer.session.messages.warn("a warning that is long enough to wrap, ".repeat(3));
        rig.settle();
        rig.fits(&["dig and build", "yaw", "Performance", "a warning"]);
        assert!(!rig.shows("fps") && !rig.shows("chunks"));

        [F3, F9, KeyK].into_iter().for_each(|key| rig.press(key));
        let corner = ["triangles", "Recording", "a warning"];
        rig.fits(&corner);
        for (name, last) in [
            ("World", "Write to file"),
            ("Look", "Write to file"),
            ("Water", "Clarity"),
            ("Materials", "Gloss"),
            ("Plants", "Cover"),
            ("Places", "Remove"),
            ("Export", "Write the file"),
            ("Performance", "vsync"),
            ("Sculpt", "Redo"),
        ] {
            rig.click(name);
            rig.fits(&[&corner[..], &[last]].concat());
        }
        rig.settings_and_keys_fit();

        rig.press(KeyP);
        rig.viewer.send(Command::SetFormula("1 +".into()));
        rig.settle();
        rig.fits(&["The last good world goes on", "Write to file"]);
    }
}

#[test]
fn the_world_panel_fits_eight_sliders_and_a_long_formula() {
    let params: String = (1..=8).map(|number| format!("slider{number} = 0\n")).collect();
    let comments = "# A comment.\n".repeat(40);
    let mut rig =
        Rig::on(&Rc::default(), &format!("density = '''{comments}-y'''\n[params]\n{params}"));
    rig.press(KeyP);
    rig.fits(&["slider8", "Write to file"]);
}

#[test]
fn the_sculpting_panel_the_save_and_the_way_back_fit_together() {
    let mut rig = Rig::on(&Rc::default(), "density = 'box(x, y+5, z, 20, 5, 20)'");
    [KeyB, Equal, F3].into_iter().for_each(|key| rig.press(key));
    rig.viewer.send(Command::SetWaterLevel(Some(-1e6)));
    rig.viewer.session.player.put_eye(DVec3::new(1e9, 0.0, -1e9));
    rig.wait(4.0);
    rig.fits(&["Saved in", "Redo", "nothing below", "triangles"]);
    rig.viewer.send(Command::SetFormula("box(x, y+5, z, 30, 5, 30)".into()));
    rig.settle();
    rig.fits(&["Carry them over", "Go back", "Redo"]);
}

#[test]
fn the_heightfield_panel_fits_in_every_mode() {
    for &mode in Mode::ALL.iter().filter(|&&mode| mode != Mode::Import) {
        let (platform, options) = (Rc::<TestPlatform>::default(), PreviewOptions::default());
        let recipe = CheckedRecipe::new(Recipe::new(mode), &*platform.storage()).unwrap();
        let tool = HeightfieldTool::new(recipe, options, &*platform);
        // The terrain is never made, so the panel shows its progress.
        let _generation = platform.take_tasks();
        let mut rig =
            Rig::with(&platform, heightfield::launch(&options), None, for_heightfield(tool));
        rig.viewer.say("This is the coarsest level");
        rig.settle();
        rig.fits(&["Generate", "floor plan", "coarsest"]);
        if mode == Mode::Faults {
            rig.settings_and_keys_fit();
        }
    }
}

#[test]
fn a_window_that_is_too_low_is_seen_to_cut_a_panel_off_but_nothing_overlaps() {
    let mut rig = Rig::on(&Rc::default(), PLAIN);
    rig.size = vec2(800.0, 200.0);
    rig.press(KeyM);
    let faults = rig.faults();
    assert!(!faults.is_empty() && faults.iter().all(|it| it.contains("is cut")), "{faults:?}");
}

#[test]
fn on_a_touch_screen_the_sculpting_panel_names_no_mouse_button_or_key() {
    let mut rig = Rig::on(&Rc::default(), PLAIN);
    rig.press(KeyCode::KeyB);
    assert!(rig.shows("Left digs") && rig.shows("wheel"));
    rig.viewer.page = Some(Page { is_touch: true, ..Page::default() });
    rig.settle();
    assert!(rig.shows("tap Dig or Build") && !rig.shows("Left digs") && !rig.shows("wheel"));
}
