//! What the tests of physically based shading share: ways to measure light, and the specification's formulas.

use rastrum::glam::{DVec3, Vec2, Vec3};
use rastrum::{Camera, Color, Draw, Environment, Material, Pbr, Renderer, Scene, SceneRenderer, Target, shapes};
use std::f64::consts::{PI, TAU};

pub fn darkness() -> Pbr {
    Pbr::new(Environment::uniform(Color::BLACK))
}

pub fn surface(color: Vec3, roughness: f32, metallic: f32) -> Material {
    let mut material = Material::new(color.into());
    material.roughness = roughness;
    material.metallic = metallic;
    material
}

/// It reflects by Lambert's law alone.
pub fn chalk() -> Material {
    let mut material = Material::default().double_sided();
    material.specular = Some(Box::new(rastrum::shade::Specular::new(0.0, Color::WHITE)));
    material
}

/// The unit vector at these angles from +Z and around it.
pub fn towards(from_z: f64, around: f64) -> DVec3 {
    DVec3::new(from_z.sin() * around.cos(), from_z.sin() * around.sin(), from_z.cos())
}

/// Directions all over the half of the sphere around +Z, each with its solid angle.
pub fn hemisphere(rings: u32) -> impl Iterator<Item = (DVec3, f64)> + Clone {
    let step = PI / 2.0 / f64::from(rings);
    (0..4 * rings * rings).map(move |i| {
        let from_z = (f64::from(i % rings) + 0.5) * step;
        (towards(from_z, (f64::from(i / rings) + 0.5) * step), from_z.sin() * step * TAU / f64::from(4 * rings))
    })
}

/// The light that the origin of a draw sends towards `eye`.
pub fn seen_from(eye: DVec3, draw: Draw<'_>) -> Vec3 {
    let mut picture = Target::new(1, 1).unwrap().with_linear_colors();
    let camera = Camera::orthographic(0.01, 0.0, 4.0).look_at(eye.as_vec3() * 2.0, Vec3::ZERO);
    assert_eq!(Renderer::new().render(&mut picture, &camera, &[draw]).unwrap().fragments_shaded, 1);
    picture.linear_color(0, 0).unwrap().rgb()
}

/// The same for a square that faces +Z.
pub fn radiance(eye: DVec3, material: &Material, pbr: &Pbr) -> Vec3 {
    seen_from(eye, Draw::new(&shapes::quad(Vec2::ONE), pbr).with_material(material))
}

/// With linear colours and ids.
pub fn photograph(scene: &Scene, camera: &Camera, pbr: &Pbr, side: u32, background: Color) -> Target {
    let mut picture = Target::new(side, side).unwrap().with_linear_colors().with_ids().with_background(background);
    SceneRenderer::new().render(&mut picture, camera, scene, pbr).unwrap();
    picture
}

/// The pixel in which a point of the world appears.
pub fn color_of(point: Vec3, picture: &Target, camera: &Camera) -> Color {
    let place = camera.view(picture.width(), picture.height()).unwrap().project(point).unwrap();
    picture.linear_color(place.x as u32, place.y as u32).unwrap()
}

#[track_caller]
pub fn assert_near(found: Vec3, expected: Vec3, share: f32, what: impl std::fmt::Debug) {
    let gap = (found - expected).abs().max_element();
    assert!(gap <= share * expected.max_element() + 1e-5, "{what:?}: {found} is not {expected}");
}

/// Appendix B of the glTF specification, for a normal of +Z, times the cosine of the light.
pub fn microfacets(head_on: DVec3, roughness: f64, eye: DVec3, light: DVec3) -> DVec3 {
    let (halfway, spread) = ((eye + light).normalize(), roughness.powi(4));
    let distribution = spread / (PI * (halfway.z * halfway.z * (spread - 1.0) + 1.0).powi(2));
    let lambda = |cosine: f64| ((1.0 + spread * (1.0 / (cosine * cosine) - 1.0)).sqrt() - 1.0) / 2.0;
    let fresnel = head_on + (1.0 - head_on) * (1.0 - eye.dot(halfway)).powi(5);
    fresnel * distribution / (1.0 + lambda(eye.z) + lambda(light.z)) / (4.0 * eye.z)
}

/// The metallic-roughness model with its energy kept, by slow integration.
pub struct Model {
    color: DVec3,
    roughness: f64,
    metallic: f64,
    eye: DVec3,
    /// What a perfect mirror of this roughness returns after one bounce, and what varnish returns after all.
    one_bounce: f64,
    varnish: f64,
}

impl Model {
    pub fn new(material: &Material, eye: DVec3) -> Self {
        let roughness = f64::from(material.roughness);
        let integral = |head_on: f64| -> f64 {
            hemisphere(120)
                .map(|(light, angle)| microfacets(DVec3::splat(head_on), roughness, eye, light).x * angle)
                .sum()
        };
        let (color, metallic, one_bounce) = (material.color.rgb().as_dvec3(), material.metallic.into(), integral(1.0));
        Self { color, roughness, metallic, eye, one_bounce, varnish: integral(0.04) * (0.96 + 0.04 / one_bounce) }
    }

    /// The radiance under one lux.
    pub fn reflect(&self, light: DVec3) -> DVec3 {
        let lobe = |head_on| {
            microfacets(head_on, self.roughness, self.eye, light) * (1.0 - head_on + head_on / self.one_bounce)
        };
        let dielectric = lobe(DVec3::splat(0.04)) + self.color * (1.0 - self.varnish) * light.z / PI;
        dielectric.lerp(lobe(self.color), self.metallic)
    }
}
