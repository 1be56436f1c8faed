//! What the stages read. Nothing in it changes while they run.

use super::borrowed::BorrowedAdjacency;
use super::volume::ViewVolume;
use crate::shade::Drawing;
use crate::stage::{Clip, FaceCull, Raster, Tiling, Transform};

/// The stages that a caller can replace, but for the visibility strategy, which changes as it runs.
pub(super) struct Stages {
    pub transform: Box<dyn Transform>,
    pub clip: Box<dyn Clip>,
    pub face_cull: Box<dyn FaceCull>,
    pub raster: Box<dyn Raster>,
}

#[derive(Clone, Copy)]
pub(super) struct FrameContext<'a> {
    pub drawing: &'a Drawing<'a>,
    /// The draws of the settled owners. They are `drawing`, except in an occlusion query, which has a draw of its own.
    pub owners_drawing: &'a Drawing<'a>,
    pub stages: &'a Stages,
    pub volume: &'a ViewVolume,
    pub adjacency: &'a BorrowedAdjacency,
    pub tiling: Tiling,
    /// Whether every primitive is held until the frame ends, for a strategy that needs them all together.
    pub holds_whole_frame: bool,
    /// The most bytes that such a frame may take.
    pub memory_limit: u64,
    /// Whether what the settled depth hides may be left out.
    pub culls_occluded: bool,
    pub counts_overdraw: bool,
}
