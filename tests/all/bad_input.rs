//! Bad input gives an error or a counted skip, never a panic.

use crate::support::*;
use rastrum::geometry::{DepthRange, Plane};
use rastrum::glam::{Mat4, Vec3};
use rastrum::{Camera, Draw, Error, Mesh, MeshRef, Renderer, Sampler, Target, Texture};

#[test]
fn non_finite_triangles_are_counted_and_their_neighbours_drawn() {
    let red = paint(1.0, 0.0, 0.0);
    for bad in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY] {
        let mut positions = wall(3.0, 2.0).view().positions().to_vec();
        positions.push(Vec3::new(bad, 0.0, -1.0));
        let triangles = [[0, 1, 2], [0, 1, 4], [0, 2, 3]];
        let mesh = Mesh::new(positions.clone(), triangles.to_vec()).unwrap();
        for mesh in [mesh.view(), MeshRef::new(&positions, &triangles).unwrap()] {
            let (picture, stats) = render(&[Draw::new(mesh, &rastrum::Unlit).with_material(&red)]);
            assert_eq!((stats.triangles_non_finite, count(&picture, RED)), (1, 10_000));
        }
    }
}

#[test]
fn bad_indices_and_lengths_are_errors() {
    assert!(matches!(Mesh::new(vec![Vec3::ZERO; 3], vec![[0, 1, 3]]), Err(Error::Index { index: 3, .. })));
    assert!(matches!(MeshRef::new(&[], &[[u32::MAX; 3]]), Err(Error::Index { .. })));
    assert!(matches!(Mesh::plain(vec![Vec3::ZERO; 4]), Err(Error::Length { .. })));
    assert!(matches!(wall(1.0, 1.0).with_normals(vec![Vec3::Z]), Err(Error::Length { .. })));
    assert!(matches!(Texture::srgb(2, 2, &[0; 15], Sampler::NEAREST), Err(Error::Length { .. })));
}

#[test]
fn zero_and_huge_sizes_are_errors() {
    for (width, height) in [(0, 1), (1, 0), (Target::MAX_SIZE + 1, 1), (u32::MAX, u32::MAX)] {
        assert!(matches!(Target::new(width, height), Err(Error::Size { .. })));
        assert!(matches!(Texture::srgb(width, height, &[], Sampler::NEAREST), Err(Error::Size { .. })));
    }
    assert!(matches!(target(1, 1).with_samples(3), Err(Error::Argument(_))));
}

#[test]
fn empty_meshes_and_useless_matrices_draw_nothing() {
    let (empty, square, red) = (Mesh::plain(Vec::new()).unwrap(), wall(1.0, 2.0), paint(1.0, 0.0, 0.0));
    assert_eq!(count(&render(&[]).0, BLACK), 10_000);
    assert_eq!(count(&render(&[unlit(&empty, &red)]).0, BLACK), 10_000);
    for matrix in [Mat4::ZERO, Mat4::NAN, Mat4::from_scale(Vec3::ZERO), Mat4::from_scale(Vec3::new(0.0, 1.0, 1.0))] {
        let (picture, stats) = render(&[unlit(&square, &red).with_transform(matrix)]);
        assert_eq!((count(&picture, BLACK), stats.triangles_rasterized), (10_000, 0), "{matrix}");
    }
}

#[test]
fn a_bad_camera_or_clip_plane_is_an_error_that_leaves_the_target_alone() {
    let (mut picture, _) = render(&[unlit(&wall(3.0, 2.0), &paint(1.0, 0.0, 0.0))]);
    let mut renderer = Renderer::new();
    for camera in [
        Camera::perspective(0.0, 0.1, 9.0),
        Camera::perspective(4.0, 0.1, 9.0),
        Camera::perspective(1.0, 0.0, 9.0),
        Camera::perspective(1.0, 9.0, 9.0),
        Camera::perspective(1.0, 0.1, f32::NAN),
        Camera::orthographic(0.0, 0.1, 9.0),
        Camera::orthographic(1.0, 0.1, f32::INFINITY),
        plain_camera().look_at(Vec3::ONE, Vec3::ONE),
        plain_camera().with_pose(Mat4::ZERO),
    ] {
        assert!(matches!(renderer.render(&mut picture, &camera, &[]), Err(Error::Camera(_))), "{camera:?}");
    }
    renderer.set_clip_planes(&[Plane { normal: Vec3::NAN, offset: 0.0 }]);
    assert!(matches!(renderer.render(&mut picture, &plain_camera(), &[]), Err(Error::Argument(_))));
    assert_eq!(count(&picture, RED), 10_000);
    for projection in [Mat4::ZERO, Mat4::NAN] {
        assert!(Camera::from_matrices(Mat4::IDENTITY, projection, DepthRange::ZeroToOne).is_err());
    }
}
