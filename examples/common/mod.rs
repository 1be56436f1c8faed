//! What several examples share.
//!
//! `framing.rs` and `lighting.rs` serve only the examples that load models, which include them by path. The tests and
//! the benchmarks include the generated scenes by path too, so a scene imports nothing from here but another scene.

pub mod bracket;
pub mod building;
pub mod character;
mod diagram;
pub mod materials;
pub mod output;
pub mod puzzles;
mod sheet;
mod strategy;
pub mod town;

pub use diagram::{draw_from_above, plain_materials};
pub use sheet::{Sheet, lettering};
pub use strategy::Strategy;
