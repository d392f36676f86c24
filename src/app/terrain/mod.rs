//! The heightfield window.
