//! A straight edge in the picture, and the parts of it that are left.

use crate::geometry::EdgeKind;
use glam::DVec3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Segment {
    /// In the [space of the lens](super::lens).
    pub ends: [DVec3; 2],
    /// How far rounding may have moved it, in the camera's space.
    pub rounding: f32,
    pub draw: u32,
    /// `None` if it only bounds polygons, as where a plane has clipped a face.
    pub kind: Option<EdgeKind>,
    /// False if its faces are culled. It can then be hidden, but not visible.
    pub is_drawn: bool,
    /// Whether its faces are, so that an opaque polygon may end under it.
    pub is_opaque: bool,
    pub is_hidden: bool,
}

impl Segment {
    /// Its place in the order of the kinds, where those without a kind come first.
    pub fn kind_rank(&self) -> u8 {
        self.kind.map_or(0, |kind| kind as u8 + 1)
    }

    /// In pixels.
    pub fn length(&self) -> f64 {
        (self.ends[1] - self.ends[0]).truncate().length()
    }

    /// The point at a share of its length. At 0 and 1 that is exactly an end.
    pub fn at(&self, share: f64) -> DVec3 {
        self.ends[0] * (1.0 - share) + self.ends[1] * share
    }

    pub fn part(&self, range: [f64; 2]) -> Self {
        Self { ends: range.map(|share| self.at(share)), ..*self }
    }
}

/// What is left of a segment, as ranges of shares in rising order.
#[derive(Default)]
pub(super) struct Ranges {
    list: Vec<[f64; 2]>,
    /// The share below which a part, or a gap between two, does not count.
    speck: f64,
}

impl Ranges {
    /// Makes it the whole segment.
    pub fn reset(&mut self, speck: f64) {
        self.list.clear();
        self.list.push([0.0, 1.0]);
        self.speck = speck;
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// The first part of `range` that is left.
    pub fn first_within(&self, range @ [start, end]: [f64; 2]) -> Option<[f64; 2]> {
        let first = self.list[self.overlapping(range)].first().filter(|_| start < end)?;
        Some([first[0].max(start), first[1].min(end)])
    }

    fn overlapping(&self, [start, end]: [f64; 2]) -> std::ops::Range<usize> {
        let first = self.list.partition_point(|range| range[1] <= start);
        first..first + self.list[first..].partition_point(|range| range[0] < end)
    }

    pub fn remove(&mut self, range @ [start, end]: [f64; 2]) {
        let places = self.overlapping(range);
        if start < end && !places.is_empty() {
            let rest = [[self.list[places.start][0], start], [end, self.list[places.end - 1][1]]];
            self.list.splice(places, rest.into_iter().filter(|[start, end]| end - start > self.speck));
        }
    }

    /// What is left, with the gaps that are mere specks closed.
    pub fn left(&self) -> impl Iterator<Item = [f64; 2]> {
        self.list.chunk_by(|a, b| b[0] - a[1] <= self.speck).map(|run| {
            let (start, end) = (run[0][0], run[run.len() - 1][1]);
            [if start <= self.speck { 0.0 } else { start }, if 1.0 - end <= self.speck { 1.0 } else { end }]
        })
    }

    /// The rest of the segment.
    pub fn removed(&self) -> impl Iterator<Item = [f64; 2]> {
        let mut reached = 0.0;
        let gaps = self.left().chain([[1.0; 2]]).map(move |[start, end]| [std::mem::replace(&mut reached, end), start]);
        gaps.filter(|[start, end]| start < end)
    }
}
