//! Runs the stages. Start at `driver`, which calls each of them by name.

mod borrowed;
mod context;
mod driver;
mod frame;
mod geometry;
mod limits;
mod place;
mod queries;
mod renderer;
mod stats;
mod tile;
mod volume;

pub use frame::Frame;
pub use renderer::Renderer;
pub use stats::Stats;
