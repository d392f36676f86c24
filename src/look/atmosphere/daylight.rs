//! A `[sky]` as light: that of the sun or the moon, of the sky in each direction, and their mean.
//!
//! All of it is linear, and already exposed for the hour, as a photograph would be: white that is
//! lit by 1 shows as 1, by day and by night.
//!
//! Guarantees: a colour that the sky chooses is met exactly while the sun is high enough. Below
//! that it changes in the same ratio as the physical sky does.

use super::scattering::{Atmosphere, ViewRay, cos_between, horizon_rise};
use crate::look::{Colour, Sky};
use glam::{FloatExt, Vec3};
use std::sync::LazyLock;

/// The sky-view table's columns, from the sun's azimuth to the opposite one.
pub const SKY_VIEW_COLUMNS: u32 = 32;
/// Its rows, from straight down to straight up.
pub const SKY_VIEW_ROWS: u32 = 64;
/// The row of the horizon.
pub const SKY_VIEW_HORIZON_ROW: u32 = 16;

/// Sunlight outside the air, with a white balance for the middle of the day.
const SUNLIGHT: Vec3 = Vec3::new(1.68, 1.9, 2.0);
/// The brightest channel of sunlight of a chosen colour.
const CHOSEN_SUNLIGHT: f32 = 1.45;
/// The sky is drawn brighter than it is beside the land, to suit a display.
const SKY_GAIN: Vec3 = Vec3::new(18.5, 19.5, 23.0);
/// The ambient light, over the sky's mean radiance.
const SKYLIGHT: f32 = 0.7;
/// It is up to this many times as strong at dusk and at night.
const MAX_SHADE_GAIN: f32 = 1.7;

/// Moonlight on the land and in the sky, over sunlight. The eye sees dim light as blue.
const MOONLIGHT: Vec3 = Vec3::new(0.065, 0.095, 0.17);
const MOONLIT_SKY: Vec3 = Vec3::new(0.024, 0.026, 0.04);

/// The sun's rise where night begins to fall, and where it has fallen: 2° and 9° below the horizon.
/// No sunlight reaches the clouds by the first, so the moon can take over the shadows there.
const NIGHTFALL: [f32; 2] = [-0.035, -0.156];
/// Chosen colours hold for any sun above this rise, which is 15°.
const FULL_DAY: f32 = 0.259;

/// The heights in kilometres whose sunlight falls on the land and on the clouds. They are well up, so
/// that a setting sun still has some strength.
const LAND_HEIGHT: f32 = 1.0;
const CLOUD_HEIGHT: f32 = 2.5;

/// The light of one [`Sky`].
#[derive(Clone, Debug)]
pub struct Daylight {
    /// The unit direction to the sun, which may have set.
    pub to_sun: Vec3,
    /// The unit direction to the moon, which is full, and opposite the sun in azimuth.
    pub to_moon: Vec3,
    /// The unit direction to whichever of them casts the shadows.
    pub to_light: Vec3,
    /// Its light on the land.
    pub light: Vec3,
    /// Its light on the clouds.
    pub cloud_light: Vec3,
    /// The ambient light from above.
    pub skylight: Vec3,
    /// The sky straight up, from the ground.
    pub zenith: Vec3,
    /// The sky at the horizon, at right angles to the sun.
    pub horizon: Vec3,
    /// From 0 by day to 1 once night has fallen.
    pub night: f32,
    dome: Dome,
}

impl Daylight {
    /// The light at a sky's own `sun` or `time`.
    pub fn new(sky: &Sky) -> Self {
        let (to_sun, to_light) = (sky.sun_direction(), Self::light_direction(sky));
        let [sun_colour, zenith, horizon] = sky.chosen_colours().map(|it| it.map(Colour::linear));
        let own_rise = libm::sinf(sky.sun[1].to_radians());
        let now = Lights::new(to_sun.y);
        let chosen_for = Lights::new(to_sun.y.max(own_rise.clamp(0.0, FULL_DAY)));
        let dome = Dome { now, chosen_for, zenith, horizon, halo: sky.sunlight.min(1.0) };

        let tint = sun_colour.map_or(Vec3::ONE, |colour| {
            let ratio = CHOSEN_SUNLIGHT * colour / chosen_for.direct(LAND_HEIGHT);
            // A low sun has next to no blue, so the ratio to it says nothing of the moon.
            if to_light == to_sun { ratio } else { colour }
        });
        let light_at = |height| now.direct(height) * tint * sky.sunlight;
        let light = light_at(LAND_HEIGHT);
        let cloud_light = if sun_colour.is_some() { light } else { light_at(CLOUD_HEIGHT) };

        let from_ground = dome.seen_from(0.0);
        let mean = hemisphere_mean(&from_ground);
        // A low sun leaves most of the land in shade, which the eye then adapts to.
        let ambient = SKYLIGHT * sky.ambient * now.exposure.sqrt().min(MAX_SHADE_GAIN);
        // Skylight is desaturated a little, as white balance would do, so that shade is less blue.
        let skylight = mean.lerp(Vec3::splat(mean.max_element()), 0.3) * ambient;
        let [zenith, horizon] = [1.0, 0.0].map(|rise| from_ground(rise).towards(0.0));
        drop(from_ground);
        let (to_moon, night) = (moon_direction(to_sun), now.night);
        Self {
            to_sun,
            to_moon,
            to_light,
            light,
            cloud_light,
            skylight,
            zenith,
            horizon,
            night,
            dome,
        }
    }

    /// [`to_light`](Self::to_light) alone.
    pub fn light_direction(sky: &Sky) -> Vec3 {
        let to_sun = sky.sun_direction();
        if to_sun.y > NIGHTFALL[0] { to_sun } else { moon_direction(to_sun) }
    }

    /// The sky-view table for an eye `height` metres up, row by row. `inscatter` in shaders/sky.wgsl
    /// maps a direction to it.
    ///
    /// Below the horizon it holds the colour of haze, which is also what a world with no ground
    /// shows there: that of the horizon, which turns slowly into that of the sky overhead.
    pub fn sky_view(&self, height: f32) -> Vec<Vec3> {
        let ring_at = self.dome.seen_from(height / 1000.0);
        let columns = || (0..SKY_VIEW_COLUMNS).map(|i| i as f32 / (SKY_VIEW_COLUMNS - 1) as f32);
        let row = |ring: Ring| columns().map(|u| ring.towards(1.0 - 2.0 * u * u)).collect();
        let steps_up = SKY_VIEW_ROWS - 1 - SKY_VIEW_HORIZON_ROW;
        let above: Vec<Vec<Vec3>> =
            (0..=steps_up).map(|i| row(ring_at(row_rise(i as f32 / steps_up as f32)))).collect();

        let side = ring_at(0.0).towards(0.0).max(Vec3::splat(1e-6));
        let below = (1..=SKY_VIEW_HORIZON_ROW).rev().flat_map(|i| {
            let descent = row_rise(i as f32 / SKY_VIEW_HORIZON_ROW as f32);
            let mirrored = ring_at(0.35 * descent).towards(0.0);
            let glow = (1.0 - descent).powi(4);
            above[0].iter().map(move |&horizon| mirrored * Vec3::ONE.lerp(horizon / side, glow))
        });
        let is_painted = self.dome.zenith.or(self.dome.horizon).is_some();
        let below = below.map(|haze| if is_painted { haze } else { without_green_cast(haze) });
        below.chain(above.iter().flatten().copied()).collect()
    }
}

/// The moon stands a little higher than opposite the sun, so that it is well up when night falls.
fn moon_direction(to_sun: Vec3) -> Vec3 {
    (0.25 * Vec3::Y - to_sun).normalize()
}

/// The rise of a row that lies this share of the way from the horizon to the zenith. Rows are
/// closest together at the horizon, where colours change fastest.
fn row_rise(share: f32) -> f32 {
    let up = share * share;
    up / libm::hypotf(up, 1.0 - up)
}

/// The mean of the sky, with more weight near the horizon, which is what slopes face.
fn hemisphere_mean<'a>(ring_at: impl Fn(f32) -> Ring<'a>) -> Vec3 {
    const RINGS: usize = 6;
    const COS_AZIMUTHS: [f32; 3] = [-0.866, 0.0, 0.866];
    let rings = (0..RINGS).map(|i| ring_at(row_rise((i as f32 + 0.5) / RINGS as f32)));
    let sum: Vec3 = rings.flat_map(|ring| COS_AZIMUTHS.map(|it| ring.towards(it))).sum();
    sum / (RINGS * COS_AZIMUTHS.len()) as f32
}

fn luminance(colour: Vec3) -> f32 {
    colour.dot(Vec3::new(0.2126, 0.7152, 0.0722))
}

/// Changes a colour's saturation by a power, which keeps every channel above 0.
fn saturated(colour: Vec3, power: f32) -> Vec3 {
    let grey = luminance(colour);
    grey * (colour / grey).powf(power)
}

/// Fits the sky's range to a display: the glare towards the sun is compressed, so that it keeps its
/// colour, and the dark blue overhead is deepened.
fn grade(light: Vec3) -> Vec3 {
    const BRIGHTEST: f32 = 1.25;
    let compression = BRIGHTEST / (BRIGHTEST + luminance(light));
    without_green_cast(saturated(light * compression, 0.7 + 0.6 * compression))
}

/// Three wavelengths turn the sky green where a low sun's orange meets the blue, though a whole
/// spectrum passes through white. So green is kept between red and blue, at the same luminance.
fn without_green_cast(light: Vec3) -> Vec3 {
    /// How far green may go from the weaker of the two towards the stronger.
    const GREENEST: f32 = 0.65;
    let limit = light.x.min(light.z).lerp(light.x.max(light.z), GREENEST);
    let neutral = light.with_y(light.y.min(limit));
    neutral * (luminance(light) / luminance(neutral))
}

/// The sun and the moon, for one elevation of the sun.
#[derive(Clone, Copy, Debug)]
struct Lights {
    sun_rise: f32,
    moon_rise: f32,
    /// The factor on the sun's light, which grows as the sky darkens.
    exposure: f32,
    night: f32,
}

impl Lights {
    fn new(sun_rise: f32) -> Self {
        /// The share of the sky's fall in brightness, in stops, that exposure makes up for.
        const COMPENSATION: f32 = 0.62;
        /// It stops adapting at about this share of the day's brightness.
        const DARKEST: f32 = 0.001;
        static DAY: LazyLock<f32> = LazyLock::new(|| Lights::unexposed(0.5).brightness());
        let lights = Self::unexposed(sun_rise);
        let exposure = libm::powf(lights.brightness() / *DAY + DARKEST, -COMPENSATION).max(1.0);
        let dark = f32::inverse_lerp(NIGHTFALL[0], NIGHTFALL[1], sun_rise).clamp(0.0, 1.0);
        Self { exposure, night: dark * dark * (3.0 - 2.0 * dark), ..lights }
    }

    fn unexposed(sun_rise: f32) -> Self {
        let to_sun = Vec3::new((1.0 - sun_rise * sun_rise).max(0.0).sqrt(), sun_rise, 0.0);
        Self { sun_rise, moon_rise: moon_direction(to_sun).y, exposure: 1.0, night: 0.0 }
    }

    fn brightness(self) -> f32 {
        luminance(hemisphere_mean(|rise| Ring::physical(&self, 0.0, rise)))
    }

    /// The light of the one that casts shadows, at a height in kilometres.
    fn direct(self, height: f32) -> Vec3 {
        let (rise, strength) = match self.night > 0.0 {
            true => (self.moon_rise, MOONLIGHT * self.night),
            false => (self.sun_rise, Vec3::splat(self.exposure)),
        };
        SUNLIGHT * strength * Atmosphere::earth().transmittance(height, rise)
    }

    /// The physical sky along a ray with this rise, at an azimuth from the sun's.
    fn sky(self, ray: &ViewRay, rise: f32, cos_azimuth: f32) -> Vec3 {
        let scattered = |light_rise, cos_azimuth| {
            let cos_to_light = cos_between(rise, light_rise, cos_azimuth);
            Atmosphere::earth().radiance(ray, light_rise, cos_to_light)
        };
        let mut light = scattered(self.sun_rise, cos_azimuth) * self.exposure;
        if self.night > 0.0 {
            light += scattered(self.moon_rise, -cos_azimuth) * MOONLIT_SKY * self.night;
        }
        grade((light * SKY_GAIN).max(Vec3::splat(1e-9)))
    }
}

/// The whole sky: the physical one, or one that is painted with chosen colours.
#[derive(Clone, Debug)]
struct Dome {
    now: Lights,
    /// The lights under which the chosen colours show as they are. By day they are those of `now`.
    chosen_for: Lights,
    zenith: Option<Vec3>,
    horizon: Option<Vec3>,
    /// The strength of the glow around the sun in a painted sky, from 0 to 1.
    halo: f32,
}

impl Dome {
    /// The ring at each rise, for an eye at a height in kilometres.
    fn seen_from<'a>(&'a self, height: f32) -> impl Fn(f32) -> Ring<'a> {
        /// Once the sun's rise is this far below the one that colours were chosen for, a painted sky
        /// has all of the physical one's glow.
        const FULL_GLOW: f32 = 0.2;
        let physical = |rise| Ring::physical(&self.chosen_for, height, rise).towards(0.0);
        let ends = self.zenith.or(self.horizon).map(|_| {
            [(self.zenith, 1.0), (self.horizon, 0.0)]
                .map(|(chosen, rise)| chosen.unwrap_or_else(|| physical(rise)))
        });
        let dusk = ((self.chosen_for.sun_rise - self.now.sun_rise) / FULL_GLOW).min(1.0);
        move |rise| {
            let ring = Ring::physical(&self.now, height, rise);
            let paint = ends.map(|[zenith, horizon]| {
                let low = (1.0 - rise).powi(4);
                let [side, then] =
                    [self.now, self.chosen_for].map(|it| it.sky(&ring.ray, ring.rise, 0.0));
                let colour =
                    zenith.lerp(horizon, low * (0.6 + 0.4 * low)) * saturated(side / then, 0.7);
                Paint { colour, side, halo: self.halo, dusk }
            });
            Ring { paint, ..ring }
        }
    }
}

/// The sky all around, at one elevation.
struct Ring<'a> {
    lights: &'a Lights,
    ray: ViewRay,
    rise: f32,
    paint: Option<Paint>,
}

/// How chosen colours change a [`Ring`].
struct Paint {
    /// The ring at right angles to the sun, and the physical sky there.
    colour: Vec3,
    side: Vec3,
    halo: f32,
    /// From 0 while the chosen colours hold, to 1.
    dusk: f32,
}

impl<'a> Ring<'a> {
    /// The world is flat, so its horizon stands for the planet's, which dips as the eye climbs.
    fn physical(lights: &'a Lights, height: f32, rise: f32) -> Self {
        const STEPS: usize = 16;
        /// The lowest degree or so of a real sky is murky, and would show as a line.
        const LIFT: f32 = 0.02;
        let rise = (horizon_rise(height) + LIFT).lerp(1.0, rise);
        Self { lights, ray: ViewRay::new(height, rise, STEPS), rise, paint: None }
    }

    /// The colour at an azimuth from the sun's.
    fn towards(&self, cos_azimuth: f32) -> Vec3 {
        let physical = self.lights.sky(&self.ray, self.rise, cos_azimuth);
        let Some(Paint { colour, side, halo, dusk }) = self.paint else { return physical };
        let by_day = 0.5 * halo * cos_azimuth.max(0.0).powi(2);
        colour * (physical / side).powf(by_day.lerp(1.0, dusk))
    }
}
