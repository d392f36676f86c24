//! From a recipe to a terrain: start, refine, filter.

use super::error::HeightfieldError;
use super::heightmap::Heightmap;
use super::mode::Mode;
use super::mountain::{self, Relief};
use super::net::Net;
use super::plan::Plan;
use super::progress::{Progress, Report, Stopped};
use super::random::Random;
use super::recipe::Recipe;
use super::terrain::Terrain;
use super::{faults, filters, hexagons, island, profile, squares, triangles};
use glam::DVec2;
use std::borrow::Cow;
use std::ops::ControlFlow;

/// The work of the generators, in filter passes, so that progress moves at an even pace.
const SUBDIVISION_WORK: f64 = 4.0;
const ISLAND_WORK: f64 = 60.0;

/// At roughness 1, a fractal round on a wrapping grid of n points a side moves a point by up to
/// this times the full height over n. So a finer start gets finer offsets.
const TILE_REACH: f64 = 1.0;

/// The radius of the dome under which a mountain starts, as a share of its plan's width.
const TRIANGLE_DOME: f64 = 0.34;
const DOME: f64 = 0.52;

impl Recipe {
    /// Makes the terrain, from `start` if there is one and else from random heights.
    /// `progress` hears what share of the work is done, from 0 to 1.
    pub fn build(
        &self,
        start: Option<&Heightmap>,
        mut progress: impl FnMut(f64),
    ) -> Result<Terrain, HeightfieldError> {
        let terrain = self.plan(start)?.build(start, &mut |share| {
            progress(share);
            ControlFlow::Continue(())
        });
        Ok(terrain.expect("only a break stops a build"))
    }
}

impl Plan {
    /// Makes the terrain from the start that was planned for, unless `report` breaks off.
    pub(crate) fn build(
        &self,
        start: Option<&Heightmap>,
        report: &mut Report<'_>,
    ) -> Option<Terrain> {
        let work = match self.mode {
            Mode::Island => ISLAND_WORK,
            Mode::Faults => {
                SUBDIVISION_WORK * (1.0 + f64::from(self.faults) / self.start[0] as f64)
            }
            _ => SUBDIVISION_WORK,
        };
        let passes = self.blur + self.weathering;
        let mut progress = Progress::new(work + f64::from(passes), report);
        progress.begin(work);
        let mut net = self.generate(start, &mut progress).ok()?;
        progress.begin(passes.into());
        self.filter(&mut net.map, &mut progress).ok()?;
        progress.reach(1, 1).ok()?;
        Some(Terrain::new(self.mode, net))
    }

    fn generate(
        &self,
        start: Option<&Heightmap>,
        progress: &mut Progress<'_>,
    ) -> Result<Net, Stopped> {
        let random = Random::new(self.seed);
        let map = match (self.mode, start) {
            (mode, _) if mode.tiles() => return self.tile(start, random, progress),
            (Mode::Faults, _) => {
                let mut map =
                    faults::generate(self.start, self.faults, self.height, random, progress)?;
                let under = start.map_or(&[][..], Heightmap::heights);
                map.heights.iter_mut().zip(under).for_each(|(height, under)| *height += under);
                map
            }
            (Mode::Island | Mode::Import, Some(start)) => start.clone(),
            (Mode::Island, None) => island::generate(self.start[0], self.height, random, progress)?,
            _ => return self.mountain(start, random, progress),
        };
        Ok(self.spread(map))
    }

    /// Places a grid so that its longer side is the width.
    fn spread(&self, map: Heightmap) -> Net {
        let cells = map.columns.max(map.rows) - 1;
        Net::centred(map, DVec2::splat(self.width / cells as f64))
    }

    fn tile(
        &self,
        start: Option<&Heightmap>,
        random: Random,
        progress: &mut Progress<'_>,
    ) -> Result<Net, Stopped> {
        let [columns, rows] = self.start;
        let chance = |x, z| self.height as f32 * random.unit(z * columns + x);
        let mut map = start
            .map_or_else(|| Cow::Owned(Heightmap::from_fn(columns, rows, chance)), Cow::Borrowed);
        let mut reach = self.roughness * self.height * TILE_REACH / columns.max(rows) as f64;
        for (level, round) in (0..).zip(self.rounds()) {
            map = Cow::Owned(round.apply(&map, reach as f32, random.branch(level.into())));
            reach *= 0.5;
            progress.reach_level(level, self.levels)?;
        }
        // The width is the period, so the last point lies one step short of the far edge.
        let points = DVec2::new(map.columns as f64, map.rows as f64);
        let spacing = DVec2::splat(self.width / points.max_element());
        Ok(Net::upright(map.into_owned(), -0.5 * points * spacing, spacing))
    }

    fn mountain(
        &self,
        start: Option<&Heightmap>,
        random: Random,
        progress: &mut Progress<'_>,
    ) -> Result<Net, Stopped> {
        type Refine = fn(&Net, Relief, Random) -> Net;
        let [columns, rows] = self.start;
        let flat = || Heightmap::flat(columns, rows);
        let (mut net, dome, refine): (_, _, Refine) = match self.mode {
            Mode::Triangles => {
                (triangles::floor(columns, self.width), TRIANGLE_DOME, triangles::refine)
            }
            Mode::Hexagons => (hexagons::floor(columns, self.width), DOME, hexagons::refine),
            Mode::Squares => (squares::floor(flat(), self.width), DOME, squares::refine),
            _ => (self.spread(flat()), DOME, profile::refine),
        };
        let relief = Relief { roughness: self.roughness, full_height: self.height };
        match (self.mode, start) {
            (_, None) => relief.raise(&mut net, dome * self.width, random),
            (Mode::Triangles | Mode::Hexagons, Some(start)) => mountain::drape(&mut net, start),
            (_, Some(start)) => net.map.heights.copy_from_slice(&start.heights),
        }
        for level in 0..self.levels {
            net = refine(&net, relief, random.branch(level.into()));
            progress.reach_level(level, self.levels)?;
        }
        Ok(net)
    }

    fn filter(&self, map: &mut Heightmap, progress: &mut Progress<'_>) -> Result<(), Stopped> {
        let passes = self.blur + self.weathering;
        for pass in 0..passes {
            let filter = if pass < self.blur { filters::blur } else { filters::weather };
            filter(map, self.mode.tiles());
            progress.reach(pass as usize + 1, passes as usize)?;
        }
        if self.island {
            filters::mask_island(map, self.height as f32);
        }
        Ok(())
    }
}
