//! The pipelines that draw plants: in each pass that has plants, one for each style of mesh.
//!
//! Their shaders are under shaders/plants.

use super::planner::{Pass, steady_and_fading};
use crate::render::cull::batches::PlantBatches;
use crate::render::foliage::PlantStyle;
use crate::render::gpu::geometry::VertexInput;
use crate::render::gpu::pipelines::{Output, Pipeline};
use crate::render::gpu::shaders::Variant;

/// The vertex and fragment entry points that one pass draws plants with.
pub struct PlantShaders {
    output: Output,
    mesh: [&'static str; 2],
    /// If stones have a pattern in this pass.
    stone: Option<[&'static str; 2]>,
    impostor: [&'static str; 2],
}

pub const PER_PIXEL: PlantShaders = PlantShaders {
    output: Output::Opaque,
    mesh: ["plant_vertex", "plant_fragment"],
    stone: Some(["stone_vertex", "stone_fragment"]),
    impostor: ["impostor_vertex", "impostor_fragment"],
};

pub const VERTEX_LIT: PlantShaders = PlantShaders {
    mesh: ["gouraud_plant_vertex", "gouraud_plant_fragment"],
    stone: None,
    ..PER_PIXEL
};

pub const SHADOW: PlantShaders = PlantShaders {
    output: Output::Shadow,
    mesh: ["shadow_plant_vertex", "shadow_plant_fragment"],
    stone: None,
    impostor: ["shadow_impostor_vertex", "shadow_plant_fragment"],
};

pub const REFLECTION: PlantShaders = PlantShaders {
    output: Output::Reflection,
    mesh: ["reflection_plant_vertex", "reflection_plant_fragment"],
    stone: None,
    impostor: ["reflection_impostor_vertex", "reflection_impostor_fragment"],
};

impl PlantShaders {
    fn pipeline(&self, style: PlantStyle, variant: Variant) -> (Pipeline, Variant) {
        let [vertex, fragment] = match style {
            PlantStyle::Plain | PlantStyle::CutOut => self.mesh,
            PlantStyle::Stone => self.stone.unwrap_or(self.mesh),
            PlantStyle::Impostor => self.impostor,
        };
        let opaque = Pipeline::opaque(VertexInput::Plants, vertex, fragment);
        let is_impostor = style == PlantStyle::Impostor;
        let variant = Variant {
            cut_out: is_impostor || style == PlantStyle::CutOut,
            // Only impostors reach the edge of the view.
            distance_fade: is_impostor,
            samples: if self.output == Output::Opaque { variant.samples } else { 1 },
            ..variant
        };
        (Pipeline { output: self.output, ..opaque }, variant)
    }

    /// All that [`draw`](Self::draw) may use with this variant.
    pub fn pipelines(&self, variant: Variant) -> Vec<(Pipeline, Variant)> {
        let steady = PlantStyle::ALL.map(|style| self.pipeline(style, variant));
        steady.into_iter().flat_map(|(it, variant)| steady_and_fading(&[it], variant)).collect()
    }

    pub fn draw(&self, pass: &mut Pass, variant: Variant, batches: PlantBatches) {
        for (style, batches) in PlantStyle::ALL.into_iter().zip(batches) {
            let (pipeline, variant) = self.pipeline(style, variant);
            pass.draw_batches(pipeline, variant, batches);
        }
    }
}
