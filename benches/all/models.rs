//! A frame of each model in the folder that `RASTRUM_MODELS` names, with one sample in a pixel and with four.

use crate::frames::{fitted, full_hd};
use crate::scenes::models;
use criterion::Criterion;
use rastrum::{Headlight, Renderer};

pub fn bench(criterion: &mut Criterion) {
    for (name, scene) in models::load(|_| true) {
        let draws: Vec<_> = scene.objects().map(|object| object.draw(&Headlight)).collect();
        let camera = scene.cameras().next().unwrap_or_else(|| fitted(&draws));
        for samples in [1, 4] {
            let (mut renderer, mut target) = (Renderer::new(), full_hd().with_samples(samples).unwrap());
            criterion.bench_function(&format!("model/{name}/{samples}x"), |bencher| {
                bencher.iter(|| renderer.render(&mut target, &camera, &draws).unwrap());
            });
        }
    }
}
