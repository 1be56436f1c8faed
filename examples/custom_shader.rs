//! A shader in each form: `cargo run --example custom_shader [picture.png]`.
//!
//! The left ball is a pair of closures, run a pixel at a time. The right one is shaded sixteen pixels at a time.

use rastrum::glam::{Mat4, Vec3};
use rastrum::shade::{Fragment, Fragments, Shader};
use rastrum::simd::{Vector, at_least, prelude::*};
use rastrum::{Camera, Color, Draw, Material, Program, Renderer, Target, shapes};

/// Lights the material's colour in a few flat bands.
struct Toon {
    towards_light: Vec3,
}

impl Shader for Toon {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        let light = fragments.world_normal().dot(Vector::splat(fragments.simd(), self.towards_light));
        let base = fragments.base_color();
        (base.truncate() * at_least((light * 4.0).ceil() * 0.25, 0.08)).extend(base[3])
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (ball, towards_light) = (shapes::sphere(1.0, 96), Vec3::new(-0.5, 0.7, 0.6).normalize());
    let triangles: Vec<_> = ball.triangles().collect();

    // The vertex closure returns a position and whatever is to be interpolated. `None` discards a pixel.
    let sliced = Program::new(
        ball.view().positions(),
        |&point| (point * Vec3::new(0.9, 1.1, 0.9), point),
        |pixel: &Fragment<Vec3>| {
            let point = pixel.varyings();
            let light = if pixel.is_front() { point.dot(towards_light).max(0.1) } else { 0.06 };
            ((point.y.min(0.99) * 4.0).rem_euclid(1.0) < 0.6).then(|| Color::from(Vec3::new(0.2, 0.6, 1.0) * light))
        },
    );
    let (hollow, orange) = (Material::new(Color::WHITE).double_sided(), Material::new(Color::srgb(255, 140, 40)));
    let (toon, shift) = (Toon { towards_light }, |x| Mat4::from_translation(Vec3::X * x));
    let draws = [
        sliced.draw_indexed(&triangles)?.with_material(&hollow).with_transform(shift(-1.2)),
        Draw::new(&ball, &toon).with_material(&orange).with_transform(shift(1.2)),
    ];

    let camera = Camera::perspective(30f32.to_radians(), 0.1, 100.0).look_at(Vec3::new(0.0, 1.5, 5.5), Vec3::ZERO);
    let mut target = Target::new(800, 450)?.with_samples(4)?;
    Renderer::new().render(&mut target, &camera, &draws)?;
    Ok(target.save_png(std::env::args().nth(1).unwrap_or("custom_shader.png".into()))?)
}
