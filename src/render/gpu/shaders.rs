//! The WGSL source, and the pipeline constants that specialise it.
//!
//! Guarantees: tests validate every variant of every shader with naga, with no GPU.

use crate::look::{Look, MAX_MATERIALS, Material, Under};
use crate::render::constants::{
    self, FORMULA_RULE, HEIGHT_RULE, RULE_BITS, SLOPE_RULE, UNDER_RULE,
};
use crate::render::quality::Quality;

/// Every file under shaders/. WGSL has no imports, and the order of declarations does not matter.
const FILES: &[&str] = &[
    include_str!("../../../shaders/clouds.wgsl"),
    include_str!("../../../shaders/common/colour.wgsl"),
    include_str!("../../../shaders/common/fade.wgsl"),
    include_str!("../../../shaders/common/fog.wgsl"),
    include_str!("../../../shaders/common/lighting.wgsl"),
    include_str!("../../../shaders/common/materials.wgsl"),
    include_str!("../../../shaders/common/noise.wgsl"),
    include_str!("../../../shaders/common/scene.wgsl"),
    include_str!("../../../shaders/common/terrain_vertex.wgsl"),
    include_str!("../../../shaders/debug.wgsl"),
    include_str!("../../../shaders/ground/per_pixel.wgsl"),
    include_str!("../../../shaders/ground/per_vertex.wgsl"),
    include_str!("../../../shaders/ground/relief.wgsl"),
    include_str!("../../../shaders/ground/triplanar.wgsl"),
    include_str!("../../../shaders/plants/atlas.wgsl"),
    include_str!("../../../shaders/plants/canopy.wgsl"),
    include_str!("../../../shaders/plants/impostors.wgsl"),
    include_str!("../../../shaders/plants/meshes.wgsl"),
    include_str!("../../../shaders/plants/placement.wgsl"),
    include_str!("../../../shaders/plants/stones.wgsl"),
    include_str!("../../../shaders/post.wgsl"),
    include_str!("../../../shaders/reflection.wgsl"),
    include_str!("../../../shaders/shadows.wgsl"),
    include_str!("../../../shaders/sky.wgsl"),
    include_str!("../../../shaders/terrain.wgsl"),
    include_str!("../../../shaders/vertex_lit/sky.wgsl"),
    include_str!("../../../shaders/vertex_lit/terrain.wgsl"),
    include_str!("../../../shaders/vertex_lit/water.wgsl"),
    include_str!("../../../shaders/water/bodies.wgsl"),
    include_str!("../../../shaders/water/optics.wgsl"),
    include_str!("../../../shaders/water/sight.wgsl"),
    include_str!("../../../shaders/water/waves.wgsl"),
];

/// The one shader module: the shared constants, then every file.
pub fn source() -> String {
    constants::wgsl() + &FILES.concat()
}

/// The same for fragment shaders. They share structs with vertex shaders, and a strict OpenGL ES
/// driver refuses an input that is `invariant`.
pub fn fragment_source() -> String {
    source().replace(" @invariant", "")
}

/// What a pipeline is specialised for. A software adapter runs both sides of a branch, so code that
/// a batch cannot need is compiled out.
///
/// Each field has an `override` in shaders/common/scene.wgsl. That of `samples` is `MULTISAMPLED`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Variant {
    /// The MSAA sample count of the main pass.
    pub samples: u32,
    /// The number of materials.
    pub materials: u32,
    /// Which rules each material has, in [`RULE_BITS`] bits for each.
    pub rules: u32,
    /// The number of shadow cascades to sample: 0 for geometry beyond them all.
    pub cascades: u32,
    /// The `low` preset, which leaves out all that a software adapter cannot afford.
    pub vertex_lit: bool,
    /// Whether the target takes linear light, which the post pass tone-maps.
    pub hdr: bool,
    /// Whether the world has no sun or sky.
    pub underground: bool,
    /// Whether the background has the moon and the stars in it.
    pub stars: bool,
    /// Whether water samples the result of the reflection pass.
    pub planar_reflection: bool,
    /// Whether a view ray may meet water. For vertex-lit terrain, whether the eye is under it.
    pub water: bool,
    /// Whether vertices may hold inland water, or gaps in the sea.
    pub baked_water: bool,
    /// Whether the geometry reaches the distance fade.
    pub distance_fade: bool,
    /// Whether vertex-lit terrain is near enough to show its texture.
    pub textured: bool,
    /// Whether vertex-lit terrain may lie under water, seen from above.
    pub shore: bool,
    /// Whether the geometry is within range of the headlamp.
    pub headlamp: bool,
    /// Whether the geometry is in a cross-fade, and so discards some pixels.
    pub fading: bool,
    /// Whether every plant shows at the LOD that is drawn, instead of choosing one by its distance.
    pub fixed_lod: bool,
    /// Whether the foliage atlas cuts holes in the geometry.
    pub cut_out: bool,
}

impl Variant {
    /// The fields that hold for a whole frame. Each pass turns on the others that it needs.
    pub fn for_frame(look: &Look, quality: Quality, samples: u32, hdr: bool) -> Self {
        let preset = quality.preset();
        let materials = look.materials().iter().take(MAX_MATERIALS);
        Self {
            samples,
            materials: materials.len() as u32,
            rules: (0..).zip(materials).map(|(i, m)| rules(m) << (RULE_BITS * i)).sum(),
            cascades: if look.sky.underground { 0 } else { preset.cascades },
            vertex_lit: quality == Quality::Low,
            hdr,
            underground: look.sky.underground,
            planar_reflection: preset.planar_reflection && look.has_water(),
            baked_water: !look.inland_water.is_empty()
                || look.water.as_ref().is_some_and(|sea| sea.region.is_some()),
            ..Self::default()
        }
    }

    /// The value of every `override`.
    pub fn overrides(self, srgb_target: bool) -> [(&'static str, f64); 19] {
        [
            ("MATERIALS", self.materials.into()),
            ("RULES", self.rules.into()),
            ("CASCADES", self.cascades.into()),
            ("VERTEX_LIT", self.vertex_lit.into()),
            ("HDR_TARGET", self.hdr.into()),
            ("UNDERGROUND", self.underground.into()),
            ("STARS", self.stars.into()),
            ("PLANAR_REFLECTION", self.planar_reflection.into()),
            ("WATER", self.water.into()),
            ("BAKED_WATER", self.baked_water.into()),
            ("DISTANCE_FADE", self.distance_fade.into()),
            ("TEXTURED", self.textured.into()),
            ("SHORE", self.shore.into()),
            ("HEADLAMP", self.headlamp.into()),
            ("FADING", self.fading.into()),
            ("FIXED_LOD", self.fixed_lod.into()),
            ("CUT_OUT", self.cut_out.into()),
            ("MULTISAMPLED", (self.cut_out && self.samples > 1).into()),
            ("SRGB_TARGET", srgb_target.into()),
        ]
    }
}

fn rules(material: &Material) -> u32 {
    u32::from(material.height.is_some()) * HEIGHT_RULE
        + u32::from(material.slope.is_some()) * SLOPE_RULE
        + u32::from(material.under != Under::Any) * UNDER_RULE
        + u32::from(material.has_mask()) * FORMULA_RULE
}

/// The module as naga sees it, validated with no optional capability.
#[cfg(test)]
pub fn parse(source: &str) -> (wgpu::naga::Module, wgpu::naga::valid::ModuleInfo) {
    use wgpu::naga::valid::{Capabilities, ValidationFlags, Validator};
    let module = wgpu::naga::front::wgsl::parse_str(source)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty())
        .validate(&module)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    (module, info)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::path::Path;

    #[test]
    fn every_file_under_shaders_is_listed() {
        let mut paths = vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("shaders")];
        let mut found = 0;
        while let Some(path) = paths.pop() {
            if path.is_dir() {
                paths.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
            } else if path.extension().is_some_and(|extension| extension == "wgsl") {
                let text = std::fs::read_to_string(&path).unwrap();
                assert!(FILES.contains(&text.as_str()), "add {path:?} to FILES");
                found += 1;
            }
        }
        assert_eq!(found, FILES.len());
    }
}
