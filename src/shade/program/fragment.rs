//! What a fragment closure is given.

use crate::geometry::TriangleId;
use crate::shade::Varying;
use glam::{Vec2, Vec3};

/// One pixel of a triangle, as a [`Program`](crate::Program)'s fragment closure sees it.
#[derive(Clone, Copy, Debug)]
pub struct Fragment<T> {
    pub(super) corners: [T; 3],
    pub(super) weights: Vec3,
    pub(super) steps: [Vec3; 2],
    pub(super) pixel: Vec2,
    pub(super) distance: f32,
    pub(super) triangle: TriangleId,
    pub(super) front: bool,
}

impl<T: Varying> Fragment<T> {
    /// What the vertex closure returned, interpolated with perspective correction.
    #[inline]
    pub fn varyings(&self) -> T {
        T::weighted_sum(self.corners, self.weights)
    }

    /// The derivatives of [`varyings`](Self::varyings) per pixel to the right and per pixel down.
    #[inline]
    pub fn steps(&self) -> [T; 2] {
        self.steps.map(|step| T::weighted_sum(self.corners, step))
    }

    /// The weights of the triangle's three vertices.
    pub fn weights(&self) -> Vec3 {
        self.weights
    }

    /// The pixel's centre in picture coordinates.
    pub fn pixel(&self) -> Vec2 {
        self.pixel
    }

    /// The distance from the camera along the view axis.
    pub fn distance(&self) -> f32 {
        self.distance
    }

    /// The triangle.
    pub fn triangle(&self) -> TriangleId {
        self.triangle
    }

    /// Whether the triangle shows its front.
    pub fn is_front(&self) -> bool {
        self.front
    }
}
