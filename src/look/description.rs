//! The four tables of a world's appearance together, and their validation.

use super::layers::Layers;
use super::material::{self, MAX_MATERIALS, Material};
use super::plant::{MAX_PLANTS, Plant, Shape};
use super::sky::Sky;
use super::water::{MAX_WATERS, Water};
use crate::lattice::MAX_COORDINATE;
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;
use std::sync::LazyLock;

const FRACTION: RangeInclusive<f32> = 0.0..=1.0;
const STRENGTH: RangeInclusive<f32> = 0.0..=100.0;
const LENGTH: RangeInclusive<f32> = 0.001..=100_000.0;
const SLOPE: RangeInclusive<f32> = 0.0..=180.0;
const HEIGHT: RangeInclusive<f32> = f32::NEG_INFINITY..=f32::INFINITY;

/// A world's appearance: the `[sky]`, `[water]`, `[[materials]]` and `[[plants]]` of its file.
///
/// The default suits a bare density: daylight, grass over rock, no water, and plants only where the
/// plant brush adds them.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[doc(alias("appearance", "environment", "style"))]
pub struct Look {
    /// The sun, the sky and the fog.
    pub sky: Sky,
    /// The sea, if there is one: water at one level, out to the horizon.
    pub water: Option<Water>,
    /// Lakes and rivers, which may lie at any height: up to [`MAX_WATERS`]. A world file has no
    /// such key. These are its `[[water]]` tables other than the sea.
    pub inland_water: Vec<Water>,
    /// The materials as listed, which may be none. [`Look::materials`] gives those in use.
    pub materials: Vec<Material>,
    /// The kinds of plant that are scattered over the terrain.
    pub plants: Vec<Plant>,
}

impl Default for Look {
    fn default() -> Self {
        let brush_only = |shape| Plant { shape, cover: 0.0, ..Plant::default() };
        let plants = [Shape::Tree, Shape::Bush, Shape::Grass].map(brush_only).into();
        let (inland_water, materials) = (Vec::new(), Vec::new());
        Self { sky: Sky::default(), water: None, inland_water, materials, plants }
    }
}

impl Look {
    /// The materials in use: those listed, or else rock, earth and grass.
    pub fn materials(&self) -> &[Material] {
        static STANDARD: LazyLock<Vec<Material>> = LazyLock::new(material::standard);
        if self.materials.is_empty() { &STANDARD } else { &self.materials }
    }

    /// Whether there is a sea or any inland water.
    pub fn has_water(&self) -> bool {
        self.water.is_some() || !self.inland_water.is_empty()
    }

    /// Sand, dirt, grass, rock and snow for a heightfield that runs from `low` to `high` metres.
    pub fn for_heights(low: f32, high: f32) -> Self {
        Self { materials: material::height_banded(low, high), ..Self::default() }
    }

    /// The blend rules that give each of [`Look::materials`] its weight at a point.
    pub fn layers(&self) -> Layers {
        Layers::new(self.materials())
    }

    /// Finds the first value that is out of range, or that names something missing.
    pub fn check(&self) -> Result<(), LookError> {
        TableValidator("sky".to_owned()).sky(&self.sky)?;
        if let Some(sea) = &self.water {
            sea.check("water")?;
            if sea.level_formula.is_some() {
                let complaint = "is for inland water: the sea has one level";
                return TableValidator("water".to_owned()).refuse("level_formula", complaint);
            }
        }
        check_count("inland_water", self.inland_water.len(), MAX_WATERS)?;
        for (index, water) in self.inland_water.iter().enumerate() {
            water.check(&format!("inland_water.{index}"))?;
        }
        check_count("materials", self.materials.len(), MAX_MATERIALS)?;
        for (index, material) in self.materials.iter().enumerate() {
            TableValidator(format!("materials.{index}")).material(material)?;
        }
        check_count("plants", self.plants.len(), MAX_PLANTS)?;
        for (index, plant) in self.plants.iter().enumerate() {
            TableValidator(format!("plants.{index}")).plant(plant, self.materials())?;
        }
        Ok(())
    }
}

impl Water {
    /// Finds the first value that is out of range. `path` is that of its table.
    pub(crate) fn check(&self, path: &str) -> Result<(), LookError> {
        TableValidator(path.to_owned()).water(self)
    }
}

/// A validation error: a value that a [`Look`] cannot have.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{path}: {message}")]
#[non_exhaustive]
pub struct LookError {
    /// The keys that lead to it, such as `materials.2.slope`. Lists count from 0.
    pub path: String,
    /// What is wrong with it.
    pub message: String,
}

fn check_count(list: &str, count: usize, limit: usize) -> Result<(), LookError> {
    if count <= limit {
        return Ok(());
    }
    let message = format!("{count} {list} are past the limit of {limit}");
    Err(LookError { path: format!("{list}.{limit}"), message })
}

/// Checks the values of one table, and holds that table's path for error messages.
struct TableValidator(String);

impl TableValidator {
    fn sky(&self, sky: &Sky) -> Result<(), LookError> {
        let [yaw, pitch] = sky.sun;
        if !(yaw.is_finite() && pitch.abs() <= 90.0) {
            return self.refuse("sun", "must be [yaw, pitch], with a pitch from -90 to 90");
        }
        sky.time.map_or(Ok(()), |hours| self.number("time", hours, Sky::HOURS))?;
        self.number("sunlight", sky.sunlight, STRENGTH)?;
        self.number("ambient", sky.ambient, STRENGTH)?;
        self.number("haze", sky.haze, STRENGTH)?;
        self.number("clouds", sky.clouds, FRACTION)?;
        if !(-MAX_COORDINATE..=MAX_COORDINATE).contains(&sky.cloud_height.into()) {
            return self.refuse("cloud_height", "must be within ±1e10 m");
        }
        self.number("cloud_thickness", sky.cloud_thickness, 1.0..=10_000.0)?;
        self.number("stars", sky.stars, FRACTION)?;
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
        self.number("relief", material.relief(), STRENGTH)?;
        self.number("gloss", material.gloss, FRACTION)?;
        self.number("glow", material.glow, STRENGTH)?;
        self.number("fade", material.fade, 0.0..=*LENGTH.end())?;
        self.interval("height", material.height, HEIGHT)?;
        self.interval("shore", material.shore, HEIGHT)?;
        self.interval("slope", material.slope, SLOPE)
    }

    fn plant(&self, plant: &Plant, materials: &[Material]) -> Result<(), LookError> {
        self.number("glow", plant.glow, STRENGTH)?;
        self.number("spacing", plant.spacing(), LENGTH)?;
        self.number("cover", plant.cover, FRACTION)?;
        self.number("patch", plant.patch, LENGTH)?;
        self.interval("size", plant.size, LENGTH)?;
        self.interval("height", plant.height, HEIGHT)?;
        self.interval("shore", plant.shore, HEIGHT)?;
        self.interval("slope", Some(plant.slope), SLOPE)?;
        let is_unknown = |name: &&String| !materials.iter().any(|m| m.is_named(name));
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

    fn interval(
        &self,
        key: &str,
        interval: Option<[f32; 2]>,
        range: RangeInclusive<f32>,
    ) -> Result<(), LookError> {
        let Some([low, high]) = interval else { return Ok(()) };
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
