//! The look panel: the time of day, and the colours of the sky, the water, the materials and the
//! plants. Each change goes into the world's text, which it can write to a file.

use super::widgets::{PANEL_WIDTH, WriteRow, panel, toggle_panel_on};
use crate::look::{Colour, Daylight, Sky};
use crate::viewer::bindings::Action;
use crate::viewer::document::Command;
use crate::viewer::failure::Failure;
use crate::viewer::screen::Screen;
use crate::viewer::tool::{Input, Tool, Viewer};
use crate::world::{LookChange, LookTable, World};
use egui::{Button, Grid, Slider, SliderClamping, Ui};
use std::ops::RangeInclusive;

/// The hour that the sky takes when it is first given one.
const FIRST_HOUR: f32 = 10.0;
/// The colours that the atmosphere gives, unless the file sets them.
const SKY_COLOURS: [&str; 3] = ["sun_colour", "zenith", "horizon"];

#[derive(Clone, Copy, Default, PartialEq)]
enum Page {
    #[default]
    Sky,
    Water,
    Materials,
    Plants,
}

const PAGES: [(Page, &str); 4] = [
    (Page::Sky, "Sky"),
    (Page::Water, "Water"),
    (Page::Materials, "Materials"),
    (Page::Plants, "Plants"),
];

#[derive(Default)]
pub(super) struct LookPanel {
    page: Page,
    /// Which table of the page's list is on show.
    index: usize,
    write_row: WriteRow,
    held: Option<Held>,
    sky_colours: SkyColours,
}

/// The [`colours_on_show`] of the last sky, since working them out integrates the atmosphere.
#[derive(Default)]
struct SkyColours(Option<(Sky, [Colour; 3])>);

impl SkyColours {
    fn of(&mut self, sky: &Sky) -> [Colour; 3] {
        self.0.take_if(|(last, _)| last != sky);
        self.0.get_or_insert_with(|| (sky.clone(), colours_on_show(sky))).1
    }
}

/// Changes that wait for a drag to end, since each may remake the plants or the meshes.
struct Held {
    changes: Vec<LookChange>,
    /// The world with them, whose values the controls show.
    world: World,
}

/// Rows of controls for the keys of one table, and the changes that the user has made with them.
struct Form<'a> {
    ui: &'a mut Ui,
    table: LookTable,
    changes: &'a mut Vec<LookChange>,
    sky_colours: &'a mut SkyColours,
}

impl Form<'_> {
    /// The slider offers the usual values. The file may go farther.
    fn number(&mut self, key: &str, mut value: f32, usual: RangeInclusive<f32>) {
        self.ui.label(label_of(key));
        let slider = Slider::new(&mut value, usual).clamping(SliderClamping::Edits);
        if self.ui.add(slider.max_decimals(2)).changed() {
            self.changes.push(LookChange::number(self.table, key, value));
        }
        self.ui.end_row();
    }

    fn colours(&mut self, colours: &[(&str, Colour)]) {
        self.ui.label("");
        self.ui.horizontal(|ui| {
            for &(key, Colour(mut channels)) in colours {
                if ui.color_edit_button_srgb(&mut channels).changed() {
                    self.changes.push(LookChange::colour(self.table, key, Colour(channels)));
                }
                ui.label(key.trim_end_matches("_colour"));
            }
        });
        self.ui.end_row();
    }

    /// Returns the sun's new place, if the user has moved it.
    fn sky(&mut self, sky: &Sky) -> Option<[f32; 2]> {
        let mut has_time = sky.time.is_some();
        let is_toggled = self.ui.checkbox(&mut has_time, "Time of day").changed();
        let mut hours = sky.time.unwrap_or(FIRST_HOUR);
        let slider = Slider::new(&mut hours, Sky::HOURS).clamping(SliderClamping::Edits);
        if self.ui.add(slider.max_decimals(2).suffix(" h")).changed() || is_toggled && has_time {
            self.changes.push(LookChange::number(self.table, "time", hours));
        } else if is_toggled {
            self.changes.push(LookChange::unset(self.table, "time"));
        }
        self.ui.end_row();

        let [mut yaw, mut pitch] = [sky.sun[0].rem_euclid(360.0), sky.sun[1]];
        let mut is_moved = false;
        for (name, angle, range) in
            [("Sun's yaw", &mut yaw, 0.0..=360.0), ("Sun's pitch", &mut pitch, -90.0..=90.0)]
        {
            self.ui.label(name);
            let slider = Slider::new(angle, range).clamping(SliderClamping::Edits);
            is_moved |=
                self.ui.add_enabled(!has_time, slider.max_decimals(0).suffix("°")).changed();
            self.ui.end_row();
        }

        self.number("clouds", sky.clouds, 0.0..=1.0);
        self.number("cloud_height", sky.cloud_height, 0.0..=4000.0);
        self.number("haze", sky.haze, 0.0..=5.0);
        self.number("sunlight", sky.sunlight, 0.0..=3.0);
        self.number("ambient", sky.ambient, 0.0..=3.0);
        self.number("exposure", sky.exposure, 0.0..=3.0);
        let colours = SKY_COLOURS.into_iter().zip(self.sky_colours.of(sky));
        self.colours(&Vec::from_iter(colours));
        self.ui.label("");
        let is_any_chosen = sky.chosen_colours().iter().any(Option::is_some);
        if self.ui.add_enabled(is_any_chosen, Button::new("Use the physical sky")).clicked() {
            self.changes.extend(SKY_COLOURS.map(|key| LookChange::unset(self.table, key)));
        }
        self.ui.end_row();
        self.colours(&[("bounce", sky.bounce), ("cave", sky.cave)]);
        is_moved.then_some([yaw, pitch])
    }

    /// Returns the sun's new place, if the user has moved it.
    fn fill(&mut self, world: &World) -> Option<[f32; 2]> {
        let look = world.look();
        match self.table {
            LookTable::Sky => return self.sky(&look.sky),
            LookTable::Water(index) => {
                let water = *world.water_tables().get(index)?;
                self.colours(&[("shallow", water.shallow), ("deep", water.deep)]);
                self.number("clarity", water.clarity, 0.5..=50.0);
                self.number("ripples", water.ripples, 0.0..=3.0);
            }
            LookTable::Material(index) => {
                let material = look.materials().get(index)?;
                self.colours(&[("colour", material.colour), ("accent", material.accent())]);
                self.number("scale", material.scale, 0.5..=40.0);
                self.number("bump", material.bump, 0.0..=2.0);
                self.number("gloss", material.gloss, 0.0..=1.0);
                self.number("glow", material.glow, 0.0..=5.0);
            }
            LookTable::Plant(index) => {
                let plant = look.plants.get(index)?;
                let [colour, accent, stem] = plant.colours();
                self.colours(&[("colour", colour), ("accent", accent), ("stem", stem)]);
                self.number("cover", plant.cover, 0.0..=1.0);
                self.number("glow", plant.glow, 0.0..=5.0);
            }
        }
        None
    }
}

/// The [`SKY_COLOURS`] that the file sets, and for the others those of the physical sky.
fn colours_on_show(sky: &Sky) -> [Colour; 3] {
    let Daylight { light, zenith, horizon, .. } = Daylight::new(sky);
    let physical = [light / light.max_element().max(1e-6), zenith, horizon];
    let chosen = sky.chosen_colours();
    std::array::from_fn(|i| chosen[i].unwrap_or_else(|| Colour::from_linear(physical[i])))
}

/// `cloud_height` becomes "Cloud height".
fn label_of(key: &str) -> String {
    key[..1].to_uppercase() + &key[1..].replace('_', " ")
}

impl LookPanel {
    /// Offers the tables of the page's list by name, and returns the one chosen.
    fn choose_table(&mut self, ui: &mut Ui, world: &World) -> Option<LookTable> {
        let look = world.look();
        let numbered = |noun: &str, index: usize| format!("{noun} {}", index + 1);
        let (names, table): (Vec<String>, fn(usize) -> LookTable) = match self.page {
            Page::Sky => return Some(LookTable::Sky),
            Page::Water => {
                let count = world.water_tables().len();
                ((0..count).map(|index| numbered("water", index)).collect(), LookTable::Water)
            }
            Page::Materials => {
                let names = look.materials().iter().enumerate().map(|(index, it)| {
                    if it.name.is_empty() { numbered("material", index) } else { it.name.clone() }
                });
                (names.collect(), LookTable::Material)
            }
            Page::Plants => {
                let names = look.plants.iter().map(|it| format!("{:?}", it.shape).to_lowercase());
                (names.collect(), LookTable::Plant)
            }
        };
        self.index = self.index.min(names.len().checked_sub(1)?);
        ui.horizontal_wrapped(|ui| {
            for (index, name) in names.into_iter().enumerate() {
                ui.selectable_value(&mut self.index, index, name);
            }
        });
        Some(table(self.index))
    }

    /// Lays the panel out, and returns what the user asked for.
    fn controls(&mut self, ui: &mut Ui, viewer: &Viewer) -> Vec<Command> {
        let (held, mut commands) = (self.held.take(), Vec::new());
        let world = held.as_ref().map_or(viewer.document().world(), |held| &held.world);
        let Some(draft) = viewer.document().draft().filter(|draft| draft.source().is_some()) else {
            ui.label("This world has no text for its look to go into.");
            return commands;
        };
        ui.horizontal(|ui| {
            for (page, name) in PAGES {
                if ui.selectable_value(&mut self.page, page, name).changed() {
                    self.index = 0;
                }
            }
        });
        ui.separator();
        if draft.problem().is_some() {
            ui.weak("The world has an error. Mend that first.");
        }
        if draft.is_being_replaced() || draft.problem().is_some() {
            ui.disable();
        }
        let mut changes = Vec::new();
        match self.choose_table(ui, world) {
            None => drop(ui.weak("This world has none.")),
            Some(table) => {
                ui.spacing_mut().slider_width = 170.0;
                let (changes, sky_colours) = (&mut changes, &mut self.sky_colours);
                let rows = |ui: &mut Ui| Form { ui, table, changes, sky_colours }.fill(world);
                let sun = Grid::new("look").num_columns(2).show(ui, rows).inner;
                commands.extend(sun.map(Command::SetSun));
            }
        }
        let is_costly = matches!(self.page, Page::Materials | Page::Plants);
        let waits = is_costly && ui.input(|input| input.pointer.any_down());
        match (held, changes.is_empty()) {
            (held, true) if waits => self.held = held,
            (None, true) => {}
            (held, _) => {
                let world = held.as_ref().map_or(viewer.document().world(), |held| &held.world);
                let preview = waits.then(|| world.restyled(&changes).ok()).flatten();
                let mut all = held.map(|held| held.changes).unwrap_or_default();
                all.retain(|earlier| !changes.iter().any(|later| later.replaces(earlier)));
                all.extend(changes);
                match preview {
                    Some(world) => self.held = Some(Held { changes: all, world }),
                    None => commands.push(Command::Restyle(all)),
                }
            }
        }
        ui.separator();
        commands.extend(self.write_row.show(ui, draft.is_built() && commands.is_empty()));
        commands
    }
}

impl Tool for LookPanel {
    fn open(&mut self, viewer: &mut Viewer) -> Result<(), Failure> {
        self.write_row = WriteRow::of(viewer.document());
        Ok(())
    }

    fn input(&mut self, input: Input, viewer: &mut Viewer) -> bool {
        toggle_panel_on(input, Action::Look, viewer)
    }

    fn ui(&mut self, screen: &mut Screen<'_>, viewer: &mut Viewer) {
        panel(screen, viewer, (Action::Look, "Look", PANEL_WIDTH), |ui, viewer| {
            for command in self.controls(ui, viewer) {
                viewer.send(command);
            }
        });
    }
}
