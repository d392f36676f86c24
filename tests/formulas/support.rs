//! What the tests of formulas share.

use farfield::Density;
use farfield::density::Sampled;
use farfield::formula::Formula;
use farfield::glam::DVec3;
use farfield::lattice::Grid;

#[track_caller]
pub fn compile(text: &str) -> Formula {
    Formula::new(text).unwrap_or_else(|error| panic!("{text}: {error}"))
}

#[track_caller]
pub fn at(text: &str, point: [f64; 3]) -> f64 {
    compile(text).value(point.into())
}

/// A small seeded generator, so that a failure can be run again.
pub struct Random(pub u64);

impl Random {
    /// From 0 up to 1.
    pub fn unit(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        ((self.0 ^ self.0 >> 29).wrapping_mul(0x2545_f491_4f6c_dd1d) >> 11) as f64
            / (1u64 << 53) as f64
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.unit() * count as f64) as usize
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// A point within `reach` of the origin along each axis.
    pub fn point(&mut self, reach: f64) -> DVec3 {
        (DVec3::new(self.unit(), self.unit(), self.unit()) * 2.0 - 1.0) * reach
    }
}

/// Owns the coordinates that a [`Grid`] borrows.
#[derive(Debug)]
pub struct Lattice(pub [Vec<f64>; 3]);

impl Lattice {
    pub fn new(corner: DVec3, spacing: f64, sides: [usize; 3]) -> Self {
        Self(
            [0, 1, 2]
                .map(|axis| (0..sides[axis]).map(|i| corner[axis] + spacing * i as f64).collect()),
        )
    }

    pub fn grid(&self) -> Grid<'_> {
        let [x, y, z] = &self.0;
        Grid { x, y, z }
    }

    pub fn fill(&self, density: &dyn Density) -> Vec<f32> {
        let mut samples = vec![12345.0; self.grid().len()];
        density.fill(&self.grid(), &mut samples);
        samples
    }

    pub fn inner(&self, margin: usize) -> Self {
        let inner = |list: &Vec<f64>| {
            list.iter().skip(margin).take(list.len().saturating_sub(2 * margin)).copied().collect()
        };
        Self(self.0.each_ref().map(inner))
    }
}

pub fn same(a: f64, b: f64) -> bool {
    a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan()
}

/// Asserts that bulk evaluation and interval bounds agree with single values.
/// Returns what `fill_or_skip` did.
#[track_caller]
pub fn assert_paths_agree(formula: &Formula, lattice: &Lattice, margin: usize) -> Sampled {
    let grid = lattice.grid();
    let points: Vec<DVec3> = grid.points().collect();
    let mut scattered = vec![0.0; points.len()];
    formula.values(&points, &mut scattered);
    let (filled, region) = (lattice.fill(formula), grid.bounds().unwrap());
    let range = formula.bounds(region);
    for (i, &point) in points.iter().enumerate() {
        let value = formula.value(point);
        assert!(
            same(value, scattered[i]),
            "{formula:?} at {point}: {value}, in bulk {}",
            scattered[i]
        );
        let sample = f64::from(filled[i]);
        assert!(
            same((value as f32).into(), sample),
            "{formula:?} at {point}: {value}, filled {sample}"
        );
        let ranked = if value.is_nan() { f64::NEG_INFINITY } else { value };
        assert!(
            range.low <= ranked && ranked <= range.high,
            "{formula:?} at {point} in {region:?}: {value} is outside {range:?}"
        );
    }
    let mut samples = vec![12345.0; points.len()];
    let sampled = formula.fill_or_skip(&grid, margin, &mut samples);
    if !sampled.is_skipped() {
        let layers: Vec<&[f32]> = filled.chunks(grid.x.len() * grid.z.len()).collect();
        for (y, (exact, given)) in layers.iter().zip(samples.chunks(layers[0].len())).enumerate() {
            if !exact.iter().zip(given).all(|(&a, &b)| same(a.into(), b.into())) {
                assert_eq!(sampled, Sampled::NearSurface, "{formula:?} in {region:?}");
                let around =
                    layers[y.saturating_sub(margin)..layers.len().min(y + margin + 1)].concat();
                let alike = |sample: &f32| (*sample > 0.0) == (exact[0] > 0.0) && !sample.is_nan();
                assert!(
                    margin > 0 && around.iter().chain(given).all(alike),
                    "{formula:?} in {region:?}"
                );
            }
        }
    } else {
        let inner = lattice.inner(margin).fill(formula);
        let rock = sampled == Sampled::AllRock;
        assert!(
            inner.iter().all(|&sample| (sample > 0.0) == rock),
            "{formula:?} in {region:?} is not {sampled:?}"
        );
    }
    sampled
}
