//! The keys that can be bound: their names in the settings file, and their labels on screen.
//!
//! A key is a place on the keyboard. Its name is what a US keyboard has there. Its label is what the
//! user's own keyboard has there.

use winit::keyboard::KeyCode::{self, *};

/// The keys whose character depends on the layout, each with that of a US keyboard.
#[rustfmt::skip]
const CHARACTER_KEYS: [(KeyCode, char); 38] = [
    (KeyA, 'A'), (KeyB, 'B'), (KeyC, 'C'), (KeyD, 'D'), (KeyE, 'E'), (KeyF, 'F'), (KeyG, 'G'),
    (KeyH, 'H'), (KeyI, 'I'), (KeyJ, 'J'), (KeyK, 'K'), (KeyL, 'L'), (KeyM, 'M'), (KeyN, 'N'),
    (KeyO, 'O'), (KeyP, 'P'), (KeyQ, 'Q'), (KeyR, 'R'), (KeyS, 'S'), (KeyT, 'T'), (KeyU, 'U'),
    (KeyV, 'V'), (KeyW, 'W'), (KeyX, 'X'), (KeyY, 'Y'), (KeyZ, 'Z'), (Backquote, '`'), (Minus, '-'),
    (Equal, '='), (BracketLeft, '['), (BracketRight, ']'), (Backslash, '\\'), (Semicolon, ';'),
    (Quote, '\''), (Comma, ','), (Period, '.'), (Slash, '/'), (IntlBackslash, '<'),
];

/// The keys that read the same in every layout. AZERTY too has the digits printed on its top row.
///
/// Escape is missing because it always frees the mouse, and Ctrl, Alt and Command because a key
/// pressed with one of them is a shortcut.
#[rustfmt::skip]
const NAMED_KEYS: &[(KeyCode, &str)] = &[
    (Digit0, "0"), (Digit1, "1"), (Digit2, "2"), (Digit3, "3"), (Digit4, "4"), (Digit5, "5"),
    (Digit6, "6"), (Digit7, "7"), (Digit8, "8"), (Digit9, "9"),
    (F1, "F1"), (F2, "F2"), (F3, "F3"), (F4, "F4"), (F5, "F5"), (F6, "F6"), (F7, "F7"), (F8, "F8"),
    (F9, "F9"), (F10, "F10"), (F11, "F11"), (F12, "F12"),
    (Space, "Space"), (Tab, "Tab"), (Enter, "Enter"), (Backspace, "Backspace"),
    (ShiftLeft, "Shift"), (ShiftRight, "Right Shift"),
    (ArrowUp, "Up"), (ArrowDown, "Down"), (ArrowLeft, "Left"), (ArrowRight, "Right"),
    (Insert, "Insert"), (Home, "Home"), (End, "End"), (PageUp, "Page Up"), (PageDown, "Page Down"),
    (Numpad0, "Num 0"), (Numpad1, "Num 1"), (Numpad2, "Num 2"), (Numpad3, "Num 3"),
    (Numpad4, "Num 4"), (Numpad5, "Num 5"), (Numpad6, "Num 6"), (Numpad7, "Num 7"),
    (Numpad8, "Num 8"), (Numpad9, "Num 9"), (NumpadAdd, "Num +"), (NumpadSubtract, "Num -"),
    (NumpadMultiply, "Num *"), (NumpadDivide, "Num /"), (NumpadDecimal, "Num ."),
    (NumpadEnter, "Num Enter"),
];

/// Where the Latin script ends. Keyboards for other scripts have the US letters printed on them too.
const FIRST_NON_LATIN: char = '\u{370}';

fn names() -> impl Iterator<Item = (KeyCode, String)> {
    let characters = CHARACTER_KEYS.iter().map(|(key, name)| (*key, name.to_string()));
    characters.chain(NAMED_KEYS.iter().map(|(key, name)| (*key, (*name).to_owned())))
}

/// `None` for a key that cannot be bound.
pub fn name_of(key: KeyCode) -> Option<String> {
    let character = CHARACTER_KEYS.iter().find(|(other, _)| *other == key);
    let named = || NAMED_KEYS.iter().find(|(other, _)| *other == key);
    character.map(|(_, name)| name.to_string()).or_else(|| Some(named()?.1.to_owned()))
}

/// Takes the W3C's names too, such as `KeyW`. Letter case and spaces do not matter.
pub(super) fn key_named(name: &str) -> Option<KeyCode> {
    let plain = |name: &str| name.replace(char::is_whitespace, "").to_lowercase();
    let wanted = plain(name);
    let matches =
        |key: KeyCode, name: &str| [plain(name), plain(&format!("{key:?}"))].contains(&wanted);
    names().find(|(key, name)| matches(*key, name)).map(|(key, _)| key)
}

/// What is printed on a key. `typed` gives the character that it types, if that is known.
pub fn label_of(key: KeyCode, typed: impl FnOnce() -> Option<char>) -> String {
    let follows_layout = CHARACTER_KEYS.iter().any(|(other, _)| *other == key);
    let is_printed = |it: &char| *it < FIRST_NON_LATIN && !it.is_control() && !it.is_whitespace();
    match follows_layout.then(typed).flatten().filter(is_printed) {
        // The capital of ß is SS.
        Some(it) if it.to_uppercase().len() > 1 => it.to_string(),
        Some(it) => it.to_uppercase().to_string(),
        None => name_of(key).unwrap_or_else(|| format!("{key:?}")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_leads_back_to_its_key() {
        for (key, name) in names() {
            assert_eq!(key_named(&name), Some(key));
        }
        assert_eq!(["pageup", " w ", "KeyW"].map(key_named), [PageUp, KeyW, KeyW].map(Some));
        assert_eq!(["Escape", "ControlLeft", ""].map(key_named), [None; 3]);
    }

    #[test]
    fn a_label_is_what_the_keyboard_shows() {
        let typed = [(KeyW, 'z'), (KeyM, ','), (Digit1, '&'), (Minus, 'ß'), (KeyW, 'ц')];
        assert_eq!(typed.map(|(key, it)| label_of(key, || Some(it))), ["Z", ",", "1", "ß", "W"]);
    }
}
