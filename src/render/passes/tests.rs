//! Plans frames of a small made-up scene, and compares their pipelines with the shaders.

use super::*;
use crate::look::{Look, Plant, Water};
use crate::mesh::Instance;
use crate::render::cull::items::DrawItem;
use crate::render::cull::plants::PlantBatcher;
use crate::render::cull::view::View;
use crate::render::frame::{BrushPreview, BrushShape, Camera, Frame, FrameStats, Overlay};
use crate::render::gpu::bindings::MAX_PASSES;
use crate::render::gpu::geometry::{DrawLists, Geometry, VertexInput};
use crate::render::gpu::pipelines::Output;
use crate::render::gpu::shaders;
use crate::render::quality::Quality;
use glam::{DVec3, Vec3};
use std::collections::BTreeSet;
use wgpu::naga::{Binding, ShaderStage, TypeInner};

/// Plans a view of a near chunk with a tree and a brush on it, a far chunk, and one behind the eye.
/// Their tops are 4 m below the eye, which is at height 0.
fn plan_frame(
    quality: Quality,
    overlay: Option<Overlay>,
    water: Option<f64>,
) -> (Vec<Pass>, FrameStats) {
    let tree = Plant { size: Some([10.0; 2]), ..Plant::default() };
    let mut look = Look::default();
    (look.plants, look.water) = (vec![tree], water.map(Water::at));
    let trees =
        [Instance { position: [0.0, 16.0, 0.0], size: 10.0, ..bytemuck::Zeroable::zeroed() }];
    let chunk = |id, z| DrawItem::cube(id, Vec3::new(0.0, -20.0, z), 100);
    let items = [DrawItem { plants: &trees, ..chunk(0, -30.0) }, chunk(1, 200.0), chunk(2, -500.0)];

    let mut frame = Frame::new(Camera::new(DVec3::ZERO, 0.0, 0.0), &[], 1000.0);
    let centre = DVec3::new(0.0, -4.0, -30.0);
    frame.brush =
        Some(BrushPreview { shape: BrushShape::Box, centre, radius: 2.0, colour: [1.0; 3] });
    frame.overlay = overlay;
    let view = View::new(&frame.camera, [100; 2], frame.view, 1.0);
    let mut lists = DrawLists { plants: PlantBatcher::new(&look.plants), ..Default::default() };
    let mut planner = Planner::new(&frame, &view, &look, &items, quality, 1, &mut lists);
    (plan(&mut planner, &mut Cascades::new(quality.preset())), planner.stats)
}

/// A plan for each preset and overlay, with no water, and with the eye above it and under it.
fn every_plan() -> Vec<Vec<Pass>> {
    let mut plans = Vec::new();
    for quality in Quality::ALL {
        for overlay in Overlay::ALL.map(Some).into_iter().chain([None]) {
            plans.extend(
                [None, Some(-6.0), Some(2.0)].map(|water| plan_frame(quality, overlay, water).0),
            );
        }
    }
    plans
}

#[test]
fn shadows_come_first_then_the_reflection_then_the_main_pass() {
    let order = |quality, overlay, water| -> String {
        let letter = |pass: &Pass| match pass.target {
            Target::Shadow { .. } => 's',
            Target::Reflection => 'r',
            Target::Main { .. } => 'm',
        };
        plan_frame(quality, overlay, water).0.iter().map(letter).collect()
    };
    assert_eq!(order(Quality::High, None, Some(-6.0)), "ssssrm");
    assert_eq!(order(Quality::High, None, Some(2.0)), "ssssm");
    assert_eq!(order(Quality::Medium, None, Some(-6.0)), "sssm");
    assert_eq!(order(Quality::Low, Some(Overlay::Wire), None), "sm");
    assert_eq!(order(Quality::High, Some(Overlay::Levels), Some(-6.0)), "m");
}

#[test]
fn the_longest_frame_has_max_passes() {
    assert_eq!(every_plan().iter().map(Vec::len).max(), Some(MAX_PASSES as usize));
}

#[test]
fn chunks_behind_the_eye_or_under_deep_water_are_culled() {
    let chunks = |water| plan_frame(Quality::Low, None, water).1.chunks;
    // Under 3.9 m of water only the near chunk, which is seen more steeply, still shows.
    assert_eq!([None, Some(-0.1)].map(chunks), [2, 1]);
}

#[test]
fn pipelines_use_every_entry_point_and_no_other() {
    let (module, _) = shaders::parse();
    let declared: BTreeSet<_> = module.entry_points.iter().map(|entry| &*entry.name).collect();
    let steps = every_plan().into_iter().flatten().flat_map(|pass| pass.steps);
    let used = steps.flat_map(|step| [Some(step.pipeline.vertex), step.pipeline.fragment]);
    assert_eq!(used.flatten().collect::<BTreeSet<_>>(), declared);
}

#[test]
fn each_pipeline_suits_its_target_its_geometry_and_its_vertex_shader() {
    let (module, _) = shaders::parse();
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
        };
        assert!(suits_target, "{pipeline:?} in {:?}", pass.target);
        let input = match step.geometry {
            Geometry::Terrain(_) => VertexInput::Terrain,
            Geometry::Plants(_) => VertexInput::Plants,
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
