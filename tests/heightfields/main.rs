//! Heightfields: their generators, filters, surfaces and files, and the `terrain` command.

#[cfg(feature = "viewer")]
#[path = "../support/mod.rs"]
mod support;

#[cfg(feature = "viewer")]
mod command;
mod common;
mod csv_files;
mod elevation;
mod erosion;
mod files;
mod filters;
mod grids;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod limits;
mod mountains;
mod pinned;
mod recipes;
mod surfaces;
mod text_grids;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod window;
