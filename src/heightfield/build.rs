//! Builds a terrain from a recipe: makes the starting grid, subdivides it, then filters it.

use super::erosion;
use super::error::HeightfieldError;
use super::filters;
use super::generators::mountains::{self, Displacement};
use super::generators::rng::CounterRng;
use super::generators::{faults, hexagons, island};
use super::height_lattice::HeightLattice;
use super::heightmap::Heightmap;
use super::progress::{BuildProgress, Cancelled, ProgressCallback};
use super::recipe::{Mode, Recipe};
use super::resolved::ResolvedRecipe;
use super::terrain::Terrain;
use glam::DVec2;
use std::borrow::Cow;
use std::ops::ControlFlow;

/// The generators' estimated cost, in filter passes, so that progress moves at an even pace.
const SUBDIVISION_WORK: f64 = 4.0;
const ISLAND_WORK: f64 = 60.0;

/// At roughness 1, subdividing a wrapping grid of n points a side displaces a point by up to this
/// times the full height over n. So a finer starting grid gets smaller offsets.
const TILE_AMPLITUDE: f64 = 1.0;

/// The radius of the dome that bounds a mountain's starting heights, as a fraction of its width.
const TRIANGLE_DOME: f64 = 0.34;
const DOME: f64 = 0.52;

impl Recipe {
    /// Generates the terrain, from the heightmap `start` if there is one and else from random
    /// heights. `progress` is called with the fraction of the work that is done, from 0 to 1.
    pub fn build(
        &self,
        start: Option<&Heightmap>,
        mut progress: impl FnMut(f64),
    ) -> Result<Terrain, HeightfieldError> {
        let terrain = self.resolve(start)?.build(start, &mut |fraction| {
            progress(fraction);
            ControlFlow::Continue(())
        });
        Ok(terrain.expect("only a break stops a build"))
    }
}

impl ResolvedRecipe {
    /// Generates the terrain, or returns `None` if `report` cancels the build. `start` must be the
    /// heightmap that this recipe was resolved with.
    pub(crate) fn build(
        &self,
        start: Option<&Heightmap>,
        report: &mut ProgressCallback<'_>,
    ) -> Option<Terrain> {
        let work = match self.mode {
            Mode::Island => ISLAND_WORK,
            Mode::Faults => {
                SUBDIVISION_WORK * (1.0 + f64::from(self.faults) / self.start[0] as f64)
            }
            _ => SUBDIVISION_WORK,
        };
        let passes = self.blur + self.weathering;
        let erosion_work = f64::from(self.erosion) * erosion::ROUND_WORK;
        let mut progress = BuildProgress::new(work + erosion_work + f64::from(passes), report);
        progress.begin(work);
        let mut lattice = self.generate(start, &mut progress).ok()?;
        progress.begin(erosion_work);
        let spacing = DVec2::new(lattice.column_step.x, lattice.row_step.y);
        erosion::erode(&mut lattice.map, spacing, self.mode.tiles(), self.erosion, &mut progress)
            .ok()?;
        progress.begin(passes.into());
        self.filter(&mut lattice.map, &mut progress).ok()?;
        progress.report(1, 1).ok()?;
        let has_real_size = start.is_some_and(|map| map.size.is_some());
        lattice.map.size = has_real_size.then(|| lattice.size());
        Some(Terrain::new(self.mode, lattice, self.monotone))
    }

    fn generate(
        &self,
        start: Option<&Heightmap>,
        progress: &mut BuildProgress<'_>,
    ) -> Result<HeightLattice, Cancelled> {
        let rng = CounterRng::new(self.seed);
        let map = match (self.mode, start) {
            (mode, _) if mode.tiles() => return self.generate_tiling(start, rng, progress),
            (Mode::Faults, _) => {
                let mut map =
                    faults::generate(self.start, self.faults, self.height, rng, progress)?;
                let base = start.map_or(&[][..], Heightmap::heights);
                map.heights.iter_mut().zip(base).for_each(|(height, base)| *height += base);
                map
            }
            (Mode::Island | Mode::Import, Some(start)) => start.clone(),
            (Mode::Island, None) => island::generate(self.start[0], self.height, rng, progress)?,
            _ => return self.generate_mountain(start, rng, progress),
        };
        Ok(self.fit_to_width(map))
    }

    /// Centres a grid on the origin, scaled to the recipe's sides.
    fn fit_to_width(&self, map: Heightmap) -> HeightLattice {
        let spacing = self.spacing(&map);
        HeightLattice::centred(map, spacing)
    }

    fn generate_tiling(
        &self,
        start: Option<&Heightmap>,
        rng: CounterRng,
        progress: &mut BuildProgress<'_>,
    ) -> Result<HeightLattice, Cancelled> {
        let [columns, rows] = self.start;
        let random_height = |x, z| self.height as f32 * rng.unit(z * columns + x);
        let mut map = start.map_or_else(
            || Cow::Owned(Heightmap::from_fn(columns, rows, random_height)),
            Cow::Borrowed,
        );
        let mut amplitude =
            self.roughness * self.height * TILE_AMPLITUDE / columns.max(rows) as f64;
        for (level, subdivision) in (0..).zip(self.subdivisions()) {
            map = Cow::Owned(subdivision.apply(&map, amplitude as f32, rng.fork(level.into())));
            amplitude *= 0.5;
            progress.report_level(level, self.levels)?;
        }
        let points = DVec2::new(map.columns as f64, map.rows as f64);
        let spacing = self.spacing(&map);
        Ok(HeightLattice::axis_aligned(map.into_owned(), -0.5 * points * spacing, spacing))
    }

    fn generate_mountain(
        &self,
        start: Option<&Heightmap>,
        rng: CounterRng,
        progress: &mut BuildProgress<'_>,
    ) -> Result<HeightLattice, Cancelled> {
        type Subdivide = fn(&HeightLattice, Displacement, CounterRng) -> HeightLattice;
        let [columns, rows] = self.start;
        let flat = || Heightmap::flat(columns, rows);
        let (mut lattice, dome, subdivide): (_, _, Subdivide) = match self.mode {
            Mode::Triangles => (
                mountains::triangle_base(columns, self.width),
                TRIANGLE_DOME,
                mountains::subdivide_triangles,
            ),
            Mode::Hexagons => (hexagons::base(columns, self.width), DOME, hexagons::subdivide),
            Mode::Squares => (self.fit_to_width(flat()), DOME, mountains::subdivide_squares),
            _ => (self.fit_to_width(flat()), DOME, mountains::subdivide_profile),
        };
        let displacement = Displacement { roughness: self.roughness, full_height: self.height };
        match (self.mode, start) {
            (_, None) => displacement.randomise_heights(&mut lattice, dome * self.width, rng),
            (Mode::Triangles | Mode::Hexagons, Some(start)) => {
                mountains::resample_heights(&mut lattice, start)
            }
            (_, Some(start)) => lattice.map.heights.copy_from_slice(&start.heights),
        }
        for level in 0..self.levels {
            lattice = subdivide(&lattice, displacement, rng.fork(level.into()));
            progress.report_level(level, self.levels)?;
        }
        Ok(lattice)
    }

    fn filter(
        &self,
        map: &mut Heightmap,
        progress: &mut BuildProgress<'_>,
    ) -> Result<(), Cancelled> {
        let passes = self.blur + self.weathering;
        for pass in 0..passes {
            let filter = if pass < self.blur { filters::blur } else { filters::weather };
            filter(map, self.mode.tiles());
            progress.report(pass as usize + 1, passes as usize)?;
        }
        if self.island {
            filters::mask_island(map, self.height as f32);
        }
        Ok(())
    }
}
