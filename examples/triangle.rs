//! A first triangle: `cargo run --example triangle [picture.png]`.

use rastrum::glam::{Vec3, Vec4};
use rastrum::{Camera, Draw, Mesh, Renderer, Target, Unlit};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let corners = vec![Vec3::new(-1.0, -0.8, 0.0), Vec3::new(1.0, -0.8, 0.0), Vec3::new(0.0, 0.9, 0.0)];
    let mesh = Mesh::plain(corners)?.with_colors(vec![Vec4::X + Vec4::W, Vec4::Y + Vec4::W, Vec4::Z + Vec4::W])?;
    let camera = Camera::perspective(45f32.to_radians(), 0.1, 100.0).look_at(Vec3::Z * 3.0, Vec3::ZERO);
    let mut target = Target::new(640, 480)?.with_samples(4)?;
    Renderer::new().render(&mut target, &camera, &[Draw::new(&mesh, &Unlit)])?;
    Ok(target.save_png(std::env::args().nth(1).unwrap_or("triangle.png".into()))?)
}
