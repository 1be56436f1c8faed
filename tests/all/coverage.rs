//! The scanline rasterizer, against integer edge functions evaluated at every sample.

use crate::support::config;
use proptest::prelude::*;
use rastrum::simd::SimdLevel;
use rastrum::stage::{Grid, Outline, Raster, ScanlineRaster, Spans, Subpixel};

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
