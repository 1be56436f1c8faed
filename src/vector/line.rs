//! Lines in the picture, and where they slice a triangle.
//!
//! A corner's height over a line is snapped to zero, and depends on nothing else. So triangles that share a side agree
//! on where a line crosses it, and no line slips through between them, not even one that runs along that side.

use glam::{DVec2, DVec3};

/// The line through two points that differ in the picture.
#[derive(Clone, Copy)]
pub(super) struct Line {
    start: DVec2,
    direction: DVec2,
    /// The pixels between the two.
    pub length: f64,
    snap: f64,
}

/// The part of a segment that lies over a triangle in the picture.
pub(super) struct SegmentOverlap {
    /// Where it begins and ends, as shares of the segment.
    pub range: [f64; 2],
    /// The triangle's depth there.
    pub depths: [f64; 2],
}

impl Line {
    pub fn new([from, to]: [DVec3; 2], snap: f64) -> Self {
        let (direction, length) = (to - from).truncate().normalize_and_length();
        Self { start: from.truncate(), direction, length, snap }
    }

    /// How far a point is to one side.
    pub fn height(&self, point: DVec3) -> f64 {
        snapped(self.direction.perp_dot(point.truncate() - self.start), self.snap)
    }

    /// How far along a point is: 0 at the first of the two, and 1 at the second.
    pub fn share(&self, point: DVec3) -> f64 {
        self.direction.dot(point.truncate() - self.start) / self.length
    }

    /// Where the segment between the two is within a triangle or on its outline.
    pub fn overlap(&self, corners: &[DVec3; 3]) -> Option<SegmentOverlap> {
        let ends = slice(corners, corners.map(|corner| self.height(corner)))?;
        let [a, b] = ends.map(|end| (self.share(end), end.z));
        let ((start, start_depth), (end, end_depth)) = if a.0 <= b.0 { (a, b) } else { (b, a) };
        let range = [start.max(0.0), end.min(1.0)];
        let depth = |share: f64| start_depth + (end_depth - start_depth) * ((share - start) / (end - start));
        (range[0] < range[1]).then(|| SegmentOverlap { range, depths: range.map(depth) })
    }
}

pub(super) fn snapped(height: f64, tolerance: f64) -> f64 {
    if height.abs() <= tolerance { 0.0 } else { height }
}

/// The point of height zero between two whose heights have opposite signs. It is the same in either order.
pub(super) fn zero_between([a, b]: [DVec3; 2], [of_a, of_b]: [f64; 2]) -> DVec3 {
    if of_a > 0.0 { a + (b - a) * (of_a / (of_a - of_b)) } else { b + (a - b) * (of_b / (of_b - of_a)) }
}

/// The segment of a triangle that has height zero, unless that is nothing, a corner or all of it.
#[inline]
pub(super) fn slice(corners: &[DVec3; 3], heights: [f64; 3]) -> Option<[DVec3; 2]> {
    if heights.iter().all(|&height| height > 0.0) || heights.iter().all(|&height| height < 0.0) {
        return None;
    }
    let mut points = [(0, 1), (1, 2), (2, 0)].into_iter().filter_map(|(from, to)| match [heights[from], heights[to]] {
        [0.0, _] => Some(corners[from]),
        [_, 0.0] => None,
        pair => ((pair[0] > 0.0) != (pair[1] > 0.0)).then(|| zero_between([corners[from], corners[to]], pair)),
    });
    let ends = [points.next()?, points.next()?];
    points.next().is_none().then_some(ends)
}
