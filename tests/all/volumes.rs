//! Frustums, spheres and oriented boxes, against points, triangles and the renderer.

use crate::support::{camera, config, draw_both_ways, paint, plain_camera, point, soup, target, unlit};
use proptest::prelude::*;
use rastrum::geometry::{Frustum, Obb, Plane, PlaneMask, Ray, Sphere, View};
use rastrum::glam::{Mat4, Vec2, Vec3};
use rastrum::{Aabb, Camera, Mesh, Renderer, TriangleId, shapes};

const CUBE: Aabb = Aabb::new(Vec3::NEG_ONE, Vec3::ONE);

/// Any affine transform, with shear and mirroring.
fn transform() -> impl Strategy<Value = Mat4> {
    (prop::array::uniform3(point(1.0)), point(3.0)).prop_map(|([x, y, z], origin)| {
        Mat4::from_cols(x.extend(0.0), y.extend(0.0), z.extend(0.0), origin.extend(1.0))
    })
}

/// How far inside a point is of each side of a rectangle, of near and of far, in units that differ.
fn heights(view: &View, min: Vec2, max: Vec2, point: Vec3) -> [f64; 6] {
    let (clip, far) = (view.to_clip() * point.as_dvec3().extend(1.0), *view.ray(Vec2::new(40.0, 30.0)).range().end());
    let (x, y, min, max) = ((clip.w + clip.x) * 40.0, (clip.w - clip.y) * 30.0, min.as_dvec2(), max.as_dvec2());
    let sides =
        [x - min.x * clip.w, max.x * clip.w - x, y - min.y * clip.w, max.y * clip.w - y].map(|side| side / 100.0);
    [sides[0], sides[1], sides[2], sides[3], clip.w - clip.z, far - f64::from(view.distance(point))]
}

proptest! {
    #![proptest_config(config(2000))]

    #[test]
    fn a_frustum_rejects_a_box_just_when_its_corners_are_outside_one_plane(
        camera in camera(),
        transform in transform(),
        corner in point(1.0),
        whole: bool,
        plane in (point(2.0), point(1.0)),
    ) {
        let (view, plane) = (camera.view(80, 60).unwrap(), Plane::new(plane.0, plane.1));
        let inner = corner.truncate().abs() * 50.0;
        let (min, max) = if whole { (Vec2::ZERO, Vec2::new(80.0, 60.0)) } else { (inner, inner + 10.0) };
        let frustum = if whole { Frustum::new(&view) } else { Frustum::through(&view, min, max) }.with_planes(&[plane]);
        let obb = Obb::new(CUBE, transform);
        let (tilted, upright) = (CUBE.corners().map(|corner| transform.transform_point3(corner)), obb.bounds());
        let answers = [(frustum.intersects_obb(&obb), tilted), (frustum.intersects_box(&upright), upright.corners())];
        for (kept, corners) in answers {
            let height = |corner, i| {
                heights(&view, min, max, corner).get(i).copied().unwrap_or(plane.distance(corner).into())
            };
            let highest = |i| corners.iter().map(|&corner| height(corner, i)).fold(f64::MIN, f64::max);
            let least = (0..7).map(highest).fold(f64::MAX, f64::min);
            prop_assert!(if kept { least > -2e-3 } else { least < 0.0 }, "{kept} {least}");
        }
    }

    #[test]
    fn a_ray_meets_an_oriented_box_where_it_meets_its_faces(
        transform in transform(),
        origin in point(4.0),
        aim in point(2.0),
    ) {
        let ray = Ray::new(origin, transform.transform_point3(aim) - origin);
        let cube = shapes::cuboid(Vec3::ONE);
        let (obb, cube) = (Obb::new(cube.bounds(), transform), cube.view());
        let place = |i: u32| transform.as_dmat4().transform_point3(cube.positions()[i as usize].as_dvec3());
        let faces = (0..12).map(|id| cube.triangle(TriangleId(id)).unwrap().map(place));
        let hits: Vec<_> = faces.filter_map(|face| ray.hit_triangle(face)).collect();
        let expected = if hits.len() == 1 { Some(0.0) } else { hits.iter().map(|hit| hit.distance).reduce(f64::min) };
        let found = ray.hit_obb(&obb);
        prop_assert_eq!(found.is_some(), expected.is_some());
        prop_assert!(found.zip(expected).is_none_or(|(found, expected)| (found - expected).abs() < 1e-8));
    }

    #[test]
    fn a_ray_enters_a_sphere_where_stepping_does(origin in point(3.0), step in point(1.0), radius in 0f32..3.0) {
        let (ray, sphere) = (Ray::new(origin, step).with_range(0.5..=4.0), Sphere::new(Vec3::X, radius));
        let height = |distance: f64| ray.at(distance).distance(Vec3::X.as_dvec3()) - f64::from(radius);
        let stepped = (50..=400).map(|i| f64::from(i) / 100.0).find(|&distance| height(distance) < 0.0);
        match ray.hit_sphere(&sphere) {
            Some(found) => {
                prop_assert!(ray.range().contains(&found) && stepped.is_none_or(|stepped| found <= stepped));
                prop_assert!(height(found).abs() < 1e-9 || (found == 0.5 && height(found) < 0.0));
            }
            None => prop_assert_eq!(stepped, None),
        }
    }
}

proptest! {
    #![proptest_config(config(40))]

    /// So far from the origin, the pipeline's rounding moves vertices by whole pixels.
    #[test]
    fn what_a_frustum_rejects_draws_nothing(
        corners in soup(1000..1001),
        place in point(1e6),
        eye in point(2.0),
        flat: bool,
    ) {
        let lens = if flat { Camera::orthographic(2.0, 0.0, 3.0) } else { Camera::perspective(0.7, 0.5, 3.0) };
        let camera = lens.look_at(place + eye + Vec3::Z * 2.5, place);
        let frustum = Frustum::new(&camera.view(128, 128).unwrap());
        let speck = |corner: Vec3| [Vec3::ZERO, Vec3::X, Vec3::ONE].map(|side| place + corner + side * 0.0625);
        let specks = corners.into_iter().map(speck);
        let rejected: Vec<_> = specks.filter(|&speck| !frustum.intersects_box(&Aabb::from_points(speck))).collect();
        let (mesh, white) = (Mesh::plain(rejected.into_flattened()).unwrap(), paint(1.0, 1.0, 1.0));
        let stats = draw_both_ways(&mut Renderer::new(), &mut target(128, 128), &camera, &[unlit(&mesh, &white)]).unwrap();
        prop_assert_eq!(stats.triangles_rasterized, 0);
    }
}

fn plain_frustum() -> Frustum {
    Frustum::new(&plain_camera().view(100, 100).unwrap())
}

#[test]
fn a_sphere_is_kept_until_it_is_a_radius_outside() {
    // The right side is at 45 degrees, so the first centre is the root of two outside it.
    let outside = [([12.0, 0.0, -10.0], 2f32.sqrt()), ([0.0, 0.0, 1.9], 2.0), ([0.0, 0.0, -2100.0], 100.0)];
    for (center, distance) in outside {
        let keeps = |scale: f32| plain_frustum().intersects_sphere(&Sphere::new(center.into(), distance * scale));
        assert!(keeps(1.0) && !keeps(0.99), "{center:?}");
    }
}

#[test]
fn spheres_overlap_when_they_touch_and_enclose_their_boxes() {
    let ball = Sphere::new(Vec3::ZERO, 2.0);
    let other = |radius| Sphere::new(Vec3::new(3.0, 4.0, 0.0), radius);
    assert!(ball.overlaps(&other(3.0)) && ball.overlaps(&other(f32::INFINITY)) && !ball.overlaps(&other(2.999)));
    let around = Sphere::around(&CUBE);
    assert!(CUBE.corners().iter().all(|&corner| around.overlaps(&Sphere::new(corner, 0.0))) && around.radius < 1.74);
    assert!(ball.bounds().max.abs_diff_eq(Vec3::splat(2.0), 1e-6) && ball.bounds().min == -ball.bounds().max);
    let far = Ray::new(Vec3::new(0.0, 0.0, 1e9), Vec3::NEG_Z);
    assert_eq!(far.hit_sphere(&Sphere::new(Vec3::X * 3.0, 5.0)), Some(1e9 - 4.0));
}

#[test]
fn planes_that_a_box_is_inside_are_not_tested_again() {
    let (frustum, cube) = (plain_frustum(), |center: Vec3| Aabb::new(center - 1.0, center + 1.0));
    assert!(frustum.test_box(&cube(Vec3::NEG_Z * 9.0), PlaneMask::ALL).unwrap().is_empty());
    let right_side = frustum.test_box(&cube(Vec3::new(9.0, 0.0, -9.0)), PlaneMask::ALL).unwrap();
    assert!(frustum.test_box(&cube(Vec3::new(30.0, 0.0, -9.0)), right_side).is_none());
    assert!(frustum.test_box(&cube(Vec3::new(-30.0, 0.0, -9.0)), right_side).unwrap().is_empty());
}

#[test]
fn planes_past_the_limit_are_ignored() {
    let (open, closed) = (Plane::new(Vec3::NEG_Y * 9.0, Vec3::Y), Plane::new(Vec3::Y * 9.0, Vec3::Y));
    let keeps = |before| plain_frustum().with_planes(&vec![open; before]).with_planes(&[closed]).intersects_box(&CUBE);
    assert!(!keeps(Frustum::MAX_PLANES - 7) && keeps(Frustum::MAX_PLANES - 6) && keeps(100));
    assert!(plain_frustum().with_planes(&[Plane { normal: Vec3::NAN, offset: 0.0 }]).intersects_box(&CUBE));
}

#[test]
fn distances_are_from_the_eye_or_along_the_axis() {
    let bounds = Aabb::new(Vec3::new(3.0, -1.0, -9.0), Vec3::new(5.0, 1.0, -4.0));
    assert_eq!((plain_frustum().distance(&bounds), plain_frustum().distance(&CUBE)), (5.0, 0.0));
    let flat = Frustum::new(&Camera::orthographic(1.0, -9.0, 9.0).view(9, 9).unwrap());
    assert_eq!((flat.distance(&bounds), flat.distance(&CUBE)), (4.0, -1.0));
}

#[test]
fn empty_volumes_meet_nothing_and_infinite_or_flat_ones_are_found() {
    let (frustum, ray) = (plain_frustum(), Ray::new(Vec3::new(0.5, 0.25, 3.0), Vec3::NEG_Z));
    for sphere in [Sphere::around(&Aabb::EMPTY), Sphere::new(Vec3::NAN, 9.0), Sphere::new(Vec3::ZERO, -9.0)] {
        assert!(!frustum.intersects_sphere(&sphere) && ray.hit_sphere(&sphere).is_none() && sphere.bounds().is_empty());
        assert!(!sphere.overlaps(&Sphere::new(Vec3::ZERO, 99.0)));
    }
    for obb in [Obb::new(Aabb::EMPTY, Mat4::IDENTITY), Obb::new(CUBE, Mat4::NAN)] {
        assert!(!frustum.intersects_obb(&obb) && ray.hit_obb(&obb).is_none() && obb.bounds().is_empty());
    }
    let all = Aabb::new(Vec3::NEG_INFINITY, Vec3::INFINITY);
    assert!(frustum.intersects_box(&all) && frustum.intersects_sphere(&Sphere::around(&all)));
    assert!(
        frustum.intersects_obb(&Obb::new(all, Mat4::from_rotation_y(1.0))) && !frustum.intersects_box(&Aabb::EMPTY)
    );
    assert_eq!(ray.hit_obb(&Obb::new(CUBE, Mat4::from_scale(Vec3::new(1.0, 1.0, 0.0)))), Some(3.0));
    assert_eq!(Ray::new(Vec3::ZERO, Vec3::ZERO).hit_sphere(&Sphere::around(&CUBE)), None);
}
