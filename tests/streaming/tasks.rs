//! The viewer's background tasks, run as a browser runs them: by workers that get only bytes.

use farfield::drainage::waits_on_this_thread;
use farfield::edit::{Brush, Edge, Editor, Shape};
use farfield::files::save::SaveContents;
use farfield::glam::{DVec2, DVec3};
use farfield::heightfield::{Mode, Recipe};
use farfield::lattice::LimitError;
use farfield::stream::{Land, Settings, Streamer, WorkerCommand, WorkerId};
use farfield::viewer::document::Command;
use farfield::viewer::memory_storage::MemoryStorage;
use farfield::viewer::opening::{OpenWorld, Opened};
use farfield::viewer::platform::{Platform, Storage, start_task};
use farfield::viewer::player::Steering;
use farfield::viewer::session::{Launch, Session};
use farfield::viewer::task::{PendingTask, TaskHandle, TaskPool};
use farfield::viewer::task_server::TaskServer;
use farfield::viewer::tools::heightfield::{self, CheckedRecipe, Generate, PreviewOptions};
use farfield::viewer::values::Place;
use farfield::world::{Start, World, WorldError, WorldSource};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

/// Its heightfield has 256² heights.
const HILL: &str = "density = 'h(x, z) + lift - y'\nview = 40\n[params]\nlift = 0\n\
                    [heightfields.h]\nmode = 'fractal'\nsize = 4\nlevels = 6\nheight = 20";
const HEIGHTS_BYTES: usize = 4 * 256 * 256;

/// A host whose workers run only when they are told to.
struct Host {
    pool: RefCell<TaskPool>,
    commands: Receiver<WorkerCommand>,
    servers: RefCell<BTreeMap<WorkerId, TaskServer>>,
    storage: Arc<MemoryStorage>,
}

impl Host {
    fn new() -> Rc<Self> {
        let (sender, commands) = mpsc::channel();
        let pool = TaskPool::new(move |command| drop(sender.send(command))).into();
        Rc::new(Self {
            pool,
            commands,
            servers: RefCell::default(),
            storage: Arc::new(MemoryStorage::new("test")),
        })
    }

    /// Obeys commands until none comes. Each message goes to `serve`, and its replies to the pool.
    fn run_with(
        &self,
        mut serve: impl FnMut(&mut TaskServer, &[u8]) -> Result<Vec<Vec<u8>>, String>,
    ) {
        let (mut pool, mut servers) = (self.pool.borrow_mut(), self.servers.borrow_mut());
        for command in self.commands.try_iter() {
            match command {
                WorkerCommand::Start(id) => _ = servers.insert(id, TaskServer::default()),
                WorkerCommand::Stop(id) => _ = servers.remove(&id),
                WorkerCommand::Send(id, message) => {
                    match serve(servers.get_mut(&id).unwrap(), &message) {
                        Ok(replies) => replies.iter().for_each(|reply| pool.receive(id, reply)),
                        Err(cause) => pool.report_death(id, &cause),
                    }
                }
            }
        }
    }

    /// Runs all that is asked, and returns how many bytes crossed, both ways.
    fn run(&self) -> usize {
        let mut bytes = 0;
        self.run_with(|server, message| {
            let replies = replies(server, message);
            bytes += message.len() + replies.iter().map(Vec::len).sum::<usize>();
            Ok(replies)
        });
        bytes
    }

    fn start_opening(&self, text: &str) -> TaskHandle<Opened> {
        let contents = SaveContents::new(WorldSource::new("w.toml", text));
        OpenWorld { contents, at: None }.start(self)
    }

    fn workers(&self) -> Vec<WorkerId> {
        self.servers.borrow().keys().copied().collect()
    }
}

fn replies(server: &mut TaskServer, message: &[u8]) -> Vec<Vec<u8>> {
    let mut replies = Vec::new();
    server.serve(message, &mut |reply| replies.push(reply)).unwrap();
    replies
}

impl Platform for Host {
    fn spawn(&self, task: PendingTask) {
        self.pool.borrow_mut().spawn(task);
    }
    fn new_streamer(&self, land: Land, settings: Settings) -> Result<Streamer, LimitError> {
        Streamer::with_pool(land, settings, drop)
    }
    fn storage(&self) -> Arc<dyn Storage> {
        self.storage.clone()
    }
    fn now(&self) -> Duration {
        Duration::ZERO
    }
}

fn height(world: &World) -> f64 {
    world.density().value(DVec3::new(3.0, 0.0, 4.0))
}

#[test]
fn a_save_opens_on_a_worker_as_it_does_here() {
    let mut contents = SaveContents::new(WorldSource::new("w.toml", HILL));
    let plain = contents.build().unwrap();
    let editor = Editor::new(plain.unedited().clone(), 1.0);
    let pit = editor.stroke(Brush::Dig(Shape::Box), Edge::Hard, DVec3::Y * 9.0, 12.0).unwrap();
    (contents.edits, contents.water_level) = (vec![pit.into()], Some(-50.0));
    let home = contents.build().unwrap().start();
    contents.place = Some(Start::at(DVec3::splat(70.0)));
    let (host, world) = (Host::new(), contents.build().unwrap());
    assert!(height(&world) != height(&plain) && home != plain.start());

    let far = Place::Ground(DVec2::new(200.0, 90.0));
    for (at, start) in [(None, contents.place), (Some(far), world.start_on_ground(200.0, 90.0))] {
        let task = OpenWorld { contents: contents.clone(), at }.start(&*host);
        assert!(task.poll().is_none() && task.progress() == 0.0);
        host.run();
        let opened = task.poll().unwrap().unwrap();
        assert_eq!((Some(opened.start), opened.world.surveyed_home()), (start, Some(home)));
        assert_eq!((height(&opened.world), opened.world.look()), (height(&world), world.look()));
        assert!(task.progress() > 0.9);
    }
}

#[test]
fn a_worlds_error_keeps_its_place() {
    let (host, text) = (Host::new(), "\ndensity = '1 + nonsense'");
    let task = host.start_opening(text);
    host.run();
    let failure = task.poll().unwrap().err().unwrap();
    let expected = World::build(WorldSource::new("w.toml", text)).unwrap_err();
    assert_eq!(failure.downcast_ref::<WorldError>(), Some(&expected));
}

#[test]
fn sliders_and_typing_move_no_heights_and_a_new_seed_moves_them_one_way() {
    let host = Host::new();
    let task = host.start_opening(HILL);
    assert!(host.run() > HEIGHTS_BYTES);
    let Opened { world, start, .. } = task.poll().unwrap().unwrap();
    let (level, settings) = (height(&world), world.settings());
    let launch = Launch { is_editable: true, ..Launch::at(world, settings, start) };
    let mut session = Session::new(host.clone(), launch, None).unwrap();
    let mut send = |command| {
        session.try_send(command).unwrap();
        session.update_document(0.0);
        let bytes = host.run();
        session.update_document(0.0);
        let draft = session.document().draft().unwrap();
        assert!(!draft.is_building());
        (bytes, height(session.document().world()), draft.error().is_some())
    };
    for (command, expected) in [
        (Command::SetParam("lift".into(), 2.0), (level + 2.0, false)),
        (Command::SetFormula("h(x, z) -".into()), (level + 2.0, true)),
        (Command::SetFormula("h(x, z) - y".into()), (level, false)),
    ] {
        let (bytes, height, has_error) = send(command);
        assert!(bytes < 3000 && (height, has_error) == expected, "{bytes} bytes, {height}");
    }
    let (bytes, reseeded, _) = send(Command::SetSeed(5));
    assert!((HEIGHTS_BYTES..2 * HEIGHTS_BYTES).contains(&bytes) && reseeded != level);

    // A new worker is sent the heights, and sends none back.
    host.pool.borrow_mut().report_death(host.workers()[0], "it crashed");
    let (bytes, height, _) = send(Command::SetParam("lift".into(), 1.0));
    assert!((HEIGHTS_BYTES..2 * HEIGHTS_BYTES).contains(&bytes) && height == reseeded);
}

#[test]
fn a_cancelled_task_that_goes_on_has_its_worker_ended() {
    let host = Host::new();
    let endless = host.start_opening(HILL);
    // The worker says that it has the task, and no more.
    host.run_with(|server, message| Ok(replies(server, message)[..1].to_vec()));
    let stuck = host.workers();
    host.pool.borrow_mut().tick(Duration::from_secs(600));
    host.run();
    assert!(endless.poll().is_none() && host.workers() == stuck);

    // Another task does not wait for it.
    let beside = host.start_opening("density = '-y'");
    host.run();
    assert!(beside.poll().unwrap().is_ok() && host.workers().len() == 2);

    drop(endless);
    host.pool.borrow_mut().tick(Duration::from_secs(1));
    host.run();
    assert!(host.workers().len() == 1 && host.workers() != stuck);
}

#[test]
fn a_worker_that_dies_fails_only_the_task_that_it_had_begun() {
    let host = Host::new();
    let task = host.start_opening(HILL);
    host.run_with(|_, _| Err("it is forbidden".into()));
    let failure = task.poll().unwrap().err().unwrap().to_string();
    assert_eq!(failure, "opening the world failed: no worker could start: it is forbidden");

    let task = host.start_opening(HILL);
    host.run_with(|server, message| Ok(replies(server, message)[..1].to_vec()));
    host.pool.borrow_mut().report_death(host.workers()[0], "it ran out of memory");
    let failure = task.poll().unwrap().err().unwrap().to_string();
    assert_eq!(failure, "opening the world failed: it ran out of memory");

    // This worker has ended without a word.
    host.run();
    let task = host.start_opening(HILL);
    host.run_with(|_, _| Ok(Vec::new()));
    host.pool.borrow_mut().tick(Duration::from_secs(6));
    host.run();
    assert!(task.poll().unwrap().is_ok());
}

#[test]
fn a_terrain_is_generated_on_a_worker_as_it_is_here() {
    let host = Host::new();
    for mode in [Mode::Hexagons, Mode::Profile, Mode::Spline] {
        let mut recipe = Recipe::new(mode);
        recipe.levels = Some(2);
        let (terrain, options) = (recipe.build(None, |_| {}).unwrap(), PreviewOptions::default());
        let checked = CheckedRecipe::new(recipe, &*host.storage).unwrap();
        let local = heightfield::Preview::new(terrain, &checked, &options);
        let task = start_task(&*host, move || Ok(Generate { checked, options }));
        host.run();
        let [local, remote] = [local, task.poll().unwrap().unwrap().preview].map(|preview| {
            let mut session =
                Session::new(host.clone(), heightfield::launch(&options), None).unwrap();
            heightfield::show(preview, &mut session).unwrap();
            let world = session.document().world();
            (height(world), world.look().clone(), session.player.place())
        });
        assert_eq!(remote, local, "{mode}");
    }
}

#[test]
fn a_world_that_is_too_costly_to_walk_in_is_flown_in_with_a_message() {
    let start = Start::at(DVec3::Y * 1.7);
    let slow = World::new(|at: DVec3| {
        std::thread::sleep(Duration::from_micros(300));
        -at.y
    });
    for (world, is_costly) in [(slow, true), (World::new(|at: DVec3| -at.y), false)] {
        let (settings, world) = (world.settings(), world.surveyed(start).unwrap());
        let mut session =
            Session::new(Host::new(), Launch::at(world, settings, start), None).unwrap();
        session.steer(Steering::default(), 0.01);
        assert_eq!(session.player.body.is_flying(), is_costly);
        assert_eq!(session.messages.visible().any(|line| line.contains("too costly")), is_costly);
    }
}

#[test]
fn a_walker_waits_for_rivers_from_a_worker_and_the_frame_never_does() {
    let text = "density = 'land(x, z) - y'\nview = 40\n\
                [rivers.land]\nheight = '90*perlin(x/900, z/900) + 40'\nbasin = 1000";
    let build = || World::build(WorldSource::new("w.toml", text)).unwrap();
    let (host, world, reference) = (Host::new(), build(), build());
    let places = [0.0, 5e4].map(|x| reference.start_on_ground(x, 0.0).unwrap());
    let (settings, waits) = (world.settings(), waits_on_this_thread());
    let mut session =
        Session::new(host.clone(), Launch::at(world, settings, places[0]), None).unwrap();
    assert_eq!(waits_on_this_thread(), waits, "opening the world solved its rivers");
    for place in places {
        session.player.go_to(place);
        let waits = waits_on_this_thread();
        let mut step = || {
            session.steer(Steering { travel: DVec3::Z, ..Steering::default() }, 0.5);
            session.frame(None).unwrap();
            assert!(!session.is_eye_in_rock());
            session.player.eye().distance(place.eye)
        };
        assert_eq!((step(), step(), waits_on_this_thread()), (0.0, 0.0, waits));
        // The worker runs on this thread too, and counts as it.
        host.run();
        let waits = waits_on_this_thread();
        assert!(step() == 0.0 && step() > 1.0 && waits_on_this_thread() == waits);
        let eye = session.player.eye();
        assert_eq!(session.document().world().density().value(eye), reference.density().value(eye));
    }
}
