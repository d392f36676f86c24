//! Places plants on a chunk.
//!
//! Ground cover grows on the finest mesh itself. A taller plant has a square of the map to itself,
//! picks an upright line of the finest lattice in it, and stands where the density cuts that line.
//! A coarse mesh only says where to look.
//!
//! Guarantees: a plant has the same place, size and shape on every level that shows it.
//! Does not: show it on a level whose mesh has lost its ledge, or puts it on the wrong side of a
//! cave's twilight.

use super::foot::{Foot, Guess, find_feet};
use super::footholds::Footholds;
use super::garden::Garden;
use super::masks;
use super::rules::Rules;
use crate::edit::{Planting, PlantingKind};
use crate::lattice::CHUNK_CELLS;
use crate::look::chance::Dice;
use crate::mesh::{ChunkMesh, Instance, Vertex};
use glam::{DVec2, DVec3, I64Vec2, Vec3, Vec3Swizzles};

/// The plants of a mesh whose attributes are filled in.
pub(super) fn plant(garden: &Garden, mesh: &ChunkMesh) -> Vec<Instance> {
    let shown = || garden.kinds.iter().filter(|rules| mesh.key().level < rules.levels);
    // A foot may lie a little off a coarse mesh.
    let region = mesh.bounds().grown(4.0 * mesh.spacing());
    if shown().next().is_none() || region.max.y < garden.water_level {
        return Vec::new();
    }
    let plantings: Vec<_> =
        garden.plantings.iter().filter(|p| p.bounds().touches(region)).collect();
    let is_sown = plantings.iter().any(|planting| planting.kind == PlantingKind::Grow);
    let may_grow = |rules: &&Rules| is_sown || rules.grows_wild_between(region.min.y, region.max.y);
    let (cover, tall): (Vec<_>, Vec<_>) = shown().filter(may_grow).partition(|r| r.levels == 1);
    if cover.is_empty() && tall.is_empty() {
        return Vec::new();
    }
    let plot = Plot { garden, mesh, footholds: Footholds::new(mesh), plantings, is_sown };
    let mut plants = plot.tall_plants(&tall);
    if !cover.is_empty() {
        plot.add_cover(&cover, &mut plants);
    }
    plants
}

/// One chunk being planted.
struct Plot<'a> {
    garden: &'a Garden,
    mesh: &'a ChunkMesh,
    footholds: Footholds,
    plantings: Vec<&'a Planting>,
    is_sown: bool,
}

/// A tall plant whose foot is still to be found.
struct Seedling<'a> {
    rules: &'a Rules,
    guess: Guess,
    dice: Dice,
    is_in_patch: bool,
    sky: u8,
}

/// Ground cover that has still to pass the water, the brush and the strokes.
struct Tuft<'a> {
    rules: &'a Rules,
    foot: Foot,
    dice: Dice,
    is_wild: bool,
    sky: u8,
}

impl Plot<'_> {
    fn add_cover(&self, kinds: &[&Rules], plants: &mut Vec<Instance>) {
        let mut tufts = Vec::new();
        self.footholds.owned().for_each(|vertex| self.add_tufts(kinds, vertex, &mut tufts));
        let places: Vec<_> = tufts.iter().map(|tuft| tuft.foot.position).collect();
        let origin = self.mesh.origin();
        for (mut tuft, is_undisturbed) in
            tufts.into_iter().zip(self.garden.are_undisturbed(&places))
        {
            if self.admits(tuft.rules, tuft.foot.position, || tuft.is_wild && is_undisturbed) {
                plants.push(tuft.rules.instance(&tuft.foot, origin, tuft.sky, &mut tuft.dice));
            }
        }
    }

    /// Adds those in the square cell that has a foothold at its low corner.
    fn add_tufts<'a>(&self, kinds: &[&'a Rules], vertex: &Vertex, tufts: &mut Vec<Tuft<'a>>) {
        let corner = self.mesh.key().index * CHUNK_CELLS;
        let [x, y, z] = vertex.position.map(|steps| i64::from(steps / Vertex::STEPS_PER_CELL));
        let site = Dice::new(0).at(corner.xz() + I64Vec2::new(x, z)).fork(corner.y + y).bits();
        let place = self.mesh.world_position(vertex);
        let (normal, sky) = (vertex.normal(), vertex.attributes[1]);
        let (mut weights, mut climbs) = (None, None);
        for &rules in kinds.iter().filter(|rules| rules.suits_slope(normal)) {
            let mut dice = rules.dice.fork(site as i64);
            let count = (rules.spacing * rules.spacing).recip() as f32 + dice.share();
            for tuft in 0..count as i64 {
                let [u, v, sky_luck, patch_luck, soil_luck] = [(); 5].map(|()| dice.share());
                let climbs = climbs.get_or_insert_with(|| self.footholds.climbs(vertex));
                let climb = climbs.dot(Vec3::new(u * (1.0 - v), (1.0 - u) * v, u * v));
                let position = place + Vec3::new(u, climb, v).as_dvec3() * self.garden.cell;
                let foot = Foot { position, normal };
                let weigh = || self.garden.weights(&foot, sky, masks::unpack(vertex.attributes));
                let is_wild = rules.is_in_patch(position.xz(), patch_luck)
                    && rules.suits_soil(|| *weights.get_or_insert_with(weigh), soil_luck);
                if (is_wild || self.is_sown) && rules.suits_sky(sky, sky_luck) {
                    tufts.push(Tuft { rules, foot, dice: dice.fork(tuft), is_wild, sky });
                }
            }
        }
    }

    fn tall_plants(&self, kinds: &[&Rules]) -> Vec<Instance> {
        let garden = self.garden;
        let mut seedlings = Vec::new();
        for rules in kinds {
            for (column, dice) in self.columns(rules) {
                self.add_seedlings(rules, column, dice, &mut seedlings);
            }
        }
        let guesses: Vec<_> = seedlings.iter().map(|seedling| seedling.guess).collect();
        let feet = find_feet(&*garden.density, garden.cell, &guesses, self.doubt());
        let found =
            seedlings.iter().zip(feet).filter_map(|(seedling, foot)| Some((seedling, foot?)));
        let mut rooted: Vec<_> =
            found.filter(|(s, foot)| s.rules.suits_slope(foot.normal)).collect();
        // Two folds of a coarse mesh may lead to one foot.
        rooted.dedup_by_key(|(_, foot)| foot.position);

        let places: Vec<_> = rooted.iter().map(|(_, foot)| foot.position).collect();
        let soils = garden.masks_at(&places).into_iter().zip(garden.are_undisturbed(&places));
        let grown = rooted.into_iter().zip(soils).filter_map(|((seedling, foot), soil)| {
            let (&Seedling { rules, sky, .. }, (masks, is_undisturbed)) = (seedling, soil);
            let mut dice = seedling.dice.fork((foot.position.y / garden.cell).floor() as i64);
            let luck = dice.share();
            let is_wild = || {
                seedling.is_in_patch
                    && is_undisturbed
                    && rules.suits_soil(|| garden.weights(&foot, sky, masks), luck)
            };
            let is_admitted = self.admits(rules, foot.position, is_wild);
            is_admitted.then(|| rules.instance(&foot, self.mesh.origin(), sky, &mut dice))
        });
        grown.collect()
    }

    /// How many finest cells the finest surface may lie from this mesh.
    fn doubt(&self) -> i64 {
        match self.mesh.key().level {
            0 => 0,
            level => 2 << level,
        }
    }

    /// The upright lines in this chunk that one kind picks, each with its own dice.
    fn columns(&self, rules: &Rules) -> impl Iterator<Item = (I64Vec2, Dice)> {
        let side = CHUNK_CELLS << self.mesh.key().level;
        let low = self.mesh.key().index.xz() * side;
        let square_of =
            |column: I64Vec2| ((column.as_dvec2() + 0.5) / rules.spacing).floor().as_i64vec2();
        let (first, last) = (square_of(low), square_of(low + side - 1));
        let row = move |z| (first.x..=last.x).map(move |x| I64Vec2::new(x, z));
        (first.y..=last.y).flat_map(row).filter_map(move |square| {
            let mut dice = rules.dice.at(square);
            // Short of the square's edges, so that two trunks seldom touch.
            let within = DVec2::from([(); 2].map(|()| f64::from(dice.between(0.1, 0.9))));
            let column = ((square.as_dvec2() + within) * rules.spacing).floor().as_i64vec2();
            let is_ours = column.cmpge(low).all() && column.cmplt(low + side).all();
            // Where squares are narrow, two may pick one line. It goes to the one that it is in.
            (is_ours && square_of(column) == square).then_some((column, dice))
        })
    }

    /// Adds one wherever this mesh cuts its own nearest line, unless that is hopeless for the kind.
    fn add_seedlings<'a>(
        &self,
        rules: &'a Rules,
        column: I64Vec2,
        mut dice: Dice,
        seedlings: &mut Vec<Seedling<'a>>,
    ) {
        let (key, cell) = (self.mesh.key(), self.garden.cell);
        let is_in_patch = rules.is_in_patch(column.as_dvec2() * cell, dice.share());
        if !is_in_patch && !self.is_sown {
            return;
        }
        let sky_luck = dice.share();
        let nearest = (column + (1 << key.level) / 2) >> key.level;
        let local = nearest - key.index.xz() * CHUNK_CELLS;
        let aside = (column - (nearest << key.level)).as_vec2();
        let margin = 2.0 * (self.doubt() + 1) as f64 * cell;
        for vertex in self.footholds.column(local.x as usize, local.y as usize) {
            let (height, normal) = (self.mesh.world_position(vertex).y, vertex.normal());
            let (faces_up, sky) = (normal.y > 0.0, vertex.attributes[1]);
            let has_hope = height + margin > self.garden.water_level
                && (self.is_sown || rules.grows_wild_between(height - margin, height + margin));
            if has_hope && rules.may_face(faces_up) && rules.suits_sky(sky, sky_luck) {
                let most = aside.length();
                let climb = (-aside.dot(normal.xz()) / normal.y).max(-most).min(most);
                let layer = (height / cell + f64::from(climb)).floor() as i64;
                let guess = Guess { column, layer, faces_up };
                seedlings.push(Seedling { rules, guess, dice, is_in_patch, sky });
            }
        }
    }

    /// Applies the water, the band of heights and the plant brush, which overrules `is_wild`.
    fn admits(&self, rules: &Rules, at: DVec3, is_wild: impl FnOnce() -> bool) -> bool {
        if at.y < self.garden.water_level {
            return false;
        }
        let in_band = |rules: &Rules| rules.heights.contains(&at.y);
        match self.plantings.iter().rev().find(|planting| planting.contains(at)) {
            None => in_band(rules) && is_wild(),
            Some(planting) if planting.kind == PlantingKind::Clear => false,
            // Reeds keep to the shore, but the brush never does nothing for want of a band.
            Some(_) => in_band(rules) || !self.garden.kinds.iter().any(in_band),
        }
    }
}
