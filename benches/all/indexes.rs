//! Building, refitting and querying each spatial index, over 10,000 to 1,000,000 boxes on a wide, shallow world.
//!
//! The density is the same at every size, and so is what a query finds: only the world around it grows.

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, BenchmarkId, Criterion, SamplingMode, Throughput};
use rastrum::geometry::{Frustum, ObjectId, Ray};
use rastrum::glam::Vec3;
use rastrum::spatial::{Bvh, BvhSplit, KdTree, Octree, Queue, SpatialIndex, UniformGrid};
use rastrum::{Aabb, Camera};
use std::cell::LazyCell;
use std::hint::black_box;
use std::time::Duration;

type Make = fn() -> Box<dyn SpatialIndex>;

const INDEXES: [(&str, Make); 5] = [
    ("bvh-sah", || Box::new(Bvh::new())),
    ("bvh-longest-axis", || Box::new(Bvh::new().with_split(BvhSplit::LongestAxis))),
    ("octree", || Box::new(Octree::new())),
    ("grid", || Box::new(UniformGrid::new())),
    ("kd-tree", || Box::new(KdTree::new())),
];

/// The number of moves, rays or boxes in one timed batch.
const BATCH: usize = 1000;

struct World {
    objects: Vec<(ObjectId, Aabb)>,
    /// From the middle of the world, with about 2,000 objects in view.
    frustums: [Frustum; 4],
    rays: Vec<Ray>,
    queries: Vec<Aabb>,
}

impl World {
    fn new(count: u32) -> Self {
        let mut state = 1u64;
        let mut random = || {
            Vec3::from_array(std::array::from_fn(|_| {
                state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                (state >> 40) as f32 / (1 << 23) as f32 - 1.0
            }))
        };
        let reach = Vec3::new((count as f32).sqrt() * 2.0, 10.0, (count as f32).sqrt() * 2.0);
        let mut object = |id: u32| {
            // One in a hundred is large.
            let (center, half_size) =
                (random() * reach, random().abs() * if id.is_multiple_of(100) { 8.0 } else { 1.0 });
            (ObjectId(id), Aabb::new(center - half_size, center + half_size))
        };
        let objects = (0..count).map(&mut object).collect();
        let frustums = [Vec3::X, Vec3::Z, Vec3::NEG_X, Vec3::NEG_Z].map(|ahead| {
            let camera = Camera::perspective(1.0, 0.1, 200.0).look_at(Vec3::ZERO, ahead + Vec3::new(0.2, 0.0, 0.1));
            Frustum::new(&camera.view(800, 600).unwrap())
        });
        let rays = (0..BATCH).map(|_| Ray::new(random() * reach, random() * Vec3::new(1.0, 0.1, 1.0))).collect();
        let queries = (0..BATCH).map(|_| random() * reach).map(|low| Aabb::new(low - 6.0, low + 6.0)).collect();
        Self { objects, frustums, rays, queries }
    }
}

pub fn bench(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("index");
    group.sampling_mode(SamplingMode::Flat).nresamples(2000);
    group.warm_up_time(Duration::from_millis(50)).measurement_time(Duration::from_millis(200));
    for count in [10_000, 100_000, 1_000_000] {
        // Nothing is made for benchmarks that are filtered out.
        let world = LazyCell::new(|| World::new(count));
        for (name, make) in INDEXES {
            bench_one(&mut group, |work| BenchmarkId::new(format!("{work}/{name}"), count), count, &world, make);
        }
    }
}

fn bench_one(
    group: &mut BenchmarkGroup<'_, WallTime>,
    id: impl Fn(&str) -> BenchmarkId,
    count: u32,
    world: &LazyCell<World, impl FnOnce() -> World>,
    make: Make,
) {
    let build = || {
        let mut index = make();
        index.rebuild(&world.objects).unwrap();
        index
    };
    let (mut built, mut queue) = (None, Queue::new());

    group.throughput(Throughput::Elements(count.into())).bench_function(id("build"), |bencher| {
        let (objects, mut index) = (&world.objects, make());
        bencher.iter(|| index.rebuild(objects).unwrap());
        built = Some(index);
    });
    group.throughput(Throughput::Elements(1)).bench_function(id("frustum"), |bencher| {
        let (index, mut frustums) = (built.get_or_insert_with(build), world.frustums.iter().cycle());
        bencher.iter(|| index.cull(frustums.next().unwrap(), &mut queue, &mut |_, _| black_box(true)));
    });
    group.throughput(Throughput::Elements(BATCH as u64));
    group.bench_function(id("nearest-hit"), |bencher| {
        let index = built.get_or_insert_with(build);
        let mut hit = |id: ObjectId, ray: &mut Ray| {
            ray.shorten(ray.hit_box(&world.objects[id.0 as usize].1).unwrap_or(f64::INFINITY));
        };
        bencher.iter(|| world.rays.iter().for_each(|&ray| index.cast(ray, &mut hit)));
    });
    group.bench_function(id("overlap"), |bencher| {
        let index = built.get_or_insert_with(build);
        bencher.iter(|| world.queries.iter().for_each(|query| index.overlap(query, &mut |id| _ = black_box(id))));
    });
    // Every object in turn steps to one side of its first place, and on the next round to the other.
    let mut moves = 0;
    group.bench_function(id("refit"), |bencher| {
        let index = built.get_or_insert_with(build);
        bencher.iter(|| {
            for turn in moves..moves + BATCH {
                let (id, bounds) = world.objects[turn % count as usize];
                let step =
                    Vec3::new(0.4, 0.0, 0.3) * if (turn / count as usize).is_multiple_of(2) { 1.0 } else { -1.0 };
                index.update(id, Aabb::new(bounds.min + step, bounds.max + step));
            }
            moves += BATCH;
        });
    });
}
