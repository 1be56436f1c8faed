//! Occlusion in an order from near to far: what has been pushed hides what follows, with no test of depth.

use super::covered::Covering;
use super::{Order, Unordered};
use crate::geometry::Aabb;
use crate::simd::{Simd, dispatch};
use crate::stage::{Cut, Opacity, Primitive};
use glam::UVec2;

impl Order<'_> {
    /// As [`push`](Self::push), for an order from near to far: it lies behind all that this method has pushed so far.
    ///
    /// An opaque primitive then covers its samples. What is covered of one that is not blended may be left out. With a
    /// [`Raster`](crate::stage::Raster) that is not standard, or with coverage masks, nothing counts as covered.
    ///
    /// Returns `false` if it has found that no other part of the primitive can show in the region.
    pub fn push_behind(&mut self, primitive: &Primitive, cuts: &[Cut]) -> bool {
        let Unordered { drawing, tiling, has_standard_raster, .. } = self.frame;
        if primitive.opacity() == Opacity::Blended || !has_standard_raster || tiling.has_masks() {
            self.push(primitive, cuts);
            return true;
        }
        if self.workspace.covered.is_unused() {
            self.workspace.covered.begin(drawing.simd, tiling, self.region);
        }
        dispatch!(narrow(drawing.simd), |simd| self.push_uncovered(simd, primitive, cuts))
    }

    #[inline(always)]
    fn push_uncovered<S: Simd>(&mut self, simd: S, primitive: &Primitive, cuts: &[Cut]) -> bool {
        let Unordered { drawing, tiling, .. } = self.frame;
        let (Some(whole), covered) = (self.candidate(primitive), &mut self.workspace.covered) else { return false };
        let all_pixels = whole.pixels();
        if !covered.is_open_within(all_pixels) {
            return false;
        }
        let Some(mut piece) = whole.cut(cuts, drawing.view.is_perspective(), tiling, self.output) else { return true };
        if primitive.opacity() == Opacity::Cutout {
            piece.append_to(self.output);
            return true;
        }
        let Covering { pixels, spares_some } = covered.cover(simd, tiling, &piece, &self.output.cuts);
        let is_exhausted = !spares_some && piece.pixels() == all_pixels;
        if is_exhausted {
            // The cuts take off only what is covered anyway.
            piece = piece.uncut(self.output);
        }
        if let Some(shown) = piece.within(pixels, tiling, self.output) {
            shown.append_to(self.output);
        }
        !is_exhausted
    }

    /// Whether triangles inside a box of the world could show in the [`region`](Self::region).
    ///
    /// They cannot if the box is outside its frustum, or lies where [`push_behind`](Self::push_behind) has covered
    /// every sample. Only ask about what comes later in the order than all that was pushed that way.
    pub fn may_show(&self, bounds: &Aabb) -> bool {
        let covered = &self.workspace.covered;
        let is_open = || {
            let pixels = self.projector.project(bounds).map(|screen| screen.pixels().map(UVec2::from_array));
            pixels.is_some_and(|[first, end]| covered.is_open_within([first.saturating_sub(UVec2::ONE), end + 1]))
        };
        let is_in_view = || self.frustum.intersects_box(bounds) && (covered.is_unused() || is_open());
        !covered.is_full() && (!self.frame.follows_matrices || is_in_view())
    }
}
