//! The sphere as a square, without trigonometry (Engelhardt and Dachsbacher, "Octahedron Environment Maps", 2008).
//!
//! ```text
//! -Y ── -Z ── -Y      The upper half is the diamond in the middle, and the lower half is folded out into the
//!  │  /     \  │      corners. Each edge of the square meets its own mirror image. A map has the centres of its
//! -X    +Y    +X      outermost texels on the edges, so filtering needs no border and shows no seam.
//!  │  \     /  │
//! -Y ── +Z ── -Y
//! ```

use crate::shade::hdr_map::columns;
use crate::simd::{F32, Vector, prelude::*};
use glam::{Vec2, Vec3};

/// Where a direction of any length lies, from 0 to 1.
#[inline(always)]
pub(super) fn coordinates<S: Simd>(Vector([x, y, z]): Vector<S, 3>) -> Vector<S, 2> {
    let scale = 0.5 / (x.abs() + y.abs() + z.abs());
    // In the lower half a point moves outwards on both axes, by its depth.
    let depth = (y.abs() - y) * 0.5;
    Vector([outwards(x, depth), outwards(z, depth)]) * scale + 0.5
}

/// The same for one direction.
pub(super) fn coordinates_of(direction: Vec3) -> Vec2 {
    let flat = Vec2::new(direction.x, direction.z);
    (flat + flat.signum() * (-direction.y).max(0.0)) * (0.5 / direction.abs().element_sum()) + 0.5
}

/// The unit vectors of sixteen texels, by the number of their register and their row in a map of this side.
#[inline(always)]
pub(super) fn directions<S: Simd>(simd: S, side: u32, register: usize, row: u32) -> Vector<S, 3> {
    let place = Vector([columns(simd, register), F32::splat(simd, row as f32)]);
    let Vector([x, z]) = (place * (2.0 / (side - 1) as f32) - 1.0).clamp(-1.0, 1.0);
    let y = 1.0 - x.abs() - z.abs();
    let rise = (y - y.abs()) * 0.5;
    Vector([outwards(x, rise), y, outwards(z, rise)]).normalize()
}

#[inline(always)]
fn outwards<S: Simd>(coordinate: F32<S>, by: F32<S>) -> F32<S> {
    coordinate + coordinate.simd_lt(0.0).select(-by, by)
}
