//! The streamer feeding a renderer that is not Farfield's: one that draws in text.
//!
//! An engine needs three things: a `MeshSink` that uploads and frees, a call to `update` each
//! frame, and a loop over `draws`. It needs no feature of the crate, and no special shader.
//! Occlusion culling is a fourth, if you want it.

use farfield::formula::Formula;
use farfield::glam::{DVec3, Vec2, Vec3, Vec3Swizzles};
use farfield::mesh::ChunkMesh;
use farfield::occlusion::{Frustum, Occlusion};
use farfield::stream::{Draw, Land, MeshId, MeshSink, Settings, Streamer};
use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

const COLUMNS: usize = 100;
const ROWS: usize = 30;
/// The focal length, in columns and rows. A character is about twice as tall as it is wide.
const ZOOM: Vec2 = Vec2::new(70.0, -35.0);
/// Where the horizon is, as a share of the way down the screen.
const HORIZON: f32 = 0.3;
const NEAR_PLANE: f32 = 0.5;
const SHADES: &[u8] = b".:-=+*#%@";
const SUN: Vec3 = Vec3::new(0.8, 0.6, 0.0);

/// What a real engine would keep in GPU buffers.
struct Buffers {
    positions: Vec<[f32; 3]>,
    normals: Vec<[f32; 3]>,
    indices: Vec<u32>,
}

#[derive(Default)]
struct TextRenderer {
    meshes: HashMap<MeshId, Buffers>,
}

impl MeshSink for TextRenderer {
    fn add(&mut self, id: MeshId, mesh: &Arc<ChunkMesh>) {
        let (positions, normals) = (mesh.positions(), mesh.normals());
        self.meshes.insert(id, Buffers { positions, normals, indices: mesh.indices().to_vec() });
    }

    fn remove(&mut self, id: MeshId) {
        self.meshes.remove(&id);
    }
}

impl TextRenderer {
    /// The view from `eye` toward −z.
    fn draw(&self, eye: DVec3, draws: &[&Draw]) -> Screen {
        let mut screen = Screen(vec![(0.0, b' '); COLUMNS * ROWS]);
        // A floating origin: chunks are placed from a lattice point near the eye. Those offsets are
        // whole numbers, so shared vertices get the same bits, however far out the eye is.
        let anchor = eye.round();
        let eye = (eye - anchor).as_vec3();
        for draw in draws {
            let buffers = &self.meshes[&draw.id];
            let offset = (draw.mesh.origin() - anchor).as_vec3();
            // The surface, then a transition strip toward each neighbour of a coarser LOD level.
            for range in draw.mesh.index_ranges(draw.seams) {
                let indices = &buffers.indices[range.start as usize..range.end as usize];
                for triangle in indices.as_chunks::<3>().0 {
                    let corners =
                        triangle.map(|i| offset + Vec3::from(buffers.positions[i as usize]) - eye);
                    let light = SUN.dot(buffers.normals[triangle[0] as usize].into());
                    let shade = (light * SHADES.len() as f32) as usize;
                    screen.fill(corners, SHADES[shade.min(SHADES.len() - 1)]);
                }
            }
        }
        screen
    }
}

/// What the screen shows from `eye`. The horizon is high, so the middle of the screen is below it.
fn frustum(eye: DVec3) -> Frustum {
    let size = (Vec2::new(COLUMNS as f32, ROWS as f32) / ZOOM.abs()).as_dvec2();
    let middle = DVec3::new(0.0, (f64::from(HORIZON) - 0.5) * size.y, -1.0);
    Frustum::new(eye, middle, DVec3::X * size.x / 2.0, DVec3::Y * size.y / 2.0, NEAR_PLANE.into())
}

/// The depth and colour buffers: for each pixel, one over the nearest depth, and a character.
struct Screen(Vec<(f32, u8)>);

impl Screen {
    fn fill(&mut self, corners: [Vec3; 3], shade: u8) {
        if corners.iter().any(|corner| corner.z > -NEAR_PLANE) {
            return;
        }
        let size = Vec2::new(COLUMNS as f32, ROWS as f32);
        let inverse_depths = Vec3::from(corners.map(|corner| -1.0 / corner.z));
        let [a, b, c] =
            corners.map(|corner| corner.xy() / -corner.z * ZOOM + size * Vec2::new(0.5, HORIZON));
        let first = a.min(b).min(c).ceil().as_usizevec2();
        let end = a.max(b).max(c).ceil().min(size).as_usizevec2();
        for (column, row) in
            (first.y..end.y).flat_map(|row| (first.x..end.x).map(move |x| (x, row)))
        {
            let [a, b, c] = [a, b, c].map(|corner| corner - Vec2::new(column as f32, row as f32));
            let areas = Vec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
            let weights = areas / areas.element_sum();
            let pixel = &mut self.0[row * COLUMNS + column];
            if weights.min_element() >= 0.0 && weights.dot(inverse_depths) > pixel.0 {
                *pixel = (weights.dot(inverse_depths), shade);
            }
        }
    }

    fn print(&self) {
        for row in self.0.chunks(COLUMNS) {
            println!("{}", row.iter().map(|pixel| char::from(pixel.1)).collect::<String>());
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let hills = Formula::new("260 * perlin(x/420, z/420, octaves=4) - y")?;
    let mut settings = Settings::default();
    (settings.view, settings.detail) = (2000.0, 2);
    let mut streamer = Streamer::new(Land::new(hills), settings)?;
    let mut renderer = TextRenderer::default();

    // Fly for 60 frames, a million kilometres from the origin, then hover until all has arrived.
    let mut eye = DVec3::new(1e9, 130.0, 0.0);
    let mut frames = 0;
    while frames < 60 || !streamer.is_settled() {
        eye.z = -5.0 * f64::from(frames.min(59));
        streamer.update(eye, DVec3::NEG_Z, &mut renderer);
        std::thread::sleep(Duration::from_millis(16));
        frames += 1;
    }

    // Skip the chunks that are behind a hill or off the screen. An engine keeps one `Occlusion`,
    // and updates it in every frame.
    let mut occlusion = Occlusion::new();
    occlusion.update(&frustum(eye), streamer.draws());
    let visible = streamer.draws().iter().filter(|draw| !occlusion.is_mesh_hidden(&draw.mesh));
    let visible: Vec<_> = visible.collect();

    renderer.draw(eye, &visible).print();
    let (drawn, all, held) = (visible.len(), streamer.draws().len(), renderer.meshes.len());
    println!("frame {frames}: {drawn} of {all} meshes drawn, {held} held");
    Ok(())
}
