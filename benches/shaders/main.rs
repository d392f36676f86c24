//! Shaders beside the same maths as formulas, and how much empty space they skip.
//!
//! `cargo bench --bench shaders [-- NAME]` prints the times, then `ratio NAME VALUE` for each row:
//! the shader's time over the formula's. `skipped NAME VALUE` is the share of the empty chunks in a
//! view that were never sampled.

#[path = "../peers/src/harness.rs"]
mod harness;

use farfield::Density;
use farfield::formula::{Compiler, Formula, Shader, ShaderLanguage};
use farfield::glam::DVec3;
use farfield::lattice::Grid;
use farfield::stream::{Land, Settings, Stats, Streamer};
use harness::{Bench, Contender};
use std::hint::black_box;

const TEMPLE: &str = include_str!("../../examples/shaders/temple.glsl");
const SPONGE: &str = include_str!("../../examples/shaders/sponge.glsl");
const MESAS: &str = include_str!("../../examples/shaders/mesas.glsl");

/// The temple's smooth minimum in the shader's own steps, and as the one operation that formulas
/// have for it.
const BLEND: &str =
    "fn blend(a, b, k) = { let h = max(k - abs(a - b), 0)/k; min(a, b) - 0.25*k*h*h }";
const BUILT_IN_BLEND: &str = "fn blend(a, b, k) = intersect(a, b, smooth=k)";

const TEMPLE_FORMULA: &str = "
fn drum(a, b, c, radius, bottom, top) = max(length(a, c) - radius, max(bottom - b, b - top))
let hills = 26 + 14*sin(x*0.017 + 1)*cos(z*0.013) + 7*sin(x*0.031 + z*0.043) + 2*sin(x*0.11)*sin(z*0.09)
let ground = y - hills*smoothstep(60, 260, length(x, z*0.7 + 35))
let w = z + 70; let out = length(x, w); let long = max(abs(x), abs(w)); let short = min(abs(x), abs(w))
fn column(angle) = drum(long - 21*cos(angle), y, short - 21*sin(angle), 1.9 - 0.02*y, 0, 25)
let columns = blend(blend(max(y - 4, 0.35*(out - 27) + y - 4), column(tau/32), 1.5), column(3*tau/32), 1.5)
let ring = max(drum(x, y, w, 24.5, 24, 28), 18 - out)
let dome = max(abs(length(x, y - 26, w) - 20) - 1.5, max(26 - y, 6 - out))
let temple = min(blend(columns, min(ring, dome), 2), length(x, y - 13, w) - 4)
let along = z - 12 - 24*clamp(round((z - 12)/24), -1, 6)
let bow = max(abs(length(x, max(y - 12, 0)) - 13) - 1.4, abs(along) - 1.4)
let arches = min(max(bow, -2 - y), -box(abs(x) - 13, y, along, 2.2, 2, 2.2) - 0.3)
0 - min(ground, min(temple, arches))";

const SPONGE_FORMULA: &str = "
fn wrap(v) = v - 486*round(v/486)
let u = wrap(x); let v = y - 26.5; let w = wrap(z + 194.4)
fn bars(a, b, c) = min(max(a, b), min(max(b, c), max(c, a)))
fn tunnels(s) = s/6 - bars(abs(repeat(u, s)), abs(repeat(v, s)), abs(repeat(w, s)))
0 - min(max(max(abs(u), max(abs(v), abs(w))) - 81, tunnels(162), tunnels(54), tunnels(18)), y)";

/// Value noise in three dimensions. Its hash is in floats, since formulas have no integers.
const CAVES: &str = "
float corner(vec3 c) { c = fract(c * 0.3183 + 0.1) * 17.0; return fract(c.x * c.y * c.z * (c.x + c.y + c.z)); }
float noise(vec3 p) {
    vec3 i = floor(p), f = fract(p);
    vec2 e = vec2(0, 1);
    f = f * f * (3.0 - 2.0 * f);
    return mix(mix(mix(corner(i), corner(i + e.yxx), f.x), mix(corner(i + e.xyx), corner(i + e.yyx), f.x), f.y),
               mix(mix(corner(i + e.xxy), corner(i + e.yxy), f.x), mix(corner(i + e.xyy), corner(i + 1.0), f.x), f.y), f.z);
}
float density(vec3 p) {
    float sum = -p.y;
    for (float size = 40.0; size > 5.0; size *= 0.5) sum += size * noise(p / size);
    return sum;
}";

const CAVES_FORMULA: &str = "
fn part(c) = fract(c*0.3183 + 0.1)*17
fn corner(a, b, c) = fract(part(a)*part(b)*part(c)*(part(a) + part(b) + part(c)))
fn ease(v) = smoothstep(0, 1, fract(v))
fn row(a, b, c) = mix(corner(floor(a), b, c), corner(floor(a) + 1, b, c), ease(a))
fn face(a, b, c) = mix(row(a, floor(b), c), row(a, floor(b) + 1, c), ease(b))
fn octave(s) = s*mix(face(x/s, y/s, floor(z/s)), face(x/s, y/s, floor(z/s) + 1), ease(z/s))
0 - y + octave(40) + octave(20) + octave(10)";

/// The chunks that are timed: a block about the origin, at two levels of detail.
fn chunks() -> Vec<[Vec<f64>; 3]> {
    let corners = (0..48).map(|i| [i % 4 - 2, i / 4 % 2, i / 8 - 5]);
    let chunk = |corner: [i32; 3], cell: f64| {
        corner.map(|index| (-2..35).map(|i| f64::from(32 * index + i) * cell).collect())
    };
    corners.flat_map(|corner| [1.0, 4.0].map(|cell| chunk(corner, cell))).collect()
}

fn compiled(text: &str) -> Formula {
    let shader = Shader::new(text, ShaderLanguage::Glsl, None).expect("the shader loads");
    Compiler::new().compile_shader(&shader).expect("the shader compiles")
}

fn sampler<'a>(name: &str, density: Formula, chunks: &'a [[Vec<f64>; 3]]) -> Contender<'a> {
    let mut samples = vec![0.0; 37 * 37 * 37];
    Contender::new(name, chunks.len(), move || {
        for [x, y, z] in chunks {
            black_box(density.fill_or_skip(&Grid { x, y, z }, 2, &mut samples));
        }
    })
}

fn main() -> Result<(), String> {
    let (mut bench, chunks) = (Bench::from_arguments(), chunks());
    for (row, shader, formula) in [
        ("temple", TEMPLE, &*[BLEND, TEMPLE_FORMULA].concat()),
        ("temple-built-in", TEMPLE, &[BUILT_IN_BLEND, TEMPLE_FORMULA].concat()),
        ("sponge", SPONGE, SPONGE_FORMULA),
        ("caves", CAVES, CAVES_FORMULA),
    ] {
        if !bench.wants(row) {
            continue;
        }
        let (shader, formula) =
            (compiled(shader), Formula::new(formula).expect("the formula compiles"));
        for point in chunks.iter().flat_map(|chunk| {
            (0..37).map(|i| DVec3::from(chunk.each_ref().map(|axis| axis[i] + 0.25)))
        }) {
            assert!(
                (shader.value(point) - formula.value(point)).abs() < 1e-9,
                "{row} differs at {point}"
            );
        }
        bench.compare(
            row,
            "chunk",
            sampler("formula", formula, &chunks),
            vec![sampler("shader", shader, &chunks)],
        );
    }
    if bench.wants("skipped") {
        for (name, text) in [("temple", TEMPLE), ("sponge", SPONGE), ("mesas", MESAS)] {
            let mut streamer = Streamer::new(Land::new(compiled(text)), Settings::default())
                .expect("legal settings");
            streamer.settle(DVec3::new(0.0, 2.0, 0.0), &mut (), |_| {});
            let Stats { skipped, empty, .. } = streamer.stats();
            println!(
                "skipped {name} {:.3} ({skipped} of {})",
                skipped as f64 / (skipped + empty) as f64,
                skipped + empty
            );
        }
    }
    bench.finish()
}
