//! Every spatial index against brute force.

use crate::support::{camera, config, point};
use proptest::prelude::*;
use proptest::{collection::vec, sample::select};
use rastrum::geometry::{Frustum, ObjectId, PlaneMask, Ray};
use rastrum::glam::Vec3;
use rastrum::spatial::{Bvh, BvhSplit, KdTree, Octree, Queue, SpatialIndex, UniformGrid};
use rastrum::{Aabb, Camera};
use std::collections::BTreeMap;

type Objects = Vec<(ObjectId, Aabb)>;

fn indexes() -> [(&'static str, Box<dyn SpatialIndex>); 6] {
    [
        ("bvh", Box::new(Bvh::new())),
        ("median bvh", Box::new(Bvh::new().with_split(BvhSplit::LongestAxis).with_max_leaf_size(1))),
        ("wide bvh", Box::new(Bvh::new().with_max_leaf_size(12))),
        ("octree", Box::new(Octree::new())),
        ("grid", Box::new(UniformGrid::new())),
        ("k-d tree", Box::new(KdTree::new())),
    ]
}

/// Halves, so that boxes coincide and touch, and rays run along faces and through corners.
fn lattice() -> impl Strategy<Value = Vec3> {
    prop::array::uniform3(-6..=6).prop_map(|point| Vec3::from_array(point.map(|value| value as f32 / 2.0)))
}

fn bounds() -> impl Strategy<Value = Aabb> {
    let around = |(center, size, scale): (Vec3, Vec3, f32)| Aabb::new(center, center + size.abs() * scale);
    let odd = || select(&[0.0, -1.0, 1.0, 1e-40, 1e30, f32::MAX, f32::INFINITY, f32::NAN][..]);
    let odd_corner = || prop::array::uniform3(odd()).prop_map(Vec3::from_array);
    prop_oneof![
        40 => (point(3.0), point(1.0), select(&[0.0, 0.05, 0.3, 0.6][..])).prop_map(around),
        8 => (lattice(), lattice(), select(&[0.0, 0.25][..])).prop_map(around),
        3 => Just(Aabb::new(Vec3::ZERO, Vec3::splat(0.125))),
        2 => (point(30.0), point(1.0), select(&[1.0, 5.0, 100.0][..])).prop_map(around),
        2 => (odd_corner(), odd_corner()).prop_map(|(low, high)| Aabb::new(-low, high)),
        2 => Just(Aabb::EMPTY),
    ]
}

fn id() -> impl Strategy<Value = ObjectId> {
    prop_oneof![30 => 0..900u32, 1 => u32::MAX - 9.., 1 => 7000..7010u32].prop_map(ObjectId)
}

/// The last box of each id, if it is not empty.
fn survivors<'a>(history: impl IntoIterator<Item = &'a (ObjectId, Aabb)>) -> Objects {
    BTreeMap::from_iter(history.into_iter().copied()).into_iter().filter(|(_, bounds)| !bounds.is_empty()).collect()
}

fn culled(index: &dyn SpatialIndex, frustum: &Frustum, enter: impl Fn(&Aabb) -> bool) -> (Objects, usize) {
    let (mut found, mut groups) = (Vec::new(), 0);
    index.cull(frustum, &mut Queue::new(), &mut |bounds, id| {
        found.extend(id.map(|id| (id, *bounds)));
        groups += usize::from(id.is_none());
        enter(bounds)
    });
    (found, groups)
}

#[track_caller]
fn assert_finds(name: &str, mut found: Vec<ObjectId>, objects: &Objects, passes: impl Fn(&Aabb) -> bool) {
    found.sort_unstable();
    let expected: Vec<_> = objects.iter().filter(|(_, bounds)| passes(bounds)).map(|&(id, _)| id).collect();
    assert_eq!(found, expected, "{name}");
}

fn check_cull(name: &str, index: &dyn SpatialIndex, objects: &Objects, frustum: &Frustum) {
    let (mut found, _) = culled(index, frustum, |_| true);
    found.sort_by_key(|&(id, _)| id);
    assert!(found.iter().eq(objects.iter().filter(|(_, bounds)| frustum.intersects_box(bounds))), "{name}");
}

fn check_cast(name: &str, index: &dyn SpatialIndex, objects: &Objects, ray: Ray) {
    let mut found = Vec::new();
    index.cast(ray, &mut |id, _| found.push(id));
    assert_finds(&format!("{name} {ray:?}"), found, objects, |bounds| ray.hit_box(bounds).is_some());
    let mut nearest = None;
    index.cast(ray, &mut |id, shortened| {
        let distance = ray.hit_box(&objects[objects.partition_point(|&(other, _)| other < id)].1).unwrap();
        nearest = Some(nearest.map_or(distance, |nearest| distance.min(nearest)));
        shortened.shorten(distance);
    });
    assert_eq!(nearest, objects.iter().filter_map(|(_, bounds)| ray.hit_box(bounds)).reduce(f64::min), "{name}");
}

fn check_overlap(name: &str, index: &dyn SpatialIndex, objects: &Objects, query: &Aabb) {
    let mut found = Vec::new();
    index.overlap(query, &mut |id| found.push(id));
    let meets =
        |other: &Aabb, axis: usize| other.min[axis].max(query.min[axis]) <= other.max[axis].min(query.max[axis]);
    assert_finds(name, found, objects, |other| !query.is_empty() && (0..3).all(|axis| meets(other, axis)));
}

fn ray() -> impl Strategy<Value = Ray> {
    let (origin, direction) = (prop_oneof![point(4.0), lattice()], prop_oneof![point(1.0), lattice(), Just(Vec3::X)]);
    let range = select(&[(0.0, f64::INFINITY), (0.5, 2.0), (f64::NEG_INFINITY, f64::INFINITY)][..]);
    (origin, direction, range, select(&[0.0, 0.0, 0.0, 100.0, 1e20][..])).prop_map(
        |(origin, direction, (start, end), back)| {
            Ray::new(origin - direction * back, direction).with_range(start..=end)
        },
    )
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn queries_equal_brute_force_before_and_after_updates(
        first in prop_oneof![vec((id(), bounds()), 0..3), vec((id(), bounds()), 0..1200)],
        updates in vec((id(), prop_oneof![4 => bounds(), 1 => Just(Aabb::EMPTY)]), 0..900),
        shape in select(&[[1.0, 1.0, 1.0], [1.0, 0.0, 1.0], [0.0, 0.0, 9.0], [1e-20; 3]][..]),
        camera in camera(),
        rays in vec(ray(), 12),
        queries in vec(bounds(), 12),
    ) {
        // The first world may be flat, a line or a speck, and the updates then leave it.
        let squeeze = |bounds: Aabb| Aabb::new(bounds.min * Vec3::from(shape), bounds.max * Vec3::from(shape));
        let first: Objects = first.into_iter().map(|(id, bounds)| (id, squeeze(bounds))).collect();
        let frustum = Frustum::new(&camera.view(80, 60).unwrap());
        let stages = [&[][..], &updates[..updates.len() / 8], &updates[updates.len() / 8..]];
        for (name, mut index) in indexes() {
            index.rebuild(&updates).unwrap();
            index.rebuild(&first).unwrap();
            let mut objects = survivors(&first);
            for stage in stages {
                stage.iter().for_each(|&(id, bounds)| index.update(id, bounds));
                objects = survivors(objects.iter().chain(stage));
                check_cull(name, &index, &objects, &frustum);
                rays.iter().for_each(|&ray| check_cast(name, &index, &objects, ray));
                queries.iter().for_each(|query| check_overlap(name, &index, &objects, query));
            }
        }
    }
}

/// Houses on a square of plots with this side, row by row, with a plot's corner at the origin.
fn town(side: u32) -> Objects {
    let house = |i: u32| {
        let corner = Vec3::new((i % side) as f32, 0.0, (i / side) as f32) * 2.0;
        (ObjectId(i), Aabb::new(corner, corner + Vec3::new(1.0, 1.0 + (i % 7) as f32 * 0.25, 1.0)))
    };
    (0..side * side).map(house).collect()
}

fn looking(lens: Camera, eye: Vec3, target: Vec3) -> Frustum {
    Frustum::new(&lens.look_at(eye, target).view(80, 60).unwrap())
}

/// A little of the town is in view. Few groups are opened, and refusing the far ones loses nothing near.
fn assert_culls_well(name: &str, index: &dyn SpatialIndex, objects: &Objects, offset: Vec3) {
    for lens in [Camera::perspective(0.8, 0.1, 50.0), Camera::orthographic(15.0, -20.0, 30.0)] {
        let frustum = looking(lens, offset + Vec3::new(90.0, 1.5, 70.0), offset + Vec3::new(120.0, 0.0, 110.0));
        check_cull(name, index, objects, &frustum);
        let (found, groups) = culled(index, &frustum, |_| true);
        assert!(found.len() > 200 && (10..objects.len() / 10).contains(&groups), "{name}: {groups} groups");

        let distances = || found.iter().map(|(_, bounds)| frustum.distance(bounds));
        let (_, worst) = distances().fold((f32::MIN, 0f32), |(far, worst), d| (far.max(d), worst.max(far - d)));
        // The objects of a leaf come together, and may be eight plots in a row.
        assert!(worst < 16.0, "{name}: an object came after one that is {worst} further");

        let limit = distances().fold(f32::MAX, f32::min) + 15.0;
        let is_near = |bounds: &Aabb| frustum.distance(bounds) < limit;
        let (kept, _) = culled(index, &frustum, is_near);
        assert!(kept.len() < found.len() / 2, "{name}: {} of {}", kept.len(), found.len());
        assert!(found.iter().all(|object| !is_near(&object.1) || kept.contains(object)), "{name}");
    }
}

#[test]
fn culling_opens_few_groups_from_near_to_far_despite_outliers() {
    let mut objects = town(100);
    objects.push((ObjectId(10_000), Aabb::new(Vec3::splat(1e30), Vec3::splat(2e30))));
    for (name, mut index) in indexes() {
        index.rebuild(&objects).unwrap();
        assert_culls_well(name, &index, &objects, Vec3::ZERO);
    }
}

#[test]
fn a_town_can_be_added_in_order_moved_away_and_removed() {
    let (objects, offset) = (town(100), Vec3::new(-700.0, 40.0, 300.0));
    let moved: Objects = objects.iter().map(|&(id, old)| (id, Aabb::new(old.min + offset, old.max + offset))).collect();
    let everything = Aabb::new(Vec3::NEG_INFINITY, Vec3::INFINITY);
    for (name, mut index) in indexes() {
        for (objects, offset) in [(&objects, Vec3::ZERO), (&moved, offset)] {
            objects.iter().for_each(|&(id, bounds)| index.update(id, bounds));
            assert_culls_well(name, &index, objects, offset);
            check_cast(name, &index, objects, Ray::new(offset + 0.5, Vec3::new(1.0, 0.0, 0.9)));
        }
        for (first, last) in [(0, 9_000), (9_000, 10_000)] {
            (first..last).for_each(|id| index.update(ObjectId(id), Aabb::EMPTY));
            check_overlap(name, &index, &moved[last as usize..].to_vec(), &everything);
        }
    }
}

#[test]
fn a_shortened_ray_visits_few_objects() {
    let objects = town(100);
    for (name, mut index) in indexes() {
        index.rebuild(&objects).unwrap();
        for (start, direction) in [(-5.0, Vec3::X), (205.0, Vec3::NEG_X)] {
            let mut visits = 0;
            index.cast(Ray::new(Vec3::new(start, 0.5, 100.5), direction), &mut |id, ray| {
                visits += 1;
                ray.shorten(ray.hit_box(&objects[id.0 as usize].1).unwrap());
            });
            assert!((1..8).contains(&visits), "{name}: {visits} of the 100 in the row");
        }
    }
}

#[test]
fn coincident_and_nested_boxes_stay_within_the_depth_limits() {
    let speck = |i: u32| Vec3::splat(0.9f32.powi(i as i32));
    let coincident = (0..3000).map(|i| (ObjectId(i), Aabb::new(Vec3::ONE, Vec3::ONE)));
    let objects: Objects =
        coincident.chain((0..1000).map(|i| (ObjectId(3000 + i), Aabb::new(speck(i + 1), speck(i))))).collect();
    for (name, mut index) in indexes() {
        objects.iter().for_each(|&(id, bounds)| index.update(id, bounds));
        check_cast(name, &index, &objects, Ray::new(Vec3::ZERO, Vec3::ONE));
        check_overlap(name, &index, &objects, &Aabb::new(Vec3::ZERO, Vec3::splat(1e-20)));
        check_cull(name, &index, &objects, &looking(Camera::perspective(0.5, 0.1, 9.0), Vec3::Z, Vec3::ZERO));
    }
}

#[test]
fn a_hierarchy_that_was_built_directly_can_be_updated() {
    let (mut objects, mut bvh) = (town(10), Bvh::new());
    bvh.update(ObjectId(500), objects[0].1);
    bvh.fill(objects.iter().copied()).unwrap();
    objects[7].1 = Aabb::new(Vec3::splat(50.0), Vec3::splat(51.0));
    bvh.update(ObjectId(7), objects[7].1);
    bvh.update(objects.pop().unwrap().0, Aabb::EMPTY);
    assert_eq!((bvh.len(), bvh.bounds().max), (99, Vec3::splat(51.0)));
    check_overlap("bvh", &bvh, &objects, &bvh.bounds());
}

#[test]
fn the_queue_gives_the_nearest_first() {
    let (distances, mut queue) = ([3.0, -1.0, f32::INFINITY, 0.0, -7.5, 0.5], Queue::new());
    (0..).zip(distances).for_each(|(node, distance)| queue.push(distance, node, PlaneMask::ALL));
    assert_eq!(std::iter::from_fn(|| queue.pop()).map(|(node, _)| node).collect::<Vec<_>>(), [4, 1, 3, 5, 0, 2]);
}
