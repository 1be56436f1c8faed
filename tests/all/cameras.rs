//! Calibrated, orbiting and Z-up cameras.

use crate::support::*;
use proptest::prelude::*;
use rastrum::glam::{Mat3, Mat4, Quat, Vec3};
use rastrum::{Camera, Draw, Renderer, Target, Unlit, shapes};

proptest! {
    #![proptest_config(config(64))]

    #[test]
    fn an_opencv_camera_draws_a_point_where_the_pinhole_formula_puts_it(
        (focal, center, skew) in (prop::array::uniform2(80f32..200.0), prop::array::uniform2(40f32..80.0), -9f32..9.0),
        (turn, translation, offset) in (point(2.0), point(3.0), point(0.3)),
    ) {
        let intrinsics = Mat3::from_cols_array(&[focal[0], 0.0, 0.0, skew, focal[1], 0.0, center[0], center[1], 1.0]);
        let (rotation, seen) = (Mat3::from_quat(Quat::from_scaled_axis(turn)), offset + Vec3::Z * 2.0);
        let camera = Camera::opencv(intrinsics, 160, 120, 0.1, 10.0)?.with_opencv_pose(rotation, translation);
        prop_assert_eq!(camera.opencv_pose(), (rotation, translation));
        let (world, pixel) = (rotation.transpose() * (seen - translation), intrinsics * seen / seen.z);
        let projected = camera.view(160, 120)?.project(world).unwrap();
        prop_assert!(projected.abs_diff_eq((pixel + 0.5).with_z(seen.z), 1e-3), "{projected} {pixel}");

        let (ball, mut target) = (shapes::sphere(0.04, 16), Target::depth_only(160, 120)?);
        let draw = Draw::new(&ball, &Unlit).with_transform(Mat4::from_translation(world));
        Renderer::new().render(&mut target, &camera, &[draw])?;
        assert_close(target.distance(pixel.x.round() as u32, pixel.y.round() as u32), seen.z - 0.038, 0.006);
    }

    #[test]
    fn an_orbit_looks_at_its_centre(center in point(5.0), yaw in -7f32..7.0, pitch in -1.5f32..1.5, distance in 1f32..9.0) {
        let eye = center + Quat::from_rotation_y(yaw) * Quat::from_rotation_x(-pitch) * Vec3::Z * distance;
        let [found, expected] = [plain_camera().orbit(center, yaw, pitch, distance), plain_camera().look_at(eye, center)];
        prop_assert!(found.pose().abs_diff_eq(expected.pose(), 1e-4));
    }
}

#[test]
fn a_z_up_camera_faces_along_y_with_z_up() {
    let view = plain_camera().orbit(Vec3::ZERO, 0.0, 0.0, 2.0).z_up().view(100, 100).unwrap();
    assert!(view.project(Vec3::new(1.0, 0.0, 1.0)).unwrap().abs_diff_eq(Vec3::new(75.0, 25.0, 2.0), 1e-4));
    assert_close(Some(view.distance(Vec3::Y)), 3.0, 1e-6);
}

#[test]
fn transposed_intrinsics_are_an_error() {
    let rows = Mat3::from_cols_array(&[500.0, 0.0, 320.0, 0.0, 500.0, 240.0, 0.0, 0.0, 1.0]);
    assert!(Camera::opencv(rows, 640, 480, 0.1, 10.0).is_err_and(|error| error.to_string().contains("transposed")));
}
