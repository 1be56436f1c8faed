//! Draws three crossing triangles with the z-buffer, the painter's algorithm and a BSP tree, from left to right.
//!
//! No order of whole triangles is right, so the painter fails. The tree splits them, and matches the z-buffer.

use rastrum::glam::Vec3;
use rastrum::visibility::{Bsp, Painter, Visibility, ZBuffer};
use rastrum::{Camera, Color, Draw, Material, Mesh, Renderer, Target, Unlit};

const SIDE: u32 = 400;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let triangle = |corners: [[f32; 3]; 3]| Mesh::plain(corners.map(Vec3::from).to_vec());
    let meshes = [
        triangle([[-1.6, -1.2, 1.0], [-1.2, 1.0, 1.0], [1.7, 0.2, -1.0]])?,
        triangle([[1.6, -1.3, 0.9], [1.1, 1.1, 0.9], [-1.8, -0.3, -1.0]])?,
        triangle([[-1.0, -1.8, -0.8], [1.0, -1.8, -0.8], [0.0, 1.6, 1.0]])?,
    ];
    let colors = [Color::srgb(225, 85, 70), Color::srgb(70, 140, 225), Color::srgb(240, 200, 80)];
    let materials = colors.map(|color| Material::new(color).double_sided());
    let draws = [0, 1, 2].map(|i| Draw::new(&meshes[i], &Unlit).with_material(&materials[i]));
    let camera = Camera::perspective(0.8, 0.1, 100.0).look_at(Vec3::Z * 6.0, Vec3::ZERO);

    let strategies: [Box<dyn Visibility>; 3] =
        [Box::new(ZBuffer), Box::new(Painter::new()), Box::new(Bsp::new(draws)?)];
    let mut panels = Vec::new();
    for strategy in strategies {
        let mut target = Target::new(SIDE, SIDE)?.with_samples(4)?;
        Renderer::new().set_visibility(strategy).render(&mut target, &camera, &draws)?;
        panels.push(target);
    }
    let pixel = |x: u32, y| image::Rgba(panels[(x / SIDE) as usize].pixel(x % SIDE, y).unwrap_or_default());
    image::RgbaImage::from_fn(3 * SIDE, SIDE, pixel).save("strategies.png")?;
    println!("wrote strategies.png");
    Ok(())
}
