//! The physical sky: the light of the sun, the moon and the air, at any hour.
//!
//! The method is that of Hillaire, "A Scalable and Production Ready Sky and Atmosphere Rendering
//! Technique" (2020), with its lookup tables made on the CPU.
//!
//! | module | holds |
//! |---|---|
//! | `scattering` | The Earth's air, with its transmittance and multiple-scattering tables |
//! | `daylight` | A `[sky]` as light: exposure, the moon, chosen colours and the sky-view table |

mod daylight;
mod scattering;

pub use daylight::{Daylight, SKY_VIEW_COLUMNS, SKY_VIEW_HORIZON_ROW, SKY_VIEW_ROWS};
pub use scattering::{Atmosphere, ViewRay};
