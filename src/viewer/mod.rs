//! The viewer: a document, one frame loop, the window and its tools, for any platform to host.
//!
//! Guarantees: only the [`Document`](document::Document) changes the world or its streamer. Tools
//! read it and send it [commands](document::Command).
//! Does not: open a file, start a thread, read a clock or print. The host does those, through
//! [`Platform`](platform::Platform), and makes the streamer, which times its own budget.

// Each module uses only the modules above it.
pub mod failure;

pub mod values;

pub mod shell;

pub mod task;

pub mod platform;

pub mod memory_storage;

#[cfg(test)]
mod test_platform;

pub mod messages;

pub mod player;

pub mod opening;

mod river_prefetch;

pub mod document;

pub mod session;

pub mod bindings;

pub mod preferences;

mod remembered;

pub mod screen;

pub mod tool;

mod input;

pub mod window;

pub mod bench;

pub mod link;

pub mod tools;

pub mod task_server;

#[cfg(test)]
mod tests;
