//! A server and two clients that exchange edits and bodies as bytes.
//!
//! The server puts the edits in order, and a client applies only what the server sends back. One
//! client joins late, and gets only the edits around it. In the end both must draw the same meshes.
//! Channels stand in for reliable, ordered connections.

use farfield::edit::{Brush, Edge, Edit, Editor, PlantingKind, Shape};
use farfield::edit::{edits_from_bytes, edits_to_bytes};
use farfield::glam::DVec3;
use farfield::lattice::Bounds;
use farfield::stream::Streamer;
use farfield::walk::{Body, Intent};
use farfield::world::{World, WorldSource};
use std::sync::mpsc::{Receiver, Sender, channel};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

const WORLD: &str = "density = '6 * perlin(x/60, z/60, octaves=2) - y'\nview = 60";
/// The half-size of the box that a client gets the edits of. It holds the outermost LOD ring, which
/// reaches past the view distance, and the land that shades it.
const INTEREST: DVec3 = DVec3::new(512.0, f64::INFINITY, 512.0);
const TICK: f64 = 1.0 / 60.0;

enum Message {
    Edits(Vec<u8>),
    Body(Vec<u8>),
}

struct Connection {
    outbox: Sender<Message>,
    inbox: Receiver<Message>,
}

struct Server {
    editor: Editor,
    clients: Vec<Connection>,
}

impl Server {
    /// Connects a client that looks out from `eye`, and sends it the edits so far.
    fn accept(&mut self, eye: DVec3) -> Outcome<Connection> {
        let ((to_client, from_server), (to_server, from_client)) = (channel(), channel());
        let edits = self.editor.edits_within(Bounds::new(eye - INTEREST, eye + INTEREST));
        to_client.send(Message::Edits(edits_to_bytes(&edits)))?;
        self.clients.push(Connection { outbox: to_client, inbox: from_client });
        Ok(Connection { outbox: to_server, inbox: from_server })
    }

    /// Sends each valid edit to every client, and each body to the other clients.
    fn tick(&mut self) -> Outcome {
        for (sender, client) in self.clients.iter().enumerate() {
            for message in client.inbox.try_iter() {
                match message {
                    Message::Edits(bytes) => {
                        // A real server would also ask whether this player may edit there.
                        let mut edits = edits_from_bytes(&bytes).unwrap_or_default();
                        edits.retain(|&edit| self.editor.try_apply(edit).is_ok());
                        for client in &self.clients {
                            client.outbox.send(Message::Edits(edits_to_bytes(&edits)))?;
                        }
                    }
                    Message::Body(bytes) => {
                        let Ok(body) = Body::from_bytes(&bytes) else { continue };
                        for (_, other) in (0..).zip(&self.clients).filter(|it| it.0 != sender) {
                            other.outbox.send(Message::Body(body.to_bytes()))?;
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

struct Client {
    server: Connection,
    world: World,
    editor: Editor,
    streamer: Streamer,
    /// Both clients watch from the world's start, so that their LOD rings are the same.
    camera: DVec3,
    body: Body,
    other_player: Option<Body>,
}

impl Client {
    fn join(server: &mut Server, world: World) -> Outcome<Self> {
        let (editor, body) = (world.editor(), world.body());
        let mut settings = world.settings();
        settings.detail = 1;
        let streamer = Streamer::new(world.land(), settings)?;
        let (server, camera) = (server.accept(body.eye())?, body.eye());
        Ok(Self { server, world, editor, streamer, camera, body, other_player: None })
    }

    /// Asks for an edit. It takes effect when the server sends it back.
    fn request(&self, edit: impl Into<Edit>) -> Outcome {
        Ok(self.server.outbox.send(Message::Edits(edits_to_bytes(&[edit.into()])))?)
    }

    fn sculpt(&self, brush: Brush, centre: DVec3, radius: f64) -> Outcome {
        self.request(self.editor.stroke(brush, Edge::Soft, centre, radius)?)
    }

    fn tick(&mut self, intent: Intent) -> Outcome {
        let mut changed = Vec::new();
        for message in self.server.inbox.try_iter() {
            match message {
                Message::Edits(bytes) => {
                    for edit in edits_from_bytes(&bytes)? {
                        changed.push(self.editor.try_apply(edit)?);
                    }
                }
                Message::Body(bytes) => self.other_player = Some(Body::from_bytes(&bytes)?),
            }
        }
        if !changed.is_empty() {
            self.world = self.world.clone().with_edits(&self.editor);
            self.streamer.change(self.world.land(), &changed);
        }
        self.body.advance(&self.world.ground_with_obstacles(), &intent, TICK);
        self.streamer.update(self.camera, DVec3::NEG_Z, &mut ());
        Ok(self.server.outbox.send(Message::Body(self.body.to_bytes()))?)
    }

    /// The meshes that it draws once all has loaded, as bytes.
    fn meshes(&mut self) -> Vec<Vec<u8>> {
        self.streamer.settle(self.camera, &mut (), |_| {});
        let mut meshes: Vec<_> =
            self.streamer.draws().iter().map(|it| it.mesh.to_bytes()).collect();
        meshes.sort();
        meshes
    }
}

fn main() -> Outcome {
    let [dig, build] = [Brush::Dig(Shape::Sphere), Brush::Build(Shape::Box)];
    let world = World::build(WorldSource::new("shared", WORLD))?;
    let mut server = Server { editor: world.editor(), clients: Vec::new() };

    // One player walks east, and sculpts beside the path, and 5 km away.
    let mut first = Client::join(&mut server, world.clone())?;
    let unedited = first.meshes();
    for brush in [dig, build, Brush::Smooth, dig] {
        let beside = first.body.feet() + DVec3::Z * 12.0;
        first.sculpt(brush, beside, 4.0)?;
        first.sculpt(brush, beside + DVec3::X * 5000.0, 4.0)?;
        first.request(first.editor.planting(
            PlantingKind::Grow,
            beside + DVec3::Z * 10.0,
            6.0,
        )?)?;
        for _ in 0..30 {
            server.tick()?;
            first.tick(Intent::towards(DVec3::X))?;
        }
    }

    // Another joins, and digs under the first in the tick in which that one builds there.
    // The order matters.
    let mut second = Client::join(&mut server, world)?;
    let height = first.body.feet().y;
    for tick in 0..120 {
        if tick == 30 {
            let seen = second
                .other_player
                .as_ref()
                .ok_or("the second player has not heard of the first")?;
            second.sculpt(dig, seen.feet(), 5.0)?;
            first.sculpt(build, first.body.feet() - DVec3::Y * 3.0, 2.0)?;
        }
        server.tick()?;
        first.tick(Intent::default())?;
        second.tick(Intent::default())?;
    }

    let fall = height - second.other_player.as_ref().map_or(height, |first| first.feet().y);
    let [all, some] = [&first, &second].map(|client| client.editor.edits().len());
    println!("One client has {all} edits. The other has {some}, and saw a fall of {fall:.1} m.");
    let meshes = first.meshes();
    if meshes == unedited || some >= all || fall < 3.0 {
        return Err("the edits did not arrive as they should".into());
    }
    if meshes != second.meshes() {
        return Err("the clients draw different meshes".into());
    }
    println!("Both draw the same {} meshes.", meshes.len());
    Ok(())
}
