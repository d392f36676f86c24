//! How far two worlds differ: in their land, in their meshes, or only in how those are drawn.
//!
//! Guarantees: two that count as the same are so to the bit, everywhere.
//! Does not: see that different arithmetic has the same result, as `2*x` and `x + x` do.

use super::compiled::{CompiledSource, World};
use crate::formula::Formula;
use crate::heightfield::Recipe;
use std::sync::Arc;

impl World {
    /// Whether the two have the same cell, and the same density before any edit. Both must have been
    /// built with the same functions of the host's.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn has_land_of(&self, other: &Self) -> bool {
        self.cell == other.cell
            && self.formula().is_some()
            && self.agree(self.formula(), other, other.formula())
    }

    /// Whether the streamer would make the same meshes of the two, plants included, given that they
    /// have the same edits.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn has_meshes_of(&self, other: &Self) -> bool {
        let agree = |ours: &[Option<Formula>], theirs: &[Option<Formula>]| {
            (0..ours.len().max(theirs.len())).all(|index| {
                let [a, b] = [ours, theirs].map(|masks| masks.get(index).and_then(Option::as_ref));
                self.agree(a, other, b)
            })
        };
        self.has_land_of(other)
            && agree(&self.masks.materials, &other.masks.materials)
            && agree(&self.masks.plants, &other.masks.plants)
            && self.has_water_formulas_of(other)
            && self.decorator().has_rules_of(&other.decorator())
    }

    /// Whether a formula of this world has the values of one of the `other`, or both are absent.
    pub(super) fn agree(
        &self,
        ours: Option<&Formula>,
        other: &Self,
        theirs: Option<&Formula>,
    ) -> bool {
        let (Some(ours), Some(theirs)) = (ours, theirs) else {
            return ours.is_none() && theirs.is_none();
        };
        let (Some(a), Some(b)) = (&self.compiled, &other.compiled) else { return false };
        let mut used = a.heightfields.keys().filter(|name| ours.uses(name));
        ours.computes_same_as(theirs)
            && used.all(|name| a.has_heightfield_of(b, name))
            && a.has_rivers_of(b, ours)
    }
}

impl CompiledSource {
    pub(super) fn has_heightfield_of(&self, other: &Self, name: &str) -> bool {
        // Neither the path of its file nor a seed that it does not use changes a heightfield.
        let essentials = |recipe: &Recipe| Recipe {
            from: None,
            seed: recipe.seed.filter(|_| recipe.mode.takes("seed")),
            ..recipe.clone()
        };
        let [Some((our_recipe, ours)), Some((their_recipe, theirs))] =
            [self, other].map(|it| it.heightfields.get(name))
        else {
            return false;
        };
        Arc::ptr_eq(ours, theirs)
            || essentials(our_recipe) == essentials(their_recipe)
                && self.source.heightmaps.get(name) == other.source.heightmaps.get(name)
    }
}
