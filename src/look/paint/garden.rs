//! Places plants on a chunk.
//!
//! Ground cover grows on the finest mesh itself. A taller plant has a square of the map to itself,
//! picks an upright line of the finest lattice in it, and stands where the density cuts that line.
//! A coarse mesh only says where to look.
//!
//! Guarantees: a plant has the same place, size and shape on every level that shows it.
//! Does not: show a plant on a level whose mesh has lost the ledge that it stands on.

use super::block::Block;
use super::footholds::{Foot, Footholds, Guess, sky_over};
use super::masks;
use super::rules::Rules;
use crate::density::{Density, is_rock};
use crate::edit::{Planting, PlantingKind};
use crate::formula::Formula;
use crate::lattice::CHUNK_CELLS;
use crate::look::chance::Dice;
use crate::look::{Layers, Look, MAX_MATERIALS, MAX_PLANTS, Spot, Under};
use crate::mesh::{ChunkMesh, Instance, Vertex};
use glam::{DVec2, DVec3, I64Vec2, Vec3Swizzles};
use std::sync::Arc;

/// How far ground may move under a plant before the plant goes, in finest cells.
const ROOT_DEPTH: f64 = 0.25;

/// Everything that decides where a world's plants stand.
pub(super) struct Garden {
    density: Arc<dyn Density>,
    formulas: Arc<[Option<Formula>]>,
    layers: Layers,
    kinds: Vec<Rules>,
    cell: f64,
    water_level: f64,
    underground: bool,
    pub plantings: Arc<[Planting]>,
    pub unedited: Option<Arc<dyn Density>>,
}

impl Garden {
    pub fn new(
        look: &Look,
        density: Arc<dyn Density>,
        formulas: Arc<[Option<Formula>]>,
        seed: u64,
        cell: f64,
    ) -> Self {
        let kinds = 0..look.plants.len().min(MAX_PLANTS);
        Self {
            density,
            formulas,
            layers: look.layers(),
            kinds: kinds.map(|kind| Rules::new(look, kind, seed, cell)).collect(),
            cell,
            water_level: look.water.as_ref().map_or(f64::NEG_INFINITY, |water| water.level),
            underground: look.sky.underground,
            plantings: Arc::new([]),
            unedited: None,
        }
    }

    /// The plants of a mesh whose attributes are filled in.
    pub fn plant(&self, mesh: &ChunkMesh) -> Vec<Instance> {
        let is_shown = |rules: &&Rules| mesh.key().level < rules.levels;
        if !self.kinds.iter().any(|rules| is_shown(&rules)) {
            return Vec::new();
        }
        // A foot may lie a little off a coarse mesh.
        let region = mesh.bounds().grown(4.0 * mesh.spacing());
        let plantings: Vec<_> =
            self.plantings.iter().filter(|p| p.bounds().touches(region)).collect();
        let is_sown = plantings.iter().any(|planting| planting.kind == PlantingKind::Grow);
        let may_grow = |rules: &&Rules| {
            let in_band =
                *rules.heights.start() < region.max.y && region.min.y < *rules.heights.end();
            region.max.y > self.water_level && (is_sown || (in_band && rules.cover > 0.0))
        };
        let kinds = self.kinds.iter().filter(is_shown).filter(may_grow);
        let (cover, tall): (Vec<_>, Vec<_>) = kinds.partition(|rules| rules.levels == 1);
        if cover.is_empty() && tall.is_empty() {
            return Vec::new();
        }
        let footholds = Footholds::new(mesh);
        let plot = Plot { garden: self, mesh, footholds, plantings, is_sown };
        let mut plants = Vec::new();
        plot.sow_cover(&cover, &mut plants);
        tall.into_iter().for_each(|rules| plot.sow_tall(rules, &mut plants));
        plants
    }

    /// Each material's formula at a point, from 0 to 1.
    fn masks_at(&self, position: DVec3) -> [f32; MAX_MATERIALS] {
        std::array::from_fn(|material| match self.formulas.get(material) {
            Some(Some(formula)) => {
                let value = formula.value(position) as f32;
                if value > 0.0 { value.min(1.0) } else { 0.0 }
            }
            _ => 1.0,
        })
    }

    /// Whether the land had its surface at `foot` before any stroke.
    fn is_undisturbed(&self, foot: &Foot) -> bool {
        let Some(unedited) = &self.unedited else { return true };
        let layer = (foot.position.y / self.cell).floor();
        let sample = |layer: f64| unedited.value(foot.position.with_y(layer * self.cell)) as f32;
        is_cut_at([sample(layer), sample(layer + 1.0)], foot.position.y / self.cell - layer)
    }
}

/// Whether the surface passes near the point `up` of the way from one sample to the next.
fn is_cut_at([below, above]: [f32; 2], up: f64) -> bool {
    let at = |up: f64| is_rock(below + (above - below) * up as f32);
    at(up - ROOT_DEPTH) != at(up + ROOT_DEPTH)
}

/// Why a plant may stand somewhere.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Wild,
    /// The plant brush overrules patches, materials and strokes.
    Sown,
}

/// One chunk being planted.
struct Plot<'a> {
    garden: &'a Garden,
    mesh: &'a ChunkMesh,
    footholds: Footholds,
    plantings: Vec<&'a Planting>,
    is_sown: bool,
}

impl Plot<'_> {
    fn sow_cover(&self, kinds: &[&Rules], plants: &mut Vec<Instance>) {
        if kinds.is_empty() {
            return;
        }
        let Garden { cell, layers, .. } = self.garden;
        let (origin, corner) = (self.mesh.origin(), self.mesh.key().index * CHUNK_CELLS);
        let is_undisturbed = self.undisturbed_vertices();
        for vertex in self.footholds.owned() {
            let [x, y, z] = vertex.position.map(|steps| i64::from(steps / Vertex::STEPS_PER_CELL));
            let site = Dice::new(0).at(corner.xz() + I64Vec2::new(x, z)).fork(corner.y + y).bits();
            let (position, normal) = (self.mesh.world_position(vertex), vertex.normal());
            let sky = f32::from(vertex.attributes[1]) / 255.0;
            let mut weights = None;
            for rules in kinds.iter().filter(|rules| rules.suits_slope(normal)) {
                let mut dice = rules.dice.fork(site as i64);
                let count = (rules.spacing * rules.spacing).recip() as f32 + dice.share();
                for _ in 0..count as u32 {
                    let position = position + stray(normal.as_dvec3(), &mut dice) * *cell;
                    let foot = Foot { position, normal, sky };
                    let [patch_luck, luck] = [dice.share(), dice.share()];
                    let is_wild =
                        || rules.is_in_patch(position.xz(), patch_luck) && is_undisturbed(vertex);
                    let weights = || {
                        let masks = masks::unpack(vertex.attributes);
                        *weights.get_or_insert_with(|| layers.weights(&spot(&foot, masks)))
                    };
                    let admitted = self.admit(rules, position, is_wild);
                    if admitted.is_some_and(|why| thrives(rules, why, sky, weights, luck)) {
                        plants.push(rules.instance(&foot, origin, vertex.attributes[1], &mut dice));
                    }
                }
            }
        }
    }

    /// Tells which footholds were there before any stroke, for the cost of one fill.
    fn undisturbed_vertices(&self) -> impl Fn(&Vertex) -> bool {
        let block = Block::around(self.mesh, 1);
        let samples = self.garden.unedited.as_ref().map(|unedited| {
            let mut samples = vec![0.0; block.len()];
            block.with_grid(|grid| unedited.fill(grid, &mut samples));
            samples
        });
        move |vertex| {
            let Some(samples) = &samples else { return true };
            let (index, [x, up, z]) = block.locate(vertex.position);
            let [_, layer, row] = block.strides();
            let index = index + x as usize + z as usize * row;
            is_cut_at([samples[index], samples[index + layer]], f64::from(up))
        }
    }

    fn sow_tall(&self, rules: &Rules, plants: &mut Vec<Instance>) {
        let key = self.mesh.key();
        let side = CHUNK_CELLS << key.level;
        let low = key.index.xz() * side;
        let square = |column: I64Vec2| (column.as_dvec2() / rules.spacing).floor().as_i64vec2();
        let (first, last) = (square(low - 1), square(low + side));
        for z in first.y..=last.y {
            for x in first.x..=last.x {
                let square = I64Vec2::new(x, z);
                let mut dice = rules.dice.at(square);
                // Short of the square's edges, so that two trunks seldom touch.
                let within = DVec2::from([(); 2].map(|()| f64::from(dice.between(0.1, 0.9))));
                let column = ((square.as_dvec2() + within) * rules.spacing).floor().as_i64vec2();
                let is_ours = column.cmpge(low).all() && column.cmplt(low + side).all();
                // Where squares are narrow, two may pick one line. It goes to the one it is in.
                if is_ours
                    && ((column.as_dvec2() + 0.5) / rules.spacing).floor() == square.as_dvec2()
                {
                    self.sow_column(rules, column, dice, plants);
                }
            }
        }
    }

    fn sow_column(
        &self,
        rules: &Rules,
        column: I64Vec2,
        mut dice: Dice,
        plants: &mut Vec<Instance>,
    ) {
        let garden = self.garden;
        let is_in_patch = rules.is_in_patch(column.as_dvec2() * garden.cell, dice.share());
        if !is_in_patch && !self.is_sown {
            return;
        }
        let mut taken = Vec::new();
        for (guess, vertex) in self.guesses(rules, column) {
            let Some(mut foot) = guess.refine(&*garden.density, garden.cell) else { continue };
            if !rules.suits_slope(foot.normal) || taken.contains(&foot.position) {
                continue;
            }
            taken.push(foot.position);
            let is_wild = || is_in_patch && garden.is_undisturbed(&foot);
            let Some(why) = self.admit(rules, foot.position, is_wild) else { continue };
            foot.sky = if garden.underground { 0.0 } else { sky_over(&*garden.density, &foot) };
            let weights = || garden.layers.weights(&spot(&foot, garden.masks_at(foot.position)));
            let mut dice = dice.fork((foot.position.y / garden.cell).floor() as i64);
            if thrives(rules, why, foot.sky, weights, dice.share()) {
                let (origin, light) = (self.mesh.origin(), vertex.attributes[1]);
                plants.push(rules.instance(&foot, origin, light, &mut dice));
            }
        }
    }

    /// Where this mesh's nearest upright line is cut, unless that is hopeless for the plant.
    fn guesses(&self, rules: &Rules, column: I64Vec2) -> impl Iterator<Item = (Guess, &Vertex)> {
        let (key, cell) = (self.mesh.key(), self.garden.cell);
        let scale = 1 << key.level;
        let nearest = (column + scale / 2).div_euclid(I64Vec2::splat(scale));
        let local = nearest - key.index.xz() * CHUNK_CELLS;
        let doubt = if key.level == 0 { 0 } else { 2 * scale };
        self.footholds.column(local.x as usize, local.y as usize).filter_map(move |vertex| {
            let height = self.mesh.world_position(vertex).y;
            let [low, high] = [-1.0, 1.0].map(|side| height + side * (doubt + 1) as f64 * cell);
            let in_band = *rules.heights.start() <= high && low <= *rules.heights.end();
            let faces_up = vertex.normal().y > 0.0;
            let has_hope = (in_band || self.is_sown) && high > self.garden.water_level;
            let guess = Guess { column, layer: (height / cell).floor() as i64, doubt, faces_up };
            (has_hope && rules.may_face(faces_up)).then_some((guess, vertex))
        })
    }

    /// Applies the water, the plant brush and the band of heights.
    fn admit(&self, rules: &Rules, at: DVec3, is_wild: impl FnOnce() -> bool) -> Option<Origin> {
        if at.y < self.garden.water_level {
            return None;
        }
        let in_band = rules.heights.contains(&at.y);
        match self.plantings.iter().rev().find(|planting| planting.contains(at)) {
            None => (in_band && is_wild()).then_some(Origin::Wild),
            Some(planting) if planting.kind == PlantingKind::Clear => None,
            // Reeds keep to the shore, but the brush never does nothing for want of a band.
            Some(_) => {
                let suits_none = || !self.garden.kinds.iter().any(|k| k.heights.contains(&at.y));
                (in_band || suits_none()).then_some(Origin::Sown)
            }
        }
    }
}

/// Applies the rules of sky and material. Where they half hold, half the plants grow.
fn thrives(
    rules: &Rules,
    origin: Origin,
    sky: f32,
    weights: impl FnOnce() -> [f32; MAX_MATERIALS],
    luck: f32,
) -> bool {
    let light = Under::holds(rules.under, sky);
    if origin == Origin::Sown || rules.materials.is_empty() || light <= luck {
        return light > luck;
    }
    let weights = weights();
    let soil: f32 = rules.materials.iter().map(|&material| weights[material]).sum();
    light * soil * soil > luck
}

fn spot(foot: &Foot, masks: [f32; MAX_MATERIALS]) -> Spot {
    Spot { height: foot.position.y as f32, upness: foot.normal.y, sky: foot.sky, masks }
}

/// A step along the surface to anywhere in the cell around a foothold, in cells.
fn stray(normal: DVec3, dice: &mut Dice) -> DVec3 {
    let [x, z] = [(); 2].map(|()| f64::from(dice.share() - 0.5));
    let step = DVec3::new(x, 0.0, z);
    step - normal * step.dot(normal)
}
