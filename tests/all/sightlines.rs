//! Lines through sequences of portals, against brute force and against lines that are known to pass.

use crate::support::{config, point};
use proptest::prelude::*;
use rastrum::glam::{Vec2, Vec3};
use rastrum::indoor::Sightlines;
use rastrum::{Aabb, Error};

type Portal = (Vec<Vec3>, Vec3);

fn through(portals: &[Portal], margin: f32) -> Sightlines {
    let mut lines = Sightlines::new(&portals[0].0, portals[0].1, margin).unwrap();
    for (corners, normal) in &portals[1..] {
        assert_eq!(lines.pass(corners, *normal).unwrap(), !lines.is_empty());
    }
    lines
}

/// A doorway on a floor plan, between its left and right ends.
fn upright([left, right]: [Vec2; 2]) -> Portal {
    let corners = [(left, 0.0), (right, 0.0), (right, 2.0), (left, 2.0)].map(|(end, y)| Vec3::new(end.x, y, end.y));
    let forwards = (right - left).perp();
    (corners.into(), Vec3::new(forwards.x, 0.0, forwards.y))
}

/// A rectangle across the X axis, between two corners in Y and Z.
fn hatch(x: f32, low: [f32; 2], high: [f32; 2]) -> Portal {
    ([low, [high[0], low[1]], high, [low[0], high[1]]].map(|[y, z]| Vec3::new(x, y, z)).into(), Vec3::X)
}

/// If a line separates the left ends from the right ones, then so does one through two of the ends.
fn separable(doors: &[[Vec2; 2]]) -> bool {
    let ends = || doors.as_flattened().iter().map(|end| end.as_dvec2());
    ends().any(|from| {
        ends().filter(|&to| to != from).any(|to| {
            let leftwards = |end: &Vec2| (to - from).perp_dot(end.as_dvec2() - from);
            doors.iter().all(|[left, right]| leftwards(left) >= -1e-9 && leftwards(right) <= 1e-9)
        })
    })
}

#[test]
fn floor_plans_agree_with_brute_force() {
    let door = (-1f32..1.0, -1f32..1.0, -0.3f32..1.5, any::<bool>());
    let plan = (0f32..6.3, prop::collection::vec(door, 2..8));
    let outcomes = [0, 0].map(std::cell::Cell::new);
    proptest!(config(3000), |((angle, doors) in plan)| {
        let place = |(position, &(aside, x, y, square)): (usize, &(f32, f32, f32, bool))| {
            let center = Vec2::from_angle(angle).rotate(Vec2::new(3.0 * position as f32, aside));
            let half = Vec2::from_angle(angle).rotate(Vec2::new(x, y));
            let half = if square { half * Vec2::AXES[usize::from(half.y.abs() > half.x.abs())] } else { half };
            [center + half, center - half]
        };
        let doors: Vec<_> = doors.iter().enumerate().map(place).collect();
        let portals: Vec<_> = doors.iter().copied().map(upright).collect();
        let expected = separable(&doors);
        prop_assert_eq!(!through(&portals, 1e-7).is_empty(), expected);
        outcomes[usize::from(expected)].update(|count| count + 1);
    });
    assert!(outcomes.iter().all(|count| count.get() > 300), "{outcomes:?}");
}

proptest! {
    #![proptest_config(config(2000))]

    /// Directions and normals are often along an axis or in an axial plane, and the line often touches an edge.
    #[test]
    fn a_line_that_passes_is_never_lost(
        origin in point(50.0),
        (direction, axes) in (point(1.0), 1..8u32),
        portals in prop::collection::vec((point(1.0), 1..8u32, 0f32..6.3, 3..20u32, -0.5f32..1.0, 0.01f32..3.0), 1..12),
    ) {
        let along = |axes: u32| Vec3::from([0, 1, 2].map(|axis| (axes >> axis & 1) as f32));
        let direction = (direction * along(axes)).normalize();
        let mut sequence = Vec::new();
        for (position, &(normal, axes, turn, sides, inset, radius)) in portals.iter().enumerate() {
            let normal = (normal * along(axes)).normalize();
            let normal = if normal.dot(direction).abs() < 1e-3 { direction } else { normal * normal.dot(direction) };
            let (u, v) = normal.normalize().any_orthonormal_pair();
            let corner = |side: u32| {
                let spoke = Vec2::from_angle(turn + std::f32::consts::TAU * side as f32 / sides as f32);
                (u * spoke.x + v * spoke.y) * radius
            };
            let center = origin + direction * position as f32 - corner(0).midpoint(corner(1)) * (1.0 - inset.max(0.0));
            sequence.push(((0..sides).map(|side| center + corner(side)).collect(), normal));
        }
        let (lines, beyond) = (through(&sequence, 5e-5), origin + direction * 15.0);
        prop_assert!(lines.meets(&Aabb::new(beyond, beyond)));
        prop_assert!(lines.meets(&Aabb::new(beyond, Vec3::INFINITY)));
    }
}

#[test]
fn a_zigzag_is_cut_off_sideways_and_upwards() {
    for step in [[2.0, 0.0], [0.0, 2.0]] {
        let at = |x: f32, steps: f32| hatch(x, step.map(|s| s * steps), step.map(|s| s * steps + 1.0));
        assert!(!through(&[at(0.0, 0.0), at(3.0, 1.0), at(6.0, 2.0)], 1e-5).is_empty());
        assert!(through(&[at(0.0, 0.0), at(3.0, 1.0), at(6.0, 0.0)], 1e-5).is_empty());
    }
}

#[test]
fn a_line_along_edges_counts_but_one_within_a_plane_does_not() {
    let slalom = |gap: f32| {
        let left = |x| hatch(x, [0.0, -1.0], [2.0, 0.0]);
        through(&[left(0.0), hatch(3.0, [0.0, gap], [2.0, 1.0]), left(6.0)], 1e-5)
    };
    assert!(!slalom(0.0).is_empty());
    assert!(slalom(1e-4).is_empty());
    let back = (hatch(0.0, [0.0, 2.0], [2.0, 3.0]).0, -Vec3::X);
    assert!(through(&[hatch(0.0, [0.0, 0.0], [2.0, 1.0]), back], 1e-5).is_empty());
}

#[test]
fn boxes_beside_the_lines_are_missed() {
    let lines = through(&[hatch(0.0, [0.0; 2], [1.0; 2]), hatch(4.0, [0.0; 2], [1.0; 2])], 1e-5);
    let cube = |y: f32, z: f32| Aabb::new(Vec3::new(7.0, y, z), Vec3::new(8.0, y + 1.0, z + 1.0));
    assert!(lines.meets(&cube(1.99, 1.99)));
    for missed in [cube(2.01, 0.0), cube(0.0, 2.01), cube(-2.01, 0.0), cube(0.0, -2.01), Aabb::EMPTY] {
        assert!(!lines.meets(&missed), "{missed:?}");
    }
}

#[test]
fn bad_portals_are_errors() {
    let (good, normal) = hatch(0.0, [0.0; 2], [1.0; 2]);
    let bad = [(&good[..2], normal), (&[Vec3::NAN; 3], normal), (&good, Vec3::ZERO), (&good, Vec3::INFINITY)];
    let mut lines = Sightlines::new(&good, normal, 1e-5).unwrap();
    for (corners, normal) in bad {
        assert!(matches!(Sightlines::new(corners, normal, 1e-5), Err(Error::Argument(_))));
        assert!(matches!(lines.pass(corners, normal), Err(Error::Argument(_))));
    }
    assert!(!lines.is_empty());
    for margin in [0.0, -1.0, f32::NAN, f32::INFINITY] {
        assert!(Sightlines::new(&good, normal, margin).is_err());
    }
}
