//! A frame that is too large to draw in one go gives the picture that it would have given in one go.

use crate::support::*;
use rastrum::glam::{Mat4, Vec2, Vec3, Vec4, vec3};
use rastrum::shade::Blend;
use rastrum::visibility::{Order, Samples, Scratch, Tile, Visibility, ZBuffer};
use rastrum::{
    AlphaMode, Color, Draw, Error, Headlight, Keep, Material, Mesh, MeshRef, Rect, Renderer, Stats, Target, Unlit,
};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The z-buffer, but given the whole frame at once.
struct WholeFrame;

impl Visibility for WholeFrame {
    fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, scratch: &mut Scratch) {
        ZBuffer::new().resolve(tile, samples, scratch);
    }
}

fn noise(seed: usize) -> f32 {
    crate::common::town::noise(seed as u32)
}

/// Coloured triangles of about `size` pixels in a picture 100 high, within `spread` of its centre and at all depths.
fn confetti(count: usize, size: f32, spread: f32) -> Mesh {
    let random = |seed: usize| vec3(noise(3 * seed), noise(3 * seed + 1), noise(3 * seed + 2)) * 2.0 - 1.0;
    let corner = |i: usize| random(i / 3 * 5) * vec3(spread, spread, 0.3) + random(i * 5 + 1) * size / 50.0 - Vec3::Z;
    let color = |i: usize| (random(i * 5 + 2) * 0.5 + 0.5).extend(noise(i));
    let (corners, colors): (Vec<Vec3>, Vec<Vec4>) = (0..3 * count).map(|i| (corner(i), color(i))).unzip();
    Mesh::plain(corners).and_then(|mesh| mesh.with_colors(colors)).unwrap()
}

/// Copies that are turned a little. Every fourth coincides with the one before it, and has a lower rank.
fn copies(draw: Draw<'_>, count: u32) -> impl Iterator<Item = Draw<'_>> {
    (0..count).map(move |i| {
        let turn = Mat4::from_rotation_z((i - u32::from(i % 4 == 3)) as f32 * 0.1);
        draw.with_transform(turn).with_rank(count - i)
    })
}

fn every_buffer(width: u32, height: u32, samples: u32) -> Target {
    target(width, height).with_ids().with_normals().with_samples(samples).unwrap()
}

/// Draws over `blank` in rounds and all at once, and compares every buffer.
#[track_caller]
fn check(blank: &Target, draws: &[Draw<'_>]) -> Stats {
    let draw = |renderer: &mut Renderer| {
        let mut picture = blank.clone();
        let stats = renderer.render(&mut picture, &plain_camera(), draws).unwrap();
        assert_adds_up(&stats);
        (picture, stats)
    };
    let (found, stats) = draw(&mut Renderer::new());
    let (expected, expected_stats) = draw(Renderer::new().set_visibility(WholeFrame));
    assert_same_picture("rounds", &found, &expected);
    let rest = |picture: &Target, x, y| {
        (picture.object(x, y), picture.triangle(x, y), picture.normal(x, y), picture.overdraw(x, y))
    };
    assert_eq!(pixels(&found).find(|&(x, y)| rest(&found, x, y) != rest(&expected, x, y)), None);
    assert_eq!(stats.fragments_shaded, expected_stats.fragments_shaded, "nothing is shaded twice");
    assert!(stats.fragments_shaded > 50);
    stats
}

#[test]
fn many_small_triangles_with_cutouts_and_ties() {
    let (small, large, solid) = (confetti(20_000, 0.8, 1.0), confetti(300, 9.0, 1.0), paint(1.0, 1.0, 1.0));
    let holes = solid.clone().with_alpha(AlphaMode::Mask(0.5));
    let mut draws = Vec::from_iter(copies(Draw::new(&small, &Headlight).with_material(&solid), 60));
    draws.extend(copies(Draw::new(&large, &Headlight).with_material(&holes), 4));
    let stats = check(&every_buffer(200, 130, 4), &draws);
    assert!(stats.triangles_rasterized > 1 << 19, "it takes more than a round:\n{stats}");
    check(&target(200, 130).with_overdraw(), &draws);
}

#[test]
fn points_lines_and_borrowed_meshes() {
    let (mesh, white) = (confetti(20_000, 1.5, 1.0), paint(1.0, 1.0, 1.0));
    let (positions, colors) = (mesh.view().positions(), mesh.view().colors());
    let points = MeshRef::points(positions).and_then(|points| points.with_colors(colors)).unwrap();
    let mut draws = Vec::from_iter(copies(Draw::new(points, &Unlit), 10));
    draws.extend(copies(unlit(&mesh, &white).with_style(rastrum::Style::HiddenLines), 4));
    check(&every_buffer(300, 200, 1), &draws);
}

#[test]
fn more_batches_than_are_planned_at_once() {
    let (mesh, white, glass) = (confetti(2, 2.0, 1.0), paint(1.0, 1.0, 1.0), veil());
    let mut draws = Vec::from_iter(copies(unlit(&mesh, &white), 70_000));
    draws.extend(copies(unlit(&mesh, &glass).with_depth_bias(rastrum::stage::DepthBias::DECAL), 70_000));
    assert_eq!(check(&every_buffer(100, 100, 1), &draws).objects_submitted, 140_000);
}

#[test]
fn everything_in_one_tile() {
    let (mesh, glass_mesh) = (confetti(10_000, 2.0, 0.5), confetti(1500, 6.0, 0.5));
    let (white, glass) = (paint(1.0, 1.0, 1.0), veil());
    let mut draws = Vec::from_iter(copies(Draw::new(&mesh, &Headlight).with_material(&white), 5));
    draws.push(Draw::new(&glass_mesh, &Headlight).with_material(&glass).with_transform(nearer()));
    for samples in [1, 4] {
        check(&every_buffer(60, 60, samples), &draws);
    }
}

fn nearer() -> Mat4 {
    Mat4::from_translation(Vec3::Z * 0.3)
}

/// Slivers right across a picture of many tiles, which overfill the bins long before a round is full.
#[test]
fn opaque_and_blended_slivers_that_overfill_the_bins() {
    let sliver = |i: usize| {
        let (x, z) = (noise(i) * 0.2 - 0.1, -1.0 - 0.2 * noise(i + 99_999));
        [vec3(-900.0, x, z), vec3(900.0, x, z), vec3(900.0, x + 0.004, z)]
    };
    let mesh = Mesh::plain((0..14_000).flat_map(sliver).collect()).unwrap();
    let (red, glass) = (paint(1.0, 0.0, 0.0), Material::new(Color::linear(0.0, 0.5, 1.0).with_alpha(0.01)).blended());
    check(&every_buffer(6400, 8, 1), &[unlit(&mesh, &red), unlit(&mesh, &glass).with_transform(nearer())]);
}

#[test]
fn blending_that_takes_several_rounds_into_every_kind_of_target() {
    let (ground, dust) = (confetti(400, 12.0, 1.0), confetti(20_000, 0.4, 0.9));
    let (white, glass) = (paint(1.0, 1.0, 1.0), veil());
    let glow = Material::new(Color::WHITE.with_alpha(0.02)).double_sided().with_alpha(AlphaMode::Blend(Blend::Add));
    let mut draws = vec![Draw::new(&ground, &Headlight).with_material(&white)];
    draws.extend(copies(unlit(&dust, &glass), 27));
    draws.extend(copies(unlit(&dust, &glow), 3));

    check(&every_buffer(150, 100, 4).with_background(Color::linear(0.0, 0.2, 0.0).with_alpha(0.5)), &draws);
    let mut kept = every_buffer(150, 100, 1);
    let screen = rastrum::shapes::quad(Vec2::ONE);
    let screen = unlit(&screen, &white).with_transform(Mat4::from_translation(Vec3::NEG_Z));
    Renderer::new().render(&mut kept, &plain_camera(), &[screen]).unwrap();
    kept.set_keep(Keep::ColorAndDepth).set_scissor(Rect::new(70, 10, 50, 70));
    check(&kept, &draws);
}

#[test]
fn a_round_culls_the_next_and_counts_the_same_on_any_threads() {
    let (front, white) = (wall(0.8, 1.0), paint(1.0, 1.0, 1.0));
    let mesh = confetti(20_000, 0.8, 1.0);
    let mut draws = Vec::from_iter(copies(unlit(&mesh, &white), 50));
    draws.push(unlit(&front, &white).with_transform(nearer()));
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| check(&target(200, 130), &draws))
    };
    let stats = on(1);
    assert!(stats.triangles_occluded > 100_000, "{stats}");
    assert_eq!(on(5), stats);
}

#[test]
fn a_query_that_takes_several_rounds_counts_each_sample_once() {
    let (mesh, white, half) = (confetti(2000, 3.0, 0.8), paint(1.0, 1.0, 1.0), wall(0.3, 0.9));
    let repeated = Vec::from_iter((0..300 * 2000).map(|i| [0, 1, 2].map(|corner| i % 2000 * 3 + corner)));
    let large = MeshRef::new(mesh.view().positions(), &repeated).unwrap();
    let counts = Renderer::new().probe(&plain_camera().view(100, 100).unwrap(), |frame| {
        frame.draw(unlit(&half, &white));
        [mesh.view(), large].map(|mesh| frame.count_samples(Draw::new(mesh, &Unlit).with_material(&white)))
    });
    let [once, many_times] = counts.unwrap();
    assert!(once > 2000);
    assert_eq!(many_times, once);
}

#[test]
fn strategies_that_need_the_whole_frame_stop_at_the_memory_limit() {
    let (mesh, white) = (confetti(3000, 1.0, 1.0), paint(1.0, 1.0, 1.0));
    let draws = [unlit(&mesh, &white)];
    let strategies = other_strategies(draws).into_iter().chain([Box::new(WholeFrame) as Box<dyn Visibility>]);
    let mut renderer = Renderer::new();
    let (mut picture, _) =
        render_with(&mut renderer, &plain_camera(), &[unlit(&wall(3.0, 2.0), &paint(1.0, 0.0, 0.0))]);
    for strategy in strategies {
        renderer.set_visibility(strategy).set_memory_limit(50_000);
        let error = renderer.render(&mut picture, &plain_camera(), &draws).unwrap_err();
        assert!(matches!(error, Error::Limit { limit: 50_000, .. }) && error.to_string().contains("bytes"), "{error}");
        let settling = renderer.render_with(&mut picture, &plain_camera(), |frame| {
            frame.draw(draws[0]);
            frame.settle();
        });
        assert_eq!(settling, Err(error));
        assert_eq!(count(&picture, RED), 10_000, "the target is as it was");
        renderer.set_memory_limit(10_000_000).render(&mut target(100, 100), &plain_camera(), &draws).unwrap();
    }
    let unlimited = renderer.set_visibility(ZBuffer::new()).set_memory_limit(0);
    assert!(unlimited.render(&mut picture, &plain_camera(), &draws).is_ok());
}

/// Reserves some bytes, and pushes every primitive some number of times.
struct Greedy {
    bytes: u64,
    copies: usize,
}

impl Visibility for Greedy {
    fn order(&mut self, order: &mut Order<'_>) -> rastrum::Result<()> {
        order.reserve_memory(self.bytes)?;
        for primitive in order.primitives() {
            (0..self.copies).for_each(|_| order.push(primitive, &[]));
        }
        Ok(())
    }

    fn resolve(&self, _: &Tile<'_>, _: &mut Samples, _: &mut Scratch) {}
}

#[test]
fn the_limit_counts_what_is_reserved_what_is_pushed_and_what_waits_to_be_blended() {
    let (mesh, white, glass) = (wall(3.0, 2.0), paint(1.0, 1.0, 1.0), veil());
    let fits = |bytes, copies, material| {
        let mut renderer = Renderer::new();
        renderer.set_visibility(Greedy { bytes, copies }).set_memory_limit(1_000_000);
        renderer.render(&mut target(100, 100), &plain_camera(), &[unlit(&mesh, material)]).is_ok()
    };
    assert!(fits(900_000, 100, &white) && fits(0, 10, &glass));
    assert_eq!([fits(u64::MAX, 1, &white), fits(0, 100_000, &white), fits(0, 100, &glass)], [false; 3]);
}

/// A strategy from outside the crate that takes the frame in rounds. It counts its calls, and reads every owner.
struct InRounds(Arc<AtomicUsize>);

impl Visibility for InRounds {
    fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, scratch: &mut Scratch) {
        self.0.fetch_add(1, Ordering::Relaxed);
        ZBuffer::new().resolve(tile, samples, scratch);
        for owner in (0..60 * 60).filter_map(|pixel| samples.owner(pixel % 60, pixel / 60, 0)) {
            assert_eq!(tile.draw(owner), 0);
        }
    }

    fn needs_whole_frame(&self) -> bool {
        false
    }
}

#[test]
fn a_strategy_of_your_own_can_take_the_frame_in_rounds() {
    let (mesh, glass_mesh) = (confetti(40_000, 2.0, 0.5), confetti(1500, 6.0, 0.5));
    let (white, glass) = (paint(1.0, 1.0, 1.0), veil());
    let draws = [unlit(&mesh, &white), unlit(&glass_mesh, &glass).with_transform(nearer())];
    let (calls, [mut found, mut expected]) = (Arc::default(), [target(60, 60), target(60, 60)]);
    let mut renderer = Renderer::new();
    renderer.render(&mut expected, &plain_camera(), &draws).unwrap();
    renderer.set_visibility(InRounds(Arc::clone(&calls))).set_memory_limit(0);
    renderer.render(&mut found, &plain_camera(), &draws).unwrap();
    assert_same_picture("own-rounds", &found, &expected);
    assert!(calls.load(Ordering::Relaxed) > 1);
}
