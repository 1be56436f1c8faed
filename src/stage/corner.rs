//! A vertex in the picture.

use bytemuck::{Pod, Zeroable};
use glam::DVec2;

/// A projected vertex.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Corner {
    /// In pixels. A multiple of 1/256 inside the guard band, all of which an `f32` holds exactly.
    pub x: f32,
    pub y: f32,
    pub nearness: f32,
    /// The index of the vertex in its mesh.
    pub vertex: u32,
}

impl Corner {
    #[inline]
    pub fn point(&self) -> DVec2 {
        DVec2::new(self.x.into(), self.y.into())
    }

    /// Twice the area in square pixels, positive if the corners run clockwise in the picture. Exact for snapped
    /// corners.
    #[inline]
    pub fn area([a, b, c]: &[Self; 3]) -> f64 {
        (b.point() - a.point()).perp_dot(c.point() - a.point())
    }

    /// The lowest and highest picture coordinates of a triangle.
    #[inline(always)]
    pub fn bounds([a, b, c]: &[Self; 3]) -> [DVec2; 2] {
        let [a, b, c] = [a.point(), b.point(), c.point()];
        [a.min(b).min(c), a.max(b).max(c)]
    }
}
