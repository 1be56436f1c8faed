//! What `f32` loses of a translation far from the origin.
//!
//! At survey coordinates `f32` steps by half a unit, so rounding each part's place would pull a small model apart.
//! There a transform travels with the rest of its translation, which is added back in `f64`.

use glam::{DMat4, Mat4, Vec3};

/// Up to here, `f32` steps by less than a two-thousandth.
const NEAR: f32 = 4096.0;

/// What to add to the translation of a rounded transform. It is zero near the origin.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Remainder(Vec3);

impl Remainder {
    pub const ZERO: Self = Self(Vec3::ZERO);

    #[inline]
    pub fn of(transform: &DMat4) -> Self {
        let (exact, rounded) = (transform.w_axis.truncate(), transform.w_axis.truncate().as_vec3());
        let is_far = rounded.abs().cmpgt(Vec3::splat(NEAR)).any() && rounded.is_finite();
        if is_far { Self((exact - rounded.as_dvec3()).as_vec3()) } else { Self::ZERO }
    }

    #[inline(always)]
    pub fn added_to(self, rounded: &Mat4) -> DMat4 {
        let mut exact = rounded.as_dmat4();
        exact.w_axis += self.0.as_dvec3().extend(0.0);
        exact
    }
}
