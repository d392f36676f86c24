//! Sculpting in the window.

#[derive(Default)]
pub(crate) struct Sculptor {}

impl super::window::Tool for Sculptor {}
