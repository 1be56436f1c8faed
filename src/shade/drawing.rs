//! What shading reads besides its packets: the frame's view and draws, and the tile's primitives.

use super::attribute_planes::AttributePlanes;
use super::{Draw, Placement};
use crate::geometry::View;
use crate::simd::SimdLevel;
use crate::stage::Primitive;
use glam::{Mat3, Mat4, Vec2};
use std::cell::RefCell;

/// What is the same throughout a frame.
#[derive(Clone, Copy)]
pub(crate) struct Drawing<'a> {
    pub simd: SimdLevel,
    pub view: &'a View,
    pub draws: &'a [Draw<'a>],
    pub placements: &'a [Placement],
    /// From picture coordinates and nearness to the camera's space, before dividing.
    pub picture_to_view: Mat4,
    pub view_to_world: Mat4,
    pub view_to_world_rotation: Mat3,
    pub world_to_view: Mat4,
    /// Whether colours may pass full brightness.
    pub is_high_range: bool,
    #[cfg(feature = "pbr")]
    pub passes: Option<&'a super::PassResults>,
}

impl<'a> Drawing<'a> {
    pub fn new(simd: SimdLevel, view: &'a View, draws: &'a [Draw<'a>], placements: &'a [Placement]) -> Self {
        let mut picture_to_clip = glam::DMat4::from_translation(glam::DVec3::new(-1.0, 1.0, 0.0));
        picture_to_clip.x_axis.x = 2.0 / f64::from(view.width());
        picture_to_clip.y_axis.y = -2.0 / f64::from(view.height());
        let view_to_world = view.view_to_world.as_mat4();
        Self {
            simd,
            view,
            draws,
            placements,
            picture_to_view: (view.clip_to_view * picture_to_clip).as_mat4(),
            view_to_world,
            view_to_world_rotation: Mat3::from_mat4(view_to_world),
            world_to_view: view.to_view().as_mat4(),
            is_high_range: false,
            #[cfg(feature = "pbr")]
            passes: None,
        }
    }

    /// Of two primitives at the same depth, the one with the lower key wins.
    #[inline]
    pub fn precedence(&self, primitive: &Primitive) -> u64 {
        u64::from(self.placements[primitive.draw()].rank) << 32 | u64::from(primitive.triangle)
    }
}

/// The triangles of one tile, whole, as they are shaded.
#[derive(Clone, Copy)]
pub(crate) struct Surfaces<'a> {
    pub drawing: &'a Drawing<'a>,
    pub primitives: &'a [Primitive],
    /// The tile's top left corner in the picture.
    pub origin: Vec2,
    /// The planes of the primitives that a shader has asked about in this tile.
    pub attribute_planes: &'a RefCell<AttributePlanes>,
}
