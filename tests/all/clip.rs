//! The clipper, against an oracle that tries every meeting of two boundaries.

use crate::support::config;
use proptest::prelude::*;
use rastrum::glam::{DVec3, DVec4};
use rastrum::stage::{Clip, SutherlandHodgman};

fn clipped(corners: [DVec4; 3], planes: &[DVec4]) -> Vec<DVec4> {
    let mut polygon = corners.to_vec();
    SutherlandHodgman.clip(&mut polygon, planes);
    polygon
}

/// The corners of the clipped polygon in no order, found among the triangle's barycentric weights.
fn extreme_points([a, b, c]: [DVec4; 3], planes: &[DVec4]) -> Vec<DVec4> {
    let heights = planes.iter().map(|plane| DVec3::new(plane.dot(a), plane.dot(b), plane.dot(c)));
    let bounds: Vec<_> = heights.chain(DVec3::AXES).collect();
    let meetings = bounds.iter().flat_map(|first| bounds.iter().map(|second| first.cross(*second)));
    meetings
        .map(|meeting| meeting / meeting.element_sum())
        .filter(|weights| weights.is_finite() && bounds.iter().all(|bound| bound.dot(*weights) >= -1e-11))
        .map(|weights| a * weights.x + b * weights.y + c * weights.z)
        .collect()
}

fn check(corners: [DVec4; 3], planes: &[DVec4]) {
    let (found, expected) = (clipped(corners, planes), extreme_points(corners, planes));
    let is_among = |point: &DVec4, points: &[DVec4]| points.iter().any(|other| other.distance(*point) < 1e-8);
    let turn = |a: DVec4, b: DVec4, c: DVec4| (b - a).truncate().cross((c - a).truncate());
    assert!(found.iter().all(|point| is_among(point, &expected)), "{corners:?} gave {found:?}");
    let has_area = expected.iter().any(|&b| expected.iter().any(|&c| turn(expected[0], b, c).length() > 1e-8));
    assert!(!has_area || expected.iter().all(|point| is_among(point, &found)), "{corners:?} gave {found:?}");
    let normal = turn(corners[0], corners[1], corners[2]);
    for i in 0..found.len() {
        let [a, b, c] = [0, 1, 2].map(|step| found[(i + step) % found.len()]);
        assert!(turn(a, b, c).dot(normal) >= -1e-9, "{corners:?} changed its winding");
    }
}

fn vector() -> impl Strategy<Value = DVec4> {
    prop::array::uniform4(-2.0..2.0).prop_map(DVec4::from_array)
}

#[test]
fn every_way_of_lying_inside_on_or_outside_three_planes() {
    let lattice = |i: u32| DVec3::from_array([1, 3, 9].map(|unit| f64::from(i / unit % 3) - 1.0)).extend(1.0);
    for case in 0..27 * 27 * 27 {
        check([1, 27, 729].map(|unit| lattice(case / unit)), &[DVec4::X, DVec4::Y, DVec4::Z]);
    }
}

proptest! {
    #![proptest_config(config(2000))]

    #[test]
    fn matches_the_oracle(corners in prop::array::uniform3(vector()), planes in prop::collection::vec(vector(), 0..7)) {
        check(corners, &planes);
    }

    #[test]
    fn neighbours_agree_on_their_shared_edge(
        [a, b, c, d] in prop::array::uniform4(vector()),
        planes in prop::collection::vec(vector(), 1..5),
    ) {
        let along = (b - a).normalize();
        let [first, second] = [[a, b, c], [b, a, d]].map(|corners| {
            let mut points = clipped(corners, &planes);
            points.retain(|&point| (point - a).reject_from_normalized(along).length() < 1e-10);
            points.sort_by(|p, q| p.dot(along).total_cmp(&q.dot(along)));
            points
        });
        prop_assert_eq!(first, second);
    }
}
