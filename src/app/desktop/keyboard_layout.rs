//! Asks the system which character each key types, since winit tells only once a key is pressed.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};
use winit::keyboard::{KeyCode, PhysicalKey};
use winit::platform::scancode::PhysicalKeyExtScancode;

/// On every system, the keys that type have scancodes below this.
const SCANCODES: u8 = 96;

/// Each key's character, by its scancode.
type Characters = BTreeMap<u8, char>;

pub(super) struct KeyboardLayout(Arc<OnceLock<Characters>>);

impl KeyboardLayout {
    /// Call it on the main thread, as macOS requires.
    pub fn read() -> Self {
        let characters = Arc::new(OnceLock::new());
        let slot = Arc::clone(&characters);
        let read = move || _ = slot.set(system::characters().unwrap_or_default());
        if cfg!(target_os = "linux") {
            // A Wayland desktop may first have to start its X server.
            std::thread::spawn(read);
        } else {
            read();
        }
        Self(characters)
    }

    pub fn character(&self, key: KeyCode) -> Option<char> {
        let scancode = PhysicalKey::Code(key).to_scancode()?.try_into().ok()?;
        self.0.get()?.get(&scancode).copied()
    }
}

/// Wayland desktops give their X server the same layout.
#[cfg(target_os = "linux")]
mod system {
    use super::{Characters, SCANCODES};
    use x11rb::protocol::xproto::ConnectionExt;
    use xkeysym::Keysym;

    /// What X11 adds to a scancode.
    const KEYCODE_OFFSET: u8 = 8;

    pub fn characters() -> Option<Characters> {
        let (server, _) = x11rb::connect(None).ok()?;
        let map = server.get_keyboard_mapping(KEYCODE_OFFSET, SCANCODES).ok()?.reply().ok()?;
        let unshifted = map.keysyms.iter().step_by(map.keysyms_per_keycode.max(1).into());
        let character = |keysym: Keysym| match keysym {
            Keysym::dead_grave => Some('`'),
            Keysym::dead_acute => Some('´'),
            Keysym::dead_circumflex => Some('^'),
            Keysym::dead_tilde => Some('~'),
            Keysym::dead_diaeresis => Some('¨'),
            _ => keysym.key_char(),
        };
        let keys = (0..SCANCODES).zip(unshifted);
        Some(keys.filter_map(|(code, it)| Some((code, character(Keysym::new(*it))?))).collect())
    }
}

#[cfg(windows)]
mod system {
    use super::{Characters, SCANCODES};

    const SCANCODE_TO_VIRTUAL_KEY: u32 = 1;
    const VIRTUAL_KEY_TO_CHARACTER: u32 = 2;

    // SAFETY: this is the signature in winuser.h. The function takes and returns only numbers.
    #[link(name = "user32")]
    unsafe extern "system" {
        safe fn MapVirtualKeyW(code: u32, kind: u32) -> u32;
    }

    pub fn characters() -> Option<Characters> {
        let character = |scancode: u8| {
            let key = MapVirtualKeyW(scancode.into(), SCANCODE_TO_VIRTUAL_KEY);
            // The top bit marks a dead key.
            char::from_u32(MapVirtualKeyW(key, VIRTUAL_KEY_TO_CHARACTER) & 0xffff)
        };
        Some((0..SCANCODES).filter_map(|code| Some((code, character(code)?))).collect())
    }
}

#[cfg(target_os = "macos")]
mod system {
    use super::{Characters, SCANCODES};
    use std::ffi::{c_ulong, c_void};

    const ACTION_DISPLAY: u16 = 3;
    const NO_DEAD_KEYS: u32 = 1;

    #[link(name = "Carbon", kind = "framework")]
    unsafe extern "C" {
        static kTISPropertyUnicodeKeyLayoutData: *const c_void;
        fn TISCopyCurrentKeyboardLayoutInputSource() -> *const c_void;
        fn TISGetInputSourceProperty(source: *const c_void, key: *const c_void) -> *const c_void;
        fn LMGetKbdType() -> u8;
        fn UCKeyTranslate(
            layout: *const u8,
            scancode: u16,
            action: u16,
            modifiers: u32,
            keyboard: u32,
            options: u32,
            dead_keys: &mut u32,
            capacity: c_ulong,
            length: &mut c_ulong,
            text: *mut u16,
        ) -> i32;
    }

    #[link(name = "CoreFoundation", kind = "framework")]
    unsafe extern "C" {
        fn CFDataGetBytePtr(data: *const c_void) -> *const u8;
        fn CFRelease(object: *const c_void);
    }

    pub fn characters() -> Option<Characters> {
        // SAFETY: this runs on the main thread. Neither `source` nor `data` is used if it is null.
        // The layout belongs to `source`, which is released once, after its last use. `text` has
        // the capacity that is given for it.
        unsafe {
            let source = TISCopyCurrentKeyboardLayoutInputSource();
            if source.is_null() {
                return None;
            }
            let data = TISGetInputSourceProperty(source, kTISPropertyUnicodeKeyLayoutData);
            let character = |scancode: u8| {
                let (mut length, mut text) = (0, [0; 4]);
                let status = UCKeyTranslate(
                    CFDataGetBytePtr(data),
                    scancode.into(),
                    ACTION_DISPLAY,
                    0,
                    LMGetKbdType().into(),
                    NO_DEAD_KEYS,
                    &mut 0,
                    text.len() as c_ulong,
                    &mut length,
                    text.as_mut_ptr(),
                );
                char::from_u32(text[0].into()).filter(|_| status == 0 && length == 1)
            };
            let all = || (0..SCANCODES).filter_map(|code| Some((code, character(code)?))).collect();
            let characters = (!data.is_null()).then(all);
            CFRelease(source);
            characters
        }
    }
}

#[cfg(not(any(target_os = "linux", windows, target_os = "macos")))]
mod system {
    pub fn characters() -> Option<super::Characters> {
        None
    }
}
