//! Plots as inline SVG. Their colours come from the page's style sheet.

use std::fmt::{self, Write};

const SIZE: [f64; 2] = [880.0, 230.0];
/// The plotted area: left, right, top and bottom.
const AREA: [f64; 4] = [56.0, 864.0, 12.0, 188.0];
const TICKS: [f64; 2] = [8.0, 4.0];
const BINS: usize = 60;

/// A line of the plot, and its name in the legend.
pub(super) struct Series {
    pub name: &'static str,
    pub points: Vec<[f64; 2]>,
}

/// A scale from 0 to a round number.
#[derive(Clone, Copy)]
struct Axis {
    end: f64,
    step: f64,
}

impl Axis {
    fn reaching(most: f64, ticks: f64) -> Self {
        let most = if most > 0.0 { most } else { ticks };
        let power = 10f64.powf((most / ticks).log10().floor());
        let steps = [1.0, 2.0, 5.0].map(|digit| digit * power);
        let step = steps.into_iter().find(|step| step * ticks >= most).unwrap_or(10.0 * power);
        Self { end: (most / step).ceil() * step, step }
    }

    fn ticks(self) -> impl Iterator<Item = (f64, String)> {
        let decimals = (-self.step.log10().floor()).max(0.0) as usize;
        let values =
            (0..=(self.end / self.step).round() as u32).map(move |i| f64::from(i) * self.step);
        values.map(move |value| (value, format!("{value:.decimals$}")))
    }
}

struct Axes([Axis; 2]);

impl Axes {
    fn reaching(most: [f64; 2]) -> Self {
        Self([0, 1].map(|i| Axis::reaching(most[i], TICKS[i])))
    }

    fn x(&self, value: f64) -> f64 {
        AREA[0] + (AREA[1] - AREA[0]) * value / self.0[0].end
    }

    fn y(&self, value: f64) -> f64 {
        AREA[3] - (AREA[3] - AREA[2]) * value / self.0[1].end
    }

    /// Opens the picture, and draws the grid and the labels.
    fn open(&self, svg: &mut String, x_label: &str) -> fmt::Result {
        let ([width, height], [left, right, _, bottom]) = (SIZE, AREA);
        write!(svg, r#"<svg viewBox="0 0 {width} {height}" role="img">"#)?;
        for (value, label) in self.0[1].ticks() {
            let (x, y) = (left - 8.0, self.y(value));
            write!(svg, r#"<path class="grid" d="M{left} {y:.1}H{right}"/>"#)?;
            write!(svg, r#"<text x="{x}" y="{y:.1}" dy="4" text-anchor="end">{label}</text>"#)?;
        }
        let labels = self.0[0].ticks().map(|(value, label)| (self.x(value), bottom + 18.0, label));
        let name = ((left + right) / 2.0, height - 4.0, x_label.to_owned());
        labels.chain([name]).try_for_each(|(x, y, label)| {
            write!(svg, r#"<text x="{x:.1}" y="{y}" text-anchor="middle">{label}</text>"#)
        })
    }
}

/// Lines over time, with a legend. `mark` is a level to rule a dashed line at, and its name.
pub(super) fn lines(svg: &mut String, all: &[Series], mark: Option<(f64, &str)>) -> fmt::Result {
    let most = |i: usize| all.iter().flat_map(|it| &it.points).map(|p| p[i]).fold(0.0, f64::max);
    let axes = Axes::reaching([most(0), most(1).max(mark.map_or(0.0, |(level, _)| level))]);
    svg.push_str(r#"<p class="legend">"#);
    for (number, Series { name, .. }) in all.iter().enumerate() {
        write!(svg, r#"<span class="s{number}">{name}</span>"#)?;
    }
    mark.iter().try_for_each(|(_, name)| write!(svg, r#"<span class="mark">{name}</span>"#))?;
    svg.push_str("</p>");
    axes.open(svg, "seconds along the path")?;
    for (number, series) in all.iter().enumerate() {
        write!(svg, r#"<polyline class="s{number}" points=""#)?;
        for [x, y] in thinned(&series.points) {
            write!(svg, "{:.1},{:.1} ", axes.x(x), axes.y(y))?;
        }
        svg.push_str(r#""/>"#);
    }
    if let Some((level, _)) = mark {
        write!(svg, r#"<path class="mark" d="M{} {:.1}H{}"/>"#, AREA[0], axes.y(level), AREA[1])?;
    }
    svg.write_str("</svg>")
}

/// At most a few points to a pixel, keeping the extremes of each run so that no spike is lost.
fn thinned(points: &[[f64; 2]]) -> impl Iterator<Item = [f64; 2]> {
    points.chunks(points.len().div_ceil(SIZE[0] as usize).max(1)).flat_map(|run| {
        let by_height = |a: &&[f64; 2], b: &&[f64; 2]| a[1].total_cmp(&b[1]);
        let mut ends = [run.iter().min_by(by_height), run.iter().max_by(by_height)];
        ends.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        ends.into_iter().flatten().take(run.len()).copied()
    })
}

pub(super) fn histogram(svg: &mut String, values: &[f64], x_label: &str) -> fmt::Result {
    let most = values.iter().copied().fold(0.0, f64::max);
    let width = Axis::reaching(most, TICKS[0]).end / BINS as f64;
    let mut counts = [0.0; BINS];
    for value in values {
        counts[((value / width) as usize).min(BINS - 1)] += 1.0;
    }
    let axes = Axes::reaching([most, counts.into_iter().fold(0.0, f64::max)]);
    axes.open(svg, x_label)?;
    for (bin, count) in counts.into_iter().enumerate().filter(|&(_, count)| count > 0.0) {
        let (from, to) = (bin as f64 * width, (bin + 1) as f64 * width);
        // One slow frame among thousands must still show.
        let top = axes.y(count).min(AREA[3] - 2.0);
        let (x, size) = (axes.x(from), [axes.x(to) - axes.x(from) - 1.0, AREA[3] - top]);
        write!(
            svg,
            r#"<rect x="{x:.1}" y="{top:.1}" width="{:.1}" height="{:.1}">"#,
            size[0], size[1]
        )?;
        write!(svg, "<title>{count} from {from:.2} to {to:.2}</title></rect>")?;
    }
    svg.write_str("</svg>")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_a_lone_spike() {
        let height = |i| if i == 54_321 { 99.0 } else { 1.0 };
        let points: Vec<_> = (0..100_000).map(|i| [f64::from(i), height(i)]).collect();
        let kept: Vec<_> = thinned(&points).collect();
        assert!(kept.len() < 2000 && kept.contains(&[54_321.0, 99.0]) && kept.is_sorted());
    }
}
