//! The sphere as a square, without trigonometry (Engelhardt and Dachsbacher, "Octahedron Environment Maps", 2008).
//!
//! ```text
//! -Y ── -Z ── -Y      The upper half is the diamond in the middle, and the lower half is folded out into the
//!  │  /     \  │      corners. Each edge of the square meets its own mirror image. A map has the centres of its
//! -X    +Y    +X      outermost texels on the edges, so filtering needs no border and shows no seam.
//!  │  \     /  │
//! -Y ── +Z ── -Y
//! ```

use crate::simd::{LANES, Vector, prelude::*};
use glam::{Vec2, Vec2Swizzles, Vec3};

/// Where a direction of any length lies, from 0 to 1.
#[inline(always)]
pub(super) fn coordinates<S: Simd>(Vector([x, y, z]): Vector<S, 3>) -> Vector<S, 2> {
    let scale = 0.5 / (x.abs() + y.abs() + z.abs());
    // In the lower half a point moves outwards on both axes, by its depth.
    let depth = (y.abs() - y) * 0.5;
    let [x, z] = [x + x.simd_lt(0.0).select(-depth, depth), z + z.simd_lt(0.0).select(-depth, depth)];
    Vector([x, z]) * scale + 0.5
}

/// The same for one direction.
pub(super) fn coordinates_of(direction: Vec3) -> Vec2 {
    let flat = Vec2::new(direction.x, direction.z);
    (flat + flat.signum() * (-direction.y).max(0.0)) * (0.5 / direction.abs().element_sum()) + 0.5
}

/// The unit vector at these coordinates, which are held between 0 and 1.
fn direction(uv: Vec2) -> Vec3 {
    let point = uv.clamp(Vec2::ZERO, Vec2::ONE) * 2.0 - 1.0;
    let height = 1.0 - point.abs().element_sum();
    let flat = if height < 0.0 { (1.0 - point.yx().abs()) * point.signum() } else { point };
    Vec3::new(flat.x, height, flat.y).normalize()
}

/// What `of` gives for the directions of sixteen texels, by the number of their register and row in a map of this side.
#[inline(always)]
pub(super) fn map_register<S: Simd>(
    simd: S,
    side: u32,
    [register, row]: [usize; 2],
    of: impl Fn(Vec3) -> Vec3,
) -> Vector<S, 3> {
    let mut values = Vector::splat(simd, Vec3::ZERO);
    for lane in 0..LANES {
        let value = of(direction(Vec2::new((register * LANES + lane) as f32, row as f32) / (side - 1) as f32));
        (0..3).for_each(|axis| values[axis][lane] = value[axis]);
    }
    values
}
