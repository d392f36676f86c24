//! What plants are drawn with: their meshes, and the foliage atlas, which is the texture that cuts
//! leaves out and that far plants are drawn from.
//!
//! The atlas is an array of square layers. The first holds the sprites of leaves and bark, the second
//! the pattern of a far canopy, and each one after those the impostors of one kind of plant.
//!
//! Does not: use the GPU. `gpu` uploads what is made here.

mod canopy;
mod impostors;
mod layer;
mod meshes;
mod sprites;

pub use layer::MIP_LEVELS;
pub use meshes::{LodVertex, PlantKind, PlantMeshes, PlantStyle, PlantUniforms};

use super::constants::{CANOPY_LAYER, SPRITE_LAYER};
use layer::Layer;
use std::sync::LazyLock;

/// How many layers the atlas has for some kinds of plant.
pub fn atlas_layers(kinds: &[PlantKind]) -> u32 {
    CANOPY_LAYER + 1 + kinds.iter().filter(|kind| kind.impostor.is_some()).count() as u32
}

/// Paints each layer of the atlas and gives it to `write`, with its index. It also fills in what
/// each kind's crown looks like from afar.
pub fn paint_atlas(kinds: &mut [PlantKind], mut write: impl FnMut(u32, &Layer)) {
    static SPRITES: LazyLock<Layer> = LazyLock::new(sprites::layer);
    static CANOPY: LazyLock<Layer> = LazyLock::new(canopy::layer);
    let _span = tracing::info_span!("paint foliage").entered();
    write(SPRITE_LAYER, &SPRITES);
    write(CANOPY_LAYER, &CANOPY);
    for kind in kinds {
        let Some((index, bounds)) = kind.impostor else { continue };
        let (layer, crown) = impostors::bake(&kind.plant, bounds, &SPRITES);
        write(index, &layer);
        kind.crown = crown;
    }
}
