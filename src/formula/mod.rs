//! Formulas: text compiled to a density.
