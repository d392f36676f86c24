//! Fits the sun's shadow cascades to the view, and decides what to draw into each.
//!
//! The innermost of several follows the camera and is redrawn in every frame, since plants sway in
//! it. The others are centred on the eye and cached. One that goes stale is redrawn over several
//! frames into a spare layer, which then cross-fades in.
//!
//! Guarantees: cascades are snapped to whole texels in world space, so shadow edges do not shimmer
//! at any coordinate. A cached map holds one whole draw set, as it was when its redraw began. A
//! still, or the first frame after a reset or a teleport, has all its shadows.

use super::fades::Progress;
use super::items::{ItemId, Piece};
use super::view::View;
use crate::render::constants::FADE_STEPS;
use crate::render::quality::Preset;
use glam::{DMat3, DVec3, Mat4, Vec3};
use rustc_hash::FxHashSet;

/// The radius of the innermost cascade for an eye on the ground, in metres.
const INNER_RADIUS: f32 = 24.0;

/// The innermost cascade is centred this many radii ahead of the eye.
const LEAD: f32 = 0.6;

/// The frames over which the outermost cascade is redrawn. Each one within it takes half as many.
const REDRAW_FRAMES: usize = 24;

/// A cached cascade is stale once the eye is this many radii from its centre.
const MAX_DRIFT: f32 = 0.1;

/// The orthographic projection of one shadow map.
#[derive(Clone, Copy, PartialEq)]
pub struct Cascade {
    /// A world position.
    centre: DVec3,
    to_sun: Vec3,
    /// Half the map's side, in metres.
    pub radius: f32,
    /// How far towards the sun casters are included.
    height: f32,
    /// The width of a texel, in metres.
    pub texel: f32,
    /// Its layer of the shadow texture.
    pub layer: u32,
}

impl Cascade {
    fn axes(to_sun: Vec3) -> DMat3 {
        let to_sun = to_sun.as_dvec3().normalize();
        let (across, up) = to_sun.any_orthonormal_pair();
        DMat3::from_cols(across, up, to_sun)
    }

    fn snapped(self) -> Self {
        let (axes, texel) = (Self::axes(self.to_sun), f64::from(self.texel));
        Self { centre: axes * ((axes.transpose() * self.centre / texel).round() * texel), ..self }
    }

    /// From camera-relative space to the map's clip space. It is reversed-Z, like the camera's.
    pub fn matrix(&self, eye: DVec3) -> Mat4 {
        let below = 2.0 * self.radius;
        Mat4::from_scale(self.clip_unit().recip())
            * Mat4::from_translation(Vec3::Z * below)
            * Mat4::from_mat3(Self::axes(self.to_sun).transpose().as_mat3())
            * Mat4::from_translation((eye - self.centre).as_vec3())
    }

    /// The metres in a unit along each axis of its clip space.
    fn clip_unit(&self) -> Vec3 {
        Vec3::new(self.radius, self.radius, self.height + 2.0 * self.radius)
    }

    /// The scale and the offset from its clip space to that of another with the same sun.
    pub fn clip_to(&self, other: &Self) -> (Vec3, Vec3) {
        let scale = self.clip_unit() / other.clip_unit();
        let centre_in = |cascade: &Self| cascade.matrix(self.centre).w_axis.truncate();
        (scale, centre_in(other) - centre_in(self) * scale)
    }
}

/// A piece that casts shadows, and its triangle count.
pub type Caster = (Piece, usize);

/// What the cascades are fitted to.
pub struct ShadowInputs<'a> {
    pub view: &'a View,
    pub view_distance: f32,
    pub to_sun: Vec3,
    /// The distance from the eye to the nearest terrain.
    pub clearance: f32,
    pub progress: Progress,
    /// The casters for a cached cascade. The second argument is the distance within which a finer
    /// cascade is used instead.
    pub casters: &'a dyn Fn(&Cascade, f32) -> Vec<Caster>,
}

/// What to draw into one shadow map in this frame.
pub struct CascadeUpdate {
    pub cascade: Cascade,
    /// Whether to clear the map first, or add to what earlier frames drew.
    pub clear: bool,
    /// `None` for the innermost cascade, which takes the frame's own items.
    pub casters: Option<Vec<Piece>>,
}

/// The maps that light one cascade's part of the view.
pub struct CascadeMaps {
    pub current: Cascade,
    /// The one that it replaces, and the dither threshold from which pixels still use that.
    pub previous: Option<(Cascade, u32)>,
}

/// The cascades in use.
pub struct Cascades {
    preset: Preset,
    innermost: Option<Cascade>,
    /// From the inside out.
    cached: Vec<CachedCascade>,
}

impl Cascades {
    pub fn new(preset: Preset) -> Self {
        let cached = (0..preset.cached_cascades()).map(|_| CachedCascade::default()).collect();
        Self { preset, innermost: None, cached }
    }

    /// Makes the next frame draw every map whole.
    pub fn reset(&mut self) {
        *self = Self::new(self.preset);
    }

    /// Makes the next frame draw the first cached map whole, unless that is the outermost, which
    /// costs too much.
    pub fn reset_nearest(&mut self) {
        if let [nearest, _, ..] = &mut self.cached[..] {
            *nearest = CachedCascade::default();
        }
    }

    /// For a frame with no shadow pass. A redraw that stood still would keep its meshes in memory.
    pub fn abandon_redraws(&mut self) {
        self.cached.iter_mut().for_each(|it| it.is_stale |= it.redraw.take().is_some());
    }

    /// Notes that the terrain has changed.
    pub fn invalidate(&mut self) {
        self.cached.iter_mut().for_each(|cached| cached.is_stale = true);
    }

    /// Whether a redraw that is under way may need this mesh.
    pub fn holds(&self, id: ItemId) -> bool {
        let mut redraws = self.cached.iter().filter_map(|cached| cached.redraw.as_ref());
        redraws.any(|redraw| redraw.meshes.contains(&id))
    }

    /// The maps to light this frame with, innermost first.
    pub fn maps(&self) -> impl Iterator<Item = CascadeMaps> {
        let innermost = self.innermost.map(|current| CascadeMaps { current, previous: None });
        let maps =
            |it: &CachedCascade| Some(CascadeMaps { current: it.shown?, previous: it.previous });
        innermost.into_iter().chain(self.cached.iter().filter_map(maps))
    }

    /// Fits the cascades, and says what must be drawn into them.
    pub fn update(&mut self, inputs: &ShadowInputs) -> Vec<CascadeUpdate> {
        let &ShadowInputs { view, view_distance, to_sun, .. } = inputs;
        // Cascades widen with the eye's distance from the terrain, in powers of two so that they
        // seldom change.
        let clearance = inputs.clearance.log2().ceil().exp2();
        let outer = self.preset.shadow_distance.max(4.0 * clearance).min(view_distance);
        let inner = INNER_RADIUS.max(clearance).min(outer / 8.0);
        let side = self.preset.shadow_side as f32;
        let cascade = |centre, radius: f32, layer| {
            let (height, texel) = (view_distance.max(radius), 2.0 * radius / side);
            Cascade { centre, to_sun, radius, height, texel, layer }.snapped()
        };
        let count = self.cached.len();
        let ahead = view.eye + (view.forward * LEAD * inner).as_dvec3();
        self.innermost = (self.preset.cascades as usize > count)
            .then(|| cascade(ahead, inner, 2 * count as u32));

        let live = |cascade| CascadeUpdate { cascade, clear: true, casters: None };
        let mut updates = Vec::from_iter(self.innermost.map(live));
        let inner_reach = (1.0 + LEAD) * inner;
        let mut covered = 0.0;
        for (i, cached) in self.cached.iter_mut().enumerate() {
            let radius = outer * (inner_reach / outer).powf(1.0 - (i + 1) as f32 / count as f32);
            let wanted = cascade(view.eye, radius, 2 * i as u32);
            updates.extend(cached.update(
                wanted,
                covered,
                REDRAW_FRAMES >> (count - 1 - i),
                inputs,
            ));
            covered = radius;
        }
        updates
    }
}

/// A cascade that has two layers, and takes them in turn.
#[derive(Default)]
struct CachedCascade {
    shown: Option<Cascade>,
    /// The one that `shown` is fading in over, and for how many ticks it has been.
    previous: Option<(Cascade, u32)>,
    redraw: Option<Redraw>,
    /// Whether the terrain has changed since the latest redraw began.
    is_stale: bool,
}

impl CachedCascade {
    /// `wanted` has the even one of its layers. A redraw is spread over `frames`.
    fn update(
        &mut self,
        wanted: Cascade,
        covered: f32,
        frames: usize,
        inputs: &ShadowInputs,
    ) -> Option<CascadeUpdate> {
        let Progress { ticks, is_still, .. } = inputs.progress;
        let aged =
            |(old, age): (Cascade, u32)| Some((old, age + ticks)).filter(|it| it.1 < FADE_STEPS);
        self.previous = self.previous.and_then(aged);

        let drift = |shown: Cascade| shown.centre.distance(inputs.view.eye) as f32 / shown.radius;
        self.shown = self.shown.filter(|&it| it.to_sun == wanted.to_sun && drift(it) < 1.0);
        let is_misfit = |shown: Cascade| shown.radius != wanted.radius || drift(shown) > MAX_DRIFT;
        let is_due = self.is_stale || self.shown.is_some_and(is_misfit);
        let is_urgent = self.shown.is_none() || (is_still && (is_due || self.redraw.is_some()));
        let clear = is_urgent || (is_due && self.redraw.is_none() && self.previous.is_none());
        if clear {
            let layer = self.shown.map_or(wanted.layer, |shown| shown.layer ^ 1);
            let (cascade, frames) =
                (Cascade { layer, ..wanted }, if is_urgent { 1 } else { frames });
            self.redraw = Some(Redraw::new(cascade, (inputs.casters)(&cascade, covered), frames));
            self.is_stale = false;
        }
        let redraw = self.redraw.as_mut()?;
        let (cascade, casters) = (redraw.cascade, Some(redraw.next_slice()));
        if redraw.pending.is_empty() {
            self.previous = self.shown.replace(cascade).and_then(|old| aged((old, 0)));
            self.redraw = None;
        }
        Some(CascadeUpdate { cascade, clear, casters })
    }
}

/// A redraw of a cached cascade, which may be spread over several frames.
struct Redraw {
    cascade: Cascade,
    /// The casters still to draw.
    pending: Vec<Caster>,
    meshes: FxHashSet<ItemId>,
    triangles_per_frame: usize,
}

impl Redraw {
    fn new(cascade: Cascade, pending: Vec<Caster>, frames: usize) -> Self {
        const MIN_TRIANGLES_PER_FRAME: usize = 10_000;
        let triangles: usize = pending.iter().map(|&(_, triangles)| triangles).sum();
        let triangles_per_frame = (triangles / frames + 1).max(MIN_TRIANGLES_PER_FRAME);
        let meshes = pending.iter().map(|(piece, _)| piece.id).collect();
        Self { cascade, pending, meshes, triangles_per_frame }
    }

    fn next_slice(&mut self) -> Vec<Piece> {
        let (mut slice, mut taken) = (Vec::new(), 0);
        while taken < self.triangles_per_frame
            && let Some((piece, triangles)) = self.pending.pop()
        {
            slice.push(piece);
            taken += triangles;
        }
        slice
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::cull::items::MeshTable;
    use crate::render::frame::Camera;
    use crate::render::quality::Quality;
    use std::ops::Range;

    const FADE_FRAMES: u32 = 4;

    /// One frame, in which the casters are the meshes with these numbers.
    fn frame(
        cascades: &mut Cascades,
        x: f64,
        meshes: Range<usize>,
        is_still: bool,
    ) -> Vec<CascadeUpdate> {
        let view = View::new(&Camera::new(DVec3::X * x, 0.0, 0.0), [100; 2], 8000.0, 1.0);
        let table = MeshTable { model_parts: meshes.end, ..MeshTable::default() };
        let casters = || table.model_pieces().skip(meshes.start).map(|piece| (piece, 10_000));
        let ticks = if is_still { FADE_STEPS } else { FADE_STEPS / FADE_FRAMES };
        cascades.update(&ShadowInputs {
            view: &view,
            view_distance: 8000.0,
            to_sun: Vec3::Y,
            clearance: 0.0,
            progress: Progress { ticks, is_still, has_changed: false, past_eye: DVec3::ZERO },
            casters: &|_, _| casters().collect(),
        })
    }

    #[test]
    fn one_maps_clip_space_converts_to_anothers() {
        let (to_sun, eye) = (Vec3::new(0.6, 0.8, 0.0), DVec3::splat(1e9));
        let a = Cascade {
            centre: eye + 5.0,
            to_sun,
            radius: 100.0,
            height: 900.0,
            texel: 0.1,
            layer: 0,
        };
        let b = Cascade { centre: eye - 20.0, radius: 200.0, height: 700.0, ..a };
        let ((scale, offset), point) = (a.clip_to(&b), Vec3::new(30.0, -7.0, 55.0));
        let [in_a, in_b] = [a, b].map(|it| it.matrix(eye).transform_point3(point));
        assert!((in_a * scale + offset).abs_diff_eq(in_b, 1e-6));
    }

    #[test]
    fn only_the_innermost_cascade_is_redrawn_until_the_eye_drifts() {
        let mut cascades = Cascades::new(Quality::High.preset());
        let mut cached_updates = |x| frame(&mut cascades, x, 0..1, false).len() - 1;
        // The radii are 164 m, 702 m and 3,000 m.
        assert_eq!([0.0, 0.0, 15.0, 18.0, 1e6].map(&mut cached_updates), [3, 0, 0, 1, 3]);
        let layers: FxHashSet<_> = cascades.maps().map(|maps| maps.current.layer).collect();
        assert_eq!(layers.len(), 4);
        assert!(layers.iter().all(|&layer| layer < Quality::High.preset().shadow_layers()));
    }

    #[test]
    fn a_redraw_takes_one_whole_set_in_slices_and_then_fades_in() {
        let mut cascades = Cascades::new(Quality::Low.preset());
        let shown = |cascades: &Cascades| {
            let maps = cascades.maps().next().unwrap();
            (maps.current.layer, maps.previous.map(|(old, from)| (old.layer, from)))
        };
        frame(&mut cascades, 0.0, 0..1, false);
        cascades.invalidate();

        // The terrain changes again in every frame. That must not reach the redraw.
        let count = 2 * REDRAW_FRAMES - 1;
        let mut drawn = Vec::new();
        for slice in 0..REDRAW_FRAMES {
            assert_eq!(shown(&cascades), (0, None));
            let update = frame(&mut cascades, 0.0, slice..slice + count, false).pop().unwrap();
            assert_eq!((update.cascade.layer, update.clear), (1, slice == 0));
            drawn.extend(update.casters.unwrap().iter().map(|piece| piece.id));
            assert_eq!(cascades.holds(ItemId::Model(0)), slice + 1 < REDRAW_FRAMES);
            cascades.invalidate();
        }
        assert_eq!(drawn, (0..count).rev().map(ItemId::Model).collect::<Vec<_>>());

        // The spare layer is in use until the fade ends.
        for age in 1..FADE_FRAMES {
            assert_eq!(shown(&cascades), (1, Some((0, age * FADE_STEPS / FADE_FRAMES))));
            assert_eq!(frame(&mut cascades, 0.0, 0..count, false).len(), (age / 3) as usize);
        }
        // A still does not wait for the redraw that has just begun.
        let whole = frame(&mut cascades, 0.0, 0..count, true).pop().unwrap();
        assert_eq!((whole.clear, whole.casters.unwrap().len()), (true, count));
        assert_eq!(shown(&cascades), (0, None));
    }
}
