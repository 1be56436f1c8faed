//! The occlusion loop, which asks about each object before it draws it, against the plain frame of the same objects.

use crate::frames::full_hd;
use criterion::Criterion;
use rastrum::glam::{Mat4, Vec3, vec3};
use rastrum::{Camera, Draw, Frame, Headlight, Renderer, shapes};

fn draw_visible<'a>(frame: &mut Frame<'_, 'a>, draws: &[Draw<'a>]) {
    for &draw in draws {
        if frame.is_visible(&draw.bounds()) {
            frame.draw(draw);
        }
    }
}

pub fn bench(criterion: &mut Criterion) {
    let (cube, camera) = (shapes::cuboid(Vec3::splat(0.6)), Camera::perspective(0.9, 0.1, 1000.0));
    // Scattered over a grid that fills the picture. None hides another, so every query rasterizes its box.
    let place = |i: usize| {
        let cell = i * 7919 % 6000;
        Mat4::from_translation(vec3((cell % 100) as f32 - 50.0, (cell / 100) as f32 - 30.0, -70.0))
    };
    let mut group = criterion.benchmark_group("occlusion loop");
    for count in [1000, 4000] {
        let draws = Vec::from_iter((0..count).map(|i| Draw::new(&cube, &Headlight).with_transform(place(i))));
        let (mut renderer, mut target) = (Renderer::new(), full_hd());
        group.bench_function(format!("plain frame/{count}"), |bencher| {
            bencher.iter(|| renderer.render(&mut target, &camera, &draws).unwrap());
        });
        group.bench_function(format!("with queries/{count}"), |bencher| {
            bencher.iter(|| renderer.render_with(&mut target, &camera, |frame| draw_visible(frame, &draws)).unwrap());
        });
    }
}
