//! The images of a model.
//!
//! The header is read first and alone, so that an image is held to the limits before its pixels take any memory.

use super::error::{LoadError, LoadErrorKind, Result};
use super::limits::{Limits, exceeded};
use super::{WarningKind, codecs, context::Context, files, files::Folder};
use crate::{Sampler, Texture};
use std::{borrow::Cow, path::PathBuf};

/// No file is denser than a PNG of one bit per pixel at deflate's best ratio.
const MOST_TEXELS_PER_BYTE: u64 = 8 * 1032;

/// Loads the colour texture that a model calls `name`.
pub(super) fn load_texture(name: &str, sampler: Sampler, context: &mut Context) -> Result<Option<Texture>> {
    let Some(encoded) = fetch(name, |folder| files::resolve(folder, name), context)? else { return Ok(None) };
    or_warn(encoded.decode().and_then(|pixels| pixels.texture(sampler)), name, context)
}

/// Reads the image at the path that `find` gives, and charges it to the limits. Faults count as in [`or_warn`].
pub(super) fn fetch(
    name: &str,
    find: impl FnOnce(Option<Folder>) -> Result<PathBuf>,
    context: &mut Context,
) -> Result<Option<Encoded<'static>>> {
    if context.skips_textures {
        return Ok(None);
    }
    let encoded = find(context.folder).and_then(|path| {
        let encoded = Encoded::new(files::read(&path, &mut context.limits.bytes)?.into(), &context.limits)?;
        context.limits.texels.spend(encoded.texels).map(|()| encoded)
    });
    or_warn(encoded, name, context)
}

/// Passing a limit is an error. Any other fault of the texture `name` becomes a warning.
pub(super) fn or_warn<T>(result: Result<T>, name: &str, context: &mut Context) -> Result<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(error) if error.kind() == LoadErrorKind::Limit => Err(error.within(format_args!("texture {name:?}"))),
        Err(error) => {
            context.warnings.add(WarningKind::Texture, format!("the texture {name:?} is left out: {error}"));
            Ok(None)
        }
    }
}

/// An image file whose header states a believable size.
pub(super) struct Encoded<'a> {
    bytes: Cow<'a, [u8]>,
    size: (u32, u32),
    pub texels: u64,
}

impl<'a> Encoded<'a> {
    pub fn new(bytes: Cow<'a, [u8]>, limits: &Limits) -> Result<Self> {
        let (width, height) = codecs::size(&bytes)?;
        let texels = u64::from(width) * u64::from(height);
        if texels > MOST_TEXELS_PER_BYTE * bytes.len() as u64 {
            return Err(LoadError::invalid(format_args!("{} bytes cannot hold {width}x{height} pixels", bytes.len())));
        }
        if width.max(height) > limits.image_side {
            let error = exceeded("pixels on a side of an image", limits.image_side);
            return Err(error.within(format_args!("{width}x{height}")));
        }
        Ok(Self { bytes, size: (width, height), texels })
    }

    pub fn decode(self) -> Result<Bitmap> {
        Ok(Bitmap { width: self.size.0, height: self.size.1, rgba: codecs::decode(&self.bytes)? })
    }
}

/// A decoded image.
pub(super) struct Bitmap {
    pub width: u32,
    pub height: u32,
    pub rgba: Vec<u8>,
}

impl Bitmap {
    /// Takes the pixels as sRGB colours.
    pub fn texture(&self, sampler: Sampler) -> Result<Texture> {
        Texture::srgb(self.width, self.height, &self.rgba, sampler).map_err(LoadError::refused)
    }

    /// Takes the pixels as data from 0 to 1, and averages each channel.
    #[cfg(feature = "gltf")]
    pub fn mean(&self) -> glam::Vec4 {
        let texels = self.rgba.as_chunks::<4>().0;
        let add = |sums: [u64; 4], texel: &[u8; 4]| std::array::from_fn(|k| sums[k] + u64::from(texel[k]));
        texels.iter().fold([0; 4], add).map(|sum| (sum as f64 / (255.0 * texels.len() as f64)) as f32).into()
    }
}
