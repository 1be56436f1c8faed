//! What each buffer beside the colours adds to a frame, and frames of depth alone.

use crate::common::town;
use crate::frames::full_hd;
use criterion::Criterion;
use rastrum::glam::Vec3;
use rastrum::{Camera, Headlight, SceneRenderer, Target};

pub fn bench(criterion: &mut Criterion) {
    let scene = town::scene(8);
    let camera = Camera::perspective(0.9, 1.0, 500.0).look_at(Vec3::new(60.0, 45.0, 95.0), Vec3::ZERO);
    let mut group = criterion.benchmark_group("buffers");
    for (name, mut target) in [
        ("colours", full_hd()),
        ("with depth", full_hd().with_depth()),
        ("with ids", full_hd().with_ids()),
        ("with normals", full_hd().with_normals()),
        ("with all", full_hd().with_depth().with_ids().with_normals()),
        ("with linear colours", full_hd().with_linear_colors()),
        ("with coordinates", full_hd().with_uvs()),
        ("four samples", full_hd().with_samples(4).unwrap()),
        ("four samples with ids", full_hd().with_samples(4).unwrap().with_ids()),
        ("four samples with depth", full_hd().with_samples(4).unwrap().with_depth()),
        ("depth only", Target::depth_only(1920, 1080).unwrap()),
    ] {
        let mut renderer = SceneRenderer::new();
        group.bench_function(name, |bencher| {
            bencher.iter(|| renderer.render(&mut target, &camera, &scene, &Headlight).unwrap());
        });
    }
}
