//! The text files that a world file names: its included definitions and its shaders.

use super::diagnostic::{Diagnostic, WorldError};
use super::rewrite;
use super::schema::{RootTable, check_name};
use super::{MAX_FILE_BYTES, WorldSource};
use crate::formula::{Shader, ShaderLanguage};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

/// The most included files and shaders that a world may have, together.
const MAX_TEXTS: usize = 32;

/// The compiled shaders of a world, by the names that its formulas call them.
pub(in crate::world) type Shaders = BTreeMap<String, CompiledShader>;

#[derive(Clone)]
pub(in crate::world) struct CompiledShader {
    /// Its path as the world file writes it, and the entry that was asked for.
    pub from: String,
    entry: Option<String>,
    text: Arc<str>,
    pub shader: Shader,
}

/// One mention of a text file in a world file.
pub(crate) struct TextImport {
    /// The path as written.
    pub path: String,
    place: Place,
}

enum Place {
    /// Its index in `include`.
    Include(usize),
    /// The name of its `[shaders.NAME]`.
    Shader(String),
}

impl TextImport {
    /// The dotted path of its value in the world file.
    pub fn key(&self) -> String {
        match &self.place {
            Place::Include(index) => format!("include.{index}"),
            Place::Shader(name) => format!("shaders.{name}.from"),
        }
    }

    /// Why the file's name does not suit this use of it, if it does not.
    fn misuse(&self) -> Option<Diagnostic> {
        let is_world = self.path.to_lowercase().ends_with(".toml");
        let (message, help) = match (&self.place, shader_language(&self.path)) {
            (Place::Include(_), Some(_)) => (
                "a shader cannot be included",
                "give it a table, [shaders.NAME] with `from`, and call it as NAME(x, y, z)",
            ),
            (Place::Include(_), None) if is_world => (
                "a world file cannot be included",
                "an included file holds `let` and `fn` definitions, with no TOML around them",
            ),
            (Place::Shader(_), None) => {
                ("this is not a shader's name", "it must end in .glsl, .frag or .wgsl")
            }
            _ => return None,
        };
        Some(Diagnostic::new(message).with_help(Some(help)))
    }
}

/// The language that a file's name stands for, if it is a shader's.
pub(crate) fn shader_language(name: &str) -> Option<ShaderLanguage> {
    ShaderLanguage::from_extension(name.rsplit_once('.')?.1)
}

impl WorldSource {
    /// Each included file, in order, and then each shader.
    pub(crate) fn text_imports(&self) -> Result<Vec<TextImport>, WorldError> {
        self.text_imports_of(&self.parse().map_err(|diagnostic| self.error(diagnostic))?.1)
    }

    fn text_imports_of(&self, root: &RootTable) -> Result<Vec<TextImport>, WorldError> {
        let included = root.include.iter().enumerate().map(|(at, path)| (path, Place::Include(at)));
        let shaders = root.shaders.iter().map(|(name, it)| (&it.from, Place::Shader(name.clone())));
        let import = |(path, place): (&String, Place)| TextImport { path: path.clone(), place };
        let imports: Vec<_> = included.chain(shaders).map(import).collect();
        if let Some(extra) = imports.get(MAX_TEXTS) {
            let count = imports.len();
            let message =
                format!("{count} included files and shaders are past the limit of {MAX_TEXTS}");
            return Err(self.error_at(&extra.key(), message));
        }
        match imports.iter().find_map(|import| Some((import.key(), import.misuse()?))) {
            Some((key, misuse)) => Err(self.locate(&key, misuse)),
            None => Ok(imports),
        }
    }

    /// Rewrites the path by which the world file names a text.
    pub(crate) fn move_text(&mut self, import: &TextImport, path: &str) -> Result<(), WorldError> {
        let text = match &import.place {
            Place::Include(index) => rewrite::with_include(&self.text, *index, path),
            Place::Shader(name) => {
                rewrite::with_string(&self.text, &["shaders", name, "from"], path)
            }
        };
        self.text = text.map_err(|diagnostic| self.error(diagnostic))?;
        Ok(())
    }

    /// Checks that this source holds every text that `root` names, within the limits.
    pub(in crate::world) fn check_texts(&self, root: &RootTable) -> Result<(), WorldError> {
        for import in self.text_imports_of(root)? {
            let path = &import.path;
            let fault = match self.files.get(path) {
                None => format!("{path:?} has not been read"),
                Some(text) if text.len() > MAX_FILE_BYTES => {
                    format!("{path}: the file is past the limit of 1 MiB")
                }
                Some(_) => continue,
            };
            return Err(self.error_at(&import.key(), fault));
        }
        Ok(())
    }

    /// Compiles each shader that is not among the `previous` ones already. The texts must have been
    /// [checked](Self::check_texts).
    pub(in crate::world) fn shaders(
        &self,
        root: &RootTable,
        previous: Option<&Shaders>,
    ) -> Result<Shaders, WorldError> {
        let mut shaders = Shaders::new();
        for (name, table) in &root.shaders {
            let key = format!("shaders.{name}");
            check_name(name).map_err(|diagnostic| self.locate(&key, diagnostic))?;
            if root.heightfields.contains_key(name) {
                return Err(self.error_at(&key, format!("a heightfield is named `{name}` too")));
            }
            let unit = table.unit.unwrap_or(1.0);
            if !(unit.is_finite() && unit > 0.0) {
                return Err(self.error_at(&format!("{key}.unit"), "`unit` must be above 0"));
            }
            let (from, entry) = (table.from.clone(), table.entry.clone());
            let text = self.files[&from].clone();
            let unchanged = previous
                .and_then(|shaders| shaders.get(name))
                .filter(|old| (&old.from, &old.entry, &old.text) == (&from, &entry, &text));
            let shader = match unchanged {
                Some(old) => old.shader.clone(),
                None => {
                    let language = shader_language(&from).unwrap_or(ShaderLanguage::Glsl);
                    Shader::new(&text, language, entry.as_deref())
                        .map_err(|error| self.error_in_text(&from, Diagnostic::from(&error)))?
                }
            };
            let shader = shader.with_unit(unit);
            shaders.insert(name.clone(), CompiledShader { from, entry, text, shader });
        }
        Ok(shaders)
    }

    /// Renders a diagnostic whose span is in the included file or shader at `path`, as written.
    pub(in crate::world) fn error_in_text(&self, path: &str, diagnostic: Diagnostic) -> WorldError {
        let name = match (self.bare_shader(), Path::new(&self.name).parent()) {
            (Some(_), _) => self.name.clone(),
            (None, folder) => folder.unwrap_or(Path::new("")).join(path).display().to_string(),
        };
        diagnostic.in_file(&name, self.files.get(path).map_or("", |text| text))
    }
}
