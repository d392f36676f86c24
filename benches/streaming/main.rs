//! Streaming time and memory, each against its limit. Run it on an otherwise idle machine.
//!
//! `cargo bench --bench streaming` runs every row, and `cargo bench --bench streaming -- view idle`
//! those named. Each figure is printed beside its limit, and marked if it is past it.

mod feeding;
mod fills;
#[cfg(feature = "viewer")]
mod flights;
mod points;
mod target;

const ROWS: &[(&str, fn())] = &[
    ("view", fills::longer_view),
    ("empty", fills::empty_share),
    ("workers", fills::two_workers),
    ("idle", fills::idle),
    ("vertex", fills::vertex),
    ("feeding", feeding::many_workers),
    ("points", points::points),
    #[cfg(feature = "viewer")]
    ("opening", flights::opening),
    #[cfg(feature = "viewer")]
    ("budget", flights::budget),
    #[cfg(feature = "viewer")]
    ("wilds", flights::wilds),
    #[cfg(feature = "viewer")]
    ("distance", flights::distance),
    #[cfg(feature = "viewer")]
    ("peak", flights::peak_memory),
    #[cfg(feature = "viewer")]
    ("ramp", flights::ramp),
];

fn main() -> Result<(), String> {
    let wanted: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let names: Vec<_> = ROWS.iter().map(|&(name, _)| name).collect();
    if let Some(unknown) = wanted.iter().find(|word| !names.contains(&word.as_str())) {
        return Err(format!("no row is called {unknown}: try {}", names.join(", ")));
    }
    for (name, row) in ROWS {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            println!("{name}");
            row();
        }
    }
    Ok(())
}
