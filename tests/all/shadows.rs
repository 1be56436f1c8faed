//! The shadows of `Pbr`, against ray casting.

use crate::radiance::*;
use crate::support::{assert_same_picture, config, pixels, point, scene_of};
use proptest::prelude::*;
use rastrum::geometry::Ray;
use rastrum::glam::{DVec3, Mat4, Quat, Vec2, Vec3, vec3};
use rastrum::scene::{HitFilter, Shading};
use rastrum::shade::{Fragments, Passes, Shader};
use rastrum::simd::{Vector, prelude::*};
use rastrum::{
    AlphaMode, Camera, Color, Draw, Light, Material, Mesh, Rect, Sampler, Scene, SceneRenderer, Target, Texture, shapes,
};
use std::f32::consts::FRAC_PI_2;

fn floor(side: f32) -> (Mesh, Material, Mat4) {
    (shapes::quad(Vec2::splat(side)), chalk(), Mat4::from_rotation_x(-FRAC_PI_2))
}

/// Its left half is a hole.
fn half_clear(alpha: AlphaMode) -> Material {
    let texture = Texture::srgb(2, 1, &[255, 255, 255, 0, 255, 255, 255, 255], Sampler::NEAREST).unwrap();
    chalk().with_texture(texture).with_alpha(alpha)
}

/// Boxes, balls, one-sided sheets and cutouts, on and over a floor.
fn things() -> impl Strategy<Value = Vec<(Mesh, Material, Mat4)>> {
    let thing = (0..4, point(3.0), point(3.0), 0.5f32..1.5).prop_map(|(kind, place, turn, size)| {
        let (mesh, material) = match kind {
            0 => (shapes::cuboid(vec3(1.0, 2.0, 0.6)), chalk()),
            1 => (shapes::sphere(0.7, 32), chalk()),
            2 => (shapes::quad(Vec2::splat(1.5)), Material::default()),
            _ => (shapes::quad(Vec2::splat(2.0)), half_clear(AlphaMode::Mask(0.5))),
        };
        let place = place.with_y(place.y.abs() / 2.0);
        (mesh, material, Mat4::from_scale_rotation_translation(Vec3::splat(size), Quat::from_scaled_axis(turn), place))
    });
    prop::collection::vec(thing, 2..7)
}

/// Compares the share of the light in each pixel with rays from there. It leaves out pixels within `blur` of a
/// shadow's edge, and returns how many were lit and how many in shadow.
fn check(scene: &Scene, camera: &Camera, light: Light, blur: f64) -> Result<[u32; 2], TestCaseError> {
    const SIDE: u32 = 64;
    let pbr = darkness().with_lights([light]);
    let [open, shadowed] =
        [false, true].map(|on| photograph(scene, camera, &pbr.clone().with_shadows(on), SIDE, Color::BLACK));
    let (view, mut counts) = (camera.view(SIDE, SIDE).unwrap(), [0; 2]);
    for (x, y) in pixels(&open) {
        let (Some(hit), full) =
            (scene.pick(&view, Vec2::new(x as f32, y as f32) + 0.5), open.linear_color(x, y).unwrap().red)
        else {
            continue;
        };
        let (to_light, reach) = match light.position() {
            Some(position) => (position.as_dvec3() - hit.point).normalize_and_length(),
            None => (-light.direction().unwrap().as_dvec3(), f64::INFINITY),
        };
        let [a, b, c] = scene.object(hit.object).unwrap().draw(&pbr).corners(hit.triangle).unwrap();
        let normal = scene
            .object(hit.object)
            .unwrap()
            .transform()
            .transform_vector3((b - a).cross(c - a))
            .as_dvec3()
            .normalize();
        let normal = if hit.front { normal } else { -normal };
        if full == 0.0 || normal.dot(to_light) < 0.2 || open.object(x, y) != Some(hit.object) {
            continue;
        }
        // Texels grow with the distance from the eye.
        let blur = blur * if view.is_perspective() { hit.distance } else { 1.0 };
        let (right, up) = normal.any_orthonormal_pair();
        let is_blocked = |offset: DVec3| {
            let ray = Ray::new(hit.point + offset + normal * blur * 0.02, to_light).with_range(0.0..=reach);
            is_solid_along(scene, ray)
        };
        // A spiral that is dense enough to find the shadow of a sheet seen almost edge on.
        let around = (0..3000)
            .map(f64::from)
            .map(|i| (right * (2.4 * i).cos() + up * (2.4 * i).sin()) * blur * (i / 3000.0).sqrt());
        let mut others = around.map(|offset| offset / normal.dot(to_light)).chain([normal * blur]);
        let blocked = is_blocked(DVec3::ZERO);
        let share = shadowed.linear_color(x, y).unwrap().red / full;
        if (share - f32::from(!blocked)).abs() > 0.02 {
            prop_assert!(others.any(|offset| is_blocked(offset) != blocked), "{x}, {y}: {share}, blocked: {blocked}");
        } else {
            counts[usize::from(blocked)] += 1;
        }
    }
    Ok(counts)
}

/// From either side, and not through the hole of a cutout.
fn is_solid_along(scene: &Scene, ray: Ray) -> bool {
    scene.hits(ray, HitFilter::All).iter().any(|hit| {
        let object = scene.object(hit.object).unwrap();
        object.material().texture.is_none()
            || object.transform().as_dmat4().inverse().transform_point3(hit.point).x > 0.0
    })
}

proptest! {
    #![proptest_config(config(64))]

    #[test]
    fn shadows_agree_with_rays_away_from_their_edges(
        things in things(),
        from in point(1.0),
        kind in 0..3,
        (yaw, pitch, distance) in (0.0f32..6.3, 0.15f32..1.4, 5.0f32..14.0),
        floor_side in prop::sample::select(&[12.0f32, 2000.0][..]),
        scale in prop::sample::select(&[1e-3f32, 1.0, 1e4][..]),
        is_perspective in prop::bool::weighted(0.8),
    ) {
        let world = Mat4::from_scale(Vec3::splat(scale));
        let things = things.into_iter().chain([floor(floor_side)]);
        let scene = scene_of(things.map(|(mesh, material, place)| (mesh, material, world * place)));
        let from = from.with_y(from.y.abs() + 0.35).normalize();
        let light = match kind {
            0 => Light::directional(-from, Color::WHITE, 1.0),
            1 => Light::spot(from * 9.0 * scale, -from, [0.3, 0.6], Color::WHITE, 50.0 * scale * scale),
            _ => Light::spot(from * 5.0 * scale, -from, [1.0, FRAC_PI_2], Color::WHITE, 20.0 * scale * scale)
                .with_range(15.0 * scale),
        };
        let (lens, blur) = match is_perspective {
            true => (Camera::perspective(0.9, 0.05 * scale, f32::INFINITY), 0.025),
            false => (Camera::orthographic(8.0 * scale, 0.0, 30.0 * scale), 0.15 * f64::from(scale)),
        };
        let [lit, _] = check(&scene, &lens.orbit(Vec3::ZERO, yaw, pitch, distance * scale), light, blur)?;
        prop_assert!(lit > 100);
    }
}

#[test]
fn a_shadow_starts_at_the_foot_and_a_lit_floor_has_no_acne() {
    let post = (shapes::cuboid(vec3(0.2, 2.0, 0.2)), chalk(), Mat4::from_translation(Vec3::Y));
    let scene = scene_of([post, floor(40.0)]);
    let camera = Camera::perspective(0.7, 0.1, 100.0).look_at(vec3(1.5, 2.0, 2.0), Vec3::ZERO);
    for height in [0.15, 0.5, 2.0] {
        let light = Light::directional(vec3(1.0, -height, 0.1), Color::WHITE, 1.0);
        let picture =
            photograph(&scene, &camera, &darkness().with_lights([light]).with_shadows(true), 400, Color::BLACK);
        assert_eq!(color_of(vec3(0.115, 0.0, 0.0), &picture, &camera).red, 0.0, "{height}");
        let full = -light.direction().unwrap().y;
        for place in (0..400).map(|i| vec3((i % 20) as f32 * 0.05 - 0.5, 0.0, (i / 20) as f32 * 0.03 + 0.25)) {
            assert_near(color_of(place, &picture, &camera).rgb(), Vec3::splat(full), 1e-4, (height, place));
        }
        // The edge is filtered.
        let reds = pixels(&picture).map(|(x, y)| picture.linear_color(x, y).unwrap().red / full);
        assert!(reds.filter(|share| (0.2..0.8).contains(share)).count() > 50);
        // `check` leaves out light that grazes.
        assert!(height < 0.2 || check(&scene, &camera, light, 0.02).unwrap()[1] > 10);
    }
}

/// Shows the share of its light.
struct Visibility([Light; 1]);

impl Shader for Visibility {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        Vector([fragments.shadow_visibility(&self.0[0]); 4])
    }

    fn passes(&self) -> Passes<'_> {
        let mut passes = Passes::default();
        passes.lights = &self.0;
        passes.shadows = true;
        passes
    }
}

#[test]
fn any_shader_gets_shadows_from_what_is_out_of_view_blended_or_the_callers_own() {
    let (sheet, _, flat) = floor(2.0);
    let scene = scene_of([
        floor(20.0),
        (
            sheet.clone(),
            half_clear(AlphaMode::Blend(Default::default())),
            Mat4::from_translation(Vec3::Y * 50.0) * flat,
        ),
    ]);
    let shader = Visibility([Light::directional(Vec3::NEG_Y, Color::WHITE, 1.0)]);
    let at = |x| Draw::new(&sheet, &shader).with_transform(Mat4::from_translation(vec3(x, 70.0, 0.0)) * flat);
    let own = [at(3.0), at(-3.0).with_depth_write(false)];
    let camera = Camera::perspective(1.2, 0.1, 100.0).look_at(vec3(0.0, 8.0, 1.0), Vec3::ZERO);
    let mut picture = Target::new(64, 64).unwrap().with_linear_colors();
    SceneRenderer::new().render(&mut picture, &camera, &scene, &Shading::new(&shader).with_draws(&own)).unwrap();
    assert_eq!(
        [-3.0, -0.5, 0.5, 1.5, 3.0].map(|x| color_of(Vec3::X * x, &picture, &camera).red),
        [1.0, 1.0, 0.0, 1.0, 0.0]
    );
}

#[test]
fn the_ground_shows_only_the_light_that_is_lost() {
    let scene = scene_of([(shapes::sphere(1.0, 32), chalk(), Mat4::from_translation(Vec3::Y * 4.0))]);
    let camera = Camera::perspective(1.0, 0.1, f32::INFINITY).look_at(vec3(1.0, 9.0, 8.0), vec3(1.0, 3.0, 0.0));
    let sun = Light::directional(vec3(0.8, -0.6, 0.0), Color::WHITE, 5.0);
    let pbr =
        rastrum::Pbr::new(rastrum::Environment::uniform(Color::WHITE)).with_lights([sun]).with_shadow_catcher(true);
    let picture = photograph(&scene, &camera, &pbr, 128, Color::TRANSPARENT);
    let shadow = color_of(vec3(2.4, 3.0, 0.0), &picture, &camera);
    assert!(shadow.rgb() == Vec3::ZERO && (shadow.alpha - 0.75).abs() < 0.02, "{shadow:?}");
    assert_eq!(color_of(vec3(1.0, 3.0, 3.0), &picture, &camera), Color::TRANSPARENT);
    assert_eq!(picture.objects().unwrap().flatten().max().map(|id| id.0), Some(0));
}

#[test]
fn a_piece_of_a_poster_and_every_exact_strategy_give_the_same_picture() {
    use rastrum::visibility::{ScanLine, Warnock};
    let scene = crate::common::materials::scene(12).unwrap();
    let pbr = rastrum::Pbr::default()
        .with_lights(scene.lights())
        .with_shadows(true)
        .with_ambient_occlusion(true)
        .with_shadow_catcher(true);
    for (pbr, camera) in [false, true].map(|sky| (pbr.clone().with_sky(sky), scene.cameras().next().unwrap())) {
        let draw = |renderer: &mut SceneRenderer, left: i32, width: u32| {
            let mut picture = Target::new(width, 60).unwrap().with_background(Color::TRANSPARENT);
            picture.set_viewport(Rect::new(-left, 0, 150, 60));
            renderer.render(&mut picture, &camera, &scene, &pbr).unwrap();
            picture
        };
        let mut renderer = SceneRenderer::new();
        let (whole, piece) = (draw(&mut renderer, 0, 150), draw(&mut renderer, 70, 50));
        assert!(pixels(&piece).all(|(x, y)| piece.pixel(x, y) == whole.pixel(x + 70, y)));
        assert_same_picture("unculled", &draw(renderer.set_culling(false), 0, 150), &whole);
        renderer.pipeline_mut().set_visibility(ScanLine::new());
        assert_same_picture("scan-line", &draw(&mut renderer, 0, 150), &whole);
        renderer.pipeline_mut().set_visibility(Warnock::new());
        assert_same_picture("warnock", &draw(&mut renderer, 0, 150), &whole);
    }
}
