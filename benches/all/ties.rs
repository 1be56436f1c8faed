//! Copies of a surface that coincide exactly, against the same copies one behind another.

use crate::frames::full_hd;
use criterion::Criterion;
use rastrum::glam::{Vec3, vec3};
use rastrum::{Camera, Draw, Headlight, Mesh, Renderer};
use std::cell::LazyCell;

/// The corners of a sheet that fills most of the picture, with this many squares along each side.
fn sheet(squares: u32, tilt: f32) -> Vec<Vec3> {
    let corner = |column: u32, row: u32| {
        let [x, y] = [column, row].map(|step| 2.0 * step as f32 / squares as f32 - 1.0);
        vec3(1.6 * x, 1.1 * y, tilt * (x + 0.6 * y) - 3.0)
    };
    let offsets = [[0, 0], [1, 0], [1, 1], [0, 0], [1, 1], [0, 1]];
    let square = |i: u32| offsets.map(|[right, up]| corner(i % squares + right, i / squares + up));
    (0..squares * squares).flat_map(square).collect()
}

pub fn bench(criterion: &mut Criterion) {
    let (mut renderer, mut target) = (Renderer::new(), full_hd());
    let camera = Camera::perspective(0.8, 0.1, 100.0);
    let mut group = criterion.benchmark_group("ties");
    for (size, squares, copies) in [("wide", 1, 300), ("narrow", 120, 20), ("tiny", 400, 6)] {
        for (facing, tilt) in [("flat", 0.0), ("tilted", 0.3)] {
            for (depths, gap) in [("distinct", 0.5 / copies as f32), ("tied", 0.0)] {
                // The copies are in one mesh, since copies of a whole draw never reach the depth test.
                let copy =
                    |i: u32| sheet(squares, tilt).into_iter().map(move |corner| corner - Vec3::Z * gap * i as f32);
                let mesh = LazyCell::new(|| Mesh::plain((0..copies).flat_map(copy).collect()).unwrap());
                group.bench_function(format!("{size}/{facing}/{depths}"), |bencher| {
                    let draws = [Draw::new(&*mesh, &Headlight)];
                    bencher.iter(|| renderer.render(&mut target, &camera, &draws).unwrap());
                });
            }
        }
    }
}
