//! Clips, and their values at a time. `scene/pose.rs` applies them to a scene.

mod clip;
mod curve;
mod track;

pub use clip::{Animation, Playback};
#[cfg(feature = "gltf")]
pub(crate) use curve::{Curve, KeyTimes};
pub use curve::{Interpolation, Seconds};
pub(super) use curve::{slerp, unit};
pub(crate) use track::Property;
pub use track::Track;
