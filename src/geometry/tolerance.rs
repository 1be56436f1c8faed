//! The margins that allow for snapping and rounding.
//!
//! The pipeline does not draw a vertex exactly where the mesh and the camera put it, for two reasons:
//!
//! - **Snapping.** Its place in the picture is rounded to 1/256 of a pixel. This error is absolute, in pixels.
//! - **Rounding.** It is transformed in `f32`. This error is relative: a share of the sizes of the terms that were
//!   added up, which may be far larger than their sum.
//!
//! Code that predicts what will be drawn, as culling does, must allow for both. Each margin here is derived from the
//! error that it is for, and the assertions at the end hold it to that error. A wider margin is safe for culling, but
//! the margins also decide where triangles are split and what a potentially visible set holds.

// Snapping. Lengths are in pixels, along one axis of the picture.

/// Vertices snap to a grid with this many steps in a pixel.
pub(crate) const SUBPIXELS_PER_PIXEL: i32 = 256;

/// One step of that grid.
pub(crate) const SUBPIXEL: f64 = 1.0 / SUBPIXELS_PER_PIXEL as f64;

/// The furthest that snapping moves a vertex: to the nearest step.
const SNAP_ERROR: f64 = SUBPIXEL / 2.0;

/// For comparing two things that may both have been snapped, in opposite directions: twice the sum of their errors.
pub(crate) const TIGHT_SNAP_MARGIN: f64 = 2.0 * (SNAP_ERROR + SNAP_ERROR);

/// How far a cut is moved outwards when it only chooses the tiles of a piece.
pub(crate) const CUT_BOUNDS_MARGIN: f64 = 8.0 * SNAP_ERROR;

/// How far culling grows an outline in the picture, or shrinks an occluder's. It is generous, since it costs little.
pub(crate) const SNAP_MARGIN: f64 = 16.0 * SNAP_ERROR;

/// The same for a line or point, which is snapped twice: at its vertices, and at the corners of its outline.
pub(crate) const STROKE_SNAP_MARGIN: f32 = (2.0 * SNAP_MARGIN) as f32;

/// How far a BSP cut is moved left and up, so that a sample exactly on it follows the top-left rule. Left outweighs up,
/// as in that rule, and together they are less than snapping may move the cut anyway.
pub(crate) const TOP_LEFT_NUDGE: [f64; 2] = [SUBPIXEL / 4.0, SUBPIXEL / 16.0];

/// Snapping can turn over a face that is almost edge-on, so a cluster is culled by its cone of normals only if it faces
/// away by this much more, as a sine. It is chosen, not derived: about a degree.
pub(crate) const EDGE_ON_MARGIN: f32 = 0.02;

// Rounding in `f32`. Each margin is a share of the sizes of the terms.

/// The error of one operation.
const F32_ERROR: f64 = f32::EPSILON as f64 / 2.0;

/// The error of one row of a matrix, or one plane, times a point. A term is rounded as a coefficient, as a product, and
/// in up to three sums.
const DOT_ERROR: f64 = 5.0 * F32_ERROR;

/// The error of a vertex in the picture: a dot product, then the reciprocal of `w`, two products and a sum.
const VERTEX_ERROR: f64 = DOT_ERROR + 4.0 * F32_ERROR;

/// For a vertex that is transformed in `f32`, and for any shorter calculation: a millionth.
pub(crate) const ROUNDING_MARGIN: f64 = power_of_ten_above(VERTEX_ERROR);

/// For a frustum, whose own test is in `f32` too: a margin each for the vertex, the box in the world and the test.
pub(crate) const FRUSTUM_MARGIN: f64 = 3.0 * ROUNDING_MARGIN;

/// How thick the walls and portals between cells are, as a share of the size of their coordinates. Two walls that
/// should meet were each rounded when the model was made, and again when they were placed.
pub(crate) const CELL_TOLERANCE: f32 = (4.0 * ROUNDING_MARGIN) as f32;

/// How far rounding may tilt a portal against the direction of an orthographic view, in radians.
pub(crate) const TILT_MARGIN: f64 = power_of_ten_above(CELL_TOLERANCE as f64 + ROUNDING_MARGIN);

/// How far a corner in the world may be from where the model meant it: it was rounded, as was its matrix, and this is
/// twice the sum. It is the thickness of a BSP tree's planes, so it is kept small.
pub(crate) const WORLD_CORNER_MARGIN: f64 = 2.0 * (F32_ERROR + F32_ERROR);

/// For a depth that takes a few operations: from a plane at a sample, or from a distance along a ray.
pub(crate) const DEPTH_MARGIN: f64 = 8.0 * F32_ERROR;

/// For the gap between two such depths.
pub(crate) const DEPTH_GAP_MARGIN: f64 = 2.0 * DEPTH_MARGIN;

/// The least `w` that is divided by, as a share of the distance to the near plane. A point in the plane of the eye
/// would be at infinity, so it is moved by this, which is about one rounding of a `w` that is drawn.
pub(crate) const LEAST_W_OF_NEAR: f64 = power_of_ten_above(F32_ERROR);

/// The least `w` as a share of `x` and `y`. It is far below their rounding, and keeps their quotients in range.
pub(crate) const LEAST_W_OF_XY: f64 = power_of_ten_above(F32_ERROR / 100.0);

// Rounding in `f64`, by the algorithms themselves. These margins must stay far below those above.

/// The error of one operation.
const F64_ERROR: f64 = f64::EPSILON / 2.0;

/// The error of a coordinate at the edge of the guard band, in pixels.
const F64_PIXEL_ERROR: f64 = 32_768.0 * F64_ERROR;

/// For the distance at which a ray enters a box, as a share of it, when that is compared with where the ray leaves.
pub(crate) const RAY_BOX_MARGIN: f64 = 16.0 * F64_ERROR;

/// For a product of the slopes of sightlines, which are at most 1 and come from thousands of operations.
pub(crate) const SLOPE_MARGIN: f64 = power_of_ten_above(4096.0 * F64_ERROR);

/// For a polygon of sightlines, in its own units, which are near 1. Its corners come from a long chain of cuts.
pub(crate) const SIGHTLINE_MARGIN: f64 = power_of_ten_above(65_536.0 * F64_ERROR);

/// How far a depth sort's cut is moved so that a sample exactly on it follows the top-left rule, in pixels.
pub(crate) const SPLIT_LINE_NUDGE: f64 = power_of_ten_above(8.0 * F64_PIXEL_ERROR);

/// A point within this many pixels of a depth sort's line is on it. Lines that cross at a small angle magnify errors.
pub(crate) const SPLIT_LINE_WIDTH: f64 = power_of_ten_above(8192.0 * F64_PIXEL_ERROR);

/// The least of 1, 0.1, 0.01 and so on that is above `error`, with the bits that the literal has.
const fn power_of_ten_above(error: f64) -> f64 {
    let mut inverse = 1.0;
    while 1.0 / (10.0 * inverse) > error {
        inverse *= 10.0;
    }
    1.0 / inverse
}

const _: () = {
    // A vertex snaps along both axes, so it moves across a slanted line by less than twice the error along one.
    assert!(TIGHT_SNAP_MARGIN >= 2.0 * 2.0 * SNAP_ERROR);
    assert!(CUT_BOUNDS_MARGIN > 2.0 * SNAP_ERROR + 32_768.0 * F32_ERROR);
    assert!(SNAP_MARGIN > 2.0 * SNAP_ERROR);
    assert!(STROKE_SNAP_MARGIN as f64 > 2.0 * 2.0 * SNAP_ERROR);
    assert!(TOP_LEFT_NUDGE[1] > F64_PIXEL_ERROR && TOP_LEFT_NUDGE[0] + TOP_LEFT_NUDGE[1] < SNAP_ERROR);

    assert!(ROUNDING_MARGIN > VERTEX_ERROR);
    assert!(FRUSTUM_MARGIN > VERTEX_ERROR + 2.0 * DOT_ERROR);
    assert!(CELL_TOLERANCE as f64 > 4.0 * DOT_ERROR);
    assert!(TILT_MARGIN > 4.0 * DOT_ERROR + VERTEX_ERROR);
    assert!(WORLD_CORNER_MARGIN > 2.0 * F32_ERROR);
    assert!(DEPTH_MARGIN > DOT_ERROR && DEPTH_GAP_MARGIN > 2.0 * DOT_ERROR);
    assert!(LEAST_W_OF_NEAR < DOT_ERROR && LEAST_W_OF_XY < F32_ERROR);

    // Each of the two distances is a difference times a reciprocal.
    assert!(RAY_BOX_MARGIN > 2.0 * 3.0 * F64_ERROR);
    assert!(F64_ERROR < SLOPE_MARGIN && SLOPE_MARGIN < SIGHTLINE_MARGIN && SIGHTLINE_MARGIN < F32_ERROR);
    assert!(F64_PIXEL_ERROR < SPLIT_LINE_NUDGE && SPLIT_LINE_NUDGE < SPLIT_LINE_WIDTH && SPLIT_LINE_WIDTH < SNAP_ERROR);
};

#[cfg(test)]
mod tests {
    use super::*;
    use glam::{DVec4, Vec4};

    /// A change in the last bit can move a split, or change the bytes of a stored set.
    #[test]
    fn margins_have_the_values_that_results_depend_on() {
        assert_eq!([TIGHT_SNAP_MARGIN, CUT_BOUNDS_MARGIN, SNAP_MARGIN], [1.0 / 128.0, 1.0 / 64.0, 1.0 / 32.0]);
        assert_eq!(TOP_LEFT_NUDGE, [1.0 / 1024.0, 1.0 / 4096.0]);
        assert_eq!([STROKE_SNAP_MARGIN, ROUNDING_MARGIN as f32, CELL_TOLERANCE], [1.0 / 16.0, 1e-6, 4e-6]);
        assert_eq!([ROUNDING_MARGIN, FRUSTUM_MARGIN, TILT_MARGIN], [1e-6, 3e-6, 1e-5]);
        let epsilons = [2.0, 4.0, 8.0].map(|count| count * f64::from(f32::EPSILON));
        assert_eq!([WORLD_CORNER_MARGIN, DEPTH_MARGIN, DEPTH_GAP_MARGIN], epsilons);
        assert_eq!([LEAST_W_OF_NEAR, LEAST_W_OF_XY], [1e-7, 1e-9]);
        assert_eq!([RAY_BOX_MARGIN, SLOPE_MARGIN, SIGHTLINE_MARGIN], [8.0 * f64::EPSILON, 1e-12, 1e-11]);
        assert_eq!([SPLIT_LINE_NUDGE, SPLIT_LINE_WIDTH], [1e-10, 1e-7]);
    }

    #[test]
    fn a_dot_product_in_f32_stays_within_its_error() {
        let scattered = |n: u32| f64::from(n.wrapping_mul(n).wrapping_mul(0x9E37_79B9) as i32) / 3e6;
        for n in (0..800_000).step_by(8) {
            let row = DVec4::from_array(std::array::from_fn(|i| scattered(n + i as u32)));
            let point = Vec4::from_array(std::array::from_fn(|i| scattered(n + 4 + i as u32) as f32));
            let error = f64::from(row.as_vec4().dot(point)) - row.dot(point.as_dvec4());
            assert!(error.abs() <= DOT_ERROR * row.abs().dot(point.abs().as_dvec4()), "{row} {point}");
        }
    }
}
