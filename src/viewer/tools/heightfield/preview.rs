//! A heightfield's preview: its model, materials and sea, all scaled to it.

use super::recipe::CheckedRecipe;
use super::skirt;
use crate::heightfield::{Mode, Recipe, ResolvedRecipe, Terrain};
use crate::lattice::Bounds;
use crate::look::{Look, Water};
use crate::mesh::TriangleMesh;
use crate::render::{Model, Overlay};
use crate::viewer::document::Command;
use crate::viewer::failure::Failure;
use crate::viewer::session::Session;
use crate::world::World;
use glam::{DVec2, DVec3, Vec3Swizzles};
use std::sync::Arc;

/// The sea covers this share of the ground, or this share of its range of heights if that is more.
const FLOODED_GROUND: f64 = 0.16;
const FLOODED_RANGE: f64 = 0.05;

/// Land that rises less than this share of its width is hills, which do not reach the snow.
const MOUNTAIN_RISE: f64 = 0.11;

/// Where sand, dirt, grass, rock and snow lie, as shares of the rise from the shore.
const BANDS: [[f64; 2]; 5] =
    [[-1.0, 0.035], [0.02, 0.05], [0.025, 0.55], [0.42, 0.72], [0.62, 1.0]];

/// How far one sees into the sea, as a share of its greatest depth.
const CLARITY: f64 = 0.5;

/// The skirt reaches this share of the width below the lowest ground.
const SKIRT_DEPTH: f64 = 0.03;

const OPENING_PITCH: f64 = -25.0;

/// Degrees from the opening view round to the sun. Light from the side shows relief best.
const SUN_ASIDE: f64 = 100.0;

/// How far one sees, in widths of the terrain.
const VIEW_WIDTHS: f64 = 12.0;
const VIEW_RANGE: [f64; 2] = [100.0, 1e6];

/// The width, in metres, that the materials' patterns and the air are made for.
const USUAL_WIDTH: f64 = 1024.0;

/// What the user asked of the view.
#[derive(Clone, Copy, Debug, Default)]
pub struct PreviewOptions {
    pub look: Option<[f64; 2]>,
    pub water: Option<f64>,
    pub dry: bool,
    pub overlay: Option<Overlay>,
}

/// All that can be prepared in the background.
pub struct Preview {
    pub(super) info: PreviewInfo,
    pub(super) model: Model,
    pub(super) look: Look,
}

/// What is kept of a preview once the renderer has it.
pub(super) struct PreviewInfo {
    pub recipe: Recipe,
    pub resolved: ResolvedRecipe,
    pub terrain: Arc<Terrain>,
    pub bounds: Bounds,
    /// The lowest height that is not under water.
    pub shore: f64,
    /// Places spread over the dry land and its rim, for the camera to keep in view.
    pub sample_points: Vec<DVec3>,
    /// Yaw and pitch, in degrees.
    pub opening_look: [f64; 2],
    pub points: usize,
}

impl Preview {
    pub fn new(terrain: Terrain, checked: &CheckedRecipe, options: &PreviewOptions) -> Self {
        let mut mesh = terrain.mesh();
        let bounds = mesh.bounds().expect("a terrain has points");
        let mut sample_points = sample_vertices(&mesh);
        let water =
            options.water.or_else(|| sea_level(&sample_points, bounds)).filter(|_| !options.dry);
        let shore = water.map_or(bounds.min.y, |level| level.max(bounds.min.y));
        let opening_look =
            options.look.unwrap_or_else(|| best_look(checked.resolved.mode, &sample_points));
        if sample_points.iter().any(|place| place.y >= shore) {
            sample_points.retain(|place| place.y >= shore);
        }
        let info = PreviewInfo {
            recipe: checked.recipe.clone(),
            resolved: checked.resolved.clone(),
            points: mesh.positions.len(),
            terrain: Arc::new(terrain),
            bounds,
            shore,
            sample_points,
            opening_look,
        };
        skirt::add(&mut mesh, info.base());
        Self {
            model: Model::new(&mesh, &info.terrain.floor_plan()),
            look: look_for(&info, water),
            info,
        }
    }

    /// Makes it what the session draws and walks on. If the `last` was like it, the sun and the
    /// opening view stay where they are.
    pub(super) fn install(
        mut self,
        session: &mut Session,
        last: Option<&PreviewInfo>,
    ) -> Result<PreviewInfo, Failure> {
        let (terrain, base, width) =
            (self.info.terrain.clone(), self.info.base(), self.info.resolved.width);
        if let Some(last) = last.filter(|last| last.is_like(&self.info)) {
            self.info.opening_look = last.opening_look;
            self.look.sky.sun = session.document().world().look().sky.sun;
        }
        self.look.sky.time = session.document().world().look().sky.time;
        // A larger cell makes flight faster, which a wide terrain needs.
        let cell = (width / (4.0 * USUAL_WIDTH)).clamp(1.0, 100.0);
        let world = World::new(move |at: DVec3| terrain.height(at.x, at.z).unwrap_or(base) - at.y)
            .with_name(self.info.resolved.mode.name())
            .with_view(
                (VIEW_WIDTHS * width.max(self.info.bounds.size().y))
                    .clamp(VIEW_RANGE[0], VIEW_RANGE[1]),
            )?
            .with_cell(cell)?
            .with_look_unchecked(self.look);
        session.try_send(Command::Show(Box::new(world)))?;
        if let Some(graphics) = &mut session.graphics {
            graphics.renderer.set_model(Some(self.model));
        }
        Ok(self.info)
    }
}

impl PreviewInfo {
    /// The height over the shore at which the last band of materials ends.
    pub fn rise(&self) -> f64 {
        (self.bounds.max.y - self.shore).max(MOUNTAIN_RISE * self.resolved.width)
    }

    /// Whether the camera and the sun that suit one suit the other.
    pub fn is_like(&self, other: &Self) -> bool {
        let scale = |resolved: &ResolvedRecipe| (resolved.mode, resolved.width, resolved.height);
        scale(&self.resolved) == scale(&other.resolved) && self.recipe.from == other.recipe.from
    }

    /// The bottom of the skirt, and the floor that whoever steps off the edge lands on.
    fn base(&self) -> f64 {
        self.bounds.min.y - SKIRT_DEPTH * self.resolved.width
    }
}

/// A few thousand of the vertices. The stride is odd, so as not to follow a grid's columns.
fn sample_vertices(mesh: &TriangleMesh) -> Vec<DVec3> {
    mesh.positions.iter().copied().step_by((mesh.positions.len() / 6000) | 1).collect()
}

/// Flat land gets no sea, which would drown it all.
fn sea_level(places: &[DVec3], bounds: Bounds) -> Option<f64> {
    let mut heights: Vec<f64> = places.iter().map(|place| place.y).collect();
    let rank = (heights.len() as f64 * FLOODED_GROUND) as usize;
    let (_, &mut level, _) = heights.select_nth_unstable_by(rank, f64::total_cmp);
    let level = level.max(bounds.min.y + FLOODED_RANGE * bounds.size().y);
    (level < bounds.max.y).then_some(level)
}

fn look_for(info: &PreviewInfo, water: Option<f64>) -> Look {
    let (width, low) = (info.resolved.width, info.bounds.min.y);
    let mut look = Look::for_heights(0.0, 1.0);
    let bands = look.materials.iter_mut().filter_map(|material| material.height.as_mut());
    for (band, shares) in bands.zip(BANDS) {
        *band = shares.map(|share| (info.shore + share * info.rise()) as f32);
    }
    look.sky.sun[0] = (info.opening_look[0] + SUN_ASIDE) as f32;
    look.sky.haze *= (USUAL_WIDTH / width).min(1.0) as f32;
    // The camera circles high above the land, where clouds would hide it.
    look.sky.clouds = 0.0;
    // The sea floor just fades from sight at its deepest, which hides the terrain's edge there.
    let clarity = |level: f64| (CLARITY * (level - low)).max(1e-3 * width) as f32;
    look.water = water.map(|level| Water { clarity: clarity(level), ..Water::at(level) });
    look
}

/// Looks along the diagonal on which the land rises most, so that little of it hides the rest.
fn best_look(mode: Mode, places: &[DVec3]) -> [f64; 2] {
    let mean = places.iter().map(|place| place.y).sum::<f64>() / places.len() as f64;
    let uphill: DVec2 = places.iter().map(|place| place.xz() * (place.y - mean)).sum();
    // A ridge is best seen from the side.
    let aslant = if mode == Mode::Profile { 20.0 } else { 45.0 };
    let yaw = if uphill.y <= 0.0 { aslant } else { 180.0 - aslant };
    [yaw * uphill.x.signum(), OPENING_PITCH]
}
