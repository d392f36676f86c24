//! The physical sky against closed forms, and how `time` and chosen colours change it.

use farfield::glam::Vec3;
use farfield::look::{Atmosphere, Colour, Daylight, Look, Sky, ViewRay};
use farfield::world::{World, WorldSource};
use std::f32::consts::PI;

/// The optical depths of the whole air, straight up: each coefficient times its scale height, or for
/// ozone the area of its triangular profile.
const RAYLEIGH: Vec3 = Vec3::new(5.802e-3 * 8.0, 13.558e-3 * 8.0, 33.1e-3 * 8.0);
const MIE: f32 = 0.02 * 1.2;
const OZONE: Vec3 = Vec3::new(1.4e-3 * 15.0, 1.881e-3 * 15.0, 0.085e-3 * 15.0);

#[track_caller]
fn assert_within(share: f32, found: Vec3, expected: Vec3) {
    assert!((found / expected).abs_diff_eq(Vec3::ONE, share), "{found}, not {expected}");
}

fn sky(table: &str) -> Sky {
    toml::from_str(table).unwrap()
}

fn at(hours: f32, sky: &Sky) -> Daylight {
    let mut sky = sky.clone();
    sky.time = Some(hours);
    Daylight::new(&sky)
}

#[test]
fn optical_depth_follows_the_air_mass() {
    let depth = |height, rise| -Atmosphere::earth().transmittance(height, rise).map(f32::ln);
    assert_within(0.02, depth(0.0, 1.0), RAYLEIGH + MIE + OZONE);
    assert_within(0.02, depth(0.0, 0.5), 2.0 * (RAYLEIGH + MIE + OZONE));
    // One scale height up, the molecules are thinner by e, and the aerosols are all below.
    assert_within(0.02, depth(8.0, 1.0), RAYLEIGH / 1_f32.exp() + OZONE);
    assert_eq!(Atmosphere::earth().transmittance(0.0, -0.05), Vec3::ZERO);
}

/// Along the horizon, an exponential layer is √(πR/2H) times as deep as it is straight up.
#[test]
fn a_level_ray_has_chapmans_optical_depth() {
    let air_mass = |scale_height: f32| (PI * 6360.0 / (2.0 * scale_height)).sqrt();
    // Ozone hardly absorbs blue.
    let found = -ViewRay::new(0.0, 0.0, 64).transmittance.z.ln();
    let expected = RAYLEIGH.z * air_mass(8.0) + MIE * air_mass(1.2);
    assert!((found / expected - 1.0).abs() < 0.01, "{found}, not {expected}");
}

/// In a flat atmosphere, with the sun and the ray at the same elevation, all light passes through
/// the same optical depth, wherever it is scattered.
#[test]
fn single_scattering_matches_its_closed_form_and_multiple_scattering_adds_to_it() {
    let single = Atmosphere::single_scattering();
    for (rise, cosine) in [(1.0, 1.0), (0.6, 1.0), (0.6, 0.36), (0.6, -0.28_f32)] {
        let rayleigh_phase = 3.0 / (16.0 * PI) * (1.0 + cosine * cosine);
        let g: f32 = 0.76;
        let mie_phase = (1.0 - g * g) / (4.0 * PI * (1.0 + g * g - 2.0 * g * cosine).powf(1.5));
        let scattered = (RAYLEIGH * rayleigh_phase + 0.9 * MIE * mie_phase) / rise;
        let expected = scattered * (-(RAYLEIGH + MIE + OZONE) / rise).exp();
        let ray = ViewRay::new(0.0, rise, 48);
        assert_within(0.03, single.radiance(&ray, rise, cosine), expected);
        let gain = Atmosphere::earth().radiance(&ray, rise, cosine) / expected;
        assert!(gain.min_element() > 1.0 && gain.z > gain.x && gain.z < 2.5, "{gain}");
    }
}

#[test]
fn the_sun_follows_its_hour_angle_from_east_through_south_to_west() {
    let (latitude, declination) = (40_f32.to_radians(), 6_f32.to_radians());
    for hours in 0..=24 {
        let angle = (15.0 * (hours as f32 - 12.0)).to_radians();
        let rise =
            latitude.sin() * declination.sin() + latitude.cos() * declination.cos() * angle.cos();
        let sun = sky(&format!("time = {hours}")).sun_direction();
        assert!((sun.y - rise).abs() < 1e-5 && sun.is_normalized(), "{hours}: {sun}");
    }
    let [dawn, noon, dusk] = [6.0, 12.0, 18.0].map(|hours| at(hours, &Sky::default()).to_sun);
    assert!(dawn.x > 0.99 && noon.z > 0.5 && dusk.x < -0.99, "{dawn} {noon} {dusk}");
}

#[test]
fn a_low_sun_is_red_and_the_moon_lights_the_night() {
    let [noon, dawn, night] = [12.0, 6.0, 0.0].map(|hours| at(hours, &Sky::default()));
    assert!(noon.light.x < 1.2 * noon.light.z && noon.zenith.z > 4.0 * noon.zenith.x);
    for low in [dawn, Daylight::new(&sky("sun = [0, 4]"))] {
        assert!(low.light.x > 4.0 * low.light.z && low.horizon.x > low.horizon.z, "{low:?}");
    }
    assert!(night.to_light == night.to_moon && night.to_moon.y > 0.5 && night.night == 1.0);
    assert!(night.light.z > night.light.x && night.light.y < 0.15 * noon.light.y);
    assert!(night.zenith.z < 0.15 * noon.zenith.z);
}

#[test]
fn no_part_of_the_sky_turns_green_between_dawn_and_day() {
    for hours in [5.5, 6.0, 6.2, 6.5, 7.0, 8.0] {
        for colour in at(hours, &Sky::default()).sky_view(0.0) {
            assert!(colour.y <= 1.01 * colour.x.max(colour.z), "{colour} at {hours} h");
        }
    }
}

#[test]
fn chosen_colours_hold_by_day_and_still_have_a_dawn_and_a_night() {
    let chosen = sky("sun = [0, 30]\nzenith = '#305090'\nhorizon = '#c0c0c0'\nsun_colour = '#fff'");
    for day in [Daylight::new(&chosen), at(9.0, &chosen), at(12.0, &chosen)] {
        assert_within(1e-4, day.zenith, Colour::hex(0x305090).linear());
        assert_within(1e-4, day.horizon, Colour::hex(0xc0c0c0).linear());
        assert_within(1e-4, day.light, Vec3::splat(day.light.x));
    }
    let [noon, dawn, night] = [12.0, 6.0, 0.0].map(|hours| at(hours, &chosen));
    assert!(dawn.light.x > 2.0 * dawn.light.z && dawn.horizon.x > 1.3 * dawn.horizon.z);
    assert!(night.horizon.y < 0.15 * noon.horizon.y && night.light.y < 0.15 * noon.light.y);

    // Colours that were picked for a low sun hold at that sun.
    let sunset = Daylight::new(&sky("sun = [0, 3]\nhorizon = '#4080ff'"));
    assert_within(1e-4, sunset.horizon, Colour::hex(0x4080ff).linear());
}

#[test]
fn a_colour_that_is_set_to_its_default_is_still_chosen_after_a_round_trip() {
    let set = sky("zenith = '#3b78cf'");
    assert_eq!(set.zenith, Sky::default().zenith);
    for (sky, zenith) in [(set.clone(), Some(set.zenith)), (Sky::default(), None)] {
        let copy: Sky = toml::from_str(&toml::to_string(&sky).unwrap()).unwrap();
        assert_eq!((copy.chosen_colours(), &copy), ([None, zenith, None], &sky));
    }
}

#[test]
fn the_light_is_finite_and_has_no_jump_all_through_the_day() {
    for sky in [Sky::default(), sky("sun = [0, -90]\nzenith = '#000'\nsun_colour = '#fc9'")] {
        let minutes = (0..=24 * 60).map(|minute| at(minute as f32 / 60.0, &sky));
        let lights: Vec<_> = minutes.map(|it| [it.light, it.skylight, it.horizon]).collect();
        for (minute, pair) in lights.windows(2).enumerate() {
            // The sun itself takes three minutes to rise.
            let is_smooth =
                (0..3).all(|i| pair[0][i].abs_diff_eq(pair[1][i], [0.5, 0.05, 0.05][i]));
            assert!(is_smooth, "minute {minute}: {pair:?}");
        }
        for pitch in [-90.0, -3.0, 0.0, 90.0] {
            let mut sky = sky.clone();
            sky.sun[1] = pitch;
            let table = Daylight::new(&sky).sky_view(6000.0);
            assert!(table.iter().all(|it| it.is_finite() && it.min_element() >= 0.0), "{pitch}");
        }
    }
}

#[test]
fn a_time_reads_as_hours_or_as_on_a_clock() {
    let read = |time: &str| {
        let text = format!("density = '-y'\n[sky]\ntime = {time}");
        World::build(WorldSource::new("w.toml", &text)).map(|world| world.look().sky.time)
    };
    for time in ["18.5", "'18.5'", "'18:30'", "18:30", "18:30:00"] {
        assert_eq!(read(time), Ok(Some(18.5)), "{time}");
    }
    for (time, help) in [("6:30", "in quotes"), ("'6:60'", "such as 6.5"), ("'25:00'", "24")] {
        let error = read(time).unwrap_err().to_string();
        assert!(error.contains(help) && error.contains("w.toml:3:"), "{error}");
    }
}

#[test]
fn an_hour_or_a_cloud_layer_out_of_range_is_refused() {
    for table in
        ["time = 24.5", "time = -1", "time = nan", "cloud_thickness = 0", "cloud_height = inf"]
    {
        let mut look = Look::default();
        look.sky = sky(table);
        let key = table.split(' ').next().unwrap();
        assert_eq!(look.check().unwrap_err().path, format!("sky.{key}"));
    }
}
