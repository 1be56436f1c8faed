//! The first half of the pipeline: from draws to primitives in the bins of their tiles.

mod assemble;
mod batch;
mod bin;
mod chunks;
mod clip;
mod cull_faces;
mod entries;
mod feature_sides;
mod order;
mod pack;
mod plan;
mod strokes;
mod transform;

pub(super) use assemble::assemble;
pub(super) use batch::Batch;
pub(super) use bin::{Bin, Bins, Pass, bin};
pub(super) use chunks::Chunks;
pub(super) use clip::clip;
pub(super) use cull_faces::cull_faces;
pub(super) use order::order;
pub(super) use pack::pack;
pub(super) use plan::Plan;
pub(super) use strokes::widen;
pub(super) use transform::transform;
