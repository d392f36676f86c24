//! Bevy and Farfield have different versions of `glam`. These traits cross between their vectors.

use bevy::math::{DVec3, Vec3};
use farfield::glam;

/// A value of Farfield's that Bevy has its own type for.
pub trait ToBevy {
    /// Bevy's type.
    type Output;
    /// The same value, to the bit.
    fn to_bevy(self) -> Self::Output;
}

/// A value of Bevy's that Farfield has its own type for.
pub trait ToFarfield {
    /// Farfield's type.
    type Output;
    /// The same value, to the bit.
    fn to_farfield(self) -> Self::Output;
}

macro_rules! both_ways {
    ($($vector:ident),*) => {$(
        impl ToBevy for glam::$vector {
            type Output = $vector;
            fn to_bevy(self) -> $vector {
                self.to_array().into()
            }
        }

        impl ToFarfield for $vector {
            type Output = glam::$vector;
            fn to_farfield(self) -> glam::$vector {
                self.to_array().into()
            }
        }
    )*};
}

both_ways!(Vec3, DVec3);
