//! The simulation's density, and a memo of its meshes.
//!
//! Meshing would take nearly all of a case's time. So the ground repeats, and a chunk that is a
//! translated copy of one already meshed gets a copy of that mesh.

use crate::density::{Density, Interval};
use crate::lattice::{Bounds, CHUNK_CELLS, ChunkKey, Grid};
use crate::mesh::{ChunkMesh, Effort, Normals};
use crate::stream::Land;
use crate::stream::jobs::{JobResult, MeshJob, MeshParams, Reply};
use crate::stream::residency::{Content, NonResidentMesh};
use glam::{DVec3, I64Vec3};
use lru::LruCache;
use std::cell::RefCell;
use std::num::NonZero;

pub(super) const BALL_RADIUS: f64 = 19.0;

/// How far the ridges rise above the ground's mean height, in metres.
const RELIEF: f64 = 11.0;

/// The ground repeats along x and z after this many chunks of LOD 0.
const PERIOD_CHUNKS: i64 = 4;

/// A ball farther than this many cells from a chunk cannot affect its mesh. It is well over what
/// the mesher reads, so the memo cannot hide too small a margin in the streamer.
const BALL_MARGIN_CELLS: f64 = 6.0;

const MEMO_CHUNKS: NonZero<usize> = NonZero::new(2000).unwrap();

/// Ridged ground, with balls of rock in or above it. The cell is taken to be 1 m.
#[derive(Clone, Default)]
pub(super) struct Ground {
    pub height: i64,
    pub balls: Vec<I64Vec3>,
}

/// All that decides a chunk's mesh, up to a translation.
#[derive(PartialEq, Eq, Hash)]
struct MemoKey {
    /// The chunk's equivalent in the first period of the ground.
    chunk: ChunkKey,
    height: i64,
    /// The balls near the chunk, relative to its low corner.
    balls: Vec<I64Vec3>,
}

thread_local! {
    /// `None` stands for a chunk that was sampled and found empty.
    static MEMO: RefCell<LruCache<MemoKey, Option<ChunkMesh>>> =
        RefCell::new(LruCache::new(MEMO_CHUNKS));
}

pub(super) fn ball_bounds(ball: I64Vec3) -> Bounds {
    Bounds::around(ball.as_dvec3(), BALL_RADIUS)
}

impl Ground {
    /// Gives what `job.run()` gives, for a job whose density is this ground.
    pub fn run(&self, job: MeshJob) -> Reply {
        Reply { result: Some(self.result(&job.params, job.request.key)), ..job.decline() }
    }

    /// Whether this is the mesh of a chunk, or with `None`, whether it has none.
    pub fn has_mesh(&self, chunk: ChunkKey, mesh: Option<&ChunkMesh>) -> bool {
        let is_known = |known: &Option<ChunkMesh>| {
            known.as_ref().map(ChunkMesh::vertices) == mesh.map(ChunkMesh::vertices)
        };
        MEMO.with_borrow_mut(|memo| memo.get(&self.memo_key(chunk)).map(is_known)).unwrap_or_else(
            || {
                let params =
                    MeshParams { land: Land::new(self.clone()), cell: 1.0, normals: Normals::Area };
                self.result(&params, chunk).content.mesh().map(|it| &**it.data()) == mesh
            },
        )
    }

    fn result(&self, params: &MeshParams, chunk: ChunkKey) -> JobResult {
        let key = self.memo_key(chunk);
        let copy = |mesh: &Option<ChunkMesh>| mesh.as_ref().map(|mesh| translated(mesh, chunk));
        if let Some(mesh) = MEMO.with_borrow_mut(|memo| memo.get(&key).map(copy)) {
            let content =
                mesh.map_or(Content::SampledEmpty, |it| Content::Mesh(NonResidentMesh::new(it)));
            return JobResult { content, effort: Effort::Sampled, notice: None };
        }
        let result = params.run(chunk);
        let mesh = match &result.content {
            Content::Mesh(mesh) => Some(ChunkMesh::clone(mesh.data())),
            Content::SampledEmpty => None,
            Content::ProvedEmpty | Content::Failed => return result,
        };
        MEMO.with_borrow_mut(|memo| memo.put(key, mesh));
        result
    }

    fn memo_key(&self, chunk: ChunkKey) -> MemoKey {
        // Whether an index is odd decides which face has a transition strip.
        let period = (PERIOD_CHUNKS >> chunk.level).max(2);
        let index = chunk.index.rem_euclid(I64Vec3::splat(period)).with_y(chunk.index.y);
        let reach = chunk.bounds(1.0).grown(BALL_MARGIN_CELLS * chunk.spacing(1.0));
        let near = self.balls.iter().filter(|&&ball| ball_bounds(ball).touches(reach));
        MemoKey {
            chunk: ChunkKey::new(chunk.level, index),
            height: self.height,
            balls: near.map(|ball| ball - chunk.origin(1.0).as_i64vec3()).collect(),
        }
    }

    fn surface_height(&self, x: f64, z: f64) -> f64 {
        let period = (PERIOD_CHUNKS * CHUNK_CELLS) as f64;
        let triangle_wave = |t: f64| (4.0 * t.rem_euclid(period) / period - 2.0).abs() - 1.0;
        // The offsets keep the crests off the faces of chunks.
        self.height as f64 + RELIEF * triangle_wave(x + 19.0) * triangle_wave(z + 45.0)
    }
}

fn translated(mesh: &ChunkMesh, key: ChunkKey) -> ChunkMesh {
    let shift = key.origin(1.0) - mesh.origin();
    let bounds = Bounds::new(mesh.bounds().min + shift, mesh.bounds().max + shift);
    ChunkMesh { key, bounds, ..mesh.clone() }
}

/// The density of a ball at a point, if the point is inside it.
fn inside(ball: I64Vec3, at: DVec3) -> Option<f64> {
    Some(BALL_RADIUS * BALL_RADIUS - ball.as_dvec3().distance_squared(at)).filter(|&it| it > 0.0)
}

impl Density for Ground {
    fn value(&self, at: DVec3) -> f64 {
        let ground = self.surface_height(at.x, at.z) - at.y;
        self.balls.iter().filter_map(|&ball| inside(ball, at)).fold(ground, f64::max)
    }

    fn fill(&self, grid: &Grid<'_>, samples: &mut [f32]) {
        let columns = grid.z.iter().flat_map(|&z| grid.x.iter().map(move |&x| (x, z)));
        let heights: Vec<f64> = columns.map(|(x, z)| self.surface_height(x, z)).collect();
        for (layer, y) in samples.chunks_exact_mut(heights.len()).zip(grid.y) {
            layer.iter_mut().zip(&heights).for_each(|(sample, top)| *sample = (top - y) as f32);
        }
        for &ball in &self.balls {
            let Bounds { min, max } = ball_bounds(ball);
            let between = |axis: &[f64], low: f64, high: f64| {
                axis.partition_point(|&it| it < low)..axis.partition_point(|&it| it < high)
            };
            let along_x = between(grid.x, min.x, max.x);
            for y in between(grid.y, min.y, max.y) {
                for z in between(grid.z, min.z, max.z) {
                    for x in along_x.clone() {
                        if let Some(value) = inside(ball, [grid.x[x], grid.y[y], grid.z[z]].into())
                        {
                            let sample = &mut samples[grid.index(x, y, z)];
                            *sample = sample.max(value as f32);
                        }
                    }
                }
            }
        }
    }

    fn bounds(&self, region: Bounds) -> Interval {
        if self.balls.iter().any(|&ball| ball_bounds(ball).touches(region)) {
            return Interval::EVERYTHING;
        }
        let height = self.height as f64;
        Interval::new(height - RELIEF - region.max.y, height + RELIEF - region.min.y)
    }
}

#[test]
fn chunks_with_one_memo_key_have_one_mesh() {
    use crate::mesh::Mesher;
    let (ball, far) = (I64Vec3::new(30, 9, 5), I64Vec3::new(-(1 << 30), 0, 1024));
    let ground = Ground { height: 4, balls: vec![ball, ball + far] };
    let by_points = |at: DVec3| ground.value(at);
    let mut mesher = Mesher::new();
    let mut mesh = |density: &dyn Density, key| mesher.chunk(density, key, 1.0, Normals::Area).mesh;
    let (mut memo, mut hits) = (std::collections::HashMap::new(), 0);
    for (start, level) in [I64Vec3::ZERO, far].into_iter().flat_map(|it| [0, 1, 3].map(|l| (it, l)))
    {
        for x in 0..8 {
            let key = ChunkKey::containing(start.as_dvec3(), level, 1.0).offset(I64Vec3::X * x);
            hits += usize::from(memo.contains_key(&ground.memo_key(key)));
            let first =
                memo.entry(ground.memo_key(key)).or_insert_with(|| mesh(&ground, key).unwrap());
            assert!(Some(translated(first, key)) == mesh(&by_points, key), "{key}");
        }
    }
    assert!(hits > 24, "{hits}");
}
