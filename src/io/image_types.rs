//! A target's buffers as types of the `image` crate.

use super::Layer;
use crate::{Pixels, Result, Target};
use image::{DynamicImage, ImageBuffer, Luma, Pixel, Rgb32FImage, RgbaImage};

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
        Ok(self.wrap(self.distances()?.map(|distance| distance.unwrap_or(0.0)).collect()))
    }

    /// The [`normal`](Self::normal) of each pixel, or zero.
    pub fn to_normal_image(&self) -> Result<Rgb32FImage> {
        Ok(self.wrap(self.normals()?.flat_map(|normal| normal.unwrap_or_default().to_array()).collect()))
    }

    fn wrap<T: Pixel>(&self, samples: Vec<T::Subpixel>) -> ImageBuffer<T, Vec<T::Subpixel>> {
        ImageBuffer::from_raw(self.width(), self.height(), samples).expect("there are samples for each pixel")
    }
}
