//! The numbers that Rust and WGSL share. The shaders get each under the same name, from [`wgsl`].

use crate::look;
use crate::mesh::Vertex;

/// Declares each constant, and a function that writes them all as WGSL.
macro_rules! shared_with_wgsl {
    ($($(#[$doc:meta])* $name:ident: $type:ident = $value:expr;)*) => {
        $($(#[$doc])* pub const $name: $type = $value;)*

        /// The constants as WGSL declarations. Floats are abstract, like literals.
        pub fn wgsl() -> String {
            let suffix = |type_name| if type_name == "u32" { "u" } else { "" };
            let lines = [$(
                format!("const {} = {:?}{};\n", stringify!($name), $name, suffix(stringify!($type)))
            ),*];
            lines.concat()
        }
    };
}

shared_with_wgsl! {
    /// The length of the uniform array of materials.
    MAX_MATERIALS: u32 = look::MAX_MATERIALS as u32;
    /// The length of the uniform array of shadow cascades.
    MAX_CASCADES: u32 = 4;
    /// The fractional bits of a vertex's position, which is in cells.
    STEP_BITS: u32 = Vertex::STEPS_PER_CELL.ilog2();

    /// Noise, clouds and ripples repeat after this many metres, or a divisor of it.
    WORLD_PERIOD: f64 = 65536.0;
    /// Every animation repeats after this many seconds, or a divisor of it.
    TIME_PERIOD: f64 = 4096.0;
    /// A material's pattern, with all its scales, repeats after this many tiles.
    PATTERN_PERIOD: f64 = 256.0;

    /// Texels along each side of a pattern.
    PATTERN_SIDE: u32 = 256;
    // The layers of the pattern texture.
    SMOOTH_LAYER: u32 = 0;
    GRAIN_LAYER: u32 = 1;
    GRASS_LAYER: u32 = 2;
    ROCK_LAYER: u32 = 3;
    STRATA_LAYER: u32 = 4;
    VEINS_LAYER: u32 = 5;
    /// The tones of grass, rock, strata and veins, one in each channel, for vertex-lit terrain.
    PACKED_LAYER: u32 = 6;
    FRACTAL_LAYER: u32 = 7;
    RIPPLES_LAYER: u32 = 8;
    GULLIES_LAYER: u32 = 9;
    CRAGS_LAYER: u32 = 10;
    /// The standard deviation of a pattern's slopes, and of every channel of gullies and crags.
    SLOPE_DEVIATION: f32 = 0.13;
    /// The mean tone of every pattern but veins.
    EVEN_TONE: f32 = 0.5;
    /// The mean tone of veins.
    VEIN_TONE: f32 = 0.12;

    /// The bits of `Variant::rules` for each material: one for each rule that it may have.
    RULE_BITS: u32 = 4;
    HEIGHT_RULE: u32 = 1;
    SLOPE_RULE: u32 = 2;
    UNDER_RULE: u32 = 4;
    FORMULA_RULE: u32 = 8;
    /// The sky visibility below which the `under` rule counts a point as wholly in a cave.
    CAVE_BELOW: f32 = look::Under::SKY_VISIBILITY_RANGE[0];
    /// The sky visibility above which it counts a point as wholly outdoors.
    OUTDOORS_ABOVE: f32 = look::Under::SKY_VISIBILITY_RANGE[1];

    /// The fraction of the view distance at which terrain starts to fade into the background.
    FADE_START: f32 = 0.72;
    /// The light that the greatest byte of baked glow stands for.
    MAX_GLOW: f32 = look::MAX_GLOW;
    /// The distance in metres by which the headlamp has faded out.
    HEADLAMP_RANGE: f32 = 128.0;
    /// The distance in metres by which the texture of vertex-lit terrain has faded out.
    TEXTURE_RANGE: f32 = 72.0;
    /// The distance in metres by which the ripples of vertex-lit water have faded out.
    RIPPLE_RANGE: f32 = 200.0;

    /// The length of sunlight's path down to the sea floor, for each metre of depth.
    WATER_PATH_DOWN: f32 = 0.6;
    /// Added to the view ray's descent, so that the path back stays finite at grazing angles.
    WATER_PATH_BIAS: f32 = 0.06;

    /// The level of water that is not there.
    NO_WATER: f32 = -1e30;
    /// How far above the water the shore looks wet, in metres.
    SHORE_HEIGHT: f32 = 0.5;
    /// How far waves lift and lower the water at the shore, in metres.
    SWASH_HEIGHT: f32 = 0.16;
    /// The greatest depth of water, in metres, that a plant's instance can hold.
    MAX_WADING: f32 = 8.0;
    /// Water that is farther than this from the plane of the reflection map never samples it.
    MIRROR_RANGE: f32 = 3.0;

    /// The scale of the ripples' slopes, for `ripples = 1`.
    RIPPLE_SLOPE: f32 = 0.2;
    // How far a unit of slope moves a lookup in the reflection map, across and up, as shares of it.
    DISTORTION_ACROSS: f32 = 0.06;
    DISTORTION_UP: f32 = 0.22;

    // The layout of the sky-view table.
    SKY_VIEW_COLUMNS: u32 = look::SKY_VIEW_COLUMNS;
    SKY_VIEW_ROWS: u32 = look::SKY_VIEW_ROWS;
    SKY_VIEW_HORIZON_ROW: u32 = look::SKY_VIEW_HORIZON_ROW;

    /// Texels along each side of the cloud map.
    CLOUD_MAP_SIDE: u32 = 512;
    // The width of a tile of the cloud map and of the billows, in multiples of the clouds' thickness.
    CLOUD_MAP_TILE: f32 = 40.0;
    BILLOW_TILE: f32 = 4.0;
    // The range of values that a byte spans in each of those textures, and that of their gradients.
    CLOUD_MAP_RANGE: f32 = 3.6;
    BILLOW_RANGE: f32 = 0.6;
    CLOUD_SLOPE_RANGE: f32 = 5.0;

    /// The quads around the sky dome.
    DOME_SEGMENTS: u32 = 96;
    /// The quads from the dome's horizon to each pole.
    DOME_RINGS: u32 = 24;

    /// The number of dither thresholds in a cross-fade, which is also its length in ticks.
    FADE_STEPS: u32 = 256;

    /// The length of the uniform array of kinds of plant.
    MAX_PLANTS: u32 = look::MAX_PLANTS as u32;
    // Where each coarser mesh of a plant takes over, and where the plant has vanished, in multiples
    // of its height at full quality.
    PLANT_LOD_1: f32 = 9.0;
    PLANT_LOD_2: f32 = 32.0;
    PLANT_DRAW_DISTANCE: f32 = 150.0;
    /// The fraction by which those distances vary between plants, so that a wood has no sharp edge.
    PLANT_JITTER: f32 = 0.3;
    /// The factor on the LOD distances of a forest's trees, which are many and have impostors.
    FOREST_LOD_SCALE: f32 = 0.6;
    /// The bit of an instance's kind and variant that makes it an impostor at any distance.
    FAR_TREE: u32 = 128;
    /// How fast a forest thins out with distance.
    FOREST_THINNING: f32 = look::FOREST_THINNING;

    /// Texels along each side of a layer of the foliage atlas.
    ATLAS_SIDE: u32 = 512;
    // Its first layers. Those of impostors follow.
    SPRITE_LAYER: u32 = 0;
    CANOPY_LAYER: u32 = 1;
    /// The elevations that an impostor is baked from.
    IMPOSTOR_VIEWS: u32 = 8;

    // The values of the uniform `brush_shape`.
    SPHERE_BRUSH: u32 = 0;
    BOX_BRUSH: u32 = 1;
    DISC_BRUSH: u32 = 2;
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Workers apply the rule too, when they scatter plants, and must agree with the shaders.
    #[test]
    fn the_under_rule_blends_over_the_same_range_as_in_look() {
        for step in 0..=20 {
            let sky_visibility = step as f32 / 20.0;
            let outdoors = (sky_visibility - CAVE_BELOW) / (OUTDOORS_ABOVE - CAVE_BELOW);
            assert_eq!(look::Under::Sky.holds(sky_visibility), outdoors.clamp(0.0, 1.0));
        }
    }
}
