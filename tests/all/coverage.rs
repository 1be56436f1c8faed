//! The scanline rasterizer, against integer edge functions evaluated at every sample.

use crate::support::*;
use proptest::prelude::*;
use rastrum::simd::SimdLevel;
use rastrum::stage::{Grid, Outline, Raster, ScanlineRaster, Spans, Subpixel};
use rastrum::{Camera, Draw, Mesh, Renderer, Target, glam::Vec3, shade::Ids};

type Corners = [[i32; 2]; 3];

fn covers(corners: Corners, sample: [i32; 2]) -> bool {
    let [a, b, c] = corners.map(|corner| corner.map(i64::from));
    let side = |p: [i64; 2], q: [i64; 2], r: [i64; 2]| (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0]);
    let edges = if side(a, b, c) > 0 { [(a, b), (b, c), (c, a)] } else { [(a, c), (c, b), (b, a)] };
    edges.into_iter().all(|(from, to)| {
        let is_top_or_left = to[1] < from[1] || (to[1] == from[1] && to[0] > from[0]);
        side(from, to, sample.map(i64::from)) + i64::from(is_top_or_left) > 0
    })
}

/// From under a pixel to 32,768 pixels across, with corners anywhere or on a lattice that holds the samples.
fn corners() -> impl Strategy<Value = Corners> {
    let reach = prop::sample::select(&[200, 1 << 10, 1 << 13, 1 << 14, 1 << 17, 1 << 22][..]);
    let spread = reach.prop_flat_map(|reach: i32| prop::array::uniform3(prop::array::uniform2(-reach..=reach)));
    let step = prop::sample::select(&[1, 32, 128][..]);
    (prop::array::uniform2(-512..17_000), spread, step, any::<bool>()).prop_map(
        |(center, mut spread, step, through)| {
            if through {
                // However long this edge is, it passes through the centre.
                spread[1] = spread[0].map(|value| -value);
            }
            spread.map(|offset| [0, 1].map(|axis| center[axis] / step * step + offset[axis] / step * step))
        },
    )
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn spans_hold_exactly_the_covered_samples(
        triangles in prop::collection::vec(corners(), 1..24),
        (width, height) in prop_oneof![Just((64, 64)), (1usize..=64, 1usize..=64)],
        multisampled: bool,
    ) {
        let grid = if multisampled { Grid::new(width, height).multisampled() } else { Grid::new(width, height) };
        let index = |triangle: usize, sample: usize, row: usize| (triangle * 4 + sample) * 64 + row;
        let mut expected = vec![0u64; index(triangles.len(), 0, 0)];
        for (triangle, &corners) in triangles.iter().enumerate() {
            for (sample, [x, y]) in grid.offsets().iter().enumerate() {
                for (column, row) in (0..width * height).map(|i| (i % width, i / width)) {
                    let covered = covers(corners, [256 * column as i32 + x.0, 256 * row as i32 + y.0]);
                    expected[index(triangle, sample, row)] |= u64::from(covered) << column;
                }
            }
        }
        let outlines: Vec<_> = triangles.iter().map(|corners| Outline::new(corners.map(|at| at.map(Subpixel)))).collect();
        let batch: Vec<_> = (0..outlines.len() as u32).rev().collect();
        for level in SimdLevel::available() {
            let (mut spans, mut found) = (Spans::default(), vec![0u64; expected.len()]);
            ScanlineRaster.scan(level, &outlines, &batch, &grid, &mut spans);
            prop_assert!(spans.is_sorted_by(|a, b| a.primitive() >= b.primitive()), "not in the batch's order");
            for span in spans.iter() {
                let row = &mut found[index(span.primitive(), span.sample(), span.row())];
                let bits: u64 = span.columns().map(|column| 1 << column).sum();
                prop_assert!(bits != 0 && *row & bits == 0, "{span:?} is empty or covers a sample again");
                *row |= bits;
            }
            let wrong = (0..found.len()).find(|&i| found[i] != expected[i]);
            prop_assert_eq!(wrong.map(|i| (triangles[i / 256], i % 64)), None, "at {:?}", level);
        }
    }
}

/// The default rasterizer under another name, so that every triangle goes through it.
struct SpansOnly;

impl Raster for SpansOnly {
    fn scan(&self, simd: SimdLevel, outlines: &[Outline], batch: &[u32], grid: &Grid, spans: &mut Spans) {
        ScanlineRaster.scan(simd, outlines, batch, grid, spans);
    }
}

/// A triangle of up to a few dozen pixels in or around a picture of 128x64, and a depth for each corner.
fn small_triangle() -> impl Strategy<Value = (Corners, [f32; 3])> {
    let reach = prop::sample::select(&[100, 250, 500, 2000, 9000][..]);
    let spread = reach.prop_flat_map(|reach: i32| prop::array::uniform3(prop::array::uniform2(-reach..=reach)));
    let step = prop::sample::select(&[1, 32, 128][..]);
    ((-300..33_000, -300..16_700), spread, step, prop::array::uniform3(0.1f32..0.9)).prop_map(
        |((x, y), spread, step, depths)| (spread.map(|[u, v]| [x + u, y + v].map(|at| at / step * step)), depths),
    )
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn the_ways_past_the_spans_give_the_same_samples(
        triangles in prop::collection::vec(small_triangle(), 1..400),
        level_with_each_other: bool,
        samples in samples(),
    ) {
        let corner = |[x, y]: [i32; 2], depth: f32| {
            Vec3::new(x as f32 / 256.0 - 64.0, 32.0 - y as f32 / 256.0, if level_with_each_other { -0.5 } else { -depth })
        };
        let positions = triangles.iter().flat_map(|(corners, depths)| [0, 1, 2].map(|i| corner(corners[i], depths[i])));
        let (mesh, material) = (Mesh::plain(positions.collect())?, paint(1.0, 1.0, 1.0));
        let draw = |renderer: &mut Renderer| {
            let mut picture = Target::new(128, 64).unwrap().with_depth().with_ids().with_samples(samples).unwrap();
            let draws = [Draw::new(&mesh, &Ids).with_material(&material)];
            renderer.render(&mut picture, &Camera::orthographic(64.0, 0.0, 1.0), &draws).unwrap();
            picture
        };
        let expected = draw(Renderer::new().set_raster(SpansOnly));
        for level in SimdLevel::available() {
            assert_same_picture("stamps", &draw(Renderer::new().set_simd(level)), &expected);
        }
        if level_with_each_other {
            for (x, y) in pixels(&expected) {
                let sample = [256 * x as i32 + 128, 256 * y as i32 + 128];
                let first = triangles.iter().position(|&(corners, _)| covers(corners, sample));
                prop_assert_eq!(expected.triangle(x, y).map(|id| id.0 as usize), first, "at {} {}", x, y);
            }
        }
    }
}
