//! Works out what follows from each draw and the view, for many draws in parallel.

use crate::geometry::View;
use crate::parallel;
use crate::shade::{Draw, Placement};
use crate::simd::{SimdLevel, dispatch};

/// The draws that a thread takes at a time.
pub(super) const DRAWS_PER_TASK: usize = 256;

/// What a frame must know of some draws, and learns while they are in the cache to be placed.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    pub triangles: u64,
    /// Whether any has hidden lines or feature edges, and so takes two places, or is in an overlay, and takes none yet.
    pub has_exceptions: bool,
}

/// What a draw counts towards a frame's limit. An empty one counts too, so that a `u32` can number the draws.
#[inline]
pub(super) fn counted_triangles(draw: &Draw<'_>) -> u64 {
    draw.mesh().primitive_count().max(1) as u64
}

/// Sets the placement of each of `draws`, which have been [numbered](Draw::numbered).
pub(super) fn place_all(simd: SimdLevel, view: &View, draws: &[Draw<'_>], placements: &mut [Placement]) -> Tally {
    let place_task = |(draws, placements): (&[Draw<'_>], &mut [Placement])| {
        let mut tally = Tally::default();
        dispatch!(narrow(simd), |_simd| for (draw, placement) in draws.iter().zip(placements) {
            *placement = Placement::new(draw, 0, view);
            tally.triangles += counted_triangles(draw);
            tally.has_exceptions |= draw.holdout().is_some() || draw.has_feature_edges() || draw.overlay().is_some();
        });
        tally
    };
    let add = |a: Tally, b: Tally| Tally {
        triangles: a.triangles + b.triangles,
        has_exceptions: a.has_exceptions || b.has_exceptions,
    };
    parallel::sum(draws.chunks(DRAWS_PER_TASK).zip(placements.chunks_mut(DRAWS_PER_TASK)), place_task, add)
}
