//! Rays and the bounding volume hierarchy, against brute force.

use crate::support::{camera, config, point, soup};
use proptest::prelude::*;
use rastrum::geometry::Ray;
use rastrum::glam::{DVec3, Vec2, Vec3};
use rastrum::spatial::{Bvh, BvhSplit};
use rastrum::{Aabb, TriangleId, shapes};

const SPLITS: [BvhSplit; 2] = [BvhSplit::LongestAxis, BvhSplit::SurfaceArea];

/// Small whole numbers, so that rays often run along faces and through corners.
fn lattice() -> impl Strategy<Value = Vec3> {
    prop::array::uniform3(-2..=2).prop_map(|point| Vec3::from_array(point.map(|value| value as f32)))
}

fn options() -> impl Strategy<Value = Bvh<usize>> {
    (prop::sample::select(&SPLITS[..]), 0..6usize, prop::sample::select(&[0, 3, 1000][..]))
        .prop_map(|(split, leaf, depth)| Bvh::new().with_split(split).with_max_leaf_size(leaf).with_max_depth(depth))
}

fn build(mut bvh: Bvh<usize>, boxes: &[Aabb]) -> Bvh<usize> {
    bvh.fill(boxes.iter().copied().enumerate()).unwrap();
    bvh
}

fn visits(bvh: &Bvh<usize>, ray: Ray) -> Vec<usize> {
    let mut ids = Vec::new();
    bvh.trace(ray, |id, _| ids.push(id));
    ids
}

fn assert_finds_all(bvh: &Bvh<usize>, boxes: &[Aabb], ray: Ray) {
    let mut found = visits(bvh, ray);
    found.sort_unstable();
    assert_eq!(found, (0..boxes.len()).filter(|&id| ray.hit_box(&boxes[id]).is_some()).collect::<Vec<_>>());
}

/// Unit cubes along X, out of order.
fn shuffled_row(count: usize) -> Vec<Aabb> {
    (0..count).map(|i| Vec3::X * (2 * (i * 7919 % count)) as f32).map(|low| Aabb::new(low, low + 1.0)).collect()
}

proptest! {
    #![proptest_config(config(2000))]

    #[test]
    fn a_ray_enters_a_box_where_stepping_does(
        origin in lattice(),
        step in lattice(),
        a in lattice(),
        b in lattice(),
        flip: bool,
    ) {
        // Flipping gives negative zeros. Every crossing is at a multiple of a half.
        let (ray, bounds) = (Ray::new(origin, if flip { -step } else { step }), Aabb::from_points([a, b]));
        let holds = |point: Vec3| point.clamp(bounds.min, bounds.max) == point;
        let inside = |&distance: &f64| holds(ray.at(distance).as_vec3());
        let expected = (0..=8).map(|half| f64::from(half) / 2.0).find(inside).filter(|_| step != Vec3::ZERO);
        let found = ray.hit_box(&bounds);
        prop_assert_eq!(found.is_some(), expected.is_some());
        prop_assert!(found.zip(expected).is_none_or(|(found, expected)| (0.0..1e-12).contains(&(expected - found))));
    }

    #[test]
    fn a_ray_hits_the_point_that_it_is_aimed_at(
        origin in point(3.0),
        corners in prop::array::uniform3(point(2.0)),
        weights in point(1.0),
    ) {
        let weights = DVec3::new(weights.x.into(), weights.y.into(), 1.0 - f64::from(weights.x) - f64::from(weights.y));
        let aim: DVec3 = (0..3).map(|i| corners[i].as_dvec3() * weights[i]).sum();
        let ray = Ray::new(origin, (aim - origin.as_dvec3()) / 2.0);
        let hit = ray.hit_triangle(corners);
        prop_assert_eq!(hit.is_some(), weights.min_element() >= 0.0);
        prop_assert!(hit.is_none_or(|hit| (hit.distance - 2.0).abs() < 1e-8));
        prop_assert!(hit.is_none_or(|hit| hit.barycentrics.abs_diff_eq(weights, 1e-8)));
        prop_assert!(ray.with_range(0.0..=1.9).hit_triangle(corners).is_none());
        prop_assert!(ray.with_range(2.1..=9.0).hit_triangle(corners).is_none());
    }
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn no_ray_leaves_a_closed_mesh_by_an_edge_or_a_corner(origin in point(0.4)) {
        let (cube, along) = (shapes::cuboid(Vec3::new(1.1, 1.3, 1.7)), [0.0, 0.1, 1.0 / 3.0, 0.5]);
        let cube = cube.view();
        let corners = |id| cube.triangle(TriangleId(id)).unwrap().map(|i| cube.positions()[i as usize].as_dvec3());
        for [a, b, c] in (0..12).map(corners) {
            for aim in along.into_iter().flat_map(|part| [a.lerp(b, part), b.lerp(c, part), c.lerp(a, part)]) {
                let ray = Ray::new(origin, aim - origin.as_dvec3());
                prop_assert!((0..12).any(|id| ray.hit_triangle(corners(id)).is_some()));
            }
        }
    }

    #[test]
    fn the_ray_of_a_view_projects_to_its_point(camera in camera(), x in 0f32..80.0, y in 0f32..60.0) {
        let view = camera.view(80, 60).unwrap();
        let ray = view.ray(Vec2::new(x, y));
        let [near, beyond] = [0.0, 1.0].map(|more| view.project(ray.at(ray.range().start() + more).as_vec3()).unwrap());
        prop_assert!([near, beyond].iter().all(|point| point.truncate().distance(Vec2::new(x, y)) < 0.01));
        prop_assert!((near.z - view.depth_scale().distance(rastrum::geometry::Depth::NEAREST).unwrap()).abs() < 1e-4);
        prop_assert!(beyond.z > near.z && ray.direction().is_normalized());
        let end = *ray.range().end();
        prop_assert!(end == f64::INFINITY || (view.distance(ray.at(end).as_vec3()) - 5.0).abs() < 1e-4);
    }

    #[test]
    fn queries_equal_brute_force(
        corners in soup(0..200),
        options in options(),
        rays in prop::collection::vec((point(3.0), lattice()), 20),
    ) {
        let triangles = corners.as_chunks::<3>().0;
        let boxes: Vec<_> = triangles.iter().map(|&triangle| Aabb::from_points(triangle)).collect();
        let bvh = build(options, &boxes);
        for ray in rays.into_iter().map(|(origin, direction)| Ray::new(origin, direction)) {
            assert_finds_all(&bvh, &boxes, ray);
            let mut nearest = None;
            bvh.trace(ray, |id, ray| {
                if let Some(hit) = ray.hit_triangle(triangles[id]) {
                    nearest = Some(hit.distance);
                    ray.shorten(hit.distance);
                }
            });
            let all = triangles.iter().filter_map(|&triangle| ray.hit_triangle(triangle));
            prop_assert_eq!(nearest, all.map(|hit| hit.distance).reduce(f64::min));
        }
    }
}

#[test]
fn odd_boxes_are_found_or_left_out() {
    let odd = [
        Aabb::EMPTY,
        Aabb::new(Vec3::NAN, Vec3::ONE),
        Aabb::new(Vec3::ZERO, Vec3::ZERO),
        Aabb::new(Vec3::ZERO, Vec3::ONE),
        Aabb::new(Vec3::MIN, Vec3::MAX),
        Aabb::new(Vec3::NEG_INFINITY, Vec3::INFINITY),
    ];
    let boxes = odd.repeat(500);
    for split in SPLITS {
        let mut bvh = build(Bvh::new().with_split(split), &boxes);
        assert_eq!(bvh.len(), 2000);
        assert_finds_all(&bvh, &boxes, Ray::new(Vec3::NEG_X, Vec3::X));
        assert!(visits(&bvh, Ray::new(Vec3::NAN, Vec3::X)).is_empty());
        bvh.fill([]).unwrap();
        assert!(bvh.bounds().is_empty() && visits(&bvh, Ray::new(Vec3::NEG_X, Vec3::X)).is_empty());
    }
}

#[test]
fn a_shortened_ray_skips_nearly_everything() {
    let boxes = shuffled_row(10_000);
    for split in SPLITS {
        let bvh = build(Bvh::new().with_split(split), &boxes);
        for direction in [Vec3::X, Vec3::NEG_X] {
            let ray = Ray::new(Vec3::new(9001.5, 0.5, 0.5), direction);
            let tests = bvh.trace(ray, |id, ray| ray.shorten(ray.hit_box(&boxes[id]).unwrap()));
            assert!(tests < 60, "{tests} tests");
        }
    }
}

#[test]
fn the_tree_does_not_depend_on_the_threads() {
    let boxes = shuffled_row(10_000);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        visits(&pool.install(|| build(Bvh::new(), &boxes)), Ray::new(Vec3::splat(0.5), Vec3::X))
    });
    assert!(one.len() == boxes.len() && one == three);
}
