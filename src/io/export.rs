//! Writing pictures.

use crate::target::Plane;
use crate::{Error, Pixels, Result, Target};
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{DynamicImage, ImageBuffer, Luma, Pixel, Rgb, Rgb32FImage, Rgba, RgbaImage};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::{fs, io};

/// A buffer of a target, as [`Target::to_image16`] puts it into 16 bits. Zero stands for no surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Layer {
    /// The distance times this factor: 1000 turns metres into millimetres. What does not fit is zero.
    Distance(f32),
    /// The object's id plus one. An id that does not fit is an error.
    Object,
    /// The triangle's id plus one, likewise.
    Triangle,
    /// The normal, with -1 to 1 spread over the whole range, as red, green and blue.
    Normal,
}

impl<P: Pixels> Target<P> {
    /// A copy of the colours.
    ///
    /// # Errors
    /// If the target has no colours.
    pub fn to_image(&self) -> Result<RgbaImage> {
        Ok(RgbaImage::from_raw(self.width(), self.height(), self.rgba_rows()?.into_owned())
            .expect("there are four bytes for each pixel"))
    }

    /// The [`distance`](Self::distance) of each pixel, or zero.
    ///
    /// # Errors
    /// If the target keeps no depth.
    pub fn to_distance_image(&self) -> Result<ImageBuffer<Luma<f32>, Vec<f32>>> {
        self.image(Plane::Depth, |x, y| Luma([self.distance(x, y).unwrap_or(0.0)]))
    }

    /// The [`normal`](Self::normal) of each pixel, or zero.
    ///
    /// # Errors
    /// If the target keeps no normals.
    pub fn to_normal_image(&self) -> Result<Rgb32FImage> {
        self.image(Plane::Normal, |x, y| Rgb(self.normal(x, y).unwrap_or_default().to_array()))
    }

    /// A buffer in 16 bits a channel, which `save` writes as a 16-bit PNG.
    ///
    /// ```no_run
    /// # let target = rastrum::Target::depth_only(640, 480)?;
    /// target.to_image16(rastrum::io::Layer::Distance(1000.0))?.save("millimetres.png")?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the target lacks the buffer, or an id does not fit.
    pub fn to_image16(&self, layer: Layer) -> Result<DynamicImage> {
        let ids = |plane| {
            let words = self.required(plane)?;
            if words.iter().any(|&word| word > u16::MAX.into()) {
                return Err(Error::limit("ids in a 16-bit image", u16::MAX.into()));
            }
            self.image(plane, |x, y| Luma([words[(y * self.width() + x) as usize] as u16])).map(Into::into)
        };
        match layer {
            Layer::Distance(factor) => {
                let steps = |x, y| u16::try_from((self.distance(x, y)? * factor).round() as i64).ok();
                self.image(Plane::Depth, |x, y| Luma([steps(x, y).unwrap_or(0)])).map(Into::into)
            }
            Layer::Object => ids(Plane::Object),
            Layer::Triangle => ids(Plane::Triangle),
            Layer::Normal => {
                let steps = |x, y| Some((self.normal(x, y)? * 32767.5 + 32768.0).to_array().map(|step| step as u16));
                self.image(Plane::Normal, |x, y| Rgb(steps(x, y).unwrap_or_default())).map(Into::into)
            }
        }
    }

    fn image<T: Pixel>(&self, plane: Plane, pixel: impl Fn(u32, u32) -> T) -> Result<ImageBuffer<T, Vec<T::Subpixel>>> {
        self.required(plane).map(|_| ImageBuffer::from_fn(self.width(), self.height(), pixel))
    }

    /// The colours as the bytes of a PNG file.
    ///
    /// # Errors
    /// If the target has no colours.
    pub fn to_png(&self) -> Result<Vec<u8>> {
        let (mut bytes, rgba) = (Vec::new(), self.rgba_rows()?);
        let image = ImageBuffer::<Rgba<u8>, _>::from_raw(self.width(), self.height(), rgba);
        let encoder = PngEncoder::new_with_quality(&mut bytes, CompressionType::Fast, FilterType::Adaptive);
        let written = image.map(|image| image.write_with_encoder(encoder));
        assert!(matches!(written, Some(Ok(()))), "a target has a valid size, and writing to memory does not fail");
        Ok(bytes)
    }

    /// Writes the colours to a PNG file.
    ///
    /// # Errors
    /// If the target has no colours, or the file cannot be written. A file that was already there stays as it was.
    pub fn save_png(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let path = path.as_ref();
        (self.to_png().map_err(io::Error::other).and_then(|bytes| replace(path, &bytes)))
            .map_err(|error| io::Error::new(error.kind(), format!("{}: {error}", path.display())))
    }
}

/// Writes beside the file and renames, unless it is a pipe or a device.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    static COUNT: AtomicU64 = AtomicU64::new(0);
    if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
        return fs::write(path, bytes);
    }
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let draft = path.with_file_name(format!(".{}-{}.part", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed)));
    fs::write(&draft, bytes).and_then(|()| fs::rename(&draft, &path)).inspect_err(|_| drop(fs::remove_file(&draft)))
}
