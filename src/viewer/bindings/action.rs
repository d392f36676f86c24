//! Everything that a key can be bound to, with its default keys.

use winit::keyboard::KeyCode::{self, *};

/// The pages of the settings panel that list keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    Moving,
    Window,
    View,
    Sculpting,
}

macro_rules! actions {
    ($($group:ident { $($action:ident $name:literal [$($key:ident)*] $description:literal)* })*) => {
        /// Something that the user asks for with a key, a gamepad's button or a panel's button.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Action { $($($action,)*)* }

        impl Action {
            pub const ALL: &[Self] = &[$($(Self::$action,)*)*];

            /// What the settings file calls it.
            pub fn name(self) -> &'static str {
                match self { $($(Self::$action => $name,)*)* }
            }

            pub fn description(self) -> &'static str {
                match self { $($(Self::$action => $description,)*)* }
            }

            pub fn group(self) -> Group {
                match self { $($(Self::$action => Group::$group,)*)* }
            }

            pub fn default_keys(self) -> &'static [KeyCode] {
                match self { $($(Self::$action => &[$($key),*],)*)* }
            }
        }
    };
}

actions! {
    Moving {
        Forward "forward" [KeyW ArrowUp Numpad8] "Forward"
        Left "left" [KeyA ArrowLeft Numpad4] "Left"
        Back "back" [KeyS ArrowDown Numpad2 Numpad5] "Back"
        Right "right" [KeyD ArrowRight Numpad6] "Right"
        Rise "rise" [KeyE PageUp Numpad9] "Rise"
        Sink "sink" [KeyQ PageDown Numpad3] "Sink"
        Run "run" [ShiftLeft ShiftRight] "Run"
        Jump "jump" [Space Numpad0] "Jump"
        Fly "fly" [KeyF] "Fly or walk"
        Home "home" [Home Numpad7] "Back to the start"
        Ground "ground" [KeyR] "Back to solid ground"
    }
    Window {
        World "world" [KeyP] "World panel"
        Places "places" [KeyG] "Places panel"
        Export "export" [KeyT] "Export panel"
        Performance "performance" [KeyM] "Performance panel"
        Settings "settings" [KeyO] "Settings panel"
        Keys "keys" [KeyH] "List of keys"
        HidePanels "hide-panels" [F1] "Hide the panels"
        Figures "figures" [F3] "Debug figures"
        FullScreen "full-screen" [F11] "Full screen"
        Screenshot "screenshot" [F2] "Screenshot"
        CopyView "copy-view" [F4] "Copy this view"
        Bookmark "bookmark" [KeyK] "Add a bookmark"
        RecordRoute "record-route" [F9] "Record a route"
    }
    View {
        Wire "overlay-wire" [Digit1] "Wireframe overlay"
        Levels "overlay-levels" [Digit2] "LOD levels overlay"
        Zones "overlay-zones" [Digit3] "Zones overlay"
        Normals "overlay-normals" [Digit4] "Normals overlay"
        Cracks "overlay-cracks" [Digit5] "Cracks overlay"
        Freeze "freeze" [KeyX] "Freeze streaming"
        Shading "shading" [KeyN] "Next shading"
        Headlamp "headlamp" [KeyL] "Headlamp"
        Look "look" [KeyU] "Look panel"
        SunLeft "sun-left" [BracketLeft] "Sun to the left"
        SunRight "sun-right" [BracketRight] "Sun to the right"
        SunDown "sun-down" [Comma] "Lower the sun"
        SunUp "sun-up" [Period] "Raise the sun"
    }
    Sculpting {
        Sculpt "sculpt" [KeyB] "Start or stop sculpting"
        NextBrush "next-brush" [KeyV] "Next brush"
        BrushEdge "brush-edge" [KeyC] "Hard or soft edge"
        WaterDown "water-down" [Minus NumpadSubtract] "Lower the water"
        WaterUp "water-up" [Equal NumpadAdd] "Raise the water"
    }
}

impl Action {
    /// Whether it happens again and again while its key is held.
    pub fn repeats(self) -> bool {
        use Action::*;
        matches!(self, SunLeft | SunRight | SunDown | SunUp | WaterDown | WaterUp)
    }
}
