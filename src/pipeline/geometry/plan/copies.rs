//! Culls a draw that coincides with an earlier one, as a part that a model holds twice does.
//!
//! It would tie with the first at every sample, and lose. No test of its box can tell that, so without this it would go
//! through every stage, where a copy just behind the first is dropped at once.

use crate::geometry::Mesh;
use crate::shade::{Draw, Drawing, Placement};
use crate::stage::Primitive;

const TABLE_BITS: u32 = 8;

/// What tells at a glance whether a draw may be a copy, or may hide one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fingerprint {
    /// Of its shape and place.
    hash: u32,
    has_holes: bool,
}

impl Fingerprint {
    #[inline]
    pub fn new(placement: &Placement, mesh: &Mesh) -> Self {
        let numbers = placement.to_clip.w_axis.to_array().into_iter().chain(mesh.bounds().max.to_array());
        let hash = numbers.fold(0u32, |hash, value| (hash.rotate_left(5) ^ value.to_bits()).wrapping_mul(0x9E37_79B9));
        Self { hash, has_holes: placement.flags & Primitive::CUTOUT != 0 }
    }
}

/// Recent opaque draws, each with a hash of its shape and place. A collision only makes it forget one.
#[derive(Debug)]
pub(super) struct RecentDraws([Option<(u32, u32)>; 1 << TABLE_BITS]);

impl Default for RecentDraws {
    fn default() -> Self {
        Self([None; _])
    }
}

impl RecentDraws {
    /// Whether draw `number`, which is not blended, loses everywhere to an earlier one. If not, it is remembered.
    #[inline]
    pub fn is_hidden_copy(&mut self, drawing: &Drawing<'_>, number: usize, fingerprint: Fingerprint) -> bool {
        let Fingerprint { hash, has_holes } = fingerprint;
        let slot = &mut self.0[(hash >> (32 - TABLE_BITS)) as usize];
        let is_copy = slot
            .is_some_and(|(earlier_hash, earlier)| earlier_hash == hash && hides(drawing, earlier as usize, number));
        if !is_copy && !has_holes {
            *slot = Some((hash, number as u32));
        }
        is_copy
    }
}

fn hides(Drawing { draws, placements, .. }: &Drawing<'_>, first: usize, second: usize) -> bool {
    placements[first].rank < placements[second].rank
        && have_same_place(&placements[first], &placements[second])
        && have_same_shape(&draws[first], &draws[second])
}

fn have_same_place(a: &Placement, b: &Placement) -> bool {
    a.to_clip == b.to_clip && a.mirrored == b.mirrored
}

/// Whether two draws in one place cover the same samples at the same depths, if neither has holes.
fn have_same_shape(a: &Draw<'_>, b: &Draw<'_>) -> bool {
    let settings = |draw: &Draw<'_>| (draw.cull(), draw.style(), draw.stroke_width(), draw.depth_bias());
    let (mesh, other) = (a.mesh(), b.mesh());
    settings(a) == settings(b)
        && a.crease_angle() == b.crease_angle()
        && (mesh.id() == other.id() || mesh.indices == other.indices && mesh.positions() == other.positions())
}
