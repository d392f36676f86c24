//! Fits the sun's shadow cascades to the view, and decides which need drawing.
//!
//! The inner cascades follow the camera and are redrawn in every frame. The outermost is centred on
//! the eye and holds most of the triangles, so it is cached. When it goes stale it is redrawn over
//! several frames into a spare layer, which replaces it once complete.
//!
//! Guarantees: cascades are snapped to whole texels in world space, so shadow edges do not shimmer
//! at any coordinate, and the first frame after a reset or a teleport has all its shadows.

use super::items::{DrawItem, ItemId};
use super::view::{Frustum, View};
use crate::render::quality::Preset;
use glam::{DMat3, DVec3, Mat4, Vec3};
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::hash::BuildHasher;

/// The radius of the innermost cascade for an eye on the ground, in metres.
const INNER_RADIUS: f32 = 24.0;

/// The frames over which the outermost cascade is redrawn.
const REDRAW_FRAMES: usize = 24;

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
        Mat4::from_scale(Vec3::new(self.radius, self.radius, self.height + below).recip())
            * Mat4::from_translation(Vec3::Z * below)
            * Mat4::from_mat3(Self::axes(self.to_sun).transpose().as_mat3())
            * Mat4::from_translation((eye - self.centre).as_vec3())
    }
}

/// What to draw into one shadow map in this frame.
pub struct CascadeUpdate {
    pub cascade: Cascade,
    /// Whether to clear the map first, or add to what earlier frames drew.
    pub clear: bool,
    /// Only these items; `None` is all that lie in the cascade.
    pub only: Option<FxHashSet<ItemId>>,
}

impl CascadeUpdate {
    fn whole(cascade: Cascade) -> Self {
        Self { cascade, clear: true, only: None }
    }
}

/// The cascades in use, and the state of the cached one.
pub struct Cascades {
    preset: Preset,
    inner: Vec<Cascade>,
    outermost: Option<Cascade>,
    redraw: Option<SlicedRedraw>,
    /// A hash of the set of items that the outermost cascade was last begun with.
    items_hash: u64,
}

impl Cascades {
    pub fn new(preset: Preset) -> Self {
        Self { preset, inner: Vec::new(), outermost: None, redraw: None, items_hash: 0 }
    }

    /// Makes the next frame draw every map whole.
    pub fn reset(&mut self) {
        self.outermost = None;
    }

    /// The cascades to light this frame with, innermost first.
    pub fn iter(&self) -> impl Iterator<Item = &Cascade> {
        self.inner.iter().chain(&self.outermost)
    }

    /// Fits the cascades, and says what must be drawn into them. `items` are sorted front to back.
    pub fn update(
        &mut self,
        view: &View,
        view_distance: f32,
        to_sun: Vec3,
        items: &[DrawItem],
    ) -> Vec<CascadeUpdate> {
        // Cascades widen with the eye's distance from the terrain, in powers of two so that they
        // seldom change.
        let clearance = items.first().map_or(0.0, |nearest| nearest.distance).log2().ceil().exp2();
        let outer = self.preset.shadow_distance.max(4.0 * clearance).min(view_distance);
        let inner = INNER_RADIUS.max(clearance).min(outer / 8.0);
        let side = self.preset.shadow_side as f32;
        let cascade = |centre, radius: f32, layer| {
            let (height, texel) = (view_distance.max(radius), 2.0 * radius / side);
            Cascade { centre, to_sun, radius, height, texel, layer }.snapped()
        };
        let count = self.preset.cascades - 1;
        let inner_cascade = |layer| {
            let radius = inner * (outer / inner).powf(layer as f32 / count as f32);
            cascade(view.eye + (view.forward * 0.6 * radius).as_dvec3(), radius, layer)
        };
        self.inner = (0..count).map(inner_cascade).collect();
        let outermost = self.update_outermost(cascade(view.eye, outer, count), view.eye, items);
        self.inner.iter().copied().map(CascadeUpdate::whole).chain(outermost).collect()
    }

    fn update_outermost(
        &mut self,
        wanted: Cascade,
        eye: DVec3,
        items: &[DrawItem],
    ) -> Option<CascadeUpdate> {
        // A sum, so that the order of the items does not matter.
        let hashes = items.iter().map(|item| FxBuildHasher.hash_one(item.id).rotate_left(32));
        let items_hash = hashes.fold(0, |sum: u64, hash| sum.wrapping_add(hash.wrapping_mul(hash)));
        let drift = |shown: &Cascade| shown.centre.distance(eye) as f32 / shown.radius;
        let usable = |shown: &Cascade| shown.to_sun == wanted.to_sun && drift(shown) < 1.0;
        let Some(shown) = self.outermost.filter(usable) else {
            (self.outermost, self.redraw, self.items_hash) = (Some(wanted), None, items_hash);
            return Some(CascadeUpdate::whole(wanted));
        };
        let stale =
            items_hash != self.items_hash || shown.radius != wanted.radius || drift(&shown) > 0.1;
        let clear = stale && self.redraw.is_none();
        if clear {
            self.items_hash = items_hash;
            let layer = wanted.layer + u32::from(shown.layer == wanted.layer);
            self.redraw = Some(SlicedRedraw::new(Cascade { layer, ..wanted }, eye, items));
        }
        let redraw = self.redraw.as_mut()?;
        let only = Some(redraw.next_slice());
        let update = CascadeUpdate { cascade: redraw.cascade, clear, only };
        if redraw.pending.is_empty() {
            (self.outermost, self.redraw) = (Some(update.cascade), None);
        }
        Some(update)
    }
}

/// A redraw of the outermost cascade that is spread over several frames.
struct SlicedRedraw {
    cascade: Cascade,
    /// The items still to draw, with their triangle counts.
    pending: Vec<(ItemId, usize)>,
    triangles_per_frame: usize,
}

impl SlicedRedraw {
    fn new(cascade: Cascade, eye: DVec3, items: &[DrawItem]) -> Self {
        const MIN_TRIANGLES_PER_FRAME: usize = 10_000;
        let frustum = Frustum::new(cascade.matrix(eye));
        let inside = items.iter().filter(|item| frustum.may_intersect(item.aabb));
        // The nearest are drawn first, since they are the soonest to be replaced.
        let pending: Vec<_> = inside.rev().map(|item| (item.id, item.triangle_count())).collect();
        let triangles: usize = pending.iter().map(|&(_, triangles)| triangles).sum();
        let triangles_per_frame = (triangles / REDRAW_FRAMES).max(MIN_TRIANGLES_PER_FRAME);
        Self { cascade, pending, triangles_per_frame }
    }

    fn next_slice(&mut self) -> FxHashSet<ItemId> {
        let mut slice = FxHashSet::default();
        let mut taken = 0;
        while taken < self.triangles_per_frame
            && let Some((id, triangles)) = self.pending.pop()
        {
            slice.insert(id);
            taken += triangles;
        }
        slice
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::frame::Camera;
    use crate::render::quality::Quality;

    #[test]
    fn the_outermost_cascade_is_cached_and_redrawn_in_slices_into_a_spare_layer() {
        let view = View::new(&Camera::new(DVec3::ZERO, 0.0, 0.0), [100; 2], 1000.0, 1.0);
        let cube = |i| DrawItem::cube(i, Vec3::X * i as f32, 10_000);
        let items: Vec<_> = (0..2 * REDRAW_FRAMES).map(cube).collect();
        let mut cascades = Cascades::new(Quality::Low.preset());
        let mut frame = |items| {
            let update = cascades.update(&view, 1000.0, Vec3::Y, items).pop();
            (update, cascades.iter().last().unwrap().layer)
        };
        assert!(frame(&items[1..]).0.is_some_and(|first| first.clear && first.only.is_none()));
        assert!(frame(&items[1..]).0.is_none());

        let mut drawn = FxHashSet::default();
        for slice in 1..=REDRAW_FRAMES {
            let (Some(update), shown) = frame(&items) else { panic!("no slice {slice}") };
            assert_eq!((update.cascade.layer, update.clear), (1, slice == 1));
            assert_eq!(shown, u32::from(slice == REDRAW_FRAMES));
            drawn.extend(update.only.unwrap());
            assert_eq!(drawn.len(), 2 * slice);
        }
        assert!(frame(&items).0.is_none());
    }
}
