//! Draws `docs/images/lod-rings.svg` from a real streamer's draw set. To write it anew:
//! `FARFIELD_BLESS=1 cargo test --test streaming diagram`

use crate::rig::{Rig, formula, lockstep};
use farfield::glam::{DVec2, DVec3, Vec3Swizzles};
use farfield::lattice::Bounds;
use farfield::stream::{Draw, Settings};
use std::collections::BTreeMap;

const VIEW: f64 = 1000.0;
const EYE: DVec3 = DVec3::new(150.0, 20.0, 90.0);

/// The sides of the map and of the margin around it, in pixels.
const MAP: f64 = 576.0;
const MARGIN: f64 = 16.0;

/// The picture has a background of its own, so it reads the same on light and dark pages.
const PAPER: &str = "#ffffff";
const INK: &str = "#1f2328";
const STRIP: &str = "#c4320a";
const LOD_FILLS: [&str; 4] = ["#ffe08a", "#b5e0a5", "#a5cdee", "#dcd6f2"];

/// Projects the world onto the map, from above.
struct Map(Bounds);

impl Map {
    fn point(&self, world: DVec3) -> DVec2 {
        MARGIN + (world - self.0.min).xz() * MAP / self.0.size().max_element()
    }

    /// SVG path data for the outline of a box.
    fn outline(&self, bounds: Bounds) -> String {
        let [min, max] = [bounds.min, bounds.max].map(|corner| self.point(corner));
        format!("M{} {}H{}V{}H{}z", min.x, min.y, max.x, max.y, min.x)
    }

    /// SVG path data for the upright faces on which a draw has a transition strip.
    fn strips(&self, draw: &Draw) -> String {
        let key = draw.mesh.key();
        let strip = |axis: usize| {
            let Bounds { mut min, mut max } = key.bounds(1.0);
            let face = if key.index[axis] % 2 == 0 { min[axis] } else { max[axis] };
            (min[axis], max[axis]) = (face, face);
            let [from, to] = [min, max].map(|end| self.point(end));
            format!("M{} {}L{} {}", from.x, from.y, to.x, to.y)
        };
        [0, 2].into_iter().filter(|&axis| draw.seams.0[axis]).map(strip).collect()
    }
}

fn chunks(path: &str, level: u8) -> String {
    let fill = LOD_FILLS[usize::from(level)];
    format!(r#"<path d="{path}" fill="{fill}" stroke="{INK}" stroke-width=".4"/>"#)
}

fn strips(path: &str) -> String {
    format!(r#"<path d="{path}" stroke="{STRIP}" stroke-width="2.5" stroke-linecap="square"/>"#)
}

fn view_distance(path: &str) -> String {
    format!(r#"<path d="{path}" fill="none" stroke="{INK}" stroke-dasharray="6 4"/>"#)
}

fn eye(DVec2 { x, y }: DVec2) -> String {
    format!(r#"<circle cx="{x}" cy="{y}" r="5" fill="{INK}" stroke="{PAPER}" stroke-width="2"/>"#)
}

/// One row of the legend: a symbol, a name and a remark.
fn legend_row(row: usize, symbol: impl Fn(DVec2) -> String, name: &str, remark: &str) -> String {
    let centre = DVec2::new(MAP + 3.0 * MARGIN, MARGIN + 22.0 + 54.0 * row as f64);
    let (x, y) = (centre.x + 24.0, centre.y - 3.0);
    let name = format!(r#"<text x="{x}" y="{y}" font-weight="bold">{name}</text>"#);
    format!(r#"{}{name}<text x="{x}" y="{}">{remark}</text>"#, symbol(centre), y + 18.0)
}

fn svg(draws: &[Draw]) -> String {
    let boxes = draws.iter().map(|draw| draw.mesh.key().bounds(1.0));
    let map = Map(boxes.reduce(Bounds::union).unwrap());
    let mut rings = BTreeMap::<u8, Vec<&Draw>>::new();
    draws.iter().for_each(|draw| rings.entry(draw.mesh.key().level).or_default().push(draw));

    let (width, height) = (MAP + 2.0 * MARGIN + 250.0, MAP + 2.0 * MARGIN);
    let mut lines = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="14" fill="{INK}">"#
        ),
        "<title>The LOD rings around the eye, seen from above</title>".to_owned(),
        format!(r#"<rect width="{width}" height="{height}" rx="8" fill="{PAPER}"/>"#),
    ];
    for (row, (&level, ring)) in rings.iter().enumerate() {
        let outlines = ring.iter().map(|draw| map.outline(draw.mesh.key().bounds(1.0)));
        lines.push(chunks(&outlines.collect::<String>(), level));
        let key = ring[0].mesh.key();
        let swatch =
            |at: DVec2| chunks(&format!("M{} {}h26v26h-26z", at.x - 13.0, at.y - 13.0), level);
        let name = format!("LOD {level}: {} chunks", ring.len());
        let sizes = format!("{} m a chunk, {} m a cell", key.side(1.0), key.spacing(1.0));
        lines.push(legend_row(row, swatch, &name, &sizes));
    }
    let (row, dash) = (rings.len(), |at: DVec2| format!("M{} {}h26", at.x - 13.0, at.y));
    lines.extend([
        strips(&draws.iter().map(|draw| map.strips(draw)).collect::<String>()),
        legend_row(row, |at| strips(&dash(at)), "Transition strips", "drawn by the finer chunk"),
        view_distance(&map.outline(Bounds::around(EYE, VIEW))),
        legend_row(
            row + 1,
            |at| view_distance(&dash(at)),
            "View distance",
            &format!("{VIEW} m along each axis"),
        ),
        eye(map.point(EYE)),
        legend_row(row + 2, eye, "Eye", "the rings move with it"),
        "</svg>\n".to_owned(),
    ]);
    lines.join("\n")
}

#[test]
fn the_diagram_of_the_lod_rings_is_what_a_streamer_draws() {
    // Flat ground within one layer of chunks, so that no two draws overlap from above.
    let rig = Rig::settled(formula("3.5 - y"), lockstep(VIEW, Settings::default().detail), EYE);
    let svg = svg(rig.streamer.draws());
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/images/lod-rings.svg");
    if std::env::var_os("FARFIELD_BLESS").is_some() {
        std::fs::write(path, &svg).unwrap();
    }
    let committed = std::fs::read_to_string(path).unwrap();
    assert!(committed.lines().eq(svg.lines()), "{path} is out of date: see the top of {}", file!());
}
