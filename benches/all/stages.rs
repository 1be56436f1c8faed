//! Each stage: alone where it can be called so, and otherwise in a frame that gives the others little to do.

use crate::frames::{fitted, full_hd, lattice};
use criterion::Criterion;
use rastrum::glam::{DVec4, Vec2, Vec3};
use rastrum::simd::SimdLevel;
use rastrum::stage::{Clip, Grid, Outline, Raster, ScanlineRaster, Spans, Subpixel, SutherlandHodgman};
use rastrum::visibility::Painter;
use rastrum::{
    Camera, Color, Draw, Headlight, Lit, Material, MeshRef, Renderer, Sampler, Target, Texture, Unlit, shapes,
};
use std::hint::black_box;

pub fn bench(criterion: &mut Criterion) {
    transform_and_cull(criterion);
    clip(criterion);
    raster(criterion);
    visibility(criterion);
    shade(criterion);
}

/// A borrowed mesh has no clusters to cull, and on a single pixel hardly a triangle reaches the rasterizer.
fn transform_and_cull(criterion: &mut Criterion) {
    let ball = shapes::sphere(1.0, 300);
    let triangles: Vec<_> = ball.triangles().collect();
    let draws = [Draw::new(MeshRef::new(ball.view().positions(), &triangles).unwrap(), &Unlit)];
    let (mut renderer, mut target, camera) = (Renderer::new(), Target::new(1, 1).unwrap(), fitted(&draws));
    criterion.bench_function("transform and face cull", |bencher| {
        bencher.iter(|| renderer.render(&mut target, &camera, &draws).unwrap());
    });
}

fn clip(criterion: &mut Criterion) {
    let corners = [[-3.0, -2.0, 0.5, 1.0], [3.0, -0.5, -0.5, 1.0], [0.0, 3.0, 0.5, 1.0]].map(DVec4::from_array);
    let planes = [DVec4::Z, DVec4::W + DVec4::X, DVec4::W - DVec4::X, DVec4::W + DVec4::Y, DVec4::W - DVec4::Y];
    let mut polygon = Vec::new();
    criterion.bench_function("clip", |bencher| {
        bencher.iter(|| {
            polygon.clear();
            polygon.extend(black_box(corners));
            SutherlandHodgman.clip(&mut polygon, black_box(&planes));
            polygon.len()
        });
    });
}

fn raster(criterion: &mut Criterion) {
    for pixels in [2, 16, 200] {
        let outline = |i: i32| {
            let (x, y, side) = (i * 977 % 12_000, i * 613 % 12_000, pixels * Subpixel::PER_PIXEL);
            Outline::new([[x, y], [x + side, y + side / 3], [x + side / 4, y + side]].map(|at| at.map(Subpixel)))
        };
        let (outlines, batch): (Vec<_>, Vec<_>) = (0..256).map(|i| (outline(i), i as u32)).unzip();
        let (level, grid, mut spans) = (SimdLevel::best(), Grid::new(64, 64), Spans::default());
        criterion.bench_function(&format!("raster/256 triangles of side {pixels}"), |bencher| {
            bencher.iter(|| {
                spans.clear();
                ScanlineRaster.scan(level, black_box(&outlines), &batch, &grid, &mut spans);
                spans.len()
            });
        });
    }
}

fn visibility(criterion: &mut Criterion) {
    let (cube, mut painter) = (shapes::cuboid(Vec3::splat(0.8)), Renderer::new());
    painter.set_visibility(Painter::new());
    let draws = lattice(Draw::new(&cube, &Unlit), 12);
    let (mut target, camera) = (full_hd(), fitted(&draws));
    for (name, mut renderer) in [("visibility/z-buffer", Renderer::new()), ("visibility/painter", painter)] {
        criterion
            .bench_function(name, |bencher| bencher.iter(|| renderer.render(&mut target, &camera, &draws).unwrap()));
    }
}

fn shade(criterion: &mut Criterion) {
    let (wall, lit) = (shapes::quad(Vec2::splat(8.0)), Lit::default());
    let texels: Vec<_> = (0..1u32 << 22).flat_map(|i| [i as u8, (i >> 11) as u8, (i >> 5) as u8, 255]).collect();
    let [nearest, bilinear, trilinear] = [Sampler::NEAREST, Sampler::BILINEAR, Sampler::TRILINEAR]
        .map(|sampler| Material::new(Color::WHITE).with_texture(Texture::srgb(2048, 2048, &texels, sampler).unwrap()));
    let camera = Camera::perspective(0.8, 0.1, 100.0).look_at(Vec3::new(0.0, -1.0, 4.0), Vec3::ZERO);
    let (mut renderer, mut target, unlit) = (Renderer::new(), Target::new(960, 540).unwrap(), Draw::new(&wall, &Unlit));
    for (name, draw) in [
        ("shade/unlit", unlit),
        ("shade/headlight", Draw::new(&wall, &Headlight)),
        ("shade/lit", Draw::new(&wall, &lit)),
        ("shade/nearest", unlit.with_material(&nearest)),
        ("shade/bilinear", unlit.with_material(&bilinear)),
        ("shade/trilinear", unlit.with_material(&trilinear)),
    ] {
        criterion
            .bench_function(name, |bencher| bencher.iter(|| renderer.render(&mut target, &camera, &[draw]).unwrap()));
    }
}
