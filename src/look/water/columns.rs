//! One body of water over a rectangle of lattice columns.
//!
//! Water that is at least a cell wide keeps its level. Narrower water would hit a column here and
//! there, and show as dashes, so it loses its level, and is known by its centre line alone.
//!
//! Guarantees: a column depends only on its position and the lattice's spacing.

use super::field::{Level, Passage, WaterBody, flow_down};
use super::trace::Tracer;
use crate::density::Density;
use crate::formula::Channel;
use glam::{DVec2, DVec3, I64Vec2, Vec3Swizzles};

/// The levels are sampled this many columns beyond the rectangle.
const MARGIN: i64 = 2;

/// A column this many cells from a river's edge knows of it. That is over a cell's diagonal, so all
/// corners of a triangle that the river crosses do.
const RIVER_REACH: f64 = 1.5;

/// The half widths of the rivers that are ribbons, in cells. A narrower one is far under a pixel
/// wide, and the mesh has the bed of a wider one.
const NARROWEST_RIBBON: f64 = 1.0 / 40.0;
pub(super) const WIDEST_RIBBON: f64 = 63.0 / 32.0;

/// The water over one lattice column.
#[derive(Clone, Copy)]
pub(super) struct Column {
    /// NaN where there is none.
    pub level: f64,
    /// Whether that is its own level. If not, it is carried over from its neighbours, so that the
    /// shoreline can be interpolated.
    pub is_inside: bool,
    /// In m/s.
    pub flow: DVec2,
    pub river: Option<River>,
}

/// A river that passes a column.
#[derive(Clone, Copy)]
pub(super) struct River {
    /// The nearest point of its centre line, at its level.
    pub centre: DVec3,
    /// The column's signed distance from that, in metres.
    pub offset: f64,
    pub half_width: f64,
}

impl Column {
    const DRY: Self = Self { level: f64::NAN, is_inside: false, flow: DVec2::ZERO, river: None };
}

/// A rectangle of the lattice. x runs fastest.
#[derive(Clone, Copy)]
struct Rectangle {
    first: I64Vec2,
    last: I64Vec2,
}

impl Rectangle {
    fn grown(self, margin: i64) -> Self {
        Self { first: self.first - margin, last: self.last + margin }
    }

    fn width(self) -> usize {
        (self.last.x - self.first.x + 1) as usize
    }

    fn len(self) -> usize {
        self.index(self.last) + 1
    }

    fn clipped(self, to: Self) -> Self {
        Self { first: self.first.max(to.first), last: self.last.min(to.last) }
    }

    fn index(self, column: I64Vec2) -> usize {
        let within = column - self.first;
        within.y as usize * self.width() + within.x as usize
    }

    fn iter(self) -> impl Iterator<Item = I64Vec2> {
        let row = move |z| (self.first.x..=self.last.x).map(move |x| I64Vec2::new(x, z));
        (self.first.y..=self.last.y).flat_map(row)
    }
}

pub(super) struct WaterColumns {
    area: Rectangle,
    columns: Vec<Column>,
}

impl WaterColumns {
    /// The columns from `first` to `last` of a lattice, or `None` if all are dry. `may_end` tells
    /// whether the level may be NaN near them.
    pub fn new(
        body: &WaterBody,
        density: &dyn Density,
        [first, last]: [I64Vec2; 2],
        spacing: f64,
        may_end: bool,
    ) -> Option<Self> {
        let area = Rectangle { first, last };
        let mut columns = Self { area, columns: broad_water(body, area, spacing) };
        if let Level::Formula(formula) = &body.level {
            let [min, max] = [first - MARGIN, last + MARGIN].map(|it| it.as_dvec2() * spacing);
            let tracer = Tracer { body, formula, density, spacing };
            let channels = formula.channels(min, max, NARROWEST_RIBBON * spacing);
            let channels = channels.or_else(|| may_end.then(|| tracer.channels(first, last)));
            columns.add_rivers(body, &channels.unwrap_or_default(), spacing);
        }
        let is_wet = |column: &Column| !column.level.is_nan() || column.river.is_some();
        columns.columns.iter().any(is_wet).then_some(columns)
    }

    pub fn get(&self, column: I64Vec2) -> &Column {
        &self.columns[self.area.index(column)]
    }

    /// Gives each column near a channel the nearest one, and its flow.
    fn add_rivers(&mut self, body: &WaterBody, channels: &[Channel], spacing: f64) {
        if channels.is_empty() {
            return;
        }
        let mut nearest: Vec<Option<Passage<'_>>> = vec![None; self.columns.len()];
        for channel in channels {
            let ([start, end], [a, b]) = (channel.ends, channel.half_widths);
            let reach = a.max(b) + RIVER_REACH * spacing;
            let first = ((start.min(end) - reach) / spacing).ceil().as_i64vec2();
            let last = ((start.max(end) + reach) / spacing).floor().as_i64vec2();
            for column in (Rectangle { first, last }).clipped(self.area).iter() {
                let passage = Passage::new(channel, column.as_dvec2() * spacing);
                if passage.gap < RIVER_REACH * spacing {
                    let best = &mut nearest[self.area.index(column)];
                    *best = Some(best.map_or(passage, |best| best.nearer(passage)));
                }
            }
        }
        // The formula has the last word: it may shift a river's level, or leave some of it out.
        let centres = nearest.iter().flatten().map(|passage| passage.centre.extend(0.0).xzy());
        let centres: Vec<_> = centres.collect();
        let passed = self.columns.iter_mut().zip(nearest).filter_map(|(a, b)| Some((a, b?)));
        for (((column, passage), centre), level) in passed.zip(&centres).zip(body.levels(&centres))
        {
            if !level.is_nan() {
                let Passage { offset, half_width, .. } = passage;
                column.river = Some(River { centre: centre.with_y(level), offset, half_width });
                column.flow = passage.flow();
            }
        }
    }
}

/// The level of each column that is in or beside a square of four that all have one. Other columns
/// may be left NaN, and `None` stands for all of them.
///
/// Each such square has a corner whose x and z are even, so dry land costs a quarter of its columns.
fn levels_near_squares(body: &WaterBody, area: Rectangle, spacing: f64) -> Option<Vec<f64>> {
    let levels_of = |columns: &[I64Vec2]| {
        let points = columns.iter().map(|column| (column.as_dvec2() * spacing).extend(0.0).xzy());
        body.levels(&Vec::from_iter(points))
    };
    let halved = Rectangle { first: (area.first + 1) >> 1, last: area.last >> 1 };
    let even: Vec<_> = halved.iter().map(|column| column * 2).collect();
    let (mut levels, mut is_wanted) = (vec![f64::NAN; area.len()], vec![false; area.len()]);
    for (&column, level) in even.iter().zip(levels_of(&even)).filter(|(_, it)| !it.is_nan()) {
        levels[area.index(column)] = level;
        let near = Rectangle { first: column, last: column }.grown(2).clipped(area);
        for z in near.first.y..=near.last.y {
            is_wanted[area.index(near.first.with_y(z))..][..near.width()].fill(true);
        }
    }
    if !is_wanted.contains(&true) {
        return None;
    }
    let is_odd = |column: &I64Vec2| (column.x | column.y) & 1 == 1;
    let odd: Vec<_> = area.iter().filter(|it| is_odd(it) && is_wanted[area.index(*it)]).collect();
    odd.iter().zip(levels_of(&odd)).for_each(|(&column, level)| levels[area.index(column)] = level);
    Some(levels)
}

/// The level and the flow of the water that covers whole cells: a morphological opening of the
/// columns that have a level, by a square of four, and then a dilation by one column.
fn broad_water(body: &WaterBody, area: Rectangle, spacing: f64) -> Vec<Column> {
    let sampled = area.grown(MARGIN);
    let Some(levels) = levels_near_squares(body, sampled, spacing) else {
        return vec![Column::DRY; area.len()];
    };
    let row = sampled.width();
    let has_level = |index: usize| !levels[index].is_nan();
    let is_full = |corner: usize| [0, 1, row, row + 1].iter().all(|step| has_level(corner + step));

    let mut opened = vec![Column::DRY; levels.len()];
    for index in area.grown(1).iter().map(|column| sampled.index(column)) {
        if has_level(index) && [0, 1, row, row + 1].iter().any(|step| is_full(index - step)) {
            let around = [1, row].map(|step| [levels[index - step], levels[index + step]]);
            let (level, flow) = (levels[index], flow_down(levels[index], around, spacing));
            opened[index] = Column { level, is_inside: true, flow, river: None };
        }
    }

    let dilated = |index: usize| {
        if opened[index].is_inside {
            return opened[index];
        }
        let rows = [index - row, index, index + row].map(|middle| &opened[middle - 1..=middle + 1]);
        let (mut level, mut flow, mut count) = (0.0, DVec2::ZERO, 0.0);
        for neighbour in rows.into_iter().flatten().filter(|it| it.is_inside) {
            (level, flow, count) = (level + neighbour.level, flow + neighbour.flow, count + 1.0);
        }
        if count == 0.0 {
            return Column::DRY;
        }
        Column { level: level / count, flow: flow / count, ..Column::DRY }
    };
    area.iter().map(|column| dilated(sampled.index(column))).collect()
}
