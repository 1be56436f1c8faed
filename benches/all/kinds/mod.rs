//! Generated scenes that each load another part of the pipeline, with one sample in a pixel and with four.

mod cards;
mod random;
mod solids;
mod strokes;

use crate::frames::full_hd;
use criterion::Criterion;
use rastrum::glam::{Vec3, vec3};
use rastrum::{Camera, Headlight, Scene, SceneRenderer};
use std::cell::LazyCell;

/// A name, a scene around the origin, and where it is seen from.
type Kind = (&'static str, fn() -> Scene, Vec3);

const KINDS: [Kind; 6] = [
    ("point cloud", strokes::shell, vec3(0.5, 2.2, 3.2)),
    ("short lines", strokes::fur, vec3(0.0, 1.9, 2.8)),
    ("small objects", solids::galaxy, vec3(0.0, 13.0, 22.0)),
    ("foliage", cards::hedges, vec3(1.0, 3.5, 17.0)),
    ("sprites", cards::snow, vec3(0.0, 0.0, 11.0)),
    ("slivers", solids::tower, vec3(0.0, 5.0, 12.0)),
];

pub fn bench(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("kind");
    for (name, make_scene, eye) in KINDS {
        let scene = LazyCell::new(make_scene);
        let camera = Camera::perspective(0.8, 0.1, 100.0).look_at(eye, Vec3::ZERO);
        for samples in [1, 4] {
            let mut renderer = SceneRenderer::new();
            let mut target = full_hd().with_samples(samples).unwrap();
            group.bench_function(format!("{name}/{samples}x"), |bencher| {
                let scene = &*scene;
                bencher.iter(|| renderer.render(&mut target, &camera, scene, &Headlight).unwrap());
            });
        }
    }
}
