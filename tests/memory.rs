//! A frame's memory does not grow with what it draws. The allocator counts for the whole process, so this binary has
//! only one test.

use rastrum::glam::{Mat4, Vec3, vec3};
use rastrum::{Camera, Color, Draw, Material, Mesh, MeshRef, Renderer, Style, Target, Unlit};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use std::alloc::System;

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// The bytes that a new renderer holds after a frame of `count` copies of a draw. It frees nothing during a frame, so
/// that is its peak.
fn bytes_for(draw: Draw<'_>, count: usize, [width, height]: [u32; 2]) -> usize {
    let draws =
        Vec::from_iter((0..count).map(|i| draw.with_transform(Mat4::from_translation(Vec3::Z * 1e-4 * i as f32))));
    let (mut picture, camera) = (Target::new(width, height).unwrap(), Camera::orthographic(2.0, 0.0, 9.0));
    // Each thread has working memory of its own, so the bounds hold for one number of them.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let region = Region::new(ALLOCATOR);
    let mut renderer = Renderer::new();
    let stats = pool.install(|| renderer.render(&mut picture, &camera, &draws)).unwrap();
    assert!(stats.triangles_rasterized > stats.triangles_submitted / 4, "{stats}");
    let change = region.change();
    change.bytes_allocated - change.bytes_deallocated
}

#[test]
fn three_times_the_primitives_take_no_more_memory() {
    // In stripes, so that the copies behind are not hidden and culled.
    let spot = |i: usize| vec3((i % 1600) as f32 / 800.0 - 1.0, (i / 1600) as f32 / 12.5 - 1.0, -5.0);
    let small = Vec::from_iter((0..40_000).flat_map(|i| [Vec3::ZERO, Vec3::X, Vec3::Y].map(|to| spot(i) + to * 0.04)));
    let (mesh, borrowed) = (Mesh::plain(small.clone()).unwrap(), MeshRef::plain(&small).unwrap());
    let points = Mesh::points(small.clone()).unwrap();
    let across = [vec3(-999.0, 0.0, -5.0), vec3(999.0, 0.0, -5.0), vec3(999.0, 0.3, -5.0)];
    let slivers = Mesh::plain(across.repeat(1000)).unwrap();
    let layers =
        Mesh::plain([vec3(-9.0, -9.0, -5.0), vec3(9.0, -9.0, -5.0), vec3(0.0, 9.0, -5.0)].repeat(100)).unwrap();
    let glass = Material::new(Color::WHITE.with_alpha(0.1)).blended();

    // The counts are enough to fill a round, the bins or a tile's queue.
    for (name, draw, count, size) in [
        ("triangles", Draw::new(&mesh, &Unlit), 30, [130, 130]),
        ("triangles in so many rounds that no list grows", Draw::new(&mesh, &Unlit), 270, [130, 130]),
        ("borrowed triangles in one tile", Draw::new(borrowed, &Unlit), 30, [64, 64]),
        ("points", Draw::new(&points, &Unlit), 45, [130, 130]),
        ("wireframe", Draw::new(&mesh, &Unlit).with_style(Style::Wireframe), 16, [130, 130]),
        ("blended triangles", Draw::new(&mesh, &Unlit).with_material(&glass), 28, [70, 70]),
        ("blended layers", Draw::new(&layers, &Unlit).with_material(&glass), 11, [64, 64]),
        ("triangles across many tiles", Draw::new(&slivers, &Unlit), 22, [6400, 8]),
    ] {
        let [few, many] = [count, 3 * count].map(|count| bytes_for(draw, count, size));
        // A round of packed strokes is larger than one of triangles.
        let most = if draw.is_stroked() { 128 << 20 } else { 80 << 20 };
        assert!(many < few + few / 4 + (2 << 20) && many < most, "{name}: {few} bytes, and then {many}");
    }
}
