//! The world files that are built into the program.

macro_rules! worlds {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../worlds/", $name, ".toml")))),*]
    };
}

/// Each name with its text. The first is the default.
pub(super) const BUILT_IN: [(&str, &str); 9] = worlds![
    "frontier",
    "hills",
    "caves",
    "skylands",
    "alien",
    "island",
    "highlands",
    "lake",
    "red-planet"
];
