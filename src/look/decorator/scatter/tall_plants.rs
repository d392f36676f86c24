//! Scatters the plants that show on several LOD levels.
//!
//! Each square of a kind's jittered grid picks one column of the level 0 lattice, and a plant stands
//! where the isosurface crosses that column. Finding the crossing takes about three samples of the
//! density, and its normal four more. So before each of those steps, cheaper rules weed out the
//! candidates that the final test is sure to refuse.
//!
//! Guarantees: that weeding changes no plant.

use super::super::memo::Memo;
use super::super::scatter_rules::{Columns, PlantRules, Site};
use super::super::surface_points::{CrossingEstimate, SurfacePoint, find_crossings, find_normals};
use super::{ChunkScatter, Finalists};
use crate::density::simd::chosen_level;
use crate::lattice::ChunkKey;
use crate::look::rng::Rng;
use crate::mesh::Instance;
use fearless_simd::dispatch;
use glam::{DVec3, I64Vec2, U8Vec2, Vec3Swizzles};
use std::sync::{Arc, OnceLock};

/// How many lists of picks are cached, and the most squares that such a list may cover. A pick takes
/// 16 bytes.
const CACHED_LISTS: usize = 1024;
const MOST_CACHED_SQUARES: i64 = 1024;

/// A column that a kind's jittered grid picks.
struct Pick {
    /// In level 0 cells from the chunk's first column.
    column: U8Vec2,
    is_in_patch: bool,
    sky_random: f32,
    rng: Rng,
}

type PickList = OnceLock<Vec<Pick>>;

/// The latest picks, which chunks above one another share. They are kept by kind, by LOD level, and by
/// the chunk's x and z.
pub(in super::super) struct Picks(Memo<(u8, u8, I64Vec2), PickList>);

impl Picks {
    pub fn new() -> Self {
        Self(Memo::new(CACHED_LISTS))
    }

    /// Where a kind's picks in a chunk are, or are to be put. Only those in its patches are cached.
    fn list(&self, rules: &PlantRules, key: ChunkKey, is_sown: bool) -> Arc<PickList> {
        let Columns { first, last } = rules.squares_over(Columns::of_chunk(key));
        if is_sown || (last - first + 1).element_product() > MOST_CACHED_SQUARES {
            return Arc::default();
        }
        self.0.get((rules.kind, key.level, key.index.xz()), OnceLock::new)
    }
}

/// A candidate for a plant, whose exact surface point is still to be found.
struct Candidate<'a> {
    rules: &'a PlantRules,
    estimate: CrossingEstimate,
    rng: Rng,
    is_in_patch: bool,
    sky: u8,
}

impl Candidate<'_> {
    /// Its draw for the rule on materials, and then the RNG of its plant, if it stands at `position`.
    fn draws(&self, position: DVec3, cell: f64) -> (f32, Rng) {
        let mut own = self.rules.plant_rng(self.rng, (position.y / cell).floor() as i64);
        (own.next_f32(), own)
    }
}

/// What has been found of a candidate.
#[derive(Clone, Copy)]
enum Outcome {
    /// It cannot pass the final test, so its search was cut short.
    Weeded,
    /// It has no crossing, or none that suits its slope.
    Missing,
    Located(SurfacePoint),
}

impl ChunkScatter<'_> {
    pub(super) fn tall_plants(&self, kinds: &[&PlantRules]) -> Vec<Instance> {
        let (scatter_rules, mut candidates) = (self.scatter_rules, Vec::new());
        kinds.iter().for_each(|rules| self.add_candidates(rules, &mut candidates));
        if candidates.is_empty() {
            return Vec::new();
        }
        let mut outcomes = vec![Outcome::Weeded; candidates.len()];
        self.locate(
            &candidates,
            &self.worth_seeking(&candidates),
            !self.brush.has_grow,
            &mut outcomes,
        );
        while let Some(needed) = weeds_that_matter(&candidates, &outcomes) {
            self.locate(&candidates, &needed, false, &mut outcomes);
        }
        let located = candidates.iter().zip(&outcomes).filter_map(|pair| match pair {
            (candidate, Outcome::Located(point)) => Some((candidate, point)),
            _ => None,
        });
        let mut located: Vec<_> = located.collect();
        // Two crossings of a coarse mesh may refine to the same point. This also drops a kind's
        // first plant if it stands on the last of the kind before, so it needs the whole chunk's.
        located.dedup_by_key(|(_, point)| point.position);
        located.retain(|(candidate, _)| self.columns.contains(candidate.estimate.column));

        let read = |&(it, point): &(&Candidate, &SurfacePoint)| {
            (point.position, scatter_rules.masks_read(it.rules, point, it.sky))
        };
        let masks = scatter_rules.masks_at(&Vec::from_iter(located.iter().map(read)));
        let mut finalists = Finalists::new(scatter_rules, &self.brush);
        for ((candidate, point), masks) in located.into_iter().zip(masks) {
            let (&Candidate { rules, rng, sky, .. }, position) = (candidate, point.position);
            let (random, own) = candidate.draws(position, scatter_rules.cell);
            let is_natural = candidate.is_in_patch
                && rules.suits_material(|| scatter_rules.weights(point, sky, masks), random);
            if is_natural || self.brush.has_grow {
                let plant = rules.instance(point, self.mesh.origin(), sky, own);
                finalists.push(Site { rules, position, rng, is_natural }, plant);
            }
        }
        finalists.admitted()
    }

    /// How many level 0 cells the level 0 isosurface may lie from this mesh.
    fn search_radius(&self) -> i64 {
        match self.mesh.key().level {
            0 => 0,
            level => 2 << level,
        }
    }

    /// The columns that a kind picks in this chunk: those in its patches, or all under the brush.
    #[inline(always)]
    fn find_picks(&self, rules: &PlantRules) -> Vec<Pick> {
        let (area, mut patches) = (Columns::of_chunk(self.mesh.key()), rules.patches());
        let mut picks = Vec::new();
        for (column, mut rng) in rules.jittered_columns(area) {
            let place = column.as_dvec2() * self.scatter_rules.cell;
            let (is_in_patch, sky_random) =
                (patches.contains(place, rng.next_f32()), rng.next_f32());
            if is_in_patch || self.brush.has_grow {
                picks.push(Pick {
                    column: (column - area.first).as_u8vec2(),
                    is_in_patch,
                    sky_random,
                    rng,
                });
            }
        }
        picks
    }

    /// Adds a candidate at each crossing of this mesh's columns nearest to a kind's picks, unless its
    /// rules already exclude it.
    fn add_candidates<'a>(&self, rules: &'a PlantRules, candidates: &mut Vec<Candidate<'a>>) {
        let (key, cell) = (self.mesh.key(), self.scatter_rules.cell);
        let list = self.scatter_rules.picks.list(rules, key, self.brush.has_grow);
        let picks = list.get_or_init(|| dispatch!(chosen_level(), _ => self.find_picks(rules)));
        let (first, margin) =
            (Columns::of_chunk(key).first, 2.0 * (self.search_radius() + 1) as f64 * cell);
        dispatch!(chosen_level(), _ => for &Pick { column, is_in_patch, sky_random, rng } in picks {
            let nearest = (column + (1 << key.level) / 2) >> key.level;
            for vertex in self.column_vertices.column(nearest.x.into(), nearest.y.into()) {
                let (height, normal) = (self.mesh.world_position(vertex).y, vertex.normal());
                let (faces_up, sky) = (normal.y > 0.0, vertex.attributes[1]);
                let is_possible = height + margin > self.lowest_ground
                    && (self.brush.has_grow || rules.grows_naturally_between(height - margin, height + margin));
                if is_possible && rules.may_face(faces_up) && rules.suits_sky(sky, sky_random) {
                    let offset = column.as_vec2() - (nearest << key.level).as_vec2();
                    let most = offset.length();
                    let rise = (-offset.dot(normal.xz()) / normal.y).max(-most).min(most);
                    let layer = (height / cell + f64::from(rise)).floor() as i64;
                    let estimate = CrossingEstimate { column: first + column.as_i64vec2(), layer, faces_up };
                    candidates.push(Candidate { rules, estimate, rng, is_in_patch, sky });
                }
            }
        });
    }

    /// The indices of the candidates that are in the wanted columns, and near water if they need it.
    fn worth_seeking(&self, candidates: &[Candidate]) -> Vec<usize> {
        let cell = self.scatter_rules.cell;
        let mut is_worth =
            Vec::from_iter(candidates.iter().map(|it| self.columns.contains(it.estimate.column)));
        let needs_water =
            |&index: &usize| is_worth[index] && candidates[index].rules.shore[1] < f32::MAX;
        let on_shores: Vec<_> = (0..candidates.len()).filter(needs_water).collect();
        let places = Vec::from_iter(
            on_shores.iter().map(|&it| candidates[it].estimate.sample_position(0, cell)),
        );
        let reach = (self.search_radius() + 2) as f64 * cell;
        let is_near = self.scatter_rules.water.field.has_level(&places, |at, level| {
            let [low, high] = candidates[on_shores[at]].rules.shore.map(f64::from);
            (low - reach..=high + reach).contains(&(places[at].y - level))
        });
        on_shores.iter().zip(is_near).for_each(|(&index, is_near)| is_worth[index] = is_near);
        (0..candidates.len()).filter(|&index| is_worth[index]).collect()
    }

    /// Finds the outcomes of the `chosen` candidates. If it `may_weed`, those whose height or
    /// materials' masks rule them out get no normal.
    fn locate(
        &self,
        candidates: &[Candidate],
        chosen: &[usize],
        may_weed: bool,
        outcomes: &mut [Outcome],
    ) {
        let (rules, cell) = (self.scatter_rules, self.scatter_rules.cell);
        let estimates = Vec::from_iter(chosen.iter().map(|&index| candidates[index].estimate));
        let found = find_crossings(&*rules.density, cell, &estimates, self.search_radius());
        chosen.iter().for_each(|&index| outcomes[index] = Outcome::Missing);
        let mut crossed = Vec::with_capacity(chosen.len());
        crossed.extend(chosen.iter().zip(found).filter_map(|(&index, it)| Some((index, it?))));
        if may_weed {
            let sites = crossed
                .iter()
                .map(|(index, it)| (it.position, rules.limiting_masks(candidates[*index].rules)));
            let mut masks = rules.masks_at(&Vec::from_iter(sites)).into_iter();
            crossed.retain(|&(index, crossing)| {
                let (candidate, position) = (&candidates[index], crossing.position);
                // No material's weight is above its mask.
                let most =
                    masks.next().map_or(1.0, |masks| candidate.rules.material_share(|| masks));
                outcomes[index] = Outcome::Weeded;
                candidate.rules.heights.contains(&position.y)
                    && (most >= 1.0 || most > candidate.draws(position, cell).0)
            });
        }
        let crossings = Vec::from_iter(crossed.iter().map(|&(_, crossing)| crossing));
        for (&(index, _), point) in
            crossed.iter().zip(find_normals(&*rules.density, cell, &crossings))
        {
            let point = point.filter(|point| candidates[index].rules.suits_slope(point.normal));
            outcomes[index] = point.map_or(Outcome::Missing, Outcome::Located);
        }
    }
}

/// A located candidate is dropped if it stands on the one before it, which may be one that was
/// weeded. Where that is in doubt, this gives the last few weeded ones before it, to be located too.
fn weeds_that_matter(candidates: &[Candidate], outcomes: &[Outcome]) -> Option<Vec<usize>> {
    const AT_ONCE: usize = 8;
    let (mut previous, mut weeds) = (None, Vec::new());
    for (index, (candidate, outcome)) in candidates.iter().zip(outcomes).enumerate() {
        match outcome {
            Outcome::Weeded => weeds.push(index),
            Outcome::Missing => {}
            Outcome::Located(point) => {
                // If it stands on a weed of its own kind, the final test refuses it too.
                let may_stand_on = |weed: &Candidate| {
                    weed.rules.kind != candidate.rules.kind
                        && weed.estimate.column == candidate.estimate.column
                };
                let is_repeated = previous.replace(point.position) == Some(point.position);
                if weeds.iter().any(|&weed| is_repeated || may_stand_on(&candidates[weed])) {
                    return Some(weeds.split_off(weeds.len().saturating_sub(AT_ONCE)));
                }
                weeds.clear();
            }
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::super::super::surface_points::ColumnVertices;
    use super::*;
    use crate::look::{Look, LookDecorator};
    use crate::mesh::{Mesher, Normals};

    /// The positions that are left once repeats are dropped, of those that are located in `among`.
    fn kept(outcomes: &[Outcome], among: &[Outcome]) -> Vec<(usize, DVec3)> {
        let located = outcomes.iter().enumerate().filter_map(|(index, outcome)| match outcome {
            Outcome::Located(point) => Some((index, point.position)),
            _ => None,
        });
        let mut located: Vec<_> = located.collect();
        located.dedup_by_key(|(_, position)| *position);
        located.retain(|&(index, _)| matches!(among[index], Outcome::Located(_)));
        located
    }

    #[test]
    fn weeds_are_located_wherever_they_decide_what_is_dropped() {
        let look: Look = toml::from_str("plants = [{shape = 'tree'}, {shape = 'pine'}]").unwrap();
        let (plane, key) = (|at: DVec3| 10.5 - at.y, ChunkKey::new(0, glam::I64Vec3::ZERO));
        let decorator = LookDecorator::new(&look, Arc::new(plane), Vec::new(), 1, 1.0);
        let mesh = Mesher::new().chunk(&plane, key, 1.0, Normals::Area).mesh.unwrap();
        let chunk = ChunkScatter {
            scatter_rules: &decorator.rules,
            mesh: &mesh,
            columns: Columns::of_chunk(key),
            column_vertices: ColumnVertices::new(&mesh),
            brush: decorator.rules.brush_in(mesh.bounds()),
            lowest_ground: f64::NEG_INFINITY,
        };
        let (mut own, pines) = (Vec::new(), &decorator.rules.kinds[1]);
        chunk.add_candidates(&decorator.rules.kinds[0], &mut own);
        // Each tree is followed by a pine in the same place, which it hides.
        let twins =
            own.iter().flat_map(|it| [it.rules, pines].map(|rules| Candidate { rules, ..*it }));
        let candidates: Vec<_> = twins.collect();
        let mut plain = vec![Outcome::Weeded; candidates.len()];
        let (all, mut weeded) = (Vec::from_iter(0..candidates.len()), plain.clone());
        chunk.locate(&candidates, &all, false, &mut plain);
        chunk.locate(
            &candidates,
            &Vec::from_iter(all.into_iter().skip(1).step_by(2)),
            false,
            &mut weeded,
        );
        let first = weeded.clone();
        assert_ne!(kept(&weeded, &first), kept(&plain, &first), "a negative control");
        while let Some(needed) = weeds_that_matter(&candidates, &weeded) {
            chunk.locate(&candidates, &needed, false, &mut weeded);
        }
        assert_eq!(kept(&weeded, &first), kept(&plain, &first));
    }
}
