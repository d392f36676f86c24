//! Why a heightfield could not be made.

/// A heightfield that cannot be made, and the option at fault.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{option}: {message}")]
pub struct HeightfieldError {
    option: &'static str,
    message: String,
}

impl HeightfieldError {
    pub(crate) fn new(option: &'static str, message: impl Into<String>) -> Self {
        Self { option, message: message.into() }
    }

    /// The option at fault, as a world file spells it, such as `levels` or `raw-size`.
    pub fn option(&self) -> &'static str {
        self.option
    }

    /// What is wrong with it.
    pub fn message(&self) -> &str {
        &self.message
    }
}
