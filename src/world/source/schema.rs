//! The schema of a world file: its top-level keys, and `[params]`.

use super::diagnostic::Diagnostic;
use super::parse::{Repeatable, SpannedToml};
use crate::formula::continues_name;
use crate::heightfield::Recipe;
use crate::look::{Look, Material, Plant, Sky};
use crate::world::rivers::RiversTable;
use crate::world::water::WaterTable;
use serde::Deserialize;
use serde::de::{self, value::MapAccessDeserializer};
use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;

/// Shadertoy's name for the time, which every world with a shader takes as a parameter.
pub(in crate::world) const SHADER_TIME: &str = "iTime";
/// Where its slider ends.
const MAX_SHADER_SECONDS: f64 = 60.0;

/// The top-level table of a world file, before validation.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::world) struct RootTable {
    pub name: Option<String>,
    pub description: Option<String>,
    pub seed: Option<u64>,
    pub cell: Option<f64>,
    pub view: Option<f64>,
    pub spawn: Option<[f64; 3]>,
    pub look: Option<[f64; 2]>,
    #[serde(default)]
    pub fly: bool,
    density: Option<String>,
    #[serde(default, deserialize_with = "one_or_more")]
    pub include: Vec<String>,
    #[serde(default)]
    pub shaders: BTreeMap<String, ShaderTable>,
    #[serde(default)]
    params: BTreeMap<String, ParamEntry>,
    #[serde(default)]
    pub heightfields: BTreeMap<String, Recipe>,
    #[serde(default)]
    pub rivers: BTreeMap<String, RiversTable>,
    #[serde(default)]
    pub sky: Sky,
    #[serde(default)]
    pub water: Repeatable<WaterTable>,
    #[serde(default)]
    pub materials: Vec<Material>,
    #[serde(default)]
    pub plants: Vec<Plant>,
}

/// One `[shaders.NAME]` table.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::world) struct ShaderTable {
    pub from: String,
    pub entry: Option<String>,
    pub unit: Option<f64>,
}

/// Reads a list of paths, or a single one.
fn one_or_more<'de, D: de::Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    struct Paths;

    impl<'de> de::Visitor<'de> for Paths {
        type Value = Vec<String>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a list of files, such as [\"shapes.txt\"]")
        }

        fn visit_str<E>(self, path: &str) -> Result<Vec<String>, E> {
            Ok(vec![path.to_owned()])
        }

        fn visit_seq<A: de::SeqAccess<'de>>(self, paths: A) -> Result<Vec<String>, A::Error> {
            Vec::deserialize(de::value::SeqAccessDeserializer::new(paths))
        }
    }

    deserializer.deserialize_any(Paths)
}

impl RootTable {
    pub fn density(&self, parsed: &SpannedToml<'_>) -> Result<&str, Diagnostic> {
        self.density.as_deref().ok_or_else(|| {
            Diagnostic::new("the key `density` is missing")
                .with_help(Some("the least a world needs is a line such as: density = \"-y\""))
                .at(parsed.span("density").or(Some(0..0)))
        })
    }

    /// All of the look but its water, which needs a compiler.
    pub fn dry_look(&self, parsed: &SpannedToml<'_>) -> Result<Look, Diagnostic> {
        let Self { sky, materials, plants, .. } = self;
        let look = Look {
            sky: sky.clone(),
            materials: materials.clone(),
            plants: if plants.is_empty() { Look::default().plants } else { plants.clone() },
            ..Look::default()
        };
        look.check().map_err(|it| Diagnostic::new(it.message).at(parsed.span(&it.path)))?;
        Ok(look)
    }

    /// The parameters, in the file's order.
    pub fn params(&self, parsed: &SpannedToml<'_>) -> Result<Vec<Param>, Diagnostic> {
        let mut params = Vec::new();
        for (name, ParamEntry(slider)) in &self.params {
            let span = parsed.span(&format!("params.{name}"));
            check_name(name).map_err(|diagnostic| diagnostic.at(span.clone()))?;
            let range = slider.range().map_err(|diagnostic| diagnostic.at(span.clone()))?;
            let param = Param { name: name.clone(), value: slider.value, range };
            params.push((span.map(|span| span.start), param));
        }
        params.sort_by_key(|(offset, _)| *offset);
        Ok(params.into_iter().map(|(_, param)| param).collect())
    }
}

/// Checks that a name is a valid identifier in formulas.
pub(in crate::world) fn check_name(name: &str) -> Result<(), Diagnostic> {
    let starts_well = name.starts_with(|c: char| c.is_alphabetic() || c == '_');
    if starts_well && name.chars().all(continues_name) {
        return Ok(());
    }
    Err(Diagnostic::new(format!("a formula cannot use the name `{name}`"))
        .with_help(Some("a name is letters, digits and `_`, and starts with no digit")))
}

/// A parameter: a number that a world's formulas read by name.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias = "parameter")]
pub struct Param {
    /// The name that formulas use.
    pub name: String,
    /// The value, after any override.
    pub value: f64,
    /// The ends of its slider. A value may be set beyond them.
    pub range: RangeInclusive<f64>,
}

impl Param {
    /// A parameter that a shader reads, and that `[params]` does not list.
    pub(in crate::world) fn of_shader(name: &str, value: f64) -> Self {
        let max = (name == SHADER_TIME).then_some(MAX_SHADER_SECONDS);
        let slider = Slider { value, min: max.map(|_| 0.0), max };
        Self { name: name.to_owned(), value, range: slider.range().unwrap_or(0.0..=1.0) }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Slider {
    value: f64,
    min: Option<f64>,
    max: Option<f64>,
}

impl Slider {
    /// The slider's range. A missing end lies |value| beyond both the value and the other end, or 1
    /// beyond them if the value is 0.
    fn range(&self) -> Result<RangeInclusive<f64>, Diagnostic> {
        let margin = if self.value == 0.0 { 1.0 } else { self.value.abs() };
        let min = self.min.unwrap_or(self.value.min(self.max.unwrap_or(self.value)) - margin);
        let max = self.max.unwrap_or(self.value.max(min) + margin);
        if !(self.value.is_finite() && (max - min).is_finite()) {
            return Err(Diagnostic::new("a parameter and its ends must be finite"));
        }
        if min > max {
            return Err(Diagnostic::new(format!("min ({min}) is above max ({max})")));
        }
        Ok(min..=max)
    }
}

/// An entry of `[params]`: a table with a value and a range, or a bare number.
struct ParamEntry(Slider);

impl<'de> Deserialize<'de> for ParamEntry {
    fn deserialize<D: de::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_struct("Slider", &["value", "min", "max"], ParamVisitor)
    }
}

struct ParamVisitor;

impl<'de> de::Visitor<'de> for ParamVisitor {
    type Value = ParamEntry;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number or { value, min, max } under [params]")
    }

    fn visit_f64<E>(self, value: f64) -> Result<ParamEntry, E> {
        Ok(ParamEntry(Slider { value, min: None, max: None }))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<ParamEntry, E> {
        self.visit_f64(value as f64)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<ParamEntry, E> {
        self.visit_f64(value as f64)
    }

    fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<ParamEntry, A::Error> {
        Slider::deserialize(MapAccessDeserializer::new(map)).map(ParamEntry)
    }
}
