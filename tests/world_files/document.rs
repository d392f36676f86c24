//! Authoring in a session, before and after sculpting, on a host with no disk and no thread.

use farfield::edit::{Brush, Edge, Shape};
use farfield::files::save::SaveContents;
use farfield::glam::DVec3;
use farfield::lattice::LimitError;
use farfield::look::Colour;
use farfield::stream::{Land, Settings, Streamer};
use farfield::viewer::document::{Carry, Command, Document, Language, Origin, WorldEntry};
use farfield::viewer::memory_storage::MemoryStorage;
use farfield::viewer::platform::{Platform, Storage};
use farfield::viewer::session::{Launch, Session};
use farfield::viewer::task::PendingTask;
use farfield::world::World;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

const FILE: &str = "w.toml";
const WORLD: &str = r##"include = ["ground.txt"]
view = 64
density = "let moss = x - edge; ground + lift - y"
[params]
lift = 0
edge = 0
[water]
level = -20
[[materials]]
colour = "#808080"
[[materials]]
formula = "moss"
[[plants]]
shape = "bush"
colour = "#00ff00"
"##;
/// Where strokes are made: on the ground, well clear of the player.
const PIT: DVec3 = DVec3::new(20.0, 0.0, 0.0);

/// It runs each task as soon as it is given, and its clock stands still.
struct Host(MemoryStorage);

impl Platform for Host {
    fn now(&self) -> Duration {
        Duration::ZERO
    }
    fn spawn(&self, task: PendingTask) {
        task.run();
    }
    fn new_streamer(&self, land: Land, mut settings: Settings) -> Result<Streamer, LimitError> {
        (settings.threads, settings.detail) = (0, 1);
        Streamer::new(land, settings)
    }
    fn storage(&self) -> Arc<dyn Storage> {
        Arc::new(self.0.clone())
    }
}

struct Rig {
    storage: MemoryStorage,
    session: Session,
}

impl Rig {
    fn new() -> Self {
        Self::open(&[(FILE, WORLD), ("ground.txt", "let ground = 0")], &[])
    }

    /// Opens the first of the `files`.
    fn open(files: &[(&str, &str)], options: &[(&str, &str)]) -> Self {
        let (storage, path) = (MemoryStorage::new("t"), Path::new(files[0].0));
        files.iter().for_each(|(name, text)| storage.put(name.as_ref(), (*text).into()));
        let options = options.iter().map(|(key, it)| (key.to_string(), it.to_string())).collect();
        let world = World::build(storage.read_world(path, &options).unwrap().source).unwrap();
        let launch =
            Launch { origin: Origin::File(path.into()), is_editable: true, ..Launch::new(world) };
        Self {
            session: Session::new(Rc::new(Host(storage.clone())), launch, None).unwrap(),
            storage,
        }
    }

    fn document(&self) -> &Document {
        self.session.document()
    }

    fn finish_builds(&mut self) {
        self.session.update_document(1.0);
        while self.document().draft().unwrap().is_building() {
            self.session.update_document(1.0);
        }
    }

    fn write(&mut self, name: &str, text: &str) {
        self.storage.put(name.as_ref(), text.into());
        self.finish_builds();
    }

    #[track_caller]
    fn change(&mut self, from: &str, to: &str) {
        let text = self.storage.read_text(FILE.as_ref()).unwrap();
        assert!(text.contains(from), "{from}");
        self.write(FILE, &text.replace(from, to));
        assert_eq!(self.document().draft().unwrap().error(), None);
    }

    fn send(&mut self, command: Command) {
        self.session.try_send(command).unwrap();
        self.finish_builds();
    }

    /// Digs, and returns the save that took the stroke.
    fn dig(&mut self, at: DVec3) -> PathBuf {
        let editor = self.document().edits().unwrap().editor();
        let edit = editor.stroke(Brush::Dig(Shape::Sphere), Edge::Hard, at, 4.0).unwrap().into();
        self.send(Command::Apply { edit, may_move_player: true });
        self.save()
    }

    fn save(&self) -> PathBuf {
        self.document().origin().save().unwrap().to_owned()
    }

    fn saved(&self, path: &Path) -> SaveContents {
        self.storage.read_save(path).unwrap()
    }

    /// How many chunks have been meshed, once the view has settled.
    fn meshed(&mut self) -> u64 {
        self.session.settle();
        self.document().streamer().stats().meshed
    }

    fn land(&self) -> (f64, bool) {
        land_of(self.document().world())
    }
}

/// The height of the ground, and whether the pit is there.
fn land_of(world: &World) -> (f64, bool) {
    let density = world.density();
    (density.value(DVec3::new(-500.0, 0.0, 0.0)), density.value(PIT - 3.0 * DVec3::Y) < 0.0)
}

#[test]
fn a_change_of_colour_meshes_nothing_again_before_or_after_sculpting() {
    for is_sculpted in [false, true] {
        let mut rig = Rig::new();
        let save = is_sculpted.then(|| rig.dig(PIT));
        let meshed = rig.meshed();
        rig.change("#808080", "#ff0000");
        rig.change("#00ff00", "#0000ff");
        rig.write("ground.txt", "# Level.\nlet ground = 0");
        rig.send(Command::SetFormula("let moss = x - edge\nground + lift - y # typed".into()));
        assert_eq!(rig.meshed(), meshed);
        assert_eq!(rig.document().world().look().materials[0].colour, Colour::hex(0xff0000));

        // A mask is baked into the meshes, but it is no part of the land.
        rig.send(Command::SetParam("edge".into(), 9.0));
        assert!(rig.meshed() > meshed && rig.document().carried_from().is_none());
        assert_eq!(rig.land(), (0.0, is_sculpted));
        if let Some(save) = save {
            let stored = rig.saved(&save).build().unwrap();
            assert_eq!(
                (stored.look(), land_of(&stored)),
                (rig.document().world().look(), (0.0, true))
            );
            assert_eq!((stored.params()[1].value, rig.save()), (9.0, save));
            rig.send(Command::Undo);
            assert_eq!(rig.land(), (0.0, false));
        }
    }
}

#[test]
fn changed_land_leaves_the_save_whole_whatever_the_answer() {
    for (answer, land) in
        [(Carry::Over, (-2.0, true)), (Carry::Nothing, (-2.0, false)), (Carry::GoBack, (0.0, true))]
    {
        let mut rig = Rig::new();
        let old = rig.dig(PIT);
        rig.send(Command::SetWaterLevel(Some(-9.0)));
        rig.write("ground.txt", "let ground = -1");
        rig.send(Command::SetParam("lift".into(), -1.0));
        rig.change("#808080", "#ff0000");
        assert_eq!((rig.document().carried_from(), rig.land()), (Some(&*old), (-2.0, true)));

        rig.send(Command::Carry(answer));
        assert_eq!((rig.document().carried_from(), rig.land()), (None, land), "{answer:?}");
        let water = rig.document().world().ground().water_level;
        assert_eq!(water, Some(if answer == Carry::Nothing { -20.0 } else { -9.0 }));
        match answer {
            Carry::Over => {
                let new = rig.saved(&rig.save()).build().unwrap();
                assert_eq!((land_of(&new), new.ground().water_level), (land, water));
            }
            Carry::Nothing => assert_eq!(rig.document().origin().file(), Some(Path::new(FILE))),
            Carry::GoBack => assert_eq!(rig.save(), old),
        }
        let kept = rig.saved(&old);
        assert_eq!((land_of(&kept.build().unwrap()), &kept.source.text[..]), ((0.0, true), WORLD));

        // The save is still in the list, with its history, and still follows the file.
        rig.send(Command::Visit(WorldEntry::at(old.clone())));
        rig.send(Command::Undo);
        rig.send(Command::Redo);
        assert_eq!((rig.land(), rig.document().file()), ((0.0, true), Some(Path::new(FILE))));
        rig.change("#ff0000", "#ffff00");
        assert_eq!(rig.document().carried_from(), Some(&*old));
        rig.session.close().unwrap();
    }
}

#[test]
fn the_question_ends_with_the_old_land_with_another_edit_or_with_a_visit() {
    let mut rig = Rig::new();
    let old = rig.dig(PIT);
    rig.change("lift = 0", "lift = -1");
    rig.change("#808080", "#ff0000");
    rig.change("lift = -1", "lift = 0");
    assert_eq!(
        (rig.document().carried_from(), rig.save(), rig.land()),
        (None, old.clone(), (0.0, true))
    );
    assert!(rig.saved(&old).source.text.contains("#ff0000"));

    rig.send(Command::SetFormula("let moss = 1; -1 - y".into()));
    let new = rig.dig(-PIT);
    assert_eq!([&old, &new].map(|save| rig.saved(save).edits.len()), [1, 2]);

    rig.send(Command::SetFormula("let moss = 1; -2 - y".into()));
    rig.write("other.toml", "density = '-y'");
    for file in ["other.toml", FILE] {
        rig.send(Command::Visit(WorldEntry::at(file.into())));
        assert!(rig.document().carried_from().is_none() && !rig.land().1, "{file}");
    }
    assert_eq!(rig.land(), (-2.0, false));
}

#[test]
fn a_moved_water_level_outlasts_a_reload_unless_the_file_moves_its_own() {
    let mut rig = Rig::new();
    rig.send(Command::SetWaterLevel(Some(-9.0)));
    let levels = |rig: &Rig| {
        (rig.document().world().ground().water_level, rig.saved(&rig.save()).water_level)
    };
    rig.change("level = -20", "level = -20\nclarity = 3");
    rig.send(Command::SetParam("edge".into(), 1.0));
    assert_eq!(levels(&rig), (Some(-9.0), Some(-9.0)));
    rig.change("level = -20", "level = -30");
    assert_eq!(levels(&rig), (Some(-30.0), None));
}

#[test]
fn a_sea_whose_level_is_a_parameter_follows_its_slider() {
    let mut rig = Rig::new();
    rig.change("level = -20", "level = 'edge - 20'");
    rig.send(Command::SetWaterLevel(Some(-9.0)));
    for (edge, level) in [(0.0, -9.0), (5.0, -15.0), (6.0, -14.0)] {
        rig.send(Command::SetParam("edge".into(), edge));
        assert_eq!(rig.document().world().ground().water_level, Some(level));
    }
    assert_eq!(rig.saved(&rig.save()).build().unwrap().ground().water_level, Some(-14.0));
}

#[test]
fn a_save_that_was_never_listed_opens_and_its_sliders_work() {
    let mut first = Rig::new();
    let save = first.dig(PIT);
    let mut rig = Rig::open(&[("other.toml", "density = '5 - y'")], &[]);
    rig.storage.put("s.farfield".as_ref(), first.storage.get(&save).unwrap());
    rig.send(Command::Visit(WorldEntry::at("s.farfield".into())));
    assert_eq!((rig.land(), rig.document().file()), ((0.0, true), None));
    rig.send(Command::SetParam("lift".into(), -1.0));
    assert_eq!(rig.document().carried_from(), Some(Path::new("s.farfield")));
    assert_eq!(land_of(&rig.document().save_contents().unwrap().build().unwrap()), (-1.0, true));

    // Its included file is nowhere else, so it is written out too.
    rig.send(Command::Carry(Carry::Over));
    let new = rig.save();
    rig.send(Command::WriteFile(FILE.into()));
    rig.change("#808080", "#ff0000");
    assert_eq!((rig.save(), rig.land()), (new.clone(), (-1.0, true)));
    assert!(rig.saved(&new).source.files.contains_key("w-1.txt"));
}

#[test]
fn a_shader_reloads_under_its_flags_and_sliders_and_shows_where_it_is_wrong() {
    let shader =
        |depth: &str| format!("float ground(vec3 p) {{\r\n return p.y + {depth} + iTime;\r\n}}");
    let mut rig = Rig::open(&[("s.glsl", &shader("1.0"))], &[("entry", "ground"), ("unit", "2")]);
    rig.send(Command::SetParam("iTime".into(), 0.5));
    rig.write("s.glsl", &shader("2.0"));
    assert_eq!(rig.land().0, -5.0);

    let (text, broken) = (rig.document().text().unwrap(), shader("deep"));
    assert_eq!(text.language, Language::Glsl);
    rig.write("s.glsl", &broken);
    let problem = rig.document().draft().unwrap().problem().unwrap();
    assert_eq!(
        (&broken[problem.span_in(&text.name, &broken).unwrap()], rig.land().0),
        ("deep", -5.0)
    );

    rig.write("s.glsl", "float ground(vec3 p) { return p.y; }");
    assert_eq!((rig.document().draft().unwrap().error(), rig.land().0), (None, 0.0));

    // The unit and the slider outlast a typed text too.
    rig.send(Command::SetText(shader("3.0")));
    assert_eq!((rig.document().draft().unwrap().error(), rig.land().0), (None, -2.0 * (3.0 + 0.5)));
}

#[test]
fn a_typed_text_keeps_its_heightmap_until_it_reads_that_in_another_way() {
    let mut rig = Rig::new();
    rig.write("flat.csv", "7,7\n7,7");
    rig.send(Command::Visit(WorldEntry::at("flat.csv".into())));
    assert!(rig.session.messages.visible().any(|line| line.contains("flat.csv")));
    let text = rig.document().text().unwrap();
    assert_eq!((text.language, rig.land().0), (Language::Toml, 7.0));

    let visits = rig.document().draft().unwrap().visit_count();
    let lowered = text.text.replace(") - y\n\"", ") - 1 - y\n\"");
    let heightmap = |rig: &Rig| rig.document().world().source().unwrap().heightmaps["land"].clone();
    let read = heightmap(&rig);
    rig.send(Command::SetText(lowered.clone()));
    assert_eq!((rig.land().0, rig.document().draft().unwrap().visit_count()), (6.0, visits));
    assert!(std::sync::Arc::ptr_eq(&read, &heightmap(&rig)));

    rig.send(Command::SetText(lowered.replace("from = ", "scale = 2\nfrom = ")));
    assert_eq!(rig.land().0, 13.0);

    let broken = lowered.replace("flat.csv", "gone.csv");
    rig.send(Command::SetText(broken.clone()));
    let problem = rig.document().draft().unwrap().problem().unwrap();
    assert!(broken[problem.span_in(&text.name, &broken).unwrap()].contains("gone.csv"));
}
