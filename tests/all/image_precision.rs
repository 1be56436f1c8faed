//! The scan-line and area-subdivision strategies, held to the z-buffer bit for bit.

use crate::support::*;
use proptest::prelude::*;
use rastrum::glam::{Vec3, Vec4};
use rastrum::visibility::{ScanLine, Visibility, Warnock, ZBuffer};
use rastrum::{AlphaMode, Camera, Draw, Mesh, Renderer, Stats, Target};

/// The last tiles are one column wide and of an odd height.
const SIZE: [u32; 2] = [129, 85];

fn draw_with(
    strategy: impl Visibility + 'static,
    camera: &Camera,
    draws: &[Draw<'_>],
    samples: u32,
) -> (Target, Stats) {
    let mut picture = target(SIZE[0], SIZE[1]).with_samples(samples).unwrap();
    let stats = draw_both_ways(Renderer::new().set_visibility(strategy), &mut picture, camera, draws).unwrap();
    (picture, stats)
}

/// Checks the pictures and the overdraw, and gives the counts of the scan line and of area subdivision.
fn check(camera: &Camera, draws: &[Draw<'_>], samples: u32) -> [Stats; 2] {
    let (expected, _) = draw_with(ZBuffer::new(), camera, draws, samples);
    let blended = draws.iter().any(|draw| draw.opacity() == rastrum::stage::Opacity::Blended);
    let found = [
        ("scan-line", draw_with(ScanLine::new(), camera, draws, samples)),
        ("warnock", draw_with(Warnock::new(), camera, draws, samples)),
    ];
    found.map(|(name, (picture, stats))| {
        assert_same_picture(name, &picture, &expected);
        let once = |(x, y)| picture.overdraw(x, y) == expected.overdraw(x, y).map(|writes| writes.min(1));
        assert!(blended || pixels(&picture).all(once), "{name}: overdraw");
        stats
    })
}

/// Each triangle has a colour of its own, and an alpha that runs from 0 to 1 across it.
fn colored(positions: Vec<Vec3>, blue: f32) -> Mesh {
    let color = |i: usize| Vec4::new((i / 3 % 7) as f32 / 6.0, (i / 21 % 7) as f32 / 6.0, blue, (i % 3) as f32 / 2.0);
    let colors = (0..positions.len()).map(color).collect();
    Mesh::plain(positions).unwrap().with_colors(colors).unwrap()
}

/// Triangles between the points of a coarse lattice: they share corners, edges and planes.
fn lattice() -> impl Strategy<Value = Vec<Vec3>> {
    let corner = (-2..=2i8, -2..=2i8, -1..=0i8).prop_map(|(x, y, z)| Vec3::new(x.into(), y.into(), z.into()));
    prop::collection::vec(prop::array::uniform3(corner), 1..30).prop_map(Vec::into_flattened)
}

proptest! {
    #![proptest_config(config(48))]

    #[test]
    fn crossing_triangles(positions in soup(1..40), camera in camera(), samples in samples()) {
        check(&camera, &[unlit(&colored(positions, 1.0), &paint(1.0, 1.0, 1.0))], samples);
    }

    #[test]
    fn touching_and_coplanar_triangles(positions in lattice(), camera in camera(), samples in samples()) {
        let (first, twin, white) = (colored(positions.clone(), 1.0), colored(positions, 0.0), paint(1.0, 1.0, 1.0));
        check(&camera, &[unlit(&first, &white), unlit(&twin, &white)], samples);
    }

    #[test]
    fn edges_through_samples(positions in lattice(), shift in 0..8u8, samples in samples()) {
        // Sixteen pixels to a unit, moved by eighths of a pixel.
        let eye = Vec3::new(f32::from(shift) / 128.0, f32::from(shift * 3) / 128.0, 3.0);
        let camera = Camera::orthographic(SIZE[1] as f32 / 16.0, 0.1, 9.0).look_at(eye, eye - Vec3::Z);
        check(&camera, &[unlit(&colored(positions, 1.0), &paint(1.0, 1.0, 1.0))], samples);
    }

    #[test]
    fn cutout_and_blended_triangles(
        solid in soup(1..10), holed in soup(1..15), glass in soup(1..5), camera in camera(), samples in samples(),
    ) {
        let (solid, holed, glass) = (colored(solid, 1.0), colored(holed, 0.0), colored(glass, 0.5));
        let (white, leaf, veil) = (paint(1.0, 1.0, 1.0), paint(1.0, 0.5, 0.5).with_alpha(AlphaMode::Mask(0.4)), veil());
        let draws = [unlit(&solid, &leaf), unlit(&solid, &white), unlit(&holed, &leaf), unlit(&glass, &veil)];
        check(&camera, &draws[..3], samples);
        check(&camera, &draws, samples);
    }
}

#[test]
fn walls_one_behind_the_other_need_no_split() {
    let sheet = |distance| triangle([[-50.0, -20.0, distance], [50.0, -20.0, distance], [0.0, 50.0, distance]]);
    let (near, far, red, blue) = (sheet(-2.0), sheet(-3.0), paint(1.0, 0.0, 0.0), paint(0.0, 0.0, 1.0));
    for stats in check(&plain_camera(), &[unlit(&far, &blue), unlit(&near, &red)], 1) {
        assert_eq!(stats.splits, 0);
        assert!((1..1000).contains(&stats.visibility_tests), "{stats}");
    }
}

#[test]
fn a_line_is_split_once_where_two_walls_cross() {
    let leaning = |lean: f32| {
        triangle([[-30.0, -10.0], [30.0, -10.0], [0.0, 30.0]].map(|[x, y]| [x, y, lean * (x - 1.0) - 10.0]))
    };
    let (one, other, red, blue) = (leaning(0.1), leaning(-0.1), paint(1.0, 0.0, 0.0), paint(0.0, 0.0, 1.0));
    let camera = Camera::orthographic(4.0, 1.0, 20.0);
    let [scan_line, warnock] = check(&camera, &[unlit(&one, &red), unlit(&other, &blue)], 1);
    assert_eq!(scan_line.splits, u64::from(SIZE[1]));
    assert!((1..u64::from(SIZE[0] * SIZE[1]) / 20).contains(&warnock.splits), "{warnock}");
}

#[test]
fn the_work_on_a_crowded_tile_grows_no_faster_than_the_crowd() {
    let tests = |count: usize| {
        // A little over a pixel across, and scattered over the first tile.
        let tiny = |i: usize| {
            let [x, y, z] = [7919, 3571, 1237].map(|stride| (i * stride % 20_011) as f32 / 20_011.0);
            let corner = Vec3::new(60.0 * x - 63.0, 60.0 * y - 20.0, -2.0 - z);
            [corner, corner + Vec3::new(1.5, 0.0, 0.1), corner + Vec3::new(0.0, 1.5, -0.1)]
        };
        let (crowd, white) = (colored((0..count).flat_map(tiny).collect(), 1.0), paint(1.0, 1.0, 1.0));
        check(&Camera::orthographic(SIZE[1] as f32, 1.0, 5.0), &[unlit(&crowd, &white)], 1)
    };
    for count in [2_000, 20_000] {
        for stats in tests(count) {
            assert!(stats.triangles_rasterized > count as u64 / 2, "{stats}");
            assert!(stats.visibility_tests < 60 * count as u64, "{stats}");
        }
    }
}
