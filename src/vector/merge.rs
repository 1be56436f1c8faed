//! Leaves one line where several coincide in the picture.
//!
//! In a view along an axis, most edges of a machined part lie exactly behind others. Were all drawn, dashes would run
//! over solid lines, and two rows of dashes would fill each other's gaps.

use super::face::Cover;
use super::hide::SEGMENTS_PER_TASK;
use super::lens::Lens;
use super::line::Line;
use super::segment::{Ranges, Segment};
use super::tree::{Covers, Tree};
use crate::{parallel, sort};
use glam::DVec3;
use std::ops::ControlFlow;

/// Lines within this many [`Lens::snap`]s of each other coincide: a hundred-thousandth of the picture.
const REACH: f64 = 10.0;

/// A visible line goes before a hidden one, then the kinds go in their order, and then the nearer goes first.
pub(super) fn merge(lens: &Lens, mut segments: Vec<Segment>) -> Vec<Segment> {
    sort::by_key(&mut segments, |segment| {
        let class = u128::from(segment.is_hidden) << 8 | u128::from(segment.kind_rank());
        class << 64 | u128::from(!sort::key_of_f64(segment.at(0.5).z))
    });
    let tree = flat_tree(lens, &segments);
    let merge_task = |(task, chunk): (usize, &[Segment])| {
        let (mut pieces, mut left) = (Vec::new(), Ranges::default());
        for (own, segment) in (task * SEGMENTS_PER_TASK..).zip(chunk) {
            let (line, ends) = (Line::new(segment.ends, REACH * lens.snap), segment.ends.map(flattened));
            left.reset(lens.speck / line.length);
            tree.search(Covers::MAX, &|bounds| bounds.may_hide(ends), &mut |other| {
                if (other as usize) < own {
                    coinciding(&line, &segments[other as usize]).into_iter().for_each(|range| left.remove(range));
                }
                if left.is_empty() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
            pieces.extend(left.left().map(|range| segment.part(range)));
        }
        pieces
    };
    Vec::from_iter(parallel::map(segments.chunks(SEGMENTS_PER_TASK).enumerate(), merge_task)).concat()
}

/// The range of a line's own segment along which `other` runs.
fn coinciding(line: &Line, other: &Segment) -> Option<[f64; 2]> {
    let [from, to] = other.ends.map(|end| line.share(end));
    let range = [from.min(to).max(0.0), from.max(to).min(1.0)];
    let is_on_line = |share: f64| line.height(other.at((share - from) / (to - from))) == 0.0;
    // A short one that leaves at an angle is close to the line all the way, but does not run along it.
    let is_parallel = (to - from).abs() * line.length > 0.9 * other.length();
    (range[0] < range[1] && is_parallel && range.into_iter().all(is_on_line)).then_some(range)
}

/// A tree over segments in which depth plays no part.
pub(super) fn flat_tree(lens: &Lens, segments: &[Segment]) -> Tree {
    let item = |segment: &Segment| {
        let cover = if segment.is_opaque { Cover::Opaque } else { Cover::Blended };
        ([0, 1, 1].map(|end| flattened(segment.ends[end])), cover)
    };
    Tree::new(lens, (REACH + 1.0) * lens.snap, segments.iter().map(item))
}

/// The point as a [`flat_tree`] has it.
pub(super) fn flattened(point: DVec3) -> DVec3 {
    point.with_z(1.0)
}
