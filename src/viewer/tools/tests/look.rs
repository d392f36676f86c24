//! The look panel, and what becomes of its changes.

use super::*;
use crate::look::{Colour, Look};
use crate::viewer::document::Command;
use crate::viewer::link::Link;
use crate::world::{LookChange, LookTable};

const RED: Colour = Colour([200, 10, 10]);
const FILE: &str = "density = '-y' # flat\n[[materials]]\nname = 'a'\nColor = '#111' # dark\n";

impl Rig {
    fn with_file(text: &str) -> Self {
        let platform = Rc::<TestPlatform>::default();
        platform.write("w.toml", text);
        Self::on(&platform, text)
    }

    fn look(&self) -> &Look {
        self.viewer.document().world().look()
    }

    fn restyle(&mut self, change: LookChange) {
        self.viewer.send(Command::Restyle(vec![change]));
        self.settle();
    }

    fn text_to_write(&self) -> String {
        let document = self.viewer.document();
        document.draft().unwrap().source_to_write(document.world()).unwrap().text
    }
}

#[test]
fn the_time_of_day_is_set_by_a_click_and_is_written_to_the_file() {
    let mut rig = Rig::with_file(FILE);
    rig.press(KeyCode::KeyU);
    rig.click("Time of day");
    assert_eq!(rig.look().sky.time, Some(10.0));
    rig.click("Write to file");
    let written = rig.platform.storage().read_world(Path::new("w.toml"), &Default::default());
    assert_eq!(written.unwrap().source.text, format!("{FILE}\n[sky]\ntime = 10.0\n"));
    rig.click("Time of day");
    assert_eq!(rig.look().sky.time, None);
    assert!(!rig.text_to_write().contains("time"));
}

#[test]
fn a_colour_replaces_the_one_written_and_keeps_its_spelling_and_comment() {
    let mut rig = Rig::with_file(FILE);
    rig.restyle(LookChange::colour(LookTable::Material(0), "colour", RED));
    assert_eq!(rig.look().materials[0].colour, RED);
    assert_eq!(rig.text_to_write(), FILE.replace("'#111'", "\"#c80a0a\""));
}

#[test]
fn a_list_that_the_file_leaves_out_is_written_as_it_was_shown() {
    let mut rig = Rig::with_file("density = '-y'\nplants = []");
    let mut expected = Look { materials: rig.look().materials().into(), ..rig.look().clone() };
    rig.restyle(LookChange::colour(LookTable::Material(1), "colour", RED));
    rig.restyle(LookChange::number(LookTable::Plant(1), "cover", 0.1));
    (expected.materials[1].colour, expected.plants[1].cover) = (RED, 0.1);
    assert_eq!(*rig.look(), expected);
    assert!(rig.text_to_write().contains("cover = 0.1\n"), "{}", rig.text_to_write());
}

#[test]
fn a_change_outlasts_a_rebuild_and_a_reload_unless_the_file_changed_that_key() {
    let mut rig = Rig::with_file(FILE);
    rig.restyle(LookChange::colour(LookTable::Material(0), "colour", RED));
    // This rebuild starts from the text as it is before the next change.
    rig.viewer.send(Command::SetSeed(5));
    rig.viewer.session.update_document(FRAME);
    rig.restyle(LookChange::number(LookTable::Sky, "haze", 2.5));
    let seen = |rig: &Rig| (rig.look().materials[0].colour, rig.look().sky.haze);
    assert_eq!((seen(&rig), rig.viewer.document().world().seed()), ((RED, 2.5), 5));
    assert!(rig.text_to_write().contains("haze = 2.5"));

    rig.platform.write("w.toml", &FILE.replace("-y", "1 - y"));
    rig.settle();
    assert_eq!(seen(&rig), (RED, 2.5));
    rig.platform.write("w.toml", &FILE.replace("#111", "#fff"));
    rig.settle();
    assert_eq!(seen(&rig), (Colour([255; 3]), 2.5));

    // An editor shows the changes, so it can undo them.
    rig.viewer.send(Command::SetText(rig.text_to_write().replace("haze = 2.5", "")));
    rig.settle();
    assert_eq!(seen(&rig), (Colour([255; 3]), 1.0));
}

#[test]
fn a_link_to_a_bare_formula_holds_its_changed_look() {
    let launch = launch(WorldSource::from_formula("-y", &Default::default()), Origin::Memory);
    let mut rig = Rig::with(&Rc::default(), launch, None, super::super::for_world());
    rig.restyle(LookChange::colour(LookTable::Sky, "zenith", RED));
    let link: Link = Link::to(rig.viewer.document().world()).unwrap().to_string().parse().unwrap();
    let opened = World::build(link.source().unwrap().unwrap()).unwrap();
    assert_eq!(opened.look().sky.zenith, RED);
}

#[test]
fn a_value_out_of_range_is_refused_and_changes_nothing() {
    let mut rig = Rig::with_file(FILE);
    rig.restyle(LookChange::number(LookTable::Sky, "clouds", 7.0));
    assert!(rig.shows("`clouds` must be from 0 to 1"), "{:?}", rig.texts);
    assert_eq!(rig.text_to_write(), FILE);
}

#[test]
fn a_drag_that_would_remake_the_plants_takes_effect_when_it_ends() {
    let mut rig = Rig::with_file(PLAIN);
    rig.press(KeyCode::KeyU);
    rig.click("Plants");
    let label = rig.texts.iter().find(|(text, _)| text == "Cover").unwrap().1;
    let pos = label.right_center() + vec2(100.0, 0.0);
    let button = |pressed| Event::PointerButton {
        pos,
        button: egui::PointerButton::Primary,
        pressed,
        modifiers: Default::default(),
    };
    rig.events.push(Event::PointerMoved(pos));
    rig.frame();
    rig.events.push(button(true));
    rig.settle();
    assert_eq!(rig.look().plants[0].cover, 0.0);
    rig.events.push(button(false));
    rig.settle();
    assert!((0.2..0.8).contains(&rig.look().plants[0].cover), "{:?}", rig.look().plants[0]);
}
