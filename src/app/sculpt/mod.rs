//! Sculpting in the window.
//!
//! Guarantees: every edit goes to a save as it is made, and no stroke leaves the player in rock.

mod archive;
mod palette;
mod panel;
mod rescue;
mod tool;
mod workshop;

pub(crate) use tool::Sculptor;
