//! Shading a tile's primitives once each, with a primitive in each lane: for its palette, and for its flat normals.

use crate::shade::{Draw, PacketList, RUN};
use crate::simd::LANES;
use crate::stage::{Opacity, Primitive};
use crate::visibility::Tile;

/// Each stretch of the tile's primitives that are of one draw, after the number of its first. Blended ones are left out.
pub(super) fn opaque_draws<'a>(tile: &Tile<'a>) -> impl Iterator<Item = (usize, &'a [Primitive])> + use<'a> {
    let mut next = 0;
    let stretches = tile.surfaces().primitives.chunk_by(|a, b| a.draw == b.draw).map(move |primitives| {
        next += primitives.len();
        (next - primitives.len(), primitives)
    });
    stretches.filter(|(_, primitives)| primitives[0].opacity() != Opacity::Blended)
}

/// Whether each of these primitives of `draw` has one normal all over.
pub(super) fn have_flat_normals(draw: &Draw<'_>, primitives: &[Primitive]) -> bool {
    let normals = draw.mesh().normals();
    normals.is_empty()
        || primitives.iter().all(|primitive| {
            let [a, b, c] = primitive.corners.map(|corner| normals.get(corner.vertex as usize));
            a == b && a == c
        })
}

/// Replaces `packets` with one run. Its lanes hold the primitives from `start` on, as far as those before `end` go.
#[inline(always)]
pub(super) fn fill_run(packets: &mut PacketList, start: usize, end: usize, draw: u32) {
    packets.clear();
    for first in (start..end).step_by(LANES).take(RUN) {
        let packet = packets.append();
        packet.set_block(0, 0, draw, [u16::MAX >> (first + LANES).saturating_sub(end), 0, 0, 0]);
        packet.single = false;
        packet.owners = std::array::from_fn(|lane| (first as u32 + lane as u32).min(end as u32 - 1));
    }
}
