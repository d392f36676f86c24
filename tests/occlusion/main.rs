//! Occlusion culling, as plain data: against ray casts, against closed forms, and what it saves.

mod guarantee;
mod rays;
mod savings;
mod scene;
mod shapes;
