//! A street in generated towns of two sizes, with each occlusion method.

use crate::common::town;
use crate::frames::full_hd;
use criterion::Criterion;
use rastrum::occlusion::{CoverageBuffer, Horizon};
use rastrum::{Headlight, SceneRenderer};

pub fn bench(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("town");
    for side in [24, 76] {
        let (scene, camera, mut target) = (town::scene(side), town::street_camera(), full_hd());
        let mut renderers = ["hiz", "coverage", "horizon", "off"].map(|name| (name, SceneRenderer::new()));
        renderers[1].1.set_occlusion(CoverageBuffer::new());
        renderers[2].1.set_occlusion(Horizon::new());
        renderers[3].1.remove_occlusion();
        for (name, renderer) in &mut renderers {
            group.bench_function(format!("{name}/{} objects", scene.objects().len()), |bencher| {
                bencher.iter(|| renderer.render(&mut target, &camera, &scene, &Headlight).unwrap());
            });
        }
    }
}
