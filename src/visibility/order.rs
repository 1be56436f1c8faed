//! What a strategy sees once a frame.

use crate::geometry::{Topology, View};
use crate::shade::{Draw, Drawing};
use crate::stage::{Clip, Cut, Piece, Primitive, PrimitiveList, SutherlandHodgman};
use glam::{DVec2, DVec3, DVec4};
use std::fmt;

/// The frame's primitives, and the new order that a strategy gives them.
///
/// If nothing is pushed, the pipeline's order stands. Otherwise exactly what was pushed is drawn.
pub struct Order<'a> {
    pub(crate) drawing: &'a Drawing<'a>,
    pub(crate) lists: &'a [PrimitiveList],
    pub(crate) output: &'a mut PrimitiveList,
    pub(crate) polygon: &'a mut Vec<DVec4>,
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
        let (mesh, number, to_world) = (draw.mesh(), primitive.triangle().0 as usize, draw.transform().as_dmat4());
        let corners = (number < mesh.primitive_count()).then(|| mesh.indices.get(number).map(|at| draw.position(at)));
        let [a, b, c] = corners.unwrap_or_default().map(|corner| (to_world * corner.as_dvec3().extend(1.0)).truncate());
        [a, b, if mesh.topology() == Topology::Lines { a.midpoint(b) } else { c }]
    }

    /// Of two primitives at the same depth the one with the lower value must show: the first submitted.
    pub fn precedence(&self, primitive: &Primitive) -> u64 {
        self.drawing.precedence(primitive)
    }

    /// Appends the part of one of this frame's [`primitives`](Self::primitives) that is inside all of `cuts`.
    pub fn push(&mut self, primitive: &Primitive, cuts: &[Cut]) {
        self.pushed = true;
        let list = self.lists.get((primitive.flags >> Primitive::LIST_SHIFT) as usize);
        let clipped = list.and_then(|list| list.piece(primitive));
        if cuts.is_empty() && clipped.is_none() {
            return self.output.primitives.push(*primitive);
        }
        let source = clipped.map_or(primitive.corners, |piece| piece.source);
        let corners = primitive.corners.map(|corner| corner.point());
        let center = corners.iter().sum::<DVec2>() / 3.0;
        let first = self.output.cuts.len();
        self.output
            .cuts
            .extend(cuts.iter().map(|cut| cut.project(&source, center, self.drawing.view.is_perspective())));

        // The bounds only choose tiles, so each line is moved out a little and rounding cannot lose a sample.
        self.polygon.clear();
        self.polygon.extend(corners.map(|corner| corner.extend(1.0).extend(0.0)));
        for line in self.output.cuts[first..].iter().map(|cut| cut.inward()).filter(|line| line.is_finite()) {
            SutherlandHodgman
                .clip(self.polygon, &[(line + DVec3::Z * (line.x.abs() + line.y.abs()) / 64.0).extend(0.0)]);
        }
        let points = self.polygon.iter().map(|point| DVec2::new(point.x, point.y));
        match points.map(|point| [point; 2]).reduce(|[low, high], [point, _]| [low.min(point), high.max(point)]) {
            Some(bounds) => {
                self.output.push_piece(*primitive, Piece { source, cuts: first..self.output.cuts.len(), bounds })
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
