//! Each visibility strategy on a tessellated ring, and on one with ten times the triangles. Preparation is included.
//!
//! Then steady frames of a town under the strategies that order them, and the hard cases: a tangle, and 32 samples.

use crate::common::{strategy::Strategy, town};
use criterion::{BenchmarkId, Criterion, Throughput};
use rastrum::visibility::{ABuffer, Bsp, DepthSort, Painter, Traversal, Visibility, ZBuffer};
use rastrum::{Camera, Draw, Headlight, Renderer, Target, shapes};
use rastrum::{Material, Mesh, SceneRenderer, glam::Vec3};

pub fn bench(criterion: &mut Criterion) {
    rings(criterion);
    steady_frames(criterion);
    tangles(criterion);
}

fn rings(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("strategy");
    for ring in [100, 316].map(|segments| shapes::torus(1.0, 0.4, segments)) {
        let (draw, triangles) = (Draw::new(&ring, &Headlight), ring.view().triangle_count());
        let (camera, mut target) = (Camera::fitted(ring.bounds(), 4.0 / 3.0), Target::new(800, 600).unwrap());
        group.throughput(Throughput::Elements(triangles as u64));
        for strategy in Strategy::ALL {
            let prepare = || strategy.build([draw], Traversal::BackToFront).unwrap();
            let mut renderer = Renderer::new();
            group.bench_function(BenchmarkId::new(strategy.flag(), triangles), |bencher| {
                bencher.iter(|| renderer.set_visibility(prepare()).render(&mut target, &camera, &[draw]).unwrap());
            });
        }
    }
}

fn steady_frames(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("steady");
    let scene = town::scene(2);
    let camera = Camera::perspective(1.0, 0.1, f32::INFINITY).look_at(Vec3::new(0.0, 12.0, 40.0), Vec3::ZERO);
    let bsp = || Bsp::new(scene.objects().map(|object| object.draw(&Headlight))).unwrap();
    let strategies: [(_, &dyn Fn() -> Box<dyn Visibility>, _); 6] = [
        ("zbuffer", &|| Box::new(ZBuffer::new()), 1),
        ("painter", &|| Box::new(Painter::new()), 1),
        ("bsp from the back", &|| Box::new(bsp()), 1),
        ("bsp from the front", &|| Box::new(bsp().with_traversal(Traversal::FrontToBack)), 1),
        ("abuffer", &|| Box::new(ABuffer::new()), 1),
        ("abuffer, 32 samples", &|| Box::new(ABuffer::new()), 32),
    ];
    for (name, strategy, samples) in strategies {
        let mut target = Target::new(1920, 1080).unwrap().with_samples(samples).unwrap();
        let mut renderer = None;
        group.bench_function(name, |bencher| {
            let renderer = renderer.get_or_insert_with(|| {
                let mut renderer = SceneRenderer::new();
                renderer.pipeline_mut().set_visibility(strategy());
                renderer
            });
            bencher.iter(|| renderer.render(&mut target, &camera, &scene, &Headlight).unwrap());
        });
    }
}

/// Triangles whose corners are anywhere in a cube, so that most pairs cross.
fn tangles(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("tangle");
    let (solid, glass) = (Material::default().double_sided(), Material::default().double_sided().blended());
    for (name, material, triangles) in [("opaque", &solid, 150), ("opaque", &solid, 1500), ("blended", &glass, 150)] {
        let corner = |corner: u32| Vec3::from_array([0, 1, 2].map(|axis| town::noise(3 * corner + axis)));
        let mesh = Mesh::plain((0..3 * triangles).map(corner).collect()).unwrap();
        let draws = [Draw::new(&mesh, &Headlight).with_material(material)];
        let (camera, mut target) = (Camera::fitted(mesh.bounds(), 4.0 / 3.0), Target::new(800, 600).unwrap());
        let mut renderer = Renderer::new();
        renderer.set_visibility(DepthSort::new());
        group.bench_function(BenchmarkId::new(name, triangles), |bencher| {
            bencher.iter(|| renderer.render(&mut target, &camera, &draws).unwrap());
        });
    }
}
