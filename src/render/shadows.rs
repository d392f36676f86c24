//! Cascaded shadow maps for the sun.
//!
//! The inner cascades follow the camera and are redrawn in every frame. The widest lies around the
//! eye and holds most of the triangles, so it is redrawn only when the land changes, a share in
//! each frame, into a spare layer that is shown once it is whole.
//!
//! Guarantees: maps move by whole texels in the world, so edges do not crawl at any coordinate,
//! and the first frame after a reset or a jump has all its shadows.

use super::Gpu;
use super::gpu::{DEPTH_FORMAT, flat_texture};
use super::meshes::{Piece, PieceId};
use super::settings::Preset;
use super::view::{Frustum, View};
use glam::{DMat3, DVec3, Mat4, Vec3};
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::hash::BuildHasher;

/// The radius of the innermost cascade for an eye on the ground, in metres.
const INNER_RADIUS: f32 = 24.0;

/// The frames over which the widest cascade is redrawn.
const REDRAW_FRAMES: usize = 24;

/// A square of the world as the sun sees it.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Cascade {
    centre: DVec3,
    to_sun: Vec3,
    pub radius: f32,
    /// How far towards the sun casters are sought.
    height: f32,
    /// The width of a texel, in metres.
    pub texel: f32,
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

    /// From the eye's frame to the map. As in the picture, greater depth is nearer the light.
    pub fn matrix(&self, eye: DVec3) -> Mat4 {
        let below = 2.0 * self.radius;
        Mat4::from_scale(Vec3::new(self.radius, self.radius, self.height + below).recip())
            * Mat4::from_translation(Vec3::Z * below)
            * Mat4::from_mat3(Self::axes(self.to_sun).transpose().as_mat3())
            * Mat4::from_translation((eye - self.centre).as_vec3())
    }
}

/// Something to draw into a map in this frame.
pub(super) struct ShadowJob {
    pub cascade: Cascade,
    pub clear: bool,
    /// Only these pieces; `None` is all that lie in the cascade.
    pub only: Option<FxHashSet<PieceId>>,
}

/// The widest cascade while it is being redrawn.
struct Redraw {
    cascade: Cascade,
    /// The pieces still to draw, with their triangle counts.
    waiting: Vec<(PieceId, usize)>,
    triangles_a_frame: usize,
}

pub(super) struct Shadows {
    preset: Preset,
    pub maps: wgpu::TextureView,
    layers: Vec<wgpu::TextureView>,
    inner: Vec<Cascade>,
    widest: Option<Cascade>,
    redraw: Option<Redraw>,
    /// Stands for the pieces that the widest cascade was last begun with.
    fingerprint: u64,
}

impl Shadows {
    pub fn new(gpu: &Gpu, preset: Preset) -> Self {
        let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING;
        let mut descriptor = flat_texture("shadows", [preset.shadow_side; 2], DEPTH_FORMAT, usage);
        descriptor.size.depth_or_array_layers = preset.cascades as u32 + 1;
        let texture = gpu.device.create_texture(&descriptor);
        let layer = |base_array_layer| {
            texture.create_view(&wgpu::TextureViewDescriptor {
                dimension: Some(wgpu::TextureViewDimension::D2),
                base_array_layer,
                array_layer_count: Some(1),
                ..Default::default()
            })
        };
        Self {
            preset,
            maps: texture.create_view(&Default::default()),
            layers: (0..texture.depth_or_array_layers()).map(layer).collect(),
            inner: Vec::new(),
            widest: None,
            redraw: None,
            fingerprint: 0,
        }
    }

    /// Has the next frame draw every map whole.
    pub fn reset(&mut self) {
        self.widest = None;
    }

    /// The cascades to light this frame with, innermost first.
    pub fn cascades(&self) -> impl Iterator<Item = &Cascade> {
        self.inner.iter().chain(&self.widest)
    }

    pub fn layer(&self, cascade: &Cascade) -> &wgpu::TextureView {
        &self.layers[cascade.layer as usize]
    }

    /// Places the cascades, and says what must be drawn into them. `pieces` are nearest first.
    pub fn plan(
        &mut self,
        view: &View,
        reach: f32,
        to_sun: Vec3,
        pieces: &[Piece],
    ) -> Vec<ShadowJob> {
        // From the air the cascades widen, in steps so that they seldom change.
        let clearance = pieces.first().map_or(0.0, |nearest| nearest.distance).log2().ceil().exp2();
        let outer = self.preset.shadow_reach.max(4.0 * clearance).min(reach);
        let inner = INNER_RADIUS.max(clearance).min(outer / 8.0);
        let side = self.preset.shadow_side as f32;
        let cascade = |centre, radius: f32, layer| {
            let (height, texel) = (reach.max(radius), 2.0 * radius / side);
            Cascade { centre, to_sun, radius, height, texel, layer }.snapped()
        };
        let count = self.preset.cascades as u32 - 1;
        let inner_cascade = |layer| {
            let radius = inner * (outer / inner).powf(layer as f32 / count as f32);
            cascade(view.eye + (view.forward * 0.6 * radius).as_dvec3(), radius, layer)
        };
        self.inner = (0..count).map(inner_cascade).collect();
        let widest = self.advance_widest(cascade(view.eye, outer, count), view.eye, pieces);
        self.inner.iter().copied().map(ShadowJob::whole).chain(widest).collect()
    }

    fn advance_widest(
        &mut self,
        wanted: Cascade,
        eye: DVec3,
        pieces: &[Piece],
    ) -> Option<ShadowJob> {
        let hashes = pieces.iter().map(|piece| FxBuildHasher.hash_one(piece.id).rotate_left(32));
        let fingerprint =
            hashes.fold(0, |sum: u64, hash| sum.wrapping_add(hash.wrapping_mul(hash)));
        let drift = |shown: &Cascade| shown.centre.distance(eye) as f32 / shown.radius;
        let usable = |shown: &Cascade| shown.to_sun == wanted.to_sun && drift(shown) < 1.0;
        let Some(shown) = self.widest.filter(usable) else {
            (self.widest, self.redraw, self.fingerprint) = (Some(wanted), None, fingerprint);
            return Some(ShadowJob::whole(wanted));
        };
        let stale =
            fingerprint != self.fingerprint || shown.radius != wanted.radius || drift(&shown) > 0.1;
        let clear = stale && self.redraw.is_none();
        if clear {
            self.fingerprint = fingerprint;
            let layer = wanted.layer + u32::from(shown.layer == wanted.layer);
            self.redraw = Some(Redraw::new(Cascade { layer, ..wanted }, eye, pieces));
        }
        let redraw = self.redraw.as_mut()?;
        let job = ShadowJob { cascade: redraw.cascade, clear, only: Some(redraw.next_share()) };
        if redraw.waiting.is_empty() {
            (self.widest, self.redraw) = (Some(job.cascade), None);
        }
        Some(job)
    }
}

impl ShadowJob {
    fn whole(cascade: Cascade) -> Self {
        Self { cascade, clear: true, only: None }
    }
}

impl Redraw {
    fn new(cascade: Cascade, eye: DVec3, pieces: &[Piece]) -> Self {
        const LEAST_TRIANGLES_A_FRAME: usize = 10_000;
        let frustum = Frustum::new(cascade.matrix(eye));
        let inside = pieces.iter().filter(|piece| frustum.may_hold(piece.extent));
        // The nearest are drawn first, since they are the soonest to be replaced.
        let waiting: Vec<_> =
            inside.rev().map(|piece| (piece.id, piece.triangle_count())).collect();
        let triangles: usize = waiting.iter().map(|&(_, triangles)| triangles).sum();
        let triangles_a_frame = (triangles / REDRAW_FRAMES).max(LEAST_TRIANGLES_A_FRAME);
        Self { cascade, waiting, triangles_a_frame }
    }

    fn next_share(&mut self) -> FxHashSet<PieceId> {
        let mut share = FxHashSet::default();
        let mut spent = 0;
        while spent < self.triangles_a_frame
            && let Some((id, triangles)) = self.waiting.pop()
        {
            share.insert(id);
            spent += triangles;
        }
        share
    }
}
