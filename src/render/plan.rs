//! Decides what a frame draws: which passes, and in each which pieces by which program.
//!
//! This is where all culling happens. Nothing here touches the GPU.

use super::batches::{Batch, Batches};
use super::meshes::Piece;
use super::pipelines::{Program, Variant};
use super::plants::{PlantBatch, Plants, Reach};
use super::shadows::{Cascade, ShadowJob};
use super::view::{Frustum, View};
use super::{Frame, FrameStats, Overlay};
use crate::look::Look;
use glam::{Mat4, Vec3};
use std::ops::Range;

/// As in shaders/thrifty.wgsl.
const SPECKLE_REACH: f32 = 72.0;
const RIPPLE_REACH: f32 = 200.0;

/// `LAMP_REACH` in shaders/light.wgsl.
const LAMP_REACH: f32 = 128.0;

/// The vertices in each half of `dome_direction` in shaders/thrifty.wgsl.
const HALF_DOME: u32 = 96 * 24 * 6;

/// The share of the view at which `melted` in shaders/water.wgsl sets in.
const MELT_START: f32 = 0.72;

/// How far above the water its mark on the shore reaches, in metres.
const SHORE_HEIGHT: f32 = 0.5;

/// The depth of water that hides its bed, in units of its clarity.
const OPAQUE_DEPTH: f32 = 2.5;

const MAGENTA: Vec3 = Vec3::new(1.0, 0.0, 1.0);

/// What one step draws.
pub(super) enum Things {
    Land(Batch),
    Plants(PlantBatch),
    /// Vertices that the shader makes up from their numbers.
    Backdrop(Range<u32>),
    Lines,
}

pub(super) struct Step {
    pub program: Program,
    pub variant: Variant,
    pub things: Things,
}

/// What a pass draws into.
pub(super) enum Target {
    Shadow {
        cascade: Cascade,
        clear: bool,
    },
    Mirror,
    /// The background is in linear light.
    Picture {
        background: Vec3,
    },
}

pub(super) struct Pass {
    pub target: Target,
    pub to_clip: Mat4,
    pub steps: Vec<Step>,
}

impl Pass {
    /// Leaves out a step with nothing to draw, which spares compiling its pipeline.
    fn add(&mut self, program: Program, variant: Variant, things: Things) {
        match &things {
            Things::Land(batch) if batch.is_empty() => {}
            Things::Plants(batch) if batch.is_empty() => {}
            _ => self.steps.push(Step { program, variant, things }),
        }
    }
}

/// All that goes into one frame's plan.
pub(super) struct Planner<'a> {
    pub frame: &'a Frame<'a>,
    pub view: &'a View,
    pub look: &'a Look,
    /// Nearest first.
    pub pieces: &'a [Piece<'a>],
    /// The constants that hold for the whole frame.
    pub variant: Variant,
    pub reach: Reach,
    /// The radius of the widest shadow map.
    pub shadow_reach: f32,
    pub batches: &'a mut Batches,
    pub plants: &'a mut Plants,
    pub stats: FrameStats,
}

impl Planner<'_> {
    /// The height of the water above the eye.
    fn water_level(&self) -> Option<f32> {
        self.look.water.as_ref().map(|water| (water.level - self.view.eye.y) as f32)
    }

    /// The numbers of the pieces that pass a test.
    fn choose(&self, wanted: impl Fn(&Piece) -> bool) -> Vec<usize> {
        (0..self.pieces.len()).filter(|&number| wanted(&self.pieces[number])).collect()
    }

    fn land(&mut self, wanted: impl Fn(&Piece) -> bool) -> Things {
        Things::Land(self.batches.triangles(self.pieces, &self.choose(wanted)))
    }

    /// Land that counts towards the frame's figures.
    fn counted(&mut self, numbers: &[usize]) -> Things {
        self.stats.chunks += numbers.len();
        self.stats.triangles +=
            numbers.iter().map(|&i| self.pieces[i].triangle_count()).sum::<usize>();
        Things::Land(self.batches.triangles(self.pieces, numbers))
    }

    /// The plants that pass the tests. An overlay leaves the land bare.
    fn plants(
        &mut self,
        frustum: &Frustum,
        least_size: f32,
        wanted: impl Fn(&Piece) -> bool,
    ) -> PlantBatch {
        let pieces = if self.frame.overlay.is_none() { self.pieces } else { &[] };
        let planted = pieces.iter().filter(|piece| !piece.plants.is_empty() && wanted(piece));
        self.plants.batch(planted, frustum, self.reach, least_size)
    }

    pub fn shadow(&mut self, job: ShadowJob) -> Pass {
        /// Plants that span fewer texels than this would only flicker.
        const LEAST_TEXELS: f32 = 4.0;
        let ShadowJob { cascade, clear, only } = job;
        let to_clip = cascade.matrix(self.view.eye);
        let frustum = Frustum::new(to_clip);
        let due = |piece: &Piece| only.as_ref().is_none_or(|only| only.contains(&piece.id));
        let land = self.land(|piece| frustum.may_hold(piece.extent) && due(piece));
        let plants = self.plants(&frustum, LEAST_TEXELS * cascade.texel, |p| p.sky > 0.0 && due(p));
        let mut pass =
            Pass { target: Target::Shadow { cascade, clear }, to_clip, steps: Vec::new() };
        pass.add(Program::LandShadow, Variant::default(), land);
        pass.add(Program::PlantShadow, Variant::default(), Things::Plants(plants));
        pass
    }

    /// The land above the water, upside down, if the eye can see any reflection.
    pub fn mirror(&mut self) -> Option<Pass> {
        const LEAST_PLANT_METRES: f32 = 1.5;
        let level = self.water_level().filter(|&level| level < 0.0 && self.variant.has_mirror)?;
        let to_clip = self.view.mirrored(level);
        let (frustum, view) = (Frustum::new(to_clip), self.reach.view);
        let above = |piece: &Piece| piece.extent.top() > level && piece.distance < view;
        let land = self.land(|piece| above(piece) && frustum.may_hold(piece.extent));
        let plants = self.plants(&frustum, LEAST_PLANT_METRES, above);
        let mut pass = Pass { target: Target::Mirror, to_clip, steps: Vec::new() };
        pass.add(Program::MirroredLand, Variant { edge: true, ..self.variant }, land);
        pass.add(Program::MirroredPlants, self.variant, Things::Plants(plants));
        Some(pass)
    }

    pub fn picture(&mut self) -> Pass {
        let overlay = self.frame.overlay;
        let background =
            if overlay == Some(Overlay::Cracks) { MAGENTA } else { self.look.sky.horizon.linear() };
        let to_clip = self.view.to_clip;
        let mut pass = Pass { target: Target::Picture { background }, to_clip, steps: Vec::new() };
        let frustum = Frustum::new(to_clip);
        let inside = |piece: &Piece| frustum.may_hold(piece.extent);
        let view = self.reach.view;
        let unfogged = |piece: &Piece| piece.distance < view && inside(piece);
        let bare = Variant { samples: self.variant.samples, ..Variant::default() };
        match overlay {
            None => self.scenery(&mut pass, &frustum, &unfogged),
            Some(Overlay::Wire) => {
                self.scenery(&mut pass, &frustum, &unfogged);
                let edges = self.batches.edges(self.pieces, &self.choose(unfogged));
                pass.add(Program::Wire, bare, Things::Land(edges));
            }
            Some(Overlay::Plain) => {
                pass.add(Program::Plain, bare, self.counted(&self.choose(unfogged)))
            }
            Some(Overlay::Levels) => {
                pass.add(Program::Levels, bare, self.counted(&self.choose(inside)))
            }
            Some(Overlay::Zones) => {
                pass.add(Program::Zones, bare, self.counted(&self.choose(inside)))
            }
            Some(Overlay::Normals) => {
                pass.add(Program::Normals, bare, self.counted(&self.choose(inside)))
            }
            Some(Overlay::Cracks) => {
                pass.add(Program::Grey, bare, self.counted(&self.choose(inside)));
                pass.add(Program::BackFaces, bare, self.land(inside));
            }
        }
        if let Some(brush) = self.frame.brush {
            let centre = (brush.centre - self.view.eye).as_vec3();
            let touched =
                |piece: &Piece| piece.extent.distance_to(centre) < 2.0 * brush.radius as f32;
            pass.add(Program::Brush, bare, self.land(|piece| touched(piece) && inside(piece)));
        }
        if self.frame.brush.is_some() || !self.frame.outlines.is_empty() {
            pass.add(Program::Lines, bare, Things::Lines);
        }
        pass
    }

    /// The world in its own look.
    fn scenery(&mut self, pass: &mut Pass, frustum: &Frustum, visible: &dyn Fn(&Piece) -> bool) {
        let everything = Variant { water: self.look.water.is_some(), lamp: true, ..self.variant };
        let plants = self.plants(frustum, 0.0, |_| true);
        self.stats.plants = plants.plants;
        let program =
            if self.variant.thrifty { Program::SmoothPlants } else { Program::DetailedPlants };
        pass.add(program, everything, Things::Plants(plants));

        let mut groups: Vec<(_, Vec<usize>)> = Vec::new();
        for (number, piece) in self.pieces.iter().enumerate().filter(|(_, piece)| visible(piece)) {
            let Some(way) = self.way(piece) else { continue };
            match groups.iter_mut().find(|(other, _)| *other == way) {
                Some((_, numbers)) => numbers.push(number),
                None => groups.push((way, vec![number])),
            }
        }
        for ((program, variant), numbers) in groups {
            pass.add(program, variant, self.counted(&numbers));
        }
        let level = self.water_level();
        if !self.variant.thrifty || level.is_some_and(|level| level >= 0.0) {
            return pass.add(Program::Backdrop, everything, Things::Backdrop(0..3));
        }
        let below = if level.is_some() { Program::Sea } else { Program::Dome };
        pass.add(Program::Dome, self.variant, Things::Backdrop(0..HALF_DOME));
        pass.add(below, self.variant, Things::Backdrop(HALF_DOME..2 * HALF_DOME));
    }

    /// The cheapest way to draw a piece that loses nothing, or `None` if deep water hides it.
    fn way(&self, piece: &Piece) -> Option<(Program, Variant)> {
        let [mut submerged, mut sunken, mut shore, mut rippled] = [false; 4];
        if let (Some(water), Some(level)) = (&self.look.water, self.water_level()) {
            let (top, unseen) = (piece.extent.top(), level - OPAQUE_DEPTH * water.clarity);
            // Seen aslant, a far shallower bed is lost too.
            let steepest = (-top / piece.distance).clamp(0.0, 1.0);
            if level < 0.0
                && (level - top) * water_path(steepest) > (level - unseen) * water_path(1.0)
            {
                return None;
            }
            sunken = level < 0.0 && top < level - SHORE_HEIGHT;
            submerged = level >= 0.0;
            shore = !submerged && piece.extent.bottom() < level + SHORE_HEIGHT;
            // A far bed can lie behind a near surface.
            let nearest_surface =
                piece.distance * level / piece.extent.bottom().max(unseen).min(level);
            rippled = shore && nearest_surface < RIPPLE_REACH;
        }
        // Flat shading needs light at each pixel.
        if !self.variant.thrifty || self.frame.flat {
            let water = self.look.water.is_some();
            return Some((
                Program::DetailedLand,
                Variant { water, edge: true, lamp: true, ..self.variant },
            ));
        }
        let near = piece.distance < SPECKLE_REACH && !sunken;
        let edge = piece.extent.farthest() > MELT_START * self.reach.view;
        let program = if near || rippled { Program::SpeckledLand } else { Program::SmoothLand };
        let lamp = piece.distance < LAMP_REACH;
        let cascades = u32::from(piece.distance < self.shadow_reach);
        Some((
            program,
            Variant { water: submerged, shore, edge, near, lamp, cascades, ..self.variant },
        ))
    }
}

/// The metres that light goes through water for each metre of depth, as in shaders/water.wgsl, when
/// the line of sight falls by `steepness` for each metre along it.
fn water_path(steepness: f32) -> f32 {
    0.6 + 1.0 / (0.06 + steepness)
}

/// How much daylight is about: 1 unless all the land around the eye is deep in a cave.
pub(super) fn outdoors(pieces: &[Piece]) -> f32 {
    /// Daylight this far beyond the nearest land counts in full, and twice as far not at all.
    const REACH: f32 = 100.0;
    let Some(nearest) = pieces.first() else { return 1.0 };
    let nearness = |piece: &Piece| (2.0 - (piece.distance - nearest.distance) / REACH).min(1.0);
    let around = pieces.iter().take_while(|piece| nearness(piece) > 0.0);
    around.map(|piece| (2.0 * piece.sky).min(1.0) * nearness(piece)).fold(0.0, f32::max)
}
