//! Whole sessions on a host with no file, thread or real clock.

use super::bench::{Bench, BenchSetup, Options, Target};
use super::document::{Command, Origin};
use super::platform::{Platform, Severity};
use super::player::Steering;
use super::session::{Launch, Session};
use super::test_platform::TestPlatform;
use crate::edit::{Brush, Edge, Shape};
use crate::files::save::SaveContents;
use crate::world::{World, WorldSource};
use glam::DVec3;
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

const FILE: &str = "w.toml";
const FIRST_SAVE: &str = "1.farfield";
/// Where strokes are made: on the ground of `plain(0)`, well clear of the player.
const PIT: DVec3 = DVec3::new(20.0, 0.0, 0.0);

/// Level ground at `height + lift`.
fn plain(height: i32) -> String {
    format!("density = '{height} + lift - y'\nview = 64\n[params]\nlift = 0\n")
}

fn launch(world: World, origin: Origin) -> Launch {
    let mut launch = Launch { origin, is_editable: true, ..Launch::new(world) };
    launch.settings.detail = 1;
    launch
}

impl TestPlatform {
    fn saved(&self, path: &str) -> SaveContents {
        self.files().saves[Path::new(path)].clone()
    }
}

struct Rig {
    platform: Rc<TestPlatform>,
    session: Session,
}

impl Rig {
    fn on(platform: Rc<TestPlatform>, launch: Launch) -> Self {
        let mut rig =
            Self { session: Session::new(platform.clone(), launch, None).unwrap(), platform };
        rig.wait(0.5);
        rig
    }

    fn on_file() -> Self {
        let platform = Rc::new(TestPlatform::default());
        platform.write(FILE, &plain(0));
        let world = World::build(WorldSource::new(FILE, &plain(0))).unwrap();
        Self::on(platform, launch(world, Origin::File(FILE.into())))
    }

    /// Lets time pass, in which every build that is asked for finishes.
    fn wait(&mut self, seconds: f64) {
        self.platform.sleep(Duration::from_secs_f64(seconds));
        self.session.steer(Steering::default(), seconds);
        self.session.update_document(seconds);
        while self.session.document().draft().is_some_and(|draft| draft.is_building()) {
            self.platform.run_tasks();
            self.session.update_document(0.0);
        }
    }

    fn send(&mut self, command: Command) {
        self.session.try_send(command).unwrap();
        self.wait(0.0);
    }

    fn stroke(&self, brush: Brush, centre: DVec3) -> Command {
        let editor = self.session.document().edits().unwrap().editor();
        let edit = editor.stroke(brush, Edge::Hard, centre, 4.0).unwrap().into();
        Command::Apply { edit, may_move_player: true }
    }

    fn dig(&mut self) {
        self.send(self.stroke(Brush::Dig(Shape::Sphere), PIT));
    }

    fn visit(&mut self, name: &str) {
        let list = self.session.document().world_list();
        self.send(Command::Visit(list.into_iter().find(|entry| entry.name == name).unwrap()));
    }

    /// The height of the plain, from its density far from any stroke.
    fn height(&self) -> f64 {
        self.session.document().world().density().value(DVec3::new(-500.0, 0.0, 0.0))
    }

    fn has_pit(&self) -> bool {
        self.session.document().world().density().value(PIT - DVec3::Y) < 0.0
    }

    /// The height of the lowest vertex that the streamer draws once it has settled.
    fn lowest_drawn(&mut self) -> f64 {
        self.session.settle();
        let draws = self.session.document().streamer().draws();
        let meshes = draws.iter().map(|draw| draw.mesh.to_triangle_mesh(draw.seams));
        meshes.filter_map(|mesh| mesh.bounds()).map(|bounds| bounds.min.y).fold(f64::MAX, f64::min)
    }

    fn error(&self) -> Option<&str> {
        self.session.document().draft().unwrap().error()
    }

    fn shows(&self, words: &str) -> bool {
        self.session.messages.visible().any(|line| line.contains(words))
    }
}

#[test]
fn a_saved_file_reloads_under_the_sliders_and_a_bad_one_leaves_the_last_world() {
    let mut rig = Rig::on_file();
    rig.send(Command::SetParam("lift".into(), -2.0));
    rig.platform.write(FILE, &plain(-5));
    rig.wait(0.1);
    assert_eq!((rig.height(), rig.error()), (-7.0, None));
    assert!((rig.lowest_drawn() + 7.0).abs() < 0.1);

    rig.platform.write(FILE, "density = '1 +'");
    rig.wait(0.1);
    assert_eq!(rig.height(), -7.0);
    let error = rig.error().unwrap().to_owned();
    assert_eq!(rig.platform.log.take(), [(Severity::Error, error)]);
    let refusal = rig.session.try_send(Command::WriteFile(FILE.into())).unwrap_err();
    assert!(refusal.to_string().contains("has changes that did not load"));
}

#[test]
fn a_typed_formula_is_written_to_a_file_that_then_reloads() {
    let mut rig = Rig::on_file();
    rig.send(Command::SetFormula("-3 -".into()));
    assert!(rig.error().is_some() && rig.height() == 0.0);
    rig.send(Command::SetFormula("-3 - y".into()));
    rig.send(Command::WriteFile("new.toml".into()));
    assert!(rig.platform.files().worlds[Path::new("new.toml")].0.contains("-3 - y"));
    assert_eq!(rig.session.document().origin().file(), Some(Path::new("new.toml")));
    assert_eq!((rig.height(), rig.error()), (-3.0, None));
    assert!(rig.session.try_send(Command::WriteFile(FILE.into())).is_err());
    rig.platform.write("new.toml", &plain(-9));
    rig.wait(0.1);
    assert_eq!(rig.height(), -9.0);
}

#[test]
fn the_first_stroke_starts_a_save_whose_land_stays_even_against_a_build_under_way() {
    let mut rig = Rig::on_file();
    rig.session.send(Command::SetParam("lift".into(), -2.0));
    rig.session.update_document(0.0);
    rig.dig();
    assert_eq!(rig.session.document().carried_from(), Some(Path::new(FIRST_SAVE)));
    assert!(rig.height() == -2.0 && (rig.lowest_drawn() + 4.0).abs() < 0.1);
    let saved = rig.platform.saved(FIRST_SAVE);
    assert!(saved.edits.len() == 1 && saved.source.params.is_empty());
    rig.send(Command::SetParam("lift".into(), 0.0));
    rig.send(Command::Undo);
    assert!(!rig.has_pit() && rig.platform.saved(FIRST_SAVE).edits.is_empty());
}

#[test]
fn a_save_that_was_left_keeps_its_undo_history_and_is_closed_with_the_session() {
    let mut rig = Rig::on_file();
    rig.dig();
    rig.send(Command::Undo);
    rig.visit(FILE);
    assert!(rig.shows("The edits stay in 1.farfield"));
    rig.send(Command::Redo);
    assert!(!rig.has_pit() && rig.shows("Nothing to redo"));
    rig.visit(FIRST_SAVE);
    rig.send(Command::Redo);
    assert!(rig.has_pit());
    rig.visit(FILE);
    rig.dig();
    assert_eq!(rig.platform.files().locked.len(), 2);
    rig.session.close().unwrap();
    assert!(rig.platform.files().locked.is_empty());
    assert_eq!([FIRST_SAVE, "2.farfield"].map(|save| rig.platform.saved(save).edits.len()), [1, 1]);
}

#[test]
fn a_mound_under_the_player_lifts_them_only_if_it_may() {
    let mut rig = Rig::on_file();
    let feet = rig.session.player.body.feet();
    let Command::Apply { edit, .. } = rig.stroke(Brush::Build(Shape::Sphere), feet) else {
        panic!()
    };
    rig.send(Command::Apply { edit, may_move_player: false });
    assert!(rig.platform.files().saves.is_empty());
    rig.send(Command::Apply { edit, may_move_player: true });
    assert!((rig.session.player.body.feet().distance(feet) - 4.0).abs() < 0.3);
}

#[test]
fn water_is_saved_once_it_is_still_or_the_session_closes() {
    let mut rig = Rig::on_file();
    rig.send(Command::SetWaterLevel(Some(-1.0)));
    rig.wait(0.2);
    assert!(rig.platform.files().saves.is_empty());
    rig.wait(0.2);
    assert_eq!(rig.platform.saved(FIRST_SAVE).water_level, Some(-1.0));
    rig.send(Command::SetWaterLevel(Some(-2.0)));
    rig.session.close().unwrap();
    assert_eq!(rig.platform.saved(FIRST_SAVE).water_level, Some(-2.0));
}

#[test]
fn a_failing_save_is_shown_for_a_while_and_fails_the_close() {
    let mut rig = Rig::on_file();
    rig.dig();
    rig.platform.files().failure = Some("the disk is full".into());
    rig.wait(0.1);
    assert!(rig.shows("the disk is full. Saving will be retried."));
    rig.wait(13.0);
    assert_eq!(rig.session.messages.visible().count(), 0);
    let failure = rig.session.close().unwrap_err().to_string();
    assert_eq!(failure, "the latest changes were not saved: the disk is full");
}

#[test]
fn a_save_in_use_is_edited_as_a_copy_and_a_viewed_one_is_never_opened() {
    let mut first = Rig::on_file();
    first.dig();
    let world = first.platform.saved(FIRST_SAVE).build().unwrap();
    let launch = || launch(world.clone(), Origin::Save(FIRST_SAVE.into()));

    let mut viewed = Rig::on(first.platform.clone(), Launch { is_editable: false, ..launch() });
    assert!(viewed.session.try_send(Command::Undo).is_err());
    assert!(viewed.has_pit() && !viewed.shows("in use"));

    let mut second = Rig::on(first.platform.clone(), launch());
    assert!(second.shows("is in use. Edits made here will go to a copy."));
    second.dig();
    assert_eq!(
        [FIRST_SAVE, "2.farfield"].map(|save| second.platform.saved(save).edits.len()),
        [1, 2]
    );
}

#[test]
fn a_paced_bench_follows_the_hosts_clock() {
    let world = World::build(WorldSource::new(FILE, &plain(0))).unwrap();
    let options = Options { target: Target::Nowhere, seconds: Some(0.49), ..Options::default() };
    let setup = BenchSetup {
        launch: launch(world, Origin::Memory),
        graphics: Default::default(),
        options,
        opened_in: Duration::ZERO,
        given: Default::default(),
        keeps_snapshots: false,
    };
    let (mut bench, launch, _) = Bench::new(setup).unwrap();
    bench.pace();
    let mut session = Rig::on(Rc::default(), launch).session;
    let report = loop {
        bench.before_frame(&mut session).unwrap();
        let frame = session.frame(None).unwrap();
        if let Some(finished) = bench.after_frame(&mut session, &frame).unwrap() {
            break finished.report;
        }
    };
    assert_eq!(report.frames, 30);
    assert!((report.fps.mean - 60.0).abs() < 1e-4 && report.stream_ms.max == 0.0);
}

#[test]
fn no_host_or_command_takes_the_view_past_the_limit_of_the_rivers() {
    let text =
        "density = 'land(x, z) - y'\nview = 64\n[rivers.land]\nheight = 'perlin(x/900, z/900)'";
    let world = World::build(WorldSource::new(FILE, text)).unwrap();
    let open = |view: f64| {
        let mut launch = Launch::at(world.clone(), world.settings(), Default::default());
        launch.settings.view = view;
        Session::new(Rc::new(TestPlatform::default()), launch, None)
    };
    assert!(open(900_000.0).is_err());
    let mut session = open(64.0).unwrap();
    let mut settings = session.document().streamer().settings();
    settings.view = 900_000.0;
    let refusal = session.try_send(Command::SetSettings(settings)).unwrap_err().to_string();
    assert!(refusal.contains("for these rivers"), "{refusal}");
}
