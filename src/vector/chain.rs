//! Joins segments end to end into polylines, so that dashes run evenly round a curve.

use super::lens::Lens;
use super::segment::Segment;
use crate::geometry::Welder;
use glam::{DVec2, DVec3};

/// The most segments that are compared at a junction.
const CHOICES: usize = 8;

/// Ends that were found apart differ more in depth than in the picture, where they lie on steep faces.
const DEPTH_WEIGHT: f64 = 1.0 / 64.0;

/// The ends of all segments. The end `2 * k` is the first of segment `k`, and `end ^ 1` is a segment's other end.
struct Graph<'a> {
    segments: &'a [Segment],
    /// For each end, the first end in its place.
    joints: Vec<u32>,
    /// For each such joint, the ends that meet there and are not yet in a polyline.
    free: Vec<Vec<u32>>,
}

/// A closed polyline ends in the point that it starts with. At a junction each goes on as straight as it can.
pub(super) fn chain(lens: &Lens, segments: &[Segment]) -> Vec<Vec<DVec3>> {
    let mut welder = Welder::new(2.0 * lens.speck);
    let ends = segments.iter().flat_map(|segment| segment.ends).zip(0..);
    let weights = DVec3::new(1.0, 1.0, DEPTH_WEIGHT);
    let joints = Vec::from_iter(ends.map(|(point, end)| welder.weld(lens.even(point) * weights, end)));
    let mut free = vec![Vec::new(); joints.len()];
    for end in (0..joints.len()).filter(|&end| joints[end] != joints[end ^ 1]) {
        free[joints[end] as usize].push(end as u32);
    }
    let mut graph = Graph { segments, joints, free };

    // An open polyline must start where an odd number meet. What is left after those is loops.
    let mut polylines = Vec::new();
    for joint in 0..graph.free.len() {
        if graph.free[joint].len() % 2 == 1 {
            polylines.push(graph.walk(joint));
        }
    }
    for joint in 0..graph.free.len() {
        while !graph.free[joint].is_empty() {
            polylines.push(graph.walk(joint));
        }
    }
    polylines
}

impl Graph<'_> {
    fn walk(&mut self, mut joint: usize) -> Vec<DVec3> {
        let (mut points, mut heading) = (vec![self.point(joint as u32)], DVec2::ZERO);
        while let Some(start) = self.straightest(joint, heading) {
            for end in [start, start ^ 1] {
                joint = self.joints[end as usize] as usize;
                let free = &mut self.free[joint];
                free.iter().rposition(|&other| other == end).map(|place| free.swap_remove(place));
            }
            heading = self.direction(start);
            points.push(self.point(joint as u32));
        }
        points
    }

    fn straightest(&self, joint: usize, heading: DVec2) -> Option<u32> {
        let straightness = |&end: &u32| heading.dot(self.direction(end));
        self.free[joint].iter().rev().take(CHOICES).copied().max_by(|a, b| straightness(a).total_cmp(&straightness(b)))
    }

    fn point(&self, end: u32) -> DVec3 {
        self.segments[end as usize / 2].ends[end as usize % 2]
    }

    /// From an end towards the other.
    fn direction(&self, end: u32) -> DVec2 {
        (self.point(end ^ 1) - self.point(end)).truncate().normalize_or_zero()
    }
}
