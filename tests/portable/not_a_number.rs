//! Known ways for a NaN to arise or to get in, each with its result.

use crate::compare::*;
use crate::random::NANS;
use rastrum::fearless_simd::dispatch;
use rastrum::glam::{Mat4, Vec2, Vec3};
use rastrum::shade::{Blend, Normals, Wrap};
use rastrum::simd::{F32, SimdLevel, Vector, at_least, clamp, prelude::*};
use rastrum::{AlphaMode, Camera, Color, Draw, Material, Mesh, Renderer, Sampler, Target, Texture, Unlit, shapes};
use std::hint::black_box;

fn frame(level: SimdLevel, camera: &Camera, background: Color, draw: Draw<'_>) -> Target {
    let mut picture = Target::new(70, 30).unwrap().with_depth().with_normals().with_background(background);
    draw_both_ways(Renderer::new().set_simd(level), &mut picture, camera, &[draw]).unwrap();
    picture
}

pub fn a_depth_plane_that_overflows_stays_between_its_corners() {
    let corners =
        [[2.459138, 1.7694358, -0.8619847], [-538.6746, -1.9463772, -5.502278e18], [-2.92935, -0.30033445, 1.2615108]];
    let mesh = Mesh::plain(corners.map(Vec3::from_array).to_vec()).unwrap();
    let material = Material::default().double_sided();
    let camera = Camera::perspective(1.5, 0.1, f32::INFINITY);
    for level in SimdLevel::available() {
        let picture = frame(level, &camera, Color::BLACK, Draw::new(&mesh, &Unlit).with_material(&material));
        let shown = Vec::from_iter(pixels(&picture).filter(|&(x, y)| picture.pixel(x, y) != Some(BLACK)));
        let with_depth = Vec::from_iter(pixels(&picture).filter(|&(x, y)| picture.depth(x, y).unwrap().0 > 0));
        assert_eq!(shown, with_depth, "{level}");
        assert_eq!(shown.len(), 1425, "{level}");
    }
}

pub fn every_kind_of_nan_is_raised_to_the_floor() {
    for level in SimdLevel::available() {
        for value in NANS.into_iter().chain([-0.0, f32::NEG_INFINITY]) {
            let found = dispatch!(level.level(), simd => {
                let lanes = F32::splat(simd, black_box(value));
                [at_least(lanes, 0.0)[0], at_least(lanes, 1.0)[0], clamp(lanes, 0.0, 1.0)[0], clamp(lanes, 2.0, 3.0)[0]]
            });
            assert_eq!(found.map(f32::to_bits), [0.0, 1.0, 0.0, 2.0].map(f32::to_bits), "{:x}", value.to_bits());
        }
    }
}

/// A NaN coordinate counts as zero, and so does a NaN step.
pub fn every_kind_of_nan_reads_the_same_texel() {
    let texels: [u8; 64] = std::array::from_fn(|i| (i * 37) as u8);
    for wrap in [Wrap::Repeat, Wrap::Mirror, Wrap::Clamp] {
        let texture = Texture::srgb(4, 4, &texels, Sampler::TRILINEAR.with_wrap(wrap)).unwrap();
        let one = |value: f32| texture.color_at(Vec2::splat(value), [Vec2::splat(value); 2]);
        assert_eq!(NANS.map(one), [one(0.0); 4], "{wrap:?}");
        for level in SimdLevel::available() {
            let sixteen = |value: f32| {
                dispatch!(level.level(), simd => {
                    let lanes = Vector::splat(simd, [black_box(value); 2]);
                    texture.sample(lanes, [lanes; 2]).0.map(|channel| channel[0])
                })
            };
            assert_eq!(NANS.map(sixteen), [sixteen(0.0); 4], "{wrap:?} at {level}");
        }
    }
}

pub fn a_nan_background_blends_alike_everywhere() {
    let (square, camera) = (shapes::quad(Vec2::splat(9.0)), Camera::orthographic(1.0, -1.0, 1.0));
    let glow = Material::new(Color::linear(0.5, 0.5, 0.5)).with_alpha(AlphaMode::Blend(Blend::Add));
    for level in SimdLevel::available() {
        for nan in NANS {
            let draw = Draw::new(&square, &Unlit).with_material(&glow);
            let picture = frame(level, &camera, Color::linear(nan, 0.0, 0.0), draw);
            assert_eq!(picture.pixel(9, 9), Some([188, 188, 188, 255]), "NaN counts as zero at {level}");
        }
    }
}

/// The normal at the middle of the picture, and the colour that a shader makes of it.
fn middle_normal(level: SimdLevel, mesh: &Mesh, scale: f32) -> (Option<Vec3>, Option<[u8; 4]>) {
    let draw = Draw::new(mesh, &Normals).with_transform(Mat4::from_scale(Vec3::splat(scale)));
    let picture = frame(level, &Camera::orthographic(1.0, -1.0, 1.0), Color::BLACK, draw);
    (picture.normal(35, 15), picture.pixel(35, 15))
}

fn sail(size: f32) -> Mesh {
    Mesh::plain([Vec3::new(-1.0, -1.0, 0.0), Vec3::new(1.0, -1.0, 0.0), Vec3::Y].map(|at| at * size).to_vec()).unwrap()
}

pub fn vertex_normals_of_any_length_become_unit_or_zero() {
    for level in SimdLevel::available() {
        let seen =
            |length| middle_normal(level, &sail(1.0).with_normals(vec![Vec3::ZERO.with_y(length); 3]).unwrap(), 1.0);
        for length in [1.0, 1e-42, 1e-30, 1e-20, 1e20, 1e30, f32::MAX] {
            let (normal, color) = seen(length);
            assert!(normal.is_some_and(|normal| normal.abs_diff_eq(Vec3::Y, 1e-6)), "{length:e} gives {normal:?}");
            assert_eq!(color, seen(1.0).1, "{length:e}");
        }
        for length in NANS.into_iter().chain([f32::INFINITY, f32::NEG_INFINITY]) {
            assert_eq!(seen(length), (None, seen(0.0).1), "{length}");
        }
    }
}

pub fn faces_of_any_size_have_unit_normals() {
    for level in SimdLevel::available() {
        for size in [1.0, 1e-30, 1e-12, 1e12, 1e30] {
            let (normal, _) = middle_normal(level, &sail(size), 1.0 / size);
            assert!(normal.is_some_and(|normal| normal.abs_diff_eq(Vec3::Z, 1e-6)), "{size:e} gives {normal:?}");
        }
    }
}
