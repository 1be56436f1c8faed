//! Every strategy but the painter's, held to the z-buffer on the same scenes.

use crate::support::*;
use proptest::prelude::*;
use rastrum::glam::Vec3;
use rastrum::visibility::{ABuffer, Bsp, DepthSort, RayCast, ScanLine, Visibility, Warnock};
use rastrum::{Camera, Draw, Mesh, Renderer, Target};

/// A strip whose triangles share edges, and whose ends touch the corners of others.
fn touching() -> impl Strategy<Value = Vec<Vec3>> {
    prop::collection::vec(point(2.0), 4..14).prop_map(|points| {
        let tip = |i: usize| [points[i].midpoint(points[i + 1]), points[(i + 3) % points.len()], Vec3::ZERO];
        points.windows(3).flatten().copied().chain((0..points.len() - 1).step_by(4).flat_map(tip)).collect()
    })
}

/// Overlapping triangles in two tilted planes.
fn coplanar() -> impl Strategy<Value = Vec<Vec3>> {
    (soup(2..10), point(0.8), point(0.8)).prop_map(|(points, first, second)| {
        let flatten = |(i, point): (usize, &Vec3)| {
            point.with_z(point.with_z(1.0).dot(if i / 3 % 3 == 0 { first } else { second }))
        };
        points.iter().enumerate().map(flatten).collect()
    })
}

/// Where two surfaces are closer than snapping moves them, either may show. Each is drawn alone to tell.
fn check(positions: &[Vec3], camera: &Camera) {
    let meshes: Vec<_> = positions.chunks(3).map(|corners| Mesh::plain(corners.to_vec()).unwrap()).collect();
    let materials: Vec<_> = (0..meshes.len()).map(|i| paint((i + 1) as f32 / 32.0, 0.0, 0.0)).collect();
    let draws: Vec<Draw<'_>> = meshes.iter().zip(&materials).map(|(mesh, material)| unlit(mesh, material)).collect();
    let mut renderer = Renderer::new();
    let expected = render_with(&mut renderer, camera, &draws).0;
    let alone: Vec<Target> = draws.chunks(1).map(|draw| render_with(&mut renderer, camera, draw).0).collect();
    let slack = |color, x: u32, y: u32| {
        let picture = alone.iter().find(|picture| picture.pixel(x, y) == color).unwrap();
        let here = f64::from(picture.depth(x, y).unwrap().0);
        let step = |around: [(u32, u32); 2]| {
            let depths = around.into_iter().filter_map(|(x, y)| picture.depth(x, y)).filter(|depth| depth.0 > 0);
            depths.map(|depth| (f64::from(depth.0) - here).abs()).next().unwrap_or(f64::INFINITY)
        };
        (step([(x + 1, y), (x.wrapping_sub(1), y)]) + step([(x, y + 1), (x, y.wrapping_sub(1))])) / 32.0 + 1e-5 * here
    };

    let strategies: [(_, Box<dyn Visibility>); 6] = [
        ("bsp", Box::new(Bsp::new(draws.iter().copied()).unwrap())),
        ("depth sort", Box::new(DepthSort::new())),
        ("a-buffer", Box::new(ABuffer::new())),
        ("scan line", Box::new(ScanLine::new())),
        ("warnock", Box::new(Warnock::new())),
        ("ray cast", Box::new(RayCast::new())),
    ];
    for (name, strategy) in strategies {
        let found = render_with(renderer.set_visibility(strategy), camera, &draws).0;
        for (x, y) in pixels(&found).filter(|&(x, y)| found.pixel(x, y) != expected.pixel(x, y)) {
            let [ours, theirs] = [&found, &expected].map(|picture| picture.depth(x, y).unwrap().0);
            assert!(ours > 0 && theirs > 0, "{name}: the coverage differs at {x}, {y}");
            let allowed = slack(found.pixel(x, y), x, y) + slack(expected.pixel(x, y), x, y);
            assert!(f64::from(ours.abs_diff(theirs)) <= allowed, "{name}: {ours}, not {theirs}, at {x}, {y}");
        }
    }
}

proptest! {
    #![proptest_config(config(48))]

    #[test]
    fn all_agree_on_crossing_touching_and_coplanar_triangles(positions in prop_oneof![soup(2..20), touching(), coplanar()], camera in camera()) {
        check(&positions, &camera);
    }
}
