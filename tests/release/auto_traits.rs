//! The auto traits of every public type. A private field can take one away unnoticed, and that
//! breaks outside code. These are checked as this file compiles.

use farfield::files::{self, save};
use farfield::{density, edit, formula, heightfield, lattice, look, mesh, stream, walk, world};
use std::error::Error;
use std::panic::{RefUnwindSafe, UnwindSafe};

/// Compiles only if each type in the braces has all the traits before them.
macro_rules! assert_traits {
    ($first:ident $(+ $more:ident)* { $($type:ty),+ $(,)? }) => {
        const _: () = {
            const fn has_released_traits<T: ?Sized + $first $(+ $more)*>() {}
            $(has_released_traits::<$type>();)+
        };
    };
}

assert_traits!(Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {
    lattice::Bounds, lattice::ChunkKey, lattice::Grid<'_>, lattice::LimitError,
    density::Interval, density::Noise<farfield::noise::Perlin>, density::Sampled,
    formula::FormulaError,
    mesh::BoxLayout, mesh::BoxMesh, mesh::BoxOptions, mesh::ChunkMesh, mesh::Instance, mesh::Meshed,
    mesh::Mesher, mesh::Normals, mesh::Seams, mesh::TriangleMesh, mesh::Vertex,
    heightfield::HeightfieldError, heightfield::Heightmap, heightfield::Mode, heightfield::Recipe,
    heightfield::Surface, heightfield::Terrain,
    edit::Brush, edit::Edge, edit::Edit, edit::Planting, edit::PlantingKind, edit::Shape,
    edit::Stroke,
    stream::Draw, stream::Limit, stream::MeshId, stream::Notice, stream::Settings, stream::Shift,
    stream::Shortfall, stream::Stats, stream::Swap, stream::Timing, stream::WrappingArray<u8>,
    walk::Body, walk::BodySettings, walk::Hit, walk::Intent,
    look::Colour, look::Layer, look::Layers, look::Look, look::LookError, look::Material,
    look::Plant, look::PlantMesh, look::PlantVertex, look::Ramp, look::Shape, look::Sky, look::Spot,
    look::Texture, look::Under, look::Water,
    world::Param, world::Start, world::WorldError, world::WorldSource,
    files::Existing, files::heightmap::HeightmapError,
    save::SaveContents, save::SaveError, save::SaveFault,
});

// These hold a trait object, an I/O error or a thread, none of which is unwind-safe.
assert_traits!(Send + Sync + Unpin {
    formula::Compiler, formula::Formula, edit::Editor, stream::Land, stream::Streamer,
    walk::Ground<'_>, world::World, files::WorldFileError, files::mesh::MeshFileError, save::Save,
});

assert_traits!(Send + Sync { dyn density::Density, dyn formula::Function, dyn stream::Decorator });

assert_traits!(Send + Unpin { stream::Task });

assert_traits!(Send + Sync + Unpin {
    farfield::codec::CodecError, stream::RemotePool, stream::WorkerCommand, stream::WorkerId,
});

assert_traits!(Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {
    stream::Event<'_>, look::MaterialShader, look::Shaded, world::PlacedPlant,
});

assert_traits!(Send + Unpin { world::MeshWorker });

// With `Send + Sync`, this lets `?` box them.
assert_traits!(Error {
    lattice::LimitError, formula::FormulaError, heightfield::HeightfieldError, look::LookError,
    world::WorldError, files::WorldFileError, files::heightmap::HeightmapError,
    files::mesh::MeshFileError, save::SaveError, save::SaveFault,
});

#[cfg(feature = "viewer")]
mod viewer {
    use super::*;
    use farfield::app::{self, bench};

    assert_traits!(Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {
        bench::ChunkCounts, bench::FrameRate, bench::Options, bench::PathKind, bench::Percentiles,
        bench::Report, bench::Target,
    });

    assert_traits!(Send + Sync + Unpin + Error { app::Error });
}
