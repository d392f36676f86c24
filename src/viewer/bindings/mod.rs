//! Key bindings: which key asks for which action.
//!
//! Guarantees: no key is bound to two actions.

mod action;
mod keys;

pub use action::{Action, Group};
pub use keys::{label_of, name_of};

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use winit::keyboard::KeyCode;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "KeysTable", into = "KeysTable")]
pub struct Bindings(BTreeMap<Action, Vec<KeyCode>>);

impl Default for Bindings {
    fn default() -> Self {
        Self(Action::ALL.iter().map(|&action| (action, action.default_keys().to_vec())).collect())
    }
}

impl Bindings {
    /// The first is the one that hints show.
    pub fn keys(&self, action: Action) -> &[KeyCode] {
        &self.0[&action]
    }

    pub fn action(&self, key: KeyCode) -> Option<Action> {
        self.0.iter().find(|(_, keys)| keys.contains(&key)).map(|(action, _)| *action)
    }

    /// Gives `action` a key, in place of its key `replaced` or else beside those that it has.
    /// Returns the other action that loses the key, if there is one.
    pub fn bind(
        &mut self,
        action: Action,
        key: KeyCode,
        replaced: Option<KeyCode>,
    ) -> Option<Action> {
        if replaced == Some(key) {
            return None;
        }
        let loser = self.action(key).filter(|other| *other != action);
        self.unbind(key);
        let keys = self.0.entry(action).or_default();
        match keys.iter_mut().find(|other| Some(**other) == replaced) {
            Some(slot) => *slot = key,
            None => keys.push(key),
        }
        loser
    }

    pub fn unbind(&mut self, key: KeyCode) {
        self.0.values_mut().for_each(|keys| keys.retain(|other| *other != key));
    }
}

/// The `[keys]` table of the settings file. An action that it leaves out keeps those of its default
/// keys that the table does not use.
#[derive(Serialize, Deserialize)]
struct KeysTable(BTreeMap<String, KeyNames>);

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a key's name in quotes, or a list of them")]
enum KeyNames {
    One(String),
    Digit(u8),
    Several(Vec<String>),
}

impl From<Bindings> for KeysTable {
    fn from(bindings: Bindings) -> Self {
        let row = |(action, keys): (Action, Vec<KeyCode>)| {
            let names = keys.into_iter().filter_map(name_of).collect();
            (action.name().to_owned(), KeyNames::Several(names))
        };
        Self(bindings.0.into_iter().map(row).collect())
    }
}

impl TryFrom<KeysTable> for Bindings {
    type Error = String;

    fn try_from(table: KeysTable) -> Result<Self, String> {
        let mut bindings = Self::default();
        let mut given = BTreeMap::new();
        for (name, key_names) in table.0 {
            let plain = name.to_lowercase().replace('_', "-");
            let action = Action::ALL.iter().find(|action| action.name() == plain);
            let &action = action.ok_or_else(|| format!("there is no action `{name}`"))?;
            let key_names = match key_names {
                KeyNames::One(name) => vec![name],
                KeyNames::Digit(digit) => vec![digit.to_string()],
                KeyNames::Several(names) => names,
            };
            bindings.0.insert(action, Vec::new());
            for key_name in key_names {
                let key = keys::key_named(&key_name)
                    .ok_or_else(|| format!("`{name}`: `{key_name}` is no key that can be bound"))?;
                if let Some(other) = given.insert(key, action).filter(|other| *other != action) {
                    let other = other.name();
                    return Err(format!("`{other}` and `{name}` both have the key `{key_name}`"));
                }
                bindings.bind(action, key, None);
            }
        }
        Ok(bindings)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use KeyCode::*;

    #[test]
    fn every_default_key_has_a_name_and_one_action() {
        let bindings = Bindings::default();
        for &action in Action::ALL {
            for &key in action.default_keys() {
                assert!(name_of(key).is_some() && bindings.action(key) == Some(action), "{key:?}");
            }
        }
    }

    #[test]
    fn a_key_that_is_in_use_is_taken_from_its_action() {
        let mut bindings = Bindings::default();
        assert_eq!(bindings.bind(Action::Forward, KeyF, Some(KeyW)), Some(Action::Fly));
        assert_eq!(bindings.keys(Action::Forward), [KeyF, ArrowUp, Numpad8]);
        assert!(bindings.keys(Action::Fly).is_empty() && bindings.action(KeyW).is_none());
        assert_eq!(bindings.bind(Action::Forward, KeyF, Some(KeyF)), None);
        assert_eq!(bindings.bind(Action::Forward, Numpad8, Some(KeyF)), None);
        assert_eq!(bindings.keys(Action::Forward), [Numpad8, ArrowUp]);
    }

    #[test]
    fn the_manual_names_every_action() {
        let page = include_str!("../../../docs/playing.md");
        for action in Action::ALL {
            assert!(page.contains(&format!("`{}`", action.name())), "{action:?}");
        }
    }
}
