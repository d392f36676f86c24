//! Ray casts and the walking body.
