//! Hidden lines: each edge against each face that may hide it (Roberts, "Machine Perception of Three-Dimensional
//! Solids", 1963).
//!
//! ```text
//!              /\                 The edge's line slices the face. Along that slice both depths are linear, so the
//!     a ------/====\------ b      face is in front on one range, which ends early where the edge pierces it.
//!            /______\             What no face takes away is visible.
//! ```
//!
//! No count is carried from edge to edge, as Appel's method would, so a mesh need not be closed or even connected, and
//! a doubtful case spoils nothing else.

use super::budget::{Budget, PIECE_BYTES};
use super::face::{Cover, Face};
use super::lens::Lens;
use super::line::{Line, SegmentOverlap};
use super::segment::{Ranges, Segment};
use super::surface::Surface;
use super::tree::Tree;
use crate::{Draw, Result, parallel};
use glam::DVec3;
use std::ops::ControlFlow;

/// The segments that a thread takes at a time.
pub(super) const SEGMENTS_PER_TASK: usize = 256;

/// A cutout's holes are looked for in steps of this many [`Lens::snap`]s: a two-thousandth of the picture.
const CUTOUT_STEP: f64 = 500.0;

/// All the faces of a picture.
#[derive(Clone, Copy)]
pub(super) struct Occluders<'a> {
    pub lens: &'a Lens,
    pub draws: &'a [Draw<'a>],
    pub faces: &'a [Face],
    pub tree: &'a Tree,
}

impl Occluders<'_> {
    /// Cuts segments where the faces with this `cover` begin and cease to hide them.
    pub fn hide(
        &self,
        segments: &[Segment],
        cover: Cover,
        keeps_hidden: bool,
        budget: &Budget,
    ) -> Result<Vec<Segment>> {
        let hide_task = |segments: &[Segment]| {
            let (mut pieces, mut open) = (Vec::new(), Ranges::default());
            for segment in segments {
                if segment.is_hidden {
                    pieces.push(*segment);
                    continue;
                }
                self.find_open(segment, cover, &mut open);
                let before = pieces.len();
                pieces.extend(open.left().map(|range| segment.part(range)));
                if keeps_hidden && segment.kind.is_some() {
                    pieces.extend(open.removed().map(|range| Segment { is_hidden: true, ..segment.part(range) }));
                }
                budget.take(pieces.len() - before, PIECE_BYTES)?;
            }
            Ok(pieces)
        };
        Ok(parallel::map(segments.chunks(SEGMENTS_PER_TASK), hide_task).collect::<Result<Vec<_>>>()?.concat())
    }

    fn find_open(&self, segment: &Segment, cover: Cover, open: &mut Ranges) {
        let line = Line::new(segment.ends, self.lens.snap);
        open.reset(self.lens.speck / line.length);
        self.tree.search(cover.bit(), &|bounds| bounds.may_hide(segment.ends), &mut |number| {
            let face = &self.faces[number as usize];
            let overlap = (face.cover == cover).then(|| line.overlap(&face.corners)).flatten();
            match overlap.and_then(|overlap| self.behind(segment, face, overlap)) {
                Some(range) if cover == Cover::Cutout => self.hide_by_cutout(segment, face, range, open),
                Some(range) => open.remove(range),
                None => {}
            }
            if open.is_empty() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
    }

    /// The range of an overlap in which the face is in front. A segment that lies in the face is not behind it.
    fn behind(
        &self,
        segment: &Segment,
        face: &Face,
        SegmentOverlap { range, depths }: SegmentOverlap,
    ) -> Option<[f64; 2]> {
        let own = range.map(|share| segment.at(share).z);
        let gaps = [0, 1].map(|end| depths[end] - own[end]);
        let slack = own.map(|depth| face.slack(self.lens, segment.rounding, depth));
        let piercing = || range[0] + (range[1] - range[0]) * (gaps[0] / (gaps[0] - gaps[1]));
        match [0, 1].map(|end| gaps[end] > slack[end]) {
            [false, false] => None,
            [true, false] if gaps[1] < 0.0 => Some([range[0], piercing()]),
            [false, true] if gaps[0] < 0.0 => Some([piercing(), range[1]]),
            _ => Some(range),
        }
    }

    /// A texture has no exact outline, so this one thing is sampled.
    fn hide_by_cutout(&self, segment: &Segment, face: &Face, mut range: [f64; 2], open: &mut Ranges) {
        let mut surface = None;
        while let Some([start, end]) = open.first_within(range) {
            let surface = surface.get_or_insert_with(|| Surface::new(self.lens, self.draws, face));
            let steps = ((end - start) * segment.length() / (CUTOUT_STEP * self.lens.snap)).ceil().max(1.0) as u32;
            let share = |step: u32| start + (end - start) * (f64::from(step) / f64::from(steps));
            for step in (0..steps).map(|step| [share(step), share(step + 1)]) {
                if surface.opacity(on_face(face, segment.at(step[0].midpoint(step[1])))) > 0.0 {
                    open.remove(step);
                }
            }
            range[0] = end;
        }
    }

    /// Whether a face hides the point that a segment with equal ends stands for.
    pub fn hides_dot(&self, dot: &Segment) -> bool {
        let (point, mut is_hidden) = (dot.ends[0], false);
        self.tree.search(!Cover::Culled.bit(), &|bounds| bounds.may_hide(dot.ends), &mut |number| {
            let face = &self.faces[number as usize];
            is_hidden = matches!(face.cover, Cover::Opaque | Cover::Cutout)
                && face.contains(point)
                && face.height(point) < -face.slack(self.lens, dot.rounding, point.z)
                && Surface::new(self.lens, self.draws, face).opacity(on_face(face, point)) > 0.0;
            if is_hidden { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        is_hidden
    }
}

fn on_face(face: &Face, point: DVec3) -> DVec3 {
    point - DVec3::Z * face.height(point)
}
