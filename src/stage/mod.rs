//! Stages.
mod cull;
pub use cull::*;
