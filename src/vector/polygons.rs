//! Visible polygons, from the visible lines (after Appel, "The Notion of Quantitative Invisibility", 1967).
//!
//! Within a face, what lies in front can change only under a visible *contour*: a silhouette, a boundary, a line where
//! surfaces meet, or one where they were clipped. So each face is split along the contours that cross it, into convex
//! cells, and one point tells for a whole cell whether it shows. Most faces are a single cell.

use super::bounds::{Axes, Bounds};
use super::budget::{Budget, POLYGON_BYTES};
use super::face::{Cover, Face};
use super::hide::Occluders;
use super::line::{Line, zero_between};
use super::merge::{flat_tree, flattened};
use super::picture::{Point, Polygon};
use super::segment::Segment;
use super::surface::Surface;
use super::tree::{Covers, Tree};
use crate::Result;
use crate::geometry::ends;
use crate::{parallel, sort};
use glam::{DVec2, DVec3};
use std::cmp::Reverse;
use std::ops::ControlFlow;

/// The faces that a thread takes at a time.
const FACES_PER_TASK: usize = 256;

/// A convex part of a face, and the contours that may cross it.
struct Cell {
    corners: Vec<DVec3>,
    contours: Vec<[DVec3; 2]>,
}

/// In the order of painting: the opaque ones from far to near, and then the others, the most covered first.
pub(super) fn visible_polygons(
    occluders: Occluders<'_>,
    contours: &[Segment],
    budget: &Budget,
) -> Result<Vec<Polygon>> {
    let splitter = FaceSplitter { occluders, contours, tree: flat_tree(occluders.lens, contours), budget };
    let find_task = |faces: &[Face]| {
        let mut polygons = Vec::new();
        let mut drawn = faces.iter().filter(|face| face.cover != Cover::Culled);
        drawn.try_for_each(|face| splitter.split(face, &mut polygons)).map(|()| polygons)
    };
    let parts = parallel::map(occluders.faces.chunks(FACES_PER_TASK), find_task).collect::<Result<Vec<_>>>()?;
    let mut polygons = Vec::from_iter(parts.into_iter().flatten());
    sort::by_key(&mut polygons, |(polygon, depth)| {
        u128::from(!polygon.layer) << 64 | u128::from(sort::key_of_f64(*depth))
    });
    Ok(polygons.into_iter().map(|(polygon, _)| polygon).collect())
}

struct FaceSplitter<'a> {
    occluders: Occluders<'a>,
    contours: &'a [Segment],
    tree: Tree,
    budget: &'a Budget,
}

impl FaceSplitter<'_> {
    /// Appends the cells of a face that show, each with its depth.
    fn split(&self, face: &Face, polygons: &mut Vec<(Polygon, f64)>) -> Result<()> {
        let mut cells = vec![Cell { corners: face.corners.to_vec(), contours: self.contours_across(face) }];
        while let Some(cell) = cells.pop() {
            if cell.contours.is_empty() {
                let center = cell.corners.iter().sum::<DVec3>() / cell.corners.len() as f64;
                if let Some(layer) = self.layer(face, center) {
                    self.budget.take(1, POLYGON_BYTES)?;
                    polygons.extend(self.polygon(face, &cell.corners, layer).zip(Some(center.z)));
                }
                continue;
            }
            // They come in the order of the tree, so the one in the middle tends to halve the others.
            let line = Line::new(cell.contours[cell.contours.len() / 2], self.occluders.lens.snap);
            cells.extend([1.0, -1.0].into_iter().filter_map(|side| self.part(&cell, &line, side)));
        }
        Ok(())
    }

    /// What is within a face of each contour, but for those that only run along its sides or cannot hide it.
    fn contours_across(&self, face: &Face) -> Vec<[DVec3; 2]> {
        let sides = [0, 1, 2].map(|side| Line::new(ends(face.corners, side), self.occluders.lens.snap));
        let longest = (0..3).max_by(|&a, &b| sides[a].length.total_cmp(&sides[b].length)).unwrap_or(0);
        let [from, to] = ends(face.corners, longest);
        let axes = Axes { along: (to - from).truncate().normalize_or(DVec2::X), ..Axes::UPRIGHT };
        let own = Bounds::around([face.corners.map(flattened)].into_iter(), axes, 0.0);
        let mut found = Vec::new();
        // Foliage would split itself into a great many cells, for an order that its mean opacity cannot show.
        let needs_all = face.cover == Cover::Blended;
        let covers = if needs_all { Covers::MAX } else { Cover::Opaque.bit() };
        self.tree.search(covers, &|bounds| bounds.may_touch(&own), &mut |number| {
            let whole = &self.contours[number as usize];
            if whole.is_opaque || needs_all {
                found.extend(sides.iter().try_fold(whole.ends, |contour, side| self.beside(contour, side, 1.0)));
            }
            ControlFlow::Continue(())
        });
        found
    }

    /// What is on one side of a line of a cell, if that has an area.
    fn part(&self, cell: &Cell, line: &Line, side: f64) -> Option<Cell> {
        let (mut corners, mut has_area) = (Vec::new(), false);
        for (&from, &to) in cell.corners.iter().zip(cell.corners.iter().cycle().skip(1)) {
            let heights = [from, to].map(|corner| line.height(corner));
            has_area |= heights[0] * side > 0.0;
            corners.extend((heights[0] * side >= 0.0).then_some(from));
            corners.extend((heights[0] * heights[1] < 0.0).then(|| zero_between([from, to], heights)));
        }
        let contours = cell.contours.iter().filter_map(|&contour| self.beside(contour, line, side));
        (has_area && corners.len() >= 3).then(|| Cell { corners, contours: contours.collect() })
    }

    /// The same of a contour, if that has a length.
    fn beside(&self, mut contour: [DVec3; 2], line: &Line, side: f64) -> Option<[DVec3; 2]> {
        let heights = contour.map(|end| line.height(end) * side);
        if heights[0] * heights[1] < 0.0 {
            contour[usize::from(heights[0] > 0.0)] = zero_between(contour, heights);
        }
        let has_length = (contour[1] - contour[0]).truncate().length() > self.occluders.lens.snap;
        (has_length && heights.iter().any(|&height| height > 0.0)).then_some(contour)
    }

    /// [`Polygon::layer`] at a point of a face, or `None` if it is hidden there.
    fn layer(&self, face: &Face, point: DVec3) -> Option<u32> {
        let Occluders { lens, faces, tree, .. } = self.occluders;
        let behind = point - DVec3::Z * face.slack(lens, face.rounding, point.z);
        let mut in_front = Some(0);
        let covers = if face.cover == Cover::Opaque { Cover::Opaque.bit() } else { !Cover::Culled.bit() };
        tree.search(covers, &|bounds| bounds.may_hide([behind; 2]), &mut |number| {
            let other = &faces[number as usize];
            if other.cover != Cover::Culled && other.contains(point) && self.is_over(other, face, point) {
                in_front = in_front.filter(|_| other.cover != Cover::Opaque).map(|count| count + 1);
            }
            if in_front.is_some() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        in_front.map(|count| if face.cover == Cover::Opaque { Polygon::OPAQUE } else { count })
    }

    /// Whether `other` shows over a point of `face`. In one plane the larger bias wins, and then the first drawn.
    fn is_over(&self, other: &Face, face: &Face, point: DVec3) -> bool {
        let Occluders { lens, draws, .. } = self.occluders;
        let slack = other.slack(lens, face.rounding, point.z).min(face.slack(lens, other.rounding, point.z));
        let height = other.height(point);
        if height.abs() > slack {
            return height < 0.0;
        }
        let precedence = |face: &Face| {
            let draw = &draws[face.draw as usize];
            (draw.depth_bias().relative(), Reverse((draw.rank(), face.triangle)))
        };
        precedence(other) > precedence(face)
    }

    /// `None` if it is quite clear.
    fn polygon(&self, face: &Face, corners: &[DVec3], layer: u32) -> Option<Polygon> {
        let Occluders { lens, draws, .. } = self.occluders;
        let surface = Surface::new(lens, draws, face);
        let color = surface.mean_color();
        (color.alpha > 0.0).then(|| Polygon {
            points: corners.iter().rev().map(|&corner| Point::new(lens, corner)).collect(),
            object: draws[face.draw as usize].object(),
            triangle: face.triangle,
            color,
            normal: surface.normal().as_vec3(),
            layer,
        })
    }
}
