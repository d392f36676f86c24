//! A world's description, built into a density and a look.
