//! Whole frames of generated scenes.

use criterion::Criterion;
use rastrum::glam::{Mat4, Vec3};
use rastrum::{Aabb, Camera, Color, Draw, Headlight, Lit, Material, Renderer, Target, shapes};

pub fn full_hd() -> Target {
    Target::new(1920, 1080).unwrap()
}

/// A camera that fills [`full_hd`] with the draws.
pub fn fitted(draws: &[Draw<'_>]) -> Camera {
    Camera::fitted(draws.iter().map(Draw::bounds).fold(Aabb::EMPTY, Aabb::union), 16.0 / 9.0)
}

/// Copies of a draw on a cubic lattice.
pub fn lattice(draw: Draw<'_>, side: u32) -> Vec<Draw<'_>> {
    let place = |i: u32| Vec3::from_array([1, side, side * side].map(|unit| (i / unit % side) as f32));
    (0..side.pow(3)).map(|i| draw.with_transform(Mat4::from_translation(place(i)))).collect()
}

pub fn bench(criterion: &mut Criterion) {
    let (cube, ball, ring) = (shapes::cuboid(Vec3::splat(0.7)), shapes::sphere(0.45, 24), shapes::torus(1.0, 0.4, 900));
    let (lit, glass) = (Lit::default(), Material::new(Color::WHITE.with_alpha(0.3)).blended());
    let mut group = criterion.benchmark_group("frame");
    for (name, draws) in [
        ("cube", vec![Draw::new(&cube, &Headlight)]),
        ("dense ring", vec![Draw::new(&ring, &Headlight)]),
        ("many cubes", lattice(Draw::new(&cube, &Headlight), 20)),
        ("lit balls", lattice(Draw::new(&ball, &lit), 6)),
        ("glass cubes", lattice(Draw::new(&cube, &Headlight).with_material(&glass), 5)),
    ] {
        for samples in [1, 4] {
            let (mut renderer, camera) = (Renderer::new(), fitted(&draws));
            let mut target = full_hd().with_samples(samples).unwrap();
            group.bench_function(format!("{name}/{samples}x"), |bencher| {
                bencher.iter(|| renderer.render(&mut target, &camera, &draws).unwrap());
            });
        }
    }
}
