//! Culls a draw that coincides with an earlier one, as a part that a model holds twice does.
//!
//! It would tie with the first at every sample, and lose. No test of its box can tell that, so without this it would go
//! through every stage, where a copy just behind the first is dropped at once.

use crate::geometry::Mesh;
use crate::shade::{Draw, Drawing, Placement};
use crate::stage::Opacity;

const TABLE_BITS: u32 = 8;

/// Recent opaque draws, each with a hash of its shape and place. A collision only makes it forget one.
#[derive(Debug)]
pub(super) struct RecentDraws([Option<(u32, u32)>; 1 << TABLE_BITS]);

impl Default for RecentDraws {
    fn default() -> Self {
        Self([None; _])
    }
}

impl RecentDraws {
    /// Whether draw `number`, which is of `mesh`, loses everywhere to an earlier one. If not, it is remembered.
    pub fn is_hidden_copy(&mut self, drawing: &Drawing<'_>, number: usize, mesh: &Mesh) -> bool {
        let (draw, placement) = (&drawing.draws[number], &drawing.placements[number]);
        let numbers = placement.to_clip.w_axis.to_array().into_iter().chain(mesh.bounds().max.to_array());
        let hash = numbers.fold(0u32, |hash, value| (hash.rotate_left(5) ^ value.to_bits()).wrapping_mul(0x9E37_79B9));
        let slot = &mut self.0[(hash >> (32 - TABLE_BITS)) as usize];
        let is_copy = slot.is_some_and(|(earlier_hash, earlier)| {
            let (first, first_placement) = (&drawing.draws[earlier as usize], &drawing.placements[earlier as usize]);
            earlier_hash == hash
                && first_placement.rank < placement.rank
                && have_same_place(first_placement, placement)
                && have_same_shape(first, draw)
        });
        if !is_copy && draw.opacity() == Opacity::Opaque {
            *slot = Some((hash, number as u32));
        }
        is_copy
    }
}

fn have_same_place(a: &Placement, b: &Placement) -> bool {
    a.to_clip == b.to_clip && a.mirrored == b.mirrored
}

/// Whether two draws in one place cover the same samples at the same depths, if neither has holes.
fn have_same_shape(a: &Draw<'_>, b: &Draw<'_>) -> bool {
    let settings = |draw: &Draw<'_>| (draw.material().cull, draw.style(), draw.stroke_width(), draw.depth_bias());
    let (mesh, other) = (a.mesh(), b.mesh());
    settings(a) == settings(b)
        && (mesh.id() == other.id() || mesh.indices == other.indices && mesh.positions() == other.positions())
}
