//! Small inputs that ask for vast memory or time. The program runs under a cap on both, so that
//! only a quick refusal passes.

use crate::files::png;
use crate::support::program::{Folder, Outcome};
use std::process::Command;

/// Runs the program with `megabytes` of address space, and a minute of the processor.
fn run_capped(folder: &Folder, megabytes: usize, line: &str) -> Outcome {
    let script = format!("ulimit -v {}; ulimit -t 60; exec \"$0\" {line}", megabytes << 10);
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_farfield")]).current_dir(folder.path(""));
    let output = shell.output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Outcome { code: output.status.code(), stdout, stderr }
}

/// Samples a world that has `count` tables with these keys, and uses none of them.
fn sample_tables(folder: &Folder, count: usize, keys: &str) -> Outcome {
    let tables: String = (0..count).map(|n| format!("h{n:04} = {{ {keys} }}\n")).collect();
    folder.write("w.toml", format!("density = '-y'\n[heightfields]\n{tables}"));
    run_capped(folder, 400, "sample w.toml 0,0,0")
}

#[test]
fn a_worlds_heightfields_are_counted_together_before_any_is_built() {
    let folder = Folder::new();
    let largest = "mode = 'fractal', size = 4, levels = 11";
    sample_tables(&folder, 12, largest).fails(1, &["w.toml:5:", "2 × 8,193²"]);
    // Each line of 4,097 heights becomes a ridge of a million points.
    sample_tables(&folder, 2000, "mode = 'profile', size = 4097, levels = 0")
        .fails(1, &["2 × 8,193²"]);
    for keys in ["size = 1000, blur = 100000", "size = 2000, faults = 1000000, weathering = 70000"]
    {
        sample_tables(&folder, 12, &format!("mode = 'faults', {keys}"))
            .fails(1, &["world's heightfields", "minutes"]);
    }
    sample_tables(&folder, 12, "mode = 'fractal', size = 4, levels = 3").succeeds();
}

#[test]
fn a_worlds_imports_are_counted_together_before_any_is_decoded() {
    let folder = Folder::new();
    folder.write("map.png", png([8193, 8193], 0, &[], &[0; 8]));
    std::fs::File::create(folder.path("map.r16")).unwrap().set_len(2 * 8193 * 8193).unwrap();
    for file in ["map.png", "map.r16"] {
        sample_tables(&folder, 12, &format!("mode = 'import', from = '{file}'"))
            .fails(1, &["w.toml:5:", "2 × 8,193²"]);
    }
}

#[test]
fn filters_and_faults_that_would_take_hours_are_refused() {
    let folder = Folder::new();
    folder.write("thin.r16", vec![0; 2 * 2_000_000]);
    for (flags, flag) in [
        ("fractal --size 4 --levels 11 --blur 100000", "--blur"),
        ("faults --size 8192 --blur 5000 --weathering 6000", "--weathering"),
        ("import --from thin.r16 --raw-size 1x2000000 --blur 100000", "--blur"),
        ("faults --from thin.r16 --raw-size 2x1000000 --faults 1000000", "--faults"),
    ] {
        run_capped(&folder, 400, &format!("terrain {flags} -o a.r16")).fails(1, &[flag, "minutes"]);
    }
    run_capped(&folder, 400, "terrain fractal --levels 2 --blur 100000 -o a.r16").succeeds();
}

#[test]
fn text_with_too_many_heights_is_refused_in_any_shape() {
    let folder = Folder::new();
    let wide_row = "1,".repeat(10_000) + "\n";
    for (piece, count) in [("1,", 70_000_000), ("1 ", 70_000_000), (&wide_row, 7000)] {
        folder.write("many.csv", piece.repeat(count));
        run_capped(&folder, 1500, "terrain import --from many.csv -o a.r16")
            .fails(1, &["many.csv", "8,193²"]);
    }
}

#[test]
fn a_file_too_large_for_the_memory_is_an_error_in_words() {
    let folder = Folder::new();
    for name in ["vast.csv", "vast.png"] {
        std::fs::File::create(folder.path(name)).unwrap().set_len(1 << 30).unwrap();
        run_capped(&folder, 400, &format!("terrain import --from {name} -o a.r16"))
            .fails(1, &[name, "memory"]);
    }
}

#[test]
fn a_tag_cannot_claim_more_memory_than_its_picture_could_need() {
    let folder = Folder::new();
    // One grey pixel, whose no-data tag claims 2 GB of text. Each entry is a tag, a type, a count
    // and a value.
    let entries: [(u16, u16, u32, u32); 7] = [
        (256, 4, 1, 1),
        (257, 4, 1, 1),
        (258, 3, 1, 8),
        (262, 3, 1, 1),
        (273, 4, 1, 0),
        (279, 4, 1, 1),
        (42113, 2, 2_000_000_000, 8),
    ];
    let mut bytes = b"II*\0\x08\0\0\0\x07\0".to_vec();
    for (tag, kind, count, value) in entries {
        bytes.extend([tag, kind].map(u16::to_le_bytes).as_flattened());
        bytes.extend([count, value].map(u32::to_le_bytes).as_flattened());
    }
    folder.write("tag.tif", [&bytes[..], &[0; 4]].concat());
    run_capped(&folder, 400, "terrain import --from tag.tif -o a.r16").fails(1, &["two heights"]);
}
