//! The images of a model: what they are charged, and which of their faults end a load.

use super::bitmap::{Encoded, Texels};
use super::error::{LoadError, Result};
use super::limits::exceeded;
use super::memory::Memory;
use super::{WarningKind, context::Context};
use crate::{Environment, Sampler, Texture};
use std::{borrow::Cow, path::PathBuf};

/// Reads the header of an image, and holds it to the limits on texels, for this many textures.
pub(super) fn admit<'a>(bytes: Cow<'a, [u8]>, textures: usize, context: &mut Context) -> Result<Encoded<'a>> {
    let encoded = Encoded::new(bytes, context.memory)?;
    let ((width, height), longest) = (encoded.size, context.limits.image_side);
    if width.max(height) > longest {
        return Err(exceeded("pixels on a side of an image", longest).within(format_args!("{width}x{height}")));
    }
    context.limits.texels.spend(encoded.texels() * textures as u64).map(|()| encoded)
}

/// Reads and admits the image at the path that `find` gives. Faults count as in [`or_warn`].
pub(super) fn fetch(
    name: &str,
    find: impl FnOnce(&mut Context) -> Result<PathBuf>,
    context: &mut Context,
) -> Result<Option<Encoded<'static>>> {
    if context.skips_textures {
        return Ok(None);
    }
    let encoded = find(context).and_then(|path| admit(context.read(&path)?.into(), 1, context));
    or_warn(encoded, name, context)
}

/// Charges one texture, and makes it.
pub(super) fn texture(encoded: Encoded, sampler: Sampler, texels: Texels, memory: &Memory) -> Result<Texture> {
    let footprint = encoded.footprint([sampler], encoded.has_alpha());
    memory.foresee(footprint.peak())?;
    memory.grant(footprint)?;
    encoded.decode()?.texture(sampler, texels)
}

/// Charges an environment, and makes it.
pub(super) fn environment(encoded: Encoded, memory: &Memory) -> Result<Environment> {
    let ((width, height), colors) = (encoded.size, size_of::<[f32; 3]>() as u64 * encoded.texels());
    memory.take(colors + encoded.decoding_bytes().max(Environment::bytes_to_build(encoded.size)))?;
    Environment::equirectangular(width, height, &encoded.decode_light()?).map_err(LoadError::refused)
}

/// Passing a limit or running out of memory is an error. Any other fault of the texture `name` becomes a warning.
pub(super) fn or_warn<T>(result: Result<T>, name: &str, context: &mut Context) -> Result<Option<T>> {
    result.map(Some).or_else(|error| leave_out(error, format_args!("the texture {name:?}"), context).map(|()| None))
}

/// [`or_warn`] for an image that is called `what`.
pub(super) fn leave_out(error: LoadError, what: std::fmt::Arguments, context: &mut Context) -> Result<()> {
    if error.is_fatal() {
        return Err(error.within(what));
    }
    context.warnings.add(WarningKind::Texture, format!("{what} is left out: {error}"));
    Ok(())
}
