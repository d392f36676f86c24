//! A value that is remembered between runs, in a TOML file that people may edit.
//!
//! Guarantees: only what has changed is written, so comments stay, and so does whatever an editor
//! or another window has written meanwhile. A file that does not read is never written over.

use super::failure::Failure;
use super::platform::{Storage, UserFile};
use super::session::Session;
use crate::files::Existing;
use crate::world::{WorldSource, read_toml};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::path::{Path, PathBuf};
use toml_edit::{DocumentMut, Item, TableLike};

pub struct Remembered<T> {
    /// `None` if the host has no place for the file.
    path: Option<PathBuf>,
    /// The value as it was last read or written.
    stored: T,
}

impl<T: Clone + Default + PartialEq + Serialize + DeserializeOwned + Send> Remembered<T> {
    /// Reads the file. A damaged one is set aside with a warning, and the value is then the default.
    pub fn open(file: UserFile, session: &mut Session) -> Self {
        let storage = session.platform().storage();
        let mut warn = |failure: Failure| session.messages.warn(failure);
        let path = storage.path_of(file).map_err(&mut warn).ok();
        let stored = path.as_ref().and_then(|path| read(&*storage, path).map_err(warn).ok());
        Self { path, stored: stored.unwrap_or_default() }
    }

    pub fn value(&self) -> &T {
        &self.stored
    }

    /// What the file holds now, if it reads. Another window may have changed it.
    pub fn reread(&self, storage: &dyn Storage) -> Option<T> {
        read_toml("", &storage.read_text(self.path()?).ok()?).ok()
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// Takes a new value. If it differs, returns the work that writes it.
    pub fn set(
        &mut self,
        new: &T,
    ) -> Option<impl FnOnce(&dyn Storage) -> Result<(), Failure> + Send + use<T>> {
        if *new == self.stored {
            return None;
        }
        let (old, new) = (std::mem::replace(&mut self.stored, new.clone()), new.clone());
        let path = self.path.clone()?;
        Some(move |storage: &dyn Storage| {
            write_change(storage, &path, &old, &new)
                .map_err(|cause| format!("the change will not be remembered: {cause}").into())
        })
    }
}

impl<T: Default> Default for Remembered<T> {
    fn default() -> Self {
        Self { path: None, stored: T::default() }
    }
}

fn read<T: DeserializeOwned>(storage: &dyn Storage, path: &Path) -> Result<T, Failure> {
    let (name, text) = (path.display().to_string(), storage.read_text(path)?);
    read_toml(&name, &text).map_err(|damage| {
        let outcome = match storage.set_aside(path) {
            Ok(aside) => format!("was set aside as {}", aside.display()),
            Err(cause) => format!("could not be set aside ({cause})"),
        };
        let file = path.file_name().unwrap_or_default().display();
        format!("{file} is damaged, and {outcome}: {damage}").into()
    })
}

fn write_change<T: Serialize + DeserializeOwned>(
    storage: &dyn Storage,
    path: &Path,
    old: &T,
    new: &T,
) -> Result<(), Failure> {
    let name = path.display().to_string();
    // This mends what is only nearly TOML, such as curly quotes.
    let text = WorldSource::new(&name, &storage.read_text(path)?).text;
    read_toml::<T>(&name, &text)?;
    let mut document: DocumentMut = text.parse()?;
    apply(document.as_table_mut(), &toml::Table::try_from(old)?, &toml::Table::try_from(new)?)?;
    let text = document.to_string();
    // Two windows may each have given one key to a different action.
    read_toml::<T>(&name, &text)?;
    storage.write_file(path, text.as_bytes(), Existing::Replace)
}

/// Makes in `file` the changes that lead from `old` to `new`.
fn apply(file: &mut dyn TableLike, old: &toml::Table, new: &toml::Table) -> Result<(), Failure> {
    // The file may spell a key in another letter case, or with `_` for `-`.
    let as_spelled = |file: &dyn TableLike, key: &str| {
        let plain = |key: &str| key.to_lowercase().replace('_', "-");
        let mut others = file.iter().map(|(it, _)| it).filter(|it| !old.contains_key(*it));
        let alike = others.find(|other| plain(other) == plain(key));
        alike.filter(|_| !file.contains_key(key)).unwrap_or(key).to_owned()
    };
    for key in old.keys().filter(|key| !new.contains_key(*key)) {
        file.remove(&as_spelled(file, key));
    }
    for (key, value) in new.iter().filter(|(key, value)| old.get(*key) != Some(value)) {
        let item = file.entry(&as_spelled(file, key)).or_insert(Item::None);
        if let toml::Value::Table(new) = value {
            let mut blank = toml_edit::Table::new();
            blank.set_implicit(true);
            let table = item.or_insert(blank.into()).as_table_like_mut();
            let old = old.get(key).and_then(toml::Value::as_table).cloned().unwrap_or_default();
            apply(table.ok_or_else(|| format!("`{key}` is not a table"))?, &old, new)?;
        } else {
            let mut value: toml_edit::Value = value.to_string().parse()?;
            *value.decor_mut() = item.as_value().map(|it| it.decor().clone()).unwrap_or_default();
            *item = value.into();
        }
    }
    Ok(())
}
