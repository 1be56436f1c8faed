//! A target's buffers as types of the `image` crate.

use super::Layer;
use crate::target::Plane;
use crate::{Pixels, Result, Target};
use image::{DynamicImage, ImageBuffer, Luma, Pixel, Rgb, Rgb32FImage, RgbaImage};

/// With the feature `image`.
///
/// # Errors
/// Each of these fails for a target that lacks the buffer.
impl<P: Pixels> Target<P> {
    /// A copy of the colours.
    pub fn to_image(&self) -> Result<RgbaImage> {
        Ok(self.wrap(self.rgba_rows()?.into_owned()))
    }

    /// Another buffer, in 16 bits a channel.
    pub fn to_image16(&self, layer: Layer) -> Result<DynamicImage> {
        let samples = self.samples16(layer)?;
        Ok(match layer {
            Layer::Normal => DynamicImage::ImageRgb16(self.wrap(samples)),
            _ => DynamicImage::ImageLuma16(self.wrap(samples)),
        })
    }

    /// The [`distance`](Self::distance) of each pixel, or zero.
    pub fn to_distance_image(&self) -> Result<ImageBuffer<Luma<f32>, Vec<f32>>> {
        self.image(Plane::Depth, |x, y| Luma([self.distance(x, y).unwrap_or(0.0)]))
    }

    /// The [`normal`](Self::normal) of each pixel, or zero.
    pub fn to_normal_image(&self) -> Result<Rgb32FImage> {
        self.image(Plane::Normal, |x, y| Rgb(self.normal(x, y).unwrap_or_default().to_array()))
    }

    fn image<T: Pixel>(&self, plane: Plane, pixel: impl Fn(u32, u32) -> T) -> Result<ImageBuffer<T, Vec<T::Subpixel>>> {
        self.required(plane).map(|_| ImageBuffer::from_fn(self.width(), self.height(), pixel))
    }

    fn wrap<T: Pixel>(&self, samples: Vec<T::Subpixel>) -> ImageBuffer<T, Vec<T::Subpixel>> {
        ImageBuffer::from_raw(self.width(), self.height(), samples).expect("there are samples for each pixel")
    }
}
