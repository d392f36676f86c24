//! Refuses a look that cannot be drawn, naming the value at fault.

use super::{Look, MAX_MATERIALS, MAX_PLANTS, Material, Plant, Sky, Water};
use crate::lattice::MAX_COORDINATE;
use std::ops::RangeInclusive;

const SHARE: RangeInclusive<f32> = 0.0..=1.0;
const STRENGTH: RangeInclusive<f32> = 0.0..=100.0;
const LENGTH: RangeInclusive<f32> = 0.001..=100_000.0;
const SLOPE: RangeInclusive<f32> = 0.0..=180.0;
const HEIGHT: RangeInclusive<f32> = f32::NEG_INFINITY..=f32::INFINITY;

/// A value that a [`Look`] cannot have.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{path}: {message}")]
#[non_exhaustive]
pub struct LookError {
    /// The keys that lead to it, such as `materials.2.slope`. Lists count from 0.
    pub path: String,
    /// What is wrong with it.
    pub message: String,
}

impl Look {
    /// Finds the first value that is out of range, or that names something missing.
    pub fn check(&self) -> Result<(), LookError> {
        Table("sky".to_owned()).sky(&self.sky)?;
        if let Some(water) = &self.water {
            Table("water".to_owned()).water(water)?;
        }
        check_count("materials", self.materials.len(), MAX_MATERIALS)?;
        for (index, material) in self.materials.iter().enumerate() {
            Table(format!("materials.{index}")).material(material)?;
        }
        check_count("plants", self.plants.len(), MAX_PLANTS)?;
        for (index, plant) in self.plants.iter().enumerate() {
            Table(format!("plants.{index}")).plant(plant, self.materials())?;
        }
        Ok(())
    }
}

fn check_count(list: &str, count: usize, limit: usize) -> Result<(), LookError> {
    if count <= limit {
        return Ok(());
    }
    let message = format!("{count} {list} are past the limit of {limit}");
    Err(LookError { path: format!("{list}.{limit}"), message })
}

/// The path of the table being checked.
struct Table(String);

impl Table {
    fn sky(&self, sky: &Sky) -> Result<(), LookError> {
        let [yaw, pitch] = sky.sun;
        if !(yaw.is_finite() && pitch.abs() <= 90.0) {
            return self.refuse("sun", "must be [yaw, pitch], with a pitch from -90 to 90");
        }
        self.number("sunlight", sky.sunlight, STRENGTH)?;
        self.number("ambient", sky.ambient, STRENGTH)?;
        self.number("haze", sky.haze, STRENGTH)?;
        self.number("clouds", sky.clouds, SHARE)?;
        self.number("stars", sky.stars, SHARE)?;
        self.number("exposure", sky.exposure, STRENGTH)
    }

    fn water(&self, water: &Water) -> Result<(), LookError> {
        if !(-MAX_COORDINATE..=MAX_COORDINATE).contains(&water.level) {
            return self.refuse("level", "must be within ±1e10 m");
        }
        self.number("clarity", water.clarity, LENGTH)?;
        self.number("ripples", water.ripples, STRENGTH)
    }

    fn material(&self, material: &Material) -> Result<(), LookError> {
        self.number("scale", material.scale, LENGTH)?;
        self.number("bump", material.bump, STRENGTH)?;
        self.number("gloss", material.gloss, SHARE)?;
        self.number("glow", material.glow, STRENGTH)?;
        self.number("fade", material.fade, 0.0..=*LENGTH.end())?;
        self.span("height", material.height, HEIGHT)?;
        self.span("slope", material.slope, SLOPE)
    }

    fn plant(&self, plant: &Plant, materials: &[Material]) -> Result<(), LookError> {
        self.number("glow", plant.glow, STRENGTH)?;
        self.number("spacing", plant.spacing(), LENGTH)?;
        self.number("cover", plant.cover, SHARE)?;
        self.number("patch", plant.patch, LENGTH)?;
        self.span("size", plant.size, LENGTH)?;
        self.span("height", plant.height, HEIGHT)?;
        self.span("slope", Some(plant.slope), SLOPE)?;
        let is_unknown = |name: &&String| !materials.iter().any(|m| m.is_called(name));
        let Some(unknown) = plant.on.iter().find(is_unknown) else { return Ok(()) };
        let named = materials.iter().filter(|m| !m.name.is_empty());
        let names: Vec<_> = named.map(|m| format!("{:?}", m.name)).collect();
        let known = if names.is_empty() { "none with a name".to_owned() } else { names.join(", ") };
        self.refuse("on", &format!("names {unknown:?}, but the materials are {known}"))
    }

    fn number(&self, key: &str, value: f32, range: RangeInclusive<f32>) -> Result<(), LookError> {
        if range.contains(&value) {
            return Ok(());
        }
        self.refuse(key, &format!("must be from {} to {}, not {value}", range.start(), range.end()))
    }

    fn span(
        &self,
        key: &str,
        span: Option<[f32; 2]>,
        range: RangeInclusive<f32>,
    ) -> Result<(), LookError> {
        let Some([low, high]) = span else { return Ok(()) };
        self.number(key, low, range.clone())?;
        self.number(key, high, range)?;
        if low > high {
            return self.refuse(key, &format!("must have its lower end first: [{high}, {low}]"));
        }
        Ok(())
    }

    fn refuse(&self, key: &str, complaint: &str) -> Result<(), LookError> {
        Err(LookError {
            path: format!("{}.{key}", self.0),
            message: format!("`{key}` {complaint}"),
        })
    }
}
