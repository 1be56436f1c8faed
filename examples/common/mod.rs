//! What several examples share.

pub mod puzzles;
mod sheet;

pub use sheet::Sheet;
