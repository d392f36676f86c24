//! The settings of a bench, as they took effect: all that is needed to run it again.
//!
//! Each is named after the flag that sets it, so the command line follows from them.

use super::meter::{megabytes, milliseconds};
use super::options::{Options, Target};
use crate::mesh::Normals;
use crate::viewer::session::Session;
use crate::viewer::shell;
use serde_json::{Map, Value, json};
use std::path::Path;

pub type SettingsRecord = Map<String, Value>;

/// `given` is what only the caller knows: the world, a route's file, `set`, `at` and `adapter`.
pub(super) fn record_settings(
    given: SettingsRecord,
    options: &Options,
    session: &Session,
    look: [f64; 2],
) -> SettingsRecord {
    let (world, stream) = (session.document().world(), session.document().streamer().settings());
    let render = session.graphics.as_ref().map(|graphics| graphics.renderer.settings());
    let (normals, gradient_step) = match stream.normals {
        Normals::Area => ("area", None),
        Normals::Gradient { step } => ("gradient", step),
        Normals::Flat => ("flat", None),
    };
    let text = session.document().origin().file().and(world.source()).map(|source| &source.text);
    // By way of its text, so that 6.1 does not widen to 6.099999904632568.
    let time = session.graphics.as_ref().and_then(|graphics| graphics.options.time);
    let time = time.and_then(|hours| hours.to_string().parse::<f64>().ok());
    let Value::Object(mut record) = json!({
        "world_text": text,
        "seed": world.seed(),
        "cell": stream.cell,
        "threads": stream.threads,
        "normals": normals,
        "gradient_step": gradient_step,
        "look": look,
        "view": stream.view,
        "detail": stream.detail,
        "budget": milliseconds(stream.budget),
        "memory": megabytes(stream.memory),
        "cache": megabytes(stream.cache),
        "max_triangles": stream.max_triangles,
        "path": options.path,
        "speed": options.speed(),
        "seconds": options.seconds(),
        "window": options.target == Target::Window,
        "no_render": render.is_none(),
        "vsync": options.vsync,
        "fixed": options.fixed,
        "repeat": (!options.ramp && !options.gpu_ramp).then_some(options.repeat),
        "ramp": options.ramp,
        "gpu_ramp": options.gpu_ramp,
        "size": render.map(|_| format!("{}x{}", options.size[0], options.size[1])),
        "quality": render.map(|render| render.quality),
        "msaa": render.map(|render| render.msaa),
        "render_scale": render.map(|render| render.scale),
        "cull": render.map(|render| render.culling),
        "fade": render.map(|render| render.fade),
        "fov": render.map(|_| session.player.camera().fov),
        "time": time,
    }) else {
        unreachable!("braces make an object")
    };
    if session.document().origin().is_save() {
        // A save has its own, and refuses the flags.
        record.retain(|name, _| name != "seed" && name != "cell");
    }
    record.extend(given);
    record
}

/// The command that runs it again, in this platform's shell. There is none for a world made in Rust.
pub(super) fn command(record: &SettingsRecord) -> Option<String> {
    let is_given = |name| record.get(name).is_some_and(|value| !value.is_null());
    let mut words = Vec::new();
    for (name, value) in record {
        let flag = format!("--{}", name.replace('_', "-"));
        match (name.as_str(), value) {
            ("world" | "world_text", _) | (_, Value::Null | Value::Bool(false)) => {}
            (_, Value::Bool(true)) => words.push(flag),
            (_, Value::Object(pairs)) => {
                words.extend(
                    pairs.iter().flat_map(|(key, it)| [flag.clone(), format!("{key}={it}")]),
                );
            }
            _ => words.extend([flag, plain(value)]),
        }
    }
    let world = record.get("world").and_then(Value::as_str).map(Path::new).map(shell::path);
    let words: Vec<_> = world.into_iter().chain(words.into_iter().map(shell::quoted)).collect();
    (is_given("world") || is_given("formula"))
        .then(|| format!("farfield bench {}", words.join(" ")))
}

/// A value as it would be typed.
pub(super) fn plain(value: &Value) -> String {
    match value {
        Value::Null => "none".to_owned(),
        Value::String(text) => text.clone(),
        Value::Array(parts) => parts.iter().map(plain).collect::<Vec<_>>().join(","),
        _ => value.to_string().trim_end_matches(".0").to_owned(),
    }
}
