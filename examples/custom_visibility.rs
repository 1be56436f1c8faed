//! A visibility strategy of your own: `cargo run --example custom_visibility [picture.png]`.

use rastrum::glam::Vec3;
use rastrum::stage::Spans;
use rastrum::visibility::{Samples, Scratch, Test, Tile, Visibility};
use rastrum::{Camera, Color, Draw, Lit, Material, Renderer, Target, shapes};

/// A z-buffer, except that one draw shows in stripes through whatever hides it.
struct XRay {
    draw: usize,
}

impl Visibility for XRay {
    fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, _: &mut Scratch) {
        samples.draw(tile, tile.opaque(), Test::Nearer);
        let mut spans = Spans::default();
        tile.rasterize(tile.opaque().filter(|&primitive| tile.draw(primitive) == self.draw), &mut spans);
        let stripes: Vec<_> = spans.iter().copied().filter(|span| span.row() % 4 < 2).collect();
        samples.fill(tile, &stripes, Test::Always);
        samples.draw(tile, tile.blended(), Test::Nearer);
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (ring, ball, lit) = (shapes::torus(1.2, 0.5, 96), shapes::sphere(0.8, 64), Lit::default());
    let (grey, red) = (Material::new(Color::srgb(170, 180, 190)), Material::new(Color::srgb(230, 50, 40)));
    let draws = [Draw::new(&ring, &lit).with_material(&grey), Draw::new(&ball, &lit).with_material(&red)];

    let camera = Camera::perspective(30f32.to_radians(), 0.1, 100.0).look_at(Vec3::new(0.0, 1.6, 6.0), Vec3::ZERO);
    let mut target = Target::new(640, 400)?.with_samples(4)?;
    Renderer::new().set_visibility(XRay { draw: 1 }).render(&mut target, &camera, &draws)?;
    Ok(target.save_png(std::env::args().nth(1).unwrap_or("custom_visibility.png".into()))?)
}
