//! Whether P may be painted before Q: the five tests, and what to do when they all fail.

use super::line::{Line, Vertex};
use super::polygon::Polygons;

pub(super) enum Relation {
    /// P hides nothing of Q.
    Clear,
    /// P is in front wherever they overlap.
    Hides,
    /// They pass through each other along this line, which divides both.
    Crosses(Line),
}

/// Room for the outline of an overlap.
#[derive(Default)]
pub(super) struct Comparer {
    overlap: Vec<Vertex>,
    spare: Vec<Vertex>,
}

impl Comparer {
    pub fn relation(&mut self, polygons: &Polygons, p: u32, q: u32) -> Relation {
        // 1 and 2. Their extents are apart, in depth or in the picture.
        if !polygons[p].extent.may_hide(&polygons[q].extent) {
            return Relation::Clear;
        }

        // How far P's plane is in front of Q's is linear across the picture, so it is enough to look at corners.
        let (p_triangle, q_triangle) = (polygons.triangle(p), polygons.triangle(q));
        let gap = p_triangle.plane - q_triangle.plane;
        let lead = |vertex: &Vertex| gap.dot(vertex.point.extend(1.0));
        let tolerance = p_triangle.tolerance_with(q_triangle);
        let wins_ties = p_triangle.lies_over(q_triangle);
        let margin = if wins_ties { -tolerance } else { tolerance };
        let (p_outline, q_outline) = (polygons.outline(p), polygons.outline(q));

        // 3. P is wholly behind Q's plane.
        if p_outline.iter().all(|vertex| lead(vertex) < margin) {
            return Relation::Clear;
        }
        // 4. Q is wholly in front of P's plane.
        if q_outline.iter().all(|vertex| lead(vertex) < margin) {
            return Relation::Clear;
        }
        // 5. Their projections are apart: being convex, one then has an edge with all of the other outside it.
        let shuts_out = |own: &[Vertex], other: &[Vertex]| own.iter().any(|vertex| !vertex.edge.admits(other));
        if shuts_out(p_outline, q_outline) || shuts_out(q_outline, p_outline) {
            return Relation::Clear;
        }

        // The paper would now swap them on suspicion. Looking at the overlap itself saves needless splits.
        let overlap = self.overlap(p_outline, q_outline);
        let in_front = overlap.iter().any(|vertex| lead(vertex) > tolerance);
        let behind = overlap.iter().any(|vertex| lead(vertex) < -tolerance);
        match (in_front, behind) {
            (true, true) => Relation::Crosses(Line::zero_of(gap)),
            (true, false) => Relation::Hides,
            (false, false) if wins_ties && !overlap.is_empty() => Relation::Hides,
            (false, _) => Relation::Clear,
        }
    }

    fn overlap(&mut self, p: &[Vertex], q: &[Vertex]) -> &[Vertex] {
        self.overlap.clear();
        self.overlap.extend_from_slice(p);
        for vertex in q {
            self.spare.clear();
            vertex.edge.clip(&self.overlap, &mut self.spare);
            std::mem::swap(&mut self.overlap, &mut self.spare);
        }
        &self.overlap
    }
}
