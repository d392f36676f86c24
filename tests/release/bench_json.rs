//! The keys of `farfield bench --json`, the type of each value, and the defaults that it records.

use crate::pinned_lines;
use crate::support::program::Folder;
use serde_json::{Value, json};
use std::collections::BTreeSet;

/// Runs a bench, and keeps its JSON as `last.json`.
fn bench(folder: &Folder, flags: &str) -> Value {
    let args: Vec<_> = ["bench", "--json"].into_iter().chain(flags.split(' ')).collect();
    let text = folder.run(&args).succeeds();
    folder.write("last.json", &text);
    serde_json::from_str(&text).unwrap()
}

/// Adds `PATH TYPE` for `value` and all within it. In a path, `[]` is any item of an array.
fn add_types(path: &str, value: &Value, types: &mut BTreeSet<String>) {
    let name = match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_f64() => "float",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Array(items) => {
            items.iter().for_each(|item| add_types(&format!("{path}[]"), item, types));
            "array"
        }
        Value::Object(fields) => {
            fields.iter().for_each(|(key, it)| add_types(&format!("{path}.{key}"), it, types));
            "object"
        }
    };
    types.insert(format!("{path} {name}"));
}

#[test]
fn every_released_key_keeps_its_type() {
    let folder = Folder::new();
    folder.write("slope.toml", "density = 'a*x - y'\n[params]\na = 0.2\n");
    let mut found = BTreeSet::new();
    // Between them, these give each key a value, and leave each optional key null.
    for flags in [
        "-e -y --no-render --ramp --speed 5000 --budget 0.001 --threads 0",
        "slope.toml --set a=0.1 --at 0,9,0 --gradient-step 0.5 --max-triangles 100 --detail 3 \
         --size 32x32 --repeat 2 --backend vulkan --adapter= --baseline last.json",
    ] {
        let flags = format!("--view 200 --detail 1 --seconds 0.1 {flags}");
        add_types("", &bench(&folder, &flags), &mut found);
    }

    let mut broken = Vec::new();
    for line in pinned_lines(include_str!("bench_json.txt")) {
        let (path, pinned) = line.split_once(' ').unwrap();
        let pinned: BTreeSet<_> = pinned.split(" or ").collect();
        let types = found.iter().filter_map(|it| it.strip_prefix(path)?.strip_prefix(' '));
        let types: BTreeSet<_> = types.collect();
        if !types.is_subset(&pinned) || types.iter().all(|&name| name == "null") {
            broken.push(format!("{path} was {pinned:?}, and is {types:?}").replace('"', ""));
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn flags_that_are_left_out_keep_their_defaults() {
    let report = bench(&Folder::new(), "-e -1 --no-render --seconds 0.1");
    let defaults = json!({
        "seed": 0, "cell": 1.0, "normals": "area", "view": 8000.0, "detail": 4, "budget": 2.0,
        "memory": 512.0, "cache": 128.0, "max_triangles": null, "path": "fly", "speed": 50.0,
        "window": false, "vsync": false, "fixed": false, "repeat": 1, "ramp": false,
    });
    for (flag, default) in defaults.as_object().unwrap() {
        assert_eq!(report["settings"].get(flag), Some(default), "{flag}");
    }
}
