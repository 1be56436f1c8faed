//! A planned batch, and the order in which batches are drawn.

use crate::pipeline::context::FrameContext;
use crate::pipeline::geometry::batch::BatchSource;
use glam::{Vec3, Vec4};

/// Some triangles of one draw. Batches sort into the order in which they are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::pipeline::geometry) struct PlannedBatch {
    /// The distance, and below it the draw's rank: of surfaces that coincide, the one that shows is drawn first.
    pub(super) key: u64,
    pub draw: u32,
    pub source: BatchSource,
    /// How many primitives it makes if none is culled or clipped. It is 0 while the batch is untested or dropped.
    pub(super) primitives: u32,
}

impl PlannedBatch {
    pub(super) fn untested(draw: usize, source: BatchSource) -> Self {
        Self { key: 0, draw: draw as u32, source, primitives: 0 }
    }

    pub(super) fn is_kept(&self) -> bool {
        self.primitives > 0
    }
}

/// Gives the keys that sort the parts of one draw from near to far.
pub(super) struct NearFirst {
    /// The distance along the view axis, as a plane in the mesh's own space.
    along_view: Vec4,
    rank: u32,
}

impl NearFirst {
    #[inline]
    pub fn new(context: &FrameContext<'_>, draw: usize) -> Self {
        let row = context.drawing.view.to_view().row(2);
        let to_world = context.drawing.draws[draw].transform();
        let along = |axis: Vec4| -row.dot(axis.as_dvec4()) as f32;
        let along_view =
            Vec4::new(along(to_world.x_axis), along(to_world.y_axis), along(to_world.z_axis), along(to_world.w_axis));
        Self { along_view, rank: context.drawing.placements[draw].rank }
    }

    #[inline]
    pub fn key(&self, point: Vec3) -> u64 {
        sort_key(sortable(self.along_view.truncate().dot(point) + self.along_view.w), self.rank)
    }
}

/// The key that sorts whole draws from far to near. Those whose distance does not count come first.
pub(super) fn far_first(context: &FrameContext<'_>, number: usize) -> u64 {
    let draw = &context.drawing.draws[number];
    let distance = draw.is_sorted_by_distance().then(|| context.drawing.view.distance(draw.bounds().center()));
    sort_key(distance.map_or(0, |distance| !sortable(distance)), context.drawing.placements[number].rank)
}

fn sort_key(distance: u32, rank: u32) -> u64 {
    u64::from(distance) << 32 | u64::from(rank)
}

/// Bits that sort as the number does. Every NaN comes first, whatever bits the processor has given it.
#[inline]
fn sortable(value: f32) -> u32 {
    const SIGN: u32 = 1 << 31;
    match value {
        _ if value.is_nan() => 0,
        _ if value >= 0.0 => value.to_bits() | SIGN,
        _ => !value.to_bits(),
    }
}
