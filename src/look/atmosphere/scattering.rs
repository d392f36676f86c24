//! Light in the Earth's air: Rayleigh scattering by molecules, Mie scattering by aerosols, and
//! absorption by ozone, around a round planet.
//!
//! Lengths are in kilometres. A direction is given by its `rise`, the sine of its elevation. Light
//! is for a sun that gives an illuminance of 1 outside the air.

use glam::Vec3;
use std::f32::consts::PI;
use std::sync::LazyLock;

const PLANET_RADIUS: f32 = 6360.0;
/// The height at which the air ends.
const TOP: f32 = 100.0;
const GROUND_ALBEDO: f32 = 0.2;

// Coefficients are per kilometre where each part of the air is densest, for 680, 550 and 440 nm.
const RAYLEIGH_SCATTERING: Vec3 = Vec3::new(5.802e-3, 13.558e-3, 33.1e-3);
const RAYLEIGH_SCALE_HEIGHT: f32 = 8.0;
const MIE_SCATTERING: f32 = 0.018;
const MIE_EXTINCTION: f32 = 0.02;
const MIE_SCALE_HEIGHT: f32 = 1.2;
/// The Henyey-Greenstein asymmetry: aerosols scatter mostly forwards.
const MIE_ASYMMETRY: f32 = 0.76;
/// Ozone absorbs most near 600 nm, so its red is raised to stand for all of a display's red.
const OZONE_ABSORPTION: Vec3 = Vec3::new(1.4e-3, 1.881e-3, 0.085e-3);
/// The ozone thins linearly from its peak, to nothing this far above and below it.
const OZONE_HALF_WIDTH: f32 = 15.0;
const OZONE_PEAK: f32 = 25.0;

const ISOTROPIC_PHASE: f32 = 1.0 / (4.0 * PI);

/// The tables have a row for each height, closer together near the ground, and a column for each
/// elevation of the sun, closer together near the horizon.
const ROWS: usize = 24;
const COLUMNS: usize = 64;
/// The columns span this much `rise` on each side of the horizon.
const COLUMN_SPAN: f32 = 1.2;

/// The air at one height.
struct Medium {
    rayleigh: Vec3,
    mie: f32,
    extinction: Vec3,
}

impl Medium {
    fn at(height: f32) -> Self {
        let rayleigh = RAYLEIGH_SCATTERING * libm::expf(-height / RAYLEIGH_SCALE_HEIGHT);
        let aerosols = libm::expf(-height / MIE_SCALE_HEIGHT);
        let ozone = (1.0 - (height - OZONE_PEAK).abs() / OZONE_HALF_WIDTH).max(0.0);
        let extinction = rayleigh + MIE_EXTINCTION * aerosols + OZONE_ABSORPTION * ozone;
        Self { rayleigh, mie: MIE_SCATTERING * aerosols, extinction }
    }
}

/// The `rise` of the horizon as seen from a height: 0 on the ground, and negative above it.
pub(super) fn horizon_rise(height: f32) -> f32 {
    -(height * (height + 2.0 * PLANET_RADIUS)).sqrt() / (height + PLANET_RADIUS)
}

/// A height's place in the tables.
#[derive(Clone, Copy, Debug)]
struct TableRow {
    index: usize,
    /// How far it lies towards the next row.
    part: f32,
    horizon: f32,
}

impl TableRow {
    fn at(height: f32) -> Self {
        let place = (height / TOP).sqrt() * (ROWS - 1) as f32;
        let index = (place as usize).min(ROWS - 2);
        Self { index, part: place - index as f32, horizon: horizon_rise(height) }
    }
}

/// The sun's light at a point in the air.
#[derive(Clone, Copy, Debug)]
struct Illumination {
    /// The transmittance towards the sun: 0 in the planet's shadow.
    direct: Vec3,
    /// The mean radiance, over all directions, of light that has already been scattered.
    multiple: Vec3,
}

impl Illumination {
    fn lerp(self, other: Self, t: f32) -> Self {
        let direct = self.direct.lerp(other.direct, t);
        Self { direct, multiple: self.multiple.lerp(other.multiple, t) }
    }
}

/// A stretch of a ray.
#[derive(Debug)]
struct Segment {
    /// From the ray's start to its middle.
    distance: f32,
    /// From the planet's centre to its middle.
    radius: f32,
    row: TableRow,
    /// The share of the light here that each kind of scattering sends to the ray's start, before
    /// its phase function.
    rayleigh: Vec3,
    mie: Vec3,
}

/// A ray from a point in the air to space or to the ground. It holds all that does not depend on the
/// sun, so one serves a whole row of a table.
#[derive(Debug)]
pub struct ViewRay {
    start_radius: f32,
    segments: Vec<Segment>,
    /// Its length, if it ends on the ground.
    to_ground: Option<f32>,
    /// The share of light that passes along all of it.
    pub transmittance: Vec3,
}

impl ViewRay {
    /// Marches from `height` in `steps` segments, which lengthen with distance.
    pub fn new(height: f32, rise: f32, steps: usize) -> Self {
        let start_radius = PLANET_RADIUS + height;
        // The ray passes closest to the planet's centre after this distance.
        let closest = -start_radius * rise;
        let half_chord = |shell: f32| {
            let gap = (shell - height) * (2.0 * PLANET_RADIUS + shell + height);
            (closest * closest + gap).max(0.0).sqrt()
        };
        let to_ground = (rise < horizon_rise(height)).then(|| closest - half_chord(0.0));
        let length = to_ground.unwrap_or_else(|| closest + half_chord(TOP));

        let mut transmittance = Vec3::ONE;
        let segment = |step: usize| {
            let [near, far] = [step, step + 1].map(|i| length * (i as f32 / steps as f32).powi(2));
            let distance = (near + far) / 2.0;
            let growth = distance * (distance - 2.0 * closest);
            let radius = (start_radius * start_radius + growth).sqrt();
            let height = (height + growth / (radius + start_radius)).clamp(0.0, TOP);
            let medium = Medium::at(height);
            // Scattering and extinction are integrated together, which conserves energy.
            let removed = -(medium.extinction * (near - far)).map(libm::expm1f);
            let weight = transmittance * removed / medium.extinction;
            transmittance *= 1.0 - removed;
            let (rayleigh, mie) = (weight * medium.rayleigh, weight * medium.mie);
            Segment { distance, radius, row: TableRow::at(height), rayleigh, mie }
        };
        let segments = (0..steps).map(segment).collect();
        Self { start_radius, segments, to_ground, transmittance }
    }

    /// The sun's `rise` at a point along the ray, where the planet has curved away.
    fn sun_rise_at(&self, distance: f32, radius: f32, sun_rise: f32, cos_to_sun: f32) -> f32 {
        (self.start_radius * sun_rise + distance * cos_to_sun) / radius
    }
}

/// The transmittance and multiple-scattering tables, which hold for every sun.
#[derive(Debug)]
pub struct Atmosphere(Vec<Illumination>);

impl Atmosphere {
    /// The Earth's. Its tables are made on first use.
    pub fn earth() -> &'static Self {
        static EARTH: LazyLock<Atmosphere> =
            LazyLock::new(|| Atmosphere::single_scattering().with_multiple_scattering());
        &EARTH
    }

    /// The Earth's, with no light that is scattered more than once.
    pub fn single_scattering() -> Self {
        const STEPS: usize = 32;
        let entry = |i: usize| {
            let (height, rise) = (row_height(i / COLUMNS), column_rise(i / COLUMNS, i % COLUMNS));
            let is_lit = rise >= horizon_rise(height);
            let direct = is_lit.then(|| ViewRay::new(height, rise, STEPS).transmittance);
            Illumination { direct: direct.unwrap_or_default(), multiple: Vec3::ZERO }
        };
        Self((0..ROWS * COLUMNS).map(entry).collect())
    }

    /// Light that has been scattered twice is taken to be isotropic, and the same nearby. Then each
    /// further order is a fixed share of the last, and they sum as a geometric series.
    fn with_multiple_scattering(mut self) -> Self {
        const RISES: usize = 10;
        const STEPS: usize = 10;
        /// The cosines of two azimuths that stand for the whole circle.
        const AZIMUTHS: [f32; 2] = [-0.707, 0.707];
        for row in 0..ROWS {
            let rises = (0..RISES).map(|i| (2 * i + 1) as f32 / RISES as f32 - 1.0);
            let rays: Vec<_> =
                rises.map(|rise| (rise, ViewRay::new(row_height(row), rise, STEPS))).collect();
            let segments = rays.iter().flat_map(|(_, ray)| &ray.segments);
            let returned = segments.map(|it| it.rayleigh + it.mie).sum::<Vec3>() / RISES as f32;
            for column in 0..COLUMNS {
                let sun_rise = column_rise(row, column);
                let mut sum = Vec3::ZERO;
                for (rise, ray) in &rays {
                    for cos_azimuth in AZIMUTHS {
                        let cos_to_sun = cos_between(*rise, sun_rise, cos_azimuth);
                        sum += self.isotropic_radiance(ray, sun_rise, cos_to_sun);
                    }
                }
                let second_order = sum / (RISES * AZIMUTHS.len()) as f32;
                self.0[row * COLUMNS + column].multiple = second_order / (1.0 - returned);
            }
        }
        self
    }

    /// The sunlight that the air and the ground scatter once along a ray, with no phase function.
    fn isotropic_radiance(&self, ray: &ViewRay, sun_rise: f32, cos_to_sun: f32) -> Vec3 {
        let air = ray.segments.iter().map(|it| {
            let rise = ray.sun_rise_at(it.distance, it.radius, sun_rise, cos_to_sun);
            (it.rayleigh + it.mie) * self.illumination(it.row, rise).direct * ISOTROPIC_PHASE
        });
        let ground = ray.to_ground.map(|distance| {
            let rise = ray.sun_rise_at(distance, PLANET_RADIUS, sun_rise, cos_to_sun);
            ray.transmittance * self.transmittance(0.0, rise) * rise.max(0.0) * GROUND_ALBEDO / PI
        });
        air.chain(ground).sum()
    }

    /// The share of sunlight that reaches a height.
    pub fn transmittance(&self, height: f32, sun_rise: f32) -> Vec3 {
        self.illumination(TableRow::at(height), sun_rise).direct
    }

    /// The light that the air scatters to a ray's start. `cos_to_sun` is the cosine of the angle
    /// between the ray and the sun.
    pub fn radiance(&self, ray: &ViewRay, sun_rise: f32, cos_to_sun: f32) -> Vec3 {
        const G: f32 = MIE_ASYMMETRY;
        let rayleigh_phase = 0.75 * ISOTROPIC_PHASE * (1.0 + cos_to_sun * cos_to_sun);
        let spread = 1.0 + G * G - 2.0 * G * cos_to_sun;
        let mie_phase = ISOTROPIC_PHASE * (1.0 - G * G) / (spread * spread.sqrt());
        let scattered = |it: &Segment| {
            let rise = ray.sun_rise_at(it.distance, it.radius, sun_rise, cos_to_sun);
            let Illumination { direct, multiple } = self.illumination(it.row, rise);
            direct * (it.rayleigh * rayleigh_phase + it.mie * mie_phase)
                + multiple * (it.rayleigh + it.mie)
        };
        ray.segments.iter().map(scattered).sum()
    }

    /// A bilinear lookup.
    fn illumination(&self, row: TableRow, sun_rise: f32) -> Illumination {
        let offset = (sun_rise - row.horizon) / COLUMN_SPAN;
        let place = (0.5 + 0.5 * offset.abs().sqrt().copysign(offset)) * (COLUMNS - 1) as f32;
        let column = (place as usize).min(COLUMNS - 2);
        let along = |row: usize| {
            let first = row * COLUMNS + column;
            self.0[first].lerp(self.0[first + 1], place - column as f32)
        };
        along(row.index).lerp(along(row.index + 1), row.part)
    }
}

fn row_height(row: usize) -> f32 {
    TOP * (row as f32 / (ROWS - 1) as f32).powi(2)
}

fn column_rise(row: usize, column: usize) -> f32 {
    let root = 2.0 * column as f32 / (COLUMNS - 1) as f32 - 1.0;
    (horizon_rise(row_height(row)) + COLUMN_SPAN * root * root.abs()).clamp(-1.0, 1.0)
}

/// The cosine of the angle between two directions, from their rises and the azimuth between them.
pub(super) fn cos_between(rise: f32, other_rise: f32, cos_azimuth: f32) -> f32 {
    let level = ((1.0 - rise * rise) * (1.0 - other_rise * other_rise)).max(0.0).sqrt();
    rise * other_rise + level * cos_azimuth
}
