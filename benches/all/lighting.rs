//! What physically based shading, its lights and each of its passes add to a frame.

use crate::common::{materials, town};
use crate::frames::full_hd;
use criterion::Criterion;
use rastrum::glam::{Vec3, vec3};
use rastrum::{Camera, Color, Environment, Headlight, Light, Pbr, SceneRenderer};

pub fn bench(criterion: &mut Criterion) {
    let (town, things) = (town::scene(8), materials::scene(128).unwrap());
    let camera = Camera::perspective(0.9, 1.0, 500.0).look_at(vec3(60.0, 45.0, 95.0), Vec3::ZERO);
    let sun = Light::directional(vec3(0.5, -0.7, -0.4), Color::WHITE, 1.0);
    // However many there are, together they reach the same share of the ground.
    let lamps = |across: u32| {
        let (bounds, step) = (town.bounds(), 2.0 * town.bounds().half_size().x / across as f32);
        let place = move |i: u32| bounds.min + vec3((i % across) as f32 + 0.5, 0.2, (i / across) as f32 + 0.5) * step;
        Pbr::default().with_lights(
            (0..across * across).map(|i| Light::point(place(i), Color::WHITE, step).with_range(step / 2.0)),
        )
    };
    let (mut renderer, mut target) = (SceneRenderer::new(), full_hd());
    let mut group = criterion.benchmark_group("lighting");
    group.bench_function("headlight", |bencher| {
        bencher.iter(|| renderer.render(&mut target, &camera, &town, &Headlight).unwrap())
    });
    for (name, pbr) in [
        ("studio", Pbr::default()),
        ("sun", Pbr::default().with_lights([sun])),
        ("sun with shadows", Pbr::default().with_lights([sun]).with_shadows(true)),
        ("100 lamps", lamps(10)),
        ("900 lamps", lamps(30)),
        ("ambient occlusion", Pbr::default().with_ambient_occlusion(true)),
        ("sky", Pbr::default().with_sky(true)),
    ] {
        group.bench_function(name, |bencher| {
            bencher.iter(|| renderer.render(&mut target, &camera, &town, &pbr).unwrap())
        });
    }
    let (camera, pbr) = (things.cameras().next().unwrap(), Pbr::default());
    group.bench_function("glass", |bencher| {
        bencher.iter(|| renderer.render(&mut target, &camera, &things, &pbr).unwrap())
    });
    let colors = Vec::from_iter((0..1024 * 512).map(|i| [(i % 1024) as f32, (i / 1024) as f32, 1.0]));
    group.bench_function("prefilter 1024x512", |bencher| {
        bencher.iter(|| Environment::equirectangular(1024, 512, &colors))
    });
}
