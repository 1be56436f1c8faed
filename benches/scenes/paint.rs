//! Textures from formulas.

use rastrum::glam::{Vec2, Vec4};
use rastrum::{Sampler, Texture};

/// A square texture with the sRGB colour and the alpha that `paint` gives for each point from -1 to 1.
pub fn texture(side: u32, paint: impl Fn(Vec2) -> Vec4) -> Texture {
    let point = |texel: u32| (Vec2::new((texel % side) as f32, (texel / side) as f32) + 0.5) * 2.0 / side as f32 - 1.0;
    let bytes = |texel: u32| paint(point(texel)).to_array().map(|value| (255.0 * value) as u8);
    Texture::srgb(side, side, &Vec::from_iter((0..side * side).flat_map(bytes)), Sampler::TRILINEAR).unwrap()
}
