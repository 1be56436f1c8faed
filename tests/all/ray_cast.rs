//! The whole pipeline, against rays cast in `f64`.
//!
//! Snapping moves a triangle by a fraction of a pixel. So rays also go through four points around each pixel's centre:
//! if they meet different triangles the pixel is not judged, and otherwise their spread is the tolerance.

use crate::support::*;
use proptest::prelude::*;
use rastrum::geometry::Plane;
use rastrum::glam::{DVec2, DVec3, Vec3};
use rastrum::shade::Fragment;
use rastrum::{Camera, Color, Draw, Headlight, Mesh, MeshRef, Program, Renderer};
use std::sync::Mutex;

const WIDTH: u32 = 80;
const HEIGHT: u32 = 70;
const NEAR: f32 = 0.5;
const FAR: f32 = 6.0;

/// A camera that sees two units up and down: everywhere, or at a distance of two.
struct Rays {
    eye: DVec3,
    perspective: bool,
}

struct Hit {
    distance: f64,
    point: DVec3,
    weights: DVec3,
}

impl Rays {
    /// Where the ray through a place in the picture meets the plane of a triangle.
    fn cast(&self, place: DVec2, corners: &[Vec3]) -> Hit {
        let forward = -self.eye.normalize();
        let right = forward.cross(DVec3::Y).normalize();
        let flat = (2.0 * place - DVec2::new(WIDTH.into(), HEIGHT.into())) / f64::from(HEIGHT);
        let aside = right * flat.x - right.cross(forward) * flat.y;
        let (origin, direction) =
            if self.perspective { (self.eye, forward + aside) } else { (self.eye + 2.0 * aside, forward) };
        let [a, b, c] = [0, 1, 2].map(|i| corners[i].as_dvec3());
        let normal = (b - a).cross(c - a);
        let distance = (a - origin).dot(normal) / direction.dot(normal);
        let point = origin + direction * distance;
        let areas = [(b, c), (c, a), (a, b)].map(|(from, to)| (to - from).cross(point - from).dot(normal));
        Hit { distance, point, weights: DVec3::from(areas) / normal.length_squared() }
    }

    fn nearest(&self, place: DVec2, positions: &[Vec3], planes: &[Plane]) -> Option<usize> {
        let hits = positions.chunks(3).map(|corners| self.cast(place, corners)).enumerate();
        hits.filter(|(_, hit)| hit.weights.min_element() >= 0.0 && (NEAR.into()..FAR.into()).contains(&hit.distance))
            .filter(|(_, hit)| planes.iter().all(|plane| plane.distance(hit.point.as_vec3()) >= 0.0))
            .min_by(|a, b| a.1.distance.total_cmp(&b.1.distance))
            .map(|(triangle, _)| triangle)
    }
}

proptest! {
    #![proptest_config(config(48))]

    #[test]
    fn depths_varyings_and_derivatives_match(
        positions in soup(1..10),
        eye in point(2.5),
        perspective: bool,
        planes in prop::collection::vec((point(1.5), point(1.0)).prop_map(|(at, normal)| Plane::new(at, normal)), 0..3),
    ) {
        let lens =
            if perspective { Camera::perspective(90f32.to_radians(), NEAR, FAR) } else { Camera::orthographic(4.0, NEAR, FAR) };
        let shaded = Mutex::new(vec![None; (WIDTH * HEIGHT) as usize]);
        let program = Program::new(&positions, |&point| (point, point), |fragment: &Fragment<Vec3>| {
            let [x, y] = fragment.pixel().to_array().map(|place| place as u32);
            shaded.lock().unwrap()[(y * WIDTH + x) as usize] = Some(*fragment);
            Color::WHITE
        });
        let (mut picture, material) = (target(WIDTH, HEIGHT), paint(1.0, 1.0, 1.0));
        let draws = [program.draw().unwrap().with_material(&material)];
        draw_both_ways(Renderer::new().set_clip_planes(&planes), &mut picture, &lens.look_at(eye, Vec3::ZERO), &draws).unwrap();

        let (rays, mut judged) = (Rays { eye: eye.as_dvec3(), perspective }, 0);
        for ((x, y), fragment) in pixels(&picture).zip(shaded.lock().unwrap().iter()) {
            let center = DVec2::new(x.into(), y.into()) + 0.5;
            let around = [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]].map(|to| center + DVec2::from(to) / 128.0);
            let triangle = rays.nearest(center, &positions, &planes);
            if around.iter().any(|&place| rays.nearest(place, &positions, &planes) != triangle) {
                continue;
            }
            judged += 1;
            prop_assert_eq!(fragment.map(|fragment| fragment.triangle().0 as usize), triangle, "at {}", center);
            prop_assert_eq!(picture.distance(x, y).is_some(), triangle.is_some());
            let (Some(fragment), Some(triangle)) = (fragment, triangle) else { continue };
            let cast = |place| rays.cast(place, &positions[3 * triangle..]);
            let check = |what: &str, found: Vec3, rounding: f64, exact: &dyn Fn(DVec2) -> DVec3| {
                let expected = exact(center);
                let spread = around.iter().map(|&place| exact(place).distance(expected)).fold(0.0, f64::max);
                let error = found.as_dvec3().distance(expected);
                assert!(error <= spread + rounding * expected.length(), "{what} at {center}: {found}, not {expected}");
            };
            for distance in [picture.distance(x, y).unwrap(), fragment.distance()] {
                check("distance", Vec3::X * distance, 2e-5, &|place| DVec3::X * cast(place).distance);
            }
            check("varying", fragment.varyings(), 2e-5, &|place| cast(place).point);
            // Snapping changes a triangle's width by up to 1/180 pixel, which matters to the slopes of a sliver.
            let slopes = DVec2::AXES.map(|axis| (cast(center + axis * 1e-4).weights - cast(center).weights) / 1e-4);
            let width = (slopes[0] * slopes[0] + slopes[1] * slopes[1]).max_element().sqrt().recip();
            let rounding = 1e-2 + 1.0 / (180.0 * width);
            for (found, step) in fragment.steps().into_iter().zip([DVec2::X * 1e-4, DVec2::Y * 1e-4]) {
                check("derivative", found, rounding, &|place| (cast(place + step).point - cast(place - step).point) / 2e-4);
            }
        }
        prop_assert!(judged > WIDTH * HEIGHT * 9 / 10);
    }

    #[test]
    fn a_mesh_and_its_slices_give_one_picture(positions in soup(1..600), camera in camera(), double_sided: bool) {
        let mesh = Mesh::plain(positions.clone()).unwrap();
        let material = if double_sided { paint(1.0, 1.0, 1.0) } else { rastrum::Material::new(Color::WHITE) };
        let [owned, borrowed] = [mesh.view(), MeshRef::plain(&positions).unwrap()].map(|mesh| {
            render_with(&mut Renderer::new(), &camera, &[Draw::new(mesh, &Headlight).with_material(&material)]).0
        });
        assert_same_picture("mesh-and-slices", &owned, &borrowed);
    }

    #[test]
    fn culling_clusters_loses_nothing(camera in camera(), steps in 20u32..120) {
        let mesh = rastrum::shapes::torus(1.5, 0.6, steps);
        let ids = 0..mesh.view().triangle_count() as u32;
        let triangles: Vec<_> = ids.filter_map(|id| mesh.view().triangle(rastrum::TriangleId(id))).collect();
        let [owned, borrowed] = [mesh.view(), MeshRef::new(mesh.view().positions(), &triangles).unwrap()]
            .map(|mesh| render_with(&mut Renderer::new(), &camera, &[Draw::new(mesh, &rastrum::Unlit)]).0);
        assert_same_picture("clusters", &owned, &borrowed);
    }
}
