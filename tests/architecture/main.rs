//! Holds the source to the rules in `docs/architecture.md`.

mod mentions;
mod order;
mod portability;

use mentions::Crate;
use std::fs;
use std::path::Path;

fn farfield() -> Crate {
    Crate::read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"))
}

/// A crate of these files, each a path under `src` with its text.
fn made_up(files: &[(&str, &str)]) -> Crate {
    let src = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = src.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    Crate::read(src.path())
}
