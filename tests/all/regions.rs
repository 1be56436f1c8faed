//! Orders that are made region by region, in pictures that have several regions.

use crate::support::*;
use proptest::prelude::*;
use rastrum::glam::{DVec3, Vec3, Vec4};
use rastrum::simd::SimdLevel;
use rastrum::stage::Opacity;
use rastrum::visibility::{Bsp, DepthSort, Order, Painter, Samples, Scratch, Test, Tile, Traversal, Visibility};
use rastrum::{AlphaMode, Camera, Draw, Error, Material, Mesh, Renderer, Result, Stats, Target};
use std::sync::Mutex;

/// Three regions by two, and those on the right and at the bottom are narrow.
const SIZE: [u32; 2] = [530, 270];

fn picture(strategy: impl Visibility + 'static, samples: u32, camera: &Camera, draws: &[Draw<'_>]) -> (Target, Stats) {
    let mut picture = target(SIZE[0], SIZE[1]).with_ids().with_samples(samples).unwrap();
    let stats = draw_both_ways(Renderer::new().set_visibility(strategy), &mut picture, camera, draws).unwrap();
    (picture, stats)
}

/// Each corner has a colour of its own, and an alpha that gives a cutout holes.
fn tinted(positions: Vec<Vec3>) -> Mesh {
    let colors =
        (0..positions.len()).map(|i| Vec4::new((i / 3 % 5) as f32, (i / 3 % 4) as f32, 2.0, (1 + i % 3) as f32) / 4.0);
    Mesh::plain(positions).unwrap().with_colors(colors.collect()).unwrap()
}

fn materials() -> [Material; 3] {
    [paint(1.0, 1.0, 1.0), paint(1.0, 1.0, 0.0).with_alpha(AlphaMode::Mask(0.4)), veil()]
}

/// The painter's algorithm as in a textbook: one sort of the whole frame, and every span is painted.
struct PlainPainter;

impl Visibility for PlainPainter {
    fn order(&mut self, order: &mut Order<'_>) -> Result<()> {
        let distance =
            |primitive| order.view().distance((order.world_corners(primitive).iter().sum::<DVec3>() / 3.0).as_vec3());
        let mut sorted = Vec::from_iter(order.primitives());
        sorted.sort_by(|a, b| distance(b).total_cmp(&distance(a)));
        sorted.into_iter().for_each(|primitive| order.push(primitive, &[]));
        Ok(())
    }

    fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, scratch: &mut Scratch) {
        for primitive in tile.opaque().chain(tile.blended()) {
            let spans: &mut rastrum::stage::Spans = scratch.get();
            spans.clear();
            tile.rasterize([primitive], spans);
            samples.fill(
                tile,
                spans,
                if tile.opacity(primitive) == Opacity::Blended { Test::Later } else { Test::Always },
            );
        }
    }
}

proptest! {
    #![proptest_config(config(8))]

    #[test]
    fn the_painter_paints_what_a_plain_one_does(
        soups in prop::array::uniform3(soup(1..20)),
        camera in camera(),
        samples in samples(),
    ) {
        let (meshes, materials) = (soups.map(tinted), materials());
        let draws = [0, 1, 2].map(|i| unlit(&meshes[i], &materials[i]));
        let (found, stats) = picture(Painter::new(), samples, &camera, &draws);
        assert_same_picture("painter", &found, &picture(PlainPainter, samples, &camera, &draws).0);
        prop_assert_eq!(stats.visibility_tests, 0);
    }

    /// Glass shows a sample that two pieces of a triangle have, or none.
    #[test]
    fn exact_orders_leave_no_seam_between_regions(positions in soup(2..30), camera in camera()) {
        let (mesh, veil) = (Mesh::plain(positions).unwrap(), veil());
        let draws = [unlit(&mesh, &veil)];
        let (expected, bsp) = (picture(PlainPainter, 1, &camera, &draws).0, Bsp::new(draws).unwrap());
        for (found, _) in [picture(bsp, 1, &camera, &draws), picture(DepthSort::new(), 1, &camera, &draws)] {
            prop_assert!(pixels(&found).all(|(x, y)| found.overdraw(x, y) == expected.overdraw(x, y)));
        }
    }

    #[test]
    fn both_walks_of_a_tree_give_one_picture(
        soups in (soup(20..60), soup(1..8), soup(1..8)),
        camera in camera(),
        samples in samples(),
    ) {
        let (meshes, materials) = (<[_; 3]>::from(soups).map(tinted), materials());
        let draws = [0, 1, 2].map(|i| unlit(&meshes[i], &materials[i]));
        let bsp = Bsp::new(draws).unwrap();
        let painted = picture(bsp.clone(), samples, &camera, &draws).0;
        let stopped = picture(bsp.with_traversal(Traversal::FrontToBack), samples, &camera, &draws).0;
        assert_same_picture("walks", &stopped, &painted);
        let buffered = picture(rastrum::visibility::ZBuffer::new(), samples, &camera, &draws).0;
        let wrong = pixels(&painted).filter(|&(x, y)| painted.triangle(x, y) != buffered.triangle(x, y)).count();
        prop_assert!(wrong < 70, "{} pixels show another triangle", wrong);
    }
}

#[test]
fn threads_and_instruction_sets_change_nothing() -> Result<()> {
    let (meshes, materials) = ([tangle(40, 1), tangle(5, 2), tangle(5, 3)].map(tinted), materials());
    let draws = [0, 1, 2].map(|i| unlit(&meshes[i], &materials[i]));
    let camera = Camera::perspective(0.6, 0.1, 50.0).look_at(Vec3::new(1.0, 2.0, 3.0), Vec3::ZERO);
    let strategies: [&dyn Fn() -> Box<dyn Visibility>; 3] = [
        &|| Box::new(Painter::new()),
        &|| Box::new(Bsp::new(draws).unwrap().with_traversal(Traversal::FrontToBack)),
        &|| Box::new(DepthSort::new()),
    ];
    for strategy in strategies {
        let mut first = None;
        for (level, threads) in Vec::from_iter(SimdLevel::available()).into_iter().cycle().zip([1, 3, 7]) {
            let (mut renderer, mut found) = (Renderer::new(), target(SIZE[0], SIZE[1]));
            renderer.set_visibility(strategy()).set_simd(level);
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let stats = pool.install(|| renderer.render(&mut found, &camera, &draws))?;
            let (expected, expected_stats) = first.get_or_insert((found.clone(), stats));
            assert_same_picture("regions", &found, expected);
            assert_eq!(stats, *expected_stats);
        }
    }
    Ok(())
}

#[test]
fn regions_share_out_the_picture_and_draw_only_their_own_part() -> Result<()> {
    /// Pushes only in the regions of the top row, and checks what it is given.
    struct TopRow;
    impl Visibility for TopRow {
        fn order(&mut self, order: &mut Order<'_>) -> Result<()> {
            let area = Mutex::new(0);
            order.for_each_region(|order, _| {
                let region = order.region();
                *area.lock().unwrap() += region.width * region.height;
                assert!(matches!(order.for_each_region(|_, _| Ok(())), Err(Error::Argument(_))));
                order.primitives().filter(|_| region.y == 0).for_each(|primitive| order.push(primitive, &[]));
                Ok(())
            })?;
            assert_eq!(area.into_inner().unwrap(), SIZE[0] * SIZE[1]);
            Ok(())
        }

        fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, _: &mut Scratch) {
            samples.draw(tile, tile.opaque(), Test::Always);
        }
    }
    let (mesh, red) = (wall(9.0, 1.0), paint(1.0, 0.0, 0.0));
    let found = picture(TopRow, 1, &plain_camera(), &[unlit(&mesh, &red)]).0;
    assert!(pixels(&found).all(|(x, y)| found.pixel(x, y) == Some(if y < 256 { RED } else { BLACK })));
    Ok(())
}

#[test]
fn what_is_pushed_before_and_after_the_regions_stays_there() {
    /// Pushes the first draw, lets the painter order both, and may then push the first again.
    struct Around(bool);
    impl Visibility for Around {
        fn order(&mut self, order: &mut Order<'_>) -> Result<()> {
            let first = order.primitives().filter(|primitive| primitive.draw() == 0);
            first.clone().for_each(|primitive| order.push(primitive, &[]));
            Painter::new().order(order)?;
            first.filter(|_| self.0).for_each(|primitive| order.push(primitive, &[]));
            Ok(())
        }

        fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, _: &mut Scratch) {
            samples.draw(tile, tile.opaque(), Test::Always);
        }
    }
    let (far, near, red, blue) = (wall(9.0, 2.0), wall(9.0, 1.0), paint(1.0, 0.0, 0.0), paint(0.0, 0.0, 1.0));
    for (pushes_again, color) in [(false, BLUE), (true, RED)] {
        let found = picture(Around(pushes_again), 1, &plain_camera(), &[unlit(&far, &red), unlit(&near, &blue)]).0;
        assert_eq!(count(&found, color), (SIZE[0] * SIZE[1]) as usize);
    }
}
