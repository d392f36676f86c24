//! The list of keys, with the labels of the user's own keyboard, and of a gamepad's buttons.

use super::widgets::{PANEL_WIDTH, key_caps, panel};
use crate::viewer::bindings::Action::{self, *};
use crate::viewer::screen::{Screen, heading, key_cap};
use crate::viewer::tool::{Input, Tool, Viewer};
use Control::{Bound, Fixed, Shortcuts};
use egui::Ui;

/// In points. A narrower panel has one column.
const COLUMN_WIDTH: f32 = 245.0;
/// In points: the least room for a line's keys, so that what they do lines up.
const KEYS_WIDTH: f32 = 100.0;
const COMMAND: &str = if cfg!(target_os = "macos") { "Cmd" } else { "Ctrl" };

pub(super) enum Control {
    Bound(&'static [Action]),
    Fixed(&'static [&'static str]),
    /// Letters that go with Ctrl, or a Mac's Command.
    Shortcuts(&'static [&'static str]),
}

type Section = (&'static str, &'static [(&'static str, Control)]);
type Columns = &'static [&'static [Section]];

const MOVING: Section = (
    "Moving",
    &[
        ("move", Bound(&[Forward, Left, Back, Right])),
        ("look", Fixed(&["Mouse"])),
        ("run", Bound(&[Run])),
        ("jump", Bound(&[Jump])),
        ("fly or walk", Bound(&[Fly])),
        ("rise and sink", Bound(&[Rise, Sink])),
        ("return to the start", Bound(&[Home])),
        ("free the mouse", Fixed(&["Esc"])),
    ],
);

const VIEW: Section = (
    "View",
    &[
        ("debug overlays", Bound(&[Wire, Levels, Zones, Normals, Cracks])),
        ("next shading", Bound(&[Shading])),
        ("headlamp", Bound(&[Headlamp])),
        ("sun left and right", Bound(&[SunLeft, SunRight])),
        ("sun down and up", Bound(&[SunDown, SunUp])),
    ],
);

const WINDOW: Section = (
    "Window",
    &[
        ("screenshot", Bound(&[Screenshot])),
        ("hide the panels", Bound(&[HidePanels])),
        ("full screen", Bound(&[FullScreen])),
        ("quit", Shortcuts(&["Q"])),
    ],
);

const PLACES: Section = (
    "Places",
    &[
        ("go to a position", Bound(&[Places])),
        ("back to solid ground", Bound(&[Ground])),
        ("add a bookmark", Bound(&[Bookmark])),
        ("copy this view", Bound(&[CopyView])),
        ("record a route", Bound(&[RecordRoute])),
    ],
);

const SCULPTING: Section = (
    "Sculpting",
    &[
        ("start or stop", Bound(&[Sculpt])),
        ("dig", Fixed(&["Left click"])),
        ("build", Fixed(&["Right click"])),
        ("size the brush", Fixed(&["Wheel"])),
        ("next brush", Bound(&[NextBrush])),
        ("hard or soft edge", Bound(&[BrushEdge])),
        ("water down and up", Bound(&[WaterDown, WaterUp])),
        ("undo and redo", Shortcuts(&["Z", "Y"])),
    ],
);

const DEBUGGING: Section =
    ("Debugging", &[("debug figures", Bound(&[Figures])), ("freeze streaming", Bound(&[Freeze]))]);

const TERRAIN: Section = (
    "Terrain",
    &[
        ("more detail", Fixed(&["Enter"])),
        ("less detail", Fixed(&["Backspace"])),
        ("orbit", Fixed(&["Left drag"])),
        ("slide", Fixed(&["Right drag"])),
        ("zoom", Fixed(&["Wheel"])),
        ("reset the camera", Bound(&[Jump])),
    ],
);

const GAMEPAD: Columns = &[
    &[(
        "Moving",
        &[
            ("move", Fixed(&["Left stick"])),
            ("look", Fixed(&["Right stick"])),
            ("run", Fixed(&["Left stick click"])),
            ("jump", Fixed(&["A"])),
            ("fly or walk", Fixed(&["X", "Y"])),
            ("rise and sink", Fixed(&["RB", "LB"])),
        ],
    )],
    &[(
        "Sculpting",
        &[
            ("start or stop", Fixed(&["D-pad up"])),
            ("dig and build", Fixed(&["RT", "LT"])),
            ("size the brush", Fixed(&["D-pad sides"])),
            ("next brush", Fixed(&["D-pad down"])),
        ],
    )],
    &[(
        "Places",
        &[
            ("back to solid ground", Fixed(&["B"])),
            ("return to the start", Fixed(&["Select"])),
            ("close this list", Fixed(&["Start"])),
        ],
    )],
];

pub(super) const WORLD: Columns = &[&[MOVING, WINDOW], &[SCULPTING, DEBUGGING], &[PLACES, VIEW]];
pub(super) const HEIGHTFIELD: Columns = &[&[TERRAIN, WINDOW], &[MOVING], &[VIEW]];

pub(super) struct KeyList {
    columns: Columns,
    shows_gamepad: bool,
}

impl KeyList {
    pub fn new(columns: Columns) -> Self {
        Self { columns, shows_gamepad: false }
    }

    fn list(&mut self, ui: &mut Ui, viewer: &mut Viewer) {
        let columns = if self.shows_gamepad { GAMEPAD } else { self.columns };
        let show = |ui: &mut Ui, column: &[Section]| {
            column.iter().for_each(|section| show_section(ui, viewer, section));
        };
        ui.scope(|ui| {
            if ui.available_width() < COLUMN_WIDTH * columns.len() as f32 {
                return columns.iter().for_each(|column| show(ui, column));
            }
            ui.spacing_mut().item_spacing.x = 24.0;
            ui.columns(columns.len(), |uis| {
                uis.iter_mut().zip(columns).for_each(|(ui, column)| show(ui, column));
            });
        });
        ui.horizontal_wrapped(|ui| {
            ui.selectable_value(&mut self.shows_gamepad, false, "Keyboard");
            ui.selectable_value(&mut self.shows_gamepad, true, "Gamepad");
            ui.weak("Settings has every key, such as the arrows, and changes them.");
        });
    }
}

fn show_section(ui: &mut Ui, viewer: &Viewer, (name, lines): &Section) {
    ui.spacing_mut().item_spacing.x = 2.0;
    heading(ui, name);
    for (what, control) in *lines {
        ui.horizontal(|ui| {
            match control {
                Bound(actions) => key_caps(ui, viewer, actions),
                Fixed(labels) => labels.iter().for_each(|label| key_cap(ui, label)),
                Shortcuts(keys) => {
                    keys.iter().for_each(|it| key_cap(ui, &format!("{COMMAND} {it}")))
                }
            }
            ui.add_space((KEYS_WIDTH - ui.min_rect().width()).max(6.0));
            ui.label(*what);
        });
    }
    ui.add_space(4.0);
}

impl Tool for KeyList {
    fn input(&mut self, input: Input, viewer: &mut Viewer) -> bool {
        let toggles = input == Input::Action(Keys);
        if toggles {
            // The list is for reading, so the mouse may go on looking.
            let had_mouse = viewer.has_mouse;
            viewer.toggle_panel(Keys);
            viewer.has_mouse |= had_mouse;
            self.shows_gamepad = viewer.is_gamepad_input;
        }
        toggles
    }

    fn ui(&mut self, screen: &mut Screen<'_>, viewer: &mut Viewer) {
        panel(screen, viewer, (Keys, "Keys", 2.0 * PANEL_WIDTH), |ui, viewer| {
            self.list(ui, viewer)
        });
    }
}
