//! From MTL's images of heights and shininess to the normals and roughness that a material takes.

use crate::io::bitmap::Bitmap;
use glam::{Vec2, Vec3};

/// How high white stands over black in a bump map, as a share of the picture's width. The format does not say.
const RELIEF: f32 = 1.0 / 128.0;

/// What an image holds that is no colour.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Data {
    /// A number as it is.
    Plain,
    /// Multiplies the Phong exponent that has these bits.
    Shininess(u32),
    /// Heights. Many programs put normals there instead.
    Bumps,
    Normals,
}

impl Data {
    /// Rewrites `bitmap` as normals, or with its number in red. That comes from `channel`, or else the brightness.
    pub fn convert(self, bitmap: &mut Bitmap, channel: Option<usize>, clamps: bool) {
        if self == Self::Normals || self == Self::Bumps && looks_like_normals(bitmap) {
            return bitmap.texels.iter_mut().for_each(|texel| texel[3] = u8::MAX);
        }
        let table: [u8; 256] = std::array::from_fn(|byte| match self {
            Self::Shininess(bits) => to_byte(roughness_of(f32::from_bits(bits) * byte as f32 / 255.0)),
            _ => byte as u8,
        });
        for texel in &mut bitmap.texels {
            *texel = [table[usize::from(value(*texel, channel))]; 4];
        }
        if self == Self::Bumps {
            heights_to_normals(bitmap, clamps);
        }
        bitmap.texels.iter_mut().for_each(|texel| texel[3] = u8::MAX);
    }
}

/// One channel of a texel, or else its brightness.
pub(super) fn value(texel: [u8; 4], channel: Option<usize>) -> u8 {
    let [red, green, blue, _] = texel.map(u32::from);
    channel.map_or(((2126 * red + 7152 * green + 722 * blue) / 10_000) as u8, |channel| texel[channel])
}

/// A Phong exponent n has a highlight like that of the slope sqrt(2 / (n + 2)), which is the square of roughness.
pub(super) fn roughness_of(exponent: f32) -> f32 {
    (2.0 / (exponent + 2.0)).sqrt().sqrt()
}

/// Normals point out of the surface on the whole, which makes a picture of them light blue. Heights are grey.
fn looks_like_normals(bitmap: &Bitmap) -> bool {
    let mean = bitmap.mean();
    mean.z > 0.7 && mean.z - mean.x.max(mean.y) > 0.08
}

/// The heights are in alpha, which stays as it is.
fn heights_to_normals(bitmap: &mut Bitmap, clamps: bool) {
    let (width, height) = (bitmap.width, bitmap.height);
    let index = |x: u32, y: u32| y as usize * width as usize + x as usize;
    let beside = |at: u32, size: u32| match clamps {
        true => [at.saturating_sub(1), (at + 1).min(size - 1)],
        false => [(at + size - 1) % size, (at + 1) % size],
    };
    for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
        let ([left, right], [above, below]) = (beside(x, width), beside(y, height));
        let at = |x, y| f32::from(bitmap.texels[index(x, y)][3]);
        let fall = Vec2::new(at(left, y) - at(right, y), at(x, below) - at(x, above));
        let normal: Vec3 = (fall * (RELIEF * width as f32 / (2.0 * 255.0))).extend(1.0).normalize();
        bitmap.texels[index(x, y)][..3].copy_from_slice(&(normal * 0.5 + 0.5).to_array().map(to_byte));
    }
}

fn to_byte(value: f32) -> u8 {
    (value * 255.0 + 0.5) as u8
}
