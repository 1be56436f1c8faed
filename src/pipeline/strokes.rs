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

use super::assemble::Output;
use super::batch::{Batch, Input};
use crate::geometry::{Aabb, ScreenBounds, Topology, View};
use crate::shade::{Material, Style};
use crate::simd::dispatch;
use crate::stage::{Corner, Piece, Primitive, Subpixel};
use glam::{DMat3, DMat4, DVec2, DVec4, Vec2, Vec4Swizzles};

/// Strokes are clipped this many pixels outside the picture, where a cut cannot show and widening stays in range.
const BAND: f32 = 4.0 * Material::MAX_WIDTH;

/// What became of a line, a point or the edges of a triangle. Of several edges the greatest counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    Outside,
    TooSmall,
    Drawn,
    DrawnClipped,
}

/// What the strokes of one batch share.
struct Pen<'p, 'a> {
    output: &'p mut Output<'a>,
    /// The next primitive, but for its corners.
    blank: Primitive,
    half_width: f32,
    /// The size of the picture.
    size: Vec2,
}

impl Output<'_> {
    /// Adds a batch of lines, points, or triangles that show their edges.
    #[inline(never)]
    pub fn add_strokes(&mut self, batch: &mut Batch, input: &Input<'_>, blank: Primitive) {
        let (drawing, draw) = (self.setup.drawing, &self.setup.drawing.draws[blank.draw()]);
        let inside = batch.project_vertices(drawing.simd, input, self.setup.volume);
        let size = Vec2::new(drawing.view.width() as f32, drawing.view.height() as f32);
        let blank = Primitive { flags: blank.flags | Primitive::FRONT, ..blank };
        let mut pen = Pen { output: self, blank, half_width: 0.5 * draw.stroke_width(), size };
        let is_plain = |vertex: usize| {
            let Corner { x, y, .. } = batch.corners[vertex];
            inside(vertex) && x.min(y) >= -BAND && x <= size.x + BAND && y <= size.y + BAND
        };
        let clip = |vertex: usize| batch.clip.get(vertex).as_dvec4();

        dispatch!(drawing.simd, |_simd| for number in 0..input.count {
            let vertices @ [a, b, c] = input.corners(number);
            pen.blank.triangle = input.triangle_numbers[number];
            let plain = is_plain(a) && is_plain(b) && is_plain(c);
            if !plain && !vertices.iter().all(|&vertex| clip(vertex).is_finite()) {
                pen.output.stats.triangles_non_finite += 1;
                continue;
            }
            let edges = match draw.mesh().topology() {
                Topology::Points if plain => {
                    let fate = pen.point(batch.corners[a]);
                    pen.count(fate);
                    continue;
                }
                Topology::Points | Topology::Lines => &[[a, b]][..],
                Topology::Triangles if pen.face(vertices.map(clip), draw.style()) => &[[a, b], [b, c], [c, a]],
                Topology::Triangles => {
                    pen.output.stats.triangles_face_culled += 1;
                    continue;
                }
            };
            let mut fate = Fate::Outside;
            for &[from, to] in edges {
                let ends = [batch.corners[from], batch.corners[to]];
                fate = fate.max(if plain || is_plain(from) && is_plain(to) {
                    pen.line(ends, None)
                } else {
                    pen.clipped_line([clip(from), clip(to)], ends.map(|end| end.vertex))
                });
            }
            pen.count(fate);
        });
    }
}

/// The part of a segment that clipping has left.
#[derive(Clone, Copy)]
struct Remnant {
    /// The ends of the whole segment in clip space.
    whole: [DVec4; 2],
    /// How far along it the part begins and ends.
    range: [f64; 2],
}

impl Pen<'_, '_> {
    #[inline(always)]
    fn count(&mut self, fate: Fate) {
        let stats = &mut *self.output.stats;
        stats.triangles_outside += u64::from(fate == Fate::Outside);
        stats.triangles_too_small += u64::from(fate == Fate::TooSmall);
        stats.triangles_rasterized += u64::from(fate >= Fate::Drawn);
        stats.triangles_clipped += u64::from(fate == Fate::DrawnClipped);
    }

    /// Notes which side a triangle shows, and returns whether its edges are drawn. Those of one seen edge on are.
    fn face(&mut self, [a, b, c]: [DVec4; 3], style: Style) -> bool {
        let turn = DMat3::from_cols(a.xyw(), b.xyw(), c.xyw()).determinant();
        let (kept, front) = self.output.cull(self.blank.draw(), (turn < 0.0).into(), (turn > 0.0).into());
        self.blank.flags = self.blank.flags & !Primitive::FRONT | (front as u32 * Primitive::FRONT);
        style == Style::Wireframe || kept != 0 || turn == 0.0
    }

    #[inline(always)]
    fn point(&mut self, center: Corner) -> Fate {
        if self.half_width == 0.5 && self.output.setup.layout.samples == 1 {
            // The square holds one sample, and a single triangle around that does as well.
            let pixel = Corner { x: (center.x - 1.0).ceil(), y: (center.y - 1.0).ceil(), ..center };
            let corners = [pixel, moved(pixel, Vec2::new(1.0, 0.5)), moved(pixel, Vec2::Y)];
            return self.triangle(corners, None);
        }
        let half = snap_outwards(Vec2::X * self.half_width);
        self.rectangle([moved(center, -half), moved(center, half)], half.perp(), None)
    }

    #[inline(always)]
    fn line(&mut self, [mut from, mut to]: [Corner; 2], mut remnant: Option<Remnant>) -> Fate {
        // The two triangles beside an edge walk it in opposite directions, and must draw the very same line.
        if (to.x, to.y, to.nearness) < (from.x, from.y, from.nearness) {
            (from, to) = (to, from);
            remnant = remnant.map(|Remnant { whole: [a, b], range: [start, end] }| Remnant {
                whole: [b, a],
                range: [1.0 - end, 1.0 - start],
            });
        }
        let span = Vec2::new(to.x - from.x, to.y - from.y);
        let length = span.length();
        let along = snap_outwards(if length > 0.0 { span / length } else { Vec2::X } * self.half_width);
        let (across, tips) = (along.perp(), [moved(from, -along), moved(to, along)]);
        let stretched = self.half_width <= 0.5 || length < 1.0;
        let body = if stretched { tips } else { [from, to] };
        let perspective = self.output.setup.drawing.view.is_perspective();
        let mut fate = self.rectangle(body, across, remnant.map(|remnant| remnant.source(body, perspective)));
        if !stretched {
            // An end that clipping has made gets no cap.
            let [start, end] = remnant.map_or([0.0, 1.0], |remnant| remnant.range);
            for (cap, is_end) in [([tips[0], from], start == 0.0), ([to, tips[1]], end == 1.0)] {
                if is_end {
                    fate = fate.max(self.rectangle(cap, across, None));
                }
            }
        }
        if fate == Fate::Drawn && remnant.is_some() { Fate::DrawnClipped } else { fate }
    }

    /// A line that may cross a clipping plane. A point comes as a line from its vertex to the same.
    #[inline(never)]
    fn clipped_line(&mut self, whole @ [a, b]: [DVec4; 2], vertices: [u32; 2]) -> Fate {
        let (volume, band) = (self.output.setup.volume, (1.0 + 2.0 * BAND / self.size).as_dvec2());
        let sides = [(DVec4::X, band.x), (DVec4::NEG_X, band.x), (DVec4::Y, band.y), (DVec4::NEG_Y, band.y)];
        // The volume's last four planes are its own guard band, which leaves no room for widening.
        let planes = volume.clipping[..volume.clipping.len() - 4].iter().copied();
        let (mut start, mut end) = (0f64, 1f64);
        for plane in planes.chain(sides.map(|(side, reach)| side.with_w(reach))) {
            let (from, to) = (plane.dot(a), plane.dot(b));
            match (from < 0.0, to < 0.0) {
                (true, true) => return Fate::Outside,
                (true, false) => start = start.max(from / (from - to)),
                (false, true) => end = end.min(from / (from - to)),
                (false, false) => {}
            }
        }
        if start >= end {
            return Fate::Outside;
        }
        let project = |share: f64, vertex| volume.project_one(a * (1.0 - share) + b * share, vertex);
        let ends = [project(start, vertices[0]), project(end, vertices[1])];
        // Rounding can carry an end of an enormous line anywhere.
        let is_sound = |end: &Corner| end.x.abs().max(end.y.abs()) < 32_768.0 - BAND && end.nearness.is_finite();
        if !ends.iter().all(|end| is_sound(end) && (end.x + end.y).is_finite()) {
            Fate::Outside
        } else if self.output.setup.drawing.draws[self.blank.draw()].mesh().topology() == Topology::Points {
            self.point(ends[0])
        } else {
            self.line(ends, Some(Remnant { whole, range: [start, end] }).filter(|_| start > 0.0 || end < 1.0))
        }
    }

    /// What lies within `across` to either side of the way between two corners.
    #[inline(always)]
    fn rectangle(&mut self, [from, to]: [Corner; 2], across: Vec2, source: Option<[Corner; 3]>) -> Fate {
        let [a, b, c, d] = [moved(from, across), moved(from, -across), moved(to, -across), moved(to, across)];
        self.triangle([a, b, c], source).max(self.triangle([a, c, d], source))
    }

    #[inline(always)]
    fn triangle(&mut self, corners: [Corner; 3], source: Option<[Corner; 3]>) -> Fate {
        let (Output { setup, list, bins, .. }, bounds @ [low, high]) = (&mut *self.output, Piece::bounds_of(&corners));
        let Some(tiles) = setup.layout.tiles_under(bounds).filter(|_| Corner::area(&corners) != 0.0) else {
            let outside = high.min_element() <= 0.0 || low.cmpge(self.size.as_dvec2()).any();
            return if outside { Fate::Outside } else { Fate::TooSmall };
        };
        bins.add(list.primitives.len(), tiles, &corners);
        let primitive = Primitive { corners, ..self.blank };
        match source {
            Some(source) => list.push_piece(primitive, Piece { source, cuts: 0..0, bounds }),
            None => list.primitives.push(primitive),
        }
        Fate::Drawn
    }
}

impl Remnant {
    /// A triangle to shade from, when the part is drawn between these corners: the whole segment's ends, which may be
    /// behind the eye, and a copy of one of them off to the side.
    fn source(&self, [from, to]: [Corner; 2], perspective: bool) -> [Corner; 3] {
        // An end in the plane of the eye would be at infinity. Moving it this little does not show.
        let [a, b] = self.whole.map(|end| {
            let least = if perspective { 1e-7 * end.z.abs() } else { 0.0 };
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
        let aside = point + span.normalize().perp() * (point.length() + f64::from(BAND));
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

/// Where strokes inside a box lie in the picture, if they stick out of it by up to `reach` pixels.
pub(super) fn screen_bounds(view: &View, bounds: &Aabb, to_clip: &DMat4, reach: f32) -> Option<ScreenBounds> {
    // Shrinking the picture brings a border of that width into view.
    let size = Vec2::new(view.width() as f32, view.height() as f32);
    let scale = size / (size + 2.0 * reach);
    let seen = view.screen_bounds_through(bounds, &(DMat4::from_scale(scale.as_dvec2().extend(1.0)) * *to_clip))?;
    let (min, max) = ((seen.min / scale - 2.0 * reach).max(Vec2::ZERO), (seen.max / scale).min(size));
    min.cmplt(max).all().then_some(ScreenBounds { min, max, ..seen })
}
