//! What several examples share.

pub mod bracket;
pub mod building;
pub mod character;
pub mod materials;
pub mod puzzles;
mod sheet;
pub mod town;

pub use sheet::{Sheet, lettering};
