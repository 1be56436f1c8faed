//! The frame's primitives as rays meet them, and the way back to a tile's numbers for them.

use crate::geometry::{Aabb, TriangleId};
use crate::sort;
use crate::stage::{DepthBias, Outline, Primitive, Subpixel};
use crate::visibility::{Order, Tile};
use glam::{DVec3, Vec2};

/// A primitive, brought back from the picture to the camera's space.
///
/// It is already clipped and snapped, so rays see the edges that the rasterizer would draw. A corner that primitives
/// share comes back as one point, so a closed surface stays closed.
#[derive(Clone, Debug)]
pub(super) struct Facet {
    pub corners: [DVec3; 3],
    in_picture: [Vec2; 3],
    draw: usize,
    triangle: TriangleId,
}

impl Facet {
    /// One step of stored depth. Under perspective a nearness of zero would be infinitely far away.
    const FARTHEST: f64 = 1.0 / u32::MAX as f64;

    pub fn new(primitive: &Primitive, order: &Order<'_>) -> Self {
        let (corners, draw) = (primitive.corners(), primitive.draw());
        let lift = lift(corners, order.draws()[draw].depth_bias());
        let to_view =
            |corner: DVec3| order.view().picture_to_view(corner.with_z((corner.z + lift).max(Self::FARTHEST)));
        let in_picture = corners.map(|corner| corner.truncate().as_vec2());
        Self { corners: corners.map(to_view), in_picture, draw, triangle: primitive.triangle() }
    }

    /// The box around the corners, rounded outwards.
    pub fn bounds(&self) -> Aabb {
        let [a, b, c] = self.corners;
        Aabb::new(a.min(b).min(c).as_vec3().map(f32::next_down), a.max(b).max(c).as_vec3().map(f32::next_up))
    }
}

/// The nearness that `bias` adds to a triangle with these corners in the picture.
fn lift([a, b, c]: [DVec3; 3], bias: DepthBias) -> f64 {
    let normal = (b - a).cross(c - a);
    let slope = normal.x.abs().max(normal.y.abs()) / normal.z.abs();
    let lift = f64::from(bias.slope()) * slope + f64::from(bias.relative()) * a.z.max(b.z).max(c.z);
    if lift.is_finite() { lift } else { 0.0 }
}

/// A primitive's draw, its triangle, and the outline that tells the pieces of a clipped triangle apart.
type Name = (usize, TriangleId, [[Subpixel; 2]; 3]);

/// The numbers of one tile's primitives, sorted by name.
#[derive(Default)]
pub(super) struct Numbers(Vec<(Name, usize)>);

impl Numbers {
    pub fn load(&mut self, tile: &Tile<'_>) {
        let name = |number| (tile.draw(number), tile.triangle(number), tile.outline(number).corners());
        self.0.clear();
        self.0.extend((0..tile.len()).map(|number| (name(number), number)));
        sort::short(&mut self.0, Ord::cmp);
    }

    /// The number of `facet` in `tile`, if it touches the tile.
    pub fn of(&self, facet: &Facet, tile: &Tile<'_>) -> Option<usize> {
        let in_tile = facet.in_picture.map(|corner| (corner - tile.origin()) * Subpixel::PER_PIXEL as f32);
        let outline = Outline::new(in_tile.map(|corner| [Subpixel(corner.x as i32), Subpixel(corner.y as i32)]));
        let name = (facet.draw, facet.triangle, outline.corners());
        self.0.binary_search_by(|(other, _)| other.cmp(&name)).ok().map(|found| self.0[found].1)
    }
}
