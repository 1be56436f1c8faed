//! Clip: cutting a triangle down to the part inside a set of planes.
//!
//! Sutherland and Hodgman, "Reentrant Polygon Clipping", 1974, in homogeneous coordinates. One plane at a time, walk
//! round the polygon, keep the corners that are inside, and add a corner wherever an edge crosses the plane:
//!
//! ```text
//!          b                 outside
//!         / \
//!   -----p---q-----  plane               a b c  becomes  a p q c
//!       /     \
//!      a-------c             inside
//! ```
//!
//! Few triangles get here. The side planes are not the picture's edges but a *guard band* far outside them, and
//! whatever stays inside that band is simply rasterized where it overlaps the picture.

use glam::DVec4;

/// The stage that cuts triangles which cross the near or far plane, the guard band or one of the caller's planes.
pub trait Clip: Send + Sync {
    /// Replaces the convex `polygon` by its part where `plane.dot(corner) >= 0` for all `planes`, in the same winding.
    ///
    /// Two polygons that share an edge must get the very same corners along it, or cracks open.
    fn clip(&self, polygon: &mut Vec<DVec4>, planes: &[DVec4]);
}

/// The default clipper.
#[derive(Clone, Copy, Debug, Default)]
pub struct SutherlandHodgman;

impl Clip for SutherlandHodgman {
    fn clip(&self, polygon: &mut Vec<DVec4>, planes: &[DVec4]) {
        for plane in planes {
            // The new polygon grows behind the old one, which is then removed.
            let count = polygon.len();
            for i in 0..count {
                let (from, to) = (polygon[i], polygon[(i + 1) % count]);
                let (from_height, to_height) = (plane.dot(from), plane.dot(to));
                if from_height >= 0.0 {
                    polygon.push(from);
                }
                if from_height > 0.0 && to_height < 0.0 {
                    polygon.push(crossing(from, from_height, to, to_height));
                } else if from_height < 0.0 && to_height > 0.0 {
                    polygon.push(crossing(to, to_height, from, from_height));
                }
            }
            polygon.drain(..count);
        }
        if polygon.len() < 3 {
            polygon.clear();
        }
    }
}

/// Always measured from the inside corner, so that neighbours, which walk the edge in opposite directions, agree.
fn crossing(inside: DVec4, inside_height: f64, outside: DVec4, outside_height: f64) -> DVec4 {
    inside + (outside - inside) * (inside_height / (inside_height - outside_height))
}
