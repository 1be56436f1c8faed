//! Turns a primitive and its cuts into an entry of a list.

use crate::geometry::tolerance::CUT_BOUNDS_MARGIN;
use crate::stage::{Corner, Cut, CutLine, Primitive, PrimitiveList, Subpixel, TileRange, Tiling};
use glam::{DVec2, UVec2};
use std::ops::Range;

const SUBPIXELS: u32 = Subpixel::PER_PIXEL as u32;

/// The pieces of a primitive of up to this many subpixels each way keep its bounds. Closer ones would not repay the
/// work.
const SMALL: u32 = 64 * SUBPIXELS;

/// A primitive, or a piece of one, that may cover a sample.
pub(super) struct Candidate<'p> {
    pub primitive: &'p Primitive,
    /// The corners of the whole triangle, if the clipper has cut it.
    clipped_from: Option<&'p [Corner; 3]>,
    /// Its lowest and highest coordinates, in subpixels.
    bounds: [UVec2; 2],
    tiles: TileRange,
    /// A range at the end of the list's cuts.
    pub cuts: Range<usize>,
}

impl<'p> Candidate<'p> {
    /// The part of `primitive` between the two corners of `region`.
    #[inline(always)]
    pub fn new(
        primitive: &'p Primitive,
        clipped_from: Option<&'p [Corner; 3]>,
        region: [DVec2; 2],
        tiling: &Tiling,
    ) -> Option<Self> {
        let bounds = within(Corner::bounds(&primitive.corners), region);
        Some(Self { primitive, clipped_from, bounds, tiles: tiling.tiles_between(bounds)?, cuts: 0..0 })
    }

    /// The part of it inside `cuts`, which are added to `list`.
    #[inline(always)]
    pub fn cut(self, cuts: &[Cut], is_perspective: bool, tiling: &Tiling, list: &mut PrimitiveList) -> Option<Self> {
        if cuts.is_empty() {
            return Some(self);
        }
        let [a, b, c] = &self.primitive.corners;
        let corners = [a.point(), b.point(), c.point()];
        let center = (corners[0] + corners[1] + corners[2]) / 3.0;
        let first = list.cuts.len();
        let source = self.clipped_from.unwrap_or(&self.primitive.corners);
        for line in Cut::project_all(cuts, source, center, is_perspective) {
            list.cuts.push(line);
        }
        let (cuts, [low, high]) = (first..list.cuts.len(), self.bounds);
        if (high - low).max_element() <= SMALL {
            return Some(Self { cuts, ..self });
        }
        let whole = [low.as_dvec2() / f64::from(SUBPIXELS), high.as_dvec2() / f64::from(SUBPIXELS)];
        let bounds = within(bounds_inside(corners, &list.cuts[first..]), whole);
        Self { cuts, ..self }.with_bounds(bounds, tiling, list)
    }

    /// Takes its cuts off `list` again.
    #[inline(always)]
    pub fn uncut(self, list: &mut PrimitiveList) -> Self {
        list.cuts.truncate(list.cuts.len() - self.cuts.len());
        Self { cuts: 0..0, ..self }
    }

    /// The part of it from one pixel to before another.
    #[inline(always)]
    pub fn within(self, [first, end]: [UVec2; 2], tiling: &Tiling, list: &mut PrimitiveList) -> Option<Self> {
        // No sample lies on the last subpixel of a pixel.
        let [low, high] = self.bounds;
        let bounds = [first.min(high / SUBPIXELS + 1) * SUBPIXELS, (end * SUBPIXELS).saturating_sub(UVec2::ONE)];
        self.with_bounds([low.max(bounds[0]), high.min(bounds[1])], tiling, list)
    }

    /// If they hold no sample, its cuts are taken off `list` again.
    #[inline(always)]
    fn with_bounds(self, bounds: [UVec2; 2], tiling: &Tiling, list: &mut PrimitiveList) -> Option<Self> {
        let Some(tiles) = tiling.tiles_between(bounds) else {
            self.uncut(list);
            return None;
        };
        Some(Self { bounds, tiles, ..self })
    }

    /// The first column and row of the pixels that it may cover, and those after the last.
    #[inline(always)]
    pub fn pixels(&self) -> [UVec2; 2] {
        [self.bounds[0] / SUBPIXELS, self.bounds[1] / SUBPIXELS + 1]
    }

    #[inline(always)]
    pub fn append_to(self, list: &mut PrimitiveList) {
        if self.cuts.is_empty() && self.clipped_from.is_none() {
            return list.push(*self.primitive, self.tiles);
        }
        let [first, end] = self.pixels();
        let pixels = [[first.x as u16, first.y as u16], [end.x as u16, end.y as u16]];
        list.push_piece(*self.primitive, self.tiles, self.clipped_from, self.cuts, pixels);
    }
}

/// The bounds of what `cuts` leave of a triangle. If that is nothing, the lowest coordinates are above the highest.
fn bounds_inside(triangle: [DVec2; 3], cuts: &[CutLine]) -> [DVec2; 2] {
    const ROOM: usize = 16;
    let mut polygons = [[DVec2::ZERO; ROOM]; 2];
    let [mut polygon, mut rest] = polygons.each_mut();
    polygon[..3].copy_from_slice(&triangle);
    let mut count = 3;
    for line in cuts.iter().map(CutLine::inward) {
        // The bounds only choose pixels, so each line is moved out a little and rounding cannot lose a sample.
        let offset = line.z + (line.x.abs() + line.y.abs()) * CUT_BOUNDS_MARGIN;
        // Rounding can add half as many corners again. To leave out a cut only widens the bounds.
        if count == 0 || 3 * count >= 2 * ROOM || !offset.is_finite() {
            continue;
        }
        let height = |point: DVec2| line.truncate().dot(point) + offset;
        let (mut from, mut kept) = (polygon[count - 1], 0);
        let mut start = height(from);
        for &to in &polygon[..count] {
            // Both points are written and then counted or not, since a branch would often be mispredicted.
            let end = height(to);
            rest[kept % ROOM] = from + (to - from) * (start / (start - end));
            kept += usize::from((start >= 0.0) != (end >= 0.0));
            rest[kept % ROOM] = to;
            kept += usize::from(end >= 0.0);
            from = to;
            start = end;
        }
        (polygon, rest, count) = (rest, polygon, kept);
    }
    let nothing = [DVec2::INFINITY, DVec2::NEG_INFINITY];
    polygon[..count].iter().fold(nothing, |[low, high], &point| [low.min(point), high.max(point)])
}

/// Some bounds held within others, in subpixels.
#[inline(always)]
fn within([low, high]: [DVec2; 2], [least, most]: [DVec2; 2]) -> [UVec2; 2] {
    /// Adding this leaves a number's subpixels in its lowest bits. That takes far fewer steps than a cast.
    const SHIFT: f64 = (1u64 << (f64::MANTISSA_DIGITS - 1)) as f64 / SUBPIXELS as f64;
    let held = |point: DVec2| {
        let shifted = point.max(least).min(most) + SHIFT;
        UVec2::new(shifted.x.to_bits() as u32, shifted.y.to_bits() as u32)
    };
    [held(low), held(high)]
}
