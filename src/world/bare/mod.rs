//! Worlds that are one shader or one elevation file, with no world file.
//!
//! Each gets a world file written for it, which names that file. From there on it is a world like
//! any other, for saves, links and `farfield new`. What marks it as bare is that it imports the file
//! whose name it has.

mod elevation;
mod framing;
mod viewpoint;

use super::source::WorldSource;
use super::source::rewrite::quoted;
use super::source::texts::shader_language;
use std::collections::BTreeMap;
use std::fmt::Write;

/// How to read a bare shader or elevation file: keys of its `[shaders]` or `[heightfields]` table,
/// with their values as they would be typed. They are also the names of the program's flags.
///
/// Not part of the promised API.
#[doc(hidden)]
pub type ReadOptions = BTreeMap<String, String>;

const SHADER_KEYS: [&str; 2] = ["entry", "unit"];
const ELEVATION_KEYS: [&str; 8] =
    ["width", "length", "height", "scale", "offset", "encoding", "raw-size", "big-endian"];

/// The last part of a path from any system.
fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or_default()
}

/// The lines of a table that import the file `name`, with those of the `options` that are `keys`.
fn import_lines(name: &str, options: &ReadOptions, keys: &[&str]) -> String {
    let mut lines = format!("from = {}\n", quoted(file_name(name)));
    for (key, value) in keys.iter().filter_map(|key| Some((*key, options.get(*key)?))) {
        let value = match value.parse::<f64>() {
            Ok(number) if number.is_finite() => format!("{number:?}"),
            _ if key == "big-endian" => (value != "false").to_string(),
            _ => quoted(value),
        };
        let _ = writeln!(lines, "{key} = {value}");
    }
    lines
}

impl WorldSource {
    /// The world that is one shader. Its `name` ends in `.glsl`, `.frag` or `.wgsl`. Building it
    /// writes a view and a start that suit the shader into the built world's source.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn from_shader(name: &str, text: &str, options: &ReadOptions) -> Self {
        let import = import_lines(name, options, &SHADER_KEYS);
        let world = format!("density = \"shader(x, y, z)\"\n\n[shaders.shader]\n{import}");
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        let mut source = Self::new(name, &world);
        source.files.insert(file_name(name).to_owned(), text.into());
        source
    }

    /// The key in [`files`](Self::files) of the shader, if this world is a bare one.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn bare_shader(&self) -> Option<&str> {
        let name = file_name(&self.name);
        (shader_language(name).is_some() && self.files.contains_key(name)).then_some(name)
    }

    /// Whether this world is a bare shader or elevation file, whose TOML the user has not seen.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn is_bare_file(&self) -> bool {
        self.bare_table().is_some()
    }

    /// The options that this world was read with, if it is a bare shader or elevation file.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn read_options(&self) -> ReadOptions {
        let table = self.bare_table().unwrap_or_default();
        let typed = |value: &toml::Value| match value {
            toml::Value::String(text) => text.clone(),
            toml::Value::Float(number) => number.to_string(),
            other => other.to_string(),
        };
        let keys = SHADER_KEYS.into_iter().chain(ELEVATION_KEYS);
        keys.filter_map(|key| Some((key.to_owned(), typed(table.get(key)?)))).collect()
    }

    /// The table that imports the file whose name this source has.
    fn bare_table(&self) -> Option<toml::Table> {
        let root: toml::Table = self.text.parse().ok()?;
        let lists = ["shaders", "heightfields"].map(|key| root.get(key)?.as_table());
        let mut tables = lists.into_iter().flatten().flat_map(toml::Table::values);
        let from =
            |table: &toml::Value| Some(table.get("from")?.as_str()? == file_name(&self.name));
        tables.find(|table| from(table) == Some(true))?.as_table().cloned()
    }

    /// Whether this is a world file that parses and has a density, whatever its name says.
    pub(crate) fn is_world_file(&self) -> bool {
        self.parse().is_ok_and(|(parsed, root)| root.density(&parsed).is_ok())
    }
}
