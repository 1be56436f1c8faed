//! The integration tests, as one binary so that they link once.

mod bsp;
#[cfg(feature = "gltf")]
mod gltf;
mod scene;
