//! Copies of a surface that coincide exactly, against the same copies one behind another.

use crate::frames::full_hd;
use criterion::Criterion;
use rastrum::glam::{Mat4, Vec3, vec3};
use rastrum::{Camera, Draw, Headlight, Mesh, Renderer};

/// A sheet that fills most of the picture, with this many squares along each side.
fn sheet(squares: u32, tilt: f32) -> Mesh {
    let corner = |column: u32, row: u32| {
        let [x, y] = [column, row].map(|step| 2.0 * step as f32 / squares as f32 - 1.0);
        vec3(1.6 * x, 1.1 * y, tilt * (x + 0.6 * y) - 3.0)
    };
    let square = |i: u32| {
        [[0, 0], [1, 0], [1, 1], [0, 0], [1, 1], [0, 1]]
            .map(|[right, up]| corner(i % squares + right, i / squares + up))
    };
    Mesh::plain((0..squares * squares).flat_map(square).collect()).unwrap()
}

pub fn bench(criterion: &mut Criterion) {
    let (mut renderer, mut target) = (Renderer::new(), full_hd());
    let camera = Camera::perspective(0.8, 0.1, 100.0);
    let mut group = criterion.benchmark_group("ties");
    for (size, squares, copies) in [("wide", 1, 300), ("narrow", 120, 20), ("tiny", 400, 6)] {
        for (facing, tilt) in [("flat", 0.0), ("tilted", 0.3)] {
            let mesh = sheet(squares, tilt);
            for (depths, gap) in [("distinct", 0.5 / copies as f32), ("tied", 0.0)] {
                let place = |copy: u32| Mat4::from_translation(Vec3::NEG_Z * gap * copy as f32);
                let draws = Vec::from_iter((0..copies).map(|i| Draw::new(&mesh, &Headlight).with_transform(place(i))));
                group.bench_function(format!("{size}/{facing}/{depths}"), |bencher| {
                    bencher.iter(|| renderer.render(&mut target, &camera, &draws).unwrap());
                });
            }
        }
    }
}
