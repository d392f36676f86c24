//! The Export panel: writes the land around the player as a model or a map, in the background.

use super::widgets::{PANEL_WIDTH, panel, toggle_panel_on};
use crate::codec::{self, Bytes};
use crate::export::{
    ExportError, HeightmapFormat, Map, MapKind, MapOptions, MeshFormat, Model, ModelOptions, Up,
    engine_settings, splat_legend,
};
use crate::files::Existing;
use crate::heightfield::ProgressCallback;
use crate::lattice::Bounds;
use crate::viewer::bindings::Action;
use crate::viewer::document::Document;
use crate::viewer::failure::{Context, Failure};
use crate::viewer::platform::{Output, start_task};
use crate::viewer::screen::Screen;
use crate::viewer::task::{Task, TaskHandle};
use crate::viewer::tool::{Input, Tool, Viewer};
use crate::world::World;
use egui::Ui;
use glam::DVec3;
use serde::{Deserialize, Serialize};
use std::ops::ControlFlow;
use std::path::Path;

const FAILED: &str = "nothing was exported";

/// In cells each way. Powers of two give maps of the sizes that Unity needs.
const REACHES: [u32; 5] = [32, 64, 128, 256, 512];
/// In cells.
const TOLERANCES: [f64; 3] = [0.02, 0.1, 0.5];
/// Each height map's extension, and who reads it.
const HEIGHT_FILES: [(&str, &str); 4] =
    [("png", "Unreal"), ("raw", "Unity"), ("exr", "Terrain3D"), ("tif", "GeoTIFF")];

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Product {
    Scene,
    Solid,
    Height,
    Colour,
    Normal,
    Splat,
}

impl Product {
    const ALL: [(Self, &str, &str); 6] = [
        (Self::Scene, "Scene", "A .glb with colours, plants and water, for Blender or an engine."),
        (Self::Solid, "Solid", "A closed .stl with z up, for a 3D printer."),
        (Self::Height, "Heights", "A height map, with a pixel for each cell."),
        (Self::Colour, "Colours", "The land's colours from above, as a .png."),
        (Self::Normal, "Normals", "A normal map, as a .png."),
        (Self::Splat, "Splat", "The materials' weights, four to a .png."),
    ];

    fn map_kind(self) -> Option<MapKind> {
        match self {
            Self::Scene | Self::Solid => None,
            Self::Height => Some(MapKind::Height),
            Self::Colour => Some(MapKind::Colour),
            Self::Normal => Some(MapKind::Normal),
            Self::Splat => Some(MapKind::Splat),
        }
    }
}

/// What the panel's controls are set to.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Choices {
    product: Product,
    reach: u32,
    tolerance: Option<f64>,
    ground_cover: bool,
    /// An index into [`HEIGHT_FILES`].
    height_file: usize,
}

codec::by_serde!(Choices);

impl Default for Choices {
    fn default() -> Self {
        let (product, tolerance) = (Product::Scene, Some(TOLERANCES[1]));
        Self { product, reach: REACHES[2], tolerance, ground_cover: false, height_file: 0 }
    }
}

impl Choices {
    fn extension(self) -> &'static str {
        match self.product {
            Product::Scene => "glb",
            Product::Solid => "stl",
            Product::Height => HEIGHT_FILES[self.height_file].0,
            _ => "png",
        }
    }

    fn ui(&mut self, ui: &mut Ui, cell: f64) {
        let metres = |cells: f64| format!("{} m", (cells * cell) as f32);
        ui.horizontal_wrapped(|ui| {
            for (product, name, _) in Product::ALL {
                ui.selectable_value(&mut self.product, product, name);
            }
        });
        ui.weak(Product::ALL[self.product as usize].2);
        ui.horizontal_wrapped(|ui| {
            ui.label("around you");
            for reach in REACHES {
                ui.selectable_value(&mut self.reach, reach, metres(reach.into()));
            }
        });
        ui.horizontal_wrapped(|ui| match self.product {
            Product::Scene | Product::Solid => {
                ui.label("simplify");
                ui.selectable_value(&mut self.tolerance, None, "no");
                for tolerance in TOLERANCES {
                    ui.selectable_value(&mut self.tolerance, Some(tolerance), metres(tolerance));
                }
            }
            Product::Height => {
                ui.label("for");
                for (number, (_, reader)) in HEIGHT_FILES.into_iter().enumerate() {
                    ui.selectable_value(&mut self.height_file, number, reader);
                }
            }
            _ => {}
        });
        if self.product == Product::Scene {
            ui.checkbox(&mut self.ground_cover, "grass and flowers, which are slow to import");
        }
    }
}

/// One export, as data that can cross to a worker.
pub(in crate::viewer) struct ExportTask {
    world: World,
    eye: DVec3,
    choices: Choices,
    threads: usize,
}

codec::fields!(ExportTask { world, eye, choices, threads });

/// The bytes of each file, and what the user needs to know to import them.
pub(in crate::viewer) struct Exported {
    files: Vec<Bytes>,
    notes: Vec<String>,
}

codec::fields!(Exported { files, notes });

impl Task for ExportTask {
    const NAME: &str = "exporting";
    type Output = Exported;

    fn run(self, report: &mut ProgressCallback<'_>) -> Result<Exported, Failure> {
        /// The share of the progress bar that comes before writing.
        const MAKING: f64 = 0.9;
        let Self { world, choices, threads, .. } = &self;
        let bounds = self.bounds()?;
        let making = &mut |done| report(MAKING * done);
        let mut file = Vec::new();
        let Some(kind) = choices.product.map_kind() else {
            let (format, options) = match choices.product {
                Product::Scene => (MeshFormat::Glb, ModelOptions::with_look()),
                _ => (
                    MeshFormat::Stl,
                    ModelOptions { closed: true, up: Up::Z, ..Default::default() },
                ),
            };
            let options = ModelOptions {
                no_ground_cover: !choices.ground_cover,
                simplify: choices.tolerance.map(|cells| cells * world.cell()),
                threads: *threads,
                ..options
            };
            let model = Model::of_box(world, bounds, &options, making)?;
            if model.triangle_count() == 0 {
                return Err("there is no land around you".into());
            }
            model.write(&mut file, format, &mut |done| report(MAKING + (1.0 - MAKING) * done))?;
            let notes = vec![format!(
                "{} triangles, {} plants",
                model.triangle_count(),
                model.plant_count()
            )];
            return Ok(Exported { files: vec![Bytes(file)], notes });
        };
        let map = Map::new(world, bounds, kind, &MapOptions { threads: *threads }, making)?;
        let name = Path::new("map").with_extension(choices.extension());
        let format = HeightmapFormat::of(&name).ok_or("no such format")?;
        let [columns, rows] = map.dimensions();
        let mut notes = vec![format!("{columns}x{rows} pixels")];
        notes.extend(engine_settings(&map, format));
        let mut files = Vec::new();
        for number in 0..map.file_count() {
            map.write(&mut file, format, number, &mut |done| {
                report(MAKING + (1.0 - MAKING) * done)
            })?;
            files.push(Bytes(std::mem::take(&mut file)));
            notes.extend((kind == MapKind::Splat).then(|| splat_legend(world.look(), number)));
        }
        Ok(Exported { files, notes })
    }
}

impl ExportTask {
    /// A square around the player, tall enough to hold the land there and any cave that they are
    /// in. Where rock goes on upwards without end, it is a slab around them.
    fn bounds(&self) -> Result<Bounds, ExportError> {
        /// In cells, up and down: how far land is looked for, and the most that a slab reaches.
        const SEARCH: f64 = 8192.0;
        const SLAB: f64 = 64.0;
        /// The columns each way of the coarse height map that finds the land.
        const PROBES: f64 = 16.0;
        let cell = self.world.cell();
        let (eye, reach) = ((self.eye / cell).round() * cell, f64::from(self.choices.reach) * cell);
        let around = |below: f64, above: f64| {
            Bounds::new((eye - reach).with_y(below), (eye + reach).with_y(above))
        };
        let step = (reach / PROBES).min(1000.0);
        let search = around(eye.y - SEARCH * cell, eye.y + SEARCH * cell);
        let coarse = self.world.clone().with_cell(step)?;
        let go_on = &mut |_| ControlFlow::Continue(());
        let options = MapOptions { threads: self.threads };
        let map = Map::new(&coarse, search, MapKind::Height, &options, go_on)?;
        let heights = map.metres().unwrap_or_default().iter().map(|&height| f64::from(height));
        let found = heights.filter(|&height| height > search.min.y + step);
        let (low, high) =
            found.fold((f64::MAX, f64::MIN), |(low, high), y| (low.min(y), high.max(y)));
        if low > high || high > search.max.y - step {
            let half = reach.min(SLAB * cell);
            return Ok(around(eye.y - half, eye.y + half));
        }
        let ground = self.world.ground();
        let levels = [ground.water_level, ground.water_level_at(eye)].into_iter().flatten();
        let water = levels.filter(|&level| level < search.max.y).reduce(f64::max);
        // The margins are for peaks and hollows between the probes.
        Ok(around(low.min(eye.y) - 2.0 * step, high.max(water.unwrap_or(high)) + 8.0 * step))
    }
}

#[derive(Default)]
pub(super) struct ExportPanel {
    choices: Choices,
    /// The export under way, with its files' extension and its world's name.
    running: Option<(TaskHandle<Exported>, &'static str, String)>,
    /// Those of the last export.
    notes: Vec<String>,
}

impl ExportPanel {
    fn start(&mut self, viewer: &Viewer) {
        let (world, platform) = (viewer.document().world().clone(), viewer.session.platform());
        let name = world.name().to_owned();
        // One core is left to the window.
        let (eye, threads) = (viewer.session.player.eye(), platform.cores().saturating_sub(1));
        let task = ExportTask { world, eye, choices: self.choices, threads };
        let handle = start_task(platform, move || Ok(task));
        (self.running, self.notes) = (Some((handle, self.choices.extension(), name)), Vec::new());
    }
}

impl Tool for ExportPanel {
    fn input(&mut self, input: Input, viewer: &mut Viewer) -> bool {
        toggle_panel_on(input, Action::Export, viewer)
    }

    fn update(&mut self, viewer: &mut Viewer, _: f64) -> Result<(), Failure> {
        let outcome = self.running.as_ref().and_then(|(task, ..)| task.poll());
        let Some(outcome) = outcome else { return Ok(()) };
        let Some((_, extension, name)) = self.running.take() else { return Ok(()) };
        let files = outcome.map(|Exported { files, notes }| {
            self.notes = notes;
            files
        });
        viewer.write(move |storage| {
            let mut paths = Vec::new();
            for Bytes(bytes) in files.context(FAILED)? {
                let path = storage.new_path(Output::Export(extension), &name).context(FAILED)?;
                storage.write_file(&path, &bytes, Existing::Keep)?;
                paths.push(path.display().to_string());
            }
            Ok(Some(format!("Saved {}", paths.join(" and "))))
        });
        Ok(())
    }

    fn ui(&mut self, screen: &mut Screen<'_>, viewer: &mut Viewer) {
        panel(screen, viewer, (Action::Export, "Export", PANEL_WIDTH), |ui, viewer| {
            self.choices.ui(ui, viewer.document().world().cell());
            ui.add_space(4.0);
            ui.horizontal(|ui| match self.running.as_ref().map(|(task, ..)| task.progress()) {
                Some(done) => {
                    if ui.button("Cancel").clicked() {
                        self.running = None;
                    }
                    ui.add(egui::ProgressBar::new(done).show_percentage());
                }
                None => {
                    if ui.button("Write the file").clicked() {
                        self.start(viewer);
                    }
                }
            });
            self.notes.iter().for_each(|note| _ = ui.label(note));
        });
    }

    fn status(&self, _: &Document) -> Option<String> {
        self.running.as_ref().map(|_| "exporting".to_owned())
    }
}
