//! Command lines that open the world on show, and draw it as the window does.

use crate::files::Existing;
use crate::mesh::Normals;
use crate::stream::Settings;
use crate::viewer::document::Origin;
use crate::viewer::failure::Failure;
use crate::viewer::link::built_in_name;
use crate::viewer::platform::Output;
use crate::viewer::session::Session;
use crate::viewer::shell;
use std::fmt::{self, Display};
use std::path::Path;

/// Words for the shell, each quoted.
#[derive(Default)]
pub(super) struct Words(Vec<String>);

impl Words {
    pub fn flag(&mut self, name: &str, value: impl Display) {
        self.0.extend([name.to_owned(), shell::quoted(value.to_string())]);
    }
}

impl Display for Words {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.join(" "))
    }
}

/// The `shot` that draws what the window shows, `size` pixels large.
pub(super) fn shot(session: &Session, size: Option<[u32; 2]>) -> Result<String, Failure> {
    let mut words = scene(session)?;
    let (eye, look) = (session.player.eye(), session.player.look());
    // A ten-thousandth of a cell or a degree moves nothing by a visible part of a pixel.
    let decimals = (4.0 - session.document().world().cell().min(1.0).log10()).ceil() as usize;
    words.flag("--at", rounded(&eye.to_array(), decimals));
    words.flag("--look", rounded(&look, 4));
    if let Some([width, height]) = size {
        words.flag("--size", format_args!("{width}x{height}"));
    }
    if let Some(overlay) = session.scene.overlay {
        words.flag("--overlay", overlay);
    }
    Ok(format!("farfield shot {words} -o view.png"))
}

/// The world, and the flags that `shot`, `record` and `bench` share for how it is streamed and drawn.
pub(super) fn scene(session: &Session) -> Result<Words, Failure> {
    let mut words = world(session)?;
    let (world, settings) = (session.document().world(), session.document().streamer().settings());
    if settings.view != world.view() {
        words.flag("--view", settings.view);
    }
    if settings.detail != Settings::default().detail {
        words.flag("--detail", settings.detail);
    }
    if let Some(hours) = world.look().sky.time {
        words.flag("--time", hours);
    }
    match settings.normals {
        Normals::Area => {}
        Normals::Flat => words.flag("--normals", "flat"),
        Normals::Gradient { step: None } => words.flag("--normals", "gradient"),
        Normals::Gradient { step: Some(step) } => words.flag("--gradient-step", step),
    }
    if let Some(fov) = session.player.fov {
        words.flag("--fov", fov);
    }
    if let Some(graphics) = &session.graphics {
        let settings = graphics.renderer.settings();
        words.flag("--quality", settings.quality);
        words.flag("--msaa", settings.msaa);
        if settings.scale != 1.0 {
            words.flag("--render-scale", settings.scale);
        }
    }
    Ok(words)
}

fn world(session: &Session) -> Result<Words, Failure> {
    let document = session.document();
    let world = document.world();
    if let Some(path) = document.origin().save() {
        return Ok(Words(vec![path_word(path)]));
    }
    let source = world.source().ok_or("a world made in Rust has no command line")?;
    let is_changed = document.draft().is_some_and(|draft| draft.has_unwritten_changes(world));
    let is_built_in = built_in_name(source).is_some();
    // Not every shell can take a line end inside a word.
    let formula = world.formula().map(|formula| formula.text());
    let formula = formula.filter(|text| source.is_bare_formula() && !text.contains('\n'));
    let mut words = Words::default();
    match (document.origin(), formula) {
        _ if is_changed => return write_world(session),
        (Origin::File(path), _) => words.0.push(path_word(path)),
        _ if is_built_in => words.0.push(source.name.clone()),
        (_, Some(formula)) => words.flag("-e", formula),
        _ => return write_world(session),
    }
    for (key, value) in source.read_options() {
        match key.as_str() {
            "big-endian" => words.0.push(format!("--{key}")),
            _ => words.flag(&format!("--{key}"), value),
        }
    }
    source.seed.iter().for_each(|seed| words.flag("--seed", seed));
    source.cell.iter().for_each(|cell| words.flag("--cell", cell));
    for (name, value) in &source.params {
        words.flag("--set", format_args!("{name}={value}"));
    }
    Ok(words)
}

/// Writes a world that no flags could describe to a file of its own, and names that.
fn write_world(session: &Session) -> Result<Words, Failure> {
    let (document, storage) = (session.document(), session.platform().storage());
    let draft = document.draft().ok_or("this world is open only for viewing")?;
    let source = draft.source_to_write(document.world())?;
    let path = storage.new_path(Output::World, document.world().name())?;
    storage.write_world(&path, &source, document.file(), Existing::Keep)?;
    Ok(Words(vec![path_word(&path)]))
}

/// A path that leads to the file from any folder.
pub(super) fn path_word(path: &Path) -> String {
    shell::path(std::path::absolute(path).as_deref().unwrap_or(path))
}

fn rounded(numbers: &[f64], decimals: usize) -> String {
    let short = |number: &f64| {
        format!("{number:.decimals$}").trim_end_matches('0').trim_end_matches('.').to_owned()
    };
    numbers.iter().map(short).collect::<Vec<_>>().join(",")
}
