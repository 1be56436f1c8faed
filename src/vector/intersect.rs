//! The lines along which faces pass through each other (Möller, "A Fast Triangle-Triangle Intersection Test", 1997).
//!
//! Each of two triangles is sliced by the other's plane. Both slices lie on one line, and the triangles meet where the
//! slices overlap. The tree gives the pairs to try.

use super::budget::{Budget, SEGMENT_BYTES};
use super::face::{Cover, Face};
use super::hide::Occluders;
use super::line::{Line, slice, snapped};
use super::segment::Segment;
use super::surface::Surface;
use super::tree::Node;
use crate::Result;
use crate::geometry::{CreaseAngle, EdgeKind, ends};
use crate::parallel;
use crate::stage::{Clip, SutherlandHodgman};
use glam::{DVec2, DVec3, DVec4};

/// The leaves that a thread takes at a time.
const LEAVES_PER_TASK: usize = 64;

/// A face with the corners of its upright box in the picture.
type Boxed<'a> = (&'a Face, [DVec2; 2]);

fn upright_box(face: &Face, margin: f64) -> [DVec2; 2] {
    let [a, b, c] = face.corners.map(DVec3::truncate);
    [a.min(b).min(c) - margin, a.max(b).max(c) + margin]
}

pub(super) struct Intersector<'a> {
    occluders: Occluders<'a>,
    crease_cosine: f64,
    /// Whether those of cutouts are wanted. They only bound polygons.
    with_cutouts: bool,
}

impl<'a> Intersector<'a> {
    pub fn new(occluders: Occluders<'a>, crease: CreaseAngle, with_cutouts: bool) -> Self {
        Self { occluders, crease_cosine: crease.cosine(), with_cutouts }
    }

    pub fn intersections(&self, budget: &Budget) -> Result<Vec<Segment>> {
        let intersect_task = |leaves: &[&Node]| {
            let mut found = Vec::new();
            for leaf in leaves {
                let before = found.len();
                self.intersect_leaf(leaf, &mut found);
                budget.take(found.len() - before, SEGMENT_BYTES)?;
            }
            Ok(found)
        };
        let leaves = self.occluders.tree.leaves();
        Ok(parallel::map(leaves.chunks(LEAVES_PER_TASK), intersect_task).collect::<Result<Vec<_>>>()?.concat())
    }

    /// Tries the faces of a leaf with each other, and with those of later leaves.
    fn intersect_leaf(&self, leaf: &Node, found: &mut Vec<Segment>) {
        let Occluders { lens, faces, tree, .. } = self.occluders;
        let faces_of = |node| {
            let all = tree.items(node).iter().map(|&number| &faces[number as usize]);
            all.filter(|face| self.with_cutouts || face.cover != Cover::Cutout)
        };
        let boxed = |face| (face, upright_box(face, lens.snap));
        let own = Vec::from_iter(faces_of(leaf).map(boxed));
        if own.is_empty() {
            return;
        }
        let mut try_with = |(b, [b_low, b_high]): Boxed<'_>, others: &[Boxed<'_>]| {
            let near = others.iter().filter(|(_, [low, high])| (low.cmple(b_high) & b_low.cmple(*high)).all());
            found.extend(near.filter_map(|(a, _)| self.intersection(a, b)));
        };
        (0..own.len()).for_each(|place| try_with(own[place], &own[..place]));
        let slack = own.iter().map(|(face, _)| face.slack(lens, face.rounding, face.corners[0].z)).fold(0.0, f64::max);
        // All the triangles of a fan touch, so trying them would take quadratic time.
        let is_own_apex = |apex| own.iter().all(|(face, _)| face.corners.contains(&apex));
        for neighbour in tree.later_neighbours(leaf, &leaf.bounds.thickened(slack), &is_own_apex) {
            faces_of(neighbour).for_each(|face| try_with(boxed(face), &own));
        }
    }

    #[inline]
    fn intersection(&self, a: &Face, b: &Face) -> Option<Segment> {
        // The plane must pass through the face, or along a side of it. Nearly every pair fails at this.
        let reaches = |[a, b, c]: [f64; 3]| {
            let (lowest, highest) = (a.min(b).min(c), a.max(b).max(c));
            lowest < 0.0 && highest > 0.0 || u8::from(a == 0.0) + u8::from(b == 0.0) + u8::from(c == 0.0) == 2
        };
        let over_b = Some(self.heights(a, b)).filter(|&heights| reaches(heights))?;
        let over_a = Some(self.heights(b, a)).filter(|&heights| reaches(heights))?;
        self.overlap(a, b, over_b, over_a)
    }

    /// Those of the corners of `face` over the plane of `other`.
    #[inline]
    fn heights(&self, face: &Face, other: &Face) -> [f64; 3] {
        let slack = other.slack(self.occluders.lens, face.rounding, other.corners[0].z);
        face.corners.map(|corner| snapped(other.height(corner), slack))
    }

    fn overlap(&self, a: &Face, b: &Face, over_b: [f64; 3], over_a: [f64; 3]) -> Option<Segment> {
        let lens = self.occluders.lens;
        let is_along_side = |heights: [f64; 3]| heights.iter().filter(|&&height| height == 0.0).count() == 2;
        // Two faces of one mesh that meet side to side are neighbours, and their edge is a feature or is not.
        let is_side_to_side = is_along_side(over_b) && is_along_side(over_a);
        if is_side_to_side && a.draw == b.draw {
            return None;
        }
        let (in_a, in_b) = (slice(&a.corners, over_b)?, slice(&b.corners, over_a)?);
        let (line, other_line) = (Line::new(in_a, lens.snap), Line::new(in_b, lens.snap));
        if !(line.length > lens.snap && other_line.length > lens.snap) {
            return None;
        }
        let [from, to] = in_b.map(|end| line.share(end));
        let [start, end] = line.overlap(&b.corners)?.range;
        let range = [start.max(from.min(to)), end.min(from.max(to))];
        if (range[1] - range[0]) * line.length <= lens.snap {
            return None;
        }
        let is_real = self.make_crease(a, b) || !(is_side_to_side || self.are_flush(a, b));
        let whole = Segment {
            ends: in_a,
            // A corner that was snapped to the other's plane is off it by as much as both allow.
            rounding: 2.0 * (a.rounding + b.rounding),
            draw: a.draw.min(b.draw),
            kind: (a.cover != Cover::Cutout && b.cover != Cover::Cutout).then_some(EdgeKind::Intersection),
            is_drawn: a.cover != Cover::Culled && b.cover != Cover::Culled,
            is_opaque: a.cover == Cover::Opaque && b.cover == Cover::Opaque,
            is_hidden: false,
        };
        is_real.then(|| whole.part(range))
    }

    fn make_crease(&self, a: &Face, b: &Face) -> bool {
        let [a, b] = [a, b].map(|face| Surface::new(self.occluders.lens, self.occluders.draws, face).normal());
        a.dot(b).abs() < self.crease_cosine
    }

    /// Whether two faces lie in each other where they overlap. The plane of a sliver is too unsure to tell from afar.
    fn are_flush(&self, a: &Face, b: &Face) -> bool {
        let inside = |[from, to]: [DVec3; 2]| {
            let inward = (to - from).truncate().perp();
            DVec4::new(inward.x, inward.y, 0.0, -inward.dot(from.truncate()))
        };
        let mut overlap = a.corners.map(|corner| corner.extend(1.0)).to_vec();
        SutherlandHodgman.clip(&mut overlap, &[0, 1, 2].map(|side| inside(ends(b.corners, side))));
        let lies_in_b =
            |corner: &DVec4| b.height(corner.truncate()).abs() <= b.slack(self.occluders.lens, a.rounding, corner.z);
        overlap.iter().all(lies_in_b)
    }
}
