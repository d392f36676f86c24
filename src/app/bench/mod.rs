//! Measures frame rates under load.
