//! Runs the stages.
//!
//! ```text
//! draws ─► plan ─► transform ─► clip ─► cull faces ─► bin      in parallel, over chunks of batches
//!                                          └─► order ─► bin    if the strategy wants another order
//! tile  ─► spans ─► owners ─► shade ─► blend ─► write          in parallel, over tiles
//! ```
//!
//! A tile reads its primitives chunk after chunk, which is the planned order however the chunks were cut. So the number
//! of threads never shows in the picture.

mod assemble;
mod batch;
mod bins;
mod canvas;
mod chunks;
mod frame;
mod output;
mod packets;
mod plan;
mod renderer;
mod settled;
mod stats;
mod strokes;
mod tiles;
mod volume;

pub use frame::Frame;
pub use renderer::Renderer;
pub use stats::Stats;
