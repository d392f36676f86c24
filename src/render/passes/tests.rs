//! Plans frames of a small made-up scene, and compares their pipelines with the shaders.

use super::*;
use crate::look::{Look, Material, Plant, Shape, Water};
use crate::mesh::Instance;
use crate::render::constants::{FADE_STEPS, MAX_MATERIALS};
use crate::render::cull::batches::Source;
use crate::render::cull::fades::Progress;
use crate::render::cull::items::{MeshTable, Piece, Thresholds};
use crate::render::cull::mirror::Mirror;
use crate::render::cull::patches::{Split, arrange};
use crate::render::cull::plants::PlantRanges;
use crate::render::cull::view::View;
use crate::render::cull::water::WaterView;
use crate::render::foliage::{PlantKind, PlantMeshes};
use crate::render::frame::{BrushPreview, BrushShape, Camera, Frame, FrameStats};
use crate::render::gpu::bindings::MAX_PASSES;
use crate::render::gpu::geometry::{DrawLists, Geometry, VertexInput};
use crate::render::gpu::pipelines::Output;
use crate::render::gpu::shaders;
use crate::render::quality::Quality;
use glam::{DVec3, IVec3, Vec3};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use std::sync::OnceLock;
use wgpu::naga::{Binding, ShaderStage, TypeInner};

/// A view of a near chunk with plants and a brush on it, some far chunks, and one behind the eye.
/// Their tops are 4 m below the eye, which is at height 0.
#[derive(Clone, Copy)]
struct Case {
    quality: Quality,
    overlay: Option<Overlay>,
    water: Option<f64>,
    pitch: f64,
    /// Whether it is also scaled, flat shaded or fading.
    extras: [bool; 3],
}

impl Case {
    fn new(quality: Quality, overlay: Option<Overlay>, water: Option<f64>) -> Self {
        Self { quality, overlay, water, pitch: 0.0, extras: [false; 3] }
    }

    /// Each preset and overlay, with no water and with the eye above it and under it.
    fn all() -> Vec<Self> {
        let mut cases = Vec::new();
        for quality in Quality::ALL {
            for overlay in Overlay::ALL.map(Some).into_iter().chain([None]) {
                for water in [None, Some(-6.0), Some(2.0)] {
                    let extras = |bits: u8| [1, 2, 4].map(|bit| bits & bit != 0);
                    let case =
                        |bits| Self { extras: extras(bits), ..Self::new(quality, overlay, water) };
                    cases.extend((0..8).map(case));
                }
            }
        }
        cases
    }

    fn look(self) -> Look {
        let tree = Plant { size: Some([10.0; 2]), ..Plant::default() };
        let boulder = Plant { shape: Shape::Boulder, ..tree.clone() };
        Look { plants: vec![tree, boulder], water: self.water.map(Water::at), ..Look::default() }
    }

    fn plan(self) -> (Vec<Pass>, FrameStats) {
        let ([is_scaled, is_flat, is_fading], look) = (self.extras, &self.look());
        let mut table = MeshTable::default();
        // The small tree is an impostor from here.
        let plant = |(kind, size)| Instance { kind, size, ..bytemuck::Zeroable::zeroed() };
        let trees = [(0, 10.0), (0, 0.6), (1, 10.0)].map(plant);
        let near = &mut table.add_cube(DVec3::new(0.0, -20.0, -30.0), 100).plants;
        (near.origin, near.groups) = (
            DVec3::new(0.0, -4.0, -30.0),
            arrange(&trees, IVec3::ZERO, Split::ByTile { width: 32.0 }).0,
        );
        for z in [200.0, -120.0, -500.0, -3500.0] {
            table.add_cube(DVec3::new(0.0, -20.0, z), 100);
        }
        let is_fading = is_fading && self.overlay != Some(Overlay::Wire);
        let fade = is_fading.then_some(Thresholds { start: 3, end: 9 });
        let items = &table.items(table.model_pieces().map(|it| Piece { fade, ..it }), DVec3::ZERO);

        let mut frame = Frame::new(Camera::new(DVec3::ZERO, 0.0, self.pitch), &[], 4000.0);
        let (shape, centre) = (BrushShape::Box, DVec3::new(0.0, -4.0, -30.0));
        frame.brush = Some(BrushPreview { shape, centre, radius: 2.0, colour: [1.0; 3] });
        (frame.overlay, frame.flat) = (self.overlay, is_flat);
        let view = &View::new(&frame.camera, [100; 2], frame.view, 1.0);
        static KINDS: OnceLock<Vec<PlantKind>> = OnceLock::new();
        let kinds = KINDS
            .get_or_init(|| look.plants.iter().map(|it| PlantMeshes::default().add(it)).collect());
        let plants = &PlantRanges::new(kinds, &frame, 1.0, Vec3::ZERO);
        let progress = Progress {
            ticks: FADE_STEPS,
            is_still: true,
            has_changed: true,
            past_eye: DVec3::ZERO,
        };
        let water = WaterView::new(
            look,
            &frame,
            Mirror::default().update(view, items, self.water, progress),
        );
        let scenery =
            Scenery { frame: &frame, view, look, meshes: &table, items, plants, water, progress };
        let shading = Shading::new(look, self.quality, 4, true, self.overlay);
        let mut lists = DrawLists::default();
        let mut planner = Planner::new(scenery, shading, is_scaled, None, &mut lists);
        (plan(&mut planner, &mut Cascades::new(self.quality.preset())), planner.stats)
    }
}

fn every_plan() -> Vec<Vec<Pass>> {
    Case::all().into_iter().map(|case| case.plan().0).collect()
}

/// The pipelines of each preset, with an HDR target and without, in looks that between them set
/// every pipeline constant both ways.
pub(super) fn every_pipeline() -> FxHashSet<(Pipeline, Variant)> {
    let ruled =
        Material { height: Some([0.0, 9.0]), slope: Some([0.0, 9.0]), ..Material::default() };
    let mut rich = Look { materials: vec![ruled; MAX_MATERIALS as usize], ..Look::default() };
    (rich.water, rich.sky.stars) = (Some(Water::at(0.0)), 1.0);
    rich.inland_water.push(Water::default());
    let mut cave = Look::default();
    cave.sky.underground = true;
    let coast = Look { water: Some(Water::at(0.0)), ..Look::default() };
    let mut all = FxHashSet::default();
    for quality in Quality::ALL {
        for (look, has_hdr) in [(&rich, true), (&cave, true), (&coast, false)] {
            all.extend(pipelines(|overlay| Shading::new(look, quality, 4, has_hdr, overlay)));
        }
    }
    all
}

fn order(case: Case) -> String {
    let letter = |pass: &Pass| match pass.target {
        Target::Shadow { .. } => 's',
        Target::Reflection => 'r',
        Target::Main { .. } => 'm',
        Target::Bloom { .. } => 'b',
        Target::Post => 'p',
    };
    case.plan().0.iter().map(letter).collect()
}

#[test]
fn shadows_come_first_then_the_reflection_the_main_pass_bloom_and_the_post_pass() {
    assert_eq!(order(Case::new(Quality::High, None, Some(-6.0))), "ssssrmbbbbbbbbp");
    assert_eq!(order(Case::new(Quality::High, None, Some(2.0))), "ssssmbbbbbbbbp");
    assert_eq!(order(Case::new(Quality::Medium, None, Some(-6.0))), "sssmbbbbbbbbp");
    let low = Case::new(Quality::Low, Some(Overlay::Wire), None);
    assert_eq!(order(low), "sm");
    assert_eq!(order(Case { extras: [true; 3], ..low }), "smp");
    assert_eq!(order(Case::new(Quality::High, Some(Overlay::Levels), Some(-6.0))), "m");
}

#[test]
fn there_is_no_reflection_pass_while_no_water_is_in_view() {
    assert_eq!(
        order(Case { pitch: 35.0, ..Case::new(Quality::High, None, Some(-6.0)) }),
        "ssssmbbbbbbbbp"
    );
}

#[test]
fn every_pipeline_that_a_frame_uses_is_built_ahead() {
    for case in Case::all() {
        let look = case.look();
        let listed = pipelines(|overlay| Shading::new(&look, case.quality, 4, true, overlay));
        for step in case.plan().0.iter().flat_map(|pass| &pass.steps) {
            let used = (step.pipeline, step.variant);
            assert!(listed.contains(&used), "{used:?}");
        }
    }
}

#[test]
fn the_longest_frame_has_max_passes() {
    assert_eq!(every_plan().iter().map(Vec::len).max(), Some(MAX_PASSES as usize));
}

#[test]
fn chunks_behind_the_eye_or_under_deep_water_are_culled() {
    let chunks = |water| Case::new(Quality::Low, None, water).plan().1.chunks;
    // Under 3.9 m of water only the two near chunks, which are seen more steeply, still show.
    assert_eq!([None, Some(-0.1)].map(chunks), [4, 2]);
}

#[test]
fn pipelines_use_every_entry_point_and_no_other() {
    let (module, _) = shaders::parse(&shaders::source());
    let declared: BTreeSet<_> = module.entry_points.iter().map(|entry| &*entry.name).collect();
    let steps = every_plan().into_iter().flatten().flat_map(|pass| pass.steps);
    let used = steps
        .flat_map(|step| [Some(step.pipeline.vertex), step.pipeline.fragment_for(step.variant)]);
    assert_eq!(used.flatten().collect::<BTreeSet<_>>(), declared);
}

#[test]
fn each_pipeline_suits_its_target_its_geometry_and_its_vertex_shader() {
    let (module, _) = shaders::parse(&shaders::source());
    let locations = |name: &str| -> BTreeSet<u32> {
        let mut entries = module.entry_points.iter();
        let entry = entries.find(|e| e.stage == ShaderStage::Vertex && e.name == name).expect(name);
        let bindings = entry.function.arguments.iter().flat_map(|argument| {
            match &module.types[argument.ty].inner {
                TypeInner::Struct { members, .. } => members.iter().map(|m| &m.binding).collect(),
                _ => vec![&argument.binding],
            }
        });
        let location = |binding: &Option<Binding>| match binding {
            Some(Binding::Location { location, .. }) => Some(*location),
            _ => None,
        };
        bindings.filter_map(location).collect()
    };
    let passes: Vec<_> = every_plan().into_iter().flatten().collect();
    assert!(passes.iter().any(|pass| !pass.steps.is_empty()));
    for (pass, step) in passes.iter().flat_map(|pass| pass.steps.iter().map(move |s| (pass, s))) {
        let pipeline = step.pipeline;
        let suits_target = match pass.target {
            Target::Shadow { .. } => pipeline.output == Output::Shadow,
            Target::Reflection => pipeline.output == Output::Reflection,
            Target::Main { .. } => matches!(pipeline.output, Output::Opaque | Output::Blended),
            Target::Bloom { .. } => pipeline.output == Output::Bloom,
            Target::Post => pipeline.output == Output::Post,
        };
        assert!(suits_target, "{pipeline:?} in {:?}", pass.target);
        let input = match &step.geometry {
            Geometry::Indexed(draws) => match draws[0].source {
                Source::Terrain { .. } => VertexInput::Terrain,
                Source::Plants { .. } => VertexInput::Plants,
            },
            Geometry::Lines(_) => VertexInput::Lines,
            Geometry::Generated(_) => VertexInput::Generated,
        };
        assert_eq!(pipeline.input, input, "{pipeline:?}");
        let mut supplied = BTreeSet::new();
        for buffer in input.layouts().into_iter().flatten() {
            let bytes: u64 = buffer.attributes.iter().map(|a| a.format.size()).sum();
            assert_eq!(bytes, buffer.array_stride, "{input:?}");
            supplied.extend(buffer.attributes.iter().map(|attribute| attribute.shader_location));
        }
        assert_eq!(supplied, locations(pipeline.vertex), "{pipeline:?}");
    }
}
