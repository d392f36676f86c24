//! The frame-time graph and the live controls.

#[derive(Default)]
pub(crate) struct LoadPanel {}

impl crate::app::window::Tool for LoadPanel {}
