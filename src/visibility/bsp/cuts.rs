//! Turning the planes that bound a piece into cuts.
//!
//! A cut is normally fixed to its triangle, and so moves a little when the corners are snapped. That is harmless unless
//! the plane is seen edge on. Then the cuts of triangles at all depths fall on one line of the picture, and a sample
//! there could be in front of the plane for one and behind it for another, which would order them wrongly however far
//! apart they are. Such a plane cuts the triangle as snapped instead, so that all triangles agree.

use crate::geometry::View;
use crate::geometry::tolerance::TOP_LEFT_NUDGE;
use crate::stage::{Cut, Primitive};
use glam::{DMat4, DVec2, DVec3, DVec4};

/// A plane is edge on if it moves fewer pixels than this between the depth of a triangle and the greatest depth.
const EDGE_ON: f64 = 8.0;

/// Makes the cuts of one view.
pub(super) struct Cutter {
    /// Takes planes from the world to the coordinates of [`Primitive::corners`].
    to_picture: DMat4,
}

impl Cutter {
    pub fn new(view: &View) -> Self {
        let half = DVec3::new(view.width().into(), view.height().into(), 0.0) / 2.0;
        let viewport = DMat4::from_translation(half) * DMat4::from_scale(DVec3::new(half.x, -half.y, 1.0));
        Self { to_picture: (viewport * view.to_clip()).inverse().transpose() }
    }

    /// The part of a primitive in front of `plane`. `distances` are those of its triangle's corners, in proportion.
    #[inline(always)]
    pub fn front(&self, plane: DVec4, [a, b, c]: [f32; 3], primitive: &Primitive) -> Cut {
        let (seen, corners) = (self.to_picture * plane, primitive.corners());
        let nearest = corners[0].z.max(corners[1].z).max(corners[2].z);
        if seen.z.abs() * nearest >= EDGE_ON * (seen.x.abs() + seen.y.abs()) {
            return Cut::by_plane([a.into(), b.into(), c.into()]);
        }
        Self::edge_on(seen, corners)
    }

    fn edge_on(seen: DVec4, [a, b, c]: [DVec3; 3]) -> Cut {
        // Subtracting a multiple of the primitive's own plane removes depth, and leaves the line where the two meet.
        let normal = (b - a).cross(c - a);
        let line = seen - normal.extend(-normal.dot(a)) * (seen.z / normal.z);
        // The nudge gives a sample exactly on the line to the side that a triangle ending at the plane would.
        Cut::by_line(line.x, line.y, line.w + line.truncate().dot(DVec2::from(TOP_LEFT_NUDGE).extend(0.0)))
    }
}
