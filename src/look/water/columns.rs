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
    pub const DRY: Self =
        Self { level: f64::NAN, is_inside: false, flow: DVec2::ZERO, river: None };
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

/// A value for each of some columns, most of which have none.
struct Sparse<T> {
    /// For each column, one more than the index of its value, or 0.
    slots: Vec<u32>,
    values: Vec<T>,
}

impl<T> Sparse<T> {
    fn new(columns: usize) -> Self {
        Self { slots: vec![0; columns], values: Vec::new() }
    }

    fn get(&self, column: usize) -> Option<&T> {
        self.values.get((self.slots[column] as usize).wrapping_sub(1))
    }

    fn get_or_insert(&mut self, column: usize, value: T) -> &mut T {
        if self.slots[column] == 0 {
            self.values.push(value);
            self.slots[column] = self.values.len() as u32;
        }
        &mut self.values[self.slots[column] as usize - 1]
    }

    /// The columns that have a value, in order.
    fn iter(&self) -> impl Iterator<Item = (usize, &T)> {
        (0..self.slots.len()).filter_map(|column| Some((column, self.get(column)?)))
    }
}

pub(super) struct WaterColumns {
    area: Rectangle,
    columns: Sparse<Column>,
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
        (!columns.columns.values.is_empty()).then_some(columns)
    }

    /// `None` if it has neither a level nor a river.
    #[inline]
    pub fn get(&self, column: I64Vec2) -> Option<&Column> {
        self.columns.get(self.area.index(column))
    }

    /// Gives each column near a channel the nearest one, and its flow.
    fn add_rivers(&mut self, body: &WaterBody, channels: &[Channel], spacing: f64) {
        if channels.is_empty() {
            return;
        }
        let mut nearest = Sparse::new(self.area.len());
        for channel in channels {
            let ([start, end], [a, b]) = (channel.ends, channel.half_widths);
            let reach = a.max(b) + RIVER_REACH * spacing;
            let first = ((start.min(end) - reach) / spacing).ceil().as_i64vec2();
            let last = ((start.max(end) + reach) / spacing).floor().as_i64vec2();
            for column in (Rectangle { first, last }).clipped(self.area).iter() {
                let passage = Passage::new(channel, column.as_dvec2() * spacing);
                if passage.gap < RIVER_REACH * spacing {
                    let best = nearest.get_or_insert(self.area.index(column), passage);
                    *best = best.nearer(passage);
                }
            }
        }
        // The formula has the last word: it may shift a river's level, or leave some of it out.
        let nearest = Vec::from_iter(nearest.iter());
        let centres = Vec::from_iter(nearest.iter().map(|(_, it)| it.centre.extend(0.0).xzy()));
        for ((&(index, passage), centre), level) in
            nearest.iter().zip(&centres).zip(body.levels(&centres))
        {
            if !level.is_nan() {
                let Passage { offset, half_width, .. } = *passage;
                let column = self.columns.get_or_insert(index, Column::DRY);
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
fn broad_water(body: &WaterBody, area: Rectangle, spacing: f64) -> Sparse<Column> {
    let (sampled, mut columns) = (area.grown(MARGIN), Sparse::new(area.len()));
    let Some(levels) = levels_near_squares(body, sampled, spacing) else { return columns };
    let row = sampled.width();
    let has_level = |index: usize| !levels[index].is_nan();
    let is_full = |corner: usize| [0, 1, row, row + 1].iter().all(|step| has_level(corner + step));

    let (mut opened, mut is_near) = (Sparse::new(levels.len()), vec![false; levels.len()]);
    area.grown(1).iter().map(|column| sampled.index(column)).for_each(|index| {
        if has_level(index) && [0, 1, row, row + 1].iter().any(|step| is_full(index - step)) {
            let around = [1, row].map(|step| [levels[index - step], levels[index + step]]);
            let (level, flow) = (levels[index], flow_down(levels[index], around, spacing));
            opened.get_or_insert(index, Column { level, is_inside: true, flow, river: None });
            for middle in [index - row, index, index + row] {
                is_near[middle - 1..middle + 2].fill(true);
            }
        }
    });

    let dilated = |index: usize| {
        let around =
            [index - row, index, index + row].map(|middle| [middle - 1, middle, middle + 1]);
        let (mut level, mut flow, mut count) = (0.0, DVec2::ZERO, 0.0);
        for neighbour in around.as_flattened().iter().filter_map(|&it| opened.get(it)) {
            (level, flow, count) = (level + neighbour.level, flow + neighbour.flow, count + 1.0);
        }
        Column { level: level / count, flow: flow / count, ..Column::DRY }
    };
    let indices = area.iter().map(|column| sampled.index(column)).enumerate();
    indices.filter(|&(_, index)| is_near[index]).for_each(|(column, index)| {
        columns.get_or_insert(column, opened.get(index).copied().unwrap_or_else(|| dilated(index)));
    });
    columns
}
