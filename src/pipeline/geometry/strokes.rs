//! Lines and points: clips them, widens them in the picture, and lists the triangles that come of it.
//!
//! ```text
//!     +---+-----------------+---+
//!     |   a                 b   |      a line is a body between two square caps, and a point is a square
//!     +---+-----------------+---+
//! ```
//!
//! Each corner carries the vertex and the depth of its end, so the tiles, the strategies and the shaders see ordinary
//! triangles. The caps fill the joints of a polyline. They are flat, so no attribute or depth leaves the range of the
//! ends. A thin or very short line is instead one rectangle, stretched over its caps, which is a third of the work.
//!
//! A segment is clipped before it is widened (Liang and Barsky, 1984, in homogeneous coordinates). Like a clipped
//! triangle it is then shaded from its whole source.

use super::batch::{Batch, members};
use super::feature_sides::feature_sides;
use super::{clip, cull_faces};
use crate::geometry::Topology;
use crate::geometry::tolerance::LEAST_W_OF_NEAR;
use crate::shade::{Draw, Material, Style};
use crate::simd::dispatch;
use crate::stage::{Corner, Dots, Primitive, PrimitiveList, Subpixel};
use glam::{DMat3, DVec2, DVec4, Vec2, Vec4Swizzles};

/// Strokes are clipped this many pixels outside the picture, where a cut cannot show and widening stays in range.
const GUARD_BAND: f32 = 4.0 * Material::MAX_WIDTH;

/// A wider stroke has so many samples in a row that spans are faster than packing it.
pub(super) const MAX_PACKED_WIDTH: f32 = 6.0;

/// What became of a line, a point or the edges of a triangle. Of several edges the greatest counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Outside,
    TooSmall,
    Drawn,
    DrawnClipped,
}

/// What the strokes of one batch share.
struct Stroker<'p, 'a> {
    batch: &'p mut Batch<'a>,
    list: &'p mut PrimitiveList,
    /// The next primitive, but for its corners.
    template: Primitive,
    half_width: f32,
    /// The size of the picture.
    size: Vec2,
}

/// The most primitives that one triangle, line or point of a draw becomes, unless it is clipped.
pub(super) fn expansion(draw: &Draw<'_>, samples: u32) -> u32 {
    let per_line = || if draw.stroke_width() <= 1.0 { 2 } else { 6 };
    match draw.mesh().topology() {
        Topology::Triangles if draw.style() == Style::Solid => 1,
        Topology::Triangles => 3 * per_line(),
        Topology::Lines => per_line(),
        Topology::Points if draw.stroke_width() == 1.0 && samples == 1 => 1,
        Topology::Points => 2,
    }
}

/// Whether a batch is of the kind that `pack.rs` takes: opaque, without a bias, and not too wide.
#[inline(always)]
pub(super) fn is_packable(batch: &Batch<'_>) -> bool {
    batch.placement.flags == 0 && batch.draw.stroke_width() <= MAX_PACKED_WIDTH
}

/// Clips, culls and widens a set of a batch's lines, points, or triangles that show their edges, into `list`.
pub(in crate::pipeline) fn widen(batch: &mut Batch<'_>, set: u128, list: &mut PrimitiveList) {
    let set = set & batch.input.all();
    let sides = if batch.draw.has_feature_edges() { feature_sides(batch, set) } else { [set; 3] };
    let set = sides[0] | sides[1] | sides[2];
    if set == 0 {
        return;
    }
    let outside = clip::project(batch);
    let Batch { context, draw, input, template, .. } = *batch;
    let size = Vec2::new(context.tiling.width as f32, context.tiling.height as f32);
    let template = Primitive { flags: template.flags | Primitive::FRONT, ..template };
    let mut stroker = Stroker { batch, list, template, half_width: 0.5 * draw.stroke_width(), size };

    dispatch!(narrow(context.drawing.simd), |_simd| for number in members(set) {
        let vertices @ [a, b, c] = input.corners(number);
        stroker.template.triangle = input.triangle_numbers[number];
        let is_inside = |stroker: &Stroker<'_, '_>, vertex| !outside.contains(vertex) && stroker.is_within_band(vertex);
        let all_inside = is_inside(&stroker, a) && is_inside(&stroker, b) && is_inside(&stroker, c);
        if !all_inside && !vertices.iter().all(|&vertex| stroker.position(vertex).is_finite()) {
            stroker.batch.stats.triangles_non_finite += 1;
            continue;
        }
        let edges = match draw.mesh().topology() {
            Topology::Points if all_inside => {
                let outcome = stroker.point(stroker.batch.results.corners[a]);
                stroker.count(outcome);
                continue;
            }
            Topology::Points | Topology::Lines => &[[a, b]][..],
            Topology::Triangles if stroker.face(vertices) => &[[a, b], [b, c], [c, a]],
            Topology::Triangles => {
                stroker.batch.stats.triangles_face_culled += 1;
                continue;
            }
        };
        let mut outcome = Outcome::Outside;
        for (&[from, to], _) in edges.iter().zip(&sides).filter(|&(_, side)| side >> number & 1 == 1) {
            let ends = [stroker.batch.results.corners[from], stroker.batch.results.corners[to]];
            outcome = outcome.max(if all_inside || is_inside(&stroker, from) && is_inside(&stroker, to) {
                stroker.line(ends, None)
            } else {
                stroker.clipped_line([stroker.position(from), stroker.position(to)], ends.map(|end| end.vertex))
            });
        }
        stroker.count(outcome);
    });
}

/// Positive if a triangle runs counter-clockwise as the eye sees it, even if it reaches behind the eye.
#[inline(always)]
pub(super) fn turn(batch: &Batch<'_>, vertices: [usize; 3]) -> f64 {
    let [a, b, c] = vertices.map(|vertex| batch.results.clip_space.get(vertex).as_dvec4().xyw());
    DMat3::from_cols(a, b, c).determinant()
}

/// The part of a segment that clipping has left.
#[derive(Clone, Copy)]
struct ClippedSegment {
    /// The ends of the whole segment in clip space.
    whole: [DVec4; 2],
    /// How far along it the part begins and ends.
    range: [f64; 2],
}

impl Stroker<'_, '_> {
    #[inline(always)]
    fn count(&mut self, outcome: Outcome) {
        let stats = &mut *self.batch.stats;
        stats.triangles_outside += u64::from(outcome == Outcome::Outside);
        stats.triangles_too_small += u64::from(outcome == Outcome::TooSmall);
        stats.triangles_rasterized += u64::from(outcome >= Outcome::Drawn);
        stats.triangles_clipped += u64::from(outcome == Outcome::DrawnClipped);
    }

    /// One of the batch's vertices in clip space.
    fn position(&self, vertex: usize) -> DVec4 {
        self.batch.results.clip_space.get(vertex).as_dvec4()
    }

    #[inline(always)]
    fn is_within_band(&self, vertex: usize) -> bool {
        let Corner { x, y, .. } = self.batch.results.corners[vertex];
        x >= -GUARD_BAND && y >= -GUARD_BAND && x <= self.size.x + GUARD_BAND && y <= self.size.y + GUARD_BAND
    }

    /// Notes which side a triangle shows, and returns whether its edges are drawn. Those of one seen edge on are.
    fn face(&mut self, vertices: [usize; 3]) -> bool {
        let turn = turn(self.batch, vertices);
        let (kept, front) = cull_faces::keep(self.batch, (turn < 0.0).into(), (turn > 0.0).into());
        self.template.flags = self.template.flags & !Primitive::FRONT | (front as u32 * Primitive::FRONT);
        self.batch.draw.style() == Style::Wireframe || kept != 0 || turn == 0.0
    }

    #[inline(always)]
    fn point(&mut self, center: Corner) -> Outcome {
        if self.half_width == 0.5 && self.batch.context.tiling.samples == 1 {
            // The square holds one sample, and a single triangle around that does as well.
            let pixel = Corner { x: (center.x - 1.0).ceil(), y: (center.y - 1.0).ceil(), ..center };
            let corners = Dots::TRIANGLE.map(|offset| moved(pixel, offset));
            self.triangle(corners, None);
            return self.outcome(Corner::bounds(&corners));
        }
        let half = snap_outwards(Vec2::X * self.half_width);
        self.rectangle([moved(center, -half), moved(center, half)], half.perp(), None)
    }

    #[inline(always)]
    fn line(&mut self, [mut from, mut to]: [Corner; 2], mut clipped: Option<ClippedSegment>) -> Outcome {
        // The two triangles beside an edge walk it in opposite directions, and must draw the very same line.
        if (to.x, to.y, to.nearness) < (from.x, from.y, from.nearness) {
            (from, to) = (to, from);
            clipped = clipped.map(|ClippedSegment { whole: [a, b], range: [start, end] }| ClippedSegment {
                whole: [b, a],
                range: [1.0 - end, 1.0 - start],
            });
        }
        let span = Vec2::new(to.x - from.x, to.y - from.y);
        let length = span.length();
        let along = snap_outwards(if length > 0.0 { span / length } else { Vec2::X } * self.half_width);
        let across = along.perp();
        let tips = [moved(from, -along), moved(to, along)];
        let stretched = self.half_width <= 0.5 || length < 1.0;
        let body = if stretched { tips } else { [from, to] };
        let perspective = self.batch.context.drawing.view.is_perspective();
        let mut outcome = self.rectangle(body, across, clipped.map(|clipped| clipped.source(body, perspective)));
        if !stretched {
            // An end that clipping has made gets no cap.
            let [start, end] = clipped.map_or([0.0, 1.0], |clipped| clipped.range);
            for (cap, is_end) in [([tips[0], from], start == 0.0), ([to, tips[1]], end == 1.0)] {
                if is_end {
                    outcome = outcome.max(self.rectangle(cap, across, None));
                }
            }
        }
        if outcome == Outcome::Drawn && clipped.is_some() { Outcome::DrawnClipped } else { outcome }
    }

    /// A line that may cross a clipping plane. A point comes as a line from its vertex to the same.
    #[inline(never)]
    fn clipped_line(&mut self, whole @ [a, b]: [DVec4; 2], vertices: [u32; 2]) -> Outcome {
        let volume = self.batch.context.volume;
        let band = (1.0 + 2.0 * GUARD_BAND / self.size).as_dvec2();
        let sides = [(DVec4::X, band.x), (DVec4::NEG_X, band.x), (DVec4::Y, band.y), (DVec4::NEG_Y, band.y)];
        // The volume's last four planes are its own guard band, which leaves no room for widening.
        let planes = volume.clipping[..volume.clipping.len() - 4].iter().copied();
        let (mut start, mut end) = (0f64, 1f64);
        for plane in planes.chain(sides.map(|(side, offset)| side.with_w(offset))) {
            let (from, to) = (plane.dot(a), plane.dot(b));
            match (from < 0.0, to < 0.0) {
                (true, true) => return Outcome::Outside,
                (true, false) => start = start.max(from / (from - to)),
                (false, true) => end = end.min(from / (from - to)),
                (false, false) => {}
            }
        }
        if start >= end {
            return Outcome::Outside;
        }
        let project = |share: f64, vertex| volume.project_clipped(a * (1.0 - share) + b * share, vertex);
        let ends = [project(start, vertices[0]), project(end, vertices[1])];
        // Rounding can carry an end of an enormous line anywhere.
        let is_sound = |end: &Corner| end.x.abs().max(end.y.abs()) < 32_768.0 - GUARD_BAND;
        if !ends.iter().all(|end| is_sound(end) && (end.x + end.y).is_finite()) {
            Outcome::Outside
        } else if self.batch.draw.mesh().topology() == Topology::Points {
            self.point(ends[0])
        } else {
            self.line(ends, Some(ClippedSegment { whole, range: [start, end] }).filter(|_| start > 0.0 || end < 1.0))
        }
    }

    /// What lies within `across` to either side of the way between two corners.
    #[inline(always)]
    fn rectangle(&mut self, [from, to]: [Corner; 2], across: Vec2, source: Option<[Corner; 3]>) -> Outcome {
        let [a, b, c, d] = [moved(from, across), moved(from, -across), moved(to, -across), moved(to, across)];
        self.triangle([a, b, c], source);
        // Where the rectangle could have been packed, it is all shaded from its first half, as it would be then.
        self.triangle([a, c, d], source.or(is_packable(self.batch).then_some([a, b, c])));
        let [[low, high], [other_low, other_high]] = [Corner::bounds(&[a, b, c]), Corner::bounds(&[a, c, d])];
        self.outcome([low.min(other_low), high.max(other_high)])
    }

    #[inline(always)]
    fn triangle(&mut self, corners: [Corner; 3], source: Option<[Corner; 3]>) {
        let tiles = self.batch.context.tiling.tiles_under(Corner::bounds(&corners));
        let Some(tiles) = tiles.filter(|_| Corner::area(&corners) != 0.0) else { return };
        let primitive = Primitive { corners, ..self.template };
        match source {
            Some(source) => self.list.push_clipped(primitive, tiles, source),
            None => self.list.push(primitive, tiles),
        }
    }

    /// What becomes of a shape with these bounds in the picture.
    #[inline(always)]
    fn outcome(&self, bounds @ [low, high]: [DVec2; 2]) -> Outcome {
        if self.batch.context.tiling.tiles_under(bounds).is_some() {
            Outcome::Drawn
        } else if high.min_element() <= 0.0 || low.cmpge(self.size.as_dvec2()).any() {
            Outcome::Outside
        } else {
            Outcome::TooSmall
        }
    }
}

impl ClippedSegment {
    /// A triangle to shade from, when the part is drawn between these corners: the whole segment's ends, which may be
    /// behind the eye, and a copy of one of them off to the side.
    fn source(&self, [from, to]: [Corner; 2], perspective: bool) -> [Corner; 3] {
        // An end in the plane of the eye would be at infinity. Moving it this little does not show.
        let [a, b] = self.whole.map(|end| {
            let least = if perspective { LEAST_W_OF_NEAR * end.z.abs() } else { 0.0 };
            if end.w.abs() < least { end.with_w(least) } else { end }
        });
        // How far along the whole segment's picture the part begins and ends.
        let [start, end] = self.range.map(|share| share * b.w / ((1.0 - share) * a.w + share * b.w));
        let span = to.point() - from.point();
        let place = |share: f64| from.point() + span * ((share - start) / (end - start));
        let corner = |point: DVec2, clip: DVec4, vertex| Corner {
            x: point.x as f32,
            y: point.y as f32,
            nearness: (clip.z / clip.w) as f32,
            vertex,
        };
        let mut ends = [(place(0.0), a, from.vertex), (place(1.0), b, to.vertex)];
        // The copy is of the end nearer to the picture, and far enough from it to survive rounding.
        if ends[1].0.length_squared() < ends[0].0.length_squared() {
            ends.reverse();
        }
        let [(point, clip, vertex), other] = ends;
        let aside = point + span.normalize().perp() * (point.length() + f64::from(GUARD_BAND));
        [corner(point, clip, vertex), corner(aside, clip, vertex), corner(other.0, other.1, other.2)]
    }
}

#[inline(always)]
fn moved(corner: Corner, offset: Vec2) -> Corner {
    Corner { x: corner.x + offset.x, y: corner.y + offset.y, ..corner }
}

/// Rounds to subpixels away from zero, so that a line is never thinner than asked and no sample slips through it.
#[inline(always)]
fn snap_outwards(offset: Vec2) -> Vec2 {
    const STEPS: f32 = Subpixel::PER_PIXEL as f32;
    ((offset.abs() * STEPS).ceil() / STEPS).copysign(offset)
}
