//! The panel's fields: a recipe as text, and what is wrong with it.

use crate::heightfield::{Encoding, HeightfieldError, Mode, Recipe};
use crate::viewer::values;
use egui::{Color32, Ui};
use std::collections::BTreeMap;
use std::str::FromStr;

/// Each option that has a text field, and its label, from the top down.
const FIELDS: [(&str, &str); 17] = [
    ("size", "Grid size"),
    ("steps", "Steps"),
    ("levels", "Levels"),
    ("roughness", "Roughness"),
    ("faults", "Faults"),
    ("erosion", "Erosion"),
    ("weathering", "Weathering"),
    ("blur", "Blur"),
    ("width", "Width (m)"),
    ("length", "Length (m)"),
    ("height", "Height (m)"),
    ("seed", "Seed"),
    ("from", "From file"),
    ("scale", "Scale"),
    ("offset", "Offset (m)"),
    ("encoding", "Encoding"),
    ("raw-size", "Raw size"),
];

/// Each option that is on or off, and its label.
const SWITCHES: [(&str, &str); 2] = [("big-endian", "Big-endian"), ("island", "Island mask")];
const OFF_AND_ON: [&str; 2] = ["false", "true"];

const FIELD_WIDTH: f32 = 96.0;
const MESSAGE_WIDTH: f32 = 220.0;
const MESSAGE_COLOUR: Color32 = Color32::from_rgb(255, 130, 110);

/// A line that says what a mode does.
pub fn summary(mode: Mode) -> &'static str {
    match mode {
        Mode::Spline => "Random heights smoothed into rolling hills; tiles",
        Mode::Fractal => "Midpoints moved at random; tiles",
        Mode::DiamondSquare => "Centres first, then edge points; tiles",
        Mode::Mixed => "Smooth and fractal rounds in any order; tiles",
        Mode::Faults => "Random lines, raised on one side",
        Mode::Triangles => "A mountain: one triangle into four",
        Mode::Squares => "A mountain on offset grids (Miller)",
        Mode::Hexagons => "A mountain: one hexagon into three (Mandelbrot)",
        Mode::Profile => "A mountain in one dimension, as a ridge",
        Mode::Island => "Simplex noise, sunk towards the edges",
        Mode::Import => "A heightmap of your own",
    }
}

/// One of a form's options, for a host that lays the form out itself.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Field {
    /// As a flag or a world file spells it.
    pub key: &'static str,
    pub label: &'static str,
    pub text: String,
    /// What is wrong with the text, or nothing.
    pub hint: String,
    /// All that the text may be, unless it is typed.
    pub choices: &'static [&'static str],
}

#[derive(Clone)]
pub struct Form {
    /// The options that have no text field.
    choices: Recipe,
    /// By option. An empty field means the default.
    texts: BTreeMap<&'static str, String>,
    messages: BTreeMap<&'static str, String>,
}

impl Form {
    /// The fields of a recipe, with its mode's defaults written out.
    pub fn new(recipe: &Recipe) -> Self {
        fn text(value: Option<impl ToString>) -> String {
            value.map(|value| value.to_string()).unwrap_or_default()
        }
        let full = recipe.clone().with_defaults();
        let texts = BTreeMap::from([
            ("size", text(full.size)),
            ("steps", text(full.steps)),
            ("levels", text(full.levels)),
            ("roughness", text(full.roughness)),
            ("faults", text(full.faults)),
            ("erosion", text(full.erosion)),
            ("weathering", text(full.weathering)),
            ("blur", text(full.blur)),
            ("width", text(full.width)),
            ("length", text(full.length)),
            ("height", text(full.height)),
            ("scale", text(full.scale)),
            ("offset", text(full.offset)),
            ("encoding", text(full.encoding)),
            ("seed", text(full.seed)),
            ("from", text(full.from)),
            ("raw-size", text(full.raw_size)),
        ]);
        Self { choices: recipe.clone(), texts, messages: BTreeMap::new() }
    }

    pub fn mode(&self) -> Mode {
        self.choices.mode
    }

    /// The options that apply, from the top down.
    pub fn fields(&self) -> Vec<Field> {
        let typed = FIELDS.map(|(key, label)| (key, label, &self.texts[key][..], &[][..]));
        let switches = SWITCHES.into_iter().zip([self.choices.big_endian, self.choices.island]);
        let switches = switches
            .map(|((key, label), on)| (key, label, OFF_AND_ON[usize::from(on)], &OFF_AND_ON[..]));
        let field = |(key, label, text, choices): (_, _, &str, _)| {
            let hint = self.messages.get(key).cloned().unwrap_or_default();
            Field { key, label, text: text.to_owned(), hint, choices }
        };
        typed.into_iter().chain(switches).filter(|it| self.has(it.0)).map(field).collect()
    }

    /// Sets the mode or an option, as if it had been typed. Returns false if there is no such key.
    pub fn set(&mut self, key: &str, text: &str) -> Result<bool, HeightfieldError> {
        let is_on = !["false", "0", "no", "off"].contains(&&*text.trim().to_lowercase());
        match (key, FIELDS.iter().find(|(option, _)| *option == key)) {
            ("mode", _) => self.set_mode(text.parse()?),
            ("big-endian", _) => self.choices.big_endian = is_on,
            ("island", _) => self.choices.island = is_on,
            (_, Some((option, _))) => {
                self.texts.insert(option, text.to_owned());
                self.follow_change(option);
            }
            (_, None) => return Ok(false),
        }
        Ok(true)
    }

    /// Another mode starts from its own defaults, and keeps only the seed.
    fn set_mode(&mut self, mode: Mode) {
        if mode != self.choices.mode {
            let seed = whole(self.texts["seed"].trim()).ok();
            *self = Self::new(&Recipe { seed, ..Recipe::new(mode) });
        }
    }

    /// Clears the fields whose defaults would override the one that has changed.
    fn follow_change(&mut self, option: &str) {
        match option {
            "steps" => _ = self.texts.insert("levels", String::new()),
            "from" => {
                let defaults = Self::new(&Recipe::new(self.choices.mode)).texts;
                for side in ["width", "height"] {
                    if self.texts[side] == defaults[side] {
                        self.texts.insert(side, String::new());
                    }
                }
            }
            _ => {}
        }
    }

    /// The recipe in the fields. If some do not parse, each of those gets a message instead.
    pub fn read(&mut self) -> Option<Recipe> {
        self.messages.clear();
        // A path copied from a file manager often comes in quotes.
        let words = |text: &str| Ok(text.trim_matches(['"', '\'']).to_owned());
        let recipe = Recipe {
            size: self.field("size", whole),
            steps: self.field("steps", words),
            levels: self.field("levels", whole),
            roughness: self.field("roughness", values::number),
            faults: self.field("faults", whole),
            erosion: self.field("erosion", whole),
            weathering: self.field("weathering", whole),
            blur: self.field("blur", whole),
            width: self.field("width", values::number),
            length: self.field("length", values::number),
            height: self.field("height", values::number),
            scale: self.field("scale", values::number),
            offset: self.field("offset", values::number),
            encoding: self.field("encoding", |text| {
                Encoding::from_str(text).map_err(|error| error.message().to_owned())
            }),
            seed: self.field("seed", whole),
            from: self.field("from", words),
            raw_size: self.field("raw-size", words),
            ..self.choices.clone()
        };
        self.messages.is_empty().then_some(recipe)
    }

    fn field<T>(
        &mut self,
        option: &'static str,
        parse: fn(&str) -> Result<T, String>,
    ) -> Option<T> {
        let text =
            Some(self.texts[option].trim()).filter(|text| !text.is_empty() && self.has(option))?;
        parse(text).map_err(|message| self.messages.insert(option, message)).ok()
    }

    fn has(&self, option: &str) -> bool {
        let file = self.texts["from"].trim_end_matches(['"', '\'', ' ']).to_lowercase();
        let is_one_of = |endings: &[&str]| endings.iter().any(|ending| file.ends_with(ending));
        match option {
            "raw-size" | "big-endian" => is_one_of(&[".raw", ".r16", ".r32"]),
            "encoding" => is_one_of(&[".png", ".tif", ".tiff"]),
            "scale" | "offset" => !file.is_empty(),
            "island" if self.choices.mode == Mode::Island => false,
            _ => self.choices.mode.takes(option),
        }
    }

    /// Shows a refusal beside the field at fault.
    pub fn show_error(&mut self, error: &HeightfieldError) {
        let option = Some(error.option()).filter(|option| self.has(option)).unwrap_or("from");
        self.messages.insert(option, error.message().to_owned());
    }

    /// The label of the first field that has a message.
    pub fn first_error(&self) -> Option<&'static str> {
        FIELDS.iter().find(|(option, _)| self.messages.contains_key(option)).map(|field| field.1)
    }

    /// Lays the form out, and returns whether the user asked for its terrain.
    pub fn show(&mut self, ui: &mut Ui) -> bool {
        let mut asked = egui::Grid::new("terrain fields")
            .num_columns(3)
            .spacing([6.0, 1.0])
            .show(ui, |ui| {
                let mut asked = self.mode_row(ui);
                for (option, label) in FIELDS {
                    asked |= self.has(option) && self.text_row(ui, option, label);
                }
                asked
            })
            .inner;
        let applies = SWITCHES.map(|(option, label)| self.has(option).then_some(label));
        let Recipe { big_endian, island, .. } = &mut self.choices;
        for (label, is_on) in applies.into_iter().zip([big_endian, island]) {
            asked |= label.is_some_and(|label| ui.checkbox(is_on, label).changed());
        }
        ui.horizontal(|ui| {
            asked |= ui.button("Generate").clicked();
            if self.has("seed") && ui.button("Next seed").clicked() {
                let seed =
                    whole::<u64>(self.texts["seed"].trim()).map_or(0, |seed| seed.wrapping_add(1));
                self.texts.insert("seed", seed.to_string());
                asked = true;
            }
        });
        asked
    }

    fn mode_row(&mut self, ui: &mut Ui) -> bool {
        let mut mode = self.choices.mode;
        ui.label("Mode");
        let list = egui::ComboBox::from_id_salt("terrain mode").selected_text(mode.name());
        list.width(FIELD_WIDTH).height(f32::INFINITY).show_ui(ui, |ui| {
            for &other in Mode::ALL {
                ui.selectable_value(&mut mode, other, other.name()).on_hover_text(summary(other));
            }
        });
        ui.end_row();
        let is_new = mode != self.choices.mode;
        self.set_mode(mode);
        is_new
    }

    fn text_row(&mut self, ui: &mut Ui, option: &'static str, label: &str) -> bool {
        ui.label(label);
        let text = self.texts.entry(option).or_default();
        let field = ui.add(
            egui::TextEdit::singleline(text)
                .id_salt(option)
                .min_size([FIELD_WIDTH, 0.0].into())
                .desired_width(FIELD_WIDTH),
        );
        if field.changed() {
            self.follow_change(option);
        }
        if let Some(message) = self.messages.get(option) {
            ui.vertical(|ui| {
                ui.set_width(MESSAGE_WIDTH);
                ui.add(egui::Label::new(egui::RichText::new(message).color(MESSAGE_COLOUR)).wrap());
            });
        }
        ui.end_row();
        field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter))
    }
}

fn whole<T: FromStr>(text: &str) -> Result<T, String> {
    let is_digits = text.bytes().all(|byte| byte.is_ascii_digit());
    let why = if is_digits { "is too large" } else { "is not a whole number, 0 or more" };
    text.parse().map_err(|_| format!("{text:?} {why}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn untouched_fields_make_the_same_terrain() {
        for &mode in Mode::ALL.iter().filter(|&&mode| mode != Mode::Import) {
            let recipe = Recipe { seed: Some(u64::MAX), width: Some(0.1), ..Recipe::new(mode) };
            assert_eq!(Form::new(&recipe).read().unwrap().resolve(None), recipe.resolve(None));
        }
    }

    #[test]
    fn each_bad_number_gets_its_own_message() {
        let mut form = Form::new(&Recipe::new(Mode::Faults));
        form.texts.extend([
            ("faults", "-3".into()),
            ("weathering", "99999999999".into()),
            ("levels", "unused".into()),
        ]);
        assert_eq!(form.read(), None);
        let messages: Vec<_> = form.messages.values().collect();
        assert_eq!(
            messages,
            ["\"-3\" is not a whole number, 0 or more", "\"99999999999\" is too large"]
        );

        form.texts.extend([
            ("faults", " 7 ".into()),
            ("weathering", String::new()),
            ("size", "9000".into()),
        ]);
        let refusal = form.read().unwrap().resolve(None).unwrap_err();
        form.show_error(&refusal);
        assert_eq!(form.first_error(), Some("Grid size"));
    }
}
