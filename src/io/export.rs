//! Writing a target's buffers as PNG and NumPy files, and SVG files.

use super::npy;
use crate::geometry::{Depth, DepthScale};
use crate::replace::replace;
use crate::target::{Attachment, word_to_float};
#[cfg(feature = "vector")]
use crate::vector::Svg;
use crate::{Color, Error, Pixels, Result, Target};
use glam::Vec3;
use png::{BitDepth, ColorType, Compression, Encoder};
use std::{io, path::Path};

/// A buffer of a target, for [`Target::save_png16`] or [`Target::save_npy`]. Zero stands for no surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Layer {
    /// The distance times this factor: 1000 turns metres into millimetres. In a PNG, what does not fit is zero.
    Distance(f32),
    /// The object's id plus one. In a PNG, an id that does not fit is an error.
    Object,
    /// The triangle's id plus one, likewise.
    Triangle,
    /// The normal. A PNG has it as red, green and blue, with -1 to 1 spread over the whole range.
    Normal,
    /// Linear red, green and blue, and straight alpha. This and the following have no form as a PNG.
    LinearColor,
    /// The texture coordinates.
    Uv,
    /// The weights of the triangle's three vertices.
    Barycentrics,
    /// The shader's own outputs.
    Outputs,
}

/// # Errors
/// Each of these fails for a target that lacks the buffer.
impl<P: Pixels> Target<P> {
    /// The colours as the bytes of a PNG file.
    pub fn to_png(&self) -> Result<Vec<u8>> {
        Ok(encode(self.size(), &self.rgba_rows()?, ColorType::Rgba, BitDepth::Eight))
    }

    /// Another buffer as the bytes of a PNG file with 16 bits a channel.
    pub fn to_png16(&self, layer: Layer) -> Result<Vec<u8>> {
        let bytes = Vec::from_iter(self.samples16(layer)?.into_iter().map(u16::to_be_bytes));
        let channels = if layer == Layer::Normal { ColorType::Rgb } else { ColorType::Grayscale };
        Ok(encode(self.size(), bytes.as_flattened(), channels, BitDepth::Sixteen))
    }

    /// Writes the colours to a PNG file. If that fails, a file that was already there stays as it was.
    ///
    /// Such a file keeps its permissions. If it is read-only, the error is
    /// [`PermissionDenied`](io::ErrorKind::PermissionDenied).
    ///
    /// On wasm the file is written in place. Where there are no files, as in a browser, the error is
    /// [`Unsupported`](io::ErrorKind::Unsupported): use [`to_png`](Self::to_png) there.
    pub fn save_png(&self, path: impl AsRef<Path>) -> io::Result<()> {
        save(path.as_ref(), self.to_png())
    }

    /// The same for another buffer, with 16 bits a channel.
    ///
    /// ```no_run
    /// # let target = rastrum::Target::depth_only(640, 480)?;
    /// target.save_png16(rastrum::io::Layer::Distance(1000.0), "millimetres.png")?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn save_png16(&self, layer: Layer, path: impl AsRef<Path>) -> io::Result<()> {
        save(path.as_ref(), self.to_png16(layer))
    }

    /// A buffer as the bytes of a NumPy file, for `numpy.load`.
    ///
    /// Distances and ids have the shape `(height, width)`, and the rest `(height, width, channels)`. Ids are `uint32`,
    /// and the rest `float32`.
    pub fn to_npy(&self, layer: Layer) -> Result<Vec<u8>> {
        let attachment = match layer {
            Layer::Distance(_) => Attachment::Depth,
            Layer::Object => Attachment::Object,
            Layer::Triangle => Attachment::Triangle,
            Layer::Normal => Attachment::Normal,
            Layer::LinearColor => Attachment::Linear,
            Layer::Uv => Attachment::Uv,
            Layer::Barycentrics => Attachment::Barycentric,
            Layer::Outputs => Attachment::Output,
        };
        Ok(encode_array(self.size(), layer, self.required(attachment)?, self.depth_scale))
    }

    /// Writes [`to_npy`](Self::to_npy) to a file, as [`save_png`](Self::save_png) does.
    pub fn save_npy(&self, layer: Layer, path: impl AsRef<Path>) -> io::Result<()> {
        save(path.as_ref(), self.to_npy(layer))
    }

    /// Row by row: three for each pixel of normals, and one otherwise.
    pub(super) fn samples16(&self, layer: Layer) -> Result<Vec<u16>> {
        let ids = |plane| {
            let too_many = |_| Error::limit("ids in a 16-bit image", u16::MAX.into());
            self.required(plane)?.iter().map(|&word| u16::try_from(word).map_err(too_many)).collect()
        };
        match layer {
            Layer::Distance(factor) => {
                let steps = |distance: f32| u16::try_from((distance * factor).round() as i64).unwrap_or(0);
                Ok(self.distances()?.map(|distance| distance.map_or(0, steps)).collect())
            }
            Layer::Object => ids(Attachment::Object),
            Layer::Triangle => ids(Attachment::Triangle),
            Layer::Normal => {
                let steps = |normal: Vec3| (normal * 32767.5 + 32768.0).to_array().map(|step| step as u16);
                Ok(self.normals()?.flat_map(|normal| normal.map_or([0; 3], steps)).collect())
            }
            _ => Err(Error::Argument("this layer has no form in 16 bits: see `save_npy`")),
        }
    }

    fn size(&self) -> [u32; 2] {
        [self.width(), self.height()]
    }
}

// The encoders are not generic, so that they are compiled with this crate's optimisation and not with the caller's.

fn encode([width, height]: [u32; 2], rows: &[u8], channels: ColorType, depth: BitDepth) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = Encoder::new(&mut bytes, width, height);
    encoder.set_color(channels);
    encoder.set_depth(depth);
    encoder.set_compression(Compression::Fast);
    (encoder.write_header().and_then(|mut writer| writer.write_image_data(rows)))
        .expect("a target has a valid size, and writing to memory does not fail");
    bytes
}

/// `stored` is the layer as the target holds it.
fn encode_array(size: [u32; 2], layer: Layer, stored: &[u32], scale: Option<DepthScale>) -> Vec<u8> {
    let [width, height] = size.map(|side| side as usize);
    let (plane, channels) = ([height, width], [height, width, stored.len() / (height * width)]);
    let words = stored.iter().copied();
    match layer {
        Layer::Distance(factor) => {
            let distance = |word| scale?.distance(Depth(word)).map(|distance| distance * factor);
            npy::encode(npy::FLOAT32, &plane, words.map(|word| distance(word).map_or(0, f32::to_bits)))
        }
        Layer::Object | Layer::Triangle => npy::encode(npy::UINT32, &plane, words),
        Layer::Normal => npy::encode(npy::FLOAT32, &channels, words),
        Layer::LinearColor => {
            let colors =
                stored.as_chunks().0.iter().map(|&bits| <[f32; 4]>::from(Color::from_premultiplied_bits(bits)));
            npy::encode(npy::FLOAT32, &channels, colors.flatten().map(f32::to_bits))
        }
        Layer::Uv | Layer::Barycentrics | Layer::Outputs => npy::encode(
            npy::FLOAT32,
            &channels,
            words.map(|word| if word == 0 { 0 } else { word_to_float(word).to_bits() }),
        ),
    }
}

#[cfg(feature = "vector")]
impl Svg {
    /// Writes it to a file, with the care of [`Target::save_png`] for one that is already there.
    ///
    /// # Errors
    /// Those of the file system, with the path in their text.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        save(path.as_ref(), Ok(self.to_string().into_bytes()))
    }
}

fn save(path: &Path, bytes: Result<Vec<u8>>) -> io::Result<()> {
    (bytes.map_err(io::Error::other).and_then(|bytes| replace(path, &bytes)))
        .map_err(|error| io::Error::new(error.kind(), format!("{}: {error}", path.display())))
}
