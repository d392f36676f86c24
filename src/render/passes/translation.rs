//! Translates every variant of every shader for Metal, Direct3D and WebGL2, as wgpu would there.

use super::tests::every_pipeline;
use crate::render::gpu::shaders::{self, Variant};
use naga::back::pipeline_constants::process_overrides;
use naga::back::{glsl, hlsl, msl};
use naga::valid::ModuleInfo;
use naga::{Module, ShaderStage};
use rustc_hash::FxHashSet;

/// One entry point's source in MSL, HLSL and GLSL ES 3.00.
fn translate(
    (module, info): &(Module, ModuleInfo),
    stage: ShaderStage,
    name: &str,
    variant: Variant,
    is_srgb: bool,
) -> Result<[String; 3], Box<dyn std::error::Error>> {
    // This fails if Rust and WGSL list different overrides, and validates its result.
    let values = variant.overrides(is_srgb).map(|(name, value)| (name.to_owned(), value));
    let (module, info) =
        process_overrides(module, info, Some((stage, name)), &values.into_iter().collect())?;

    let options = msl::Options { lang_version: (2, 1), ..Default::default() };
    let (metal, translated) = msl::write_string(&module, &info, &options, &Default::default())?;
    translated.entry_point_names.into_iter().try_for_each(|name| name.map(drop))?;

    let (mut direct3d, options, pipeline) = Default::default();
    let translated =
        hlsl::Writer::new(&mut direct3d, &options, &pipeline).write(&module, &info, None)?;
    translated.entry_point_names.into_iter().try_for_each(|name| name.map(drop))?;

    // Strict drivers are not only WebGL's, for which naga leaves out `invariant` by itself.
    let options = glsl::Options { version: glsl::Version::new_gles(300), ..Default::default() };
    let entry_point = name.to_owned();
    let pipeline = glsl::PipelineOptions { shader_stage: stage, entry_point, multiview: None };
    let mut gles = String::new();
    glsl::Writer::new(&mut gles, &module, &info, &options, &pipeline, Default::default())?
        .write()?;
    Ok([metal, direct3d, gles])
}

#[test]
fn every_variant_translates_to_msl_hlsl_and_glsl_es() {
    let vertex = shaders::parse(&shaders::source());
    let fragment = shaders::parse(&shaders::fragment_source());
    let mut entries = FxHashSet::default();
    for (pipeline, variant) in every_pipeline() {
        // The sample count matters only to a shader that cuts out.
        let variant =
            Variant { samples: if variant.cut_out { variant.samples } else { 0 }, ..variant };
        entries.insert((ShaderStage::Vertex, pipeline.vertex, variant));
        entries
            .extend(pipeline.fragment_for(variant).map(|it| (ShaderStage::Fragment, it, variant)));
    }
    assert!(entries.len() > 200, "{}", entries.len());
    let mut invariant_vertices = 0;
    let entries = entries.into_iter().flat_map(|entry| [(entry, false), (entry, true)]);
    for ((stage, name, variant), is_srgb) in entries {
        let is_vertex = stage == ShaderStage::Vertex;
        let module = if is_vertex { &vertex } else { &fragment };
        let sources = translate(module, stage, name, variant, is_srgb);
        let [metal, direct3d, gles] =
            sources.unwrap_or_else(|e| panic!("{name} {variant:?}: {e:?}"));
        assert!(metal.contains(name) && direct3d.contains(name) && gles.contains("void main()"));
        assert!(is_vertex || !gles.contains("invariant"), "{name} has an invariant input");
        invariant_vertices += usize::from(gles.contains("invariant gl_Position"));
    }
    assert!(invariant_vertices > 0);
}
