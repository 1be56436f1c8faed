//! From the `f64` positions of a file to the `f32` of a mesh.
//!
//! Survey and map models lie millions of units from the origin, where `f32` steps by a quarter. Such a model is moved
//! to the origin before it is rounded, and its node moves it back. Whether that is needed is known only at the end, so
//! each coordinate is kept as its nearest `f32` and 16 more bits: 18 bytes a vertex, and no second copy at the end.

use super::error::Result;
use super::memory::Memory;
use crate::geometry::Aabb;
use glam::{DVec3, Mat4, Vec3};

/// A model is moved along each axis on which its centre is this many times its size from the origin, if that saves
/// digits.
const FAR: f32 = 64.0;
/// At this many times it is moved in any case: transforming its vertices in `f32` would shift them by a pixel.
pub(super) const TOO_FAR: f32 = 1024.0;
/// Rounding to `f32` is off by at most 2^-24 of the value, and this scales that to the range of an `i16`.
const REMAINDER_SCALE: f64 = (1u64 << 39) as f64;

/// The positions of one model, as they are read.
#[derive(Default)]
pub(super) struct Positions {
    rounded: Vec<Vec3>,
    /// What rounding took away, as a share of the value.
    remainders: Vec<[i16; 3]>,
}

impl Positions {
    /// For a file that holds `f32`.
    pub fn exact(rounded: Vec<Vec3>) -> Self {
        Self { rounded, remainders: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.rounded.len()
    }

    #[inline]
    pub fn reserve(&mut self, more: usize, memory: &Memory) -> Result<()> {
        memory.reserve(&mut self.rounded, more).and_then(|()| memory.reserve(&mut self.remainders, more))
    }

    /// [`reserve`](Self::reserve) room for it first.
    #[inline]
    pub fn push(&mut self, position: DVec3) {
        let rounded = position.as_vec3();
        let share = (position - rounded.as_dvec3()) / rounded.as_dvec3();
        self.rounded.push(rounded);
        self.remainders.push((share * REMAINDER_SCALE).to_array().map(|remainder| remainder as i16));
    }

    /// The positions for the mesh, and the transform for its node: the identity, unless the model was moved.
    pub fn finish(mut self, memory: &Memory) -> (Vec<Vec3>, Mat4) {
        let bounds = Aabb::from_points(self.rounded.iter().copied());
        let (centre, size) = (bounds.min / 2.0 + bounds.max / 2.0, (bounds.max - bounds.min).max_element());
        let offset = Vec3::from_array(std::array::from_fn(|axis| {
            let saves_digits = centre[axis].abs() > FAR * size && self.remainders.iter().any(|lost| lost[axis] != 0);
            let moves = saves_digits || size > 0.0 && centre[axis].abs() > TOO_FAR * size;
            if moves && centre.is_finite() { centre[axis] } else { 0.0 }
        }));
        if offset != Vec3::ZERO {
            let remainders = self.remainders.iter().chain(std::iter::repeat(&[0; 3]));
            for (position, remainder) in self.rounded.iter_mut().zip(remainders) {
                let exact = position.as_dvec3() * (1.0 + DVec3::from(remainder.map(f64::from)) / REMAINDER_SCALE);
                *position = Vec3::select(offset.cmpeq(Vec3::ZERO), *position, (exact - offset.as_dvec3()).as_vec3());
            }
        }
        memory.free(self.remainders);
        memory.shrink(&mut self.rounded);
        (self.rounded, Mat4::from_translation(offset))
    }
}
