//! Generated scenes that each load another part of the pipeline, with one sample in a pixel and with four.

use crate::frames::full_hd;
use crate::scenes;
use criterion::Criterion;
use rastrum::{Headlight, SceneRenderer};
use std::cell::LazyCell;

pub fn bench(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("kind");
    for (name, make_scene, camera) in scenes::kinds() {
        let scene = LazyCell::new(make_scene);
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
