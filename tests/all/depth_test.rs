//! The depth test's kernels against a z-buffer that shares nothing with them, and what exact ties cost.

use crate::support::*;
use proptest::prelude::*;
use rastrum::geometry::Depth;
use rastrum::glam::{Mat4, Vec3, vec3};
use rastrum::simd::SimdLevel;
use rastrum::stage::{Cull, DepthBias, Span, Subpixel};
use rastrum::visibility::{Samples, Scratch, Test, Tile, Visibility};
use rastrum::{AlphaMode, Draw, Mesh, MeshRef, Renderer, Style, Target, Unlit};
use std::cmp::Reverse;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Tries every primitive at every sample, and takes the nearest, or of those the first submitted.
struct BruteForce;

impl Visibility for BruteForce {
    fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, _: &mut Scratch) {
        let grid = tile.grid();
        for (pixel, sample) in (0..grid.width() * grid.height()).flat_map(|i| (0..grid.samples()).map(move |s| (i, s)))
        {
            let (column, row) = (pixel % grid.width(), pixel / grid.width());
            let position = grid.position(column, row, sample);
            let point = position.to_array().map(|pixels| (pixels * Subpixel::PER_PIXEL as f32) as i64);
            let strength = |&primitive: &usize| -> (Depth, _) {
                (tile.depth(primitive).at(position), Reverse((tile.precedence(primitive), primitive)))
            };
            let covering = tile.opaque().filter(|&primitive| covers(tile.outline(primitive).corners(), point));
            if let Some(owner) = covering.max_by_key(strength) {
                samples.fill(tile, &[Span::new(owner, column..column + 1, row, sample)], Test::Always);
            }
        }
    }
}

/// The top-left rule, for corners that run clockwise.
fn covers(corners: [[Subpixel; 2]; 3], [x, y]: [i64; 2]) -> bool {
    (0..3).all(|i| {
        let [[from_x, from_y], [to_x, to_y]] = [i, (i + 1) % 3].map(|i| corners[i].map(|value| i64::from(value.0)));
        let side = (to_x - from_x) * (y - from_y) - (to_y - from_y) * (x - from_x);
        side > 0 || side == 0 && (to_y < from_y || to_y == from_y && to_x > from_x)
    })
}

/// Triangles from tiny ones to those that reach the guard band: each tilted, or on one of two planes that face the camera, where they tie.
pub fn mixed_sizes() -> impl Strategy<Value = Vec<Vec3>> {
    let size = prop::sample::select(&[0.04f32, 0.25, 0.25, 1.5, 1.5, 9.0, 900.0][..]);
    let triangle =
        (point(1.5), prop::array::uniform3(point(1.0)), size, 0..4).prop_map(|(center, corners, size, plane)| {
            corners.map(|corner| {
                let place = center + corner * size;
                place.with_z(if plane < 2 { -2.0 - plane as f32 } else { -2.5 + 0.3 * corner.z * size.min(2.0) })
            })
        });
    prop::collection::vec(triangle, 1..25).prop_map(Vec::into_flattened)
}

/// Long triangles from a hair to a few pixels thick, in all directions and along the axes. Some lie in one plane.
fn slivers() -> impl Strategy<Value = Vec<Vec3>> {
    let length = prop::sample::select(&[0.6f32, 2.0, 2.0, 9.0, 900.0][..]);
    let axes = prop::sample::select(vec![Vec3::ONE, Vec3::ONE, Vec3::ONE, vec3(1.0, 0.0, 1.0), vec3(0.0, 1.0, 1.0)]);
    let triangle = (point(1.5), point(1.0), length, axes, (-1.0f32..1.0, point(0.1)), 0..3).prop_map(
        |(center, direction, length, axes, (share, aside), plane)| {
            let along = direction * axes * length;
            [-along, along, along * share + aside].map(|corner| {
                (center + corner).with_z(if plane == 0 { -2.0 } else { -2.5 + 0.6 * corner.z / length.max(2.0) })
            })
        },
    );
    prop::collection::vec(triangle, 1..40).prop_map(Vec::into_flattened)
}

proptest! {
    #![proptest_config(config(80))]

    #[test]
    fn every_kernel_gives_each_sample_to_the_nearest_and_then_the_first(
        soups in prop::array::uniform3(prop_oneof![mixed_sizes(), slivers()]),
        // The mesh and the rank of each draw, and whether the frame settles after it.
        choices in prop::collection::vec((0..3usize, 0..6u32, prop::bool::weighted(0.2)), 1..9),
        samples in samples(),
    ) {
        let materials = Vec::from_iter((0..9).map(|i| paint(i as f32 / 9.0, 0.5, 0.0)));
        // Ranks are distinct, but in no order.
        let draws = Vec::from_iter(choices.iter().zip(0..).map(|(&(mesh, rank, _), i)| {
            // Borrowed, so that copies are not culled before they reach the kernels.
            let mesh = MeshRef::plain(&soups[mesh]).unwrap();
            Draw::new(mesh, &Unlit).with_material(&materials[i as usize]).with_rank(9 * rank + i)
        }));
        let blank = target(90, 70).with_ids().with_samples(samples)?;
        let mut expected = blank.clone();
        Renderer::new().set_visibility(BruteForce).render(&mut expected, &plain_camera(), &draws)?;
        for level in SimdLevel::available() {
            let (mut found, mut renderer) = (blank.clone(), Renderer::new());
            renderer.set_simd(level);
            both_ways(&mut found, |picture| {
                renderer.render_with(picture, &plain_camera(), |frame| {
                    for (&draw, &(.., settles)) in draws.iter().zip(&choices) {
                        frame.draw(draw);
                        if settles {
                            frame.settle();
                        }
                    }
                })
            })?;
            assert_same_picture("brute-force", &found, &expected);
            prop_assert!(pixels(&found).all(|(x, y)| found.triangle(x, y) == expected.triangle(x, y)));
        }
    }
}

/// The samples tested for each one in the picture, on the path that users run.
fn tests_per_sample(draws: &[Draw<'_>]) -> u64 {
    let mut picture = Target::new(256, 256).unwrap();
    let stats = Renderer::new().render(&mut picture, &plain_camera(), draws).unwrap();
    assert_eq!(count(&picture, RED), 256 * 256, "the first submitted shows");
    stats.visibility_tests / (256 * 256)
}

fn tilted() -> Mesh {
    quad([[-9.0, -9.0, -2.0], [9.0, -9.0, -3.0], [9.0, 9.0, -4.0], [-9.0, 9.0, -3.0]])
}

#[test]
fn copies_of_a_triangle_in_one_mesh_are_not_rasterized() {
    let copies = Mesh::new(tilted().view().positions().to_vec(), [[0, 1, 2], [0, 2, 3]].repeat(200)).unwrap();
    assert!(tests_per_sample(&[unlit(&copies, &paint(1.0, 0.0, 0.0))]) <= 4);
}

#[test]
fn a_copy_of_a_draw_is_culled_only_if_it_loses_everywhere() {
    let (mesh, twin, red, blue) = (tilted(), tilted(), paint(1.0, 0.0, 0.0), paint(0.0, 0.0, 1.0));
    let (first, copy) = (unlit(&mesh, &red), unlit(&mesh, &blue));
    for copy in [copy, unlit(&twin, &blue)] {
        let (picture, stats) = render(&[first, copy, copy]);
        assert_eq!((count(&picture, RED), stats.triangles_occluded), (10_000, 4));
    }

    let mut clear = red.clone().with_alpha(AlphaMode::Mask(0.5));
    clear.color = clear.color.with_alpha(0.0);
    let mut back_only = red.clone();
    back_only.cull = Cull::Front;
    let half = Mesh::new(mesh.view().positions().to_vec(), vec![[0, 1, 2], [0, 1, 2], [3, 3, 3]]).unwrap();
    for draws in [
        [first.with_rank(7), copy],
        [first, copy.with_depth_bias(DepthBias::DECAL)],
        [first, copy.with_transform(Mat4::from_scale(Vec3::splat(0.9)))],
        [first.with_style(Style::Wireframe), copy],
        [unlit(&mesh, &clear), copy],
        [unlit(&mesh, &back_only), copy],
        [unlit(&half, &red), copy],
    ] {
        let (picture, stats) = render(&draws);
        assert!(count(&picture, BLUE) > 4000 && stats.triangles_occluded == 0, "{draws:?}");
    }
}

#[test]
fn different_layers_at_one_depth_are_not_rasterized() {
    let (layer, red, blue) = (wall(5.0, 2.0), paint(1.0, 0.0, 0.0), paint(0.0, 0.0, 1.0));
    let place = |i: usize| Mat4::from_translation(vec3(0.01 * i as f32, 0.0, 0.0));
    let draws =
        Vec::from_iter((0..200).map(|i| unlit(&layer, if i == 0 { &red } else { &blue }).with_transform(place(i))));
    assert!(tests_per_sample(&draws) <= 4);
}

/// Fills one span that it makes from two words.
struct Forger([u32; 2]);

impl Visibility for Forger {
    fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, _: &mut Scratch) {
        samples.fill(tile, &[rastrum::bytemuck::cast(self.0)], Test::Nearer);
    }
}

#[test]
fn a_forged_span_panics_and_leaves_the_renderer_usable() {
    let (mesh, red) = (wall(3.0, 2.0), paint(1.0, 0.0, 0.0));
    let (draws, mut renderer) = ([unlit(&mesh, &red)], Renderer::new());
    renderer.set_visibility(Forger([0x0808_0808; 2]));
    let frame = AssertUnwindSafe(|| renderer.render(&mut target(100, 100), &plain_camera(), &draws));
    assert!(catch_unwind(frame).is_err());
    renderer.set_visibility(rastrum::visibility::ZBuffer::new());
    assert_eq!(count(&render_with(&mut renderer, &plain_camera(), &draws).0, RED), 10_000);
}
