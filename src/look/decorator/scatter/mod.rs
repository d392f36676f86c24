//! Scatters plants over one chunk.
//!
//! Ground cover is scattered on the level 0 mesh itself. Taller plants use a jittered grid over the
//! xz plane, and a coarse mesh only estimates where to search for their feet.
//!
//! Guarantees: a plant has the same position, size and shape on every LOD level that shows it.
//! Does not: show a plant on a level whose mesh has lost its ledge, or whose sky visibility there,
//! as at a cave mouth, fails its rule.

mod ground_cover;
mod tall_plants;

pub(super) use tall_plants::Picks;

use super::scatter_rules::{BrushMarks, Columns, PlantRules, ScatterRules, Site};
use super::surface_points::ColumnVertices;
use crate::look::plant::MAX_PLANTS;
use crate::look::shapes::PLANT_VARIANTS;
use crate::mesh::{ChunkMesh, Instance};

/// The plant instances in some columns of a mesh, whose vertex attributes must already be filled
/// in. Only the kinds that `wants` accepts are scattered.
pub(super) fn scatter(
    scatter_rules: &ScatterRules,
    mesh: &ChunkMesh,
    columns: Columns,
    wants: impl Fn(&PlantRules) -> bool,
) -> Vec<Instance> {
    let is_shown = |rules: &&PlantRules| mesh.key().level < rules.levels && wants(rules);
    let shown = || scatter_rules.kinds.iter().filter(is_shown);
    // The level 0 isosurface may lie a little outside a coarse mesh's bounds.
    let region = mesh.bounds().grown(4.0 * mesh.spacing());
    if shown().next().is_none() || region.max.y < scatter_rules.lowest_ground() {
        return Vec::new();
    }
    let brush = scatter_rules.brush_in(region);
    let may_grow = |rules: &&PlantRules| {
        brush.has_grow || rules.grows_naturally_between(region.min.y, region.max.y)
    };
    let (cover, tall): (Vec<_>, Vec<_>) =
        shown().filter(may_grow).partition(|r| r.is_ground_cover());
    if cover.is_empty() && tall.is_empty() {
        return Vec::new();
    }
    let chunk = ChunkScatter {
        scatter_rules,
        mesh,
        columns,
        column_vertices: ColumnVertices::new(mesh),
        brush,
        lowest_ground: scatter_rules.lowest_ground(),
    };
    let mut plants = chunk.tall_plants(&tall);
    if !cover.is_empty() {
        plants.extend(chunk.ground_cover(&cover));
    }
    plants
}

/// The inputs for scattering over one chunk.
struct ChunkScatter<'a> {
    scatter_rules: &'a ScatterRules,
    mesh: &'a ChunkMesh,
    /// The part of the chunk to scatter over.
    columns: Columns,
    column_vertices: ColumnVertices,
    brush: BrushMarks<'a>,
    lowest_ground: f64,
}

/// Candidates that have their surface points, and await the final test.
pub(super) struct Finalists<'a> {
    rules: &'a ScatterRules,
    brush: &'a BrushMarks<'a>,
    /// A bit for each kind whose test samples no formula, and so is made at once.
    plain_kinds: u32,
    plants: Vec<Instance>,
    /// The sites of the other kinds, and the index in `plants` of each.
    sites: Vec<Site<'a>>,
    indices: Vec<usize>,
}

impl<'a> Finalists<'a> {
    pub fn new(rules: &'a ScatterRules, brush: &'a BrushMarks<'a>) -> Self {
        let plain = rules.kinds.iter().filter(|of| rules.admits_all_dry(brush, of));
        let plain_kinds = plain.fold(0, |bits, of| bits | 1 << of.kind);
        Self {
            rules,
            brush,
            plain_kinds,
            plants: Vec::new(),
            sites: Vec::new(),
            indices: Vec::new(),
        }
    }

    /// Adds a site, and the plant that it will have if it passes.
    #[inline(always)]
    pub fn push(&mut self, site: Site<'a>, plant: Instance) {
        if self.plain_kinds >> site.rules.kind & 1 == 0 {
            self.sites.push(site);
            self.indices.push(self.plants.len());
            self.plants.push(plant);
        } else if self.rules.admits_plain(&site) {
            self.plants.push(plant);
        }
    }

    /// The plants that pass.
    pub fn admitted(mut self) -> Vec<Instance> {
        if !self.sites.is_empty() {
            let mut passes = vec![true; self.plants.len()];
            for (index, verdict) in
                self.indices.into_iter().zip(self.rules.admit(self.brush, &self.sites))
            {
                passes[index] = verdict;
            }
            let mut passes = passes.into_iter();
            self.plants.retain(|_| passes.next() == Some(true));
        }
        self.plants
    }
}

/// Puts plants in the order that a mesh keeps them in, by a counting sort. That is several times as
/// quick as the mesh's own sort, which then finds nothing to do.
pub(super) fn by_kind_and_variant(plants: &[Instance]) -> Vec<Instance> {
    let key = |it: &Instance| usize::from(it.kind * PLANT_VARIANTS + it.variant);
    let mut slots = [0; MAX_PLANTS * PLANT_VARIANTS as usize];
    plants.iter().for_each(|plant| slots[key(plant)] += 1);
    slots.iter_mut().fold(0, |start, slot| start + std::mem::replace(slot, start));
    let mut sorted = plants.to_vec();
    for plant in plants {
        sorted[slots[key(plant)]] = *plant;
        slots[key(plant)] += 1;
    }
    sorted
}
