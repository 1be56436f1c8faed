//! Each visibility strategy on a tessellated ring, and on one with ten times the triangles. Preparation is included.

use criterion::{BenchmarkId, Criterion, Throughput};
use rastrum::visibility::{ABuffer, Bsp, DepthSort, Painter, RayCast, ScanLine, Visibility, Warnock, ZBuffer};
use rastrum::{Camera, Draw, Headlight, Renderer, Target, shapes};

type Prepare = fn(Draw<'_>) -> Box<dyn Visibility>;

const STRATEGIES: [(&str, Prepare); 8] = [
    ("zbuffer", |_| Box::new(ZBuffer::new())),
    ("painter", |_| Box::new(Painter::new())),
    ("bsp", |draw| Box::new(Bsp::new([draw]).unwrap())),
    ("depth-sort", |_| Box::new(DepthSort::new())),
    ("abuffer", |_| Box::new(ABuffer::new())),
    ("scanline", |_| Box::new(ScanLine::new())),
    ("warnock", |_| Box::new(Warnock::new())),
    ("raycast", |_| Box::new(RayCast::new())),
];

pub fn bench(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("strategy");
    for ring in [100, 316].map(|segments| shapes::torus(1.0, 0.4, segments)) {
        let (draw, triangles) = (Draw::new(&ring, &Headlight), ring.view().triangle_count());
        let (camera, mut target) = (Camera::fitted(ring.bounds(), 4.0 / 3.0), Target::new(800, 600).unwrap());
        group.throughput(Throughput::Elements(triangles as u64));
        for (name, prepare) in STRATEGIES {
            let mut renderer = Renderer::new();
            group.bench_function(BenchmarkId::new(name, triangles), |bencher| {
                bencher.iter(|| renderer.set_visibility(prepare(draw)).render(&mut target, &camera, &[draw]).unwrap());
            });
        }
    }
}
