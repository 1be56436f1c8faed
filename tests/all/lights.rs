//! Punctual lights under `Pbr`, against the formulas of `KHR_lights_punctual`.

use crate::radiance::*;
use crate::support::{config, pixels, point, scene_of};
use proptest::prelude::*;
use rastrum::glam::{DVec3, Mat4, Vec2, Vec3, vec3};
use rastrum::{Camera, Color, Light, shapes};
use std::f32::consts::PI;

#[derive(Clone, Copy, Debug)]
struct Lamp {
    position: Vec3,
    color: Vec3,
    range: f32,
    cone: Option<(Vec3, [f32; 2])>,
}

impl Lamp {
    const CANDELA: f32 = 2.0;

    fn light(self) -> Light {
        let light = match self.cone {
            Some((axis, angles)) => Light::spot(self.position, axis, angles, self.color.into(), 1.0),
            None => Light::point(self.position, self.color.into(), 1.0),
        };
        light.with_range(self.range).with_photometric_intensity(Self::CANDELA)
    }

    /// On a floor that faces +Z.
    fn lux(self, point: Vec3) -> Vec3 {
        let (to_light, distance) = (self.position - point).normalize_and_length();
        let cone = self.cone.map_or(1.0, |(axis, [inner, outer])| {
            ((-to_light.dot(axis.normalize()) - outer.cos()) / (inner.cos() - outer.cos())).clamp(0.0, 1.0).powi(2)
        });
        let window = (1.0 - (distance / self.range).powi(4)).max(0.0);
        self.color * Self::CANDELA * cone * window / (distance * distance) * to_light.z.max(0.0)
    }
}

fn lamp() -> impl Strategy<Value = Lamp> {
    let cone =
        (point(1.0), 0.0f32..0.6, 0.7f32..1.5).prop_map(|(axis, inner, outer)| (axis - Vec3::Z * 1.1, [inner, outer]));
    let range = prop_oneof![20 => 0.5f32..2.5, 1 => Just(f32::INFINITY)];
    (point(10.0), -0.3f32..1.5, point(1.0), range, prop::option::of(cone)).prop_map(
        |(place, height, color, range, cone)| Lamp {
            position: place.with_z(height + 0.2f32.copysign(height)),
            color: color.abs(),
            range,
            cone,
        },
    )
}

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn any_number_of_lamps_light_a_floor_as_their_sum(
        lamps in prop::collection::vec(lamp(), 1..600),
        eye in point(6.0),
    ) {
        let scene = scene_of([(shapes::quad(Vec2::splat(24.0)), chalk(), Mat4::IDENTITY)]);
        let camera = Camera::perspective(1.2, 0.1, 100.0).look_at(eye.with_z(12.0), Vec3::ZERO);
        let pbr = darkness().with_lights(lamps.iter().map(|lamp| lamp.light()));
        let (picture, view) = (photograph(&scene, &camera, &pbr, 48, Color::BLACK), camera.view(48, 48).unwrap());
        for (x, y) in pixels(&picture).filter(|&(x, y)| picture.object(x, y).is_some()) {
            let ray = view.ray(Vec2::new(x as f32, y as f32) + 0.5);
            let point = ray.at(-ray.origin().z / ray.direction().z).as_vec3();
            let expected = lamps.iter().map(|lamp| lamp.lux(point)).sum::<Vec3>() / PI;
            let found = picture.linear_color(x, y).unwrap().rgb();
            let tolerance = 0.02 * expected.max_element() + 0.002;
            prop_assert!(found.abs_diff_eq(expected, tolerance), "{x}, {y}: {found}, {expected}");
        }
    }
}

#[test]
fn a_light_can_follow_the_camera_or_a_transform() {
    let beam = Light::spot(Vec3::ZERO, Vec3::NEG_Z, [0.1, 0.2], Color::WHITE, 4.0);
    let eye = towards(1.0, 0.5);
    let pose = Camera::orthographic(1.0, 0.0, 1.0).look_at(eye.as_vec3() * 2.0, Vec3::ZERO).pose();
    for light in [beam.following_camera(), beam.transformed(&pose)] {
        assert_near(radiance(eye, &chalk(), &darkness().with_lights([light])), Vec3::splat(eye.z as f32), 1e-3, light);
    }
}

#[test]
fn a_light_that_is_not_finite_spoils_no_other() {
    let good = Light::directional(Vec3::NEG_Z, Color::WHITE, 1.0);
    let bad = [
        Light::point(Vec3::NAN, Color::WHITE, 1.0).with_range(1.0),
        Light::point(Vec3::ZERO, Color::BLACK, 1.0),
        Light::directional(Vec3::NAN, Color::WHITE, 1.0),
        Light::directional(Vec3::NEG_Z, Color::WHITE, f32::NAN),
        Light::spot(vec3(0.0, 0.0, 1.0), Vec3::ZERO, [f32::NAN; 2], Color::WHITE, 1.0),
    ];
    let pbr = darkness().with_lights(bad.into_iter().chain([good])).with_shadows(true).with_shadow_catcher(true);
    assert_near(radiance(DVec3::Z, &chalk(), &pbr), Vec3::ONE, 1e-5, "");
    let scene = scene_of([(shapes::quad(Vec2::splat(2.0)), chalk(), Mat4::IDENTITY)]);
    let camera = scene.fitted_camera(1.0);
    assert_near(
        color_of(Vec3::ZERO, &photograph(&scene, &camera, &pbr, 16, Color::BLACK), &camera).rgb(),
        Vec3::ONE,
        1e-5,
        "",
    );
}
