//! What a strategy sees once a frame.

use crate::geometry::tolerance::CUT_BOUNDS_MARGIN;
use crate::geometry::{Topology, View};
use crate::shade::{Draw, Drawing};
use crate::stage::{Clip, Corner, Cut, Piece, Primitive, PrimitiveList, SutherlandHodgman, Tiling};
use crate::{Error, Result};
use glam::{DVec2, DVec3, DVec4};
use std::fmt;

/// The frame's primitives, and the new order that a strategy gives them.
///
/// If nothing is pushed, the pipeline's order stands. Otherwise exactly what was pushed is drawn.
///
/// # Panics
/// The methods that take a [`Primitive`] expect one of this frame's [`primitives`](Self::primitives). With any other,
/// such as one forged from bytes, they or the rest of the frame may panic.
pub struct Order<'a> {
    pub(crate) drawing: &'a Drawing<'a>,
    pub(crate) lists: &'a [PrimitiveList],
    pub(crate) output: &'a mut PrimitiveList,
    pub(crate) polygon: &'a mut Vec<DVec4>,
    pub(crate) tiling: Tiling,
    pub(crate) memory_limit: u64,
    /// The bytes of `lists`, and those that the strategy has reserved.
    pub(crate) reserved: u64,
    pub(crate) pushed: bool,
    pub(crate) tests: u64,
    pub(crate) splits: u64,
}

impl<'a> Order<'a> {
    /// The frame's view.
    pub fn view(&self) -> &'a View {
        self.drawing.view
    }

    /// The frame's draws, which [`Primitive::draw`] indexes.
    ///
    /// One with [hidden lines](crate::Style::HiddenLines) is there twice: as its solid faces, and then as its edges.
    pub fn draws(&self) -> &'a [Draw<'a>] {
        self.drawing.draws
    }

    /// Everything that came through clipping and face culling and may cover a sample, in the pipeline's order.
    ///
    /// A clipped triangle comes as several primitives in a row, which do not overlap. So does a line or a point.
    /// The three edges of a triangle in a wireframe come in a row too, and overlap at its corners.
    pub fn primitives(&self) -> impl Iterator<Item = &'a Primitive> + Clone + use<'a> {
        self.lists.iter().flat_map(|list| &list.primitives)
    }

    /// The corners of the whole triangle that `primitive` comes from, in the world, neither clipped nor snapped.
    ///
    /// For a line they are its ends and its middle, and for a point all three are the point.
    pub fn world_corners(&self, primitive: &Primitive) -> [DVec3; 3] {
        let draw = &self.draws()[primitive.draw()];
        let (mesh, number, to_world) = (draw.mesh(), primitive.triangle().0 as usize, draw.exact_transform());
        let corners = (number < mesh.primitive_count()).then(|| mesh.indices.get(number).map(|at| draw.position(at)));
        let [a, b, c] = corners.unwrap_or_default().map(|corner| (to_world * corner.as_dvec3().extend(1.0)).truncate());
        [a, b, if mesh.topology() == Topology::Lines { a.midpoint(b) } else { c }]
    }

    /// Of two primitives at the same depth the one with the lower value must show: the first submitted.
    pub fn precedence(&self, primitive: &Primitive) -> u64 {
        self.drawing.precedence(primitive)
    }

    /// Counts `bytes` that the strategy is about to take for this frame against the renderer's
    /// [memory limit](crate::Renderer::set_memory_limit).
    ///
    /// # Errors
    /// [`Error::Limit`] if the frame then needs more than that. Return it from [`order`](super::Visibility::order).
    pub fn reserve(&mut self, bytes: u64) -> Result<()> {
        self.reserved = self.reserved.saturating_add(bytes);
        Error::check_frame_memory(self.bytes(), self.memory_limit)
    }

    /// All that is counted against the limit so far.
    pub(crate) fn bytes(&self) -> u64 {
        self.reserved.saturating_add(self.output.bytes())
    }

    /// [`reserve`](Self::reserve)s this much for each of the frame's primitives.
    pub(super) fn reserve_per_primitive(&mut self, bytes: usize) -> Result<()> {
        self.reserve(self.primitives().count() as u64 * bytes as u64)
    }

    /// Appends the part of one of this frame's [`primitives`](Self::primitives) that is inside all of `cuts`.
    ///
    /// Beyond the renderer's memory limit nothing more is stored, and the frame ends in an error.
    pub fn push(&mut self, primitive: &Primitive, cuts: &[Cut]) {
        self.pushed = true;
        if self.bytes() > self.memory_limit {
            return;
        }
        let list = self.lists.get((primitive.flags >> Primitive::LIST_SHIFT) as usize);
        let clipped = list.and_then(|list| list.piece(primitive));
        if cuts.is_empty() && clipped.is_none() {
            if let Some(tiles) = self.tiling.tiles_under(Corner::bounds(&primitive.corners)) {
                self.output.push(*primitive, tiles);
            }
            return;
        }
        let source = clipped.map_or(primitive.corners, |piece| piece.source);
        let corners = primitive.corners.map(|corner| corner.point());
        let center = corners.iter().sum::<DVec2>() / 3.0;
        let first = self.output.cuts.len();
        let perspective = self.drawing.view.is_perspective();
        self.output.cuts.extend(cuts.iter().map(|cut| cut.project(&source, center, perspective)));

        // The bounds only choose tiles, so each line is moved out a little and rounding cannot lose a sample.
        self.polygon.clear();
        self.polygon.extend(corners.map(|corner| corner.extend(1.0).extend(0.0)));
        for line in self.output.cuts[first..].iter().map(|cut| cut.inward()).filter(|line| line.is_finite()) {
            let margin = (line.x.abs() + line.y.abs()) * CUT_BOUNDS_MARGIN;
            SutherlandHodgman.clip(self.polygon, &[(line + DVec3::Z * margin).extend(0.0)]);
        }
        let points = self.polygon.iter().map(|point| DVec2::new(point.x, point.y));
        let bounds = points.map(|point| [point; 2]).reduce(|[low, high], [point, _]| [low.min(point), high.max(point)]);
        match bounds.and_then(|bounds| self.tiling.tiles_under(bounds)) {
            Some(tiles) => {
                self.output.push_piece(*primitive, tiles, Piece { source, cuts: first..self.output.cuts.len() })
            }
            None => self.output.cuts.truncate(first),
        }
    }

    /// Adds to the frame's count of [`visibility_tests`](crate::Stats::visibility_tests).
    pub fn count_tests(&mut self, tests: u64) {
        self.tests += tests;
    }

    /// Adds to the frame's count of [`splits`](crate::Stats::splits).
    pub fn count_splits(&mut self, splits: u64) {
        self.splits += splits;
    }
}

impl fmt::Debug for Order<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Order").field("view", self.view()).finish_non_exhaustive()
    }
}
